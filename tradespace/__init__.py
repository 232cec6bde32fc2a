"""Generate interplanetary trade spaces on the JPL ephemeris and shop them in the browser."""

from tradespace_schemas import __version__
from tradespace_schemas.errors import TradespaceError, TradespaceWarning

__all__ = ["TradespaceError", "TradespaceWarning", "__version__"]
