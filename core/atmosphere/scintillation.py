"""Where and when the ionosphere near the magnetic equator makes signals flicker. How much is not modelled."""

from __future__ import annotations

from datetime import tzinfo

import numpy as np

from ..errors import Caution, Concern
from ..timescales import DAY_S, moment, zone_name

# The latitudes at which the dip latitude is -25° and 25°, 350 km up, in the IGRF for 2025. They hold the two crests of
# the equatorial anomaly. scripts/make_magnetic_belt.py prints them.
_LON_DEG = np.arange(-180, 180, 15)
_SOUTH_DEG = (
    -20, -23, -26, -28, -31, -34, -39, -41, -38, -27, -15, -9, -8, -8, -11, -13, -14, -13, -13, -14, -15, -15, -16, -18,
)  # fmt: skip
_NORTH_DEG = (30, 27, 24, 22, 19, 17, 15, 17, 22, 28, 31, 32, 32, 31, 29, 28, 27, 27, 27, 28, 29, 30, 32, 32)
_FROM_S, _LASTS_S = 19 * 3600.0, 6 * 3600.0  # in local mean time: from after sunset until after midnight


def in_magnetic_belt(lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
    """Whether places lie near the magnetic equator."""
    south_deg, north_deg = (np.interp(lon_deg, _LON_DEG, edge, period=360) for edge in (_SOUTH_DEG, _NORTH_DEG))
    return (lat_deg >= south_deg) & (lat_deg <= north_deg)


def scintillation_warnings(
    lon_deg: np.ndarray, lat_deg: np.ndarray, start_s: float, end_s: float, zone: tzinfo
) -> list[str]:
    """One warning if a period reaches into the evening at any such place, with the first one's hours."""
    lon_deg = lon_deg[in_magnetic_belt(lon_deg, lat_deg)]
    begins_s = _FROM_S - lon_deg / 360 * DAY_S
    begins_s += np.ceil((start_s - _LASTS_S - begins_s) / DAY_S) * DAY_S  # the first evening that has not ended
    if not (begins_s <= end_s).any():
        return []
    first_s = round(begins_s.min() / 1800) * 1800
    hours = f"{moment(first_s, zone):%H:%M} to {moment(first_s + _LASTS_S, zone):%H:%M} {zone_name(zone)}"
    text = (
        f"Near the magnetic equator, scintillation can break RTK in the evening, from about {hours}. "
        "The estimates leave it out."
    )
    return [Caution(text, Concern.CONDITIONS)]
