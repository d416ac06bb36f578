"""The dock's result, in stages. Orbits and the horizon are kept until what they depend on changes."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsProject

from ..core.corrections.bases import Bases
from ..core.errors import Cancelled, Caution, Monitor, PlannerError, by_weight
from ..core.horizon.outlook import Outlook
from ..core.horizon.reader import ObstructionReader
from ..core.horizon.terrain.raster import HeightCache
from ..core.orbits.constellation import Constellation
from ..core.orbits.sky import Sky
from ..core.planning.detail import SiteDetail
from ..core.planning.site_warnings import far_base_warning
from ..core.planning.windows import WorkingHours
from ..core.sites import Sites
from ..plugin.compat import tr
from ..plugin.corrections import corrections_text
from ..plugin.downloads.surroundings import store
from ..plugin.downloads.surroundings.town import Town
from ..plugin.layers import Layers
from ..plugin.messages import Messages
from ..plugin.options import ValueKind
from ..plugin.reading.bases import antenna_levels_m
from ..plugin.reading.buildings.scope import Scope
from ..plugin.reading.obstructions import not_given, online_around, open_obstructions, trace_outlook
from ..plugin.reading.online import Patience
from ..plugin.reading.satellites import file_version, read_constellation, tell_of_satellites
from ..plugin.request import Section, options_in
from ..plugin.run import Run
from .downloaded_layers import TreeCover
from .obvious_layers import downloaded_elsewhere
from .state import DockState

_KEPT_BYTES = 100_000_000  # of a raster, between clicks
KeptHeights = dict[tuple[Any, ...], HeightCache]  # by all that the heights depend on


@dataclass(frozen=True)
class OrbitStage:
    """Every satellite over the period, whichever are switched on."""

    key: tuple[Any, ...]
    everything: Constellation
    sky: Sky
    awaits_extras: bool  # notices or Kp were still on their way


@dataclass(frozen=True)
class HorizonStage:
    """The site's horizon, without the drawn obstacles."""

    key: tuple[Any, ...]
    outlook: Outlook
    messages: Messages
    not_given: str
    awaited: Sequence[str] = ()  # trees or buildings that were still to be downloaded
    failed: Sequence[str] = ()  # or that could not be
    town: Town | None = None  # what was downloaded
    trees: TreeCover | None = None
    beyond: Sequence[str] = ()  # trees or buildings that were downloaded as layers, but for another place
    heights: KeptHeights = field(default_factory=dict)
    bases: Bases | None = None  # the chosen one, with its height

    @property
    def incomplete(self) -> str:
        """What the verdict must begin with, or ""."""
        lacking = tr(" and ").join(map(tr, (*self.awaited, *self.failed, *self.beyond)))
        return tr("Incomplete, and may be far too good: the {0} are missing.").format(lacking) if lacking else ""


@dataclass
class Result:
    """As far as it got: the stages before an error are still good."""

    orbits: OrbitStage | None = None
    ground: HorizonStage | None = None
    chosen: Constellation | None = None
    detail: SiteDetail | None = None
    warnings: list[str] = field(default_factory=list)
    sources: list[tuple[str, str]] = field(default_factory=list)  # the obstructions in use, by kind and name
    error: PlannerError | None = None


def _key(state: DockState, *sections: Section) -> tuple[Any, ...]:
    """Something that changes whenever a value in the sections does, or a file that one names."""
    key: list[Any] = []
    for name, option in options_in(*sections).items():
        value = getattr(state, name)
        key.append(value)
        if option.kind is ValueKind.FILE:
            key.append(file_version(value))
        elif option.kind is ValueKind.FILES:
            key += map(file_version, value)
    return tuple(key)


