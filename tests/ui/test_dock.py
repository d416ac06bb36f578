"""From a click on a real canvas to the dock's answer."""

import threading
import time

import numpy as np
import pytest
import samples
from dock_support import LEFT, click, planned, settle
from download_server import EXTRAS, Reply
from qgis.core import (
    QgsProject,
    QgsSnappingConfig,
    QgsTolerance,
)
from qgis.gui import QgsMapCanvasSnappingUtils
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from support import EAST, NORTH, points_at

from gnss_planner.plugin.downloads import http
from gnss_planner.plugin.processing.arguments import as_parameters
from gnss_planner.ui import calculation, exports


def test_first_use_offline_offers_the_nominal_constellation(plugin):
    dock = plugin.dock
    assert "GNSS" in dock.windowTitle()
    assert dock.obstructions.widgets["dem"].currentLayer().name() == "valley"
    assert dock.state.start_s == pytest.approx(time.time(), abs=600)
    assert planned(dock, 0, -1000) is None
    assert dock.answer.offer.isVisible()
    QTest.mouseClick(dock.answer.nominal, LEFT)
    assert len(settle(dock).utc_s) == 1441
    assert dock.answer.headline.text().startswith("Good. An RTK fix is almost certain, over 9 times in 10.")
    assert "typical geometry" in dock.answer.warning.text()
    assert dock.marks.marker.center().distance(EAST, NORTH - 1000) < 15
    assert dock.marks.ridge.numberOfVertices() > 100
    assert dock.minimumSizeHint().width() <= 400
    assert dock.minimumSizeHint().height() <= 500


def test_the_dock_and_the_algorithm_give_the_same_series(dock, run):
    dock.change({"zone": "Asia/Kolkata", "cutoff_deg": 15.0, "exclude": ("G05",), "clocks": 1, "systems": (0, 2)})
    detail = planned(dock, 0, -300)
    layer = exports.add_site(detail, dock.result.chosen, dock.state.site, None)
    result = run("doppoints", INPUT=layer, SERIES="TEMPORARY_OUTPUT", **as_parameters(dock.state))
    assert result.column("time", "SERIES").tolist() == detail.utc_s.tolist()
    assert result.column("pdop", "SERIES") == pytest.approx(detail.dop.pdop)
    assert result.rows()[0]["pdop_med"] == pytest.approx(result.rows()[0]["pdop_med_2"])


def test_the_first_answer_does_not_wait_for_the_notices(dock, server, monkeypatch):
    monkeypatch.setattr(http, "SILENCE_S", 1000)
    server.offer({"nanu": EXTRAS["nanu"]})
    good, server.replies["nanu"] = server.replies["nanu"], Reply(None)
    dock.change({"nominal": False, "start_s": samples.EPOCH_S})
    assert np.isfinite(planned(dock).sky.positions_m).all()
    server.replies["nanu"] = good
    server.released.set()
    deadline = time.monotonic() + 120
    while dock.result.orbits.awaits_extras and time.monotonic() < deadline:
        assert dock.result.detail is not None
        QTest.qWait(10)
    assert np.isnan(settle(dock).sky.positions_m[:, 0, 0]).sum() == 120
    assert "NANU 2024010" in dock.satellites.topLevelItem(0).child(0).child(0).text(0)


def test_the_download_button_tries_again_at_once(dock, server):
    good, server.replies = server.replies, dict.fromkeys(server.replies, Reply(403))
    dock.change({"nominal": False, "start_s": samples.EPOCH_S})
    assert planned(dock) is None
    server.replies = good
    dock.setup.download.click()
    assert settle(dock) is not None
    assert server.requests.count("/elements") == 2


def test_a_click_snaps_and_a_site_can_be_selected_or_typed(dock):
    canvas, points = dock.iface.canvas, points_at([(33.3, -777.7)])
    QgsProject.instance().addMapLayer(points)
    canvas.setLayers([points])
    config = QgsSnappingConfig(QgsProject.instance())
    config.setEnabled(True)
    config.setMode(QgsSnappingConfig.AllLayers)
    config.setTolerance(12)
    config.setUnits(QgsTolerance.Pixels)
    snapping = QgsMapCanvasSnappingUtils(canvas)
    snapping.setConfig(config)
    snapping.locatorForLayer(points).init()
    canvas.setSnappingUtils(snapping)
    snapped = planned(dock, 70, -750).place
    assert dock.marks.marker.center().distance(EAST + 33.3, NORTH - 777.7) < 1e-3

    dock.iface.active = points
    points.selectAll()
    QTest.mouseClick(dock.site_bar.selected, LEFT)
    assert (settle(dock).place, dock.result.detail.name) == (pytest.approx(snapped), "p0")
    for text, expected in ((f"{EAST + 33.3} {NORTH - 777.7}", snapped), ("46,95 9,001", (9.001, 46.95))):
        dock.site_bar.coordinates.clear()
        QTest.keyClicks(dock.site_bar.coordinates, text + "\r")
        assert settle(dock).place == pytest.approx(expected)
    QTest.keyClicks(dock.site_bar.coordinates, "here\r")
    assert "cannot be read as a place" in dock.iface.bar.currentItem().text()
    canvas.setLayers([])


def test_a_newer_click_wins_and_nothing_stale_shows(dock, monkeypatch):
    planned(dock)
    release, real = threading.Event(), calculation.trace_outlook

    def slow_in_the_north(run, sites, *more):
        if sites.lat_deg[0] > 46.96:
            release.wait(60)
        return real(run, sites, *more)

    monkeypatch.setattr(calculation, "trace_outlook", slow_in_the_north)
    click(dock, 0, 1500)
    assert (dock.result.detail, dock.sky.view.builder, dock.marks.ridge.numberOfVertices()) == (None, None, 0)
    QTest.qWait(30)
    click(dock, 0, -1500)
    release.set()
    settle(dock)
    QTest.qWait(200)
    assert dock.result.detail.place[1] < 46.95


def test_cutoff_and_switches_reuse_horizon_and_orbits(dock, monkeypatch):
    before = planned(dock, 0, -1500).dop.nsat
    monkeypatch.setattr(calculation, "trace_outlook", None)
    monkeypatch.setattr(calculation, "read_constellation", None)
    dock.setup.widgets["cutoff_deg"].setValue(30)
    assert (settle(dock).dop.nsat < before).all()
    dock.satellites.topLevelItem(1).setCheckState(0, Qt.CheckState.Unchecked)
    dock.satellites.topLevelItem(0).child(4).setCheckState(0, Qt.CheckState.Unchecked)
    sats = settle(dock).sky.sats
    assert (len(sats), "G05" in sats, "R01" in sats) == (77, False, False)
    dock.change({"systems": ()})
    assert settle(dock) is None
    dock.satellites.topLevelItem(2).setCheckState(0, Qt.CheckState.Checked)
    assert len(settle(dock).sky.sats) == 24


def test_the_advice_keeps_to_working_hours(dock):
    dock.change({"site": (9.0, 46.9535)})
    dock.setup.hours.setText("9-5")
    QTest.keyClick(dock.setup.hours, Qt.Key.Key_Return)
    assert dock.setup.hours.text() == "09:00-17:00"
    assert settle(dock).hours.shifts == ((540, 1020),)
