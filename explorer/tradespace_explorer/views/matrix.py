"""The scatter matrix. Each pair is counted once; the page mirrors it across the diagonal."""

from functools import partial
from itertools import combinations

from tradespace_explorer.engine.fields import Bytes
from tradespace_explorer.engine.state import MatrixView
from tradespace_explorer.engine.tally import Counts, Tally
from tradespace_explorer.views import histograms
from tradespace_explorer.views.colours import FRONT, GHOST, Colouring, image, opacity_of
from tradespace_explorer.views.scene import MOST_DRAWN_SINGLY, Picture, Scene, Viewport

_FINE_FROM_PX = 150
_FINE_FROM_DESIGNS = 30_000


def paint(scene: Scene, view: MatrixView, port: Viewport) -> Picture:
    names, colouring = view.columns, scene.colouring()
    cell_px = (port.width + port.height) / 2 / len(names)
    is_fine = cell_px > _FINE_FROM_PX and scene.table.count > _FINE_FROM_DESIGNS
    bins = 120 if is_fine else 60
    axes = [scene.binned(name, bins) for name in names]
    pairs = list(combinations(range(len(names)), 2))
    place = partial(scene.places, names)
    few_on_front = len(scene.selection.front) <= MOST_DRAWN_SINGLY
    picture: Picture = {
        "axes": [scene.axis(name, cell_px / 32) for name in names],
        "pairs": pairs,
        "diagonal": histograms.bars(scene, names, port, 30),
        "marks": scene.marks(place, few_on_front),
    }
    if scene.state.ghosts:

        def ghosts() -> list[Bytes]:
            counts = Tally(axes, pairs, None).count(scene.table.everything)
            return [image(GHOST, 0.55 * opacity_of(_inside(each)[0], 0.4)) for each in counts]

        key = (names, [scene.scale(name) for name in names], bins)
        picture["ghosts"] = port.memory.keep("ghosts", key, ghosts)
    if scene.rows.count <= MOST_DRAWN_SINGLY:
        picture["designs"] = scene.designs(scene.rows.indices(), place)
    else:
        counts = port.memory.count("selected", Tally(axes, pairs, colouring.binned), scene.rows)
        picture["images"] = [_coloured(_inside(each), colouring) for each in counts]
    if not few_on_front:
        counts = Tally(axes, pairs, None).count(scene.front_set())
        picture["front_images"] = [image(FRONT, _inside(each)[0] > 0) for each in counts]
    return picture


def _inside(counts: Counts) -> Counts:
    return counts[:, :-3, :-3]


def _coloured(counts: Counts, colouring: Colouring) -> Bytes:
    return image(colouring.of_counts(counts), opacity_of(counts.sum(axis=0), 0.6))
