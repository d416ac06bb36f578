"""The indexed search against the plain one, and what is overhead against a ray marched through the solids."""

import numpy as np
import pytest
from osgeo import gdal, ogr
from test_terrain import AZIMUTH, box, degrees, local, place, ring, seen

from gnss_planner import core
from gnss_planner.core.corrections.bases import Links
from gnss_planner.core.engine.jobs import run_jobs
from gnss_planner.core.engine.visibility import Viewpoints, dop_of_lines
from gnss_planner.core.horizon.intervisibility import Sight, sights
from gnss_planner.core.horizon.reader import ObstructionReader
from gnss_planner.core.planning.common_sky import common_series

UTC_S = 1_777_248_000.0 + np.arange(24) * 3600


@pytest.fixture(scope="module")
def sky():
    return core.Constellation.of([core.nominal_orbits()], UTC_S[0], UTC_S[-1]).choose(core.Settings()).sky(UTC_S)


def assert_as_the_plain_search(buildings, sites, radius_m):
    given = core.Obstructions(radius_m=radius_m, buildings=buildings)
    found = core.outlooks(sites, given)
    outdoors = 0
    for site in range(len(sites)):
        plain, indoors = buildings.horizon(sites.lon_deg[site], sites.lat_deg[site], sites.antenna_m[site], radius_m)
        assert indoors == (found.note[site] == "antenna inside a building")
        if not indoors:
            outdoors += 1
            assert found.horizon.elevation_deg[site] == pytest.approx(plain.elevation_deg.clip(0), abs=1e-4)
    (quick,) = [job.outlook(floor_deg=9.75) for _, job in run_jobs(sites, ObstructionReader(given), lambda job: job)][
        :1
    ]
    whole = core.outlooks(quick.sites, given).horizon.elevation_deg
    matters = np.maximum(whole, np.maximum(np.roll(whole, 1, axis=1), np.roll(whole, -1, axis=1))) > 10
    assert quick.horizon.elevation_deg[matters] == pytest.approx(whole[matters], abs=1e-4)
    assert 0.2 * len(sites) < outdoors < len(sites)


@pytest.mark.parametrize("radius_m", [60, 30_000])
def test_the_index_changes_no_horizon_in_a_random_town(radius_m):
    random = np.random.default_rng(radius_m)
    centres, sizes = random.normal(0, 300, (900, 1, 2)), random.lognormal(2.5, 0.7, (900, 1, 1))
    footprints = [[ring(*corners)] for corners in centres + sizes * random.normal(size=(900, 5, 2))]
    buildings = core.Buildings.of(footprints, random.lognormal(2.5, 0.8, 900))
    sites = core.Sites.at(*place(*random.normal(0, 300, (2, 150))), random.choice([0, 2, 40], 150))
    assert_as_the_plain_search(buildings, sites, radius_m)


def test_the_index_changes_no_horizon_in_paris(shared):
    footprints, heights = [], []
    for tile in (shared / "data/online/buildings").rglob("*.pbf"):
        dataset = gdal.OpenEx(str(tile))
        for feature in dataset.GetLayerByName("building"):
            parts = ogr.ForceToMultiPolygon(feature.GetGeometryRef())
            for part in parts:
                rings = [np.array(each.GetPoints()) / 6_378_137 for each in part]
                footprints.append([np.degrees([xy[:, 0], np.arctan(np.sinh(xy[:, 1]))]).T for xy in rings])
                heights.append(feature["render_height"])
    assert len(heights) > 30_000
    buildings, random = core.Buildings.of(footprints, heights), np.random.default_rng(3)
    lon, lat = (random.uniform(values.min(), values.max(), 80) for values in (buildings.lon_deg, buildings.lat_deg))
    assert_as_the_plain_search(buildings, core.Sites.at(lon, lat), 30_000)


def test_a_roof_on_a_slope_does_not_depend_on_its_vertices():
    dem, side = local(lambda x, y: 0.5 * y), np.linspace(-20, 20, 30)
    plain = [(10, -20), (30, -20), (30, 20), (10, 20)]
    downhill = [*((20 + x / 2, -20) for x in side), *plain[2:]]
    uphill = [*plain[:2], *((20 - x / 2, 20) for x in side)]
    for corners in (plain, downhill, uphill):
        house = core.Buildings.of([[ring(*corners)]], [8])
        assert degrees(dem=dem, buildings=house)[90] == pytest.approx(np.degrees(np.arctan(6 / 10)), abs=0.02)


def test_with_no_dem_buildings_and_trees_stand_level_with_z():
    canyon = core.Buildings.of([[box(10, -900, 30, 900)], [box(-30, -900, -10, 900)]], [30, 30])
    trees = {"surface": local(lambda x, y: 12.0 * (x >= 20), cell=0.5), "surface_relative": True}
    for z_m in (450, -4):
        assert degrees(z_m=z_m, buildings=canyon) == pytest.approx(
            np.degrees(np.arctan(2.8 * abs(np.sin(AZIMUTH)))), abs=0.01
        )
        assert degrees(z_m=z_m, **trees)[90] == pytest.approx(np.degrees(np.arctan(10 / 20)), abs=0.02)


SLABS = [(-8, -300, 6, 300, 7, 9), (-300, 20, 300, 35, 14, 17), (-300, -40, 300, -25, 3, 5), (40, -20, 60, 15, 0, 12)]
CROSSING = core.Buildings.of([[box(*s[:4])] for s in SLABS], [s[5] for s in SLABS], [s[4] for s in SLABS])


