"""The skylines of many sites among buildings, with the same result as `Buildings.horizon`.

Every site works outward through the index in ever wider rings. The near walls raise its skyline, and a
district whose highest roof, put at its nearest edge, would stay under that skyline is never opened.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..overhead import Overhead
from ..profile import Cause, Horizon
from ..terrain.patches import elevation_deg
from ..terrain.tracing import RayPeaks
from ..walls import ECHO_M, LOW_SKYLINE_DEG, LOW_TANGENT, Walls, as_wall, faded, share_below, wall_height_m, with_raised
from .footprints import TOUCHING_M, azimuth_span, distance_along_m, lies_due_north, spread
from .index import Antennas, BuildingIndex

_FIRST_RING_M, _RING_GROWTH = 20.0, 3
_FIRST_RING_FOR_EDGES_M = 200.0  # the near walls are known by then
_ENDLESS = np.float32(1e30)
_WITHIN_A_TURN = np.arange(360)  # taking from it is the fast form of % 360
_WALLS_AT_ONCE = 60_000
_SLACK = 0.005  # keeps a bound a bound in spite of rounding, and of distances stretching with height
_LEVELS = 6
_WIDEST = 2**_LEVELS - 1  # azimuths; what is wider is so near that it is opened without a test
_LEVEL_OF_COUNT = np.log2(np.arange(361).clip(1, _WIDEST)).astype(np.intp)
_TO_LAST_RUN = np.arange(361).clip(1, _WIDEST) - 2**_LEVEL_OF_COUNT
_UNLESS_TESTED = np.array([1e38] + [0] * _WIDEST + [-1e38] * (360 - _WIDEST), np.float32)
_ROW = 360 + _WIDEST


class _Lowest:
    """The lowest of each site's values [site, 360] over any run of azimuths, from a table of runs of 1, 2, 4 ..."""

    def __init__(self, values: np.ndarray) -> None:
        self._size = len(values) * _ROW
        self._table = table = np.empty((_LEVELS, self._size), np.float32)
        np.concatenate([values, values[:, :_WIDEST]], axis=1, out=table[0].reshape(-1, _ROW))
        for level in range(1, _LEVELS):
            half, known = 2 ** (level - 1), self._size - 2**level + 1
            np.minimum(table[level - 1, :known], table[level - 1, half : half + known], out=table[level, :known])

    def over(self, site: np.ndarray, first: np.ndarray, count: np.ndarray) -> np.ndarray:
        """For runs of `count` azimuths from `first`, which lies between -360 and 360.

        Plainly: values[site, first : first + count].min(), from two runs of the table that overlap. An empty run gives
        what nothing beats, and one wider than `_WIDEST` what everything does.
        """
        level = _LEVEL_OF_COUNT.take(count)
        start = level * self._size + site * _ROW + first + 360 * (first < 0)
        lowest = np.minimum(self._table.take(start), self._table.take(start + _TO_LAST_RUN.take(count)))
        return lowest + _UNLESS_TESTED.take(count)


class _Bands(NamedTuple):
    """Arrays [n]: stretches of rays under raised buildings."""

    site: np.ndarray
    azimuth: np.ndarray
    low_deg: np.ndarray
    high_deg: np.ndarray
    distance_m: np.ndarray
    low_share: np.ndarray  # the same edges as walls
    high_share: np.ndarray
    height_m: np.ndarray


class _Marks(NamedTuple):
    """What a building has to beat if it is to change anything."""

    tangent: _Lowest
    wall_height_m: _Lowest | None  # None beyond the reach of echoes

    def beaten(self, bound: np.ndarray, near_m: np.ndarray, *rays: np.ndarray) -> np.ndarray:
        """For things under the tangents `bound` from `near_m` on, across runs of azimuths as `_Lowest` takes them."""
        beaten = bound > self.tangent.over(*rays)
        if self.wall_height_m is not None:
            rest = np.flatnonzero(~beaten & (bound > LOW_TANGENT) & (near_m < ECHO_M))
            lowest_m = self.wall_height_m.over(*(each.take(rest) for each in rays))
            beaten[rest] = wall_height_m(bound.take(rest), near_m.take(rest)) > lowest_m
        return beaten


