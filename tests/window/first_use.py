"""Runs inside a real QGIS window: from the toolbar button in an empty project to a verdict, and to the same in a layer.

With PICTURES set to a folder, it saves the window there at each step.
"""

import os
import sys
import time
from pathlib import Path

from qgis.core import QgsPointXY, QgsProject, QgsSettings
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox
from qgis.utils import plugins

sys.path.insert(0, str(Path(__file__).parents[1]))
LEFT = Qt.MouseButton.LeftButton


def wait_until(done, seconds=60):
    deadline = time.monotonic() + seconds
    while not done():
        assert time.monotonic() < deadline, "it never happened"
        QTest.qWait(20)


def main(iface, set_up=lambda server: None):
    import tile_server

    server, window, canvas = tile_server.TileServer(), iface.mainWindow(), iface.mapCanvas()
    site, house = set_up(server) or (tile_server.SITE, (tile_server.SITE[0] + 0.0004, tile_server.SITE[1] + 0.00034))
    window.resize(1366, 768)

    def picture(name, of=window):
        if folder := os.environ.get("PICTURES"):
            QTest.qWait(1200)
            of.grab().save(f"{folder}/{name}.png")

    def press(button):
        assert button.isVisible()
        QTest.mouseClick(button, LEFT)

    def pixel_of(place):
        pixel = canvas.getCoordinateTransform().transform(QgsPointXY(*tile_server.mercator(*place)))
        return QPoint(round(pixel.x()), round(pixel.y()))

    def whole_answer():
        wait_until(lambda: dock.result.detail and not dock.result.ground.awaited and not dock.runner.busy)
        return dock.result.detail

    plugins["gnss_planner"].action.trigger()
    dock = plugins["gnss_planner"].dock
    dock.change({"nominal": True})
    picture("1 empty")
    assert not server.requests
    press(dock.answer.base_map)
    wait_until(lambda: any(path.startswith("/map/") for path in server.requests))
    picture("2 world")
    QTest.keyClicks(dock.site_bar.coordinates, f"{site[1]}, {site[0]}")
    QTest.keyClick(dock.site_bar.coordinates, Qt.Key.Key_Return)
    whole_answer()
    assert canvas.extent().width() < 3000
    assert (pixel_of(site) - canvas.viewport().rect().center()).manhattanLength() < 5
    assert dock.marks.marker.isVisible()
    picture("3 open sky")

    server.fault, server.faulty = "time-out", "/week"
    press(dock.answer.online)
    wait_until(lambda: "buildings" in dock.answer.stage.text())
    assert dock.answer.headline.text().startswith("Incomplete")
    picture("4 loading")
    press(dock.answer.cancel)
    picture("5 cancelled")
    server.fault = ""
    press(dock.answer.retry)
    before = whole_answer()
    assert not dock.answer.headline.text().startswith("Incomplete")
    press(dock.answer.show_downloads)
    picture("6 shown")
    assert canvas.extent().width() < 3000

    press(dock.answer.correct)
    QTest.mouseClick(canvas.viewport(), LEFT, pos=pixel_of(house))
    dialog = dock.map_work.editor.dialog
    picture("7 dialog", dialog)
    QTest.keyClicks(dialog.height_box, "90")
    QTest.keyClick(dialog.height_box, Qt.Key.Key_Return)
    after = whole_answer()
    assert after.summary["sky_pct"] < before.summary["sky_pct"] - 1
    picture("8 corrected")

    def run_and_close():
        shown = next(
            each for each in QApplication.topLevelWidgets() if hasattr(each, "runAlgorithm") and each.isVisible()
        )
        picture("9 layer dialog", shown)
        shown.runButton().click()
        wait_until(shown.wasExecuted)
        QTest.qWait(300)
        shown.buttonBox().button(QDialogButtonBox.StandardButton.Close).click()

    QgsSettings().setValue("Processing/Configuration/KEEP_DIALOG_OPEN", True)
    QTimer.singleShot(1500, run_and_close)
    press(dock.answer.run_on_layer)
    (result,) = [
        layer
        for layer in QgsProject.instance().mapLayers().values()
        if layer.customProperty("gnss_planner/role") == "RESULT"
    ]
    (row,) = result.getFeatures()
    for name in ("sky_pct", "rtk_pct", "grade"):
        assert abs(row[name] - after.summary[name]) < 0.01, name
    picture("10 layer")
    print(dock.answer.headline.text(), row["verdict"], sep="\n")
