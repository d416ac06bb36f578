"""Surfaces that hold trees, canopies in odd units, and rasters on servers."""

import subprocess
import sys
import uuid
from http.client import HTTPConnection
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsRasterLayer
from support import EAST, NOMINAL, NORTH, UTM, Failed, grid, layer_of, points_at, write_raster

SHORT = {**NOMINAL, "DURATION": 6, "STEP": 1800, "RADIUS": 300}
SITES = [(0, -60), (0, 0), (0, 12), (150, 150)]  # in the wood, between it and the house, beside that, and in the open
FIGURES = ("sky_pct", "rtk_pct", "good_mean", "grade")


def ground(x, y):
    return 300 + 0.05 * x


def house(x, y):
    return 15.0 * ((np.abs(x) < 21) & (y > 17) & (y < 41))


def wood(x, y):
    crowns = np.random.default_rng(1).uniform(14, 26, x.shape)
    return crowns * (np.hypot(x, y + 70) < 55)


@pytest.fixture
def raster(tmp_path):
    return lambda height, **more: write_raster(tmp_path / f"{uuid.uuid4().hex}.tif", *grid(height, 2, 160), **more)


def figures(run, **given):
    found = run("doppoints", INPUT=points_at(SITES), **{**SHORT, **given})
    return np.array([found.column(name) for name in FIGURES]), found.warnings


def footprints(*rows):
    wkt = "POLYGON(({0} {1},{2} {1},{2} {3},{0} {3},{0} {1}))".format
    shapes = [(wkt(EAST + a, NORTH + b, EAST + c, NORTH + d), *rest) for a, b, c, d, *rest in rows]
    return layer_of("Polygon", shapes, fields="height:double min_height:double")


@pytest.mark.parametrize("is_relative", [False, True])
def test_a_surface_of_trees_acts_as_the_canopy(run, raster, is_relative):
    surface = {"SURFACE": raster(lambda x, y: wood(x, y) + ground(x, y) * (not is_relative)), "DEM": raster(ground)}
    solid, warnings = figures(run, **surface, SURFACE_RELATIVE=is_relative)
    assert (solid[3, 0], "looks like trees" in warnings) == (5, True)
    found, warnings = figures(run, **surface, SURFACE_RELATIVE=is_relative, SURFACE_KIND=1)
    assert found == pytest.approx(figures(run, DEM=surface["DEM"], CANOPY=raster(wood))[0], abs=0.01)
    assert "SURFACE_KIND" not in warnings


@pytest.mark.parametrize("is_relative", [False, True])
@pytest.mark.parametrize("told_by", ["shape", "footprints", "footprints with a wrong height"])
def test_roofs_and_trees_are_told_apart_again(run, raster, is_relative, told_by):
    def level(*parts):
        return raster(lambda x, y: sum(part(x, y) for part in parts) + ground(x, y) * (not is_relative))

    common = {"DEM": raster(ground), "SURFACE_RELATIVE": is_relative}
    separate, warnings = figures(run, **common, SURFACE=level(house), CANOPY=raster(wood))
    assert "SURFACE_KIND" not in warnings
    if told_by != "shape":
        common["BUILDINGS"] = footprints((-20, 18, 20, 40, 80 if "wrong" in told_by else None, None))
    found, _ = figures(run, **common, SURFACE=level(house, wood), SURFACE_KIND=2)
    assert found == pytest.approx(separate, abs=0.01)


def test_footprints_add_what_the_surface_cannot_hold(run, raster):
    def due_north(*rows, **given):
        found = run("horizon", INPUT=points_at([(0, 0)]), RADIUS=900, BUILDINGS=footprints(*rows), **given).rows()[0]
        return found["elevation"], found["over_to"]

    both = {"SURFACE": raster(lambda x, y: 0), "SURFACE_RELATIVE": True, "SURFACE_KIND": 2}
    newer, beyond, deck = (-21, 41, 21, 61, 20, None), (-50, 500, 50, 550, 200, None), (-21, 11, 21, 21, 12, 10)
    for building in (newer, beyond):
        assert due_north(building, **both)[0] == pytest.approx(due_north(building)[0], abs=1)
    with_deck = {**both, "SURFACE": raster(lambda x, y: 12.0 * ((np.abs(x) < 21) & (y > 11) & (y < 21)))}
    assert due_north(deck, **with_deck) == pytest.approx(due_north(deck), abs=0.01)


