"""Whether two antennas see each other, past terrain, surface and buildings."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ..frames import bearing_and_distance, mean_radius_m, travel
from .buildings.footprints import crossings_m, spread
from .buildings.index import Antennas, BuildingIndex
from .buildings.search import pair_crossings
from .outlook import Outlook
from .reader import ObstructionReader
from .terrain.patches import Terrain, elevation_deg

_SAMPLES_IN_CELL = 8
_KNOT_M = 200.0  # between these a geodesic is straight on a grid, to a millimetre or two
_LINES_AT_ONCE = 256
_SAMPLES_AT_ONCE = 400_000


class Sight(IntEnum):
    """The answer for one line. UNKNOWN: nothing known is in the way, but the DEM has a gap."""

    BLOCKED = 0
    CLEAR = 1
    UNKNOWN = 2


@dataclass(frozen=True)
class _Lines:
    """Arrays [line]."""

    start: Outlook
    bearing_deg: np.ndarray
    length_m: np.ndarray
    earth_m: np.ndarray
    sight_deg: np.ndarray  # the elevation of the far antenna
    ground_slope: np.ndarray  # with no DEM, the ground runs straight from one end to the other

    def ground_m(self, line: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
        return self.start.sites.level_ground_m[line] + self.ground_slope[line] * distance_m

    def above_sight_deg(self, line: np.ndarray, distance_m: np.ndarray, height_m: np.ndarray) -> np.ndarray:
        seen_deg = elevation_deg(self.start.height_m[line], height_m, distance_m, self.earth_m[line])
        return seen_deg - self.sight_deg[line] - 1e-7


def intervisible(reader: ObstructionReader, outlook: Outlook, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A Sight for each pair of planned sites `first` [n] and `second` [n]."""
    sight = np.empty(len(first), np.int8)
    outlook = replace(outlook, sites=reader.grounded(outlook.sites))
    for start in range(0, len(first), _LINES_AT_ONCE):
        some = slice(start, start + _LINES_AT_ONCE)
        sight[some] = _sight(reader, outlook[first[some]], outlook[second[some]])
    return sight


def _lines(start: Outlook, end: Outlook) -> _Lines:
    one, other = start.sites, end.sites
    bearing_deg, length_m = bearing_and_distance(one.lon_deg, one.lat_deg, other.lon_deg, other.lat_deg)
    length_m, earth_m = np.maximum(length_m, 1e-3), mean_radius_m(one.lat_deg)
    sight_deg = elevation_deg(start.height_m, end.height_m, length_m, earth_m)
    slope = (other.level_ground_m - one.level_ground_m) / length_m
    return _Lines(start, bearing_deg, length_m, earth_m, sight_deg, slope)


