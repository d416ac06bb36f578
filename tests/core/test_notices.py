"""Announced outages, storms and ionosphere maps."""

import gzip
import itertools
import random
from dataclasses import replace

import notice_samples as n
import numpy as np
import pytest
import samples
from samples import SAVED
from support import seconds
from test_orbit_formats import chosen, files, mutated

from gnss_planner import core
from gnss_planner.core.engine.weights import substitutions
from gnss_planner.core.orbits.outages import announced_outages
from gnss_planner.core.orbits.prn_table import built_in_table
from gnss_planner.core.parsing.zones import time_zone
from gnss_planner.core.timescales import UTC, iso_text

MIDNIGHT_S = seconds("2024-03-31T00:00:00")
HOURS = np.arange(48)
TIMES = MIDNIGHT_S + HOURS * 3600.0


def hours_out(*notices, orbits=None):
    """The whole hours at which the second PRN is missing."""
    galileo = any("NAGU" in str(text) for text in notices)
    found = chosen(orbits or (samples.galileo_xml() if galileo else samples.tle()), *notices, times=TIMES)
    sky = found.sky(TIMES)
    assert np.isfinite(sky.positions_m[:, -4:]).all()
    return HOURS[np.isnan(sky.positions_m[:, 0, 0])].tolist() if len(sky.sats) == 5 else "all"


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("name", ["nanu", "advisory", "sof", "nagu", "feed"])
def test_a_satellite_is_out_for_exactly_its_announced_time(name, form):
    orbits = samples.galileo_xml() if name in ("nagu", "feed") else samples.tle()
    assert hours_out(SAVED[form](n.ALL[name]), orbits=orbits) == [13, 14]


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ([("FCSTSUMM", 14, 14.5)], [14]),
        ([("FCSTRESCD", 40, 42)], [40, 41]),
        ([("FCSTRESCD", 40, 42), ("FCSTSUMM", 41, 43)], [41, 42]),
        ([("FCSTCANC", 13, None)], []),
        ([("FCSTEXTD", 13, None)], list(range(13, 48))),
        ([("FCSTEXTD", 13, None), ("UNUSABLE", 13, 17)], [13, 14, 15, 16]),
        ([("UNUNOREF", 30, 31)], [13, 14, 30]),
        ([("UNUSUFN", 45, None)], [13, 14, 45, 46, 47]),
    ],
)
def test_amendments_apply_by_number_from_every_source(later, expected):
    rows = [n.FORECAST, *((2024011 + place, kind, 2, *times) for place, (kind, *times) in enumerate(later))]
    notices = [n.nanu(*row, reference=row[0] - 1) for row in rows]
    for order in itertools.permutations(notices):
        assert hours_out(*order) == hours_out("".join(order)) == expected
    assert hours_out(n.advisory(*rows[::-1])) == hours_out(n.sof(*rows)) == expected
    assert hours_out(notices[0], n.advisory(*rows), n.sof(*rows[-1:])) == expected


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (("USABLE", 2, 14), [13]),
        (("USABLE", 2, 16), [13, 14, 15]),
        (("EXTNS", 2, None, 17), [13, 14, 15, 16]),
        (("RESCH", 2, 40, 41), [40]),
        (("CANCEL", 2), []),
        (("GENERAL (TIMING CANCEL)", 2), [13, 14]),
    ],
)
def test_galileos_amendments(later, expected):
    assert hours_out(n.feed(n.nagu(2024011, *later, reference=2024010)), n.ALL["nagu"]) == expected


def test_an_outage_of_another_signal_leaves_the_satellite_in():
    assert hours_out(n.nagu(2024010, "PLN_OUTAGE", 2, 13, 15, signals="E6-B")) == []


def test_outages_are_named_and_can_be_overruled():
    found = core.Constellation.of(files(samples.tle(), n.ALL["nanu"]), TIMES[0], TIMES[-1])
    text = "2024-03-31 13:00 to 15:00 UTC (NANU 2024010)"
    assert f"Announced outage of G02: {text}." in found.choose(core.Settings()).notes()
    assert found.satellites[0].status == f"out {text}"
    assert np.isfinite(found.choose(core.Settings(include_unhealthy=True)).sky(TIMES).positions_m).all()
    assert hours_out(n.nanu(2024010, "UNUSUFN", 2, -5)) == "all"


def test_broadcast_health_and_notices_end_each_others_outages():
    assert hours_out(n.nanu(2024010, "FCSTDV", 2, 0, 15), orbits=samples.rinex(unhealthy=[2])) == list(range(15))
    assert hours_out(n.nanu(2024001, "UNUSUFN", 2, -500), orbits=samples.rinex()) == []


