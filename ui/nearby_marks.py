"""The shading around a site, and the advised places with their sight lines, on the map."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsPointXY
from qgis.gui import QgsMapCanvasItem
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPainterPath, QPen, QPolygonF, QTransform

from ..core.classes import GRADES, SIGHT_COLOUR
from ..core.planning.spots.advice import Mark, MarkKind
from ..core.planning.spots.shading import Shading
from ..plugin.compat import tr
from .map_marks import degrees_of_map
from .nearby_search import NearbySearch

_OPACITY = 165  # of 255
_HIT_PX = 12.0
_CORNERS_PX: dict[str, Any] = {
    "circle": [(6 * np.cos(angle), 6 * np.sin(angle)) for angle in np.radians(range(0, 360, 20))],
    "triangle": [(0, -10), (9, 6), (-9, 6)],
    "square": [(-6, -6), (6, -6), (6, 6), (-6, 6)],
    "diamond": [(0, -8), (8, 0), (0, 8), (-8, 0)],
}


def _image_of(shading: Shading) -> QImage:
    colours = np.array([(0, 0, 0, 0), *((*QColor(each.colour).getRgb()[:3], _OPACITY) for each in GRADES)], np.uint8)
    size = shading.grid.size
    return QImage(colours[shading.grade].tobytes(), size, size, 4 * size, QImage.Format.Format_RGBA8888).copy()


def _free_side(at: QPointF, all_marks: list[QPointF]) -> complex:
    """Right, left, above or below a marker: the side that is farthest from the others and from the lines to them."""
    toward = [complex(other.x() - at.x(), other.y() - at.y()) for other in all_marks if other != at]
    return min((1, -1, -1j, 1j), key=lambda side: max(((each / abs(each) / side).real for each in toward), default=0))


class NearbyMarks(QgsMapCanvasItem):
    """An item that covers the canvas; it is in no layer."""

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self.image: QImage | None = None
        self._corners: list[QgsPointXY] = []  # of the image, on the map
        self.places: list[tuple[Mark, QgsPointXY]] = []
        self.setZValue(-1)  # over the map, and under the dock's own marker
        self.hide()

    def show_search(self, search: NearbySearch | None) -> None:
        """Shows what a search has found so far, or nothing."""
        self.image, self._corners, self.places = None, [], []
        shading, advice = (search.shading, search.advice) if search else (None, None)
        if search and shading:
            edge_m = (shading.grid.half + 0.5) * shading.grid.step_m
            corners = shading.grid.places(edge_m * np.array([-1 + 1j, 1 + 1j, 1 - 1j, -1 - 1j]))
            self.image, self._corners = _image_of(shading), self._on_map(*search.on_map(*corners))
        if search and advice:
            places = np.array([mark.site.place for mark in advice.marks]).T
            self.places = list(zip(advice.marks, self._on_map(*search.on_map(*places))))
        self.setVisible(bool(self._corners))
        self.updatePosition()

    def _on_map(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> list[QgsPointXY]:
        if (degrees := degrees_of_map(self._canvas)) is None:
            return []
        x, y = degrees.from_degrees(lon_deg, lat_deg)
        return [QgsPointXY(*each) for each in zip(x, y)] if np.isfinite([x, y]).all() else []

    @property
    def width_px(self) -> float:
        """Of the shading on the screen."""
        return float(QLineF(*map(self.toCanvasCoordinates, self._corners[:2])).length()) if self._corners else 0.0

    def mark_at(self, place: QgsPointXY) -> Mark | None:
        """The nearest marker that a click there would hit."""
        click = self.toCanvasCoordinates(place)
        gaps_px = [QLineF(click, self.toCanvasCoordinates(own)).length() for _, own in self.places]
        is_hit = self.isVisible() and min(gaps_px, default=np.inf) <= _HIT_PX
        return self.places[int(np.argmin(gaps_px))][0] if is_hit else None

    def boundingRect(self) -> QRectF:
        return QRectF(self._canvas.viewport().rect())

    def updatePosition(self) -> None:
        self.prepareGeometryChange()
        self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        corners, onto_canvas = QPolygonF(list(map(self.toCanvasCoordinates, self._corners))), QTransform()
        if self.image is not None and len(corners) and QTransform.squareToQuad(corners, onto_canvas):
            painter.save()
            painter.setTransform(onto_canvas, True)
            painter.drawImage(QRectF(0, 0, 1, 1), self.image)
            painter.restore()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        at = {mark.kind: self.toCanvasCoordinates(place) for mark, place in self.places}
        for end, style in ((MarkKind.POINT, Qt.PenStyle.SolidLine), (MarkKind.BACKSIGHT, Qt.PenStyle.DashLine)):
            if MarkKind.STATION in at and end in at:
                for pen in (QPen(QColor("white"), 4), QPen(QColor(SIGHT_COLOUR), 2, style)):
                    painter.setPen(pen)
                    painter.drawLine(at[MarkKind.STATION], at[end])
        for mark, _place in self.places:
            self._draw_mark(painter, mark, at[mark.kind], _free_side(at[mark.kind], list(at.values())))

    def _draw_mark(self, painter: QPainter, mark: Mark, at: QPointF, side: complex) -> None:
        _, colour, shape = mark.kind.value
        painter.setPen(QPen(QColor("#222222"), 1.2))
        painter.setBrush(QColor(colour))
        painter.drawPolygon(QPolygonF([at + QPointF(*corner) for corner in _CORNERS_PX[shape]]))
        font, label = self._canvas.font(), QPainterPath()
        font.setBold(True)
        label.addText(QPointF(), font, tr(mark.label))
        box = label.boundingRect()
        middle = at + QPointF(side.real * (12 + box.width() / 2), side.imag * (12 + box.height() / 2))
        label.translate(middle - box.center())
        painter.strokePath(label, QPen(QColor("white"), 3.5, join=Qt.PenJoinStyle.RoundJoin))
        painter.fillPath(label, QColor("#222222"))

    def remove(self) -> None:
        """Takes the item off the canvas for good."""
        self._canvas.scene().removeItem(self)
        sip.delete(self)
