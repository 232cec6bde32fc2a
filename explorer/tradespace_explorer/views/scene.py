"""All that a view needs to draw one frame, and what it keeps between frames."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar, cast
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from tradespace_explorer.engine.bin_counts import Binned, Counts, Gatherer, Tally
from tradespace_explorer.engine.fields import BATCH, Floats, Indices
from tradespace_explorer.engine.rowset import RowSet
from tradespace_explorer.engine.scales import Scale, encode, scale_over, slot_of_code, spread, ticks
from tradespace_explorer.engine.selection import Selection
from tradespace_explorer.engine.state import SCORE, Axis, Limits, State
from tradespace_explorer.views.colours import Colouring

Picture = dict[str, Any]
Placer = Callable[[Indices], NDArray[np.float32]]
Pairs = Sequence[tuple[int, int]]
Part = Literal["selected", "all", "front"]
T = TypeVar("T")
# Views that agree on their bins share the work of gathering rows.
BINS = 60
# Up to this many designs are drawn one by one; more are drawn from counts of all of them.
MOST_DRAWN_SINGLY = 2000
# The same for the front, in the views that draw each of its designs many times over.
MOST_MARKED_SINGLY = 300


class Memory:
    """Results that last from one frame to the next, each in a named place."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, tuple[object, Any]] = {}

    def keep(self, place: Hashable, key: object, make: Callable[[], T]) -> T:
        """What `make` gave before, unless `key` has changed since."""
        if place not in self._kept or self._kept[place][0] != key:
            self._kept[place] = (key, make())
        return cast(T, self._kept[place][1])

    def tally(self, place: Hashable, fresh: Tally) -> Tally:
        """The tally from before, with its counts, unless `fresh` counts something else."""
        if place not in self._kept or not fresh.same_as(self._kept[place][1]):
            self._kept[place] = (None, fresh)
        return cast(Tally, self._kept[place][1])


@dataclass
class Viewport:
    """One open view's size in CSS pixels, its memory, and the grey layer that the page holds."""

    width: int = 600
    height: int = 400
    memory: Memory = field(default_factory=Memory)
    ghosts_held: str | None = None

    def ghosts(self, key: object, make: Callable[[], object]) -> Picture:
        """The grey layer, which is made and sent again only when `key` changes."""
        tag, ghosts = self.memory.keep("ghosts", key, lambda: (uuid4().hex, make()))
        return {"ghosts_tag": tag} | ({} if tag == self.ghosts_held else {"ghosts": ghosts})


class Scene:
    """`memory` belongs to one table, and is dropped with it."""

    def __init__(self, selection: Selection, state: State, focus: int | None, memory: Memory):
        self.selection, self.state, self.memory = selection, state, memory
        self.table, self.rows = selection.table, selection.rows
        self.front = memory.keep(
            "front", selection, lambda: RowSet.of(selection.front, self.table.count)
        )
        self._gatherer = Gatherer()
        self.pins = np.array([p.row for p in state.pins if p.row < self.table.count], np.int64)
        has_focus = focus is not None and 0 <= focus < self.table.count
        self.focus = np.array([focus] if has_focus else [], np.int64)

    def scale(self, name: str, zoom: Limits | None = None) -> Scale:
        if name == SCORE:
            return Scale(0.0, 1.0)
        column, axis = self.table[name], self.state.axes.get(name) or Axis()

        def make() -> Scale:
            limits = zoom or axis.limits
            if limits is None or (axis.log and limits[0] <= 0):
                low, high = self.table.everything.extent(column, positive=axis.log)
                limits = (low, limits[1] if limits and limits[1] > low else high)
            return scale_over(column, *limits, axis.log)

        return self.memory.keep(("scale", name, zoom is None), (axis.limits, axis.log, zoom), make)

    def axis(self, name: str, tick_count: float, zoom: Limits | None = None) -> Picture:
        """What the page needs to label an axis, and to turn a drag along it into values."""
        scale = self.scale(name, zoom)
        marks = ticks(self.selection.field(name), scale, min(round(tick_count), 12))
        return {"column": name, **vars(scale), "ticks": marks}

    def binned(self, name: str, bins: int) -> Binned:
        scale = self.scale(name)
        return Binned(self.table.codes(name, scale), slot_of_code(scale.bins(bins)))

    def count(
        self, port: Viewport, part: Part, names: Sequence[str], pairs: Pairs, bins: int = BINS
    ) -> list[Counts]:
        """A tally of each pair of columns. Only the selection is split by colour."""
        rows = {"selected": self.rows, "all": self.table.everything, "front": self.front}[part]
        colour = self.colouring().binned if part == "selected" else None
        fresh = Tally([self.binned(name, bins) for name in names], pairs, colour)
        return port.memory.tally(part, fresh).count(rows, self._gatherer)

    def unit(self, name: str, rows: Indices, zoom: Limits | None = None) -> Floats:
        return self.scale(name, zoom).unit(self.selection.field(name).numbers(rows))

    def places(self, names: Sequence[str], rows: Indices) -> NDArray[np.float32]:
        """A row for each design: where it lies along each axis, from 0 to 1."""
        return stacked([self.unit(name, rows) for name in names])

    def colouring(self, name: str | None = None) -> Colouring:
        name = name or self.state.colour or next(iter(self.table.fields))
        column, scale = self.selection.field(name), self.scale(name)
        if name == SCORE:
            codes = self.memory.keep("score", column, lambda: encode(column, scale))
        else:
            even = scale
            scale = self.memory.keep(
                ("colour", name), even, lambda: spread(even, self.table.codes(name, even))
            )
            codes = self.table.codes(name, scale)
        preferred = {each.column: each.direction for each in self.state.preferences}
        better = None if column.kind == "category" else preferred.get(name, column.column.better)
        if name == BATCH and column.kind == "category":
            better = "min"  # The newest batch is listed first, and is drawn on top.
        return Colouring(column, scale, codes, better == "max", better is not None)

    def legend(self, name: str | None = None) -> Picture:
        colouring = self.colouring(name)
        return {
            "column": colouring.field.name,
            "log": colouring.scale.log,
            "ticks": ticks(colouring.field, colouring.scale, 4),
            "palette": colouring.palette[:-1].tolist(),
            "categorical": colouring.is_categorical,
            "reversed": colouring.prefers_high,
        }

    def designs(self, rows: Indices, place: Placer) -> Picture:
        """Designs to draw one by one, the best last so that it lies on top."""
        colouring = self.colouring()
        rows = rows[np.argsort(-colouring.rank(rows))]
        return {"places": place(rows), "colours": colouring.of_rows(rows)}

    def marks(self, place: Placer, front: bool = True) -> Picture:
        """The designs that stand out in every view."""
        return {
            "front": place(self.selection.front if front else self.focus[:0]),
            "pins": place(self.pins),
            "focus": place(self.focus),
        }


def stacked(units: Sequence[Floats]) -> NDArray[np.float32]:
    # Clipped far off the axis, so that an infinity is still a place on the canvas.
    return np.clip(np.column_stack(units), -9, 9).astype(np.float32)


def on_axis(unit: NDArray[Any]) -> NDArray[np.bool_]:
    return (unit >= 0) & (unit <= 1 + 1e-12)
