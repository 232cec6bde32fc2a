"""Dates in other time scales, and astropy's `Time`, as UTC. astropy is loaded only when used."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tradespace_schemas.errors import TradespaceError
from tradespace_schemas.units import is_astropy

# Each scale, by what people write for it. The names that end in g are STK's.
SCALES = {
    **dict.fromkeys(("utc", "utcg", "ut", "gmt", "z"), "utc"),
    **dict.fromkeys(("tdb", "tdbg"), "tdb"),
    **dict.fromkeys(("tt", "tdt", "tdtg"), "tt"),
    **dict.fromkeys(("tai", "taig"), "tai"),
    **dict.fromkeys(("gps", "gpsg", "gpst"), "gps"),
    **{scale: scale for scale in ("tcb", "tcg", "ut1")},
}
_DAY_US = 86_400_000_000
_TAI_LESS_GPS_US = 19_000_000


@contextmanager
def offline() -> Iterator[None]:
    """astropy keeps to its bundled tables, and holds their last values for later dates."""
    from astropy.utils import data, iers
    from erfa import ErfaWarning

    with (
        data.conf.set_temp("allow_internet", False),
        iers.conf.set_temp("auto_download", False),
        iers.conf.set_temp("auto_max_age", None),
        iers.conf.set_temp("iers_degraded_accuracy", "ignore"),
        # Any year past the last known leap second is "dubious", and most missions are in one.
        warnings.catch_warnings(action="ignore", category=ErfaWarning),
    ):
        yield


def is_time(value: object) -> bool:
    """Whether it is an astropy `Time`."""
    return is_astropy(value, "Time")


def to_utc_us(reading_us: Any, scale: str) -> Any:
    """UTC, from what a clock in `scale` reads. Both are microseconds since 1970, or arrays."""
    if scale == "utc":
        return reading_us
    from astropy.time import Time

    if scale == "gps":
        reading_us, scale = reading_us + _TAI_LESS_GPS_US, "tai"
    days, rest_us = divmod(reading_us, _DAY_US)
    return time_to_utc_us(Time(days + 2440587.5, rest_us / _DAY_US, format="jd", scale=scale))


def time_to_utc_us(time: Any) -> Any:
    """An astropy `Time`, of one date or many. A leap second counts as the second after it."""
    import erfa
    import numpy as np

    if time.scale == "local":
        raise TradespaceError("A Time in the scale 'local' has no UTC. Give it its true scale.")
    with offline():
        utc = time.unmasked.utc
        year, month, day, clock = erfa.d2dtf("UTC", 6, utc.jd1, utc.jd2)
    days = erfa.cal2jd(year, month, day)[1].astype(np.int64) - 40587
    seconds = (clock["h"].astype(np.int64) * 60 + clock["m"]) * 60 + clock["s"]
    return days * _DAY_US + seconds * 1_000_000 + clock["f"]


def utc_time(utc_us: Any) -> Any:
    """An astropy `Time` in UTC, from an array of microseconds."""
    import erfa
    from astropy.time import Time

    days, rest_us = divmod(utc_us, _DAY_US)
    hour, minute = divmod(rest_us // 60_000_000, 60)
    with offline():
        day = erfa.jd2cal(2440587.5, days)[:3]
        parts = erfa.dtf2d("UTC", *day, hour, minute, rest_us % 60_000_000 / 1e6)
        time = Time(*parts, format="jd", scale="utc", precision=6)
    time.format = "isot"
    return time
