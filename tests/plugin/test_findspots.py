"""The nearest spot that works. Every advised place is planned afresh with `doppoints`."""

import math
import re

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsProperty,
)
from support import (
    EAST,
    NOMINAL,
    NORTH,
    TEMPORARY,
    UTM,
    Failed,
    box_layer,
    box_wkt,
    grid,
    layer_of,
    points_at,
    read_csv,
    write_raster,
)
from tile_server import SITE

from gnss_planner.core import PlannerError
from gnss_planner.core.frames import bearing_and_distance, travel
from gnss_planner.plugin.processing.algorithms import report

DAY = {**NOMINAL, "DURATION": 12, "STEP": 1800, "RADIUS": 400}
# A street runs east from a dead end at x = -30 into open country at x = 30.
STREET = [(-60, 5, 30, 40, 25), (-60, -40, 30, -5, 25), (-60, -5, -30, 5, 25)]
YARD = [(-25, 8, 25, 25, 25), (-25, -25, 25, -8, 25), (-25, -8, -8, 8, 25), (8, -8, 25, 8, 25)]
AROUND = [(0, 0), *((2 * math.sin(turn), 2 * math.cos(turn)) for turn in np.radians(range(0, 360, 45)))]


def town(boxes):
    return {"BUILDINGS": box_layer(boxes), "BUILDING_HEIGHT": "height", **DAY}


@pytest.fixture
def raster(tmp_path):
    """Writes heights from a function of metres east and north, on cells of 1 m."""
    made = []

    def write(height, half=300):
        made.append(tmp_path / f"{len(made)}.tif")
        return write_raster(made[-1], *grid(height, 1.0, half))

    return write


def xy(row):
    place = row["geometry"].asPoint()
    return np.array([place.x() - EAST, place.y() - NORTH])


def grades(run, places, given, pole_m=2):
    return run("doppoints", INPUT=points_at(places), ANTENNA_HEIGHT=pole_m, **given).column("grade")


def advised(run, given, places=((0, 0),), **more):
    """The rows, once each station and backsight has been found to work, with the ground around it."""
    found = run("findspots", INPUT=points_at(places), NAME_FIELD="name", **given, **more)
    pegs = [xy(row) + step for row in found.rows() if row["role"] in ("station", "backsight") for step in AROUND]
    assert not pegs or grades(run, pegs, given).max() <= 2
    return found.rows()


def crosses(start, end, boxes):
    line = QgsGeometry.fromPolylineXY([QgsPointXY(EAST + x, NORTH + y) for x, y in (start, end)])
    return any(line.crosses(QgsGeometry.fromWkt(box_wkt(*box[:4]))) for box in boxes)


def test_a_point_that_works_is_left_alone(run):
    (row,) = advised(run, town(STREET), [(150, 0)])
    assert (row["role"], row["pole_m"], row["dist_m"], row["bearing"]) == ("here", 2, 0, None)
    assert (row["advice"], row["name"], *xy(row)) == ("It works as it is.", "p0", 150, 0)


def test_the_pole_is_the_least_that_works(run):
    given = town([(*box[:4], 4.2) for box in [(-9, 1, 9, 9), (-9, -9, 9, -1), (-9, -1, -1, 1), (1, -1, 9, 1)]])
    (row,) = advised(run, given)
    assert row["role"] == "here" and row["advice"] == f"A {row['pole_m']:g} m pole is enough."
    assert grades(run, [(0, 0)], given, row["pole_m"]) <= 2 < grades(run, [(0, 0)], given, row["pole_m"] - 0.1)
    assert row["grade"] <= 2
    assert advised(run, given, MAX_HEIGHT=row["pole_m"] - 0.1)[0]["role"] == "none"


def test_no_pole_goes_through_a_roof(run):
    shed = town([(-6, -6, 6, 6, 3)])
    (inside,) = advised(run, shed)
    assert (inside["role"], inside["note"]) == ("none", "antenna inside a building")
    carport = layer_of("Polygon", [(box_wkt(-6, -6, 6, 6), 3, 2.6)], fields="height:double under:double")
    station, _ = advised(run, {**shed, "BUILDINGS": carport, "BUILDING_BASE": "under"})
    assert station["role"] == "station" and np.abs(xy(station)).max() > 6


