"""The one reader of tables as people save them: delimited or spaced text, ECSV and workbooks."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa

from tradespace_schemas.columns import lookup
from tradespace_schemas.errors import TradespaceError
from tradespace_schemas.files.decoding import decode, read_bytes
from tradespace_schemas.files.tables import astropy_tables, cells, layout, workbooks
from tradespace_schemas.files.tables.stated import in_our_units, numbers, stated_unit

__all__ = [
    "folded",
    "numbers",
    "parse_file",
    "parse_table",
    "read_table",
    "require_values",
    "stated_unit",
]

_NOT_TABLES = {
    "JSON": r'\{\s*["}]|\[\s*[\[{]',
    "a web page or XML": r"(?i)<(\?xml|!doctype|html|table|votable)",
    "a PDF": "%PDF-",
    "rich text": r"\{\\rtf",
}


@dataclass(frozen=True)
class Parsed:
    """`written` holds the text of each column of the user's own, as the file had it."""

    table: Any
    metadata: dict[str, Any] = field(default_factory=dict)
    written: dict[str, Any] = field(default_factory=dict)
    titles: str = ""


def read_table(path: str | Path) -> Any:
    return parse_table(read_bytes(path), str(path))


def parse_table(data: bytes, name: str) -> Any:
    """An Arrow table of numbers, UTC dates, durations and text, with blanks as nulls."""
    return parse_file(data, name).table


def parse_file(data: bytes, name: str) -> Parsed:
    if workbooks.is_workbook(data):
        grid = layout.from_workbook(data, name)
    elif (text := decode(data, name)).startswith("# %ECSV"):
        return Parsed(*astropy_tables.from_astropy(astropy_tables.read_ecsv(text, name), name))
    else:
        for kind, start in _NOT_TABLES.items():
            if re.match(start, text[:1000].lstrip()):
                raise no_known_format(name, f"it is {kind}")
        grid = layout.from_text(text, name)
    grid.headers = _distinct([_our_name(header) for header in grid.headers])
    typed = dict(zip(grid.headers, cells.typed_columns(grid, name), strict=True))
    schema = pa.schema(
        pa.field(
            header, column.values.type, metadata={"unit": column.unit} if column.unit else None
        )
        for header, column in typed.items()
    )
    table = pa.Table.from_arrays([column.values for column in typed.values()], schema=schema)
    written = {h: c.written for h, c in typed.items() if c.written is not None and not lookup(h)}
    return Parsed(in_our_units(table, name), written=written, titles=grid.titles)


def no_known_format(name: str, reason: str) -> TradespaceError:
    return TradespaceError(
        f"{name} is of no known format for a table: {reason}. Give Parquet, a workbook, ECSV, or "
        "text with commas, semicolons, tabs or spaces between its columns."
    )


def require_values(table: Any, name: str) -> None:
    """For a table that lacks what is needed: prose is not to be told that it lacks a column."""
    firsts = (cell for column in table.columns for cell in column[:100].drop_null().to_pylist())
    if all(isinstance(cell, str) and not re.match(r"[-+.]?\d", cell) for cell in firsts):
        raise no_known_format(name, "it has no column of numbers or dates")


def folded(header: str) -> str:
    """A header without its letter case and spacing: 'Tof Days' is tof_days."""
    return re.sub(r"[\W_]+", "_", header.casefold().replace("%", " percent ")).strip("_")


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
