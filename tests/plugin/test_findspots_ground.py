"""Where a peg may stand, and what it sees."""

import math
import re

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsGeometry,
    QgsProject,
)
from spot_scenes import DAY, STREET, advised, crosses, town, xy
from support import (
    EAST,
    NORTH,
    UTM,
    box_wkt,
    layer_of,
)


@pytest.mark.parametrize("obstacle", ["wall", "fence", "surface", "bank", "hedge", "trees"])
def test_what_stands_across_the_street_hides_the_open_ground(run, raster, obstacle):
    def across(height_m):
        return raster(lambda x, y: height_m * ((x > 18) & (x < 23) & (np.abs(y) < 9)))

    fence = layer_of(
        "LineString", [(f"LINESTRING({EAST + 20.5} {NORTH - 6},{EAST + 20.5} {NORTH + 6})", 2)], fields="height:int"
    )
    street = raster(lambda x, y: 25 * ((x > -60) & (x < 30) & (np.abs(y) < 40) & ((np.abs(y) > 5) | (x < -30))))
    given = {
        "wall": lambda: town([*STREET, (20, -5, 20.3, 5, 2)]),
        "fence": lambda: {**town([]), "BUILDINGS": fence, "SURFACE": street, "SURFACE_RELATIVE": True},
        "surface": lambda: {**town(STREET), "SURFACE": across(2), "SURFACE_RELATIVE": True},
        "bank": lambda: {**town(STREET), "DEM": across(2)},
        "hedge": lambda: {**town(STREET), "CANOPY": across(2)},
        "trees": lambda: {**town(STREET), "CANOPY": across(12)},
    }[obstacle]()
    (row,) = advised(run, given)
    assert row["role"] == "none" and xy(row)[0] < 21 and "Traverse from" in row["advice"]


def test_one_sees_over_what_is_lower_than_the_instrument(run, raster):
    low = raster(lambda x, y: 1.2 * (np.abs(x - 15) < 2))
    assert advised(run, {**town([*STREET, (20, -5, 20.3, 5, 1.2)]), "CANOPY": low})[0]["role"] == "station"


def test_a_point_is_seen_between_trunks_but_not_through_a_forest(run, raster):
    given = {**DAY, "CANOPY": raster(lambda x, y: 22 * (x < 0))}
    station, _, deep = advised(run, given, [(-12, 0), (-60, 90)])
    assert station["role"] == "station" and xy(station)[0] > 0
    assert re.search("The sight runs 1[12] m under trees", station["advice"])  # the last cell of trees ends at -0.5 m
    assert deep["role"] == "none" and "Traverse from" in deep["advice"] and " m east" in deep["advice"]


@pytest.mark.parametrize("source", ["BUILDINGS", "SURFACE", "DEM"])
def test_a_roof_is_never_advised(run, raster, source):
    """From a tall tree's foot, the edge of a wide low roof is the only open place in sight."""
    wood = raster(lambda x, y: 25 * (x < 6))
    hall = raster(lambda x, y: 3 * (x > 12))
    given = {
        "BUILDINGS": town([(12, -250, 250, 250, 3)]),
        "SURFACE": {"SURFACE": hall, "SURFACE_RELATIVE": True},
        "DEM": {"DEM": hall},
    }[source]
    given = {**DAY, **given, "CANOPY": wood}
    on_roof = layer_of("PointZ", [(f"POINT Z({EAST + 30} {NORTH} 3)", "a")])
    assert run("doppoints", INPUT=on_roof, USE_Z=True, **given).column("grade") <= 2
    (row,) = advised(run, given, [(-3, 0)])
    assert row["role"] == "none" and xy(row)[0] < 12 and "Traverse" not in row["advice"]


def test_no_peg_stands_on_a_steep_slope(run, raster):
    def slope(degrees):
        return {**town(STREET), "DEM": raster(lambda x, y: np.clip(x - 31, 0, 25) * math.tan(math.radians(degrees)))}

    assert 31 < xy(advised(run, slope(15))[0])[0] < 56
    assert not any(29 < xy(row)[0] < 58 for row in advised(run, slope(36)))


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326"])
def test_areas_to_avoid(run, crs):
    given = town(STREET)
    road = QgsGeometry.fromWkt(box_wkt(20, -40_000, 70, 40_000))
    free = advised(run, given)
    assert xy(free[0])[0] < 70
    if crs != UTM:
        road = road.densifyByDistance(500)
        road.transform(QgsCoordinateTransform(*map(QgsCoordinateReferenceSystem, (UTM, crs)), QgsProject.instance()))
    station, backsight = advised(run, given, AVOID=layer_of("Polygon", [(road.asWkt(), "road")], crs))
    assert 70 < xy(station)[0] < 73 and not 20 <= xy(backsight)[0] <= 70


def test_a_hole_in_an_area_to_avoid_may_be_used(run):
    everywhere = QgsGeometry.fromWkt(box_wkt(-5000, -5000, 5000, 5000))
    holed = everywhere.difference(QgsGeometry.fromWkt(box_wkt(80, -4, 88, 4)))
    (station,) = advised(run, town(STREET), AVOID=layer_of("Polygon", [(holed.asWkt(), "a")]))
    assert 80 < xy(station)[0] < 88 and "No backsight that works is in sight" in station["advice"]
    (here,) = advised(run, town(STREET), [(150, 0)], AVOID=layer_of("Polygon", [(holed.asWkt(), "a")]))
    assert here["advice"] == "It works as it is. But it lies in an area to avoid."


def test_a_roof_in_the_dem_is_not_advised_though_it_lies_lower(run, raster):
    def hill(x, y):
        return np.where((x > 25) & (x < 70) & (np.abs(y) < 30), 9, np.clip(10 - 0.5 * x, 0, 10))

    found = advised(run, {**DAY, "DEM": raster(hill), "CANOPY": raster(lambda x, y: 20 * (x < 5))}, [(-3, 0)])
    assert found[0]["role"] == "station"
    assert not any(24 < xy(row)[0] < 71 and abs(xy(row)[1]) < 31 for row in found)


def test_no_peg_floats_over_a_surface_that_falls_away(run, raster):
    surface = raster(lambda x, y: 100 - 2 * np.clip(x - 31, 0, 40))
    point = layer_of("PointZ", [(f"POINT Z({EAST} {NORTH} 100)", "a")])
    (row,) = run("findspots", INPUT=point, USE_Z=True, SURFACE=surface, **town(STREET)).rows()
    assert row["role"] == "none" and xy(row)[0] < 32


def test_one_tree_does_not_make_a_thicket_clear(run, raster):
    canopy = raster(lambda x, y: np.where(np.hypot(x, y) < 3, 8, 2.5 * (x < 25)))
    assert advised(run, {**town(STREET), "CANOPY": canopy})[0]["role"] == "none"


def test_a_peg_keeps_away_from_a_thin_wall(run):
    east_m = xy(advised(run, town(STREET))[0])[0] + 0.3
    station, _ = advised(run, town([*STREET, (east_m, -50, east_m + 0.2, 50, 1.3)]))
    assert abs(xy(station)[0] - east_m) > 1.5


@pytest.mark.parametrize("place", [(0, 0), (0, 60), (-0.001, 59.999), (-0.7, 0)])
def test_a_wall_or_a_corner_is_measured_from_outside(run, place):
    block = (-60, -60, 0, 60, 40)
    station, _ = advised(run, town([block]), [place])
    assert station["role"] == "station" and not crosses((0.3, place[1]), xy(station), [block])
    assert advised(run, town([block]), [(-1.5, 0)])[0]["role"] == "none"
