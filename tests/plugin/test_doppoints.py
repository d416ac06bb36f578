"""The main job as a user runs it, with good input and bad."""

import os
import time
from pathlib import Path

import numpy as np
import pytest
import samples
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsProperty,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QTime, QUrl
from qgis.PyQt.QtGui import QImage
from support import EAST, NOMINAL, NORTH, TEMPORARY, Failed, Feedback, layer_of, loaded, points_at, read_csv, seconds

from gnss_planner import core

SHORT = {**NOMINAL, "DURATION": 6, "STEP": 1800, "RADIUS": 400}
ALONG_VALLEY = [(0, y) for y in (-1500, -300, 0, 500, 1500)]


def labels(layer):
    """The legend entry under which each feature is drawn."""
    renderer, context = layer.renderer(), QgsRenderContext()
    names = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems()}
    renderer.startRender(context, layer.fields())
    found = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        found += [names[key] for key in renderer.legendKeysForFeature(feature, context) if key in names]
    renderer.stopRender(context)
    return found


def test_the_three_tables_agree_with_each_other(run, valley_dem):
    result = run(
        "doppoints",
        INPUT=points_at(ALONG_VALLEY),
        NAME_FIELD="name",
        DEM=valley_dem,
        SYSTEMS=[0],
        SERIES=TEMPORARY,
        SATELLITES=TEMPORARY,
        **SHORT,
    )
    series, satellites = result.rows("SERIES"), result.rows("SATELLITES")
    assert len(series) == 5 * 13
    assert {row["state"] for row in satellites} == {"visible", "blocked", "low"}
    assert all((row["state"] == "low") == (0 <= row["elevation"] < 10) for row in satellites)
    for row in series:
        seen = [s for s in satellites if (s["site"], s["time"], s["state"]) == (row["site"], row["time"], "visible")]
        az, el = (np.radians([s[name] for s in seen]) for name in ("azimuth", "elevation"))
        g = np.column_stack([np.cos(el) * np.sin(az), np.cos(el) * np.cos(az), np.sin(el), np.ones(len(seen))])
        assert row["nsat"] == len(seen)
        assert row["pdop"] == (
            pytest.approx(np.sqrt(np.trace(np.linalg.inv(g.T @ g)[:3, :3])), rel=2e-3) if len(seen) > 3 else None
        )
    for row in result.rows():
        pdop = np.array([s["pdop"] or np.inf for s in series if s["site"] == row["name"]])
        assert (row["pdop_med"] or np.inf) == pytest.approx(np.median(pdop))
        assert row["avail_pct"] == pytest.approx(100 * (pdop <= 6).mean())
        assert row["orbits"] == "nominal"
    assert "typical geometry" in result.warnings


@pytest.mark.parametrize("extension", ["gpkg", "shp", "geojson", "csv"])
def test_every_format_keeps_every_feature_and_loads_styled(run, valley_dem, tmp_path, extension):
    points = points_at([(0, -1500), (0, 1500), (9000, 0)])
    path = tmp_path / "mit Lücke é" / f"résultat 1.{extension}"
    result = run("doppoints", INPUT=points, DEM=valley_dem, OUTPUT=loaded(path), **{**SHORT, "SYSTEMS": [0]})
    if extension != "csv":  # which has no geometry to draw
        assert 2 <= result.rows()[0]["pdop_med"] < 5
        assert labels(result.layer()) == ["As good as an open field", "No fix", "not computed (see note)"]
    assert result.layer().fields().field("pdop_med").alias() == "PDOP, median"
    assert [row["name"] for row in result.rows()] == ["p0", "p1", "p2"]


@pytest.mark.parametrize("extension", ["gpkg", "shp"])
def test_an_output_run_again_is_styled_by_the_new_figures(run, valley_dem, tmp_path, extension):
    first = run("doppoints", INPUT=points_at([(0, 1500)]), OUTPUT=tmp_path / f"open.{extension}", **SHORT)
    second = run(
        "doppoints",
        INPUT=first.results["OUTPUT"],
        DEM=valley_dem,
        OUTPUT=loaded(tmp_path / f"b.{extension}"),
        SYSTEMS=[0],
        **SHORT,
    )
    row = second.rows()[0]
    assert row["pdop_med"] < 2
    assert row["pdop_med_2"] is None
    assert labels(second.layer()) == ["No fix"]
    with pytest.raises(Failed, match="would overwrite an input"):
        run("doppoints", INPUT=first.results["OUTPUT"], OUTPUT=first.results["OUTPUT"], **SHORT)


