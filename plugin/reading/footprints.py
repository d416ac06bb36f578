"""Buildings from a layer of footprints, outlines or solids, each with the best height that the layer gives."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsFeatureRequest, QgsRectangle, QgsWkbTypes

from ...core.errors import Concern, PlannerError, check_count
from ...core.frames import travel
from ...core.horizon.buildings.footprints import Buildings
from ...core.settings import SurfaceKind
from ...core.sites import Sites
from ...core.wording import counted
from ..geometry import Degrees
from ..layers import VectorSource
from ..messages import SourceKind
from ..outlines import OutlineCollector, Outlines
from ..run import Run
from .building_fields import BuildingFields, HeightAttributes
from .building_shapes import shapes_from_z
from .ground import ground_m, has_ground
from .vertical_units import is_in_feet, z_unit_m
from .z_values import KML_MODES, ZMeaning

MAX_CORNERS = 5_000_000
_TOWN_CORNERS = 1000
_TALLEST_M = 2000.0
_SLAB_M = 0.5
_LEVELS_M = (-500.0, 9000.0)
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


def read_buildings(run: Run, sites: Sites) -> Buildings | None:
    """The request's buildings within the search radius of the sites, or None if it has none."""
    source = run.layers.vectors.get("BUILDINGS")
    if source is None:
        return None
    if QgsWkbTypes.geometryType(source.wkb_type) == QgsWkbTypes.GeometryType.PointGeometry:
        raise PlannerError(
            f"The buildings '{source.name}' are points. Choose polygons: of an OpenStreetMap file, 'multipolygons'."
        )
    degrees, fields = run.layers.degrees(source.crs, f"The layer '{source.name}'"), BuildingFields(source, run.request)
    run.messages.sources[SourceKind.BUILDINGS] = source.name
    sites = sites[sites.fault == ""]
    collector, stated, kml_modes = _collect(run, source, fields, _request_around(sites, run.request.radius_m, degrees))
    if not collector.corners:
        run.messages.warn("No building with a height lies within the search radius.")
        return Buildings.of([], [])

    outlines = collector.outlines()
    lon_lat = np.column_stack(degrees.to_degrees(outlines.xyz[:, 0], outlines.xyz[:, 1]))
    heights = _from_fields(run, stated, outlines.part_feature)
    if not fields.is_chosen and np.isfinite(outlines.xyz[:, 2]).any():
        ground = _ground_m(run, sites, lon_lat[outlines.first_corner])
        _add_from_z(run, heights, outlines, z_unit_m(source) or 1.0, ground, kml_modes[outlines.part_feature])
    _add_default(run, heights)
    _open_under_roofs(heights, np.array([each.is_on_posts for each in stated])[outlines.part_feature])
    # Where they only tell a surface's roofs from its trees, the surface gives their heights.
    are_labels = "SURFACE" in run.layers.rasters and run.request.surface_kind == SurfaceKind.BOTH
    if are_labels:
        run.messages.say(f"The footprints of '{source.name}' tell the surface's roofs from its trees.")
    elif not fields.is_chosen and np.isnan(heights.roof_m).all():
        raise PlannerError(_NO_HEIGHTS.format(source.name))
    else:
        _tell(run, source, fields, heights, outlines, sites)

    _warn_of_sites_beyond(run, source, sites, lon_lat)

    possible = outlines.of_parts(np.logical_and, np.abs(lon_lat[:, 1]) <= 90)
    if not possible.all():
        run.messages.warn(
            f"{counted(np.count_nonzero(~possible), 'building')} with impossible coordinates hide nothing."
        )
    rings = (possible & (are_labels | np.isfinite(heights.roof_m)) & ~heights.needless)[outlines.ring_part]
    corners, sizes, owners = np.repeat(rings, outlines.ring_size), outlines.ring_size[rings], outlines.ring_part[rings]
    return Buildings.of_rings(lon_lat[corners], sizes, owners, heights.roof_m, heights.base_m, heights.absolute)


def _request_around(sites: Sites, radius_m: float, degrees: Degrees) -> QgsFeatureRequest:
    """Only the features that can matter to the sites; all of them where no box can be drawn."""
    request, lon_deg, lat_deg = QgsFeatureRequest(), sites.lon_deg, sites.lat_deg
    known = np.isfinite(lon_deg) & (np.abs(lat_deg) < 80)
    if known.any() and not (np.abs(lat_deg) >= 80).any():
        lon, lat = np.meshgrid(*(np.linspace(v[known].min(), v[known].max(), 5) for v in (lon_deg, lat_deg)))
        ring = travel(lon[..., None], lat[..., None], np.arange(0, 360, 15), radius_m * 1.05 + 10)
        x, y = degrees.from_degrees(*(values.ravel() for values in ring))
        if np.isfinite(x).all() and np.ptp(ring[0]) < 20:
            request.setFilterRect(QgsRectangle(x.min(), y.min(), x.max(), y.max()))
    return request


def _collect(
    run: Run, source: VectorSource, fields: BuildingFields, request: QgsFeatureRequest
) -> tuple[OutlineCollector, list[HeightAttributes], np.ndarray]:
    """The geometries, and for each feature what its attributes say and what a KML says of its Z."""
    collector, stated, kml_modes = OutlineCollector(), list[HeightAttributes](), []
    mode_field, credit_field = source.fields.lookupField("altitudeMode"), source.fields.lookupField("credit")
    run.messages.credit(*source.rights)
    for count, feature in enumerate(source.read(request)):
        if not count % 256:
            run.monitor.check()
            run.messages.credit(str(feature[credit_field] or "") if credit_field >= 0 and not count else "")
            check_count(collector.corners, MAX_CORNERS, "or more building corners", "Use a smaller search radius.")
        if found := fields.read(feature):
            collector.add(feature.geometry(), len(stated))
            stated.append(found)
            kml_modes.append(KML_MODES.get(str(feature[mode_field]).lower(), -1) if mode_field >= 0 else -1)
    return collector, stated, np.array(kml_modes)


def _from_fields(run: Run, stated: list[HeightAttributes], feature: np.ndarray) -> _Heights:
    roof_m, base_m, source, from_levels, _ = zip(*stated)
    roof, base, counted_up = np.array(roof_m)[feature], np.array(base_m)[feature], np.array(from_levels)[feature]
    absolute = run.request.building_absolute & ~(counted_up & np.isnan(base))
    roof[absolute & counted_up] += base[absolute & counted_up]  # storeys rise from the underside's level
    plausible = np.where(absolute, (roof > _LEVELS_M[0]) & (roof < _LEVELS_M[1]), (roof > 0) & (roof <= _TALLEST_M))
    sources, needless = np.array(source, object)[feature], np.zeros(len(feature), bool)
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
        messages.warn("No building with a height lies within the search radius.")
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


def _warn_of_sites_beyond(run: Run, source: VectorSource, sites: Sites, lon_lat: np.ndarray) -> None:
    """A town's layer that ends short of a site has probably been cut, where a few footprints were meant as they are."""
    if len(lon_lat) < _TOWN_CORNERS:
        return
    places, margin_deg = np.column_stack([sites.lon_deg, sites.lat_deg]), 0.001
    beyond = (places < np.nanmin(lon_lat, axis=0) - margin_deg) | (places > np.nanmax(lon_lat, axis=0) + margin_deg)
    if beyond.any():
        run.messages.warn(
            f"Some sites lie beyond all the buildings of '{source.name}'. Any around them count as open sky."
        )
