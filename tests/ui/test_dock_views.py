"""The dock's charts, its time bar and its fields."""

import notice_samples
import numpy as np
import pytest
import samples
from dock_support import LEFT, START_S, move, planned, sky_pixel
from qgis.core import (
    QgsDateTimeRange,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QCoreApplication, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QColor, QPalette, QWheelEvent
from qgis.PyQt.QtTest import QTest
from support import loaded, seconds

from gnss_planner.core.charts.series import DopCurve
from gnss_planner.plugin.compat import utc_date_time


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
