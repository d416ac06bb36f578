"""Downloaded buildings, with the heights that they lack estimated, and the user's corrections applied."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY

from ....core.horizon.buildings.footprints import Buildings
from ....core.surroundings.area import HALF_WORLD_M, from_mercator, to_mercator
from ....core.surroundings.building_heights import UNKNOWN_M, estimated_heights_m
from ...corrections import Correction
from ...outlines import OutlineCollector


class HeightFrom(IntEnum):
    """Where a footprint's height comes from."""

    MAP = 0
    NEIGHBOURS = 1
    USER = 2
    REMOVED = 3  # by the user


class Footprint(NamedTuple):
    """One polygon in Web Mercator."""

    geometry: QgsGeometry
    height_m: float
    base_m: float
    height_from: HeightFrom = HeightFrom.MAP

    def holds(self, lon_deg: float, lat_deg: float) -> bool:
        """Whether a place lies in it, in whichever turn of the Earth it is drawn."""
        (x,), (y,) = to_mercator(np.array([lon_deg]), np.array([lat_deg]))
        turns = round((self.geometry.boundingBox().xMinimum() - x) / (2 * HALF_WORLD_M))
        return bool(self.geometry.contains(QgsPointXY(x + turns * 2 * HALF_WORLD_M, y)))


@dataclass(frozen=True)
class Town:
    """Whole buildings, each with a height."""

    footprints: list[Footprint]  # with those that the user has removed
    warnings: list[str]
    credit = "Buildings from OpenFreeMap, © OpenMapTiles © OpenStreetMap contributors, under the ODbL."

    @classmethod
    def of(cls, footprints: list[Footprint], warnings: list[str]) -> Town:
        """From footprints as the tiles have them."""
        boxes = _boxes(footprints)
        xy = (boxes[:, :2] + boxes[:, 2:]) / 2
        area, height_m, base_m = (
            np.array([(each.geometry.area(), each.height_m, each.base_m) for each in footprints]).reshape(-1, 3).T
        )
        unknown, lat_deg = (height_m == UNKNOWN_M) & (base_m == 0), from_mercator(*xy.T)[1]
        area_m2 = area * np.cos(np.radians(lat_deg)) ** 2
        # A part that begins above the ground, such as a spire, says nothing of its neighbours.
        known_m = np.where(unknown | (base_m > 0), np.nan, height_m)
        # The scale is that of a whole degree, so that an estimate does not depend on what else was downloaded.
        for degree in np.unique(lat_deg.round()):
            wanted = unknown & (lat_deg.round() == degree)
            height_m[wanted] = estimated_heights_m(xy * np.cos(np.radians(degree)), area_m2, known_m, wanted)
        estimated = (
            each._replace(height_m=own_m, height_from=HeightFrom.NEIGHBOURS) if is_unknown else each
            for each, own_m, is_unknown in zip(footprints, height_m.tolist(), unknown)
        )
        return cls(list(estimated), warnings)

    def with_corrections(self, corrections: Sequence[Correction]) -> Town:
        """Each sets the tallest part on its place, and cuts the others down to that. A part wholly above it goes."""
        footprints = list(self.footprints)
        for (*_, height_m), places in zip(corrections, self.under([each[:2] for each in corrections])):
            tallest_m = max((footprints[place].height_m for place in places), default=0)
            for place in places:
                if footprints[place].height_m < min(tallest_m, height_m):
                    continue
                height_from = HeightFrom.USER if height_m > footprints[place].base_m else HeightFrom.REMOVED
                footprints[place] = footprints[place]._replace(height_m=height_m, height_from=height_from)
        return replace(self, footprints=footprints)

    def under(self, places_deg: Sequence[Sequence[float]]) -> list[list[int]]:
        """For each longitude and latitude, the footprints that hold it, by their place in the list."""
        west, south, east, north = _boxes(self.footprints if places_deg else []).T
        found = []
        for lon, lat in places_deg:
            (x,), (y,) = to_mercator(np.array([lon]), np.array([lat]))
            near = np.flatnonzero(((x - west) % (2 * HALF_WORLD_M) <= east - west) & (south <= y) & (y <= north))
            found.append([place for place in near.tolist() if self.footprints[place].holds(lon, lat)])
        return found

    def is_estimated_at(self, lon_deg: float, lat_deg: float) -> bool:
        """Whether a place lies in buildings, and none of them has a known height."""
        (places,) = self.under([(lon_deg, lat_deg)])
        return {self.footprints[place].height_from for place in places} == {HeightFrom.NEIGHBOURS}

    @property
    def standing(self) -> list[Footprint]:
        """All but those that were removed."""
        return [each for each in self.footprints if each.height_from is not HeightFrom.REMOVED]

    @property
    def description(self) -> str:
        """For a log."""
        counts = np.bincount(np.array([each.height_from for each in self.footprints], int), minlength=len(HeightFrom))
        standing, corrected = counts[: HeightFrom.REMOVED].sum(), counts[HeightFrom.USER :].sum()
        text = f"{standing:,} from OpenStreetMap"
        if standing:
            text += f", {counts[HeightFrom.NEIGHBOURS] / standing:.0%} of their heights estimated from neighbours"
        return f"{text}, {corrected:,} corrected by you" if corrected else text

    def buildings(self) -> Buildings:
        """As core takes them."""
        collector, standing = OutlineCollector(), self.standing
        for number, footprint in enumerate(standing):
            collector.add(footprint.geometry, number)
        if not collector.corners:
            return Buildings.of([], [])
        outlines = collector.outlines()
        lon_lat = np.column_stack(from_mercator(outlines.xyz[:, 0], outlines.xyz[:, 1]))
        height_m, base_m = np.array([(each.height_m, each.base_m) for each in standing])[outlines.part_feature].T
        return Buildings.of_rings(lon_lat, outlines.ring_size, outlines.ring_part, height_m, base_m)


def _boxes(footprints: Sequence[Footprint]) -> np.ndarray:
    """Rows of west, south, east and north."""
    boxes = (each.geometry.boundingBox() for each in footprints)
    return np.array([(box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()) for box in boxes]).reshape(-1, 4)
