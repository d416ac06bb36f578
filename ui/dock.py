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
from ..core.errors import Cancelled, PlannerError
from ..plugin.compat import tr
from ..plugin.corrections import corrections_text
from ..plugin.downloads.background import any_under_way
from ..plugin.downloads.cache import end_rests
from ..plugin.downloads.orbits import NoOrbits
from ..plugin.roles import ROLE_PROPERTY
from .answer import Answer
from .base_chooser import BaseChooser
from .calculation import Calculation, Result
from .chart_panel import ChartPanel
from .chart_view import ChartView
from .drawing import Drawing
from .map_marks import MapMarks
from .map_view import lacks_map
from .map_work import MapWork
from .nearby import Nearby
from .notices import Notices
from .obstruction_panel import ObstructionPanel
from .obvious_layers import fields_with_ours, with_choice, with_obvious_layers
from .result_menu import ResultMenu
from .satellite_panel import SatellitePanel
from .setup_panel import SetupPanel
from .site_bar import SiteBar
from .sky_view import SkyPanel
from .state import KEY, LAYER_FIELDS, SCOPE, DockState, load, save
from .tasks import Runner
from .time_bar import TimeBar
from .widgets import tool_button

_STAGE_MS = 300  # a shorter wait is not worth a line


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
        self._calculation: Calculation | None = None
        self._stage_timer = QTimer(self, interval=_STAGE_MS)
        self._stage_timer.timeout.connect(self._show_stage)
        self._may_save = True  # not over settings that this release cannot read
        self._closed = False
        self._watched: list[Any] = []
        # Connected before the layer boxes exist, so that a box is emptied before it can slip to another layer.
        self._project.layersWillBeRemoved.connect(self._layers_going)
        self._build()
        self._project.layersAdded.connect(self._layers_added)
        self._project.layersRemoved.connect(self._show_offers)
        self._project.cleared.connect(self._restore)
        self._project.readProject.connect(self._restore)
        self._project.writeProject.connect(self._save_again)
        iface.mapCanvas().destinationCrsChanged.connect(self._mark_map)
        self.openedStateChanged.connect(self._opened_or_closed)
        self._restore()

    def _build(self) -> None:
        self.nearby = Nearby(self.iface)
        self.site_bar, self.time_bar = SiteBar(self.iface, self.nearby.take_click), TimeBar(self.iface.mapCanvas())
        self.sky, self.charts, self.satellites = SkyPanel(), ChartPanel(), SatellitePanel()
        self.base = BaseChooser(self.iface.mapCanvas())
        self.setup, self.obstructions = SetupPanel(), ObstructionPanel()
        self.setup.add_base(self.base)
        self.answer = Answer()
        self.map_work = MapWork(self.iface, self.answer)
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
        for widget in (self.site_bar, self.answer, self.nearby, self.tabs, self.time_bar):
            layout.addWidget(widget, stretch=1 if widget is self.tabs else 0)
        self._connect()

    def _connect(self) -> None:
        answer = self.answer
        answer.download.clicked.connect(self._download)
        answer.orbit_file.clicked.connect(self.setup.choose_files)
        answer.nominal.clicked.connect(lambda: self.change({"nominal": True}))
        answer.online.clicked.connect(lambda: self.change({"online": True}))
        answer.cancel.clicked.connect(self._cancel)
        answer.retry.clicked.connect(self._layer_changed)
        answer.run_on_layer.clicked.connect(self.menu.run_on_layer)
        self.map_work.editor.changed.connect(self.nearby.forget)
        self.map_work.editor.changed.connect(self._calculate)
        self.map_work.done_correcting.connect(self.site_bar.start_picking)
        self.obstructions.forget_asked.connect(self.map_work.editor.forget_all)
        self._forms = self.site_bar, self.satellites, self.setup, self.base, self.obstructions, self.drawing
        for form in self._forms:
            form.edited.connect(self.change)
        answer.change_base.clicked.connect(self._show_base_chooser)
        self.base.picked.connect(self.site_bar.start_picking)
        self.nearby.edited.connect(self.change)
        self.nearby.asked.connect(self.site_bar.start_picking)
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
        self._stage_timer.stop()
        self.runner.stop()
        self.nearby.shut_down()
        self.map_work.editor.shut_down()
        self.menu.reporter.stop()
        self.site_bar.shut_down()
        self.base.shut_down()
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
        self._adopt(with_choice(state, list(changes), self._project))
        self._save()

    def _download(self) -> None:
        """The user's own request is tried whatever has failed before."""
        try:
            end_rests(asked_for_too=True)
        except PlannerError as error:
            self.notices.complain(str(error))
        self.result.orbits = None
        self.nearby.forget()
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
            self._start(Calculation(self.state, self._project, kept, hurried=False))

    def _start(self, calculation: Calculation) -> None:
        self._calculation = calculation
        self.runner.start(calculation.run)
        self._stage_timer.start()

    def _cancel(self) -> None:
        """An answer that is on show stays, as incomplete as it says."""
        self.runner.cancel()
        self._extras_timer.stop()
        if not self.result.detail:
            self.result.error = Cancelled(tr("You have cancelled the download."))
        self._show()

    def _show_stage(self) -> None:
        stage = self._calculation.stage if self._calculation and self.runner.busy else ""
        self.answer.show_stage(tr(stage))
        if not self.runner.busy:
            self._stage_timer.stop()

    def _chart_on_show(self) -> tuple[ChartView, Size]:
        if self.tabs.currentWidget() is self.charts:
            return self.charts.view, SERIES_SIZE
        return self.sky.view, SKYPLOT_SIZE

    def _show_base_chooser(self) -> None:
        self.tabs.setCurrentWidget(self.setup)
        self.setup.verticalScrollBar().setValue(self.base.y() - self.setup.rows.verticalSpacing())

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
        self._adopt(with_obvious_layers(_without(state, gone), self._project))

    def _layers_going(self, ids: list[str]) -> None:
        if gone := [name for name in LAYER_FIELDS if getattr(self.state, name) in ids]:
            self._adopt(_without(self.state, gone))

    def _layers_added(self, layers: list[Any]) -> None:
        for layer in layers:  # Processing gives an output its role only once it is in the project
            layer.customPropertyChanged.connect(self._take_obvious_layers)
        self._take_obvious_layers()
        self._show_offers()

    def _take_obvious_layers(self, key: str = ROLE_PROPERTY) -> None:
        if key == ROLE_PROPERTY and (state := with_obvious_layers(self.state, self._project)) != self.state:
            self._adopt(state)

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
        self.nearby.forget()
        self._calculate()

    def _calculate(self) -> None:
        self.runner.cancel()
        self.result = Result(self.result.orbits, self.result.ground)
        if self.state.site:
            self._start(Calculation(self.state, self._project, self.result))
        self._show()

    def _delivered(self, outcome: Any) -> None:
        self.result = outcome if isinstance(outcome, Result) else replace(self.result, error=outcome)
        self.satellites.show_orbits(self.result.orbits.everything if self.result.orbits else None)
        self._extras_timer.start()
        self._show()

    def _show(self) -> None:
        result = self.result
        if result.detail and result.chosen:
            used = "; ".join(f"{kind}: {name}" for kind, name in result.sources) or tr("No DEM: open sky")
            basis = tr("Orbits: {0}. {1}.").format(result.chosen.source, used)
            rtk = " ".join(filter(None, result.detail.about_rtk))
            self.answer.show_text(result.detail.verdict.text, basis, result.warnings, rtk=rtk)
            self.answer.basis.setToolTip("".join(f"<p>{escape(credit)}</p>" for credit in result.detail.credits))
        elif result.error:
            # Messages name Processing's parameters in brackets, which the dock does not show.
            offline = isinstance(result.error, NoOrbits)
            headline = tr("There are no orbits to plan with.") if offline else tr("No result.")
            self.answer.show_text(
                headline,
                warnings=[re.sub(r" \([A-Z_]{4,}\)", "", str(result.error))],
                offer=bool(result.ground and not result.orbits and not isinstance(result.error, Cancelled)),
            )
        elif self.state.site:
            self.answer.show_text(tr("Calculating…"))
        else:
            self.satellites.show_orbits(None)
        self._show_stage()
        self.map_work.show(self.state, result.ground, is_settled=bool(result.detail or result.error))
        self._show_offers()
        self.time_bar.show_detail(result.detail)
        self.sky.view.show_detail(result.detail)
        self.charts.show_detail(result.detail)
        self.menu.show_result(self.state, result)
        self.nearby.show_result(self.state, result.detail)
        self._mark_map()

    def _show_offers(self) -> None:
        """The next steps, which depend on the project's layers too."""
        state, result, ground = self.state, self.result, self.result.ground
        self._ask_for_site()
        lacks_layers = not (state.dem and (state.surface or (state.canopy and state.buildings)))
        ours = fields_with_ours(state, self._project)
        is_beyond = bool(ours and (ground.beyond if ground else result.error))
        in_full = not state.dem or (is_beyond and "dem" in ours)
        self.answer.offer_online(bool(state.site) and (lacks_layers or is_beyond) and not state.online, in_full)
        is_on_its_way = self.runner.busy or (self._extras_timer.isActive() and bool(ground and ground.awaited))
        has_failed = (ground.awaited or ground.failed) if ground else state.online and result.error
        self.answer.retry.setVisible(bool(has_failed or isinstance(result.error, Cancelled)) and not is_on_its_way)
        self.obstructions.forget.setVisible(bool(corrections_text(self._project)))
        self.map_work.show_buttons()

    def _ask_for_site(self) -> None:
        if self.state.site:
            return
        if lacks_map(self._project):
            self.answer.show_text(tr("Add a base map and click your site on it, or type its coordinates above."))
        elif self.site_bar.pick.isChecked():
            self.answer.show_text(tr("Click a site on the map."))
        else:
            self.answer.show_text(tr("Press the crosshair, then click a site."))

    def _mark_map(self) -> None:
        detail = self.result.detail
        site = () if self.isHidden() or self._closed else self.state.site
        self.marks.show(site, detail.horizon if detail else None, self.state.cutoff_deg)
        self.marks.show_base(self.state.base if site else ())
        self.nearby.show_on_map(bool(site))

    def _opened_or_closed(self, opened: bool) -> None:
        self._closed = not opened  # while it closes, it is not hidden yet
        self._mark_map()
        if not opened:
            if self.result.ground:
                self.result.ground = replace(self.result.ground, heights={})
            self.site_bar.stop_picking()
            self.base.stop_picking()
            self.map_work.editor.stop()
            self.time_bar.play.setChecked(False)
