"""Reads the files that a mission names, so that the mission carries all that it needs."""

import re
import warnings
from bisect import bisect
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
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
from tradespace_schemas.mission.orbits import MOST_EPOCHS
from tradespace_schemas.mission.overrides import Raw
from tradespace_schemas.small_bodies.elements import standard_elements
from tradespace_schemas.small_bodies.epochs import JD_AT_1970

# From the first and last dates at a body to its entry in small_bodies.
Cutter = Callable[[int, int], Raw]

# Two-body orbits of asteroids can drift by a million km within two years of their epoch.
STALE_YEARS = 2.0
_PLACEHOLDER = {"states": {"first_tdb_s": 0, "step_s": 1, "km_and_km_s": "A" * 128}}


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
    """Only a `Path` is read, never text, so what has not passed `anchor_paths` reads no file."""
    vehicle = raw.get("vehicle")
    if isinstance(vehicle, dict) and isinstance(vehicle.get("launcher"), Path):
        vehicle["launcher"] = launchers.read_curve(vehicle["launcher"])
    shared: Raw = {key: raw.pop(key) for key in ("catalog", "spk") if key in raw}
    cutters: dict[str, Cutter] = {}
    for event in _events(raw):
        own = {key: event.pop(key) for key in SMALL_BODY_KEYS if key in event}
        if sources := own or shared:
            cutters |= _name_small_bodies(event, sources)
    if not isinstance(known := raw.get("small_bodies", {}), dict):
        raise TradespaceError("small_bodies is filled in by Tradespace. Remove it.")
    # What is kept of a body depends on the mission's dates, which are known once it is built.
    mission = build(raw | {"small_bodies": known | dict.fromkeys(cutters, _PLACEHOLDER)})
    if cutters:
        cut = {name: cutter(*_span_us(mission, name)) for name, cutter in cutters.items()}
        mission = build(mission.written() | {"small_bodies": known | cut})
    _warn_of_stale_elements(mission)
    return mission


def _events(raw: Raw) -> Iterator[Raw]:
    between = [e for key in ("flyby", "via") if isinstance(raw.get(key), list) for e in raw[key]]
    return (e for e in (raw.get("departure"), *between, raw.get("arrival")) if isinstance(e, dict))


def _name_small_bodies(event: Raw, sources: Raw) -> dict[str, Cutter]:
    """Gives the event's small bodies their full names."""
    if len(sources) > 1:
        raise TradespaceError(f"Both {' and '.join(sources)} are given for one body. Keep one.")
    ((key, source),) = sources.items()
    if key != "elements" and not isinstance(source, Path):
        raise TradespaceError(f"{key} = {source!r} is not a file. Give its path in quotes.")
    if key == "elements":
        event.setdefault("body", "small body")
    if "body" not in event:
        return {}
    asked = read_distribution(event["body"], NAME).values
    small = [name for name in dict.fromkeys(asked) if not planet_named(name) and name != "none"]
    if key == "elements" and len(small) != 1:
        raise TradespaceError("elements describe one small body. Name it, but not as a planet.")
    found = _look_up(key, source, small) if small else {}
    event["body"] = {"choice": [found[name][0] if name in found else name for name in asked]}
    return dict(found.values())


def _look_up(key: str, source: Any, names: list[str]) -> dict[str, tuple[str, Cutter]]:
    if key == "elements":
        return {names[0]: (names[0], partial(_rows_for, "typed in", [standard_elements(source)]))}
    if key == "spk":
        from tradespace_schemas.small_bodies.spk import naif_id_in

        return {name: (name, partial(_states, source, naif_id_in(source, name))) for name in names}
    from tradespace_schemas.small_bodies.catalog import find_bodies

    return {
        asked: (name, partial(_rows_for, source.name, orbits))
        for asked, (name, orbits) in find_bodies(source, names).items()
    }


def _rows_for(source: str, orbits: list[Raw], low_us: int, high_us: int) -> Raw:
    """Of a body's orbits in order of epoch, those that are the nearest on some date of the span."""
    orbits = [orbit for orbit in orbits if "epoch" in orbit] or orbits
    changes = [(a["epoch"] + b["epoch"]) / 2 for a, b in pairwise(orbits)]
    # A day to spare takes in TDB - UTC.
    low, high = low_us / DAY_US + JD_AT_1970 - 1, high_us / DAY_US + JD_AT_1970 + 1
    rows = orbits[bisect(changes, low) : bisect(changes, high) + 1]
    if len(rows) > MOST_EPOCHS:
        raise TradespaceError(
            f"{source} has {len(rows):,} rows within the mission's dates; the limit is "
            f"{MOST_EPOCHS:,}. Ask for longer steps, or for an SPK file."
        )
    return {"source": source, **({"epochs": rows} if len(rows) > 1 else {"elements": rows[0]})}


def _states(path: Path, naif_id: int, low_us: int, high_us: int) -> Raw:
    from tradespace_schemas.small_bodies.spk import cut_states

    return {"source": path.name, "states": cut_states(path, naif_id, low_us, high_us)}


def _span_us(mission: Mission, body: str) -> tuple[int, int]:
    windows = mission.windows_us()
    visits = [windows[name] for name, event in mission.events.items() if body in event.body.labels]
    return min(low for low, _ in visits), max(high for _, high in visits)


def _farthest_days(epochs: list[float], low: float, high: float) -> float:
    """How far a Julian date between `low` and `high` can be from the nearest epoch."""
    gaps = [(b - a) / 2 for a, b in pairwise(epochs) if low < (a + b) / 2 < high]
    return max([*gaps, *(min(abs(end - epoch) for epoch in epochs) for end in (low, high))])


def _warn_of_stale_elements(mission: Mission) -> None:
    used = {name for event in mission.events.values() for name in event.body.labels}
    years = {}
    for name, body in mission.small_bodies.items():
        if name in used and (epochs := [row.epoch or row.perihelion_date for row in body.rows]):
            low, high = (us / DAY_US + JD_AT_1970 for us in _span_us(mission, name))
            years[name] = _farthest_days(epochs, low, high) / 365.25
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
