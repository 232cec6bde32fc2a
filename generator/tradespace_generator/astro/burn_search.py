"""The cheapest deep-space burn on a leg, between the prices of its two ends.

A path is a first velocity, a coast, and a Lambert arc to the end. The cost has several hollows, so
each design starts from many guesses, and fewer go on after each round. Half of them fly the leg
backwards: the search behaves best when the coast is the shorter arc.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from tradespace_generator.astro import burn_steps as steps
from tradespace_generator.astro import coasting, kepler, lambert, prices
from tradespace_generator.astro.compiled import Array
from tradespace_generator.astro.frames import ECLIPTIC_POLE
from tradespace_schemas.bodies import SUN_GM_KM3_S2
from tradespace_schemas.mission.fields import FRACTION

_MU = SUN_GM_KM3_S2
_POLE = np.array(ECLIPTIC_POLE)[:, None]
# Time runs backwards in this mirror, and motion stays prograde: the pole has no x.
_MIRROR = np.array([-1.0, 1.0, 1.0])[:, None]
_BLOCK_ROWS = 1000
_SWEEPS = 12
_FIRST_DAMPING = 0.1
_SETTLED_KM_S = 2e-6


@dataclass(frozen=True)
class Effort:
    """The fractions to start from, and for each round its steps and the guesses that go on."""

    fractions: tuple[float, ...]
    rounds: tuple[tuple[int, int], ...]


# Between two orbits a leg has few hollows. The corners of a flyby's price make many more.
PLAIN = Effort((0.01, 0.2, 0.45), ((3, 6), (4, 3), (6, 2), (12, 1), (25, 0)))
CORNERED = Effort((0.01, 0.12, 0.3, 0.5, 0.7), ((7, 24), (7, 10), (10, 4), (20, 2), (40, 0)))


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


@dataclass(frozen=True)
class _Problem:
    """Legs as `coasting` takes them, all flown in one direction or each in its own."""

    leg: Array
    start: Array
    end: Array
    revolutions: Array  # of the whole leg as given, and of the closing arc in a guess
    long_period: Array
    slowest_km_s: Array

    def rows(self, which: Array | slice) -> "_Problem":
        parts = (getattr(self, field.name) for field in fields(self))
        return _Problem(*(_columns(part, which) for part in parts))


def best_burns(
    r1_km: Array,
    r2_km: Array,
    tof_s: Array,
    start: Array,
    end: Array,
    revolutions: Array,
    fraction: Array | None = None,
    slowest_km_s: Array | float = 0.0,
) -> Burns:
    """With the burn at `fraction` of each leg, or with None at the best time.

    `start` and `end` are from `prices`. A leg with no revolutions may also take one. A path is
    passed over if its excess speed at either end is under `slowest_km_s`.
    """
    count = len(tof_s)
    span = np.full((2, count), [[FRACTION.low], [FRACTION.high]] if fraction is None else fraction)
    leg, slowest = np.vstack([r1_km, r2_km, tof_s, span]), np.full(count, slowest_km_s)
    whole = _Problem(leg, start, end, revolutions, np.zeros(count, bool), slowest)
    found = np.empty((17, count))
    for first in range(0, count, _BLOCK_ROWS):
        rows = slice(first, first + _BLOCK_ROWS)
        found[:, rows] = _search(whole.rows(rows), is_fixed=fraction is not None)
    at = found[0] if fraction is None else np.where(np.isnan(found[0]), np.nan, fraction)
    return Burns(at, *np.split(found[1:16], 5), found[16])  # type: ignore[call-arg]


def _search(forward: _Problem, *, is_fixed: bool) -> Array:
    count = len(forward.revolutions)
    is_cornered = prices.has_limits(forward.start) or prices.has_limits(forward.end)
    effort = CORNERED if is_cornered else PLAIN
    both = _joined([forward, _mirrored(forward)])
    guesses = list(_guesses(both, effort, is_fixed=is_fixed))
    trials = np.hstack([guess[0] for guess in guesses])
    closing, long_period = (np.concatenate([guess[i] for guess in guesses]) for i in (1, 2))
    # A guess's number is its place in a table with a column for each design.
    numbers = np.flatnonzero(np.isfinite(trials[0]))
    if not is_cornered:
        both = _Problem(both.leg, both.start[: prices.SMOOTH_ROWS], both.end[: prices.SMOOTH_ROWS],
                        both.revolutions, both.long_period, both.slowest_km_s)  # fmt: skip
    lanes = _Lanes.at(both.rows(numbers % (2 * count)), trials[:, numbers], closing[numbers],
                      long_period[numbers], is_cornered=is_cornered)  # fmt: skip
    costs, outlooks = np.full((2, trials.shape[1]), np.inf)
    for step_count, kept in effort.rounds:
        lanes.advance(step_count)
        costs[numbers], outlooks[numbers] = lanes.standing()
        trials[:, numbers] = lanes.tally[steps.RECORD : steps.RECORD + 4]
        if not kept:
            break
        going = _leading(outlooks.reshape(-1, count), kept).ravel()[numbers]
        going = np.flatnonzero(going & ~(lanes.tally[steps.PROMISE] < _SETTLED_KM_S))
        lanes, numbers = lanes.rows(going), numbers[going]
        if not len(numbers):
            break
    best = costs.reshape(-1, count).argmin(axis=0) * count + np.arange(count)
    trial = np.where(np.isfinite(costs[best]), trials[:, best], np.nan)
    path = _flown(both.leg[:, best % (2 * count)], trial, closing[best], long_period[best])
    return np.vstack([np.where(best % (2 * count) < count, path, _unmirrored(path)), costs[best]])


def _leading(outlooks: Array, kept: int) -> Array:
    """Which guesses are among the best of their design."""
    kept = min(kept, len(outlooks))
    return np.asarray(np.isfinite(outlooks) & (outlooks <= np.sort(outlooks, axis=0)[kept - 1]))


@dataclass
class _Lanes:
    """Guesses on their way, with the arrays that `burn_steps` describes."""

    problem: _Problem
    plan: Array
    path: Array
    limits: Array
    tally: Array

    @classmethod
    def at(
        cls, legs: _Problem, trial: Array, closing: Array, long: Array, *, is_cornered: bool
    ) -> "_Lanes":
        count = len(closing)
        plan, tally = np.zeros((steps.PLAN_ROWS, count)), np.full((steps.TALLY_ROWS, count), np.inf)
        plan[:4], plan[steps.SIZE], tally[steps.DAMPING] = trial, -1.0, _FIRST_DAMPING
        problem = _Problem(legs.leg, legs.start, legs.end, closing, long, legs.slowest_km_s)
        path = np.full((coasting.PATH_ROWS, count), np.nan)
        lanes = cls(problem, plan, path, np.zeros((16 * is_cornered, count)), tally)
        lanes._try_plan()
        return lanes

    def rows(self, which: Array) -> "_Lanes":
        arrays = self.plan, self.path, self.limits, self.tally
        return _Lanes(self.problem.rows(which), *(_columns(array, which) for array in arrays))

    def advance(self, step_count: int) -> None:
        leg, start, end = self.problem.leg, self.problem.start, self.problem.end
        for _ in range(step_count):
            slopes = coasting.slopes(leg, self.path)
            self.plan = steps.propose(
                leg, start, end, self.path, slopes, self.limits, self.tally, self.plan, _SWEEPS
            )
            self._try_plan()

    def standing(self) -> tuple[Array, Array]:
        """The cost of each guess's best path, and what it looks like coming to."""
        problem, tally = self.problem, self.tally
        ends = (problem.start, coasting.FIRST), (problem.end, coasting.LAST)
        speeds = [_length(self.path[row : row + 3] - price[:3]) for price, row in ends]
        fine = 2 * steps.UNFLYABLE_KM_S * (np.minimum(*speeds) < problem.slowest_km_s)
        return tally[steps.RECORD_COST] + fine, tally[steps.OUTLOOK] + fine

    def _try_plan(self) -> None:
        problem, limits = self.problem, self.limits
        coasted = coasting.coast(problem.leg, self.plan)
        closed = _closed(
            problem.leg, coasted[:3], coasted[6], problem.revolutions, problem.long_period
        )
        if len(limits):
            limits = np.vstack(
                [
                    prices.limits(problem.start, self.plan[:3]),
                    prices.limits(problem.end, closed[3:]),
                ]
            )
        steps.judge(
            problem.start, problem.end, self.plan, coasted, closed, limits,
            self.path, self.limits, self.tally,
        )  # fmt: skip


