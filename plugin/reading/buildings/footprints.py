"""Buildings from a layer of footprints, outlines or solids, each with the best height that the layer gives."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.engine.batches import skyline_floor_deg
from ....core.errors import Concern, PlannerError, check_count
from ....core.horizon.buildings.footprints import Buildings
from ....core.horizon.terrain.tiles import Tiles
from ....core.limits import TALLEST_BUILDING_M
from ....core.settings import SurfaceKind
from ....core.sites import Sites
from ....core.surroundings.area import Area
from ....core.surroundings.building_zones import Zone, whole_zone, zones_above
from ....core.wording import counted
from ...geometry import Degrees
from ...layers import VectorSource
from ...messages import SourceKind
from ...outlines import OutlineCollector, Outlines
from ...run import Run
from ..ground import ground_m, has_ground
from ..rasters import open_raster
from ..vertical_units import is_in_feet, z_unit_m
from ..z_values import KML_MODES, ZMeaning
from .fetching import buildings_in, has_features_in
from .fields import BuildingFields, HeightAttributes
from .shapes import shapes_from_z

MAX_CORNERS = 5_000_000
_TOWN_CORNERS = 1000
_SMALL_LAYER = 10_000  # features, which are read sooner than sorted out
_SPARE_M, _EDGE_DEG = 10.0, 0.001
_EVERYWHERE = Area(np.array([[-180.0, -90, 180, 90]]))
_SLAB_M = 0.5
_LEVELS_M = (-500.0, 9000.0)
_NONE_IN_RADIUS = "No building with a height lies within the search radius."
_NONE_NEAR = "No building with a height is near enough to a site to matter."
_NO_HEIGHTS = (
    "The buildings need heights, and '{0}' shows none. Choose their field of metres above ground (BUILDING_HEIGHT), "
    "or give one height for all (BUILDING_DEFAULT)."
)


@dataclass
class _Heights:
    """Arrays [part]."""

    roof_m: np.ndarray  # NaN while it is unknown
    base_m: np.ndarray
    absolute: np.ndarray
    source: np.ndarray
    needless: np.ndarray


class Scope(NamedTuple):
    """What a run will ask of the obstructions around its sites."""

    between_m: float = 0.0  # places this near the sites count too; infinity for all that lie between them
    whole_skyline: bool = True  # otherwise only as far as it changes the figures


@dataclass
class _Found:
    """What was read of a layer."""

    outlines: Outlines
    lon_lat: np.ndarray  # [corner, 2]
    heights: _Heights


def read_buildings(run: Run, sites: Sites, scope: Scope) -> Buildings | None:
    """Those of the request's buildings that can matter to the sites, or None if it has none."""
    source = run.layers.vectors.get("BUILDINGS")
    if source is None:
        return None
    if QgsWkbTypes.geometryType(source.wkb_type) == QgsWkbTypes.GeometryType.PointGeometry:
        raise PlannerError(
            f"The buildings '{source.name}' are points. Choose polygons: of an OpenStreetMap file, 'multipolygons'."
        )
    fields = BuildingFields(source, run.request)
    run.messages.sources[SourceKind.BUILDINGS] = source.name
    run.messages.credit(*source.rights)
    sites = sites[sites.fault == ""]
    zones = _zones(run, source, sites, scope)
    found = _read(run, source, fields, zones, sites)
    if found and len(zones) > 1 and not fields.is_chosen and np.isnan(found.heights.roof_m).all():
        # Whether the layer has any heights at all is for the whole search radius to show.
        zones = _zones(run, source, sites, scope._replace(whole_skyline=True))
        found = _read(run, source, fields, zones, sites)
    if not found:
        run.messages.warn(_NONE_NEAR if len(zones) > 1 else _NONE_IN_RADIUS)
        return Buildings.of([], [])

    if _are_labels(run):
        run.messages.say(f"The footprints of '{source.name}' tell the surface's roofs from its trees.")
    elif not fields.is_chosen and np.isnan(found.heights.roof_m).all():
        raise PlannerError(_NO_HEIGHTS.format(source.name))
    else:
        _tell(run, source, fields, found.heights, found.outlines, sites)
    _warn_of_sites_beyond(run, source, sites, found.lon_lat, is_all=len(zones) == 1)
    return _buildings(run, found)


def _are_labels(run: Run) -> bool:
    """Where footprints only tell a surface's roofs from its trees, the surface gives their heights."""
    return "SURFACE" in run.layers.rasters and run.request.surface_kind == SurfaceKind.BOTH


def _degrees(run: Run, source: VectorSource) -> Degrees:
    return run.layers.degrees(source.crs, f"The layer '{source.name}'")


