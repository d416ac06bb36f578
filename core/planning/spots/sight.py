"""What a total station sees, past terrain, walls, surfaces and trees."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...frames import travel
from ...horizon.intervisibility import BESIDE_M, Sight, in_own_stand, is_under_trees, sights
from ...horizon.outlook import Outlook
from ...horizon.reader import ObstructionReader
from ...sites import Sites
from .plot import Grid, Plot

INSTRUMENT_M = 1.5  # the height of the telescope, and of the prism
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
        self._is_under_trees = is_target and bool(is_under_trees(reader, site)[0])

    def view_of(self, others: Sites) -> View:
        """The exact answer, for a line to each of the other sites."""
        ends = self._site + _at_instrument_height(others)
        level_m, _ = self._reader.antennas(ends)
        outlook, far = replace(Outlook.blank(ends), height_m=level_m), np.arange(1, len(ends))
        under_trees = (np.arange(len(ends)) == 0) & self._is_under_trees
        found = sights(self._reader, outlook, np.zeros_like(far), far, under_trees)
        return View((found.sight == Sight.CLEAR) & np.isfinite(level_m[0] + level_m[1:]), found.under_trees_m)

    def may_see(self, plot: Plot) -> np.ndarray:
        """[node] of a plot around the site: a quick look along rays, which errs toward seeing.

        It spares `view_of` nearly all the nodes that are hidden.
        """
        rays = _rays(plot.grid.half, plot.grid.step_m)
        ground_m, trees_m = plot.ground_m.ravel(), plot.trees_m.ravel()
        is_own = in_own_stand(trees_m[rays.nearest], rays.distance_m + plot.grid.step_m) & self._is_under_trees
        solid_m, crowns_m = (_lowest_of_four(each).take(rays.corner) for each in _tops_m(plot))
        rise = (np.where(is_own, solid_m, crowns_m) - self._level_m) / rays.distance_m
        rise[:, rays.distance_m <= BESIDE_M] = -np.inf  # a grid makes a ramp of a wall, which may bury the site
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
