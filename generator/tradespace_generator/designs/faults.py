"""Which leg or flyby keeps a design from flying, where its status alone does not say."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from tradespace_generator.designs.design import Design
from tradespace_generator.models.flight import rides_along


def explained(design: Design) -> Iterator[str]:
    flight, status = design.flight, design.values["status"]
    for (before, event), leg in zip(pairwise(flight.events), flight.legs, strict=True):
        the_leg = "The leg" if len(flight.legs) == 1 else f"The leg to {event.name}"
        if status == "no_solution" and np.isnan(leg.v_start_km_s).any():
            if leg.kind == "resonant":
                yield f"{the_leg} has too little or too much excess speed for its resonance."
            elif leg.arcs[0].revolutions[0]:
                yield f"{the_leg} is too short for that many revolutions."
            return
        if status == "no_transfer" and rides_along(before, event)[0]:
            yield (
                f"{the_leg} only rides along with its body. For a wait there give stay_days, and "
                'for a return resonance, revolutions or midcourse = "best".'
            )
    for flyby in flight.flybys:
        if not (planet := flyby.stop.planet):
            continue
        periapsis_km, lowest_km = flyby.assist.periapsis_km[0], np.ravel(flyby.lowest_km)[0]
        if status == "flyby_too_low" and periapsis_km < lowest_km:
            yield (
                f"{flyby.name} needs an altitude of {periapsis_km - planet.radius_km:,.0f} km, "
                f"and the lowest allowed is {lowest_km - planet.radius_km:,.0f}."
            )
        elif status == "outside_soi" and periapsis_km > planet.soi_km:
            yield (
                f"{flyby.name} bends the path so little that it would pass {periapsis_km:,.0f} km "
                f"away, outside the sphere of influence ({planet.soi_km:,.0f} km)."
            )