def test_no_building_is_lost_between_a_surface_and_its_footprints(run, raster):
    def due_north(surface, *rows):
        given = {"SURFACE": raster(surface), "SURFACE_RELATIVE": True, "SURFACE_KIND": 2}
        return run("horizon", INPUT=points_at([(0, 0)]), BUILDINGS=footprints(*rows), **given).rows()[0]["elevation"]

    wall_deg = pytest.approx(np.degrees(np.arctan(13 / 17.5)), abs=1.5)
    assert due_north(lambda x, y: np.where(house(x, y) > 0, np.nan, 0), (-21, 17, 21, 41, 15, None)) == wall_deg
    assert due_north(house, (100, -100, 110, -90, 5, None)) == wall_deg


def test_a_site_under_a_roof_told_by_its_shape_is_warned_of(run, raster):
    given = {"DEM": raster(ground), "SURFACE": raster(house), "SURFACE_RELATIVE": True, "SURFACE_KIND": 2, **SHORT}
    for place, is_told in (((0, 30), True), ((0, 0), False), ((900, 0), False)):
        assert ("shape alone" in run("doppoints", INPUT=points_at([(9, 0), place]), **given).warnings) == is_told


def test_the_trees_of_a_surface_need_ground(run, raster):
    points = layer_of("PointZ", [(f"POINTZ({EAST} {NORTH} 300)", "a")])
    with pytest.raises(Failed, match="need the ground"):
        run("doppoints", INPUT=points, USE_Z=True, SURFACE=raster(ground), SURFACE_KIND=1, **SHORT)


def test_gothenburg_merged_and_told_apart(run, shared, tmp_path):
    paths = [str(shared / f"data/terrain/urban/gothenburg_2m/torgg_{name}.tif") for name in ("dem", "dsm", "cdsm")]
    dem, roofs, trees = (gdal.Open(path).ReadAsArray() for path in paths)
    geotransform, crs = gdal.Open(paths[0]).GetGeoTransform(), "EPSG:3006"
    merged = write_raster(tmp_path / "merged.tif", np.maximum(roofs, dem + trees.clip(0)), geotransform, crs)
    built = gdal.Open(write_raster(tmp_path / "built.tif", 1 * (roofs > dem + 2), geotransform, crs, gdal.GDT_Byte))
    shapes = ogr.GetDriverByName("GPKG").CreateDataSource(str(tmp_path / "built.gpkg"))
    gdal.Polygonize(built.GetRasterBand(1), built.GetRasterBand(1), shapes.CreateLayer("b", built.GetSpatialRef()), -1)
    del shapes
    free = np.argwhere(roofs[150:-50, 50:-50] < dem[150:-50, 50:-50] + 0.5) + np.array([150, 50])
    cells = free[np.random.default_rng(2).choice(len(free), 300)] + 0.5
    places = [("POINT({} {})".format(*gdal.ApplyGeoTransform(geotransform, col, row)), "a") for row, col in cells]

    def grades(**given):
        return run("doppoints", INPUT=layer_of("Point", places, crs), DEM=paths[0], **SHORT, **given).column("grade")

    separate = grades(SURFACE=paths[1], CANOPY=paths[2])
    assert np.mean(grades(SURFACE=merged, SURFACE_KIND=2, BUILDINGS=tmp_path / "built.gpkg") == separate) >= 0.9
    assert (
        np.mean(grades(SURFACE=merged, SURFACE_KIND=2) == separate) >= 0.8 > np.mean(grades(SURFACE=merged) == separate)
    )


