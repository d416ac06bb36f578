"""The best places in a parcel for a base: a lattice first, then a climb from the best few that lie apart."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable

import numpy as np

from ...errors import UNWATCHED, Monitor, PlannerError
from ...horizon.buildings.footprints import Buildings
from ...sites import Sites
from ..spots.footing import fit_for_mast
from ..spots.plot import COMPASS, Grid, Plot, Span, square_middles
from ..spots.stakeout import Peg
from .skies import BaseJudge, BasePlace

MAX_PARCELS, MOST_POLYGONS = 200, 8
MOST_PLACES = 5
WIDEST_PARCEL_M = 5000.0
LEAST_APART_M = 10.0
_SQUARES = 150  # of the first lattice
_CLIMBERS = 8
_HALF_NODES, _FINEST_M = 200, 0.5
_HIGHER_M = 2.0  # than the middle of its square, for a node to be tried as well


@dataclass(frozen=True)
class Parcel:
    """One or more polygons, each as a building of no height."""

    outlines: Buildings

    @cached_property
    def grids(self) -> list[Grid]:
        """One that covers each polygon; of very many, the largest."""
        grids = [_covering(self.outlines[self.outlines.building == part]) for part in np.unique(self.outlines.building)]
        return sorted(grids, key=lambda grid: -grid.corner_m)[:MOST_POLYGONS]


def _covering(outline: Buildings) -> Grid:
    span = Span.of(outline.lon_deg[:, 0], outline.lat_deg[:, 0])
    width_m = max(span.east_m, span.north_m)
    if width_m > WIDEST_PARCEL_M:
        raise PlannerError(
            f"A parcel is {width_m / 1000:,.1f} km across; the limit is {WIDEST_PARCEL_M / 1000:g} km. "
            "Draw the part in which the base may stand, and check the layer's CRS."
        )
    step_m = max(width_m / 2 / _HALF_NODES, _FINEST_M)
    return Grid(span.lon_deg, span.lat_deg, math.ceil(width_m / 2 / step_m) + 2, step_m)


def best_bases(parcel: Parcel, judge: BaseJudge, monitor: Monitor = UNWATCHED) -> list[BasePlace]:
    """Best first, and well apart. There are none if no place in the parcel can be planned."""
    grids = parcel.grids
    areas_m2 = np.array([grid.inside(parcel.outlines).sum() * grid.step_m**2 for grid in grids])
    apart_m = max(math.sqrt(areas_m2.sum()) / 4, LEAST_APART_M)
    found: list[BasePlace] = []
    for number, grid in enumerate(grids):
        monitor.report(number / len(grids))
        found += _ParcelSearch(parcel, grid, judge).climbed(math.sqrt(areas_m2.sum() / _SQUARES), apart_m)
    best = _distinct(found, apart_m, MOST_PLACES, judge.settled)
    return sorted(map(judge.with_mast_for_radio, best), key=lambda place: place.rank_key) if judge.rovers else best


def pegs_of_bases(names: Sequence[str], places: Sequence[Sequence[BasePlace]]) -> list[Peg]:
    """For each parcel's name and its places, best first. B2-1 is the best of the second parcel."""
    return [
        Peg(f"B{parcel}-{rank}", "BASE", f"{name}: {place.text}", *place.site.place)
        for parcel, (name, own) in enumerate(zip(names, places), 1)
        for rank, place in enumerate(own, 1)
    ]


def _distinct(
    places: Iterable[BasePlace], apart_m: float, most: int, settled: Callable[[BasePlace], BasePlace] | None = None
) -> list[BasePlace]:
    """The best, then the best of those that are far enough from it, and so on.

    A place whose radio is only roughly known is `settled` when its turn comes, which can only put it further back.
    """
    chosen: list[BasePlace] = []
    waiting = sorted((place.rank_key, number, place) for number, place in enumerate(places))
    while waiting and len(chosen) < most:
        _, number, place = heapq.heappop(waiting)
        if any(place.distance_m(other) < apart_m for other in chosen):
            continue
        if settled and place.radio_is_rough:
            place = settled(place)
            heapq.heappush(waiting, (place.rank_key, number, place))
        else:
            chosen.append(place)
    return chosen


class _ParcelSearch:
    """Within one polygon."""

    def __init__(self, parcel: Parcel, grid: Grid, judge: BaseJudge) -> None:
        self._grid, self._judge = grid, judge
        self._plot = Plot.on(grid, judge.planner.reader)
        self._is_fit = fit_for_mast(self._plot, grid.inside(parcel.outlines))
        self._tried: dict[int, BasePlace | None] = {}

    def climbed(self, square_m: float, apart_m: float) -> list[BasePlace]:
        """All the places that were tried and can be planned."""
        if not self._is_fit.any():
            return []
        side = max(round(square_m / self._grid.step_m), 1)
        self._try(self._lattice(side))
        step_m = side * self._grid.step_m
        while (step_m := step_m / 2) >= max(self._grid.step_m, 1) / 2:
            best = Sites.joined([place.site for place in _distinct(self._places, apart_m, _CLIMBERS)])
            around_m = self._grid.offset_of(best.lon_deg, best.lat_deg)[:, None] + step_m * COMPASS
            self._try(self._grid.node_at(around_m.ravel()).tolist())
        return self._places

    @property
    def _places(self) -> list[BasePlace]:
        return [place for place in self._tried.values() if place]

    def _lattice(self, side: int) -> list[int]:
        """The middle of each square, and any roof or knoll that stands well above it."""
        middles, square = square_middles(self._is_fit, side)
        nodes, level_m = np.flatnonzero(self._is_fit), self._plot.top_m.ravel()
        by_level = np.lexsort([-level_m[nodes], square])
        highest = nodes[by_level[np.unique(square[by_level], return_index=True)[1]]]
        return [*middles.tolist(), *highest[level_m[highest] > level_m[middles] + _HIGHER_M].tolist()]

    def _try(self, wanted: Sequence[int]) -> None:
        nodes = [node for node in dict.fromkeys(wanted) if self._is_fit.flat[node] and node not in self._tried]
        if nodes:
            plot, offset_m = self._plot, self._grid.offsets_m[nodes]
            places = self._judge.places(
                *self._grid.places(offset_m), plot.ground_m.flat[nodes], plot.roof_m.flat[nodes]
            )
            for node, place, away_m in zip(nodes, places, np.abs(offset_m)):
                # With no rovers to be near, the middle of the parcel is farthest from whatever a neighbour builds.
                self._tried[node] = replace(place, away_m=away_m) if place and not self._judge.rovers else place
