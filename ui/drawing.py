"""Changes to the drawn obstacles, and their undo."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.PyQt.QtWidgets import QFileDialog

from ..core.errors import PlannerError
from ..core.horizon.mask_formats import WRITABLE, MaskFormat
from ..core.horizon.masks import mask_text, read_mask
from ..core.horizon.sketch import wall, with_stroke
from ..plugin.compat import tr
from ..plugin.writing.files import write_file
from .exports import ask_path
from .state import as_drawn

if TYPE_CHECKING:
    from .dock import Dock


class Drawing:
    def __init__(self, dock: Dock) -> None:
        self._dock = dock
        self.history: list[tuple[float, ...]] = []
        dock.sky.view.stroked.connect(self._stroke)
        dock.sky.undo.clicked.connect(self._undo)
        dock.obstructions.wall_added.connect(self._wall)
        dock.obstructions.load_asked.connect(self._load)
        dock.obstructions.save_asked.connect(self._save)

    def _stroke(self, places: list[tuple[float, float]]) -> None:
        horizon = self._dock.state.drawn_horizon
        if self._dock.sky.erase.isChecked():
            places = [(azimuth, 0) for azimuth, _ in places]
        for start, end in zip(places, places[1:]):
            horizon = with_stroke(horizon, start, end)
        self._dock.change({"drawn": as_drawn(horizon)})

    def _wall(self, bearing_deg: float, width_m: float, height_m: float, distance_m: float) -> None:
        state = self._dock.state
        if height_m <= state.antenna_m:
            self._dock.complain(tr("An obstacle no higher than the antenna hides nothing."))
        added = wall(bearing_deg, width_m, height_m, distance_m, state.antenna_m)
        self._dock.change({"drawn": as_drawn(state.drawn_horizon.combined(added))})

    def _undo(self) -> None:
        if self.history:
            self._dock.change({"drawn": self.history.pop()}, undoable=False)

    def _load(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self._dock, tr("Load obstacles from a mask file"))
        try:
            if path:
                mask = read_mask(path, MaskFormat(self._dock.state.mask_format))
                self._dock.change({"drawn": as_drawn(mask.horizon)})
                self._dock.inform(mask.description)
        except PlannerError as error:
            self._dock.complain(str(error))

    def _save(self) -> None:
        kinds = {f"{name} (*.{end})": end for name, end in zip(("CSV", "RTKLIB", "Trimble"), WRITABLE.values())}
        try:
            if chosen := ask_path(self._dock, tr("Save the drawn obstacles as a mask file"), kinds):
                write_file(chosen[0], mask_text(self._dock.state.drawn_horizon, list(WRITABLE)[chosen[1]]))
                self._dock.inform(tr("Saved {0}").format(chosen[0]))
        except PlannerError as error:
            self._dock.complain(str(error))
