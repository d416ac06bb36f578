"""The paths of the points below the satellites."""

from __future__ import annotations

import numpy as np

from ..frames import lon_lat_deg
from .windows import runs


def ground_track(positions_m: np.ndarray) -> list[np.ndarray]:
    """Parts [vertex, longitude and latitude] from Earth-fixed positions [epoch, 3].

    The track is split at gaps and at the antimeridian.
    """
    parts = []
    for first, last in runs(np.isfinite(positions_m[:, 0])):
        track = np.column_stack(lon_lat_deg(positions_m[first : last + 1]))
        start, lead = 0, np.empty((0, 2))
        for jump in np.flatnonzero(np.abs(np.diff(track[:, 0])) > 180):
            (lon0, lat0), (lon1, lat1) = track[jump : jump + 2]
            edge = np.copysign(180, lon0)
            lon_step = lon1 + 2 * edge - lon0  # the short way, across the antimeridian
            if lon_step == 0:
                lon_step = 1
            lat = lat0 + (lat1 - lat0) * (edge - lon0) / lon_step
            parts.append(np.vstack([lead, track[start : jump + 1], [edge, lat]]))
            start, lead = jump + 1, np.array([[-edge, lat]])
        parts.append(np.vstack([lead, track[start:]]))
    return [part if len(part) > 1 else part.repeat(2, axis=0) for part in parts]
