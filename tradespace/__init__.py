"""Generate interplanetary trade spaces on the JPL ephemeris and shop them in the browser."""

from tradespace._api.demo import demo
from tradespace._api.files import info, load, save
from tradespace._api.generate import generate
from tradespace._api.missions import missions
from tradespace_schemas import __version__
from tradespace_schemas.errors import TradespaceError, TradespaceWarning

__all__ = [
    "TradespaceError",
    "TradespaceWarning",
    "__version__",
    "demo",
    "generate",
    "info",
    "load",
    "missions",
    "save",
]
