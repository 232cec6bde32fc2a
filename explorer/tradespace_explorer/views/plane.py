"""Plots on two axes: the scatter, which is also the porkchop, and the 2-D histogram."""

import numpy as np
from numpy.polynomial import Polynomial

from tradespace_explorer.engine.fields import Indices
from tradespace_explorer.engine.scales import count_ticks
from tradespace_explorer.engine.state import DensityView, PlaneView, ScatterView
from tradespace_explorer.views.colours import DENSITY, GHOST, image, opacity_of, ramp
from tradespace_explorer.views.glyph_marks import coverage_note, glyphs
from tradespace_explorer.views.grid import Space
from tradespace_explorer.views.scene import Picture, Scene, Viewport

_MOST_POINTS = 6000
# So many designs to a cell that hardly a cell is empty, and its best is near the true least.
_DESIGNS_PER_FILLED_CELL = 14


def space_of(scene: Scene, view: PlaneView) -> Space:
    return Space(scene, [(view.x, view.zoom_x), (view.y, view.zoom_y)])


def _frame(space: Space, port: Viewport, shape: tuple[int, ...]) -> Picture:
    scene, ((x, zoom_x), (y, zoom_y)) = space.scene, space.axes
    picture: Picture = {
        "axes": [scene.axis(x, port.width / 90, zoom_x), scene.axis(y, port.height / 55, zoom_y)],
        "marks": scene.marks(space.places),
    }
    if scene.state.ghosts:
        picture |= port.ghosts(
            (space.key, shape),
            lambda: image(
                GHOST, 0.5 * opacity_of(space.counts(scene.table.everything, shape), 0.6)
            ),
        )
    return picture


def _cells(space: Space, view: ScatterView, port: Viewport) -> tuple[int, ...]:
    cell_px = 9.0 if view.size else 2.5
    if view.filled:
        rows = space.scene.table.everything
        designs = port.memory.keep("in view", space.key, lambda: space.counts(rows, (1, 1)).item())
        area_px = port.width * port.height * _DESIGNS_PER_FILLED_CELL / max(designs, 1)
        cell_px = float(np.clip(np.sqrt(area_px), cell_px, 16))
    wanted = (max(round(port.width / cell_px), 1), max(round(port.height / cell_px), 1))
    return space.shape(*wanted) if view.filled else wanted


def drawn_rows(scene: Scene, view: ScatterView, port: Viewport) -> tuple[Indices, int]:
    """The designs on show, as a list or as a grid of each cell's best, and how many they cover."""
    space, colouring = space_of(scene, view), scene.colouring(view.colour)
    shape = _cells(space, view, port)

    def find() -> tuple[Indices, int]:
        rows = space.few(scene.rows, _MOST_POINTS // 6 if view.filled else _MOST_POINTS)
        return space.best(shape, colouring) if rows is None else (rows, len(rows))

    key = (scene.selection, space.key, shape, colouring.field, view.filled)
    return port.memory.keep("drawn", key, find)


def paint_scatter(scene: Scene, view: ScatterView, port: Viewport) -> Picture:
    space, colouring = space_of(scene, view), scene.colouring(view.colour)
    rows, seen = drawn_rows(scene, view, port)
    picture = _frame(space, port, _cells(space, view, port))
    is_grid = rows.ndim == 2
    picture["note"] = coverage_note(space, seen, colouring, "cell" if is_grid else None)
    picture["legend"] = scene.legend(view.colour)
    if is_grid and not view.size:
        picture["image"] = image(colouring.of_rows(rows), rows >= 0)
    if view.label or "image" not in picture:
        picture["designs"] = glyphs(space, rows[rows >= 0], colouring, view.label, size=view.size)
    if view.trend:
        picture["trend"] = trend(space, view.trend)
    return picture


def trend(space: Space, degree: int) -> Picture | None:
    """The least-squares polynomial through every selected design in view, on the axes as drawn."""
    moments = np.zeros((degree + 2, degree + 2))
    low, high = 1.0, 0.0
    for _, (x, y) in space.visible(space.scene.rows):
        terms = np.column_stack([np.vander(x - 0.5, degree + 1, increasing=True), y])
        moments += terms.T @ terms
        low, high = x.min(initial=low), x.max(initial=high)
    if moments[0, 0] <= degree or low == high:
        return None
    coefficients = np.linalg.lstsq(moments[:-1, :-1], moments[:-1, -1])[0]
    spread = moments[-1, -1] - moments[0, -1] ** 2 / moments[0, 0]
    residual = moments[-1, -1] - coefficients @ moments[:-1, -1]
    text = f"R² = {max(1 - residual / spread, 0) if spread > 1e-12 else 1:.3f}"
    x = np.linspace(low, high, 80)
    return {
        "places": np.column_stack([x, Polynomial(coefficients)(x - 0.5)]).astype(np.float32),
        "text": text + (_slope_text(space, coefficients[1]) if degree == 1 else ""),
    }


def _slope_text(space: Space, unit_slope: float) -> str:
    x, y = (space.scene.scale(name, zoom) for name, zoom in space.axes)
    fields = [space.scene.selection.field(name) for name, _ in space.axes]
    if x.log or y.log or any(field.kind == "category" for field in fields):
        return ""
    run, rise = (
        (scale.high - scale.low) / (86_400_000 if field.kind == "date" else 1)
        for scale, field in zip((x, y), fields, strict=True)
    )
    per, unit = ("days" if field.kind == "date" else field.column.unit for field in fields)
    per = f" per {'day' if per == 'days' else per}" if per else ""
    return f", slope {unit_slope * rise / run:.4g} {unit}".rstrip() + per


def density(space: Space, shape: tuple[int, ...]) -> Picture:
    """The selected designs in each bin, coloured by their number."""
    counts = space.counts(space.scene.rows, shape)
    peak = max(int(counts.max()), 1)
    hidden = space.scene.rows.count - int(counts.sum())

    return {
        "counts": counts.astype(np.int32),
        "image": image(ramp(counts / peak, DENSITY), counts > 0),
        "note": f"{hidden:,} off the axes or missing" if hidden else "",
        "legend": {
            "title": "Designs in the bin",
            "palette": DENSITY[::15].tolist(),
            "ticks": count_ticks(peak),
        },
    }


def paint_density(scene: Scene, view: DensityView, port: Viewport) -> Picture:
    space = space_of(scene, view)
    shape = space.shape(view.bins, view.bins)
    return _frame(space, port, shape) | density(space, shape)
