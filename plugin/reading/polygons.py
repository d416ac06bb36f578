"""Parcels and areas to avoid, as outlines in degrees."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from qgis.core import QgsFeatureRequest, QgsGeometry, QgsRectangle

from ...core.errors import PlannerError, check_count
from ...core.horizon.buildings.footprints import Buildings
from ...core.horizon.buildings.index import BuildingIndex
from ...core.surroundings.area import Area
from ..geometry import Degrees, parts_of
from ..outlines import OutlineCollector
from ..run import Run

_MOST_CORNERS = 5_000_000
# An edge is straight in its layer's CRS. Cut into pieces so short, it is straight on the ground too.
_PIECE_M, _PIECE_DEG, _MOST_PIECES = 200.0, 0.002, 10_000


def outlines_in_degrees(geometries: Iterable[QgsGeometry], degrees: Degrees) -> Buildings | None:
    """Each polygon as a building of no height. None if there is none, or if any corner is not on the Earth."""
    collector, piece = OutlineCollector(), _PIECE_DEG if degrees.crs.isGeographic() else _PIECE_M
    for geometry in geometries:
        for part in parts_of(geometry):
            polygon = QgsGeometry(part.segmentize())
            if np.isfinite(length := polygon.length()):
                collector.add(polygon.densifyByDistance(max(piece, length / _MOST_PIECES)), 0)
        check_count(collector.corners, _MOST_CORNERS, "or more corners of polygons", "Use fewer or simpler ones.")
    if not collector.corners:
        return None
    outlines = collector.outlines()
    lon_lat = np.column_stack(degrees.checked_degrees(outlines.xyz[:, 0], outlines.xyz[:, 1]))
    if not (np.abs(lon_lat) <= (360, 90)).all():
        return None
    found = Buildings.of_rings(lon_lat, outlines.ring_size, outlines.ring_part, np.zeros(len(outlines.part_feature)))
    return found if len(found.building) else None


def read_avoided(run: Run, area: Area) -> BuildingIndex | None:
    """The polygons of AVOID, as far as they lie in an area."""
    source = run.layers.vectors.get("AVOID")
    if source is None:
        return None
    degrees = run.layers.degrees(source.crs, f"The layer '{source.name}'")
    box, polygons = _box_around(area, degrees), []
    for feature in source.read(QgsFeatureRequest().setFilterRect(box) if box else QgsFeatureRequest()):
        run.monitor.check()
        geometry = feature.geometry()
        for part in parts_of(geometry):
            if part.dimension() != 2:
                raise PlannerError(
                    f"The layer '{source.name}' (AVOID) must hold polygons, not points or lines. Buffer them first."
                )
            polygons.append(_within(QgsGeometry(part.segmentize()), box))
    polygons = [polygon for polygon in polygons if not polygon.isEmpty()]
    if not polygons:
        run.messages.warn(f"No polygon of '{source.name}' lies near the points, so nothing is avoided.")
        return None
    if (outlines := outlines_in_degrees(polygons, degrees)) is None:
        raise PlannerError(f"The layer '{source.name}' (AVOID) has impossible coordinates. Check its CRS.")
    return BuildingIndex.of(outlines)


def _box_around(area: Area, degrees: Degrees) -> QgsRectangle | None:
    """In the layer's CRS; None where no box will do, as across the antimeridian."""
    lon, lat = (each.ravel() for each in area.spanned().lattices(9))
    x, y = degrees.from_degrees(lon, lat)
    if np.abs(lon).max() > 180 or not np.isfinite([x, y]).all():
        return None
    box = QgsRectangle(x.min(), y.min(), x.max(), y.max())
    box.scale(1.1)
    return box


def _within(polygon: QgsGeometry, box: QgsRectangle | None) -> QgsGeometry:
    """Only the near part of a sea or a county is needed. One that crosses itself cannot be cut."""
    if box is None or box.contains(polygon.boundingBox()) or not polygon.isGeosValid():
        return polygon
    return polygon.clipped(box)