def marched(x, y, azimuth_deg, elevation_deg):
    """Whether rays from 2 m up pass every slab, by the overlap of the spans in which each coordinate is inside it."""
    azimuth, elevation = np.radians(azimuth_deg), np.radians(elevation_deg)
    direction = np.array([np.sin(azimuth) * np.cos(elevation), np.cos(azimuth) * np.cos(elevation), np.sin(elevation)])
    clear = np.ones(len(azimuth), bool)
    for x0, y0, x1, y1, base, roof in SLABS:
        spans = (np.array([(x0, y0, base), (x1, y1, roof)]) - (x, y, 2))[..., None] / (direction + 1e-12)
        clear &= spans.min(axis=0).max(axis=0).clip(0) > spans.max(axis=0).min(axis=0)
    return clear, direction


@pytest.mark.parametrize("at", [(0, 0), (15, 3), (2, 28), (-50, -60)])
def test_the_sky_is_open_under_a_deck_and_closed_by_it(at):
    outlook, random = seen(at=place(*at), buildings=CROSSING), np.random.default_rng(0)
    expected, direction = marched(
        *at, random.integers(0, 360, 40_000), np.degrees(np.arcsin(random.uniform(0.02, 1, 40_000)))
    )
    assert np.mean(Viewpoints(outlook).clear(np.zeros(40_000, int), *direction) == expected) > 0.999
    above = direction[2] > np.sin(np.radians(10))
    assert outlook.sky_pct(10)[0] == pytest.approx(100 * expected[above].mean(), abs=0.8)
    assert outlook.note[0] == ""


def test_only_sites_with_something_overhead_leave_the_fast_path():
    stacked = core.Buildings.of([[box(10, -9, 30, 9)], [box(10, -9, 30, 9)]], [10, 25], [0, 10])
    outlook = seen(buildings=stacked)
    assert outlook.overhead[0] is None
    assert outlook.horizon.elevation_deg[0, 90] == pytest.approx(np.degrees(np.arctan(23 / 10)), abs=0.01)
    assert seen(at=place(-100, -30), antenna_m=4, buildings=CROSSING).note[0] == "antenna inside a building"


def test_neighbours_and_a_short_skyline_give_each_sites_own_figures(sky):
    sites = core.Sites.at(*place(*np.random.default_rng(1).uniform(-60, 60, (2, 40))))
    given = core.Obstructions(local(lambda x, y: 0.1 * x + 30 * np.sin(y / 90)), buildings=CROSSING)
    (batch,) = core.plan_batches(sites, sky, given, keep_series=True, whole_skyline=False)
    for row, site in enumerate(batch.index):
        alone = core.plan(sites[site], sky, given)
        assert batch.dop.nsat[row].tolist() == alone.dop.nsat[0].tolist()
        for name, values in alone.summary.items():
            assert batch.summary[name][row] == pytest.approx(values[0], rel=1e-3, nan_ok=True), name


def test_sight_passes_under_a_deck_and_between_two_points_below_sea_level():
    lon, lat = place(np.array([-20.0, 20, 20, 80, -20, 20]), np.zeros(6))
    sites = core.Sites.at(lon, lat, [2, 2, 14, 2, 12, 12], z_m=-4)
    scene = ObstructionReader(core.Obstructions(buildings=CROSSING))
    found = sights(scene, core.outlooks(sites, scene), np.array([0, 0, 1, 4]), np.array([1, 2, 3, 5])).sight
    assert found.tolist() == [Sight.CLEAR, Sight.BLOCKED, Sight.BLOCKED, Sight.CLEAR]


@pytest.mark.parametrize("clocks", core.Clocks)
def test_baselines_in_bulk_equal_each_on_its_own(sky, clocks):
    settings, pairs = core.Settings(clocks=clocks), [(0, 1), (2, 1), (1, 0)]
    outlook = core.outlooks(
        core.Sites.at(*place(*np.array([[15, -50, 90], [3, -60, 70]]))), core.Obstructions(buildings=CROSSING)
    )
    view, epoch = Viewpoints(outlook), np.arange(24)
    found = {
        place: series.dop[row]
        for places, series, _ in common_series(outlook, pairs, Links.at_distance(5, 3), sky, settings)
        for row, place in enumerate(places)
    }
    for index, (base, rover) in enumerate(pairs):
        lines = view.visible(sky, np.full(24, rover), epoch, 10)
        both = view.sees(sky, np.full(len(lines.sat), base), lines.epoch, lines.sat, 10)
        expected = dop_of_lines(lines.take(np.flatnonzero(both)), 24, outlook, sky, settings)
        assert found[index].nsat.tolist() == expected.nsat.tolist()
        assert found[index].herr == pytest.approx(expected.herr)


@pytest.mark.parametrize("gap_m", [0.05, 0.25, 0.45])
def test_beside_a_wall_a_surface_gives_nearly_the_sky_of_the_footprint(sky, gap_m):
    ground, site = local(lambda x, y: 0 * x), core.Sites.at(*place(0.5 - gap_m, 0.2))
    surface = local(lambda x, y: 20.0 * ((x > 0.5) & (x < 20.5) & (abs(y) < 20.5)), cell=1)
    block = core.Buildings.of([[box(0.5, -20.5, 20.5, 20.5)]], [20])
    counts = [
        core.plan(site, sky, core.Obstructions(ground, **given)).summary["nsat_mean"][0]
        for given in ({"surface": surface}, {"buildings": block})
    ]
    assert counts[0] == pytest.approx(counts[1], abs=1.2)
    assert "below the surface" in seen(at=place(0.5 + gap_m, 0), dem=ground, surface=surface).note[0]
