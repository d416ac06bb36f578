"""A UTM position with its zone, as hand-held receivers show it."""

from __future__ import annotations

import cmath
import math

from ..errors import PlannerError

_BANDS = "CDEFGHJKLMNPQRSTUVWX"  # of 8° each, from 80° south
_N = 1 / (2 * 298.257223563 - 1)  # WGS 84's third flattening
_RADIUS_M = 0.9996 * 6_378_137 / (1 + _N) * (1 + _N**2 / 4 + _N**4 / 64)
# Krüger's series, good to a millimetre. pyproj would do this, but some of its versions crash QGIS in a second thread.
_BETA = (_N / 2 - 2 * _N**2 / 3 + 37 * _N**3 / 96, _N**2 / 48 + _N**3 / 15, 17 * _N**3 / 480)
_DELTA = (2 * _N - 2 * _N**2 / 3 - 2 * _N**3, 7 * _N**2 / 3 - 8 * _N**3 / 5, 56 * _N**3 / 15)


def utm_in_degrees(zone: int, letter: str, east_m: float, north_m: float) -> tuple[float, float]:
    """Longitude and latitude. The letter is a band of latitude, or N or S for the hemisphere."""
    if not (1 <= zone <= 60 and letter in _BANDS and 100_000 <= east_m <= 900_000 and north_m <= 10_000_000):
        raise PlannerError(f"{zone}{letter} {east_m:.0f} {north_m:.0f} is no place in UTM. The easting comes first.")
    lon, lat = _inverse(zone, east_m, north_m - 10_000_000 * (letter < "N"))
    above_band_deg = lat - (8 * _BANDS.index(letter) - 80)
    in_band = -0.1 < above_band_deg < (12.1 if letter == "X" else 8.1)
    if letter == "S" and in_band:
        raise PlannerError(
            f"The S of {zone}S may be the band from 32° north, or south. Write {zone} north or {zone} south."
        )
    if letter == "S":
        return _inverse(zone, east_m, north_m - 10_000_000)
    if letter != "N" and not in_band:
        raise PlannerError(f"The northing {north_m:.0f} does not lie in UTM's band {letter}. Check both.")
    return lon, lat


def in_hemisphere(zone: int, south: bool, east_m: float, north_m: float) -> tuple[float, float]:
    """As `utm_in_degrees`, where the hemisphere is spelt out."""
    lon, lat = utm_in_degrees(zone, "N", east_m, north_m)
    return _inverse(zone, east_m, north_m - 10_000_000) if south else (lon, lat)


def _inverse(zone: int, east_m: float, north_m: float) -> tuple[float, float]:
    grid = complex(north_m, east_m - 500_000) / _RADIUS_M
    sphere = grid - sum(beta * cmath.sin(2 * j * grid) for j, beta in enumerate(_BETA, 1))
    conformal = math.asin(math.sin(sphere.real) / math.cosh(sphere.imag))
    lat = conformal + sum(delta * math.sin(2 * j * conformal) for j, delta in enumerate(_DELTA, 1))
    return 6 * zone - 183 + math.degrees(math.atan2(math.sinh(sphere.imag), math.cos(sphere.real))), math.degrees(lat)
