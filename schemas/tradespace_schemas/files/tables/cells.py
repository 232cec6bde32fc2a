"""From columns of text to numbers, dates and durations."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from tradespace_schemas.errors import TradespaceError
from tradespace_schemas.files.tables import date_columns, durations
from tradespace_schemas.files.tables.layout import Grid
from tradespace_schemas.units import split_header

_ERROR_CELL = r"^#[A-ZÄÖÜ¡¿][A-ZÄÖÜ/0_.]*[!?]$|^#N/?[ADV]$|^#{3,}$|^Err:\d+$|^$"
_NO_NUMBER = r"(?i)^(n/?a|n\.a\.|nan|nat|null|none|\\N|[-–—?.]|--)$"
_GROUP_MARKS = "[ '’\u00a0\u202f\u2009]"
_LOOKS_NUMERIC = (
    rf"(?i)^[-+−]?(inf(inity)?|(\d{{1,3}}(({_GROUP_MARKS}|[.,])\d{{3}})+|\d+)([.,]\d*)?|[.,]\d+)"
    r"(e[-+]?\d+)?$"
)
_CODE = r"^0\d+$|^\d{19,}$"  # as a number it would lose its first digits, or its last
_REVISION = r"^\d{1,4}(\.\d{1,2})?$"
# By the header's last word, since "part no" is a label and "part mass" is not.
_NAMES_A_LABEL = re.compile(
    r"(?:^|[\W_]|(?<=[a-z])(?=[A-Z]))"
    r"(?i:rev|revision|ver|version|release|build|config|variant|option|req|requirement|id|wbs|no"
    r"|item|section|code|case|run|part|tag|label|name|ref)(?i:[ _]?(?:num|number))?[\W_]*$"
)
_OTHER_SCALE = r"(?i)(^m?jd ?|[^a-z])(tdb|tdt|tt|tai|gps|tcb|tcg|ut1)"
_STATES_UTC = r"(?i)(z|utcg?|gmt|ut|:\d\d ?[+-][\d:]+)$"
# 1,234 and 1.234 read either way; any other number with a mark shows which is the decimal one.
_EITHER_WAY = r"^[-+−]?[1-9]\d{0,2}[.,]\d{3}$"
_SHOWS_DECIMAL = {".": r"^[^.]*\.[^.,]*$|,.*,", ",": r"^[^,]*,[^.,]*$|\..*\."}


@dataclass
class Typed:
    """`written` is the cells' own text, where another CSV file could hold it as it is."""

    values: Any
    unit: str
    written: Any


def typed_columns(grid: Grid, name: str) -> list[Typed]:
    texts = [_without(column, _ERROR_CELL) for column in grid.columns]
    values = [_without(column, _NO_NUMBER) for column in texts]
    numeric = list(map(_is_numeric, values, texts, grid.headers))
    marks = [_marks_shown(v) if n else set() for v, n in zip(values, numeric, strict=True)]
    in_file = set[str]().union(*marks)
    others = {i: value for i, value in enumerate(values) if not numeric[i]}
    dated, typed = _date_columns(others, grid), []
    for index, value in enumerate(values):
        unit, written = grid.units[index], grid.columns[index]
        if numeric[index]:
            mark = _decimal_mark(value, marks[index] or in_file, grid.delimiter, name)
            converted = _numbers(value, mark)
            written = None if mark == "," or _any(value, r"[^-+.\w]") else written
        elif (converted := dated.get(index)) is None:
            converted = _durations(value)
        elif _any(value, _OTHER_SCALE) or (
            _clock(grid, index).scale == "utc" and _all(value, _STATES_UTC)
        ):
            unit = "UTC"
        typed.append(Typed(texts[index] if converted is None else converted, unit, written))
    return typed


def is_blank(text: str) -> bool:
    return bool(re.search(_ERROR_CELL, text) or re.search(_NO_NUMBER, text))


def without_blanks(texts: Any) -> Any:
    return _without(_without(texts, _ERROR_CELL), _NO_NUMBER)


def _is_numeric(values: Any, texts: Any, header: str) -> bool:
    if not _all(values, _LOOKS_NUMERIC) or _any(values, _CODE) or _are_labels(values, header):
        return False
    # A column of nothing but words such as None holds no number for them to stand in for.
    return _any(values, ".") or not _any(texts, ".")


def _are_labels(values: Any, header: str) -> bool:
    """Whether they only look like numbers, as the part 1E5 and the revisions 1.1 and 1.10 do."""
    if _all(values, r"^\d+(E\d+)?$"):
        return _any(values, "E")  # a program writes the exponent's sign
    if not _all(values, _REVISION) or not _any(values, r"\.\d0$"):
        return False
    distinct = set(pc.unique(values).drop_null().to_pylist())
    twins = any(text + "0" in distinct and text[0] != "0" for text in distinct if "." in text)
    return twins or _NAMES_A_LABEL.search(header) is not None


def _clock(grid: Grid, index: int) -> date_columns.Clock:
    stated = grid.units[index] or split_header(grid.headers[index])[1]
    return date_columns.clock_of(stated) or date_columns.Clock()


def _date_columns(columns: dict[int, Any], grid: Grid) -> dict[int, Any]:
    """Those that hold dates. One column may settle another's order or century.

    Dates still in doubt stay text, and whoever needs them as dates gets the message. So do dates
    in another time scale, which would otherwise change under the user's own header.
    """
    dated = {
        index: column
        for index, column in columns.items()
        if _any(column, ".")
        and (_all(column, r"\d{4}") or date_columns.has_short_years(column))
        and not (_any(column, _OTHER_SCALE) and not grid.headers[index].endswith("_utc"))
    }
    proved = {index: date_columns.orders_proved(column) for index, column in dated.items()}
    in_file = set[Any]().union(*proved.values())
    shared, found, open_clocks = in_file.pop() if len(in_file) == 1 else None, {}, {}
    for index, column in dated.items():
        clock = date_columns.Clock(order=_clock(grid, index).order or shared)
        try:
            found[index] = date_columns.read_dates(column, clock)
        except TradespaceError:
            open_clocks[index] = clock
    ends = [end for dates in found.values() for end in date_columns.window_of(dates)]
    for index, clock in open_clocks.items():
        if ends and date_columns.has_short_years(dated[index]):
            # Departures lie outside the span of the arrivals, so only nearness counts.
            window = min(ends) - date_columns.DECADE_US, max(ends) + date_columns.DECADE_US
            with suppress(TradespaceError):
                found[index] = date_columns.settled_dates(dated[index], clock, window)
    return found


def _durations(column: Any) -> Any:
    if not _any(column, ".") or not _all(column, durations.PATTERN):
        return None
    lengths = [text and durations.read_duration(text) for text in column.to_pylist()]
    found = pa.chunked_array([lengths], pa.duration("us"))
    return found if found.null_count == column.null_count else None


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
