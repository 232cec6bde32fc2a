"""Legs with a deep-space burn, each found against the events on both its sides.

Both arcs are exact two-body solutions, so whatever the search ends on can be flown. A design keeps
a burn only if the whole flight is the better for it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tradespace_generator.astro import burn_search, prices
from tradespace_generator.astro.burn_guesses import whole_revolutions
from tradespace_generator.astro.compiled import Array
from tradespace_generator.astro.vector_rows import inner, length
from tradespace_generator.models.consensus import Consensus
from tradespace_generator.models.events.event import Direction, Place
from tradespace_generator.models.events.flyby import Flyby
from tradespace_generator.models.flight import Flight, fly, slowest_return_km_s
from tradespace_generator.models.legs import Arc, Leg, Point, chosen
from tradespace_generator.models.resonance import Chain, orbit_speed_km_s, with_returns
from tradespace_schemas.mission.inputs import leg_prefix

Legs = tuple[Leg, ...]
# A burn that saves less is the unbroken arc, found again.
_LEAST_GAIN_KM_S = 1e-6
# A return keeps to this many times the speed at which it would only ride along with its planet.
_CLEAR = 2.0
_IN: Direction = "in"
_OUT: Direction = "out"
_LOOSE_WEIGHT = 0.1  # of the excess speed at a flyby that is not weighed
_CONSENSUS_ROUNDS, _LAST_CONSENSUS_ROUNDS = 30, 100  # the last only where a time is free
# Shares of a flyby's burn. The lower ones find paths that arrive much slower, or faster, than the
# route goes on, and the last is so dear that the search keeps to the speed that it is given.
_FREE_TOLLS, _HOLDING_TOLL = (1.0, 0.4), 10.0
# Speeds tried for a return, as shares of the one that it has, and the steps to the best.
_SPEED_SHARES, _SPEED_STEPS = (1.0, 0.98, 0.95, 0.9, 0.84, 1.04, 1.1), 14
# Beside a return, the best time is sought from these fractions, and these turns of its crank.
_HELD_FRACTIONS, _CRANK_TURNS, _FITS = (0.12, 0.3, 0.5, 0.7, 0.86), (-1.0, 1.0, -2.4, 2.4), 4


@dataclass(frozen=True)
class Burns:
    """`fractions` has the index of each leg with a burn, and its times, or None for the best."""

    places: Sequence[Place]
    chains: Sequence[Chain]
    fractions: Mapping[int, Array | None]
    crank_turn: float = 0.0  # radians from its own crank at which each return is priced
    retimed: bool = False  # as in `best_burns`; worth it only once a leg's neighbours are settled

    def best(self, unbroken: Legs) -> Legs:
        """Each design's cheapest legs, of those with the fewest faults."""
        kept, pairs = _Kept(self.places, unbroken), list(self._pairs())
        tied = [i for i in self.fractions if self._has_return(i) or any(i in p for p in pairs)]
        for index in self.fractions:
            replace(self, retimed=index not in tied)._burn(kept, kept.legs, index)
        # Mending one pair gains nothing in a longer run, while the rest of it is poor.
        long_runs = [run for run in _runs(pairs) if len(run) > 2]
        for run in (*pairs, *long_runs):
            self._afresh(kept, run)
        shared = [second for first, second in pairs if second == first + 1]
        self._together(kept, shared, _CONSENSUS_ROUNDS)
        if free := [index for index in tied if self.fractions[index] is None]:
            for index in free:
                self._retime(kept, unbroken, index)
            self._together(kept, shared, _LAST_CONSENSUS_ROUNDS)
        return kept.legs

    def _afresh(self, kept: "_Kept", run: Sequence[int]) -> None:
        """Against a poor path on the other side of its flyby, a leg finds a poor one too.

        So each of these is found without regard to the flyby ahead, backwards and then forwards.
        """
        for order, ahead in ((run[::-1], _OUT), (run, _IN)):
            legs = kept.legs
            for index in order:
                legs = self._burn(kept, legs, index, None if index == order[-1] else ahead)

    def _retime(self, kept: "_Kept", unbroken: Legs, index: int) -> None:
        """Looks at other times for a burn that is tied to a return, or to another burn.

        Beside a return the prices are only a guide, and the path that they favour may not be the
        best once the cranks are fitted. So paths from several times and cranks are each fitted.
        """
        if self._has_return(index):
            legs = unbroken if len(self.fractions) == 1 else kept.legs
            for fraction in _HELD_FRACTIONS:
                times = {index: np.full_like(kept.least, fraction)}
                held = replace(self, fractions={**self.fractions, **times})
                self._fit(kept, held._burn(kept, legs, index), index)
            for turn in _CRANK_TURNS:
                self._fit(kept, replace(self, crank_turn=turn)._tried(kept.legs, index), index)
        kept.offer(replace(self, retimed=True)._tried(kept.legs, index))
        self._fit(kept, kept.legs, index)

    def _fit(self, kept: "_Kept", legs: Legs, index: int) -> None:
        """Takes a burn to the bottom of its hollow, in turn with any return beside it."""
        own = _Kept(self.places, legs)
        for _ in range(_FITS):
            own.offer(legs := self._tried(legs, index, nearby=True))
        if (chain := self._chain_beyond(index + 1, "in")) and chain.has_flyby_after:
            self._try_speeds(own, index, chain, (1.0,), nearby=True)
        kept.offer(own.legs)

    def _together(self, kept: "_Kept", shared: list[int], rounds: int) -> None:
        """Settles the burns on both sides of each of these flybys."""
        if not shared:
            return
        legs, events = kept.legs, fly(self.places, kept.legs).events
        talks = {i: Consensus(event) for i in shared if isinstance(event := events[i], Flyby)}
        indices = sorted({index for event in shared for index in (event - 1, event)})
        for _ in range(rounds):
            for index in indices:
                start = talks[index].price(1) if index in talks else events[index].price("out")
                end = (
                    talks[index + 1].price(0)
                    if index + 1 in talks
                    else events[index + 1].price("in")
                )
                legs = self._with_burn(legs, index, start, end, nearby=True)
            for index, talk in talks.items():
                talk.hear(legs[index - 1].v_end_km_s, legs[index].v_start_km_s)
        for index in (*indices, *indices[::-1]):
            events = fly(self.places, legs).events
            start, end = events[index].price("out"), events[index + 1].price("in")
            kept.offer(legs := self._with_burn(legs, index, start, end, nearby=True))
        for index in indices:
            self._burn(kept, kept.legs, index)

    def _pairs(self) -> Iterator[tuple[int, int]]:
        """Legs with burns that only flybys, and the returns between them, keep apart."""
        for index in self.fractions:
            chain = self._chain_beyond(index + 1, "in")
            later = chain.last + 1 if chain else index + 1
            between = self.places[index + 1 : later + 1]
            if later in self.fractions and all(place.given.kind == "flyby" for place in between):
                yield index, later

    def _chain_beyond(self, event: int, side: Direction) -> Chain | None:
        """The returns on the other side of a flyby."""
        fits = (c for c in self.chains if event == (c.first if side == "in" else c.last + 1))
        return next(fits, None) if self.places[event].given.kind == "flyby" else None

    def _has_return(self, index: int) -> bool:
        """Whether one lies beyond a flyby at either end of this leg."""
        return bool(self._chain_beyond(index + 1, "in") or self._chain_beyond(index, "out"))

    def _tried(
        self, legs: Legs, index: int, loose: Direction | None = None, *, free_toll: float = 0.0,
        nearby: bool = False,
    ) -> Legs:  # fmt: skip
        """These legs with a new burn on one, against its events as they stand."""
        flight = fly(self.places, legs)
        start, end = (
            prices.burn_price(flight.events[event].state.v_km_s, _LOOSE_WEIGHT)
            if side == loose
            else self._price(flight, legs, event, side, free_toll)
            for event, side in ((index, _OUT), (index + 1, _IN))
        )
        return self._with_burn(legs, index, start, end, nearby=nearby)

    def _burn(self, kept: "_Kept", legs: Legs, index: int, loose: Direction | None = None) -> Legs:
        """As `_tried`, with any returns beside the leg fitted to it. `kept` is offered them."""
        tried = partial(self._tried, index=index, loose=loose)
        if not self._has_return(index):
            kept.offer(legs := tried(legs))
            return legs
        chain = self._chain_beyond(index + 1, "in")
        # Beside a return the cranks are first left free, and then fitted in turn with the burn.
        speed_matters = chain and chain.has_flyby_after and not loose
        free = [tried(legs, free_toll=toll) for toll in (_FREE_TOLLS if speed_matters else (1.0,))]
        found = _Kept(self.places, tried(legs))
        found.offer(tried(free[0]))
        for start in (found.legs, *free):
            own = _Kept(self.places, start)
            own.offer(tried(start, nearby=True))
            if chain and speed_matters:
                self._try_speeds(own, index, chain, _SPEED_SHARES, nearby=True)
            found.offer(own.legs)
        found.offer(tried(found.legs))
        if chain and speed_matters:
            self._try_speeds(found, index, chain, (1.0, 1.0), nearby=False)
        kept.offer(found.legs)
        return found.legs

    def _try_speeds(
        self, kept: "_Kept", index: int, chain: Chain, shares: Sequence[float], *, nearby: bool
    ) -> None:
        """A burn before a return sets its speed, and so how much the flyby after it can bend.

        These shares of its speed are tried, and then steps close in on the best.
        """
        flight = fly(self.places, kept.legs)
        flyby = flight.events[index + 1]
        assert isinstance(flyby, Flyby)

        def is_better_at(speed_km_s: Array, *, nearby: bool = True) -> Array:
            start = self._price(flight, kept.legs, index, "out")
            held_km_s = chain.nearest_km_s(kept.legs, "in", speed_km_s)
            end = _tolled(flyby.price_beside(held_km_s), _HOLDING_TOLL)
            return kept.offer(self._with_burn(kept.legs, index, start, end, nearby=nearby))

        for share in shares:
            is_better_at(share * flyby.assist.vinf_in_km_s, nearby=nearby)
        step_km_s = (0.015 if nearby else 0.0005) * flyby.assist.vinf_in_km_s
        for _ in range(_SPEED_STEPS):
            speed_km_s = length(kept.legs[index].v_end_km_s - flyby.state.v_km_s)
            step_km_s *= np.where(is_better_at(speed_km_s + step_km_s), 1.0, -0.6)

    def _price(
        self, flight: Flight, legs: Legs, index: int, side: Direction, free_toll: float = 0.0
    ) -> Array:
        """Of an event, seen from a leg with a burn.

        With `free_toll`, the crank of a return beyond it is left free, and a change of speed
        costs that share of what it would at the flyby.
        """
        event, chain = flight.events[index], self._chain_beyond(index, side)
        if not (chain and isinstance(event, Flyby)):
            return event.price(side)
        price = event.price_beside(chain.nearest_km_s(legs, side))
        if self.crank_turn:
            _cranked(price, self.crank_turn)
        far = flight.events[chain.last + 1 if side == "in" else chain.first]
        is_handed_on = not isinstance(far, Flyby) and all(s is None for s in chain.speeds)
        if not free_toll:
            return _tolled(price, _HOLDING_TOLL) if is_handed_on else price
        period_s = chain.periods_s[0 if side == "in" else -1]
        resonant_km_s = orbit_speed_km_s(event.state.r_km, period_s)
        price = prices.return_price(price, resonant_km_s, far.price(side) if is_handed_on else None)
        return _tolled(price, free_toll)

    def _with_burn(
        self, legs: Legs, index: int, start: Array, end: Array, *, nearby: bool = False
    ) -> Legs:
        before, after = self.places[index : index + 2]
        first, last = legs[index].arcs[0].start, legs[index].arcs[-1].end
        for price in (start, end) if before.stop.planet else ():
            slowest_km_s = _CLEAR * slowest_return_km_s(before, after)
            price[prices.SLOWEST] = np.maximum(price[prices.SLOWEST], slowest_km_s)
        tof_s, fraction = last.tdb_s - first.tdb_s, self.fractions[index]
        found = burn_search.best_burns(
            first.r_km,
            last.r_km,
            tof_s,
            start,
            end,
            _given_revolutions(after),
            fraction,
            _as_a_guess(legs[index]) if nearby else None,
            retimed=self.retimed,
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


class _Kept:
    """The best legs that each design has been offered."""

    def __init__(self, places: Sequence[Place], legs: Legs) -> None:
        self.places, self.legs, self.least = places, legs, fly(places, legs).shortfall()

    def offer(self, legs: Legs) -> Array:
        """Tells which designs took them."""
        shortfall = fly(self.places, legs).shortfall()
        is_better = shortfall < self.least - _LEAST_GAIN_KM_S
        self.legs = chosen(is_better, legs, self.legs)
        self.least = np.where(is_better, shortfall, self.least)
        return is_better


def _runs(pairs: Sequence[tuple[int, int]]) -> list[list[int]]:
    """Pairs joined wherever one ends with the leg that begins the next."""
    runs: list[list[int]] = []
    for first, second in pairs:
        if not runs or runs[-1][-1] != first:
            runs.append([first])
        runs[-1].append(second)
    return runs


def _tolled(price: Array, share: float) -> Array:
    price[[prices.TOLL_UNDER, prices.TOLL_OVER]] *= share
    return price


def _cranked(price: Array, angle: float) -> None:
    """Turns the other side of a flyby about its planet's velocity."""
    other, axis = price[prices.OTHER : prices.OTHER + 3], price[:3] / length(price[:3])
    aside = other - inner(other, axis) * axis
    other += (np.cos(angle) - 1) * aside + np.sin(angle) * np.cross(axis, aside, axis=0)


def _as_a_guess(leg: Leg) -> Array:
    fraction = leg.with_room_for_a_burn().burn_fraction
    assert fraction is not None
    return np.vstack([leg.v_start_km_s, leg.v_end_km_s, np.nan_to_num(fraction, nan=0.5)])


def _given_revolutions(end: Place) -> Array:
    revolutions = end.inputs.get(f"{leg_prefix(end.name)}revolutions")
    return np.zeros_like(end.state.tdb_s) if revolutions is None else revolutions


def _arc(start: Point, end: Point, v_start_km_s: Array, v_end_km_s: Array) -> Arc:
    revolutions = whole_revolutions(start.r_km, v_start_km_s, end.tdb_s - start.tdb_s)
    return Arc(start, end, revolutions, np.zeros(len(revolutions), bool), v_start_km_s, v_end_km_s)


def _on_its_branch(arc: Arc) -> Arc:
    short = arc.between(arc.start, arc.end)
    return replace(arc, long_period=length(short.v_start_km_s - arc.v_start_km_s) > 1e-3)
