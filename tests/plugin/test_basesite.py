"""The best places in a parcel for a base."""

import math
from itertools import combinations

import numpy as np
import pytest
from qgis.core import QgsProperty
from support import (
    EAST,
    NOMINAL,
    NORTH,
    Failed,
    box_layer,
    box_wkt,
    grid,
    layer_of,
    points_at,
    read_csv,
    write_raster,
)

DAY = {**NOMINAL, "DURATION": 12, "STEP": 1800, "RADIUS": 600}
PARCEL = (0, -30, 60, 30)


def town(boxes):
    return {"BUILDINGS": box_layer(boxes), "BUILDING_HEIGHT": "height", **DAY}


def xyz(row):
    place = row["geometry"].constGet()
    return np.array([place.x() - EAST, place.y() - NORTH, place.z()])


def ranked(run, given, parcel=PARCEL, **more):
    """The rows, once they have been found to be distinct places in the parcel, with the figures of `doppoints`."""
    found = run("basesite", INPUT=box_layer([parcel]), **given, **more)
    rows = found.rows()
    assert [row["rank"] for row in rows] == list(range(1, len(rows) + 1))
    assert all(parcel[0] < xyz(row)[0] < parcel[2] and parcel[1] < xyz(row)[1] < parcel[3] for row in rows)
    assert all(np.hypot(*(xyz(one) - xyz(other))[:2]) > 9.99 for one, other in combinations(rows, 2))
    places = layer_of("PointZ", [(row["geometry"].asWkt(), row["pole_m"]) for row in rows], fields="mast:double")
    afresh = run("doppoints", INPUT=places, USE_Z=True, ANTENNA_HEIGHT=QgsProperty.fromField("mast"), **given)
    assert found.column("good_mean") == pytest.approx(afresh.column("good_mean"), abs=0.01)
    return rows


def test_an_open_field_gives_distinct_places_from_its_middle(run):
    rows = ranked(run, DAY)
    assert len(rows) == 5 and np.hypot(*(xyz(rows[0])[:2] - (30, 0))) < 2
    assert {(row["is_clear"], row["pole_m"], row["elev_max"], row["shared_pct"], row["name"]) for row in rows} == {
        (1, 2, 0, None, "b0")
    }


def test_the_best_is_far_from_a_wall(run):
    rows = ranked(run, town([(-20, -300, -1, 300, 16)]))
    assert xyz(rows[0])[0] > 57 and rows[0]["is_clear"] == 1
    for row in rows:
        assert row["elev_max"] == pytest.approx(math.degrees(math.atan(14 / (xyz(row)[0] + 1))), abs=0.05)
        assert row["is_clear"] == (row["elev_max"] <= 15)
    assert [row["is_clear"] for row in rows] == sorted((row["is_clear"] for row in rows), reverse=True)


def test_trees_count_against_a_clear_sky(run, tmp_path):
    wood = write_raster(tmp_path / "wood.tif", *grid(lambda x, y: 30 * (x < 0), 1.0, 300))
    found = run("basesite", INPUT=box_layer([PARCEL]), CANOPY=wood, **DAY)
    best = found.rows()[0]
    assert best["is_clear"] == 0 and best["elev_max"] == pytest.approx(
        math.degrees(math.atan(28 / xyz(best)[0])), abs=0.7
    )
    assert xyz(best)[0] > 55 and "no place is clear above 15°" in found.warnings
    assert ranked(run, {**DAY, "CANOPY": wood}, CLEAR_ABOVE=30)[0]["is_clear"] == 1


def test_the_mast_is_the_lowest_that_clears(run):
    rows = ranked(run, town([(-20, -300, -1, 300, 21)]), MAX_HEIGHT=10)
    assert rows[0]["is_clear"] == 1
    for row in (row for row in rows if row["is_clear"]):
        needed_m = 21 - (xyz(row)[0] + 1) / 0.9996 * math.tan(math.radians(15))
        assert needed_m - 0.01 <= row["pole_m"] <= needed_m + 0.11
    assert {row["pole_m"] for row in ranked(run, DAY, MAX_HEIGHT=1)} == {1}
    assert {row["pole_m"] for row in ranked(run, DAY, MAX_HEIGHT=8)} == {2}


@pytest.mark.parametrize("source", ["footprints", "footprints on a DEM", "surface"])
def test_a_roof_is_used_where_the_ground_is_shut_in(run, tmp_path, source):
    boxes, ground_m = [(22, -4, 30, 4, 18), (-30, -300, -10, 300, 24), (70, -300, 90, 300, 24)], 0
    given = town(boxes)
    if source != "footprints":
        ground_m = 400
        given["DEM"] = write_raster(tmp_path / "dem.tif", *grid(lambda x, y: 400))
    if source == "surface":

        def level(x, y):
            return 400 + sum(box[4] * ((x >= box[0]) & (y >= box[1]) & (x <= box[2]) & (y <= box[3])) for box in boxes)

        given |= {"BUILDINGS": None, "BUILDING_HEIGHT": None}
        given["SURFACE"] = write_raster(tmp_path / "dsm.tif", *grid(level, 1.0, 320))
    best, second, *_ = ranked(run, given)
    assert (best["on_roof"], best["is_clear"], second["on_roof"], second["is_clear"]) == (1, 1, 0, 0)
    assert 22 <= xyz(best)[0] <= 30 and xyz(best)[2] == pytest.approx(ground_m + 18, abs=0.01)
    assert best["advice"].startswith("A 2 m mast on the roof is clear above")


