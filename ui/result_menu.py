"""The dock's menu of things to do with a result."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QMenu, QWidget

from ..core.charts.page import Size
from ..core.errors import PlannerError
from ..core.orbits.constellation import Constellation
from ..core.planning.detail import SiteDetail
from ..plugin.compat import tr
from ..plugin.processing.arguments import as_parameters
from ..plugin.roles import give_role, role_of
from . import exports
from .calculation import Result
from .chart_view import ChartView
from .map_view import add_to_map
from .nearby import needs_remedy
from .nearby_search import NearbySearch
from .notices import Notices
from .saving import ask_path
from .state import DockState
from .tasks import Runner, explained

_BASE_MARK = "gnss_planner/base"


class ResultMenu(QMenu):
    """`chart_on_show` gives the view to export, and the size for its file."""

    def __init__(self, parent: QWidget, iface: Any, chart_on_show: Callable[[], tuple[ChartView, Size]]) -> None:
        super().__init__(parent)
        self._iface, self._notices, self._chart_on_show = iface, Notices(iface), chart_on_show
        self._state, self._result = DockState(), Result()
        self.reporter = Runner(tr("Writing the GNSS report"), self._reported)
        self._needing_result = [
            self._add(tr("Export chart…"), self._chart),
            self._add(tr("Export series as CSV…"), self._series),
            self._add(tr("Report…"), self._report),
            self._add(tr("Add site to layer"), self._site),
            self._add(tr("Add ground tracks to the map"), exports.add_ground_tracks),
        ]
        self.addSeparator()
        self.addAction(tr("Run on a layer…")).triggered.connect(self.run_on_layer)

    def show_result(self, state: DockState, result: Result) -> None:
        """Takes what the entries work on."""
        self._state, self._result = state, result
        for action in self._needing_result:
            action.setEnabled(result.detail is not None)

    def _add(self, label: str, work: Callable[[SiteDetail, Constellation], None]) -> Any:
        def triggered() -> None:
            try:
                if self._result.detail and self._result.chosen:
                    work(self._result.detail, self._result.chosen)
            except Exception as error:
                self._notices.complain(str(explained(error)))

        action = self.addAction(label)
        action.triggered.connect(triggered)
        return action

    def _ask_path(self, title: str, *endings: str) -> Path | None:
        kinds = {f"{ending.upper()} (*.{ending})": ending for ending in endings}
        chosen = ask_path(self.parentWidget(), title, kinds, self._state)
        return chosen[0] if chosen else None

    def _chart(self, *_: object) -> None:
        if path := self._ask_path(tr("Export chart"), "png", "svg", "pdf"):
            exports.save_chart(*self._chart_on_show(), path)
            self._reported(path)

    def _series(self, detail: SiteDetail, _: Constellation) -> None:
        if path := self._ask_path(tr("Export series"), "csv"):
            exports.save_series(detail, path)
            self._reported(path)

    def _report(self, detail: SiteDetail, constellation: Constellation) -> None:
        contents = exports.report_contents(self._state, self._result, detail)
        if path := self._ask_path(tr("Report"), "html", "pdf"):
            search = NearbySearch(self._state, QgsProject.instance(), detail) if needs_remedy(detail) else None
            self.reporter.start(partial(exports.save_report, detail, constellation, contents, search, path))

    def _reported(self, outcome: Any) -> None:
        if isinstance(outcome, PlannerError):
            self._notices.complain(str(outcome))
        else:
            self._notices.inform(tr("Saved {0}").format(outcome))

    def _site(self, detail: SiteDetail, constellation: Constellation) -> None:
        layer = exports.add_site(detail, constellation, self._state.site, self._iface.activeLayer())
        self._notices.inform(tr("Added the site to '{0}'").format(layer.name()))

    def run_on_layer(self) -> None:
        """Opens the dialog of `doppoints` with the dock's settings, on the user's points or else on the site."""
        try:
            import processing

            if self._state.drawn:
                self._notices.inform(
                    tr("Drawn obstacles belong to this site. To use them on a layer, save them as a mask.")
                )
            parameters = as_parameters(self._state)
            layers = self._iface.activeLayer(), *QgsProject.instance().mapLayers().values()
            if theirs := [layer for layer in layers if exports.is_points(layer) and not role_of(layer)]:
                parameters["INPUT"] = theirs[0].id()
            elif self._state.site:
                points = exports.place_as_layer(tr("Points"), self._state.site, name=self._state.name or "1")
                give_role(points, "SITE")
                add_to_map(self._iface, [points], self._state.site, place=0)
                parameters["INPUT"] = points.id()
            if self._state.base:
                parameters["BASES"] = self._base_as_layer().id()
            processing.execAlgorithmDialog("gnssplanner:doppoints", parameters)
        except Exception as error:
            self._notices.complain(str(explained(error)))

    def _base_as_layer(self) -> Any:
        """One in the project. That of an earlier call serves again if it is of the same base."""
        state, project = self._state, QgsProject.instance()
        mark = repr((state.base, state.base_name, state.base_systems))
        layer = next((each for each in project.mapLayers().values() if each.customProperty(_BASE_MARK) == mark), None)
        if layer is not None and layer.featureCount():
            return layer
        layer = exports.place_as_layer(tr("Base"), state.base, name=state.base_name, systems=state.base_systems)
        layer.setCustomProperty(_BASE_MARK, mark)
        give_role(layer, "BASES")
        return project.addMapLayer(layer)
