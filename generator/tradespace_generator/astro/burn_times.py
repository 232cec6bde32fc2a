"""The best time for a burn, sought among paths that were each found with the time held.

A search that is free to move the burn has two faults on a rough leg. Guesses at every time compete,
so a hollow that is slow to show its depth is dropped. And along a limit, steps in time fail until
they are too short to get anywhere. Holding the time has neither, which is how a fixed fraction
could otherwise beat the best.
"""

from dataclasses import replace

import numpy as np

from tradespace_generator.astro import coasting
from tradespace_generator.astro.burn_guesses import guesses
from tradespace_generator.astro.burn_paths import from_both_ends
from tradespace_generator.astro.burn_race import Race
from tradespace_generator.astro.compiled import Array

_GRID = (0.01, 0.06, 0.12, 0.2, 0.28, 0.36, 0.44, 0.52, 0.6, 0.7, 0.8, 0.9, 0.99)
_GRID_ROUNDS = ((0, 80), (3, 24), (4, 10), (6, 5), (10, 3), (15, 0))
# Moves of the best path's burn. They are made again, at each of these scales, while they gain.
_HOPS, _HOP_SCALES = np.array([-0.15, -0.07, -0.02, 0.02, 0.07, 0.15]), (1.0, 0.6, 0.3, 0.1, 0.03)
_HOP_ROUNDS = ((10, 2), (20, 0))
_FREED_ROUNDS = ((4, 12), (6, 8), (10, 5), (15, 3), (40, 0))
_LEAST_GAIN_KM_S = 1e-4
# Of a race's winners: the first velocity, the last, and the fraction.
_AS_A_GUESS = [4, 5, 6, 13, 14, 15, 0]


def sweep(race: Race) -> None:
    """Searches afresh at each time of a grid, and frees the winner of each."""
    held = _held(race, np.tile(_GRID, (len(race.legs), 1)))
    leg, start, _ = held.both
    held.run(guesses(leg, start, [leg[coasting.EARLIEST]], widely=True), _GRID_ROUNDS)
    _free(race, held)


def hop(race: Race) -> None:
    """Carries each best path to other times, settles it there, and frees it."""
    best = race.winners()
    for scale in _HOP_SCALES:
        held = _held(race, best[0][:, None] + scale * _HOPS)
        near = np.repeat(best[_AS_A_GUESS], len(_HOPS), axis=1)
        held.run(from_both_ends(held.both[0], near), _HOP_ROUNDS)
        _free(race, held)
        now = race.winners()
        if not (has_gained := now[-1] < best[-1] - _LEAST_GAIN_KM_S).any():
            return
        best = np.where(has_gained, now, np.nan)


def _held(race: Race, fractions: Array) -> Race:
    """A race of its own for each design at each of its times, which are a row of `fractions`."""
    leg, start, end = (_repeated(array, fractions.shape[1]) for array in race.both)
    each_way = np.stack([fractions, 1 - fractions], axis=-1).ravel()
    span = leg[coasting.EARLIEST : coasting.LATEST + 1]
    span[:] = np.clip(each_way, *span)
    return Race((leg, start, end))


def _free(race: Race, held: Race) -> None:
    times = len(held.legs) // len(race.legs)
    found = from_both_ends(_repeated(race.both[0], times), held.winners()[_AS_A_GUESS])
    race.run(replace(found, legs=found.legs // (2 * times) * 2 + found.legs % 2), _FREED_ROUNDS)


def _repeated(paired: Array, times: int) -> Array:
    """Each design's two columns, forwards and backwards, so many times over."""
    return np.tile(paired.reshape(len(paired), -1, 2), times).reshape(len(paired), -1)
