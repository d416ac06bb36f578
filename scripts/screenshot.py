"""Writes docs/dock.png: the dock in a real QGIS window, in Gothenburg. It needs GNSS_PLANNER_TEST_DATA."""

from __future__ import annotations

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

SITE = (11.97191, 57.70401)


def main(iface: Any) -> None:
    """Runs inside QGIS."""
    from qgis.core import (
        QgsColorRampShader,
        QgsCoordinateReferenceSystem,
        QgsCoordinateTransform,
        QgsHillshadeRenderer,
        QgsProject,
        QgsRasterShader,
        QgsRectangle,
        QgsSingleBandPseudoColorRenderer,
    )
    from qgis.PyQt.QtGui import QColor
    from qgis.PyQt.QtTest import QTest
    from qgis.PyQt.QtWidgets import QDockWidget, QToolBar
    from qgis.utils import plugins

    window, canvas = iface.mainWindow(), iface.mapCanvas()
    for clutter in (*window.findChildren(QDockWidget), *window.findChildren(QToolBar)):
        clutter.hide()
    window.resize(1200, 740)
    data = Path(os.environ["GNSS_PLANNER_TEST_DATA"]) / "data"
    files = {"Ground": "dem", "Roofs": "dsm", "Trees": "cdsm"}
    dem, roofs, trees = (
        iface.addRasterLayer(str(data / f"terrain/urban/gothenburg_2m/torgg_{file}.tif"), name)
        for name, file in files.items()
    )
    roofs.setRenderer(QgsHillshadeRenderer(roofs.dataProvider(), 1, 315, 60))
    roofs.renderer().setZFactor(0.3)
    ramp, shader, item = QgsColorRampShader(0, 30), QgsRasterShader(), QgsColorRampShader.ColorRampItem
    ramp.setColorRampItemList([item(0, QColor(0, 0, 0, 0)), item(2, QColor("#a9d39b")), item(30, QColor("#2f6b2a"))])
    shader.setRasterShaderFunction(ramp)
    trees.setRenderer(QgsSingleBandPseudoColorRenderer(trees.dataProvider(), 1, shader))
    QTest.qWait(300)
    plugin, (lon, lat) = plugins["gnss_planner"], SITE
    plugin.open_dock()
    layers = {"dem": dem.id(), "surface": roofs.id(), "canopy": trees.id(), "radius_m": 250.0}
    orbits = {"orbit_files": (str(data / "orbits/omm/gnss_2026-04-27.json"),), "start_s": 1_777_262_400.0}
    plugin.dock.change({"site": SITE, "zone": "Europe/Stockholm", "duration_h": 13.0, **layers, **orbits})
    QgsProject.instance().setCrs(dem.crs())
    middle = QgsCoordinateTransform(
        QgsCoordinateReferenceSystem("EPSG:4326"), dem.crs(), QgsProject.instance()
    ).transform(lon, lat)
    canvas.setExtent(QgsRectangle.fromCenterAndSize(middle, 420, 420))
    canvas.refresh()
    QTest.qWait(2500)
    plugin.dock.time_bar.slider.setValue(150)
    QTest.qWait(300)
    window.grab().save(os.environ["PICTURE"])


if __name__ == "__main__":
    import zipfile

    import build_zip
    from checkout import ROOT
    from qgis_window import make_profile, run_in_window

    if not os.environ.get("GNSS_PLANNER_TEST_DATA"):
        print("The picture is left as it is: its data is in GNSS_PLANNER_TEST_DATA.")
        sys.exit()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        zipfile.ZipFile(build_zip.build(folder)).extractall(make_profile(folder, "gnss_planner"))
        done = run_in_window(folder, Path(__file__).resolve(), PICTURE=str(ROOT / "docs/dock.png"))
        sys.exit(done.returncode and done.stderr)
