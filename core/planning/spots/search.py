"""The search of a plot for the nearest node that works, with its margin.

The plain search tries every node, nearest first. This one strides: a place that fails rules out the nodes around it,
and the worse it fails, the more. So it is coarse where reception is poor, and fine where that is nearly good.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...horizon.buildings.index import BuildingIndex
from ...horizon.reader import ObstructionReader
from ...sites import Sites
from .footing import MARGIN_M, standable
from .plot import COMPASS, Plot, moved
from .sight import Viewpoint
from .trials import Trials

RING_M = MARGIN_M * COMPASS  # where a margin is tried
_STRIDE_M = 12.0  # merit seldom climbs from 0 to 1 in less
_HIDDEN_STRIDE_M = 24.0  # out of sight there is far more ground to cover, and a few metres matter less
_TRIED_AT_ONCE, _APART_M = 8, 7.0
_LOOKED_AHEAD = 400  # nodes, among which the next to try are chosen
_CLIMBS_M = (8.0, 4.0, 2.0)


class Tried(NamedTuple):
    """A node that has been planned."""

    node: int
    merit: float


class Search:
    """It remembers what it has tried, so that several questions can be put to it."""

    def __init__(
        self, site: Sites, reader: ObstructionReader, reach_m: float, avoid: BuildingIndex | None, is_target: bool
    ) -> None:
        """Around one site, which `is_target` if it is a point to be measured, and not a station."""
        self._site, self._reader = site, reader
        plot = Plot.around(site, reader, reach_m + MARGIN_M + 2)
        self.grid, self._viewpoint = plot.grid, Viewpoint(site, reader, is_target)
        self.distance_m = np.abs(self.grid.offsets_m)
        self._is_standable = standable(plot, avoid).ravel() & (self.distance_m <= reach_m)
        self._is_in_sight = self._is_standable & self._viewpoint.may_see(plot)  # until a closer look says otherwise
        self._is_looked_at, self._is_ruled_out = np.zeros((2, len(self.distance_m)), bool)
        self._merits: dict[int, float] = {}
        self._stride_m = _STRIDE_M

    def sites(self, offset_m: np.ndarray) -> Sites:
        """The site's antenna at other places."""
        return moved(self._site, *self.grid.places(offset_m), self._reader)

    def at(self, node: int) -> Sites:
        """The site's antenna at a node."""
        return self.sites(self.grid.offsets_m[[node]])

    def cheapest(self, cost_m: np.ndarray, slack_m: float, in_sight: bool = True) -> Trials[int | None]:
        """A node that works, and whose cost [node] is within `slack_m` of the least of any that does."""
        wanted, self._stride_m = (self._is_in_sight, _STRIDE_M) if in_sight else (self._is_standable, _HIDDEN_STRIDE_M)
        live = np.flatnonzero(wanted & np.isfinite(cost_m))
        live = live[np.argsort(cost_m[live], kind="stable")]
        while len(live := live[wanted[live] & ~self._is_ruled_out[live]]):
            cheap = live[cost_m[live] <= cost_m[live[0]] + slack_m].tolist()
            # What has been tried and is not ruled out works.
            best = max((node for node in cheap if node in self._merits), key=self._merits.__getitem__, default=None)
            if best is None:
                yield from self._try(self._spaced(live[:_LOOKED_AHEAD]))
            elif in_sight and not self._seen([best]):
                self._seen(live[:_LOOKED_AHEAD].tolist())  # where one is hidden, more will be
            elif (yield from self._has_margin(best)):
                return best
        return None

    def best_in_sight(self) -> Trials[Tried | None]:
        """After `cheapest` has failed: the best node that it met or that lies uphill of that, with its merit."""
        for step_m in (*_CLIMBS_M, 0):
            seen = self._seen([node for node, merit in self._merits.items() if merit > 0])
            if not seen:
                return None
            best = max(seen, key=self._merits.__getitem__)
            around = self.grid.node_at(self.grid.offsets_m[best] + step_m * COMPASS)
            yield from self._try(around[self._is_in_sight[around]].tolist())
        return Tried(best, self._merits[best])

    def _seen(self, nodes: list[int]) -> list[int]:
        """Those that a close look finds in sight."""
        if new := [node for node in nodes if self._is_in_sight[node] and not self._is_looked_at[node]]:
            self._is_looked_at[new] = True
            self._is_in_sight[new] = self._viewpoint.view_of(self.sites(self.grid.offsets_m[new])).is_clear
        return [node for node in nodes if self._is_in_sight[node]]

    def _spaced(self, nodes: np.ndarray) -> list[int]:
        """The first few that lie well apart."""
        offsets_m, picks = self.grid.offsets_m, list[int]()
        while len(nodes) and len(picks) < _TRIED_AT_ONCE:
            picks.append(int(nodes[0]))
            nodes = nodes[np.abs(offsets_m[nodes] - offsets_m[nodes[0]]) >= _APART_M]
        return picks

    def _try(self, nodes: list[int]) -> Trials[None]:
        nodes = [node for node in nodes if node not in self._merits]
        if nodes:
            merits = yield self.sites(self.grid.offsets_m[nodes])
            self._merits.update(zip(nodes, merits.tolist()))
            self._rule_out(self.grid.offsets_m[nodes], merits)

    def _has_margin(self, node: int) -> Trials[bool]:
        around_m = self.grid.offsets_m[node] + RING_M
        merits = yield self.sites(around_m)
        self._rule_out(around_m, merits)
        return bool((merits >= 1).all())

    def _rule_out(self, offset_m: np.ndarray, merits: np.ndarray) -> None:
        """No node within the margin of a place that fails can be advised. Beyond that, it is an estimate."""
        for place_m, merit in zip(offset_m, merits):
            if not merit >= 1:
                radius_m = MARGIN_M + 1e-6 + self._stride_m * np.nan_to_num(1 - merit)
                self._is_ruled_out[self.grid.nodes_within(place_m, radius_m)] = True
