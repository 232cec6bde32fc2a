"""Gravity assists between two legs."""

from dataclasses import dataclass

import numpy as np

from tradespace_generator.astro import flyby
from tradespace_generator.astro.compiled import Array
from tradespace_generator.astro.ephemeris import State
from tradespace_generator.models.legs import inner, length
from tradespace_generator.models.sky import Stop


def lowest_periapsis_km(stop: Stop, altitude_km: Array | None) -> Array | float:
    if (planet := stop.planet) is None:
        return np.nan
    return planet.radius_km + (planet.flyby_altitude_km if altitude_km is None else altitude_km)


@dataclass(frozen=True)
class Assist:
    periapsis_km: Array
    dv_km_s: Array
    vinf_in_km_s: Array
    vinf_out_km_s: Array
    bend_deg: Array
    too_low: Array


@dataclass(frozen=True)
class Encounter:
    stop: Stop
    state: State
    min_altitude_km: Array | None

    def lowest_km(self) -> Array | float:
        return lowest_periapsis_km(self.stop, self.min_altitude_km)

    def assist(self, v_in_km_s: Array, v_out_km_s: Array) -> Assist:
        planet = self.stop.planet
        rows = flyby.solve(
            v_in_km_s, v_out_km_s, self.state.v_km_s, planet.gm_km3_s2 if planet else 1.0
        )
        if planet is None:  # nothing bends the path, so the burn makes the whole change
            rows[0], rows[1] = np.nan, length(v_out_km_s - v_in_km_s)
        return Assist(rows[0], rows[1], rows[2], rows[3], rows[4], rows[0] < self.lowest_km())

    def nearest_free(self, other_km_s: Array, wanted_km_s: Array) -> Array:
        """The velocity nearest `wanted` that an unpowered pass joins to `other`."""
        if self.stop.planet is None:
            return other_km_s
        other, wanted = other_km_s - self.state.v_km_s, wanted_km_s - self.state.v_km_s
        speed = length(other)
        e = 1 + self.lowest_km() * speed**2 / self.stop.planet.gm_km3_s2
        along = inner(wanted, other) / speed
        aside = wanted - along * other / speed
        # A little short of the limit, since the search ends near its aim and not on it.
        bend = np.minimum(np.arctan2(length(aside), along), 0.98 * 2 * np.arcsin(1 / e))
        turned = np.cos(bend) * other + np.sin(bend) * speed * aside / length(aside)
        return np.asarray(self.state.v_km_s + turned)
