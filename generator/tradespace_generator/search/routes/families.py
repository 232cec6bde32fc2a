"""Which of a grid's many routes to keep, and which to polish.

A family is the routes with one sequence and the same kinds of leg, on nearly the same dates.
"""

import numpy as np

from tradespace_generator.astro.compiled import Array
from tradespace_generator.search.routes.joining import SEASON_DAYS

# The cheapest routes of a sequence among which families are looked for, beside those kept.
LOOKED_AT = 3000
_ROUTES = 40_000
_FAMILIES = 600
_FLIGHT_TIME_BINS = 100
_YEAR_DAYS = 365.25
# Two routes are of one family if each date differs by less than this, or this share of a leg
# beside it.
_NEAR_DAYS, _NEAR_SHARE = 40.0, 0.25
_SAME_DAYS = 10.0
# A grid misses a family's optimum by up to about this much.
GRID_EXCESS_KM_S = 1.0


def quota(sequences: int) -> int:
    """The routes to keep for each way of flying one of this many sequences."""
    return max(_ROUTES // sequences, 200)


def ranks(groups: Array, cost: Array) -> Array:
    """Each row's place in its group, from 0 for the cheapest."""
    order = np.lexsort((cost, groups))
    found = np.empty(len(order), np.int64)
    found[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return found


def groups_of(*keys: Array) -> Array:
    """One number for each distinct row of these whole numbers, each (n,) or (n, k)."""
    groups = np.zeros(len(keys[0]), np.int64)
    for column in np.column_stack(keys).astype(np.int64).T:
        distinct, codes = np.unique(column, return_inverse=True)
        groups = np.unique(groups * len(distinct) + codes, return_inverse=True)[1]
    return groups


def spread(
    cost: Array, launch_day: Array, flight_days: Array, step_days: float, most: int
) -> Array:
    """Places of the cheapest route for each launch date and flight time, up to `most` of them.

    Each launch season and year of flight gets its best before any gets its second best.
    """
    width_days = max(step_days, np.ptp(flight_days) / _FLIGHT_TIME_BINS)
    across = np.rint((flight_days - flight_days.min()) / width_days).astype(np.int64)
    cells = np.rint(launch_day / step_days).astype(np.int64) * (_FLIGHT_TIME_BINS + 1) + across
    least = np.full(cells.max() + 1, np.inf, cost.dtype)
    np.minimum.at(least, cells, cost)
    rows = np.flatnonzero(cost == least[cells])
    coarse = launch_day[rows] // SEASON_DAYS * 1000 + flight_days[rows] // _YEAR_DAYS
    return rows[np.lexsort((cost[rows], ranks(coarse, cost[rows])))[:most]]


def seeds(routes: Array, sequences: int) -> Array:
    """The cheapest route of each of the best families, among routes of one sequence."""
    routes = routes[np.argsort(routes["cost"], kind="stable")]
    days = np.ascontiguousarray(routes["day"].T)
    manner = np.column_stack([routes["way"], routes["ratio"].reshape(len(routes), -1)])
    left, found = np.arange(len(routes)), []
    while len(left) and len(found) < max(_FAMILIES // 4 // sequences, 8):
        found.append(first := left[0])
        legs = np.diff(days[:, first])
        reach = np.maximum(
            _NEAR_SHARE * np.minimum([legs[0], *legs], [*legs, legs[-1]]), _NEAR_DAYS
        )
        # The cost is nearly flat along the last leg's length.
        reach[-1] = max(reach[-1], legs[-1] / 2)
        near = (np.abs(days[:, left] - days[:, first, None]) < reach[:, None]).all(axis=0)
        near[near] = (manner[left[near]] == manner[first]).all(axis=1)
        left = left[~near]
    return routes[found]


def distinct(routes: Array) -> Array:
    """Without the polished routes that have ended where a cheaper one did."""
    routes = routes[np.argsort(routes["cost"], kind="stable")]
    manner = (
        routes["body"],
        routes["kind"],
        routes["way"],
        routes["ratio"].reshape(-1, 2 * routes["way"].shape[1]),
    )
    groups, kept = groups_of(*manner), np.ones(len(routes), bool)
    for group in np.flatnonzero(np.bincount(groups) > 1):
        rows = np.flatnonzero(groups == group)
        days = routes["day"][rows, :-1]
        near = np.abs(days[:, None] - days).max(axis=2) < _SAME_DAYS
        kept[rows] = ~np.tril(near, -1).any(axis=1)
    return np.asarray(routes[kept])


def foremost(routes: Array, most: int) -> Array:
    """Up to `most` routes: the first few of every sequence, and more of the cheaper ones."""
    if len(routes) <= most:
        return routes
    sequence, cost = groups_of(routes["body"]), routes["cost"]
    rank = ranks(sequence, cost)
    # Twice as many from a sequence for every half a km/s by which it is cheaper.
    return routes[
        np.sort(
            np.argsort(np.log2(1 + rank) * (rank > 0) + 2 * cost * (rank > 1), kind="stable")[:most]
        )
    ]
