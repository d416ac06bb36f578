"""The ground around a place, with what stands and grows on it, on a square grid of nodes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...frames import Pair, bearing_and_distance, travel
from ...horizon.buildings.footprints import Buildings, spread
from ...horizon.buildings.index import BuildingIndex
from ...horizon.buildings.stencil import highest_inside
from ...horizon.reader import ObstructionReader
from ...horizon.terrain.raster import Raster
from ...horizon.terrain.tiles import cells_under
from ...horizon.trees import tree_heights_m
from ...sites import Sites

COMPASS = np.exp(2j * np.pi * np.arange(8) / 8)  # a step in each of eight directions, as east + north × i
_LEAST_SOLID_M = 1.0  # a surface that lies less above the DEM is the ground itself


@dataclass(frozen=True)
class Grid:
    """Nodes in rows from north to south, `half` of them to each side of the middle. They are numbered row by row."""

    lon_deg: float
    lat_deg: float
    half: int
    step_m: float = 1.0

    @property
    def size(self) -> int:
        """The nodes along a side."""
        return 2 * self.half + 1

    @property
    def offsets_m(self) -> np.ndarray:
        """[node]: from the middle, as east + north × i."""
        return _offsets_m(self.half, self.step_m)

    def node_at(self, offset_m: np.ndarray) -> np.ndarray:
        """The nearest node to each place."""
        col, row = (np.rint(each / self.step_m) + self.half for each in (offset_m.real, -offset_m.imag))
        return (row.clip(0, self.size - 1) * self.size + col.clip(0, self.size - 1)).astype(np.intp)

    def nodes_within(self, offset_m: complex, radius_m: float) -> np.ndarray:
        """The nodes that lie so near a place."""
        corners = self.node_at(offset_m + radius_m * np.array([-1 + 1j, 1 - 1j]))
        (top, bottom), (left, right) = np.divmod(corners, self.size)
        nodes = (np.arange(top, bottom + 1)[:, None] * self.size + np.arange(left, right + 1)).ravel()
        return nodes[np.abs(self.offsets_m[nodes] - offset_m) <= radius_m]

    def places(self, offset_m: ArrayLike) -> Pair:
        """Longitudes and latitudes at some offsets."""
        return travel(self.lon_deg, self.lat_deg, 90 - np.degrees(np.angle(np.asarray(offset_m))), np.abs(offset_m))

    def offset_of(self, lon_deg: ArrayLike, lat_deg: ArrayLike) -> np.ndarray:
        """The inverse of `places`."""
        bearing_deg, distance_m = bearing_and_distance(self.lon_deg, self.lat_deg, lon_deg, lat_deg)
        return distance_m * np.exp(1j * np.radians(90 - bearing_deg))

    def cells_of(self, raster: Raster) -> Pair:
        """The nodes [size, size] as a raster's columns and rows."""

        def to_degrees(col: np.ndarray, row: np.ndarray) -> Pair:
            return self.places((col - self.half - 1j * (row - self.half)) * self.step_m)

        return cells_under(to_degrees, raster, 0, 0, self.size, self.size)

    def highest_of(self, outlines: Buildings, values: np.ndarray) -> np.ndarray:
        """[size, size]: the highest of the values [wall] of the outlines around each node; NaN outside them."""
        steps = self.offset_of(outlines.lon_deg, outlines.lat_deg) / self.step_m
        return highest_inside(self.half + steps.real, self.half - steps.imag, outlines.building, values, self.size)

    def inside(self, outlines: Buildings) -> np.ndarray:
        """[size, size]: the nodes that lie in any of the outlines."""
        return np.isfinite(self.highest_of(outlines, np.zeros(len(outlines.building))))

    def along(self, outlines: Buildings) -> np.ndarray:
        """[size, size]: the nodes that lie nearest to the outlines' walls."""
        start_m, end_m = self.offset_of(outlines.lon_deg, outlines.lat_deg).T
        steps = np.ceil(np.abs(end_m - start_m) / self.step_m).astype(np.intp) + 1
        wall, step = spread(np.zeros_like(steps), steps)
        places_m = start_m[wall] + (end_m - start_m)[wall] * step / steps[wall]
        is_on_grid = np.maximum(np.abs(places_m.real), np.abs(places_m.imag)) <= self.half * self.step_m
        return np.bincount(self.node_at(places_m[is_on_grid]), minlength=self.size**2).reshape(self.size, -1) > 0

    def within(self, index: BuildingIndex | None) -> np.ndarray:
        """As `inside`, for outlines that may be many, and mostly far away."""
        if index is None:
            return np.zeros((self.size, self.size), bool)
        return self.inside(index.near(self.lon_deg, self.lat_deg, self.corner_m))

    @property
    def corner_m(self) -> float:
        """From the middle to the farthest node."""
        return self.half * self.step_m * math.sqrt(2)


