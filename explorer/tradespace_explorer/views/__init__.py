"""Each kind of view as a function from a scene to a picture: plain data and arrays."""

from collections.abc import Callable
from typing import Any

from tradespace_explorer.views import glyphs, histograms, listing, matrix, parallel, plane
from tradespace_explorer.views.scene import Picture, Scene, Viewport

PAINTERS: dict[str, Callable[[Scene, Any, Viewport], Picture]] = {
    "parallel": parallel.paint,
    "matrix": matrix.paint,
    "histograms": histograms.paint,
    "scatter": plane.paint_scatter,
    "density": plane.paint_density,
    "glyphs": glyphs.paint,
    "table": listing.paint,
}
