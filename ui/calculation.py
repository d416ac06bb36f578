"""The dock's result, in stages. Orbits and the horizon are kept until what they depend on changes."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from qgis.core import QgsProject, QgsVectorLayerFeatureSource

from ..core.errors import Cancelled, Monitor, PlannerError
from ..core.horizon.mask_formats import MaskFormat
from ..core.horizon.masks import read_mask
from ..core.horizon.profile import Horizon
from ..core.horizon.scene import Obstructions, Outlook, Scene
from ..core.jobs import outlooks
from ..core.orbits.constellation import Constellation
from ..core.planning.detail import SiteDetail
from ..core.planning.site_warnings import SiteWarnings
from ..core.planning.windows import advice
from ..core.sites import Sites
from ..core.sky import Sky
from ..core.timescales import time_zone
from ..core.weights import substitutions
from ..plugin.compat import tr
from ..plugin.downloads.orbits import constellation_for
from ..plugin.geometry import Degrees
from ..plugin.reading.footprints import read_buildings, request_around
from ..plugin.reading.rasters import RasterSource
from .state import State


@dataclass(frozen=True)
class Orbits:
    key: tuple[Any, ...]
    everything: Constellation
    sky: Sky


@dataclass(frozen=True)
class Ground:
    key: tuple[Any, ...]
    outlook: Outlook
    warnings: list[str]
    described: list[tuple[str, str]]


@dataclass
class Result:
    """As far as it got: the stages before an error are still good."""

    orbits: Orbits | None = None
    ground: Ground | None = None
    chosen: Constellation | None = None
    detail: SiteDetail | None = None
    advice: str = ""
    warnings: list[str] = field(default_factory=list)
    error: PlannerError | None = None


def _versions(*paths: str) -> tuple[Any, ...]:
    return tuple((path, os.path.exists(path) and os.stat(path).st_mtime_ns) for path in paths)


class Calculation:
    """Takes what it needs of the project when it is made, in the main thread; `run` may then go in any."""

    def __init__(self, state: State, project: QgsProject, earlier: Result) -> None:
        self._state = s = state
        self._orbits_key = s.start_s, s.duration_h, s.nominal, _versions(*s.orbit_files)
        self._ground_key = (
            s.site, s.antenna_m, s.dem, s.radius_m, s.z_factor, s.surface, s.surface_relative, s.clearing_m,
            s.buildings, s.building_height, _versions(s.mask), s.mask_format,
        )  # fmt: skip
        self._result = Result(
            earlier.orbits if earlier.orbits and earlier.orbits.key == self._orbits_key else None,
            earlier.ground if earlier.ground and earlier.ground.key == self._ground_key else None,
        )
        self._context = project.transformContext()
        layers = {} if self._result.ground else {"DEM": project.mapLayer(s.dem), "surface": project.mapLayer(s.surface)}
        self._rasters = {role: RasterSource.of(layer) for role, layer in layers.items() if layer is not None}
        self._footprints = None
        if not self._result.ground and (layer := project.mapLayer(s.buildings)) is not None:
            height = layer.fields().lookupField(s.building_height)
            self._footprints = QgsVectorLayerFeatureSource(layer), layer.crs(), layer.name(), height

    def run(self, monitor: Monitor) -> Result:
        result = self._result
        try:
            result.ground = result.ground or self._ground(monitor.part(0, 0.3))
            result.orbits = result.orbits or self._orbits(monitor.part(0.3, 0.8))
            self._finish(result, result.ground, result.orbits, monitor)
        except Cancelled:
            raise
        except PlannerError as error:
            result.error = error
        return result

    def _orbits(self, monitor: Monitor) -> Orbits:
        state, period = self._state, self._state.period
        files = () if state.nominal else state.orbit_files
        everything = constellation_for(files, state.nominal, period.start_s, period.end_s, monitor)
        return Orbits(self._orbits_key, everything, everything.sky(period.utc_s, monitor))

    def _ground(self, monitor: Monitor) -> Ground:
        state = self._state
        warnings: list[str] = []
        sites = Sites.at(state.site[0], state.site[1], state.antenna_m)
        rasters = {
            role: s.open(role, state.z_factor, self._context, warnings.append) for role, s in self._rasters.items()
        }
        described = [(tr(role[0].upper() + role[1:]), source.name) for role, source in self._rasters.items()]
        buildings = mask = None
        if self._footprints:
            source, crs, name, height = self._footprints
            degrees = Degrees(crs, self._context, f"The layer '{name}'")
            features = source.getFeatures(request_around(sites.lon_deg, sites.lat_deg, state.radius_m, degrees))
            buildings = read_buildings(features, height, degrees, warnings.append, monitor)
            described.append((tr("Buildings"), name))
        if state.mask:
            read = read_mask(state.mask, MaskFormat(state.mask_format))
            mask = read.horizon
            described.append((tr("Mask"), f"{os.path.basename(state.mask)} ({read.format.label})"))
        dem, surface = rasters.get("DEM"), rasters.get("surface")
        given = Obstructions(dem, state.radius_m, surface, state.surface_relative, state.clearing_m, buildings, mask)
        scene = Scene(given, monitor)
        outlook = outlooks(sites, scene, monitor=monitor)
        if not outlook.valid[0]:
            raise PlannerError(tr("This site cannot be planned: {0}.").format(outlook.note[0]))
        warnings += scene.warnings(sites) + [
            text.replace(" (dem_pct)", "") for text in SiteWarnings().add(outlook).warnings()
        ]
        return Ground(self._ground_key, outlook, warnings, described)

    def _finish(self, result: Result, ground: Ground, orbits: Orbits, monitor: Monitor) -> None:
        state, outlook = self._state, ground.outlook
        settings, zone = state.settings, time_zone(state.zone)
        if state.drawn:
            drawn = state.drawn_horizon.elevation_deg
            outlook = replace(outlook, horizon=outlook.horizon.combined(Horizon.of(np.where(drawn > 0, drawn, -90))))
        result.chosen = chosen = orbits.everything.choose(settings)
        sky = chosen.narrow(orbits.sky)
        detail = SiteDetail(
            state.name or f"{state.site[1]:.5f}, {state.site[0]:.5f}", outlook, sky, settings, chosen.caption, zone
        )
        # Worked out here, so that the main thread only draws.
        for stage in ("dop", "tracks", "open_dop"):
            monitor.check()
            getattr(detail, stage)
        result.detail, result.advice = detail, advice(detail.dop, sky.utc_s, settings, zone)
        result.warnings = [*chosen.warnings, *substitutions(sky, settings), *ground.warnings]
