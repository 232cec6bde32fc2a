"""The one model behind every command and view: inputs in, columns out."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tradespace_generator.astro.compiled import Array
from tradespace_generator.models.arrow import to_batch
from tradespace_generator.models.mass import LAUNCH_LIMITS
from tradespace_generator.models.outputs import OK, columns_of
from tradespace_generator.models.route import Flight, Route
from tradespace_generator.models.sky import Sky, Windows
from tradespace_generator.samplers import Columns, values_at
from tradespace_schemas.columns import STATUSES, in_catalogue_order
from tradespace_schemas.mission import Mission, inputs_of
from tradespace_schemas.mission.fields import BRANCH
from tradespace_schemas.mission.inputs import leg_prefix

# Threads queue for the GIL after every NumPy call, so few long calls beat blocks that fit the
# processor's cache. A usual chunk is one block, whose columns then need no copying.
_BLOCK_ROWS = 65_536
_UNFLYABLE_KM_S = 1e6

# glibc hands freed memory back to the system, which then faults every page of every block in
# again, at a third of the model's time. Freeing one large array raises its threshold for good.
np.empty(30 << 20, np.uint8)


class Model:
    """Holds all that it needs, so it can be sent to a worker that has no files.

    Inputs are arrays by column name: dates as int64 microseconds, words as codes into `labels`.
    Dates must lie in `windows_us`, which are the mission's own unless given.
    """

    def __init__(self, mission: Mission, windows_us: Windows | None = None) -> None:
        self.mission, self.inputs = mission, inputs_of(mission)
        self.sky = Sky(mission, windows_us or mission.windows_us())
        self.labels = {name: given.labels for name, given in self.inputs.items() if given.labels}
        self.labels |= {f"{leg_prefix(name)}branch": BRANCH.words for name in mission.legs}
        self.labels |= {"status": STATUSES, "launch_limit": LAUNCH_LIMITS}

    @property
    def is_slow(self) -> bool:
        """Whether each design takes a search, and so ten or a hundred times as long."""
        mission = self.mission
        return mission.model == "soi" or any(leg.midcourse for leg in mission.legs.values())

    def evaluate(self, inputs: Columns) -> Columns:
        """Every column but design_id, in the order of a file. They may share memory: only read."""
        count, out = len(inputs["departure_utc"]), Columns()
        for rows in self._blocks(inputs):
            block = self._best({name: values[rows] for name, values in inputs.items()})
            if isinstance(rows, slice) and count <= _BLOCK_ROWS:
                return {n: np.ascontiguousarray(block[n]) for n in in_catalogue_order(block)}
            out = out or {n: np.empty(count, block[n].dtype) for n in in_catalogue_order(block)}
            for name, values in block.items():
                out[name][rows] = values
        return out

    def batch(self, inputs: Columns, first_id: int = 0) -> Any:
        """The designs as an Arrow record batch."""
        ids = np.arange(first_id, first_id + len(inputs["departure_utc"]), dtype=np.int64)
        return to_batch({"design_id": ids, **self.evaluate(inputs)}, self.labels)

    def empty_batch(self) -> Any:
        return self.batch(self.inputs_at(np.empty((len(self.inputs), 0)), list(self.inputs)))

    def inputs_at(self, fractions: Array, names: list[str]) -> Columns:
        """The inputs with `names` at these quantiles, a row for each, and the rest at medians."""
        chosen, medians = dict(zip(names, fractions, strict=True)), np.full(fractions.shape[1], 0.5)
        return {n: values_at(given, chosen.get(n, medians)) for n, given in self.inputs.items()}

    def flight(self, inputs: Columns) -> Flight:
        """The path behind the one design in `inputs`."""
        with np.errstate(all="ignore"):
            return min(self._ways(inputs), key=lambda way: _rank(way[1])[0])[0]

    def _blocks(self, inputs: Columns) -> Iterator[slice | Array]:
        """Sets of rows, each of which has one body at every event."""
        count = len(inputs["departure_utc"])
        choices = [inputs[key] for name in self.sky.stops if (key := f"{name}_body") in inputs]
        if not choices or not count:
            yield from (slice(at, at + _BLOCK_ROWS) for at in range(0, count or 1, _BLOCK_ROWS))
            return
        order = np.lexsort(choices)
        changes = np.flatnonzero(np.diff(np.array(choices)[:, order]).any(axis=0)) + 1
        for group in np.split(order, changes):
            yield from (group[at : at + _BLOCK_ROWS] for at in range(0, len(group), _BLOCK_ROWS))

    def _ways(self, inputs: Columns) -> Iterator[tuple[Flight, Columns]]:
        stops = {
            name: stops[next(iter(inputs.get(f"{name}_body", ())), 0)]
            for name, stops in self.sky.stops.items()
        }
        for flight in Route(self.mission, self.sky, stops, inputs).flights():
            yield flight, columns_of(flight, self.mission, self.sky, inputs)

    def _best(self, inputs: Columns) -> Columns:
        with np.errstate(all="ignore"):  # a design that cannot fly is a row of NaN
            ways = (columns for _flight, columns in self._ways(inputs))
            best = next(ways)
            for other in ways:
                better = _rank(other) < _rank(best)
                best = {name: np.where(better, other[name], best[name]) for name in best}
        return best


def _rank(columns: Columns) -> Array:
    """The cheaper way comes first, but any way that can fly comes before one that cannot."""
    dv_km_s = columns["dv_total_km_s"] + _UNFLYABLE_KM_S * (columns["status"] != OK)
    return np.where(np.isnan(dv_km_s), np.inf, dv_km_s)
