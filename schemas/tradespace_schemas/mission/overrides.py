"""Changes to a mission's keys from outside its file, as with --set."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from tradespace_schemas.errors import TradespaceError

Raw = dict[str, Any]

# Setting one key of a group removes the others, which could not stand beside it.
_RIVALS = (
    ("periapsis_km", "altitude_km", "periapsis_altitude_km"),
    ("apoapsis_km", "apoapsis_altitude_km"),
    ("date", "tof_days"),
    ("inclination_deg", "bplane_angle_deg"),
    ("periapsis_side", "bplane_angle_deg"),
    ("catalog", "spk", "elements"),
)


def parse_settings(settings: Iterable[str]) -> Raw:
    """`arrival.periapsis_km=6708.2` and the like. A value is TOML, or else plain text."""
    parsed = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise TradespaceError(
                f"--set {setting} has no key and value. Write it like "
                "--set arrival.periapsis_km=6708.2"
            )
        try:
            parsed[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            parsed[key.strip()] = text.strip()
    return parsed


def with_plain_keys(raw: Any, depth: int = 0) -> Any:
    """A copy with every key in lower case, and underscores for spaces and hyphens."""
    if depth > 20:
        raise TradespaceError("The mission nests over 20 deep. Check its brackets.")
    if isinstance(raw, list | tuple):
        return [with_plain_keys(item, depth + 1) for item in raw]
    if not isinstance(raw, Mapping):
        return raw
    plain: Raw = {}
    for key, value in raw.items():
        if (name := _plain(key)) in plain:
            raise TradespaceError(f"The key {name!r} is given twice. Keep one.")
        # The keys of small_bodies are names of bodies.
        plain[name] = value if name == "small_bodies" else with_plain_keys(value, depth + 1)
    return plain


def apply(raw: Raw, overrides: Mapping[str, Any]) -> None:
    """Set each dotted key; None removes it. `flyby1.date` is the first flyby's."""
    for dotted, value in overrides.items():
        *path, key = _steps(dotted)
        table = raw
        for step in path:
            table = _table(table, step, dotted)
        if value is None:
            table.pop(key, None)
            continue
        for rival in _rivals(key):
            table.pop(rival, None)
        table[key] = with_plain_keys(value)


def touches(dotted: str, other: str) -> bool:
    """Whether setting one key sets the other, or removes it."""
    (*path, key), others = _steps(dotted), _steps(other)
    if len(others) <= len(path) or others[: len(path)] != path:
        return False
    return others[len(path)] in {key, *_rivals(key)}


def _steps(dotted: str) -> list[str]:
    return _plain(re.sub(r"(?i)^flyby[.\[](\d+)\]?", r"flyby\1", dotted)).split(".")


def _rivals(key: str) -> set[str]:
    return {rival for rivals in _RIVALS if key in rivals for rival in rivals}


def _plain(key: object) -> str:
    return re.sub(r"[\s-]+", "_", str(key).strip().casefold())


def _table(parent: Raw, step: str, dotted: str) -> Raw:
    if match := re.fullmatch(r"flyby([0-9]{0,3})", step):
        flybys, number = parent.setdefault("flyby", []), int(match[1] or 0)
        if not isinstance(flybys, list) or not 1 <= number <= len(flybys) + 1:
            raise TradespaceError(
                f"Cannot set {dotted}: there is no such flyby. They count from 1: flyby1.date."
            )
        if number > len(flybys):
            flybys.append({})
        table = flybys[number - 1]
    else:
        table = parent.setdefault(step, {})
    if not isinstance(table, dict):
        raise TradespaceError(f"Cannot set {dotted}: {step} is not a table. Set {step} whole.")
    return table
