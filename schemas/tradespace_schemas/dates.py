"""The one reader of dates. A date is a whole number of microseconds of UTC since 1970."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import Any, Literal

from tradespace_schemas import timescales
from tradespace_schemas.errors import TradespaceError

DAY_US = 86_400_000_000
J2000_US = 946_728_000_000_000  # 2000-01-01 12:00
Order = Literal["day-first", "month-first", "year-first"] | None

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_FIRST_US, _LAST_US = -62_135_596_800_000_000, 253_402_300_799_999_999  # years 1 to 9999
# What each count of days reads on 1970-01-01.
COUNT_AT_EPOCH = {
    "jd": Decimal("2440587.5"),
    "mjd": Decimal(40587),
    "mjd2000": Decimal(-10957),
    "serial": Decimal(25569),
}
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_EXAMPLES = "Write it like 2005-08-17, 2005-08-17 12:30, 17 Aug 2005, 2005-229 or JD 2453599.5."

_DAY_COUNT = re.compile(
    r"(mjd2000(?=[ :=])|m?jd|serial) ?[:=]? ?(-?\d{1,9}(?:[.,]\d{1,20})?)", re.ASCII
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TIME = re.compile(
    r"(?P<day>.+?)(?:,? |t|, at | at | ?// ?)(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|gmt|ut)?(?:(?P<sign>[+-])(?P<zh>\d\d?)(?::?(?P<zm>[0-5]\d))?)?",
    re.ASCII,
)
_D, _M, _Y, _NAME = r"(?P<d>\d\d?)", r"(?P<m>\d\d?)", r"(?P<y>\d{4})", r"(?P<name>[a-z]{3,9})\.?"
_DAY_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        rf"{_Y}[-/.]{_M}[-/.]{_D}",
        rf"{_Y}(?P<m>\d\d)(?P<d>\d\d)",
        rf"{_Y}[年년] ?{_M}[月월] ?{_D}[日일]",
        rf"{_D}\. ?{_M}\. ?{_Y}",
        rf"{_Y}[- /]{_NAME}[- /]{_D}",
        rf"{_D}(?:st|nd|rd|th|\.)?[- /]?{_NAME},?[- /]?{_Y}",
        rf"{_NAME}[- ]{_D}(?:st|nd|rd|th)?,?[- ]{_Y}",
    )
]
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})", re.ASCII)
_DECIMAL_DAY = re.compile(r"(\d{4}[- ][a-z]{3,9}\.?[- ]\d\d?)(\.\d{1,20})", re.ASCII)
_YEAR_AFTER_TIME = re.compile(r"^([a-z]{3} \d\d?) (\d\d:[\d:]+(?: utc| gmt)?) (\d{4})$", re.ASCII)
_EITHER_ORDER = re.compile(r"(\d\d?)[-/](\d\d?)[-/](\d{4})(?!\d)", re.ASCII)
_SHORT_YEAR = re.compile(r"(\d\d?)([-/. ])(\d\d?|[a-z]{3,9})\2(\d\d)", re.ASCII)
_SCALE = re.compile(rf"(?:^(m?jd) ?({'|'.join(timescales.SCALES)})\b)|(?<![a-z])\(?([a-z]+1?)\)?$")


def parse_date(value: object, order: Order = None, near_year: int | None = None) -> int:
    """Microseconds of UTC. A bare date is 00:00, and a time with no zone or scale is UTC.

    A two-digit year is refused, unless it is to be taken in the century nearest `near_year`.
    """
    reading_us, scale = clock_reading(value, order, near_year)
    return int(timescales.to_utc_us(reading_us, scale or "utc"))


def clock_reading(
    value: object, order: Order = None, near_year: int | None = None
) -> tuple[int, str | None]:
    """Microseconds as written, and the time scale if the value states one or a zone."""
    try:
        if timescales.is_time(value):
            return _within_calendar(_of_time(value)), "utc"
        if isinstance(value, date):
            scale = "utc" if getattr(value, "tzinfo", None) else None
            return _within_calendar(_microseconds(value)), scale
        text, scale = _without_scale(" ".join(re.sub("[‐-―−]", "-", str(value)).lower().split()))
        return _within_calendar(_of_text(text, order, near_year)), scale
    except TradespaceError:
        raise
    except (ValueError, OverflowError) as error:
        raise TradespaceError(f"{value!r} is not a date ({error}). {_EXAMPLES}") from None


def order_of(texts: Iterable[str]) -> Order:
    """The order that a column's own dates prove: 17/08/2005 settles how to read 06/07/2005."""
    pairs = [(int(m[1]), int(m[2])) for text in texts if (m := _EITHER_ORDER.match(text))]
    day_first, month_first = any(a > 12 for a, _ in pairs), any(b > 12 for _, b in pairs)
    if day_first and month_first:
        raise TradespaceError(f"The dates mix day/month/year with month/day/year. {_EXAMPLES}")
    return "day-first" if day_first else "month-first" if month_first else None


def to_datetime(utc_us: float) -> datetime:
    return _EPOCH + timedelta(microseconds=int(utc_us))


def format_date(utc_us: float, *, exact: bool = True, zoned: bool = False) -> str:
    """ISO 8601: in full with a Z if `zoned`, else without a time of 00:00.

    Unless `exact`, it is to the nearest minute.
    """
    if zoned:
        return to_datetime(utc_us).isoformat().replace("+00:00", "Z")
    if not exact:
        utc_us = round(utc_us / 60e6) * 60_000_000
    moment = to_datetime(utc_us).replace(tzinfo=None)
    if int(utc_us) % DAY_US == 0:
        return moment.date().isoformat()
    return moment.isoformat() if exact else moment.isoformat(" ", "minutes")


