"""The departure: a burn from the parking orbit onto a hyperbola."""

from tradespace_generator.astro.compiled import Array
from tradespace_generator.models import ends
from tradespace_generator.models.events.event import (
    Burn,
    Direction,
    Event,
    Faults,
    Place,
    Side,
    Wanted,
)
from tradespace_generator.samplers import Columns


class Departure(Event):
    kind = "departure"

    def __init__(self, place: Place, came: Side | None, goes: Side | None) -> None:
        super().__init__(place, came, goes)
        assert goes
        given = ends.terminal(self.name, self.stop, None, self.state, self.inputs)
        self.end = ends.solve_end(given, goes.v_km_s)
        self.burns = [Burn("dv_departure_km_s", self.end.dv_km_s)]
        self.plane = None if given.inclination_deg is None else ends.plane_of(self.end, goes.arc)

    def faults(self) -> Faults:
        yield from ends.orbit_faults(self.end)
        if self.plane:
            yield "inclination_unreachable", self.plane.unreachable

    def price(self, side: Direction) -> Array:
        return ends.price_of(self.end)

    def columns(self, wanted: Wanted) -> Columns:
        end = self.end
        found = ends.shape_columns("parking", end) | {
            "c3_km2_s2": end.vinf_km_s**2,
            "vinf_departure_km_s": end.vinf_km_s,
        }
        if wanted.any("rla_", "dla_") or self.place.mission.vehicle:  # a launcher has a DLA limit
            found["rla_deg"], found["dla_deg"] = end.sky_angles_deg()
        if self.plane and wanted.any("parking_"):
            found |= ends.orientation_columns("parking", end, self.plane)
        return found
