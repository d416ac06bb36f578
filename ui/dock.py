"""The dock: it holds the state, has it calculated, and hands the result to its panels."""

from __future__ import annotations

import re
from dataclasses import replace
from html import escape
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsDockWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QTabWidget, QToolButton, QVBoxLayout, QWidget

from ..core.charts.dome import SKYPLOT_SIZE
from ..core.charts.page import Size
from ..core.charts.series import SERIES_SIZE
from ..core.errors import PlannerError
from ..plugin.compat import tr
from ..plugin.downloads.background import any_under_way
from ..plugin.downloads.cache import end_rests
from ..plugin.downloads.orbits import NoOrbits
from .answer import Answer
from .calculation import Calculation, Result
from .chart_panel import ChartPanel
from .chart_view import ChartView
from .drawing import Drawing
from .map_marks import MapMarks
from .notices import Notices
from .obstruction_panel import ObstructionPanel, obvious_dem
from .result_menu import ResultMenu
from .satellite_panel import SatellitePanel
from .setup_panel import SetupPanel
from .site_bar import SiteBar
from .sky_view import SkyPanel
from .state import KEY, LAYER_FIELDS, SCOPE, DockState, load, save
from .tasks import Runner
from .time_bar import TimeBar
from .widgets import tool_button


def _without(state: DockState, names: list[str]) -> DockState:
    emptied: dict[str, Any] = dict.fromkeys(names, "")
    return replace(state, **emptied)


