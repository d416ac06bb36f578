"""Frames, time, DOP, accuracy and statistics, against the textbook and plain linear algebra."""

from dataclasses import replace
from datetime import datetime, timezone

import numpy as np
import pytest
from rtklib import Rtklib
from support import read_csv, seconds

from gnss_planner import core
from gnss_planner.core import timescales
from gnss_planner.core.atmosphere import klobuchar, troposphere
from gnss_planner.core.dop import DOP_FIELDS, ESTIMATES, solve, terms, textbook_dop
from gnss_planner.core.engine.statistics import summarise
from gnss_planner.core.parsing.satellites import parse_satellites
from gnss_planner.core.parsing.times import to_utc
from gnss_planner.core.parsing.uere import parse_uere
from gnss_planner.core.parsing.zones import time_zone

# Cina and Piras, Stand-Alone Satellite-Based Global Positioning (doi:10.5772/55611), appendix A.
TURIN = 7 + 39 / 60 + 41 / 3600, 45 + 3 / 60 + 48 / 3600
KLOBUCHAR = (1.1e-8, 1.5e-8, -6e-8, -1.2e-7, 1.2e5, 1.6e4, -2.6e5, 6.6e4)
DAY = core.Period(datetime(2026, 4, 27, tzinfo=timezone.utc), 24, 1800)
# The cut-off, the satellites above it, and the printed GDOP, PDOP, HDOP and VDOP.
PRINTED_DOPS = ((0, 11, [1.4342, 1.2987, 0.7441, 1.0644]), (10, 9, [1.8313, 1.6254, 0.9039, 1.3510]))

# Beyond this a sky is so nearly singular that the fast form may call it no fix.
USELESS_PDOP = 1000


def nominal_sky(settings=None):
    whole = core.Constellation.of([core.nominal_orbits()], DAY.start_s, DAY.end_s)
    return whole.choose(settings or core.Settings()).sky(DAY.utc_s)


def test_the_textbook_site_has_its_printed_coordinates():
    assert core.ecef_m(*TURIN) == pytest.approx([4472328.363, 601613.841, 4492322.547], abs=1e-3)


def test_the_textbook_example_reproduces_to_its_printed_digits(shared):
    rows = read_csv(shared / "reference/textbook.csv")
    positions = np.array([[float(row[k]) for k in ("x_m", "y_m", "z_m")] for row in rows])
    for found, name, digits in zip(
        core.look_angles(*TURIN, 0, positions), ("azimuth", "elevation", "range_m"), (3, 3, 2)
    ):
        assert found == pytest.approx([float(row[name]) for row in rows], abs=0.51 * 10**-digits)
    sky = core.Sky(tuple(f"G{int(row['prn']):02d}" for row in rows), np.zeros(1), positions[None])
    for cutoff, count, expected in PRINTED_DOPS:
        dop = core.plan(core.Sites.at(*TURIN, 0), sky, settings=core.Settings(cutoff_deg=cutoff)).dop[0, 0]
        assert dop.nsat == count
        assert [dop.gdop, dop.pdop, dop.hdop, dop.vdop] == pytest.approx(expected, abs=5e-5)

    # A plain inverse gives a TDOP of 0.608647. The printed 0.6087 is the root of Q's entry rounded to four places.
    offsets = positions - core.ecef_m(*TURIN)
    g = np.column_stack([offsets / np.linalg.norm(offsets, axis=1, keepdims=True), np.ones(11)])
    tdop = core.plan(core.Sites.at(*TURIN, 0), sky, settings=core.Settings(cutoff_deg=0)).dop.tdop[0, 0]
    assert tdop == pytest.approx(np.sqrt(np.linalg.inv(g.T @ g)[3, 3]), rel=1e-9)
    assert round(round(tdop**2, 4) ** 0.5, 4) == 0.6087


