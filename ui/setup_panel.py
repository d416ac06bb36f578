"""The form for time, orbits and receiver."""

from __future__ import annotations

import os
from datetime import tzinfo

from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime, QTimeZone, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QDateTimeEdit, QFileDialog

from ..core.errors import PlannerError
from ..core.timescales import UTC, moment, time_zone, to_utc
from ..plugin.compat import tr
from ..plugin.processing.parameters import CLOCK_OPTIONS, ORBIT_SOURCE_OPTIONS, WEIGHTING_OPTIONS
from .state import State, now_s
from .widgets import Form, narrow, plain_label, push_button, side_by_side


class SetupPanel(Form):
    refused = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self._zone: tzinfo = UTC
        self.heading(tr("Time"))
        self.start = QDateTimeEdit(calendarPopup=True, displayFormat="yyyy-MM-dd HH:mm", keyboardTracking=False)
        # The box holds the chosen zone's wall clock. As UTC, the computer's own clock changes cannot touch it.
        self.start.setTimeSpec(Qt.TimeSpec.UTC)
        self.start.setDateRange(QDate(1981, 1, 1), QDate(2149, 1, 1))
        self.start.dateTimeChanged.connect(self._start_edited)
        self.rows.addRow(
            tr("Start"), side_by_side(self.start, push_button(tr("Now"), lambda: self.edit(start_s=now_s())))
        )
        self.zone = narrow(QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert))
        self.zone.addItems(
            ["UTC", *(name for z in QTimeZone.availableTimeZoneIds() if "/" in (name := bytes(z).decode()))]
        )
        self.zone.currentIndexChanged.connect(self._zone_edited)
        self.zone.lineEdit().editingFinished.connect(self._zone_edited)
        self.rows.addRow(tr("Time zone"), self.zone)
        self.number("duration_h", tr("Duration"), 0, 72, " h")

        self.heading(tr("Orbits"))
        self.choice("nominal", tr("Source"), ORBIT_SOURCE_OPTIONS)
        self._files = plain_label()
        self.rows.addRow(tr("Files"), self._files)
        download = push_button(tr("Download"), lambda: self.edit(orbit_files=(), nominal=False))
        self.rows.addRow("", side_by_side(push_button(tr("Choose files…"), self.choose_files), download))
        self.flag("include_unhealthy", tr("Include unhealthy satellites"))

        self.heading(tr("Receiver"))
        self.number("cutoff_deg", tr("Cut-off"), 0, 89, "°")
        self.number("pdop_limit", tr("PDOP limit"), 0.1, 1000)
        self.number("min_sats", tr("Least satellites"), 0, 200, decimals=0)
        self.choice("clocks", tr("Clocks"), CLOCK_OPTIONS)
        self.choice("weighting", tr("Weighting"), WEIGHTING_OPTIONS)
        self.text("uere", tr("UERE (m)"), "G=1.9, R=2.8, E=1.8, C=1.7")
        self.flag("single_frequency", tr("Single-frequency receiver"))

    def fill(self, state: State) -> None:
        super().fill(state)
        try:
            self._zone = time_zone(state.zone)
        except PlannerError:  # a project from a machine that knows more zones; the result says so
            self._zone = UTC
        self.zone.setCurrentText(state.zone)
        wall = moment(state.start_s, self._zone)
        self.start.setDateTime(
            QDateTime(QDate(wall.year, wall.month, wall.day), QTime(wall.hour, wall.minute), Qt.TimeSpec.UTC)
        )
        self._files.setText(", ".join(map(os.path.basename, state.orbit_files)) or tr("none: orbits are downloaded"))

    def choose_files(self) -> None:
        paths, _ = QFileDialog.getOpenFileNames(self, tr("Orbit files"))
        if paths:
            self.edit(orbit_files=tuple(paths), nominal=False)

    def _start_edited(self) -> None:
        try:
            self.edit(start_s=to_utc(self.start.dateTime().toPyDateTime().replace(tzinfo=None), self._zone).timestamp())
        except PlannerError as error:
            self.refused.emit(str(error))

    def _zone_edited(self) -> None:
        try:
            time_zone(self.zone.currentText())
            self.edit(zone=self.zone.currentText().strip())
        except PlannerError as error:
            self.refused.emit(str(error))
