"""Terrain, trees and buildings around features, as files for the other algorithms."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeatureRequest, QgsRectangle, QgsWkbTypes

from ....core.errors import Monitor, PlannerError, check_count
from ....core.horizon.terrain.raster import Raster
from ....core.planning.routes.lines import Piece
from ....core.surroundings.area import Area
from ....core.surroundings.bare_ground import BareGround
from ....core.wording import counted
from ...corrections import read_corrections
from ...downloads.surroundings import store
from ...downloads.surroundings.building_tiles import download_town
from ...downloads.surroundings.client import Client
from ...downloads.surroundings.rasters import OnlineCanopy, OnlineTerrain
from ...downloads.surroundings.sources import CANOPY_REACH_M, PRIVACY, WORDS, check_size, is_on, reach_m
from ...downloads.surroundings.town import HeightFrom, Town
from ...geometry import Degrees, parts_of, unwrapped, vertices, wgs84
from ...reading.rasters import GAPS_KEY
from ...roles import ROLE_KEY
from ...run import Run
from ...writing.geotiff import GeoTiff
from ...writing.outputs import Outputs
from ...writing.styles import surroundings as styles

_MERCATOR = "EPSG:3857"
_MOST_BOXES = 200_000


def execute(run: Run, outputs: Outputs) -> None:
    """Checks the size of all that is wanted, and only then asks for any of it."""
    wanted = [name for name in WORDS if outputs.wants(name)]
    for name in [name for name in wanted if not is_on(name)]:
        run.messages.warn(
            f"The address of the {WORDS[name]} is empty in the options of Processing, so {name} is not made."
        )
        wanted.remove(name)
    if not wanted:
        raise PlannerError("There is nothing to download. Name at least one of the outputs DEM, CANOPY and BUILDINGS.")
    sites = _area(run)
    for name in wanted:
        check_size(name, sites, run.request.radius_m)
    run.messages.say(PRIVACY)
    try:
        _download(run, outputs, sites, wanted)
    finally:
        store.trim()


def _download(run: Run, outputs: Outputs, sites: Area, wanted: list[str]) -> None:
    radius_m, near, client = run.request.radius_m, sites.grown(CANOPY_REACH_M), Client(run.monitor)
    terrain = OnlineTerrain(sites, radius_m, client) if "DEM" in wanted else None
    canopy = OnlineCanopy(near, client) if "CANOPY" in wanted else None
    town = None
    if "BUILDINGS" in wanted:
        corrections = read_corrections(run.layers.corrections)
        town = download_town(sites, reach_m("BUILDINGS", radius_m), Client(run.monitor.part(0.02, 0.2)), corrections)
        _write_buildings(run, outputs, town)
    if canopy:
        crs = QgsCoordinateReferenceSystem(_MERCATOR)
        _write_raster(outputs, "CANOPY", canopy, canopy, crs, run.monitor.part(0.2, 0.5))
        outputs.style_raster("CANOPY", styles.canopy(canopy.credit))
    if terrain:
        ground = BareGround(terrain, near, canopy, town.buildings() if town else None)
        low, high = _write_raster(outputs, "DEM", ground, terrain, wgs84(), run.monitor.part(0.5, 1))
        outputs.style_raster("DEM", styles.terrain(low, high, terrain.credit))
        if taken_out := " and ".join(WORDS[name] for name in wanted if name != "DEM"):
            run.messages.say(
                f"Near the sites any {taken_out} are taken out of the DEM, so plan with them all together."
            )
        if len(wanted) < len(WORDS):
            run.messages.say(
                "What is not downloaded stays smeared into the DEM, and an antenna may stand on top of it."
            )
    for source in (terrain, canopy, town):
        run.messages.warn_all(source.warnings if source else ())


def _write_raster(
    outputs: Outputs,
    name: str,
    raster: Raster,
    mosaic: OnlineTerrain | OnlineCanopy,
    crs: QgsCoordinateReferenceSystem,
    monitor: Monitor,
) -> tuple[float, float]:
    """Only the squares that the mosaic's area reaches. Returns the lowest and highest value."""
    blocks, path, low, high = mosaic.blocks(), outputs.file(name).staged, np.inf, -np.inf
    metadata = {"TIFFTAG_COPYRIGHT": mosaic.credit, GAPS_KEY: " ".join(dict.fromkeys(mosaic.warnings)), ROLE_KEY: name}
    with GeoTiff(path, (raster.rows, raster.cols), raster.geotransform, crs, ["height"], metadata, "m") as file:
        for done, (row, col, rows, cols) in enumerate(blocks):
            monitor.report(done / len(blocks))
            heights = raster.read(row, col, rows, cols)
            low, high = np.fmin.reduce(heights, None, initial=low), np.fmax.reduce(heights, None, initial=high)
            file.write(heights[None], row, col)
    outputs.write_beside(name, ".qmd", styles.metadata_xml(mosaic.credit, name))
    return float(low), float(high)


def _write_buildings(run: Run, outputs: Outputs, town: Town) -> None:
    crs = QgsCoordinateReferenceSystem(_MERCATOR)
    table = outputs.table("BUILDINGS", QgsWkbTypes.Type.Polygon, crs, styles.buildings(town.credit))
    for footprint in town.standing:
        run.monitor.check()
        is_estimated = footprint.height_from is HeightFrom.NEIGHBOURS
        table.add((footprint.height_m, footprint.base_m, is_estimated, town.credit), footprint.geometry)
    outputs.write_beside("BUILDINGS", ".qmd", styles.metadata_xml(town.credit, "BUILDINGS"))
    run.messages.say(f"Buildings: {town.description}.")


def _area(run: Run) -> Area:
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
