"""A table's designs, solved in its order, with its other columns carried through."""

import warnings
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from tradespace_generator.evaluation import headers
from tradespace_generator.models.given import inputs_from_table, label_for, read_cells, windows_of
from tradespace_generator.models.model import Model
from tradespace_generator.runs.executors import Executor
from tradespace_generator.samplers import Columns
from tradespace_schemas.errors import TradespaceError, TradespaceWarning
from tradespace_schemas.mission import Mission, MissionSource, inputs_of, load_mission
from tradespace_schemas.mission.inputs import settable_inputs
from tradespace_schemas.where.values import column_value

_CHUNK_ROWS = 32_768


def evaluate_table(
    source: MissionSource, overrides: Mapping[str, Any], table: Any, name: str, executor: Executor
) -> tuple[Mission, Any]:
    """The mission, widened to take in the table, and the table's designs in its order."""
    if not len(table):
        raise TradespaceError(f"{name} holds no designs. Put a row under its header for each.")
    with warnings.catch_warnings(action="ignore"):  # the second loading gives them
        mission = load_mission(source, overrides)
    table = headers.with_serial_dates(headers.with_input_names(table, mission), mission)
    aside = headers.set_aside(mission, overrides)
    used = headers.input_columns(table, mission, aside, name)
    mission = load_mission(source, {**overrides, **_widening(table, used, mission, name)})
    inputs = inputs_from_table(mission, table.select(used), name)
    model, batches = Model(mission, windows_of(mission, inputs)), list[Any]()
    executor.run(partial(_solved_chunk, model), list(_chunks(inputs)), batches.append)
    designs = pa.Table.from_batches(batches)
    _warn_of_altitudes(designs, name)
    own, solved = table.drop_columns(used), headers.is_solved(table)
    _warn_of_unused(
        designs, own, settable_inputs(mission).keys() - (aside if solved else set()), name
    )
    return mission, _with_own_columns(designs, own, solved)


def _solved_chunk(model: Model, chunk: tuple[Columns, int]) -> Any:
    return model.batch(*chunk)


def _chunks(inputs: Columns) -> Iterator[tuple[Columns, int]]:
    for start in range(0, len(inputs["departure_utc"]), _CHUNK_ROWS):
        yield {name: values[start : start + _CHUNK_ROWS] for name, values in inputs.items()}, start


def _widening(table: Any, used: list[str], mission: Mission, name: str) -> dict[str, Any]:
    """Overrides under which the mission's inputs span the table's values as well as their own."""
    own, settable, changes = inputs_of(mission), settable_inputs(mission), dict[str, Any]()
    for column in used:
        (key, domain), given = settable[column], own.get(column)
        cells = read_cells(table, column, domain, name)
        values = [c for c in cells if c] if isinstance(cells, list) else cells.compressed().tolist()
        if given and domain.kind == "word":
            values = [word for word in values if label_for(word, given.labels) is None]
        if given and not values:
            continue
        if not values:
            raise TradespaceError(
                f"The column {column} of {name} is empty. Fill it in or remove it."
            )
        if domain.kind in ("word", "whole"):
            changes[key] = {
                "choice": list(dict.fromkeys([*(given.values if given else ()), *values]))
            }
        else:
            ends = [*(given.span if given else ()), min(values), max(values)]
            changes[key] = [domain.write(min(ends)), domain.write(max(ends))]
    return changes


def _warn_of_altitudes(designs: Any, name: str) -> None:
    if set(designs["status"].unique().to_pylist()) == {"below_surface"}:
        message = (
            f"Every periapsis in {name} is below the surface. They are radii from the centre; "
            "for heights, head the column capture_altitude_km or parking_altitude_km."
        )
        warnings.warn(message, TradespaceWarning, stacklevel=2)


def _warn_of_unused(designs: Any, own: Any, inputs: set[str], name: str) -> None:
    """Of columns that look like inputs, were not taken as such, and disagree with the result."""

    def differs(column: str) -> bool:
        if column not in designs.schema.names:
            return True
        theirs, ours = (column_value(column, table[column]) for table in (own, designs))
        if theirs.kind == ours.kind == "number":
            return not np.allclose(theirs.data, ours.data, equal_nan=True)
        return bool(own[column].to_pylist() != designs[column].to_pylist())

    if unused := [column for column in own.schema.names if column in inputs and differs(column)]:
        warnings.warn(
            f"{name}: not used as input: {', '.join(unused)}. Another column, --set or the model "
            "decides each of these. To use one, give a table of inputs alone.",
            TradespaceWarning,
            stacklevel=2,
        )


def _with_own_columns(designs: Any, own: Any, solved: bool) -> Any:
    """A column with the name of one of ours gains `_given`, unless it is our own older result."""
    for name, values in zip(own.schema.names, own.columns, strict=True):
        if name == "design_id" and values.type == pa.int64() and not values.null_count:
            designs = designs.set_column(0, name, values)
        elif not (solved and name in designs.schema.names):
            while name in designs.schema.names:
                name += "_given"
            designs = designs.append_column(name, values)
    return designs
