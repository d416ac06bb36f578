"""Horizons from grids and buildings, against closed forms and brute force."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pyproj import Geod, Transformer
from support import EAST, NORTH, UTM, grid

from gnss_planner import core
from gnss_planner.core.horizon.masks.drawn import wall, with_stroke
from gnss_planner.core.horizon.terrain import patches

GEOD = Geod(ellps="WGS84")
ORIGIN = Transformer.from_crs(UTM, 4326, always_xy=True).transform(EAST, NORTH)
AZIMUTH = np.radians(np.arange(360))
LOCAL = f"+proj=aeqd +lon_0={ORIGIN[0]} +lat_0={ORIGIN[1]} +x_0={EAST} +y_0={NORTH} +ellps=WGS84"


def local(height, **size):
    """A raster whose units are exactly ground metres from the origin."""
    return core.ArrayRaster(*grid(height, **size), LOCAL)


def place(x, y):
    return GEOD.fwd(ORIGIN[0] + 0 * x, ORIGIN[1] + 0 * x, np.degrees(np.arctan2(x, y)), np.hypot(x, y))[:2]


def seen(antenna_m=2.0, at=ORIGIN, z_m=np.nan, **obstructions):
    return core.outlooks(core.Sites.at(*at, antenna_m, z_m=z_m), core.Obstructions(**obstructions))


def degrees(antenna_m=2.0, **more):
    return seen(antenna_m, **more).horizon.elevation_deg[0]


def rough(x, y):
    noise = np.random.default_rng(3).normal(0, 3, x.shape)
    return 900 + 250 * np.sin(x / 420) * np.cos(y / 610) + 40 * np.sin(x / 97 + y / 61) + noise


def brute_force(heights, geotransform, crs, lon, lat, radius_m, step_m, antenna_m=2.0):
    """Geodesic rays sampled densely, with elevation angles from Earth-fixed coordinates."""
    distance = np.unique(
        np.concatenate([np.geomspace(step_m / 50, 40 * step_m, 700), np.arange(step_m, radius_m, step_m)])
    )
    azimuth, distance = np.meshgrid(np.arange(0.0, 360, 5), np.append(0, distance), indexing="ij")
    lons, lats, _ = GEOD.fwd(azimuth * 0 + lon, azimuth * 0 + lat, azimuth, distance)
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(lons, lats)
    x = (x - geotransform[0]) % 360 + geotransform[0] if crs == 4326 else x
    col, row = (x - geotransform[0]) / geotransform[1] - 0.5, (y - geotransform[3]) / geotransform[5] - 0.5
    c, r = np.floor(col).astype(int), np.floor(row).astype(int)
    u, v, padded = col - c, row - r, np.pad(heights.astype(float), 1, constant_values=np.nan)

    def at(dr, dc):
        return padded[np.clip(r + dr + 1, 0, len(padded) - 1), np.clip(c + dc + 1, 0, padded.shape[1] - 1)]

    h = (at(0, 0) * (1 - u) + at(0, 1) * u) * (1 - v) + (at(1, 0) * (1 - u) + at(1, 1) * u) * v
    elevation = core.look_angles(lon, lat, h[0, 0] + antenna_m, core.ecef_m(lons, lats, h))[1]
    return np.nanmax(elevation[:, 1:], axis=1)


def test_a_low_wall_nearby_hides_more_than_a_cliff():
    cliff = degrees(0, dem=local(lambda x, y: 100.0 * (x >= 100), cell=1))
    low_wall = degrees(0, dem=local(lambda x, y: 6.0 * (x >= 5), cell=1))
    assert (cliff[90], low_wall[90]) == pytest.approx((45, np.degrees(np.arctan(6 / 5))), abs=0.01)
    assert cliff[45:136] == pytest.approx(np.degrees(np.arctan(np.sin(AZIMUTH[45:136]))), abs=0.01)


def test_a_tilted_plane_is_a_sine():
    found = degrees(0, dem=local(lambda x, y: 0.3 * x - 0.2 * y), radius_m=1000)
    assert found == pytest.approx(np.degrees(np.arctan(0.3 * np.sin(AZIMUTH) - 0.2 * np.cos(AZIMUTH))), abs=0.01)


def test_the_sea_horizon_dips():
    horizon = seen(100, dem=local(lambda x, y: 0, cell=250), radius_m=48_000).horizon
    assert horizon.elevation_deg[0] == pytest.approx(-np.degrees(np.arccos(6.379e6 / (6.379e6 + 100))), abs=0.001)
    assert horizon.distance_m[0] == pytest.approx(np.sqrt(2 * 6.379e6 * 100), rel=0.02)


@pytest.mark.parametrize(
    ("crs", "lon", "lat", "cell"),
    [
        (4326, 9.2, 46.8, (0.0005, 0.0003)),
        (4326, 179.995, -16.5, (0.0003, 0.0003)),
        (4326, -179.995, -16.5, (0.0003, 0.0003)),
        (4326, 15.0, 82.0, (0.002, 0.0003)),
        (3857, -70.0, -53.0, (50, 50)),
        (3031, 40.0, -89.999, (30, 30)),
        (3413, 0.0, 90.0, (30, 30)),
        (5070, -119.0, 37.0, (30, 20)),
        (2253, -83.7, 42.3, (100, 100)),
    ],
)
def test_any_grid_anywhere_agrees_with_brute_force(crs, lon, lat, cell):
    heights = grid(rough, cell=30, half=130)[0]
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(lon % 360 if crs == 4326 else lon, lat)
    geotransform = (x - 120.3 * cell[0], cell[0], 0, y + 141.8 * cell[1], 0, -cell[1])
    found = degrees(at=(lon, lat), dem=core.ArrayRaster(heights, geotransform, crs), radius_m=3000)
    assert found[::5] == pytest.approx(brute_force(heights, geotransform, crs, lon, lat, 3000, 2), abs=0.2)


@pytest.mark.parametrize("lat", [-90.0, -89.99])
def test_a_pole_in_degrees_sees_the_ring_around_it(lat):
    heights = np.zeros((200, 720))
    heights[:100] = 1000  # from 0.1° away from the pole outward
    found = seen(0, at=(0, lat), dem=core.ArrayRaster(heights, (-180, 0.5, 0, -89.8, 0, -0.001)), radius_m=20_000)
    ring_m, off_m = 0.1005 * 111_694, (lat + 90) * 111_694
    distance = np.sqrt(ring_m**2 - (off_m * np.sin(AZIMUTH)) ** 2) - off_m * np.cos(AZIMUTH)
    assert found.horizon.elevation_deg[0] == pytest.approx(
        np.degrees(np.arctan(1000 / distance - distance / 12.8e6)), abs=0.03
    )


def test_a_world_grid_continues_across_the_antimeridian():
    heights = np.zeros((40, 36_000))
    heights[:, 4] = 800  # at 179.955° W
    found = degrees(0, at=(179.955, 0), dem=core.ArrayRaster(heights, (-180, 0.01, 0, 0.2, 0, -0.01)), radius_m=15_000)
    assert found[90] == pytest.approx(np.degrees(np.arctan(800 / 10_019 - 10_019 / 12.75e6)), abs=0.01)


def test_voids_hide_nothing_and_count_against_coverage():
    dem = local(lambda x, y: np.where(x > 5, np.nan, 300.0 * (x < -500)))
    found = seen(dem=dem, radius_m=1500)
    assert found.horizon.elevation_deg[0, 10:170].max() <= 0
    assert found.horizon.elevation_deg[0, 270] == pytest.approx(np.degrees(np.arctan(298 / 510)), abs=0.01)
    assert found.dem_pct[0] == pytest.approx(50, abs=2)
    assert seen(dem=local(rough), radius_m=30_000).dem_pct[0] == pytest.approx(100 * 4010**2 / (np.pi * 9e8), rel=0.03)
    assert list(
        core.outlooks(core.Sites.at(*place(np.array([100.0, 9000]), np.zeros(2))), core.Obstructions(dem)).note
    ) == [
        "on a void in the DEM",
        "outside the DEM",
    ]


def test_coarse_cells_far_away_keep_a_thin_ridge_and_a_mast(monkeypatch):
    monkeypatch.setattr(patches, "REACH_CELLS", 100)
    dem = local(lambda x, y: 200.0 * (x == 731) + 300.0 * ((x == 0) & (y == -653)), cell=1, half=800)
    found = degrees(0, dem=dem)
    assert (found[90], found[180]) == pytest.approx(np.degrees(np.arctan([200 / 731, 300 / 653])), rel=0.015)
    assert found[180] >= np.degrees(np.arctan(300 / 661))


@pytest.mark.parametrize("cell", [(30, 30), (30, 12), (2, 2)])
@pytest.mark.parametrize("antenna_m", [0, 2])
def test_the_bound_from_guide_rays_changes_no_horizon(monkeypatch, cell, antenna_m):
    random = np.random.default_rng(4)
    heights = grid(rough, cell=30, half=40)[0] * cell[0] / 30 + random.normal(0, 0.05 * cell[0], (81, 81))
    heights[30, 50] = np.nan
    dem = core.ArrayRaster(heights, (500_000, cell[0], 0, 5_200_000, 0, -cell[1]), 32632)
    sites = core.Sites.at(*dem.to_degrees(*random.uniform(0, 80, (2, 150))), antenna_m)
    bounds, real = [], patches.first_leaf_bounds
    monkeypatch.setattr(patches, "first_leaf_bounds", lambda *given: bounds.append(real(*given)) or bounds[-1])
    guided = core.outlooks(sites, core.Obstructions(dem, 2000)).horizon.elevation_deg
    assert np.mean(np.concatenate(bounds) < 10) > 0.4
    monkeypatch.setattr(patches, "first_leaf_bounds", lambda _, rays: np.full(len(rays.x), 1e30, np.float32))
    assert guided == pytest.approx(core.outlooks(sites, core.Obstructions(dem, 2000)).horizon.elevation_deg, abs=1e-4)


def test_results_do_not_depend_on_order_company_threads_or_pickling():
    class Pickling(ThreadPoolExecutor):
        def submit(self, *call):
            return super().submit(*pickle.loads(pickle.dumps(call)))

    random = np.random.default_rng(4)
    sites = core.Sites.at(*place(*random.uniform(-2900, 2900, (2, 400))))
    obstructions = core.Obstructions(local(rough, cell=10, half=300), radius_m=2000)
    times = np.arange(24) * 3600.0 + 1.7e9
    sky = core.Constellation.of([core.nominal_orbits()], times[0], times[-1]).choose(core.Settings()).sky(times)
    first = core.plan(sites, sky, obstructions, workers=core.Workers(1))
    order = random.permutation(len(sites))
    with Pickling(3) as executor:
        second = core.plan(sites[order], sky, obstructions, workers=core.Workers(3, executor))
    assert np.array_equal(first.dop.pdop[order], second.dop.pdop)
    assert np.array_equal(first.outlook.horizon.elevation_deg[order], second.outlook.horizon.elevation_deg)
    for site in range(0, 400, 40):
        assert np.array_equal(
            core.outlooks(sites[site], obstructions).horizon.elevation_deg[0], first.outlook.horizon.elevation_deg[site]
        )


def test_only_the_heights_near_the_sites_are_read():
    class Endless(core.Raster):
        cells = 0

        def read(self, row, col, rows, cols):
            Endless.cells += rows * cols
            return np.zeros((rows, cols), np.float32)

        def project(self, x, y):
            return x, y

        unproject = project

    dem = Endless(100_000, 100_000, (0, 1e-4, 0, 10, 0, -1e-4))
    assert core.outlooks(core.Sites.at([1, 9], [1, 9]), core.Obstructions(dem, radius_m=1000)).valid.all()
    assert Endless.cells < 2 * 768**2


def test_a_surface_blocks_while_the_antenna_stands_on_the_ground():
    ground = local(lambda x, y: 100 + 0.1 * x, cell=20, half=50)

    def trees(x, y):
        return 12.0 * ((x >= 20) & (x <= 30)) + 5.0 * (np.hypot(x, y) <= 2)

    absolute = {"surface": local(lambda x, y: 100 + 0.1 * x + trees(x, y), cell=0.5)}
    relative = {"surface": local(trees, cell=0.5), "surface_relative": True}
    for surface in (absolute, relative):
        under = seen(dem=ground, **surface)
        assert "below the surface" in under.note[0]
        assert under.horizon.sky_pct(10)[0] == 0
        cleared = degrees(dem=ground, clearing_m=3, **surface)
        assert (cleared[90], cleared[0]) == pytest.approx((np.degrees(np.arctan(12 / 20)), -0.12), abs=0.02)


def ring(*corners):
    return np.column_stack(place(*np.array(corners, float).T))


def box(x0, y0, x1, y1):
    return ring((x0, y0), (x1, y0), (x1, y1), (x0, y1))


def test_a_street_canyon_is_exact():
    canyon = core.Buildings.of([[box(10, -900, 30, 900)], [box(-25, -900, -6, 900)]], [22, 14])
    sine = np.sin(AZIMUTH)
    expected = np.degrees(np.arctan(np.maximum(sine * 20 / 10, -sine * 12 / 6)))
    found = seen(buildings=canyon).horizon
    assert found.elevation_deg[0] == pytest.approx(expected, abs=0.003)
    assert found.distance_m[0, [90, 270, 30]] == pytest.approx([10, 6, 20], abs=1e-3)


def test_a_courtyard_is_outdoors_a_room_is_not_and_a_roof_is_open():
    block = core.Buildings.of([[box(-40, -40, 40, 40), box(-10, -10, 10, 10)]], [12])
    assert degrees(buildings=block)[[0, 90, 45]] == pytest.approx([45, 45, 35.264], abs=0.002)
    assert seen(at=place(25, 0), buildings=block).note[0] == "antenna inside a building"
    assert degrees(at=place(25, 0), z_m=12, buildings=block).max() == 0


def test_buildings_stand_on_the_dem_and_every_source_combines_by_its_maximum():
    found = degrees(
        dem=local(lambda x, y: 0.2 * x),
        buildings=core.Buildings.of([[box(50, -5, 60, 5)]], [20]),
        mask=core.Horizon.through([0, 170, 180, 190], [0, 0, 33, 0]),
    )
    assert found[[90, 60, 180]] == pytest.approx([np.degrees(np.arctan(29 / 50)), 9.77, 33], abs=0.02)


def test_drawn_obstacles():
    drawn = with_stroke(core.Horizon.of(0), (350, 10), (10, 30)).elevation_deg
    assert drawn[[349, 350, 0, 10, 11]] == pytest.approx([0, 10, 20, 30, 0])
    built = wall(90, width_m=20, height_m=12, distance_m=10, antenna_m=2).elevation_deg
    assert built[[44, 60, 90, 136]] == pytest.approx(
        [0, np.degrees(np.arctan(np.cos(np.radians(30)))), 45, 0], abs=1e-4
    )
