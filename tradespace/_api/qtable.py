from typing import TYPE_CHECKING

from tradespace._api.common import Location

if TYPE_CHECKING:
    from astropy.table import QTable

    from tradespace_schemas.files.frames import Frame


def to_qtable(frame: "Frame | Location") -> "QTable":
    """Designs as an astropy `QTable`: numbers are quantities, and dates are `Time` in UTC.

    A null is NaN in a quantity, and masked elsewhere. The mission is in `meta["tradespace"]`, so
    `filter`, `explore` and `save` keep it, from the table or from an ECSV file of it.
    """
    from tradespace_schemas.files.reading import as_source
    from tradespace_schemas.files.tables.astropy_tables import to_astropy

    source = as_source(frame)
    return to_astropy(source.read(), source.metadata)
