"""The nearest spot that works: poles, stations, backsights and sharing. Each is planned afresh with `doppoints`."""

import math
import re

import numpy as np
import pytest
from qgis.core import (
    QgsGeometry,
    QgsPointXY,
)
from spot_scenes import DAY, PIT, STREET, YARD, advised, crosses, grades, town, xy
from support import (
    EAST,
    NORTH,
    TEMPORARY,
    box_wkt,
    layer_of,
    points_at,
)

from gnss_planner.core.frames import travel


def test_a_point_that_works_is_left_alone(run):
    (row,) = advised(run, town(STREET), [(150, 0)])
    assert (row["role"], row["pole_m"], row["dist_m"], row["bearing"]) == ("here", 2, 0, None)
    assert (row["advice"], row["name"], *xy(row)) == ("It works as it is.", "p0", 150, 0)


def test_the_pole_is_the_least_that_works(run):
    given = town(PIT)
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


def test_points_at_much_the_same_level_share_and_no_peg_takes_a_name(run):
    rows = [(f"POINT Z({EAST} {NORTH + y} {50 + y / 100})", name) for y, name in enumerate(["ST1", "bs2", "c"])]
    found = run("findspots", INPUT=layer_of("PointZ", rows), NAME_FIELD="name", USE_Z=True, **town(STREET))
    assert [row["peg"] for row in found.rows()] == ["ST3", "BS3"] * 3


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
