"""What the figures share. They use no pyplot, so a server may draw them on any thread."""

from typing import Any

from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart under colour blindness.
BLUE, ORANGE, GREEN, VERMILION, SKY, PINK = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7",
)  # fmt: skip
INK, GREY, PALE = "#1f2933", "#7b8794", "#d9dee3"


def new_figure(width_in: float, height_in: float) -> Figure:
    return Figure((width_in, height_in), dpi=150, layout="constrained", facecolor="white")


def tidy(axes: Any, title: str, x_label: str, y_label: str) -> None:
    axes.set_title(literal(title), fontsize=10, color=INK, loc="left", fontweight="bold")
    axes.set_xlabel(x_label, fontsize=8.5, color=INK)
    axes.set_ylabel(y_label, fontsize=8.5, color=INK)
    axes.tick_params(labelsize=8, color=GREY, labelcolor=INK)
    for spine in axes.spines.values():
        spine.set_color(GREY)


def legend_below(axes: Any, columns: int = 2) -> None:
    from matplotlib.transforms import offset_copy

    under_label = offset_copy(axes.transAxes, axes.get_figure(root=True), y=-30, units="points")
    axes.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=under_label,
        ncols=columns,
        fontsize=7.5,
        frameon=False,
    )


def literal(text: str) -> str:
    """A user's text, which matplotlib would otherwise read as mathematics between dollar signs."""
    return text[:160].replace("$", r"\$")
