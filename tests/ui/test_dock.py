"""The dock, driven by clicks and keys on a real canvas."""

import json
import threading
import time

import notice_samples
import numpy as np
import pytest
import samples
from dock_support import LEFT, READY, START_S, click, settle
from download_server import EXTRAS, Reply
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsDateTimeRange,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingContext,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsSnappingConfig,
    QgsTolerance,
)
from qgis.gui import QgsMapCanvas, QgsMapCanvasSnappingUtils
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QColor, QMouseEvent, QPalette, QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox
from support import EAST, NORTH, loaded, points_at, read_csv, seconds, settings_in

from gnss_planner.core import read_mask
from gnss_planner.core.charts.obstacles import to_plane
from gnss_planner.core.charts.series import DopCurve
from gnss_planner.plugin.compat import utc_date_time
from gnss_planner.plugin.downloads import http
from gnss_planner.plugin.processing.arguments import as_parameters, read_request
from gnss_planner.plugin.processing.catalogue import ENTRIES
from gnss_planner.plugin.request import OPTIONS
from gnss_planner.ui import calculation, exports, state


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


def test_an_ionosphere_map_follows_the_maps_time(plugin, run, tmp_path):
    (tmp_path / "maps.inx").write_text(notice_samples.ionex(lambda hours, lon, lat: 2 * hours))
    result = run("ionosphere", IONEX=tmp_path / "maps.inx", OUTPUT=loaded(tmp_path / "tec.tif"))
    layer = result.context.temporaryLayerStore().takeMapLayer(result.layer())
    layer, canvas = QgsProject.instance().addMapLayer(layer), plugin.iface.canvas
    lightness = []
    for hours in (0, 3, 9, 21):
        start_s = seconds("2024-03-31T00:00:00") + hours * 3600
        canvas.setTemporalRange(QgsDateTimeRange(utc_date_time(start_s), utc_date_time(start_s + 1800)))
        settings = QgsMapSettings(canvas.mapSettings())
        settings.setDestinationCrs(layer.crs())
        settings.setExtent(QgsRectangle(0, 0, 50, 50))
        settings.setLayers([layer])
        job = QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
        lightness.append(job.renderedImage().pixelColor(100, 100).lightness())
    assert lightness[0] == lightness[1] > lightness[2] > lightness[3]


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


@pytest.mark.parametrize("hours", [4.0, 0.0])
@pytest.mark.parametrize("paper", ["white", "#202020"])
def test_every_view_draws_in_either_theme_and_follows_the_slider(dock, tmp_path, paper, hours):
    palette = dock.palette()
    palette.setColor(QPalette.ColorRole.Base, QColor(paper))
    dock.setPalette(palette)
    (tmp_path / "nav.rnx").write_text(samples.rinex(unhealthy=[4]))
    dock.change(
        {
            "nominal": False,
            "orbit_files": (str(tmp_path / "nav.rnx"),),
            "start_s": samples.EPOCH_S,
            "duration_h": hours,
            "dem": "",
        }
    )
    planned(dock)
    assert [dock.satellites.topLevelItem(0).child(2).text(column) for column in range(3)] == [
        "G04",
        "unhealthy",
        "0.0 d",
    ]
    for index in range(-1, dock.charts.choice.count()):
        dock.tabs.setCurrentIndex(index >= 0)
        dock.charts.choice.setCurrentIndex(max(index, 0))
        view, pictures = dock.charts.view if index >= 0 else dock.sky.view, []
        for epoch in (10, 200):
            dock.time_bar.slider.setValue(epoch)
            pictures.append(view.grab().toImage())
        assert view.chart is not None
        assert pictures[0].pixelColor(1, 1) == QColor(paper)
        assert (pictures[0] != pictures[1]) == bool(hours)


