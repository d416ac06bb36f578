"""The area that some features or an extent take up, in degrees."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeatureRequest, QgsRectangle

from ...core.errors import PlannerError, check_count
from ...core.planning.routes.lines import Piece
from ...core.surroundings.area import Area
from ...core.wording import counted
from ..geometry import Degrees, parts_of, unwrapped, vertices
from ..run import Run

_MOST_BOXES = 200_000


def read_area(run: Run) -> Area:
    """Each point, a chain of boxes along each line, and the box of each polygon or of the extent."""
    source, extent, boxes = run.layers.vectors.get("INPUT"), run.request.own["EXTENT"], list[np.ndarray]()
    if extent:
        degrees = run.layers.degrees(QgsCoordinateReferenceSystem.fromWkt(extent.crs), "The extent")
        boxes.append(_box_in_degrees(QgsRectangle(*extent[:4]), degrees))
    elif source is None:
        raise PlannerError("Give the features (INPUT) or the extent (EXTENT) to download around.")
    if source is not None:
        degrees, count = run.layers.degrees(source.crs, f"The layer '{source.name}'"), 0
        for feature in source.read(QgsFeatureRequest()):
            run.monitor.check()
            geometry = feature.geometry()
            for part in parts_of(geometry):
                boxes.append(
                    _along(part, degrees) if part.dimension() == 1 else _box_in_degrees(part.boundingBox(), degrees)
                )
                count += len(boxes[-1])
                check_count(count, _MOST_BOXES, "or more places to download around", "Select fewer features.")
    found = np.vstack([np.empty((0, 4)), *boxes])
    on_earth = (np.abs(found) <= (540, 90, 540, 90)).all(axis=1)
    if on_earth.any() and not on_earth.all():
        run.messages.warn(f"Left out, with impossible coordinates: {counted(np.count_nonzero(~on_earth), 'feature')}.")
    found = found[on_earth]
    if not len(found):
        raise PlannerError("There is no place on Earth to download around. Check the features or extent, and the CRS.")
    return Area.of(found)


def _box_in_degrees(box: QgsRectangle, degrees: Degrees) -> np.ndarray:
    steps = 9 if box.width() or box.height() else 1
    x, y = np.meshgrid(
        np.linspace(box.xMinimum(), box.xMaximum(), steps), np.linspace(box.yMinimum(), box.yMaximum(), steps)
    )
    lon, lat = degrees.checked_degrees(x.ravel(), y.ravel())
    if not degrees.crs.isGeographic() and np.ptp(lon % 360) < np.ptp(lon):  # across the antimeridian
        lon = lon % 360
    return np.array([[lon.min(), lat.min(), lon.max(), lat.max()]])


def _along(line: object, degrees: Degrees) -> np.ndarray:
    piece = Piece.measured(0, unwrapped(vertices(line), degrees.crs.isGeographic()), degrees.checked_degrees)
    if piece is None:
        return np.full((1, 4), np.nan)
    places = np.column_stack([np.degrees(np.unwrap(np.radians(piece.lon_lat[:, 0]))), piece.lon_lat[:, 1]])
    ahead = np.vstack([places[1:], places[-1:]])
    starts = np.flatnonzero(np.diff(piece.along_m // 100, prepend=-1))
    low, high = np.minimum(places, ahead), np.maximum(places, ahead)
    return np.column_stack([np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)])
