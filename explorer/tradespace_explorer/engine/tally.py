"""Counts of designs by colour and pair of bins, kept up to date by recounting only what changed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import NDArray

from tradespace_explorer.engine.fields import Bytes, Indices
from tradespace_explorer.engine.rowset import RowSet

Counts = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Binned:
    """A column's codes, and the slot of a tally that each code falls in."""

    codes: Bytes
    slots: Bytes

    @property
    def size(self) -> int:
        return int(self.slots.max()) + 1

    def same_as(self, other: "Binned") -> bool:
        return self.codes is other.codes and np.array_equal(self.slots, other.slots)


class Tally:
    """`counts[k][colour, a, b]` for the k-th pair of `axes`. None stands for a single slot."""

    def __init__(
        self, axes: Sequence[Binned], pairs: Sequence[tuple[int, int | None]], colour: Binned | None
    ) -> None:
        self._columns = [*axes, *([colour] if colour else [])]
        self._pairs = list(pairs)
        self._has_colour = colour is not None
        self._rows: RowSet | None = None
        planes = colour.size if colour else 1
        self.counts: list[Counts] = [
            np.zeros((planes, axes[a].size, 1 if b is None else axes[b].size), np.int32)
            for a, b in pairs
        ]

    def same_as(self, other: "Tally") -> bool:
        shapes = [(t._pairs, t._has_colour, len(t._columns)) for t in (self, other)]
        return shapes[0] == shapes[1] and all(map(Binned.same_as, self._columns, other._columns))

    def count(self, rows: RowSet) -> list[Counts]:
        before, self._rows = self._rows, None
        if rows is not before:
            changes = [(rows - before, 1), (before - rows, -1)] if before else []
            if not changes or sum(changed.count for changed, _ in changes) > rows.count:
                changes = [(rows, 1)]
                for counts in self.counts:
                    counts.fill(0)
            for changed, step in changes:
                for batch in changed.batches():
                    self._add(batch, step)
        self._rows = rows
        return self.counts

    def _add(self, rows: Indices, step: int) -> None:
        slots = [_slots_of(column.codes, column.slots, rows) for column in self._columns]
        single = np.zeros(len(rows), np.uint8)
        planes = slots[-1] if self._has_colour else single
        for (a, b), counts in zip(self._pairs, self.counts, strict=True):
            _add_rows(counts, planes, slots[a], single if b is None else slots[b], step)


@numba.njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def _slots_of(codes: Bytes, slots: Bytes, rows: Indices) -> Bytes:
    found = np.empty(len(rows), np.uint8)
    for index in range(len(rows)):
        found[index] = slots[codes[np.uint64(rows[index])]]
    return found


@numba.njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def _add_rows(counts: Counts, planes: Bytes, a: Bytes, b: Bytes, step: int) -> None:
    for index in range(len(a)):
        counts[planes[index], a[index], b[index]] += step
