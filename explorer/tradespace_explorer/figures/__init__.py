"""Figures of designs and porkchops, drawn with matplotlib."""

from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from tradespace_explorer.figures import orbits, style
from tradespace_explorer.figures.frustum import draw_frustum
from tradespace_generator.answers.frustum import Apsides, Burn, Frustum
from tradespace_generator.designs.design import Design
from tradespace_generator.models.outputs import capture_apsides_km

_PANEL_IN = (4.2, 4.4)


def design_figures(design: Design) -> dict[str, Figure]:
    """A figure for each picture that applies to the design, by title."""
    figures = {}
    for title, draw in _panels(design).items():
        figures[title] = style.new_figure(*_PANEL_IN)
        draw(figures[title].add_subplot())
    if change := _orbit_change(design):
        figures["Energy frustum"] = frustum_figure(*change)
    return figures


def design_sheet(design: Design) -> Figure:
    """The same pictures on one sheet."""
    panels, change = _panels(design), _orbit_change(design)
    rows = 2 if change else 1
    sheet = style.new_figure(_PANEL_IN[0] * max(len(panels), 1.4), (_PANEL_IN[1] + 0.4) * rows)
    bands = sheet.subfigures(rows, 1, squeeze=False)[:, 0]
    for index, draw in enumerate(panels.values(), 1):
        draw(bands[0].add_subplot(1, len(panels), index))
    if change:
        draw_frustum(bands[1], *change)
    total = f"total Δv {design.values['dv_total_km_s']:.4f} km/s"
    sheet.suptitle(style.literal(f"{' to '.join(design.body_names)}, {total}"), color=style.INK)
    return sheet


def frustum_figure(frustum: Frustum, first: Apsides, burns: list[Burn]) -> Figure:
    figure = style.new_figure(2 * _PANEL_IN[0], _PANEL_IN[1] + 0.6)
    draw_frustum(figure, frustum, first, burns)
    return figure


def _panels(design: Design) -> dict[str, Callable[[Any], None]]:
    design.require_path()
    panels, arrival = (
        {"Heliocentric transfer": orbits.draw_transfer},
        design.flight.arrival.terminal,
    )
    if arrival.planet:
        panels["Arrival"] = orbits.draw_arrival
    if arrival.has_ellipse:
        panels["Velocity triangle"] = orbits.draw_velocity_triangle
    return {title: partial(draw, design=design) for title, draw in panels.items()}


def _orbit_change(design: Design) -> tuple[Frustum, Apsides, list[Burn]] | None:
    arrival = design.flight.arrival
    if not (design.mission.final_orbit and arrival.terminal.planet):
        return None
    frustum, (low_km, high_km) = Frustum(arrival.terminal.planet), capture_apsides_km(arrival)
    first = float(low_km[0]), float(high_km[0])
    last = design.values["final_periapsis_km"], design.values["final_apoapsis_km"]
    return frustum, first, frustum.burns(first, last)
