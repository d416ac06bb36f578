"""A ten-bit week comes round every 19.6 years. Dated orbits tell whether it was guessed right."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import Caution, Concern
from ..timescales import DAY_S, moment
from .orbit import Orbit, nearest
from .prn_table import PrnTable

_COMPARABLE_DAYS = 366
_SAME_PLACE_M, _DRIFT_M_A_DAY = 1000e3, 10e3


def with_weeks_checked(orbits: Sequence[Orbit], table: PrnTable) -> tuple[list[Orbit], list[str]]:
    """The orbits without the almanacs that dated ones contradict, and a warning for each of those."""
    dated = [orbit for orbit in orbits if not orbit.week_guessed]
    kept, warnings = list(dated), list[str]()
    for source in dict.fromkeys(orbit.source for orbit in orbits if orbit.week_guessed):
        almanac = [orbit for orbit in orbits if orbit.week_guessed and orbit.source == source]
        agreements = _agreements(almanac, dated, table)
        if not agreements:
            kept += almanac
        elif np.mean(agreements) >= 0.5:
            kept += [replace(orbit, week_guessed=False) for orbit in almanac]
        else:
            warnings.append(
                Caution(
                    f"The almanac '{source}' is not used. Its week number could mean "
                    f"{moment(almanac[0].model.reference_s[0]):%Y-%m-%d}, but the dated orbits put the satellites "
                    "elsewhere then, so it is probably 19.6 years older.",
                    Concern.ORBITS,
                )
            )
    return kept, warnings


def _agreements(almanac: Sequence[Orbit], dated: Sequence[Orbit], table: PrnTable) -> list[bool]:
    """For each dated orbit of one of the almanac's PRNs, whether the almanac has a satellite in its place."""
    almanac_s = almanac[0].model.reference_s[:1]
    sats = {orbit.sat for orbit in almanac}
    times, places = [], []
    for orbit in dated:
        if (orbit.sat or table.sat(orbit.catalog, almanac_s[0])) in sats:
            when = orbit.model.reference_s[nearest(orbit.model.reference_s, almanac_s)]
            if abs(when[0] - almanac_s[0]) <= _COMPARABLE_DAYS * DAY_S:
                times.append(when[0])
                places.append(orbit.model.positions_m(when)[0])
    if not times:
        return []
    utc_s = np.array(times)
    gaps_m = np.min([np.linalg.norm(orbit.model.positions_m(utc_s) - places, axis=1) for orbit in almanac], axis=0)
    return (gaps_m < _SAME_PLACE_M + _DRIFT_M_A_DAY * np.abs(utc_s - almanac_s) / DAY_S).tolist()
