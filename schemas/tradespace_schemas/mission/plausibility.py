"""Warnings of inputs that can be solved but cannot be meant, most often for want of a unit."""

import warnings
from collections.abc import Mapping

from tradespace_schemas.bodies import PLANETS
from tradespace_schemas.errors import TradespaceWarning
from tradespace_schemas.mission.model import Mission

# Earth to Venus in ten days takes some 45 km/s.
_LEAST_FLIGHT_DAYS = 10.0


def warn_of_unlikely(spans: Mapping[str, tuple[float, float]], mission: Mission) -> None:
    """`spans` holds the least and the greatest value of inputs, by the names of their columns."""
    for name, (low, high) in spans.items():
        if name not in mission.inputs and (doubt := _doubt(name, low, high, mission)):
            warnings.warn(doubt, TradespaceWarning, stacklevel=2)


def _doubt(name: str, low: float, high: float, mission: Mission) -> str | None:
    event = name.partition("_")[0]
    event = {"parking": "departure", "capture": "arrival", "final": "arrival"}.get(event, event)
    bodies = mission.events.get(event, mission.arrival).body.labels
    planets = [PLANETS[body] for body in bodies if body in PLANETS]
    if name.endswith("tof_days") and planets and 0 < high < _LEAST_FLIGHT_DAYS:
        return (
            f"{name} is at most {high:g} days, too short to reach a planet. If it is in another "
            f"unit, state it: '{high:g} yr', or a header such as 'TOF (years)'."
        )
    if name.endswith(("periapsis_km", "altitude_km")) and planets:
        widest = max(planets, key=lambda planet: planet.soi_km)
        if low > widest.soi_km:
            return (
                f"{name} is {low:,.0f} km or more, outside {widest.name.title()}'s sphere of "
                f"influence of {widest.soi_km:,.0f} km. If it is in metres, state that."
            )
    return None