@pytest.mark.parametrize(("cutoff", "count", "expected"), PRINTED_DOPS)
def test_the_plain_formula_gives_the_textbook_figures(shared, cutoff, count, expected):
    rows = read_csv(shared / "reference/textbook.csv")
    positions = np.array([[float(row[k]) for k in ("x_m", "y_m", "z_m")] for row in rows])
    azimuth, elevation, _ = core.look_angles(*TURIN, 0, positions)
    seen = elevation >= cutoff
    dop = textbook_dop(azimuth[seen], elevation[seen], np.ones(count), np.zeros(count, int))
    assert dop.nsat == count
    assert [dop.gdop, dop.pdop, dop.hdop, dop.vdop] == pytest.approx(expected, abs=5e-5)


def fast_dop(azimuth_deg, elevation_deg, sigma_m, system):
    """The engine's way, with a clock for each of four systems, in view or not, or one for all."""
    az, el = np.radians(azimuth_deg), np.radians(elevation_deg)
    each = terms(np.cos(el) * np.sin(az), np.cos(el) * np.cos(az), np.sin(el), sigma_m**-2)
    clocks = range(4) if system.any() else [0]
    return solve(np.stack([each[..., system == clock].sum(axis=-1) for clock in clocks], axis=-1))


def assert_same_dop(fast, plain):
    for name in set(DOP_FIELDS) - set(ESTIMATES):
        assert float(getattr(fast, name)) == pytest.approx(float(getattr(plain, name)), rel=1e-6), name


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("clocks", [1, 4])
def test_the_fast_form_equals_the_plain_formula_on_random_skies(clocks, weighted):
    random = np.random.default_rng(3)
    fixes = []
    for count in list(range(25)) * 8:
        azimuth, elevation = random.uniform(0, 360, count), random.uniform(0, 90, count)
        sigma_m = random.uniform(0.5, 8, count) if weighted else np.ones(count)
        sky = azimuth, elevation, sigma_m, random.integers(0, clocks, count)
        fast, plain = fast_dop(*sky), textbook_dop(*sky)
        if USELESS_PDOP < plain.pdop < np.inf:
            assert fast.pdop > USELESS_PDOP
        else:
            assert_same_dop(fast, plain)
        fixes.append(np.isfinite(plain.pdop))
    assert 32 <= fixes.count(False) <= 56  # never with under 4 satellites, always with over 6


@pytest.mark.parametrize(
    ("elevations", "systems"),
    [
        pytest.param([30] * 6, [0] * 6, id="a cone"),
        pytest.param([20, 60] * 3, [0, 2] * 3, id="a cone for each clock"),
        pytest.param([10, 25, 40, 55, 70, 85], [0, 0, 0, 1, 2, 3], id="more unknowns than satellites"),
    ],
)
def test_both_forms_find_no_fix_in_singular_geometry(elevations, systems):
    sky = np.arange(6) * 60.0, np.array(elevations, float), np.full(6, 2.0), np.array(systems)
    plain = textbook_dop(*sky)
    assert plain.nsat == 6
    assert np.isinf(plain.pdop)
    assert_same_dop(fast_dop(*sky), plain)


def test_a_tetrahedron_has_its_closed_form_dop():
    dop = core.dop_from_angles(np.array([0, 0, 120, 240.0]), np.array([90, 0, 0, 0.0]))
    assert (dop.hdop, dop.vdop, dop.tdop, dop.gdop) == pytest.approx(np.sqrt([4 / 3, 4 / 3, 1 / 3, 3]))


@pytest.mark.parametrize("elevations", [[30] * 6, [80, 40, 20, np.nan, np.nan, np.nan], [np.nan] * 6])
def test_a_cone_or_too_few_satellites_is_no_fix(elevations):
    dop = core.dop_from_angles(np.arange(6) * 60.0, np.array(elevations, float))
    assert np.isinf([dop.pdop, dop.gdop, dop.herr]).all()


