"""Downloaded surroundings in the dock, from servers on loopback."""

import itertools
import json
import sys
import time
from types import SimpleNamespace

import pytest
from dock_support import LEFT, settle
from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QMessageBox
from support import EAST, NORTH, TEMPORARY, UTM, layer_of, loaded, saved_as
from tile_server import SITE, mercator

from gnss_planner.core.horizon.profile import Cause
from gnss_planner.plugin.processing import dialog_defaults
from gnss_planner.plugin.processing.catalogue import ENTRIES
from gnss_planner.plugin.roles import give_role
from gnss_planner.ui.state import load

HOUSE = SITE[0] + 0.0001, SITE[1] + 0.00034  # the one north of the site, of unknown height
DOPPOINTS = next(entry for entry in ENTRIES if entry.id == "doppoints")


def wait_until(done):
    deadline = time.monotonic() + 60
    while not done():
        assert time.monotonic() < deadline
        QTest.qWait(10)


def whole(dock):
    wait_until(lambda: settle(dock) and not dock.result.ground.awaited)
    return dock.result.detail


def press(button):
    assert button.isVisible()
    QTest.mouseClick(button, LEFT)


@pytest.fixture
def empty(dock):
    """With no layers, and the site typed in."""
    QgsProject.instance().removeAllMapLayers()
    QTest.keyClicks(dock.site_bar.coordinates, f"{SITE[1]}, {SITE[0]}")
    QTest.keyClick(dock.site_bar.coordinates, Qt.Key.Key_Return)
    settle(dock)
    return dock


def test_one_button_brings_the_surroundings_and_a_project_opens_with_them_offline(world, empty):
    dock = empty
    assert (dock.result.detail.summary["limit_by"], world.requests) == (Cause.NOTHING, [])
    shown, write = [], dock.answer.headline.setText
    dock.answer.headline.setText = lambda text: (shown.append(text), write(text))
    press(dock.answer.online)
    found = whole(dock)
    assert shown[1].startswith("Incomplete, and may be far too good: the buildings and trees are missing.")
    assert not shown[-1].startswith("Incomplete")
    assert found.outlook.foliage_m[0] is not None
    assert Cause.BUILDINGS in found.horizon.cause
    assert "Copernicus WorldDEM-30" in " ".join(found.caption)
    assert not dock.answer.online.isVisible()
    assert dialog_defaults.dialog_values(DOPPOINTS.options)["ONLINE"] is True

    world.fault = "403"
    dock._restore()
    assert settle(dock).summary == pytest.approx(found.summary, rel=0, abs=0, nan_ok=True)


def test_after_a_failure_the_answer_says_so_first_and_can_be_tried_again(world, dock):
    dock.change({"site": (9.0, 46.9535)})
    settle(dock)
    world.fault = "500"
    press(dock.answer.online)  # beside the project's own DEM
    assert whole(dock).verdict.text.startswith("Incomplete")
    assert dock.answer.headline.text() == dock.result.detail.verdict.text
    assert dict(dock.result.sources) == {"DEM": "valley"}
    assert "status 500" in dock.answer.warning.toolTip()
    world.fault = ""
    press(dock.answer.retry)
    assert not whole(dock).verdict.text.startswith("Incomplete")
    assert (dict(dock.result.sources).keys(), dock.answer.retry.isVisible()) == ({"DEM", "Canopy", "Buildings"}, False)


@pytest.mark.parametrize(("slow", "stage"), [("/30", "terrain"), ("/week", "buildings"), ("/trees", "trees")])
def test_a_slow_download_shows_its_stage_and_can_be_cancelled(world, empty, monkeypatch, slow, stage):
    dock, world.fault, world.faulty = empty, "time-out", slow
    monkeypatch.setattr("gnss_planner.plugin.downloads.http.SILENCE_S", 30.0)
    press(dock.answer.online)
    wait_until(
        lambda: dock.answer.stage.text() == f"Downloading the {stage}…"
        and any(path.startswith(slow) for path in world.requests[-1:])
    )
    assert not dock.answer.retry.isVisible()
    press(dock.answer.cancel)
    asked = len(world.requests)
    QTest.qWait(600)
    assert (dock.runner.busy, dock.answer.cancel.isVisible(), len(world.requests)) == (False, False, asked)
    assert dock.answer.headline.text().startswith("No result" if stage == "terrain" else "Incomplete")
    world.fault = ""
    press(dock.answer.retry)
    assert Cause.BUILDINGS in whole(dock).horizon.cause


def test_an_empty_project_is_offered_a_map_and_shows_a_typed_place(world, empty):
    dock, canvas = empty, empty.iface.canvas
    assert canvas.center().distance(*mercator(*SITE)) < 1
    assert (canvas.extent().height() < 3000, dock.marks.marker.isVisible()) == (True, True)
    press(dock.answer.base_map)
    (layer,) = QgsProject.instance().mapLayers().values()
    assert (layer.providerType(), world.root in layer.source()) == ("wms", True)
    assert (dock.answer.base_map.isVisible(), dock.state.dem) == (False, "")
    assert canvas.center().distance(*mercator(*SITE)) < 1


