"""Reads the files that a mission names, so that the mission carries all that it needs."""

import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from tradespace_schemas.bodies import planet_named
from tradespace_schemas.dates import DAY_US
from tradespace_schemas.errors import TradespaceError, TradespaceWarning
from tradespace_schemas.mission import launchers
from tradespace_schemas.mission.distributions import read_distribution
from tradespace_schemas.mission.events import SMALL_BODY_KEYS
from tradespace_schemas.mission.fields import NAME
from tradespace_schemas.mission.model import Mission
from tradespace_schemas.mission.orbits import JD_AT_1970, SmallBody, standard_elements
from tradespace_schemas.mission.overrides import Raw

# Two-body orbits of asteroids drift by some 100,000 km within a few years of their epoch.
STALE_YEARS = 3.0
_AWAITING_STATES = {"states": {"first_tdb_s": 0, "step_s": 1, "km_and_km_s": "A" * 128}}


def anchor_paths(raw: Raw, folder: Path) -> None:
    """Turn the names of files into paths from `folder`."""
    places = [(table, key) for table in (raw, *_events(raw)) for key in ("catalog", "spk")]
    vehicle = raw.get("vehicle")
    if isinstance(vehicle, dict) and re.search(r"\.[a-zA-Z]+$|/", str(vehicle.get("launcher"))):
        places.append((vehicle, "launcher"))
    for table, key in places:
        if isinstance(name := table.get(key), str):
            table[key] = folder / Path(name.replace("\\", "/")).expanduser()


def resolve(raw: Raw, build: Callable[[Raw], Mission]) -> Mission:
    vehicle = raw.get("vehicle")
    if isinstance(vehicle, dict) and isinstance(vehicle.get("launcher"), Path):
        vehicle["launcher"] = launchers.read_curve(vehicle["launcher"])
    shared: Raw = {key: raw.pop(key) for key in ("catalog", "spk") if key in raw}
    kernels: dict[str, tuple[Path, int]] = {}
    for event in _events(raw):
        own = {key: event.pop(key) for key in SMALL_BODY_KEYS if key in event}
        if sources := own or shared:
            _resolve_bodies(raw, event, sources, kernels)
    mission = build(raw)
    # An SPK file is cut to the mission's dates, which are known only now.
    for name, (path, naif_id) in kernels.items():
        from tradespace_schemas.small_bodies.spk import cut_states

        states = cut_states(path, naif_id, *_span_us(mission, name))
        mission.small_bodies[name] = SmallBody.model_validate(
            {"source": path.name, "states": states}
        )
    _warn_of_stale_elements(mission)
    return mission


def _events(raw: Raw) -> Iterator[Raw]:
    flybys = raw["flyby"] if isinstance(raw.get("flyby"), list) else []
    return (e for e in (raw.get("departure"), *flybys, raw.get("arrival")) if isinstance(e, dict))


def _resolve_bodies(
    raw: Raw, event: Raw, sources: Raw, kernels: dict[str, tuple[Path, int]]
) -> None:
    if len(sources) > 1:
        raise TradespaceError(f"Both {' and '.join(sources)} are given for one body. Keep one.")
    ((key, source),) = sources.items()
    if key != "elements" and not isinstance(source, Path):
        raise TradespaceError(f"{key} = {source!r} is not a file. Give its path in quotes.")
    if key == "elements":
        event.setdefault("body", "small body")
    if "body" not in event:
        return
    asked = read_distribution(event["body"], NAME).values
    small = [name for name in dict.fromkeys(asked) if not planet_named(name)]
    if key == "elements" and len(small) != 1:
        raise TradespaceError(
            "elements describe one small body. Give it a name that no planet has."
        )
    found = _look_up(key, source, small, kernels) if small else {}
    if not isinstance(known := raw.get("small_bodies", {}), dict):
        raise TradespaceError("small_bodies is filled in by Tradespace. Remove it.")
    raw["small_bodies"] = known | dict(found.values())
    event["body"] = {"choice": [found[name][0] if name in found else name for name in asked]}


def _look_up(
    key: str, source: Any, names: list[str], kernels: dict[str, tuple[Path, int]]
) -> dict[str, tuple[str, Raw]]:
    """For each name asked for, the body's full name and its entry in small_bodies."""
    if key == "elements":
        return {names[0]: (names[0], {"source": "typed in", "elements": standard_elements(source)})}
    if key == "spk":
        from tradespace_schemas.small_bodies.spk import naif_id_in

        kernels |= {name: (source, naif_id_in(source, name)) for name in names}
        return {name: (name, _AWAITING_STATES) for name in names}
    from tradespace_schemas.small_bodies.catalog import find_bodies

    return {
        asked: (name, {"source": source.name, "elements": elements})
        for asked, (name, elements) in find_bodies(source, names).items()
    }


def _span_us(mission: Mission, body: str) -> tuple[int, int]:
    windows = mission.windows_us()
    visits = [windows[name] for name, event in mission.events.items() if body in event.body.labels]
    return min(low for low, _ in visits), max(high for _, high in visits)


def _warn_of_stale_elements(mission: Mission) -> None:
    used = {name for event in mission.events.values() for name in event.body.labels}
    years = {}
    for name, body in mission.small_bodies.items():
        if name in used and body.elements:
            epoch = body.elements.epoch or body.elements.perihelion_date
            dates = (us / DAY_US + JD_AT_1970 for us in _span_us(mission, name))
            years[name] = max(abs(date - epoch) for date in dates) / 365.25
    if stale := [name for name in years if years[name] > STALE_YEARS]:
        worst = max(stale, key=years.__getitem__)
        others = f" (and {len(stale) - 1} more)" if len(stale) > 1 else ""
        warnings.warn(
            f"The elements of {worst}{others} are used {years[worst]:.0f} years from their epoch, "
            "and ignore the planets' pull. For final numbers get elements for the mission's "
            "dates, or an SPK file, from JPL Horizons.",
            TradespaceWarning,
            stacklevel=2,
        )
