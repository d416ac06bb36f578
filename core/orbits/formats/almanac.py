"""What the almanac formats share."""

from __future__ import annotations

import numpy as np

from ...systems import satellite_id
from ...timescales import WEEK_S, gps_from_utc
from ..orbit import Kind, Orbit
from ..propagators.kepler import Elements, Kepler

WEEKS = 1024  # that ten bits can count


def gps_seconds(week: float, week_s: float, near_s: float, cycle: int = WEEKS) -> float:
    """GPS time from a week number that may have rolled over, taken nearest the UTC time `near_s`."""
    gps_s = week * WEEK_S + week_s
    if week >= cycle:
        return gps_s
    return gps_s + max(round((float(gps_from_utc(near_s)) - gps_s) / (cycle * WEEK_S)), 0) * cycle * WEEK_S


def sat_from_prn(prn: int) -> str:
    """The id for a PRN in the one series that GPS, SBAS and QZSS share."""
    if not (1 <= prn <= 63 or 120 <= prn <= 158 or 193 <= prn <= 210):
        raise ValueError(f"{prn} is not a PRN of GPS, SBAS or QZSS")
    return satellite_id("G" if prn < 120 else "S" if prn < 193 else "J", prn)


def almanac_orbit(sat: str, elements: Elements, healthy: bool, ura_m: float = np.nan, week: float = WEEKS) -> Orbit:
    """One satellite's entry. Give `week` if it was resolved by the plan's date, which for a short one is a guess."""
    model, flags = Kepler([elements.checked()]), np.array([healthy])
    return Orbit(model, Kind.ALMANAC, sat, healthy=flags, ura_m=ura_m, week_guessed=week < WEEKS)
