"""A design as a CCSDS Orbit Ephemeris Message (502.0-B), with a segment for each arc."""

import math
import re
from datetime import UTC, datetime

import numpy as np

from tradespace_generator.astro.clock import DAY_S, Clock
from tradespace_generator.astro.compiled import Array
from tradespace_generator.astro.conics import Orbit
from tradespace_generator.designs.design import Design, coast
from tradespace_generator.models.legs import Arc
from tradespace_schemas import __version__
from tradespace_schemas.bodies import EPHEMERIS, SUN_GM_KM3_S2
from tradespace_schemas.dates import DAY_US, J2000_US, to_datetime

_DEGREE = 7
_MOST_STEP_RAD = 0.03
_MOST_STATES = 200_000
_RESONANT = (
    "COMMENT A resonant return ends where it began. The planet is not quite back there,",
    "COMMENT so the next segment starts a little way off.",
)


def oem_text(design: Design) -> str:
    design.require_path()
    name = re.sub(r"[^A-Za-z0-9 ()/.-]", "", " to ".join(design.body_names)).upper()[:60]
    ends = "sphere of influence" if design.mission.model == "soi" else "centre"
    header = [
        "CCSDS_OEM_VERS = 1.0",  # the only version that GMAT reads
        f"COMMENT Heliocentric two-body arcs on {EPHEMERIS}, by Tradespace {__version__}.",
        f"COMMENT The path starts and ends at each body's {ends}.",
        *(_RESONANT if any(leg.kind == "resonant" for leg in design.flight.legs) else ()),
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = TRADESPACE",
    ]
    return "\n".join([*header, *(line for arc in design.arcs for line in _segment(arc, name)), ""])


def _segment(arc: Arc, name: str) -> list[str]:
    ends_s = np.concatenate([arc.start.tdb_s, arc.end.tdb_s])
    near_us = (ends_s * 1e6).astype(np.int64) + J2000_US
    clock = Clock.covering(near_us[0] - DAY_US, near_us[1] + DAY_US)
    ends_us = near_us
    for _ in range(3):  # TDB back to UTC
        ends_us = ends_us + np.rint((ends_s - clock.tdb_s(ends_us)) * 1e6).astype(np.int64)
    offsets_us = np.linspace(0, ends_us[1] - ends_us[0], _state_count(arc, np.ptp(ends_s)))
    utc_us = ends_us[0] + np.rint(offsets_us).astype(np.int64)
    states = coast(arc.start.r_km, arc.v_start_km_s, clock.tdb_s(utc_us) - ends_s[0])
    return [
        "",
        "META_START",
        f"OBJECT_NAME = {name}",
        "OBJECT_ID = UNKNOWN",
        "CENTER_NAME = SUN",
        "REF_FRAME = ICRF",
        "TIME_SYSTEM = UTC",
        f"START_TIME = {_stamp(utc_us[0])}",
        f"STOP_TIME = {_stamp(utc_us[-1])}",
        "INTERPOLATION = LAGRANGE",
        f"INTERPOLATION_DEGREE = {_DEGREE}",
        "META_STOP",
        "",
        *map(_line, utc_us, states.T),
    ]


def _state_count(arc: Arc, span_s: float) -> int:
    """A state a day, or more where the arc's conic turns fast at perihelion."""
    orbit = Orbit.through(arc.start.r_km, arc.v_start_km_s, SUN_GM_KM3_S2)
    fastest_rad_s = math.sqrt(SUN_GM_KM3_S2 * orbit.latus_km) / float(orbit.radius_km(0.0)) ** 2
    steps = math.ceil(span_s / min(DAY_S, _MOST_STEP_RAD / fastest_rad_s) - 1e-3)
    return min(max(steps + 1, 2 * _DEGREE), _MOST_STATES)


def _stamp(utc_us: int) -> str:
    return f"{to_datetime(utc_us):%Y-%m-%dT%H:%M:%S.%f}"


def _line(utc_us: int, state: Array) -> str:
    numbers = [f"{km:.6f}" for km in state[:3]] + [f"{km_s:.12f}" for km_s in state[3:]]
    return " ".join([_stamp(utc_us), *numbers])