@pytest.mark.parametrize("weighting", list(core.Weighting))
@pytest.mark.parametrize("clocks", list(core.Clocks))
@pytest.mark.parametrize("place", [(8, 47), (0, 90), (180, -17), (-70, -89.9)])
def test_dop_and_accuracy_equal_the_inverse_of_the_normal_matrix(place, clocks, weighting):
    settings = core.Settings(cutoff_deg=38, clocks=clocks, weighting=weighting, single_frequency=True)
    sky = nominal_sky()
    sky = replace(sky, ura_m=np.where(sky.systems == 0, 2.8, np.nan), klobuchar=KLOBUCHAR)
    dop = core.plan(core.Sites.at(*place), sky, settings=settings).dop[0]
    for epoch, positions in enumerate(sky.positions_m):
        azimuth, elevation, _ = core.look_angles(*place, 2, positions)
        seen = elevation >= 38
        az, el, system = np.radians(azimuth[seen]), np.radians(elevation[seen]), sky.systems[seen]
        ones = system[:, None] == np.unique(system) if clocks else np.ones((len(az), 1))
        g = np.column_stack([np.cos(el) * np.sin(az), np.cos(el) * np.cos(az), np.sin(el), ones])
        assert dop.nsat[epoch] == len(g)
        if len(g) < g.shape[1]:
            assert np.isinf(dop.pdop[epoch])
            continue
        uere = np.array([1.9, 2.8, 1.8, 1.7])[system]
        ura = np.where(system == 0, 2.8, uere)
        tropo = troposphere.troposphere_m(place[1], 2, elevation[seen])
        iono = klobuchar.ionosphere_m(KLOBUCHAR, *place, sky.utc_s[epoch], azimuth[seen], elevation[seen])
        budget = ura**2 + 0.09 * (1 + 1 / np.sin(el) ** 2) + (0.05 * tropo) ** 2 + (0.5 * iono) ** 2
        cos2, sin2 = np.sin(el) ** 2, np.cos(el) ** 2
        w = [uere**-2, cos2 / uere**2, (cos2 + 0.3 * sin2) / uere**2, ura**-2, 1 / budget][weighting]
        q, qw = np.diag(np.linalg.inv(g.T @ g)), np.diag(np.linalg.inv(g.T @ (w[:, None] * g)))
        expected = np.sqrt([q[:4].sum(), q[:3].sum(), q[:2].sum(), q[2], q[3], qw.sum(), qw[:2].sum(), qw[2]])
        found = [
            getattr(dop, name)[epoch] for name in ("gdop", "pdop", "hdop", "vdop", "tdop", "wgdop", "herr", "verr")
        ]
        assert found == pytest.approx(expected, rel=1e-6)


def test_the_atmosphere_agrees_with_rtklib():
    rtklib, random = Rtklib(), np.random.default_rng(1)
    for lon, lat, hour, azimuth, elevation, height in random.uniform(
        (-180, -80, 0, 0, 5, 0), (180, 80, 24, 360, 90, 4000), (200, 6)
    ):
        asked = KLOBUCHAR, lon, lat, DAY.start_s + hour * 3600, azimuth, elevation
        assert klobuchar.ionosphere_m(*asked) == pytest.approx(rtklib.ionosphere(*asked), rel=1e-6)
        assert troposphere.troposphere_m(lat, height, elevation) == pytest.approx(
            rtklib.troposphere(lat, height, elevation), rel=1e-4
        )


@pytest.mark.parametrize("clocks", list(core.Clocks))
@pytest.mark.parametrize("lat", [0.5, 47.0, 79.0])
def test_neighbours_that_share_look_angles_get_what_they_get_alone(lat, clocks):
    random = np.random.default_rng(2)
    masks = [core.Horizon.of(random.choice([0, 20, 45, 70, 88], 36).repeat(10)) for _ in range(60)]
    sites = core.Sites.at(*random.uniform((8, lat), (8.04, lat + 0.04), (60, 2)).T, mask=masks)
    sky, settings = nominal_sky(), core.Settings(clocks=clocks, weighting=core.Weighting.COS2)
    together = core.plan(sites, sky, settings=settings).dop
    for site in range(len(sites)):
        alone = core.plan(sites[site], sky, settings=settings).dop[0]
        assert (together.nsat[site] == alone.nsat).all()
        for name in ("pdop", "hdop", "gdop", "herr"):
            assert getattr(together, name)[site] == pytest.approx(getattr(alone, name), rel=2e-3)