def _sight(reader: ObstructionReader, start: Outlook, end: Outlook) -> np.ndarray:
    lines = _lines(start, end)
    sight = np.full(len(lines.length_m), Sight.CLEAR, np.int8)
    if not reader.dem:  # level ground still curves
        line = np.arange(len(sight))[:, None]
        distance_m = lines.length_m[:, None] * np.linspace(0, 1, 201)[1:-1]
        hidden = lines.above_sight_deg(line, distance_m, lines.ground_m(line, distance_m)) > 0
        sight[hidden.any(axis=1)] = Sight.BLOCKED
    for terrain in reader.terrains:
        traced = lines
        if terrain is reader.surface:
            traced = _lines(*(replace(at, sites=reader.off_ramps(at.sites, at.height_m)) for at in (start, end)))
        cell_m = terrain.cell_m(lines.start.sites.lon_deg[0], lines.start.sites.lat_deg[0])
        steps = np.nan_to_num(_SAMPLES_IN_CELL * lines.length_m / cell_m).clip(16, 200_000).astype(np.intp)
        # A first look at every 32nd sample settles most lines that are blocked.
        for stride in (32, 1):
            unsettled = np.flatnonzero(sight != Sight.BLOCKED)
            part = np.cumsum(steps[unsettled] // stride) // _SAMPLES_AT_ONCE
            for chosen in np.split(unsettled, np.flatnonzero(np.diff(part)) + 1):
                _look_along(reader, terrain, traced, chosen, steps[chosen], stride, sight)
    if reader.buildings:
        sight[_meet_buildings(reader.buildings, lines)] = Sight.BLOCKED
    sight[lines.length_m < 0.01] = Sight.CLEAR
    return sight


def _look_along(
    reader: ObstructionReader,
    terrain: Terrain,
    lines: _Lines,
    chosen: np.ndarray,
    steps: np.ndarray,
    stride: int,
    sight: np.ndarray,
) -> None:
    if not len(chosen):
        return
    raster, sites, length_m = terrain.tiles.raster, lines.start.sites, lines.length_m[chosen]
    spans = np.ceil(length_m / _KNOT_M).astype(np.intp)
    of, knot = spread(np.zeros_like(spans), spans + 1)
    line = chosen[of]
    knot_m = knot * (length_m / spans)[of]
    col, row = raster.to_cells(*travel(sites.lon_deg[line], sites.lat_deg[line], lines.bearing_deg[line], knot_m))
    first_knot = np.cumsum(spans + 1) - (spans + 1)
    if raster.wraps:
        col = raster.nearest_turn(col, col[first_knot][of])

    of, step = spread(np.ones_like(steps), (steps - 1) // stride)
    share = step * stride / steps[of]
    among_knots = first_knot[of] + share * spans[of]
    height_m = terrain.tiles.sample(*(np.interp(among_knots, np.arange(len(col)), cells) for cells in (col, row)))
    line, distance_m = chosen[of], share * length_m[of]
    if terrain is reader.dem:
        sight[line[np.isnan(height_m)]] = Sight.UNKNOWN
    elif reader.surface_on_level_ground:
        height_m += lines.ground_m(line, distance_m)
    counts = (distance_m >= terrain.from_m) & (distance_m <= length_m[of] - terrain.from_m)
    sight[line[counts & (lines.above_sight_deg(line, distance_m, height_m) > 0)]] = Sight.BLOCKED


def _meet_buildings(index: BuildingIndex, lines: _Lines) -> np.ndarray:
    """The lines that pass through a building."""
    sites = lines.start.sites
    antennas = Antennas.at(sites.lon_deg, sites.lat_deg, lines.start.height_m, sites.level_ground_m)
    sin, cos = np.sin(np.radians(lines.bearing_deg)), np.cos(np.radians(lines.bearing_deg))

    def touches(line: np.ndarray, node: np.ndarray) -> np.ndarray:
        x, y, chord_m = index.centres(antennas, line, node)
        radius_m = index.radius_m[node]
        beside, ahead = x * cos[line] - y * sin[line], x * sin[line] + y * cos[line]
        return (np.abs(beside) <= radius_m) & (ahead >= -radius_m) & (chord_m - radius_m <= lines.length_m[line])

    line, node = index.matching(len(sin), touches)
    pair, wall = spread(index.first_member[node], index.members[node])
    crossed, distance_m = crossings_m(*index.walls(antennas, line[pair], wall), lines.bearing_deg[line[pair]])
    inward = np.lexsort([-distance_m, pair[crossed]])
    leaves, near_m = pair_crossings(pair[crossed[inward]], distance_m[inward])
    leaves = inward[leaves]
    line, wall = line[pair[crossed[leaves]]], wall[crossed[leaves]]
    ends_m = np.array([np.maximum(near_m, 1e-3), np.minimum(distance_m[leaves], lines.length_m[line])])
    base_m, roof_m = index.levels_m(wall, lines.ground_m(line, ends_m))
    under_roof = (lines.above_sight_deg(line, ends_m, roof_m) > 0).any(axis=0)
    under_base = (lines.above_sight_deg(line, ends_m, base_m) > 0).all(axis=0)
    return line[(near_m < lines.length_m[line]) & under_roof & ~under_base]
