"""The little of QGIS's window that the dock needs, and ways to drive it."""

import time

from qgis.gui import QgsMapCanvas, QgsMessageBar
from qgis.PyQt.QtCore import QCoreApplication, QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QMainWindow
from support import EAST, NORTH, seconds

LEFT = Qt.MouseButton.LeftButton
START_S = seconds("2026-04-27T00:00:00")
READY = {"nominal": True, "start_s": START_S, "zone": "UTC", "duration_h": 4.0, "radius_m": 400.0}


class Interface:
    """The little of QGIS's window that the plugin uses, around a real canvas."""

    def __init__(self):
        self.window, self.canvas, self.bar = QMainWindow(), QgsMapCanvas(), QgsMessageBar()
        self.window.setCentralWidget(self.canvas)
        self.addDockWidget, self.removeDockWidget = self.window.addDockWidget, self.window.removeDockWidget
        self.actions, self.active = [], None
        self.addToolBarIcon, self.removeToolBarIcon = self.actions.append, self.actions.remove
        self.addPluginToMenu = self.removePluginMenu = lambda *_: None

    def mainWindow(self):
        return self.window

    def mapCanvas(self):
        return self.canvas

    def messageBar(self):
        return self.bar

    def activeLayer(self):
        return self.active


def settle(dock):
    deadline = time.monotonic() + 120
    while (dock.runner.busy or dock.menu.reporter.busy) and time.monotonic() < deadline:
        QTest.qWait(5)
    QCoreApplication.processEvents()
    return dock.result.detail


def click(dock, x, y):
    canvas = dock.iface.canvas
    pixel = canvas.getCoordinateTransform().transform(EAST + x, NORTH + y)
    QTest.mouseClick(canvas.viewport(), LEFT, pos=QPoint(round(pixel.x()), round(pixel.y())))