def _closed(leg: Array, r_km: Array, time_s: Array, revolutions: Array, long: Array) -> Array:
    end_km = leg[coasting.END : coasting.END + 3]
    return lambert.solve(r_km, end_km, time_s, revolutions, long, _MU, ECLIPTIC_POLE)


def _flown(leg: Array, trial: Array, revolutions: Array, long_period: Array) -> Array:
    """The fraction, the burn's place and the four velocities, to full precision."""
    leg, trial = np.ascontiguousarray(leg), np.ascontiguousarray(trial)
    time_s = leg[coasting.TIME]
    coasted = kepler.propagate(leg[:3], trial[:3], trial[3] * time_s, _MU)
    closed = _closed(leg, coasted[:3], (1 - trial[3]) * time_s, revolutions, long_period)
    return np.vstack([trial[3], coasted[:3], trial[:3], coasted[3:], closed])


def _mirrored(problem: _Problem) -> _Problem:
    """The same legs flown backwards."""
    r1_km, r2_km, (time_s, earliest, latest) = np.split(problem.leg, 3)
    leg = np.vstack([_MIRROR * r2_km, _MIRROR * r1_km, time_s, 1 - latest, 1 - earliest])
    start, end = problem.end.copy(), problem.start.copy()
    for price in (start, end):
        for row in (prices.CENTRE, prices.OTHER):
            price[row : row + 3] *= -_MIRROR
    return _Problem(leg, start, end, problem.revolutions, problem.long_period, problem.slowest_km_s)


