"""Runs inside a QGIS window: the time that the plugin adds to its start, and the dock's response."""

from __future__ import annotations

import json
import os
import time
from typing import Any


def main(iface: Any) -> None:
    import qgis.utils
    from qgis.PyQt.QtCore import QCoreApplication, QPoint, Qt
    from qgis.PyQt.QtTest import QTest

    qgis.utils.updateAvailablePlugins()
    start = time.perf_counter()
    qgis.utils.loadPlugin("gnss_planner")
    qgis.utils.startPlugin("gnss_planner")
    start_s = time.perf_counter() - start

    window, canvas, plugin = iface.mainWindow(), iface.mapCanvas(), qgis.utils.plugins["gnss_planner"]
    window.resize(1366, 768)
    iface.addRasterLayer(os.environ["DEM"], "dem")
    plugin.open_dock()
    dock, orbits = plugin.dock, os.environ["ORBITS"]
    window.resizeDocks([dock], [400], Qt.Orientation.Horizontal)
    dock.change({"start_s": 1_777_248_000.0, "nominal": not orbits, "orbit_files": (orbits,)})
    QTest.qWait(1500)

    def click_s(row: int) -> float:
        """The median of seven clicks, after one more."""
        clicks = []
        for step in range(8):
            start, place = time.perf_counter(), canvas.rect().center() + QPoint(5 * step, row)
            QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=place)
            while dock.sky.view.chart is None:
                QTest.qWait(2)
            clicks.append(time.perf_counter() - start)
        return sorted(clicks[1:])[3]

    bare_s = click_s(0)
    start = time.perf_counter()
    for epoch in range(1, 201):
        dock.time_bar.slider.setValue(epoch)
        dock.sky.view.repaint()
        QCoreApplication.processEvents()
    frames = 200 / (time.perf_counter() - start)
    dock.change({"canopy": iface.addRasterLayer(os.environ["CANOPY"], "trees").id()})
    QTest.qWait(1500)
    print(json.dumps([start_s, bare_s, click_s(5), frames]))
