"""From columns of text to numbers and dates."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from tradespace_schemas.dates import order_of, parse_date
from tradespace_schemas.errors import TradespaceError
from tradespace_schemas.files.tables.layout import Grid

TIMESTAMP = pa.timestamp("us", tz="UTC")

_ERROR_CELL = r"^#[A-ZÄÖÜ¡¿][A-ZÄÖÜ/0_.]*[!?]$|^#N/?[ADV]$|^#{3,}$|^Err:\d+$|^$"
_NO_NUMBER = r"(?i)^(n/?a|n\.a\.|nan|nat|null|none|\\N|[-–—?.]|--)$"
_GROUP_MARKS = "[ '’\u00a0\u202f\u2009]"
_LOOKS_NUMERIC = (
    rf"(?i)^[-+−]?(inf(inity)?|(\d{{1,3}}(({_GROUP_MARKS}|[.,])\d{{3}})+|\d+)([.,]\d*)?|[.,]\d+)"
    r"(e[-+]?\d+)?$"
)
_CODE = r"^0\d+$|^\d{19,}$"  # as a number it would lose its first digits, or its last
# 1,234 and 1.234 read either way; any other number with a mark shows which is the decimal one.
_EITHER_WAY = r"^[-+−]?[1-9]\d{0,2}[.,]\d{3}$"
_SHOWS_DECIMAL = {".": r"^[^.]*\.[^.,]*$|,.*,", ",": r"^[^,]*,[^.,]*$|\..*\."}


def typed_columns(grid: Grid, name: str) -> list[Any]:
    texts = [_without(column, _ERROR_CELL) for column in grid.columns]
    values = [_without(column, _NO_NUMBER) for column in texts]
    numeric = [_all(v, _LOOKS_NUMERIC) and not _any(v, _CODE) for v in values]
    # A column of nothing but words such as None holds no number for them to stand in for.
    numeric = [
        n and (_any(v, ".") or not _any(t, "."))
        for n, v, t in zip(numeric, values, texts, strict=True)
    ]
    marks = [_marks_shown(v) if n else set() for v, n in zip(values, numeric, strict=True)]
    typed, in_file = [], set[str]().union(*marks)
    for text, value, is_numeric, own in zip(texts, values, numeric, marks, strict=True):
        if is_numeric:
            converted = _numbers(value, _decimal_mark(value, own or in_file, grid.delimiter, name))
        else:
            converted = _dates_or_none(value)
        typed.append(text if converted is None else converted)
    return typed


def dates(column: Any) -> Any:
    """A text column as timestamps. Each distinct text is read once."""
    if _all(column, r"^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?(Z|\+00:00)?$"):
        try:
            plain = pc.replace_substring_regex(column, r"(Z|\+00:00)$", "")
            return plain.cast(pa.timestamp("us")).cast(TIMESTAMP)
        except pa.ArrowInvalid:
            pass  # the slow way names the bad date
    distinct = pc.unique(column).drop_null()
    order = order_of(distinct.to_pylist())
    read = pa.array([parse_date(text, order) for text in distinct.to_pylist()], TIMESTAMP)
    return read.take(pc.index_in(column, distinct))


def first_non_number(column: Any) -> tuple[int, str]:
    texts = pa.array([None if v is None else str(v) for v in column.to_pylist()], pa.string())
    row = pc.index(_matches(_without(texts, _NO_NUMBER), _LOOKS_NUMERIC), False).as_py()
    if row < 0:  # each cell is a number, but not with the file's decimal mark
        row = max(pc.index(_matches(texts, "[.,]"), True).as_py(), 0)
    return row, texts[row].as_py()


def _dates_or_none(column: Any) -> Any:
    # Ambiguous dates stay text, and whoever needs them as dates gets the message.
    try:
        return dates(column) if _any(column, ".") and _all(column, r"\d{4}") else None
    except TradespaceError:
        return None


def _marks_shown(column: Any) -> set[str]:
    telling = _without(column.filter(_matches(column, "[.,]")), _EITHER_WAY)
    return {mark for mark, pattern in _SHOWS_DECIMAL.items() if _any(telling, pattern)}


def _decimal_mark(column: Any, shown: set[str], delimiter: str | None, name: str) -> str:
    """`shown` is what the column's own numbers prove, or failing that the whole file's."""
    if len(shown) == 1:
        return next(iter(shown))
    # Programs that separate with commas or tabs write 1.234 with a decimal point.
    doubtful = {",": "," if shown else "^$", ";": "[.,]"}.get(delimiter or ",", ",")
    if examples := column.filter(_matches(column, doubtful))[:1].to_pylist():
        raise TradespaceError(
            f"{name} does not show whether {examples[0]} has a decimal mark or a thousands "
            "mark. Save it without thousands marks, and with one kind of decimal mark."
        )
    return "."


def _numbers(column: Any, mark: str) -> Any:
    grouping = "," if mark == "." else "."
    if _any(column, rf"\{grouping}(\d{{0,2}}|\d{{4,}})(\D|$)"):
        return None
    if _any(column, rf"[^-0-9eE{mark}]"):
        column = pc.replace_substring_regex(column, rf"{_GROUP_MARKS}|\{grouping}|^\+", "")
        column = pc.replace_substring(column, "−", "-")
    whole = _all(column, r"^-?\d{1,18}$") and column.null_count < len(column)
    try:
        return pc.replace_substring(column, mark, ".").cast(pa.int64() if whole else pa.float64())
    except pa.ArrowInvalid:
        return None


def _matches(column: Any, pattern: str) -> Any:
    return pc.match_substring_regex(column, pattern)


def _without(column: Any, pattern: str) -> Any:
    return pc.if_else(_matches(column, pattern), pa.nulls(len(column), pa.string()), column)


def _all(column: Any, pattern: str) -> bool:
    return bool(pc.all(_matches(column, pattern), min_count=0).as_py())


def _any(column: Any, pattern: str) -> bool:
    return bool(pc.any(_matches(column, pattern), min_count=0).as_py())
