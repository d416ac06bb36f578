"""Building footprints from a polygon layer."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsFeatureRequest, QgsRectangle

from ...core.errors import PlannerError, check_count
from ...core.frames import travel
from ...core.horizon.buildings import Buildings
from ...core.sites import Sites
from ...core.text import counted, length_m
from ..compat import is_null
from ..geometry import Degrees, parts_of, vertices
from ..run import Run

MAX_CORNERS = 5_000_000
_TALLEST_M = 2000.0


def _request_around(lon_deg: np.ndarray, lat_deg: np.ndarray, radius_m: float, degrees: Degrees) -> QgsFeatureRequest:
    """Only the features that can matter to the sites; all of them where no box can be drawn."""
    request = QgsFeatureRequest()
    known = np.isfinite(lon_deg) & (np.abs(lat_deg) < 80)
    if known.any() and not (np.abs(lat_deg) >= 80).any():
        lon, lat = np.meshgrid(*(np.linspace(v[known].min(), v[known].max(), 5) for v in (lon_deg, lat_deg)))
        ring = travel(lon[..., None], lat[..., None], np.arange(0, 360, 15), radius_m * 1.05 + 10)
        x, y = degrees.from_degrees(*(values.ravel() for values in ring))
        if np.isfinite(x).all() and np.ptp(ring[0]) < 20:
            request.setFilterRect(QgsRectangle(x.min(), y.min(), x.max(), y.max()))
    return request


def read_buildings(run: Run, sites: Sites) -> Buildings | None:
    """The request's buildings within the search radius of the sites, or None if it has none."""
    source = run.layers.vectors.get("BUILDINGS")
    if source is None:
        return None
    degrees = Degrees(source.crs, run.layers.transform_context, f"The layer '{source.name}'")
    height_field = source.field_index(run.request.building_height, "BUILDING_HEIGHT")
    if height_field < 0:
        raise PlannerError("The buildings need heights. Choose their field of metres above ground (BUILDING_HEIGHT).")
    usable, warn, monitor = sites[sites.fault == ""], run.messages.warn, run.monitor
    features = source.read(_request_around(usable.lon_deg, usable.lat_deg, run.request.radius_m, degrees))
    run.messages.sources["Buildings"] = source.name
    footprints, heights, corners, missing = [], [], 0, 0
    for feature in features:
        monitor.check()
        value, geometry = feature[height_field], feature.geometry()
        height = np.nan if is_null(value) else length_m(value)
        if not 0 < height <= _TALLEST_M:
            missing += 1
            continue
        for part in parts_of(geometry):
            if part.dimension() == 2:
                rings = [part.exteriorRing(), *map(part.interiorRing, range(part.numInteriorRings()))]
                footprints.append([vertices(ring)[:, :2] for ring in rings])
                heights.append(height)
                corners += sum(map(len, footprints[-1]))
        check_count(corners, MAX_CORNERS, "or more building corners", "Use a smaller search radius.")
    if missing:
        warn(
            f"{counted(missing, 'building')} with a missing or unreadable height hide nothing; results may be too good."
        )
    if not footprints:
        warn("No building with a height lies within the search radius.")
        return Buildings.of([], [])
    flat = [ring for rings in footprints for ring in rings]
    placed = iter(np.split(np.column_stack(degrees.to_degrees(*np.vstack(flat).T)), np.cumsum([len(r) for r in flat])))
    footprints = [[next(placed) for _ in rings] for rings in footprints]
    possible = [index for index, rings in enumerate(footprints) if all((np.abs(r[:, 1]) <= 90).all() for r in rings)]
    if len(possible) < len(footprints):
        warn(f"{counted(len(footprints) - len(possible), 'building')} with impossible coordinates hide nothing.")
    return Buildings.of([footprints[index] for index in possible], [heights[index] for index in possible])
