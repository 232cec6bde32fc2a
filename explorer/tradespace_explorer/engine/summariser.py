"""Summaries of a tab's designs, remembered between frames and prepared ahead of a drag.

While one brush moves on a large table, each summary is made once for every slab of that column,
in the background. A frame then merges the slabs that pass whole and adds the few rows at the ends.
Until they are ready, frames go through every selected row, to the same result.
"""

from collections.abc import Hashable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import takewhile

import numpy as np

from tradespace_explorer.engine.rowset import RowSet
from tradespace_explorer.engine.selection import Drag, Selection
from tradespace_explorer.engine.slabs import CUT, SLABS, Flags, Slabs, runs_of
from tradespace_explorer.engine.summaries import Array, Batch, Feature, Summary, summarise

# With fewer rows than this, going through them all is as quick.
LEAST_ROWS_PREPARED = 300_000
_MOST_PREPARED_BYTES = 130_000_000
_MOST_ROWS_SHARED = 500_000
_MOST_RESULTS_KEPT = 300
_PREPARING = ThreadPoolExecutor(1, thread_name_prefix="preparer")


class Summariser:
    """The summaries of one set of rows."""

    def __init__(self, rows: RowSet) -> None:
        self.rows = rows
        self.asked: set[Summary] = set()
        self._results: dict[Hashable, Array] = {}
        self._shared: list[Batch] | None = None

    def __call__(self, summaries: Sequence[Summary]) -> list[Array]:
        self.asked.update(summaries)
        new = [each for each in dict.fromkeys(summaries) if each.key not in self._results]
        self._results.update(zip((each.key for each in new), self._compute(new), strict=True))
        return [self._results[each.key] for each in summaries]

    def end_frame(self) -> set[Summary]:
        """Frees what only one frame needs, and returns what that frame asked for."""
        asked, self.asked, self._shared = self.asked, set(), None
        if len(self._results) > _MOST_RESULTS_KEPT:
            self._results = {each.key: self._results[each.key] for each in asked}
        return asked

    def _compute(self, summaries: Sequence[Summary]) -> list[Array]:
        return summarise(summaries, self._batches()) if summaries else []

    def _batches(self) -> Iterable[Batch]:
        if self.rows.count > _MOST_ROWS_SHARED:
            return map(Batch, self.rows.batches())
        if self._shared is None:
            self._shared = [Batch(self.rows.indices())]
        return self._shared


class _Merger(Summariser):
    """The same, from summaries by slab where those are ready."""

    def __init__(self, rows: RowSet, by_slab: dict[Hashable, Array], whole: Flags, loose: Batch):
        super().__init__(rows)
        self._by_slab, self._runs, self._loose = by_slab, runs_of(whole), loose

    def _compute(self, summaries: Sequence[Summary]) -> list[Array]:
        ready = {each: self._by_slab[each.key] for each in summaries if each.key in self._by_slab}
        rest = [each for each in summaries if each not in ready]
        results = dict(zip(rest, super()._compute(rest), strict=True))
        for (each, parts), result in zip(
            ready.items(), summarise(list(ready), [self._loose]), strict=True
        ):
            for run in self._runs:
                each.merge(result, each.merge.reduce(parts[run], dtype=parts.dtype), out=result)
            results[each] = result
        return [results[each] for each in summaries]

    def end_frame(self) -> set[Summary]:
        self._by_slab, self._loose = {}, Batch(np.empty(0, np.int64))
        return super().end_frame()


class Preparer:
    """Gives a tab the summariser of each selection, and prepares for the next one."""

    def __init__(self) -> None:
        self._drag: Drag | None = None
        self._by_slab: dict[Hashable, Array] = {}
        self._asked_before: set[Summary] = set()
        self.work = _PREPARING.submit(int)

    def summariser(self, selection: Selection) -> Summariser:
        drag = selection.drag
        if not (drag and self._drag and drag.continues(self._drag)):
            self._by_slab = {}
        self._drag = drag
        if not (drag and self._by_slab):
            return Summariser(selection.rows)
        whole, loose = CUT[drag.field].split(drag.brush)
        return _Merger(selection.rows, self._by_slab, whole, Batch(drag.others.among(loose)))

    def prepare(self, asked: set[Summary]) -> None:
        """What two frames running have asked for is likely to be asked for again."""
        steady, self._asked_before = asked & self._asked_before, asked
        drag, keys = self._drag, {each.key for each in asked}
        if drag is None or drag.others.count < LEAST_ROWS_PREPARED or not self.work.done():
            return
        for key in self._by_slab.keys() - keys:
            del self._by_slab[key]
        room = _MOST_PREPARED_BYTES - sum(parts.nbytes for parts in self._by_slab.values())
        wanted = []
        for each in sorted(steady, key=lambda summary: summary.nbytes):
            if each.key not in self._by_slab and (room := room - each.nbytes * (SLABS + 1)) > 0:
                wanted.append(each)
        if wanted:
            self.work = _PREPARING.submit(self._make, drag, wanted, self._by_slab)

    def _make(self, drag: Drag, wanted: list[Summary], by_slab: dict[Hashable, Array]) -> None:
        if by_slab is not self._by_slab:  # Another brush has moved since.
            return
        if drag.field not in CUT:
            CUT[drag.field] = Slabs(drag.field)
        slab = Feature("slab", CUT[drag.field].ids.take, SLABS + 1)
        batches = takewhile(lambda _: by_slab is self._by_slab, map(Batch, drag.others.batches()))
        results = summarise([replace(each, axes=(slab, *each.axes)) for each in wanted], batches)
        by_slab.update(zip([each.key for each in wanted], results, strict=True))
