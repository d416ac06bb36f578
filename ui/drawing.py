"""Changes to the drawn obstacles, and their undo."""

from __future__ import annotations

from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog

from ..core.errors import PlannerError
from ..core.horizon.masks.drawn import wall, with_stroke
from ..core.horizon.masks.files import mask_text, read_mask
from ..core.horizon.masks.formats import WRITABLE, MaskFormat
from ..core.horizon.profile import Horizon
from ..plugin.compat import tr
from ..plugin.writing.files import write_file
from .notices import Notices
from .obstruction_panel import ObstructionPanel
from .saving import ask_path
from .sky_view import SkyPanel
from .state import DockState, as_drawn


class Drawing(QObject):
    """Like a form, it is shown the state and reports edits."""

    edited = pyqtSignal(object)

    def __init__(self, sky: SkyPanel, panel: ObstructionPanel, notices: Notices) -> None:
        super().__init__(panel)
        self._sky, self._panel, self._notices = sky, panel, notices
        self._state = DockState()
        self._history: list[tuple[float, ...]] = []
        sky.view.stroked.connect(self._stroke)
        sky.undo.clicked.connect(self._undo)
        panel.wall_added.connect(self._wall)
        panel.clear.clicked.connect(lambda: self._replace(Horizon.of(0)))
        panel.load_asked.connect(self._load)
        panel.save_asked.connect(self._save)

    def show_state(self, state: DockState) -> None:
        """Takes the state that the next edit starts from."""
        self._state = state
        self._sky.undo.setEnabled(bool(self._history))

    def forget_history(self) -> None:
        """For another project, into which undo must not reach."""
        self._history = []

    def _replace(self, horizon: Horizon) -> None:
        drawn = as_drawn(horizon)
        if drawn != self._state.drawn:
            self._history.append(self._state.drawn)
            self.edited.emit({"drawn": drawn})

    def _stroke(self, places: list[tuple[float, float]]) -> None:
        horizon = self._state.drawn_horizon
        if self._sky.erase.isChecked():
            places = [(azimuth, 0) for azimuth, _ in places]
        for start, end in zip(places, places[1:]):
            horizon = with_stroke(horizon, start, end)
        self._replace(horizon)

    def _wall(self, bearing_deg: float, width_m: float, height_m: float, distance_m: float) -> None:
        antenna_m = self._state.antenna_m
        if height_m <= antenna_m:
            self._notices.complain(tr("An obstacle no higher than the antenna hides nothing."))
        self._replace(self._state.drawn_horizon.combined(wall(bearing_deg, width_m, height_m, distance_m, antenna_m)))

    def _undo(self) -> None:
        if self._history:
            self.edited.emit({"drawn": self._history.pop()})

    def _load(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self._panel, tr("Load obstacles from a mask file"))
        try:
            if path:
                mask = read_mask(path, MaskFormat(self._state.mask_format))
                self._replace(mask.horizon)
                self._notices.inform(mask.description)
                for warning in mask.warnings:
                    self._notices.complain(warning)
        except PlannerError as error:
            self._notices.complain(str(error))

    def _save(self) -> None:
        kinds = {f"{name} (*.{end})": end for name, end in zip(("CSV", "RTKLIB", "Trimble"), WRITABLE.values())}
        try:
            if chosen := ask_path(self._panel, tr("Save the drawn obstacles as a mask file"), kinds, self._state):
                path, kind = chosen
                write_file(path, mask_text(self._state.drawn_horizon, list(WRITABLE)[kind]))
                self._notices.inform(tr("Saved {0}").format(path))
        except PlannerError as error:
            self._notices.complain(str(error))
