"""A plot of the user's own, drawn again whenever the selection changes."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import panel as pn

if TYPE_CHECKING:
    import pandas as pd


class OwnView:
    def __init__(self, function: Callable[["pd.DataFrame"], Any], frame: "pd.DataFrame") -> None:
        """A function that fails now raises, since its author is there to see why."""
        self._function = function
        self.holder = pn.Column(sizing_mode="stretch_both", margin=0)
        self._show(function(frame))

    def draw(self, frame: "pd.DataFrame") -> None:
        """A failure takes the plot's place, so that an earlier selection's never stands."""
        try:
            self._show(self._function(frame))
        except Exception as error:
            text = f"Not drawn for these {len(frame):,} designs.\n{type(error).__name__}: {error}"
            self.holder.objects = [pn.pane.Str(text, styles={"white-space": "pre-wrap"})]

    def _show(self, plot: Any) -> None:
        self.holder.objects = [pn.panel(plot, sizing_mode="stretch_both")]