def test_the_advisorys_old_open_entries_are_doubted_aloud():
    old = n.advisory((2024001, "UNUSUFN", 2, -1500, None))
    assert hours_out(old) == []
    assert any("still lists as out: G02" in text for text in chosen(samples.tle(), old).warnings)


def test_the_real_notices(shared):
    read = core.read_orbits(sorted((shared / "data/outages").iterdir()), 0)
    assert [file.warnings for file in read] == [[]] * 13
    outages, doubted = announced_outages([notice for file in read for notice in file.notices], built_in_table())
    spans = {sat: [(iso_text(o.start_s)[:16], iso_text(o.end_s)[5:16]) for o in own] for sat, own in outages.items()}
    assert doubted == {}
    assert spans == {
        "G22": [("2021-12-02T16:37", "01-19T00:00")],  # until its PRN passed on
        "E12": [("2025-01-22T06:00", "02-01T23:05")],
        "G20": [("2026-03-06T22:28", "03-06T22:48")],
        "G11": [("2026-06-26T16:12", "06-26T19:08")],
        "G03": [("2026-07-09T23:37", "07-10T07:55")],
        "G25": [("2026-09-02T21:54", "09-03T06:40")],
        "G15": [("2026-10-27T16:17", "10-27T19:20")],
        "G12": [("2026-10-29T16:19", "10-29T19:43")],
        "G18": [("2026-10-29T21:31", "10-30T03:04")],
        "G21": [("2026-11-22T09:37", "11-22T13:04")],
        "G06": [("2026-12-03T16:00", "12-04T04:00")],
    }


@pytest.mark.parametrize("as_rows", [False, True])
def test_a_storm_is_warned_of_with_its_hours(as_rows):
    kp = files(n.kp(as_rows=as_rows))[0].kp
    (warning,) = kp.storm_warnings(TIMES[0], TIMES[13], time_zone("Europe/Zurich"))
    assert "(G2, Kp up to 6.3): 2024-03-31 14:00 to 20:00 Europe/Zurich" in warning
    assert kp.storm_warnings(TIMES[0], TIMES[11], UTC) == kp.storm_warnings(TIMES[18], TIMES[30], UTC) == []
    assert kp.at(TIMES[[11, 12, 24]]) == pytest.approx([4.33, 4.67, np.nan], nan_ok=True)


def test_the_real_kp_forecast(shared):
    (file,) = core.read_orbits([shared / "data/ionosphere/noaa-planetary-k-index-forecast.json"], 0)
    start_s = seconds("2026-10-21T00:00:00")
    assert "(G1, Kp up to 4.7): 2026-10-21 21:00" in file.kp.storm_warnings(start_s, start_s + 86_400, UTC)[0]


def test_maps_equal_the_file_at_its_nodes_and_turn_with_the_sun_between():
    maps = files(n.ionex())[0].tec
    lon, lat = np.meshgrid(n.LONGITUDES, n.LATITUDES)
    assert maps.vertical_tecu(lon, lat, TIMES[8]) == pytest.approx(n.tecu(8, lon, lat))
    # Plain interpolation in time would be out by 2.7 TECU.
    assert maps.vertical_tecu(lon, lat, TIMES[10]) == pytest.approx(n.tecu(10, lon, lat), abs=0.4)
    assert np.isnan(maps.vertical_tecu(0, 0, TIMES[25]))


def test_the_delay_is_taken_where_the_signal_pierces_the_shell():
    maps = files(n.ionex(lambda hours, lon, lat: 100 + lat))[0].tec
    assert maps.delay_m(0, 0, TIMES[0], 0, 90) == pytest.approx(16.24, abs=0.01)
    # At 30° the path meets a shell of 450 km at a zenith angle of 53.99°, which is 6.01° of arc away.
    assert maps.delay_m(0, 0, TIMES[0], np.array([0, 180]), 30) == pytest.approx(
        0.16237 * np.array([106.01, 93.99]) / np.cos(np.radians(53.99)), rel=1e-3
    )


def test_maps_feed_the_error_budget_in_place_of_klobuchar():
    def herr(*more):
        settings = core.Settings(weighting=core.Weighting.BUDGET, single_frequency=single, cutoff_deg=0)
        nominal = [core.nominal_orbits(), *files(*more)]
        sky = core.Constellation.of(nominal, TIMES[0], TIMES[0]).choose(settings).sky(TIMES[:1])
        return core.plan(core.Sites.at(0, 0), sky, settings=settings).dop.herr[0, 0]

    single = False
    dual = herr()
    single = True
    assert herr(n.ionex(lambda *_: 0)) == pytest.approx(dual)
    assert dual < herr(n.ionex(lambda *_: 10)) < herr() < herr(n.ionex(lambda *_: 100))


