"""The form for what blocks the sky."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import Qgis, QgsProject, QgsRasterLayer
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

_GROUND = re.compile(r"(?i)(?<![a-z])(dem|dtm|dgm|mnt|mdt|srtm)|elev|terrain|alti|^[ns]\d\d[ew]\d{3}")
_NOT_GROUND = re.compile(r"(?i)dsm|chm|canopy|slope|aspect|shade|ndvi")


def obvious_dem(project: QgsProject) -> str:
    """The id of the only raster of heights, or of the only one named like a DEM; otherwise ""."""
    rasters = [
        layer
        for layer in project.mapLayers().values()
        if isinstance(layer, QgsRasterLayer)
        and layer.isValid()
        and layer.providerType() == "gdal"
        and layer.bandCount() == 1
        and layer.dataProvider().dataType(1) != Qgis.DataType.Byte
        and not _NOT_GROUND.search(layer.name())
    ]
    named = [layer for layer in rasters if _GROUND.search(layer.name())]
    return next((str(found[0].id()) for found in (rasters, named) if len(found) == 1), "")


class ObstructionPanel(Form):
    """Layers and masks, and the buttons for drawn obstacles."""

    wall_added = pyqtSignal(float, float, float, float)  # bearing, width, height and distance
    load_asked, save_asked = pyqtSignal(), pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.online = QCheckBox(tr("Download what has no layer here"))
        self.online.setToolTip(f"<p>{tr(PRIVACY)}</p>")
        self._bind("online", self.online.toggled, self.online.isChecked, self.online.setChecked)
        self.clear_cache = push_button(tr("Clear cache"), self._clear_cache)
        self.rows.addRow(side_by_side(self.online, self.clear_cache))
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
