"""The scatter matrix. Each pair is counted once; the page mirrors it across the diagonal."""

from functools import partial
from itertools import combinations

from tradespace_explorer.engine.bin_counts import Counts
from tradespace_explorer.engine.state import MatrixView
from tradespace_explorer.views import histograms
from tradespace_explorer.views.colours import FRONT, GHOST, image, opacity_of
from tradespace_explorer.views.scene import (
    BINS,
    MOST_DRAWN_SINGLY,
    MOST_MARKED_SINGLY,
    Part,
    Picture,
    Scene,
    Viewport,
)

_FINE_FROM_PX = 150
_FINE_FROM_DESIGNS = 30_000


def paint(scene: Scene, view: MatrixView, port: Viewport) -> Picture:
    names, colouring = view.columns, scene.colouring()
    cell_px = (port.width + port.height) / 2 / len(names)
    is_fine = cell_px > _FINE_FROM_PX and scene.table.count > _FINE_FROM_DESIGNS
    bins = 2 * BINS if is_fine else BINS
    pairs = list(combinations(range(len(names)), 2)) or [(0, 0)]
    place = partial(scene.places, names)
    few_on_front = scene.front.count <= MOST_MARKED_SINGLY

    def inside(part: Part) -> list[Counts]:
        return [counts[:, :-3, :-3] for counts in scene.count(port, part, names, pairs, bins)]

    picture: Picture = {
        "axes": [scene.axis(name, cell_px / 32) for name in names],
        "pairs": pairs,
        "diagonal": histograms.bars(scene, port, names, pairs, bins, BINS // 2),
        "marks": scene.marks(place, few_on_front),
    }
    if scene.state.ghosts:
        picture |= port.ghosts(
            (names, [scene.scale(name) for name in names], bins),
            lambda: [image(GHOST, 0.55 * opacity_of(each[0], 0.4)) for each in inside("all")],
        )
    if scene.rows.count <= MOST_DRAWN_SINGLY:
        picture["designs"] = scene.designs(scene.rows.indices(), place)
    else:
        picture["images"] = [
            image(colouring.of_counts(each), opacity_of(each.sum(axis=0, dtype=each.dtype), 0.6))
            for each in inside("selected")
        ]
    if not few_on_front:
        picture["front_images"] = [image(FRONT, each[0] > 0) for each in inside("front")]
    return picture
