"""The kinds of event, each in a module of its own."""

from tradespace_generator.models.events.arrival import Arrival
from tradespace_generator.models.events.departure import Departure
from tradespace_generator.models.events.event import Event, Place, Side
from tradespace_generator.models.events.flyby import Flyby
from tradespace_generator.models.events.stay import Stay

_KINDS: dict[str, type[Event]] = {kind.kind: kind for kind in (Departure, Flyby, Stay, Arrival)}


def event_at(place: Place, came: Side | None, goes: Side | None) -> Event:
    """The event that joins the leg that comes to the leg that goes."""
    return _KINDS[place.given.kind](place, came, goes)
