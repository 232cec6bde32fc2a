"""The cheapest deep-space burn on a leg, between the prices of its two ends.

A path is a first velocity, a coast, and a Lambert arc to the end. The cost has several hollows, so
each design starts from many guesses, and fewer go on after each round. Half of them fly the leg
backwards: the search behaves best when the coast is the shorter arc.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tradespace_generator.astro import coasting, prices
from tradespace_generator.astro.burn_guesses import (
    Guesses,
    guesses,
    has_time_to_lap,
    turns_apart,
)
from tradespace_generator.astro.burn_paths import (
    at_other_times,
    both_ways,
    from_both_ends,
    turned_about,
)
from tradespace_generator.astro.burn_race import Race, Rounds
from tradespace_generator.astro.burn_times import hop, sweep
from tradespace_generator.astro.compiled import Array
from tradespace_generator.astro.vector_rows import length
from tradespace_schemas.mission.fields import FRACTION


@dataclass(frozen=True)
class _Effort:
    fractions: tuple[float, ...]  # to start from, in each direction
    rounds: Rounds
    block_rows: int  # designs at a time, so that their guesses stay in the processor's cache
    second_tries: tuple[Callable[[Array, Array, Array], Guesses], ...] = (turned_about,)
    retimings: tuple[Callable[[Race], None], ...] = ()  # for a burn whose time is free
    widely: bool = False  # as in `guesses`


_BRISK = _Effort(
    (0.3,), ((2, 2), (2, 1), (2, 1), (3, 1), (6, 1), (25, 0)), 3000, (at_other_times, turned_about)
)
_CAREFUL = _Effort((0.14, 0.3, 0.45), ((2, 7), (2, 4), (3, 3), (4, 2), (8, 1), (30, 0)), 1000)
_THOROUGH = _Effort(
    (0.01, 0.07, 0.14, 0.22, 0.3, 0.38, 0.46, 0.55, 0.65, 0.77, 0.9),
    ((0, 80), (3, 24), (4, 10), (6, 5), (10, 3), (15, 2), (40, 0)),
    100,
    widely=True,
)
_RETIMED = replace(_THOROUGH, retimings=(sweep, hop))
_NEARBY = _Effort((0.5,), ((5, 0),), 4000, ())
_LAST_ROUNDS = ((3, 2), (3, 1), (8, 1), (25, 0))


@dataclass(frozen=True)
class Burns:
    """A path for each design, NaN where none was found. Vectors are (3, n)."""

    fraction: Array
    r_km: Array
    v_start_km_s: Array
    v_before_km_s: Array
    v_after_km_s: Array
    v_end_km_s: Array
    cost_km_s: Array  # of the burn and both ends; over UNFLYABLE_KM_S if a flyby is out of bounds


def best_burns(
    r1_km: Array,
    r2_km: Array,
    tof_s: Array,
    start: Array,
    end: Array,
    revolutions: Array,
    fraction: Array | None = None,
    near: Array | None = None,
    *,
    retimed: bool = True,
) -> Burns:
    """With the burn at `fraction` of each leg, or with None at the best time.

    `start` and `end` are from `prices`. A leg with no revolutions may take one, if it is long
    enough. Given `near`, whose rows are a path's first and last velocity and its fraction, the
    search only takes a few steps from there, which is far quicker. Without `retimed`, the best
    time is not checked against held ones, which on a rough leg is most of the work.
    """
    count = len(tof_s)
    r1_km, r2_km = np.ascontiguousarray(r1_km), np.ascontiguousarray(r2_km)
    span = np.full((2, count), [[FRACTION.low], [FRACTION.high]] if fraction is None else fraction)
    most = np.maximum(revolutions, has_time_to_lap(r1_km, r2_km, tof_s))
    leg = np.vstack([r1_km, r2_km, tof_s, span, revolutions, most])
    found = np.full((17, count), np.nan)
    for effort, suits in _efforts(leg, start, end) if near is None else [(_NEARBY, tof_s > 0)]:
        rows = np.flatnonzero(suits & (tof_s > 0))
        size = effort.block_rows * (1 if fraction is None else len(effort.fractions))
        for block in (rows[at : at + size] for at in range(0, len(rows), size)):
            both = both_ways(*(array.take(block, axis=1) for array in (leg, start, end)))
            if near is None:
                fractions = effort.fractions if fraction is None else [both[0][coasting.EARLIEST]]
                first = guesses(both[0], both[1], fractions, widely=effort.widely)
            else:
                first = from_both_ends(both[0], near.take(block, axis=1))
            found[:, block] = _search(Race(both), first, effort, retimed and fraction is None)
    at = found[0] if fraction is None else fraction + 0 * found[0]
    return Burns(at, found[1:4], found[4:7], found[7:10], found[10:13], found[13:16], found[16])


def _efforts(leg: Array, start: Array, end: Array) -> list[tuple[_Effort, Array]]:
    """Each effort, and the legs that need it, as found by comparing it with the greatest.

    A leg near the Hohmann transfer has one hollow, and one that goes most of the way round a few.
    Time for a lap adds many more. Flybys, returns, laps that are asked for, and a far planet
    reached the wrong way round add the most.
    """
    turns, ratio = turns_apart(leg[:3], leg[3:6]), length(leg[:3]) / length(leg[3:6])
    is_near = (ratio > 0.5) & (ratio < 2)
    is_rough = start[prices.GM] + end[prices.GM] + start[prices.SLOWEST] != 0
    is_rough |= (leg[coasting.FEWEST] > 0) | ~(is_near | ((turns > 0.25) & (turns < 0.75)))
    is_plain = ~is_rough & (leg[coasting.MOST] == 0)
    is_short = (turns < np.where(is_near, 0.74, 0.62)) & (end[prices.WEIGHT] > 0)
    return [
        (_BRISK, is_plain & is_short),
        (_CAREFUL, is_plain & ~is_short),
        (_THOROUGH, ~is_plain & ~is_rough),
        (_RETIMED, is_rough),
    ]


def _search(race: Race, first: Guesses, effort: _Effort, retimed: bool) -> Array:
    """The rows of `Burns`."""
    race.run(first, effort.rounds)
    for second_try in effort.second_tries:
        race.run(second_try(race.both[0], race.legs, race.path), _LAST_ROUNDS)
    for retiming in effort.retimings if retimed else ():
        retiming(race)
    return race.winners()
