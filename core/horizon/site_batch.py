"""Nearby sites with all that was read for them, and the combining of every obstruction into their outlook."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..sites import Sites
from .buildings.index import Antennas, BuildingIndex
from .buildings.search import BuildingSearch
from .causes import ByCause
from .outlook import INDOORS, Outlook
from .profile import Cause, Horizon
from .terrain.patches import TerrainPatch
from .walls import walls_of_raster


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
    buildings: BuildingIndex | None = None
    foliage_m: np.ndarray | None = None  # [site], added once the batch has been cut into jobs
    odd_trees: np.ndarray | int = 0  # likewise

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
        traced = np.flatnonzero(self.traced)
        outlook = replace(Outlook.blank(self.sites), height_m=self.height_m, note=self.note.copy())
        outlook.foliage_m[:], outlook.odd_trees[:] = self.foliage_m, self.odd_trees
        # With no DEM the ground is level. With one, the horizon can lie below 0°.
        seen, by_cause = Horizon.of(0, traced.shape), ByCause.nothing(len(traced))
        if self.dem:
            # The edges of other obstructions may rest on any part of the terrain's skyline.
            alone = not (self.surface or self.buildings or self.mask) and all(own is None for own in self.sites.mask)
            seen = self.dem.horizon(with_distance, floor_deg if alone else -90).caused_by(Cause.TERRAIN)
            by_cause.add(Cause.TERRAIN, seen.elevation_deg, walls_of_raster(self.dem, seen))
            outlook.dem_pct[traced] = self.dem.coverage_pct()
        if self.surface:
            seen = self._with_surface(seen, by_cause, self.surface, with_distance)
        self._add_masks(seen, by_cause, self.sites.mask[traced])
        if self.buildings and len(traced):
            sites = self.sites[traced]
            antennas = Antennas.at(sites.lon_deg, sites.lat_deg, self.height_m[traced], sites.level_ground_m)
            search = BuildingSearch(self.buildings, antennas, self.radius_m, seen, floor_deg)
            by_cause.add(Cause.BUILDINGS, search.own.elevation_deg, search.walls)
            by_cause.overhead[:], outlook.overhead[traced] = search.own_overhead, search.overhead
            outlook.note[traced[search.indoors]] = INDOORS
        seen.elevation_deg[seen.elevation_deg <= -89.999] = 0
        outlook.horizon.put(traced, seen)
        outlook.by_cause.put(traced, by_cause)
        _close_sky(outlook)
        return outlook

    def _with_surface(self, ground: Horizon, by_cause: ByCause, patch: TerrainPatch, with_distance: bool) -> Horizon:
        """A surface is solid, whether it holds levels or heights above the ground."""
        surface = patch.horizon(with_distance)
        both = ground.combined(surface.caused_by(Cause.BUILDINGS))
        if self.dem:  # A surface holds the hills too. Where it barely tops them, they remain the cause.
            both.cause[both.elevation_deg < ground.elevation_deg + 1] = Cause.TERRAIN
        own_deg = np.where(both.cause == Cause.BUILDINGS, surface.elevation_deg, 0)
        by_cause.add(Cause.BUILDINGS, own_deg, walls_of_raster(patch, surface, self.dem or 0.0))
        return both

    def _add_masks(self, seen: Horizon, by_cause: ByCause, own_masks: np.ndarray) -> None:
        only_masks = not (self.dem or self.surface or self.buildings)
        if self.mask is not None:
            by_cause.add_mask(self.mask)
        for row, own in enumerate(own_masks):
            masks = [mask.caused_by(Cause.MASK) for mask in (self.mask, own) if mask is not None]
            if masks and only_masks:
                seen.put(row, masks[0])
            for mask in masks:
                seen.put(row, seen[row].combined(mask))
            if own is not None:
                by_cause.add_mask(own, row)


def _close_sky(outlook: Outlook) -> None:
    """A site with a note is in a tunnel, indoors, under a surface or not planned, and has walls all over."""
    for cause, where in ((Cause.TERRAIN, outlook.sites.covered), (Cause.BUILDINGS, ~outlook.sites.covered)):
        closed = where & (outlook.note != "")
        outlook.horizon.put(closed, Horizon.of(90).caused_by(cause))
        outlook.by_cause.add_mask(Horizon.of(90), closed, cause)
