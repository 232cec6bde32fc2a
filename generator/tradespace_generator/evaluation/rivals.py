"""Inputs that say the same thing in two ways, as a date and a flight time do."""

from tradespace_schemas.mission import Mission
from tradespace_schemas.mission.inputs import orbit_name, tof_name

_SIZE = ("periapsis_km", "altitude_km")
SHAPE = ("eccentricity", "apoapsis_km", "apoapsis_altitude_km", "period_days")


def timing(mission: Mission, event: str) -> list[str]:
    return [f"{event}_utc", tof_name(mission, event)]


def rival_inputs(mission: Mission) -> list[list[str]]:
    """The groups of columns of which only one can be an input."""
    orbits = map(orbit_name, mission.events)
    shapes = [[f"{orbit}_{key}" for key in keys] for orbit in orbits for keys in (_SIZE, SHAPE)]
    return [timing(mission, event) for event in mission.legs] + shapes
