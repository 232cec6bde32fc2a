"""Histograms of single columns, with each bar stacked by colour."""

from collections.abc import Sequence

import numpy as np

from tradespace_explorer.engine.bin_counts import Counts
from tradespace_explorer.engine.state import HistogramsView
from tradespace_explorer.views.scene import BINS, Pairs, Picture, Scene, Viewport

_WIDE_PX = 260


def paint(scene: Scene, view: HistogramsView, port: Viewport) -> Picture:
    names = view.columns
    cell_px = min(np.sqrt(1.6 * port.width * port.height / len(names)), port.width)
    # One pass over a pair of columns gives the histograms of both.
    pairs = [(index, min(index + 1, len(names) - 1)) for index in range(0, len(names), 2)]
    return {
        "axes": [scene.axis(name, cell_px / 42) for name in names],
        **bars(scene, port, names, pairs, BINS, BINS if cell_px > _WIDE_PX else BINS // 2),
        "marks": scene.marks(lambda rows: scene.places(names, rows), front=False),
    }


def bars(
    scene: Scene, port: Viewport, names: Sequence[str], pairs: Pairs, bins: int, bar_count: int
) -> Picture:
    """Counts for each column, from tallies of `pairs`: the bars, then below, above and missing."""
    tallies = {
        part: scene.count(port, part, names, pairs, bins) for part in ("selected", "all", "front")
    }

    def histogram(counts: list[Counts], index: int) -> Counts:
        slots = margin(counts, pairs, index)
        if scene.scale(names[index]).bins(0):
            return slots
        merged = slots[:, :-3].reshape(len(slots), bar_count, -1).sum(axis=2, dtype=np.int32)
        return np.hstack([merged, slots[:, -3:]])

    return {
        "palette": scene.colouring().palette.tolist(),
        "bars": [
            {part: histogram(counts, index) for part, counts in tallies.items()}
            for index in range(len(names))
        ],
    }


def margin(counts: list[Counts], pairs: Pairs, index: int) -> Counts:
    """One axis's counts by plane and slot, from the first pair that includes it."""
    tally, pair = next(each for each in zip(counts, pairs, strict=True) if index in each[1])
    return np.asarray(np.einsum("pab->pa" if pair[0] == index else "pab->pb", tally))
