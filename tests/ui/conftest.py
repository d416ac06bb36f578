import pytest
from dock_support import READY, Interface
from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsRasterLayer, QgsRectangle
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from support import EAST, NORTH, UTM

from gnss_planner import classFactory


@pytest.fixture
def plugin(provider, valley_dem):
    QgsProject.instance().clear()
    iface = Interface()
    QgsProject.instance().addMapLayer(QgsRasterLayer(valley_dem, "valley"))
    iface.canvas.setDestinationCrs(QgsCoordinateReferenceSystem(UTM))
    iface.window.resize(1000, 700)
    iface.window.show()
    plugin = classFactory(iface)
    plugin.initProcessing = lambda: None  # the session's provider is registered already
    plugin.initGui()
    iface.actions[0].trigger()
    iface.window.resizeDocks([plugin.dock], [400], Qt.Orientation.Horizontal)
    QTest.qWait(20)
    iface.canvas.setExtent(QgsRectangle(EAST - 2500, NORTH - 2500, EAST + 2500, NORTH + 2500))
    yield plugin
    plugin.unload()
    QgsProject.instance().clear()


@pytest.fixture
def dock(plugin):
    plugin.dock.change(READY)
    return plugin.dock
