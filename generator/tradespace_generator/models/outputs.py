"""A flight as columns. Null is NaN in a number, -1 in a category's codes and NO_DATE in a date."""

from itertools import pairwise

import numpy as np

from tradespace_generator.astro import apsides, hyperbola, transfer
from tradespace_generator.astro.clock import DAY_S
from tradespace_generator.astro.compiled import Array
from tradespace_generator.models.ends import End, Plane, plane_of
from tradespace_generator.models.legs import Leg
from tradespace_generator.models.mass import mass_columns
from tradespace_generator.models.route import Flight
from tradespace_generator.models.sky import Sky
from tradespace_generator.samplers import Columns
from tradespace_schemas.bodies import AU_KM, is_earth
from tradespace_schemas.columns import STATUSES
from tradespace_schemas.dates import DAY_US
from tradespace_schemas.mission import Mission
from tradespace_schemas.mission.events import LegEnd
from tradespace_schemas.mission.inputs import leg_prefix

NO_DATE = np.iinfo(np.int64).min
OK = STATUSES.index("ok")


def columns_of(flight: Flight, mission: Mission, sky: Sky, inputs: Columns) -> Columns:
    """The same names for every body and every way of flying one mission."""
    departure, arrival = flight.departure, flight.arrival
    planes = {"capture": plane_of(arrival, flight.legs[-1].arcs[-1])}
    if mission.departure.inclination_deg:
        planes["parking"] = plane_of(departure, flight.legs[0].arcs[0])
    found = _orbit_inputs("parking", departure) | _orbit_inputs("capture", arrival)
    found |= _energy(departure, arrival) | _transfer(flight.legs[0]) | _capture(arrival)
    found["transfer_equator_angle_deg"] = planes["capture"].transfer_tilt_deg
    for orbit, plane in planes.items():
        found |= orientation_columns(orbit, arrival if orbit == "capture" else departure, plane)
    found |= inputs | _dates(flight) | _from_earth(arrival, sky) | _assists(flight)
    for (before, name), leg in zip(pairwise(mission.events), flight.legs, strict=True):
        dates_us = flight.dates_us[before], flight.dates_us[name]
        found |= _leg(leg_prefix(name), mission.legs[name], leg, dates_us, inputs)
    found |= _options(flight, mission, inputs)
    burns = [dv for name, dv in found.items() if name.startswith("dv_") or "_dv_" in name]
    found["dv_total_km_s"] = sum(burns[1:], burns[0])
    if mission.vehicle:
        found |= mass_columns(mission.vehicle, found)
    return found | {"status": _status(flight, list(planes.values()), found)}


def capture_apsides_km(end: End) -> tuple[Array, Array]:
    periapsis_km, e = end.terminal.periapsis_km, end.terminal.eccentricity
    return periapsis_km, periapsis_km * (1 + e) / (1 - e)


def _nulls(end: End) -> Array:
    return np.full_like(end.vinf_km_s, np.nan)


def _dates(flight: Flight) -> Columns:
    dates = flight.dates_us
    found = {f"{name}_utc": utc_us for name, utc_us in dates.items()}
    found["tof_days"] = (dates["arrival"] - dates["departure"]) / DAY_US
    for before, name in pairwise(dates) if flight.assists else ():
        found[f"{name}_tof_days"] = (dates[name] - dates[before]) / DAY_US
    return found


def _orbit_inputs(orbit: str, end: End) -> Columns:
    given = end.terminal
    return {
        f"{orbit}_periapsis_km": given.periapsis_km,
        f"{orbit}_eccentricity": given.eccentricity if given.has_ellipse else _nulls(end),
        f"{orbit}_true_anomaly_deg": given.anomaly_deg if given.has_ellipse else _nulls(end),
    }


def _energy(departure: End, arrival: End) -> Columns:
    return {
        "c3_km2_s2": departure.vinf_km_s**2,
        "vinf_departure_km_s": departure.vinf_km_s,
        "vinf_arrival_km_s": arrival.vinf_km_s,
        "dv_departure_km_s": departure.dv_km_s,
        "dv_capture_km_s": arrival.dv_km_s,
        "rla_deg": departure.ra_deg,
        "dla_deg": departure.declination_deg,
        "arrival_ra_deg": arrival.ra_deg,
        "arrival_declination_deg": arrival.declination_deg,
    }


def _transfer(leg: Leg) -> Columns:
    first = leg.arcs[0]
    angle_deg, tilt_deg = transfer.angles(
        first.start.r_km, first.v_start_km_s, leg.arcs[-1].end.r_km
    )
    return {
        "transfer_angle_deg": angle_deg + 360 * first.revolutions,
        "transfer_type": np.minimum(np.floor(angle_deg / 180), 1) + (1 + 2 * first.revolutions),
        "transfer_inclination_deg": tilt_deg,
    }


def _capture(end: End) -> Columns:
    names = "turn_angle_deg", "deflection_deg", "b_magnitude_km", "capture_period_days"
    found, given = dict.fromkeys(names, _nulls(end)), end.terminal
    if given.planet and end.burns is not None:
        mu = given.planet.gm_km3_s2
        turn_deg, found["deflection_deg"], found["b_magnitude_km"] = hyperbola.shape(
            end.vinf_km_s, end.burns, mu
        )
        if given.has_ellipse:
            axis_km = given.periapsis_km / (1 - given.eccentricity)
            found["capture_period_days"] = (2 * np.pi / DAY_S) * axis_km * np.sqrt(axis_km / mu)
            found["turn_angle_deg"] = turn_deg
    return found


