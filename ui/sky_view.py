"""The skyplot, on which hovering names a satellite and dragging draws or erases obstacles."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from ..core.charts.obstacles import from_plane, to_plane
from ..core.charts.page import colour_of
from ..core.charts.skyplot import draws_tracks, skyplot
from ..core.engine.tracks import State
from ..core.planning.detail import SiteDetail
from ..core.planning.windows import runs
from ..core.timescales import moment
from ..plugin.compat import tr
from .chart_view import ChartView
from .widgets import readout_label, tool_button

_REACH = 4.0  # how near the pointer must be, in degrees on the chart


class SkyView(ChartView):
    """The chart itself, with the pointer's work on it."""

    hovered = pyqtSignal(str)
    stroked = pyqtSignal(list)  # azimuths and elevations, once the button is released

    def __init__(self) -> None:
        super().__init__()
        self.setMouseTracking(True)
        self.setAccessibleName(tr("Skyplot"))
        self.detail: SiteDetail | None = None
        self.drawing = False
        self._stroke: list[QPointF] = []
        self.pointed_at: int | None = None  # the satellite whose track is shown

    def show_detail(self, detail: SiteDetail | None) -> None:
        """Draws a site's sky, or nothing."""
        self.detail, self._stroke = detail, []
        self._point_at(None, "")
        self.show_chart(partial(skyplot, detail, timed=True) if detail else None)

    def mousePressEvent(self, event: Any) -> None:
        if self.drawing and self.chart and event.button() == Qt.MouseButton.LeftButton:
            self._stroke = [QPointF(event.pos())]

    def mouseMoveEvent(self, event: Any) -> None:
        if self._stroke:
            self._stroke.append(QPointF(event.pos()))
            self.update()
        place = self.to_data(QPointF(event.pos()))
        found = self._satellite_at(*place) if place else None
        self._point_at(found[1] if found else None, self._describe(*place, found) if place else "")

    def leaveEvent(self, event: Any) -> None:
        self._point_at(None, "")

    def _point_at(self, sat: int | None, text: str) -> None:
        if sat != self.pointed_at:
            self.pointed_at = sat
            self.update()
        self.setToolTip(text)
        self.hovered.emit(text)

    def mouseReleaseEvent(self, event: Any) -> None:
        stroke, self._stroke = self._stroke, []
        if stroke:
            places = [self.to_data(position) for position in (*stroke, QPointF(event.pos()))]
            self.stroked.emit([from_plane(*place) for place in places if place])
            self.update()

    def paint_over(self, painter: QPainter) -> None:
        if self.detail and self.chart and self.pointed_at is not None and not self._stroke:
            self._paint_track(painter, self.detail, self.pointed_at)
        if self._stroke:
            painter.setPen(QPen(QColor("#e0218a"), 2))
            painter.drawPolyline(QPolygonF(self._stroke))

    def _paint_track(self, painter: QPainter, detail: SiteDetail, sat: int) -> None:
        """Solid where the satellite is visible, and with the clock at every second hour."""
        tracks = detail.tracks
        points = self.to_widget(np.nan_to_num(to_plane(tracks.azimuth_deg[:, sat], tracks.elevation_deg[:, sat])))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for lowest, width, style in ((State.LOW, 1, Qt.PenStyle.DotLine), (State.VISIBLE, 2.5, Qt.PenStyle.SolidLine)):
            painter.setPen(QPen(QColor(colour_of(tracks.sats[sat])), width, style))
            for first, last in runs(tracks.state[:, sat] >= lowest):
                painter.drawPolyline(QPolygonF(points[first : last + 1]))
        painter.setPen(self.palette().text().color())
        labelled: list[QPointF] = []
        for epoch in np.flatnonzero((tracks.utc_s % 7200 < 60) & (tracks.state[:, sat] > State.SET)):
            if all((points[epoch] - other).manhattanLength() > 40 for other in labelled):
                labelled.append(points[epoch])
                painter.drawEllipse(points[epoch], 2, 2)
                painter.drawText(points[epoch] + QPointF(5, -3), f"{moment(tracks.utc_s[epoch], detail.zone):%H:%M}")

    def _satellite_at(self, x: float, y: float) -> tuple[int, int] | None:
        """The epoch and satellite under the pointer: one at the slider's time, or else the nearest point of a track."""
        if self.detail is None:
            return None
        tracks = self.detail.tracks
        searches = [(np.array([min(self.epoch, len(tracks.utc_s) - 1)]), _REACH)]
        if draws_tracks(tracks):
            searches.append((np.arange(0, len(tracks.utc_s), 3), _REACH / 4))
        for epochs, reach in searches:
            gaps = np.linalg.norm(to_plane(tracks.azimuth_deg[epochs], tracks.elevation_deg[epochs]) - (x, y), axis=-1)
            if (gaps < reach).any():
                row, sat = np.unravel_index(np.nanargmin(gaps), gaps.shape)
                return int(epochs[row]), int(sat)
        return None

    def _describe(self, x: float, y: float, at: tuple[int, int] | None) -> str:
        """What is under the pointer, given the epoch and satellite found there."""
        if self.detail is None or np.hypot(x, y) > 90 + _REACH:
            return ""
        if not at:
            return tr("Azimuth {0:.0f}°, elevation {1:.0f}°").format(*from_plane(x, y))
        tracks = self.detail.tracks
        return tr("{0} at {1:%H:%M}: azimuth {2:.0f}°, elevation {3:.0f}°, {4}").format(
            tracks.sats[at[1]],
            moment(tracks.utc_s[at[0]], self.detail.zone),
            tracks.azimuth_deg[at],
            tracks.elevation_deg[at],
            tr(State(tracks.state[at]).name.lower()),
        )


class SkyPanel(QWidget):
    """The skyplot under its drawing tools and its read-out."""

    def __init__(self) -> None:
        super().__init__()
        self.view = SkyView()
        self.draw = tool_button("draw", tr("Draw an obstacle: drag along its top edge"), checkable=True)
        self.erase = tool_button("erase", tr("Erase drawn obstacles: drag across them"), checkable=True)
        self.undo = tool_button("undo", tr("Undo the last change to the drawn obstacles"))
        self.readout = readout_label()
        self.view.hovered.connect(self.readout.setText)
        self.draw.toggled.connect(self._switch_tool)
        self.erase.toggled.connect(self._switch_tool)

        tools = QHBoxLayout()
        for widget in (self.draw, self.erase, self.undo):
            tools.addWidget(widget)
        tools.addWidget(self.readout, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(2, 2, 2, 2)
        layout.setSpacing(0)
        layout.addLayout(tools)
        layout.addWidget(self.view)

    def _switch_tool(self, on: bool) -> None:
        if on:
            (self.erase if self.sender() is self.draw else self.draw).setChecked(False)
        self.view.drawing = self.draw.isChecked() or self.erase.isChecked()
        self.view.setCursor(Qt.CursorShape.CrossCursor if self.view.drawing else Qt.CursorShape.ArrowCursor)
