"""QGIS geometries as numpy arrays and back, and whole arrays between a CRS and WGS 84."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsWkbTypes,
)

from ..core.errors import PlannerError
from ..core.frames import METRES_PER_DEGREE, Pair, signed_deg

_LINE_HEADER = struct.Struct("<BII")
_POINT, _LINE, _MULTI_LINE = 1, 2, 5  # as WKB numbers them
_LARGEST_SHIFT_DEG = 0.03  # between two ways from one datum to another
_FLAT = QgsWkbTypes.Type.Point  # a type with no Z or M


def wgs84() -> QgsCoordinateReferenceSystem:
    """The CRS of core's longitudes and latitudes."""
    return QgsCoordinateReferenceSystem("EPSG:4326")


class Degrees:
    """Transforms between a CRS and WGS 84 degrees. What cannot be transformed becomes NaN.

    Two layers that each went to WGS 84 by their own best way could land metres apart. So a layer goes by way of the
    CRSs in `via`, the last of which is that of the layer it must meet.
    """

    def __init__(
        self,
        crs: QgsCoordinateReferenceSystem,
        context: QgsCoordinateTransformContext,
        what: str,
        via: Sequence[QgsCoordinateReferenceSystem] = (),
    ) -> None:
        if not crs.isValid():
            raise PlannerError(f"{what} has no CRS, so its place on Earth is unknown. Assign it its CRS.")
        self.crs = crs
        self._to = QgsCoordinateTransform(crs, wgs84(), context)
        self._from = QgsCoordinateTransform(wgs84(), crs, context)
        if not self._to.isValid():
            raise PlannerError(f"{what} has a CRS that cannot be transformed to WGS 84. Assign it an Earth CRS.")
        stops = [crs, *via, wgs84()] if via else []
        legs = list(zip(stops, stops[1:]))
        self._outward = [QgsCoordinateTransform(start, end, context) for start, end in legs]
        self._homeward = [QgsCoordinateTransform(end, start, context) for start, end in reversed(legs)]

    def to_degrees(self, x: np.ndarray, y: np.ndarray) -> Pair:
        """Longitudes and latitudes of x and y [n]."""
        lon, lat = _transformed(self._to, x, y)
        if not self._outward:
            return lon, lat
        far_lon, far_lat = _in_turn(self._outward, x, y)
        # A local projection on the way may fail, or fold, for a place far outside it.
        sound = np.maximum(np.abs(signed_deg(far_lon - lon)), np.abs(far_lat - lat)) < _LARGEST_SHIFT_DEG
        return np.where(sound, far_lon, lon), np.where(sound, far_lat, lat)

    def from_degrees(self, lon: np.ndarray, lat: np.ndarray) -> Pair:
        """x and y of longitudes and latitudes [n]."""
        x, y = _transformed(self._from, lon, lat)
        if not self._homeward:
            return x, y
        far_x, far_y = _in_turn(self._homeward, lon, lat)
        largest = _LARGEST_SHIFT_DEG if self.crs.isGeographic() else _LARGEST_SHIFT_DEG * METRES_PER_DEGREE
        sound = np.maximum(np.abs(far_x - x), np.abs(far_y - y)) < largest
        return np.where(sound, far_x, x), np.where(sound, far_y, y)

    def lines_from_degrees(self, lines: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Those of the lines [vertex, 2] that can be transformed whole."""
        moved = (np.column_stack(self.from_degrees(*line.T)) for line in lines)
        return [line for line in moved if np.isfinite(line).all()]

    def checked_degrees(self, x: np.ndarray, y: np.ndarray) -> Pair:
        """As `to_degrees`, and NaN too for coordinates beyond the projection, which do not come back the same."""
        lon, lat = self.to_degrees(x, y)
        if self.crs.isGeographic():
            return lon, lat
        back_x, back_y = self.from_degrees(lon, lat)
        # One turn east or west of the map's edge, as across the antimeridian, is the same place.
        turned = (np.abs(back_x - x) > 1e7) & (np.abs(x) < 4.1e7)
        same = (np.abs(back_y - y) < 100) & ((np.abs(back_x - x) < 100) | turned)
        return np.where(same, lon, np.nan), np.where(same, lat, np.nan)


def _in_turn(transforms: Sequence[QgsCoordinateTransform], x: np.ndarray, y: np.ndarray) -> Pair:
    for transform in transforms:
        x, y = _transformed(transform, x, y)
    return x, y


def _transformed(transform: QgsCoordinateTransform, x: np.ndarray, y: np.ndarray) -> Pair:
    if transform.isShortCircuited():
        return x, y
    result = np.full((len(x), 2), np.nan)
    known = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if len(known):
        result[known] = _in_bulk(transform, np.column_stack([x[known], y[known]]))
    result[~np.isfinite(result).all(axis=1)] = np.nan
    return result[:, 0], result[:, 1]


def _in_bulk(transform: QgsCoordinateTransform, xy: np.ndarray) -> np.ndarray:
    """A line string carries the points through QGIS in one call. A failure is narrowed down by halves."""
    geometry = line(xy)
    try:
        geometry.transform(transform)
    except QgsCsException:
        if len(xy) == 1:
            return np.full((1, 2), np.nan)
        return np.vstack([_in_bulk(transform, half) for half in np.array_split(xy, 2)])
    return np.frombuffer(bytes(geometry.asWkb()), "<f8", offset=_LINE_HEADER.size).reshape(-1, 2)


def parts_of(geometry: QgsGeometry) -> list[Any]:
    """The parts that are not empty. They live only as long as the geometry does."""
    return [] if geometry.isEmpty() else [part for part in geometry.constParts() if not part.isEmpty()]


def vertices(curve: Any) -> np.ndarray:
    """Rows of x, y, z and m of a line or curve, NaN where it has no z or m."""
    straight = curve if QgsWkbTypes.flatType(curve.wkbType()) == QgsWkbTypes.Type.LineString else curve.curveToLine()
    columns = _columns(straight.wkbType())
    table = np.full((straight.numPoints(), 4), np.nan)
    table[:, columns] = np.frombuffer(bytes(straight.asWkb()), "<f8", offset=_LINE_HEADER.size).reshape(
        -1, len(columns)
    )
    return table


def unwrapped(rows: np.ndarray, geographic: bool) -> np.ndarray:
    """A step from 179° to -179° is taken the short way."""
    steps = np.diff(rows[:, 0])
    if geographic and (np.abs(steps) > 300).any():
        rows[1:, 0] -= 360 * np.cumsum(np.sign(steps) * ((np.abs(steps) > 300) & (np.abs(steps) < 360)))
    return rows


def _columns(wkb_type: Any) -> list[int]:
    """Which of x, y, z and m a geometry type has."""
    present = True, True, QgsWkbTypes.hasZ(wkb_type), QgsWkbTypes.hasM(wkb_type)
    return [column for column, has_it in enumerate(present) if has_it]


def like(flat_type: Any, source_type: Any) -> Any:
    """A geometry type with the Z and M of another."""
    return QgsWkbTypes.zmType(flat_type, QgsWkbTypes.hasZ(source_type), QgsWkbTypes.hasM(source_type))


def _wkb_head(code: int, source_type: Any) -> bytes:
    if QgsWkbTypes.hasZ(source_type):
        code += 1000
    if QgsWkbTypes.hasM(source_type):
        code += 2000
    return struct.pack("<BI", 1, code)


def _wkb_vertices(rows: np.ndarray, source_type: Any) -> bytes:
    return np.ascontiguousarray(rows[:, _columns(source_type)], "<f8").tobytes()


def _wkb_line(rows: np.ndarray, source_type: Any) -> bytes:
    return _wkb_head(_LINE, source_type) + struct.pack("<I", len(rows)) + _wkb_vertices(rows, source_type)


def _geometry(wkb: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(wkb)
    return geometry


def point(vertex: np.ndarray, source_type: Any = _FLAT) -> QgsGeometry:
    """A point from x, y, z and m, with the Z and M that `source_type` has."""
    return _geometry(_wkb_head(_POINT, source_type) + _wkb_vertices(vertex[None], source_type))


def line(rows: np.ndarray, source_type: Any = _FLAT) -> QgsGeometry:
    """A line from rows of x, y, z and m, with the Z and M that `source_type` has."""
    return _geometry(_wkb_line(rows, source_type))


def multi_line(parts: Sequence[np.ndarray], source_type: Any = _FLAT) -> QgsGeometry:
    """As `line`, for several parts; empty if there are none."""
    if not parts:
        return QgsGeometry()
    head = _wkb_head(_MULTI_LINE, source_type) + struct.pack("<I", len(parts))
    return _geometry(head + b"".join(_wkb_line(part, source_type) for part in parts))


def point_in_degrees(place: QgsPointXY, crs: QgsCoordinateReferenceSystem, context: Any) -> tuple[float, float]:
    """A place on the map as longitude and latitude, or an error if it is not on the Earth."""
    lon, lat = Degrees(crs, context, "The map").checked_degrees(np.array([place.x()]), np.array([place.y()]))
    if not (abs(lat[0]) <= 90 and abs(lon[0]) <= 540):
        raise PlannerError("That place is not on the Earth in this CRS.")
    return float(signed_deg(lon[0])), float(lat[0])
