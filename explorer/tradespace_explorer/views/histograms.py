"""Histograms of single columns, with each bar stacked by colour."""

from collections.abc import Sequence

import numpy as np

from tradespace_explorer.engine.state import HistogramsView
from tradespace_explorer.engine.tally import Tally
from tradespace_explorer.views.scene import Picture, Scene, Viewport


def paint(scene: Scene, view: HistogramsView, port: Viewport) -> Picture:
    names = view.columns
    cell_px = min(np.sqrt(1.6 * port.width * port.height / len(names)), port.width)
    return {
        "axes": [scene.axis(name, cell_px / 42) for name in names],
        **bars(scene, names, port, 30 if cell_px < 260 else 60),
        "marks": scene.marks(lambda rows: scene.places(names, rows), front=False),
    }


def bars(scene: Scene, names: Sequence[str], port: Viewport, bins: int) -> Picture:
    """Counts by slot for each column: the bins, then below, above and missing."""
    colouring = scene.colouring()
    axes = [scene.binned(name, bins) for name in names]
    singles = [(index, None) for index in range(len(names))]
    memory = port.memory
    selected = memory.count("bars", Tally(axes, singles, colouring.binned), scene.rows)
    everything = memory.count("all bars", Tally(axes, singles, None), scene.table.everything)
    front = memory.count("front bars", Tally(axes, singles, None), scene.front_set())
    return {
        "palette": colouring.palette.tolist(),
        "bars": [
            {"selected": chosen[..., 0], "all": whole.ravel(), "front": best.ravel()}
            for chosen, whole, best in zip(selected, everything, front, strict=True)
        ],
    }