class Calculation:
    """Takes what it needs of the project when it is made, in the main thread; `run` may then go in any."""

    def __init__(self, state: DockState, project: QgsProject, earlier: Result, hurried: bool = True) -> None:
        """A hurried one goes without the notices, trees and buildings that have not been downloaded yet."""
        self._state, self._hurried = state, hurried
        self._orbits_key = state.start_s, state.duration_h, _key(state, Section.ORBITS)
        obstructions = _key(state, Section.TERRAIN, Section.TREES, Section.OBSTACLES)
        self._ground_key = (
            state.site,
            (state.base, state.base_name, state.base_systems),
            corrections_text(project),
            obstructions,
        )
        self._beyond = downloaded_elsewhere(state, project)
        self.stage = ""  # what it is waiting for. Any thread may read it.
        self._result = Result()
        if earlier.orbits and earlier.orbits.key == self._orbits_key:
            self._result.orbits = earlier.orbits
        if earlier.ground and earlier.ground.key == self._ground_key:
            self._result.ground = earlier.ground
        self._layers = Layers(project.transformContext()) if self._result.ground else Layers.in_project(state, project)
        self._heights = self._take_over_heights(obstructions, earlier.ground.heights if earlier.ground else {})

    def _take_over_heights(self, settings: tuple[Any, ...], earlier: KeptHeights) -> KeptHeights:
        """Lets each raster in a file begin with what an earlier click read of it, unless the file has changed."""
        kept, rasters = {}, self._layers.rasters
        for parameter, source in rasters.items():
            path = source.origin.parts.get("path") or ""
            # A virtual raster changes with the files behind it.
            if os.path.isfile(path) and not path.lower().endswith(".vrt"):
                key = parameter, source.origin, file_version(path), source.value_rules, settings
                kept[key] = earlier[key].copy() if key in earlier else source.cache
                rasters[parameter] = replace(source, cache=kept[key])
        return kept

    def run(self, monitor: Monitor) -> Result:
        """Works out the stages that are missing, and then the answer."""

        def stage(start: float, end: float) -> Run:
            self._tell_stage("")
            return Run(self._state, self._layers, Messages(on_stage=self._tell_stage), monitor.part(start, end))

        result = self._result
        try:
            result.ground = result.ground or self._ground(stage(0, 0.3))
            result.orbits = result.orbits or self._orbits(stage(0.3, 0.8))
            self._finish(stage(0.8, 1), result.ground, result.orbits)
        except Cancelled:
            raise
        except PlannerError as error:
            result.error = error
        return result

    def _tell_stage(self, text: str) -> None:
        self.stage = text

    def _orbits(self, run: Run) -> OrbitStage:
        if not (self._state.nominal or self._state.orbit_files):
            run.messages.stage("Downloading the orbits…")
        if self._state.nominal:  # the files stay chosen for later, which is no cause for a warning
            run = replace(run, request=replace(self._state, orbit_files=()))
        everything = read_constellation(run, run.period.start_s, run.period.end_s, 0 if self._hurried else None)
        awaited = self._hurried and everything.awaits_extras
        return OrbitStage(self._orbits_key, everything, everything.sky(run.period.utc_s, run.monitor), awaited)

    def _ground(self, run: Run) -> HorizonStage:
        sites = Sites.at(*run.layers.as_on_map(*self._state.site), self._state.antenna_m)
        online = online_around(run, sites, Patience.CACHED_ONLY if self._hurried else Patience.WHAT_COMES)
        try:
            reader = open_obstructions(run, sites, Scope(), online)
            outlook, bases = trace_outlook(run, sites, reader, run.monitor), self._bases(run, reader)
        finally:
            if online:
                store.trim()
        if not outlook.valid[0]:
            raise PlannerError(tr("This site cannot be planned: {0}.").format(outlook.note[0]))
        heights = {key: cache for key, cache in self._heights.items() if cache.size_bytes <= _KEPT_BYTES}
        stage = partial(
            HorizonStage, self._ground_key, outlook, run.messages, beyond=self._beyond, heights=heights, bases=bases
        )
        if online is None:
            return stage(not_given(run))
        if online.town and online.town.is_estimated_at(*self._state.site):
            run.messages.warn(
                tr(
                    "The site lies in a building whose height is only estimated. If it is underground or a roof on "
                    "posts, press Correct a building."
                )
            )
        absent = not_given(run, besides=online.awaited + online.failed)
        trees = TreeCover.of(online.canopy) if online.canopy else None
        return stage(absent, awaited=online.awaited, failed=online.failed, town=online.town, trees=trees)

    def _bases(self, run: Run, reader: ObstructionReader) -> Bases | None:
        state = self._state
        if not state.base:
            return None
        lon_deg, lat_deg = np.array(run.layers.as_on_map(*state.base))[:, None]
        height_m = antenna_levels_m(reader, lon_deg, lat_deg)
        return Bases.at(lon_deg, lat_deg, height_m=height_m, systems=state.base_systems, name=state.base_name)

    def _finish(self, run: Run, ground: HorizonStage, orbits: OrbitStage) -> None:
        state, result, outlook = self._state, self._result, ground.outlook
        result.sources = [(tr(kind.value), name) for kind, name in ground.messages.sources.items()]
        if (drawn := state.drawn_mask) is not None:
            outlook = outlook.with_mask(drawn)
            result.sources.append((tr("Obstacles"), tr("drawn")))
        result.chosen = chosen = orbits.everything.choose(run.settings)
        sky = chosen.narrow(orbits.sky)
        tell_of_satellites(run, chosen, sky, outlook.sites)
        name = state.name or f"{state.site[1]:.5f}, {state.site[0]:.5f}"
        hours = WorkingHours.parse(state.work_hours, run.zone)
        detail = SiteDetail(
            name,
            outlook,
            sky,
            replace(run.settings, bases=ground.bases),
            source=chosen.caption,
            zone=run.zone,
            credits=ground.messages.credits,
            hours=hours,
            not_given=ground.not_given,
            incomplete=ground.incomplete,
            is_nominal=chosen.nominal,
        )
        # Worked out here, so that the main thread only draws the sky. The open-sky curves wait for their chart.
        for stage in ("verdict", "tracks"):
            run.monitor.check()
            getattr(detail, stage)
        result.detail = detail
        if ground.bases and (far := far_base_warning(detail.summary["base_km"])):
            run.messages.warn(far)
        of_ground = [Caution(each.without_fields, each.concern) for each in map(Caution.of, ground.messages.warnings)]
        result.warnings = by_weight([*of_ground, *run.messages.warnings])