class BuildingSearch:
    """Raises `horizon` [site, 360] to the buildings within a radius, and finds what is overhead and who is indoors.

    It also finds the buildings' `walls`, and their `own` skyline and overhead as if nothing else were there.
    Buildings that change nothing above `floor_deg` may be missed.
    """

    def __init__(
        self, index: BuildingIndex, antennas: Antennas, radius_m: float, horizon: Horizon, floor_deg: float
    ) -> None:
        self._index, self._antennas, self._radius_m = index, antennas, radius_m
        count = len(antennas.height_m)
        self.indoors = np.zeros(count, bool)
        self._peaks = peaks = RayPeaks(count * 360, with_distance=True)
        # Above the low skyline a building counts even with a hill behind it.
        peaks.tangent[:] = np.tan(np.radians(horizon.elevation_deg.clip(-89.999, LOW_SKYLINE_DEG))).ravel()
        # The greatest of each measure of a wall along each ray, kept as a skyline keeps its tangents.
        self._faded, self._heights = (RayPeaks(count * 360, with_distance=False) for _ in Walls._fields)
        self._faded.tangent[:], self._heights.tangent[:] = LOW_TANGENT, 0

        floor = np.float32(np.tan(np.radians(max(floor_deg, -89.999))))
        raised = self._search(np.full((count, 1), floor), _FIRST_RING_M, with_walls=True)
        if floor_deg > -90:
            raised = self._finish_edges(floor, *raised)
        distance_m = np.asarray(peaks.distance_m).reshape(-1, 360)
        elevation = np.where(np.isnan(distance_m), -90, np.degrees(np.arctan(peaks.tangent)).reshape(-1, 360))
        self.own = Horizon(elevation, distance_m).caused_by(Cause.BUILDINGS)
        horizon.put(..., horizon.combined(self.own))

        bands = _Bands(*map(np.concatenate, zip(*(self._bands(*pairs) for pairs in self._in_parts(*raised)))))
        self.overhead, self.own_overhead = self._overhead(bands, horizon), self._overhead(bands, self.own)
        ray = bands.site * 360 + bands.azimuth
        self._heights.raise_to(ray, bands.height_m.astype(np.float32))
        share = with_raised(share_below(self._faded.tangent), ray, bands.low_share, bands.high_share)
        self.walls = Walls.of_degrees(share.reshape(-1, 360), self._heights.tangent.reshape(-1, 360))

    def _finish_edges(self, floor: np.float32, site: np.ndarray, node: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A skyline is linear between azimuths, so a low ray beside a high one must be right too."""
        high = self._peaks.tangent.reshape(-1, 360) > floor
        wanted = np.roll(high, 1, axis=1) | np.roll(high, -1, axis=1)
        wanted[site] = True  # what is overhead may yet join the skyline anywhere
        only_edges = np.where(wanted & ~high, -_ENDLESS, _ENDLESS)
        more_sites, more_nodes = self._search(only_edges, _FIRST_RING_FOR_EDGES_M, with_walls=False)
        site, node = np.unique([np.append(site, more_sites), np.append(node, more_nodes)], axis=1)
        return site, node

    def _marks(self, floor: np.ndarray, from_m: float) -> _Marks:
        """For buildings beyond a distance. One that is near enough to reflect counts even behind the skyline."""
        tangent, heights_m = self._peaks.tangent, None
        if from_m < ECHO_M:
            tangent = np.minimum(tangent, self._faded.tangent)
            heights_m = _Lowest(self._heights.tangent.reshape(-1, 360))
        return _Marks(_Lowest(np.maximum(tangent.reshape(-1, 360), floor)), heights_m)

    def _search(self, floor: np.ndarray, ring_m: float, with_walls: bool) -> tuple[np.ndarray, np.ndarray]:
        """Offers the walls on the ground that may top both the skyline and the tangents `floor` [site, 360 or 1].

        Returns the pairs of a site and a raised building that may.
        """
        index = self._index
        site, node = index.roots(len(self.indoors))
        site, node = site[~self.indoors], node[~self.indoors]
        raised = [(site[:0], node[:0])]
        while len(site):
            marks = self._marks(floor, ring_m / _RING_GROWTH if with_walls else ECHO_M)
            later, reached = [], []
            while len(site):
                may_show, near_m = self._may_show(site, node, marks)
                site, node, in_ring = site[may_show], node[may_show], near_m[may_show] <= ring_m
                is_building = node < index.leaves
                later.append((site[~in_ring], node[~in_ring]))
                reached.append((site[in_ring & is_building], node[in_ring & is_building]))
                site, node = index.opened(site[in_ring & ~is_building], node[in_ring & ~is_building])
            site, node = map(np.concatenate, zip(*reached))
            on_ground = np.isnan(index.buildings.base_m[index.first_member[node]])
            raised.append((site[~on_ground], node[~on_ground]))
            for pairs in self._in_parts(site[on_ground], node[on_ground]):
                self._offer(*pairs, marks, look_indoors=ring_m == _FIRST_RING_M)
            site, node = map(np.concatenate, zip(*later))
            site, node = site[~self.indoors[site]], node[~self.indoors[site]]
            ring_m *= _RING_GROWTH
        site, node = map(np.concatenate, zip(*raised))
        if not len(site):
            return site, node
        may_show = self._may_show(site, node, self._marks(floor, 0 if with_walls else ECHO_M))[0]
        return site[may_show], node[may_show]

    def _may_show(self, site: np.ndarray, node: np.ndarray, marks: _Marks) -> tuple[np.ndarray, np.ndarray]:
        """Whether anything in each node could change what its site sees, and the least distance to it."""
        index, antennas = self._index, self._antennas
        x, y, chord_m = index.centres(antennas, site, node)
        radius_m, distance_m = index.radius_m.take(node), np.sqrt(x * x + y * y)
        near_m = np.maximum(distance_m - radius_m, TOUCHING_M)
        top_m = np.maximum(index.top_level_m.take(node), index.top_height_m.take(node) + antennas.ground_m.take(site))
        bound = self._bound(site, top_m, near_m, distance_m + radius_m)

        within = distance_m <= radius_m
        half_deg = np.degrees(np.arcsin((radius_m / np.maximum(distance_m, radius_m)).astype(np.float32))) + 1e-2
        bearing = np.degrees(np.arctan2(x.astype(np.float32), y.astype(np.float32)))
        first = np.ceil(bearing - half_deg).astype(np.intp)
        count = np.where(within, 360, np.floor(bearing + half_deg).astype(np.intp) - first + 1)
        in_reach = chord_m - radius_m <= self._radius_m * (1 + _SLACK)
        return in_reach & (within | marks.beaten(bound, near_m, site, first, count)), near_m

    def _bound(self, site: np.ndarray, top_m: np.ndarray, near_m: np.ndarray, far_m: np.ndarray) -> np.ndarray:
        """A tangent that nothing up to a height exceeds between two distances."""
        rise_m = top_m - self._antennas.height_m.take(site)
        steepest = np.maximum(rise_m / near_m * (1 + _SLACK), rise_m / far_m * (1 - _SLACK))
        return steepest - near_m / (2 * self._antennas.earth_m.take(site)) + 1e-6

    def _in_parts(self, site: np.ndarray, node: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Pairs of a site and a building, a bounded number of walls at a time."""
        part = np.cumsum(self._index.members[node]) // _WALLS_AT_ONCE
        cuts = np.flatnonzero(np.diff(part)) + 1
        return zip(np.split(site, cuts), np.split(node, cuts))

    def _offer(self, site: np.ndarray, node: np.ndarray, marks: _Marks, look_indoors: bool) -> None:
        index, antennas = self._index, self._antennas
        pair, wall = spread(index.first_member[node], index.members[node])
        site = site.take(pair)
        x, y = index.walls(antennas, site, wall)
        _, roof_m = index.levels_m(wall, antennas.ground_m.take(site))
        own_m = (roof_m - index.buildings.foot_m[wall]).astype(np.float32)
        if look_indoors:
            self._mark_indoors(site, pair, lies_due_north(x, y) & (roof_m > antennas.height_m.take(site)))

        first, count = azimuth_span(x, y)
        middle_m = np.sqrt((x[:, 0] + x[:, 1]) ** 2 + (y[:, 0] + y[:, 1]) ** 2) / 2
        half_m = np.sqrt((x[:, 0] - x[:, 1]) ** 2 + (y[:, 0] - y[:, 1]) ** 2) / 2
        near_m = np.maximum(middle_m - half_m, TOUCHING_M)
        bound = self._bound(site, roof_m, near_m, middle_m + half_m + TOUCHING_M)
        may_show = marks.beaten(bound, near_m, site, first, count) & ~self.indoors.take(site)
        wall, azimuth = spread(first, count * may_show)
        azimuth = _WITHIN_A_TURN.take(azimuth, mode="wrap")
        distance_m = distance_along_m(x, y, azimuth, wall)

        # The tangent of `elevation_deg`, for small angles at the Earth's centre.
        earth_m = antennas.earth_m.take(site)
        rise_m = (roof_m - antennas.height_m.take(site)) / (1 + roof_m / earth_m)
        tangent = rise_m.take(wall) / distance_m - distance_m / (2 * earth_m).take(wall)
        tangent[distance_m > self._radius_m] = -np.inf
        ray, tangent = (site * 360).take(wall) + azimuth, tangent.astype(np.float32)
        self._peaks.raise_to(ray, tangent, distance_m)
        near = np.flatnonzero((tangent > LOW_TANGENT) & (distance_m < ECHO_M))
        ray, distance_m = ray.take(near), distance_m.take(near).astype(np.float32)
        tangent = as_wall(tangent.take(near), own_m.take(wall.take(near)), distance_m)
        self._faded.raise_to(ray, faded(tangent, distance_m))
        self._heights.raise_to(ray, wall_height_m(tangent, distance_m))

    def _mark_indoors(self, site: np.ndarray, pair: np.ndarray, crossed: np.ndarray) -> None:
        odd = np.bincount(pair, crossed) % 2 == 1
        self.indoors[site[odd[pair]]] = True

    def _overhead(self, bands: _Bands, horizon: Horizon) -> np.ndarray:
        """Each site's Overhead or None. Bands that reach down to the skyline raise it."""
        site, azimuth, overhead = bands.site, bands.azimuth, np.full(len(self.indoors), None)
        shows = np.flatnonzero((bands.high_deg > horizon.elevation_deg[site, azimuth]) & ~self.indoors[site])
        shows = shows[np.argsort(site[shows], kind="stable")]
        for own in np.split(shows, np.flatnonzero(np.diff(site[shows])) + 1):
            if len(own):
                row, edges_deg = site[own[0]], (bands.low_deg[own], bands.high_deg[own])
                overhead[row] = Overhead.over(horizon[row], azimuth[own], *edges_deg, bands.distance_m[own])
        return overhead

    def _bands(self, site: np.ndarray, node: np.ndarray) -> _Bands:
        index, antennas = self._index, self._antennas
        pair, wall = spread(index.first_member[node], index.members[node])
        site = site[pair]
        x, y = index.walls(antennas, site, wall)
        base_m, roof_m = index.levels_m(wall, antennas.ground_m[site])
        height_m, own_m = antennas.height_m[site], roof_m - index.buildings.foot_m[wall]
        self._mark_indoors(site, pair, lies_due_north(x, y) & (base_m <= height_m) & (roof_m > height_m))

        # A ray through a corner meets only one of its two walls, so that the ways in and out pair up.
        corner = np.ceil(np.degrees(np.arctan2(x, y))).astype(np.intp)
        clockwise = x[:, 1] * y[:, 0] - x[:, 0] * y[:, 1] > 0
        first, end = np.where(clockwise, corner.T, corner.T[::-1])
        count = (end - first) % 360
        wall, azimuth = spread(first, np.where(count > 181, 0, count))
        azimuth %= 360
        distance_m = distance_along_m(x, y, azimuth, wall)
        ray = pair[wall] * 360 + azimuth
        inward = np.lexsort([-distance_m, ray])
        leaves, near_m = pair_crossings(ray[inward], distance_m[inward])
        leaves = inward[leaves]

        in_reach = near_m <= self._radius_m
        leaves, near_m = leaves[in_reach], near_m[in_reach]
        wall, ends_m = wall[leaves], np.array([near_m, np.minimum(distance_m[leaves], self._radius_m)])
        earth_m = antennas.earth_m[site[wall]]
        edges_deg = low, high = np.array(
            [elevation_deg(height_m[wall], level_m[wall], ends_m, earth_m) for level_m in (base_m, roof_m)]
        )
        low_share, high_share = share_below(faded(np.tan(np.radians(edges_deg.clip(0, 89.99))), ends_m))
        from_m = np.maximum(near_m, TOUCHING_M)
        tall_m = wall_height_m(as_wall((roof_m - height_m)[wall] / from_m, own_m[wall], from_m), from_m)
        as_walls = low_share.min(axis=0), high_share.max(axis=0), tall_m
        return _Bands(site[wall], azimuth[leaves], low.min(axis=0), high.max(axis=0), near_m, *as_walls)


def pair_crossings(ray: np.ndarray, distance_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From the walls that rays cross, by ray and from far to near: each way out, and the distance to its way in.

    A ray that leaves a footprint without having entered it began inside, at 0 m.
    """
    begins = np.diff(ray, prepend=-1) != 0
    place_in_ray = np.arange(len(ray)) - np.flatnonzero(begins)[np.cumsum(begins) - 1]
    leaves = np.flatnonzero(place_in_ray % 2 == 0)
    entered = ~np.append(begins, True)[leaves + 1]
    return leaves, np.where(entered, np.append(distance_m, 0)[leaves + 1], 0)