def _zones(run: Run, source: VectorSource, sites: Sites, scope: Scope) -> list[Zone]:
    area, radius_m = Area.around(sites.lon_deg, sites.lat_deg), run.request.radius_m + _SPARE_M
    if area is None:
        return [Zone(_EVERYWHERE)]
    if 0 <= source.count <= _SMALL_LAYER:
        return [Zone(area.spanned().grown(radius_m))]
    area = area.spanned() if scope.between_m == np.inf else area.grown(scope.between_m)
    is_remote = has_ground(run) and ("DEM" not in run.layers.rasters or run.layers.rasters["DEM"].origin.is_remote)
    # Only a field of heights above the ground tells that a building is low, and only a DEM at hand how high it stands.
    if scope.whole_skyline or run.request.building_absolute or _are_labels(run) or is_remote:
        return [whole_zone(area, radius_m)]
    if QgsWkbTypes.hasZ(source.wkb_type) and not run.request.building_height:
        return [whole_zone(area, radius_m)]
    dem = open_raster(run, SourceKind.DEM)
    return zones_above(area, radius_m, skyline_floor_deg(run.settings), Tiles(dem, run.monitor) if dem else None)


def _read(run: Run, source: VectorSource, fields: BuildingFields, zones: list[Zone], sites: Sites) -> _Found | None:
    collector, stated, kml_modes, degrees = OutlineCollector(), list[HeightAttributes](), [], _degrees(run, source)
    mode_field, credit_field = source.fields.lookupField("altitudeMode"), source.fields.lookupField("credit")
    for count, (feature, attributes) in enumerate(buildings_in(source, fields, zones, degrees)):
        if not count % 256:
            run.monitor.check()
            run.messages.credit(str(feature[credit_field] or "") if credit_field >= 0 and not count else "")
            check_count(collector.corners, MAX_CORNERS, "or more building corners", "Use a smaller search radius.")
        if attributes:
            collector.add(feature.geometry(), len(stated))
            stated.append(attributes)
            kml_modes.append(KML_MODES.get(str(feature[mode_field]).lower(), -1) if mode_field >= 0 else -1)
    if not collector.corners:
        return None

    outlines = collector.outlines()
    lon_lat = np.column_stack(degrees.to_degrees(outlines.xyz[:, 0], outlines.xyz[:, 1]))
    heights = _from_fields(run, stated, outlines.part_feature)
    if not fields.is_chosen and np.isfinite(outlines.xyz[:, 2]).any():
        ground, kml_mode = _ground_m(run, sites, lon_lat[outlines.first_corner]), np.array(kml_modes)
        _add_from_z(run, heights, outlines, z_unit_m(source) or 1.0, ground, kml_mode[outlines.part_feature])
    _add_default(run, heights)
    _open_under_roofs(heights, np.array([each.is_on_posts for each in stated])[outlines.part_feature])
    return _Found(outlines, lon_lat, heights)


def _buildings(run: Run, found: _Found) -> Buildings:
    outlines, heights = found.outlines, found.heights
    possible = outlines.of_parts(np.logical_and, np.abs(found.lon_lat[:, 1]) <= 90)
    if not possible.all():
        run.messages.warn(
            f"{counted(np.count_nonzero(~possible), 'building')} with impossible coordinates hide nothing."
        )
    rings = (possible & (_are_labels(run) | np.isfinite(heights.roof_m)) & ~heights.needless)[outlines.ring_part]
    corners, sizes, owners = np.repeat(rings, outlines.ring_size), outlines.ring_size[rings], outlines.ring_part[rings]
    return Buildings.of_rings(found.lon_lat[corners], sizes, owners, heights.roof_m, heights.base_m, heights.absolute)


def _from_fields(run: Run, stated: list[HeightAttributes], feature: np.ndarray) -> _Heights:
    roof = np.array([each.height_m for each in stated])[feature]
    base = np.array([each.base_m for each in stated])[feature]
    counted_up = np.array([each.from_levels for each in stated])[feature]
    absolute = run.request.building_absolute & ~(counted_up & np.isnan(base))
    roof[absolute & counted_up] += base[absolute & counted_up]  # storeys rise from the underside's level
    plausible = np.where(
        absolute, (roof > _LEVELS_M[0]) & (roof < _LEVELS_M[1]), (roof > 0) & (roof <= TALLEST_BUILDING_M)
    )
    sources, needless = np.array([each.source for each in stated], object)[feature], np.zeros(len(feature), bool)
    return _Heights(np.where(plausible, roof, np.nan), base, absolute, sources, needless)


def _ground_m(run: Run, sites: Sites, lon_lat: np.ndarray) -> np.ndarray | None:
    """From the DEM, or else level with the sites' Z; None if there is neither."""
    ground = ground_m(run, *lon_lat.T)
    if ground is None and np.isfinite(sites.z_m).any():
        return np.full(len(lon_lat), np.median(sites.level_ground_m[np.isfinite(sites.z_m)]))
    return ground


