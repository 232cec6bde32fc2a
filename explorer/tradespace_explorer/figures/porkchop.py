"""The porkchop plot."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.dates import AutoDateLocator, DateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from tradespace_explorer.figures import style
from tradespace_explorer.figures.contours import Contours
from tradespace_explorer.figures.style import INK, VERMILION
from tradespace_generator.answers.date_plane import DatePlane
from tradespace_generator.answers.porkchop import Frame
from tradespace_schemas.columns import describe
from tradespace_schemas.dates import parse_date

_OVERLAYS = (
    ("vinf_arrival_km_s", 6, ("{:g} km/s", "#B23A00", "dashed")),
    ("tof_days", 7, ("{:g} d", "#52606d", "dotted")),
)


def porkchop_figures(
    plane: DatePlane, frames: list[Frame], period: dict[str, Any] | None
) -> list[Figure]:
    """All on one scale of colour, so that the frames of a sweep can be compared."""
    values = np.concatenate([f.grid[plane.column][f.grid["flown"]] for f in frames])
    long_tailed = describe(plane.column).better == "min"
    levels = _levels(values, long_tailed, 12)
    levels = (
        _closer_near_the_least(levels, np.nanmin(values, initial=levels[1]))
        if long_tailed
        else levels
    )
    return [_figure(plane, frame, levels, period) for frame in frames]


def _levels(values: Any, long_tailed: bool, count: int) -> Any:
    """Costs soar along the 180-degree ridge, so their levels cover the cheaper designs only."""
    values = values[np.isfinite(values)]
    if not len(values):
        return np.array([0.0, 1.0])
    low, high = values.min(), np.quantile(values, 0.6) if long_tailed else values.max()
    if long_tailed and low > 0:
        high = max(min(high, 5 * low), np.quantile(values, 0.1))
    locator = MaxNLocator(count, steps=[1, 2, 2.5, 5, 10])
    return locator.tick_values(low, max(high, low + 1e-6))


def _closer_near_the_least(levels: Any, least: float) -> Any:
    """The designer works in the lowest band or two, so those are divided."""
    fine = MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]).tick_values(
        least, levels[min(2, len(levels) - 1)]
    )
    return np.concatenate([fine, levels[levels > fine[-1] + (fine[1] - fine[0]) / 2]])


def _figure(plane: DatePlane, frame: Frame, levels: Any, period: dict[str, Any] | None) -> Figure:
    figure, column, grid = style.new_figure(8.2, 7.8), describe(plane.column), frame.grid
    axes = figure.add_subplot()
    x, y = (_days(grid[name]) for name in ("departure_utc", "arrival_utc"))

    def shown(name: str) -> Any:
        return np.ma.masked_where(~grid["flown"] | np.isnan(grid[name]), grid[name])

    # The dark end of the map is left out so that lines and labels show on every band.
    shades = colormaps["YlGnBu"](np.linspace(0.62, 0.03, len(levels) - 1))[:: plane.sign]
    colours = ListedColormap(shades).with_extremes(over="white")
    bands = axes.contourf(
        x, y, shown(column.name), levels, cmap=colours, norm=BoundaryNorm(levels, colours.N)
    )
    bar = figure.colorbar(bands, ax=axes, ticks=levels, shrink=0.8, aspect=30, pad=0.02)
    bar.set_label(column.title, fontsize=9)
    bar.ax.tick_params(labelsize=8)
    lines = Contours(axes, x, y, [_place(best) for best in frame.minima])
    lines.draw(shown(column.name), levels, column.title, "{:g}", INK, "solid")
    for name, count, look in _OVERLAYS:
        if name != column.name:
            steps = _levels(shown(name).compressed(), name != "tof_days", count)
            lines.draw(shown(name), steps, describe(name).title, *look)
    _mark_minima(axes, frame, plane.objective)
    if period:
        _mark_period(axes, period)
    handles = axes.get_legend_handles_labels()[0] + _shade_limits(axes, x, y, grid, plane)
    figure.legend(handles=handles, loc="outside lower center", ncols=2, fontsize=8, frameon=False)
    _label(axes, plane, frame)
    return figure


def _days(utc_us: Any) -> Any:
    return date2num(np.asarray(utc_us).astype("datetime64[us]"))


def _place(design: dict[str, Any]) -> Any:
    return _days([parse_date(design[event]) for event in ("departure_utc", "arrival_utc")])


def _mark_minima(axes: Any, frame: Frame, name: str) -> None:
    unit = describe(name).unit
    for index, best in enumerate(frame.minima):
        dates = [best[event] for event in ("departure_utc", "arrival_utc")]
        label = (
            f"Type {best['transfer_type']:g} best: {best[name]:,.5g} {unit}, "
            f"{dates[0][:10]} to {dates[1][:10]}"
        )
        marker = {"marker": "*PXD"[index % 4], "ms": 9 if index else 14, "mec": "white", "ls": ""}
        axes.plot(*_place(best), color=VERMILION, label=label, zorder=9, clip_on=False, **marker)


def _mark_period(axes: Any, period: dict[str, Any]) -> None:
    x, y = np.transpose([_place(design) for design in period["designs"]])
    label = (
        f"{len(x)} launch days from {period['first_utc'][:10]}: worst C3 "
        f"{period['worst_c3_km2_s2']:.2f}, DLA {period['worst_dla_deg']:.1f}°"
    )
    axes.axvspan(x[0], x[-1], facecolor="none", edgecolor=INK, lw=0.6)
    axes.plot(x, y, "o", ms=2.5, color="white", mec=INK, mew=0.5, label=label, zorder=8)


def _shade_limits(axes: Any, x: Any, y: Any, grid: Any, plane: DatePlane) -> list[Patch]:
    ruled_out = grid["flown"] & ~grid["passes"]
    if not ruled_out.any():
        return []
    look = {"colors": ["#3e4c59"], "alpha": 0.3}
    axes.contourf(x, y, ruled_out.astype(float), [0.5, 1.5], zorder=2.5, **look)
    label = f"Fails {plane.where.text[:70]}" if plane.where else "Cannot fly"
    return [Patch(facecolor="#3e4c59", alpha=0.3, label=style.literal(label))]


def _label(axes: Any, plane: DatePlane, frame: Frame) -> None:
    style.tidy(axes, "", "Departure (UTC)", "Arrival (UTC)")
    title = style.literal(f"{plane.mission.name}: {describe(plane.column).label}")
    axes.set_title(title, fontsize=12, loc="left", fontweight="bold", pad=18 if frame.held else 8)
    held = (
        f"{c.label} {value if isinstance(value, str) else format(value, ',.5g')} {c.unit}".rstrip()
        for c, value in ((describe(name), value) for name, value in frame.held.items())
    )
    place = {"xycoords": "axes fraction", "xytext": (0, 5), "textcoords": "offset points"}
    axes.annotate(style.literal(",  ".join(held)), (0, 1), fontsize=8, color=INK, **place)
    for axis, ticks in ((axes.xaxis, 8), (axes.yaxis, 12)):
        axis.set_major_locator(AutoDateLocator(minticks=4, maxticks=ticks))
        axis.set_major_formatter(DateFormatter("%Y-%m-%d"))
    axes.set(xlim=_days(plane.spans_us[0]), ylim=_days(plane.spans_us[1]))
    axes.grid(color=INK, alpha=0.12, lw=0.4)
