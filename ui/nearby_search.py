"""The dock's search around its site, which runs in the background."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from qgis.core import QgsProject

from ..core.errors import Monitor
from ..core.planning.detail import SiteDetail
from ..core.planning.spots.advice import Advice
from ..core.planning.spots.leeway import Leeway
from ..core.planning.spots.shading import Shading, shadings
from ..core.planning.spots.stations import find_spots
from ..core.planning.spots.trials import Planner
from ..core.reports.remedies import Remedies
from ..plugin.downloads.surroundings import store
from ..plugin.geometry import Degrees, wgs84
from ..plugin.layers import Layers
from ..plugin.messages import Messages
from ..plugin.processing.nearby import open_around
from ..plugin.run import Run
from .state import DockState

LEEWAY = Leeway()


class NearbySearch:
    """Takes what it needs of the project when it is made, in the main thread; the work may then go in any."""

    def __init__(self, state: DockState, project: QgsProject, detail: SiteDetail) -> None:
        self.state, self._detail = state, detail
        self._layers = Layers.in_project(state, project)
        self._point = replace(detail.outlook.sites, mask=np.full(1, state.drawn_mask, object))
        # What it is busy with, and what it has found so far. Any thread may read these.
        self.stage = ""
        self.shading: Shading | None = None
        self.advice: Advice | None = None

    def run(self, monitor: Monitor) -> None:
        """The coarsest shading comes first, then the advice, and then the finer shadings."""
        with self._planner(monitor) as planner:
            pictures = shadings(self._point, planner, LEEWAY.reach_m)
            self.shading = next(pictures)
            (self.advice,) = find_spots(self._point, planner, LEEWAY, [self.state.name])
            self._tell_stage("Refining the shading…")
            for shading in pictures:
                self.shading = shading

    @contextmanager
    def remedies(self, monitor: Monitor) -> Iterator[Remedies]:
        """For a report, which must be written before this ends."""
        with self._planner(monitor) as planner:
            yield Remedies({0: find_spots(self._point, planner, LEEWAY, [self.state.name])[0]}, planner.reader)

    @contextmanager
    def _planner(self, monitor: Monitor) -> Iterator[Planner]:
        run = Run(self.state, self._layers, Messages(on_stage=self._tell_stage), monitor)
        try:
            reader = open_around(run, self._point, LEEWAY.farthest_m)
            self._tell_stage("Looking around the site…")
            yield Planner(self._detail.sky, reader, self._detail.settings, run.workers, monitor)
        finally:
            if self.state.online:
                store.trim()

    def _tell_stage(self, text: str) -> None:
        self.stage = text

    def degrees(self, project: QgsProject) -> Degrees:
        """The way to the CRS in which places are staked out, which is the project's as it is now."""
        crs = project.crs() if project.crs().isValid() else wgs84()
        return Layers.in_project(self.state, project).degrees(crs, "The project")

    def on_map(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Planned places as the map shows them. The layers' datum may lie some metres off the map's."""
        (planned_lon, planned_lat), (shown_lon, shown_lat) = self._point.place, self.state.site
        return lon_deg + (shown_lon - planned_lon), lat_deg + (shown_lat - planned_lat)
