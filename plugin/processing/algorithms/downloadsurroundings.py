"""Terrain, trees and buildings around features, as files for the other algorithms."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsWkbTypes

from ....core.errors import Monitor, PlannerError
from ....core.horizon.terrain.raster import Raster
from ....core.surroundings.area import Area
from ....core.surroundings.bare_ground import BareGround
from ...corrections import read_corrections
from ...downloads.surroundings import store
from ...downloads.surroundings.building_tiles import download_town
from ...downloads.surroundings.client import Client
from ...downloads.surroundings.rasters import OnlineCanopy, OnlineTerrain
from ...downloads.surroundings.sources import CANOPY_REACH_M, PRIVACY, WORDS, check_size, is_on, reach_m
from ...downloads.surroundings.town import HeightFrom, Town
from ...geometry import wgs84
from ...reading.areas import read_area
from ...reading.rasters import GAPS_KEY
from ...roles import ROLE_KEY
from ...run import Run
from ...writing.geotiff import GeoTiff
from ...writing.outputs import Outputs
from ...writing.styles import surroundings as styles

_MERCATOR = "EPSG:3857"


def execute(run: Run, outputs: Outputs) -> None:
    """Checks the size of all that is wanted, and only then asks for any of it."""
    wanted = _wanted(run, outputs)
    sites = read_area(run)
    for name in wanted:
        check_size(name, sites, run.request.radius_m)
    run.messages.say(PRIVACY)
    try:
        _download(run, outputs, sites, wanted)
    finally:
        store.trim()


def _wanted(run: Run, outputs: Outputs) -> list[str]:
    """The names of the outputs that are asked for and have an address."""
    wanted = []
    for name in filter(outputs.wants, WORDS):
        if is_on(name):
            wanted.append(name)
        else:
            run.messages.warn(
                f"The address of the {WORDS[name]} is empty in the options of Processing, so {name} is not made."
            )
    if not wanted:
        raise PlannerError("There is nothing to download. Name at least one of the outputs DEM, CANOPY and BUILDINGS.")
    return wanted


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
        _write_canopy(run, outputs, canopy)
    if terrain:
        _write_ground(run, outputs, terrain, BareGround(terrain, near, canopy, town.buildings() if town else None))
        _tell_what_the_ground_holds(run, wanted)
    for source in (terrain, canopy, town):
        run.messages.warn_all(source.warnings if source else ())


def _write_canopy(run: Run, outputs: Outputs, canopy: OnlineCanopy) -> None:
    crs = QgsCoordinateReferenceSystem(_MERCATOR)
    _write_raster(outputs, "CANOPY", canopy, canopy, crs, run.monitor.part(0.2, 0.5))
    outputs.style_raster("CANOPY", styles.canopy(canopy.credit))


def _write_ground(run: Run, outputs: Outputs, terrain: OnlineTerrain, ground: BareGround) -> None:
    low, high = _write_raster(outputs, "DEM", ground, terrain, wgs84(), run.monitor.part(0.5, 1))
    outputs.style_raster("DEM", styles.terrain(low, high, terrain.credit))


def _tell_what_the_ground_holds(run: Run, wanted: list[str]) -> None:
    if taken_out := " and ".join(WORDS[name] for name in wanted if name != "DEM"):
        run.messages.say(f"Near the sites any {taken_out} are taken out of the DEM, so plan with them all together.")
    if len(wanted) < len(WORDS):
        run.messages.say("What is not downloaded stays smeared into the DEM, and an antenna may stand on top of it.")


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
