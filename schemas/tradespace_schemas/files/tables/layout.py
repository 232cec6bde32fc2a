"""Where the table is in a file: its delimiter, its header under any titles, and its rows."""

import csv
import io
import math
import re
import warnings
import zipfile
from collections import Counter
from dataclasses import dataclass
from datetime import date
from itertools import islice
from statistics import median_high
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from tradespace_schemas.columns import lookup
from tradespace_schemas.errors import TradespaceError

_DELIMITERS = "\t;|,"  # on a tie the comma loses, since it may be a decimal mark
_SAMPLE_ROWS = 200
_MOST_UNPACKED_BYTES = 2**31
_NUMERIC = re.compile(r"[-+]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?")
# Our own units only, so that a row which says "rad" or "lb" is not passed over.
_UNIT = re.compile(r"(?i)[\[(]?(km|kg|deg|°|days?|au|utc|km/s|km\^?[2²]/s\^?[2²]|-)[\])]?")

Rows = list[list[str]]


@dataclass
class Grid:
    """Headers and columns of trimmed text. A workbook has no delimiter."""

    headers: list[str]
    columns: list[Any]
    delimiter: str | None


def from_text(text: str, name: str) -> Grid:
    try:
        if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
            text, delimiter = text[declared.end() :], declared[1]
        else:
            delimiter = max(_DELIMITERS, key=lambda mark: _regularity(_sample(text, mark)))
        stream = io.StringIO(text)
        first, headed = _table_start(_sample(text, delimiter), name)
        rows = _reader(stream, delimiter)
        headers = [*islice(rows, first + headed)][-1] if headed else []
        if not headed:
            list(islice(rows, first))
        body = stream.read()
        columns = _regular_columns(body, delimiter, len(headers)) or _ragged_columns(
            list(_reader(io.StringIO(body), delimiter)), headers, name
        )
    except csv.Error as error:
        raise TradespaceError(f"{name} is not a table ({error}). Check its quotes.") from None
    return _tidied(headers, columns, delimiter)


def from_workbook(data: bytes, name: str) -> Grid:
    """The first sheet with a header of ours, or else the fullest. Formulas give saved values."""

    def merit(rows: Rows) -> float:
        cells = (cell.strip().lower().replace(" ", "_") for row in rows[:20] for cell in row)
        ours = any("_" in cell and lookup(cell) for cell in cells)
        return math.inf if ours else sum(len(_filled(row)) for row in rows)

    rows = max(_sheets(data, name), key=merit, default=[])
    first, headed = _table_start(rows[:_SAMPLE_ROWS], name)
    headers = rows[first] if headed else []
    return _tidied(headers, _ragged_columns(rows[first + headed :], [], name), None)


def _sheets(data: bytes, name: str) -> list[Rows]:
    import openpyxl

    def text(cell: object) -> str:
        return "" if cell is None else cell.isoformat() if isinstance(cell, date) else str(cell)

    try:
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > _MOST_UNPACKED_BYTES:
            raise ValueError("it unpacks to over 2 GB")
        with warnings.catch_warnings(action="ignore"):  # of styles that we do not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            return [[[text(cell) for cell in row] for row in sheet.values] for sheet in shown]
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise TradespaceError(
            f"{name} is not a readable xlsx workbook ({error}). Save it again as .xlsx or CSV."
        ) from None


def _reader(stream: io.StringIO, delimiter: str) -> Any:
    return csv.reader(stream, delimiter=delimiter, skipinitialspace=True)


def _sample(text: str, delimiter: str) -> Rows:
    return list(islice(_reader(io.StringIO(text[:2_000_000]), delimiter), _SAMPLE_ROWS))


def _regularity(rows: Rows) -> int:
    """How many rows share one width of two cells or more."""
    return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)


def _filled(row: list[str]) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def _table_start(rows: Rows, name: str) -> tuple[int, bool]:
    """The index of the table's first row, and whether that row is a header."""
    widths = [len(_filled(row)) for row in rows]
    if not any(widths):
        raise TradespaceError(f"{name} holds no table. It needs a header row and rows of values.")
    width = median_high([width for width in widths if width > 1] or [1])
    for index, row in enumerate(rows):
        cells = _filled(row)
        if not cells or (cells[0].startswith("#") and len(cells) == 1):
            continue
        numeric = sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells)
        # An unnamed first column, as pandas writes its index, leaves the header one short.
        unnamed = not row[0].strip() and len(cells) > 1 and not numeric
        if len(cells) + unnamed >= width:
            return index, numeric < len(cells)
    return 0, False


def _regular_columns(body: str, delimiter: str, width: int) -> list[Any] | None:
    """The fast way, for a body whose every row has `width` cells."""
    if not width or f'{delimiter} "' in body:
        return None
    names = [str(index) for index in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode()),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return list(table.columns)


def _ragged_columns(rows: Rows, headers: list[str], name: str) -> list[Any]:
    rows = [row for row in rows if row and not (len(row) == 1 and row[0].startswith("#"))]
    for number, row in enumerate(rows, 1):
        if headers and _filled(row[len(headers) :]):
            raise TradespaceError(
                f"Row {number} of {name} has {len(row)} cells under {len(headers)} headers: "
                f"{', '.join(row)[:120]}. Put quotes round a value that holds the delimiter."
            )
    width = len(headers) or max(map(len, rows), default=0)
    return [
        pa.chunked_array([[row[i] if i < len(row) else "" for row in rows]], pa.string())
        for i in range(width)
    ]


def _tidied(headers: list[str], columns: list[Any], delimiter: str | None) -> Grid:
    """Trimmed, without blank rows, a row of units, or blank columns that have no name."""
    columns = [pc.utf8_trim_whitespace(column) for column in columns]
    headers = [" ".join(header.split()) for header in headers]
    headers += [""] * (len(columns) - len(headers))
    filled = [pc.not_equal(column, "") for column in columns]
    kept = [i for i in range(len(columns)) if headers[i] or pc.any(filled[i]).as_py()]
    rows = filled[0] if filled else None
    for column in filled[1:]:
        rows = pc.or_(rows, column)
    columns = [columns[i].filter(rows) for i in kept]
    first = _filled([column[0].as_py() for column in columns if len(column) > 1])
    if first and all(map(_UNIT.fullmatch, first)) and set(first) != {"-"}:
        columns = [column[1:] for column in columns]
    return Grid([headers[i] for i in kept], columns, delimiter)
