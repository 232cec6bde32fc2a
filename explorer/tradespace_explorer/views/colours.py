"""How a column becomes colour. Viridis and the Okabe-Ito set both suit colour-blind eyes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib import colormaps
from numpy.typing import NDArray

from tradespace_explorer.engine.bin_counts import Binned
from tradespace_explorer.engine.fields import BATCH, Bytes, Field, Floats, Indices
from tradespace_explorer.engine.scales import ABOVE, BELOW, CODES, MISSING, Scale, slot_of_code

# The palest yellows are left off: they vanish on white.
RAMP: Bytes = colormaps["viridis"](np.linspace(0, 0.96, 256), bytes=True)[:, :3]
# Numbers of designs get a ramp of their own, so as not to be taken for a column.
DENSITY: Bytes = colormaps["Blues"](np.linspace(0.18, 1, 256), bytes=True)[:, :3]
# Vermilion is kept out of the categories to mark the Pareto front.
CATEGORIES = np.array(
    [(0, 114, 178), (230, 159, 0), (0, 158, 115), (204, 121, 167), (86, 180, 233),
     (240, 228, 66), (40, 40, 40)], np.uint8,
)  # fmt: skip
FRONT = (232, 70, 20)
GHOST = (176, 183, 194)
FIRST_BATCH = (158, 172, 192)
NO_VALUE = (125, 131, 140)
LEVELS = 20


@dataclass(frozen=True, eq=False)
class Colouring:
    """Designs are tallied in planes: one for each level or category, and last the missing."""

    field: Field
    scale: Scale
    codes: Bytes
    prefers_high: bool
    # Whether a pixel that holds many designs shows the best of them, or else their mean.
    shows_best: bool

    @property
    def is_categorical(self) -> bool:
        return self.field.kind == "category" and self.scale.steps <= len(CATEGORIES)

    @cached_property
    def binned(self) -> Binned:
        """Plane 0 is the preferred end, which is drawn darkest."""
        levels = self.scale.steps if self.is_categorical else LEVELS
        slots = slot_of_code(levels).copy()
        slots[[BELOW, ABOVE]] = 0, levels - 1
        if self.prefers_high:
            slots[:MISSING] = levels - 1 - slots[:MISSING]
        slots[MISSING] = levels
        return Binned(self.codes, slots)

    @cached_property
    def palette(self) -> Bytes:
        """The colour of each plane."""
        if self.is_categorical and self.field.name == BATCH and "initial" in self.field.labels[-1:]:
            # Each batch keeps its colour as newer ones come, and stands out against the first.
            later = CATEGORIES[: self.scale.steps - 1][::-1]
            return np.vstack([later, FIRST_BATCH, NO_VALUE]).astype(np.uint8)
        if self.is_categorical:
            return np.vstack([CATEGORIES[: self.scale.steps], NO_VALUE]).astype(np.uint8)
        return np.vstack([ramp((np.arange(LEVELS) + 0.5) / LEVELS), NO_VALUE]).astype(np.uint8)

    def rank(self, rows: Indices) -> Floats:
        """Smaller for a design that should be drawn on top."""
        if not self.shows_best:
            # A fixed scatter of the row numbers, so that no file or category always wins.
            return np.asarray(rows * 0.6180339887498949 % 1.0, np.float64)
        numbers = self.field.numbers(rows)
        return np.where(np.isnan(numbers), np.inf, -numbers if self.prefers_high else numbers)

    def of_rows(self, rows: Indices) -> Bytes:
        codes = self.codes[rows]
        if self.is_categorical:
            return self.palette[self.binned.slots[codes]]
        places = np.append((np.arange(CODES) + 0.5) / CODES, [0, 1])
        by_code = np.vstack([ramp(1 - places if self.prefers_high else places), NO_VALUE])
        return by_code.astype(np.uint8)[codes]

    @cached_property
    def channels(self) -> NDArray[np.float32]:
        """Four numbers for each plane, whose sums over any designs give their mean colour."""
        planes = len(self.palette)
        if self.is_categorical:
            return np.column_stack([np.ones(planes), self.palette]).astype(np.float32)
        known = np.arange(planes) < LEVELS
        place = known * (np.arange(planes) + 0.5) / LEVELS
        return np.column_stack([np.ones(planes), known, place, 0 * place]).astype(np.float32)

    def of_sums(self, sums: NDArray[Any]) -> Bytes:
        """The mean colour, from sums of `channels` along the last axis."""
        if self.is_categorical:
            mean = sums[..., 1:] / np.maximum(sums[..., :1], 1e-6)
            return np.asarray(np.clip(mean, 0, 255), np.uint8)
        colours = ramp(sums[..., 2] / np.maximum(sums[..., 1], 1e-6))
        colours[sums[..., 1] <= 1e-3 * sums[..., 0]] = NO_VALUE
        return colours

    def of_counts(self, counts: NDArray[np.int32]) -> Bytes:
        """The colour of each bin of a tally."""
        if self.shows_best:
            planes = np.arange(len(counts), 0, -1, dtype=np.uint8)[:, None, None]
            first = len(counts) - ((counts > 0) * planes).max(axis=0)
            return np.asarray(self.palette.take(first, axis=0, mode="clip"))
        return self.of_sums(np.einsum("pab,pc->abc", counts.astype(np.float32), self.channels))


def ramp(places: NDArray[Any], colours: Bytes = RAMP) -> Bytes:
    return np.asarray(colours.take((np.clip(places, 0, 1) * 255).astype(np.uint8), axis=0))


def image(colours: Bytes | tuple[int, int, int], opacity: NDArray[Any]) -> Bytes:
    """RGBA rows from the top down, given arrays indexed [x, y] with y upwards."""
    pixels = np.empty((*opacity.shape[::-1], 4), np.uint8)
    by_x_and_y = pixels[::-1].transpose(1, 0, 2)
    for channel in range(3):
        by_x_and_y[..., channel] = np.asarray(colours)[..., channel]
    by_x_and_y[..., 3] = np.clip(opacity, 0, 1) * 255
    return pixels


def opacity_of(counts: NDArray[Any], faintest: float) -> NDArray[Any]:
    """Denser is darker, and a lone design still shows."""
    share = np.sqrt(np.maximum(counts, 0) / max(float(counts.max(initial=0)), 1e-6))
    return np.where(counts > 1e-3, faintest + (1 - faintest) * np.minimum(1.4 * share, 1), 0)
