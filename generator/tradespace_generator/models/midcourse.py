"""Legs with a deep-space burn, each found against the events on both its sides.

Both arcs are exact two-body solutions, so whatever the search ends on can be flown. A design keeps
a burn only if the whole flight is the better for it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from tradespace_generator.astro import burn_search, prices
from tradespace_generator.astro.burn_guesses import whole_revolutions
from tradespace_generator.astro.compiled import Array
from tradespace_generator.models.events import Flyby
from tradespace_generator.models.events.event import Direction, Place
from tradespace_generator.models.flight import Flight, fly, slowest_return_km_s
from tradespace_generator.models.legs import Arc, Leg, Point, chosen, length
from tradespace_generator.models.resonance import Chain, with_returns
from tradespace_schemas.mission.inputs import leg_prefix

Legs = tuple[Leg, ...]
# A burn that saves less is the unbroken arc, found again.
_LEAST_GAIN_KM_S = 1e-6
# A return keeps to this many times the speed at which it would only ride along with its planet.
_CLEAR = 2.0


class Burns:
    """`fractions` has the index of each leg with a burn, and its times, or None for the best."""

    def __init__(
        self,
        places: Sequence[Place],
        chains: Sequence[Chain],
        fractions: Mapping[int, Array | None],
    ) -> None:
        self.places, self.chains, self.fractions = places, chains, fractions

    def ways(self, unbroken: Legs) -> Iterator[Legs]:
        order = list(self.fractions)
        shared = [index for index in order if self._shares_a_flyby(index)]
        # Burns on both sides of one flyby are found in turn, each against the other.
        again = [i for i in order if i in shared or any(self._next(j) == i for j in shared)]
        yield self._improved(unbroken, [*order, *again[-2::-1], *again[1:]])
        if shared:
            # An unbroken arc can be far from any good path, and so a poor thing to aim for.
            legs = unbroken
            for index in order:
                start, end = next(self._prices(fly(self.places, legs), legs, index))
                end = prices.burn_price(end[:3], 0.1) if index in shared else end
                legs = self._with_burn(legs, index, start, end)
            yield self._improved(legs, [*again[-2::-1], *again[1:]])

    def _next(self, index: int) -> int:
        """The next leg that is not resonant."""
        return next(
            (chain.last + 1 for chain in self.chains if chain.first == index + 1), index + 1
        )

    def _shares_a_flyby(self, index: int) -> bool:
        later = self._next(index)
        between = self.places[index + 1 : later + 1]
        return later in self.fractions and all(place.given.kind == "flyby" for place in between)

    def _improved(self, legs: Legs, order: list[int]) -> Legs:
        for index in order:
            beside_a_chain = any(index in (c.first - 1, c.last + 1) for c in self.chains)
            for _ in range(1 + 2 * beside_a_chain):  # the cranks and the burn, in turn
                flight = fly(self.places, legs)
                least = flight.shortfall()
                for start, end in list(self._prices(flight, legs, index)):
                    tried = self._with_burn(legs, index, start, end)
                    shortfall = fly(self.places, tried).shortfall()
                    is_better = shortfall < least - _LEAST_GAIN_KM_S
                    legs, least = (
                        chosen(is_better, tried, legs),
                        np.where(is_better, shortfall, least),
                    )
        return legs

    def _prices(self, flight: Flight, legs: Legs, index: int) -> Iterator[tuple[Array, Array]]:
        starts = self._prices_at(flight, legs, index, "out")
        return product(starts, self._prices_at(flight, legs, index + 1, "in"))

    def _prices_at(self, flight: Flight, legs: Legs, index: int, side: Direction) -> list[Array]:
        """Of an event, seen from a leg with a burn. Returns beyond it hand the speed along."""
        event, at_start = flight.events[index], side == "in"
        beyond = [c for c in self.chains if index == (c.first if at_start else c.last + 1)]
        if not (beyond and isinstance(event, Flyby)):
            return [event.price(side)]
        chain = beyond[0]
        found = [event.price_beside(chain.nearest_km_s(legs, at_start=at_start))]
        if not isinstance(far := flight.events[chain.last + 1 if at_start else chain.first], Flyby):
            found.insert(0, far.price(side))
            found[0][prices.CENTRE : prices.CENTRE + 3] = event.state.v_km_s
        return found

    def _with_burn(self, legs: Legs, index: int, start: Array, end: Array) -> Legs:
        before, after = self.places[index : index + 2]
        revolutions = _given_revolutions(after)
        first, last = (
            Point(before.leave.tdb_s, before.leave.r_km),
            Point(after.state.tdb_s, after.state.r_km),
        )
        tof_s, start, end = last.tdb_s - first.tdb_s, start.copy(), end.copy()
        if before.stop.planet:
            start[prices.SLOWEST] = end[prices.SLOWEST] = _CLEAR * slowest_return_km_s(
                before, after
            )
        fraction = self.fractions[index]
        found = burn_search.best_burns(
            first.r_km, last.r_km, tof_s, start, end, revolutions, fraction
        )
        burn = Point(first.tdb_s + found.fraction * tof_s, found.r_km)
        arcs = (
            _arc(first, burn, found.v_start_km_s, found.v_before_km_s),
            _arc(burn, last, found.v_after_km_s, found.v_end_km_s),
        )
        if before.mission.model == "soi":  # which solves the arcs again, between other points
            arcs = _on_its_branch(arcs[0]), _on_its_branch(arcs[1])
        broken = chosen(np.isnan(found.fraction), legs[index], Leg(arcs, found.fraction))
        return with_returns(self.chains, (*legs[:index], broken, *legs[index + 1 :]))


def _given_revolutions(end: Place) -> Array:
    revolutions = end.inputs.get(f"{leg_prefix(end.name)}revolutions")
    return np.zeros_like(end.state.tdb_s) if revolutions is None else revolutions


def _arc(start: Point, end: Point, v_start_km_s: Array, v_end_km_s: Array) -> Arc:
    revolutions = whole_revolutions(start.r_km, v_start_km_s, end.tdb_s - start.tdb_s)
    return Arc(start, end, revolutions, np.zeros(len(revolutions), bool), v_start_km_s, v_end_km_s)


def _on_its_branch(arc: Arc) -> Arc:
    short = arc.between(arc.start, arc.end)
    return replace(arc, long_period=length(short.v_start_km_s - arc.v_start_km_s) > 1e-3)
