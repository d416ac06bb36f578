"""Features of any geometry, as something to measure distances from."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsFeatureRequest, QgsGeometry, QgsPointXY, QgsRectangle, QgsSpatialIndex

from ...core.errors import PlannerError, check_count
from ...core.wording import counted
from ..geometry import parts_of, unwrapped, vertices
from ..run import Run

_MOST_VERTICES = 5_000_000
_ADDED_VERTICES = 100_000  # spread along all the lines and outlines, so that a long side is not passed over


class Shapes:
    """The features of INPUT. `lon_deg` and `lat_deg` are their points, and places close together along their sides."""

    def __init__(self, run: Run) -> None:
        source = run.layers.vectors["INPUT"]
        self._degrees = run.layers.degrees(source.crs, f"The layer '{source.name}'")
        self._polygons: list[QgsGeometry] = []
        points, lines, count = list[tuple[float, float]](), list[np.ndarray](), 0
        for feature in source.read(QgsFeatureRequest()):
            run.monitor.check()
            geometry = feature.geometry()
            for part in parts_of(geometry):
                count += part.nCoordinates()
                if part.dimension() == 0:
                    points.append((part.x(), part.y()))
                    continue
                self._polygons += [QgsGeometry(part.clone())] if part.dimension() == 2 else []
                sides = QgsGeometry(part.boundary() if part.dimension() == 2 else part.clone())
                lines += [unwrapped(vertices(side), source.crs.isGeographic())[:, :2] for side in parts_of(sides)]
            check_count(count, _MOST_VERTICES, "or more vertices", "Select fewer features.")
        lon_deg, lat_deg = self._degrees.checked_degrees(*np.vstack([np.reshape(points, (-1, 2)), *_dense(lines)]).T)
        on_earth = (np.abs(lon_deg) <= 540) & (np.abs(lat_deg) <= 90)
        if not on_earth.any():
            raise PlannerError(f"The layer '{source.name}' has no place on Earth. Check its features and its CRS.")
        if lost := np.count_nonzero(~on_earth[: len(points)]):
            run.messages.warn(f"Left out, with impossible coordinates: {counted(lost, 'point')}.")
        self.lon_deg, self.lat_deg = lon_deg[on_earth], lat_deg[on_earth]

    def contain(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
        """Whether each place lies in one of the polygons."""
        inside, index = np.zeros(len(lon_deg), bool), QgsSpatialIndex()
        if not self._polygons or not len(lon_deg):
            return inside
        for number, polygon in enumerate(self._polygons):
            index.addFeature(number, polygon.boundingBox())
        for place, (x, y) in enumerate(zip(*(each.tolist() for each in self._degrees.from_degrees(lon_deg, lat_deg)))):
            candidates = index.intersects(QgsRectangle(x, y, x, y)) if np.isfinite(x) else []
            inside[place] = any(self._polygons[number].contains(QgsPointXY(x, y)) for number in candidates)
        return inside


def _dense(lines: list[np.ndarray]) -> list[np.ndarray]:
    """Each line's own vertices [n, 2], and more at even steps."""
    along = [np.append(0, np.cumsum(np.nan_to_num(np.hypot(*np.diff(line, axis=0).T)))) for line in lines]
    step = sum(each[-1] for each in along) / _ADDED_VERTICES
    added = [
        np.column_stack([np.interp(np.arange(0, own[-1], step), own, axis) for axis in line.T])
        for line, own in zip(lines, along)
        if own[-1] > 0
    ]
    return [*lines, *added]