def correct(dock, place, how):
    pixel = dock.iface.canvas.getCoordinateTransform().transform(QgsPointXY(*mercator(*place)))
    QTest.mouseClick(dock.iface.canvas.viewport(), LEFT, pos=QPoint(round(pixel.x()), round(pixel.y())))
    dialog = dock.map_work.editor.dialog
    if how[0].isdigit():
        QTest.keyClicks(dialog.height_box, how)
        QTest.keyClick(dialog.height_box, Qt.Key.Key_Return)
    else:
        press(next(button for button in dialog.buttons.buttons() if button.text() == how))
    return whole(dock).horizon.elevation_deg[5]


def kinds_on_the_map():
    (layer,) = QgsProject.instance().mapLayersByName("Downloaded buildings")
    return [sum(row["kind"] == kind for row in layer.getFeatures()) for kind in range(4)]


def test_buildings_are_shown_corrected_and_kept_with_the_project(world, empty, tmp_path, monkeypatch):
    dock, project = empty, QgsProject.instance()
    press(dock.answer.online)
    downloaded_deg = whole(dock).horizon.elevation_deg[5]
    press(dock.answer.correct)
    known = kinds_on_the_map()[0]
    assert kinds_on_the_map()[1:] == [5, 0, 0]
    assert [row["from_height"] for row in project.mapLayersByName("Downloaded trees")[0].getFeatures()] == [20]
    assert correct(dock, HOUSE, "Remove it") < 15 < downloaded_deg
    assert kinds_on_the_map() == [known, 4, 0, 1]
    assert correct(dock, HOUSE, "As downloaded") == downloaded_deg
    assert correct(dock, HOUSE, "1,200") == downloaded_deg
    assert dock.map_work.editor.dialog.isVisible()  # it names the doubt, and waits
    raised_deg = correct(dock, HOUSE, "60 m")
    assert (raised_deg, dock.state.site) == (pytest.approx(64.5, abs=2), SITE)

    assert project.write(str(tmp_path / "a.qgz"))
    project.clear()
    assert project.read(str(tmp_path / "a.qgz"))
    assert whole(dock).horizon.elevation_deg[5] == raised_deg
    assert (kinds_on_the_map(), dock.state.buildings) == ([known, 4, 1, 0], "")
    for reply, expected_deg in (("No", raised_deg), ("Yes", downloaded_deg)):
        monkeypatch.setattr(QMessageBox, "question", lambda *_, reply=reply: getattr(QMessageBox.StandardButton, reply))
        dock.obstructions.forget.click()
        assert whole(dock).horizon.elevation_deg[5] == expected_deg
    press(dock.answer.show_downloads)
    assert not project.mapLayers()


@pytest.mark.parametrize("order", itertools.permutations(("DEM", "CANOPY", "BUILDINGS")))
def test_downloaded_layers_are_taken_by_their_roles_in_any_order(world, empty, run, order):
    project, outputs = QgsProject.instance(), dict.fromkeys(order, TEMPORARY)
    site = layer_of("Point", [("POINT({} {})".format(*SITE), "a")], "EPSG:4326")
    found = run("downloadsurroundings", INPUT=site, RADIUS=500, **{name: loaded() for name in outputs})
    ids = {}
    for name in order:  # as Processing loads them: first into the project, then to the post-processor
        layer = (QgsVectorLayer if name == "BUILDINGS" else QgsRasterLayer)(found.results[name], "terrain")
        if name == "BUILDINGS":
            layer = found.context.takeResultLayer(found.results[name])
        ids[name] = project.addMapLayer(layer).id()
        found.context.layerToLoadOnCompletionDetails(found.results[name]).postProcessor().postProcessLayer(
            layer, None, None
        )
    assert (empty.state.dem, empty.state.canopy, empty.state.buildings) == (ids["DEM"], ids["CANOPY"], ids["BUILDINGS"])
    assert ids.items() <= dialog_defaults.dialog_values(DOPPOINTS.options).items()

    empty.obstructions.widgets["canopy"].setLayer(None)
    empty._restore()
    assert (empty.state.dem, empty.state.canopy) == (ids["DEM"], "")
    assert "CANOPY" not in dialog_defaults.dialog_values(DOPPOINTS.options)


def test_a_downloaded_file_tells_its_role_in_any_project(world, empty, run, tmp_path):
    site = layer_of("Point", [("POINT({} {})".format(*SITE), "a")], "EPSG:4326")
    run("downloadsurroundings", INPUT=site, CANOPY=tmp_path / "dem.tif")
    layer = QgsProject.instance().addMapLayer(QgsRasterLayer(str(tmp_path / "dem.tif"), "dem"))
    assert (empty.state.dem, empty.state.canopy) == ("", layer.id())


