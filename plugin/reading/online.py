"""The free surroundings, in place of whichever of a request's layers are empty."""

from __future__ import annotations

import math
from dataclasses import replace
from enum import Enum, auto

from ...core.errors import Cancelled, PlannerError
from ...core.horizon.obstructions import Obstructions
from ...core.horizon.terrain.raster import Raster
from ...core.settings import SurfaceKind
from ...core.surroundings.area import Area
from ...core.surroundings.bare_ground import BareGround
from ..corrections import read_corrections
from ..downloads.surroundings.building_tiles import Town, download_town
from ..downloads.surroundings.client import Client, NotInCache
from ..downloads.surroundings.rasters import OnlineCanopy, OnlineTerrain
from ..downloads.surroundings.sources import CANOPY_REACH_M, WORDS, check_size, is_on, reach_m
from ..messages import SourceKind
from ..run import Run


class Patience(Enum):
    """What becomes of trees and buildings that are not at hand. The terrain is always waited for."""

    ALL_OR_NOTHING = auto()  # a failure stops the run
    WHAT_COMES = auto()  # they are asked for, and a failure costs only them
    CACHED_ONLY = auto()  # they are not asked for yet


class OnlineSurroundings:
    """Fills in obstructions around an area. By their words, `awaited` and `failed` name what it went without."""

    def __init__(self, run: Run, area: Area, patience: Patience = Patience.ALL_OR_NOTHING) -> None:
        self._run, self._area, self._patience = run, area, patience
        self._near = area.grown(CANOPY_REACH_M)
        self._client = Client(run.monitor.part(0, 0.02), cached_only=patience is Patience.CACHED_ONLY)
        self.awaited: list[str] = []
        self.failed: list[str] = []
        self.canopy: OnlineCanopy | None = None
        self.town: Town | None = None

    @property
    def known_m(self) -> float:
        """After `fill`: how far around the area the downloaded trees and buildings reach; infinite with neither."""
        reaches = (("CANOPY", self.canopy), ("BUILDINGS", self.town))
        return min((reach_m(name, self._run.request.radius_m) for name, got in reaches if got), default=math.inf)

    def fill(self, own: Obstructions) -> Obstructions:
        """The user's own layers win, one by one."""
        wanted = self._wanted(own)
        for name in wanted:
            check_size(name, self._area, self._run.request.radius_m, otherwise="give your own")
        terrain = self._terrain() if "DEM" in wanted else None
        for name, fetch in (("BUILDINGS", self._fetch_town), ("CANOPY", self._fetch_canopy)):
            try:
                if name in wanted:
                    fetch()
            except NotInCache:
                self.awaited.append(WORDS[name])
            except PlannerError as error:
                if isinstance(error, Cancelled) or self._patience is Patience.ALL_OR_NOTHING:
                    raise
                self.failed.append(WORDS[name])
                self._run.messages.warn(str(error))
        canopy, buildings = own.canopy or self.canopy, self.town.buildings() if self.town else own.buildings
        dem = BareGround(terrain, self._near, canopy, buildings) if terrain else own.dem
        if terrain and own.surface and not own.surface_relative:
            self._run.messages.warn(
                "The surface stands on downloaded terrain, which has roofs and trees smeared into it, so the answer "
                "may be too good. Give the terrain model that belongs to the surface as the DEM."
            )
        self._run.messages.stage("Reading the terrain…")  # a download's cells come as they are needed
        return replace(own, dem=dem, canopy=canopy, buildings=buildings)

    def _wanted(self, own: Obstructions) -> list[str]:
        """By their parameters' names. A surface stands for the trees, and unless it is only of them, for buildings."""
        has_roofs = own.surface and own.surface_kind != SurfaceKind.TREES
        given = {"DEM": own.dem, "CANOPY": own.canopy or own.surface, "BUILDINGS": own.buildings or has_roofs}
        lacking = [name for name, layer in given.items() if not layer]
        if off := " and ".join(WORDS[name] for name in lacking if not is_on(name)):
            self._run.messages.warn(f"The answer lacks the {off}, whose address is empty in the options of Processing.")
        return list(filter(is_on, lacking))

    def _used(self, kind: SourceKind, name: str, source: OnlineTerrain | OnlineCanopy | Town) -> None:
        self._run.messages.sources[kind] = name
        self._run.messages.credit(source.credit)
        self._run.messages.warn_all(source.warnings)
        self._run.messages.say(f"Downloaded, or from the cache: {kind.value}, {name}.")

    def _terrain(self) -> Raster:
        self._run.messages.stage("Downloading the terrain…")
        terrain = OnlineTerrain(self._area, self._run.request.radius_m, replace(self._client, cached_only=False))
        self._used(SourceKind.DEM, "Copernicus", terrain)
        return terrain

    def _fetch_canopy(self) -> None:
        self._run.messages.stage("Downloading the trees…")
        canopy = OnlineCanopy(self._near, self._client)
        for block in canopy.blocks():  # now, so that a failure costs only the trees
            canopy.read(*block)
        self._used(SourceKind.CANOPY, "Meta and WRI", canopy)
        self.canopy = canopy
        if canopy.lacks_all_land:
            self.failed.append(WORDS["CANOPY"])

    def _fetch_town(self) -> None:
        self._run.messages.stage("Downloading the buildings…")
        corrections = read_corrections(self._run.layers.corrections)
        town = download_town(self._area, reach_m("BUILDINGS", self._run.request.radius_m), self._client, corrections)
        self._used(SourceKind.BUILDINGS, town.description, town)
        self.town = town
