"""Which columns of the user's table are inputs."""

import warnings
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np
import pyarrow as pa

from tradespace_schemas.columns import STATUSES, describe, lookup
from tradespace_schemas.dates import DAY_US, parse_date
from tradespace_schemas.errors import TradespaceError, TradespaceWarning, unknown
from tradespace_schemas.files.tables import folded
from tradespace_schemas.mission import Mission, inputs_of
from tradespace_schemas.mission.inputs import settable_inputs, tof_name
from tradespace_schemas.mission.overrides import touches

_SERIAL_ZERO_US = parse_date("serial 0")
_DECADE_US = 3653 * DAY_US
# In a trade space these are results, unless its mission drew them.
_RESULT_TOO = ("_utc", "tof_days", "branch", "midcourse_fraction", "capture_inclination_deg")


def is_solved(table: Any) -> bool:
    """Whether it is a trade space of ours, whose results must not be taken for inputs."""
    if not {"status", "dv_total_km_s"} <= set(table.schema.names):
        return False
    return set(table["status"].unique().to_pylist()) <= set(STATUSES)


def with_input_names(table: Any, mission: Mission) -> Any:
    """Headers in any case and spacing, as our axis titles, or as keys such as arrival.date."""
    spellings: dict[str, str] = {}
    for name, (key, _domain) in settable_inputs(mission).items():
        spellings |= {folded(key): name, name: name}
        if (column := describe(name)).unit:
            spellings[folded(column.title)] = name
    names = [spellings.get(folded(header), header) for header in table.schema.names]
    if twice := [name for name in names if names.count(name) > 1]:
        raise TradespaceError(f"Two columns give {twice[0]}. Keep one.")
    return table.rename_columns(names)


def with_serial_dates(table: Any, mission: Mission) -> Any:
    """Bare numbers are a spreadsheet's dates if, read so, they all fall near the mission's."""
    for event, (low_us, high_us) in mission.windows_us().items():
        if (index := table.schema.get_field_index(name := f"{event}_utc")) < 0:
            continue
        if table[name].type in (pa.int64(), pa.float64()) and not table[name].null_count:
            utc_us = np.rint(table[name].to_numpy() * 86_400e3) * 1e3 + _SERIAL_ZERO_US
            if low_us - _DECADE_US < utc_us.min() and utc_us.max() < high_us + _DECADE_US:
                table = table.set_column(index, name, pa.array(utc_us.astype("datetime64[us]")))
    return table


def set_aside(mission: Mission, overrides: Mapping[str, Any]) -> set[str]:
    """The columns that a constant given with --set takes the place of."""
    own, settable = inputs_of(mission), settable_inputs(mission)
    varied = {settable[name][0] for name, given in own.items() if not given.is_constant}
    return {
        name
        for name, (key, _domain) in settable.items()
        if any(touches(asked, key) for asked in overrides)
        and not any(touches(other, key) for other in varied)
    }


def input_columns(table: Any, mission: Mission, aside: set[str], name: str) -> list[str]:
    own, settable, headers = inputs_of(mission), settable_inputs(mission), table.schema.names
    used = [header for header in headers if header in settable and header not in aside]
    if is_solved(table):
        used = [header for header in used if _was_an_input(header, table, mission)]
    rivals = [(f"{event}_utc", tof_name(mission, event)) for event in mission.legs]
    rivals += [(f"{end}_periapsis_km", f"{end}_altitude_km") for end in ("parking", "capture")]
    for first, second in rivals:
        if first in used and second in used:
            # The mission's own counts, except that every trade space has a periapsis.
            used.remove(second if first in own and not is_solved(table) else first)
    _warn_of_near_misses([h for h in headers if h not in used], list(settable), name)
    missing = [n for n, given in own.items() if not given.is_constant and n not in used]
    missing = [n for n in missing if not any(n in pair and {*pair} & {*used} for pair in rivals)]
    if missing:
        raise TradespaceError(
            f"{name} has no column {missing[0]}, which the mission varies. Add the column, or fix "
            f"the input with --set. It has: {', '.join(headers)[:300]}."
        )
    if not used and not aside.intersection(headers):
        raise TradespaceError(
            f"No header of {name} is an input. {unknown('input', headers[0], own)}"
        )
    return used


def _was_an_input(header: str, table: Any, mission: Mission) -> bool:
    given = inputs_of(mission).get(header)
    if given and not given.is_constant:
        return True
    if header == "capture_inclination_deg":
        return not given and "capture_periapsis_side" in table.schema.names
    if header == "isp_s":
        return mission.vehicle is not None
    is_result = header.endswith(_RESULT_TOO) and not (given and header.endswith(("_utc", "days")))
    return not is_result and not table[header].null_count


def _warn_of_near_misses(headers: list[str], inputs: list[str], name: str) -> None:
    for header in (header for header in headers if not lookup(header)):
        near = [n for n in inputs if n.endswith(f"_{folded(header)}") and len(header) > 4]
        if near := near or get_close_matches(folded(header), inputs, 1, 0.85):
            warnings.warn(
                f"{name}: {header!r} is carried through, not used. Did you mean "
                f"{' or '.join(near[-2:])}?",
                TradespaceWarning,
                stacklevel=2,
            )
