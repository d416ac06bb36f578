"""No run harms an input or an earlier result, however it ends."""

import os
import shutil
import sqlite3
import zipfile
from contextlib import closing, suppress
from pathlib import Path

import caster
import notice_samples
import pytest
import samples
from nmea_samples import EPOCH, sentences
from osgeo import gdal
from qgis.core import (
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
    QgsRasterLayer,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from support import (
    EAST,
    NOMINAL,
    NORTH,
    Failed,
    Feedback,
    box_layer,
    layer_of,
    line_wkt,
    loaded,
    points_at,
    rows_of,
    saved_as,
)

from gnss_planner.core import PlannerError
from gnss_planner.plugin.processing.catalogue import ENTRIES
from gnss_planner.plugin.writing import geotiff, outputs
from gnss_planner.plugin.writing.tables import rows as table_rows
from gnss_planner.plugin.writing.tables import sqlite

SHORT = {**NOMINAL, "DURATION": 1, "STEP": 1800, "RADIUS": 300, "SYSTEMS": [0]}
TWO = [(0, -1500), (0, -1200)]


def contents(folder):
    """Every file's bytes and every folder, hidden ones too."""
    return {path: path.read_bytes() if path.is_file() else None for path in folder.rglob("*")}


def layer_names(path):
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    return sorted(dataset.GetLayer(index).GetName() for index in range(dataset.GetLayerCount()))


def appending(destination):
    definition, remapping = QgsProcessingOutputLayerDefinition(str(destination)), QgsRemappingSinkDefinition()
    remapping.addMappedField("name", QgsProperty.fromField("site"))
    remapping.addMappedField("fid", QgsProperty.fromValue(1))
    definition.setRemappingDefinition(remapping)
    return definition


def every_output(name, folder):
    """An algorithm's parameters, with its outputs spread over every kind of destination."""
    table = f"{folder / 'all.gpkg'}|layername={{}}".format
    points, road = points_at(TWO), layer_of("LineString", [(line_wkt(*TWO), "road")])
    (folder / "table.txt").write_bytes(caster.TABLE)
    (folder / "maps.inx").write_text(notice_samples.ionex())
    (folder / "log.nmea").write_text(sentences("GPZDA,235959.00,31,12,2024,,") + EPOCH)
    return {
        "doppoints": {
            "INPUT": points,
            "OUTPUT": folder / "a.shp",
            "SERIES": table("series"),
            "SATELLITES": folder / "s.csv",
            "SKYPLOTS": folder / "sky",
        },
        "doplines": {
            "INPUT": road,
            "SPACING": 200,
            "OUTPUT": table("segments"),
            "POINTS": table("points"),
            "LINES": folder / "l.geojson",
            "OUTAGES": folder / "o",
            "SERIES": folder / "s.xlsx",
            "PROFILE": folder / "p.svg",
        },
        "drive": {
            "INPUT": road,
            "OUTPUT": folder / "a.gpkg",
            "DEPARTURES": table("departures"),
            "CHART": folder / "c.svg",
        },
        "dopraster": {"EXTENT": "8,9,46,47 [EPSG:4326]", "CELL_SIZE": 30_000, "OUTPUT": folder / "map.tif"},
        "horizon": {"INPUT": points, "OUTPUT": folder / "h.csv", "RIDGES": folder / "r.tab", "MASKS": folder},
        "windows": {"INPUT": points, "OUTPUT": table("windows")},
        "baselines": {"INPUT": points, "OUTPUT": folder / "b.sqlite"},
        "schedule": {
            "INPUT": points,
            "OUTPUT": folder / "s.gml",
            "CHART": folder / "c.png",
            "CALENDAR": folder / "c.ics",
        },
        "findspots": {
            "INPUT": points,
            "REACH": 10,
            "OUTPUT": folder / "f.shp",
            "SIGHTS": table("sights"),
            "STAKEOUT": folder / "pegs.csv",
        },
        "basesite": {"INPUT": box_layer([(-6, -1506, 6, -1494)]), "OUTPUT": folder / "b.gpx"},
        "stations": {"INPUT": points, "SOURCETABLES": [str(folder / "table.txt")], "OUTPUT": table("stations")},
        "report": {"INPUT": points_at(TWO[:1]), "OUTPUT": folder / "r.html"},
        "groundtracks": {"OUTPUT": folder / "t.gpkg"},
        "comparelog": {
            "LOG": folder / "log.nmea",
            "OUTPUT": table("log"),
            "REPORT": folder / "r.html",
            "OBSERVED_MASK": folder / "m.csv",
        },
        "downloadsurroundings": {
            "INPUT": layer_of("Point", [("POINT(9.5 46.5)", "a")], "EPSG:4326"),
            "RADIUS": 500,
            **{name: folder / f"{name}.tif" for name in ("DEM", "CANOPY")},
            "BUILDINGS": table("buildings"),
        },
        "ionosphere": {"IONEX": folder / "maps.inx", "START": samples.EPOCH, "OUTPUT": folder / "tec.tif"},
        "downloadorbits": {"START": samples.EPOCH + "Z", "OUTPUT": folder / "orbits.zip"},
    }[name]


def failing(real, calls):
    """Passes so many calls on, then fails once."""
    left = [calls]

    def sometimes(*arguments, **more):
        left[0] -= 1
        if left[0] == -1:
            raise OSError(28, "No space left on device")
        return real(*arguments, **more)

    return sometimes


def counted_calls(monkeypatch, owner, method):
    calls, real = [], getattr(owner, method)
    monkeypatch.setattr(owner, method, lambda *arguments, **more: calls.append(1) or real(*arguments, **more))
    return calls


STEPS = (
    (table_rows.Table, "add"),
    (outputs.StagedFile, "write"),
    (geotiff.GeoTiff, "write"),
    (sqlite.Transaction, "add"),
    (os, "replace"),
    (sqlite.Transaction, "commit"),
)


@pytest.mark.parametrize("name", [entry.id for entry in ENTRIES])
def test_a_run_that_is_cancelled_or_fails_leaves_every_file_as_it_was(run, server, world, tmp_path, monkeypatch, name):
    folder = tmp_path / "results"
    folder.mkdir()
    asked = {**SHORT, **every_output(name, folder)}
    run(name, **asked)
    with monkeypatch.context() as patch:
        calls = [counted_calls(patch, *step) for step in STEPS]
        checks = counted_calls(patch, outputs.Monitor, "check")
        run(name, **asked)
    before = contents(folder)
    assert not any(path.name.startswith(".") for path in before)
    asked |= {"CUTOFF": 25, "ANTENNA_HEIGHT": 9}  # so that a file that got through would differ

    for step, made in zip(STEPS, calls):
        for passed in sorted({0, len(made) // 2, len(made) - 1}) if made else ():
            with monkeypatch.context() as patch, pytest.raises(Failed, match="No space left"):
                patch.setattr(*step, failing(getattr(*step), passed))
                run(name, **asked)
            assert contents(folder) == before, (step, passed)

    for passed in (0, len(checks) // 4, len(checks) // 2, None):
        feedback, real, seen = Feedback(), outputs.Monitor.check, []
        last_step = outputs.Staging.destinations

        def check(monitor, feedback=feedback, real=real, seen=seen, passed=passed):
            seen.append(1)
            if passed is not None and len(seen) > passed:
                feedback.cancel()
            real(monitor)

        with monkeypatch.context() as patch:
            patch.setattr(outputs.Monitor, "check", check)
            patch.setattr(outputs.Staging, "destinations", lambda s, f=feedback, d=last_step: f.cancel() or d(s))
            assert run(name, feedback, **asked).results == {}
        assert contents(folder) == before, passed


def test_a_failed_run_makes_no_folder(run, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "replace", failing(os.replace, 1))
    with pytest.raises(Failed, match="No space left"):
        run("horizon", INPUT=points_at(TWO), OUTPUT=tmp_path / "a/b/h.csv", MASKS=tmp_path / "a/c/d")
    assert contents(tmp_path) == {}


@pytest.fixture
def inputs(tmp_path, valley_dem):
    """A folder of inputs that each lie in more than the file that names them."""
    saved_as(points_at(TWO), tmp_path / "a.gpkg")
    saved_as(points_at(TWO), tmp_path / "pts.shp")
    saved_as(points_at(TWO), tmp_path / "pts.geojson")
    (tmp_path / "xy.csv").write_text("x,y\n9,47\n")
    (tmp_path / "v.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="pts"><SrcDataSource relativeToVRT="1">pts.geojson</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    shutil.copy(valley_dem, tmp_path / "tile.tif")
    gdal.BuildVRT(str(tmp_path / "inner.vrt"), [str(tmp_path / "tile.tif")])
    gdal.BuildVRT(str(tmp_path / "outer.vrt"), [str(tmp_path / "inner.vrt")])
    gdal.Translate(str(tmp_path / "ras.gpkg"), valley_dem, creationOptions=["RASTER_TABLE=dem"])
    gdal.Translate(str(tmp_path / "sub.vrt"), f"GPKG:{tmp_path / 'ras.gpkg'}:dem")
    gdal.Translate(str(tmp_path / "grid.asc"), valley_dem)
    with zipfile.ZipFile(tmp_path / "dem.zip", "w") as archive:
        archive.write(valley_dem, "dem.tif")
    (tmp_path / "link.gpkg").symlink_to(tmp_path / "a.gpkg")
    os.link(tmp_path / "a.gpkg", tmp_path / "hard.gpkg")
    (tmp_path / "here").symlink_to(tmp_path)
    (tmp_path / "landscape.ini").write_text("polygonal_horizon_list = sky.csv\n")
    (tmp_path / "sky.csv").write_text("0 10\n180 10\n")
    return tmp_path


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("doppoints", {"OUTPUT": "{}/a"}),
        ("doppoints", {"OUTPUT": "a"}),
        ("doppoints", {"OUTPUT": "{}/A.GPKG"}),
        ("doppoints", {"OUTPUT": "{}/link.gpkg"}),
        ("doppoints", {"OUTPUT": "{}/hard.gpkg"}),
        ("doppoints", {"OUTPUT": "{}/here/new/../a.gpkg"}),
        ("doppoints", {"OUTPUT": "{}/a.gpkg|layername=A"}),
        ("doppoints", {"OUTPUT": "ogr:{}/a.gpkg"}),
        ("doppoints", {"INPUT": "{}/link.gpkg|layerid=0", "OUTPUT": "ogr:dbname='{}/a.gpkg' table=\"a\" (geom)"}),
        ("doppoints", {"INPUT": "{}/pts.shp", "SERIES": "{}/pts.shp"}),
        ("doppoints", {"INPUT": "{}/pts.shp", "OUTPUT": "{}/pts.SHP"}),
        ("doppoints", {"INPUT": "{}/v.vrt", "OUTPUT": "{}/pts.geojson"}),
        (
            "doppoints",
            {"INPUT": "delimitedtext://file://{}/xy.csv?xField=x&yField=y&crs=EPSG:4326", "SERIES": "{}/xy.csv"},
        ),
        ("doppoints", {"DEM": "GPKG:{}/ras.gpkg:dem", "OUTPUT": "{}/ras.gpkg"}),
        ("doppoints", {"DEM": "{}/sub.vrt", "OUTPUT": "{}/ras"}),
        ("doppoints", {"DEM": "{}/grid.asc", "OUTPUT": "{}/grid.shp"}),
        ("doppoints", {"MASK": "{}/landscape.ini", "SERIES": "{}/sky.csv"}),
        ("doppoints", {"OUTPUT": "{}/b", "SERIES": "{}/b.gpkg"}),
        ("doppoints", {"OUTPUT": "{}/b.gpkg", "SERIES": "{}/b.gpkg|layername=s"}),
        ("dopraster", {"DEM": "{}/outer.vrt", "OUTPUT": "{}/tile.tif"}),
        ("schedule", {"DEM": "/vsizip/{}/dem.zip/dem.tif", "CALENDAR": "{}/dem.zip"}),
        ("schedule", {"INPUT": "{}/pts.shp", "CALENDAR": "{}/pts.prj"}),
        ("horizon", {"OUTPUT": "{}/1.csv", "MASKS": "{}"}),
    ],
)
def test_no_spelling_lets_an_output_overwrite_what_lies_behind_an_input(run, inputs, monkeypatch, name, given):
    monkeypatch.chdir(inputs)
    before = {path: content for path, content in contents(inputs).items() if "here" not in path.parts}
    asked = {key: value.format(inputs) for key, value in {"INPUT": "{}/a.gpkg", **given}.items()}
    if "DEM" in asked:
        asked["DEM"] = QgsRasterLayer(asked["DEM"])
    feedback = Feedback()
    with pytest.raises(Failed, match="would overwrite"):
        run(name, feedback, **asked, **SHORT)
    assert not any("Satellites used" in line for line in feedback.infos)
    assert all(path.read_bytes() == content for path, content in before.items() if content)


def test_layers_that_an_input_joins_or_queries_are_inputs_too(run, inputs):
    project = QgsProject.instance()
    table = project.addMapLayer(QgsVectorLayer(str(inputs / "xy.csv"), "xy"))
    joined, join = project.addMapLayer(points_at(TWO)), QgsVectorLayerJoinInfo()
    join.setJoinLayer(table)
    join.setJoinFieldName("x")
    join.setTargetFieldName("name")
    joined.addJoin(join)
    with closing(sqlite3.connect(inputs / "a.gpkg")) as database:
        database.executescript(
            "CREATE VIEW seen AS SELECT * FROM a;"
            "INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES ('seen', 'features', 32632);"
            "INSERT INTO gpkg_geometry_columns VALUES ('seen', 'geom', 'POINT', 32632, 0, 0)"
        )
    virtual = QgsVectorLayer(f"?layer=ogr:{inputs / 'pts.geojson'}:p", "virtual", "virtual")
    for layer, output in (
        (joined, inputs / "xy.csv"),
        (virtual, inputs / "pts.geojson"),
        (f"{inputs / 'a.gpkg'}|layername=seen", f"{inputs / 'a.gpkg'}|layername=a"),
    ):
        with pytest.raises(Failed, match="would overwrite an input"):
            run("doppoints", INPUT=layer, OUTPUT=output, **SHORT)
    project.clear()


def test_measured_masks_are_never_overwritten_even_those_not_selected(run, tmp_path):
    rows = [(f"POINT({EAST} {NORTH})", "a", "masks/b.csv"), (f"POINT({EAST} {NORTH})", "c", "masks/a.csv")]
    path = saved_as(layer_of("Point", rows, fields="name:string mask:string"), tmp_path / "p.geojson")
    (tmp_path / "masks").mkdir()
    for name in "ab":
        (tmp_path / f"masks/{name}.csv").write_text("0,12\n180,30\n")
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(path))
    layer.selectByExpression("name = 'a'")
    before = contents(tmp_path)
    for source in (layer, QgsProcessingFeatureSourceDefinition(layer.id(), True)):
        with pytest.raises(Failed, match=r"MASKS would overwrite an input \(MASK_FIELD\)"):
            run("horizon", INPUT=source, NAME_FIELD="name", MASK_FIELD="mask", MASKS=tmp_path / "masks")
    QgsProject.instance().clear()
    assert contents(tmp_path) == before


@pytest.mark.parametrize("spelling", ["{}|layername=res", "ogr:dbname='{}' table=\"res\" (geom)"])
def test_a_table_joins_the_input_in_its_open_geopackage(run, inputs, spelling):
    path = inputs / "a.gpkg"
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(path), "a"))
    earlier = [feature.attributes() for feature in layer.getFeatures()]
    for cutoff in (10, 30):
        result = run("doppoints", INPUT=layer, OUTPUT=loaded(spelling.format(path)), CUTOFF=cutoff, **SHORT)
        expected = run("doppoints", INPUT=layer, CUTOFF=cutoff, **SHORT)
        assert result.results["OUTPUT"] == f"{path}|layername=res"
        assert result.column("nsat_mean").tolist() == expected.column("nsat_mean").tolist()
        assert result.rows()[1]["geometry"].asWkt() == expected.rows()[1]["geometry"].asWkt()
        assert result.layer().crs() == layer.crs()
    assert [feature.attributes() for feature in layer.getFeatures()] == earlier
    QgsProject.instance().clear()
    assert layer_names(path) == ["a", "res"]
    assert any(str(value).startswith("2026-04-27T") and value.endswith("Z") for value in rows_of(path, "res")[0])