def test_the_slider_steps_by_minutes_plays_and_follows_the_map_time(dock):
    tracks, bar = planned(dock).tracks, dock.time_bar
    QTest.keyClick(bar.slider, Qt.Key.Key_Right)
    assert "2026-04-27 00:01 UTC" in bar.label.text()
    sat = np.nanargmax(tracks.elevation_deg[1])
    move(dock.sky.view, sky_pixel(dock.sky.view, tracks.azimuth_deg[1, sat], tracks.elevation_deg[1, sat]))
    assert dock.sky.readout.text().startswith(f"{tracks.sats[sat]} at 00:01: azimuth {tracks.azimuth_deg[1, sat]:.0f}°")
    QTest.mouseClick(bar.play, LEFT)
    while bar.slider.value() < 3:
        QTest.qWait(10)
    QTest.mouseClick(bar.follow, LEFT)
    dock.iface.canvas.setTemporalRange(QgsDateTimeRange(utc_date_time(START_S + 5400), utc_date_time(START_S + 6000)))
    assert (bar.slider.value(), bar.play.isChecked()) == (90, False)


def test_obstacles_are_drawn_erased_added_undone_and_saved(dock, tmp_path, monkeypatch):
    dock.change({"dem": ""})
    planned(dock)
    dock.sky.draw.click()
    drawn = drag(dock, (340, 40), (0, 40), (30, 40))
    assert drawn[[335, 345, 25, 35]] == pytest.approx([0, 40, 40, 0], abs=1)
    dock.sky.erase.click()
    assert drag(dock, (355, 60), (10, 60))[[345, 0, 25]] == pytest.approx([40, 0, 40], abs=1)
    dock.obstructions.add_wall.click()
    assert settle(dock).horizon.elevation_deg[180] == pytest.approx(np.degrees(np.arctan(8 / 15)), abs=0.01)
    dock.sky.undo.click()
    dock.sky.undo.click()
    assert settle(dock).horizon.elevation_deg.tolist() == drawn.tolist()

    path = str(tmp_path / "drawn.csv")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (path[:-4], ""))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (path, ""))
    dock.obstructions.save_asked.emit()
    assert read_mask(path).horizon.elevation_deg == pytest.approx(drawn, abs=1e-3)
    dock.obstructions.clear.click()
    assert settle(dock).horizon.elevation_deg.max() == 0
    dock.obstructions.load_asked.emit()
    assert settle(dock).horizon.elevation_deg == pytest.approx(drawn, abs=1e-3)


def test_exports(dock, tmp_path, monkeypatch):
    dock.change({"site": (9.0, 46.95), "name": "=cmd()"})
    detail = settle(dock)
    for label, name, start in (
        ("Export chart", "a.png", b"\x89PNG"),
        ("Export chart", "a.svg", b"<?xml"),
        ("Export chart", "a.pdf", b"%PDF"),
        ("Report", "r.pdf", b"%PDF"),
        ("Export series", "s.csv", b"\xef\xbb\xbfsite,"),
    ):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, name=name: (str(tmp_path / name), ""))
        trigger(dock, label)
        assert (tmp_path / name).read_bytes().startswith(start)
    rows = read_csv(tmp_path / "s.csv")
    assert (rows[1]["site"], rows[1]["time"], float(rows[1]["pdop"])) == (
        "'=cmd()",
        "2026-04-27T00:01:00Z",
        round(detail.dop.pdop[1], 4),
    )
    for label in ("Add site", "Add site", "Add ground tracks"):
        trigger(dock, label)
    counts = [
        QgsProject.instance().mapLayersByName(name)[0].featureCount() for name in ("GNSS sites", "GNSS ground tracks")
    ]
    assert counts == [2, 102]


def test_the_report_lists_the_docks_settings(dock, tmp_path, monkeypatch):
    dock.change({"site": (9.0, 46.95), "exclude": ("G13",), "drawn": (20.0,) * 360})
    settle(dock)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "r.html"), ""))
    trigger(dock, "Report")
    expected = {
        "DEM": "valley",
        "Search radius (m)": "400",
        "Satellites to exclude": "G13",
        "Goal": "An RTK fix",
        "Working hours": "07:00-18:00",
        "Obstacles": "drawn",
    }
    assert expected.items() <= settings_in(tmp_path / "r.html").items()


