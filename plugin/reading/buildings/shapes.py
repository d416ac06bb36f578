"""Roofs and undersides from the Z of 3D footprints and city models."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qgis.core import QgsRectangle, QgsSpatialIndex

from ...outlines import Outlines
from ..z_values import ZMeaning

_FLAT_M = 1.0  # a face that rises less is level
_ON_GROUND_M = 2.5  # what lies this near the ground lies on it
_FAR_OFF_M = 30.0
_MANY = 10
_TALL_TOWN_M = 150.0  # no town's typical building is taller, so such a Z is a level on high ground


class RoofLevels(NamedTuple):
    """Arrays [part]."""

    roof_m: np.ndarray  # NaN where Z gives none
    base_m: np.ndarray  # NaN for what stands on the ground
    absolute: np.ndarray
    solid: np.ndarray  # part of a model with walls, and not a lone outline
    needless: np.ndarray  # the floor of a solid, or a wall under its roof


def shapes_from_z(outlines: Outlines, z_m: np.ndarray, ground_m: np.ndarray | None, stated: np.ndarray) -> RoofLevels:
    """`z_m` is [corner]. `ground_m` [part] is under each first corner, if anything gives it.

    `stated` [part] is the ZMeaning that the user or a KML gives, or -1 where it is to be judged from the ground.
    """
    low, high = outlines.of_parts(np.minimum, z_m), outlines.of_parts(np.maximum, z_m)
    foot, top = outlines.of_features(np.minimum, low), outlines.of_features(np.maximum, high)
    has_area = outlines.has_area()
    upright = ~has_area & (high - low > _FLAT_M)
    walled = outlines.of_features(np.logical_or, upright)
    is_roof = has_area & (high > foot + np.minimum(_FLAT_M, (top - foot) / 2))
    roofed = outlines.of_features(np.logical_or, is_roof)
    # Where walls are features of their own, so are roofs and floors.
    solid = walled | (np.mean(walled & ~roofed) > 0.3)
    needless = walled & ~is_roof & (has_area | roofed)
    # A pitched face counts at half its height, between the eaves that hide more and the ridge that hides less.
    roof_m = np.where(solid & has_area, (low + high) / 2, high)
    absolute = stated != ZMeaning.ABOVE_GROUND
    floor_m = np.where(absolute, np.nan if ground_m is None else ground_m, 0)

    judged = solid & absolute & ((stated < 0) | (ground_m is None))
    if judged.any() and _has_own_datum(foot[judged & walled], floor_m[judged & walled]):
        floor_m[judged] = _own_floor_m(outlines, foot, walled)[judged]
        roof_m[judged] -= floor_m[judged]
        foot = np.where(judged, foot - floor_m, foot)
        absolute[judged], floor_m[judged] = False, 0
    base_m = np.where(walled & (foot > floor_m + _ON_GROUND_M), foot, np.nan)

    lone = ~solid & (stated < 0) & (roof_m != 0)
    over_ground_m = _typical((z_m[outlines.first_corner] - (0 if ground_m is None else ground_m))[lone])
    if over_ground_m < -_ON_GROUND_M:  # they cannot all be under the ground, so Z is their height
        absolute[lone] = False
    elif over_ground_m <= _ON_GROUND_M or (ground_m is None and over_ground_m > _TALL_TOWN_M):
        roof_m[lone] = np.nan  # they are draped on the ground
    roof_m[~solid & ((roof_m == 0) | (stated == ZMeaning.IGNORED))] = np.nan
    return RoofLevels(roof_m, base_m, absolute, solid, needless)


def _has_own_datum(foot_m: np.ndarray, ground_m: np.ndarray) -> bool:
    """Whether a model's feet are not on the ground. The lowest count, as parts may be stacked or raised."""
    gaps_m = (foot_m - ground_m)[np.isfinite(ground_m)]
    if not len(gaps_m):
        return True
    gap_m = float(np.percentile(gaps_m, 10))
    if gap_m < 0:  # cellars and slopes put feet a little under the ground, but not all at one level
        return gap_m < -_FAR_OFF_M or (gap_m < -_FLAT_M and foot_m.min() == 0)
    return gap_m > (_ON_GROUND_M if len(np.unique(foot_m)) > _MANY else _FAR_OFF_M)


def _own_floor_m(outlines: Outlines, foot_m: np.ndarray, walled: np.ndarray) -> np.ndarray:
    """[part]: the foot of its feature, or of a lower one that it rests on."""
    edges = [
        outlines.of_features(pick, outlines.of_parts(pick, outlines.xyz[:, axis]))
        for pick in (np.minimum, np.maximum)
        for axis in (0, 1)
    ]
    _, firsts, feature = np.unique(outlines.part_feature, return_index=True, return_inverse=True)
    boxes, index = [QgsRectangle(*edge) for edge in np.array(edges).T[firsts].tolist()], QgsSpatialIndex()
    for place, box in enumerate(boxes):
        index.addFeature(place, box)
    floors_m = foot_m[firsts]
    for place, box in enumerate(boxes):
        under = [other for other in index.intersects(box) if not walled[firsts[place]] or boxes[other].contains(box)]
        floors_m[place] = foot_m[firsts[[place, *under]]].min()
    return floors_m[feature]


def _typical(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan
