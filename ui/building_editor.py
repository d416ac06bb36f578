"""Correcting a downloaded building: a click on it, and a small dialog."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsPointXY, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QAbstractButton, QDialog, QDialogButtonBox, QFormLayout, QMessageBox, QWidget

from ..core.errors import PlannerError
from ..core.limits import TALLEST_BUILDING_M
from ..plugin.compat import tr
from ..plugin.corrections import Correction, corrections_text, read_corrections, save_corrections
from ..plugin.downloads.surroundings.town import Footprint, HeightFrom, Town
from ..plugin.geometry import point_in_degrees
from .notices import Notices
from .number_box import NumberBox
from .site_bar import PickTool
from .widgets import plain_label

_WHENCE = {
    HeightFrom.MAP: "OpenStreetMap gives this building {0:g} m.",
    HeightFrom.NEIGHBOURS: "Its height is unknown. The {0:g} m are an estimate from its neighbours.",
    HeightFrom.USER: "You have given this building {0:g} m.",
    HeightFrom.REMOVED: "You have removed this building.",
}


class BuildingDialog(QDialog):
    """`chosen` carries the new height: 0 to remove the building, or None to have it as it was downloaded."""

    chosen = pyqtSignal(object)

    def __init__(self, parent: QWidget, footprint: Footprint) -> None:
        super().__init__(parent, windowTitle=tr("Correct a building"))
        self._label, self._is_refused = plain_label(), False
        self._label.setText(tr(_WHENCE[footprint.height_from]).format(footprint.height_m))
        self.height_box = NumberBox(tr("Height"), (0.1, TALLEST_BUILDING_M), "m")
        self.height_box.setValue(footprint.height_m or 10)
        self.height_box.selectAll()
        self.height_box.refused.connect(self._refuse)
        standard, action = QDialogButtonBox.StandardButton, QDialogButtonBox.ButtonRole.ActionRole
        self.buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        if footprint.height_from is not HeightFrom.REMOVED:
            self.buttons.addButton(tr("Remove it"), action).clicked.connect(lambda: self._choose(0.0))
        if footprint.height_from in (HeightFrom.USER, HeightFrom.REMOVED):
            self.buttons.addButton(tr("As downloaded"), action).clicked.connect(lambda: self._choose(None))
        self.buttons.accepted.connect(self._take_height)
        self.buttons.rejected.connect(self.reject)
        rows = QFormLayout(self)
        rows.addRow(self._label)
        rows.addRow(tr("Height above the ground"), self.height_box)
        rows.addRow(self.buttons)

    def _refuse(self, why: str) -> None:
        self._label.setText(why)
        self._is_refused = True

    def _take_height(self) -> None:
        """A text that was refused leaves the dialog open, and is not replaced by the old height unseen."""
        self.height_box.interpretText()
        if not self._is_refused:
            self._choose(self.height_box.value())
        self._is_refused = False

    def _choose(self, height_m: float | None) -> None:
        self.accept()
        self.chosen.emit(height_m)


class BuildingEditor(QObject):
    """While its button is down, a click on the map opens the building there. `changed` follows each correction."""

    changed = pyqtSignal()

    def __init__(self, iface: Any, button: QAbstractButton) -> None:
        super().__init__()
        self._canvas, self._notices = iface.mapCanvas(), Notices(iface)
        self.town: Town | None = None
        self.dialog: BuildingDialog | None = None
        self._tool = PickTool(self._canvas)
        self._tool.setButton(button)
        self._tool.picked.connect(self._picked)

    def start(self) -> None:
        """Gives the map's clicks to the editor."""
        self._canvas.setMapTool(self._tool)
        self._notices.inform(tr("Click the building to correct."))

    def stop(self) -> None:
        """Gives the map back, if the editor still has it."""
        self._tool.give_back()

    def shut_down(self) -> None:
        """Deletes the dialog and the tool."""
        self._close_dialog()
        self._tool.delete()

    def forget_all(self) -> None:
        """Has every building of the project as it was downloaded. It asks first, since there is no undo."""
        question = tr("Forget all your corrections to buildings in this project? This cannot be undone.")
        if QMessageBox.question(self._canvas.window(), "GNSS Planner", question) == QMessageBox.StandardButton.Yes:
            save_corrections([], QgsProject.instance())
            self.changed.emit()

    def _close_dialog(self) -> None:
        if self.dialog is not None and not sip.isdeleted(self.dialog):
            sip.delete(self.dialog)
        self.dialog = None

    def _picked(self, point: QgsPointXY) -> None:
        crs, town = self._canvas.mapSettings().destinationCrs(), self.town
        try:
            place = point_in_degrees(point, crs, QgsProject.instance().transformContext())
        except PlannerError as error:
            self._notices.complain(str(error))
            return
        parts = [town.footprints[index] for index in town.under([place])[0]] if town else []
        if not parts:
            self._notices.inform(tr("There is no downloaded building there."))
            return
        self._close_dialog()
        self.dialog = BuildingDialog(self._canvas.window(), max(parts, key=lambda part: part.height_m))
        self.dialog.chosen.connect(lambda height_m: self._correct(place, parts, height_m))
        self.dialog.open()

    def _correct(self, place: tuple[float, float], parts: list[Footprint], height_m: float | None) -> None:
        project = QgsProject.instance()
        try:
            earlier = read_corrections(corrections_text(project))
        except PlannerError as error:
            self._notices.complain(str(error))
            return
        # A new height replaces those given within all the same parts. Having it as downloaded undoes any that touch it.
        undoes = any if height_m is None else all
        kept = [each for each in earlier if not undoes(part.holds(each.lon_deg, each.lat_deg) for part in parts)]
        save_corrections(kept if height_m is None else [*kept, Correction(*place, height_m)], project)
        self.changed.emit()
