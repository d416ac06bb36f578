"""A chart over time, on which pointing reads the values and a click moves the time."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QPointF, Qt, pyqtSignal

from .chart_view import ChartView


class SeriesView(ChartView):
    """It does nothing on a chart that has no time axis."""

    hovered = pyqtSignal(str)
    epoch_chosen = pyqtSignal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setMouseTracking(True)

    def mousePressEvent(self, event: Any) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: Any) -> None:
        place = self.to_data(QPointF(event.pos()))
        if not place or not self.chart or not (reading := self.chart.read_at(place[0])):
            self.hovered.emit("")
            return
        epoch, text = reading
        self.hovered.emit(text)
        if event.buttons() & Qt.MouseButton.LeftButton:
            self.epoch_chosen.emit(epoch)

    def leaveEvent(self, event: Any) -> None:
        self.hovered.emit("")
