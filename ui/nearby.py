"""The dock's "Where nearby?": its button, its advice, and what it shows on the map."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QLabel, QVBoxLayout, QWidget

from ..core.classes import GRADES
from ..core.errors import Cancelled, PlannerError
from ..core.planning.detail import SiteDetail
from ..core.planning.spots.advice import ACCESS, Advice, MarkKind
from ..core.planning.spots.stakeout import pegs_of
from ..core.reception.grades import GOOD
from ..plugin.compat import tr
from ..plugin.writing.files import write_file
from ..plugin.writing.stakeout import stakeout_text
from .map_view import show_site
from .nearby_marks import NearbyMarks
from .nearby_search import LEEWAY, NearbySearch
from .notices import Notices
from .saving import ask_path
from .state import DockState
from .tasks import Runner
from .widgets import Waiting, in_small_print, plain_label, push_button, side_by_side

_LOOK_MS = 100
_SMALLEST_PX = 160  # of the shading, below which the map zooms in
_KEY_WORDS = ("Open", "Good", "Patchy", "Poor", "No fix")


def needs_remedy(detail: SiteDetail | None) -> bool:
    """Whether a site does not work, and all that is wanted to say where would is at hand."""
    return detail is not None and detail.verdict.grade > GOOD and not detail.incomplete


def _but_for_the_site(state: DockState) -> DockState:
    return replace(state, site=(), name="", drawn=(), drawn_elsewhere=(), work_hours="")


class Nearby(QWidget):
    """What was found stays on show while the user visits its markers. `edited` carries such a visit."""

    edited = pyqtSignal(object)
    asked = pyqtSignal()

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._canvas, self._notices = iface.mapCanvas(), Notices(iface)
        self._state, self._is_open = DockState(), True
        self._detail: SiteDetail | None = None
        self.search: NearbySearch | None = None
        self._shown: tuple[Any, ...] = ()
        self.runner = Runner(tr("Looking for a better GNSS spot"), self._delivered)
        self.marks = NearbyMarks(self._canvas)
        self._timer = QTimer(self, interval=_LOOK_MS)
        self._timer.timeout.connect(self._show)
        self._build()
        self._show()

    def _build(self) -> None:
        self.button = push_button(tr("Where nearby?"), self._start)
        tip = tr("Tries a pole of up to {0:g} m, and shades the ground within {1:g} m to find a place to measure from.")
        self.button.setToolTip(f"<p>{tip.format(LEEWAY.max_height_m, LEEWAY.reach_m)}</p>")
        self.waiting, self.advice, self.hint = Waiting(), plain_label(), plain_label()
        self.waiting.cancel.clicked.connect(self._cancel)
        self.advice.setStyleSheet("QLabel { font-weight: bold }")
        swatches = (
            f'<span style="color: {each.colour}">■</span>&nbsp;{tr(word)}' for each, word in zip(GRADES, _KEY_WORDS)
        )
        self.key = QLabel(" &nbsp;".join(swatches), wordWrap=True)
        self.hint.setText(tr("Click a marker to plan it. Access is yours to judge: mind water and traffic."))
        self.hint.setToolTip(f"<p>{tr(ACCESS)}</p>")
        in_small_print(self.key, self.hint)
        self.export, self.clear = push_button(tr("Stake out…"), self._export), push_button(tr("Clear"), self.forget)
        self.export.setToolTip(f"<p>{tr('Saves the point, the station and the backsight as CSV or GPX.')}</p>")
        self._buttons = side_by_side(self.export, self.clear)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(2, 0, 2, 0)
        layout.setSpacing(1)
        for widget in (self.button, self.advice, self.key, self.hint, self.waiting, self._buttons):
            layout.addWidget(widget)

    def show_result(self, state: DockState, detail: SiteDetail | None) -> None:
        """Takes the dock's site, and drops a search that no longer holds for it."""
        self._state, self._detail = state, detail
        if self.search and not self._holds(self.search):
            self.forget()
        self._show()

    def _holds(self, search: NearbySearch) -> bool:
        if self._state.site == search.state.site:
            return replace(self._state, name="", work_hours="") == replace(search.state, name="", work_hours="")
        visits = [self._visit(search, mark.site.place) for mark in search.advice.marks] if search.advice else []
        return self._state.site in visits and _but_for_the_site(self._state) == _but_for_the_site(search.state)

    @staticmethod
    def _visit(search: NearbySearch, place: tuple[float, float]) -> tuple[float, ...]:
        return tuple(map(float, search.on_map(np.array(place[0]), np.array(place[1]))))

    def take_click(self, place: QgsPointXY) -> bool:
        """Plans the marker at a place on the map. False if there is none."""
        search, mark = self.search, self.marks.mark_at(place)
        if search is None or mark is None:
            return False
        if mark.kind is not MarkKind.POINT:
            self.edited.emit({"site": self._visit(search, mark.site.place), "name": mark.name})
            return True
        changes: dict[str, Any] = {"site": search.state.site, "name": search.state.name}
        if self._state.site == search.state.site and (pole_m := float(mark.site.antenna_m[0])) > self._state.antenna_m:
            changes["antenna_m"] = pole_m
            self._notices.inform(tr("The antenna height is now {0:g} m, for every site.").format(pole_m))
        self.edited.emit(changes)
        return True

    def forget(self) -> None:
        """Stops any search, and takes what it found off the map."""
        self.runner.cancel()
        self.search = None
        self._show()

    def show_on_map(self, is_open: bool) -> None:
        """Draws the marks anew, as for another CRS, or hides them while the dock is closed."""
        self._is_open = is_open
        self.marks.show_search(self.search if is_open else None)

    def shut_down(self) -> None:
        """Stops the work, and takes the marks off the map for good."""
        self._timer.stop()
        self.runner.stop()
        self.marks.remove()

    def _start(self) -> None:
        if self._detail:
            self.search = NearbySearch(self._state, QgsProject.instance(), self._detail)
            self.runner.start(self.search.run)
            self._timer.start()
            self.asked.emit()
            self._show()

    def _cancel(self) -> None:
        """Advice that has been found stays, with the shading as fine as it got."""
        self.runner.cancel()
        self._delivered(Cancelled())

    def _delivered(self, outcome: Any) -> None:
        if isinstance(outcome, PlannerError) and not isinstance(outcome, Cancelled):
            self._notices.complain(str(outcome))
        if self.search and not self.search.advice:
            self.search = None
        self._show()

    def _show(self) -> None:
        search, is_busy = self.search, self.runner.busy
        shading, advice = (search.shading, search.advice) if search else (None, None)
        is_elsewhere = search is not None and search.state.site != self._state.site
        self.button.setVisible(needs_remedy(self._detail) and search is None)
        self.waiting.show_stage(tr(search.stage or "Looking around the site…") if search and is_busy else "")
        self.advice.setText(f"{tr('For the point: ') if is_elsewhere else ''}{advice.text}" if advice else "")
        for widget, shown in ((self.advice, advice), (self.key, shading), (self.hint, advice)):
            widget.setVisible(shown is not None)
        self._buttons.setVisible(advice is not None and not is_busy)
        self.setVisible(search is not None or needs_remedy(self._detail))
        if not is_busy:
            self._timer.stop()
        self._show_marks(shading, advice)

    def _show_marks(self, shading: Any, advice: Advice | None) -> None:
        """The map moves only when something new would not be seen on it."""
        earlier, self._shown = self._shown or (None, None), (shading, advice)
        if shading is earlier[0] and advice is earlier[1]:
            return
        self.show_on_map(self._is_open)
        if self.search and self.marks.isVisible() and (earlier[0] is None or advice is not earlier[1]):
            is_off = not all(self._canvas.extent().contains(place) for _, place in self.marks.places)
            if is_off or self.marks.width_px < _SMALLEST_PX:
                show_site(self._canvas, self.search.state.site, always=True)

    def _export(self) -> None:
        search, kinds = self.search, {"CSV (*.csv)": "csv", "GPX (*.gpx)": "gpx"}
        try:
            if search and search.advice and (chosen := ask_path(self, tr("Stake out"), kinds, self._state)):
                pegs = pegs_of([search.state.name or "P1"], [search.advice])
                write_file(chosen[0], stakeout_text(pegs, search.degrees(QgsProject.instance()), chosen[0].suffix))
                self._notices.inform(tr("Saved {0}").format(chosen[0]))
        except PlannerError as error:
            self._notices.complain(str(error))
