"""A result names its file, and its rows keep the keys of their features."""

from pathlib import Path

import pytest
from qgis.core import (
    QgsVectorFileWriter,
)
from support import EAST, NOMINAL, NORTH, layer_of, line_wkt, points_at, rows_of, saved_as

SHORT = {**NOMINAL, "DURATION": 1, "STEP": 1800, "RADIUS": 300, "SYSTEMS": [0]}
TWO = [(0, -1500), (0, -1200)]


@pytest.mark.parametrize(
    ("given", "written"),
    [("a", "a.gpkg"), ("a.v2", "a.v2.gpkg"), ("A.SHP", "A.shp"), ("a.geojson", "a.geojson"), ("a.ods", "a.ods")],
)
def test_the_result_names_the_file_that_was_written(run, tmp_path, given, written):
    result = run("doppoints", INPUT=points_at(TWO), OUTPUT=tmp_path / given, **SHORT)
    assert (Path(result.results["OUTPUT"]), len(result.rows())) == (tmp_path / written, 2)
    assert len(run("doppoints", INPUT=points_at(TWO), OUTPUT=tmp_path / "lines.geojsonl", **SHORT).rows()) == 2


@pytest.mark.parametrize("name", ["doplines", "baselines", "windows", "drive"])
def test_rows_that_share_a_feature_survive_being_saved_as_a_geopackage(run, tmp_path, name):
    on_lines = name in ("doplines", "drive")
    source = layer_of("LineString", [(line_wkt(*TWO), "road")]) if on_lines else points_at([*TWO, (0, 0), (9, 9)])
    path = saved_as(source, tmp_path / "in.gpkg")
    result = run(name, INPUT=path, **{**SHORT, "DURATION": 48}, WORK_HOURS="08:00-17:00")
    keys = result.column("src_fid").tolist()
    assert set(keys) <= {1, 2, 3, 4}
    assert len(set(keys)) < len(keys)
    QgsVectorFileWriter.writeAsVectorFormatV3(
        result.layer(),
        str(tmp_path / "kept.gpkg"),
        result.context.transformContext(),
        QgsVectorFileWriter.SaveVectorOptions(),
    )
    assert len(rows_of(tmp_path / "kept.gpkg", "kept")) == len(keys)


@pytest.mark.parametrize("destination", ["out.gpkg", "in.gpkg|layername=res", "out.sqlite", "in.sqlite|layername=res"])
@pytest.mark.parametrize("keys", [(2, 3, 42), (0, 1, 2), (42, -1, 3)])
@pytest.mark.parametrize("name", ["doppoints", "schedule"])
def test_a_result_can_be_joined_to_its_own_feature(run, tmp_path, name, keys, destination):
    rows = [(f"POINT({EAST + x} {NORTH})", key, f"p{key}") for x, key in zip((0, 9000, 100), keys)]
    points = layer_of("Point", rows, fields="fid:integer name:string")
    found = run(name, INPUT=points, OUTPUT=tmp_path / destination, **{**SHORT, "DURATION": 6}).rows()
    assert {row["name"]: row["src_fid"] for row in found} == {f"p{key}": key for key in keys}
    if name == "schedule":
        assert [row["visit"] for row in found] == [1, 2, 3]
    else:
        assert [row["src_fid"] for row in found] == list(keys)
        assert min(keys) < 0 or [row["fid"] for row in found] == list(keys)