def test_no_fix_counts_as_infinitely_bad():
    pdop = np.array([[2, 3, 1.5] + [np.inf] * 7, [1, 2, 3, 4, 5, 6, 7, 8, 9, np.inf], list(range(1, 11))])
    dop = core.Dop(np.where(np.isfinite(pdop), 6, 3), *[pdop] * 8)
    summary = summarise(dop, core.outlooks(core.Sites.at([0, 0, 0], 0)), np.arange(10.0), core.Settings())
    expected = {
        "pdop_med": [np.nan, 5.5, 5.5],
        "pdop_p95": [np.nan, np.nan, np.percentile(pdop[2], 95)],
        "pdop_max": [np.nan, np.nan, 10],
        "pdop_min": [1.5, 1, 1],
        "fix_pct": [30, 90, 100],
        "avail_pct": [30, 60, 60],
        "best_time": [2, 0, 0],
        "pdop_class": [5, 3, 3],
    }
    for name, values in expected.items():
        assert summary[name] == pytest.approx(values, nan_ok=True), name


def test_open_sky_is_a_share_of_solid_angle():
    assert core.Horizon.of(30).sky_pct(0) == pytest.approx(50)
    assert core.Horizon.of([90] * 90 + [0] * 270).sky_pct(10) == pytest.approx(75)


@pytest.mark.parametrize(
    ("utc", "ahead"),
    [("1980-01-06T00:00:00", 0), ("1999-01-01T00:00:00", 13), ("2016-12-31T23:59:59", 17), ("2017-01-01T00:00:00", 18)],
)
def test_gps_time_counts_leap_seconds(utc, ahead):
    gps_s = timescales.gps_from_utc(seconds(utc))
    assert gps_s == seconds(utc) - seconds("1980-01-06T00:00:00") + ahead
    assert timescales.utc_from_gps(gps_s) == seconds(utc)


def test_a_period_includes_its_end_and_refuses_the_naive_and_the_absurd():
    assert len(core.Period(DAY.start, 24, 300).utc_s) == 289
    assert len(core.Period(DAY.start, 0.7, 60).utc_s) == 43
    assert list(core.Period(DAY.start, 0, 300).utc_s) == [DAY.start_s]
    with pytest.raises(core.PlannerError, match="no time zone"):
        core.Period(datetime(2026, 1, 1))
    with pytest.raises(core.PlannerError, match="limit is 100,000"):
        core.Period(DAY.start, 8760, 1)


def test_a_stated_offset_wins_and_a_skipped_hour_is_refused():
    zurich = time_zone("Europe/Zurich")
    assert to_utc("2026-07-01 08:00", zurich).timestamp() == seconds("2026-07-01T06:00:00")
    assert to_utc("2026-07-01T08:00-03:30", zurich).timestamp() == seconds("2026-07-01T11:30:00")
    with pytest.raises(core.PlannerError, match="does not exist"):
        to_utc("2026-03-29T02:30", zurich)
    for name in ("Mars/Olympus", "../etc/passwd", "Europe", "localtime"):
        with pytest.raises(core.PlannerError, match="unknown"):
            time_zone(name)


def test_settings_are_read_as_people_type_them():
    assert parse_uere("g=1,5; GLONASS: 3 m, E = 2.")[:4] == (1.5, 3, 2, 1.7)
    assert parse_satellites("g5, E 18;J193 S136") == {"G05", "E18", "J01", "S36"}
    for parse, text in ((parse_uere, "X=2"), (parse_uere, "2"), (parse_satellites, "13")):
        with pytest.raises(core.PlannerError):
            parse(text)


def test_the_nominal_constellation_has_the_published_sizes_and_serves_everywhere():
    sky = nominal_sky(core.Settings(systems=tuple(core.System)))
    assert np.bincount(sky.systems).tolist() == [24, 24, 24, 30, 4, 7, 8]
    first = [sky.sats.index(sat) for sat in ("G01", "R01", "E01", "C01")]
    assert np.linalg.norm(sky.positions_m[0, first], axis=1) / 1000 - 6378 == pytest.approx(
        [20182, 19130, 23222, 21528], abs=1
    )
    lon, lat = np.meshgrid(np.arange(-180, 180, 40), np.arange(-90, 91, 15))
    for system in range(4):
        settings = core.Settings(systems=(system,), cutoff_deg=5)
        assert (
            core.plan(core.Sites.at(lon, lat), nominal_sky(settings), settings=settings).summary["avail_pct"].mean()
            > 98
        )
