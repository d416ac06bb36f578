"""Whether two antennas see each other, past terrain, surface, buildings and trees.

A tree is opaque from its top to the ground, since nothing tells how much grows under it. The exception is the stand
under which an end lies: nobody could measure there at all but between the trunks.
"""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..errors import UNWATCHED, Monitor
from ..frames import travel
from ..sites import Sites
from .outlook import Outlook
from .reader import ObstructionReader
from .transects import Transects, transects
from .trees import tree_heights_m

TRUNKS_M = 30.0  # the farthest that one sees between trunks
LOWEST_CROWN_M = 5.0  # a lower tree is a bush, with no room beneath
BESIDE_M = 2.0  # a site is under a tree that is so near
_GAP_M = 4.0  # with no tall tree for so far, a stand has ended
_TREE_STEP_M = 0.25


class Sight(IntEnum):
    """The answer for one line. UNKNOWN: nothing known is in the way, but the DEM has a gap."""

    BLOCKED = 0
    CLEAR = 1
    UNKNOWN = 2


class Sights(NamedTuple):
    """Arrays [line]."""

    sight: np.ndarray
    by_trees: np.ndarray  # whether nothing but trees blocks it
    under_trees_m: np.ndarray  # how far it runs between trunks


def sights(
    reader: ObstructionReader,
    outlook: Outlook,
    first: np.ndarray,
    second: np.ndarray,
    under_trees: np.ndarray | None = None,
    monitor: Monitor = UNWATCHED,
) -> Sights:
    """For each pair of planned sites `first` [n] and `second` [n].

    `under_trees` [site] are those that may be seen between trunks: by default, all that stand under trees.
    """
    if under_trees is None:
        ends, under_trees = np.union1d(first, second), np.zeros(len(outlook), bool)
        under_trees[ends] = is_under_trees(reader, outlook.sites[ends])
    found = Sights(np.empty(len(first), np.int8), np.zeros(len(first), bool), np.zeros(len(first)))
    for some, lines in transects(reader, outlook, first, second, monitor):
        sight = _past_solids(reader, lines)
        if reader.canopies:
            in_stand = under_trees[first[some]], under_trees[second[some]]
            found.by_trees[some], found.under_trees_m[some] = _trees_met(reader, lines, sight, in_stand)
        found.sight[some] = np.where(found.by_trees[some], Sight.BLOCKED, sight)
    return found


def is_under_trees(reader: ObstructionReader, sites: Sites) -> np.ndarray:
    """[site]: whether a tall tree stands over it or right beside it."""
    tallest_m = np.zeros(len(sites))
    for canopy in reader.canopies:
        around = travel(sites.lon_deg[:, None], sites.lat_deg[:, None], np.arange(0, 405, 45), [*[BESIDE_M] * 8, 0])
        col, row = canopy.raster.to_cells(*(each.ravel() for each in around))
        tallest_m = np.maximum(tallest_m, tree_heights_m(canopy, col, row).reshape(-1, 9).max(axis=1))
    return tallest_m >= LOWEST_CROWN_M


def in_own_stand(trees_m: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
    """[..., step] of rays from a site under trees: as far as tall trees go on without a gap, up to `TRUNKS_M`."""
    last_tree_m = np.maximum.accumulate(np.where(trees_m >= LOWEST_CROWN_M, distance_m, 0), axis=-1)
    has_ended = np.logical_or.accumulate(distance_m - last_tree_m > _GAP_M, axis=-1)
    return ~has_ended & (distance_m <= TRUNKS_M)


def _past_solids(reader: ObstructionReader, lines: Transects) -> np.ndarray:
    sight = np.full(len(lines), Sight.CLEAR, np.int8)
    if not reader.dem:  # level ground still curves
        ground = lines.level_ground()
        sight[ground.line[lines.is_above_sight(*ground)]] = Sight.BLOCKED
    for terrain in reader.terrains:
        # A first look at every 32nd sample settles most lines that are blocked.
        for stride in (32, 1):
            for heights in lines.terrain(reader, terrain, np.flatnonzero(sight != Sight.BLOCKED), stride):
                if terrain is reader.dem:
                    sight[heights.line[np.isnan(heights.height_m)]] = Sight.UNKNOWN
                sight[heights.line[lines.is_above_sight(*heights)]] = Sight.BLOCKED
    if reader.buildings:
        passages = lines.buildings(reader.buildings)
        under_roof = lines.is_above_sight(passages.line, passages.ends_m, passages.roof_m).any(axis=0)
        sight[passages.line[under_roof & ~lines.passes_under(passages)]] = Sight.BLOCKED
    sight[lines.length_m < 0.01] = Sight.CLEAR
    return sight


def _trees_met(
    reader: ObstructionReader, lines: Transects, sight: np.ndarray, in_stand: tuple[np.ndarray, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """[line]: whether trees block a line that nothing solid does, and how far it runs between trunks.

    `in_stand` tells whether each line's start, and its end, may be seen between trunks.
    """
    is_blocked, under_trees_m = np.zeros(len(lines), bool), np.zeros(len(lines))
    rasters = [tiles.raster for tiles in (*reader.canopies, *([reader.dem.tiles] if reader.dem else []))]
    for line, share, (col, row) in lines.cells(rasters, np.flatnonzero(sight != Sight.BLOCKED), _TREE_STEP_M):
        trees_m = np.maximum.reduce([tree_heights_m(*each) for each in zip(reader.canopies, col, row)])
        distance_m, wooded = share * lines.length_m[line], np.flatnonzero(trees_m > 0)
        if reader.dem:
            ground_m = reader.dem.tiles.sample(col[-1, wooded], row[-1, wooded], lenient=True)
        else:
            ground_m = lines.ground_m(line[wooded], distance_m[wooded])
        is_met = np.zeros(len(line), bool)
        is_met[wooded] = lines.is_above_sight(line[wooded], distance_m[wooded], ground_m + trees_m[wooded])
        for each in np.unique(line[is_met]).tolist():
            own = slice(*np.searchsorted(line, (each, each + 1)))
            # The samples lie evenly, so their distances from the far end are the same in reverse.
            among_trunks = in_stand[0][each] & in_own_stand(trees_m[own], distance_m[own])
            among_trunks |= in_stand[1][each] & in_own_stand(trees_m[own][::-1], distance_m[own])[::-1]
            under_trees_m[each] = (is_met[own] & among_trunks).sum() * distance_m[own][0]
            is_blocked[each] = (is_met[own] & ~among_trunks).any() or under_trees_m[each] > TRUNKS_M
    return is_blocked, under_trees_m
