"""The little of QGIS's window that the dock needs, and ways to drive it."""

import time

from qgis.gui import QgsMapCanvas, QgsMessageBar
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QMainWindow
from support import EAST, NORTH, seconds

from gnss_planner.core.charts.obstacles import to_plane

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
    while (dock.runner.busy or dock.menu.reporter.busy or dock.nearby.runner.busy) and time.monotonic() < deadline:
        QTest.qWait(5)
    QCoreApplication.processEvents()
    return dock.result.detail


def click(dock, x, y):
    canvas = dock.iface.canvas
    pixel = canvas.getCoordinateTransform().transform(EAST + x, NORTH + y)
    QTest.mouseClick(canvas.viewport(), LEFT, pos=QPoint(round(pixel.x()), round(pixel.y())))


def planned(dock, x=0, y=0):
    click(dock, x, y)
    return settle(dock)


def sky_pixel(view, azimuth, elevation):
    view.repaint()
    x, y = view.chart.axes.transData.transform(to_plane(azimuth, elevation))
    box = view.chart.figure.bbox
    return QPoint(round(x / box.width * view.width()), round((1 - y / box.height) * view.height()))


def move(view, position):
    none = Qt.KeyboardModifier.NoModifier
    QCoreApplication.sendEvent(view, QMouseEvent(QEvent.Type.MouseMove, QPointF(position), LEFT, LEFT, none))


def drag(dock, *places):
    view = dock.sky.view
    pixels = [sky_pixel(view, *place) for place in places]
    QTest.mousePress(view, LEFT, pos=pixels[0])
    for pixel in pixels:
        move(view, pixel)
    QTest.mouseRelease(view, LEFT, pos=pixels[-1])
    return settle(dock).horizon.elevation_deg


def trigger(dock, label):
    next(action for action in dock.menu.actions() if action.text().startswith(label)).trigger()
    settle(dock)
