"""Each building's roof and underside: from its attributes, or its Z, or the default."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....core.limits import TALLEST_BUILDING_M
from ....core.sites import Sites
from ....core.wording import counted
from ...outlines import Outlines
from ...run import Run
from ..ground import ground_m
from ..z_values import ZMeaning
from .fields import HeightAttributes
from .shapes import shapes_from_z

_SLAB_M = 0.5
_LEVELS_M = (-500.0, 9000.0)


@dataclass
class BuildingHeights:
    """Arrays [part]."""

    roof_m: np.ndarray  # NaN while it is unknown
    base_m: np.ndarray
    absolute: np.ndarray
    source: np.ndarray
    needless: np.ndarray


def from_fields(run: Run, stated: list[HeightAttributes], feature: np.ndarray) -> BuildingHeights:
    """`feature` [part] is each part's place in `stated`."""
    roof = np.array([each.height_m for each in stated])[feature]
    base = np.array([each.base_m for each in stated])[feature]
    counted_up = np.array([each.from_levels for each in stated])[feature]
    absolute = run.request.building_absolute & ~(counted_up & np.isnan(base))
    roof[absolute & counted_up] += base[absolute & counted_up]  # storeys rise from the underside's level
    plausible = np.where(
        absolute, (roof > _LEVELS_M[0]) & (roof < _LEVELS_M[1]), (roof > 0) & (roof <= TALLEST_BUILDING_M)
    )
    sources, needless = np.array([each.source for each in stated], object)[feature], np.zeros(len(feature), bool)
    return BuildingHeights(np.where(plausible, roof, np.nan), base, absolute, sources, needless)


def ground_under_m(run: Run, sites: Sites, lon_lat: np.ndarray) -> np.ndarray | None:
    """From the DEM, or else level with the sites' Z; None if there is neither."""
    ground = ground_m(run, *lon_lat.T)
    if ground is None and np.isfinite(sites.z_m).any():
        return np.full(len(lon_lat), np.median(sites.level_ground_m[np.isfinite(sites.z_m)]))
    return ground


def add_from_z(
    run: Run,
    heights: BuildingHeights,
    outlines: Outlines,
    unit_m: float,
    ground: np.ndarray | None,
    kml_mode: np.ndarray,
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


def add_default(run: Run, heights: BuildingHeights) -> None:
    """Fills the heights that are still unknown, and mends those that are upside down."""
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


def open_under_roofs(heights: BuildingHeights, is_on_posts: np.ndarray) -> None:
    """A roof on posts whose underside is not stated is a thin slab."""
    unstated = is_on_posts & np.isnan(heights.base_m) & (heights.absolute | (heights.roof_m > _SLAB_M))
    heights.base_m[unstated] = heights.roof_m[unstated] - _SLAB_M
