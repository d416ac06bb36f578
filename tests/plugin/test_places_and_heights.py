"""Sites meet their layers as on the map, and stand at the height that their Z or their bridge gives."""

from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsProject
from support import EAST, NOMINAL, NORTH, TEMPORARY, Failed, grid, layer_of, line_wkt, points_at, saved_as, write_raster

CASES = Path(__file__).parents[1] / "cases"
SHORT = {**NOMINAL, "DURATION": 6, "STEP": 1800}


def wall(x, y):
    """A step 40 m high, 30 m east of the origin."""
    return 100 + 40.0 * (x >= 30)


def wall_deg(above_m):
    return np.degrees(np.arctan((40 - above_m) / 30))


def east_deg(run, **parameters):
    return run("horizon", **parameters).column("elevation")[90::360]


def z_points(rows, crs="EPSG:32632"):
    return layer_of("PointZ", [(f"POINT Z({EAST + x} {NORTH + y} {z})", "p") for x, y, z in rows], crs)


@pytest.mark.parametrize(
    ("points_crs", "dem_crs", "x", "y"),
    [(4267, 26706, 450_000, 6_800_000), (5514, 25833, 460_000, 5_545_000), (4283, 7855, 320_000, 5_810_000)],
)
def test_a_site_meets_the_dem_where_qgis_draws_it(run, tmp_path, points_crs, dem_crs, x, y):
    heights, _ = grid(lambda x, y: 100 + 40.0 * (np.hypot(x, y) >= 30), cell=1, half=80)
    dem = write_raster(tmp_path / "pit.tif", heights, (x - 80.5, 1, 0, y + 80.5, 0, -1), f"EPSG:{dem_crs}")
    source, target = (QgsCoordinateReferenceSystem(f"EPSG:{code}") for code in (dem_crs, points_crs))
    at = QgsCoordinateTransform(source, target, QgsProject.instance()).transform(QgsPointXY(x, y))
    found = run("horizon", INPUT=layer_of("Point", [(at.asWkt(), "p")], f"EPSG:{points_crs}"), DEM=dem)
    distance = found.column("distance")
    assert distance[:180] == pytest.approx(distance[180:], abs=0.1)


def test_the_projects_transformation_is_followed(run, tmp_path):
    project, dem = QgsProject.instance(), write_raster(tmp_path / "wall.tif", *grid(wall, cell=1))
    before, context = project.transformContext(), project.transformContext()
    pair = QgsCoordinateReferenceSystem("EPSG:25832"), QgsCoordinateReferenceSystem("EPSG:32632")
    context.addCoordinateOperation(*pair, "+proj=pipeline +step +proj=affine +xoff=10")
    project.setTransformContext(context)
    try:
        found = run("horizon", INPUT=layer_of("Point", [(f"POINT({EAST} {NORTH})", "p")], "EPSG:25832"), DEM=dem)
    finally:
        project.setTransformContext(before)
    assert found.column("distance")[90] == pytest.approx(20, abs=0.05)


def test_a_rotated_grid_is_read_as_it_is_stored(run, tmp_path):
    cos, sin = 10 * np.cos(np.radians(30)), 10 * np.sin(np.radians(30))
    col, row = np.meshgrid(np.arange(-50, 51), np.arange(-50, 51))
    geotransform = EAST - 50.5 * (cos + sin), cos, sin, NORTH - 50.5 * (sin - cos), sin, -cos
    dem = write_raster(tmp_path / "turned.tif", 500 + 0.6 * (col * cos + row * sin), geotransform)
    found = run("horizon", INPUT=points_at([(3, 4), (650, 650)]), DEM=dem, ANTENNA_HEIGHT=0, RADIUS=300)
    expected = np.degrees(np.arctan(0.6 * 0.9996 * np.sin(np.radians(np.arange(360)))))
    assert found.column("elevation")[:360] == pytest.approx(expected, abs=0.05)
    assert found.rows()[-1]["note"] == "outside the DEM"


def test_a_vertical_crs_gives_the_unit_of_a_raster_and_of_z(run, tmp_path):
    site = layer_of("Point", [(f"POINT({EAST} {NORTH})", "p")], "EPSG:26912")
    feet, metres = (run("horizon", INPUT=site, DEM=CASES / name) for name in ("valley_ftUS.vrt", "valley_m.tif"))
    assert feet.column("elevation") == pytest.approx(metres.column("elevation"), abs=1e-3)

    dem = write_raster(tmp_path / "wall.tif", *grid(wall), "EPSG:26912")
    flat = saved_as(z_points([(0, 0, 120 * 3937 / 1200)], "EPSG:26912"), tmp_path / "flat.gpkg")
    gdal.VectorTranslate(str(tmp_path / "feet.gpkg"), flat, options="-a_srs EPSG:26912+6360")
    assert east_deg(run, INPUT=tmp_path / "feet.gpkg", DEM=dem, USE_Z=True) == pytest.approx(wall_deg(22), abs=0.05)


