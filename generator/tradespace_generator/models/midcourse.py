"""A broken plane: the mid-course burn of least Δv, at a given time or at the best one.

The burn starts on the transfer flattened into the ecliptic, which has no ridge at 180 degrees,
and Gauss-Newton steps move it in all three dimensions. Both arcs are exact Lambert solutions, so
whatever the search ends on can be flown.
"""

from dataclasses import dataclass

import numpy as np

from tradespace_generator.astro import burn_point, kepler
from tradespace_generator.astro.compiled import Array
from tradespace_generator.astro.frames import ECLIPTIC_POLE
from tradespace_generator.models.ends import End
from tradespace_generator.models.legs import Arc, Leg, Point, inner
from tradespace_schemas.bodies import SUN_GM_KM3_S2

_STEPS = 4
_PROBE_KM = 1000.0
_SCANNED = np.arange(1, 10) / 10
_REFINEMENTS = (0.05, 0.025)


@dataclass(frozen=True)
class Aim:
    """What one end of the leg charges, as `burn_point.cost` takes it, to differ from a velocity."""

    v_km_s: Array
    price: Array


def free_space_aim(v_km_s: Array, weight: float = 1.0) -> Aim:
    price = np.zeros((4, v_km_s.shape[1]))
    price[0] = weight
    return Aim(v_km_s, price)


def terminal_aim(end: End) -> Aim:
    given = end.terminal
    aim = free_space_aim(given.state.v_km_s, float(given.mode not in ("flyby", "entry")))
    if given.planet and end.burns is not None:
        aim.price[1:] = 2 * given.planet.gm_km3_s2 / end.burns[1], end.burns[2], end.burns[3]
    return aim


def flattened(arc: Arc) -> Arc:
    pole = np.array(ECLIPTIC_POLE)[:, None]
    ends = (Point(p.tdb_s, p.r_km - pole * inner(pole, p.r_km)) for p in (arc.start, arc.end))
    return arc.between(*ends)


def broken_leg(arc: Arc, aims: tuple[Aim, Aim], fraction: Array | None) -> Leg:
    """`arc` with a burn at that fraction of its time, or with None at the best fraction."""
    prices = np.array([aims[0].price, free_space_aim(arc.v_end_km_s).price, aims[1].price])
    search = _Search(arc, flattened(arc), aims, prices)
    if fraction is None:
        fraction = search.best_fraction()
    return Leg(search.arcs(search.place(fraction)[0]), fraction)


@dataclass(frozen=True)
class _Search:
    arc: Arc
    flat: Arc
    aims: tuple[Aim, Aim]
    prices: Array

    def best_fraction(self) -> Array:
        best = np.full_like(self.arc.revolutions, 0.5)
        least = np.full_like(best, np.inf)
        for reach in (None, *_REFINEMENTS):
            scan = [np.full_like(best, fraction) for fraction in _SCANNED]
            for fraction in scan if reach is None else (best - reach, best + reach):
                cost = self.place(fraction)[1]
                best, least = np.where(cost < least, fraction, best), np.fmin(cost, least)
        return best

    def place(self, fraction: Array) -> tuple[Point, Array]:
        """The burn's best point at this time, and the leg's cost through it."""
        start = self.flat.start
        coast_s = fraction * (self.arc.end.tdb_s - start.tdb_s)
        r_km = kepler.propagate(start.r_km, self.flat.v_start_km_s, coast_s, SUN_GM_KM3_S2)[:3]
        tdb_s, trust = start.tdb_s + coast_s, np.ones_like(fraction)
        changes = self.changes(Point(tdb_s, r_km))
        cost = burn_point.cost(changes, self.prices)
        for _ in range(_STEPS):
            probes = (Point(tdb_s, r_km + _PROBE_KM * axis[:, None]) for axis in np.eye(3))
            slopes = (np.array([self.changes(probe) for probe in probes]) - changes) / _PROBE_KM
            tried_km = r_km + trust * burn_point.best_move(changes, slopes, self.prices)
            tried = self.changes(Point(tdb_s, tried_km))
            tried_cost = burn_point.cost(tried, self.prices)
            better = tried_cost < cost
            r_km, changes = np.where(better, tried_km, r_km), np.where(better, tried, changes)
            cost, trust = np.where(better, tried_cost, cost), np.where(better, trust, trust / 4)
        return Point(tdb_s, r_km), cost

    def arcs(self, burn: Point) -> tuple[Arc, Arc]:
        return self.arc.between(self.arc.start, burn), self.arc.between(burn, self.arc.end)

    def changes(self, burn: Point) -> Array:
        before, after = self.arcs(burn)
        return np.array(
            [
                before.v_start_km_s - self.aims[0].v_km_s,
                after.v_start_km_s - before.v_end_km_s,
                after.v_end_km_s - self.aims[1].v_km_s,
            ]
        )
