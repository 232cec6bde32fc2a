"""The `where` language, shared by the command line, brushes and links. Never given to `eval`."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tradespace_schemas import units
from tradespace_schemas.columns import lookup, unknown_column
from tradespace_schemas.errors import TradespaceError
from tradespace_schemas.where import evaluation, operations
from tradespace_schemas.where.syntax import KEYWORDS, Node, parse_tree
from tradespace_schemas.where.values import DAY, Value, column_names, column_value, to_arrow

_HINTS = {
    "pi": "Write pi() for the constant.",
    "true": "Test a column of true and false by its name alone.",
    "false": "Test a column of true and false with `not` before its name.",
}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


@dataclass(frozen=True)
class Interval:
    """Limits on one column: numbers, or dates as text. An open limit is not itself inside."""

    column: str
    low: float | str | None = None
    high: float | str | None = None
    low_open: bool = False
    high_open: bool = False


@dataclass(frozen=True)
class Expression:
    tree: Node

    @property
    def text(self) -> str:
        return self.tree.text

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(_columns_of(self.tree)))

    def clauses(self) -> list["Expression"]:
        """The terms that `and` joins."""
        if self.tree.kind != "and":
            return [self]
        return [clause for term in self.tree.children for clause in Expression(term).clauses()]

    def interval(self) -> Interval | None:
        """The limits, if this is a plain range such as `x <= 20` or `170 <= x < 190`."""
        if self.tree.kind != "compare" or len(self.columns) != 1:
            return None
        found = Interval(self.columns[0])
        for op, (left, right) in zip(self.tree.value, pairwise(self.tree.children), strict=True):
            if op in _MIRRORED and right.kind == "column":
                op, left, right = _MIRRORED[op], right, left
            if op not in _MIRRORED or left.kind != "column" or right.kind not in ("number", "text"):
                return None
            if right.kind == "text" and units.is_measure(right.value):
                return None
            if op[0] == "<" and found.high is None:
                found = replace(found, high=right.value, high_open=op == "<")
            elif op[0] == ">" and found.low is None:
                found = replace(found, low=right.value, low_open=op == ">")
            else:
                return None
        return found

    def worked_out(self) -> "Expression":
        """`x < 9 yr`, `x < 9 * 365` or `x / 365 < 9` as the bare column and plain numbers."""
        sides = self.tree.children
        named = [side for side in sides if Expression(side).columns]
        if self.tree.kind != "compare" or len(named) != 1 or not (bare := _scaled(named[0])):
            return self
        one = Value("number", np.float64(1), unit=_unit_in_name(bare.value))
        # An error here is raised in full when the clause meets a table.
        with suppress(TradespaceError), np.errstate(all="ignore"):
            values = operations.alike(*(evaluation.value_of(s, {bare.value: one}) for s in sides))
            scale = values[sides.index(named[0])].data
            if all(v.kind == "number" and np.isfinite(v.data) for v in values) and scale > 0:
                plain = tuple(
                    bare if side in named else Node("number", float(v.data / scale), (), side.text)
                    for side, v in zip(sides, values, strict=True)
                )
                return Expression(replace(self.tree, children=plain))
        return self

    def require(self, names: Iterable[str]) -> None:
        """Refuse a column that is not among `names`."""
        known = list(names)
        for name in self.columns:
            if name not in known:
                hint = _HINTS.get(name.lower())
                error = unknown_column(name, known)
                raise TradespaceError(f"There is no column {name!r}. {hint}") if hint else error

    def mask(self, data: Any) -> NDArray[np.bool_]:
        """The rows that pass, of an Arrow table or batch, a frame or a mapping of columns."""
        return _for_each_row(self._evaluate(evaluation.condition, data), data)

    def shortfall(self, data: Any) -> NDArray[np.float64]:
        """Zero for each row that passes, and larger the further a row is from passing."""
        return _for_each_row(self._evaluate(evaluation.shortfall, data), data)

    def value(self, data: Any) -> Value:
        """The result for each row. Its kind depends only on the kinds of the columns."""
        value = operations.measured(self._evaluate(evaluation.value_of, data), "")
        if value.kind == "text" and value.labels is None:
            value = Value("text", np.int32(0), (value.data,))
        return replace(value, data=_for_each_row(value.data, data))

    def array(self, data: Any) -> Any:
        """The result as an Arrow array: float64, UTC timestamps, bool or dictionary text."""
        return to_arrow(self.value(data))

    def numbers(self, data: Any) -> NDArray[np.float64]:
        """The result as something to minimise: dates in days since 1970, NaN for null."""
        value = operations.as_number(self.value(data))
        if value.kind == "text":
            raise TradespaceError(f"{self.text!r} is text, which has no best. Give a number.")
        if value.kind == "date":
            return np.asarray((value.data - np.datetime64(0, "us")) / DAY)
        return np.asarray(value.data)

    def _evaluate(self, how: Callable[[Node, evaluation.Columns], Any], data: Any) -> Any:
        self.require(column_names(data))
        columns = {name: _with_unit(name, data) for name in self.columns}
        with np.errstate(all="ignore"):
            return how(self.tree, columns)


def _scaled(node: Node) -> Node | None:
    """The column, if `node` is one alone, or one multiplied or divided by constants."""
    if node.kind != "arithmetic" or not set(node.value) <= {"*", "/"}:
        return node if node.kind == "column" else None
    factors = zip(("*", *node.value), node.children, strict=True)
    named = [(op, child) for op, child in factors if Expression(child).columns]
    return _scaled(named[0][1]) if [op for op, _ in named] == ["*"] else None


def _with_unit(name: str, data: Any) -> Value:
    value = column_value(name, data[name])
    if value.unit or value.kind != "number":
        return value
    is_arrow = isinstance(data, pa.Table | pa.RecordBatch)
    stated = units.unit_of_field(data.schema.field(name)) if is_arrow else ""
    return replace(value, unit=stated or _unit_in_name(name))


@lru_cache(maxsize=1024)
def _unit_in_name(name: str) -> str:
    if column := lookup(name):
        return column.unit
    stated = units.split_header(name)[1]
    # In a name such as cost_m, one letter is more often not a unit.
    is_sure = units.is_unit(stated) and not re.search(r"_\w$", name)
    return stated if is_sure else units.unit_of_name(name)


def _for_each_row(result: Any, data: Any) -> NDArray[Any]:
    if np.ndim(result):
        return np.asarray(result)
    first = next((data[name] for name in column_names(data)), ())
    return np.full(len(first.data if isinstance(first, Value) else first), result)


def parse(text: str) -> Expression:
    if not isinstance(text, str):
        raise TradespaceError(f"An expression is text, such as 'tof_days < 300', not {text!r}.")
    return Expression(parse_tree(text))


def quote_column(name: str) -> str:
    """`name` as an expression spells it."""
    if re.fullmatch(r"[^\W\d]\w*", name) and name.lower() not in KEYWORDS:
        return name
    return "`" + name.replace("`", "``") + "`"


def quote_text(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _columns_of(node: Node) -> Iterator[str]:
    if node.kind == "column":
        yield node.value
    for child in node.children:
        yield from _columns_of(child)