def test_a_table_can_join_a_raster_but_not_replace_it(run, inputs):
    asked = {"INPUT": points_at(TWO), "DEM": inputs / "ras.gpkg", **SHORT}
    assert len(run("doppoints", OUTPUT=f"{inputs / 'ras.gpkg'}|layername=res", **asked).rows()) == 2
    with pytest.raises(Failed, match="'dem' in it is a raster"):
        run("doppoints", OUTPUT=f"{inputs / 'ras.gpkg'}|layername=dem", **asked)
    assert QgsRasterLayer(str(inputs / "ras.gpkg")).width() == 401


@pytest.mark.parametrize("target", ["a.gpkg", "a.gpkg|layername=a", "pts.shp", "pts.geojson"])
def test_appending_adds_all_rows_or_none(run, inputs, monkeypatch, target):
    asked = {"INPUT": points_at([(5, 5)] * 3), "OUTPUT": appending(inputs / target), **SHORT}
    before = contents(inputs)
    with monkeypatch.context() as patch, pytest.raises(Failed, match="No space left"):
        patch.setattr(table_rows.Table, "add", failing(table_rows.Table.add, 2))
        run("doppoints", **asked)
    assert contents(inputs) == before
    rows = run("doppoints", **asked).rows()
    assert [row["name"] for row in rows] == ["p0", "p1", "1", "2", "3"]
    assert rows[-1]["geometry"].asPoint().x() == pytest.approx(EAST + 5)
    with pytest.raises(Failed, match="would overwrite an input"):
        run("doppoints", **{**asked, "INPUT": inputs / target})


