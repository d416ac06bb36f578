"""DEMs as users have them, surfaces, buildings and masks, through the horizon algorithm."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsGeometry, QgsPointXY, QgsRasterLayer, QgsRasterRange, QgsVectorLayer
from support import EAST, NOMINAL, NORTH, TEMPORARY, UTM, Failed, grid, layer_of, points_at, write_raster

from gnss_planner.core import read_mask


def hills(x, y):
    return 800 + 300 * np.sin(x / 500) * np.cos(y / 700) + 0.1 * y


HEIGHTS, GEOTRANSFORM = grid(hills)


@pytest.fixture
def horizon(run):
    def elevations(dem=None, **more):
        return run("horizon", **{"INPUT": points_at([(-403, 97)]), "DEM": dem, "RADIUS": 1400, **more}).column(
            "elevation"
        )

    return elevations


@pytest.fixture
def dem(tmp_path):
    return write_raster(tmp_path / "dem.tif", HEIGHTS, GEOTRANSFORM)


@pytest.mark.parametrize(
    "crs",
    ["EPSG:4326", "EPSG:3857", "EPSG:3035", "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=-40 +datum=WGS84 +units=us-ft"],
)
def test_one_terrain_in_any_crs_gives_one_horizon(horizon, dem, tmp_path, crs):
    gdal.Warp(str(tmp_path / "warped.tif"), dem, dstSRS=crs, resampleAlg="cubic", errorThreshold=0, dstNodata=-9999)
    assert horizon(tmp_path / "warped.tif") == pytest.approx(horizon(dem), abs=0.1)


def test_storage_does_not_change_the_horizon(horizon, dem, tmp_path):
    gdal.Translate(str(tmp_path / "a.asc"), dem, format="AAIGrid")
    halves = [str(tmp_path / f"{x}.tif") for x in (0, 190)]
    for path, window in zip(halves, ([0, 0, 190, 401], [190, 0, 211, 401])):
        gdal.Translate(path, dem, srcWin=window)
    gdal.BuildVRT(str(tmp_path / "a.vrt"), halves)
    overviewed = write_raster(tmp_path / "o.tif", HEIGHTS, GEOTRANSFORM)
    gdal.Open(overviewed, gdal.GA_Update).BuildOverviews("AVERAGE", [2, 4])
    south_up = (*GEOTRANSFORM[:3], GEOTRANSFORM[3] - 4010, 0, 10)
    scaled = write_raster(
        tmp_path / "s.tif", np.round((HEIGHTS - 800) * 50), GEOTRANSFORM, kind=gdal.GDT_Int16, scale=(0.02, 800)
    )
    feet = write_raster(tmp_path / "f.tif", HEIGHTS / 0.3048, GEOTRANSFORM, unit="ft")
    expected = horizon(dem)
    for path in (
        tmp_path / "a.asc",
        tmp_path / "a.vrt",
        overviewed,
        feet,
        write_raster(tmp_path / "u.tif", HEIGHTS[::-1], south_up),
    ):
        assert horizon(path) == pytest.approx(expected, abs=1e-3), path
    assert horizon(scaled) == pytest.approx(expected, abs=0.03)
    assert horizon(write_raster(tmp_path / "z.tif", HEIGHTS / 0.3048, GEOTRANSFORM), Z_FACTOR=0.3048) == pytest.approx(
        expected, abs=1e-3
    )


def test_a_usgs_dem_reads_as_its_geotiff_does(horizon, dem, tmp_path):
    driver = gdal.GetDriverByName("USGSDEM")
    if driver is None or not driver.GetMetadataItem("DCAP_CREATECOPY"):
        pytest.skip("this GDAL cannot write a USGS DEM to test with")
    gdal.Warp(
        str(tmp_path / "g.tif"),
        dem,
        dstSRS="EPSG:4326",
        xRes=1 / 3600,
        yRes=1 / 3600,
        targetAlignedPixels=True,
        outputType=gdal.GDT_Int16,
        dstNodata=-32767,
    )
    gdal.Translate(str(tmp_path / "a.dem"), str(tmp_path / "g.tif"), format="USGSDEM")
    assert horizon(tmp_path / "a.dem") == pytest.approx(horizon(tmp_path / "g.tif"), abs=0.01)


def test_every_kind_of_void_hides_nothing(horizon, tmp_path):
    def with_void(name, value, **options):
        heights = HEIGHTS.copy()
        heights[:, 200:260] = value
        return write_raster(tmp_path / name, heights, GEOTRANSFORM, **options)

    expected = horizon(with_void("nan.tif", np.nan))
    set_in_qgis = QgsRasterLayer(with_void("user.tif", 5000), "user")
    assert horizon(set_in_qgis)[90] > 80
    set_in_qgis.dataProvider().setUserNoDataValue(1, [QgsRasterRange(5000, 5000)])
    for layer in (
        set_in_qgis,
        with_void("a.tif", 9999, nodata=9999),
        with_void("b.tif", 3.4e38),
        with_void("c.tif", -32768),
    ):
        assert horizon(layer) == pytest.approx(expected)


def test_a_dem_across_the_antimeridian(run, tmp_path):
    wall = np.zeros((100, 200))
    wall[:, 110] = 300
    path = write_raster(tmp_path / "fiji.tif", wall, (179.9, 0.001, 0, 0.05, 0, -0.001), "EPSG:4326")
    points = layer_of("Point", [("POINT(179.9995 0)", "west"), ("POINT(-179.9785 0)", "east")], "EPSG:4326")
    found = run("horizon", INPUT=points, DEM=path, ANTENNA_HEIGHT=0, RADIUS=3000).column("elevation")
    assert found[[90, 360 + 270]] == pytest.approx(np.degrees(np.arctan(300 / 1224.5)), abs=0.01)


def test_what_is_no_dem_is_refused_and_doubts_are_warned_of(run, horizon, dem, tmp_path):
    with pytest.raises(Failed, match=r"DEM 'bare' has no CRS"):
        horizon(write_raster(tmp_path / "bare.tif", HEIGHTS, GEOTRANSFORM, crs=None))
    with pytest.raises(Failed, match="is a picture"):
        horizon(write_raster(tmp_path / "rgb.tif", [HEIGHTS / 9] * 3, GEOTRANSFORM, kind=gdal.GDT_Byte))
    with pytest.raises(Failed, match="is a picture"):
        horizon(QgsRasterLayer(f"type=xyz&url=file://{tmp_path}/{{z}}/{{x}}/{{y}}.png", "tiles", "wms"))
    with pytest.raises(Failed, match="needs ground"):
        horizon(SURFACE=dem)
    cut = tmp_path / "cut.tif"
    cut.write_bytes((tmp_path / "dem.tif").read_bytes()[:300_000])
    with pytest.raises(Failed, match=r"cut' cannot be read"):
        horizon(cut)
    in_feet = write_raster(
        tmp_path / "ft.tif", HEIGHTS, np.divide(GEOTRANSFORM, 0.3048), "+proj=utm +zone=32 +datum=WGS84 +units=ft"
    )
    warnings = run("horizon", INPUT=points_at([(0, 0), (5, 5)]), DEM=in_feet).warnings
    assert "states no unit" in warnings
    assert warnings.count("ends short of the search radius") == 1


def test_a_mosaic_with_a_lost_tile_is_an_error(horizon, dem, tmp_path):
    gdal.BuildVRT(str(tmp_path / "a.vrt"), [dem])
    (tmp_path / "dem.tif").unlink()
    with pytest.raises(Failed, match="a part is missing"):
        horizon(tmp_path / "a.vrt")


def square(x, y, half):
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    return "(" + ",".join(f"{EAST + x + i * half} {NORTH + y + j * half}" for i, j in corners) + ")"


def test_buildings_with_heights_as_text_courtyards_and_parts(run):
    rows = [
        (f"MULTIPOLYGON(({square(15, 0, 5)}),({square(-25, 0, 5)}))", "12"),
        (f"MULTIPOLYGON(({square(0, 15, 5)}))", "12,5"),
        (f"MULTIPOLYGON(({square(0, 0, 200)},{square(0, 0, 100)}))", "22 m"),
        (f"MULTIPOLYGON(({square(0, -10, 5)}))", None),
        (f"MULTIPOLYGON(({square(0, -10, 5)}))", "tall"),
    ]
    result = run(
        "horizon",
        INPUT=points_at([(0, 0)]),
        BUILDINGS=layer_of("MultiPolygon", rows, UTM, "h:string"),
        BUILDING_HEIGHT="h",
    )
    expected = np.degrees(np.arctan(0.9996 * np.array([10.5 / 10, 10 / 10, 20 / 100, 10 / 20])))
    assert result.column("elevation")[::90] == pytest.approx(expected, abs=0.001)
    assert "2 buildings with a missing" in result.warnings


def test_masks_for_all_sites_and_for_each_reach_every_algorithm(run, tmp_path):
    (tmp_path / "all.txt").write_text("0 20\n")
    (tmp_path / "own.txt").write_text("0;60\n180;0\n")
    rows = [(f"POINT({EAST} {NORTH})", path) for path in (str(tmp_path / "own.txt"), None, "lost.txt")]
    masks = {"INPUT": layer_of("Point", rows, UTM, "mask:string"), "MASK": tmp_path / "all.txt", "MASK_FIELD": "mask"}
    result = run("horizon", **masks)
    assert result.column("elevation")[[0, 90, 180, 360]].tolist() == [60, 30, 20, 20]
    assert "lost.txt" in result.rows()[-1]["note"]
    assert "from north, clockwise, degrees" in result.log
    sine = np.sin(np.radians([20, 10]))
    assert run("doppoints", **masks, **NOMINAL).column("sky_pct")[1] == pytest.approx(
        100 * (1 - sine[0]) / (1 - sine[1])
    )


def test_z_lifts_the_antenna_off_the_dem(run, tmp_path):
    dem = write_raster(tmp_path / "cliff.tif", *grid(lambda x, y: 100 + 50.0 * (x >= 100)))
    points = layer_of("PointZ", [(f"POINTZ({EAST} {NORTH} {z})", "") for z in (138, 0)])
    rows = run("horizon", INPUT=points, DEM=dem, USE_Z=True).rows()
    assert rows[90]["elevation"] == pytest.approx(np.degrees(np.arctan(0.1)), abs=0.01)
    assert "below the DEM" in rows[360]["note"]


@pytest.mark.parametrize("form", [0, 1, 2])
def test_ridges_lie_on_what_blocks_and_masks_read_back(run, valley_dem, tmp_path, form):
    result = run(
        "horizon",
        INPUT=points_at([(0, 0)]),
        DEM=valley_dem,
        RADIUS=300,
        RIDGES=TEMPORARY,
        MASKS=tmp_path / "m",
        MASKS_FORMAT=form,
    )
    elevation, distance = result.column("elevation"), result.column("distance")
    (path,) = (tmp_path / "m").iterdir()
    assert read_mask(path).horizon.elevation_deg == pytest.approx(
        np.maximum(elevation, 0 if form == 1 else -90), abs=1e-3
    )
    ridge = result.rows("RIDGES")[0]["geometry"]
    for azimuth in (45, 90, 200):
        spot = QgsPointXY(EAST, NORTH).project(distance[azimuth] * 0.9996, azimuth)
        assert ridge.distance(QgsGeometry.fromPointXY(spot)) < 0.05


def test_lorients_buildings_agree_with_themselves_as_a_fine_raster(run, shared, tmp_path):
    folder = shared / "data/terrain/urban/lorient"
    roads = QgsVectorLayer(str(folder / "ROADS2.shp"))
    middle = roads.extent().center()
    spots = sorted(
        (f.geometry().interpolate(f.geometry().length() / 2) for f in roads.getFeatures()),
        key=lambda g: g.asPoint().distance(middle),
    )
    points = layer_of("Point", [(spot.asWkt(), "") for spot in spots[:12]], "EPSG:2154")
    box = points.extent().buffered(210)
    bounds = [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()]
    gdal.Rasterize(
        str(tmp_path / "b.tif"),
        str(folder / "buildings.shp"),
        SQLStatement="SELECT * FROM buildings ORDER BY HEIGHT",
        attribute="HEIGHT",
        xRes=0.2,
        yRes=0.2,
        outputBounds=bounds,
        outputType=gdal.GDT_Float32,
    )
    exact = run(
        "horizon", INPUT=points, RADIUS=200, BUILDINGS=folder / "buildings.shp", BUILDING_HEIGHT="HEIGHT"
    ).column("elevation")
    raster = run("horizon", INPUT=points, RADIUS=200, SURFACE=tmp_path / "b.tif", SURFACE_RELATIVE=True).column(
        "elevation"
    )
    assert np.median(exact) > 5
    assert np.median(np.abs(exact - raster)) < 0.15
    assert (np.abs(exact - raster) < 1).mean() > 0.95


def test_bilbao_and_ann_arbor(run, shared):
    bilbao, ann_arbor = shared / "data/terrain/urban/bilbao", shared / "data/terrain/urban/annarbor_feet"
    middle = QgsRasterLayer(str(bilbao / "DEM.tif")).extent().center()
    points = layer_of("Point", [(f"POINT({middle.x() + 90 * i} {middle.y()})", "") for i in range(-5, 6)], "EPSG:25830")
    bare, built = (
        run("doppoints", INPUT=points, DEM=bilbao / "DEM.tif", SURFACE=s, SURFACE_RELATIVE=True, **NOMINAL).column(
            "sky_pct"
        )
        for s in (None, bilbao / "BDSM.tif")
    )
    assert (built <= bare + 0.5).all()
    assert built.mean() < bare.mean() - 10
    result = run(
        "doppoints",
        INPUT=ann_arbor / "test_viewpoints.shp",
        DEM=ann_arbor / "test_dtm.tif",
        SURFACE=ann_arbor / "test_dsm.tif",
        **NOMINAL,
    )
    assert "CRS in feet" in result.warnings
    assert np.isfinite(result.column("sky_pct")).all()


def test_a_surface_that_misses_the_site_is_warned_of(run, dem):
    assert (
        "does not cover any site"
        in run("horizon", INPUT=points_at([(9e4, 0)]), SURFACE=dem, SURFACE_RELATIVE=True).warnings
    )
