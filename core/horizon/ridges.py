"""The skyline drawn on the map."""

from __future__ import annotations

import numpy as np

from ..frames import signed_deg, travel
from .profile import Horizon

_JUMP = 0.25  # a larger change of distance from one degree to the next is a step to another ridge


def ridges(horizon: Horizon, lon_deg: float, lat_deg: float, cutoff_deg: float = -90) -> list[np.ndarray]:
    """Lines [vertex, longitude and latitude] through what blocks the sky.

    A mask has no distance, and so no line. Nor has a skyline below the cut-off, which blocks nothing.
    """
    distance = np.where(horizon.elevation_deg > cutoff_deg, horizon.distance_m.astype(float), np.nan)
    before = np.roll(distance, 1)
    continues = np.abs(distance - before) <= _JUMP * np.minimum(distance, before)
    starts = np.flatnonzero(~continues)
    spans = zip(starts, np.append(starts[1:], starts[:1] + 360)) if len(starts) else [(0, 361)]
    lines = []
    for start, end in spans:
        if np.isfinite(distance[start]):
            # Something seen on a single bearing becomes a short dash across it.
            azimuth = np.arange(start, end) if end - start > 1 else start + np.array([-0.3, 0, 0.3])
            degree = np.round(azimuth).astype(int) % 360
            lon, lat = travel(lon_deg, lat_deg, azimuth, distance[degree])
            lines.append(np.column_stack([lon_deg + signed_deg(lon - lon_deg), lat]))
    return lines
