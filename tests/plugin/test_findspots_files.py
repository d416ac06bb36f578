"""What `findspots` takes and writes, and its advice in the report."""

import pytest
from osgeo import ogr
from qgis.core import (
    QgsProperty,
)
from spot_scenes import AROUND, DAY, STREET, grades, town, xy
from support import (
    EAST,
    NORTH,
    TEMPORARY,
    UTM,
    Failed,
    box_layer,
    layer_of,
    points_at,
    read_csv,
)
from tile_server import SITE

from gnss_planner.core import PlannerError
from gnss_planner.core.frames import bearing_and_distance, travel
from gnss_planner.plugin.processing.algorithms import report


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


@pytest.mark.parametrize("has_dem", [False, True])
def test_a_z_above_the_ground_lifts_the_point_and_not_the_pegs(run, raster, has_dem):
    given = {**town([*STREET, (5, -5, 5.3, 5, 2)]), "DEM": raster(lambda x, y: 300) if has_dem else None}
    point = layer_of("PointZ", [(f"POINT Z({EAST} {NORTH} 8)", "a")])
    station, backsight = run("findspots", INPUT=point, Z_MODE=1, **given).rows()
    assert (station["pole_m"], backsight["pole_m"]) == (2, 2)
    assert grades(run, [xy(station) + step for step in AROUND], given).max() <= 2


def test_a_report_outlives_a_search_that_fails(run, world, tmp_path, monkeypatch):
    def refuse(*_):
        raise PlannerError("The trees cannot be downloaded.")

    monkeypatch.setattr(report, "open_around", refuse)
    wooded = layer_of("Point", [("POINT({} {})".format(*map(float, travel(*SITE, 180, 45))), "a")], "EPSG:4326")
    run("report", INPUT=wooded, ONLINE=True, OUTPUT=tmp_path / "a.html", **DAY)
    text = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "lacks the advice on where else to measure. The trees cannot" in text and "Sketch map" not in text
