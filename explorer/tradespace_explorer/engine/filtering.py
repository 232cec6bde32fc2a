"""Brushing and the Pareto front over a file of any size, a batch at a time."""

import warnings
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from tradespace_explorer.engine.fields import Floats, Indices, field_from_arrow
from tradespace_explorer.engine.state import Direction
from tradespace_generator.runs.tally import tally_of
from tradespace_schemas.columns import STATUSES, describe
from tradespace_schemas.errors import TradespaceError, TradespaceWarning, unknown
from tradespace_schemas.files.reading import Source
from tradespace_schemas.where import Expression, parse

Objective = tuple[str, Direction]


def parse_objectives(pareto: str | Sequence[str], names: Sequence[str]) -> list[Objective]:
    """From `COL,COL:max`, or a list of such terms. A bare column is minimised."""
    objectives: dict[str, Direction] = {}
    for term in pareto.split(",") if isinstance(pareto, str) else pareto:
        name, direction = (term := str(term).strip()), "min"
        if name not in names and ":" in term:
            name, _, direction = (part.strip() for part in term.rpartition(":"))
        if name not in names:
            raise unknown("column", name, names)
        if direction.lower() not in ("min", "max"):
            raise unknown("direction", direction, ("min", "max"))
        objectives[name] = "max" if direction.lower() == "max" else "min"
    if len(objectives) < 2:
        raise TradespaceError(
            f"A Pareto front needs two or more columns, and {pareto!r} names {len(objectives)}. "
            "Give them as in --pareto dv_total_km_s,tof_days."
        )
    return list(objectives.items())


def filtered_batches(
    source: Source, where: str | None, pareto: str | Sequence[str] | None
) -> Iterator[pa.RecordBatch]:
    """The rows that pass, in their order. Bad arguments are refused before any row is given."""
    expression = None if where is None else parse(where)
    if expression:
        expression.require(source.schema.names)
    if pareto is not None:
        front = _front(source, expression, parse_objectives(pareto, source.schema.names))
        return _noting_unflyable(_rows_at(source, front))
    if expression:
        return (batch.filter(expression.mask(batch)) for batch in source.batches())
    return source.batches()


def _noting_unflyable(front: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    statuses = Counter[str]()
    for batch in front:
        statuses.update(tally_of(batch).statuses)
        yield batch
    if count := sum(statuses[status] for status in STATUSES if status != "ok"):
        warnings.warn(
            f"{count:,} of the designs on the front cannot fly. To leave them out, add "
            "--where \"status == 'ok'\".",
            TradespaceWarning,
            stacklevel=2,
        )


def _front(source: Source, expression: Expression | None, objectives: list[Objective]) -> Indices:
    # Compiling and moocore are not needed for a plain `where`.
    from tradespace_explorer.engine.pareto import costs_of, pareto_front

    def candidates() -> Iterator[tuple[Indices, Floats]]:
        start, tested = 0, expression.columns if expression else ()
        for batch in source.batches([*(name for name, _ in objectives), *tested]):
            rows = np.flatnonzero(expression.mask(batch)) if expression else np.arange(len(batch))
            fields = [
                (field_from_arrow(describe(name), pa.chunked_array([batch[name]])), direction)
                for name, direction in objectives
            ]
            yield start + rows, costs_of(fields, rows)
            start += len(batch)

    return pareto_front(candidates())


def _rows_at(source: Source, rows: Indices) -> Iterator[pa.RecordBatch]:
    start = 0
    for batch in source.batches():
        first, last = np.searchsorted(rows, [start, start + len(batch)])
        if last > first:
            yield batch.take(rows[first:last] - start)
        if last == len(rows):
            return
        start += len(batch)