def _within_calendar(utc_us: int) -> int:
    if not _FIRST_US <= utc_us <= _LAST_US:
        raise ValueError("it lies outside the years 1 to 9999")
    return utc_us


def _microseconds(value: date) -> int:
    if isinstance(value, datetime):
        aware = value if value.tzinfo else value.replace(tzinfo=UTC)
        return int((aware - _EPOCH) // timedelta(microseconds=1))
    return (value - _EPOCH.date()).days * DAY_US


def _of_time(time: Any) -> int:
    if time.size != 1 or time.mask.any():
        raise ValueError("it is not one date")
    return int(timescales.time_to_utc_us(time).item())


def _without_scale(text: str) -> tuple[str, str | None]:
    match = _SCALE.search(text)
    if match and match[1]:
        return match[1] + text[match.end() :], timescales.SCALES[match[2]]
    if match and match[3] == "et":
        raise ValueError("ET is both ephemeris time and Eastern time; write TDB, or an offset")
    if match and match[3] in timescales.SCALES:
        return text[: match.start()].rstrip(), timescales.SCALES[match[3]]
    if match and re.search(r":\d\d(?: ?[ap]m)? \(?[a-z]{2,3}t\)?$", text):
        raise ValueError(f"write the zone {match[3].upper()} as an offset, such as UTC-5")
    return text, "utc" if re.search(r":\d\d.*[+-]\d", text) else None


def _of_text(text: str, order: Order, near_year: int | None) -> int:
    if match := _DAY_COUNT.fullmatch(text):
        return round((Decimal(match[2].replace(",", ".")) - COUNT_AT_EPOCH[match[1]]) * DAY_US)
    text = _WEEKDAY.sub("", text).removeprefix("a.d. ")
    if match := _DECIMAL_DAY.fullmatch(text):
        return _microseconds(_day(match[1], order)) + round(Decimal(match[2]) * DAY_US)
    text = _YEAR_AFTER_TIME.sub(r"\1 \3 \2", text)
    time = _TIME.fullmatch(text)
    day = time["day"] if time else text
    if near_year is not None:
        day = _with_century(day, order, near_year)
    return _microseconds(_day(day, order)) + (_time_of_day_us(time) if time else 0)


def _with_century(day: str, order: Order, near_year: int) -> str:
    def full(year: str) -> int:
        return near_year + (int(year) - near_year + 50) % 100 - 50

    if not (match := _SHORT_YEAR.fullmatch(day)):
        return day
    first, mark, middle, last = match.groups()
    # With a named month or dots, as in 23-Nov-28 and 23.11.28, the day comes first.
    if order == "year-first" and mark in "-/" and middle.isdigit():
        return f"{full(first)}-{middle}-{last}"
    return f"{first}{mark}{middle}{mark}{full(last)}"


def _time_of_day_us(time: re.Match[str]) -> int:
    hour, minute = int(time["h"]), int(time["m"])
    second = Decimal((time["s"] or "0").replace(",", "."))
    if hour > (12 if time["half"] else 23) or minute > 59 or second >= 60:
        raise ValueError("its time of day is out of range, or inside a leap second")
    if time["half"]:
        hour = hour % 12 + (12 if time["half"] == "pm" else 0)
    zone_minutes = int(time["zh"] or 0) * 60 + int(time["zm"] or 0)
    if zone_minutes > 14 * 60:
        raise ValueError("its time zone is out of range")
    minute += zone_minutes if time["sign"] == "-" else -zone_minutes
    return round((hour * 3600 + minute * 60 + second) * 1_000_000)


def _day(text: str, order: Order) -> date:
    for form in _DAY_FORMS:
        if match := form.fullmatch(text):
            parts = match.groupdict()
            if "name" in parts and parts["name"] not in _MONTHS:
                raise ValueError(f"{parts['name']!r} is not an English month")
            month = _MONTHS[parts["name"]] if "name" in parts else int(parts["m"])
            return date(int(parts["y"]), month, int(parts["d"]))
    if match := _DAY_OF_YEAR.fullmatch(text):
        day = date(int(match[1]), 1, 1) + timedelta(days=int(match[2]) - 1)
        if day.year != int(match[1]):
            raise ValueError(f"{match[1]} has no day {match[2]}")
        return day
    if match := _EITHER_ORDER.fullmatch(text):
        return _day_in_either_order(int(match[1]), int(match[2]), int(match[3]), order, text)
    if re.fullmatch(r"\d+([.,]\d+)?", text):
        raise TradespaceError(
            f"The date {text} is a bare number. Say what it counts: 'JD {text}', 'MJD {text}' "
            f"or, from a spreadsheet, 'serial {text}'."
        )
    raise ValueError("it needs a four-digit year, a month and a day")


def _day_in_either_order(first: int, second: int, year: int, order: Order, text: str) -> date:
    if order == "year-first":
        raise ValueError("its year comes last")
    order = order or order_of([text])
    if order is None and first != second:
        raise TradespaceError(
            f"The date {text} is ambiguous: it is {date(year, second, first)} or "
            f"{date(year, first, second)}. Write the one you mean in that form."
        )
    return date(year, first, second) if order == "month-first" else date(year, second, first)
