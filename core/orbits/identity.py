"""Which satellite an orbit belongs to on the plan's date, and whether that satellite is in service."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ..systems import satellite_id
from ..timescales import DAY_S
from .orbit import Kind, Orbit, nearest
from .prn_table import PrnTable
from .propagators.mean_elements import MeanElements

RETIRED = "retired"
OFF_ORBIT = "not in its working orbit"
NOT_IN_SERVICE = "not yet in service"
SUPERSEDED = "retired, its PRN now belongs to another satellite"

_SIDEREAL = 1.00274
# Laps a day and inclination in degrees of each system's medium orbits.
_MEDIUM = {"G": (2.00563, 55.0), "R": (2.13102, 64.8), "E": (1.70475, 56.0), "C": (1.86231, 55.0)}
_ECCENTRIC_GALILEO = (40128, 40129)  # launched into the wrong orbit, where they transmit all the same
_NAMES = {
    "S": r"\b(WAAS|EGNOS|GAGAN|SDCM|MSAS|SOUTHPAN|KASS|BDSBAS|SBAS)\b|^(1[2-5]\d|S\d\d)$",
    "G": r"^(GPS|NAVSTAR)\b|^G\d\d\b",
    "R": r"GLONASS|^R\d\d\b",
    "E": r"GALILEO|^GSAT0\d{3}|^E\d\d\b",
    "C": r"^(BEIDOU|COMPASS)|^C\d\d\b",
    "J": r"^(QZS|MICHIBIKI)|^J\d\d\b",
    "I": r"^(IRNSS|NVS-)|^I\d\d\b",
}
# The IGS table has no SBAS, and whole catalogues give these satellites only their commercial names.
_SBAS = {
    28899: "S22", 37605: "S27", 37951: "S40", 38652: "S36", 38779: "S28", 38977: "S25", 39617: "S23",
    39727: "S41", 41028: "S39", 41589: "S31", 42709: "S33", 44624: "S21", 46114: "S35",
}  # fmt: skip
_PROVISIONAL = range(70_000, 100_000)  # numbers that objects carry until they are catalogued
SAME_PLACE_M = 200e3
_COMPARABLE_S = 30 * DAY_S


class _Evidence(IntEnum):
    """Why an id is believed. Where two satellites claim one PRN, the stronger claim holds."""

    NUMBER = 0
    TABLE = 1
    NAME = 2
    PLACE = 3  # a PRN is broadcast from where it is
    SIGNAL = 4  # it broadcasts the PRN itself, or its place confirms the table


@dataclass(frozen=True)
class Identified:
    """An orbit with the id of its satellite on the plan's date."""

    orbit: Orbit
    sat: str
    reason: str = ""  # why it is left out by default
    evidence: _Evidence = _Evidence.SIGNAL

    @property
    def by_table(self) -> bool:
        """Whether only the PRN table says that this is its id."""
        return self.evidence is _Evidence.TABLE


def identify(orbits: Sequence[Orbit], table: PrnTable, utc_s: float) -> list[Identified]:
    """The GNSS satellites among the orbits, under their ids at `utc_s`."""
    by_source: dict[tuple[Kind, str], list[Identified]] = {}
    for orbit in (orbit for orbit in orbits if orbit.sat):
        key = orbit.kind, "" if orbit.kind is Kind.PRECISE else orbit.source
        by_source.setdefault(key, []).append(_from_signal(orbit, table, utc_s))
    signals: list[Identified] = []
    # The freshest file's PRNs hold, in case satellites were renumbered between the files' dates.
    for of_one_file in sorted(by_source.values(), key=lambda f: min(x.orbit.age_days(np.array([utc_s])) for x in f)):
        signals += _match_by_place(of_one_file, signals, utc_s)
    elements = [found for orbit in orbits if not orbit.sat and (found := _from_catalog(orbit, table, utc_s))]
    return signals + _settle_claims(_match_by_place(elements, signals, utc_s))


def _reference_near(orbit: Orbit, utc_s: float) -> float:
    reference = orbit.model.reference_s
    return float(reference[nearest(reference, np.array([utc_s]))[0]])


def _from_signal(orbit: Orbit, table: PrnTable, utc_s: float) -> Identified:
    """A file names satellites by their PRNs on its own date, which may have moved since."""
    own_s = _reference_near(orbit, utc_s)
    catalog = table.catalog(orbit.sat, own_s) if abs(own_s - utc_s) > DAY_S and orbit.healthy is not None else 0
    if catalog and table.retired(catalog, utc_s):
        return Identified(orbit, f"{orbit.sat[0]}{catalog}", RETIRED)
    return Identified(orbit, table.sat(catalog, utc_s) or orbit.sat)