@pytest.mark.parametrize("name", n.ALL)
def test_a_mutated_file_gives_a_result_or_our_error(name):
    dice, read = random.Random(name), 0
    for _ in range(300):
        try:
            found = chosen(samples.tle(), mutated(n.ALL[name].encode(), dice), times=TIMES)
        except core.PlannerError:
            continue
        found.notes()
        assert not np.isinf(found.sky(TIMES[:2]).ionosphere_m(9, 47, TIMES, 0, 30)).any()
        read += 1
    assert read > 20


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (n.ALL["nanu"][:200], "no usable record"),
        (n.ALL["nanu"].replace("31 MAR", "30 MAR"), "disagree"),
        (n.ALL["nagu"].replace("PLN_MANV", "PLN_OTHER"), "type 'PLN_OTHER' is unknown"),
        (n.ALL["sof"].replace("<GPSIS", '<!DOCTYPE a [<!ENTITY b "c">]><GPSIS'), "never expanded"),
        (n.ALL["feed"].replace("<rss", '<!DOCTYPE a [<!ENTITY b "c">]><rss'), "never expanded"),
        (n.ALL["ionex"].replace("    80.0 -80.0 -20.0", "    80.0 -80.0  0.00"), "grid .* is impossible"),
        (n.ALL["ionex"].replace(" -20.0", " -0.05").replace("  20.0", "   0.1"), "limit of 20,000,000"),
        (n.ALL["ionex"][:900], "no usable record"),
        (gzip.compress(n.ALL["ionex"].encode())[:-30], "cut off"),
        (n.kp([12]), "impossible"),
    ],
)
def test_a_bad_file_names_its_fault(content, message):
    with pytest.raises(core.PlannerError, match=message):
        files(content)


def test_a_damaged_map_is_skipped_and_notices_alone_are_no_orbits():
    (file,) = files(n.ionex().replace("  180", " x180", 1))
    assert (len(file.tec.utc_s), len(file.warnings)) == (6, 1)
    with pytest.raises(core.PlannerError, match="no orbits in"):
        chosen(n.ALL["nanu"], n.ALL["ionex"])


def test_an_amendment_leaves_other_outages_alone():
    forecast = (2024010, "FCSTDV", 2, 40, 42)
    assert hours_out(n.nanu(*forecast), n.nanu(2024011, "FCSTCANC", 2, 5, reference=2024001)) == [40, 41]
    assert hours_out(n.advisory(forecast, (2024011, "FCSTCANC", 2, 200, None))) == [40, 41]
    cancelled = n.nagu(2024010, "PLN_MANV", 2, 5, 40), n.nagu(2024011, "CANCEL", 2, reference=2024010)
    later = n.nagu(2024012, "UNP_UNUFN", 2, 20), n.nagu(2024013, "USABLE", 2, 22, reference=2024012)
    assert hours_out(n.feed(*cancelled, *later), orbits=samples.galileo_xml()) == [20, 21]


def test_a_notice_cut_inside_its_number_names_no_other_satellite():
    text = n.nagu(2024010, "PLN_MANV", 21, 13, 15)
    with pytest.raises(core.PlannerError, match="no usable record"):
        files(text[: text.index("ID: 21") + 5])


def test_an_exponent_holds_for_the_maps_that_follow():
    marker = "EPOCH OF CURRENT MAP\n"
    text = n.ionex(lambda hours, lon, lat: 200).replace(marker, f"{marker}{'    -2':60}EXPONENT\n", 1)
    assert files(text)[0].tec.tecu == pytest.approx(20)


def test_a_site_beyond_a_regional_map_is_told_so():
    sky = chosen(samples.tle(), n.ionex(), times=TIMES[:3]).sky(TIMES[:3])
    sky = replace(sky, tec=replace(sky.tec, lon_deg=sky.tec.lon_deg[:4], tecu=sky.tec.tecu[..., :4]))
    settings = core.Settings(weighting=core.Weighting.BUDGET, single_frequency=True)
    assert "do not cover every site" in substitutions(sky, settings, core.Sites.at(8, 47))[-1]
    assert "cover" not in " ".join(substitutions(sky, settings, core.Sites.at(-150, 47)))