def test_the_base_shares_the_rovers_sky(run):
    """A block hides the east from one end of the parcel, and the west from the other."""
    block, parcel = (-10, -150, 10, 150, 40), (-45, -10, 45, 10)
    ends = layer_of("MultiPolygon", [("MULTIPOLYGON(" + ",".join(
        box_wkt(*box)[7:] for box in ((-45, -4, -35, 4), (35, -4, 45, 4))) + ")", "ends")])  # fmt: skip
    for side in (-1, 1):
        rovers = points_at([(side * 15, -60), (side * 15, 60)])
        rows = run("basesite", INPUT=ends, ROVERS=rovers, **town([block])).rows()
        same, other = ([row["shared_pct"] for row in rows if xyz(row)[0] * side * sign > 0] for sign in (1, -1))
        assert xyz(rows[0])[0] * side > 0 and min(same) > 99 and max(other) < 80
    assert ranked(run, town([block]), parcel, ROVERS=rovers)[0]["on_roof"] == 1


def test_the_share_is_that_of_a_baseline(run):
    given, rover = town([(-20, -300, -1, 300, 40)]), points_at([(400, 0)])
    (best, *_) = run("basesite", INPUT=box_layer([(0, -8, 16, 8)]), ROVERS=rover, **given).rows()
    common = run("baselines", INPUT=rover, BASES=points_at([xyz(best)[:2]]), **given).column("good_mean")
    own = run("doppoints", INPUT=rover, **given).column("good_mean")
    assert best["shared_pct"] == pytest.approx(100 * common[0] / own[0], abs=0.1) and best["shared_pct"] < 80


def test_no_base_stands_on_a_cliff(run, tmp_path):
    dem = write_raster(tmp_path / "dem.tif", *grid(lambda x, y: np.maximum(x - 20, 0), 2.0))
    assert all(xyz(row)[0] < 21 for row in ranked(run, {**DAY, "DEM": dem}))


def test_each_parcel_is_ranked_and_a_faulty_one_keeps_its_row(run, tmp_path):
    dem = write_raster(tmp_path / "dem.tif", *grid(lambda x, y: 0))
    rows = [
        (box_wkt(0, 0, 4, 4), "bed"),
        (None, "empty"),
        (box_wkt(9000, 0, 9050, 50), "off"),
        (box_wkt(50, 0, 54, 3), "b"),
    ]
    found = run(
        "basesite", INPUT=layer_of("Polygon", rows), NAME_FIELD="name", DEM=dem, STAKEOUT=tmp_path / "a.csv", **DAY
    )
    assert [(row["site"], row["rank"]) for row in found.rows()] == [
        ("bed", 1),
        ("empty", None),
        ("off", None),
        ("b", 1),
    ]
    assert found.rows()[1]["note"] == "no geometry" and "outside the DEM" in found.rows()[2]["note"]
    assert "2 of 4 parcels could not be planned" in found.warnings
    assert [peg["name"] for peg in read_csv(tmp_path / "a.csv")] == ["B1-1", "B4-1"]
    assert run("basesite", INPUT=box_layer([]), **DAY).rows() == []


def test_bad_input(run):
    parcel = box_layer([PARCEL])
    for given, message in (
        ({"INPUT": points_at([(0, 0)])}, "must hold polygons"),
        ({"INPUT": box_layer([(0, 0, 9000, 100)])}, "9.0 km across; the limit is 5 km"),
        ({"INPUT": parcel, "ROVERS": points_at([])}, "No rover has a sky"),
        ({"INPUT": parcel, "ROVERS": parcel}, "must hold points"),
        ({"INPUT": parcel, "CLEAR_ABOVE": 95}, "CLEAR_ABOVE: it must be a number from 0 to 89"),
    ):
        with pytest.raises(Failed, match=message):
            run("basesite", **given, **DAY)


def test_a_taller_limit_asks_for_no_taller_mast(run, tmp_path):
    wood = write_raster(tmp_path / "wood.tif", *grid(lambda x, y: 20 * (x < 0), 1.0, 300))
    for given in ({**DAY, "CANOPY": wood}, town([(-20, -300, -1, 300, 16)])):
        low, high = (ranked(run, given, MAX_HEIGHT=limit_m)[0] for limit_m in (6, 30))
        assert low["is_clear"] == 1 and high["pole_m"] <= low["pole_m"] + 0.1


def test_a_place_beyond_the_tree_heights_is_doubted(run, tmp_path):
    wood = write_raster(tmp_path / "wood.tif", *grid(lambda x, y: 20, 1.0, 20))
    found = run("basesite", INPUT=box_layer([(-100, -10, 100, 10)]), CANOPY=wood, **DAY)
    assert "The canopy does not cover" in found.warnings


def test_the_upper_part_of_a_building_is_its_roof(run):
    parts = layer_of(
        "Polygon", [(box_wkt(0, 0, 20, 20), 6, 0), (box_wkt(0, 0, 20, 20), 30, 6)], fields="height:int under:int"
    )
    best, *_ = ranked(run, {**town([]), "BUILDINGS": parts, "BUILDING_BASE": "under"}, (2, 2, 18, 18))
    assert (best["on_roof"], xyz(best)[2]) == (1, 30)
