"""The dock and its project: stored settings, lost layers and unloading."""

import json

import pytest
from dock_support import READY, click, move, planned, settle, sky_pixel
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProject,
    QgsRasterLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtTest import QTest

from gnss_planner.ui import state


def test_the_project_keeps_settings_site_and_obstacles(dock, tmp_path):
    project = QgsProject.instance()
    (tmp_path / "a").mkdir()
    (tmp_path / "a/mask.txt").write_text("0 12\n")
    dock.change({"mask": str(tmp_path / "a/mask.txt"), "cutoff_deg": 7.5})
    dock.obstructions.add_wall.click()
    pdop, before = planned(dock, 0, -900).dop.pdop, dock.state
    assert project.write(str(tmp_path / "a/p.qgz"))
    project.clear()
    assert (dock.state.site, dock.state.drawn, dock.result.detail) == ((), (), None)
    (tmp_path / "a").rename(tmp_path / "b")
    assert project.read(str(tmp_path / "b/p.qgz"))
    assert settle(dock).dop.pdop.tolist() == pdop.tolist()
    assert (dock.state.site, dock.state.drawn, dock.state.mask) == (
        before.site,
        before.drawn,
        str(tmp_path / "b/mask.txt"),
    )


@pytest.mark.parametrize(
    "stored", [json.dumps({"version": 99, "site": "new"}), "{broken", '{"version": 1, "drawn": [1]}']
)
def test_settings_that_cannot_be_read_are_never_overwritten(dock, stored):
    QgsProject.instance().writeEntry(state.SCOPE, state.KEY, stored)
    dock._restore()
    assert "left as they are" in dock.iface.bar.currentItem().text()
    dock.change({"cutoff_deg": 20.0})
    assert QgsProject.instance().readEntry(state.SCOPE, state.KEY)[0] == stored


def test_losing_the_dem_changing_crs_and_errors_are_safe(dock, valley_dem):
    project = QgsProject.instance()
    project.addMapLayer(QgsRasterLayer(valley_dem, "another"))
    assert planned(dock, 2400, 0) is None
    assert "outside the DEM" in dock.answer.warning.text()
    click(dock, 0, 0)
    project.removeMapLayer(dock.state.dem)
    assert settle(dock).horizon.elevation_deg.max() == 0
    assert "No DEM: open sky" in dock.answer.basis.text()
    dock.iface.canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    assert dock.marks.marker.center().distance(*dock.state.site) < 1e-9


def test_unloading_in_the_middle_of_a_task_leaves_nothing(plugin):
    iface, dock = plugin.iface, plugin.dock
    dock.change({**READY, "duration_h": 72.0, "site": (9.0, 46.95)})
    QTest.qWait(20)
    plugin.unload()
    QTest.qWait(100)
    assert (iface.actions, iface.canvas.mapTool(), iface.window.findChildren(type(dock))) == ([], None, [])
    assert len(iface.canvas.scene().items()) == len(QgsMapCanvas().scene().items())
    QgsProject.instance().clear()


def test_nothing_outlives_its_site_or_the_dock(dock):
    planned(dock)
    move(dock.sky.view, sky_pixel(dock.sky.view, 90, 40))
    assert dock.sky.readout.text()
    planned(dock, 0, 100)
    assert not dock.sky.readout.text()
    assert dock.marks.ridge.numberOfVertices()
    dock.change({"cutoff_deg": 85.0})
    settle(dock)
    assert not dock.marks.ridge.numberOfVertices()
    dock.close()
    assert not dock.marks.marker.isVisible()
    QgsProject.instance().clear()
    assert "crosshair" in dock.answer.headline.text()
