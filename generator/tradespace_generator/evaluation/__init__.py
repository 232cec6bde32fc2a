"""The user's own designs: which of their columns are inputs, and what is carried through."""

import warnings
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from tradespace_generator.models.given import inputs_from_table, label_for, read_cells, windows_of
from tradespace_generator.models.model import Model
from tradespace_generator.runs.executors import Executor
from tradespace_generator.samplers import Columns
from tradespace_schemas.columns import lookup
from tradespace_schemas.dates import DAY_US, parse_date
from tradespace_schemas.errors import TradespaceError, TradespaceWarning, unknown
from tradespace_schemas.mission import Mission, MissionSource, inputs_of, load_mission
from tradespace_schemas.mission.inputs import settable_inputs, tof_name
from tradespace_schemas.tables import folded

_CHUNK_ROWS = 32_768
_SERIAL_ZERO_US = parse_date("serial 0")
_YEAR_US = 366 * DAY_US


def evaluate_table(
    source: MissionSource, overrides: Mapping[str, Any], table: Any, name: str, executor: Executor
) -> tuple[Mission, Any]:
    """The mission, widened to take in the table, and the table's designs in its order."""
    if not len(table):
        raise TradespaceError(f"{name} holds no designs. Put a row under its header for each.")
    with warnings.catch_warnings(action="ignore"):  # the second loading gives them
        mission = load_mission(source, overrides)
    table = _with_serial_dates(_with_input_names(table, mission), mission)
    used = _input_columns(table, mission, name)
    mission = load_mission(source, {**overrides, **_widening(table, used, mission, name)})
    inputs = inputs_from_table(mission, table.select(used), name)
    model, batches = Model(mission, windows_of(mission, inputs)), list[Any]()
    executor.run(partial(_solved_chunk, model), list(_chunks(inputs)), batches.append)
    designs = pa.Table.from_batches(batches)
    _warn_of_altitudes(designs, name)
    return mission, _with_own_columns(designs, table.drop_columns(used), _is_solved(table))


def _solved_chunk(model: Model, chunk: tuple[Columns, int]) -> Any:
    return model.batch(*chunk)


def _chunks(inputs: Columns) -> Iterator[tuple[Columns, int]]:
    for start in range(0, len(inputs["departure_utc"]), _CHUNK_ROWS):
        yield {name: values[start : start + _CHUNK_ROWS] for name, values in inputs.items()}, start


def _is_solved(table: Any) -> bool:
    """A trade space of ours, whose outputs must not be taken for inputs."""
    return {"status", "dv_total_km_s"} <= set(table.schema.names)


def _with_input_names(table: Any, mission: Mission) -> Any:
    """Headers in any case and spacing, or as keys of the mission such as arrival.eccentricity."""
    spellings: dict[str, str] = {}
    for name, (key, _domain) in settable_inputs(mission).items():
        spellings |= {folded(key): name, name: name}
    names = [spellings.get(folded(header), header) for header in table.schema.names]
    if twice := [name for name in names if names.count(name) > 1]:
        raise TradespaceError(f"Two columns give {twice[0]}. Keep one.")
    return table.rename_columns(names)


def _with_serial_dates(table: Any, mission: Mission) -> Any:
    """Bare numbers are a spreadsheet's dates if, read so, they all fall near the mission's."""
    for event, (low_us, high_us) in mission.windows_us().items():
        index = table.schema.get_field_index(name := f"{event}_utc")
        if (
            index >= 0
            and table[name].type in (pa.int64(), pa.float64())
            and not table[name].null_count
        ):
            utc_us = np.rint(table[name].to_numpy() * 86_400e3) * 1e3 + _SERIAL_ZERO_US
            if low_us - 10 * _YEAR_US < utc_us.min() and utc_us.max() < high_us + 10 * _YEAR_US:
                table = table.set_column(index, name, pa.array(utc_us.astype("datetime64[us]")))
    return table


def _input_columns(table: Any, mission: Mission, name: str) -> list[str]:
    own, settable, headers = inputs_of(mission), settable_inputs(mission), table.schema.names
    used = [h for h in headers if h in (own if _is_solved(table) else settable)]
    rivals = [(f"{event}_utc", tof_name(mission, event)) for event in mission.legs]
    rivals += [
        (f"{orbit}_periapsis_km", f"{orbit}_altitude_km") for orbit in ("parking", "capture")
    ]
    for pair in rivals:
        if set(pair) <= set(used):  # the one that the mission uses counts
            used.remove(pair[pair[0] in own])
    if not used:
        raise TradespaceError(
            f"No header of {name} names an input. {unknown('input', headers[0], own)}"
        )
    _warn_of_near_misses([h for h in headers if h not in used], settable.keys() - set(used), name)
    return used


def _warn_of_near_misses(headers: list[str], unused: set[str], name: str) -> None:
    for header in headers:
        if not lookup(header) and (near := get_close_matches(folded(header), unused, 1, 0.85)):
            message = f"{name}: {header!r} is carried through, not used. Did you mean {near[0]}?"
            warnings.warn(message, TradespaceWarning, stacklevel=2)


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
