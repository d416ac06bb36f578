"""The free surroundings, in place of whichever of a request's layers are empty."""

from __future__ import annotations

from dataclasses import replace

from ...core.errors import Cancelled, PlannerError
from ...core.horizon.buildings import Buildings
from ...core.horizon.raster import Raster
from ...core.horizon.scene import Obstructions
from ...core.sites import Sites
from ...core.surroundings.area import Area
from ...core.surroundings.bare_ground import BareGround
from ..downloads.surroundings import store
from ..downloads.surroundings.building_tiles import BUILDINGS_CREDIT, download_town
from ..downloads.surroundings.client import Client, NotInCache
from ..downloads.surroundings.rasters import CANOPY_CREDIT, TERRAIN_CREDIT, OnlineCanopy, OnlineTerrain
from ..downloads.surroundings.sources import CANOPY_REACH_M, WORDS, check_size, is_on, reach_m
from ..run import Run


class OnlineSurroundings:
    """Fills in obstructions. In a hurry it downloads only the terrain, and `awaited` names what it went without."""

    def __init__(self, run: Run, sites: Sites, hurried: bool) -> None:
        self._run, self._sites = run, Area.around(sites.lon_deg, sites.lat_deg)
        self._near, self._client = self._sites.grown(CANOPY_REACH_M), Client(run.monitor, cached_only=hurried)
        self.awaited: list[str] = []

    def fill(self, own: Obstructions) -> Obstructions:
        """The user's own layers win, one by one. A surface holds roofs and trees already."""
        canopy, buildings, dem = own.canopy, own.buildings, own.dem
        for name, given in (("CANOPY", canopy), ("BUILDINGS", buildings)):
            if given or own.surface or not is_on(name):
                continue
            try:
                canopy, buildings = (self._canopy(), buildings) if name == "CANOPY" else (canopy, self._buildings())
            except NotInCache:
                self.awaited.append(WORDS[name])
            except Cancelled:
                raise
            except PlannerError as error:
                self._run.messages.warn(f"The answer lacks the {WORDS[name]}, and may be too good. {error}")
        if dem is None:
            dem = BareGround(self._terrain(), self._near, canopy, buildings)
        store.trim()
        return replace(own, dem=dem, canopy=canopy, buildings=buildings)

    def _used(self, label: str, name: str, credit: str, warnings: list[str]) -> None:
        self._run.messages.sources[label] = name
        self._run.messages.credit(credit)
        self._run.messages.warn_all(warnings)

    def _terrain(self) -> Raster:
        if not is_on("DEM"):
            raise PlannerError("The address of the terrain is empty in the options of Processing. Choose a DEM.")
        check_size("DEM", self._sites, self._run.request.radius_m)
        terrain = OnlineTerrain(self._sites, self._run.request.radius_m, Client(self._run.monitor))
        self._used("DEM", "Copernicus", TERRAIN_CREDIT, terrain.warnings)
        return terrain

    def _canopy(self) -> Raster:
        canopy = OnlineCanopy(self._near, self._client)
        for block in canopy.blocks():  # now, so that a failure costs only the trees
            canopy.read(*block)
        self._used("Canopy", "Meta and WRI", CANOPY_CREDIT, canopy.warnings)
        return canopy

    def _buildings(self) -> Buildings:
        town = download_town(self._sites, reach_m("BUILDINGS", self._run.request.radius_m), self._client)
        self._used("Buildings", town.description, BUILDINGS_CREDIT, town.warnings)
        return town.buildings()
