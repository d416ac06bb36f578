"""OpenStreetMap's buildings, from vector tiles in the OpenMapTiles schema."""

from __future__ import annotations

import json
import math
import uuid
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsGeometry, QgsRectangle, QgsSpatialIndex
from qgis.PyQt.QtCore import QUrl

from ....core.errors import PlannerError
from ....core.parsing.measures import length_m
from ....core.surroundings.area import HALF_WORLD_M, Area
from ....core.surroundings.building_heights import UNKNOWN_M
from ...corrections import Correction
from ...datasets import in_memory, open_dataset, quietly
from ..addresses import BUILDINGS
from ..http import DownloadError, fetch, redirected
from . import store
from .client import ASKED_AGAIN, Client, described, note_absent
from .mosaic import squares_under
from .town import Footprint, Town

_ZOOM = 14
_TILES = 2**_ZOOM
_TILE_M = 2 * HALF_WORLD_M / _TILES
_ON_EDGE_M, _SHARED_EDGE_M = 0.01, 0.3


def tiles_under(area: Area) -> list[tuple[int, int]]:
    """Each tile's column, which may lie beyond the antimeridian, and its row."""
    squares = squares_under(area.mercator_boxes() / _TILE_M)
    return sorted((col + _TILES // 2, row + _TILES // 2) for col, row in squares)


def download_town(sites: Area, reach_m: float, client: Client, corrections: Sequence[Correction] = ()) -> Town:
    """All the buildings of the tiles that come within reach of the sites."""
    service, wanted, under_sites = _Service(client), tiles_under(sites.grown(reach_m)), set(tiles_under(sites))
    pieces, absent = list[Footprint](), []
    try:
        for done, (col, row) in enumerate(wanted):
            client.monitor.report(done / len(wanted))
            key = f"{service.address} {col % _TILES}/{row}"
            found = client.unless_absent(key, partial(service.footprints, key, col, row))
            pieces += found or ()
            if found is None and (col, row) in under_sites:
                store.forget(f"absent {key}")
                raise DownloadError("status 404")
            absent += [key] if found is None else []
    except DownloadError as error:
        raise PlannerError(f"The buildings could not be downloaded: {error}. Try again, or give your own.") from error
    for key in absent:
        note_absent(key, days=1)
    lacking = f"The service lacks {len(absent)} of {len(wanted)} tiles of buildings (status 404). {ASKED_AGAIN}"
    return Town.of(joined_across_edges(pieces), [lacking] if absent else []).with_corrections(corrections)


class _Service:
    """The address of the tiles changes every week, so the TileJSON is asked for it, but only when one is needed."""

    def __init__(self, client: Client) -> None:
        self._client, self.address, self._template = client, BUILDINGS.url(), ""

    def footprints(self, key: str, col: int, row: int) -> tuple[Footprint, ...]:
        kept = store.get(key)
        body = (
            fetch(self._url(col % _TILES, row), self._client.may_ask(), follow_redirects=True) if kept is None else kept
        )
        found = _decoded(body, col, row) if body else ()
        if kept is None:
            store.put(key, body)
        return found

    def _url(self, col: int, row: int) -> str:
        if not self._template:
            try:
                body = fetch(self.address, self._client.may_ask(), follow_redirects=True)
            except DownloadError as error:  # without its status, which would say that a tile is absent
                raise DownloadError(str(error)) from error
            try:
                self._template = str(json.loads(body)["tiles"][0])
            except (ValueError, LookupError, TypeError) as error:
                raise DownloadError(described(body)) from error
        url = self._template.replace("{z}", str(_ZOOM)).replace("{x}", str(col)).replace("{y}", str(row))
        return str(redirected(QUrl(self.address), url).toString())


@lru_cache(maxsize=9)  # so that the next click need not unpack them again
def _decoded(body: bytes, col: int, row: int) -> tuple[Footprint, ...]:
    """A tile's buildings, cut at its edges.

    The service joins all buildings of one height into one multipolygon whose parts touch and overlap. GDAL cannot clip
    that, so each part is taken, mended and clipped by itself.
    """
    west, north = col * _TILE_M - HALF_WORLD_M, HALF_WORLD_M - row * _TILE_M
    tile, footprints = QgsRectangle(west, north - _TILE_M, west + _TILE_M, north), []
    for values, wkb in _features(body, col % _TILES, row):
        heights = _metres(values.get("render_height"), UNKNOWN_M), _metres(values.get("render_min_height"), 0)
        if heights[0] > 0 and not values.get("hide_3d"):  # an outline that its parts replace
            geometry = QgsGeometry()
            geometry.fromWkb(wkb)
            geometry.translate((col - col % _TILES) * _TILE_M, 0)
            for part in geometry.asGeometryCollection():
                footprints += [Footprint(piece, *heights) for piece in _within(part, tile)]
    return tuple(footprints)


def _features(body: bytes, col: int, row: int) -> list[tuple[dict[str, Any], bytes]]:
    """The attributes and the WKB of each feature of the layer of buildings."""
    path, found = f"/vsimem/gnss_planner_{uuid.uuid4().hex}/tile.pbf", None
    options = [f"X={col}", f"Y={row}", f"Z={_ZOOM}", "METADATA_FILE=", "CLIP=NO"]
    with in_memory({path: body}), quietly():
        gdal.ErrorReset()
        dataset = open_dataset(f"MVT:{path}", gdal.OF_VECTOR, ["MVT"], options)
        if dataset is not None and dataset.GetLayerCount() and gdal.GetLastErrorType() < gdal.CE_Failure:
            layer = dataset.GetLayerByName("building")
            rows = [
                (feature.items(), bytes(feature.GetGeometryRef().ExportToWkb()))
                for feature in (() if layer is None else layer)
                if feature.GetGeometryRef() is not None
            ]
            found = None if not rows and gdal.GetLastErrorType() >= gdal.CE_Failure else rows
    if found is None:
        raise DownloadError(described(body))
    return found


def _metres(value: Any, otherwise: float) -> float:
    metres = length_m(value)
    return metres if math.isfinite(metres) else otherwise


def _within(polygon: QgsGeometry, tile: QgsRectangle) -> list[QgsGeometry]:
    """What a tile holds of a polygon, as valid ones; none if it cannot be mended."""
    if not polygon.isGeosValid():
        polygon = polygon.makeValid()
    pieces = _polygons(polygon)
    if not tile.contains(polygon.boundingBox()):
        pieces = [cut for piece in pieces for cut in _polygons(piece.intersection(QgsGeometry.fromRect(tile)))]
    return pieces


def _polygons(geometry: QgsGeometry) -> list[QgsGeometry]:
    if not geometry.isMultipart():
        return [geometry] if geometry.area() > 0 else []
    return [polygon for part in geometry.asGeometryCollection() for polygon in _polygons(part)]


def joined_across_edges(pieces: list[Footprint]) -> list[Footprint]:
    """Pieces of one height that share a stretch of a tile's edge are one building."""
    boxes = [piece.geometry.boundingBox() for piece in pieces]
    sides = np.array([(box.xMinimum(), box.xMaximum(), box.yMinimum(), box.yMaximum()) for box in boxes]).reshape(-1, 4)
    cut = np.flatnonzero((np.abs((sides + _TILE_M / 2) % _TILE_M - _TILE_M / 2) < _ON_EDGE_M).any(axis=1)).tolist()
    tile_of = np.floor((sides[:, [0, 2]] + sides[:, [1, 3]]) / 2 / _TILE_M).tolist()
    index, padded, leader = QgsSpatialIndex(), {}, {place: place for place in cut}

    def root(place: int) -> int:
        return place if leader[place] == place else root(leader[place])

    for place in cut:
        padded[place] = pieces[place].geometry.buffer(_ON_EDGE_M, 1)
        for other in index.intersects(boxes[place].buffered(2 * _ON_EDGE_M)):
            alike = pieces[place][1:] == pieces[other][1:] and tile_of[place] != tile_of[other]
            if alike and padded[place].intersection(padded[other]).area() > 2 * _ON_EDGE_M * _SHARED_EDGE_M:
                leader[root(place)] = root(other)
        index.addFeature(place, boxes[place])
    groups = defaultdict(list)
    for place in cut:
        groups[root(place)].append(place)
    joined = [members for members in groups.values() if len(members) > 1]
    taken = {place for members in joined for place in members}
    whole = [piece for place, piece in enumerate(pieces) if place not in taken]
    for members in joined:
        union = QgsGeometry.unaryUnion([padded[place] for place in members]).buffer(-_ON_EDGE_M, 1).simplify(_ON_EDGE_M)
        whole += [
            pieces[members[0]]._replace(geometry=part) for part in union.asGeometryCollection() if part.area() > 0
        ]
    return whole
