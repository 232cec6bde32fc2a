"""Departure and arrival: the hyperbola, its plane, and the burn that joins it to an orbit."""

from dataclasses import dataclass

import numpy as np

from tradespace_generator.astro import hyperbola
from tradespace_generator.astro.compiled import Array
from tradespace_generator.astro.ephemeris import State
from tradespace_generator.models.legs import Arc
from tradespace_generator.models.sky import Stop
from tradespace_generator.samplers import Columns
from tradespace_schemas.bodies import Planet
from tradespace_schemas.mission.checks import default_periapsis_km


@dataclass(frozen=True)
class Terminal:
    """One end as the mission gives it. `planet` is None where there is no hyperbola."""

    stop: Stop
    planet: Planet | None
    mode: str  # "capture" at departure too, where the burn is the same one backwards
    sense: float
    state: State
    periapsis_km: Array
    eccentricity: Array
    anomaly_deg: Array
    inclination_deg: Array | None
    south: Array | None
    bplane_angle_deg: Array | None

    @property
    def has_ellipse(self) -> bool:
        return self.planet is not None and self.mode == "capture"


@dataclass(frozen=True)
class End:
    """One end, solved. Vectors are in the body's equatorial frame."""

    terminal: Terminal
    s: Array
    vinf_km_s: Array
    ra_deg: Array
    declination_deg: Array
    dv_km_s: Array
    burns: Array | None  # the rows of hyperbola.burn


@dataclass(frozen=True)
class Plane:
    normal: Array
    transfer_tilt_deg: Array
    unreachable: Array


def terminal(event: str, stop: Stop, mode: str | None, state: State, inputs: Columns) -> Terminal:
    orbit, count = "parking" if event == "departure" else "capture", len(state.tdb_s)
    mode = mode or ("capture" if stop.planet else "rendezvous")
    planet = None if mode == "rendezvous" else stop.planet
    if planet is None:
        periapsis_km = np.full(count, np.nan)
    elif f"{orbit}_altitude_km" in inputs:
        periapsis_km = inputs[f"{orbit}_altitude_km"] + planet.radius_km
    elif f"{orbit}_periapsis_km" in inputs:
        periapsis_km = inputs[f"{orbit}_periapsis_km"]
    else:
        periapsis_km = np.full(count, default_periapsis_km(planet, event, mode))
    side = inputs.get(f"{orbit}_periapsis_side")
    return Terminal(
        stop,
        planet,
        mode,
        hyperbola.DEPARTING if event == "departure" else hyperbola.ARRIVING,
        state,
        periapsis_km,
        inputs.get(f"{orbit}_eccentricity", np.zeros(count)),
        inputs.get(f"{orbit}_true_anomaly_deg", np.zeros(count)),
        inputs.get(f"{orbit}_inclination_deg"),
        None if side is None else side == 1,
        inputs.get("bplane_angle_deg") if event == "arrival" else None,
    )


def solve_end(given: Terminal, v_km_s: Array) -> End:
    """The end whose asymptote is this heliocentric velocity less the body's."""
    rows = hyperbola.asymptote(v_km_s, given.state.v_km_s, given.state.pole)
    vinf_km_s, burns = rows[3], None
    if given.planet:
        orbit = given.periapsis_km, given.eccentricity, given.anomaly_deg
        burns = hyperbola.burn(vinf_km_s, *orbit, given.planet.gm_km3_s2)
    if given.mode in ("flyby", "entry"):
        dv_km_s = 0 * vinf_km_s  # null where the speed is
    else:
        dv_km_s = vinf_km_s if burns is None else burns[0]
    return End(given, rows[:3], vinf_km_s, rows[4], rows[5], dv_km_s, burns)


def plane_of(end: End, arc: Arc) -> Plane:
    """`arc` is the piece of the transfer that touches this end."""
    given = end.terminal
    rows = hyperbola.nearest_plane(end.s, arc.start.r_km, arc.v_start_km_s, given.state.pole)
    normal, unreachable = rows[:3], np.zeros(len(end.vinf_km_s), bool)
    if given.planet and given.bplane_angle_deg is not None:
        angle = np.radians(given.bplane_angle_deg)
        normal = hyperbola.aimed_plane(end.s, np.cos(angle), np.sin(angle))
    elif given.planet and given.inclination_deg is not None and given.south is not None:
        normal, unreachable = hyperbola.inclined_plane(end.s, given.inclination_deg, given.south)
    return Plane(normal, rows[3], unreachable)