def _from_catalog(orbit: Orbit, table: PrnTable, utc_s: float) -> Identified | None:
    elements, catalog, name = orbit.model, orbit.catalog, orbit.name.upper()
    if not isinstance(elements, MeanElements):
        return None
    letter = table.letters.get(catalog) or _letter_of_newcomer(elements, catalog, name, table)
    if not letter:
        return None
    reason = "" if catalog in _ECCENTRIC_GALILEO or _in_working_orbit(letter, elements) else OFF_ORBIT
    if sat := table.sat(catalog, utc_s):
        return Identified(orbit, sat, reason, _Evidence.TABLE)
    named = _sat_in_name(letter, name) or _SBAS.get(catalog, "")
    if table.retired(catalog, utc_s):
        # Spares do return to service, and only a name newer than the table can tell.
        back = named and elements.epoch_s > table.issued_s and letter == "G" and not table.catalog(named, utc_s)
        named, reason = (named, reason) if back else ("", RETIRED)
    elif catalog in table.letters and utc_s <= table.issued_s:
        named, reason = "", reason or NOT_IN_SERVICE
    if named and not reason:
        return Identified(orbit, named, reason, _Evidence.NAME)
    return Identified(orbit, f"{letter}{catalog}", reason, _Evidence.NUMBER)


def _letter_of_newcomer(elements: MeanElements, catalog: int, name: str, table: PrnTable) -> str:
    if re.search(r"\b(R/B|DEB|AKM|PKM)\b", name):
        return ""
    if catalog in _SBAS or (elements.laps_per_day < 1.1 and re.search(_NAMES["S"], name)):
        return "S"
    if catalog <= table.newest_catalog and catalog not in _PROVISIONAL and (catalog or not name):
        # Older objects that the table lacks are test craft and dead satellites, unless the name has a PRN.
        return next((k for k, v in _NAMES.items() if re.search(v, name) and _sat_in_name(k, name)), "")
    by_name = next((letter for letter, pattern in _NAMES.items() if re.search(pattern, name)), "")
    if by_name or not re.match(r"$|COSMOS|OBJECT|USA|TBA", name):
        return by_name
    return next((letter for letter in _MEDIUM if _in_medium_orbit(letter, elements)), "")


def _sat_in_name(letter: str, name: str) -> str:
    match = re.search(rf"PRN ?{letter}?(\d{{1,3}})\b(?!\*)|(?:^|\(){letter}(\d\d)(?:\)|$)|^(1[2-5]\d)$", name)
    try:
        return satellite_id(letter, int(match[match.lastindex or 0])) if match else ""
    except ValueError:
        return ""


def _in_medium_orbit(letter: str, elements: MeanElements) -> bool:
    laps, inclination = _MEDIUM.get(letter, (0.0, 0.0))
    return (
        abs(elements.laps_per_day - laps) < 0.005
        and abs(elements.inclination_deg - inclination) < 10
        and (elements.e < 0.05)
    )


def _in_working_orbit(letter: str, elements: MeanElements) -> bool:
    synchronous = letter in "CJIS" and abs(elements.laps_per_day - _SIDEREAL) < 0.005 and elements.e < 0.15
    return synchronous or _in_medium_orbit(letter, elements)


def _match_by_place(subjects: list[Identified], signals: list[Identified], utc_s: float) -> list[Identified]:
    """Gives orbits the PRN that is broadcast from where they are, which survives a renumbering."""
    if not subjects or not signals:
        return subjects
    matched = []
    places: dict[str, list[tuple[str, float, np.ndarray]]] = {}
    for signal in signals:
        when = _reference_near(signal.orbit, utc_s)
        if not signal.reason and abs(when - utc_s) < _COMPARABLE_S:
            place = signal.orbit.model.positions_m(np.array([when]))[0]
            places.setdefault(signal.sat[0], []).append((signal.sat, when, place))
    both_heard = {found.sat for found in subjects if found.orbit.sat and _is_stationary(found.orbit)}
    for found in subjects:
        others = places.get(found.sat[0])
        if others and abs(_reference_near(found.orbit, utc_s) - utc_s) < _COMPARABLE_S:
            sats, times, there = zip(*others)
            gaps = np.linalg.norm(found.orbit.model.positions_m(np.array(times)) - np.array(there), axis=1)
            close = [sats[i] for i in np.argsort(gaps) if gaps[i] < SAME_PLACE_M]
            # Two satellites in one place are one, unless a file has them both broadcasting.
            sat = found.sat if found.sat in close else next((sat for sat in close if sat not in both_heard), "")
            if sat:
                evidence = _Evidence.SIGNAL if sat == found.sat else _Evidence.PLACE
                found = replace(found, sat=sat, reason="", evidence=evidence)
        matched.append(found)
    return matched


def _is_stationary(orbit: Orbit) -> bool:
    now, soon = orbit.model.positions_m(orbit.model.reference_s[0] + np.array([0, 3 * 3600.0]))
    return bool(np.linalg.norm(soon - now) < 5e6)


def _settle_claims(elements: list[Identified]) -> list[Identified]:
    holder = {found.sat: found.orbit.catalog for found in sorted(elements, key=lambda f: (f.evidence, f.orbit.catalog))}
    # Every set of elements for one satellite follows the best-founded of them.
    best = {found.orbit.catalog: found for found in sorted(elements, key=lambda f: f.evidence)}
    settled = []
    for found in elements:
        catalog = found.orbit.catalog
        if catalog and best[catalog].evidence > found.evidence:
            found = replace(best[catalog], orbit=found.orbit)
        if holder[found.sat] != catalog:
            reason = "" if found.evidence == _Evidence.NAME else SUPERSEDED
            found = replace(found, sat=f"{found.sat[0]}{catalog}", reason=reason)
        settled.append(found)
    return settled
