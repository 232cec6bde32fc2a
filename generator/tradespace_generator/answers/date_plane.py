"""A mission seen over its two dates, with every other input held."""

from typing import Any

import numpy as np

from tradespace_generator.astro.compiled import Array
from tradespace_generator.models.arrow import to_batch
from tradespace_generator.models.model import Model
from tradespace_generator.models.outputs import OK
from tradespace_generator.models.route import event_dates_us
from tradespace_generator.runs.tally import plain_row
from tradespace_generator.samplers import Columns, values_at
from tradespace_schemas.columns import describe, unknown_column
from tradespace_schemas.errors import TradespaceError
from tradespace_schemas.mission import Mission, build_mission, inputs_of, overrides
from tradespace_schemas.mission.fields import DATE
from tradespace_schemas.mission.inputs import tof_name
from tradespace_schemas.where import Expression

_DATES = ("departure_utc", "arrival_utc")
_ZOOM_POINTS = 13
_FINEST_US = 30e6


class DatePlane:
    """Other inputs stand at their medians, or at the quantiles in `held`."""

    def __init__(self, mission: Mission, column: str, where: Expression | None) -> None:
        self.mission, self.column, self.where = mission, column, where
        windows, raw = mission.windows_us(), mission.written()
        self.spans_us = windows["departure"], _arrival_span_us(mission)
        # An angle has no best, so its plot marks the usual points of reference.
        self.objective = column if describe(column).better else "c3_km2_s2"
        overrides.apply(raw, {"arrival.date": [DATE.write(us) for us in self.spans_us[1]]})
        self.model, self.held = Model(build_mission(raw)), dict[str, float]()
        self.sign = -1 if describe(column).better == "max" else 1
        empty = self.model.empty_batch()
        numeric = [name for name in empty.schema.names if describe(name).kind == "number"]
        if column not in numeric:
            raise unknown_column(column, numeric, "column of numbers")
        if where:
            where.mask(empty)

    def held_inputs(self) -> dict[str, Any]:
        """The value of each input that the mission varies and the plane does not."""
        varied = {
            n: d for n, d in self.model.inputs.items() if not d.is_constant and n not in _DATES
        }
        one = self._inputs(1)
        return (
            plain_row(to_batch({n: one[n] for n in varied}, self.model.labels), 0) if varied else {}
        )

    def grid(self, departures_us: Array, arrivals_us: Array) -> Columns:
        """Each column as (arrivals, departures), with `flown` and `passes` as masks."""
        dates = [grid.ravel().astype(np.int64) for grid in np.meshgrid(departures_us, arrivals_us)]
        found = self.model.evaluate(
            self._inputs(len(dates[0])) | dict(zip(_DATES, dates, strict=True))
        )
        flown = np.isfinite(found["dv_total_km_s"])
        if tof_days := self.mission.arrival.tof_days:
            days = found[tof_name(self.mission, "arrival")]
            flown &= (tof_days.span[0] <= days) & (days <= tof_days.span[1])
        passes = flown & (found["status"] == OK)
        if self.where:
            ids = {"design_id": np.arange(len(flown))}
            passes &= self.where.mask(to_batch(ids | found, self.model.labels))
        shape = len(arrivals_us), len(departures_us)
        return {n: v.reshape(shape) for n, v in {**found, "flown": flown, "passes": passes}.items()}

    def whole_grid(self, points: int) -> Columns:
        if any(low == high for low, high in self.spans_us):
            raise TradespaceError(
                "A porkchop needs a range of departure dates and of arrival dates. Give both, as "
                'in --set \'departure.date=["2005-06-06", "2005-11-07"]\'.'
            )
        return self.grid(*(np.linspace(low, high, points) for low, high in self.spans_us))

    def costs(self, grid: Columns, kind: float) -> Array:
        """Lower is better; infinite where a design is ruled out or of another transfer type."""
        costs = self.sign * grid[self.objective]
        return np.where(
            grid["passes"] & (grid["transfer_type"] == kind) & (costs == costs), costs, np.inf
        )

    def minima(self, grid: Columns) -> list[dict[str, Any]]:
        """The best design of each transfer type, refined from the grid's to within a minute."""
        kinds = np.unique(grid["transfer_type"][grid["passes"]])
        return [self._refined(grid, k) for k in kinds if np.isfinite(self.costs(grid, k)).any()]

    def design_at(self, grid: Columns, cell: Any) -> dict[str, Any]:
        row = {n: np.array([v[cell]]) for n, v in grid.items() if n not in ("flown", "passes")}
        return plain_row(to_batch(row, self.model.labels), 0)

    def _refined(self, grid: Columns, kind: float) -> dict[str, Any]:
        steps_us = np.array([np.ptp(grid[name]) / (len(grid[name]) - 1) for name in _DATES])
        offsets, least = np.arange(_ZOOM_POINTS) - _ZOOM_POINTS // 2, np.inf
        for _ in range(200):
            costs = self.costs(grid, kind)
            cell = np.unravel_index(costs.argmin(), costs.shape)
            # Close in only once a move gains nothing, so as to follow a valley or a limit.
            steps_us /= 1 if costs[cell] < least else 2
            least = costs[cell]
            if steps_us.max() < _FINEST_US:
                break
            axes = zip(_DATES, steps_us, self.spans_us, strict=True)
            grid = self.grid(
                *(
                    np.clip(grid[n][cell] + (offsets * step).astype(np.int64), *span)
                    for n, step, span in axes
                )
            )
        return self.design_at(
            grid, np.unravel_index(self.costs(grid, kind).argmin(), grid["passes"].shape)
        )

    def _inputs(self, count: int) -> Columns:
        held = self.held
        fractions = np.repeat(np.reshape(list(held.values()), (-1, 1)), count, axis=1)
        return self.model.inputs_at(fractions, list(held))


def _arrival_span_us(mission: Mission) -> tuple[int, int]:
    """With any flybys at their medians."""
    if mission.arrival.date:
        return mission.windows_us()["arrival"]
    inputs = inputs_of(mission)
    ends = {name: values_at(given, np.full(2, 0.5)) for name, given in inputs.items()}
    ends |= {n: np.array(inputs[n].span) for n in ("departure_utc", tof_name(mission, "arrival"))}
    low_us, high_us = event_dates_us(mission, ends)["arrival"]
    return int(low_us), int(high_us)