def test_codes_and_units_in_a_canopy(run, raster):
    in_metres, warnings = figures(run, CANOPY=raster(wood))
    assert "canopy" not in warnings
    lake, warnings = figures(run, CANOPY=raster(lambda x, y: 101 * (wood(x, y) > 0), kind=gdal.GDT_Byte))
    assert lake == pytest.approx(figures(run)[0])
    assert "Near 3 sites the canopy has values over 100 m" in warnings
    decimetres = raster(lambda x, y: 10 * wood(x, y))
    assert "CANOPY_FACTOR" in figures(run, CANOPY=decimetres)[1]
    assert "a wood of over 50 m" in figures(run, CANOPY=raster(lambda x, y: wood(x, y) / 0.3048))[1]
    found, warnings = figures(run, CANOPY=decimetres, CANOPY_FACTOR=0.1, Z_FACTOR=0.3048)
    assert (found, "canopy" in warnings) == (pytest.approx(in_metres, abs=0.01), False)


@pytest.fixture(scope="module")
def national(tmp_path_factory):
    """Hills of 12 km square in cells of 2 m, as a COG on the disk and on a server; with a way to ask that server."""
    folder = tmp_path_factory.mktemp("national")
    heights, geotransform = grid(
        lambda x, y: 500 + np.hypot(x, y) / 5 * (1 + np.sin(x / 310) * np.cos(y / 430)), 2, 3000
    )
    path = str(folder / "heights.tif")
    gdal.Translate(
        path,
        write_raster(folder / "plain.tif", heights, geotransform),
        format="COG",
        creationOptions=["BLOCKSIZE=256", "COMPRESS=DEFLATE", "LEVEL=1"],
    )
    script = Path(__file__).parents[1] / "coverage_server.py"
    with subprocess.Popen([sys.executable, script, path], stdout=subprocess.PIPE, text=True) as server:
        port = int(server.stdout.readline())

        def ask(what):
            connection = HTTPConnection("127.0.0.1", port)
            connection.request("GET", what)
            return int(connection.getresponse().read())

        yield path, f"http://127.0.0.1:{port}", ask
        server.kill()


def remote(service, root):
    if service == "wcs":
        return QgsRasterLayer(
            f"cache=AlwaysNetwork&crs={UTM}&format=GeoTIFF&identifier=heights&url={root}/wcs", "a", "wcs"
        )
    return QgsRasterLayer(f"/vsicurl/{root}/{uuid.uuid4().hex}/heights.tif", "a")  # a new name, past GDAL's own cache


@pytest.mark.parametrize("role", ["DEM", "SURFACE"])
@pytest.mark.parametrize("service", ["wcs", "cog"])
@pytest.mark.parametrize(("radius_m", "within_deg", "most_read"), [(500, (0, 0), 0.03), (30_000, (0.25, 1), 0.2)])
def test_a_raster_on_a_server_is_read_only_near_the_sites(
    run, national, raster, service, role, radius_m, within_deg, most_read
):
    path, root, ask = national
    given = {"INPUT": points_at([(3, 5)]), "RADIUS": radius_m, "DEM": raster(lambda x, y: 503)}
    ask("/sent")
    found = run("horizon", **{**given, role: remote(service, root)}).column("elevation")
    assert 0 < ask("/sent") < most_read * Path(path).stat().st_size
    off_deg = np.abs(found - run("horizon", **{**given, role: path}).column("elevation"))
    assert (np.percentile(off_deg, [95, 100]).round(3) <= within_deg).all()  # afar, as against the reference horizons


@pytest.mark.parametrize("service", ["wcs", "cog"])
@pytest.mark.parametrize("earlier_failures", [0, 110])
def test_a_server_that_fails_is_no_open_sky(run, national, raster, service, earlier_failures):
    _, root, ask = national
    layer = remote(service, root)
    ask("/down")
    for size in range(earlier_failures * (service == "wcs")):
        layer.dataProvider().block(1, layer.extent(), 10 + size, 10)
    try:
        with pytest.raises(Failed, match="server"):
            run("horizon", INPUT=points_at([(0, 0)]), RADIUS=500, DEM=raster(lambda x, y: 503), SURFACE=layer)
    finally:
        ask("/up")
