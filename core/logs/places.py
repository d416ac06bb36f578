"""Where a receiver really was at each epoch, as far as that can be told, and so how far off its positions are."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..frames import bearing_and_distance, signed_deg
from .log import Log

STATIC_M = 30.0
_WORST_ERROR_M = 300.0  # farther from its stand, a receiver has left it


class ReceiverTrack(NamedTuple):
    """Arrays [epoch], and the place where the receiver stood, if it did."""

    stand: tuple[float, float] | None
    standing: np.ndarray
    lon_deg: np.ndarray  # where to predict for
    lat_deg: np.ndarray
    error_m: np.ndarray  # [epoch, east and north], NaN where it is unknown
    is_true: bool = False  # whether the stand was given, and is no median

    @classmethod
    def of(cls, log: Log, truth: tuple[float, float] | None, measured: bool) -> ReceiverTrack:
        """A log is static if a true place is given, or nine fixes in ten lie near their median.

        Positions that were not `measured`, but taken from a header, have no error.
        """
        lon, lat = log.epochs["lon_deg"], log.epochs["lat_deg"]
        stand = truth or (float(signed_deg(lon[0] + np.median(signed_deg(lon - lon[0])))), float(np.median(lat)))
        bearing, distance_m = bearing_and_distance(*stand, lon, lat)
        if not truth and np.quantile(distance_m, 0.9) > STATIC_M:
            return cls(None, np.zeros(len(log), bool), lon, lat, np.full((len(log), 2), np.nan))
        standing = distance_m <= (_WORST_ERROR_M if truth else STATIC_M)
        known = measured & (bool(truth) | (distance_m <= _WORST_ERROR_M))
        error_m = np.where(known, distance_m * [np.sin(np.radians(bearing)), np.cos(np.radians(bearing))], np.nan).T
        return cls(
            stand, standing, np.where(standing, stand[0], lon), np.where(standing, stand[1], lat), error_m, bool(truth)
        )
