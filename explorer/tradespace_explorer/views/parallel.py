"""Parallel coordinates: real lines for a few designs, and for many a raster of all of them."""

from collections.abc import Callable

import numba
import numpy as np
from numpy.typing import NDArray

from tradespace_explorer.engine.bin_counts import Counts
from tradespace_explorer.engine.fields import Floats, Indices
from tradespace_explorer.engine.state import ParallelView
from tradespace_explorer.views.colours import FRONT, GHOST, image
from tradespace_explorer.views.histograms import margin
from tradespace_explorer.views.scene import (
    BINS,
    MOST_DRAWN_SINGLY,
    MOST_MARKED_SINGLY,
    Part,
    Picture,
    Scene,
    Viewport,
)

Sums = NDArray[np.float32]
# Heights, with the axis from 0 to 1: designs off either end, or missing, have their own places.
_BELOW, _ABOVE, _MISSING = -0.025, 1.025, -0.085
_BOTTOM, _TOP = -0.1, 1.04
_ONE = np.array([[1, 0, 0, 0]], np.float32)


def heights(scene: Scene, view: ParallelView, name: str, rows: Indices) -> Floats:
    unit = scene.unit(name, rows)
    unit = np.where(unit < 0, _BELOW, np.where(unit > 1 + 1e-12, _ABOVE, unit))
    return np.nan_to_num(1 - unit if name in view.flipped else unit, nan=_MISSING)


def paint(scene: Scene, view: ParallelView, port: Viewport) -> Picture:
    names, colouring = view.columns, scene.colouring()
    # A lone axis is paired with itself, so that its missing values are still counted.
    pairs = [(index, index + 1) for index in range(len(names) - 1)] or [(0, 0)]
    # The raster is smooth, so it can be coarser than the screen.
    width = int(np.clip(port.width / 3 / len(pairs), 24, 300))
    height = int(np.clip(port.height * 0.6, 200, 400))
    bands = [_bands(scene, view, name, height) for name in names]

    def sums(part: Part, channels: Sums = _ONE) -> Sums:
        strips = np.zeros((len(pairs), width, height + 1, 4), np.float32)
        for k, counts in enumerate(scene.count(port, part, names, pairs)):
            _fill_strip(strips[k], counts, channels, bands[pairs[k][0]], bands[pairs[k][1]])
        return strips.reshape(-1, height + 1, 4)[:, :-1]

    def off_axis(part: Part) -> list[list[int]]:
        counts = scene.count(port, part, names, pairs)
        return [margin(counts, pairs, k)[:, -3:].sum(axis=0).tolist() for k in range(len(names))]

    def place(rows: Indices) -> NDArray[np.float32]:
        return np.column_stack([heights(scene, view, n, rows) for n in names]).astype(np.float32)

    few_on_front = scene.front.count <= MOST_MARKED_SINGLY
    picture: Picture = {
        "axes": [scene.axis(name, port.height / 55) for name in names],
        "span": [_BOTTOM, _TOP],
        "missing_height": _MISSING,
        "off_axis": off_axis("selected"),
        "has_missing": [missing > 0 for _, _, missing in off_axis("all")],
        "marks": scene.marks(place, few_on_front),
    }
    if scene.state.ghosts:
        key = ([scene.scale(name) for name in names], names, view.flipped, width, height)
        picture |= port.ghosts(key, lambda: image(GHOST, 0.4 * _opacity(sums("all"))))
    if scene.rows.count <= MOST_DRAWN_SINGLY:
        picture["designs"] = scene.designs(scene.rows.indices(), place)
    else:
        total = sums("selected", colouring.channels)
        picture["image"] = image(colouring.of_sums(total), _opacity(total))
    if not few_on_front:
        picture["front_image"] = image(FRONT, 0.9 * _opacity(sums("front")))
    return picture


def _opacity(sums: Sums) -> NDArray[np.float32]:
    # Lines bunch up at a stepped axis; judged against that peak, all else would fade away.
    weight = np.ascontiguousarray(sums[..., 0])
    usual_peak = max(float(np.median(weight.max(axis=1))), 1e-6)
    opacity = 0.26 + 0.69 * np.sqrt(np.clip(weight / usual_peak, 0, 1))
    return np.asarray(opacity * (weight > 1e-3), np.float32)


def _bands(scene: Scene, view: ParallelView, name: str, raster_height: int) -> Floats:
    """The middle and half-height, in raster rows, of each slot of an axis."""
    bins = scene.scale(name).bins(BINS)
    middles = np.append((np.arange(bins) + 0.5) / bins, [_BELOW, _ABOVE])
    middles = np.append(1 - middles if name in view.flipped else middles, _MISSING)
    halves = np.append(np.full(bins, 0.5 / max(bins, BINS)), np.full(3, 0.004))
    bands: Floats = np.column_stack([middles - _BOTTOM, halves])
    return bands * (raster_height / (_TOP - _BOTTOM))


@numba.njit(cache=True, nogil=True, fastmath=True)  # type: ignore[untyped-decorator]
def _fill_strip(strip: Sums, counts: Counts, channels: Sums, left: Floats, right: Floats) -> None:
    """The bands between two axes. Each marks only its edges; a running sum then fills it."""
    width, height = strip.shape[0], strip.shape[1] - 1
    totals = np.zeros((4, counts.shape[1], counts.shape[2]))
    for k in range(4):
        for plane in range(counts.shape[0]):
            for a in range(counts.shape[1]):
                for b in range(counts.shape[2]):
                    totals[k, a, b] += counts[plane, a, b] * channels[plane, k]
    # In double precision, so that a dense band leaves no residue where it ends.
    edges = np.zeros((width, height + 1, 4))
    for a, b in zip(*np.nonzero(totals[0])):  # noqa: B905 (numba has no strict zip)
        rise = (right[b, 0] - left[a, 0]) / width
        half = max(max(left[a, 1], right[b, 1]), abs(rise) / 2)
        t = totals[:, a, b]
        shares = (t[0] / (2 * half), t[1] / (2 * half), t[2] / (2 * half), t[3] / (2 * half))
        for x in range(width):
            middle = left[a, 0] + rise * (x + 0.5)
            low = min(max(int(middle - half + 0.5), 0), height - 1)
            high = min(max(int(middle + half + 0.5), low + 1), height)
            for k in range(4):
                edges[x, low, k] += shares[k]
            for k in range(4):
                edges[x, high, k] -= shares[k]
    for x in range(width):
        for y in range(height):
            for k in range(4):
                strip[x, y, k] = edges[x, y, k]
                edges[x, y + 1, k] += edges[x, y, k]


def distance_px(
    scene: Scene, view: ParallelView, gap: int, along: float, height: float, height_px: float
) -> Callable[[Indices], Floats]:
    """How far each design's line passes from a point `along` the gap after an axis."""
    left, right = view.columns[gap], view.columns[min(gap + 1, len(view.columns) - 1)]

    def distance(rows: Indices) -> Floats:
        start, end = heights(scene, view, left, rows), heights(scene, view, right, rows)
        return np.abs(start + along * (end - start) - height) * height_px

    return distance
