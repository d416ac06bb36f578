"""Buildings in a tree of nested circles, so that a search can pass over whole districts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np

from ...frames import ecef_m, local_axes, mean_radius_m
from .footprints import Buildings, lies_due_north, spread

_BRANCHES = 4


class Antennas(NamedTuple):
    """Where searches start from. Arrays [site]."""

    place_m: np.ndarray  # [3, site], Earth-fixed, on the ellipsoid
    axes: np.ndarray  # [east and north, 3, site]
    height_m: np.ndarray
    ground_m: np.ndarray  # the level on which buildings stand if no DEM has given them one
    earth_m: np.ndarray

    @classmethod
    def at(cls, lon_deg: np.ndarray, lat_deg: np.ndarray, height_m: np.ndarray, ground_m: np.ndarray) -> Antennas:
        """From arrays [site]."""
        axes = np.ascontiguousarray(local_axes(lon_deg, lat_deg)[:, :2].transpose(1, 2, 0))
        return cls(np.ascontiguousarray(ecef_m(lon_deg, lat_deg).T), axes, height_m, ground_m, mean_radius_m(lat_deg))

    def offsets_m(self, site: np.ndarray, places_m: np.ndarray) -> np.ndarray:
        """From `site` [n] to Earth-fixed places [3, ..., n]."""
        return np.array([each - own.take(site) for each, own in zip(places_m, self.place_m)])

    def plan_view(self, site: np.ndarray, offset_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Metres east and north for Earth-fixed offsets [3, ..., n] from `site` [n]."""
        (east, north), (x, y, z) = self.axes, offset_m
        return (
            x * east[0].take(site) + y * east[1].take(site),
            x * north[0].take(site) + y * north[1].take(site) + z * north[2].take(site),
        )


@dataclass(frozen=True)
class BuildingIndex:
    """Arrays [node]. The first nodes are single buildings, whose members are walls; the last holds all."""

    buildings: Buildings
    leaves: int
    centre_m: np.ndarray  # [node, 3], Earth-fixed
    radius_m: np.ndarray
    top_level_m: np.ndarray  # the highest roof among those in the DEM's datum
    top_height_m: np.ndarray  # and among those measured from the ground
    first_member: np.ndarray
    members: np.ndarray

    @classmethod
    def of(cls, buildings: Buildings) -> BuildingIndex | None:
        """None if there are no buildings."""
        if not len(buildings.building):
            return None
        low, high = buildings.boxes_m()
        order = _neighbours_together((low + high) / 2)
        low, high, starts = low[order], high[order], buildings.first_walls
        first, members = starts[order], np.diff(starts, append=len(buildings.building))[order]
        roof_m, absolute = buildings.roof_m[first], buildings.absolute[first]
        tops = np.column_stack([np.where(absolute, roof_m, -np.inf), np.where(absolute, -np.inf, roof_m)])
        levels, done = [(low, high, tops, first, members)], 0
        while len(low) > 1:
            count, starts = len(low), np.arange(0, len(low), _BRANCHES)
            low, high = np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)
            tops = np.maximum.reduceat(tops, starts)
            levels.append((low, high, tops, done + starts, np.diff(starts, append=count)))
            done += count
        low, high, tops, first, members = map(np.concatenate, zip(*levels))
        radius_m = np.linalg.norm(high - low, axis=1) / 2 + 1e-3
        top_level_m, top_height_m = tops.T.copy()
        return cls(buildings, len(order), (low + high) / 2, radius_m, top_level_m, top_height_m, first, members)

    def roots(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of a site and a node with which `count` searches begin."""
        return np.arange(count), np.full(count, len(self.radius_m) - 1)

    def opened(self, site: np.ndarray, node: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a site and a node, as pairs of the site and each of the node's members."""
        pair, member = spread(self.first_member.take(node), self.members.take(node))
        return site.take(pair), member

    def matching(
        self, count: int, touches: Callable[[np.ndarray, np.ndarray], np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of a search and a building for which `touches` holds, as it must for the nodes above."""
        site, node = self.roots(count)
        found = [(site[:0], node[:0])]
        while len(site):
            touched, is_building = touches(site, node), node < self.leaves
            found.append((site[touched & is_building], node[touched & is_building]))
            site, node = self.opened(site[touched & ~is_building], node[touched & ~is_building])
        site, node = map(np.concatenate, zip(*found))
        return site, node

    def over(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of a place and a building whose footprint holds it."""
        level_m = np.zeros(len(lon_deg))
        places = Antennas.at(lon_deg, lat_deg, level_m, level_m)
        site, node = self.matching(
            len(lon_deg), lambda at, node: self.centres(places, at, node)[2] <= self.radius_m[node]
        )
        pair, wall = spread(self.first_member[node], self.members[node])
        inside = np.bincount(pair, lies_due_north(*self.walls(places, site[pair], wall)), len(site)) % 2 == 1
        return site[inside], node[inside]

    def near(self, lon_deg: float, lat_deg: float, within_m: float) -> Buildings:
        """All the buildings that come so near a place, and perhaps a few more."""
        place = Antennas.at(np.array([lon_deg]), np.array([lat_deg]), np.zeros(1), np.zeros(1))
        _, node = self.matching(1, lambda at, node: self.centres(place, at, node)[2] <= self.radius_m[node] + within_m)
        return self.buildings[np.sort(spread(self.first_member[node], self.members[node])[1])]

    def height_over_m(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
        """The height above the ground of the tallest building over each place; NaN where there is none."""
        site, node = self.over(lon_deg, lat_deg)
        height_m = np.full(len(lon_deg), np.nan)
        np.fmax.at(height_m, site, self.top_height_m[node])
        return height_m

    def centres(self, antennas: Antennas, site: np.ndarray, node: np.ndarray) -> tuple[np.ndarray, ...]:
        """Metres east and north from each site to each node's centre, and the straight distance."""
        x, y, z = offset = antennas.offsets_m(site, self.centre_m.take(node, axis=0).T)
        return (*antennas.plan_view(site, offset), np.sqrt(x * x + y * y + z * z))

    def walls(self, antennas: Antennas, site: np.ndarray, wall: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Metres east and north [n, 2] from each site to each wall's corners."""
        corners_m = np.ascontiguousarray(self.buildings.corners_m.take(wall, axis=0).T)
        x, y = antennas.plan_view(site, antennas.offsets_m(site, corners_m))
        return x.T, y.T

    def levels_m(self, wall: np.ndarray, ground_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each wall's base and roof in the antennas' datum. The base is NaN for what stands on the ground."""
        lift_m = np.where(self.buildings.absolute[wall], 0, ground_m)
        return self.buildings.base_m[wall] + lift_m, self.buildings.roof_m[wall] + lift_m


def _neighbours_together(places_m: np.ndarray) -> np.ndarray:
    """An order in which every run of 2, 4, 8 ... places is compact: each is halved across its longest side."""
    count = len(places_m)
    order, size = np.arange(count), 2 ** (count - 1).bit_length()
    while size > _BRANCHES:
        places, starts, run = places_m[order], np.arange(0, count, size), np.arange(count) // size
        low = np.minimum.reduceat(places, starts)
        sides = np.maximum.reduceat(places, starts) - low
        axis = sides.argmax(axis=1)[run]
        share = (places[np.arange(count), axis] - low[run, axis]) / (sides[run, axis] + 1)
        order = order[np.argsort(run + share)]
        size //= 2
    return order
