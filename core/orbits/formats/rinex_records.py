"""The ephemeris records of RINEX navigation files."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...systems import satellite_id
from ...timescales import BEIDOU_BEHIND_GPS_S, GPS_EPOCH_S, WEEK_S, calendar_s, gps_from_utc
from ..ephemeris import Ephemeris, SatelliteClock, model_of
from ..health import is_healthy, is_healthy_cnav, is_healthy_fnav
from ..orbit import Kind, Orbit, nearest
from ..propagators.kepler import BEIDOU_EARTH_RATE_RAD_S, BEIDOU_GEO_TILT_RAD, GM, GM_GPS, Elements
from ..propagators.state_vector import checked_state

_MODERN = ("CNAV", "CNV1", "CNV2", "CNV3", "L1NV", "L1OC", "L3OC")
_FNAV_SOURCE = 0b10
_SBAS_FILLER = 63  # what some receivers write for a health that they do not know
# Fields by row and column: x, y and z; and the root of the semi-major axis, the eccentricity and the mean anomaly.
_POSITION, _ELLIPSE = ((1, 0), (2, 0), (3, 0)), ((2, 3), (2, 1), (1, 3))


class Record(NamedTuple):
    """The rows of one record, with its first line's number and, in version 4, the name of its message."""

    line: int
    rows: list[str]
    message: str = ""

    def value(self, row: int, column: int, blank: float | None = None) -> float:
        """A field of 19 characters. `blank` stands in for an empty one, which is otherwise an error."""
        text = self.rows[row][4 + 19 * column : 23 + 19 * column]
        if blank is not None and not text.strip():
            return blank
        try:
            value = float(text.replace("D", "e").replace("d", "e"))
        except ValueError:
            value = math.nan
        if len(text) < 19 or not abs(value) < 1e20:
            raise ValueError(f"'{text.strip()}' in its line {row + 1} is cut short or is not a number")
        return value

    def clock_value(self, row: int, column: int) -> float:
        """NaN if it is damaged, which costs a position but not a plan."""
        try:
            return self.value(row, column, 0)
        except ValueError:
            return math.nan

    @property
    def is_filler(self) -> bool:
        """Whether it has zeros for its orbit, as for SBAS that does not range or a satellite not yet heard."""
        try:
            fields = _POSITION if self.rows[0][0] in "RS" else _ELLIPSE
            return not any(self.value(row, column) for row, column in fields)
        except (ValueError, IndexError):
            return False


def read_ephemeris(record: Record) -> Ephemeris:
    """Raises ValueError or IndexError for a damaged record."""
    first = record.rows[0]
    sat = satellite_id(first[0], int(first[1:3]))
    *date, second = first[3:23].split()
    year, month, day, hour, minute = map(int, date)
    year += 0 if year > 99 else 2000 if year < 80 else 1900
    stated_s = calendar_s(year, month, day, hour, minute, float(second))
    return _state_vector(record, sat, stated_s) if sat[0] in "RS" else _keplerian(record, sat, stated_s - GPS_EPOCH_S)


def _state_vector(record: Record, sat: str, stated_s: float) -> Ephemeris:
    state = np.array([[record.value(row, column) for row in (1, 2, 3)] for column in range(3)])
    word, modern = int(record.value(1, 3)), record.message in _MODERN
    if sat[0] == "R":
        gps_s = float(gps_from_utc(stated_s))
        clock = SatelliteClock(gps_s, record.clock_value(0, 1), record.clock_value(0, 2))
        return Ephemeris(
            sat, gps_s, checked_state(state * 1000), is_healthy("R", word), math.nan, modern, record.line, clock
        )
    # The format has kilometres, but some receivers write SBAS in metres.
    state_m = state if np.abs(state[0]).max() > 1e6 else state * 1000
    healthy = None if word == _SBAS_FILLER else is_healthy("S", word)
    ura_m = record.value(2, 3, math.nan)
    clock = SatelliteClock(stated_s - GPS_EPOCH_S, record.clock_value(0, 1), record.clock_value(0, 2))
    return Ephemeris(sat, clock.gps_s, checked_state(state_m), healthy, ura_m, modern, record.line, clock)


