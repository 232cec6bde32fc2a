"""The cheapest deep-space burn on a leg, between the prices of its two ends.

A path is a first velocity, a coast, and a Lambert arc to the end. The cost has several hollows, so
each design starts from many guesses, and fewer go on after each round. Half of them fly the leg
backwards: the search behaves best when the coast is the shorter arc.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tradespace_generator.astro import burn_steps as steps
from tradespace_generator.astro import coasting, kepler, lambert, prices
from tradespace_generator.astro.burn_curvature import learned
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
    mirrored,
    turned_about,
)
from tradespace_generator.astro.compiled import Array, kernel
from tradespace_generator.astro.frames import ECLIPTIC_POLE
from tradespace_generator.astro.prices import three
from tradespace_generator.astro.vector_rows import length
from tradespace_generator.astro.vectors import dot, minus
from tradespace_schemas.bodies import SUN_GM_KM3_S2
from tradespace_schemas.mission.fields import FRACTION

_SWEEPS = 12
_FIRST_DAMPING = 0.1
_SETTLED_KM_S = 2e-6
# The best path of a design so far: its cost, its first velocity and fraction, its closing arc's
# revolutions and branch, and the leg, forwards or mirrored, that it is of.
_COST, _TRIAL, _REVOLUTIONS, _LONG, _LEG, _BEST_ROWS = 0, 1, 5, 6, 7, 8

Rounds = tuple[tuple[int, int], ...]  # the steps of each, and how many guesses go on after it


@dataclass(frozen=True)
class _Effort:
    fractions: tuple[float, ...]  # to start from, in each direction
    rounds: Rounds
    block_rows: int  # designs at a time, so that their guesses stay in the processor's cache
    second_tries: tuple[Callable[[Array, Array, Array], Guesses], ...] = (turned_about,)


_BRISK = _Effort(
    (0.3,), ((2, 2), (2, 1), (2, 1), (3, 1), (6, 1), (25, 0)), 3000, (at_other_times, turned_about)
)
_CAREFUL = _Effort((0.14, 0.3, 0.45), ((2, 7), (2, 4), (3, 3), (4, 2), (8, 1), (30, 0)), 1000)
_THOROUGH = _Effort(
    (0.01, 0.07, 0.14, 0.22, 0.3, 0.38, 0.46, 0.55, 0.65, 0.77, 0.9),
    ((0, 80), (3, 24), (4, 10), (6, 5), (10, 3), (15, 2), (40, 0)),
    100,
)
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
) -> Burns:
    """With the burn at `fraction` of each leg, or with None at the best time.

    `start` and `end` are from `prices`. A leg with no revolutions may take one, if it is long
    enough. Given `near`, whose rows are a path's first and last velocity and its fraction, the
    search only takes a few steps from there, which is far quicker.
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
                first = guesses(both[0], both[1], fractions, widely=effort is _THOROUGH)
            else:
                first = from_both_ends(both[0], near.take(block, axis=1))
            found[:, block] = _search(both, first, effort)
    at = found[0] if fraction is None else fraction + 0 * found[0]
    return Burns(at, found[1:4], found[4:7], found[7:10], found[10:13], found[13:16], found[16])


def _efforts(leg: Array, start: Array, end: Array) -> list[tuple[_Effort, Array]]:
    """Each effort, and the legs that need it, as found by comparing it with the greatest.

    A leg near the Hohmann transfer has one hollow, and one that goes most of the way round a few.
    Flybys, laps, and a far planet reached the wrong way round add many more.
    """
    turns, ratio = turns_apart(leg[:3], leg[3:6]), length(leg[:3]) / length(leg[3:6])
    is_near = (ratio > 0.5) & (ratio < 2)
    is_plain = leg[coasting.MOST] + start[prices.GM] + end[prices.GM] + start[prices.SLOWEST] == 0
    is_plain &= is_near | ((turns > 0.25) & (turns < 0.75))
    is_short = (turns < np.where(is_near, 0.74, 0.62)) & (end[prices.WEIGHT] > 0)
    return [(_BRISK, is_plain & is_short), (_CAREFUL, is_plain & ~is_short), (_THOROUGH, ~is_plain)]


