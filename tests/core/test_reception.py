"""The reception model: its formal part against matrices, and the rest against what receivers do in the field."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from test_terrain import ORIGIN, box, local, place

from gnss_planner import core
from gnss_planner.core.atmosphere.storms import KpIndex
from gnss_planner.core.horizon.profile import Cause
from gnss_planner.core.horizon.reader import ObstructionReader
from gnss_planner.core.horizon.trees import ELEVATIONS_DEG
from gnss_planner.core.planning.site_warnings import SiteWarnings
from gnss_planner.core.reception.ambiguities import WAVELENGTHS_M, adop, success_rate

UTC_S = 1_777_248_000.0 + np.arange(48) * 1800
SKY = core.Constellation.of([core.nominal_orbits()], UTC_S[0], UTC_S[-1]).choose(core.Settings()).sky(UTC_S)
AZIMUTH = np.radians([30, 100, 170, 240, 310, 60, 200, 280, 140, 350])
ELEVATION = np.radians([75, 45, 30, 50, 25, 15, 60, 20, 35, 40])
WEIGHT = np.sin(ELEVATION) ** 2


def closed_form(count, bands, iono_m):
    return adop(np.array(count - 1), np.log(WEIGHT[:count].sum() / WEIGHT[:count].prod()), bands, 0.3, 0.003, iono_m)


@pytest.mark.parametrize(("count", "bands", "iono_m"), [(5, 1, 1e-6), (9, 1, 0.02), (8, 2, 0.03), (10, 3, 0.1)])
def test_adop_equals_that_of_the_full_matrix(count, bands, iono_m):
    pairs, az, el = count - 1, AZIMUTH[:count], ELEVATION[:count]
    difference = np.hstack([-np.ones((pairs, 1)), np.eye(pairs)])
    geometry = difference @ np.column_stack([np.cos(el) * np.sin(az), np.cos(el) * np.cos(az), np.sin(el)])
    weight, one = np.linalg.inv(2 * difference @ np.diag(1 / WEIGHT[:count]) @ difference.T), np.eye(pairs)
    rows = [(np.hstack([0 * geometry, one, np.zeros((pairs, pairs * bands))]), iono_m)]
    for band, wavelength in enumerate(WAVELENGTHS_M[:bands]):
        delay, cycles = (wavelength / WAVELENGTHS_M[0]) ** 2 * one, np.kron(np.eye(bands)[band], one) * wavelength
        rows += [(np.hstack([geometry, delay, 0 * cycles]), 0.3), (np.hstack([geometry, -delay, cycles]), 0.003)]
    covariance = np.linalg.inv(sum(design.T @ weight @ design / sigma**2 for design, sigma in rows))
    expected = np.linalg.det(covariance[3 + pairs :, 3 + pairs :]) ** (1 / (2 * pairs * bands))
    assert closed_form(count, bands, iono_m) == pytest.approx(expected, rel=1e-5)


def test_the_reference_table_is_reproduced(shared):
    rows = list(csv.DictReader((shared / "reference/adop.csv").read_text().splitlines()))
    assert len(rows) == 9
    for row in rows:
        count, bands = int(row["satellites"]), int(row["bands"])
        found = closed_form(count, bands, float(row["iono_sigma_m"]))
        assert found == pytest.approx(float(row["adop"]), abs=6e-5)
        assert success_rate(found, (count - 1) * bands) == pytest.approx(float(row["success_adop"]), abs=1e-4)


def summary(antenna_m=2.0, sky=SKY, settings=None, **given):
    found = core.plan(
        core.Sites.at(*ORIGIN, antenna_m), sky, core.Obstructions(**given), core.Settings(**settings or {})
    )
    return {name: values[0] for name, values in found.summary.items()}


def wood(where):
    return local(lambda x, y: 25.0 * where(x, y), cell=1, half=220)


def street(half_width, height):
    return core.Buildings.of([[box(x, -900, x + 20, 900)] for x in (half_width, -half_width - 20)], [height] * 2)


def test_the_shares_of_good_signals_are_those_measured_in_the_open_and_in_forests():
    high = {"cutoff_deg": 15}
    in_open, forest = summary(settings=high), summary(settings=high, canopy=wood(lambda x, y: 1))
    assert 0.84 <= in_open["good_mean"] / in_open["nsat_mean"] <= 0.93
    assert 0.36 <= forest["good_mean"] / forest["nsat_mean"] <= 0.46
    assert (in_open["grade"], in_open["limit_by"], in_open["mp_risk"]) == (1, Cause.NOTHING, 0)
    assert in_open["rtk_pct"] > 97
    assert (forest["grade"], forest["limit_by"], forest["mp_risk"]) == (4, Cause.TREES, 0)
    assert 1.18 < forest["h95_med"] / in_open["h95_med"] < 2.08  # a receiver's own scatter in two halves of a day
    for name in ("nsat_mean", "pdop_med", "herr_med", "sky_pct", "avail_pct"):
        assert forest[name] == in_open[name]


def test_the_path_through_a_wood_is_measured():
    ground, south = local(lambda x, y: 100 - 0.2 * y), local(lambda x, y: 18.0 * (y < -20), cell=1, half=220)
    outlook = core.outlooks(core.Sites.at(*ORIGIN), core.Obstructions(ground, canopy=south))
    elevation = np.radians(ELEVATIONS_DEG[7:])
    expected = np.maximum(16 / (np.tan(elevation) - 0.2) - 20, 0) / np.cos(elevation)
    assert outlook.foliage_m[0][30, 7:] == pytest.approx(expected, rel=0.1, abs=3)
    assert not outlook.foliage_m[0][0].any()


def test_an_edge_a_clearing_and_a_pole_each_help():
    def good(antenna_m, where):
        return summary(antenna_m, canopy=wood(where))["good_mean"]

    closed, in_open = good(2, lambda x, y: 1), summary()["good_mean"]
    assert closed + 3 < good(2, lambda x, y: y < 0) < good(2, lambda x, y: y < -40) < in_open
    assert closed < good(2, lambda x, y: np.hypot(x, y) > 8) < good(2, lambda x, y: np.hypot(x, y) > 40) - 4
    assert closed + 1 < good(12, lambda x, y: 1) < good(26, lambda x, y: 1) == pytest.approx(in_open)


def test_near_walls_rock_and_decks_reflect_and_far_hills_do_not():
    far_hills = summary(dem=local(lambda x, y: np.maximum(abs(x) - 500, 0) * 0.8))
    gorge = summary(dem=local(lambda x, y: np.minimum(np.maximum(abs(x) - 10, 0) * 4, 80)))
    deck = summary(buildings=core.Buildings.of([[box(-5, -300, 5, 300)]], [9], [7]))
    wide, narrow = summary(buildings=street(60, 30)), summary(buildings=street(8, 30))
    assert far_hills["mp_risk"] == 0 < wide["mp_risk"] < 0.5 < narrow["mp_risk"] < 1
    assert min(gorge["mp_risk"], deck["mp_risk"]) > 0.3
    assert [each["limit_by"] for each in (far_hills, gorge, deck)] == [Cause.TERRAIN, Cause.TERRAIN, Cause.BUILDINGS]
    assert far_hills["rtk_pct"] > 97 > wide["rtk_pct"] > narrow["rtk_pct"]
    assert summary(mask=core.Horizon.of(30))["limit_by"] == Cause.MASK


def test_cheap_receivers_go_on_where_geometry_has_no_fix_but_not_indoors():
    slot = street(1, 200)
    survey, low_cost, phone = (summary(buildings=slot, settings={"receiver": kind}) for kind in core.Receiver)
    assert survey["fix_pct"] < 50
    assert np.isnan(survey["h95_med"])
    assert 20 < low_cost["h95_med"] < phone["h95_med"] < 200
    assert survey["grade"] == phone["grade"] == 5
    indoors = summary(buildings=core.Buildings.of([[box(-9, -9, 9, 9)]], [9]), settings={"receiver": 2})
    assert (indoors["good_mean"], indoors["rtk_pct"], indoors["grade"], indoors["limit_by"]) == (
        0,
        0,
        5,
        Cause.BUILDINGS,
    )
    assert np.isnan(indoors["h95_med"])


def test_bands_distance_and_storms_count_for_rtk():
    gps = SKY.only({sat for sat in SKY.sats if sat[0] == "G"})
    survey, low_cost, phone = (summary(sky=gps, settings={"receiver": kind})["rtk_pct"] for kind in core.Receiver)
    assert survey > low_cost > summary(sky=gps, settings={"single_frequency": True})["rtk_pct"] > phone
    stormy = replace(SKY, kp=KpIndex(UTC_S[:24:6], np.full(4, 8.0)))
    assert summary(settings={"base_km": 15})["rtk_pct"] > 90 > summary(settings={"base_km": 80})["rtk_pct"]
    rtk = core.plan(core.Sites.at(*ORIGIN), stormy, settings=core.Settings(base_km=15)).dop.rtk[0]
    assert rtk[:24].max() < 60 < rtk[24:].min()


def test_each_site_at_its_own_epoch_equals_the_plan():
    given = core.Obstructions(buildings=street(25, 20), canopy=wood(lambda x, y: y > 10))
    sites = core.Sites.at(*place(np.linspace(-20, 20, 48), np.linspace(-30, 30, 48)))
    whole = core.plan(sites, SKY, given)
    paired = core.dop_of_pairs(whole.outlook, SKY, core.Settings())
    for name in ("nsat", "pdop", "good", "h95", "rtk"):
        assert getattr(paired, name) == pytest.approx(np.diag(getattr(whole.dop, name)), rel=2e-3, abs=1e-3)
    assert np.nansum(core.tracks(whole.outlook, SKY, 10).p_good, axis=1) == pytest.approx(whole.dop.good[0], abs=0.01)


def test_more_satellites_never_hurt_and_the_weighting_changes_no_estimate():
    rtk_pct = [summary(settings={"base_km": 30, "cutoff_deg": cutoff})["rtk_pct"] for cutoff in (35, 25, 10)]
    assert rtk_pct == sorted(rtk_pct)
    assert summary(settings={"weighting": 1})["h95_med"] == summary()["h95_med"]


@pytest.mark.parametrize(("value", "said"), [(2500, "over 100 m"), (np.nan, "no values")])
def test_a_raster_that_holds_no_tree_heights_is_warned_of(value, said):
    scene = ObstructionReader(core.Obstructions(canopy=local(lambda x, y: value)))
    sites = core.Sites.at(*ORIGIN)
    assert said in [*scene.warnings(sites), *SiteWarnings("site").add(core.outlooks(sites, scene)).warnings()][0]
