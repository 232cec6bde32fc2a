"""Units and time scales, against their definitions."""

import subprocess
import sys
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from astropy import units as u
from astropy.time import Time, TimeDelta

import tradespace
from tradespace import TradespaceError
from tradespace_schemas import timescales
from tradespace_schemas.dates import parse_date
from tradespace_schemas.mission.distributions import Domain, read_distribution, read_number
from tradespace_schemas.units import factor, is_duration, split_header

POUND_KG = 0.45359237


@pytest.mark.parametrize(
    ("spellings", "wanted", "expected"),
    [
        ("mt|MT|Mt|t|metric tons|Tonnes|1000 kg|x1000 kg|kg x 1000|10^3 kg|10³ kg|1e3 kg|Mg|thousands of kg|1,000 kg|in t", "kg", 1000),
        ("lb|lbm|LBS|[lb]", "kg", POUND_KG),
        ("klb|1000 lb", "kg", 1000 * POUND_KG),
        ("years|yr|a|Y", "days", 365.25),
        ("months", "days", 365.25 / 12),
        ("m|M|metres", "km", 1e-3),
        ("nmi", "km", 1.852),
        ("m2/s2|m^2/s^2|m²/s²|(m/s)^2|m2 s-2|J/kg|m**2/sec**2", "km²/s²", 1e-6),
        ("ft/s|fps|feet per second", "km/s", 0.3048e-3),
        ("rad", "deg", 180 / np.pi),
        ("m/s|N s/kg", "s", 1 / 9.80665),
        ("%", "", 0.01),
    ],
)  # fmt: skip
def test_spellings(spellings, wanted, expected):
    for stated in spellings.split("|"):
        assert factor(stated, wanted) == pytest.approx(expected, rel=1e-8), stated


@pytest.mark.parametrize(
    ("stated", "message"),
    [("tons", "more than one meaning"), ("km", "does not convert"), ("bags", "not a unit")],
)
def test_what_cannot_be_converted_is_refused(stated, message):
    with pytest.raises(TradespaceError, match=message):
        factor(stated, "kg")


@pytest.mark.parametrize(
    ("header", "parts"),
    [
        ("Mass (1000 kg)", ("Mass", "1000 kg")),
        ("Payload (F9) [lb]", ("Payload (F9)", "lb")),
        ("C3 ((km/s)^2)", ("C3", "(km/s)^2")),
        ("Mass in tonnes", ("Mass", "tonnes")),
        ("Mass, lb", ("Mass", "lb")),
        ("c3_m2_s2", ("c3", "m2/s2")),
        ("tof_years", ("tof", "years")),
        ("Launch date", ("Launch date", "")),
    ],
)
def test_headers(header, parts):
    assert split_header(header) == parts


@pytest.mark.parametrize(
    "value",
    ["36 h", 1.5 * u.day, TimeDelta(129600 * u.s), timedelta(hours=36), pd.Timedelta("36h"),
     np.timedelta64(36, "h")],
)  # fmt: skip
def test_a_duration_of_any_library(value):
    assert read_number(value, "days") == pytest.approx(1.5)


# Since 2017 TAI - UTC is 37 s. TT is 32.184 s ahead of TAI, GPS 19 s behind, TDB within 2 ms of TT.
@pytest.mark.parametrize(
    ("value", "ahead_s"),
    [
        ("2028-11-23 TT", 69.184),
        ("2028-Nov-23 00:00:00.0000 TDB", 69.184),
        ("JD 2462098.5 (TDB)", 69.184),
        ("JDTDB 2462098.5", 69.184),
        ("23 Nov 2028 00:00:00.000 TAIG", 37),
        ("2028-11-23T00:00 GPS", 18),
        ("23 Nov 2028 00:00:00.000 UTCG", 0),
        ("MJD2000 10554", 0),
        (Time("2028-11-23", scale="tdb"), 69.184),
        (Time(62098, format="mjd", scale="tai"), 37),
        (Time(2462098.5, format="jd", scale="utc"), 0),
        (np.datetime64("2028-11-23", "ns"), 0),
    ],
    ids=range(12),
)
def test_time_scales(value, ahead_s):
    assert (parse_date("2028-11-23") - parse_date(value)) / 1e6 == pytest.approx(ahead_s, abs=2e-3)


@pytest.mark.parametrize(
    "text", ["2029-09-21T23:58:50.818", "2005-229T00:00", "20281123T14:30", "17 Aug 2005", "3 May"]
)
def test_a_date_is_no_duration(text):
    assert not is_duration(text)
    assert is_duration("0.8 yr")


def test_a_day_with_a_leap_second_keeps_its_clock():
    utc_us = parse_date("2016-12-31 18:00")
    assert parse_date(Time("2016-12-31 18:00")) == utc_us
    assert timescales.utc_time(np.array([utc_us]))[0].isot == "2016-12-31T18:00:00.000000"


def test_arrays_are_ranges_or_choices():
    assert read_distribution(np.array([1.0, 3.0]), Domain()).written() == [1, 3]
    assert read_distribution(np.arange(3), Domain()).written() == {"choice": [0, 1, 2]}
    dates = Domain("date", 0, 1e16)
    window = ["2028-11-23", "2028-12-01"]
    assert read_distribution(Time(window), dates).written() == window
    spread = read_distribution({"normal": [window[0], 1 * u.week]}, dates)
    assert spread.written() == {"normal": [window[0], 7]}


@pytest.mark.slow
def test_our_own_units_need_no_astropy_and_other_scales_no_network():
    script = (
        "import sys\n"
        "from tradespace_schemas.units import factor\n"
        "from tradespace_schemas.dates import parse_date\n"
        "assert factor('KM^2/sec^2', 'km²/s²') == factor('[d]', 'days') == 1\n"
        "parse_date('2028-11-23 12:00 UTC')\n"
        "assert 'astropy' not in sys.modules\n"
        "def refuse(event, _):\n"
        "    if event in ('socket.getaddrinfo', 'socket.connect', 'urllib.Request'):\n"
        "        sys.exit('reached for the network')\n"
        "sys.addaudithook(refuse)\n"
        "assert abs(parse_date('2060-01-01 UT1') - parse_date('2060-01-01')) < 1e6"
    )
    subprocess.run([sys.executable, "-W", "error", "-c", script], check=True)


def test_windows_takes_dates_and_orbit_change_explains_a_lone_radius():
    first = Time(61100, format="mjd")  # in March 2026
    found = tradespace.windows("earth", "mars", first, "2026-02-01")
    assert found.equals(tradespace.windows("earth", "mars", 2026, 2026)) and len(found) == 2
    with pytest.raises(TradespaceError, match="'soon' is not a year"):
        tradespace.windows("earth", "mars", "soon", 2026)
    with pytest.raises(TradespaceError, match="is not an orbit of Earth"):
        tradespace.orbit_change("earth", 7000 * u.km, (7000, 8000))