@pytest.mark.parametrize(("name", "driver"), [("b.gdb", "OpenFileGDB"), ("b.kml", "KML"), ("b.gml", "GML")])
def test_a_layer_added_to_another_format_never_costs_the_ones_there(run, inputs, name, driver):
    gdal.VectorTranslate(str(inputs / name), str(inputs / "a.gpkg"), format=driver, layerName="keep")
    with suppress(Failed):
        assert len(run("doppoints", INPUT=points_at(TWO), OUTPUT=f"{inputs / name}|layername=res", **SHORT).rows()) == 2
    assert layer_names(inputs / name) in (["keep", "res"], ["keep"] if driver != "OpenFileGDB" else None)
    with pytest.raises(Failed, match="holds one layer"):
        run("doppoints", INPUT=points_at(TWO), OUTPUT=f"{inputs / 'pts.shp'}|layername=res", **SHORT)


def test_a_replaced_file_keeps_its_rights_and_leaves_no_part_behind(run, inputs):
    (inputs / "pts.dbf").chmod(0o660)
    assert len(run("horizon", INPUT=points_at(TWO), OUTPUT=inputs / "pts.shp").rows()) == 720
    assert not (inputs / "pts.shp").exists()
    assert (inputs / "pts.dbf").stat().st_mode & 0o777 == 0o660


