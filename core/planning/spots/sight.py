"""What a total station sees, past terrain, walls, surfaces and trees.

A tree is opaque from its top to the ground, since nothing tells how much grows under it. The exception is the stand
under which a point lies: nobody could measure it at all but between the trunks.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...frames import bearing_and_distance, travel
from ...horizon.intervisibility import Sight, intervisible
from ...horizon.outlook import Outlook
from ...horizon.reader import ObstructionReader
from ...horizon.trees import tree_heights_m
from ...sites import Sites
from .plot import Grid, Plot

INSTRUMENT_M = 1.5  # the height of the telescope, and of the prism
TRUNKS_M = 30.0  # the farthest that one sees between trunks
LOWEST_CROWN_M = 5.0  # a lower tree is a bush, with no room beneath
_GAP_M = 4.0  # with no tall tree for so far, a stand has ended
_BESIDE_M = 2.0
_STEP_M = 0.25
_OFF_WALL_M = (0.3, 0.6, 1.0)  # a point that is no farther inside a building marks its wall


class View(NamedTuple):
    """Arrays [line]."""

    is_clear: np.ndarray
    under_trees_m: np.ndarray  # how far it runs between trunks


class Viewpoint:
    """One site, and the places that it is seen from."""

    def __init__(self, site: Sites, reader: ObstructionReader, is_target: bool) -> None:
        """Only a target, which is a point to be measured, may be seen between trunks, or lie on a wall."""
        site = (outside_wall(site, reader) or site) if is_target else site
        self._site, self._reader = _at_instrument_height(site), reader
        self._level_m = float(reader.antennas(self._site)[0][0])
        around = travel(site.lon_deg, site.lat_deg, np.arange(0, 405, 45), [*[_BESIDE_M] * 8, 0])
        tallest_m = max(
            (tree_heights_m(each, *each.raster.to_cells(*around)).max() for each in reader.canopies), default=0
        )
        self._is_under_trees = is_target and tallest_m >= LOWEST_CROWN_M

    def view_of(self, others: Sites) -> View:
        """The exact answer, for a line to each of the other sites."""
        ends = self._site + _at_instrument_height(others)
        level_m, _ = self._reader.antennas(ends)
        outlook, far = replace(Outlook.blank(ends), height_m=level_m), np.arange(1, len(ends))
        is_clear = intervisible(self._reader, outlook, np.zeros_like(far), far) == Sight.CLEAR
        is_clear &= np.isfinite(level_m[0] + level_m[1:])
        under_trees_m = np.zeros(len(others))
        if self._reader.canopies and len(some := np.flatnonzero(is_clear)):
            is_clear[some], under_trees_m[some] = self._past_trees(others[some], level_m[1:][some])
        return View(is_clear, under_trees_m)

    def _past_trees(self, others: Sites, level_m: np.ndarray) -> View:
        site, reader = self._site, self._reader
        length_m = bearing_and_distance(site.lon_deg, site.lat_deg, others.lon_deg, others.lat_deg)[1][:, None]
        distance_m = np.arange(_STEP_M / 2, length_m.max() + _STEP_M, _STEP_M)
        share = np.minimum(distance_m / np.maximum(length_m, _STEP_M), 1)
        lon_deg, lat_deg = np.append(site.lon_deg, others.lon_deg), np.append(site.lat_deg, others.lat_deg)

        def along(ends: np.ndarray) -> np.ndarray:
            return ends[0] + (ends[1:, None] - ends[0]) * share

        trees_m = np.maximum.reduce(
            [tree_heights_m(each, *map(along, each.raster.to_cells(lon_deg, lat_deg))) for each in reader.canopies]
        )
        ground_m = site.level_ground_m
        if reader.dem:
            cells = map(along, reader.dem.tiles.raster.to_cells(lon_deg, lat_deg))
            ground_m = reader.dem.tiles.sample(*cells, lenient=True)
        is_met = (trees_m > 0) & (distance_m <= length_m)
        is_met &= ground_m + trees_m > along(np.append(self._level_m, level_m))
        is_own = self._own_stand(trees_m, distance_m)
        return View(~(is_met & ~is_own).any(axis=1), (is_met & is_own).sum(axis=1) * _STEP_M)

    def _own_stand(self, trees_m: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
        """[line, step]: as far as tall trees go on from the site without a gap, up to `TRUNKS_M`."""
        last_tree_m = np.maximum.accumulate(np.where(trees_m >= LOWEST_CROWN_M, distance_m, 0), axis=1)
        has_ended = np.logical_or.accumulate(distance_m - last_tree_m > _GAP_M, axis=1)
        return ~has_ended & (distance_m <= TRUNKS_M) & self._is_under_trees

    def may_see(self, plot: Plot) -> np.ndarray:
        """[node] of a plot around the site: a quick look along rays, which errs toward seeing.

        It spares `view_of` nearly all the nodes that are hidden.
        """
        rays = _rays(plot.grid.half, plot.grid.step_m)
        ground_m, trees_m = plot.ground_m.ravel(), plot.trees_m.ravel()
        is_own = self._own_stand(trees_m[rays.nearest], rays.distance_m + plot.grid.step_m)
        solid_m, crowns_m = (_lowest_of_four(each).take(rays.corner) for each in _tops_m(plot))
        rise = (np.where(is_own, solid_m, crowns_m) - self._level_m) / rays.distance_m
        rise[:, rays.distance_m <= _BESIDE_M] = -np.inf  # a grid makes a ramp of a wall, which may bury the site
        hidden_below = np.fmax.accumulate(rise, axis=1).take(rays.before_node)
        distance_m = np.maximum(np.abs(plot.grid.offsets_m), _STEP_M)
        return (ground_m + INSTRUMENT_M - self._level_m) / distance_m >= hidden_below


def outside_wall(site: Sites, reader: ObstructionReader) -> Sites | None:
    """Where a prism would be held: at the site, or just outside the wall that it marks. None if it is deep indoors."""
    if _is_outdoors(site, reader)[0]:
        return site
    bearing_deg = np.arange(0, 360, 15)
    for distance_m in _OFF_WALL_M:
        around = site[np.zeros(len(bearing_deg), np.intp)]
        lon_deg, lat_deg = travel(*site.place, bearing_deg, distance_m)
        around = replace(around, lon_deg=lon_deg, lat_deg=lat_deg)
        if len(open_side := np.flatnonzero(_is_outdoors(around, reader))):
            toward = np.exp(1j * np.radians(bearing_deg[open_side]))
            return around[int(open_side[np.abs(toward - toward.mean()).argmin()])]
    return None


def _is_outdoors(sites: Sites, reader: ObstructionReader) -> np.ndarray:
    sites = _at_instrument_height(sites)
    level_m, note = reader.antennas(sites)
    is_outdoors = note == ""
    if index := reader.buildings:
        site, building = index.over(sites.lon_deg, sites.lat_deg)
        base_m, roof_m = index.levels_m(index.first_member[building], sites.level_ground_m[site])
        is_outdoors[site[(roof_m > level_m[site]) & ~(base_m > level_m[site])]] = False
    return is_outdoors


def _at_instrument_height(sites: Sites) -> Sites:
    return replace(sites, antenna_m=np.full(len(sites), INSTRUMENT_M))


def _tops_m(plot: Plot) -> tuple[np.ndarray, np.ndarray]:
    """The level of what is solid, and the same with the trees."""
    return plot.top_m, np.fmax(plot.top_m, plot.ground_m + plot.trees_m)


def _lowest_of_four(level_m: np.ndarray) -> np.ndarray:
    """Of each node and its neighbours to the east, the south and the south-east."""
    padded = np.pad(level_m, (0, 1), mode="edge")
    return np.minimum(np.minimum(padded[:-1, :-1], padded[:-1, 1:]), np.minimum(padded[1:, :-1], padded[1:, 1:]))


class _Rays(NamedTuple):
    """Rays from the middle of a grid, a step apart at its rim."""

    distance_m: np.ndarray  # [step]
    nearest: np.ndarray  # [ray, step]: the nearest node
    corner: np.ndarray  # [ray, step]: the node to the north-west
    before_node: np.ndarray  # [node]: the last place in [ray, step] on the way to it


@lru_cache(maxsize=2)
def _rays(half: int, step_m: float) -> _Rays:
    grid, count = Grid(0, 0, half, step_m), math.ceil(2 * math.pi * half)
    distance_m = np.arange(1, half + 1) * step_m
    offset_m = np.exp(2j * np.pi * np.arange(count) / count)[:, None] * distance_m
    ray = np.rint(np.angle(grid.offsets_m) / (2 * np.pi) * count).astype(np.intp) % count
    step = (np.abs(grid.offsets_m) / step_m - 2).clip(0, half - 1).astype(np.intp)
    corner = grid.node_at(offset_m + (-0.5 + 0.5j) * step_m)
    return _Rays(distance_m, grid.node_at(offset_m), corner, ray * half + step)