def test_names_stay_plain_text_and_become_safe_distinct_files(run, tmp_path):
    names = ["../a", "$x^{$", "<b>", "Åndalsnes", "same", "same", "SAME", "CON", "=1+1", None]
    points = layer_of("Point", [(f"POINT({EAST} {NORTH})", name) for name in names])
    folder = tmp_path / "sky #1 100%"
    result = run(
        "doppoints",
        INPUT=points,
        NAME_FIELD="name",
        SKYPLOTS=folder,
        OUTPUT=loaded(),
        SERIES=tmp_path / "s.csv",
        **{**SHORT, "DURATION": 0},
    )
    paths = [Path(row["skyplot"]) for row in result.rows()]
    assert sorted(paths) == sorted(folder.iterdir())
    assert len({path.name.lower() for path in paths}) == len(names)
    assert paths[3].name == "Åndalsnes.png"
    assert all(QImage(str(path)).width() > 500 for path in paths)
    assert {"'=1+1", "same", "same (2)"} <= {row["site"] for row in read_csv(tmp_path / "s.csv")}
    layer = result.layer()
    context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    context.setFeature(list(layer.getFeatures())[2])
    tip = QgsExpression.replaceExpressionText(layer.mapTipTemplate(), context)
    assert "<b>&lt;b&gt;</b>" in tip
    assert QUrl(tip.split('src="')[1].split('"')[0]).toLocalFile() == str(paths[2])


def test_a_fault_in_one_feature_keeps_it_with_the_reason(run, valley_dem):
    rows = [
        (None, "a", "2"),
        ("POINT(9 46.9533)", "b", "1,5"),
        ("POINT(46.9 120)", "c", "2"),
        ("POINT(46.9 9)", "d", "2"),
        ("POINT(9 46.95)", "e", "tall"),
    ]
    points = layer_of("Point", rows, "EPSG:4326", "name:string pole:string")
    result = run("doppoints", INPUT=points, DEM=valley_dem, ANTENNA_HEIGHT=QgsProperty.fromField("pole"), **SHORT)
    notes = [row["note"] and row["note"][:18] for row in result.rows()]
    assert notes == ["no geometry", None, "impossible coordin", "outside the DEM", "the antenna height"]
    assert [row["nsat_min"] is None for row in result.rows()] == [True, False, True, True, True]
    assert result.warnings.count("4 of 5 sites could not be planned") == 1


def test_multipoints_selections_and_empty_layers(run, tmp_path):
    points = layer_of(
        "MultiPointZ",
        [("MULTIPOINTZ((8 47 1),(20 -40 2))", 1, "m"), ("MULTIPOINTZ((0 90 3))", 2, "n")],
        "EPSG:4326",
        "fid:integer name:string",
    )
    rows = run("doppoints", INPUT=points, NAME_FIELD="name", OUTPUT=tmp_path / "a.gpkg", **SHORT).rows()
    assert [(row["site"], row["geometry"].constGet().z()) for row in rows] == [("m", 1), ("m (2)", 2), ("n", 3)]
    QgsProject.instance().addMapLayer(points)
    points.selectByIds([2])
    assert len(run("doppoints", INPUT=QgsProcessingFeatureSourceDefinition(points.id(), True), **SHORT).rows()) == 1
    QgsProject.instance().removeMapLayer(points)
    assert run("doppoints", INPUT=points_at([]), **SHORT).rows() == []


