"""Where the table is in a file: its delimiter, its header under any titles, and its rows."""

import csv
import io
import math
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from statistics import median_high
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from tradespace_schemas.columns import lookup
from tradespace_schemas.errors import TradespaceError
from tradespace_schemas.files.tables import date_columns, spaced, workbooks
from tradespace_schemas.units import is_unit

_DELIMITERS = "\t;|,"  # on a tie the comma loses, since it may be a decimal mark
_SAMPLE_ROWS = 200
_NUMERIC = re.compile(r"[-+]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?")
_NO_UNIT = re.compile(r"(?i)[\[(]?(-*|–|—|none|n/?a|unitless|dimensionless|text)[\])]?")

Rows = list[list[str]]


@dataclass
class Grid:
    """Headers and columns of trimmed text. A workbook has no delimiter."""

    headers: list[str]
    columns: list[Any]
    delimiter: str | None
    units: list[str]  # from a row of units under the header; "" where there is none
    titles: str  # the lines above the table


def from_text(text: str, name: str) -> Grid:
    try:
        if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
            text, delimiter = text[declared.end() :], declared[1]
        elif (delimiter := _delimiter(text)) == " ":
            text, delimiter = spaced.with_tabs(text, name), "\t"
        stream = io.StringIO(text)
        first, headed = _table_start(top := _sample(text, delimiter), name)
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
    return _tidied(headers, columns, delimiter, top[:first])


def from_workbook(data: bytes, name: str) -> Grid:
    """The first sheet with a header of ours, or else the fullest."""

    def merit(rows: Rows) -> float:
        cells = (cell.strip().lower().replace(" ", "_") for row in rows[:20] for cell in row)
        ours = any("_" in cell and lookup(cell) for cell in cells)
        return math.inf if ours else sum(len(_filled(row)) for row in rows)

    rows = max(workbooks.visible_sheets(data, name), key=merit, default=[])
    first, headed = _table_start(rows[:_SAMPLE_ROWS], name)
    headers = rows[first] if headed else []
    return _tidied(headers, _ragged_columns(rows[first + headed :], [], name), None, rows[:first])


def _delimiter(text: str) -> str:
    lines = [line for line in text[:2_000_000].split("\n") if line.strip()]
    lines = [line for line in lines if not spaced.is_comment(line)][:_SAMPLE_ROWS] or lines
    counts = {mark: _regularity(_sample("\n".join(lines), mark)) for mark in _DELIMITERS}
    best = max(counts, key=counts.__getitem__)
    # Between spaces, commas are decimal marks if all are inside numbers, and no header has one.
    decimal = best == "," and not any(re.search(r"\D,|,\D|,\d*,", line) for line in lines)
    if (decimal or 2 * counts[best] < len(lines)) and spaced.rows_alike(lines) > counts[best]:
        return " "
    return best if counts[best] else max(_DELIMITERS, key=lambda m: _regularity(_sample(text, m)))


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
        if not cells or (cells[0].startswith("#") and _is_remark(cells, rows[index + 1 :], width)):
            continue
        numeric = sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells)
        # An unnamed first column, as pandas writes its index, leaves the header one short.
        unnamed = not row[0].strip() and len(cells) > 1 and not numeric
        if len(cells) + unnamed >= width:
            return index, numeric < len(cells)
    return 0, False


def _is_remark(cells: list[str], below: Rows, width: int) -> bool:
    """A line that starts with # is the header if it is as wide as the values just under it."""
    under = next(filter(None, map(_filled, below)), [])
    is_header = len(under) >= width and not any(re.match(r"[-+.]?\d", cell) for cell in under)
    is_comment = bool(under) and re.match(r"#(\s|$)", under[0]) is not None
    return len(cells) == 1 or is_comment or (is_header and cells[0] != "#" and not _is_units(under))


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


def _is_comment(row: list[str], width: int) -> bool:
    return row[0].startswith("#" if len(row) == 1 else "# ") and (
        len(row) == 1 or len(row) != width
    )


def _ragged_columns(rows: Rows, headers: list[str], name: str) -> list[Any]:
    rows = [row for row in rows if row and not _is_comment(row, len(headers))]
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


def _tidied(headers: list[str], columns: list[Any], delimiter: str | None, above: Rows) -> Grid:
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
    stated = [column[0].as_py() if len(column) > 1 else "" for column in columns]
    under = [column[1:50].to_pylist() for column in columns]
    if _is_units(stated) and any(
        _is_units([cell]) and any(re.search(r"\d", value) for value in values)
        for cell, values in zip(stated, under, strict=True)
    ):
        columns = [column[1:] for column in columns]
        stated = ["" if _NO_UNIT.fullmatch(cell) else _unbracketed(cell) for cell in stated]
    else:
        stated = [""] * len(columns)
    titles = "\n".join(" ".join(_filled(row)) for row in above)
    return Grid([headers[i] for i in kept], columns, delimiter, stated, titles)


def _is_units(row: list[str]) -> bool:
    """Whether it holds no value, and half or more of what it holds are units or clocks."""
    cells = [cell for cell in _filled(row) if not _NO_UNIT.fullmatch(cell)]
    known = [c for c in cells if is_unit(c) or c != _unbracketed(c) or date_columns.clock_of(c)]
    values = [c for c in cells if re.match(r"[-+.]?\d", c) and not (c in known and c[:2] == "10")]
    return bool(known) and not values and 2 * len(known) >= len(cells)


def _unbracketed(cell: str) -> str:
    match = re.fullmatch(r"\(([^\d].*|1000.+)\)|\[([^\d].*|1000.+)\]", cell)
    return (match[1] or match[2]).strip() if match else cell
