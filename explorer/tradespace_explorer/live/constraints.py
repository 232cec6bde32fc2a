"""The brushes as constraints on designs that do not exist yet."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from tradespace_explorer.engine.brushes import rows_passing
from tradespace_explorer.engine.state import (
    Brush,
    CategoryBrush,
    LassoBrush,
    RangeBrush,
    WhereBrush,
)
from tradespace_explorer.engine.table import Table, table_from_arrow
from tradespace_schemas.bodies import FIRST_DATE_US, LAST_DATE_US
from tradespace_schemas.columns import describe
from tradespace_schemas.dates import format_date
from tradespace_schemas.where import parse, quote_column, quote_text
from tradespace_schemas.where.syntax import MOST_CHARACTERS

# The categories of the open table's columns. A lasso or a range holds positions among them.
Labels = Mapping[str, Sequence[str]]
_NEVER = "0 > 1"


@dataclass(frozen=True)
class Constraints:
    """`where` steers a sampler, and may be looser than `brushes`, which have the last word."""

    where: str | None = None
    brushes: Sequence[Brush] = ()
    ignored_columns: Sequence[str] = ()
    labels: Labels = field(default_factory=dict)

    def passing(self, designs: pa.Table) -> pa.Table:
        for brush in self.brushes:
            if len(designs):
                designs = designs.take(rows_passing(brush, self._seen_by(brush, designs)).indices())
        return designs

    def _seen_by(self, brush: Brush, designs: pa.Table) -> Table:
        columns = {name: designs[name] for name in _columns(brush) or designs.column_names[:1]}
        if isinstance(brush, LassoBrush | RangeBrush):
            for name in columns.keys() & self.labels.keys():
                known = pa.array(self.labels[name], pa.string())
                columns[name] = pc.index_in(columns[name].cast(pa.string()), known)
        return table_from_arrow(pa.table(columns))


def constraints_of(brushes: Sequence[Brush], made: Collection[str], table: Table) -> Constraints:
    """Those of `brushes` that rest only on the columns that the model has `made`."""
    where, kept, ignored = "", [], dict[str, None]()
    labels = {name: f.labels for name, f in table.fields.items() if f.kind == "category"}
    for brush in _separate(brushes):
        if unmade := [name for name in _columns(brush) if name not in made]:
            ignored |= dict.fromkeys(unmade)
            continue
        kept.append(brush)
        longer = " and ".join(filter(None, [where, _term(brush, labels)]))
        where = longer if len(longer) <= MOST_CHARACTERS else where
    return Constraints(where or None, kept, list(ignored), labels)


def date_text(utc_ms: float) -> str:
    """A plotted date as a sampler reads it. No design lies outside the ephemeris."""
    return format_date(round(min(max(utc_ms * 1000, FIRST_DATE_US), LAST_DATE_US)))


def _separate(brushes: Sequence[Brush]) -> Iterator[Brush]:
    for brush in brushes:
        if isinstance(brush, WhereBrush):
            yield from (WhereBrush(text=clause.text) for clause in parse(brush.text).clauses())
        else:
            yield brush


def _columns(brush: Brush) -> Sequence[str]:
    if isinstance(brush, WhereBrush):
        return parse(brush.text).columns
    return (brush.x, brush.y) if isinstance(brush, LassoBrush) else (brush.column,)


def _term(brush: Brush, labels: Labels) -> str:
    match brush:
        case WhereBrush():
            return f"({brush.text})" if parse(brush.text).tree.kind == "or" else brush.text
        case LassoBrush():
            sides = zip((brush.x, brush.y), zip(*brush.points, strict=True), strict=True)
            return " and ".join(
                _between(name, min(ends), max(ends), labels) for name, ends in sides
            )
        case RangeBrush():
            ways = [_between(brush.column, low, high, labels) for low, high in brush.ranges]
        case CategoryBrush():
            ways = [_among(brush.column, brush.values)]
    ways += [f"isnull({quote_column(brush.column)})"] * brush.missing
    return f"({' or '.join(ways)})" if len(ways) > 1 else next(iter(ways), _NEVER)


def _among(name: str, values: Sequence[str]) -> str:
    return f"{quote_column(name)} in ({', '.join(map(quote_text, values))})" if values else _NEVER


def _between(name: str, low: float | None, high: float | None, labels: Labels) -> str:
    if name in labels:
        first, last = -math.inf if low is None else low, math.inf if high is None else high
        return _among(name, [text for k, text in enumerate(labels[name]) if first <= k <= last])
    column, spelled = quote_column(name), partial(_literal, name)
    if low is None:
        return f"not isnull({column})" if high is None else f"{column} <= {spelled(high)}"
    if high is None:
        return f"{column} >= {spelled(low)}"
    return f"{spelled(low)} <= {column} <= {spelled(high)}"


def _literal(name: str, value: float) -> str:
    return quote_text(date_text(value)) if describe(name).kind == "date" else repr(value)
