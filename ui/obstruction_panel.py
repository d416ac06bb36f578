"""The form for what blocks the sky."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QPushButton

from ..plugin.compat import tr
from ..plugin.downloads.surroundings import store
from ..plugin.downloads.surroundings.sources import PRIVACY
from ..plugin.request import Section
from .forms import Form
from .number_box import NumberBox
from .state import DockState
from .widgets import push_button, side_by_side


class ObstructionPanel(Form):
    """Layers and masks, and the buttons for drawn obstacles."""

    wall_added = pyqtSignal(float, float, float, float)  # bearing, width, height and distance
    load_asked, save_asked, forget_asked = pyqtSignal(), pyqtSignal(), pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.online = QCheckBox(tr("Download what has no layer here"))
        self.online.setToolTip(f"<p>{tr(PRIVACY)}</p>")
        self._bind("online", self.online.toggled, self.online.isChecked, self.online.setChecked)
        self.clear_cache = push_button(tr("Clear cache"), self._clear_cache)
        self.rows.addRow(side_by_side(self.online, self.clear_cache))
        self.forget = push_button(tr("Forget my corrections to buildings"), self.forget_asked.emit)
        self.rows.addRow(self.forget)
        self.heading(tr("Terrain"))
        self.add_section(Section.TERRAIN)
        self.heading(tr("Roofs, trees and measured horizons"))
        self.add_section(Section.TREES)
        self.add_section(Section.OBSTACLES)

        self.heading(tr("Drawn obstacles"))
        self.wall = []
        for label, value, unit in (
            ("Bearing", 180, "°"),
            ("Width", 20, "m"),
            ("Height", 10, "m"),
            ("Distance", 15, "m"),
        ):
            self.wall.append(box := NumberBox(tr(label), (0, 360) if unit == "°" else (0.1, 100_000), unit))
            box.setValue(value)
            box.refused.connect(self.refused)
            self.rows.addRow(tr(label), box)
        self.add_wall = push_button(tr("Add"), lambda: self.wall_added.emit(*(box.value() for box in self.wall)))
        self.add_wall.setToolTip(tr("Adds a wall of this size, facing the site, to the drawn obstacles"))
        self.clear = QPushButton(tr("Clear"))
        files = push_button(tr("Load…"), self.load_asked.emit), push_button(tr("Save…"), self.save_asked.emit)
        self.rows.addRow(side_by_side(self.add_wall, self.clear, *files))

    def fill(self, state: DockState) -> None:
        super().fill(state)
        self.clear.setEnabled(bool(state.drawn))

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._show_cache_size()

    def _show_cache_size(self) -> None:
        self.clear_cache.setText(tr("Clear {0:.0f} MB").format(store.size_bytes() / 1e6))
        self.clear_cache.setToolTip(tr("Empties the cache of downloaded terrain, trees and buildings"))

    def _clear_cache(self) -> None:
        store.trim(0)
        self._show_cache_size()