def add_downloads(run, folder):
    site = layer_of("Point", [("POINT({} {})".format(*SITE), "a")], "EPSG:4326")
    dem, canopy, buildings = (str(folder / name) for name in ("a.tif", "b.tif", "c.gpkg"))
    run("downloadsurroundings", INPUT=site, RADIUS=5000, DEM=dem, CANOPY=canopy, BUILDINGS=buildings)
    layers = QgsRasterLayer(dem, "a"), QgsRasterLayer(canopy, "b"), QgsVectorLayer(buildings, "c")
    give_role(layers[2], "BUILDINGS")
    QgsProject.instance().addMapLayers(layers)


def test_beyond_downloaded_layers_the_answer_is_incomplete_until_it_downloads(world, empty, run, tmp_path):
    dock = empty
    add_downloads(run, tmp_path)
    assert (whole(dock).incomplete, dock.answer.online.isVisible()) == ("", False)
    dock.change({"site": (SITE[0] + 0.03, SITE[1] - 0.02)})
    assert whole(dock).caption[0] == "Incomplete, and may be far too good: the trees and buildings are missing."
    assert (dock.answer.headline.text().startswith("Incomplete"), dock.answer.retry.isVisible()) == (True, False)
    press(dock.answer.online)
    assert (whole(dock).incomplete, dock.state.dem, dock.state.canopy, dock.state.buildings) == ("", "", "", "")
    dock.change({"canopy": QgsProject.instance().mapLayersByName("b")[0].id()})
    assert "the trees are missing" in whole(dock).incomplete


def test_a_download_does_not_displace_the_users_dem(world, dock, run, tmp_path):
    own = dock.state.dem
    add_downloads(run, tmp_path)
    assert (dock.state.dem, bool(own), bool(dock.state.canopy)) == (own, True, True)


def test_trees_that_the_service_lacked_are_asked_for_again(world, empty):
    dock, world.fault, world.faulty = empty, "404", "/trees"
    press(dock.answer.online)
    assert "the trees are missing" in whole(dock).incomplete
    world.fault = ""
    wait_until(dock.answer.retry.isVisible)
    dock.change({"antenna_m": 2.1})
    assert (whole(dock).incomplete, dock.result.ground.trees.height_m.max()) == ("", pytest.approx(25, abs=5))


def test_shown_buildings_that_were_made_permanent_are_left_alone(world, empty, tmp_path):
    press(empty.answer.online)
    whole(empty)
    press(empty.answer.show_downloads)
    (layer,) = QgsProject.instance().mapLayersByName("Downloaded buildings")
    count, path = layer.featureCount(), tmp_path / "mine.gpkg"
    saved_as(layer, path)
    layer.setDataSource(str(path), "mine", "ogr")
    empty.change({"site": (SITE[0] + 0.1, SITE[1] + 0.1)})
    whole(empty)
    assert QgsVectorLayer(str(path)).featureCount() == count > 0


def test_a_site_in_a_building_of_estimated_height_is_told_so(world, empty):
    press(empty.answer.online)
    for site, is_told in ((SITE, False), (HOUSE, True)):
        empty.change({"site": site})
        whole(empty)
        assert any("Correct a building" in text for text in empty.result.warnings) == is_told


def test_an_empty_project_keeps_the_crs_that_it_was_given(world, empty):
    crs = QgsCoordinateReferenceSystem(UTM)
    QgsProject.instance().setCrs(crs)
    empty.iface.canvas.setDestinationCrs(crs)
    empty.site_bar.coordinates.clear()
    QTest.keyClicks(empty.site_bar.coordinates, f"{EAST:.0f} {NORTH:.0f}")
    QTest.keyClick(empty.site_bar.coordinates, Qt.Key.Key_Return)
    settle(empty)
    press(empty.answer.base_map)
    assert (empty.state.site[0], QgsProject.instance().crs()) == (pytest.approx(9), crs)


def test_run_on_a_layer_takes_the_users_points_or_the_present_site(world, empty, monkeypatch):
    inputs, project = [], QgsProject.instance()
    dialogs = SimpleNamespace(execAlgorithmDialog=lambda _, given: inputs.append(project.mapLayer(given["INPUT"])))
    monkeypatch.setitem(sys.modules, "processing", dialogs)
    for site in (SITE, HOUSE):
        empty.change({"site": site})
        empty.menu.run_on_layer()
        assert tuple(next(inputs[-1].getFeatures()).geometry().asPoint()) == pytest.approx(site, abs=1e-7)
    theirs = project.addMapLayer(layer_of("Point", [("POINT(9 47)", "a")], "EPSG:4326"))
    empty.menu.run_on_layer()
    assert inputs[-1] == theirs


@pytest.mark.parametrize(("changes", "version"), [({}, 2), ({"surface_kind": 2}, 3), ({"canopy_factor": 0.1}, 3)])
def test_only_settings_that_an_older_release_would_misread_are_kept_from_it(empty, changes, version):
    empty.change(changes)
    assert json.loads(QgsProject.instance().readEntry("gnss_planner", "dock")[0])["version"] == version
    assert load(QgsProject.instance()) == empty.state
