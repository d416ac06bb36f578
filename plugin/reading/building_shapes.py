"""Roof heights from the Z of 3D footprints and city models."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .outlines import Outlines

_FLAT_M = 1.0  # a face that rises less is level
_ON_GROUND_M = 2.0  # footprints that lie this near the ground were draped on it, and give no height
_OWN_DATUM_M = 30.0  # solids whose feet are this far from the ground have a datum of their own


class Roofs(NamedTuple):
    """Arrays [part]."""

    roof_m: np.ndarray  # NaN where Z gives none
    absolute: np.ndarray
    solid: np.ndarray  # part of a model with walls or slopes, and not a lone outline
    needless: np.ndarray  # the floor of a solid, or a wall under its roof


def roofs_from_z(outlines: Outlines, z_m: np.ndarray, ground_m: np.ndarray | None) -> Roofs:
    """`z_m` is [corner]. `ground_m` [part] is the ground at each in the sites' datum, if anything gives it."""
    low, high = outlines.of_parts(np.minimum, z_m), outlines.of_parts(np.maximum, z_m)
    foot, top = outlines.of_features(np.minimum, low), outlines.of_features(np.maximum, high)
    has_area = outlines.has_area()
    upright = ~has_area & (high - low > _FLAT_M)
    solid = outlines.of_features(np.logical_or, upright)
    is_roof = has_area & (high > foot + np.minimum(_FLAT_M, (top - foot) / 2))
    needless = solid & ~is_roof & (has_area | outlines.of_features(np.logical_or, is_roof))
    # A pitched face counts at half its height, between the eaves that hide more and the ridge that hides less.
    roof_m = np.where(solid & has_area, (low + high) / 2, high)
    absolute = np.ones(len(roof_m), bool)

    if ground_m is None or abs(_typical((foot - ground_m)[solid])) > _OWN_DATUM_M:
        roof_m[solid] -= foot[solid]
        absolute[solid] = False
    lone = ~solid & (roof_m != 0)
    over_ground_m = _typical((roof_m - (0 if ground_m is None else ground_m))[lone])
    if over_ground_m < -_ON_GROUND_M:  # they cannot all be under the ground, so Z is their height
        absolute[lone] = False
    elif over_ground_m <= _ON_GROUND_M:
        lone[:] = False
    return Roofs(np.where(solid | lone, roof_m, np.nan), absolute, solid, needless)


def _typical(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan
