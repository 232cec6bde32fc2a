"""What the catalogue would say of a mission's own inputs and derived columns."""

import re
from collections.abc import Mapping
from typing import Any

from tradespace_schemas import units
from tradespace_schemas.columns.column import Column, Kind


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
    is_date = name.endswith("_utc")
    named = "UTC" if is_date else units.unit_of_name(name)
    bare = name.removesuffix("_utc") if is_date else units.without_unit(name)
    unit = str(keys.get("unit") or named)
    words = (bare if unit == named else name).replace("_", " ")
    label = re.sub(r"\bdv\b", "Δv", words) or name
    return Column(
        name,
        str(keys.get("label") or label[0].upper() + label[1:]),
        unit,
        description,
        keys["better"] if keys.get("better") in ("min", "max") else None,
        "date" if is_date else kind,
    )


def _kind_of(given: object) -> Kind:
    values = _table(given).get("choice", [given])
    return "category" if isinstance(values, list) and str in map(type, values) else "number"


def _table(raw: object) -> Mapping[str, Any]:
    return raw if isinstance(raw, Mapping) else {}
