"""The 3-D plot. The page turns and projects it, so rotating asks nothing of the server."""

import numpy as np

from tradespace_explorer.engine.state import GlyphView
from tradespace_explorer.views.glyph_marks import coverage_note, glyphs
from tradespace_explorer.views.grid import Space
from tradespace_explorer.views.plane import density
from tradespace_explorer.views.scene import Picture, Scene, Viewport
from tradespace_explorer.views.surface import level_surface

_MOST_GLYPHS = 100_000
_CELLS = 46  # Cubed, it is just under the most glyphs.
_GHOST_CELLS = 24
_BARS = 20


def paint(scene: Scene, view: GlyphView, port: Viewport) -> Picture:
    if view.bars:
        return _bars(scene, view)
    space = Space(scene, [(view.x, None), (view.y, None), (view.z, None)])
    colouring = scene.colouring(view.colour)
    rows, cell = space.few(scene.rows, _MOST_GLYPHS), None
    if rows is None:
        winners, seen = space.best((_CELLS,) * 3, colouring)
        rows, cell = winners[winners >= 0], f"of {_CELLS}³ cells"
    else:
        seen = len(rows)
    mapped = {"size": view.size, "direction": view.direction}
    picture: Picture = {
        "axes": [scene.axis(name, 4) for name, _ in space.axes],
        "designs": glyphs(space, rows, colouring, view.label, **mapped),
        "marks": scene.marks(space.places),
        "marked_rows": np.append(scene.selection.front, scene.pins).astype(np.uint32),
        "legend": scene.legend(view.colour),
        "note": coverage_note(space, seen, colouring, cell),
    }
    if scene.state.ghosts:
        brushed_out = space.one_per_cell(scene.table.everything - scene.rows, (_GHOST_CELLS,) * 3)
        picture["ghosts"] = space.places(brushed_out)
    if view.level is not None and colouring.field.kind != "category":
        value = colouring.scale.value(view.level)
        level = colouring.field.format(value)
        picture["surface"] = level_surface(space, colouring.field, value)
        picture["level_text"] = f"{level} {colouring.field.column.unit}".strip()
    return picture


def _bars(scene: Scene, view: GlyphView) -> Picture:
    space = Space(scene, [(view.x, None), (view.y, None)])
    picture = density(space, space.shape(_BARS, _BARS))
    heights = {"title": picture["legend"]["title"], "ticks": picture["legend"]["ticks"]}
    axes = [scene.axis(view.x, 4), scene.axis(view.y, 4), heights]
    return picture | {"axes": axes, "marks": scene.marks(space.places)}
