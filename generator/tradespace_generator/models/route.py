"""A mission as a list of legs between fixed bodies. A direct transfer is the list of one."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from tradespace_generator.astro.compiled import Array
from tradespace_generator.models import midcourse, spheres
from tradespace_generator.models.assists import Assist, Encounter
from tradespace_generator.models.ends import End, Terminal, solve_end, terminal
from tradespace_generator.models.legs import Arc, Leg, Point, connect
from tradespace_generator.models.sky import Sky, Stop
from tradespace_generator.samplers import Columns
from tradespace_schemas.dates import DAY_US
from tradespace_schemas.mission import Mission
from tradespace_schemas.mission.inputs import leg_prefix, tof_name


@dataclass(frozen=True)
class Flight:
    """n designs, flown one way: with each open branch and mid-course burn settled."""

    dates_us: dict[str, Array]
    legs: tuple[Leg, ...]
    departure: End
    arrival: End
    assists: list[Assist]
    encounters: list[Encounter]
    residual_km_s: Array | None


def event_dates_us(mission: Mission, inputs: Columns) -> dict[str, Array]:
    dates = {"departure": inputs["departure_utc"]}
    for before, name in pairwise(mission.events):
        if f"{name}_utc" in inputs:
            dates[name] = inputs[f"{name}_utc"]
        else:
            tof_us = np.rint(inputs[tof_name(mission, name)] * DAY_US).astype(np.int64)
            dates[name] = dates[before] + tof_us
    return dates


class Route:
    def __init__(self, mission: Mission, sky: Sky, stops: dict[str, Stop], inputs: Columns) -> None:
        self.mission, self.inputs, self.dates_us = mission, inputs, event_dates_us(mission, inputs)
        states = {
            name: stops[name].track.state(sky.clock.tdb_s(utc_us))
            for name, utc_us in self.dates_us.items()
        }
        self.points = [Point(state.tdb_s, state.r_km) for state in states.values()]
        self.terminals: tuple[Terminal, Terminal] = (
            terminal("departure", stops["departure"], None, states["departure"], inputs),
            terminal("arrival", stops["arrival"], mission.arrival.mode, states["arrival"], inputs),
        )
        self.encounters = [
            Encounter(stops[name], states[name], inputs.get(f"{name}_min_altitude_km"))
            for name in list(states)[1:-1]
        ]

    def flights(self) -> Iterator[Flight]:
        """Every way to fly that the mission leaves open; the caller keeps the cheapest."""
        names = list(self.mission.legs)
        for arcs in product(*(self._arcs(index, name) for index, name in enumerate(names))):
            for legs in product(*(self._legs(arcs, i, name) for i, name in enumerate(names))):
                yield self._flight(legs)

    def _arcs(self, index: int, name: str) -> list[Arc]:
        start, end, prefix = self.points[index], self.points[index + 1], leg_prefix(name)
        revolutions = self.inputs.get(f"{prefix}revolutions", np.zeros_like(start.tdb_s))
        if f"{prefix}branch" in self.inputs:
            branches = [self.inputs[f"{prefix}branch"] == 1]
        else:
            both = self.mission.legs[name].has_revolutions
            branches = [np.full(len(revolutions), long) for long in (False, True)[: 1 + both]]
        return [connect(start, end, revolutions, long) for long in branches]

    def _legs(self, arcs: tuple[Arc, ...], index: int, name: str) -> list[Leg]:
        arc = arcs[index]
        if not self.mission.legs[name].midcourse:
            return [Leg((arc,))]
        flat = midcourse.flattened(arc)
        if index == 0:
            start = midcourse.terminal_aim(solve_end(self.terminals[0], arc.v_start_km_s))
        else:
            came, met = arcs[index - 1].v_end_km_s, self.encounters[index - 1]
            start = midcourse.free_space_aim(met.nearest_free(came, flat.v_start_km_s))
        if index == len(arcs) - 1:
            end = midcourse.terminal_aim(solve_end(self.terminals[1], arc.v_end_km_s))
        else:
            goes, met = arcs[index + 1].v_start_km_s, self.encounters[index]
            end = midcourse.free_space_aim(met.nearest_free(goes, flat.v_end_km_s))
        fraction = self.inputs.get(f"{leg_prefix(name)}midcourse_fraction")
        return [Leg((arc,)), midcourse.broken_leg(arc, (start, end), fraction)]

    def _flight(self, legs: tuple[Leg, ...]) -> Flight:
        if self.mission.model == "soi":
            tolerance_km_s = self.mission.patch_tolerance_km_s
            legs, ends, residual = spheres.close_patch(self.terminals, legs, tolerance_km_s)
        else:
            speeds = legs[0].arcs[0].v_start_km_s, legs[-1].arcs[-1].v_end_km_s
            ends, residual = list(map(solve_end, self.terminals, speeds)), None
        assists = [
            met.assist(before.arcs[-1].v_end_km_s, after.arcs[0].v_start_km_s)
            for met, (before, after) in zip(self.encounters, pairwise(legs), strict=True)
        ]
        return Flight(self.dates_us, legs, ends[0], ends[1], assists, self.encounters, residual)
