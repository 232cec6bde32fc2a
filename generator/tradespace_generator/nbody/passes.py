"""Warnings of a small body's close passes, after which its elements may not hold."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tradespace_generator.astro.clock import DAY_S
from tradespace_generator.astro.compiled import Array
from tradespace_generator.astro.ephemeris import Track, epochs_tdb_s, small_body_track
from tradespace_generator.nbody.perturbed import Perturbed
from tradespace_generator.nbody.planets import INDEX, SUN, states_of
from tradespace_schemas.bodies import AU_KM, FIRST_DATE_US, LAST_DATE_US, PLANETS, Planet
from tradespace_schemas.dates import J2000_US, format_date
from tradespace_schemas.errors import TradespaceWarning
from tradespace_schemas.mission.orbits import STALE_YEARS, SmallBody

_CLOSE_KM, _CLOSE_SPHERES = 0.05 * AU_KM, 3  # of influence, which for Jupiter is 1 au
_MOST_BODIES = 50  # more are a survey, whose picks are checked when they are looked at
_MOST_TOLD = 3
_PASSED = [planet for planet in PLANETS.values() if planet.name != "earth-moon-barycenter"]


@dataclass(frozen=True)
class Pass:
    planet: Planet
    tdb_s: float
    distance_km: float

    @property
    def spheres(self) -> float:
        return self.distance_km / self.planet.soi_km

    def __str__(self) -> str:
        km = float(f"{self.distance_km:.2g}")
        return f"passes {self.planet.name.title()} on {_day(self.tdb_s)}, at about {km:,.0f} km"


def warn_of_passes(bodies: Mapping[str, SmallBody], low_s: float, high_s: float) -> None:
    """Of the closest pass between a body's epochs and these dates. A few are told in full."""
    if len(bodies) > _MOST_BODIES:
        return
    doubts = {name: text for name, body in bodies.items() if (text := _doubt(body, low_s, high_s))}
    messages = [f"{name} {text}" for name, text in doubts.items()][:_MOST_TOLD]
    if untold := list(doubts)[_MOST_TOLD:]:
        messages.append(f"Close passes make these doubtful too: {'; '.join(untold)}.")
    for message in messages:
        warnings.warn(message, TradespaceWarning, stacklevel=2)


def _doubt(body: SmallBody, low_s: float, high_s: float) -> str | None:
    if not body.rows:
        return _met_inside(small_body_track(body), low_s, high_s)
    ends_s = np.array([low_s, high_s, *epochs_tdb_s(body)])
    first_s = max(ends_s.min(), (FIRST_DATE_US - J2000_US) / 1e6)
    last_s = min(ends_s.max(), (LAST_DATE_US - J2000_US) / 1e6)
    if not body.is_integrated:
        return _two_body_doubt(body, first_s, last_s)
    track = Perturbed(body, first_s, last_s)
    doubts = _integrated_doubt(body, track, first_s, last_s), _met_inside(track, low_s, high_s)
    return " It ".join(filter(None, doubts)) or None


def _met_inside(track: Track, low_s: float, high_s: float) -> str | None:
    """Near a planet the body's own path is right, but a spacecraft's conic to it is not."""
    found = closest_pass(track, np.append(np.arange(low_s, high_s, DAY_S), high_s))
    if found is None or found.spheres >= 1:
        return None
    return (
        f"is inside {found.planet.name.title()}'s sphere of influence on {_day(found.tdb_s)}, "
        "where a conic about the Sun does not hold. Refine any design that meets it near then."
    )


def _two_body_doubt(body: SmallBody, first_s: float, last_s: float) -> str | None:
    dates_s = np.append(np.arange(first_s, last_s, DAY_S), last_s)
    if (found := closest_pass(small_body_track(body), dates_s)) is None:
        return None
    if first_s <= epochs_tdb_s(body)[0] <= last_s:  # the pass as it will be, which people know
        found = closest_pass(Perturbed(body, first_s, last_s), dates_s) or found
    return (
        f"{found}, between its epoch and the mission's dates. Two-body elements do not hold "
        'across a close pass: set propagation = "planets".'
    )


def _integrated_doubt(
    body: SmallBody, track: Perturbed, first_s: float, last_s: float
) -> str | None:
    epochs_s, dates_s = epochs_tdb_s(body), np.clip(track.step_dates_s(), first_s, last_s)
    if (lost := np.isnan(track.state(dates_s).r_km[0])).any():
        lost_s = dates_s[lost][np.abs(dates_s[lost] - epochs_s[0]).argmin()]
        return (
            f"cannot be followed beyond about {_day(lost_s)}: it hits a planet, or is held by one. "
            "Designs that meet it there have no solution. For a moon or a spacecraft, give an SPK "
            "file."
        )
    found = closest_pass(track, dates_s)
    if found and found.spheres < 1:
        years = np.abs(epochs_s - found.tdb_s).min() / (365.25 * DAY_S)
        if years > STALE_YEARS:
            return (
                f"{found}, {years:.0f} years from its epoch. That magnifies any error in its "
                "elements: for final numbers beyond the pass, get an SPK file from JPL Horizons."
            )
    return None


def closest_pass(track: Track, dates_s: Array) -> Pass | None:
    """Of the close passes, the deepest within its planet's sphere of influence."""
    passes = []
    places_km = _barycentric_km(track, dates_s)
    for planet in _PASSED:
        tdb_s, distances_km = dates_s, _distances_km(places_km, planet, dates_s)
        if distances_km.min() < max(_CLOSE_KM, _CLOSE_SPHERES * planet.soi_km):
            for _ in range(2):
                at = int(distances_km.argmin())
                tdb_s = np.linspace(tdb_s[max(at - 1, 0)], tdb_s[min(at + 1, len(tdb_s) - 1)], 101)
                distances_km = _distances_km(_barycentric_km(track, tdb_s), planet, tdb_s)
            passes.append(Pass(planet, tdb_s[distances_km.argmin()], distances_km.min()))
    return min(passes, key=lambda each: each.spheres, default=None)


def _barycentric_km(track: Track, tdb_s: Array) -> Array:
    return np.asarray(track.state(tdb_s).r_km.T + states_of(SUN, tdb_s)[:, :3])


def _distances_km(places_km: Array, planet: Planet, tdb_s: Array) -> Array:
    apart_km = places_km - states_of(INDEX[planet.name], tdb_s)[:, :3]
    return np.asarray(np.linalg.norm(apart_km, axis=1))


def _day(tdb_s: float) -> str:
    return format_date(tdb_s * 1e6 + J2000_US)[:10]
