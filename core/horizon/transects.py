"""What stands along the lines between pairs of antennas. Sights and radio paths both rest on it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..errors import Monitor
from ..frames import bearing_and_distance, mean_radius_m, travel
from .buildings.footprints import crossings_m, spread
from .buildings.index import Antennas, BuildingIndex
from .buildings.search import pair_crossings
from .outlook import Outlook
from .reader import ObstructionReader
from .terrain.patches import Terrain, elevation_deg
from .terrain.raster import Raster

_SAMPLES_IN_CELL = 8
_MOST_STEPS = 200_000  # along one line
_KNOT_M = 200.0  # between these a geodesic is straight on a grid, to a millimetre or two
_LINES_AT_ONCE = 256
_SAMPLES_AT_ONCE = 400_000


class Heights(NamedTuple):
    """Arrays [sample], in order of line."""

    line: np.ndarray
    distance_m: np.ndarray
    height_m: np.ndarray  # in the antennas' datum; NaN where a raster has none


class Passages(NamedTuple):
    """Where lines run across buildings."""

    line: np.ndarray  # [passage]
    ends_m: np.ndarray  # [2, passage]: the distances at which it enters and leaves
    base_m: np.ndarray  # [2, passage]: the underside there; NaN for what stands on the ground
    roof_m: np.ndarray


@dataclass(frozen=True)
class Transects:
    """Arrays [line]."""

    start: Outlook
    end: Outlook
    bearing_deg: np.ndarray
    length_m: np.ndarray
    earth_m: np.ndarray
    sight_deg: np.ndarray  # the elevation of the far antenna
    ground_slope: np.ndarray  # with no DEM, the ground runs straight from one end to the other

    @classmethod
    def between(cls, start: Outlook, end: Outlook) -> Transects:
        """Only the antennas' places and heights count."""
        one, other = start.sites, end.sites
        bearing_deg, length_m = bearing_and_distance(one.lon_deg, one.lat_deg, other.lon_deg, other.lat_deg)
        length_m, earth_m = np.maximum(length_m, 1e-3), mean_radius_m(one.lat_deg)
        sight_deg = elevation_deg(start.height_m, end.height_m, length_m, earth_m)
        slope = (other.level_ground_m - one.level_ground_m) / length_m
        return cls(start, end, bearing_deg, length_m, earth_m, sight_deg, slope)

    def __len__(self) -> int:
        return len(self.length_m)

    def ground_m(self, line: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
        """The level of the ground where there is no DEM."""
        return self.start.sites.level_ground_m[line] + self.ground_slope[line] * distance_m

    def is_above_sight(self, line: np.ndarray, distance_m: np.ndarray, height_m: np.ndarray) -> np.ndarray:
        """Whether points lie above the straight line between the antennas."""
        seen_deg = elevation_deg(self.start.height_m[line], height_m, distance_m, self.earth_m[line])
        return seen_deg - self.sight_deg[line] > 1e-7

    def level_ground(self) -> Heights:
        """In place of a DEM."""
        line, share = np.repeat(np.arange(len(self)), 199), np.tile(np.arange(1, 200) / 200, len(self))
        return Heights(line, share * self.length_m[line], self.ground_m(line, share * self.length_m[line]))

    def terrain(
        self, reader: ObstructionReader, terrain: Terrain, chosen: np.ndarray, stride: int = 1
    ) -> Iterator[Heights]:
        """The DEM or the surface along the chosen lines, at every `stride`th sample, but not within a clearing."""
        lines = self
        if terrain is reader.surface:
            ends = (replace(at, sites=reader.off_ramps(at.sites, at.height_m)) for at in (self.start, self.end))
            lines = Transects.between(*ends)
        cell_m = terrain.cell_m(*self.start.sites.place)
        for line, share, (col, row) in lines.cells([terrain.tiles.raster], chosen, cell_m / _SAMPLES_IN_CELL, stride):
            distance_m, height_m = share * self.length_m[line], terrain.tiles.sample(col[0], row[0])
            if terrain is reader.surface and reader.surface_on_level_ground:
                height_m += self.ground_m(line, distance_m)
            counts = (distance_m >= terrain.from_m) & (distance_m <= self.length_m[line] - terrain.from_m)
            yield Heights(line[counts], distance_m[counts], height_m[counts])

    def cells(
        self, rasters: list[Raster], chosen: np.ndarray, step_m: float, stride: int = 1
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Samples between the ends, in parts: their lines, their shares of the way, and [col row, raster, sample]."""
        all_steps = np.nan_to_num(self.length_m[chosen] / step_m).clip(16, _MOST_STEPS).astype(np.intp)
        cuts = np.flatnonzero(np.diff(np.cumsum(all_steps // stride) // _SAMPLES_AT_ONCE)) + 1
        for some, steps in zip(np.split(chosen, cuts), np.split(all_steps, cuts)) if len(chosen) else ():
            sites, spans = self.start.sites, np.ceil(self.length_m[some] / _KNOT_M).astype(np.intp)
            of_knot, knot = spread(np.zeros_like(spans), spans + 1)
            line, knot_m = some[of_knot], knot * (self.length_m[some] / spans)[of_knot]
            knots_deg = travel(sites.lon_deg[line], sites.lat_deg[line], self.bearing_deg[line], knot_m)
            first_knot = np.cumsum(spans + 1) - (spans + 1)

            of, step = spread(np.ones_like(steps), (steps - 1) // stride)
            share = step * stride / steps[of]
            among_knots, found = first_knot[of] + share * spans[of], np.empty((2, len(rasters), len(of)))
            for number, raster in enumerate(rasters):
                col, row = raster.to_cells(*knots_deg)
                col = raster.nearest_turn(col, col[first_knot][of_knot]) if raster.wraps else col
                found[:, number] = [np.interp(among_knots, np.arange(len(knot)), each) for each in (col, row)]
            yield some[of], share, found

    def buildings(self, index: BuildingIndex) -> Passages:
        """Every building whose footprint a line crosses, however high it passes."""
        sites = self.start.sites
        antennas = Antennas.at(sites.lon_deg, sites.lat_deg, self.start.height_m, sites.level_ground_m)
        sin, cos = np.sin(np.radians(self.bearing_deg)), np.cos(np.radians(self.bearing_deg))

        def touches(line: np.ndarray, node: np.ndarray) -> np.ndarray:
            x, y, chord_m = index.centres(antennas, line, node)
            radius_m = index.radius_m[node]
            beside, ahead = x * cos[line] - y * sin[line], x * sin[line] + y * cos[line]
            return (np.abs(beside) <= radius_m) & (ahead >= -radius_m) & (chord_m - radius_m <= self.length_m[line])

        line, node = index.matching(len(sin), touches)
        pair, wall = spread(index.first_member[node], index.members[node])
        crossed, distance_m = crossings_m(*index.walls(antennas, line[pair], wall), self.bearing_deg[line[pair]])
        inward = np.lexsort([-distance_m, pair[crossed]])
        leaves, near_m = pair_crossings(pair[crossed[inward]], distance_m[inward])
        is_between = near_m < self.length_m[line[pair[crossed[inward[leaves]]]]]
        leaves, near_m = inward[leaves][is_between], near_m[is_between]
        line, wall = line[pair[crossed[leaves]]], wall[crossed[leaves]]
        ends_m = np.array([np.maximum(near_m, 1e-3), np.minimum(distance_m[leaves], self.length_m[line])])
        return Passages(line, ends_m, *index.levels_m(wall, self.ground_m(line, ends_m)))

    def passes_under(self, passages: Passages) -> np.ndarray:
        """[passage]: whether the straight line stays beneath a deck."""
        on_entering, on_leaving = self.is_above_sight(passages.line, passages.ends_m, passages.base_m)
        return on_entering & on_leaving


def transects(
    reader: ObstructionReader, outlook: Outlook, first: np.ndarray, second: np.ndarray, monitor: Monitor
) -> Iterator[tuple[slice, Transects]]:
    """The lines between the planned sites `first` [n] and `second` [n], a few at a time, with their places."""
    for start in range(0, len(first), _LINES_AT_ONCE):
        monitor.report(start / len(first))
        some = slice(start, start + _LINES_AT_ONCE)
        ends = (outlook[sites[some]] for sites in (first, second))
        yield some, Transects.between(*(replace(at, sites=reader.grounded(at.sites)) for at in ends))
