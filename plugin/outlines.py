"""Many geometries as flat arrays of rings, read from their WKB without a QGIS call for each part."""

from __future__ import annotations

import struct
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ..core.horizon.buildings.footprints import spread

_HEAD, _COUNT = struct.Struct("<xII"), struct.Struct("<I")
_POINT, _LINE, _POLYGON, _TRIANGLE = 1, 2, 3, 17  # as WKB numbers them; the others are collections
_OLD_Z_FLAG = 0x80000000
_CLOSED_SHARE = 0.02  # of a line's extent; with a wider gap between its ends it is a wall, not an outline


@dataclass(frozen=True)
class Outlines:
    """A part is a polygon with its holes, or a line. Parts, rings and corners each lie in order of their owner."""

    xyz: np.ndarray  # [corner, 3]; Z is NaN where there is none
    ring_size: np.ndarray  # [ring]
    ring_part: np.ndarray  # [ring]
    part_feature: np.ndarray  # [part]

    @cached_property
    def first_corner(self) -> np.ndarray:
        """[part]: where its corners begin."""
        return (np.cumsum(self.ring_size) - self.ring_size)[np.flatnonzero(np.diff(self.ring_part, prepend=-1))]

    def of_parts(self, reduce: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Such as the highest of the values [corner] in each part."""
        return reduce.reduceat(values, self.first_corner)

    def of_features(self, reduce: np.ufunc, values: np.ndarray) -> np.ndarray:
        """For each part, such as the highest of the values [part] in its whole feature."""
        starts = np.flatnonzero(np.diff(self.part_feature, prepend=-1))
        return np.repeat(reduce.reduceat(values, starts), np.diff(starts, append=len(values)))

    def has_area(self) -> np.ndarray:
        """[part]: False for an upright face of a solid, which is only a line from above."""
        corner_part = np.repeat(self.ring_part, self.ring_size)
        x, y = (self.xyz[:, :2] - self.xyz[self.first_corner[corner_part], :2]).T
        doubled = np.append(x[:-1] * y[1:] - x[1:] * y[:-1], 0)
        doubled[np.cumsum(self.ring_size) - 1] = 0
        return np.abs(self.of_parts(np.add, doubled)) > 0.01 * self.of_parts(np.maximum, x * x + y * y)


class OutlineCollector:
    """Takes geometries one by one. Points are passed over."""

    def __init__(self) -> None:
        self.corners = 0
        self._wkb = bytearray()
        self._rings: list[tuple[int, int, int, int]] = []  # offset, size, the type's thousands, part
        self._part_feature: list[int] = []
        self._lines: list[int] = []

    def add(self, geometry: QgsGeometry, feature: int) -> None:
        """Adds the parts of a geometry under a feature's number, which must not fall."""
        if QgsWkbTypes.isCurvedType(geometry.wkbType()):
            geometry = QgsGeometry(geometry.constGet().segmentize())
        start = len(self._wkb)
        self._wkb += geometry.asWkb().data()
        if len(self._wkb) >= start + _HEAD.size:
            self._parse(start, feature)

    def _parse(self, at: int, feature: int) -> int:
        """Notes the rings of the geometry at an offset, and returns the offset of its end."""
        code, count = _HEAD.unpack_from(self._wkb, at)
        thousands, kind = (1, code & 0xFF) if code & _OLD_Z_FLAG else divmod(code, 1000)
        stride = 8 * (2, 3, 3, 4)[thousands]
        if kind == _POINT:
            return at + 5 + stride
        if kind not in (_LINE, _POLYGON, _TRIANGLE):
            at += _HEAD.size
            for _ in range(count):
                at = self._parse(at, feature)
            return at
        # A line is laid out as a polygon's one ring is.
        at, rings = (at + 5, 1) if kind == _LINE else (at + _HEAD.size, count)
        before = len(self._rings)
        for _ in range(rings):
            (size,) = _COUNT.unpack_from(self._wkb, at)
            if size > 1:
                self._rings.append((at + 4, size, thousands, len(self._part_feature)))
                self.corners += size
            at += 4 + size * stride
        if len(self._rings) > before:
            self._part_feature.append(feature)
            if kind == _LINE:
                self._lines.append(before)
        return at

    def outlines(self) -> Outlines:
        """All that was added, which must be something. An open line goes there and back, and so encloses nothing."""
        offset, size, thousands, part = np.array(self._rings, np.intp).T
        stride = 8 * np.array([2, 3, 3, 4])[thousands]
        # A number may begin at any byte.
        numbers = np.ndarray((len(self._wkb) + 1,), "<f8", bytes(self._wkb) + bytes(8), strides=(1,))
        is_open = np.zeros(len(size), bool)
        for line in self._lines:
            xy = numbers[offset[line] + stride[line] * np.arange(size[line])[:, None] + (0, 8)]
            is_open[line] = np.hypot(*(xy[0] - xy[-1])) > _CLOSED_SHARE * np.hypot(*np.ptp(xy, axis=0))
        full_size = np.where(is_open, 2 * size - 1, size)
        ring, corner = spread(np.zeros_like(size), full_size)
        at = offset[ring] + stride[ring] * np.minimum(corner, 2 * size[ring] - 2 - corner)
        z = np.where(thousands[ring] % 2 == 1, numbers[at + 16], np.nan)
        return Outlines(
            np.column_stack([numbers[at], numbers[at + 8], z]), full_size, part, np.array(self._part_feature)
        )
