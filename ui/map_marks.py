"""The site's marker, its skyline and its base on the map."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsPointXY, QgsProject, QgsWkbTypes
from qgis.gui import QgsRubberBand, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor

from ..core.classes import BASE_COLOUR
from ..core.errors import PlannerError
from ..core.horizon.profile import Horizon
from ..core.horizon.ridges import ridges
from ..plugin.geometry import Degrees, multi_line
from ..plugin.writing.styles.results import RIDGE_COLOUR


def degrees_of_map(canvas: Any) -> Degrees | None:
    """None for a map with no CRS, which has no place for marks."""
    try:
        return Degrees(canvas.mapSettings().destinationCrs(), QgsProject.instance().transformContext(), "")
    except PlannerError:
        return None


def _marker(canvas: Any, shape: Any, colour: str, size: int) -> QgsVertexMarker:
    marker = QgsVertexMarker(canvas)
    marker.setIconType(shape)
    marker.setColor(QColor("white"))
    marker.setFillColor(QColor(colour))
    marker.setIconSize(size)
    marker.setPenWidth(2)
    marker.hide()
    return marker


class MapMarks:
    """Items on the canvas; they are in no layer."""

    def __init__(self, canvas: Any) -> None:
        self._canvas = canvas
        self.marker = _marker(canvas, QgsVertexMarker.IconType.ICON_CIRCLE, RIDGE_COLOUR, 12)
        self.base = _marker(canvas, QgsVertexMarker.IconType.ICON_TRIANGLE, BASE_COLOUR, 16)
        self.ridge = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.LineGeometry)
        self.ridge.setColor(QColor(RIDGE_COLOUR))
        self.ridge.setSecondaryStrokeColor(QColor(255, 255, 255, 170))
        self.ridge.setWidth(2)
        self.show((), None)

    def show(self, site: tuple[float, ...], horizon: Horizon | None, cutoff_deg: float = 0) -> None:
        """Marks a site, given as longitude and latitude, and what blocks its sky. With no site it hides both."""
        self.ridge.reset(QgsWkbTypes.GeometryType.LineGeometry)
        degrees = self._place(self.marker, site)
        if degrees and horizon and (parts := degrees.lines_from_degrees(ridges(horizon, site[0], site[1], cutoff_deg))):
            self.ridge.setToGeometry(multi_line(parts), None)

    def show_base(self, base: tuple[float, ...]) -> None:
        """Likewise."""
        self._place(self.base, base)

    def _place(self, marker: QgsVertexMarker, place: tuple[float, ...]) -> Degrees | None:
        """Returns the way to the map's CRS, or None if the marker is hidden."""
        marker.hide()
        if not place or (degrees := degrees_of_map(self._canvas)) is None:
            return None
        x, y = degrees.from_degrees(np.array(place[:1]), np.array(place[1:]))
        if not np.isfinite(x[0]):
            return None
        marker.setCenter(QgsPointXY(x[0], y[0]))
        marker.show()
        return degrees

    def remove(self) -> None:
        """Takes the items off the canvas for good."""
        for item in (self.marker, self.base, self.ridge):
            self._canvas.scene().removeItem(item)
            sip.delete(item)
