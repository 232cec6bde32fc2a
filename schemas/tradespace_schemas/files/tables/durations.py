"""Lengths of time as text: "301 days 06:00:00" as pandas writes them, or ISO 8601's "P301DT6H"."""

import re
from datetime import timedelta
from typing import Any

import pyarrow as pa

_NUMBER = r"(\d{1,7}(?:\.\d+)?)"
_CLOCKED = rf"(?:(-?\d{{1,7}}) days?,? ?\+?)?(?:{_NUMBER}:([0-5]\d):([0-5]\d(?:\.\d+)?))?"
_ISO = rf"P(?:{_NUMBER}D)?(?:T(?:{_NUMBER}H)?(?:{_NUMBER}M)?(?:{_NUMBER}S)?)?"
# A bare 06:00:00 may be a time of day, so it does not make a column one of durations.
PATTERN = r"^(-?\d{1,7} days?(,? \+?\d\d?:[0-5]\d:[0-5]\d(\.\d+)?)?|PT?\d[\d.]*[DHMS][\d.THMS]*)$"


def read_duration(text: str) -> timedelta | None:
    match = re.fullmatch(_CLOCKED, text) or re.fullmatch(_ISO, text)
    if not match or not any(match.groups()):
        return None
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)


def duration_text(length: timedelta) -> str:
    minutes, seconds = divmod(length.seconds, 60)
    fraction = f".{length.microseconds:06}" if length.microseconds else ""
    return f"{length.days} days {minutes // 60:02}:{minutes % 60:02}:{seconds:02}{fraction}"


def as_text(column: Any) -> Any:
    """A column of durations for a CSV file, where Arrow would write a count with no unit."""
    lengths = column.cast(pa.duration("us"), safe=False).to_pylist()
    return pa.array([None if v is None else duration_text(v) for v in lengths], pa.string())