def test_the_band_is_chosen_or_warned_of(run, tmp_path):
    heights, geotransform = grid(wall)
    given = {
        "INPUT": points_at([(0, 0)]),
        "DEM": write_raster(tmp_path / "two.tif", [0 * heights, heights], geotransform),
    }
    assert "has 2 bands" in run("horizon", **given).warnings
    assert east_deg(run, **given, DEM_BAND=2) == pytest.approx(wall_deg(2), abs=0.05)
    with pytest.raises(Failed, match="no band 3"):
        run("horizon", **given, DEM_BAND=3)


def test_z_is_what_the_mode_or_the_kml_says(run, tmp_path):
    dem = write_raster(tmp_path / "wall.tif", *grid(wall))
    assert east_deg(run, INPUT=z_points([(0, 0, 20)]), DEM=dem, Z_MODE=1) == pytest.approx(wall_deg(22), abs=0.05)
    flight = z_points([(100, 0, 5), (0, 0, -15)])
    assert east_deg(run, INPUT=flight, DEM=dem, Z_MODE=2)[1] == pytest.approx(wall_deg(27), abs=0.05)

    def placemark(mode, z):
        stated = f"<altitudeMode>{mode}</altitudeMode>" if mode else ""
        return f"<Placemark><Point>{stated}<coordinates>9,46.9535292,{z}</coordinates></Point></Placemark>"

    marks = ("relativeToGround", 20), ("absolute", 110), ("clampToGround", 500), ("", 0)
    (tmp_path / "a.kml").write_text(f"<kml><Document>{''.join(placemark(*m) for m in marks)}</Document></kml>")
    found = east_deg(run, INPUT=tmp_path / "a.kml", DEM=dem, USE_Z=True)
    assert found == pytest.approx(wall_deg(np.array([22, 12, 2, 2])), abs=0.05)


@pytest.mark.parametrize("with_dem", [True, False])
def test_a_climb_out_of_a_canyon_is_sampled(run, tmp_path, with_dem):
    def block(x0, x1):
        return "POLYGON" + line_wkt((x0, -900), (x1, -900), (x1, 900), (x0, 900), (x0, -900))[10:].join("()"), 30

    canyon = layer_of("Polygon", [block(5, 30), block(-30, -5)], fields="height:double")
    flight = f"LINESTRING Z({EAST} {NORTH} 450, {EAST} {NORTH} 570, {EAST} {NORTH + 99.96} 570)"
    dem = write_raster(tmp_path / "flat.tif", *grid(lambda x, y: 450)) if with_dem else None
    given = {"INPUT": layer_of("LineStringZ", [(flight, "a")]), "BUILDINGS": canyon, "DEM": dem, "SPACING": 20}
    found = run("doplines", **SHORT, **given, USE_Z=True)
    assert found.column("to_m")[-1] == pytest.approx(220, abs=0.01)
    sky_pct = found.column("sky_pct")
    assert sky_pct[0] < 35
    assert sky_pct[1:] == pytest.approx(100)


def test_a_bridge_in_pieces_runs_straight_between_its_banks(run, tmp_path):
    dem = write_raster(tmp_path / "gorge.tif", *grid(lambda x, y: np.where(abs(x) < 100, 300, 500 + 0.1 * x)))
    pieces = [((-200, 0), (-100, 0), "no"), ((-100, 0), (30, 0), "yes"), ((100, 0), (30, 0), "viaduct")]
    road = layer_of("LineString", [(line_wkt(a, b), kind) for a, b, kind in pieces])
    given = {**SHORT, "INPUT": road, "DEM": dem, "SPACING": 40, "MERGE": True, "ANTENNA_HEIGHT": 0, "CUTOFF": 0}
    assert run("doplines", **given).column("sky_pct").min() < 40
    found = run("doplines", **given, BRIDGE='"name"')
    assert np.abs(found.column("to_m") - 100.04).min() < 0.01
    # On the plane of the banks, half the sky is cut by a slope of 1 in 10.
    assert found.column("sky_pct") == pytest.approx(100 * (1 - np.arctan(0.1) / np.pi), abs=0.1)
    assert run("drive", **{**given, "STEP": None}, BRIDGE='"name"', DEPARTURES=TEMPORARY).column("nsat").min() > 25


@pytest.mark.parametrize("tips", [[(-100, 0), (100, 0), (100, 60)], [(-100, 0), (100, 173), (100, -173)]])
def test_a_branch_leaves_from_the_deck(run, tmp_path, tips):
    dem = write_raster(tmp_path / "gorge.tif", *grid(lambda x, y: 400 + np.minimum(abs(x), 100)))
    road = layer_of("LineString", [(line_wkt((0, 0), tip), "a") for tip in tips])
    assert run("doplines", **SHORT, INPUT=road, DEM=dem, SPACING=40, BRIDGE="true").column("sky_pct") == pytest.approx(
        100
    )


def test_a_site_beside_a_wall_sees_away_from_it(run, tmp_path):
    surface = write_raster(tmp_path / "block.tif", *grid(lambda x, y: 20.0 * ((x > 0.5) & (x < 20)), cell=1))
    given = {"INPUT": points_at([(-50, 0), (50, 0)]), "BASES": points_at([(0.25, 0)]), "SURFACE_RELATIVE": True}
    assert run("baselines", **SHORT, **given, SURFACE=surface).column("intervis").tolist() == [1, 0]
