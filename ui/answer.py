"""The top of the dock: the answer in plain words, what it rests on, any warning, and the next steps on offer."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from qgis.PyQt.QtGui import QPalette
from qgis.PyQt.QtWidgets import QApplication, QPushButton, QToolButton, QVBoxLayout, QWidget

from ..core.charts.page import DARK, LIGHT
from ..plugin.compat import tr
from ..plugin.downloads.surroundings.sources import PRIVACY
from .widgets import Waiting, in_small_print, plain_label, side_by_side

_ROOM = 170  # characters of warning that are shown beside a result; the tooltip has them all


def _button(label: str, tip: str = "", checkable: bool = False) -> QPushButton:
    return QPushButton(tr(label), toolTip=f"<p>{tr(tip)}</p>" if tip else "", checkable=checkable)


class Answer(QWidget):
    """Labels, and buttons that are each shown only while they make sense. The dock connects them."""

    def __init__(self) -> None:
        super().__init__()
        self.headline, self.basis, self.warning = plain_label(), plain_label(), plain_label()
        self._waiting, self._privacy = Waiting(), plain_label()
        self.rtk, self.change_base = plain_label(), QToolButton(text=tr("Base…"), toolTip=tr("Choose the base"))
        self._rtk_row = side_by_side(self.rtk, self.change_base)
        self.stage, self.cancel = self._waiting.stage, self._waiting.cancel
        self._privacy.setText(tr(PRIVACY))
        font = self.headline.font()
        font.setBold(True)
        self.headline.setFont(font)
        in_small_print(self.rtk, self.basis, self.warning, self._privacy)
        self.download, self.orbit_file, self.nominal = map(_button, ("Download", "Orbit file…", "Nominal orbits"))
        self.offer = side_by_side(self.download, self.orbit_file, self.nominal)
        self.retry = _button("Try again")
        self.base_map = _button(
            "Add a base map", "A street map to find your site on. It tells its service where you look."
        )
        self.online = _button("", PRIVACY)
        self.show_downloads = _button(
            "Show buildings", "The downloaded buildings and trees. Estimated heights are orange.", checkable=True
        )
        self.correct = _button(
            "Correct a building", "Click a building to change its height or to remove it.", checkable=True
        )
        self.run_on_layer = _button("Run on a layer…", "The same plan for every point of a layer.")
        self._downloaded = side_by_side(self.show_downloads, self.correct, self.run_on_layer)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(2, 0, 2, 0)
        layout.setSpacing(1)
        steps = self._waiting, self.retry, self.offer, self.online, self._privacy, self.base_map, self._downloaded
        for widget in (self.headline, self._rtk_row, self.basis, self.warning, *steps):
            layout.addWidget(widget)
        for widget in (self._rtk_row, *steps):
            widget.hide()

    def offer_online(self, shown: bool, in_full: bool) -> None:
        """Shows or hides the button that downloads all the surroundings, or else those that a DEM leaves wanting."""
        self.online.setText(
            tr("Download terrain, trees and buildings" if in_full else "Download missing trees and buildings")
        )
        self.online.setVisible(shown)
        self._privacy.setVisible(shown and in_full)

    def offer_downloads(self, shown: bool) -> None:
        """Shows or hides the buttons for what has been downloaded."""
        self._downloaded.setVisible(shown)

    def show_stage(self, text: str) -> None:
        """Says what is being waited for, with a button to cancel it. Empty text hides both."""
        self._waiting.show_stage(text)

    def show_text(
        self, headline: str, basis: str = "", warnings: Sequence[str] = (), offer: bool = False, rtk: str = ""
    ) -> None:
        """Replaces all that is shown. `offer` shows the buttons, and `rtk` is on the centimetres and the base."""
        self.rtk.setText(rtk)
        self.headline.setText(headline)
        self.basis.setText(basis)
        text = " ".join(warnings)
        self.warning.setText(
            text
            if len(text) <= _ROOM or not basis
            else f"{text[:_ROOM].rpartition(' ')[0]}… {tr('(point here for all)')}"
        )
        self.warning.setToolTip("".join(f"<p>{escape(warning)}</p>" for warning in warnings))
        dark = QApplication.palette().color(QPalette.ColorRole.Window).lightness() < 128
        self.warning.setStyleSheet(f"QLabel {{ color: {(DARK if dark else LIGHT).alert} }}")
        for widget, shown in ((self._rtk_row, rtk), (self.basis, basis), (self.warning, text), (self.offer, offer)):
            widget.setVisible(bool(shown))
