"""The top of the dock: the answer in plain words, what it rests on, and any warning."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import Callable

from qgis.PyQt.QtGui import QPalette
from qgis.PyQt.QtWidgets import QApplication, QVBoxLayout, QWidget

from ..core.charts.page import DARK, LIGHT
from ..plugin.compat import tr
from ..plugin.downloads.surroundings.sources import PRIVACY
from .widgets import plain_label, push_button, side_by_side

_ROOM = 170  # characters of warning that are shown beside a result; the tooltip has them all


class Answer(QWidget):
    """Three labels, and the buttons that are offered when there are no orbits or no DEM."""

    def __init__(
        self,
        choose_files: Callable[[], None],
        use_nominal: Callable[[], None],
        download: Callable[[], None],
        go_online: Callable[[], None],
    ) -> None:
        super().__init__()
        self.headline, self.basis, self.warning = plain_label(), plain_label(), plain_label()
        font = self.headline.font()
        font.setBold(True)
        self.headline.setFont(font)
        for label in (self.basis, self.warning):
            font = label.font()
            font.setPointSizeF(font.pointSizeF() * 0.9)
            label.setFont(font)
        self.nominal = push_button(tr("Nominal orbits"), use_nominal)
        self.offer = side_by_side(
            push_button(tr("Download"), download), push_button(tr("Orbit file…"), choose_files), self.nominal
        )
        self.online = push_button(tr("Download terrain, trees and buildings"), go_online)
        self._privacy = plain_label()
        self._privacy.setText(tr(PRIVACY))
        self._privacy.setFont(self.basis.font())
        self.offer_online(False)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(2, 0, 2, 0)
        layout.setSpacing(1)
        for widget in (self.headline, self.basis, self.warning, self.offer, self.online, self._privacy):
            layout.addWidget(widget)

    def offer_online(self, shown: bool) -> None:
        """Shows or hides the button that downloads the surroundings, with what that gives away."""
        self.online.setVisible(shown)
        self._privacy.setVisible(shown)

    def show_text(self, headline: str, basis: str = "", warnings: Sequence[str] = (), offer: bool = False) -> None:
        """Replaces all that is shown. `offer` shows the buttons."""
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
        for widget, shown in ((self.basis, basis), (self.warning, text), (self.offer, offer)):
            widget.setVisible(bool(shown))
