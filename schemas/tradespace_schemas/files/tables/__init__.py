"""The one reader of tables as people save them: CSV, TSV and xlsx."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyarrow as pa

from tradespace_schemas.columns import lookup
from tradespace_schemas.errors import TradespaceError
from tradespace_schemas.files.decoding import decode, read_bytes
from tradespace_schemas.files.tables import cells, layout


def read_table(path: str | Path) -> Any:
    return parse_table(read_bytes(path), str(path))


def parse_table(data: bytes, name: str) -> Any:
    """An Arrow table whose columns are numbers, UTC dates or text, with blanks as nulls."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise TradespaceError(f"{name} is an old or locked Excel file. Save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        grid = layout.from_workbook(data, name)
    else:
        grid = layout.from_text(decode(data, name), name)
    columns = cells.typed_columns(grid, name)
    return pa.Table.from_arrays(columns, _distinct([_our_name(h) for h in grid.headers]))


def numbers(table: Any, column: str, name: str) -> Any:
    """A column as float64, or an error that names the first cell that is not a number."""
    values = table[column]
    if not (pa.types.is_temporal(values.type) or pa.types.is_boolean(values.type)):
        with suppress(pa.ArrowException):
            return values.cast(pa.float64(), safe=False)
    row, cell = cells.first_non_number(values)
    raise TradespaceError(
        f"Row {row + 1} of {name} has {cell!r} under {column}. Put a plain number there, "
        "with no unit."
    )


def folded(header: str) -> str:
    """A header without its letter case and spacing: 'Tof Days' is tof_days."""
    return re.sub(r"[\W_]+", "_", header.casefold()).strip("_")


def _our_name(header: str) -> str:
    # Plain words such as Source and Batch are as likely to be the user's own columns.
    name = folded(header)
    return name if "_" in name and lookup(name) else header


def _distinct(headers: list[str]) -> list[str]:
    names: list[str] = []
    for number, header in enumerate(headers, 1):
        name = header or f"column_{number}"
        names.append(f"{name}_{number}" if name in names else name)
    return names
