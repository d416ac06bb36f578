"""Times, zones, hours, satellites, places and lengths as people type them."""

import itertools
import math
import random
from datetime import datetime, timedelta, timezone

import pyproj
import pytest
from support import seconds

from gnss_planner.core import PlannerError
from gnss_planner.core.parsing.dates import span_doubt
from gnss_planner.core.parsing.hours import parse_shifts, shift_doubts, shifts_text
from gnss_planner.core.parsing.measures import length_m, speed_kmh, typed_measure
from gnss_planner.core.parsing.places import parse_coordinates
from gnss_planner.core.parsing.satellites import parse_satellites
from gnss_planner.core.parsing.times import to_utc
from gnss_planner.core.parsing.zones import time_zone
from gnss_planner.core.timescales import clock_span

ZURICH = time_zone("Europe/Zurich")
STARTS = [
    "27.04.2026 08:00", "27/04/2026 08:00", "04/27/2026 8:00 AM", "27 Apr 2026 08:00", "20260427T060000Z",
    "2026-04-27 08:00 CEST", "27.4.26 8.00 Uhr", "Monday, April 27, 2026 at 8am", "2026-04-27 8h", "2026.04.27 08:00",
    "Mon, 27 Apr 2026 06:00:00 GMT", "2026-04-27 09:00 UTC+3", "2026-04-27T01:00-05:00", "2026-04-27 06:00:00+00",
    "2026-04-27 02:00 America/New_York", "27-Apr-2026 08:00", "2026-04-27 08:00 +02:00", "27th April 2026, 8:00 a.m.",
    "2026-04-27 0600Z", "Mon Apr 27 06:00:00 UTC 2026", "1am EST April 27 2026", "27-Apr-26 08:00",
    "Mon 27.04.2026 8:00",
]  # fmt: skip


@pytest.mark.parametrize("text", STARTS)
def test_starts(text):
    assert to_utc(text, ZURICH).timestamp() == seconds("2026-04-27T06:00:00")


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("03/04/2026 08:00", "2026-03-04 or 2026-04-03"), ("2026-04-27 08:00-17:00", "span"),
        ("2026-04-27 8-12", "span"), ("27.04.2026 8 - 17", "span"), ("2026-04-27T08:00-17:00", "span"),
        ("08:00", "not a date"), ("April 2026", "not a date"), ("2026-04-27 08:00 IST", "Asia/Kolkata"),
        ("2026-04-27 08:00 ET", "unknown"), ("2026-04-27 22:00 - 06:00", "span"),
        ("Tuesday 27 April 2026", "day of the week"), ("2026-04-27 08:00 XYZ", "unknown"), ("46139", "not a date"),
    ],
)  # fmt: skip
def test_starts_in_doubt(text, doubt):
    with pytest.raises(PlannerError, match=doubt):
        to_utc(text, ZURICH)


@pytest.mark.parametrize("form", ["2026-04-27 {}", "27.04.2026 {}", "27 Apr 2026 {}", "2026-04-27T{}"])
def test_an_offset_is_read_alike_at_every_hour(form):
    for hour, behind in itertools.product(range(24), range(13)):
        for clock, could_be_span in (("{:02d}:00-{:02d}:00", "T" not in form), ("{:02d}:00 -{:02d}:00", False)):
            text = form.format(clock.format(hour, behind))
            assert to_utc(text, ZURICH).timestamp() == seconds("2026-04-27T00:00:00") + 3600 * (hour + behind)
            assert ("span of hours" in span_doubt(text)) == could_be_span


def test_other_starts_that_could_be_spans():
    assert all("span of hours" in span_doubt(text) for text in ("2026-04-27 0800-1200", "tomorrow 8:00-10:00"))