def test_an_export_overwrites_no_input_and_nothing_unasked(dock, tmp_path, monkeypatch):
    for name in ("mask.csv", "other.csv"):
        (tmp_path / name).write_text("0,12\n")
    dock.change({"site": (9.0, 46.95), "mask": str(tmp_path / "mask.csv")})
    settle(dock)
    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.No)
    for name in ("other", "mask.csv"):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, name=name: (str(tmp_path / name), ""))
        trigger(dock, "Export series")
    assert "would overwrite an input" in dock.iface.bar.currentItem().text()
    assert [path.read_text() for path in tmp_path.glob("*.csv")] == ["0,12\n"] * 2


def test_the_dock_and_a_dialog_make_the_same_request(dock, provider):
    dock.change({"zone": "Asia/Tokyo", "exclude": ("G05",), "z_factor": 0.3048, "weighting": 2, "uere": "G=1"})
    entry, context = ENTRIES[0], QgsProcessingContext()
    context.setProject(QgsProject.instance())
    parameters = {**as_parameters(dock.state), "INPUT": points_at([(0, 0)])}
    request, layers = read_request(provider.provider.algorithm(entry.id), entry.options, parameters, context)
    assert {name: getattr(request, name) for name in OPTIONS} == {name: getattr(dock.state, name) for name in OPTIONS}
    assert layers.rasters["DEM"].name == "valley"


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


def test_drawn_obstacles_stay_with_their_site_and_are_saved(dock):
    planned(dock)
    first = dock.state.site
    dock.obstructions.add_wall.click()
    wall = dock.state.drawn
    assert max(wall) > 20
    planned(dock, 300, -900)
    assert not dock.state.drawn
    assert state.load(QgsProject.instance()) == dock.state
    dock.change({"site": first})
    assert (dock.state.drawn, dock.state.drawn_elsewhere) == (wall, ())


def test_the_advice_keeps_to_working_hours(dock):
    dock.change({"site": (9.0, 46.9535)})
    dock.setup.hours.setText("9-5")
    QTest.keyClick(dock.setup.hours, Qt.Key.Key_Return)
    assert dock.setup.hours.text() == "09:00-17:00"
    assert settle(dock).hours.shifts == ((540, 1020),)


def test_the_wheel_passes_over_fields(dock):
    dock.tabs.setCurrentWidget(dock.setup)
    QTest.qWait(20)
    before, place = dock.state, QPointF(5, 5)
    rest = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
    for box in (dock.setup.widgets["cutoff_deg"], dock.setup.widgets["receiver"], dock.setup.start):
        QCoreApplication.sendEvent(box, QWheelEvent(place, place, QPoint(), QPoint(0, -120), *rest))
    assert dock.state == before


def test_charts_answer_the_pointer(dock):
    detail, view = planned(dock), dock.charts.view
    dock.tabs.setCurrentWidget(dock.charts)
    QTest.qWait(200)
    view.repaint()
    QTest.mouseClick(view, LEFT, pos=view.to_widget([(START_S + 7200, 1)])[0].toPoint())
    epoch = dock.time_bar.slider.value()
    assert epoch == pytest.approx(120, abs=1)
    assert f"PDOP {detail.dop.pdop[epoch]:.3g}" in dock.charts.readout.text()
    dock.charts.switches[DopCurve.VDOP].setChecked(True)
    view.repaint()
    assert "VDOP" in view.chart.read_at(START_S)[1]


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


def test_dialogs_open_with_the_docks_settings_and_scripts_do_not(dock):
    dock.change({"zone": "Asia/Tokyo"})
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("gnssplanner:schedule")
    zone, dem, hours = map(algorithm.parameterDefinition, ("TIME_ZONE", "DEM", "WORK_HOURS"))
    assert (zone.defaultValueForGui(), zone.defaultValue()) == ("Asia/Tokyo", "UTC")
    assert (dem.defaultValueForGui(), hours.defaultValueForGui()) == (dock.state.dem, "07:00-18:00")