def _unmirrored(path: Array) -> Array:
    r_km, *velocities = np.split(path[1:], 5)
    return np.vstack([1 - path[0], _MIRROR * r_km, *(-_MIRROR * v for v in velocities[::-1])])


def _guesses(
    both: _Problem, effort: Effort, *, is_fixed: bool
) -> Iterator[tuple[Array, Array, Array]]:
    """Each is a first velocity with a fraction, and its closing arc's revolutions and branch."""
    leg = both.leg
    turns = _turns(leg[:3], leg[3:6])
    fractions = (
        [leg[coasting.EARLIEST]] if is_fixed else [np.full_like(turns, f) for f in effort.fractions]
    )
    for v_km_s, revolutions in _first_velocities(both, turns, is_cornered=effort is CORNERED):
        axis_km = 1 / (2 / _length(leg[:3]) - _length(v_km_s) ** 2 / _MU)
        period_s = np.where(axis_km > 0, 2 * np.pi * axis_km * np.sqrt(axis_km / _MU), np.inf)
        for fraction in fractions:
            trial, closing = np.vstack([v_km_s, fraction]), np.zeros_like(turns)
            if (revolutions > 0).any():
                coasted = _turns(leg[:3], coasting.coast(leg, trial)[:3])
                coasted += np.floor(fraction * leg[coasting.TIME] / period_s)
                closing = np.where(
                    revolutions > 0, np.fmax(np.floor(revolutions + turns - coasted), 0), 0
                )
            yield trial, closing, np.zeros(len(turns), bool)
            if closing.any():
                yield np.where(closing > 0, trial, np.nan), closing, np.ones(len(turns), bool)