class Span(NamedTuple):
    """The middle of the box around some places, and its sides."""

    lon_deg: float
    lat_deg: float
    east_m: float
    north_m: float

    @classmethod
    def of(cls, lon_deg: np.ndarray, lat_deg: np.ndarray) -> Span:
        """Of places [n] that lie near each other."""
        first = Grid(lon_deg[0], lat_deg[0], 0)
        offset_m = first.offset_of(lon_deg, lat_deg)
        low, high = (complex(pick(offset_m.real), pick(offset_m.imag)) for pick in (np.min, np.max))
        middle_lon, middle_lat = first.places((low + high) / 2)
        return cls(float(middle_lon), float(middle_lat), (high - low).real, (high - low).imag)


@lru_cache(maxsize=4)
def _offsets_m(half: int, step_m: float) -> np.ndarray:
    along_m = np.arange(-half, half + 1) * step_m
    return (along_m - 1j * along_m[:, None]).ravel()


@dataclass(frozen=True)
class Plot:
    """Arrays [size, size], at the nodes of a grid."""

    grid: Grid
    ground_m: np.ndarray  # NaN where the DEM has none
    roof_m: np.ndarray  # the level of what is built or solid there; NaN on open ground
    trees_m: np.ndarray  # above the ground; 0 for none
    is_on_wall: np.ndarray  # the nodes nearest to walls, which may be too thin to hold any
    knows_buildings: bool  # a surface or footprints are given

    @classmethod
    def around(cls, site: Sites, reader: ObstructionReader, half_m: float) -> Plot:
        """At every metre, out to `half_m` on each side of a site. With no DEM, the ground is level with its own."""
        return cls.on(Grid(*site.place, math.ceil(half_m)), reader, site.level_ground_m[0])

    @classmethod
    def on(cls, grid: Grid, reader: ObstructionReader, level_m: float = 0.0) -> Plot:
        """With no DEM, the ground lies at `level_m`."""
        ground_m = np.full((grid.size, grid.size), level_m, float)
        if reader.dem:
            ground_m = reader.dem.tiles.sample(*grid.cells_of(reader.dem.tiles.raster), lenient=True)
        trees_m = np.zeros(ground_m.shape, np.float32)
        for canopy in reader.canopies:
            trees_m = np.maximum(trees_m, tree_heights_m(canopy, *grid.cells_of(canopy.raster)))
        roof_m, is_on_wall = np.full(ground_m.shape, np.nan), np.zeros(ground_m.shape, bool)
        if reader.surface:
            surface_m = reader.surface.tiles.sample(*grid.cells_of(reader.surface.tiles.raster), lenient=True)
            surface_m += ground_m if reader.surface_on_level_ground else 0
            roof_m = np.where(surface_m > ground_m + _LEAST_SOLID_M, surface_m, np.nan)
            if not reader.dem:  # where the surface lies lower, the ground is plainly not level
                ground_m[surface_m < ground_m - _LEAST_SOLID_M] = np.nan
        if reader.buildings:
            near = reader.buildings.near(grid.lon_deg, grid.lat_deg, grid.corner_m)
            roof_m, is_on_wall = np.fmax(roof_m, _roofs_m(grid, near, level_m)), grid.along(near[np.isnan(near.base_m)])
        return cls(grid, ground_m, roof_m, trees_m, is_on_wall, bool(reader.surface or reader.buildings))

    @property
    def is_built(self) -> np.ndarray:
        """The nodes on a building, or on anything else that is solid."""
        return np.isfinite(self.roof_m)

    @property
    def top_m(self) -> np.ndarray:
        """The level of the roofs, and elsewhere of the ground."""
        return np.fmax(self.ground_m, self.roof_m)


def _roofs_m(grid: Grid, buildings: Buildings, level_m: float) -> np.ndarray:
    """One can stand, and see, under a deck. But what is raised over a building is an upper part of it."""
    # Heights are above the ground only where there is no DEM, and so where all the ground has one level.
    roof_m, stands = buildings.roof_m + np.where(buildings.absolute, 0, level_m), np.isnan(buildings.base_m)
    standing_m, raised_m = (grid.highest_of(buildings[some], roof_m[some]) for some in (stands, ~stands))
    return np.where(raised_m > standing_m, raised_m, standing_m)


def square_middles(marked: np.ndarray, side: int) -> tuple[np.ndarray, np.ndarray]:
    """In each square of `side` nodes that has any, the marked node nearest its middle; and each node's square."""
    (down, row_in_square), (across, col_in_square) = (np.divmod(each, side) for each in np.nonzero(marked))
    _, square = np.unique(down * len(marked) + across, return_inverse=True)
    nearest_first = np.lexsort([np.hypot(row_in_square - side // 2, col_in_square - side // 2), square])
    return np.flatnonzero(marked)[nearest_first[np.unique(square[nearest_first], return_index=True)[1]]], square


def moved(site: Sites, lon_deg: ArrayLike, lat_deg: ArrayLike, reader: ObstructionReader) -> Sites:
    """One site's antenna on the ground at other places. Its own mask does not hold there."""
    keeps_level = not reader.dem and np.isfinite(site.z_m[0])
    return Sites.at(lon_deg, lat_deg, site.antenna_m, z_m=site.level_ground_m if keeps_level else np.nan)
