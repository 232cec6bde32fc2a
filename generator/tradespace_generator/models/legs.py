"""A heliocentric leg: one Lambert arc, or two joined by a mid-course burn."""

from dataclasses import dataclass, replace

import numpy as np

from tradespace_generator.astro import lambert
from tradespace_generator.astro.compiled import Array
from tradespace_generator.astro.frames import ECLIPTIC_POLE
from tradespace_schemas.bodies import SUN_GM_KM3_S2


@dataclass(frozen=True)
class Point:
    tdb_s: Array
    r_km: Array


@dataclass(frozen=True)
class Arc:
    start: Point
    end: Point
    revolutions: Array
    long_period: Array
    v_start_km_s: Array
    v_end_km_s: Array

    def between(self, start: Point, end: Point) -> "Arc":
        """The same kind of arc between other points."""
        return connect(start, end, self.revolutions, self.long_period)


@dataclass(frozen=True)
class Leg:
    arcs: tuple[Arc, ...]
    burn_fraction: Array | None = None

    @property
    def dv_km_s(self) -> Array:
        if len(self.arcs) == 1:
            return np.zeros_like(self.arcs[0].revolutions)
        return length(self.arcs[1].v_start_km_s - self.arcs[0].v_end_km_s)

    def between(self, start: Point | None, end: Point | None) -> "Leg":
        """With one end moved, or both. A mid-course burn stays where it is."""
        points = [start or self.arcs[0].start, *(arc.end for arc in self.arcs)]
        points[-1] = end or points[-1]
        arcs = (arc.between(*points[i : i + 2]) for i, arc in enumerate(self.arcs))
        return replace(self, arcs=tuple(arcs))


def connect(start: Point, end: Point, revolutions: Array, long_period: Array) -> Arc:
    tof_s = end.tdb_s - start.tdb_s
    v_km_s = lambert.solve(
        start.r_km, end.r_km, tof_s, revolutions, long_period, SUN_GM_KM3_S2, ECLIPTIC_POLE
    )
    return Arc(start, end, revolutions, long_period, v_km_s[:3], v_km_s[3:])


def inner(a: Array, b: Array) -> Array:
    # Written out, since the order of a NumPy sum may depend on the array's shape.
    return np.asarray(a[0] * b[0] + a[1] * b[1] + a[2] * b[2])


def length(vectors: Array) -> Array:
    return np.asarray(np.sqrt(inner(vectors, vectors)))