def test_start_is_never_read_in_the_machines_zone(run, monkeypatch):
    def first_epoch(**start):
        result = run("doppoints", INPUT=points_at([(0, 0)]), SERIES=TEMPORARY, ORBIT_SOURCE=1, DURATION=0, **start)
        return result.rows("SERIES")[0]["time"], result.rows()[0]["pdop_med"]

    expected = first_epoch(START="2026-03-08T02:30:00Z")
    assert expected[0] == seconds("2026-03-08T02:30:00")
    try:
        monkeypatch.setenv("TZ", "America/Denver")  # where that wall-clock time does not exist
        time.tzset()
        assert first_epoch(START="2026-03-08T02:30:00") == expected
        assert first_epoch(START="2026-03-08 04:30+02:00", TIME_ZONE="Asia/Tokyo") == expected
        assert first_epoch(START=QDateTime(QDate(2026, 3, 8), QTime(11, 30)), TIME_ZONE="Asia/Tokyo") == expected
    finally:
        monkeypatch.undo()
        time.tzset()
    assert first_epoch()[0] == pytest.approx(time.time(), abs=3600)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"TIME_ZONE": "Alps"}, "time zone 'Alps' is unknown"),
        ({"START": "next week"}, "start time cannot be read"),
        ({"ORBIT_SOURCE": 0}, "nominal constellation"),
        ({"ORBIT_SOURCE": 0, "ORBITS": ["/no/such.tle"]}, "such.tle"),
        ({"DURATION": 8760, "STEP": 1}, "limit is 100,000"),
        ({"NAME_FIELD": "nom"}, "no field 'nom'"),
        ({"USE_Z": True}, "no Z values"),
        ({"EXCLUDE": "13"}, "not a satellite"),
        ({"CUTOFF": 95}, "from 0 to 89"),
        ({"DEM": "/no/such.tif"}, "such.tif"),
        ({"SERIES": "/proc/s.csv"}, "SERIES cannot be written"),
    ],
)
def test_a_fault_in_the_run_stops_it_before_anything_is_written(run, tmp_path, change, message):
    with pytest.raises(Failed, match=message):
        run("doppoints", **{"INPUT": points_at([(0, 0)]), "OUTPUT": tmp_path / "out/a.gpkg", **SHORT, **change})
    assert not list(tmp_path.glob("out/*"))


def test_a_layer_with_no_crs_and_too_many_skyplots_are_refused(run, tmp_path):
    points = points_at([(0, 0)])
    points.setCrs(QgsCoordinateReferenceSystem())
    with pytest.raises(Failed, match="has no CRS"):
        run("doppoints", INPUT=points, **SHORT)
    with pytest.raises(Failed, match="10,001 skyplots; the limit is 10,000"):
        run("doppoints", INPUT=points_at([(0, 0)] * 10_001), SKYPLOTS=tmp_path, **SHORT)


def test_orbit_files_their_age_and_what_stands_in_are_told(run, tmp_path):
    (tmp_path / "gps.txt").write_text(samples.tle())
    result = run(
        "doppoints",
        INPUT=points_at([(0, 0)]),
        ORBITS=tmp_path / "gps.txt",
        START="2024-04-20T12:00Z",
        WEIGHTING=4,
        SINGLE_FREQUENCY=True,
    )
    assert result.rows()[0]["orbits"] == "gps.txt (age 20.0 days)"
    for words in ("more than 14 days", "no usable satellite of GLONASS", "UERE is used instead", "no Klobuchar"):
        assert words in result.warnings


def test_cancelling_leaves_nothing_and_progress_only_rises(run, tmp_path):
    feedback, shares = Feedback(), []
    feedback.progressChanged.connect(lambda share: feedback.cancel() if share > 30 else shares.append(share))
    outputs = {"OUTPUT": tmp_path / "a.shp", "SERIES": tmp_path / "b.gpkg", "SKYPLOTS": tmp_path / "sky"}
    assert run("doppoints", feedback, INPUT=points_at(ALONG_VALLEY), **outputs, **SHORT).results == {}
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []
    assert shares == sorted(shares)


@pytest.mark.parametrize("extension", ["gpkg", "shp", "geojson", "csv"])
@pytest.mark.parametrize("points", [3, 300])
def test_a_file_that_cannot_grow_is_an_error_and_is_removed(run, tmp_path, extension, points):
    """A limit on file size fails writes as a full disk does."""
    import resource

    layer, whole = points_at([(x, 0) for x in range(points)]), tmp_path / f"whole.{extension}"
    run("doppoints", INPUT=layer, OUTPUT=whole, **SHORT)
    size = max(os.path.getsize(path) for path in tmp_path.glob("whole.*"))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(size * 0.9), limits[1]))
    try:
        with pytest.raises(Failed, match=r"could not be written whole|cannot be made"):
            run("doppoints", INPUT=layer, OUTPUT=tmp_path / f"cut.{extension}", **SHORT)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not list(tmp_path.glob("cut.*"))