def orientation_columns(orbit: str, end: End, plane: Plane) -> Columns:
    names, given = (
        [f"{orbit}_{angle}_deg" for angle in ("inclination", "raan", "argp")],
        end.terminal,
    )
    if given.planet is None or end.burns is None:
        return dict.fromkeys(names, _nulls(end))
    angles_deg = hyperbola.orientation(
        end.s,
        plane.normal,
        end.vinf_km_s,
        end.burns[1],
        given.anomaly_deg,
        given.planet.gm_km3_s2,
        given.sense,
    )
    if plane.unreachable.any():
        angles_deg[:, plane.unreachable] = np.nan
    return dict(zip(names, angles_deg, strict=True))


def _from_earth(arrival: End, sky: Sky) -> Columns:
    if is_earth(arrival.terminal.stop.name):
        distance_km, elongation_deg = np.zeros_like(arrival.vinf_km_s), _nulls(arrival)
    else:
        target = arrival.terminal.state
        earth = sky.earth_at_arrival.state(target.tdb_s)
        distance_km, elongation_deg = transfer.seen_from_earth(earth.r_km, target.r_km)
    return {"earth_distance_au": distance_km / AU_KM, "solar_elongation_deg": elongation_deg}


def _assists(flight: Flight) -> Columns:
    names = "periapsis_km", "dv_km_s", "vinf_in_km_s", "vinf_out_km_s", "bend_deg"
    return {
        f"flyby{number}_{name}": getattr(assist, name)
        for number, assist in enumerate(flight.assists, 1)
        for name in names
    }


def _leg(
    prefix: str, given: LegEnd, leg: Leg, dates_us: tuple[Array, Array], inputs: Columns
) -> Columns:
    found, arc = {}, leg.arcs[0]
    if given.revolutions and not given.branch:
        chosen = (arc.revolutions > 0) & ~np.isnan(arc.v_start_km_s[0])
        found[f"{prefix}branch"] = np.where(chosen, arc.long_period, -1).astype(np.int32)
    if given.midcourse:
        fraction, utc_us = np.full_like(arc.revolutions, np.nan), np.full_like(dates_us[0], NO_DATE)
        if leg.burn_fraction is not None:
            fraction = leg.burn_fraction
            utc_us = dates_us[0] + np.rint(fraction * (dates_us[1] - dates_us[0])).astype(np.int64)
        name = f"{prefix}midcourse_fraction"
        found |= {name: inputs.get(name, fraction), f"{prefix}midcourse_utc": utc_us}
        found[f"{prefix}dv_midcourse_km_s"] = leg.dv_km_s + 0 * arc.v_start_km_s[0]
    return found


def _options(flight: Flight, mission: Mission, inputs: Columns) -> Columns:
    found, end = {}, flight.arrival
    planet = end.terminal.planet
    if flight.residual_km_s is not None:
        found["patch_residual_km_s"] = flight.residual_km_s
    if planet and end.terminal.mode == "entry":
        well = 2 * planet.gm_km3_s2 / end.terminal.periapsis_km
        found["entry_speed_km_s"] = np.sqrt(end.vinf_km_s**2 + well)
    if planet and mission.final_orbit:
        drawn_km = inputs["final_periapsis_km"], inputs["final_apoapsis_km"]
        final_km = np.minimum(*drawn_km), np.maximum(*drawn_km)  # their ranges may overlap
        found["final_periapsis_km"], found["final_apoapsis_km"] = final_km
        ways = apsides.two_burn_options(capture_apsides_km(end), final_km, planet.gm_km3_s2)
        found["dv_final_orbit_km_s"] = (ways[:, 2] + ways[:, 3]).min(axis=0)
    return found


def _status(flight: Flight, planes: list[Plane], found: Columns) -> Array:
    faults: dict[str, list[Array]] = {name: [] for name in STATUSES}
    faults["arrival_before_departure"] = [b <= a for a, b in pairwise(flight.dates_us.values())]
    faults["no_solution"] = [~np.isfinite(found["dv_total_km_s"])]
    faults["inclination_unreachable"] = [plane.unreachable for plane in planes]
    faults["flyby_too_low"] = [assist.too_low for assist in flight.assists]
    final_km = [
        found[name] for name in ("final_periapsis_km", "final_apoapsis_km") if name in found
    ]
    for end, more_km in ((flight.departure, []), (flight.arrival, final_km)):
        if planet := end.terminal.planet:
            periapsis_km, apoapsis_km = capture_apsides_km(end)
            faults["below_surface"] += [km < planet.radius_km for km in (periapsis_km, *more_km)]
            faults["outside_soi"] += [km > planet.soi_km for km in (apoapsis_km, *more_km)]
    status = np.full(len(found["dv_total_km_s"]), OK, np.int32)
    for code in reversed(range(OK)):
        for fault in faults[STATUSES[code]]:
            if fault.any():
                status = np.where(fault, np.int32(code), status)
    return status
