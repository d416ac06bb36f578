"""The form for time, orbits, receiver and base."""

from __future__ import annotations

import os
from datetime import tzinfo

from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime, QTimeZone, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QDateTimeEdit, QFileDialog, QLineEdit, QWidget

from ..core.errors import PlannerError
from ..core.parsing.hours import parse_shifts, shift_doubts, shifts_text
from ..core.parsing.times import to_utc
from ..core.timescales import UTC, moment, zone_name
from ..plugin.compat import tr
from ..plugin.request import Section
from ..plugin.run import this_minute_s
from ..plugin.zones import read_zone
from .forms import Form
from .state import LONGEST_H, DockState
from .widgets import narrow, plain_label, push_button, side_by_side


class SetupPanel(Form):
    """`doubted` carries another way in which a typed value could be meant."""

    doubted = pyqtSignal(str)
    download_asked = pyqtSignal()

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
            tr("Start"), side_by_side(self.start, push_button(tr("Now"), lambda: self.edit(start_s=this_minute_s())))
        )
        self.zone = narrow(QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert))
        self.zone.addItems(
            ["UTC", *(name for z in QTimeZone.availableTimeZoneIds() if "/" in (name := bytes(z).decode()))]
        )
        self.zone.currentIndexChanged.connect(self._zone_edited)
        self.zone.lineEdit().editingFinished.connect(self._zone_edited)
        self.rows.addRow(tr("Time zone"), self.zone)
        self.add_section(Section.PERIOD)
        self.widgets["duration_h"].setMaximum(LONGEST_H)
        self.hours = QLineEdit(placeholderText=tr("any time"))
        self.hours.editingFinished.connect(self._hours_edited)
        self.rows.addRow(tr("Working hours"), self.hours)

        self.heading(tr("Orbits"))
        self.add_section(Section.ORBITS)
        self._files = plain_label()
        self.rows.addRow(tr("Files"), self._files)
        self.download = push_button(tr("Download"), self.download_asked.emit)
        self.rows.addRow("", side_by_side(push_button(tr("Choose files…"), self.choose_files), self.download))
        self.add_section(Section.SATELLITES)

        self.heading(tr("Receiver"))
        self.add_section(Section.RECEIVER)

    def add_base(self, chooser: QWidget) -> None:
        """Puts it above the distance to the base."""
        self.rows.insertRow(self.rows.getWidgetPosition(self.widgets["base_km"])[0], tr("Base"), chooser)

    def fill(self, state: DockState) -> None:
        super().fill(state)
        distance = self.widgets["base_km"]
        for widget in (distance, self.rows.labelForField(distance)):
            widget.setVisible(not state.base)
        try:
            self._zone = read_zone(state.zone)
        except PlannerError:  # a project from a machine that knows more zones; the result says so
            self._zone = UTC
        self.zone.setCurrentText(state.zone)
        self.hours.setText(state.work_hours)
        wall = moment(state.start_s, self._zone)
        self.start.setDateTime(
            QDateTime(QDate(wall.year, wall.month, wall.day), QTime(wall.hour, wall.minute), Qt.TimeSpec.UTC)
        )
        self._files.setText(", ".join(map(os.path.basename, state.orbit_files)) or tr("none: orbits are downloaded"))

    def choose_files(self) -> None:
        """Asks for orbit files, and plans with them."""
        paths, _ = QFileDialog.getOpenFileNames(self, tr("Orbit files"))
        if paths:
            self.edit(orbit_files=tuple(paths), nominal=False)

    def _start_edited(self) -> None:
        try:
            self.edit(start_s=to_utc(self.start.dateTime().toPyDateTime().replace(tzinfo=None), self._zone).timestamp())
        except PlannerError as error:
            self.refused.emit(str(error))

    def _hours_edited(self) -> None:
        try:
            typed = self.hours.text()
            understood = shifts_text(parse_shifts(typed))
        except PlannerError as error:
            self.refused.emit(str(error))
        else:
            for doubt in shift_doubts(typed) if self.hours.isModified() else ():
                self.doubted.emit(doubt)
            self.hours.setText(understood)
            self.edit(work_hours=understood)

    def _zone_edited(self) -> None:
        try:
            # The box then shows the name of the zone that was understood.
            self.edit(zone=zone_name(read_zone(self.zone.currentText())))
        except PlannerError as error:
            self.refused.emit(str(error))
