"""Tables from JPL's Small-Body Database query tool, under the headers that it has used."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from tradespace_schemas.errors import TradespaceError
from tradespace_schemas.files.tables import folded
from tradespace_schemas.mission.orbits import ELEMENT_NAMES, lacking_elements
from tradespace_schemas.small_bodies.records import Record, calendar_jd

_NAME_COLUMNS = ("full_name", "name", "pdes", "designation", "object", "spkid")
_CALENDAR = re.compile(r"(-?\d{1,4})-(\d\d)-(\d\d(?:\.\d*)?)")


def records(table: Any, file: str) -> Iterator[Record]:
    # Beside a lower-case e, a capital Q is the aphelion.
    headers = [h for h in table.column_names if h != "Q" or "e" not in table.column_names]
    by_key = {folded(header): header for header in reversed(headers)}
    columns = {
        element: [by_key[alias] for alias in (element, *aliases) if alias in by_key]
        for element, aliases in ELEMENT_NAMES.items()
    }
    names = [table[by_key[key]].to_pylist() for key in _NAME_COLUMNS if key in by_key]
    lacking = lacking_elements({element for element, found in columns.items() if found})
    if lacking := lacking + ([] if names else ["full_name"]):
        raise TradespaceError(
            f"{file} lacks columns for {'; '.join(lacking)}. Export it again from JPL's "
            "Small-Body Database with full_name, epoch, e, a, q, i, om, w, ma and tp."
        )
    for row, cells in enumerate(zip(*names, strict=True)):
        if given := [" ".join(str(cell).split()) for cell in cells if cell is not None]:
            yield Record(given[0], partial(_orbit, table, columns, row), tuple(given[1:]))


def _orbit(table: Any, columns: dict[str, list[str]], row: int) -> dict[str, Any]:
    orbit = {}
    for element, headers in columns.items():
        cells = (table[header][row].as_py() for header in headers)
        if (cell := next((cell for cell in cells if cell is not None), None)) is not None:
            date = _CALENDAR.fullmatch(cell) if isinstance(cell, str) else None
            orbit[element] = (
                calendar_jd(int(date[1]), int(date[2]), float(date[3])) if date else cell
            )
    return orbit
