"""Contour lines whose labels keep clear of each other, of marked points and of steep ground.

matplotlib labels each set of lines with no regard for the others, and crowds them on the ridge.
"""

from typing import Any

import numpy as np
from matplotlib import patheffects

_HALO = [patheffects.withStroke(linewidth=2.5, foreground="white")]
# As fractions of the plot's side.
_LEAST_LENGTH, _MARGIN, _LEAST_ROOM, _AMPLE_ROOM = 0.08, 0.03, 0.03, 0.07


class Contours:
    def __init__(self, axes: Any, x: Any, y: Any, marked: list[Any]) -> None:
        self.axes, self.x, self.y = axes, x, y
        self.corner, self.size = np.array([x.min(), y.min()]), np.array([np.ptp(x), np.ptp(y)])
        self.taken = [
            np.array([-1.0, -1.0]),
            *((point - self.corner) / self.size for point in marked),
        ]

    def draw(self, z: Any, levels: Any, name: str, form: str, colour: str, dashes: str) -> None:
        if not (inside := [level for level in levels if z.count() and z.min() < level < z.max()]):
            return
        width = 0.5 if dashes == "solid" else 0.9
        look = {"colors": colour, "linewidths": width, "linestyles": dashes}
        lines = self.axes.contour(self.x, self.y, z, inside, **look)
        self.axes.plot([], [], color=colour, ls=dashes, lw=0.9, label=name)
        steepness = np.nan_to_num(np.hypot(*np.gradient(z.filled(np.nan))), nan=np.inf)
        for level, pieces in zip(inside, lines.allsegs, strict=True):
            for piece in pieces:
                self._label(
                    (piece - self.corner) / self.size, steepness, form.format(level), colour
                )

    def _label(self, points: Any, steepness: Any, text: str, colour: str) -> None:
        if len(points) < 9 or np.hypot(*np.diff(points, axis=0).T).sum() < _LEAST_LENGTH:
            return
        points, tangents = points[4:-4], points[8:] - points[:-8]
        room = np.linalg.norm(points[:, None] - self.taken, axis=2).min(axis=1)
        columns, rows = np.rint(points * (np.array(steepness.shape[::-1]) - 1)).astype(int).T
        clear = (room > _LEAST_ROOM) & (np.abs(points - 0.5).max(axis=1) < 0.5 - _MARGIN)
        merit = clear * np.minimum(room, _AMPLE_ROOM) ** 2 / (steepness[rows, columns] + 1e-12)
        if merit[best := int(merit.argmax())] > 0:
            self.taken.append(points[best])
            slant = (np.degrees(np.arctan2(*tangents[best][::-1])) + 90) % 180 - 90
            look = {"ha": "center", "va": "center", "rotation": slant, "path_effects": _HALO}
            place = self.corner + points[best] * self.size
            self.axes.text(*place, text, fontsize=7, color=colour, zorder=7, **look)