def test_any_date_in_any_form_is_right_or_in_doubt():
    dice, read = random.Random(1), 0
    forms = [
        "%d.%m.%Y %H:%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d %b %Y %H:%M",
        "%Y%m%dT%H%M%SZ",
        "%Y/%m/%d %Hh%M",
    ]
    for _ in range(600):
        when = datetime(2020, 1, 1, tzinfo=timezone.utc) + timedelta(minutes=dice.randrange(5_000_000))
        form = dice.choice(forms)
        if form.endswith(("/%Y %H:%M", "%p")) and when.month != when.day <= 12:
            with pytest.raises(PlannerError, match="may be"):
                to_utc(when.strftime(form), timezone.utc)
        else:
            read += to_utc(when.strftime(form), timezone.utc) == when or -1000
    assert read > 400


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("europe/zurich", 2), ("America/New York", -4), ("UTC +2", 2), ("UTC+5.5", 5.5), ("CEST", 2), ("zurich", 2),
        ("GMT-03:30", -3.5), ("+0545", 5.75), ("MESZ", 2), ("pdt", -7), ("(UTC+01:00) Amsterdam, Berlin", 2),
    ],
)  # fmt: skip
def test_zones(text, hours):
    assert datetime(2026, 7, 1, tzinfo=time_zone(text)).utcoffset() == timedelta(hours=hours)


def test_any_offset_and_any_spelling_of_a_name():
    dice = random.Random(2)
    for _ in range(100):
        minutes = dice.randrange(-24, 28) * 30
        sign, (hours, rest) = "-" if minutes < 0 else "+", divmod(abs(minutes), 60)
        for text in (
            f"UTC {sign}{abs(minutes) / 60:g}",
            f"gmt{sign}{hours}:{rest:02d}",
            f"{sign}{hours:02d}{rest:02d}",
        ):
            assert time_zone(text).utcoffset(None) == timedelta(minutes=minutes)
        name = "".join(dice.choice((letter.lower(), letter.upper())) for letter in "America/Los Angeles")
        assert time_zone(name).key == "America/Los_Angeles"


@pytest.mark.parametrize(("text", "listed"), [("IST", "Jerusalem.*Kolkata.*Dublin"), ("BST", "Dhaka.*London")])
def test_an_abbreviation_in_doubt_lists_its_zones(text, listed):
    with pytest.raises(PlannerError, match=listed):
        time_zone(text)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("9-5", "09:00-17:00"), ("8am-5pm", "08:00-17:00"), ("8h-17h", "08:00-17:00"), ("22:00-06:00", "22:00-06:00"),
        ("8-12, 1-5", "08:00-12:00, 13:00-17:00"), ("8-12 13-17", "08:00-12:00, 13:00-17:00"), ("22-6", "22:00-06:00"),
        ("1-5pm", "13:00-17:00"), ("9:30 to 5", "09:30-17:00"), ("10pm-6", "22:00-06:00"), ("0-24", "00:00-24:00"),
        ("0730-1600", "07:30-16:00"), ("12-4", "12:00-16:00"), ("8 bis 17 Uhr", "08:00-17:00"), ("5-11", "05:00-11:00"),
        ("12-4am", "00:00-04:00"), ("7-7", "07:00-19:00"),
        ("9-1, 2-6", "09:00-13:00, 14:00-18:00"),
        ("18-12", "18:00-12:00"), ("14-6", "14:00-06:00"), ("8-noon and 1-4:30", "08:00-12:00, 13:00-16:30"),
    ],
)  # fmt: skip
def test_hours(text, meant):
    assert (shifts_text(parse_shifts(text)), shift_doubts(text)) == (meant, [])


@pytest.mark.parametrize(
    ("text", "taken", "other"),
    [
        ("3:00-11:00", "03:00-11:00", "15:00-23:00"), ("1-5", "01:00-05:00", "13:00-17:00"),
        ("08:00-02:00", "08:00-02:00", "08:00-14:00"), ("09:00-05:00", "09:00-05:00", "09:00-17:00"),
        ("9:00-5:00", "09:00-17:00", "09:00-05:00"), ("9-12, 5-8", "09:00-12:00, 05:00-08:00", "17:00-20:00"),
        ("13:00-17:00, 6:00-10:00", "13:00-17:00, 06:00-10:00", "18:00-22:00"),
        ("9-13, 2-5", "09:00-13:00, 02:00-05:00", "14:00-17:00"),
        ("7-11, 3-7", "07:00-11:00, 15:00-19:00", "03:00-07:00"),
    ],
)  # fmt: skip
def test_hours_in_doubt_are_taken_plainly_with_the_other_reading_named(text, taken, other):
    (doubt,) = shift_doubts(text)
    assert (shifts_text(parse_shifts(text)), f"If you mean {other}," in doubt) == (taken, True)


