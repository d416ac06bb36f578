"""The constellations as designed. They show typical geometry, not the sky at a given hour.

Sizes, inclinations and slots follow each system's published design; the phases between systems are arbitrary.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..errors import Caution, Concern
from ..frames import EARTH_RATE_RAD_S
from ..systems import satellite_id
from .orbit import Kind, Orbit, OrbitFile
from .propagators.kepler import GM, Elements, Kepler

NOMINAL = "nominal"
NOMINAL_CAUTION = Caution("Nominal constellation: typical geometry, not the sky at that hour.", Concern.NOMINAL)

_EPOCH_GPS_S = 1.4e9
_SYNCHRONOUS_M = (GM / EARTH_RATE_RAD_S**2) ** (1 / 3)
# The baseline 24 slots of the GPS SPS Performance Standard: arguments of latitude in planes A to F.
_GPS_SLOTS_DEG = (
    (268.126, 161.786, 11.676, 41.806),
    (80.956, 173.336, 309.976, 204.376),
    (111.876, 11.796, 339.666, 241.556),
    (135.226, 265.446, 35.156, 167.356),
    (197.046, 302.596, 66.066, 333.686),
    (238.886, 345.226, 105.206, 135.346),
)
_SBAS_LONGITUDES_DEG = {23: 31.5, 27: 55.0, 28: 83.0, 31: -117.0, 33: -129.0, 35: -125.0, 36: 5.0, 37: 127.0}


def _orbit(radius_m: float, inclination: float, node: float, latitude: float, e: float = 0.0) -> Elements:
    """Angles in degrees. An eccentric orbit has its perigee in the south, as QZSS's do."""
    perigee = math.radians(270)
    anomaly = math.radians(latitude) - perigee
    angles = (math.radians(inclination), math.radians(node), perigee, anomaly)
    return Elements(_EPOCH_GPS_S, 0, math.sqrt(radius_m), e, *angles, gm=GM)


def _walker(radius_m: float, inclination: float, node: float) -> list[Elements]:
    """Walker 24/3/1: three planes of eight, each 15° ahead of the last."""
    return [
        _orbit(radius_m, inclination, node + 120 * plane, 45 * slot + 15 * plane)
        for plane in range(3)
        for slot in range(8)
    ]


def _synchronous(lon: float, inclination: float = 0, phases: tuple[int, ...] = (0,), e: float = 0) -> list[Elements]:
    """Satellites that share one figure of eight about a longitude."""
    return [_orbit(_SYNCHRONOUS_M, inclination, lon - phase, phase, e) for phase in phases]


def _design() -> Iterator[tuple[str, int, Elements]]:
    thirds = (0, 120, 240)
    gps = [
        _orbit(26_559_710, 55, 272.847 + 60 * plane - 360, latitude)
        for plane, slots in enumerate(_GPS_SLOTS_DEG)
        for latitude in slots
    ]
    systems = {
        "G": gps,
        "R": _walker(25_508_000, 64.8, 11),
        "E": _walker(29_599_800, 56, 47),
        "C": _walker(27_906_000, 55, 83)
        + _synchronous(118, 55, thirds)
        + [k for lon in (80, 110.5, 140) for k in _synchronous(lon)],
        "J": _synchronous(139, 41, thirds, e=0.075) + _synchronous(127),
        "I": _synchronous(55, 29, (0, 180))
        + _synchronous(111.75, 29, (90, 270))
        + [k for lon in (32.5, 83, 129.5) for k in _synchronous(lon)],
    }
    for letter, orbits in systems.items():
        yield from ((letter, prn, elements) for prn, elements in enumerate(orbits, 1))
    yield from (("S", prn, _synchronous(lon)[0]) for prn, lon in _SBAS_LONGITUDES_DEG.items())


def nominal_orbits() -> OrbitFile:
    """Every system's design orbits, as if read from a file. They serve at any date."""
    orbits = [
        Orbit(Kepler([elements]), Kind.NOMINAL, satellite_id(letter, prn), source=NOMINAL)
        for letter, prn, elements in _design()
    ]
    return OrbitFile(NOMINAL, "nominal constellation", orbits=orbits)
