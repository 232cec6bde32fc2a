"""The tables of a route: departure, flybys and arrival."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from tradespace_schemas.errors import TradespaceError
from tradespace_schemas.mission import fields as f

# Resolved when a mission file is loaded, so a mission inside a trade space never names a file.
SMALL_BODY_KEYS = {
    "catalog": "File to look `body` up in: JPL SBDB CSV, MPCORB, MPC comets or Horizons elements",
    "spk": "SPK file in which `body` is a NAIF id",
    "elements": "The body's heliocentric orbit, typed in",
}
MODES = ("capture", "flyby", "entry", "rendezvous")


class Event(f.Table):
    body: f.Body = Field(description="A planet, `pluto`, `earth-moon-barycenter` or a small body")
    date: f.Date | None = Field(None, description="UTC. A normal's `sd` is in days")

    @classmethod
    def keys(cls) -> list[str]:
        return [*cls.model_fields, *SMALL_BODY_KEYS]


class Orbit(Event):
    """An event with an orbit about the body."""

    periapsis_km: f.Radius | None = Field(
        None, description="Periapsis radius. Default: 200 km up at departure, 1.1 radii at arrival"
    )
    altitude_km: f.Altitude | None = Field(
        None, description="Periapsis above the equatorial radius, in place of `periapsis_km`"
    )
    eccentricity: f.Eccentricity | None = Field(None, description="Of the ellipse. Default 0")
    true_anomaly_deg: f.Angle | None = Field(None, description="Place of the burn. Default 0")
    inclination_deg: f.Inclination | None = Field(
        None, description="To the body's equator. Default: the plane nearest the transfer's"
    )
    periapsis_side: f.Side | None = Field(
        None, description="With an inclination: burn point `north` (default) or `south`"
    )

    @model_validator(mode="after")
    def _one_orbit(self) -> Self:
        self.at_most_one("periapsis_km", "altitude_km")
        if self.periapsis_side and not self.inclination_deg:
            raise TradespaceError(
                "periapsis_side chooses between the two planes of one inclination. "
                "Add inclination_deg."
            )
        return self


class LegEnd(Event):
    """An event that ends a leg."""

    tof_days: f.Days | None = Field(
        None, description="Days since the previous event, in place of `date`"
    )
    revolutions: f.Revolutions | None = Field(
        None, description="Whole revolutions about the Sun on this leg. Default 0"
    )
    branch: f.Branch | None = Field(
        None, description="With revolutions: `short` or `long` period. Default: the cheaper"
    )
    midcourse: f.Midcourse = Field(
        None, description='A mid-course burn at this fraction of the leg, or at the `"best"` time'
    )

    @property
    def has_revolutions(self) -> bool:
        return self.revolutions is not None and self.revolutions.span[1] > 0

    @model_validator(mode="after")
    def _one_leg(self) -> Self:
        self.exactly_one("date", "tof_days")
        if self.branch and not self.revolutions:
            raise TradespaceError("branch applies to a leg with revolutions. Add revolutions = 1.")
        if self.midcourse and self.has_revolutions:
            raise TradespaceError(
                "A leg takes a mid-course burn or whole revolutions, not both. Keep one."
            )
        return self


class Departure(Orbit):
    date: f.Date = Field(description="UTC. A normal's `sd` is in days")


class Flyby(LegEnd):
    min_altitude_km: f.Altitude | None = Field(
        None, description="Lowest periapsis altitude allowed. Default: safe for the body"
    )


class Arrival(LegEnd, Orbit):
    mode: Annotated[str, f.word(*MODES)] | None = Field(
        None,
        description="`capture` (default at a planet), `flyby`, `entry` or `rendezvous` "
        "(default at a small body)",
    )
    bplane_angle_deg: f.Angle | None = Field(
        None, description="Aim angle from T towards R, in place of `inclination_deg`"
    )

    @model_validator(mode="after")
    def _one_plane(self) -> Self:
        self.at_most_one("inclination_deg", "bplane_angle_deg")
        return self
