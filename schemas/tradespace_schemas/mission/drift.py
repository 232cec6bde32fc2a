"""What goes wrong with a small body's elements far from their epoch, and the warnings of it."""

import re
import warnings
from itertools import pairwise

from tradespace_schemas.bodies import EPHEMERIS, FIRST_DATE_US, LAST_DATE_US
from tradespace_schemas.dates import DAY_US
from tradespace_schemas.errors import TradespaceWarning
from tradespace_schemas.mission.model import Mission
from tradespace_schemas.mission.orbits import STALE_YEARS
from tradespace_schemas.small_bodies.epochs import JD_AT_1970

_COMET = re.compile(r"\b\d*[PCDX]/|^\d+[PD]\b")


def spans_us(mission: Mission) -> dict[str, tuple[int, int]]:
    """The first and the last date at each body."""
    spans: dict[str, tuple[int, int]] = {}
    windows = mission.windows_us()
    for name, event in mission.events.items():
        low_us, high_us = windows[name]
        for body in event.body.labels:
            first_us, last_us = spans.get(body, (low_us, high_us))
            spans[body] = min(first_us, low_us), max(last_us, high_us)
    return spans


def settle(mission: Mission) -> None:
    """Falls back on two-body orbits where the planets are unknown, and warns of stale elements."""
    ancient: list[str] = []
    two_body: dict[str, float] = {}
    comets: dict[str, float] = {}
    for name, span_us in spans_us(mission).items():
        if (body := mission.small_bodies.get(name)) is None or not (epochs := body.epochs_jd):
            continue
        if body.is_integrated and not _jd(FIRST_DATE_US) < epochs[0] < _jd(LAST_DATE_US):
            body.propagation = "two-body"
            ancient.append(name)
        elif (years := _farthest_days(epochs, *map(_jd, span_us)) / 365.25) > STALE_YEARS:
            if not body.is_integrated:
                two_body[name] = years
            elif _COMET.search(name):
                comets[name] = years
    if ancient:
        _warn(
            f"The epoch of {_named(ancient[0], len(ancient))} lies outside {EPHEMERIS}, so the "
            "planets' pull is ignored. Get elements for the mission's dates from JPL Horizons."
        )
    _warn_of_stale(two_body, "the planets' pull", 'Set propagation = "planets". ')
    _warn_of_stale(comets, "a comet's outgassing", "")


def _jd(utc_us: int) -> float:
    return utc_us / DAY_US + JD_AT_1970


def _farthest_days(epochs: list[float], low: float, high: float) -> float:
    """How far a Julian date between `low` and `high` can be from the nearest epoch."""
    gaps = [(b - a) / 2 for a, b in pairwise(epochs) if low < (a + b) / 2 < high]
    return max([*gaps, *(min(abs(end - epoch) for epoch in epochs) for end in (low, high))])


def _warn_of_stale(years: dict[str, float], ignored: str, advice: str) -> None:
    if years:
        worst = max(years, key=years.__getitem__)
        _warn(
            f"The elements of {_named(worst, len(years))} are used {years[worst]:.0f} years from "
            f"their epoch, and ignore {ignored}. {advice}For final numbers get elements for the "
            "mission's dates, or an SPK file, from JPL Horizons."
        )


def _named(first: str, count: int) -> str:
    return first + (f" (and {count - 1:,} more)" if count > 1 else "")


def _warn(message: str) -> None:
    warnings.warn(message, TradespaceWarning, stacklevel=3)
