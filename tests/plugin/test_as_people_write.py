"""Layers and typed values as they really come."""

import re
from datetime import datetime
from pathlib import Path

import pytest
from qgis.core import QgsProperty, QgsVectorLayer
from support import EAST, NOMINAL, NORTH, TEMPORARY, UTM, Failed, layer_of, line_wkt, points_at, read_csv, seconds

from gnss_planner.plugin.options import ValueKind
from gnss_planner.plugin.processing.catalogue import ENTRIES
from gnss_planner.plugin.request import OPTIONS
from gnss_planner.plugin.zones import read_zone

CASES = Path(__file__).parents[1] / "cases"
NOON = {**NOMINAL, "START": "2026-04-27T12:00Z", "DURATION": 0}
NOON_S = seconds("2026-04-27T12:00:00")


def test_the_log_repeats_what_was_understood(run):
    typed = {"START": "27.04.2026 08:00", "TIME_ZONE": "Mountain Standard Time", "WORK_HOURS": "9-5"}
    found = run(
        "windows", INPUT=points_at([(0, 0)]), ORBIT_SOURCE=1, EXCLUDE="PRN 13", ANTENNA_HEIGHT="180 cm", **typed
    )
    for said in (
        "2026-04-27 08:00 to 2026-04-28 08:00 America/Denver",
        "09:00-17:00",
        "G13",
        "'180 cm' is taken as 1.8",
    ):
        assert said in found.log
    assert found.rows()[0]["start_loc"] == "2026-04-27 09:00:00-06:00"


@pytest.mark.parametrize("ending", ["gpkg", "sqlite"])
def test_fields_named_like_a_databases_own(run, tmp_path, ending):
    layer = layer_of("Point", [(f"POINT({EAST} {NORTH})", "a", "b")], fields="geom:string geometry:string")
    (row,) = run("doppoints", INPUT=layer, OUTPUT=tmp_path / f"a.{ending}", **NOON).rows()
    assert row["src_geom"] == "a"
    (row,) = run("doppoints", INPUT=CASES / "points_fid_text.geojson", OUTPUT=tmp_path / f"b.{ending}", **NOON).rows()
    assert row["src_fid"] == "CP-1"


def test_a_fields_name_is_no_formula(run, tmp_path):
    run("doppoints", INPUT=CASES / "points_field_formula.geojson", OUTPUT=tmp_path / "a.csv", **NOON)
    assert read_csv(tmp_path / "a.csv")[0]["'=2+2"] == "x"


def test_mixed_geometry(run):
    found = run("doppoints", INPUT=CASES / "mixed.kml", **NOON)
    assert [row["Name"] for row in found.rows()] == ["A"]
    assert "1 line" in found.warnings
    assert "1 point" in run("doplines", INPUT=CASES / "mixed.kml", **NOON).warnings


def test_a_gap_in_a_track_is_bridged(run):
    found = run("drive", INPUT=f"{CASES / 'track_two_segments.gpx'}|layername=tracks", **NOON)
    assert "1 gap of up to 11 m" in found.warnings
    assert found.column("to_m").max() == pytest.approx(1111.7, abs=0.5)  # 0.01° of latitude


def test_the_way_through_a_network(run):
    roads = [
        ((0, 0), (500, 0), (1000, 0)),
        ((500, 800), (500, 0), (500, -300)),
        ((500, 600), (900, 600)),
        ((1000, 0), (1000, 900)),
    ]
    layer = layer_of("LineString", [(line_wkt(*road), "road") for road in roads])
    with pytest.raises(Failed, match="FROM and TO"):
        run("drive", INPUT=layer, **NOON)
    with pytest.raises(Failed, match="longitude first"):
        run("drive", INPUT=layer, FROM="46.95,9 [EPSG:4326]", TO="46.96,9 [EPSG:4326]", **NOON)
    ends = {"FROM": f"{EAST + 100},{NORTH + 5} [{UTM}]", "TO": f"32T {EAST + 800:.0f} {NORTH + 600:.0f}"}
    found = run("drive", INPUT=layer, DEPARTURES=TEMPORARY, TIME_ZONE="UTC+2", **ends, **NOON)
    assert found.column("to_m").max() == pytest.approx((400 + 600 + 300) / 0.9996, abs=1)
    assert found.rows("DEPARTURES")[0]["depart_loc"] == "2026-04-27 14:00:00+02:00"


@pytest.mark.parametrize("first", ["gpkg", "geojson", "fgb"])
@pytest.mark.parametrize("second", ["gpkg", "csv", "xlsx", "ods", "gml", "sqlite"])
def test_a_time_keeps_its_instant_through_a_chain(run, tmp_path, first, second):
    from osgeo import ogr

    one = run("doppoints", INPUT=points_at([(0, 0)]), OUTPUT=tmp_path / f"a.{first}", **NOON).results["OUTPUT"]
    run("windows", INPUT=one, OUTPUT=tmp_path / f"b.{second}", **NOON)
    dataset = ogr.Open(str(tmp_path / f"b.{second}"))
    stored = [row.GetFieldAsString(row.GetFieldIndex("best_time")) for row in dataset.GetLayer(0)]
    assert stored[0] in ("2026-04-27T12:00:00Z", "2026/04/27 12:00:00+00")


