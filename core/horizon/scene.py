"""Everything that can block the sky, combined into one horizon for each site."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .. import limits
from ..errors import UNWATCHED, Monitor, check_range
from ..frames import bearing_and_distance, mean_radius_m
from ..sites import Sites
from ..text import counted
from .buildings import Buildings
from .profile import Horizon
from .raster import Raster
from .terrain import Terrain, TerrainPatch, elevation_deg
from .tiles import OnGround, Tiles

OUTSIDE_DEM = "outside the DEM"
ON_VOID = "on a void in the DEM"
BELOW_GROUND = "Z puts the antenna below the DEM"
NO_GROUND = "no ground height to compare with the surface: give a DEM, or Z values"
UNDER_SURFACE = "antenna below the surface (roof or canopy)"
INDOORS = "antenna inside a building"
COVERED = "no sky (tunnel)"
_BLOCK_CELLS = 512


@dataclass(frozen=True)
class Obstructions:
    """With none of them the sky is open down to 0°."""

    dem: Raster | None = None
    radius_m: float = limits.DEFAULT_RADIUS_M
    surface: Raster | None = None
    surface_relative: bool = False
    clearing_m: float = 0.0
    buildings: Buildings | None = None
    mask: Horizon | None = None

    def __post_init__(self) -> None:
        check_range("The search radius", self.radius_m, *limits.RADIUS_M, "m")
        check_range("The clearing", self.clearing_m, *limits.CLEARING_M, "m")


OPEN_SKY = Obstructions()


@dataclass(frozen=True)
class Outlook:
    """What sites see. Arrays [site]; a site that could not be planned has a NaN height and a note."""

    sites: Sites
    height_m: np.ndarray  # of the antenna
    note: np.ndarray
    dem_pct: np.ndarray
    horizon: Horizon

    @property
    def valid(self) -> np.ndarray:
        return np.isfinite(self.height_m)

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, index: Any) -> Outlook:
        index = [index] if isinstance(index, (int, np.integer)) else index
        return Outlook(
            self.sites[index], self.height_m[index], self.note[index], self.dem_pct[index], self.horizon[index]
        )

    @classmethod
    def blank(cls, sites: Sites) -> Outlook:
        count = len(sites)
        return cls(sites, np.full(count, np.nan), sites.fault.copy(), np.full(count, np.nan), Horizon.of(0, (count,)))

    def put(self, index: Any, other: Outlook) -> None:
        self.height_m[index], self.note[index], self.dem_pct[index] = other.height_m, other.note, other.dem_pct
        self.horizon.put(index, other.horizon)


@dataclass(frozen=True)
class SiteBatch:
    """Nearby sites with all that their horizons need already read. It can be pickled and run anywhere."""

    sites: Sites
    height_m: np.ndarray
    note: np.ndarray
    traced: np.ndarray  # [site]: those under an open or partly open sky, to which `patches` belong
    radius_m: float
    has_dem: bool
    patches: list[TerrainPatch] = field(default_factory=list)  # the DEM's first
    buildings: Buildings | None = None
    mask: Horizon | None = None

    @property
    def height_bytes(self) -> int:
        """Roughly what the cutouts take, with their grids of maxima."""
        return sum(2 * cutout.heights.nbytes for patch in self.patches for cutout in patch.cutouts.values())

    def part(self, start: int, end: int) -> SiteBatch:
        some = slice(start, end)
        first, last = int(self.traced[:start].sum()), int(self.traced[:end].sum())
        return replace(
            self,
            sites=self.sites[some],
            height_m=self.height_m[some],
            note=self.note[some],
            traced=self.traced[some],
            patches=[patch.part(first, last) for patch in self.patches],
        )

    def outlook(self, with_distance: bool = True) -> Outlook:
        sites, note = self.sites, self.note.copy()
        traced = np.flatnonzero(self.traced)
        # With no DEM the ground is level. With one, the horizon can lie below 0°.
        seen = Horizon.of(-90 if self.has_dem else 0, traced.shape)
        for patch in self.patches:
            seen = seen.combined(patch.horizon(with_distance))
        for row, site in enumerate(traced if self.buildings else ()):
            note[site] = self._add_buildings(seen, row, site)
        seen.elevation_deg[seen.elevation_deg <= -89.999] = 0

        horizon = Horizon.of(90, self.traced.shape)
        horizon.put(traced, seen)
        only_masks = not self.patches and not self.has_dem and not self.buildings
        for site in traced:
            masks = [mask for mask in (self.mask, sites.mask[site]) if mask is not None]
            if masks and only_masks:
                horizon.put(site, masks[0])
            for mask in masks:
                horizon.put(site, horizon[site].combined(mask))
        dem_pct = np.full(len(sites), np.nan)
        if self.has_dem and self.patches:
            dem_pct[traced] = self.patches[0].coverage_pct()
        return Outlook(sites, self.height_m, note, dem_pct, horizon)

    def _add_buildings(self, seen: Horizon, row: int, site: int) -> str:
        if self.buildings is None:
            return ""
        place = self.sites.lon_deg[site], self.sites.lat_deg[site], self.height_m[site]
        walls, indoors = self.buildings.horizon(*place, self.radius_m)
        seen.put(row, Horizon.of(90) if indoors else seen[row].combined(walls))
        return INDOORS if indoors else ""


class Scene:
    """Obstructions with their caches, for the thread that made it."""

    def __init__(self, obstructions: Obstructions, monitor: Monitor = UNWATCHED) -> None:
        self.obstructions = given = obstructions
        self.dem = Terrain(Tiles(given.dem, monitor), given.radius_m, 0, monitor) if given.dem else None
        self.surface = None
        if given.surface and given.clearing_m < given.radius_m:
            raised = OnGround(given.surface, self.dem.tiles) if given.surface_relative and self.dem else given.surface
            self.surface = Terrain(Tiles(raised, monitor), given.radius_m, given.clearing_m, monitor)
        self.buildings = given.buildings
        self._groundless = 0
        if given.buildings and self.dem:
            standing = given.buildings.standing_on(self.dem.height_m)
            self._groundless = len(np.unique(standing.building[np.isnan(standing.roof_m)]))
            self.buildings = standing[np.isfinite(standing.roof_m)]

    @property
    def terrains(self) -> list[Terrain]:
        return [terrain for terrain in (self.dem, self.surface) if terrain]

    def warnings(self, sites: Sites) -> list[str]:
        """Obstructions that were given but cannot count at these sites."""
        said = []
        if self._groundless:
            said.append(f"Outside the DEM or on its voids, and so left out: {counted(self._groundless, 'building')}.")
        if surface := self.obstructions.surface:
            usable = sites[sites.fault == ""]
            covered = surface.contains(*surface.to_cells(usable.lon_deg, usable.lat_deg))
            if not covered.all():
                which = "some of the sites" if covered.any() else "any site"
                said.append(f"The surface does not cover {which}; roofs and trees that it lacks hide nothing.")
        return said

    def blocks(self, sites: Sites) -> list[np.ndarray]:
        """Sort keys [site]; sites with equal keys can share what is read."""
        keys = []
        usable = sites.fault == ""
        for terrain in self.terrains:
            cells = terrain.tiles.raster.to_cells(sites.lon_deg[usable], sites.lat_deg[usable])
            for position, size in zip(cells, (terrain.tiles.raster.cols, terrain.tiles.raster.rows)):
                key = np.full(len(sites), -(2.0**20))
                # Sites off one side of a raster all need the same strip of it, however far off they are.
                key[usable] = np.nan_to_num(np.clip(position, -1, size + _BLOCK_CELLS) // _BLOCK_CELLS, nan=-2)
                keys.append(key)
        return keys

    def prepare(self, sites: Sites) -> SiteBatch:
        """Reads for sites of one block."""
        height_m, note = self._antennas(sites)
        traced = note == ""
        place = sites.lon_deg[traced], sites.lat_deg[traced]
        batch = SiteBatch(
            sites, height_m, note, traced, self.obstructions.radius_m, bool(self.dem), mask=self.obstructions.mask
        )
        if not traced.any():
            return batch
        return replace(
            batch,
            patches=[terrain.prepare(*place, height_m[traced]) for terrain in self.terrains],
            buildings=self.buildings.around(*place, batch.radius_m) if self.buildings else None,
        )

    def _antennas(self, sites: Sites) -> tuple[np.ndarray, np.ndarray]:
        note = sites.fault.copy()
        usable = note == ""
        lon, lat = np.where(usable, sites.lon_deg, np.nan), np.where(usable, sites.lat_deg, np.nan)
        on_ground = np.isnan(sites.z_m)

        def flag(where: np.ndarray, text: str) -> None:
            note[where & (note == "")] = text

        ground = np.zeros(len(sites))
        flag(sites.covered, COVERED)
        if self.dem:
            col, row = np.full((2, len(sites)), np.nan)
            col[usable], row[usable] = self.dem.tiles.raster.to_cells(lon[usable], lat[usable])
            ground = self.dem.tiles.sample(col, row, lenient=True)
            flag(~self.dem.tiles.raster.contains(col, row), OUTSIDE_DEM)
            flag(np.isnan(ground) & on_ground, ON_VOID)
            flag(sites.z_m + sites.antenna_m < ground - 1e-3, BELOW_GROUND)
        elif self.obstructions.surface and not self.obstructions.surface_relative:
            flag(on_ground, NO_GROUND)
        height_m = np.nan_to_num(np.where(on_ground, ground, sites.z_m)) + sites.antenna_m
        height_m[(note != "") & (note != COVERED)] = np.nan
        if self.surface and not self.obstructions.clearing_m:
            roof = np.full(len(sites), np.nan)
            roof[usable] = self.surface.height_m(lon[usable], lat[usable])
            flag(roof > height_m + 1e-3, UNDER_SURFACE)
        return height_m, note

    def intervisible(self, start: tuple[float, float, float], end: tuple[float, float, float]) -> bool | None:
        """Whether two antennas, each as longitude, latitude and height, see each other.

        None where nothing known is in the way but the DEM has a gap between them.
        """
        bearing, length = map(float, bearing_and_distance(*start[:2], *end[:2]))
        if length < 0.01:
            return True
        earth_m = float(mean_radius_m(start[1]))
        sight = float(elevation_deg(start[2], np.array(end[2]), np.array(length), earth_m)) + 1e-7
        if self.buildings and self.buildings.highest_deg(*start, bearing, length) > sight:
            return False
        gaps = False
        for terrain, distance, heights in self._sections(start, bearing, length):
            if (elevation_deg(start[2], heights, distance, earth_m) > sight).any():
                return False
            gaps |= terrain is self.dem and bool(np.isnan(heights).any())
        return None if gaps else True

    def _sections(
        self, start: tuple[float, float, float], bearing_deg: float, length_m: float
    ) -> Iterator[tuple[Terrain | None, np.ndarray, np.ndarray]]:
        if not self.dem:  # level ground still curves
            yield None, np.linspace(0, length_m, 201)[1:-1], np.zeros(199)
        for terrain in self.terrains:
            count = int(np.clip(np.nan_to_num(8 * length_m / terrain.cell_m(*start[:2])), 16, 200_000))
            distance = np.linspace(0, length_m, count + 1)[1:-1]
            distance = distance[(distance >= terrain.from_m) & (distance <= length_m - terrain.from_m)]
            yield terrain, distance, terrain.profile_m(*start[:2], np.array(bearing_deg), distance)
