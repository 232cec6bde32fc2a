"""Parallel coordinates: real lines for a few designs, and for many a raster of all of them."""

from collections.abc import Callable

import numba
import numpy as np
from numpy.typing import NDArray

from tradespace_explorer.engine.fields import Bytes, Floats, Indices
from tradespace_explorer.engine.state import ParallelView
from tradespace_explorer.engine.tally import Counts, Tally
from tradespace_explorer.views.colours import FRONT, GHOST, image, opacity_of
from tradespace_explorer.views.scene import MOST_DRAWN_SINGLY, Picture, Scene, Viewport

Sums = NDArray[np.float32]
_BINS = 60
# Heights, with the axis from 0 to 1: designs off either end, or missing, have their own places.
_BELOW, _ABOVE, _MISSING = -0.025, 1.025, -0.085
_BOTTOM, _TOP = -0.1, 1.04
_RASTER_HEIGHT = 274
_RASTER_WIDTH = 560
_ONE = np.array([[1, 0, 0, 0]], np.float32)


def heights(scene: Scene, view: ParallelView, name: str, rows: Indices) -> Floats:
    unit = scene.unit(name, rows)
    unit = np.where(unit < 0, _BELOW, np.where(unit > 1 + 1e-12, _ABOVE, unit))
    return np.nan_to_num(1 - unit if name in view.flipped else unit, nan=_MISSING)


def paint(scene: Scene, view: ParallelView, port: Viewport) -> Picture:
    names, colouring = view.columns, scene.colouring()
    axes = [scene.binned(name, _BINS) for name in names]
    # A lone axis is paired with itself, so that its missing values are still counted.
    pairs = [(index, index + 1) for index in range(len(names) - 1)] or [(0, 0)]
    bands = [_bands(scene, view, name) for name in names]

    def sums(counts: list[Counts], channels: Sums) -> Sums:
        width = max(_RASTER_WIDTH // len(pairs), 24)
        strips = [
            _strip(tally, channels, bands[a], bands[b], width)
            for tally, (a, b) in zip(counts, pairs, strict=True)
        ]
        return np.concatenate(strips)

    def place(rows: Indices) -> NDArray[np.float32]:
        return np.column_stack([heights(scene, view, n, rows) for n in names]).astype(np.float32)

    everything = port.memory.count("all", Tally(axes, pairs, None), scene.table.everything)
    selected = port.memory.count("selected", Tally(axes, pairs, colouring.binned), scene.rows)
    few_on_front = len(scene.selection.front) <= MOST_DRAWN_SINGLY
    picture: Picture = {
        "axes": [scene.axis(name, port.height / 55) for name in names],
        "span": [_BOTTOM, _TOP],
        "missing_height": _MISSING,
        "off_axis": _off_axis(selected, len(names)),
        "has_missing": [counts[2] > 0 for counts in _off_axis(everything, len(names))],
        "marks": scene.marks(place, few_on_front),
    }
    if scene.state.ghosts:
        key = ([scene.scale(name) for name in names], names, view.flipped)
        picture["ghosts"] = port.memory.keep(
            "ghosts", key, lambda: _plain(sums(everything, _ONE), GHOST, 0.45)
        )
    if scene.rows.count <= MOST_DRAWN_SINGLY:
        picture["designs"] = scene.designs(scene.rows.indices(), place)
    else:
        total = sums(selected, colouring.channels)
        picture["image"] = image(colouring.of_sums(total), _opacity(total))
    if not few_on_front:
        front = Tally(axes, pairs, None).count(scene.front_set())
        picture["front_image"] = _plain(sums(front, _ONE), FRONT, 0.9)
    return picture


def _opacity(sums: Sums) -> NDArray[np.float32]:
    # Lines bunch up at a stepped axis; judged against that peak, all else would fade away.
    weight = sums[..., 0]
    usual_peak = np.median(weight.max(axis=1))
    return opacity_of(np.minimum(weight, usual_peak), 0.12)


def _plain(sums: Sums, colour: tuple[int, int, int], strength: float) -> Bytes:
    return image(colour, strength * _opacity(sums))


def _off_axis(counts: list[Counts], axes: int) -> list[list[int]]:
    """For each axis, the designs below it, above it and missing."""
    ends = [tally[:, -3:, :].sum(axis=(0, 2)) for tally in counts]
    ends.append(counts[-1][:, :, -3:].sum(axis=(0, 1)))
    return [end.tolist() for end in ends[:axes]]


def _bands(scene: Scene, view: ParallelView, name: str) -> Floats:
    """The middle and half-height, in raster rows, of each slot of an axis."""
    scale = scene.scale(name)
    bins = scale.bins(_BINS)
    middles = np.append((np.arange(bins) + 0.5) / bins, [_BELOW, _ABOVE])
    middles = np.append(1 - middles if name in view.flipped else middles, _MISSING)
    halves = np.append(np.full(bins, 0.5 / max(bins, _BINS)), np.full(3, 0.004))
    bands: Floats = np.column_stack([middles - _BOTTOM, halves])
    return bands * (_RASTER_HEIGHT / (_TOP - _BOTTOM))


@numba.njit(cache=True, nogil=True, fastmath=True)  # type: ignore[untyped-decorator]
def _strip(counts: Counts, channels: Sums, left: Floats, right: Floats, width: int) -> Sums:
    """The bands between two axes. Each marks only its edges; a running sum then fills it."""
    edges = np.zeros((width, _RASTER_HEIGHT + 1, 4))
    for a in range(counts.shape[1]):
        for b in range(counts.shape[2]):
            s0 = s1 = s2 = s3 = 0.0
            for plane in range(counts.shape[0]):
                count = counts[plane, a, b]
                s0, s1 = s0 + count * channels[plane, 0], s1 + count * channels[plane, 1]
                s2, s3 = s2 + count * channels[plane, 2], s3 + count * channels[plane, 3]
            if s0 == 0:
                continue
            rise = (right[b, 0] - left[a, 0]) / width
            half = max(max(left[a, 1], right[b, 1]), abs(rise) / 2)
            for x in range(width):
                middle = left[a, 0] + rise * (x + 0.5)
                low = min(max(int(middle - half + 0.5), 0), _RASTER_HEIGHT - 1)
                high = min(max(int(middle + half + 0.5), low + 1), _RASTER_HEIGHT)
                for k, total in enumerate((s0, s1, s2, s3)):
                    edges[x, low, k] += total / (2 * half)
                    edges[x, high, k] -= total / (2 * half)
    for x in range(width):
        for y in range(1, _RASTER_HEIGHT):
            for k in range(4):
                edges[x, y, k] += edges[x, y - 1, k]
    return edges[:, :_RASTER_HEIGHT].astype(np.float32)


def distance_px(
    scene: Scene, view: ParallelView, gap: int, along: float, height: float, height_px: float
) -> Callable[[Indices], Floats]:
    """How far each design's line passes from a point `along` the gap after an axis."""
    left, right = view.columns[gap], view.columns[min(gap + 1, len(view.columns) - 1)]

    def distance(rows: Indices) -> Floats:
        start, end = heights(scene, view, left, rows), heights(scene, view, right, rows)
        return np.abs(start + along * (end - start) - height) * height_px

    return distance