def test_the_station_is_the_nearest_that_sees_the_point(run):
    given = town(STREET)
    station, backsight = advised(run, given)
    assert (station["role"], station["peg"], backsight["role"], backsight["peg"]) == (
        "station",
        "ST1",
        "backsight",
        "BS1",
    )
    assert not crosses((0, 0), xy(station), STREET) and not crosses(xy(station), xy(backsight), STREET)

    nodes = np.array([(x, y) for x in range(20, 70) for y in range(-14, 15)])
    works = dict(zip(map(tuple, nodes), grades(run, nodes, given) <= 2))
    disc = [(x, y) for x in range(-2, 3) for y in range(-2, 3) if math.hypot(x, y) <= 2]
    fit = [at for at in nodes if all(works.get(tuple(at + step)) for step in disc) and not crosses((0, 0), at, STREET)]
    assert station["dist_m"] == pytest.approx(min(math.hypot(*at) for at in fit), abs=1.5)

    for row, start in ((station, np.zeros(2)), (backsight, xy(station))):
        east, north = xy(row) - start
        assert row["dist_m"] == pytest.approx(math.hypot(east, north) / 0.9996, abs=0.01)
        assert row["bearing"] == pytest.approx(math.degrees(math.atan2(east, north)) % 360, abs=0.01)
    assert station["dist_m"] < backsight["dist_m"] < station["dist_m"] + 10
    assert station["advice"].startswith(
        f"Set up {station['dist_m']:.0f} m east, backsight {backsight['dist_m']:.0f} m "
    )


def test_bearings_are_true_and_sights_run_from_the_station(run):
    """Far from the central meridian, where grid north is 2° off."""
    east = 200_000
    given = town([(box[0] + east, box[1], box[2] + east, *box[3:]) for box in STREET])
    found = run("findspots", INPUT=points_at([(east, 0)]), SIGHTS=TEMPORARY, **given)
    (station, backsight), (to_point, to_backsight) = found.rows(), found.rows("SIGHTS")
    on_grid_deg = math.degrees(math.atan2(*(xy(station) - (east, 0))))
    convergence_deg = (station["lon"] - 9) * math.sin(math.radians(station["lat"]))
    assert station["bearing"] == pytest.approx(on_grid_deg + convergence_deg, abs=0.01) and convergence_deg > 1.9
    assert to_point["geometry"].asPolyline() == [station["geometry"].asPoint(), QgsPointXY(EAST + east, NORTH)]
    assert to_backsight["geometry"].asPolyline() == [row["geometry"].asPoint() for row in (station, backsight)]
    assert (to_point["target"], to_point["bearing"]) == ("point", pytest.approx(station["bearing"] + 180, abs=0.01))
    assert (to_backsight["target"], to_backsight["length_m"]) == ("backsight", backsight["dist_m"])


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


def test_where_nothing_works_the_best_is_given(run):
    given = town(YARD)
    found = run("findspots", INPUT=points_at([(7, 7)]), REACH=20, **given)
    (row,) = found.rows()
    assert row["role"] == "none" and row["advice"].startswith("Nothing within 20 m works. The best in sight is")
    assert (
        row["note"] == "no place within 20 m works and sees the point" and "Nothing works for 1 point" in found.warnings
    )
    afresh = run("doppoints", INPUT=points_at([xy(row), (7, 7)]), ANTENNA_HEIGHT=row["pole_m"], **given).column(
        "rtk_pct"
    )
    assert np.abs(xy(row)).max() < 8 and row["rtk_pct"] == pytest.approx(afresh[0], abs=0.01) and afresh[0] >= afresh[1]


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


def test_with_little_room_the_backsight_is_as_far_as_it_can_be(run):
    avoid = QgsGeometry.fromWkt(box_wkt(-500, -500, 500, 500)).difference(QgsGeometry.fromWkt(box_wkt(60, -4, 95, 4)))
    station, backsight = advised(run, town(STREET), AVOID=layer_of("Polygon", [(avoid.asWkt(), "a")]))
    assert 26 < backsight["dist_m"] < station["dist_m"]


def test_neighbours_share_a_station_where_that_costs_little(run):
    given, places = town([(-200, -200, 0, 200, 40)]), [(1, -8), (1, 0), (1, 8), (1, 120)]
    alone = [advised(run, given, [place])[0]["dist_m"] for place in places]
    rows = advised(run, given, places)
    assert [row["peg"] for row in rows] == [*["ST1", "BS1"] * 3, "ST2", "BS2"]
    assert len({tuple(xy(row)) for row in rows}) == 4
    for station, backsight, own_m in zip(rows[::2], rows[1::2], alone):
        assert station["dist_m"] <= own_m + 4 and backsight["dist_m"] > station["dist_m"]


