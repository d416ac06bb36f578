"""The part of the Earth for which data are wanted."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..frames import EQUATORIAL_RADIUS_M, METRES_PER_DEGREE, Pair

HALF_WORLD_M = math.pi * EQUATORIAL_RADIUS_M
_MERCATOR_LIMIT_DEG = 85.05
_SHORTEST_DEGREE_M = 110_574.0
_MOST_TILES, _MOST_ROWS = 300, 200_000
_MOST_PLACES, _SQUARE_DEG = 2000, 0.0005


def to_mercator(lon_deg: np.ndarray, lat_deg: np.ndarray) -> Pair:
    """Web Mercator's x and y."""
    lat = np.radians(np.clip(lat_deg, -_MERCATOR_LIMIT_DEG, _MERCATOR_LIMIT_DEG))
    return EQUATORIAL_RADIUS_M * np.radians(lon_deg), EQUATORIAL_RADIUS_M * np.arcsinh(np.tan(lat))


def from_mercator(x: np.ndarray, y: np.ndarray) -> Pair:
    """Longitude and latitude."""
    return np.degrees(x / EQUATORIAL_RADIUS_M), np.degrees(np.arctan(np.sinh(y / EQUATORIAL_RADIUS_M)))


@dataclass(frozen=True)
class Area:
    """Boxes of west, south, east and north in degrees. Longitudes run on past 180°, to keep neighbours together."""

    boxes: np.ndarray  # [box, 4]

    @classmethod
    def of(cls, boxes: np.ndarray) -> Area:
        """From boxes whose west is less than their east, in any turn of the Earth."""
        middle = np.sort((boxes[:, 0] + boxes[:, 2]) / 2 % 360)
        gaps = np.diff(middle, append=middle[0] + 360)
        # The seam goes into the widest gap between the boxes.
        seam = (middle[gaps.argmax()] + gaps.max() / 2) % 360 - 360
        turns = np.floor(((boxes[:, 0] + boxes[:, 2]) / 2 - seam) / 360)
        moved = boxes - turns[:, None] * (360, 0, 360, 0)
        return cls(moved + np.array([360, 0, 360, 0]) if moved[:, 0].min() < -180 else moved)

    @classmethod
    def around(cls, lon_deg: np.ndarray, lat_deg: np.ndarray) -> Area | None:
        """Of those of some places that are on Earth; None if none is. Very many are gathered into small squares."""
        places = np.column_stack([np.ravel(lon_deg), np.ravel(lat_deg)])
        places = places[(np.abs(places) <= (540, 90)).all(axis=1)]
        if len(places) <= _MOST_PLACES:
            return cls.of(np.tile(places, 2)) if len(places) else None
        corners = np.unique(places // _SQUARE_DEG, axis=0) * _SQUARE_DEG
        return cls.of(np.column_stack([corners, np.minimum(corners + _SQUARE_DEG, (np.inf, 90))]))

    def spanned(self) -> Area:
        """The one box around all the boxes."""
        return Area(np.concatenate([self.boxes[:, :2].min(axis=0), self.boxes[:, 2:].max(axis=0)])[None])

    def tiled(self, side_m: float) -> Area:
        """Boxes that do not overlap, made of the squares that these touch. For a long list the squares are larger."""
        middle_deg = np.clip(np.abs(self.boxes[:, 1::2]).mean(), 0, 80)
        step = side_m / METRES_PER_DEGREE / np.tile([math.cos(math.radians(middle_deg)), 1], 2)
        while len(boxes := _joined(self.boxes, step)) > _MOST_TILES:
            step = 2 * step
        return Area(np.clip(boxes, (-np.inf, -90) * 2, (np.inf, 90) * 2))

    def grown(self, reach_m: float | np.ndarray) -> Area:
        """With all that lies so near, to all or to each [box]. Around a pole that is every longitude."""
        west, south, east, north = self.boxes.T
        reach_deg = reach_m / _SHORTEST_DEGREE_M
        farthest = np.radians(np.maximum(np.abs(south), np.abs(north)))
        sine = np.sin(np.radians(reach_deg)) / np.maximum(np.cos(farthest), 1e-12)
        across = np.where(sine < 1, np.degrees(np.arcsin(np.minimum(sine, 1))), 180)
        south, north = np.maximum(south - reach_deg, -90), np.minimum(north + reach_deg, 90)
        return Area(np.column_stack([west - across, south, east + across, north]))

    def lattices(self, side: int) -> Pair:
        """Longitudes and latitudes [box, side²] of places spread evenly across each box, out to its edges."""
        west, south, east, north = self.boxes.T[..., None]
        across, up = np.reshape(np.meshgrid(*[np.linspace(0, 1, side)] * 2), (2, -1))
        return west + (east - west) * across, south + (north - south) * up

    def mercator_boxes(self) -> np.ndarray:
        """The boxes in Web Mercator."""
        return np.column_stack([*to_mercator(*self.boxes[:, :2].T), *to_mercator(*self.boxes[:, 2:].T)])

    def span_km(self) -> float:
        """The longer side of the box around all the boxes."""
        west, south, east, north = self.spanned().boxes[0]
        narrowing = math.cos(math.radians(np.clip(0, south, north)))
        return float(max((east - west) * narrowing, north - south)) * METRES_PER_DEGREE / 1000

    def size_km2(self) -> float:
        """What the boxes cover together, to a tenth or so. Near a pole it counts as the data's cells do, not less."""
        sides = self.boxes[:, 2:] - self.boxes[:, :2]
        step = np.maximum(np.median(sides, axis=0), sides.max(axis=0) / 30) / 8
        spans = np.unique(np.round(self.boxes / np.tile(step, 2)).astype(np.int64), axis=0)
        total, reached = 0.0, dict[int, int]()
        for west, south, east, north in spans.tolist():  # in order from the west, so each row only grows eastward
            for row in range(south, north):
                added = max(east - max(west, reached.get(row, west)), 0)
                reached[row] = max(east, reached.get(row, east))
                total += added * max(math.cos(math.radians((row + 0.5) * step[1])), 0.1)
        return float(total * step.prod() * (METRES_PER_DEGREE / 1000) ** 2)

    def holds(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
        """[latitude, longitude]: which nodes of a grid, given in the area's own turn of the Earth, lie in it."""
        inside = np.zeros((len(lat_deg), len(lon_deg)), bool)
        west, south, east, north = self.boxes.T
        near = (east >= lon_deg.min()) & (west <= lon_deg.max()) & (north >= lat_deg.min()) & (south <= lat_deg.max())
        for box in self.boxes[near]:
            inside[np.ix_((lat_deg >= box[1]) & (lat_deg <= box[3]), (lon_deg >= box[0]) & (lon_deg <= box[2]))] = True
        return inside


def _joined(boxes: np.ndarray, step: np.ndarray) -> np.ndarray:
    """The squares of a grid that boxes touch, joined along rows, and then across rows where those are alike."""
    spans = np.unique(np.floor(boxes / step).astype(np.int64) + np.array([0, 0, 1, 1]), axis=0)
    if (spans[:, 3] - spans[:, 1]).sum() > _MOST_ROWS:
        return _joined(boxes, 2 * step)
    runs: dict[int, list[list[int]]] = defaultdict(list)
    for west, south, east, north in spans.tolist():  # in order from the west, so each row only grows eastward
        for row in range(south, north):
            if runs[row] and west <= runs[row][-1][1]:
                runs[row][-1][1] = max(runs[row][-1][1], east)
            else:
                runs[row].append([west, east])
    joined: list[list[int]] = []
    for west, east, row in sorted((west, east, row) for row, each in runs.items() for west, east in each):
        if joined and joined[-1][::2] == [west, east] and joined[-1][3] == row:
            joined[-1][3] += 1
        else:
            joined.append([west, row, east, row + 1])
    return np.array(joined) * step
