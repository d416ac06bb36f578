"""Nearby sites with all that was read for them, and the combining of every obstruction into their outlook."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..sites import Sites
from .building_index import Antennas, BuildingIndex
from .building_search import BuildingSearch
from .outlook import INDOORS, Outlook
from .profile import Cause, Horizon
from .terrain import TerrainPatch


@dataclass(frozen=True)
class SiteBatch:
    """It holds only arrays, so it can be pickled and run anywhere."""

    sites: Sites
    height_m: np.ndarray
    note: np.ndarray
    traced: np.ndarray  # [site]: those under an open or partly open sky, to which the patches belong
    radius_m: float
    mask: Horizon | None = None
    dem: TerrainPatch | None = None
    surface: TerrainPatch | None = None
    surface_cause: Cause = Cause.BUILDINGS
    buildings: BuildingIndex | None = None
    foliage_m: np.ndarray | None = None  # [site], added once the batch has been cut into jobs

    @property
    def height_bytes(self) -> int:
        """Roughly what the cutouts take, with their grids of maxima."""
        patches = filter(None, (self.dem, self.surface))
        return sum(2 * cutout.heights.nbytes for patch in patches for cutout in patch.cutouts.values())

    def part(self, start: int, end: int) -> SiteBatch:
        """Some of the sites, sharing what was read."""
        some = slice(start, end)
        first, last = int(self.traced[:start].sum()), int(self.traced[:end].sum())
        return replace(
            self,
            sites=self.sites[some],
            height_m=self.height_m[some],
            note=self.note[some],
            traced=self.traced[some],
            dem=self.dem.part(first, last) if self.dem else None,
            surface=self.surface.part(first, last) if self.surface else None,
        )

    def outlook(self, with_distance: bool = True, floor_deg: float = -90) -> Outlook:
        """What each site sees. It is found sooner if what hides nothing above `floor_deg` may be missed."""
        count, traced = len(self.sites), np.flatnonzero(self.traced)
        outlook = Outlook(self.sites, self.height_m, self.note.copy(), np.full(count, np.nan), Horizon.of(90, (count,)))
        outlook.horizon.cause[:] = np.where(self.sites.covered, Cause.TERRAIN, self.surface_cause)[:, None]
        outlook.foliage_m[:] = self.foliage_m
        # With no DEM the ground is level. With one, the horizon can lie below 0°.
        seen = Horizon.of(0, traced.shape)
        if self.dem:
            # The edges of other obstructions may rest on any part of the terrain's skyline.
            alone = not (self.surface or self.buildings or self.mask) and all(own is None for own in self.sites.mask)
            seen = self.dem.horizon(with_distance, floor_deg if alone else -90).caused_by(Cause.TERRAIN)
            outlook.dem_pct[traced] = self.dem.coverage_pct()
        if self.surface:
            seen = self._with_surface(seen, self.surface.horizon(with_distance))
        self._add_masks(seen, self.sites.mask[traced])
        if self.buildings and len(traced):
            sites = self.sites[traced]
            antennas = Antennas.at(sites.lon_deg, sites.lat_deg, self.height_m[traced], sites.level_ground_m)
            search = BuildingSearch(self.buildings, antennas, self.radius_m, seen, floor_deg)
            outlook.overhead[traced] = search.overhead
            outlook.note[traced[search.indoors]] = INDOORS
            seen.put(search.indoors, Horizon.of(90).caused_by(Cause.BUILDINGS))
        seen.elevation_deg[seen.elevation_deg <= -89.999] = 0
        outlook.horizon.put(traced, seen)
        return outlook

    def _with_surface(self, ground: Horizon, surface: Horizon) -> Horizon:
        # A surface holds the hills too. Where it barely tops them, they remain the cause.
        both = ground.combined(surface.caused_by(self.surface_cause))
        if self.dem:
            both.cause[both.elevation_deg < ground.elevation_deg + 1] = Cause.TERRAIN
        return both

    def _add_masks(self, seen: Horizon, own_masks: np.ndarray) -> None:
        only_masks = not (self.dem or self.surface or self.buildings)
        for row, own in enumerate(own_masks):
            masks = [mask.caused_by(Cause.MASK) for mask in (self.mask, own) if mask is not None]
            if masks and only_masks:
                seen.put(row, masks[0])
            for mask in masks:
                seen.put(row, seen[row].combined(mask))
