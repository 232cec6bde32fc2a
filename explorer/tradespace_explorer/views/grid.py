"""Designs gathered into the cells of a grid over two or three axes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import NDArray

from tradespace_explorer.engine.fields import Floats, Indices
from tradespace_explorer.engine.rowset import RowSet
from tradespace_explorer.engine.state import Limits
from tradespace_explorer.views.colours import Colouring
from tradespace_explorer.views.scene import Scene, on_axis, stacked


@dataclass(frozen=True)
class Space:
    """Some axes, each with its zoom."""

    scene: Scene
    axes: Sequence[tuple[str, Limits | None]]

    @property
    def key(self) -> object:
        """Equal for spaces that put every design in the same place."""
        return [(name, self.scene.scale(name, zoom)) for name, zoom in self.axes]

    def units(self, rows: Indices) -> list[Floats]:
        return [self.scene.unit(name, rows, zoom) for name, zoom in self.axes]

    def places(self, rows: Indices) -> NDArray[np.float32]:
        return stacked(self.units(rows))

    def shape(self, *wanted: int) -> tuple[int, ...]:
        scales = [self.scene.scale(name, zoom) for name, zoom in self.axes]
        return tuple(scale.bins(bins) for scale, bins in zip(scales, wanted, strict=True))

    def visible(self, rows: RowSet) -> Iterator[tuple[Indices, list[Floats]]]:
        """Batches of the rows that lie within all the axes, with their places."""
        for batch in rows.batches():
            units = self.units(batch)
            inside = np.logical_and.reduce([on_axis(unit) for unit in units])
            yield (batch, units) if inside.all() else (batch[inside], [u[inside] for u in units])

    def cells(self, rows: RowSet, shape: Sequence[int]) -> Iterator[tuple[Indices, Indices]]:
        for batch, units in self.visible(rows):
            cells = np.zeros(len(batch), np.int64)
            for unit, size in zip(units, shape, strict=True):
                cells = cells * size + np.minimum((unit * size).astype(np.int64), size - 1)
            yield batch, cells

    def few(self, rows: RowSet, most: int) -> Indices | None:
        """The visible rows, unless there are more than `most`."""
        found = np.empty(0, np.int64)
        for batch, _ in self.visible(rows):
            if len(found := np.concatenate([found, batch])) > most:
                return None
        return found

    def counts(self, rows: RowSet, shape: Sequence[int]) -> Indices:
        counts = np.zeros(int(np.prod(shape)), np.int64)
        for _, cells in self.cells(rows, shape):
            counts += np.bincount(cells, minlength=len(counts))
        return counts.reshape(shape)

    def one_per_cell(self, rows: RowSet, shape: Sequence[int]) -> Indices:
        found = np.full(int(np.prod(shape)), -1, np.int64)
        for batch, cells in self.cells(rows, shape):
            found[cells] = batch
        return found[found >= 0]

    def best(self, shape: Sequence[int], colouring: Colouring) -> tuple[Indices, int]:
        """The best selected design in each cell (-1 if it has none), and how many competed."""
        winners = np.full(int(np.prod(shape)), -1, np.int64)
        ranks, seen = np.empty(len(winners)), 0
        for batch, cells in self.cells(self.scene.rows, shape):
            _compete(winners, ranks, batch, cells, colouring.rank(batch))
            seen += len(batch)
        return winners.reshape(shape), seen


@numba.njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def _compete(winners: Indices, best: Floats, rows: Indices, cells: Indices, ranks: Floats) -> None:
    for index, cell in enumerate(cells):
        if winners[cell] < 0 or ranks[index] < best[cell]:
            winners[cell], best[cell] = rows[index], ranks[index]
