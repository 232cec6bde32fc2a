"""A tree's value on columns. As in pandas, a null fails every comparison except `!=`."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from tradespace_schemas.columns import STATUSES
from tradespace_schemas.dates import DAY_US, parse_date
from tradespace_schemas.errors import TradespaceError, unknown
from tradespace_schemas.small_bodies.records import keys_of, squeezed
from tradespace_schemas.where.syntax import Node
from tradespace_schemas.where.values import Value

_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "==": operator.eq, "!=": operator.ne, "and": operator.and_, "or": operator.or_,
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "%": np.mod, "**": np.power,
}  # fmt: skip
_DAY = np.timedelta64(DAY_US, "us")
_LEAST_MISS = 1e-12

Columns = Mapping[str, Value]


def condition(node: Node, columns: Columns) -> Any:
    value = _value(node, columns)
    if value.kind != "condition":
        raise TradespaceError(f"{node.text!r} is not a condition. Compare it, as in x <= 20.")
    return value.data


def shortfall(node: Node, columns: Columns) -> Any:
    """Zero where the condition holds; elsewhere it grows with the miss, to guide a search."""
    if node.kind in ("and", "or"):
        parts = [shortfall(child, columns) for child in node.children]
        return reduce(np.add if node.kind == "and" else np.minimum, parts)
    if node.kind != "compare":
        return np.where(condition(node, columns), 0.0, 1.0)
    values = [_value(child, columns) for child in node.children]
    return sum(
        np.where(_compare(op, *pair, node), 0.0, _miss(*pair))
        for op, pair in zip(node.value, pairwise(values), strict=True)
    )


def _miss(left: Value, right: Value) -> Any:
    left, right = _dates_read(left, right)
    if left.kind == "text":
        return 1.0
    if left.kind == "date":
        gap = np.abs((left.data - right.data) / _DAY) / 100
    else:
        gap = np.abs(left.data - right.data) / (np.abs(left.data) + np.abs(right.data) + 1e-9)
    return np.where(np.isfinite(gap), gap / (1 + gap) + _LEAST_MISS, 1.0)


def _value(node: Node, columns: Columns) -> Value:
    if node.kind == "number":
        return Value("number", np.float64(node.value))
    if node.kind == "text":
        return Value("text", node.value)
    if node.kind == "column":
        return columns[node.value]
    if node.kind in ("and", "or", "not"):
        terms = [condition(child, columns) for child in node.children]
        joined = ~terms[0] if node.kind == "not" else reduce(_OPERATORS[node.kind], terms)
        return Value("condition", joined)
    values = [_value(child, columns) for child in node.children]
    if node.kind == "call":
        return _call(node, values[0])
    if node.kind == "arithmetic":
        result = values[0]
        for op, right in zip(node.value, values[1:], strict=True):
            result = _arithmetic(op, result, right, node)
        return result
    return Value("condition", _comparisons(node, values))


def _comparisons(node: Node, values: list[Value]) -> Any:
    if node.kind == "in":
        found = reduce(operator.or_, (_compare("==", values[0], v, node) for v in values[1:]))
        return ~found if node.value else found
    pairs = zip(node.value, pairwise(values), strict=True)
    return reduce(operator.and_, (_compare(op, *pair, node) for op, pair in pairs))


def _call(node: Node, value: Value) -> Value:
    if node.value == "isnull" and value.labels is not None:
        return Value("condition", value.data < 0)
    if node.value == "isnull" and value.kind in ("number", "date"):
        return Value("condition", value.data != value.data)
    if value.kind != "number":
        raise TradespaceError(f"{node.text!r} needs a number, not a {value.kind}.")
    return Value("number", np.abs(value.data) if node.value == "abs" else -value.data)


def _dates_read(left: Value, right: Value) -> tuple[Value, Value]:
    """Quoted text beside a date is a date."""

    def read(value: Value, other: Value) -> Value:
        if other.kind == "date" and value.kind == "text" and value.labels is None:
            return Value("date", np.datetime64(parse_date(value.data), "us"))
        return value

    return read(left, right), read(right, left)


def _arithmetic(op: str, left: Value, right: Value, node: Node) -> Value:
    left, right = _dates_read(left, right)
    kinds = (left.kind, right.kind)
    if kinds == ("number", "number"):
        return Value("number", _OPERATORS[op](left.data, right.data))
    if kinds == ("date", "date") and op == "-":
        return Value("number", (left.data - right.data) / _DAY)
    if kinds == ("date", "number") and op in ("+", "-"):
        return Value("date", _OPERATORS[op](left.data, np.clip(right.data, -1e5, 1e5) * _DAY))
    raise TradespaceError(
        f"{node.text!r} applies {op} to a {left.kind} and a {right.kind}. Arithmetic takes "
        "numbers; a date less a date gives days, and a date takes plus or minus days."
    )


def _compare(op: str, left: Value, right: Value, node: Node) -> Any:
    left, right = _dates_read(left, right)
    if left.kind != right.kind or left.kind == "condition":
        raise TradespaceError(
            f"{node.text!r} compares a {left.kind} with a {right.kind}. Put dates and text in "
            "quotes, as in departure_utc > '2005-08-01', and numbers without."
        )
    if left.kind != "text":
        return _OPERATORS[op](left.data, right.data)
    if op not in ("==", "!="):
        raise TradespaceError(f"{node.text!r} orders text. Compare text with ==, != or in.")
    same = _same_text(left, right) if right.labels is None else _same_text(right, left)
    return same if op == "==" else ~same


def _same_text(column: Value, other: Value) -> Any:
    if column.labels is None:
        return np.bool_(column.data == other.data)
    if other.labels is None:
        # Every status is known, so another word is a slip that would silently match nothing.
        if column.labels == STATUSES and other.data not in STATUSES:
            raise unknown("status", other.data, STATUSES)
        same = [label == other.data for label in column.labels]
        if column.holds_bodies and not any(same):
            same = [squeezed(other.data) in keys_of(label) for label in column.labels]
        return np.array([*same, False])[column.data]
    code_of = {label: code for code, label in enumerate(column.labels)}
    recoded = np.array([*(code_of.get(label, -2) for label in other.labels), -2])
    return column.data == recoded[other.data]
