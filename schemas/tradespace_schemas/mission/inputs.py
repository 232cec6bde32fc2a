"""A mission's inputs, by the names of the columns that hold them."""

from tradespace_schemas.bodies import PLANETS
from tradespace_schemas.mission import fields as f
from tradespace_schemas.mission.distributions import Distribution, Domain
from tradespace_schemas.mission.events import Event, Orbit
from tradespace_schemas.mission.model import Mission

Inputs = dict[str, Distribution]

_ORBIT_DOMAINS = {
    "periapsis_km": f.RADIUS,
    "altitude_km": f.ALTITUDE,
    "eccentricity": f.ECCENTRICITY,
    "true_anomaly_deg": f.ANGLE,
    "inclination_deg": f.INCLINATION,
    "periapsis_side": f.SIDE,
}


def leg_prefix(event: str) -> str:
    """The last leg, which is the only one of a direct transfer, has bare column names."""
    return "" if event == "arrival" else f"{event}_"


def tof_name(mission: Mission, event: str) -> str:
    return f"{event}_tof_days" if mission.flyby else "tof_days"


def inputs_of(mission: Mission) -> Inputs:
    """Every input that the mission gives, constants included. A lone body is not an input."""
    found: dict[str, Distribution | None] = {}
    for name, event in mission.events.items():
        found[f"{name}_body"] = None if event.body.is_constant else event.body
        found[f"{name}_utc"] = event.date
    for name, leg in mission.legs.items():
        prefix = leg_prefix(name)
        found[tof_name(mission, name)] = leg.tof_days
        found[f"{prefix}revolutions"], found[f"{prefix}branch"] = leg.revolutions, leg.branch
        found[f"{prefix}midcourse_fraction"] = None if leg.midcourse == "best" else leg.midcourse
        found[f"{name}_min_altitude_km"] = getattr(leg, "min_altitude_km", None)
    found |= _orbit("parking", mission.departure) | _orbit("capture", mission.arrival)
    found["bplane_angle_deg"] = mission.arrival.bplane_angle_deg
    if final := mission.final_orbit:
        for apsis in ("periapsis", "apoapsis"):
            radius = _radius(getattr(final, f"{apsis}_altitude_km"), mission.arrival)
            found[f"final_{apsis}_km"] = getattr(final, f"{apsis}_km") or radius
    found["isp_s"] = mission.vehicle.isp_s if mission.vehicle else None
    return {name: given for name, given in found.items() if given is not None}


def settable_inputs(mission: Mission) -> dict[str, tuple[str, Domain]]:
    """The key and the domain of every input that the mission has, or could be given."""
    found = {}
    for name in mission.events:
        found[f"{name}_body"] = f"{name}.body", f.NAME
        found[f"{name}_utc"] = f"{name}.date", f.DATE
    for name in mission.legs:
        prefix = leg_prefix(name)
        found[tof_name(mission, name)] = f"{name}.tof_days", f.DAYS
        found[f"{prefix}revolutions"] = f"{name}.revolutions", f.REVOLUTIONS
        found[f"{prefix}branch"] = f"{name}.branch", f.BRANCH
        found[f"{prefix}midcourse_fraction"] = f"{name}.midcourse", f.FRACTION
        if name != "arrival":
            found[f"{name}_min_altitude_km"] = f"{name}.min_altitude_km", f.ALTITUDE
    for orbit, table in (("parking", "departure"), ("capture", "arrival")):
        found |= {f"{orbit}_{key}": (f"{table}.{key}", d) for key, d in _ORBIT_DOMAINS.items()}
    found["bplane_angle_deg"] = "arrival.bplane_angle_deg", f.ANGLE
    for key in ("periapsis_km", "apoapsis_km"):
        found[f"final_{key}"] = f"final_orbit.{key}", f.RADIUS
    return found | {"isp_s": ("vehicle.isp_s", f.ISP)}


def _orbit(name: str, orbit: Orbit) -> dict[str, Distribution | None]:
    radius = orbit.periapsis_km or _radius(orbit.altitude_km, orbit)
    return {
        f"{name}_periapsis_km": radius,
        f"{name}_altitude_km": None if radius else orbit.altitude_km,
        f"{name}_eccentricity": orbit.eccentricity,
        f"{name}_true_anomaly_deg": orbit.true_anomaly_deg,
        f"{name}_inclination_deg": orbit.inclination_deg,
        f"{name}_periapsis_side": orbit.periapsis_side,
    }


def _radius(altitude: Distribution | None, event: Event) -> Distribution | None:
    """An altitude as a radius, which it is only where there is one planet to measure from."""
    planet = PLANETS.get(event.body.values[0])
    if altitude is None or planet is None or not event.body.is_constant:
        return None
    return altitude.shifted(planet.radius_km, f.RADIUS)