def test_two_points_get_a_station_between_them(run):
    given = town([(-200, -200, 0, 200, 40)])
    own_m = advised(run, given, [(1, 0)])[0]["dist_m"]
    aside_m = 0.7 * math.sqrt((own_m + 4) ** 2 - own_m**2)  # either's own station is too far for the other
    rows = advised(run, given, [(1, -aside_m), (1, aside_m)])
    assert [row["peg"] for row in rows] == ["ST1", "BS1"] * 2 and abs(xy(rows[0])[1]) < 4


def test_what_moving_cannot_mend(run, tmp_path):
    (row,) = advised(run, {**town(STREET), "SYSTEMS": [0], "SINGLE_FREQUENCY": True, "BASE_DISTANCE": 200})
    assert row["role"] == "none" and "not even an open field" in row["advice"]
    (tmp_path / "pit.csv").write_text("azimuth,elevation\n0,60\n90,60\n180,60\n270,60\n")
    masked = layer_of("Point", [(f"POINT({EAST} {NORTH})", str(tmp_path / "pit.csv"))], fields="mask:string")
    for given in ({"MASK": tmp_path / "pit.csv"}, {"MASK_FIELD": "mask"}):
        (row,) = run("findspots", INPUT=masked, **given, **DAY).rows()
        assert row["role"] == "none" and "do not say where they stand" in row["advice"]


def test_a_place_beyond_the_tree_heights_is_doubted(run, raster):
    station, _ = advised(run, {**DAY, "CANOPY": raster(lambda x, y: 25, half=15)})
    assert "Check it: that lies beyond the heights" in station["advice"]


def test_each_point_has_its_own_pole_and_level(run):
    points = layer_of(
        "PointZ", [(f"POINT Z({EAST} {NORTH} {z})", pole) for z, pole in ((700, 1.8), (0, 2.2))], fields="pole:double"
    )
    pole = QgsProperty.fromField("pole")
    rows = run("findspots", INPUT=points, ANTENNA_HEIGHT=pole, USE_Z=True, **town(STREET)).rows()
    assert [(row["peg"], row["pole_m"]) for row in rows] == [("ST1", 1.8), ("BS1", 1.8), ("ST2", 2.2), ("BS2", 2.2)]
    assert rows[0]["dist_m"] == pytest.approx(rows[2]["dist_m"], abs=2) and rows[0]["dist_m"] > 30


def test_faulty_points_keep_their_rows(run, raster):
    points = layer_of(
        "Point", [(None, "empty"), (f"POINT({EAST + 9000} {NORTH})", "off"), (f"POINT({EAST} {NORTH})", "a")]
    )
    found = run("findspots", INPUT=points, DEM=raster(lambda x, y: 0), **DAY)
    notes = [(row["name"], row["role"], row["note"]) for row in found.rows()]
    assert notes == [("empty", None, "no geometry"), ("off", None, "outside the DEM"), ("a", "here", None)]
    assert "2 of 3 sites could not be planned" in found.warnings and "Access is yours to judge" in found.log
    assert run("findspots", INPUT=points_at([]), STAKEOUT=TEMPORARY, SIGHTS=TEMPORARY, **DAY).rows() == []


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"REACH": 0}, "REACH: it must be a number from 1 to 500"),
        ({"REACH": "2 km"}, "REACH"),
        ({"MAX_HEIGHT": -1}, "MAX_HEIGHT: it must be a number from 0 to 100"),
        ({"STAKEOUT": "pegs.xyz"}, "End its name in .csv, .gpx"),
    ],
)
def test_bad_values(run, given, message):
    with pytest.raises(Failed, match=message):
        run("findspots", INPUT=points_at([(0, 0)]), **DAY, **given)


def test_bad_layers(run):
    with pytest.raises(Failed, match=r"AVOID.* must hold polygons"):
        run("findspots", INPUT=points_at([(0, 0)]), AVOID=points_at([(5, 5)]), **DAY)
    with pytest.raises(Failed, match="the limit is 10,000"):
        run("findspots", INPUT=points_at([(0, 0)] * 10_001), **DAY)
    far = run("findspots", INPUT=points_at([(0, 0)]), AVOID=box_layer([(9000, 0, 9100, 100)]), **DAY)
    assert "nothing is avoided" in far.warnings


