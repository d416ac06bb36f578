"""The site's marker and its skyline on the map."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsPointXY, QgsProject, QgsWkbTypes
from qgis.gui import QgsRubberBand, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor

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


class MapMarks:
    """Items on the canvas; they are in no layer."""

    def __init__(self, canvas: Any) -> None:
        self._canvas = canvas
        self.marker = QgsVertexMarker(canvas)
        self.marker.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
        self.marker.setColor(QColor("white"))
        self.marker.setFillColor(QColor(RIDGE_COLOUR))
        self.marker.setIconSize(12)
        self.marker.setPenWidth(2)
        self.ridge = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.LineGeometry)
        self.ridge.setColor(QColor(RIDGE_COLOUR))
        self.ridge.setSecondaryStrokeColor(QColor(255, 255, 255, 170))
        self.ridge.setWidth(2)
        self.show((), None)

    def show(self, site: tuple[float, ...], horizon: Horizon | None, cutoff_deg: float = 0) -> None:
        """Marks a site, given as longitude and latitude, and what blocks its sky. With no site it hides both."""
        self.marker.hide()
        self.ridge.reset(QgsWkbTypes.GeometryType.LineGeometry)
        if not site or (degrees := degrees_of_map(self._canvas)) is None:
            return
        x, y = degrees.from_degrees(np.array(site[:1]), np.array(site[1:]))
        if np.isfinite(x[0]):
            self.marker.setCenter(QgsPointXY(x[0], y[0]))
            self.marker.show()
            if parts := degrees.lines_from_degrees(ridges(horizon, site[0], site[1], cutoff_deg) if horizon else []):
                self.ridge.setToGeometry(multi_line(parts), None)

    def remove(self) -> None:
        """Takes the items off the canvas for good."""
        for item in (self.marker, self.ridge):
            self._canvas.scene().removeItem(item)
            sip.delete(item)
