"""The reading of what a group of sites needs of the obstructions."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import UNWATCHED, Caution, Concern, Monitor, PlannerError
from ..settings import SurfaceKind
from ..sites import Sites
from ..wording import counted
from .buildings.footprints import Buildings
from .buildings.index import BuildingIndex
from .obstructions import Obstructions
from .outlook import BELOW_GROUND, COVERED, NO_GROUND, ON_VOID, OUTSIDE_DEM, UNDER_SURFACE
from .roof_shapes import TALL_M
from .site_batch import SiteBatch
from .surfaces import SplitSurface, wooded_share
from .terrain.patches import Terrain, TerrainPatch
from .terrain.raster import Raster
from .terrain.tiles import OnGround, Tiles
from .trees import foliage_m, has_values

_BLOCK_CELLS = 512
_ON_ROOF_M = 2.0
_WOODED_SITES = 0.2  # of those looked at, for a solid surface to be doubted


class ObstructionReader:
    """Reads obstructions for groups of sites, and keeps what it has read. It belongs to the thread that made it."""

    def __init__(self, obstructions: Obstructions, monitor: Monitor = UNWATCHED) -> None:
        self.obstructions = given = obstructions
        self.dem = Terrain(Tiles(given.dem, monitor), given.radius_m, 0, monitor) if given.dem else None
        self.canopies = [Tiles(given.canopy, monitor)] if given.canopy else []
        self.surface: Terrain | None = None
        self.surface_on_level_ground = given.surface_relative and not self.dem
        buildings, self._groundless = given.buildings, 0
        if given.surface:
            self._add_surface(given.surface, monitor)
            if buildings and given.surface_kind == SurfaceKind.BOTH:
                buildings = _beside(given.surface, buildings)
        if buildings and self.dem and len(buildings.building):
            cell_m = self.dem.cell_m(buildings.lon_deg[0, 0], buildings.lat_deg[0, 0])
            standing = buildings.standing_on(self.dem.height_m, float(np.clip(np.nan_to_num(cell_m), 2, 30)))
            self._groundless = len(np.unique(standing.building[np.isnan(standing.roof_m)]))
            buildings = standing[np.isfinite(standing.roof_m)]
        self.buildings = BuildingIndex.of(buildings) if buildings else None

    def _add_surface(self, raster: Raster, monitor: Monitor) -> None:
        """What is solid becomes a terrain of its own, and any trees a canopy."""
        given, ground = self.obstructions, self.dem.tiles if self.dem else None

        def in_datum(heights: Raster) -> Raster:
            return OnGround(heights, ground) if given.surface_relative and ground else heights

        solid = Tiles(in_datum(raster), monitor)
        if given.surface_kind != SurfaceKind.SOLID:
            if not (given.surface_relative or ground):
                raise PlannerError(
                    "The heights of a surface's trees need the ground. Give a DEM too, or say that its heights are "
                    "above ground (SURFACE_RELATIVE)."
                )
            own, under = (Tiles(raster, monitor), None) if given.surface_relative else (solid, ground)
            is_both = given.surface_kind == SurfaceKind.BOTH
            split = SplitSurface(own, under, given.surface_kind, given.buildings if is_both else None)
            self.canopies.append(Tiles(split.trees, monitor))
            if not is_both:
                return
            # Far away, where no tree is near enough to weaken a signal, all of it stays solid.
            solid = Tiles(in_datum(split.solid), monitor, far=solid)
        if given.clearing_m < given.radius_m:
            self.surface = Terrain(solid, given.radius_m, given.clearing_m, monitor)

    @property
    def terrains(self) -> list[Terrain]:
        """The DEM and the surface, as far as they are given."""
        return [terrain for terrain in (self.dem, self.surface) if terrain]

    def warnings(self, sites: Sites) -> list[str]:
        """Obstructions that were given but cannot count at these sites."""
        said = []
        if self._groundless:
            said.append(f"Outside the DEM or on its voids, and so left out: {counted(self._groundless, 'building')}.")
        usable = sites[sites.fault == ""]
        for raster, name, lacking in (
            (self.obstructions.surface, "surface", "roofs and trees that it lacks are taken as open sky"),
            (self.obstructions.canopy, "canopy", "trees that it lacks are taken as open sky"),
        ):
            if raster and not (covered := raster.contains(*raster.to_cells(usable.lon_deg, usable.lat_deg))).all():
                text = f"The {name} does not cover {'some of the sites' if covered.any() else 'any site'}; {lacking}."
                said.append(Caution(text, Concern.OBSTRUCTIONS))
        some = usable[:: len(usable) // 20 + 1]
        if self.obstructions.canopy and len(some):
            known = has_values(self.canopies[0], some.lon_deg, some.lat_deg)
            if not known.all():
                which = "some of the sites" if known.any() else "the sites"
                said.append(f"The canopy has no values around {which}, so the answer assumes that there are no trees.")
        if self._looks_like_trees(some):
            text = (
                "Near the sites the surface looks like trees, but it is taken as solid, which is far too gloomy under "
                "them. Say what the surface holds (SURFACE_KIND): trees, or both roofs and trees."
            )
            said.append(Caution(text, Concern.OBSTRUCTIONS))
        if self._is_under_guessed_roof(usable[:: len(usable) // 200 + 1]):
            text = (
                "A site lies under what its shape alone suggests is a roof. If that is a tree, the answer is far too "
                "gloomy: give building footprints, or say that the surface holds only trees (SURFACE_KIND)."
            )
            said.append(Caution(text, Concern.OBSTRUCTIONS))
        return said

    def _is_under_guessed_roof(self, sites: Sites) -> bool:
        if not self.surface or self.obstructions.surface_kind != SurfaceKind.BOTH or self.obstructions.buildings:
            return False
        level_m, ground_m = (
            each.tiles.nearest(*each.tiles.raster.to_cells(sites.lon_deg, sites.lat_deg)) if each else 0
            for each in (self.surface, self.dem)
        )
        return bool(np.any(np.isnan(sites.z_m) & (level_m - ground_m > np.maximum(sites.antenna_m, TALL_M))))

    def _looks_like_trees(self, sites: Sites) -> bool:
        has_ground = self.dem or self.surface_on_level_ground
        if not (self.surface and has_ground and len(sites)) or self.obstructions.surface_kind != SurfaceKind.SOLID:
            return False
        ground = self.dem.tiles if self.dem else None
        return wooded_share(self.surface.tiles, ground, sites.lon_deg, sites.lat_deg) >= _WOODED_SITES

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

    def grounded(self, sites: Sites) -> Sites:
        """With no DEM a site's Z is its ground. But one whose Z is the height of the roof there stands on that roof."""
        doubtful = np.flatnonzero(np.isfinite(sites.z_m) & np.isnan(sites.ground_m) & (sites.fault == ""))
        if self.dem or not len(doubtful):
            return sites
        lon, lat = sites.lon_deg[doubtful], sites.lat_deg[doubtful]
        roof_m = self.buildings.height_over_m(lon, lat) if self.buildings else np.full(len(lon), np.nan)
        if self.surface and self.surface_on_level_ground:
            roof_m = np.fmax(roof_m, self.surface.height_m(lon, lat))
        ground_m = sites.ground_m.copy()
        ground_m[doubtful[(roof_m > _ON_ROOF_M) & (np.abs(sites.z_m[doubtful] - roof_m) <= _ON_ROOF_M)]] = 0
        return replace(sites, ground_m=ground_m)

    def prepare(self, sites: Sites) -> SiteBatch:
        """Reads for sites of one block."""
        sites = self.grounded(sites)
        height_m, note = self.antennas(sites)
        given, traced = self.obstructions, note == ""
        batch = SiteBatch(sites, height_m, note, traced, given.radius_m, given.mask)
        if not traced.any():
            return batch
        sites, height_m = sites[traced], height_m[traced]
        return replace(
            batch,
            dem=self.dem.prepare(sites.lon_deg, sites.lat_deg, height_m) if self.dem else None,
            surface=self._surface_patch(self.surface, sites, height_m) if self.surface else None,
            buildings=self.buildings,
        )

    def with_foliage(self, job: SiteBatch) -> SiteBatch:
        """Reads the trees around a job's sites. A whole block's would take too much memory."""
        if not self.canopies or not job.traced.any():
            return job
        sites, found = job.sites[job.traced], np.full(len(job.sites), None)
        ground_m = self.dem.height_m(sites.lon_deg, sites.lat_deg) if self.dem else sites.level_ground_m
        over_ground_m = job.height_m[job.traced] - ground_m
        over_ground_m = np.where(np.isnan(over_ground_m), sites.antenna_m, over_ground_m)
        dem = self.dem.tiles if self.dem else None
        odd = np.zeros(len(found), np.uint8)
        found[job.traced], odd[job.traced] = foliage_m(self.canopies, dem, sites.lon_deg, sites.lat_deg, over_ground_m)
        return replace(job, foliage_m=found, odd_trees=odd)

    def _surface_patch(self, surface: Terrain, sites: Sites, height_m: np.ndarray) -> TerrainPatch:
        moved = self.off_ramps(sites, height_m)
        return surface.prepare(moved.lon_deg, moved.lat_deg, self._in_datum_of_surface(sites, height_m))

    def off_ramps(self, sites: Sites, height_m: np.ndarray) -> Sites:
        """Between a cell of ground and a cell of roof the surface is a ramp, where really there is a wall.

        An antenna on a cell of ground that the ramp would bury looks over the surface from the centre of that cell.
        """
        surface, lon, lat = self.surface, sites.lon_deg.copy(), sites.lat_deg.copy()
        if surface is None:
            return sites
        buried = np.flatnonzero(surface.height_m(lon, lat) > self._in_datum_of_surface(sites, height_m) + 1e-3)
        if len(buried) and surface.from_m < surface.cell_m(lon[buried[0]], lat[buried[0]]):
            raster = surface.tiles.raster
            lon[buried], lat[buried] = raster.to_degrees(*np.round(raster.to_cells(lon[buried], lat[buried])))
        return replace(sites, lon_deg=lon, lat_deg=lat)

    def _in_datum_of_surface(self, sites: Sites, height_m: np.ndarray) -> np.ndarray:
        return height_m - sites.level_ground_m if self.surface_on_level_ground else height_m

    def antennas(self, sites: Sites) -> tuple[np.ndarray, np.ndarray]:
        """Each antenna's height, and a note where it has no sky or cannot be placed."""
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
            # Its own cell decides, so that a site beside a wall is not under it.
            at_site, own_cell = np.full((2, len(sites)), np.nan)
            cells = self.surface.tiles.raster.to_cells(lon[usable], lat[usable])
            at_site[usable] = self.surface.tiles.sample(*cells, lenient=True)
            own_cell[usable] = self.surface.tiles.sample(*np.round(cells), lenient=True)
            flag(np.minimum(at_site, own_cell) > self._in_datum_of_surface(sites, height_m) + 1e-3, UNDER_SURFACE)
        return height_m, note


def _beside(surface: Raster, footprints: Buildings) -> Buildings:
    """Where footprints only tell a surface's roofs, those that it cannot hold: decks, and what lies beyond it."""
    is_within = surface.contains(*surface.to_cells(footprints.lon_deg[:, 0], footprints.lat_deg[:, 0]))
    is_beyond = np.isin(footprints.building, footprints.building[~is_within])
    return footprints[(is_beyond | np.isfinite(footprints.base_m)) & np.isfinite(footprints.roof_m)]
