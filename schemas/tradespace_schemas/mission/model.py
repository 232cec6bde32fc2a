"""A whole mission. It names no file, so it is safe to build from a stranger's metadata."""

from typing import Annotated, Any

from pydantic import Field

from tradespace_schemas.dates import DAY_US
from tradespace_schemas.mission import fields as f
from tradespace_schemas.mission.events import Arrival, Departure, Event, Flyby, LegEnd
from tradespace_schemas.mission.options import Explore, FinalOrbit, Sampling, Vehicle
from tradespace_schemas.mission.orbits import SmallBody

MOST_FLYBYS = 50


class Mission(f.Table):
    name: str = Field("", description="Shown in summaries, plots and the explorer")
    model: Annotated[str, f.word("patched", "soi")] = Field(
        "patched", description="`patched` (default) or `soi`"
    )
    patch_tolerance_km_s: float = Field(
        0.0, ge=0, le=10, description="With `soi`: free jump in speed at each sphere. Default 0"
    )
    departure: Departure
    flyby: list[Flyby] = Field(default_factory=list, max_length=MOST_FLYBYS)
    arrival: Arrival
    final_orbit: FinalOrbit | None = None
    vehicle: Vehicle | None = None
    sampling: Sampling = Field(default_factory=lambda: Sampling.model_validate({}))
    explore: Explore = Field(default_factory=lambda: Explore.model_validate({}))
    small_bodies: dict[str, SmallBody] = Field(default_factory=dict)

    @property
    def events(self) -> dict[str, Event]:
        """In order of flight, by the prefix of their columns."""
        return {"departure": self.departure, **self.legs}

    @property
    def legs(self) -> dict[str, LegEnd]:
        flybys = {f"flyby{number}": flyby for number, flyby in enumerate(self.flyby, 1)}
        return {**flybys, "arrival": self.arrival}

    def windows_us(self) -> dict[str, tuple[int, int]]:
        """The earliest and the latest date of each event."""
        low, high = self.departure.date.span
        windows = {"departure": (int(low), int(high))}
        for name, leg in self.legs.items():
            if leg.date:
                low, high = leg.date.span
            elif leg.tof_days:
                shortest, longest = leg.tof_days.span
                low, high = low + shortest * DAY_US, high + longest * DAY_US
            windows[name] = int(low), int(high)
        return windows

    def written(self) -> dict[str, Any]:
        """Plain data, as in a mission file, from which the same mission is built again."""
        data = self.model_dump(exclude_none=True)
        return {key: value for key, value in data.items() if value not in ([], {})}