def test_stake_out_files(run, tmp_path):
    name = '=1+1 <Å & "b">'
    points = layer_of("Point", [(f"POINT({EAST} {NORTH})", name), (f"POINT({EAST + 2} {NORTH})", "two")])
    given = {"INPUT": points, "NAME_FIELD": "name", **town(STREET)}
    station, backsight, *_ = run("findspots", STAKEOUT=tmp_path / "a.csv", **given).rows()
    pegs = read_csv(tmp_path / "a.csv")
    assert list(pegs[0])[:5] == ["name", "easting", "northing", "height", "code"]
    assert [(peg["name"], peg["code"]) for peg in pegs] == [
        (f"'{name}", "POINT"), ("two", "POINT"), ("ST1", "STATION"), ("BS1", "BACKSIGHT")
    ]  # fmt: skip
    for peg, row in zip(pegs[2:], (station, backsight)):
        assert (float(peg["easting"]) - EAST, float(peg["northing"]) - NORTH) == pytest.approx(xy(row), abs=0.001)
        assert (peg["crs"], peg["height"]) == (UTM, "")

    for output in ("STAKEOUT", "OUTPUT"):
        path = run("findspots", **{output: tmp_path / f"{output}.gpx"}, **given).results[output]
        source = ogr.Open(path)
        waypoints = [(each["name"], *each.geometry().GetPoint_2D()) for each in source.GetLayer("waypoints")]
        assert [each[0] for each in waypoints] == [name, "two", "ST1", "BS1"]
        assert waypoints[2][1:] == pytest.approx((station["lon"], station["lat"]), abs=1e-8)


def test_with_downloaded_surroundings(run, world, tmp_path):
    """The world has a wood from 30 m south of its site."""

    def points(places):
        return layer_of("Point", [(f"POINT({lon} {lat})", "a") for lon, lat in places], "EPSG:4326")

    given = {**DAY, "ONLINE": True}
    inside = tuple(map(float, travel(*SITE, 180, 45)))
    station, backsight = run("findspots", INPUT=points([inside]), STAKEOUT=tmp_path / "a.csv", **given).rows()
    assert bearing_and_distance(*inside, station["lon"], station["lat"])[1] == pytest.approx(station["dist_m"])
    around = [zip(*travel(row["lon"], row["lat"], range(0, 360, 45), 2)) for row in (station, backsight)]
    assert run("doppoints", INPUT=points([*around[0], *around[1]]), **given).column("grade").max() <= 2
    assert list(read_csv(tmp_path / "a.csv")[0])[:3] == ["name", "latitude", "longitude"]


def test_the_report_gives_the_advice_with_a_sketch(run, tmp_path):
    given = {"INPUT": points_at([(0, 0), (150, 0)]), "NAME_FIELD": "name", **town(STREET), "REACH": 80}
    given["AVOID"] = box_layer([(20, -100, 60, 100)])
    station, backsight, _ = run("findspots", **given).rows()
    run("report", OUTPUT=tmp_path / "a.html", **given)
    text = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert text.count(station["advice"]) == 2 and text.count('alt="Sketch map"') == 1
    assert "p0: what to do" in text and "p1: what to do" not in text and "Access is yours to judge" in text
    assert f"{backsight['lat']:.6f}" in text and f"{station['bearing']:.1f}" in text


def test_gothenburg(run, shared):
    folder, crs = shared / "data/terrain/urban/gothenburg_2m", "EPSG:4326"
    given = {
        name: folder / f"torgg_{kind}.tif" for name, kind in (("DEM", "dem"), ("SURFACE", "dsm"), ("CANOPY", "cdsm"))
    }
    given |= DAY

    def points(places):
        return layer_of("Point", [(f"POINT({lon} {lat})", "a") for lon, lat in places], crs)

    places = np.random.default_rng(0).uniform((11.962, 57.702), (11.976, 57.707), (60, 2))
    rows = run("findspots", INPUT=points(places), **given).rows()
    pegs = [row for row in rows if row["role"] in ("station", "backsight")]
    assert len(pegs) >= 10
    doubted = {row["site"] for row in pegs if "can be wrong" in row["verdict"]}
    assert doubted and doubted == {row["site"] for row in pegs if "Occupy each peg twice" in row["advice"]}
    around = [place for row in pegs for place in zip(*travel(row["lon"], row["lat"], range(0, 405, 45), [2] * 8 + [0]))]
    assert run("doppoints", INPUT=points(around), **given).column("grade").max() <= 2
    for row in (row for row in rows if row["role"] == "station" and "mark its wall" not in row["advice"]):
        ends = points([places[int(row["site"]) - 1], (row["lon"], row["lat"])])
        assert run("baselines", INPUT=ends, ANTENNA_HEIGHT=1.5, **given).column("intervis") == 1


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


