"""Choosing the site: by a click on the map, from the selected feature, or by typing."""

from __future__ import annotations

import re
from typing import Any, Callable

from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsProject, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsMapTool, QgsSnapIndicator
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QHBoxLayout, QLineEdit, QWidget

from ..core.errors import PlannerError
from ..core.parsing.places import parse_coordinates
from ..plugin.compat import is_null, tr
from ..plugin.geometry import point_in_degrees, wgs84
from .map_view import show_site
from .state import DockState
from .widgets import tool_button


class PickTool(QgsMapTool):
    """The map tool for a click, with the project's snapping."""

    picked = pyqtSignal(QgsPointXY)

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._indicator = QgsSnapIndicator(canvas)

    def canvasMoveEvent(self, event: Any) -> None:
        event.snapPoint()
        self._indicator.setMatch(event.mapPointMatch())

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.picked.emit(event.snapPoint())

    def deactivate(self) -> None:
        self._indicator.setVisible(False)
        super().deactivate()

    def give_back(self) -> None:
        """Lets go of the map, if it still has it."""
        if not sip.isdeleted(self):
            self.canvas().unsetMapTool(self)

    def delete(self) -> None:
        """Call it before the canvas can outlive it."""
        self.give_back()
        sip.delete(self._indicator)
        sip.delete(self)


class SiteBar(QWidget):
    """`edited` carries the new site, and `refused` why there is none."""

    edited = pyqtSignal(object)
    refused = pyqtSignal(str)

    def __init__(self, iface: Any, takes_click: Callable[[QgsPointXY], bool]) -> None:
        """`takes_click` is asked first, in case a click has hit a marker."""
        super().__init__()
        self._takes_click = takes_click
        self._iface, self._canvas = iface, iface.mapCanvas()
        self.pick = tool_button("pick", tr("Click a site on the map"), checkable=True)
        self.selected = tool_button("selected", tr("Use the selected feature"))
        self.coordinates = QLineEdit(
            placeholderText=tr("Latitude, longitude; x y; or a map's link"), accessibleName=tr("Site")
        )
        self._tool = PickTool(self._canvas)
        self._tool.setButton(self.pick)
        self._tool.picked.connect(self._picked)
        self.pick.clicked.connect(self._pick_clicked)
        self.selected.clicked.connect(self._take_selected)
        self.coordinates.returnPressed.connect(self._typed)
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(0, 0, 0, 0)
        self.row.setSpacing(2)
        for widget in (self.pick, self.selected, self.coordinates):
            self.row.addWidget(widget)

    def show_state(self, state: DockState) -> None:
        """Shows the site's coordinates."""
        self.coordinates.setText(f"{state.site[1]:.6f}, {state.site[0]:.6f}" if state.site else "")

    def start_picking(self) -> None:
        """Makes the next click on the map choose the site."""
        self._canvas.setMapTool(self._tool)

    def stop_picking(self) -> None:
        """Gives the map back, if the tool still has it."""
        self._tool.give_back()

    def shut_down(self) -> None:
        """Deletes the tool before the canvas can outlive it."""
        self._tool.delete()

    def _pick_clicked(self, on: bool) -> None:
        self.start_picking() if on else self.stop_picking()

    def _picked(self, place: QgsPointXY) -> None:
        if not self._takes_click(place):
            self._choose(place, self._canvas.mapSettings().destinationCrs(), zoom=False)

    def _typed(self) -> None:
        try:
            text, *code = re.split(r"(?i)\[?\s*(EPSG:\d+)\s*\]?", self.coordinates.text())
            typed = parse_coordinates(text + "".join(code[1:]))
        except PlannerError as error:
            self.refused.emit(str(error))
            return
        crs = QgsCoordinateReferenceSystem(code[0].upper()) if code else self._canvas.mapSettings().destinationCrs()
        self._choose(QgsPointXY(typed.x, typed.y), wgs84() if typed.in_degrees else crs)

    def _take_selected(self) -> None:
        layer = self._iface.activeLayer()
        if not isinstance(layer, QgsVectorLayer) or layer.selectedFeatureCount() != 1:
            self.refused.emit(tr("Select exactly one feature in the active layer first."))
            return
        feature = layer.selectedFeatures()[0]
        geometry = feature.geometry()
        if geometry.isEmpty():
            self.refused.emit(tr("The selected feature has no geometry."))
            return
        is_line = geometry.type() == QgsWkbTypes.GeometryType.LineGeometry
        middle = geometry.interpolate(geometry.length() / 2) if is_line else geometry.pointOnSurface()
        name = feature[layer.displayField()] if layer.displayField() else None
        place = QgsPointXY((geometry if middle.isEmpty() else middle).vertexAt(0))
        self._choose(place, layer.crs(), "" if is_null(name) else str(name))

    def _choose(self, place: QgsPointXY, crs: Any, name: str = "", zoom: bool = True) -> None:
        try:
            site = point_in_degrees(place, crs, QgsProject.instance().transformContext())
        except PlannerError as error:
            self.refused.emit(str(error))
        else:
            if zoom:
                show_site(self._canvas, site)
            self.edited.emit({"site": site, "name": name})
