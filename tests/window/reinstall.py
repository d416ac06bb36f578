"""Inside a QGIS window: install from the zip, disable, enable and reinstall, with the main job after each."""

import os
import sys

import qgis.utils
from qgis.core import QgsApplication
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget


def main_job():
    import processing

    parameters = {"INPUT": os.environ["POINTS"], "DEM": os.environ["DEM"], "OUTPUT": "TEMPORARY_OUTPUT"}
    layer = processing.run(
        "gnssplanner:doppoints", {**parameters, "ORBITS": [os.environ["ORBITS"]], "START": "2024-03-31"}
    )["OUTPUT"]
    assert [feature["nsat_max"] > 0 for feature in layer.getFeatures()] == [True] * 5
    plugin = qgis.utils.plugins["gnss_planner"]
    plugin.action.trigger()
    plugin.dock.change({"site": (8.0, 47.0), "nominal": True})
    while plugin.dock.runner.busy:
        QTest.qWait(10)
    assert plugin.dock.answer.headline.text().startswith(("As good as an open field.", "Good."))


def main(iface):
    import pyplugin_installer

    installer = pyplugin_installer.instance()
    installer.fetchAvailablePlugins = lambda *_, **__: None  # no repository is asked
    installer.installFromZipFile(os.environ["ZIP"])
    main_job()
    first = sys.modules["gnss_planner.core"]

    qgis.utils.unloadPlugin("gnss_planner")
    assert QgsApplication.processingRegistry().providerById("gnssplanner") is None
    assert not [dock for dock in iface.mainWindow().findChildren(QDockWidget) if "GNSS" in dock.windowTitle()]
    assert not [name for name in sys.modules if name.startswith("gnss_planner")]
    assert qgis.utils.loadPlugin("gnss_planner")
    assert qgis.utils.startPlugin("gnss_planner")
    main_job()

    installer.installFromZipFile(os.environ["ZIP"])
    main_job()
    assert sys.modules["gnss_planner.core"] is not first
