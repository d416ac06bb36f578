"""The features of a layer of footprints that lie in some zones, fetched with as few others as its provider allows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from qgis.core import QgsFeature, QgsFeatureRequest, QgsRectangle, QgsSpatialIndex

from ....core.sites import Sites
from ....core.surroundings.area import Area
from ....core.surroundings.building_zones import Zone
from ...geometry import Degrees
from ...layers import VectorSource
from .fields import BuildingFields, HeightAttributes

_HIGHEST_LATITUDE_DEG, _WIDEST_DEG = 80.0, 20.0  # beyond these no rectangle in a layer's CRS is trusted
_MARGIN = 0.01  # of a rectangle's size, for the bend of its sides
_MOST_SCANS = 2  # without a spatial index, each request goes through the whole layer
_SAMPLES = 9


def rectangles(area: Area, degrees: Degrees) -> list[QgsRectangle] | None:
    """One in the layer's CRS around each box; None if they cannot be drawn, as around a pole."""
    west, south, east, north = area.boxes.T
    if np.abs([south, north]).max() >= _HIGHEST_LATITUDE_DEG or (east - west).max() >= _WIDEST_DEG:
        return None
    if west.min() < -180 or east.max() > 180:
        return None
    lon, lat = area.lattices(_SAMPLES)
    xy = np.reshape(degrees.from_degrees(lon.ravel(), lat.ravel()), (2, len(lon), -1))
    if not np.isfinite(xy).all():
        return None
    margin = _MARGIN * np.ptp(xy, axis=2)
    return [QgsRectangle(*corners) for corners in np.vstack([xy.min(axis=2) - margin, xy.max(axis=2) + margin]).T]


def sides_with_features(
    source: VectorSource, degrees: Degrees, sites: Sites, radius_m: float, edge_deg: float
) -> list[bool]:
    """For each of the four sides of the sites: whether features in the radius reach as far out, but for an edge."""
    area = Area.around(sites.lon_deg, sites.lat_deg)
    boxes = rectangles(area.spanned().grown(radius_m), degrees) if area else None
    if not boxes:
        return [True] * 4
    x, y = degrees.from_degrees(sites.lon_deg, sites.lat_deg)
    _, (edge_y,) = degrees.from_degrees(sites.lon_deg[:1], sites.lat_deg[:1] + edge_deg)
    edge = abs(edge_y - y[0])  # in the layer's unit
    west, south, east, north = (QgsRectangle(boxes[0]) for _ in range(4))
    west.setXMaximum(x.min() + edge)
    south.setYMaximum(y.min() + edge)
    east.setXMinimum(x.max() - edge)
    north.setYMinimum(y.max() - edge)
    requests = (_request(side).setLimit(1) for side in (west, south, east, north))
    return [any(True for _ in source.read(request)) for request in requests]


def buildings_in(
    source: VectorSource, fields: BuildingFields, zones: Sequence[Zone], degrees: Degrees
) -> Iterator[tuple[QgsFeature, HeightAttributes | None]]:
    """Each feature that was fetched, with what its attributes say; or with None if it is not wanted, or came before."""
    first_request: dict[int, QgsFeatureRequest] = {}
    for zone in zones:
        boxes = rectangles(zone.area, degrees)
        requests = _requests(source, boxes)
        may_repeat = len(zones) > 1 or len(requests) > 1
        for request, wanted in requests:
            if taller := fields.expression_for_taller(zone.least_m):
                request.setFilterExpression(taller)
            for feature in source.read(request):
                is_within = wanted is None or wanted.intersects(feature.geometry().boundingBox())
                found = fields.read(feature) if is_within else None
                if found and zone.least_m and not fields.may_top(feature, found, zone.least_m):
                    found = None
                if found and may_repeat and first_request.setdefault(_identity(feature), request) is not request:
                    found = None
                yield feature, found
        if boxes is None and not zone.least_m:
            return  # that was the whole layer


def _identity(feature: QgsFeature) -> int:
    """Some drivers give one id to several features."""
    return hash((feature.id(), feature.geometry().boundingBox().xMinimum()))


def _requests(
    source: VectorSource, boxes: list[QgsRectangle] | None
) -> list[tuple[QgsFeatureRequest, QgsSpatialIndex | None]]:
    """One for each box; or one around all, with the boxes by which to sort out its features."""
    if boxes is None:
        return [(_request(None), None)]
    if source.is_indexed or len(boxes) <= _MOST_SCANS:
        return [(_request(box), None) for box in boxes]
    around, wanted = QgsRectangle(boxes[0]), QgsSpatialIndex()
    for number, box in enumerate(boxes):
        around.combineExtentWith(box)
        wanted.addFeature(number, box)
    return [(_request(around), wanted)]


def _request(box: QgsRectangle | None) -> QgsFeatureRequest:
    return QgsFeatureRequest() if box is None else QgsFeatureRequest().setFilterRect(box)
