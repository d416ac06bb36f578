"""The satellites with their health and orbit age, and a switch for each and for each system."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QIcon, QPixmap
from qgis.PyQt.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from ..core.orbits.constellation import Constellation
from ..core.systems import SYSTEM_COLOURS, System
from ..plugin.compat import tr
from .state import DockState

_ON, _OFF = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class SatellitePanel(QTreeWidget):
    """A tree of systems and their satellites."""

    edited = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName(tr("Satellites"))
        self.setHeaderLabels([tr("Satellite"), tr("Health"), tr("Age"), tr("Name")])
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.Interactive)
        self.setColumnWidth(1, self.fontMetrics().horizontalAdvance(tr("health unknown")) + 14)
        self.setIndentation(14)
        self._everything: Constellation | None = None
        self._state = DockState()
        for system in System:
            swatch = QPixmap(10, 10)
            swatch.fill(QColor(SYSTEM_COLOURS[system]))
            QTreeWidgetItem(self, [system.label]).setIcon(0, QIcon(swatch))
        self.itemChanged.connect(self._switched)

    def show_orbits(self, everything: Constellation | None) -> None:
        """Lists the satellites of the orbits in use."""
        if everything is self._everything:
            return
        self._everything = everything
        self.blockSignals(True)
        for system in System:
            self.topLevelItem(system).takeChildren()
        for s in everything.satellites if everything else ():
            age = tr("nominal") if everything and everything.nominal else tr("{0:.1f} d").format(s.start_age_days)
            item = QTreeWidgetItem(self.topLevelItem(s.system), [s.sat, tr(s.status), age, s.name])
            item.setToolTip(1, tr(s.status))
            for outage in s.outages_in_plan:
                times = QTreeWidgetItem(item, [outage.text])
                times.setFirstColumnSpanned(True)
                times.setToolTip(0, outage.text)
                item.setText(1, tr("outage"))
                item.setExpanded(True)
                item.parent().setExpanded(True)
        self.show_state(self._state)

    def show_state(self, state: DockState) -> None:
        """Sets the switches without reporting an edit."""
        self._state = state
        self.blockSignals(True)
        satellites = {s.sat: s for s in self._everything.satellites} if self._everything else {}
        for system in System:
            parent, used = self.topLevelItem(system), 0
            parent.setCheckState(0, _ON if system in state.systems else _OFF)
            for item in map(parent.child, range(parent.childCount())):
                usable = system in state.systems and satellites[item.text(0)].usable(state.include_unhealthy)
                on = usable and item.text(0) not in state.exclude
                item.setDisabled(not usable)
                item.setCheckState(0, _ON if on else _OFF)
                used += on
            parent.setText(1, tr("{0} of {1} used").format(used, parent.childCount()) if satellites else "")
        self.blockSignals(False)

    def _switched(self, item: Any) -> None:
        is_system, on = item.parent() is None, item.checkState(0) == _ON
        if is_system:
            self.edited.emit({"systems": _with(self._state.systems, self.indexOfTopLevelItem(item), on)})
        else:
            self.edited.emit({"exclude": _with(self._state.exclude, item.text(0), not on)})


def _with(members: tuple[Any, ...], member: Any, present: bool) -> tuple[Any, ...]:
    return tuple(sorted({*members, member} if present else set(members) - {member}))