def test_hours_as_the_dock_stores_them_read_back_the_same():
    dice = random.Random(7)
    for _ in range(2000):
        starts = [dice.randrange(48) * 30 for _ in range(dice.randint(1, 3))]
        shifts = tuple((start, start + dice.randint(1, 47) * 30) for start in starts)
        assert parse_shifts(shifts_text(shifts)) == shifts


@pytest.mark.parametrize("text", ["8-8", "8", "25-3", "mornings"])
def test_unreadable_hours(text):
    with pytest.raises(PlannerError, match="working hours"):
        parse_shifts(text)


def test_any_working_day_in_any_form():
    dice = random.Random(3)
    for _ in range(200):
        first, minute = dice.randint(6, 11), dice.choice((0, 15, 30))
        last = dice.randint(13, first + 11)
        for form in ("{0}:{2:02d}-{3}", "{0}.{2:02d}am - {3} PM", "{0}h{2:02d}-{1}h", "{0:02d}{2:02d}–{1}00"):
            assert parse_shifts(form.format(first, last, minute, last - 12)) == ((first * 60 + minute, last * 60),)


def test_the_repeated_hour_is_told_apart():
    start = seconds("2026-10-25T00:40:00")
    assert clock_span(start, start + 1800, ZURICH, start) == "02:40 CEST-02:10 CET"


def test_satellites():
    assert parse_satellites("PRN 13") == parse_satellites("GPS 13") == parse_satellites("gps prn13") == {"G13"}
    assert parse_satellites("G13/E18") == {"G13", "E18"}
    assert parse_satellites("Galileo 14, 18 and BDS-5") == {"E14", "E18", "C05"}
    assert parse_satellites("Galileo PRN 14, PRN 18; GPS G13") == {"E14", "E18", "G13"}
    dice = random.Random(4)
    for _ in range(50):
        letter, first, more = dice.choice("GREC"), dice.randint(1, 20), dice.randint(0, 9)
        text = dice.choice(("{0}{1}-{0}{2}", "{0} {1} - {2}", "{0}{1:02d} to {0}{2:02d}")).format(
            letter, first, first + more
        )
        assert parse_satellites(text) == {f"{letter}{prn:02d}" for prn in range(first, first + more + 1)}
    for text in ("G5-G1", "G1-E5", "X3", "PRN 70"):
        with pytest.raises(PlannerError):
            parse_satellites(text)


@pytest.mark.parametrize(
    "text",
    [
        "4700.000,N,00900.000,E", "470000N 0090000E", "47-00-00N 9-00-00E", "32T 500000 5205164", "geo:47,9",
        "POINT(9 47)", "https://maps.example/maps/@47,9,15z", "https://map.example/#map=15/47.0/9.0", "lat: 47, lon: 9",
        "lon=9 lat=47", "N4700.00 E00900.00", "47 deg North, 9 deg East", "UTM 32N 500000mE 5205164mN",
        "47d00m00sN 9d00m00sE", "4700.000N 900.000E", "47.0, 9.0, 408",
    ],
)  # fmt: skip
def test_places(text):
    assert parse_coordinates(text) == (pytest.approx(9, abs=1e-5), pytest.approx(47, abs=1e-5), True)


@pytest.mark.parametrize("text", ["600 000 200 000", "600,000 200,000", "x=600000 y=200000", "E 600000 N 200000"])
def test_places_on_a_grid(text):
    assert parse_coordinates(text) == (600_000, 200_000, False)


