"""The dock's work on the map beyond marking the site: the base map, and showing and correcting what was downloaded."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..core.errors import PlannerError
from .answer import Answer
from .building_editor import BuildingEditor
from .calculation import HorizonStage
from .downloaded_layers import DownloadedLayers
from .map_view import add_base_map, lacks_map
from .notices import Notices
from .state import DockState


class MapWork(QObject):
    """It serves the answer's buttons. `done_correcting` says that the map's clicks are free again."""

    done_correcting = pyqtSignal()

    def __init__(self, iface: Any, answer: Answer) -> None:
        super().__init__()
        self._iface, self._answer, self._state = iface, answer, DockState()
        self._ground: HorizonStage | None = None
        self.layers, self.editor = DownloadedLayers(iface), BuildingEditor(iface, answer.correct)
        answer.base_map.clicked.connect(self._add_base_map)
        answer.show_downloads.clicked.connect(self._set_shown)
        answer.correct.clicked.connect(self._set_correcting)

    def show(self, state: DockState, ground: HorizonStage | None, is_settled: bool) -> None:
        """Until a calculation `is_settled`, what the one before it downloaded stays on the map."""
        self._state = state
        if is_settled or not (state.online and state.site):
            self._ground = ground if state.online else None
            self.editor.town = self._ground.town if self._ground else None
            self._draw()
            if self.editor.town is None and self._answer.correct.isChecked():
                self._set_correcting(False)
        self.show_buttons()

    def show_buttons(self) -> None:
        """Call it when the project's layers have changed, too."""
        ground = self._ground
        self._answer.base_map.setVisible(lacks_map(QgsProject.instance()))
        self._answer.offer_downloads(bool(ground and (ground.town or ground.trees)))
        self._answer.show_downloads.setChecked(self.layers.are_shown)
        self._answer.correct.setEnabled(self.editor.town is not None)

    def _draw(self) -> None:
        town, trees = (self._ground.town, self._ground.trees) if self._ground else (None, None)
        self.layers.draw(self._state.site, town, trees)

    def _add_base_map(self) -> None:
        try:
            add_base_map(self._iface, self._state.site)
        except PlannerError as error:
            Notices(self._iface).complain(str(error))

    def _set_shown(self, shown: bool) -> None:
        self.layers.set_shown(shown, self._state.site)
        self._draw()
        self.show_buttons()

    def _set_correcting(self, on: bool) -> None:
        if on:
            self._set_shown(True)
            self.editor.start()
        else:
            self.editor.stop()
            self.done_correcting.emit()
