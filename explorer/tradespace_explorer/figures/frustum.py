"""An orbit change on the energy frustum: the cone in the round, and in section."""

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from tradespace_explorer.figures import style
from tradespace_explorer.figures.style import BLUE, GREEN, GREY, INK, ORANGE, PALE, VERMILION
from tradespace_generator.answers.frustum import Apsides, Burn, Frustum

_AROUND = np.linspace(0, 2 * np.pi, 121)


def draw_frustum(panel: Any, frustum: Frustum, first: Apsides, burns: list[Burn]) -> None:
    """Only the part of the cone that the orbits reach, or low orbits would vanish at its foot."""
    chords = _chords(first, burns)
    surface_km = frustum.planet.radius_km
    top_km = surface_km + 1.25 * max(np.abs(chords).max() - surface_km, 1.0)
    solid = panel.add_subplot(1, 2, 1, projection="3d", computed_zorder=False)
    section = panel.add_subplot(1, 2, 2)
    radii_km = np.linspace(surface_km, top_km, 60)
    # The well's radius at each of the cone's heights, up to where its potential reaches zero.
    heights = _height(frustum, radii_km)
    well_km = np.where(radii_km <= frustum.rim_km, -frustum.planet.gm_km3_s2 / heights, np.nan)
    for profile_km, colour, alpha, label in (
        (radii_km, GREY, 0.12, f"Cone, α = {frustum.angle_deg:.4f}°"),
        (well_km, GREEN, 0.25, "Potential well, −μ/r"),
    ):
        rings = (np.outer(profile_km / 1000, wave(_AROUND[::2])) for wave in (np.cos, np.sin))
        solid.plot_surface(*rings, np.outer(heights, np.ones(61)), color=colour, alpha=alpha, lw=0)
        section.plot(profile_km / 1000, heights, color=colour, lw=1, label=label)
        section.plot(-profile_km / 1000, heights, color=colour, lw=1)
    names = ["Start", "Between", "End"] if len(chords) == 3 else ["Start", "End"]
    colours = [BLUE, ORANGE, VERMILION] if len(chords) == 3 else [BLUE, VERMILION]
    for chord, name, colour in zip(chords, names, colours, strict=False):
        _draw_plane(solid, section, frustum, chord, name, colour)
    for number, burn in enumerate(burns):
        _draw_rotation(section, frustum, number + 1, burn, chords[number], chords[number + 1])
    _label(panel, solid, section, frustum)


def _chords(first: Apsides, burns: list[Burn]) -> list[tuple[float, float]]:
    """Each orbit's two apsides along the line of apsides: the left one is negative."""
    chords = [(-first[1], first[0])]
    for burn in burns:
        left, right = chords[-1]
        at_right = right == burn.radius_km and -left == burn.opposite_before_km
        chords.append(
            (-burn.opposite_after_km, right) if at_right else (left, burn.opposite_after_km)
        )
    return chords


def _height(frustum: Frustum, x_km: Any) -> Any:
    """Of the cone, in MJ/kg, which is km²/s²."""
    planet = frustum.planet
    rise = frustum.slope / 1000 * (np.abs(x_km) - planet.radius_km)
    return rise - planet.gm_km3_s2 / planet.radius_km


def _draw_plane(
    solid: Any, section: Any, frustum: Frustum, chord: tuple[float, float], name: str, colour: str
) -> None:
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    left, right = chord
    x_km = (left + right) / 2 + (right - left) / 2 * np.cos(_AROUND)
    y_km = np.sqrt(-left * right) * np.sin(_AROUND)
    rim = np.array([x_km / 1000, y_km / 1000, _height(frustum, np.hypot(x_km, y_km))])
    solid.add_collection3d(Poly3DCollection([rim.T], facecolor=colour, alpha=0.2))
    solid.plot(*rim, color=colour, lw=1.3)
    low, high = sorted((-left, right))
    label = f"{name}: {low:,.0f} × {high:,.0f} km, β = {frustum.tilt_deg(low, high):.4f}°"
    section.plot(np.divide(chord, 1000), _height(frustum, chord), color=colour, lw=1.6, label=label)


def _draw_rotation(
    section: Any, frustum: Frustum, number: int, burn: Burn, before: Any, after: Any
) -> None:
    fixed = 1 if before[1] == after[1] else 0

    def point(x_km: float) -> Any:
        return np.array([x_km / 1000, _height(frustum, x_km)])

    pivot, swung = point(before[fixed]), [point(chord[1 - fixed]) for chord in (before, after)]
    width = 0.4 * min(abs(end[0] - pivot[0]) for end in swung)
    tail, head = (pivot + (end - pivot) * width / abs(end[0] - pivot[0]) for end in swung)
    section.fill(*np.transpose([pivot, tail, head]), color=PALE, alpha=0.6, lw=0)
    arrow = {"arrowstyle": "-|>", "color": INK, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 8}
    section.annotate("", head, tail, arrowprops=arrow)
    label = f"Burn {number}: turns {abs(burn.rotation_deg):.4f}°, Δv {1000 * burn.dv_km_s:,.1f} m/s"
    section.plot(*pivot, "os"[number - 1], ms=5, color=INK, label=label, zorder=5)


def _label(panel: Any, solid: Any, section: Any, frustum: Frustum) -> None:
    title = f"Energy frustum of {frustum.planet.name.title()}"
    style.tidy(
        section, "In section, height stretched", "Line of apsides (1,000 km)", "Potential (MJ/kg)"
    )
    section.ticklabel_format(useOffset=False)
    handles = section.get_legend_handles_labels()[0]
    panel.legend(handles=handles, loc="outside lower center", ncols=3, fontsize=7.5, frameon=False)
    solid.set_box_aspect((1, 1, 0.8), zoom=1.15)
    style.tidy(solid, title, "1,000 km", "")
    solid.view_init(elev=16, azim=-75)
    solid.set_yticks([])
    solid.set_zticks([])
    solid.xaxis.set_major_locator(MaxNLocator(5))
    solid.grid(False)
