"""Differential evolution over the model, started from an orthogonal array, with a polish."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import Bounds, differential_evolution, minimize
from scipy.stats import qmc

from tradespace_generator.astro.compiled import Array
from tradespace_generator.search.obstacles import Obstacles
from tradespace_generator.search.space import Space, Trial, numbers_of
from tradespace_schemas.errors import TradespaceError

# Above any column's values, so that every allowed design beats every other.
_DISALLOWED = 1e15
# An array of strength 2 has p² rows and serves p + 1 inputs, for a prime p.
_PRIMES = (11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61)
_SCREENING_PRIME = 101
_GENERATIONS_PER_INPUT = 150
_AGREEMENT = 1e-7


class Optimizer:
    """`watch` sees every batch of designs that is tried, numbered from 0 on."""

    def __init__(
        self, space: Space, column: str, sign: int, watch: Callable[[Any], None] | None = None
    ) -> None:
        space.require_numbers(column)
        if not 0 < len(space.axes) <= _PRIMES[-1]:
            raise TradespaceError(
                f"The mission varies {len(space.axes)} inputs. Give 1 to {_PRIMES[-1]} of them a "
                "range to search."
            )
        self.space, self.column, self.sign, self.watch = space, column, sign, watch
        self.tried, self.obstacles = 0, Obstacles(space.where, column)
        self.best: Any = None
        self._least, self._point = np.inf, np.empty(0)

    def run(self, seed: int) -> Any:
        """The best allowed design as a batch of one row, or None."""
        rng, size = np.random.default_rng(seed), len(self.space.axes)
        vectorised: Any = self._energies  # scipy's stubs know only a function of one point
        differential_evolution(
            vectorised,
            Bounds(np.zeros(size), np.ones(size)),
            strategy="rand1bin",
            init=self._first_population(rng),
            mutation=(0.4, 0.9),
            recombination=0.9,
            maxiter=_GENERATIONS_PER_INPUT * max(size, 3),
            tol=_AGREEMENT,
            polish=False,
            vectorized=True,
            updating="deferred",
            rng=rng,
        )
        if self.best is not None:
            self._polish()
        return self.best

    def _first_population(self, rng: np.random.Generator) -> Array:
        """The best of each stratum of a large array, so that no part of a window is lost early."""
        size = len(self.space.axes)
        members = next(p for p in _PRIMES if p * p >= 25 * size or p == _PRIMES[-1]) ** 2
        design = qmc.LatinHypercube(size, strength=2, rng=rng).random(_SCREENING_PRIME**2)
        design = design[design[:, 0].argsort()]
        strata = np.array_split(np.arange(len(design)), members)
        energies = self._energies(design.T)
        return design[[rows[energies[rows].argmin()] for rows in strata]]

    def _polish(self) -> None:
        """Nelder-Mead on the continuous inputs, which needs no gradient at a constraint's edge."""
        free = np.array([axis.is_continuous for axis in self.space.axes.values()])
        point = self._point.copy()

        def energy(values: Array) -> float:
            point[free] = values
            return float(self._energies(point[:, None])[0])

        if size := int(free.sum()):
            start = point[free]
            simplex = np.vstack([start, start + np.diag(np.where(start > 0.5, -1e-4, 1e-4))])
            minimize(
                energy,
                start,
                method="Nelder-Mead",
                bounds=[(0, 1)] * size,
                options={"initial_simplex": simplex, "xatol": 1e-9, "maxfev": 40 * size},
            )

    def _energies(self, points: Array) -> Array:
        trial = self.space.try_points(np.ascontiguousarray(points), first_id=self.tried)
        values = self.sign * numbers_of(trial.batch, self.column)
        shortfall = trial.shortfall + np.isnan(values)
        # The root keeps a tiny shortfall from being rounded away.
        energies = np.where(shortfall > 0, _DISALLOWED * (1 + np.sqrt(shortfall)), values)
        self._record(trial, energies)
        return energies

    def _record(self, trial: Trial, energies: Array) -> None:
        self.tried += len(energies)
        if self.watch:
            self.watch(trial.batch)
        if energies[row := int(energies.argmin())] < min(self._least, _DISALLOWED):
            self._least, self._point = energies[row], trial.points[:, row].copy()
            self.best = trial.batch.slice(row, 1)
        if self.best is None:
            self.obstacles.note(trial.batch)
