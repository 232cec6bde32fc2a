"""One design in pictures: about the Sun, about the target, and at the burn."""

import math
from typing import Any

import numpy as np
from matplotlib.patches import Arc, Circle

from tradespace_explorer.figures import style
from tradespace_explorer.figures.style import BLUE, GREEN, GREY, INK, ORANGE, PALE, VERMILION
from tradespace_generator.astro.conics import Orbit
from tradespace_generator.astro.frames import TO_ECLIPTIC
from tradespace_generator.designs.design import Design, coast
from tradespace_schemas.bodies import AU_KM, SUN_GM_KM3_S2
from tradespace_schemas.dates import format_date

_X, _Y = np.eye(3)[:2]


def draw_transfer(axes: Any, design: Design) -> None:
    """Seen from the north of the ecliptic."""
    flight, farthest_km = design.flight, 0.0
    for index, arc in enumerate(design.arcs):
        times_s = np.linspace(0, (arc.end.tdb_s - arc.start.tdb_s)[0], 1500)
        path_km = coast(arc.start.r_km, arc.v_start_km_s, times_s)[:3]
        farthest_km = max(farthest_km, float(np.linalg.norm(path_km, axis=0).max()))
        x, y = _flat_au(path_km)
        axes.plot(x, y, color=INK, lw=1.6, label=None if index else "Transfer", zorder=3)
        _arrow_along(axes, x, y, len(x) // 2, INK)
    for leg in flight.legs:
        if len(leg.arcs) == 2:
            label = f"Mid-course burn, {leg.dv_km_s[0]:.3f} km/s"
            axes.plot(
                *_flat_au(leg.arcs[0].end.r_km), "D", ms=5, color=ORANGE, label=label, zorder=4
            )
    between = [(GREEN, style.PINK, style.SKY, GREY)[i % 4] for i in range(len(flight.encounters))]
    colours, drawn = [BLUE, *between, VERMILION], set()
    for visit, name, utc_us, colour in zip(
        design.visits, design.body_names, flight.dates_us.values(), colours, strict=True
    ):
        if name not in drawn:
            orbit = Orbit.through(visit.state.r_km, visit.state.v_km_s, SUN_GM_KM3_S2)
            outline_km = orbit.outline_km(2.5 * farthest_km)
            axes.plot(*_flat_au(outline_km), color=colour, lw=0.8, alpha=0.7)
            drawn.add(name)
        label = style.literal(f"{name}, {format_date(utc_us[0])[:10]}")
        axes.plot(
            *_flat_au(visit.state.r_km), "o", color=colour, mec="white", label=label, zorder=5
        )
    axes.plot(0, 0, "o", ms=9 if farthest_km < 8 * AU_KM else 3, color="#F0C419", mec=ORANGE)
    axes.set_aspect("equal", adjustable="datalim")
    style.tidy(axes, "Heliocentric transfer", "Ecliptic x (au)", "Ecliptic y (au)")
    style.legend_below(axes)


def draw_arrival(axes: Any, design: Design) -> None:
    """In the orbit's plane and to scale, with the burn point on the x axis."""
    end, given = design.flight.arrival, design.flight.arrival.terminal
    assert given.planet and end.burns is not None
    mu, (_, radius_km, across, outward) = given.planet.gm_km3_s2, end.burns[:, 0]
    speed = math.sqrt(end.vinf_km_s[0] ** 2 + 2 * mu / radius_km)
    reach_km = 4 * radius_km
    if given.has_ellipse:
        ellipse = Orbit.through(radius_km * _X, outward * _X + across * _Y, mu)
        x, y, _ = ellipse.outline_km() / 1000
        reach_km = max(reach_km, 0.7 * float(ellipse.radius_km(math.pi)))
        axes.plot(x, y, color=BLUE, lw=1.4, label=f"Capture orbit, e = {ellipse.eccentricity:.3f}")
        _arrow_along(axes, x, y, 520, BLUE)
    hyperbola = Orbit.through(radius_km * _X, speed * _Y, mu)
    x, y, _ = hyperbola.outline_km(reach_km) / 1000
    middle, label = len(x) // 2, f"Hyperbola, e = {hyperbola.eccentricity:.3f}"
    axes.plot(x[: middle + 1], y[: middle + 1], color=VERMILION, lw=1.4, label=label)
    if given.mode != "entry":
        axes.plot(
            x[middle:], y[middle:], color=VERMILION, lw=1, ls="-" if given.mode == "flyby" else ":"
        )
    _arrow_along(axes, x, y, int(np.argmax(np.hypot(x, y) < 0.6 * reach_km / 1000)), VERMILION)
    name, point = design.body_names[-1], "Burn" if given.has_ellipse else "Periapsis"
    axes.add_patch(Circle((0, 0), given.planet.radius_km / 1000, fc=PALE, ec=GREY, label=name))
    axes.plot(radius_km / 1000, 0, "o", ms=4, color=INK, label=f"{point} at {radius_km:,.0f} km")
    axes.set_aspect("equal", adjustable="datalim")
    axes.locator_params(nbins=5)
    style.tidy(axes, f"Arrival at {name}, to scale", "1,000 km", "1,000 km")
    style.legend_below(axes)


def draw_velocity_triangle(axes: Any, design: Design) -> None:
    end = design.flight.arrival
    assert end.terminal.planet and end.burns is not None
    dv, radius_km, across, outward = end.burns[:, 0]
    speed = math.sqrt(end.vinf_km_s[0] ** 2 + 2 * end.terminal.planet.gm_km3_s2 / radius_km)
    sides = [
        ((0, 0), (speed, 0), VERMILION, 3.0, f"On the hyperbola, {speed:.4f} km/s"),
        (
            (0, 0),
            (across, outward),
            BLUE,
            1.5,
            f"On the ellipse, {math.hypot(across, outward):.4f} km/s",
        ),
        ((speed, 0), (across, outward), INK, 1.2, f"Δv, {dv:.4f} km/s"),
    ]
    for tail, head, colour, width, label in sides:
        arrow = {"arrowstyle": "-|>", "color": colour, "lw": width, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", head, tail, arrowprops=arrow)
        axes.plot(*zip(tail, head, strict=True), color=colour, lw=1.2, label=label)
    turn_deg = math.degrees(math.atan2(outward, across))
    angles = {"theta1": min(turn_deg, 0), "theta2": max(turn_deg, 0)}
    axes.add_patch(Arc((0, 0), across, across, color=GREY, **angles))
    axes.plot([], [], color=GREY, lw=1, label=f"Turn angle, {abs(turn_deg):.2f}°")
    axes.margins(0.1)
    axes.set_aspect("equal", adjustable="datalim")
    style.tidy(axes, "Velocities at insertion", "Transverse (km/s)", "Radial (km/s)")
    style.legend_below(axes)


def _flat_au(r_km: Any) -> Any:
    return (TO_ECLIPTIC @ r_km)[:2] / AU_KM


def _arrow_along(axes: Any, x: Any, y: Any, index: int, colour: str) -> None:
    arrow = {"arrowstyle": "-|>", "color": colour, "mutation_scale": 12, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (x[index + 1], y[index + 1]), (x[index], y[index]), arrowprops=arrow)
