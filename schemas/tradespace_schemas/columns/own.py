"""What the catalogue would say of a mission's own inputs and derived columns."""

import re
from collections.abc import Mapping
from typing import Any

from tradespace_schemas.columns.column import Column, Kind

# Our own names end in their units, and so do most users'. The longest ending comes first.
_UNITS = {
    "_km2_s2": "km²/s²", "_km_s": "km/s", "_m_s": "m/s", "_days": "days", "_years": "years",
    "_deg": "deg", "_utc": "UTC", "_km": "km", "_kg": "kg", "_au": "au",
}  # fmt: skip


def own_columns(mission: object) -> dict[str, Column]:
    """Of a mission as a file stores it. Whatever is not of the right form is passed over."""
    inputs, derived = (_table(_table(mission).get(key)) for key in ("inputs", "derived"))
    found = {
        name: _column(name, {}, "An input of this mission", _kind_of(given))
        for name, given in inputs.items()
    }
    for name, given in derived.items():
        keys = {"expression": given} if isinstance(given, str) else _table(given)
        how = keys.get("expression") or f"Made by the Python function {keys.get('function')}"
        found[name] = _column(name, keys, str(how), "number")
    return found


def _column(name: str, keys: Mapping[str, Any], description: str, kind: Kind) -> Column:
    ending = next((ending for ending in _UNITS if name.endswith(ending)), "")
    unit = str(keys.get("unit") or _UNITS.get(ending, ""))
    words = name.removesuffix(ending if unit == _UNITS.get(ending) else "").replace("_", " ")
    label = re.sub(r"\bdv\b", "Δv", words) or name
    return Column(
        name,
        str(keys.get("label") or label[0].upper() + label[1:]),
        unit,
        description,
        keys["better"] if keys.get("better") in ("min", "max") else None,
        "date" if ending == "_utc" else kind,
    )


def _kind_of(given: object) -> Kind:
    values = _table(given).get("choice", [given])
    return "category" if isinstance(values, list) and str in map(type, values) else "number"


def _table(raw: object) -> Mapping[str, Any]:
    return raw if isinstance(raw, Mapping) else {}
