"""The kernels that join legs at a body.

A front is the ways of reaching a body, one in each column, sorted by date and then by excess
speed. A direction is given by its pump, the angle from the body's track, and its crank about that
track. After a resonant return the crank is free within an arc, so every way has a half-width.
The same kernels run backwards from the arrival, where a way's cost is that still to come.
"""

import math

import numpy as np

from tradespace_generator.astro.compiled import Array, inlined, kernel

# Rows of a front. BEND is the sine of half the greatest turn that the body allows at that speed.
SPEED, PUMP_COS, PUMP_SIN, CRANK_COS, CRANK_SIN, WIDTH_COS, WIDTH_SIN, BEND, COST, CLOCK = range(10)
ROWS = 10
SPEED_BINS = 192
BINS_PER_KM_S = 8.0
SEASON_DAYS = 120.0
PLANET, SMALL_BODY, STAY = range(3)

# On a grid, a turn may pass its limit by about 3 degrees, at a price: the polish can mend that.
_SLACK = np.float32(0.025)
_SLACK_PRICE = np.float32(3.0)
_SLACK_RAD = 0.03
# A way that launches earlier than a cheaper one is kept only if it costs this little more.
_NEARLY_KM_S = 0.3
_ZERO, _HALF, _ONE, _NEVER = (np.float32(value) for value in (0, 0.5, 1, np.inf))


@inlined
def _bin(speed: float) -> int:
    return int(min(max(speed * BINS_PER_KM_S, 0.0), SPEED_BINS - 1.0))


@inlined
def _turn_cos(front: Array, way: int, along: float, y: float, z: float, aside: float) -> float:
    """Of the least angle between a way's directions and the direction (along, y, z)."""
    near = front[CRANK_COS, way] * y + front[CRANK_SIN, way] * z
    off = abs(front[CRANK_COS, way] * z - front[CRANK_SIN, way] * y)
    edge = near * front[WIDTH_COS, way] + off * front[WIDTH_SIN, way]
    reach = aside if near >= aside * front[WIDTH_COS, way] else edge
    return front[PUMP_COS, way] * along + front[PUMP_SIN, way] * reach  # type: ignore[no-any-return]


