"""Choosing the base: at a distance, by a click on the map, or among the nearest public stations."""

from __future__ import annotations

from html import escape
from typing import Any

import numpy as np
from qgis.core import QgsPointXY, QgsProject
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QPushButton, QVBoxLayout, QWidget

from ..core.corrections.stations import Station, StreamList
from ..core.errors import Monitor, PlannerError
from ..plugin.compat import tr
from ..plugin.downloads.casters import download_tables
from ..plugin.geometry import point_in_degrees
from ..plugin.messages import Messages
from .site_bar import PickTool
from .state import DockState
from .tasks import Runner
from .widgets import Waiting, in_small_print, narrow, plain_label, push_button, side_by_side

_MOST_STATIONS = 15
_FARTHEST_KM = 100.0  # beyond it, only the nearest is offered
_NO_BASE = {"base": (), "base_name": "", "base_systems": ""}
_PRIVACY = "Downloads the casters' lists of stations. It sends no position and no password."


def _download(monitor: Monitor) -> tuple[StreamList, list[str]]:
    messages = Messages()
    return StreamList(download_tables(messages, monitor, insist=True)), messages.warnings


class BaseChooser(QWidget):
    """`edited` carries the new base, and `picked` tells that the map is free again."""

    edited = pyqtSignal(object)
    picked = pyqtSignal()

    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self._canvas, self._state = canvas, DockState()
        self._streams: StreamList | None = None
        self._choices: list[dict[str, Any]] = []  # for each entry of the box
        self.runner = Runner(tr("Downloading the lists of stations"), self._delivered)
        self.box = narrow(QComboBox(accessibleName=tr("Base")))
        self.box.activated.connect(lambda index: self.edited.emit(self._choices[index]))
        self._tool = PickTool(canvas)
        self.pick = QPushButton(tr("Click on the map"), checkable=True)
        self.pick.clicked.connect(lambda on: self._canvas.setMapTool(self._tool) if on else self.stop_picking())
        self.find = push_button(tr("Find public stations"), self._find)
        self.find.setToolTip(f"<p>{tr(_PRIVACY)}</p>")
        self._tool.setButton(self.pick)
        self._tool.picked.connect(self._clicked)
        self._waiting, self.status = Waiting(), plain_label()
        self._waiting.cancel.clicked.connect(self._cancel)
        in_small_print(self.status)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.box, side_by_side(self.pick, self.find), self._waiting, self.status):
            layout.addWidget(widget)
        self._cancel()

    def show_state(self, state: DockState) -> None:
        """Offers the stations that are nearest to its site, if their lists have been asked for."""
        self._state = state
        self.find.setEnabled(bool(state.site))
        chosen = {name: getattr(state, name) for name in _NO_BASE}
        entries = [(tr("At the distance below"), "", _NO_BASE), *map(_entry, self._nearest())]
        if chosen not in (choice for *_, choice in entries):
            entries.insert(1, (f"{state.base_name} ({state.base[1]:.5f}, {state.base[0]:.5f})", "", chosen))
        self._choices = [choice for *_, choice in entries]
        self.box.clear()
        for index, (label, tip, _) in enumerate(entries):
            self.box.addItem(label)
            self.box.setItemData(index, f"<p>{escape(tip or label)}</p>", Qt.ItemDataRole.ToolTipRole)
        self.box.setCurrentIndex(self._choices.index(chosen))

    def stop_picking(self) -> None:
        """Gives the map back, if the tool still has it."""
        self._tool.give_back()

    def shut_down(self) -> None:
        """Stops any download, and deletes the tool before the canvas can outlive it."""
        self.runner.stop()
        self._tool.delete()

    def _nearest(self) -> list[Station]:
        if self._streams is None or not self._state.site:
            return []
        km = self._streams.distances_km(*np.array(self._state.site)[:, None])
        nearest = self._streams.nearest_first(km)[:_MOST_STATIONS]
        return [station for station in nearest if station.km <= _FARTHEST_KM] or nearest[:1]

    def _clicked(self, place: QgsPointXY) -> None:
        crs = self._canvas.mapSettings().destinationCrs()
        try:
            base = point_in_degrees(place, crs, QgsProject.instance().transformContext())
        except PlannerError as error:
            self._tell(str(error))
            return
        self.edited.emit({**_NO_BASE, "base": base, "base_name": tr("your own")})
        self.picked.emit()

    def _find(self) -> None:
        self._tell("")
        self._waiting.show_stage(tr("Asking the casters…"))
        self.runner.start(_download)

    def _cancel(self) -> None:
        self.runner.cancel()
        self._tell("")

    def _delivered(self, outcome: Any) -> None:
        if isinstance(outcome, PlannerError):
            self._tell(str(outcome).replace(", or give sourcetable files", ""))
            return
        self._streams, warnings = outcome
        self.show_state(self._state)
        nearest = self._nearest()
        found = tr("The casters list no single station.")
        if nearest:
            found = tr("The nearest station is {0:,.1f} km away. Choose one in the box above.").format(nearest[0].km)
        self._tell(" ".join([found, *warnings]))

    def _tell(self, text: str) -> None:
        self._waiting.show_stage("")
        self.status.setText(text)
        self.status.setVisible(bool(text))


def _entry(station: Station) -> tuple[str, str, dict[str, Any]]:
    """Its label, its tip, and what choosing it changes."""
    stream = station.stream
    facts = [f"{station.km:,.1f} km", stream.systems or tr("systems unknown"), *([tr("fee")] if stream.fee else [])]
    choice = {"base": (stream.lon_deg, stream.lat_deg), "base_name": stream.mount, "base_systems": stream.systems}
    tip = "; ".join(filter(None, [stream.name, stream.caster, stream.note]))
    return f"{stream.mount[:30]}: {', '.join(facts)}", tip, choice
