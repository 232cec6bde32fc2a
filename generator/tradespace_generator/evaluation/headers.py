"""Which columns of the user's table are inputs."""

import warnings
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from tradespace_generator.evaluation.rivals import SHAPE, rival_inputs, timing
from tradespace_generator.evaluation.spellings import lookalikes, other_use
from tradespace_schemas import units
from tradespace_schemas.columns import STATUSES
from tradespace_schemas.dates import Order
from tradespace_schemas.errors import TradespaceError, TradespaceWarning, unknown
from tradespace_schemas.files.tables import date_columns, require_values, stated
from tradespace_schemas.mission import Mission, inputs_of
from tradespace_schemas.mission.inputs import nullable_inputs, settable_inputs
from tradespace_schemas.mission.overrides import touches

# In a trade space these are results, unless its mission drew them.
_RESULT_TOO = ("_utc", "tof_days", "branch", "midcourse_fraction", "capture_inclination_deg")
_INPUT_IF_GIVEN = (*SHAPE, "crank_deg", "resonance_vinf_km_s", "entry_latitude_deg")


def is_solved(table: Any) -> bool:
    """Whether it is a trade space of ours, whose results must not be taken for inputs."""
    if not {"status", "dv_total_km_s"} <= set(table.schema.names):
        return False
    return set(table["status"].unique().to_pylist()) <= set(STATUSES)


def read_inputs(table: Any, mission: Mission, name: str) -> Any:
    """Columns of inputs in our units and in UTC. The mission's dates settle what they can."""
    settable, windows = settable_inputs(mission), mission.windows_us()
    dated = [column for column in table.schema.names if settable[column][1].kind == "date"]
    texts = [table[column] for column in dated if pa.types.is_string(table[column].type)]
    orders = set[Order]().union(*map(date_columns.orders_proved, texts))
    order = orders.pop() if len(orders) == 1 else None
    for field in table.schema:
        column, values = field.name, table[field.name]
        if column in dated:
            values = stated.dates(table, column, name, windows.get(column[: -len("_utc")]), order)
        elif settable[column][1].kind != "word":
            unit = mission.describe(column).unit or units.unit_of_name(column)
            # An input of the user's own that has no unit is in whichever they say.
            given = units.unit_of_field(field) if unit or column not in mission.inputs else ""
            values = stated.numbers(table, column, name, unit, given)
        table = stated.with_unit(table, column, values, "")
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
    fixed = [event for event, leg in mission.legs.items() if leg.is_resonant]
    used = [h for h in used if not any(h in timing(mission, event) for event in fixed)]
    rivals = rival_inputs(mission)
    for group in rivals:
        if len(given := [column for column in group if column in used]) > 1:
            # The mission's own counts, except that every trade space has a periapsis.
            ours = [column for column in given if column in own]
            edited = is_solved(table) and given[0].endswith("_periapsis_km")
            kept = ours[0] if ours and not edited else given[-1]
            used = [column for column in used if column == kept or column not in given]
    _warn_of_near_misses(table, mission, name)
    missing = [n for n, given in own.items() if not given.is_constant and n not in used]
    missing = [n for n in missing if not any(n in group and {*group} & {*used} for group in rivals)]
    missing = [n for n in missing if n not in nullable_inputs(mission) or not mission.open_search]
    if not used:
        require_values(table, name)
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
    if table[header].null_count == len(table):  # a result that this mission does not have
        return False
    if header == "capture_inclination_deg":
        return not given and "capture_periapsis_side" in table.schema.names
    if header.endswith(_INPUT_IF_GIVEN) and header[:5] != "final":
        return given is not None
    if header == "isp_s":
        return mission.vehicle is not None
    is_result = header.endswith(_RESULT_TOO) and not (given and header.endswith(("_utc", "days")))
    return not is_result and not table[header].null_count


def _warn_of_near_misses(table: Any, mission: Mission, name: str) -> None:
    for header in table.schema.names:
        if header in settable_inputs(mission):
            continue
        advice = other_use(table, header, mission)
        if not advice and (near := " or ".join(lookalikes(table, header, mission)[:3])):
            advice = f"If it is an input, head it {near}, and let no other column give that."
        if advice:
            message = f"{name}: {header!r} is carried through, not used. {advice}"
            warnings.warn(message, TradespaceWarning, stacklevel=2)