def _first_velocities(
    both: _Problem, turns: Array, *, is_cornered: bool
) -> Iterator[tuple[Array, Array]]:
    """Each with the revolutions of the whole leg."""
    r_km, time_s, given = both.leg[:3], both.leg[coasting.TIME], both.revolutions
    flat1, flat2 = (r - _POLE * _inner(_POLE, r) for r in (r_km, both.leg[3:6]))
    body_km_s, other_km_s = both.start[:3], both.start[prices.OTHER : prices.OTHER + 3]
    # No orbit through both ends is quicker than the one of least energy.
    least_axis_km = (_length(r_km) + _length(both.leg[3:6]) + _length(r_km - both.leg[3:6])) / 4
    may_lap = time_s > 0.9 * 2 * np.pi * least_axis_km * np.sqrt(least_axis_km / _MU)
    lapping = np.where(given > 0, given, np.where(may_lap, 1.0, np.nan))
    for revolutions in (np.where(given > 0, np.nan, 0.0), lapping):
        if np.isnan(revolutions).all():
            continue
        absent, wanted = 0 * revolutions, []
        # Flattened into the ecliptic, an arc has no ridge at 180 degrees.
        for long in (False, True)[: 1 + (revolutions is lapping)]:
            arc = lambert.solve(flat1, flat2, time_s + absent, np.nan_to_num(revolutions),
                                np.full(len(turns), long), _MU, ECLIPTIC_POLE)  # fmt: skip
            wanted.append(arc[:3])
        # Along the body's motion, on the orbit that comes back about when the leg ends.
        laps = np.rint(revolutions + turns)
        axis_km = np.cbrt(_MU * (time_s / (2 * np.pi * np.where(laps > 0, laps, np.nan))) ** 2)
        wanted.append(
            body_km_s * np.sqrt(_MU * (2 / _length(r_km) - 1 / axis_km)) / _length(body_km_s)
        )
        yield from ((v_km_s, revolutions) for v_km_s in wanted)
        # Keeping company with the body, or going on past it with a slight bend.
        yield body_km_s + other_km_s + 0.2 * _POLE * _length(other_km_s) + absent, revolutions
        if is_cornered and both.start[prices.GM].any():
            yield from ((_unpowered(both.start, v_km_s), revolutions) for v_km_s in wanted)


def _unpowered(price: Array, wanted_km_s: Array) -> Array:
    """The velocity nearest `wanted` that a flyby gives with no burn; NaN at another event."""
    body_km_s, other = price[:3], price[prices.OTHER : prices.OTHER + 3]
    wanted, speed = wanted_km_s - body_km_s, _length(other)
    along = _inner(wanted, other) / speed
    aside = wanted - along * other / speed
    most = 2 * np.arcsin(1 / (1 + price[prices.LOWEST] * speed**2 / price[prices.GM]))
    bend = np.minimum(np.arctan2(_length(aside), along), 0.98 * most)
    return np.asarray(
        body_km_s + np.cos(bend) * other + np.sin(bend) * speed * aside / _length(aside)
    )


def _turns(a_km: Array, b_km: Array) -> Array:
    """The prograde angle from a to b about the ecliptic's pole, in turns from 0 to 1."""
    ax, ay, bx, by = (v for r in (a_km, b_km) for v in (r[0], _POLE[2] * r[1] - _POLE[1] * r[2]))
    turns = np.arctan2(ax * by - ay * bx, ax * bx + ay * by) / (2 * np.pi)
    return np.asarray(turns + (turns < 0))


def _inner(a: Array, b: Array) -> Array:
    return np.asarray(a[0] * b[0] + a[1] * b[1] + a[2] * b[2])


def _length(a: Array) -> Array:
    return np.asarray(np.sqrt(_inner(a, a)))


def _columns(array: Array, which: Array | slice) -> Array:
    if isinstance(which, slice):
        return np.ascontiguousarray(array[..., which])
    return array.take(which, axis=-1)


def _joined(problems: list[_Problem]) -> _Problem:
    names = [field.name for field in fields(_Problem)]
    return _Problem(
        *(np.concatenate([getattr(p, name) for p in problems], axis=-1) for name in names)
    )