def _keplerian(record: Record, sat: str, clock_s: float) -> Ephemeris:
    """`clock_s` is the record's epoch in its own system's time, counted from GPS's origin."""
    modern = record.message in _MODERN
    if len(record.rows) < 8 or (len(record.rows) > 8 and not modern):
        raise ValueError(f"it has {len(record.rows)} lines, not 8")
    value, letter = record.value, sat[0]
    week_s = clock_s % WEEK_S if modern else value(3, 0)
    # Writers disagree on the week field, so the week is the one that puts the ephemeris near its clock.
    own_s = clock_s + (week_s - clock_s + WEEK_S / 2) % WEEK_S - WEEK_S / 2
    sqrt_a, inclination = value(2, 3), value(4, 0)
    beidou = letter == "C"
    elements = Elements(
        gps_s=own_s + BEIDOU_BEHIND_GPS_S if beidou else own_s,
        week_s=week_s,
        sqrt_a=sqrt_a,
        e=value(2, 1),
        inclination=inclination,
        node=value(3, 2),
        perigee=value(4, 2),
        anomaly=value(1, 3),
        node_rate=value(4, 3),
        motion_offset=value(1, 2),
        inclination_rate=value(5, 0),
        a_rate=value(1, 0) if modern else 0.0,
        motion_rate=value(5, 1) if modern else 0.0,
        cuc=value(2, 0),
        cus=value(2, 2),
        crc=value(4, 1),
        crs=value(1, 1),
        cic=value(3, 1),
        cis=value(3, 3),
        gm=GM if letter in "EC" else GM_GPS,
    ).checked()
    if beidou:
        # PRNs move between orbit types, so a geostationary satellite is told by its orbit.
        geostationary = sqrt_a > 6000 and inclination < math.radians(20) and not modern
        elements = elements._replace(
            earth_rate=BEIDOU_EARTH_RATE_RAD_S, tilt=BEIDOU_GEO_TILT_RAD if geostationary else 0.0
        )
    fnav = letter == "E" and bool(int(value(5, 1, 0)) & _FNAV_SOURCE)
    ura_m = math.nan if modern else value(6, 0, math.nan)
    # Galileo's two messages give the clock for different pairs of bands, each with its own group delay.
    group_delay_s = record.clock_value(6, 3 if letter == "E" and not fnav else 2)
    polynomial = (record.clock_value(0, column) for column in (1, 2, 3))
    clock = SatelliteClock(clock_s + elements.gps_s - own_s, *polynomial)._replace(group_delay_s=group_delay_s)
    return Ephemeris(
        sat, elements.gps_s, elements, _health(record, letter, fnav), ura_m, modern or fnav, record.line, clock
    )


def _health(record: Record, letter: str, fnav: bool) -> bool:
    if letter == "C" and record.message in _MODERN:
        return record.value(7 if record.message == "CNV3" else 8, 1) == 0
    word = int(record.value(6, 1))
    if record.message == "CNAV":
        return is_healthy_cnav(word)
    if record.message in _MODERN:
        return word == 0
    return is_healthy_fnav(word) if fnav else is_healthy(letter, word)


def orbit_from_ephemerides(ephemerides: Sequence[Ephemeris]) -> Orbit:
    """One satellite's orbit. Of records for one time the last gives the orbit, and unhealthy wins."""
    primary = [e for e in ephemerides if not e.secondary] or ephemerides
    kept = [e for _, e in sorted({e.gps_s: e for e in primary}.items())]
    told_s = np.unique([e.gps_s for e in primary if e.healthy is not None])
    flags = ~np.isin(told_s, [e.gps_s for e in primary if e.healthy is False])
    healthy = flags[nearest(told_s, np.array([e.gps_s for e in kept]))] if len(told_s) else None
    # Below a metre the field is an index or a placeholder, and above 4 km it means "no prediction".
    stated = [e.ura_m for e in kept if 1 <= e.ura_m <= 4096]
    ura_m = float(np.median(stated)) if stated else math.nan
    return Orbit(model_of(kept), Kind.BROADCAST, kept[0].sat, healthy=healthy, ura_m=ura_m)
