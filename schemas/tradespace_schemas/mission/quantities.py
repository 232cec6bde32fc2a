"""Values that state their unit, such as `tof_days = "2 yr"`, as numbers in their key's unit."""

from collections.abc import Mapping
from typing import Any

from tradespace_schemas import units
from tradespace_schemas.errors import TradespaceError

# These hold expressions and stored orbits, in which nothing is a typed value.
_UNTOUCHED = ("derived", "small_bodies")
_DISTRIBUTIONS = ("normal", "triangular", "choice")


def in_key_units(raw: Any, path: str = "", unit: str = "") -> Any:
    """A copy of a mission's data. A key's unit is the one that its name ends in."""
    if isinstance(raw, Mapping):
        return {key: _entry(str(key), value, path, unit) for key, value in raw.items()}
    if isinstance(raw, list | tuple):
        return [in_key_units(item, path, unit) for item in raw]
    if not unit or not units.has_unit(raw):
        return raw
    try:
        return units.in_unit(raw, unit)
    except TradespaceError as error:
        raise TradespaceError(f"{path} is {raw}. {error}") from None


def _entry(key: str, value: Any, path: str, unit: str) -> Any:
    if key in _UNTOUCHED:
        return value
    if key in _DISTRIBUTIONS:
        return in_key_units(value, path, unit)
    return in_key_units(value, f"{path}.{key}".lstrip("."), units.unit_of_name(key))
