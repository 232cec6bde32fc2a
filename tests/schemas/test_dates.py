from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tradespace import TradespaceError
from tradespace_schemas.dates import format_date, parse_date, to_datetime

moments = st.datetimes(datetime(1550, 1, 1), datetime(2650, 1, 1))


@pytest.mark.parametrize(
    "spelling",
    [
        "2005-08-17", "17 Aug 2005", "2005-Aug-17", "17.08.2005", "2005-229", "JD 2453599.5",
        "MJD 53599", "serial 38581", "Aug 17, 2005", "Wednesday, 17th August 2005", "17-AUG-2005",
        "2005/8/17", "17/08/2005", "8/17/2005 12:00 AM", "20050817", " 2005-08-17T00:00:00Z ",
        "2005-08-17T02:00+02:00", "2005-08-16 19:00:00 -0500", "2005-229T00:00:00.000",
        "2005 Aug. 17.000", "Wed Aug 17 00:00:00 2005", "2005年8月17日", "2005-229 // 00:00:00",
        "2005-08-17 UTC", date(2005, 8, 17), datetime(2005, 8, 17), pd.Timestamp("2005-08-17"),
        datetime(2005, 8, 17, 9, tzinfo=timezone(timedelta(hours=9))),
    ],
)  # fmt: skip
def test_spellings_of_one_day(spelling):
    assert to_datetime(parse_date(spelling)) == datetime(2005, 8, 17, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("06/07/2005", "2005-07-06 or 2005-06-07"),
        ("2005-08-17 10:00 EDT", "EDT as an offset"),
        ("53599", "bare number"),
        ("17/08/05", "four-digit year"),
        ("2005-02-30", "not a date"),
        ("2005-366", "no day 366"),
        ("17 Agosto 2005", "English month"),
        ("2016-12-31 23:59:60", "leap second"),
        ("2005-08-17 12:00 ET", "Eastern time"),
        ("JD 99999999", "outside the years"),
        (pd.NaT, "not a date"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(TradespaceError, match=message):
        parse_date(text)


@given(
    moments,
    st.sampled_from(["%Y-%m-%d", "%d %b %Y", "%Y-%b-%d", "%d.%m.%Y", "%Y-%j", "%B %d, %Y"]),
    st.sampled_from(["T%H:%M:%S.%f", " %I:%M:%S.%f %p"]),
)
def test_any_moment_in_any_form(moment, day, time):
    utc_us = parse_date(moment.strftime(day + time))
    assert to_datetime(utc_us) == moment.replace(tzinfo=UTC)
    assert parse_date(format_date(utc_us)) == parse_date(format_date(utc_us, zoned=True)) == utc_us


@given(moments.map(datetime.date))
def test_slashes_are_read_rightly_or_refused(day):
    for form in ("%d/%m/%Y", "%m/%d/%Y"):
        if day.day > 12 or day.day == day.month:
            assert to_datetime(parse_date(day.strftime(form))).date() == day
        else:
            with pytest.raises(TradespaceError, match="ambiguous"):
                parse_date(day.strftime(form))


@settings(max_examples=1500)
@given(
    st.text("0123456789-/.:+ TZJDM", max_size=24)
    | st.text(max_size=12)
    | st.floats()
    | st.integers()
)
def test_anything_gives_a_date_or_a_clear_error(value):
    with suppress(TradespaceError):
        assert 1 <= to_datetime(parse_date(value)).year <= 9999


def test_a_decimal_day():
    assert parse_date("2005 Aug. 17.75") == parse_date("2005-08-17 18:00")
