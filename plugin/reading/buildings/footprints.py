"""Buildings from a layer of footprints, outlines or solids, each with the best height that the layer gives."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.errors import Concern, PlannerError, check_count
from ....core.horizon.buildings.footprints import Buildings
from ....core.sites import Sites
from ....core.surroundings.building_zones import Zone
from ....core.wording import counted
from ...geometry import Degrees
from ...layers import VectorSource
from ...messages import SourceKind
from ...outlines import OutlineCollector, Outlines
from ...run import Run
from ..ground import has_ground
from ..vertical_units import is_in_feet, z_unit_m
from ..z_values import KML_MODES
from .fetching import buildings_in, sides_with_features
from .fields import BuildingFields, HeightAttributes
from .heights import BuildingHeights, add_default, add_from_z, from_fields, ground_under_m, open_under_roofs
from .scope import Scope, are_labels, zones_to_read

MAX_CORNERS = 5_000_000
_TOWN_CORNERS = 1000
_EDGE_DEG = 0.001
_NONE_IN_RADIUS = "No building with a height lies within the search radius."
_NOT_ALL = "Low buildings far from every site cannot matter, and were neither read nor counted."
_NO_HEIGHTS = (
    "The buildings need heights, and '{0}' shows none. Choose their field of metres above ground (BUILDING_HEIGHT), "
    "or give one height for all (BUILDING_DEFAULT)."
)


@dataclass
class _Found:
    """What was read of a layer."""

    outlines: Outlines
    lon_lat: np.ndarray  # [corner, 2]
    heights: BuildingHeights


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
    zones = zones_to_read(run, source, sites, scope)
    found = _read(run, source, fields, zones, sites)
    if len(zones) > 1 and _shows_no_heights(found, fields):
        # Whether the layer has any heights at all is for the whole search radius to show.
        zones = zones_to_read(run, source, sites, scope._replace(whole_skyline=True))
        found = _read(run, source, fields, zones, sites)
    if not found:
        _tell_of_none(run, source, sites, is_all=len(zones) == 1)
        return Buildings.of([], [])

    if are_labels(run):
        run.messages.say(f"The footprints of '{source.name}' tell the surface's roofs from its trees.")
    elif not fields.is_chosen and _shows_no_heights(found, fields):
        raise PlannerError(_NO_HEIGHTS.format(source.name))
    else:
        _tell(run, source, fields, found.heights, found.outlines, sites)
    if len(zones) > 1:
        run.messages.say(_NOT_ALL)
        _warn_of_sites_beyond(run, source, not all(_sides(run, source, sites)))
    elif len(found.lon_lat) >= _TOWN_CORNERS:
        places = np.column_stack([sites.lon_deg, sites.lat_deg])
        low, high = np.nanmin(found.lon_lat, axis=0) - _EDGE_DEG, np.nanmax(found.lon_lat, axis=0) + _EDGE_DEG
        _warn_of_sites_beyond(run, source, bool(((places < low) | (places > high)).any()))
    return _buildings(run, found)


def _shows_no_heights(found: _Found | None, fields: BuildingFields) -> bool:
    return bool(np.isnan(found.heights.roof_m).all()) if found else not fields.may_give_heights


def _degrees(run: Run, source: VectorSource) -> Degrees:
    return run.layers.degrees(source.crs, f"The layer '{source.name}'")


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
    heights = from_fields(run, stated, outlines.part_feature)
    if not fields.is_chosen and np.isfinite(outlines.xyz[:, 2]).any():
        ground, kml_mode = ground_under_m(run, sites, lon_lat[outlines.first_corner]), np.array(kml_modes)
        add_from_z(run, heights, outlines, z_unit_m(source) or 1.0, ground, kml_mode[outlines.part_feature])
    add_default(run, heights)
    open_under_roofs(heights, np.array([each.is_on_posts for each in stated])[outlines.part_feature])
    return _Found(outlines, lon_lat, heights)


def _buildings(run: Run, found: _Found) -> Buildings:
    outlines, heights = found.outlines, found.heights
    possible = outlines.of_parts(np.logical_and, np.abs(found.lon_lat[:, 1]) <= 90)
    if not possible.all():
        run.messages.warn(
            f"{counted(np.count_nonzero(~possible), 'building')} with impossible coordinates hide nothing."
        )
    rings = (possible & (are_labels(run) | np.isfinite(heights.roof_m)) & ~heights.needless)[outlines.ring_part]
    corners, sizes, owners = np.repeat(rings, outlines.ring_size), outlines.ring_size[rings], outlines.ring_part[rings]
    return Buildings.of_rings(found.lon_lat[corners], sizes, owners, heights.roof_m, heights.base_m, heights.absolute)


def _tell(
    run: Run, source: VectorSource, fields: BuildingFields, heights: BuildingHeights, outlines: Outlines, sites: Sites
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


def _sides(run: Run, source: VectorSource, sites: Sites) -> list[bool]:
    return sides_with_features(source, _degrees(run, source), sites, run.request.radius_m, _EDGE_DEG)


def _tell_of_none(run: Run, source: VectorSource, sites: Sites, is_all: bool) -> None:
    """`is_all` if low buildings were looked for in the whole search radius too."""
    if is_all or not any(sides := _sides(run, source, sites)):
        run.messages.warn(_NONE_IN_RADIUS)
    else:
        run.messages.say("No building is near enough to a site, or tall enough, to matter.")
        _warn_of_sites_beyond(run, source, not all(sides))


def _warn_of_sites_beyond(run: Run, source: VectorSource, are_beyond: bool) -> None:
    """A town's layer that ends short of a site has probably been cut, where a few footprints were meant as they are."""
    if are_beyond:
        run.messages.warn(
            f"Some sites lie beyond all the buildings of '{source.name}'. Any around them count as open sky."
        )