def _add_from_z(
    run: Run, heights: _Heights, outlines: Outlines, unit_m: float, ground: np.ndarray | None, kml_mode: np.ndarray
) -> None:
    """A solid outranks the attributes. A lone outline does not, since its Z may be that of the ground or the eaves."""
    stated = np.where((kml_mode < 0) & run.request.building_absolute, ZMeaning.LEVEL, kml_mode)
    shapes = shapes_from_z(outlines, outlines.xyz[:, 2] * unit_m, ground, stated)
    absolute = shapes.absolute
    used = np.isfinite(shapes.roof_m) & (shapes.solid | np.isnan(heights.roof_m))
    # An underside from a field is brought into the datum of the roof.
    shift_m = np.nan_to_num(0 if ground is None else ground) * (absolute.astype(int) - run.request.building_absolute)
    heights.base_m[used] = np.where(np.isnan(heights.base_m), shapes.base_m, heights.base_m + shift_m)[used]
    heights.roof_m[used], heights.absolute[used] = shapes.roof_m[used], absolute[used]
    heights.needless = shapes.needless
    heights.source[used] = np.where(absolute[used], "their Z, as a level", "their Z, as a height above the ground")


def _add_default(run: Run, heights: _Heights) -> None:
    if default_m := run.request.building_default_m:
        unknown = np.isnan(heights.roof_m)
        # What has only an underside is given the default as its thickness.
        raised = unknown & np.isfinite(heights.base_m)
        heights.roof_m[unknown] = default_m + np.nan_to_num(heights.base_m[unknown])
        heights.absolute[unknown] = raised[unknown] & run.request.building_absolute
        heights.source[unknown] = f"the default of {default_m:g} m"
    upside_down = heights.base_m > heights.roof_m
    if upside_down.any():
        which = counted(np.count_nonzero(upside_down), "building")
        run.messages.warn(f"The underside is above the roof in {which}; they are taken as solid up to the underside.")
        heights.roof_m[upside_down], heights.base_m[upside_down] = heights.base_m[upside_down], np.nan


def _open_under_roofs(heights: _Heights, is_on_posts: np.ndarray) -> None:
    """A roof on posts whose underside is not stated is a thin slab."""
    unstated = is_on_posts & np.isnan(heights.base_m) & (heights.absolute | (heights.roof_m > _SLAB_M))
    heights.base_m[unstated] = heights.roof_m[unstated] - _SLAB_M


def _tell(
    run: Run, source: VectorSource, fields: BuildingFields, heights: _Heights, outlines: Outlines, sites: Sites
) -> None:
    messages, known = run.messages, np.isfinite(heights.roof_m)
    first_parts = np.diff(outlines.part_feature, prepend=-1) != 0
    if counts := Counter(heights.source[known & first_parts]).most_common():
        messages.say(f"Building heights: {'; '.join(f'{count:,} from {name}' for name, count in counts)}.")
    else:
        messages.warn(_NONE_IN_RADIUS)
    if missing := np.count_nonzero(~known & first_parts):
        messages.warn(
            f"{counted(missing, 'building')} with a missing or unreadable height hide nothing; results may be too "
            "good. BUILDING_DEFAULT gives them a height."
        )
    if (heights.absolute & known).any() and not has_ground(run) and np.isnan(sites.z_m).any():
        messages.warn(
            "The roofs are given as levels, but there is no DEM and no Z for the sites, so the ground is taken as "
            "0 m. Where it is higher, the buildings count as too tall."
        )
    if fields.unused_base:
        messages.say(
            f"The field '{fields.unused_base}' is not used. If it holds undersides, choose it (BUILDING_BASE)."
        )
    if is_in_feet(source.crs) and not fields.is_chosen and not z_unit_m(source):
        messages.warn(
            f"The layer '{source.name}' has a CRS in feet, but heights with no unit are taken as metres.",
            Concern.OBSTRUCTIONS,
        )


def _warn_of_sites_beyond(run: Run, source: VectorSource, sites: Sites, lon_lat: np.ndarray, is_all: bool) -> None:
    """A town's layer that ends short of a site has probably been cut, where a few footprints were meant as they are.

    Unless what was read `is_all` within the search radius, the layer is asked for any others on that side.
    """
    area = Area.around(sites.lon_deg, sites.lat_deg)
    if area is None or (is_all and len(lon_lat) < _TOWN_CORNERS):
        return
    places = np.column_stack([sites.lon_deg, sites.lat_deg])
    west, south, east, north = area.spanned().grown(run.request.radius_m).boxes[0]
    (least_lon, least_lat), (most_lon, most_lat) = places.min(axis=0) + _EDGE_DEG, places.max(axis=0) - _EDGE_DEG
    sides = (
        (np.nanmin(lon_lat[:, 0]) > least_lon, (west, south, least_lon, north)),
        (np.nanmin(lon_lat[:, 1]) > least_lat, (west, south, east, least_lat)),
        (np.nanmax(lon_lat[:, 0]) < most_lon, (most_lon, south, east, north)),
        (np.nanmax(lon_lat[:, 1]) < most_lat, (west, most_lat, east, north)),
    )
    empty_sides = (Area(np.array([box])) for is_empty, box in sides if is_empty)
    if any(is_all or not has_features_in(source, side, _degrees(run, source)) for side in empty_sides):
        run.messages.warn(
            f"Some sites lie beyond all the buildings of '{source.name}'. Any around them count as open sky."
        )