@pytest.mark.parametrize("has_dem", [False, True])
def test_a_z_above_the_ground_lifts_the_point_and_not_the_pegs(run, raster, has_dem):
    given = {**town([*STREET, (5, -5, 5.3, 5, 2)]), "DEM": raster(lambda x, y: 300) if has_dem else None}
    point = layer_of("PointZ", [(f"POINT Z({EAST} {NORTH} 8)", "a")])
    station, backsight = run("findspots", INPUT=point, Z_MODE=1, **given).rows()
    assert (station["pole_m"], backsight["pole_m"]) == (2, 2)
    assert grades(run, [xy(station) + step for step in AROUND], given).max() <= 2


def test_one_tree_does_not_make_a_thicket_clear(run, raster):
    canopy = raster(lambda x, y: np.where(np.hypot(x, y) < 3, 8, 2.5 * (x < 25)))
    assert advised(run, {**town(STREET), "CANOPY": canopy})[0]["role"] == "none"


def test_a_peg_keeps_away_from_a_thin_wall(run):
    east_m = xy(advised(run, town(STREET))[0])[0] + 0.3
    station, _ = advised(run, town([*STREET, (east_m, -50, east_m + 0.2, 50, 1.3)]))
    assert abs(xy(station)[0] - east_m) > 1.5


def test_points_at_much_the_same_level_share_and_no_peg_takes_a_name(run):
    rows = [(f"POINT Z({EAST} {NORTH + y} {50 + y / 100})", name) for y, name in enumerate(["ST1", "bs2", "c"])]
    found = run("findspots", INPUT=layer_of("PointZ", rows), NAME_FIELD="name", USE_Z=True, **town(STREET))
    assert [row["peg"] for row in found.rows()] == ["ST3", "BS3"] * 3


@pytest.mark.parametrize("place", [(0, 0), (0, 60), (-0.001, 59.999), (-0.7, 0)])
def test_a_wall_or_a_corner_is_measured_from_outside(run, place):
    block = (-60, -60, 0, 60, 40)
    station, _ = advised(run, town([block]), [place])
    assert station["role"] == "station" and not crosses((0.3, place[1]), xy(station), [block])
    assert advised(run, town([block]), [(-1.5, 0)])[0]["role"] == "none"


@pytest.mark.parametrize("near_m", [78, 70])
def test_a_station_with_no_backsight_gives_way_to_one_that_has(run, near_m):
    """Only three patches may be used. A wall hides the third from the nearest, and houses hide it from the point."""
    allowed = [(near_m, -3.5, near_m + 3.5, -0.5), (80, 4, 84, 9), (78, 40, 86, 48)]
    avoid = QgsGeometry.fromWkt(box_wkt(-500, -500, 500, 500))
    for box in allowed:
        avoid = avoid.difference(QgsGeometry.fromWkt(box_wkt(*box)))
    rows = advised(run, town([*STREET, (68, 1.2, 90, 1.4, 1.8)]), AVOID=layer_of("Polygon", [(avoid.asWkt(), "a")]))
    if near_m == 78:
        assert [row["role"] for row in rows] == ["station", "backsight"] and xy(rows[0])[1] > 4
    else:
        assert len(rows) == 1 and re.search(r"Set up 7\d m east.*or set up 8\d m east, where one is", rows[0]["advice"])


def test_a_report_outlives_a_search_that_fails(run, world, tmp_path, monkeypatch):
    def refuse(*_):
        raise PlannerError("The trees cannot be downloaded.")

    monkeypatch.setattr(report, "open_around", refuse)
    wooded = layer_of("Point", [("POINT({} {})".format(*map(float, travel(*SITE, 180, 45))), "a")], "EPSG:4326")
    run("report", INPUT=wooded, ONLINE=True, OUTPUT=tmp_path / "a.html", **DAY)
    text = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "lacks the advice on where else to measure. The trees cannot" in text and "Sketch map" not in text