def test_ground_tracks_are_split_at_the_antimeridian(run):
    rows = run("groundtracks", SYSTEMS=[0, 4], OUTPUT=loaded(), **NOMINAL).rows()
    assert len(rows) == 28
    for row in rows[:24]:
        parts = [np.array([(p.x(), p.y()) for p in part]) for part in row["geometry"].asMultiPolyline()]
        assert max(np.abs(np.diff(part[:, 0])).max() for part in parts) < 10
        assert max(part[:, 1].max() for part in parts) == pytest.approx(55, abs=0.1)
        for before, after in zip(parts, parts[1:]):
            assert (before[-1, 0], before[-1, 1]) == (-after[0, 0], after[0, 1])
            assert abs(after[0, 0]) == 180
    assert rows[27]["geometry"].centroid().asPoint().x() == pytest.approx(127, abs=0.01)


def test_the_skyplot_has_north_up_east_right_and_its_caption():
    from gnss_planner.core.charts.skyplot import skyplot
    from gnss_planner.core.planning.detail import SiteDetail

    times = np.array([1.7e9])
    constellation = core.Constellation.of([core.nominal_orbits()], 1.7e9, 1.7e9).choose(core.Settings(systems=(0,)))
    north_east = core.Horizon.of([60] * 90 + [0] * 270)
    detail = SiteDetail(
        "A",
        core.outlooks(core.Sites.at(8, 47, mask=north_east)),
        constellation.sky(times),
        core.Settings(),
        constellation.caption,
    )
    chart = skyplot(detail)
    image = QImage.fromData(chart.render())

    def lightness(x, y):
        column, row = chart.axes.transData.transform((x, y))
        return image.pixelColor(int(column), image.height() - int(row)).lightness()

    assert lightness(50, 50) < 200 < min(lightness(-50, 50), lightness(50, -50), lightness(-50, -50))
    caption = " ".join(text.get_text() for text in chart.figure.texts)
    assert "2023-11-14 22:13 UTC" in caption
    assert "typical geometry" in caption


def test_no_way_of_naming_an_input_lets_an_output_overwrite_it(run, tmp_path):
    path = run("doppoints", INPUT=points_at([(0, 0), (5, 5)]), OUTPUT=tmp_path / "mine.gpkg", **SHORT).results["OUTPUT"]
    (tmp_path / "o.csv").write_text(samples.omm_csv())
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(path, "mine"))
    layer.selectByIds([1])
    table = f"ogr:dbname='{path}' table=\"{{}}\" (geom)".format
    for asked in (
        {"INPUT": QgsProcessingFeatureSourceDefinition(layer.id(), True), "OUTPUT": path},
        {"OUTPUT": table("mine")},
        {"OUTPUT": table("a"), "SERIES": table("a")},
        {"ORBITS": [str(tmp_path / "o.csv")], "SERIES": tmp_path / "o.csv"},
    ):
        with pytest.raises(Failed, match="would overwrite"):
            run("doppoints", **{"INPUT": path, **SHORT, **asked})
    QgsProject.instance().removeMapLayer(layer)
    assert QgsVectorLayer(path).featureCount() == 2


def test_outputs_can_share_a_geopackage(run, tmp_path):
    table = f"ogr:dbname='{tmp_path / 'all.gpkg'}' table=\"{{}}\" (geom)".format
    result = run("doppoints", INPUT=points_at([(0, 0), (5, 5)]), OUTPUT=table("sites"), SERIES=table("series"), **SHORT)
    assert (len(result.rows()), len(result.rows("SERIES"))) == (2, 26)


@pytest.mark.parametrize("extension", ["gpkg", "shp", "geojson", "csv"])
def test_times_in_files_say_that_they_are_utc(run, tmp_path, extension):
    run("windows", INPUT=points_at([(0, 0)]), OUTPUT=tmp_path / f"w.{extension}", **SHORT)
    dataset = gdal.OpenEx(str(tmp_path / f"w.{extension}"))
    assert dataset.GetLayer(0).GetNextFeature()["end"] in ("2026-04-27T06:00:00Z", "2026/04/27 06:00:00+00")