def test_gdals_memory_files_can_be_outputs(run):
    run("doppoints", INPUT=points_at(TWO), OUTPUT="/vsimem/o.gpkg", **SHORT)
    assert QgsVectorLayer("/vsimem/o.gpkg").featureCount() == 2


def test_a_table_in_a_database_is_replaced_only_by_a_whole_run(run, tmp_path, monkeypatch):
    path = tmp_path / "d.sqlite"
    gdal.VectorTranslate(
        str(path), saved_as(points_at(TWO), tmp_path / "p.gpkg"), datasetCreationOptions=["SPATIALITE=YES"]
    )
    asked = {"INPUT": points_at(TWO), "OUTPUT": f"spatialite:dbname='{path}' table=\"res\" (geom)", **SHORT}
    run("doppoints", **asked)
    earlier = rows_of(path, "res")
    monkeypatch.setattr(table_rows.Table, "add", failing(table_rows.Table.add, 1))
    with pytest.raises(Failed, match="No space left"):
        run("doppoints", **asked)
    assert (len(earlier), rows_of(path, "res")) == (2, earlier)


@pytest.mark.parametrize("rrd", ["NO", "YES"])
def test_a_map_run_again_loses_the_overviews_of_the_last(run, tmp_path, rrd):
    asked = {"EXTENT": "8,9,46,47 [EPSG:4326]", "CELL_SIZE": 10_000, "OUTPUT": tmp_path / "map.tif", **SHORT}
    run("dopraster", **asked)
    gdal.SetConfigOption("USE_RRD", rrd)
    gdal.Open(str(tmp_path / "map.tif")).BuildOverviews("NEAREST", [2])
    gdal.SetConfigOption("USE_RRD", None)
    (tmp_path / "map.tif.aux.xml").write_text("<PAMDataset/>")
    (tmp_path / "map.qml").write_text("the user's style")
    assert len(contents(tmp_path)) == 4
    run("dopraster", CUTOFF=40, **asked)
    assert sorted(path.name for path in contents(tmp_path)) == ["map.qml", "map.tif"]