def test_a_best_time_read_back_is_the_same_start(run, tmp_path):
    path = run("doppoints", INPUT=points_at([(0, 0)]), OUTPUT=tmp_path / "a.gpkg", **NOON).results["OUTPUT"]
    again = {**NOON, "START": next(QgsVectorLayer(path).getFeatures())["best_time"], "TIME_ZONE": "Europe/Zurich"}
    assert run("doppoints", INPUT=path, **again).rows()[0]["best_time_2"] == NOON_S
    other = run("doppoints", INPUT=points_at([(0, 0)]), **again)
    assert other.rows()[0]["best_time"] == NOON_S or "give it as 2026-04-27T12:00Z" in other.warnings


@pytest.mark.parametrize(
    ("name", "hours"), [("India Standard Time", 5.5), ("(UTC-05:00) Eastern Time (US & Canada)", -4)]
)
def test_zones_as_windows_names_them(name, hours):
    assert datetime(2026, 7, 1, tzinfo=read_zone(name)).utcoffset().total_seconds() == hours * 3600


NUMBERS = {
    option.name: (entry.id, option)
    for entry in ENTRIES
    for option in entry.options
    if option.kind in (ValueKind.NUMBER, ValueKind.WHOLE)
}


@pytest.mark.parametrize("name", NUMBERS)
def test_every_number_refuses_a_separator_in_doubt_and_takes_its_labels_unit(run, name):
    algorithm, option = NUMBERS[name]
    with pytest.raises(Failed, match=f"{name} '30,000' may be 30 or 30000"):
        run(algorithm, **{name: "30,000"})
    if labelled := re.search(r"\((m|MHz|km|cm|km/h|%|hours|minutes|seconds|degrees)( available)?\)$", option.label):
        assert option.typed_number(f"12,5 {labelled[1]}") == pytest.approx(12.5)


def test_a_duration_and_a_cut_off_with_their_units(run):
    def series(**given):
        found = run("doppoints", INPUT=points_at([(0, 0)]), SERIES=TEMPORARY, **{**NOON, **given})
        return found.column("nsat", "SERIES").tolist()

    plain = series(DURATION=1.5, STEP=600, CUTOFF=15)
    assert len(plain) == 10
    assert series(DURATION="90 min", STEP="10 min", CUTOFF="15°") == plain
    assert series(DURATION=QgsProperty.fromExpression("'90' || ' min'"), STEP=600, CUTOFF="15,0") == plain
    with pytest.raises(Failed, match="RADIUS '30,000 m' may be"):
        series(RADIUS=QgsProperty.fromExpression("'30,000 m'"))


def test_a_doubt_is_a_warning_that_names_the_other_reading(run):
    typed = {"START": "2026-04-27 06:00-07:00", "WORK_HOURS": "3:00-11:00", "MASK": CASES / "mask_steep_vertical.csv"}
    found = run("windows", INPUT=points_at([(0, 0)]), ORBIT_SOURCE=1, **typed)
    assert "Period: 2026-04-27 13:00" in found.log
    for said in ("span of hours", "If you mean 15:00-23:00", "head them 'zenith'"):
        assert said in found.warnings
    points = layer_of("Point", [(f"POINT({EAST} {NORTH})", str(typed["MASK"]))], fields="mask:string")
    assert "head them 'zenith'" in run("doppoints", INPUT=points, MASK_FIELD="mask", **NOON).warnings


def test_a_report_tells_the_repeated_hour_apart_and_its_radius_can_be_typed_back(run, shared, tmp_path):
    over_the_change = {"START": "2026-10-25T00:40Z", "DURATION": 0.5, "TIME_ZONE": "Europe/Zurich", "MIN_LENGTH": 10}
    orbits = {"ORBITS": [str(shared / "data/orbits/omm/gnss_2026-04-27.json")]}
    run("report", INPUT=points_at([(0, 0)]), OUTPUT=tmp_path / "a.html", **over_the_change, **orbits)
    cells = re.findall(r"<td[^>]*>([^<]*)</td>", (tmp_path / "a.html").read_text(encoding="utf-8"))
    assert {"2026-10-25 02:40 CEST", "2026-10-25 02:10 CET"} <= set(cells)
    mask = {"MASK": CASES / "mask_heading.csv", "SYSTEMS": [0], "PDOP_LIMIT": 2.5, "DURATION": 9}
    (row,) = run("doppoints", INPUT=points_at([(0, 0)]), **{**over_the_change, **orbits, **mask}).rows()
    assert "Times are those of Europe/Zurich." in row["verdict"]
    assert OPTIONS["radius_m"].typed_number(cells[cells.index("Search radius (m)") + 1]) == 30_000
