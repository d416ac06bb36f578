"""Footprints extruded to flat roofs. Rays meet their walls exactly; nothing is rasterised.

`Buildings.horizon` is the plain search, which tests every wall. The engine gets the same from `search`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Callable

import numpy as np
from numpy.typing import ArrayLike

from ...frames import ecef_m, local_axes, mean_radius_m, signed_deg
from ..profile import Horizon
from ..terrain.patches import elevation_deg

_SIN, _COS = np.sin(np.radians(np.arange(360))), np.cos(np.radians(np.arange(360)))
TOUCHING_M = 0.01
_WALLS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Buildings:
    """Walls as pairs of corners. A courtyard's ring is made of walls like any other."""

    lon_deg: np.ndarray  # [wall, 2]
    lat_deg: np.ndarray
    building: np.ndarray  # [wall], ascending
    roof_m: np.ndarray  # [wall]
    corners_m: np.ndarray  # [wall, 2, 3], Earth-fixed, on the ellipsoid
    # [wall]: the underside of a deck or of a roof on posts; NaN for what stands on the ground
    base_m: np.ndarray = field(default_factory=lambda: np.array(np.nan))
    # [wall]: whether the heights are in the DEM's datum, and not above the ground
    absolute: np.ndarray = field(default_factory=lambda: np.array(False))
    # [wall]: the level of the ground under the building, once it stands on a DEM that has it
    foot_m: np.ndarray = field(default_factory=lambda: np.array(np.nan))

    def __post_init__(self) -> None:
        for name in ("base_m", "absolute", "foot_m"):
            object.__setattr__(self, name, np.broadcast_to(getattr(self, name), self.building.shape))

    @classmethod
    def of(
        cls,
        footprints: Sequence[Sequence[np.ndarray]],
        heights_m: Sequence[float],
        bases_m: ArrayLike = np.nan,
        absolute: ArrayLike = False,
    ) -> Buildings:
        """Each footprint is a list of rings [corner, 2] of WGS 84 longitude and latitude."""
        rings = [np.asarray(ring, float) for footprint in footprints for ring in footprint]
        owners = np.repeat(np.arange(len(footprints)), np.array([len(each) for each in footprints], np.intp))
        sizes = np.array([len(ring) for ring in rings], np.intp)
        return cls.of_rings(np.vstack([np.empty((0, 2)), *rings]), sizes, owners, heights_m, bases_m, absolute)

    @classmethod
    def of_rings(
        cls,
        lon_lat: np.ndarray,
        sizes: np.ndarray,
        owners: np.ndarray,
        heights_m: ArrayLike,
        bases_m: ArrayLike = np.nan,
        absolute: ArrayLike = False,
    ) -> Buildings:
        """From all corners [corner, 2], ring after ring, with each ring's size and its building, which ascends."""
        following = np.arange(1, len(lon_lat) + 1)
        ends = np.cumsum(sizes)[sizes > 0]
        following[ends - 1] = ends - sizes[sizes > 0]
        first = np.flatnonzero((lon_lat != lon_lat[following]).any(axis=1))
        pairs = np.column_stack([first, following[first]])
        building = np.repeat(owners, sizes)[first]
        roof_m, base_m, is_absolute = (
            values[building]
            for values in np.broadcast_arrays(
                np.array(heights_m, float, ndmin=1), np.asarray(bases_m, float), np.asarray(absolute, bool)
            )
        )
        base_m[(base_m <= 0) & ~is_absolute] = np.nan
        lon, lat = lon_lat.T
        return cls(lon[pairs], lat[pairs], building, roof_m, ecef_m(lon, lat)[pairs], base_m, is_absolute)

    def __getitem__(self, index: np.ndarray) -> Buildings:
        return Buildings(*(getattr(self, each.name)[index] for each in fields(self)))

    @property
    def first_walls(self) -> np.ndarray:
        """Where each building's walls begin."""
        return np.flatnonzero(np.diff(self.building, prepend=-1))

    def standing_on(self, ground_m: Callable[[np.ndarray, np.ndarray], np.ndarray], step_m: float = 10.0) -> Buildings:
        """With heights above the ground turned into levels; NaN for a building with no ground under any wall."""
        foot_m = self.mean_ground_m(ground_m, step_m)[self.building]
        lift_m = np.where(self.absolute, 0, foot_m)
        levels = {"roof_m": self.roof_m + lift_m, "base_m": self.base_m + lift_m, "foot_m": foot_m}
        return replace(self, absolute=np.array(True), **levels)

    def mean_ground_m(self, ground_m: Callable[[np.ndarray, np.ndarray], np.ndarray], step_m: float) -> np.ndarray:
        """[building]: the mean along the walls, by length, so that extra vertices change nothing."""
        count = self.building.max(initial=-1) + 1
        total, known_m = np.zeros((2, count))
        for start in range(0, len(self.building), _WALLS_AT_ONCE):
            some = slice(start, start + _WALLS_AT_ONCE)
            length_m = np.linalg.norm(self.corners_m[some, 1] - self.corners_m[some, 0], axis=1)
            parts = np.ceil(length_m / step_m).clip(1, 100).astype(np.intp)
            wall, part = spread(np.zeros_like(parts), parts)
            share = (part + 0.5) / parts[wall]
            lon, lat = self.lon_deg[some][wall], self.lat_deg[some][wall]
            middles = lon[:, 0] + share * signed_deg(lon[:, 1] - lon[:, 0]), lat[:, 0] + share * (lat[:, 1] - lat[:, 0])
            ground = ground_m(*middles)
            weight_m = np.where(np.isfinite(ground), (length_m / parts)[wall], 0)
            total += np.bincount(self.building[some][wall], weight_m * np.nan_to_num(ground), count)
            known_m += np.bincount(self.building[some][wall], weight_m, count)
        return total / np.where(known_m > 0, known_m, np.nan)

    def around(self, lon_deg: np.ndarray, lat_deg: np.ndarray, radius_m: float) -> Buildings:
        """The whole buildings that may come within the radius of any of the sites."""
        sites = ecef_m(lon_deg, lat_deg)
        low, high = sites.min(axis=0) - radius_m, sites.max(axis=0) + radius_m
        if not len(self.building):
            return self
        lowest, highest = self.boxes_m()
        near = ((highest >= low) & (lowest <= high)).all(axis=1)
        return self[np.repeat(near, np.diff(self.first_walls, append=len(self.building)))]

    def boxes_m(self) -> tuple[np.ndarray, np.ndarray]:
        """The opposite corners [building, 3] of each building's Earth-fixed box."""
        starts, corners = self.first_walls, self.corners_m[:, 0]  # each corner begins a wall
        return np.minimum.reduceat(corners, starts), np.maximum.reduceat(corners, starts)

    def horizon(self, lon_deg: float, lat_deg: float, height_m: float, radius_m: float) -> tuple[Horizon, bool]:
        """One site's skyline from what stands on the ground, -90° where no wall is met; and whether it is indoors."""
        x, y = self._plan_view(lon_deg, lat_deg)
        wall, azimuth = spread(*azimuth_span(x, y))
        azimuth %= 360
        distance = distance_along_m(x, y, azimuth, wall)
        met = (distance <= radius_m) & np.isnan(self.base_m[wall])
        wall, azimuth, distance = wall[met], azimuth[met], distance[met]
        elevation = elevation_deg(height_m, self.roof_m[wall], distance, float(mean_radius_m(lat_deg)))
        rising = np.argsort(elevation, kind="stable")  # so that the highest is written last
        horizon = Horizon.of(-90)
        horizon.put(azimuth[rising], Horizon(elevation[rising], distance[rising]))
        around_antenna = (self.roof_m > height_m) & ~(self.base_m > height_m)
        crossings = np.bincount(self.building[lies_due_north(x, y) & around_antenna])
        return horizon, bool((crossings % 2).any())

    def highest_deg(self, lon_deg: float, lat_deg: float, height_m: float, bearing_deg: float, end_m: float) -> float:
        """The highest roof edge on one bearing, short of `end_m`."""
        crossed, distance = crossings_m(*self._plan_view(lon_deg, lat_deg), np.array(bearing_deg))
        elevation = elevation_deg(height_m, self.roof_m[crossed], distance, float(mean_radius_m(lat_deg)))
        return float(elevation[distance < end_m].max(initial=-90))

    def _plan_view(self, lon_deg: float, lat_deg: float) -> tuple[np.ndarray, np.ndarray]:
        """Metres east and north of the site [wall, 2]."""
        east, north, _ = local_axes(lon_deg, lat_deg)
        offset = self.corners_m - ecef_m(lon_deg, lat_deg)
        x, y, z = offset[..., 0], offset[..., 1], offset[..., 2]
        return x * east[0] + y * east[1], x * north[0] + y * north[1] + z * north[2]