def test_a_result_that_is_open_can_be_run_again_and_loses_its_old_index(run, tmp_path):
    for name in ("a.gpkg", "a.shp"):
        first = run("doppoints", INPUT=points_at(TWO), OUTPUT=tmp_path / name, **SHORT)
        first.layer().dataProvider().createSpatialIndex()
        assert len(first.rows()) == 2
        assert len(run("doppoints", INPUT=points_at(TWO * 2), OUTPUT=tmp_path / name, **SHORT).rows()) == 4
    assert not (tmp_path / "a.qix").exists()


def test_a_file_that_is_open_on_windows_is_found_before_the_work(run, tmp_path, monkeypatch):
    run("doppoints", INPUT=points_at(TWO), OUTPUT=tmp_path / "a.shp", **SHORT)
    before, real, feedback = contents(tmp_path), os.replace, Feedback()

    def as_on_windows(source, target):
        if tmp_path / "a.dbf" in (Path(source), Path(target)):
            raise PermissionError(13, "The file is being used by another process")
        real(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(Failed, match=r"used by another process.*close it"):
        run("doppoints", feedback, INPUT=points_at(TWO), OUTPUT=tmp_path / "a.shp", **SHORT)
    assert (feedback.infos, contents(tmp_path)) == ([], before)


def test_a_locked_geopackage_and_a_folder_in_the_way_are_found_before_the_work(run, inputs):
    (inputs / "folder.csv").mkdir()
    with closing(sqlite3.connect(inputs / "a.gpkg")) as database:
        database.execute("BEGIN IMMEDIATE")
        for output, cause in ((f"{inputs / 'a.gpkg'}|layername=res", "locked"), (inputs / "folder.csv", "a folder")):
            feedback = Feedback()
            with pytest.raises(Failed, match=cause):
                run("doppoints", feedback, INPUT=points_at(TWO), OUTPUT=output, **SHORT)
            assert feedback.infos == []


@pytest.mark.parametrize("busy", ["a", "b"])
@pytest.mark.parametrize("journal", ["delete", "wal"])
def test_two_geopackages_change_together_or_not_at_all(run, tmp_path, monkeypatch, busy, journal):
    monkeypatch.setenv("SQLITE_BUSY_TIMEOUT", "100")
    paths = [tmp_path / "a.gpkg", tmp_path / "b.gpkg"]
    asked = {**SHORT, "OUTPUT": f"{paths[0]}|layername=res", "SERIES": f"{paths[1]}|layername=res"}
    run("doppoints", INPUT=points_at(TWO), **asked)
    with closing(sqlite3.connect(tmp_path / f"{busy}.gpkg", isolation_level=None)) as reader:
        reader.execute(f"PRAGMA journal_mode = {journal}")
        reader.execute("BEGIN")
        reader.execute("SELECT count(*) FROM res").fetchall()
        if journal == "wal":  # here a reader is in nobody's way
            run("doppoints", INPUT=points_at(TWO * 2), **asked)
        else:
            with pytest.raises(Failed, match=rf"{busy}\.gpkg.*locked"):
                run("doppoints", INPUT=points_at(TWO * 2), **asked)
    assert [len(rows_of(path, "res")) for path in paths] == ([4, 12] if journal == "wal" else [2, 6])


def test_earlier_files_that_cannot_be_moved_back_are_kept_and_named(tmp_path, monkeypatch):
    (tmp_path / "a.txt").write_text("earlier")
    staging = outputs.Staging()
    staging.stage(tmp_path / "a.txt").write_text("new")
    with pytest.raises(PlannerError, match="earlier files are in"), staging.put_in_place():
        monkeypatch.setattr(os, "replace", lambda *_: os.rmdir(tmp_path))
        raise RuntimeError
    staging.remove()
    assert b"earlier" in contents(tmp_path).values()
