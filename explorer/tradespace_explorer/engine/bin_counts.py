"""Counts of designs by colour and pair of bins, kept up to date by recounting only what changed."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numba
import numpy as np
from numpy.typing import NDArray

from tradespace_explorer.engine.fields import Bytes, Indices
from tradespace_explorer.engine.rowset import RowSet

Counts = NDArray[np.int32]
_RUN = 1024


@dataclass(frozen=True, eq=False)
class Binned:
    """A column's codes, and the slot of a tally that each code falls in."""

    codes: Bytes
    slots: Bytes

    @cached_property
    def size(self) -> int:
        return int(self.slots.max()) + 1

    def same_as(self, other: "Binned") -> bool:
        return self.codes is other.codes and np.array_equal(self.slots, other.slots)


class Gatherer:
    """The slots of the rows that a frame counts, gathered once for all of its views."""

    def __init__(self) -> None:
        self._changes: dict[tuple[RowSet, RowSet | None], tuple[RowSet, RowSet] | None] = {}
        self._slots: dict[tuple[RowSet, int, bytes], tuple[Bytes, Binned]] = {}
        self._lock = threading.Lock()

    def changes(self, rows: RowSet, before: RowSet | None) -> tuple[RowSet, RowSet] | None:
        """The rows that came and those that went, unless it is less work to count afresh."""
        with self._lock:
            if before and (rows, before) not in self._changes:
                came, went = rows - before, before - rows
                is_less = came.count + went.count < rows.count
                self._changes[rows, before] = (came, went) if is_less else None
            return self._changes.get((rows, before))

    def slots(self, rows: RowSet, columns: Sequence[Binned]) -> list[Bytes]:
        # An entry holds on to its column, so that the id in its key is not given to another.
        keys = [(rows, id(column.codes), column.slots.tobytes()) for column in columns]
        with self._lock:
            new = {
                key: (np.empty(rows.count, np.uint8), column)
                for key, column in zip(keys, columns, strict=True)
                if key not in self._slots
            }
            start = 0
            for batch in rows.batches() if new else ():
                for found, column in new.values():
                    _gather(found[start:], column.codes, column.slots, batch)
                start += len(batch)
            self._slots |= new
            return [self._slots[key][0] for key in keys]


class Tally:
    """`counts[k][plane, a, b]` for the k-th pair of `axes`, in one plane if there is no colour."""

    def __init__(
        self, axes: Sequence[Binned], pairs: Sequence[tuple[int, int]], colour: Binned | None
    ) -> None:
        self._columns = [*axes, *([colour] if colour else [])]
        self._pairs = list(pairs)
        self._planes = colour.size if colour else 0
        self._rows: RowSet | None = None
        self._counts: list[Counts] = []

    def same_as(self, other: "Tally") -> bool:
        shapes = [(t._pairs, t._planes, len(t._columns)) for t in (self, other)]
        return shapes[0] == shapes[1] and all(map(Binned.same_as, self._columns, other._columns))

    def count(self, rows: RowSet, gatherer: Gatherer | None = None) -> list[Counts]:
        if rows is self._rows or (self._rows and not rows.count and not self._rows.count):
            return self._counts
        gatherer = gatherer or Gatherer()
        changes, self._rows = gatherer.changes(rows, self._rows), None
        if changes:
            self._add(gatherer.slots(changes[0], self._columns), 1)
            self._add(gatherer.slots(changes[1], self._columns), -1)
        else:
            sizes = [column.size for column in self._columns]
            self._counts = [
                np.zeros((self._planes or 1, sizes[a], sizes[b]), np.int32) for a, b in self._pairs
            ]
            self._add(gatherer.slots(rows, self._columns), 1)
        self._rows = rows
        return self._counts

    def _add(self, slots: list[Bytes], step: int) -> None:
        planes = slots[-1] if self._planes else np.zeros(len(slots[0]), np.uint8)
        for (a, b), counts in zip(self._pairs, self._counts, strict=True):
            _add_rows(counts, planes, slots[a], slots[b], step)


@numba.njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def _gather(found: Bytes, codes: Bytes, slots: Bytes, rows: Indices) -> None:
    for index in range(len(rows)):
        found[index] = slots[codes[np.uint64(rows[index])]]


@numba.njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def _add_rows(counts: Counts, planes: Bytes, a: Bytes, b: Bytes, step: int) -> None:
    # Working out a run of places first lets that arithmetic use vector instructions.
    flat, places = counts.reshape(-1), np.empty(_RUN, np.uint32)
    height, width = np.uint32(counts.shape[1]), np.uint32(counts.shape[2])
    for start in range(0, len(a), _RUN):
        plane, row, column = planes[start:], a[start : start + _RUN], b[start:]
        for k in range(len(row)):
            places[k] = np.uint32(np.uint32(plane[k] * height) + row[k]) * width + column[k]
        for k in range(len(row)):
            flat[places[k]] += step
