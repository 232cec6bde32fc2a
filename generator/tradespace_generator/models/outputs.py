"""A flight as columns. Null is NaN in a number, -1 in a category's codes and NO_DATE in a date."""

from itertools import pairwise

import numpy as np

from tradespace_generator.astro import transfer
from tradespace_generator.astro.compiled import Array
from tradespace_generator.models.ends import apsides_km as capture_apsides_km
from tradespace_generator.models.events.event import Event, Wanted
from tradespace_generator.models.flight import OK, Flight
from tradespace_generator.models.legs import Leg
from tradespace_generator.models.mass import mass_columns
from tradespace_generator.models.timeline import NO_DATE
from tradespace_generator.samplers import Columns
from tradespace_schemas.dates import DAY_US
from tradespace_schemas.mission.events import LegEnd
from tradespace_schemas.mission.inputs import leg_prefix

__all__ = ["NO_DATE", "OK", "capture_apsides_km", "columns_of", "nulls_like"]

_MASSES = "launch_", "propellant_", "delivered_", "stay"


def columns_of(flight: Flight, wanted: Wanted) -> Columns:
    """At least the wanted columns of the events that the flight has."""
    first, last = flight.events[0], flight.events[-1]
    mission, inputs, found = first.place.mission, first.inputs, Columns()
    for event in flight.events:
        found |= event.columns(wanted) | {f"{event.name}_utc": event.utc_us}
    # An input is written as it was given, but for those that an event has put in order.
    found = (
        inputs
        | found
        | {n: v for n, v in inputs.items() if not n.startswith("final_") and not n.endswith("_utc")}
    )
    found["tof_days"] = (last.utc_us - first.utc_us) / DAY_US
    for (before, event), leg in zip(pairwise(flight.events), flight.legs, strict=True):
        if mission.between:
            found[f"{event.name}_tof_days"] = (event.utc_us - before.leave_utc_us) / DAY_US
        found |= _leg(leg, before, event)
    if wanted.any("transfer_angle", "transfer_type", "transfer_inclination"):
        found |= _transfer(flight.legs[0])
    if flight.residual_km_s is not None:
        found["patch_residual_km_s"] = flight.residual_km_s
    burns = flight.burns
    found |= {burn.column: burn.dv_km_s for burn in burns}
    found["dv_total_km_s"] = flight.total_km_s()
    if mission.vehicle and wanted.any(*_MASSES):
        found |= mass_columns(mission.vehicle, found, burns[len(first.burns) :])
    if wanted.any("status"):
        found["status"] = flight.status(found["dv_total_km_s"])
    return found


def nulls_like(values: Array, count: int) -> Array:
    null = {"f": np.nan, "i": NO_DATE if values.itemsize == 8 else -1}[values.dtype.kind]
    return np.full(count, null, values.dtype)


def _transfer(leg: Leg) -> Columns:
    first, last = leg.arcs[0], leg.arcs[-1]
    angle_deg, tilt_deg = transfer.angles(first.start.r_km, first.v_start_km_s, last.end.r_km)
    revolutions = first.revolutions
    if leg.kind == "resonant":
        angle_deg = 0 * angle_deg
    elif leg.burn_fraction is not None:
        parts = (
            transfer.angles(arc.start.r_km, arc.v_start_km_s, arc.end.r_km)[0] for arc in leg.arcs
        )
        laps = np.rint((sum(parts) - angle_deg) / 360) + first.revolutions + last.revolutions
        revolutions = np.where(np.isnan(leg.burn_fraction), revolutions, np.maximum(laps, 0))
    return {
        "transfer_angle_deg": angle_deg + 360 * revolutions,
        "transfer_type": np.minimum(np.floor(angle_deg / 180), 1) + (1 + 2 * revolutions),
        "transfer_inclination_deg": tilt_deg,
    }


def _leg(leg: Leg, before: Event, end: Event) -> Columns:
    """The columns that the leg's keys call for. Those of a kind that it is not are null."""
    given, inputs, prefix = end.place.given, end.inputs, leg_prefix(end.name)
    assert isinstance(given, LegEnd)
    found, arc, count = Columns(), leg.arcs[0], len(end.utc_us)
    fraction = (
        np.full(count, np.nan)
        if given.midcourse and leg.burn_fraction is None
        else leg.burn_fraction
    )
    if given.revolutions and not given.branch:
        has_one = (arc.revolutions > 0) & ~np.isnan(arc.v_start_km_s[0])
        has_one &= True if fraction is None else np.isnan(fraction)
        found["branch"] = (has_one * (arc.long_period + np.int32(1)) - 1).astype(
            np.int32, copy=False
        )
    if fraction is not None:
        coast_us = np.rint(fraction * (end.utc_us - before.leave_utc_us)).astype(np.int64)
        found["midcourse_utc"] = np.where(
            np.isnan(fraction), NO_DATE, before.leave_utc_us + coast_us
        )
        found["midcourse_fraction"] = inputs.get(f"{prefix}midcourse_fraction", fraction)
    if given.resonance:
        crank_deg = np.full(count, np.nan) if leg.crank_deg is None else leg.crank_deg
        asked_deg = inputs.get(f"{prefix}crank_deg", crank_deg)
        found["crank_deg"] = np.where(np.isnan(asked_deg), crank_deg, asked_deg)
        unused = (
            ("crank_deg", "resonance_vinf_km_s")
            if leg.crank_deg is None
            else ("revolutions", "branch", "midcourse_fraction")
        )
        for ending in unused:
            if (values := found.get(ending, inputs.get(prefix + ending))) is not None:
                found[ending] = nulls_like(values, count)
    return {prefix + ending: values for ending, values in found.items()}
