"""Small bodies as a mission carries them: orbital elements, or states cut from an SPK file."""

import base64
import binascii
import math
from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, model_validator

from tradespace_schemas.bodies import AU_KM, SUN_GM_KM3_S2
from tradespace_schemas.dates import DAY_US, parse_date
from tradespace_schemas.errors import TradespaceError, unknown
from tradespace_schemas.mission.distributions import read_number
from tradespace_schemas.mission.fields import Table

JD_AT_1970 = 2440587.5
JD_AT_J2000 = 2451545.0

# Each element under its own name, then as JPL's SBDB, Horizons and the MPC head it.
ELEMENT_NAMES = {
    "eccentricity": ("e", "ec"),
    "perihelion_au": ("q", "qr", "q_au"),
    "semi_major_axis_au": ("a", "a_au"),
    "inclination_deg": ("i", "in", "incl", "i_deg", "inclination"),
    "node_deg": ("om", "node", "raan_deg"),
    "argp_deg": ("w", "peri"),
    "mean_anomaly_deg": ("ma", "m"),
    "epoch": ("epoch_jd", "jdtdb", "epoch_mjd", "epoch_cal"),
    "perihelion_date": ("tp", "tp_jd", "tp_cal"),
}
_ELEMENT_OF = {alias: name for name, aliases in ELEMENT_NAMES.items() for alias in (name, *aliases)}


class Elements(Table):
    """Heliocentric osculating elements on the J2000 ecliptic. Dates are Julian dates of TDB."""

    eccentricity: float = Field(ge=0, le=1e3)
    perihelion_au: float = Field(ge=1e-4, le=1e5)
    inclination_deg: float = Field(ge=0, le=180)
    node_deg: float
    argp_deg: float
    perihelion_date: float = Field(ge=-1e10, le=1e10)
    epoch: float | None = Field(None, ge=0, le=1e7)


class States(Table):
    """Heliocentric ICRF states at even steps of TDB: little-endian float64, six each, in base64."""

    first_tdb_s: float = Field(ge=-1e11, le=1e11)
    step_s: float = Field(ge=1, le=1e7)
    km_and_km_s: str

    @model_validator(mode="after")
    def _whole(self) -> Self:
        try:
            size = len(base64.b64decode(self.km_and_km_s, validate=True))
        except binascii.Error:
            size = 0
        if size < 96 or size % 48:
            raise TradespaceError("The stored states are damaged. Generate the file again.")
        return self


class SmallBody(Table):
    source: str = ""
    elements: Elements | None = None
    states: States | None = None

    @model_validator(mode="after")
    def _one_orbit(self) -> Self:
        self.exactly_one("elements", "states")
        return self


def julian_date(raw: object) -> float:
    """A date, or a number: a Julian date, or a modified one if under a million."""
    try:
        number = read_number(raw)
    except TradespaceError:
        return parse_date(raw) / DAY_US + JD_AT_1970
    return number if abs(number) > 1e6 else number + 2400000.5


def standard_elements(raw: object) -> dict[str, Any]:
    """The keys of Elements, from any sufficient set under any of their names."""
    if not isinstance(raw, Mapping):
        raise TradespaceError(f"{raw!r} is not a table of elements: {', '.join(ELEMENT_NAMES)}.")
    given: dict[str, float] = {}
    for key, value in raw.items():
        if (name := _ELEMENT_OF.get(str(key).casefold())) is None:
            raise unknown("element", key, ELEMENT_NAMES)
        given[name] = (julian_date if name in ("epoch", "perihelion_date") else read_number)(value)
    if lacking := lacking_elements(set(given)):
        raise TradespaceError(f"The orbit lacks {', '.join(lacking)}. Add what is missing.")
    _settle_perihelion(given)
    return {name: given[name] for name in Elements.model_fields if name in given}


def lacking_elements(given: set[str]) -> list[str]:
    needed = ("eccentricity", "inclination_deg", "node_deg", "argp_deg")
    lacking = [f"{name} ({ELEMENT_NAMES[name][0]})" for name in needed if name not in given]
    if not given & {"perihelion_au", "semi_major_axis_au"}:
        lacking.append("semi_major_axis_au (a) or perihelion_au (q)")
    if "perihelion_date" not in given and not given >= {"mean_anomaly_deg", "epoch"}:
        timing = "the epoch of its mean anomaly"
        if "mean_anomaly_deg" not in given:
            timing = "mean_anomaly_deg (ma) at an epoch"
        lacking.append(f"{timing}, or perihelion_date (tp)")
    return lacking


def _settle_perihelion(given: dict[str, float]) -> None:
    e, axis_au = given["eccentricity"], given.get("semi_major_axis_au")
    # Exports round each element. That harms a(1 - e) near e = 1, and q / (1 - e) elsewhere.
    if axis_au is not None and (e < 0.98 or "perihelion_au" not in given):
        given["perihelion_au"] = abs(axis_au * (1 - e))
    if not 1e-4 <= given["perihelion_au"] <= 1e5 or not 0 <= e <= 1e3:
        raise TradespaceError(
            f"e = {e:g} with a perihelion of {given['perihelion_au']:g} au is no orbit. "
            "Give distances in au, and perihelion_au (q) for a parabola."
        )
    if given.keys() >= {"mean_anomaly_deg", "epoch"} and (
        e < 0.98 or "perihelion_date" not in given
    ):
        if e == 1:
            raise TradespaceError("A parabola has no mean anomaly. Give perihelion_date (tp).")
        axis_km = given["perihelion_au"] * AU_KM / abs(1 - e)
        degrees_a_day = math.degrees(math.sqrt(SUN_GM_KM3_S2 / axis_km**3)) * 86400
        anomaly = given["mean_anomaly_deg"]
        anomaly = math.remainder(anomaly, 360) if e < 1 else anomaly
        given["perihelion_date"] = given["epoch"] - anomaly / degrees_a_day
