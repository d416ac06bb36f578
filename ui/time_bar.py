"""The one time slider that all views share."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QGridLayout, QSlider, QWidget

from ..core.planning.detail import SiteDetail
from ..core.settings import Goal, Receiver
from ..core.timescales import moment, short_zone_name
from ..plugin.compat import icon, tr
from .state import STEP_S
from .widgets import plain_label, tool_button

_FRAME_MS = 40


class TimeBar(QWidget):
    """The slider, with buttons to play it and to follow the map's time."""

    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self._canvas = canvas
        self._detail: SiteDetail | None = None
        self.play = tool_button("play", tr("Play"), checkable=True)
        self.follow = tool_button("clock", tr("Follow the Temporal Controller"), checkable=True)
        self.slider = QSlider(Qt.Orientation.Horizontal, pageStep=60, maximum=0, accessibleName=tr("Time"))
        self.label = plain_label()
        self.label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self._advance)
        self.play.toggled.connect(self._play)
        self.slider.valueChanged.connect(self._describe)
        self.follow.toggled.connect(self._follow)
        canvas.temporalRangeChanged.connect(self._follow)

        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        for column, widget in enumerate((self.play, self.slider, self.follow)):
            layout.addWidget(widget, 0, column)
        layout.addWidget(self.label, 1, 0, 1, 3)

    def show_detail(self, detail: SiteDetail | None) -> None:
        """Spans a site's period, and describes the epoch that is shown."""
        self._detail = detail
        if detail:
            self.slider.setMaximum(len(detail.utc_s) - 1)
            self._follow()
        self._describe()

    def _play(self, on: bool) -> None:
        self.play.setIcon(icon("pause" if on else "play"))
        if on:
            self.follow.setChecked(False)
            self._timer.start()
        else:
            self._timer.stop()

    def _advance(self) -> None:
        self.slider.setValue((self.slider.value() + 1) % (self.slider.maximum() + 1))

    def _follow(self) -> None:
        begin = self._canvas.temporalRange().begin()
        if self.follow.isChecked() and self._detail and begin.isValid():
            self.play.setChecked(False)
            epoch = round((begin.toMSecsSinceEpoch() / 1000 - self._detail.utc_s[0]) / STEP_S)
            self.slider.setValue(min(max(epoch, 0), self.slider.maximum()))
            self._describe()
            if epoch != self.slider.value():
                self.label.setText(f"{self.label.text()} {tr('The map time is outside the plan.')}")

    def _describe(self) -> None:
        detail, text = self._detail, ""
        if detail:
            epoch = self.slider.value()
            dop = detail.dop[epoch]
            quality = f"PDOP {dop.pdop:.1f}" if dop.pdop < float("inf") else tr("no fix")
            utc_s = detail.utc_s[epoch]
            when = f"{moment(utc_s, detail.zone):%Y-%m-%d %H:%M} {short_zone_name(detail.zone, utc_s)}"
            text = tr("{0}: {1} satellites, {2}").format(when, dop.nsat, quality)
            if detail.settings.receiver != Receiver.PHONE or detail.settings.goal == Goal.RTK:
                text += tr(", chance of RTK {0:.0f}%").format(dop.rtk)
            if detail.settings.by_error and dop.h95 < float("inf"):
                text += tr(", 95% within {0:.1f} m").format(dop.h95)
        self.label.setText(text)
