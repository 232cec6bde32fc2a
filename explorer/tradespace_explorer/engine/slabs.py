"""A column cut into slabs of equal numbers of designs, so that a drag along it is quick.

A range takes most slabs whole or not at all. Only the designs in the slabs at its two ends are
tested, on their true values, so the answer is the same as from testing every design.
"""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numba
import numpy as np
from numpy.typing import NDArray

from tradespace_explorer.engine.fields import Bytes, Field, Floats, Indices, blocks
from tradespace_explorer.engine.rowset import RowSet
from tradespace_explorer.engine.scratch import stored
from tradespace_explorer.engine.state import RangeBrush

Flags = NDArray[np.bool_]
Ranges = Sequence[tuple[float | None, float | None]]
# A power of two. Missing values have one more slab, the last.
SLABS = 64
_SAMPLE = 20_000


def within(numbers: Floats, ranges: Ranges, missing: bool) -> Flags:
    passed = np.isnan(numbers) if missing else np.zeros(len(numbers), bool)
    for low, high in ranges:
        above = numbers >= (-np.inf if low is None else low)
        passed |= above if high is None else above & (numbers <= high)
    return passed


def runs_of(flags: Flags) -> list[slice]:
    """Each stretch of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(map(slice, edges[::2], edges[1::2]))


class Slabs:
    """`ids` holds each row's slab."""

    def __init__(self, field: Field) -> None:
        count = len(field.values)
        sample = field.numbers(np.linspace(0, count - 1, _SAMPLE).astype(np.int64))
        sample = np.append(np.sort(sample[~np.isnan(sample)]), np.inf)
        floors = sample[np.arange(SLABS) * len(sample) // SLABS]
        self.ids, sizes = np.empty(count, np.uint8), np.zeros(SLABS + 1, np.int64)
        for block in blocks(count):
            _assign(self.ids[block], sizes, field.numbers(block), floors)
        self._starts = np.append(0, sizes.cumsum())
        rows, numbers, ends = np.empty(count, np.uint32), np.empty(count), self._starts.copy()
        for block in blocks(count):
            _deal(rows, numbers, ends, self.ids[block], field.numbers(block), block.start)
        parts = np.split(numbers, self._starts[1:-1])[:SLABS]
        self._lows = np.array([part.min(initial=np.inf) for part in parts])
        self._highs = np.array([part.max(initial=-np.inf) for part in parts])
        self._rows, self._numbers = stored(rows), stored(numbers)
        self._last: tuple[RangeBrush, Flags, Indices] | None = None

    def split(self, brush: RangeBrush) -> tuple[Flags, Indices]:
        """Which slabs pass whole, and the rows that pass in the others."""
        if (last := self._last) and last[0] == brush:
            return last[1:]
        whole, touched = np.zeros((2, SLABS + 1), bool)
        whole[SLABS] = brush.missing
        for low, high in brush.ranges:
            low, high = -np.inf if low is None else low, np.inf if high is None else high
            whole[:SLABS] |= (low <= self._lows) & (self._highs <= high)
            touched[:SLABS] |= (low <= self._highs) & (self._lows <= high)
        found = [np.empty(0, np.int64)]
        for run in runs_of(touched & ~whole):
            part = slice(self._starts[run.start], self._starts[run.stop])
            passed = within(self._numbers[part], brush.ranges, False)
            found.append(self._rows[part].take(np.flatnonzero(passed)))
        self._last = last = (brush, whole, np.concatenate(found))
        return last[1:]

    def passing(self, brush: RangeBrush) -> RowSet:
        whole, loose = self.split(brush)
        rows = RowSet.of(loose, len(self.ids))
        for run in runs_of(whole):
            rows |= RowSet.with_codes(self.ids, run.start, run.stop)
        return rows


# The columns that have been cut. Tabs share them, as they share the table.
CUT: WeakKeyDictionary[Field, Slabs] = WeakKeyDictionary()


@numba.njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def _assign(ids: Bytes, sizes: Indices, numbers: Floats, floors: Floats) -> None:
    for index in range(len(numbers)):
        slab, step = 0, SLABS // 2
        while step:
            slab += step * (numbers[index] >= floors[slab + step])
            step //= 2
        ids[index] = SLABS if np.isnan(numbers[index]) else slab
        sizes[ids[index]] += 1


@numba.njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def _deal(
    rows: NDArray[np.uint32], dealt: Floats, ends: Indices, ids: Bytes, numbers: Floats, first: int
) -> None:
    for index in range(len(ids)):
        end = ends[ids[index]]
        rows[end], dealt[end], ends[ids[index]] = first + index, numbers[index], end + 1
