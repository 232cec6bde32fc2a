"""Tables whose columns are set apart by spaces, as scripts and Fortran programs print them."""

import re
from collections import Counter

from tradespace_schemas.errors import TradespaceError
from tradespace_schemas.units import is_unit

_TIME = r"(?:[ T]\d\d?:\d\d[\d:.]*(?:Z|[+-]\d\d:?\d\d)?)?(?: (?:UTCG?|TDB|TT|TAI)\b)?"
_DATE = rf"(?:\d{{4}}-\w{{2,3}}-\d\d|\d\d? [A-Za-z]{{3}} \d{{4}}|\d\d?[/.]\d\d?[/.]\d{{4}}){_TIME}"
# A date with its time is one cell, and so is a header with its unit in brackets.
_CELL = re.compile(
    rf'"[^"]*"(?!\S)|{_DATE}(?!\S)|[^\s(\[]+ ?(?:\([^()]*\)|\[[^\[\]]*\])(?!\S)|\S+', re.ASCII
)
_VALUE = re.compile(rf"[-+]?[\d.,]*\d[\d.,]*(?:[eE][-+]?\d+)?|{_DATE}|(?i:nan|-?inf)")
_RULE = re.compile(r"[-=_+| ]{3,}")
_COMMENT = ("#", "%", "!")


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(_COMMENT)


def rows_alike(lines: list[str]) -> int:
    """How many of the lines make one table of two columns or more; 0 if they are prose."""
    rows = [_CELL.findall(line) for line in lines]
    if (first := _first_values(rows)) is None:
        return 0
    width = len(rows[first])
    headed = any(len(_header(line, width)) == width for line in lines[max(first - 3, 0) : first])
    # Without a header, a column of names such as "Atlas 551" must not pass for two.
    if headed or 2 * sum(map(bool, map(_VALUE.fullmatch, rows[first]))) > width:
        return sum(len(row) == width for row in rows[first:]) + headed
    return 0


def with_tabs(text: str, name: str) -> str:
    """The same table with a tab between its cells, and without its titles, comments and rules."""
    every = [line for line in text.split("\n") if line.strip() and not _RULE.fullmatch(line)]
    lines = [line for line in every if not is_comment(line)]
    rows = [_CELL.findall(line) for line in lines]
    first = _first_values(rows[:200]) or 0
    width = len(rows[first])
    above = lines[:first]
    # NumPy writes the header as a comment.
    if not above and (start := every.index(lines[0])) and not re.search("[=:]", every[start - 1]):
        above = [every[start - 1].lstrip("#%! ")]
    headers = [names for line in above if len(names := _header(line, width)) == width]
    headers = headers[-2:] if headers and any(map(is_unit, headers[-1])) else headers[-1:]
    while first and all(map(_VALUE.fullmatch, rows[first - 1])):
        first -= 1
    for number, row in enumerate(rows[first:], 1):
        if len(row) != width and any(map(_VALUE.fullmatch, row)):
            raise TradespaceError(
                f"Row {number} of {name} has {len(row)} cells where the others have {width}: "
                f"{' '.join(row)[:120]}. Write nan for a blank, and quote text that holds spaces."
            )
    return "\n".join(map("\t".join, [*headers, *rows[first:]]))


def _first_values(rows: list[list[str]]) -> int | None:
    """The first row that has values, and the width that such rows usually have."""
    widths = {i: len(row) for i, row in enumerate(rows) if any(map(_VALUE.fullmatch, row))}
    # A title may hold a number too, so on a tie the later width wins.
    usual = Counter(reversed(widths.values())).most_common(1)
    return next((i for i, width in widths.items() if width == usual[0][0] > 1), None)


def _header(line: str, width: int) -> list[str]:
    """Names of several words are told apart by wider gaps between the columns."""
    names = _CELL.findall(line)
    return names if len(names) == width else re.split(r"\s{2,}", line.strip())