def _search(both: tuple[Array, Array, Array], first: Guesses, effort: _Effort) -> Array:
    """The rows of `Burns`."""
    leg, lanes = both[0], _Lanes.at(both, first)
    best = np.full((_BEST_ROWS, leg.shape[1] // 2), np.nan)
    best[_COST], best[_REVOLUTIONS:] = np.inf, 0
    _race(lanes, effort.rounds, best)
    path = _flown(leg, best)
    for second_try in effort.second_tries:
        if len((again := second_try(leg, best[_LEG].astype(np.intp), path)).legs):
            _race(_Lanes.at(both, again), _LAST_ROUNDS, best)
            changed = np.unique(again.legs // 2)
            path[:, changed] = _flown(leg, best.take(changed, axis=1))
    forward = np.where(best[_LEG] % 2, mirrored(path), path)
    return np.vstack([forward, best[_COST] + 0 * path[-1]])


def _race(lanes: "_Lanes", rounds: Rounds, best: Array) -> None:
    for step_count, kept in rounds:
        lanes.advance(step_count)
        if not len(going := lanes.leaders(best, kept)):
            return
        lanes = lanes.only(going)


@dataclass
class _Lanes:
    """Guesses on their way, in the order of their legs. `burn_steps` describes the arrays."""

    legs: Array
    revolutions: Array
    long_period: Array
    leg: Array
    start: Array
    end: Array
    plan: Array
    path: Array
    limits: Array
    tally: Array
    slopes: Array
    curvature: Array

    @classmethod
    def at(cls, both: tuple[Array, Array, Array], first: Guesses) -> "_Lanes":
        legs, trial, revolutions, long = (
            first.legs,
            first.trial,
            first.revolutions,
            first.long_period,
        )
        count, has_limits = len(legs), prices.has_limits(both[1])
        used = slice(None if has_limits else prices.SMOOTH_ROWS)
        leg, start, end = (
            array.take(legs, axis=1) for array in (both[0], both[1][used], both[2][used])
        )
        plan, tally = np.zeros((steps.PLAN_ROWS, count)), np.full((steps.TALLY_ROWS, count), np.inf)
        plan[:4], plan[steps.SIZE], tally[steps.DAMPING] = trial, -1.0, _FIRST_DAMPING
        path, limits = (
            np.full((coasting.PATH_ROWS, count), np.nan),
            np.zeros((16 * has_limits, count)),
        )
        lanes = cls(
            legs,
            revolutions,
            long,
            leg,
            start,
            end,
            plan,
            path,
            limits,
            tally,
            path,
            np.zeros((16, count)),
        )
        lanes._try_plan()
        lanes.slopes = coasting.slopes(leg, path)
        return lanes

    def only(self, which: Array) -> "_Lanes":
        return replace(
            self, **{name: array.take(which, axis=-1) for name, array in vars(self).items()}
        )

    def advance(self, step_count: int) -> None:
        for _ in range(step_count):
            self.plan = steps.propose(
                self.leg, self.start, self.end, self.path, self.slopes, self.limits, self.tally,
                self.plan, self.curvature, _SWEEPS,
            )  # fmt: skip
            before = self.path[:4].copy(), self.slopes, self.limits.copy()
            self._try_plan()
            self.slopes = coasting.slopes(self.leg, self.path)
            now = self.path, self.slopes, self.limits
            self.curvature = learned(self.curvature, self.end, self.plan, *now, *before)

    def leaders(self, best: Array, kept: int) -> Array:
        """Enters each design's best path in `best`, and gives the guesses that are to go on."""
        outlooks = _standings(
            self.legs, self.revolutions, self.long_period, self.leg, self.path, self.tally, best
        )
        is_leader = _distinct_leaders(self.legs, outlooks, self.path, kept)
        return np.flatnonzero(is_leader & ~(self.tally[steps.PROMISE] < _SETTLED_KM_S))

    def _try_plan(self) -> None:
        coasted, limits = coasting.coast(self.leg, self.plan), self.limits
        closed = _closed(self.leg, coasted[:3], coasted[6], self.revolutions, self.long_period)
        if len(limits):
            ends = prices.limits(self.start, self.plan[:3]), prices.limits(self.end, closed[3:])
            limits = np.vstack(ends)
        steps.judge(
            self.start, self.end, self.plan, coasted, closed, limits, self.path, self.limits,
            self.tally,
        )  # fmt: skip


@kernel
def _standings(
    legs: Array, revolutions: Array, long_period: Array, leg: Array, path: Array, tally: Array,
    best: Array,
) -> Array:  # fmt: skip
    """What each guess looks like coming to; infinite if it has strayed from the leg asked for."""
    outlooks = np.full(len(legs), np.inf)
    for lane in range(len(legs)):
        n, design = np.uint64(lane), np.uint64(legs[lane] // 2)
        r1, r2 = three(leg, coasting.START, n), three(leg, coasting.END, n)
        v1, place = three(path, coasting.FIRST, n), three(path, coasting.PLACE, n)
        turns = coasting.turns_coasted(
            r1, v1, place, path[coasting.FRACTION, n] * leg[coasting.TIME, n]
        )
        turns += revolutions[n] + coasting.turns_between(place, r2) - coasting.turns_between(r1, r2)
        if not leg[coasting.FEWEST, n] - 0.5 < turns < leg[coasting.MOST, n] + 0.5:
            continue
        outlooks[n] = tally[steps.OUTLOOK, n]
        if tally[steps.RECORD_COST, n] < best[_COST, design]:
            best[_COST, design], best[_LEG, design] = tally[steps.RECORD_COST, n], legs[n]
            best[_REVOLUTIONS, design], best[_LONG, design] = revolutions[n], long_period[n]
            for row in range(4):
                best[_TRIAL + row, design] = tally[steps.RECORD + row, n]
    return outlooks


@kernel
def _distinct_leaders(legs: Array, outlooks: Array, path: Array, kept: int) -> Array:
    """The best guesses of each design, passing over any that is close behind a better one.

    Only guesses flown the same way are compared, so a hollow may be descended once in each.
    """
    is_leader, first = np.zeros(len(legs), np.bool_), 0
    while first < len(legs):
        last = first
        while last < len(legs) and legs[last] // 2 == legs[first] // 2:
            last += 1
        for _ in range(kept):
            leader = first
            for lane in range(first, last):
                leader = lane if outlooks[lane] < outlooks[leader] else leader
            if outlooks[leader] == math.inf:
                break
            is_leader[leader], place = True, three(path, coasting.PLACE, np.uint64(leader))
            for lane in range(first, last):
                apart = minus(three(path, coasting.PLACE, np.uint64(lane)), place)
                later = path[coasting.FRACTION, lane] - path[coasting.FRACTION, leader]
                is_near = dot(apart, apart) < 0.01 * dot(place, place) and abs(later) < 0.04
                if is_near and legs[lane] == legs[leader]:
                    outlooks[lane] = math.inf
        first = last
    return is_leader


def _closed(leg: Array, r_km: Array, time_s: Array, revolutions: Array, long: Array) -> Array:
    end_km = leg[coasting.END : coasting.END + 3]
    return lambert.solve(r_km, end_km, time_s, revolutions, long, SUN_GM_KM3_S2, ECLIPTIC_POLE)


def _flown(legs: Array, best: Array) -> Array:
    """The fraction, the burn's place and the four velocities, to full precision."""
    leg, trial = legs.take(best[_LEG].astype(np.intp), axis=1), best[_TRIAL:_REVOLUTIONS]
    time_s, revolutions, long_period = leg[coasting.TIME], best[_REVOLUTIONS], best[_LONG] > 0
    coasted = kepler.propagate(leg[:3], trial[:3], trial[3] * time_s, SUN_GM_KM3_S2)
    closed = _closed(leg, coasted[:3], (1 - trial[3]) * time_s, revolutions, long_period)
    return np.vstack([trial[3], coasted[:3], trial[:3], coasted[3:], closed])