def test_any_place_in_any_form():
    dice = random.Random(5)
    for _ in range(100):
        lon, lat = dice.uniform(-179, 179), dice.uniform(-79, 79)
        (d, m), (e, n) = divmod(round(abs(lat) * 60, 4), 60), divmod(round(abs(lon) * 60, 4), 60)
        side, way, zone = "NS"[lat < 0], "EW"[lon < 0], int(lon // 6) + 31
        x, y = pyproj.Proj(proj="utm", zone=zone, south=lat < 0, ellps="WGS84")(lon, lat)
        for text in (
            f"{d:02.0f}{m:07.4f},{side},{e:03.0f}{n:07.4f},{way}",
            f"{d:.0f}-{m:.4f}{side} {e:.0f}-{n:.4f}{way}",
            f"{zone} {'south' if lat < 0 else 'north'} {x:.2f} {y:07.0f}",
            f"geo:{lat:.6f},{lon:.6f};u=30",
        ):
            assert parse_coordinates(text) == (pytest.approx(lon, abs=2e-5), pytest.approx(lat, abs=2e-5), True), text
    with pytest.raises(PlannerError, match="32 north or 32 south"):
        parse_coordinates("32S 500000 4000000")


def test_lengths_and_speeds():
    lengths = {"1,200 ft": 365.76, "40'6\"": 12.3444, "180 cm": 1.8, "12,5": 12.5, "1'200 m": 1200, "1.200,5 m": 1200.5}
    assert {text: length_m(text) for text in lengths} == pytest.approx(lengths)
    assert all(math.isnan(length_m(text)) for text in ("tall", "3 floors", "10-12", "1 2", "1e999", None))
    assert length_m("1,800 mm") == length_m("1m80") == pytest.approx(1.8)
    assert speed_kmh("30 mph") == pytest.approx(48.28032)
    dice = random.Random(6)
    for _ in range(100):
        feet, inches = dice.randint(1, 9000), dice.randint(0, 11)
        for text in (
            f"{feet} ft {inches} in",
            f"{feet + inches / 12:,.4f} feet",
            f"{feet * 304.8 + inches * 25.4:.1f}mm",
        ):
            assert length_m(text) == pytest.approx(feet * 0.3048 + inches * 0.0254, abs=1e-4)


@pytest.mark.parametrize(
    ("text", "unit", "meant"),
    [
        ("90 min", "h", 1.5), ("1h30", "h", 1.5), ("1:30", "h", 1.5), ("1 h 30 min", "min", 90), ("2 days", "h", 48),
        ("1,5", "h", 1.5), ("5min", "s", 300), ("0:01:30", "s", 90), ("15°", "°", 15), ("12.500 deg", "°", 12.5),
        ("15º", "°", 15), ("95 %", "%", 95), ("12000 m", "km", 12), ("15 mm", "cm", 1.5), ("2,5", "", 2.5),
        ("30 km", "m", 30_000), ("30 000 m", "m", 30_000), ("30'000", "m", 30_000), ("30,000.0 m", "m", 30_000),
        ("0,500 m", "m", 0.5), ("1.000.000 mm", "m", 1000), ("1,200 ft", "m", 365.76), ("1.200 ft", "m", 0.36576),
    ],
)  # fmt: skip
def test_numbers_with_units(text, unit, meant):
    assert typed_measure("X", text, unit) == pytest.approx(meant)


@pytest.mark.parametrize(
    ("text", "unit", "doubt"),
    [
        ("30,000", "m", "30 or 30000"), ("30,000 m", "m", "30 or 30000 m"), ("30.000 m", "m", "30 or 30000 m"),
        ("3,600 s", "s", "3.6 or 3600 s"), ("1.440 min", "h", "1.44 or 1440 min"), ("1,000.", "", "1 or 1000"),
        ("90 kg", "h", "unit is unknown"), ("15 m", "°", "unit is unknown"), ("1:30", "min", "not a number"),
        ("nan", "", "not a number"), ("1e999 m", "m", "not a number"),
    ],
)  # fmt: skip
def test_numbers_in_doubt(text, unit, doubt):
    with pytest.raises(PlannerError, match=doubt):
        typed_measure("X", text, unit)


def test_a_grid_place_whose_points_could_be_for_thousands():
    with pytest.raises(PlannerError, match="for thousands"):
        parse_coordinates("600.000 200.000")
    assert parse_coordinates("600.000 5.200.000") == (600_000, 5_200_000, False)
    assert parse_coordinates("45.063 7.661") == (7.661, 45.063, True)
