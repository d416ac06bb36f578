"""Choosing the base: at a distance, by a click on the map, or among the nearest public stations."""

from __future__ import annotations

from html import escape
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsPointXY, QgsProject
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QPushButton, QVBoxLayout, QWidget

from ..core.corrections.stations import Station, StreamList
from ..core.errors import Monitor, PlannerError
from ..core.systems import system_of
from ..core.wording import listed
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


class _Entry(NamedTuple):
    label: str
    about: str
    changes: dict[str, Any]  # to the dock's state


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
        self._nearest: list[Station] = []  # of them, to the site
        self._entries: list[_Entry] = []  # of the box
        self._own: dict[str, Any] | None = None  # the base that was last clicked, to come back to
        self.runner = Runner(tr("Downloading the lists of stations"), self._delivered)
        self.box = narrow(QComboBox(accessibleName=tr("Base")))
        self.box.activated.connect(self._chosen)
        self._tool = PickTool(canvas)
        self.pick = QPushButton(tr("Click on the map"), checkable=True)
        self.pick.clicked.connect(self._pick_clicked)
        self.pick.toggled.connect(lambda on: self._tell(tr("Click where your base stands.") if on else ""))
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
        if state.site != self._state.site:
            self._nearest = _nearest(self._streams, state.site)
            if not self.runner.busy:
                self._tell("")
        self._state, self._own = state, self._own if state.site else None
        self.find.setEnabled(bool(state.site))
        chosen = {name: getattr(state, name) for name in _NO_BASE}
        entries = [_Entry(tr("At a distance"), "", _NO_BASE), *map(_entry, self._nearest)]
        for other in filter(None, (self._own, chosen)):
            if other not in (entry.changes for entry in entries):
                lon_deg, lat_deg = other["base"]
                entries.insert(1, _Entry(f"{other['base_name']} ({lat_deg:.5f}, {lon_deg:.5f})", "", other))
        self._entries = entries
        self.box.clear()
        for index, (label, about, _) in enumerate(entries):
            self.box.addItem(label)
            self.box.setItemData(index, f"<p>{escape(about or label)}</p>", Qt.ItemDataRole.ToolTipRole)
        self.box.setCurrentIndex([entry.changes for entry in entries].index(chosen))

    def stop_picking(self) -> None:
        """Gives the map back, if the tool still has it."""
        self._tool.give_back()

    def shut_down(self) -> None:
        """Stops any download, and deletes the tool before the canvas can outlive it."""
        self.runner.stop()
        self._tool.delete()

    def _chosen(self, index: int) -> None:
        entry = self._entries[index]
        self.edited.emit(entry.changes)
        self._tell(entry.about)

    def _pick_clicked(self, on: bool) -> None:
        self._canvas.setMapTool(self._tool) if on else self.picked.emit()

    def _clicked(self, place: QgsPointXY) -> None:
        crs = self._canvas.mapSettings().destinationCrs()
        try:
            base = point_in_degrees(place, crs, QgsProject.instance().transformContext())
        except PlannerError as error:
            self._tell(str(error))
            return
        self._own = {**_NO_BASE, "base": base, "base_name": tr("your own")}
        self.edited.emit(self._own)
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
        streams, warnings = outcome
        nearest = _nearest(streams, self._state.site)
        self._streams, self._nearest = streams, nearest
        self.show_state(self._state)
        found = tr("The casters list no single station.")
        if nearest:
            found = tr("The nearest station is {0:,.1f} km away. Choose one in the box above.").format(nearest[0].km)
        if networks := streams.networks:
            found += " " + tr("For a network ({0}), give the distance to its nearest station.").format(networks)
        self._tell(" ".join([found, *warnings]))

    def _tell(self, text: str) -> None:
        self._waiting.show_stage("")
        self.status.setText(text)
        self.status.setVisible(bool(text))


def _nearest(streams: StreamList | None, site: tuple[float, ...]) -> list[Station]:
    if streams is None or not site:
        return []
    nearest = streams.nearest_first(streams.distances_km(*np.array(site)[:, None]))[:_MOST_STATIONS]
    return [station for station in nearest if station.km <= _FARTHEST_KM] or nearest[:1]


def _entry(station: Station) -> _Entry:
    stream = station.stream
    facts = [f"{station.km:,.1f} km", stream.systems or tr("systems unknown"), *([tr("fee")] if stream.fee else [])]
    choice = {"base": (stream.lon_deg, stream.lat_deg), "base_name": stream.mount, "base_systems": stream.systems}
    where = tr("Mountpoint {0} at {1}").format(stream.mount, stream.caster)
    about = [where, stream.name, listed([system_of(letter).label for letter in stream.systems]), stream.note]
    return _Entry(f"{stream.mount[:30]}: {', '.join(facts)}", f"{'; '.join(filter(None, about))}.", choice)