class Dock(QgsDockWidget):
    """Panels report edits to `change`, and are shown the new state and then its result. None of them knows the dock."""

    def __init__(self, iface: Any) -> None:
        super().__init__("GNSS Planner", iface.mainWindow())
        self.setObjectName("gnssPlannerDock")
        self.iface, self._project = iface, QgsProject.instance()
        self.notices = Notices(iface)
        self.state, self.result = DockState(), Result()
        self.runner = Runner(tr("Planning the GNSS site"), self._delivered)
        self._extras_timer = QTimer(self, interval=200)
        self._extras_timer.timeout.connect(self._take_extras)
        self._may_save = True  # not over settings that this release cannot read
        self._closed = False
        self._watched: list[Any] = []
        # Connected before the layer boxes exist, so that a box is emptied before it can slip to another layer.
        self._project.layersWillBeRemoved.connect(self._layers_going)
        self._build()
        self._project.layersAdded.connect(self._preselect_dem)
        self._project.cleared.connect(self._restore)
        self._project.readProject.connect(self._restore)
        self._project.writeProject.connect(self._save_again)
        iface.mapCanvas().destinationCrsChanged.connect(self._mark_map)
        self.openedStateChanged.connect(self._opened_or_closed)
        self._restore()

    def _build(self) -> None:
        self.site_bar, self.time_bar = SiteBar(self.iface), TimeBar(self.iface.mapCanvas())
        self.sky, self.charts, self.satellites = SkyPanel(), ChartPanel(), SatellitePanel()
        self.setup, self.obstructions = SetupPanel(), ObstructionPanel()
        self.answer = Answer(
            self.setup.choose_files,
            lambda: self.change({"nominal": True}),
            self._download,
            lambda: self.change({"online": True}),
        )
        self.marks = MapMarks(self.iface.mapCanvas())
        self.drawing = Drawing(self.sky, self.obstructions, self.notices)
        self.menu = ResultMenu(self, self.iface, self._chart_on_show)
        button = tool_button("export", tr("Export, report, add to a layer, or run on a layer"))
        button.setMenu(self.menu)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.site_bar.row.addWidget(button)
        self.tabs = QTabWidget(usesScrollButtons=False, elideMode=Qt.TextElideMode.ElideRight)
        pages = self.sky, self.charts, self.satellites, self.obstructions, self.setup
        for page, title in zip(pages, ("Sky", "Charts", "Satellites", "Obstacles", "Setup")):
            self.tabs.addTab(page, tr(title))
        self.setWidget(QWidget())
        layout = QVBoxLayout(self.widget())
        layout.setContentsMargins(3, 3, 3, 3)
        layout.setSpacing(3)
        for widget in (self.site_bar, self.answer, self.tabs, self.time_bar):
            layout.addWidget(widget, stretch=1 if widget is self.tabs else 0)

        self._forms = self.site_bar, self.satellites, self.setup, self.obstructions, self.drawing
        for form in self._forms:
            form.edited.connect(self.change)
        self.site_bar.refused.connect(self.notices.complain)
        self.site_bar.pick.toggled.connect(self._ask_for_site)
        self.charts.view.epoch_chosen.connect(self.time_bar.slider.setValue)
        self.setup.download_asked.connect(self._download)
        self.setup.refused.connect(self._refuse_setting)
        self.setup.doubted.connect(self.notices.complain)
        self.obstructions.refused.connect(self.notices.complain)
        self.time_bar.slider.valueChanged.connect(self.sky.view.show_epoch)
        self.time_bar.slider.valueChanged.connect(self.charts.view.show_epoch)

    def shut_down(self) -> None:
        """Stops all work, and takes the dock's tool and marks off the map."""
        self.openedStateChanged.disconnect(self._opened_or_closed)
        self.site_bar.pick.toggled.disconnect(self._ask_for_site)
        self._extras_timer.stop()
        self.runner.stop()
        self.menu.reporter.stop()
        self.site_bar.shut_down()
        self.marks.remove()

    def change(self, changes: dict[str, Any]) -> None:
        """Takes the user's changes to the state."""
        moved = self.state.moved_to(changes["site"]) if "site" in changes else self.state
        if moved.site != self.state.site:
            self.drawing.forget_history()
            if self.state.drawn and not moved.drawn:
                self.notices.inform(tr("The drawn obstacles stay with their site, and return within 5 m of it."))
        state = replace(moved, **changes)
        if state == self.state and not (self.result.error and not self.runner.busy):
            return
        self._adopt(replace(state, dem_chosen=True) if "dem" in changes else state)
        self._save()

    def _download(self) -> None:
        """The user's own request is tried whatever has failed before."""
        try:
            end_rests(asked_for_too=True)
        except PlannerError as error:
            self.notices.complain(str(error))
        self.result.orbits = None
        self._adopt(replace(self.state, orbit_files=(), nominal=False))
        self._save()

    def _take_extras(self) -> None:
        """Plans again with the trees, buildings or notices that the answer on show went without."""
        ground, orbits = self.result.ground, self.result.orbits
        if ground and ground.awaited:
            kept = Result(orbits=orbits)
        elif orbits and orbits.awaits_extras:
            kept = Result(ground=ground)
        else:
            self._extras_timer.stop()
            return
        if not self.runner.busy and (kept.orbits or not any_under_way()):
            self._extras_timer.stop()
            self.runner.start(Calculation(self.state, self._project, kept, hurried=False).run)

    def _chart_on_show(self) -> tuple[ChartView, Size]:
        if self.tabs.currentWidget() is self.charts:
            return self.charts.view, SERIES_SIZE
        return self.sky.view, SKYPLOT_SIZE

    def _refuse_setting(self, message: str) -> None:
        self.notices.complain(message)
        self.setup.show_state(self.state)

    def _save(self) -> None:
        if self._may_save:
            save(self.state, self._project)

    def _save_again(self) -> None:
        """Relative paths change when a project is saved elsewhere. One that never used the dock gets no entry."""
        if self._project.readEntry(SCOPE, KEY)[1]:
            self._save()

    def _restore(self) -> None:
        try:
            state, self._may_save = load(self._project), True
        except PlannerError as error:
            state, self._may_save = DockState(), False
            self.notices.complain(f"{error} {tr('They are left as they are, and changes in the dock are not saved.')}")
        self.result = Result()
        self.drawing.forget_history()
        gone = [
            name for name in LAYER_FIELDS if getattr(state, name) and not self._project.mapLayer(getattr(state, name))
        ]
        self._adopt(_without(state, gone))
        self._preselect_dem()

    def _layers_going(self, ids: list[str]) -> None:
        if gone := [name for name in LAYER_FIELDS if getattr(self.state, name) in ids]:
            self._adopt(_without(self.state, gone))

    def _preselect_dem(self) -> None:
        if not self.state.dem and not self.state.dem_chosen and (dem := obvious_dem(self._project)):
            self._adopt(replace(self.state, dem=dem))

    def _adopt(self, state: DockState) -> None:
        self.state = state
        for form in self._forms:
            form.show_state(state)
        self._watch([layer for name in LAYER_FIELDS if (layer := self._project.mapLayer(getattr(state, name)))])
        self._calculate()

    def _watch(self, layers: list[Any]) -> None:
        def signals(layer: Any) -> list[Any]:
            edits = (
                [layer.layerModified, layer.afterRollBack]
                if isinstance(layer, QgsVectorLayer)
                else [layer.rendererChanged]
            )
            return [layer.dataChanged, layer.crsChanged, layer.dataSourceChanged, *edits]

        for layer in (layer for layer in self._watched if not sip.isdeleted(layer)):
            for signal in signals(layer):
                signal.disconnect(self._layer_changed)
        self._watched = list(dict.fromkeys(layers))
        for layer in self._watched:
            for signal in signals(layer):
                signal.connect(self._layer_changed)

    def _layer_changed(self) -> None:
        self.result.ground = None
        self._calculate()

    def _calculate(self) -> None:
        self.runner.cancel()
        self.result = Result(self.result.orbits, self.result.ground)
        if self.state.site:
            self.runner.start(Calculation(self.state, self._project, self.result).run)
        self._show()

    def _delivered(self, outcome: Any) -> None:
        self.result = outcome if isinstance(outcome, Result) else replace(self.result, error=outcome)
        self.satellites.show_orbits(self.result.orbits.everything if self.result.orbits else None)
        self._show()
        self._extras_timer.start()

    def _show(self) -> None:
        result = self.result
        if result.detail and result.chosen:
            used = "; ".join(f"{kind}: {name}" for kind, name in result.sources) or tr("No DEM: open sky")
            basis = tr("Orbits: {0}. {1}.").format(result.chosen.source, used)
            if result.ground and result.ground.awaited:
                basis += " " + tr("Still without the {0}, which are on their way…").format(
                    tr(" and ").join(result.ground.awaited)
                )
            self.answer.show_text(result.detail.verdict.text, basis, result.warnings)
            self.answer.basis.setToolTip("".join(f"<p>{escape(credit)}</p>" for credit in result.detail.credits))
        elif result.error:
            # Messages name Processing's parameters in brackets, which the dock does not show.
            offline = isinstance(result.error, NoOrbits)
            headline = tr("There are no orbits to plan with.") if offline else tr("No result.")
            self.answer.show_text(
                headline,
                warnings=[re.sub(r" \([A-Z_]{4,}\)", "", str(result.error))],
                offer=bool(result.ground and not result.orbits),
            )
        elif self.state.site:
            self.answer.show_text(tr("Calculating…"))
        else:
            self._ask_for_site()
            self.satellites.show_orbits(None)
        self.answer.offer_online(bool(self.state.site) and not self.state.dem and not self.state.online)
        self.time_bar.show_detail(result.detail)
        self.sky.view.show_detail(result.detail)
        self.charts.show_detail(result.detail)
        self.menu.show_result(self.state, result)
        self._mark_map()

    def _ask_for_site(self) -> None:
        if not self.state.site:
            picking = self.site_bar.pick.isChecked()
            self.answer.show_text(
                tr("Click a site on the map." if picking else "Press the crosshair, then click a site.")
            )

    def _mark_map(self) -> None:
        detail = self.result.detail
        site = () if self.isHidden() or self._closed else self.state.site
        self.marks.show(site, detail.horizon if detail else None, self.state.cutoff_deg)

    def _opened_or_closed(self, opened: bool) -> None:
        self._closed = not opened  # while it closes, it is not hidden yet
        self._mark_map()
        if not opened:
            self.site_bar.stop_picking()
            self.time_bar.play.setChecked(False)