def spread(first: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Runs of whole numbers laid end to end: for each number the run that it belongs to, and the number."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) + (first - (np.cumsum(counts) - counts)).take(run)


def azimuth_span(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For walls [n, 2] in a site's plan view: the first whole azimuth that meets each, and how many do."""
    bearing = np.degrees(np.arctan2(x, y))
    sweep = signed_deg(bearing[:, 1] - bearing[:, 0])
    left = bearing[:, 0] + np.minimum(sweep, 0)
    first = np.ceil(left - 1e-9).astype(np.intp)
    return first, np.floor(left + np.abs(sweep) + 1e-9).astype(np.intp) - first + 1


def distance_along_m(x: np.ndarray, y: np.ndarray, azimuth: np.ndarray, wall: np.ndarray) -> np.ndarray:
    """How far away rays at whole degrees `azimuth` [n] meet `wall` [n] of the walls [wall, 2] in a plan view."""
    facing = _SIN.take(azimuth) * (y[:, 1] - y[:, 0]).take(wall) - _COS.take(azimuth) * (x[:, 1] - x[:, 0]).take(wall)
    edge_on = np.flatnonzero(np.abs(facing) < 1e-9)
    facing[edge_on] = 1
    distance = (x[:, 0] * y[:, 1] - x[:, 1] * y[:, 0]).take(wall) / facing
    distance[edge_on] = np.hypot(x[wall[edge_on]], y[wall[edge_on]]).min(axis=1)
    distance[distance < TOUCHING_M] = TOUCHING_M
    return distance


def lies_due_north(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Whether each wall [n, 2] crosses the way north. From inside a footprint an odd number do."""
    straddles = (x[:, 0] > 0) != (x[:, 1] > 0)
    return straddles & ((y[:, 0] * x[:, 1] - y[:, 1] * x[:, 0]) * (x[:, 1] - x[:, 0]) > 0)


def crossings_m(x: np.ndarray, y: np.ndarray, bearing_deg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which walls [n, 2] lie across a bearing, or across one bearing each, and how far away."""
    sin, cos = (wave(np.radians(bearing_deg))[..., None] for wave in (np.sin, np.cos))
    side, ahead = x * cos - y * sin, x * sin + y * cos
    crossed = np.flatnonzero(lies_due_north(side, ahead))
    side, ahead = side[crossed], ahead[crossed]
    return crossed, (ahead[:, 0] * side[:, 1] - ahead[:, 1] * side[:, 0]) / (side[:, 1] - side[:, 0])
