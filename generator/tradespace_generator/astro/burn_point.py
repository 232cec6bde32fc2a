"""Where to move a mid-course burn, given how the three velocity changes of its leg respond."""

import math

import numpy as np

from tradespace_generator.astro.compiled import Array, inlined, kernel
from tradespace_generator.astro.vectors import Vector, cross, dot, mix, scaled

_REWEIGHTINGS = 12


@inlined
def _price(size_km_s: float, prices: Array, term: int, row: int) -> tuple[float, float]:
    """The Δv for a velocity change of this size, and its slope over the size."""
    deep = math.sqrt(size_km_s**2 + prices[term, 1, row] + 1e-18)
    ahead = deep - prices[term, 2, row]
    dv = math.sqrt(ahead**2 + prices[term, 3, row] ** 2)
    return prices[term, 0, row] * dv, prices[term, 0, row] * ahead / (dv * deep)


@inlined
def _column(vectors: Array, term: int, row: int) -> Vector:
    return vectors[term, 0, row], vectors[term, 1, row], vectors[term, 2, row]


@kernel
def cost(changes: Array, prices: Array) -> Array:
    """Δv of the leg.

    `changes` is (3, 3, n): at the start, at the burn and at the end. `prices` is (3, 4, n): for
    each, a weight, the escape speed squared, and the orbit's transverse and radial speeds.
    """
    out = np.zeros(changes.shape[2])
    for row in range(len(out)):
        for term in range(3):
            change = _column(changes, term, row)
            out[row] += _price(math.sqrt(dot(change, change)), prices, term, row)[0]
    return out


@kernel
def best_move(changes: Array, slopes: Array, prices: Array) -> Array:
    """The move, (3, n), of least cost if `slopes[axis]` held, by reweighted least squares."""
    out = np.empty((3, changes.shape[2]))
    for row in range(out.shape[1]):
        move = (0.0, 0.0, 0.0)
        for _ in range(_REWEIGHTINGS):
            a = b = c = pull = (0.0, 0.0, 0.0)
            for term in range(3):
                jx, jy = _column(slopes[0], term, row), _column(slopes[1], term, row)
                jz, now = _column(slopes[2], term, row), _column(changes, term, row)
                then = mix(1.0, mix(1.0, now, move[0], jx), 1.0, mix(move[1], jy, move[2], jz))
                weight = _price(math.sqrt(dot(then, then)), prices, term, row)[1]
                a = mix(1.0, a, weight, (dot(jx, jx), dot(jx, jy), dot(jx, jz)))
                b = mix(1.0, b, weight, (dot(jy, jx), dot(jy, jy), dot(jy, jz)))
                c = mix(1.0, c, weight, (dot(jz, jx), dot(jz, jy), dot(jz, jz)))
                pull = mix(1.0, pull, -weight, (dot(jx, now), dot(jy, now), dot(jz, now)))
            cofactors = dot(cross(b, c), pull), dot(cross(c, a), pull), dot(cross(a, b), pull)
            move = scaled(1 / dot(a, cross(b, c)), cofactors)
        out[0, row], out[1, row], out[2, row] = move
    return out