@kernel
def join(
    front: Array,
    bins: Array,
    at: Array,
    ends: Array,
    rows: Array,
    bounds: Array,
    body: tuple[int, float, float, float],
    listed: bool,
) -> tuple[Array, Array, Array]:
    """Joins the legs `rows` of `at` and `ends` to the ways at their dates.

    `bins` has the front's first column for each date and speed. `bounds`, (3, n), has the most
    that a way and its burn may cost, and the earliest and latest clock. `body` is its kind, its
    lowest and highest periapsis over its GM, and the largest burn.

    Returns each leg's least cost and latest clock, (2, n). With `listed`, it also returns the best
    ways of each launch season: the leg's place in `rows` and the way's column, (m, 2), and costs.
    """
    kind, lowest, highest, most_burn = body
    summary = np.empty((2, len(rows)), np.float32)
    costs = np.empty(front.shape[1], np.float32)
    first_clock = last_clock = front[CLOCK, 0] if front.shape[1] else _ZERO
    for way in range(front.shape[1]):
        first_clock, last_clock = (
            min(first_clock, front[CLOCK, way]),
            max(last_clock, front[CLOCK, way]),
        )
    seasons = int((last_clock - first_clock) / SEASON_DAYS) + 2
    best, best_way = np.full(seasons, _NEVER), np.empty(seasons, np.int32)
    # Pages that are never written cost nothing, so there is room for a few ways for every leg.
    room = 4 * len(rows) + 64 * seasons if listed else 0
    pairs, totals, count = np.empty((room, 2), np.int32), np.empty(room, np.float32), 0
    for place in range(len(rows)):
        leg = rows[place]
        speed, along, y, z = ends[0, leg], ends[1, leg], ends[2, leg], ends[3, leg]
        aside = np.float32(math.sqrt(y * y + z * z))
        most_bend = np.float32(1 / (1 + lowest * speed * speed))
        least_bend = np.float32(1 / (1 + highest * speed * speed))
        burn_limit = np.float32(min(most_burn, bounds[0, place]))
        # A burn at periapsis changes the excess speed by more than itself.
        band = burn_limit * math.sqrt((1 + most_bend) / (1 - most_bend)) if kind != STAY else 1e3
        low = np.uint64(bins[at[leg] * SPEED_BINS + _bin(speed - band)])
        high = np.uint64(bins[at[leg] * SPEED_BINS + _bin(speed + band) + 1])
        if kind == PLANET:
            for way in range(low, high):
                turn = _turn_cos(front, way, along, y, z, aside)
                half = np.sqrt(max(_HALF - _HALF * turn, _ZERO))
                over = half - _HALF * (front[BEND, way] + most_bend)
                burn = abs(speed - front[SPEED, way]) * np.sqrt(
                    max(_ONE - half, _ZERO) / (_ONE + half)
                )
                burn += _SLACK_PRICE * speed * max(over, _ZERO)
                grazes = (half >= least_bend) | (front[WIDTH_COS, way] < _ONE)
                flies = (over <= _SLACK) & (burn <= burn_limit) & grazes
                costs[way] = front[COST, way] + burn if flies else _NEVER
        else:
            for way in range(low, high):
                other, turn = front[SPEED, way], _turn_cos(front, way, along, y, z, aside)
                square = other * other + speed * speed - (other + other) * speed * turn
                burn = np.sqrt(max(square, _ZERO)) if kind == SMALL_BODY else _ZERO
                costs[way] = front[COST, way] + burn if burn <= burn_limit else _NEVER
        least, latest, earliest = _NEVER, -_NEVER, _NEVER
        most, soonest, last = bounds[0, place], bounds[1, place], bounds[2, place]
        for way in range(low, high):
            if costs[way] <= most and soonest <= front[CLOCK, way] <= last:
                clock = front[CLOCK, way]
                least, latest, earliest = (
                    min(least, costs[way]),
                    max(latest, clock),
                    min(earliest, clock),
                )
                season = int((clock - first_clock) * (1 / SEASON_DAYS))
                if listed and costs[way] < best[season]:
                    best[season], best_way[season] = costs[way], way
        summary[0, place], summary[1, place] = least, latest
        if not listed or least == _NEVER:
            continue
        later = _NEVER
        first_season = int((earliest - first_clock) * (1 / SEASON_DAYS))
        for season in range(int((latest - first_clock) * (1 / SEASON_DAYS)), first_season - 1, -1):
            cost, best[season] = best[season], _NEVER
            spare = count + 2 * (len(rows) - place) < room
            if cost < later + _NEARLY_KM_S and (spare or cost == least) and count < room:
                pairs[count, 0], pairs[count, 1], totals[count] = place, best_way[season], cost
                count += 1
            later = min(later, cost)
    return summary, pairs[:count], totals[:count]


@kernel
def resonate(front: Array, at: Array, speeds: Array) -> tuple[Array, Array]:
    """The ways that can turn, unpowered, onto an orbit of one period, and what they become.

    `speeds`, (2, dates), has the body's speed and that orbit's, NaN where there is none. Returns
    the ways' columns, and their new pump's cosine and crank's half-width, (2, m).
    """
    ways, found = np.empty(front.shape[1], np.int32), np.empty((2, front.shape[1]), np.float32)
    count = 0
    for way in range(front.shape[1]):
        speed, own, wanted = front[SPEED, way], speeds[0, at[way]], speeds[1, at[way]]
        pump = (wanted * wanted - own * own - speed * speed) / (2 * own * speed)
        if not abs(pump) < 1:
            continue
        half = min(front[BEND, way] + _SLACK_RAD / 2, 1.0)
        aside = max(front[PUMP_SIN, way] * math.sqrt(1 - pump * pump), 1e-9)
        # The spherical law of cosines gives how far the crank can move in the greatest turn.
        reach = (1 - 2 * half * half - front[PUMP_COS, way] * pump) / aside
        if reach <= 1:
            width = math.acos(max(reach, -1.0)) + math.acos(front[WIDTH_COS, way])
            ways[count], found[0, count], found[1, count] = way, pump, min(width, math.pi)
            count += 1
    return ways[:count], found[:, :count]
