"""WGS 84: Earth-fixed and local frames, look angles and geodesics."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .errors import PlannerError

EQUATORIAL_RADIUS_M = 6_378_137.0
FLATTENING = 1 / 298.257223563
ECCENTRICITY_2 = FLATTENING * (2 - FLATTENING)
EARTH_RATE_RAD_S = 7.2921151467e-5
LIGHT_M_S = 299_792_458.0
METRES_PER_DEGREE = 111_195.0

Pair = tuple[np.ndarray, np.ndarray]


def ecef_m(lon_deg: ArrayLike, lat_deg: ArrayLike, height_m: ArrayLike = 0.0) -> np.ndarray:
    """Earth-fixed coordinates [..., 3]."""
    lon, lat, height = np.radians(lon_deg), np.radians(lat_deg), np.asarray(height_m)
    normal = EQUATORIAL_RADIUS_M / np.sqrt(1 - ECCENTRICITY_2 * np.sin(lat) ** 2)
    across = (normal + height) * np.cos(lat)
    z = (normal * (1 - ECCENTRICITY_2) + height) * np.sin(lat)
    return np.stack(np.broadcast_arrays(across * np.cos(lon), across * np.sin(lon), z), axis=-1)


def lon_lat_deg(position_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Geodetic longitude and latitude of Earth-fixed positions [..., 3]."""
    x, y, z = np.moveaxis(position_m, -1, 0)
    across = np.hypot(x, y)
    lat = np.arctan2(z, across * (1 - ECCENTRICITY_2))
    for _ in range(4):
        normal = EQUATORIAL_RADIUS_M / np.sqrt(1 - ECCENTRICITY_2 * np.sin(lat) ** 2)
        lat = np.arctan2(z + ECCENTRICITY_2 * normal * np.sin(lat), across)
    return np.degrees(np.arctan2(y, x)), np.degrees(lat)


def local_axes(lon_deg: ArrayLike, lat_deg: ArrayLike) -> np.ndarray:
    """The unit vectors east, north and up as the rows of [..., 3, 3]."""
    lon, lat = np.broadcast_arrays(np.radians(lon_deg), np.radians(lat_deg))
    sin_lon, cos_lon, sin_lat, cos_lat = np.sin(lon), np.cos(lon), np.sin(lat), np.cos(lat)
    east = [-sin_lon, cos_lon, np.zeros_like(lon)]
    north = [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat]
    up = [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]
    return np.stack(east + north + up, axis=-1).reshape(*lon.shape, 3, 3)


def azimuth_deg(east: np.ndarray, north: np.ndarray) -> np.ndarray:
    """Clockwise from true north, 0 to 360."""
    return np.degrees(np.arctan2(-east, -north)) + 180


def signed_deg(angle_deg: ArrayLike) -> np.ndarray:
    """The same direction from -180 to 180; for a difference of angles, the short way round."""
    return (np.asarray(angle_deg) + 180) % 360 - 180


def look_angles(
    lon_deg: float, lat_deg: float, height_m: float, targets_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Azimuth and elevation in degrees and range in metres, from one site to targets [..., 3]."""
    offset = targets_m - ecef_m(lon_deg, lat_deg, height_m)
    east, north, up = np.einsum("ij,...j->i...", local_axes(lon_deg, lat_deg), offset)
    horizontal = np.hypot(east, north)
    elevation = np.degrees(np.arctan2(up, horizontal))
    return azimuth_deg(east, north) % 360, elevation, np.hypot(horizontal, up)


def mean_radius_m(lat_deg: ArrayLike) -> np.ndarray:
    """The radius of the sphere that fits the ellipsoid best at a latitude."""
    polar_radius_m = EQUATORIAL_RADIUS_M * (1 - FLATTENING)
    return polar_radius_m / (1 - ECCENTRICITY_2 * np.sin(np.radians(lat_deg)) ** 2)


def turn_about_pole(position_m: np.ndarray, angle_rad: np.ndarray) -> np.ndarray:
    """Positions [..., 3] as seen from a frame that has turned eastward by the angle."""
    x, y, z = np.moveaxis(position_m, -1, 0)
    sin, cos = np.sin(angle_rad), np.cos(angle_rad)
    return np.stack([cos * x + sin * y, cos * y - sin * x, z], axis=-1)


@cache
def _geod() -> Any:
    # Only Geod: with pyproj 3.7, building a CRS or Transformer in a worker thread crashes QGIS.
    try:
        from pyproj import Geod
    except ImportError as error:
        remedy = "Install it for the Python that runs QGIS."
        raise PlannerError(f"The Python package pyproj is missing. {remedy}") from error
    return Geod(ellps="WGS84")


def _solve_geodesic(method: str, *values: ArrayLike) -> list[np.ndarray]:
    arrays = np.broadcast_arrays(*values)
    # A lone value goes as a list: pyproj would treat a one-element array as a scalar, which numpy deprecates.
    flat = [np.array(a, float).ravel() if a.size > 1 else a.ravel().tolist() for a in arrays]
    return [np.reshape(result, arrays[0].shape) for result in getattr(_geod(), method)(*flat)]


def travel(
    lon_deg: ArrayLike, lat_deg: ArrayLike, bearing_deg: ArrayLike, distance_m: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """Longitude and latitude at the end of a geodesic. Arguments broadcast."""
    lon, lat, _ = _solve_geodesic("fwd", lon_deg, lat_deg, bearing_deg, distance_m)
    return lon, lat


def bearing_and_distance(
    lon1: ArrayLike, lat1: ArrayLike, lon2: ArrayLike, lat2: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """Degrees from true north at the first point, and metres along the geodesic.

    Arguments broadcast.
    """
    bearing, _, distance = _solve_geodesic("inv", lon1, lat1, lon2, lat2)
    return bearing % 360, distance
