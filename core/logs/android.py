"""The text of Android's GnssLogger: Fix rows give the position, and Status or Raw rows the signals."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ..frames import LIGHT_M_S
from ..systems import satellite_id
from ..timescales import BEIDOU_BEHIND_GPS_S, WEEK_S, utc_from_gps
from ..wording import counted
from .log import Epoch, Log, LogBuilder, LogFormat, NoLog, Signal, Status, plausible_cn0

_SYSTEMS = {"1": "G", "2": "S", "3": "R", "4": "J", "5": "C", "6": "E", "7": "I"}
_FIRST_BAND_HZ = 1.5e9
_WEEK_IS_KNOWN = 0x8 | 0x4000  # bits of State: the time of week has been decoded, or is known
_OPEN_S = 60  # rows of different kinds arrive up to some seconds apart
# A file that has lost its heading still begins each row with these.
_COLUMNS = {
    "Fix": "Provider,LatitudeDegrees,LongitudeDegrees,AltitudeMeters,SpeedMps,AccuracyMeters,BearingDegrees,"
    "UnixTimeMillis",
    "Status": "UnixTimeMillis,SignalCount,SignalIndex,ConstellationType,Svid,CarrierFrequencyHz,Cn0DbHz,AzimuthDegrees,"
    "ElevationDegrees,UsedInFix",
}
_OLD_NAMES = {"Latitude": "LatitudeDegrees", "Longitude": "LongitudeDegrees", "(UTC)TimeInMs": "UnixTimeMillis"}
_FIX_TIME = re.compile(r"Fix,(?i:gps|gnss),(?:[^,\n]*,){5,6}(\d{13})\b")
_SIGNAL_TIME = re.compile(r"\n(?:Raw|Status),(\d{13}),")
Row = dict[str, str]


def read_android(lines: Iterable[str], builder: LogBuilder) -> Log:
    """An epoch for each second that has a fix by GNSS or signals. Positions from Wi-Fi and masts are passed over."""
    reader, columns = _Reader(builder), {kind: names.split(",") for kind, names in _COLUMNS.items()}
    takers = {"Fix": reader.take_fix, "Status": reader.take_status, "Raw": reader.take_raw}
    for line in lines:
        kind, *values = (value.strip() for value in line.lstrip("# ").split(","))
        if kind in takers and line.lstrip().startswith("#"):
            columns[kind] = [_OLD_NAMES.get(name, name) for name in values]
        elif kind in takers:
            try:
                takers[kind](dict(zip(columns[kind], values)))
            except (ValueError, LookupError, OverflowError):
                builder.rejected += 1
    reader.close(math.inf)
    log = builder.log(LogFormat.GNSS_LOGGER)
    if not len(log):
        raise NoLog(
            builder.name, f"'{builder.name}' is from GnssLogger, but has no fix or measurement that can be read."
        )
    note = f"Left out of '{builder.name}': {counted(reader.untimed, 'Status row')} with no time, as there was no fix."
    return replace(log, notes=(note,) if reader.untimed else ())


def epoch_times(passage: str) -> Iterator[float]:
    """The seconds at which there was a fix; or in a passage without any, those of its measurements."""
    times_ms = _FIX_TIME.findall(passage) or _SIGNAL_TIME.findall(passage)
    return (round(int(time_ms) / 1000) for time_ms in dict.fromkeys(times_ms))


def _sat_of(row: Row) -> str:
    """Empty for a later band, and for a GLONASS satellite that is known only by its channel."""
    letter, prn = _SYSTEMS.get(row["ConstellationType"], ""), int(row["Svid"])
    is_first_band = float(row.get("CarrierFrequencyHz") or "inf") > _FIRST_BAND_HZ or letter == "I"
    return satellite_id(letter, prn) if letter and is_first_band and not (letter == "R" and prn > 32) else ""


class _Reader:
    def __init__(self, builder: LogBuilder) -> None:
        self._builder, self._open, self._latest_s = builder, dict[int, Epoch](), math.nan
        self.untimed = 0  # Status rows that belong to no epoch
        self._listed = set[tuple[str, ...]]()  # the signals in the latest epoch's list of Status rows
        self._list_has_ended = False

    def close(self, before_s: float) -> None:
        for second in sorted(second for second in self._open if second < before_s):
            self._builder.add(self._open.pop(second))

    def _epoch(self, utc_s: float) -> Epoch:
        if not 3.2e8 < utc_s < 5.6e9:
            raise ValueError("impossible time")
        self._latest_s = utc_s
        if round(utc_s) not in self._open:
            self._listed, self._list_has_ended = set(), False
            self.close(utc_s - _OPEN_S if len(self._open) < 10 * _OPEN_S else math.inf)
            self._open[round(utc_s)] = Epoch(utc_s)
        return self._open[round(utc_s)]

    def take_fix(self, row: Row) -> None:
        lon, lat = float(row["LongitudeDegrees"]), float(row["LatitudeDegrees"])
        if not (abs(lon) <= 180 and abs(lat) <= 90):
            raise ValueError("impossible position")
        if row["Provider"].lower() in ("gps", "gnss"):
            epoch = self._epoch(int(row["UnixTimeMillis"]) / 1000)
            epoch.lon_deg, epoch.lat_deg, epoch.status = lon, lat, Status.SINGLE

    def take_status(self, row: Row) -> None:
        if row.get("UnixTimeMillis", "").lower() not in ("", "0", "null"):
            epoch = self._epoch(int(row["UnixTimeMillis"]) / 1000)
            self._list_has_ended = True
        elif self._continues_latest(row):
            epoch = self._open[round(self._latest_s)]
        else:
            self.untimed += 1
            return
        epoch.tracked = epoch.tracked or {}
        if (sat := _sat_of(row)) and float(row["Cn0DbHz"]) > 0:
            azimuth, elevation = float(row["AzimuthDegrees"] or 0), float(row["ElevationDegrees"] or 0)
            angles = (azimuth, elevation) if azimuth or elevation else (math.nan, math.nan)
            range_m = epoch.tracked.get(sat, Signal()).pseudorange_m
            epoch.tracked[sat] = Signal(plausible_cn0([float(row["Cn0DbHz"])]), *angles, range_m)
            if row["UsedInFix"].lower() in ("1", "true"):
                epoch.used.add(sat)

    def _continues_latest(self, row: Row) -> bool:
        """Whether a Status row with no time is of the first list after the latest fix or measurement.

        The time is left out while there is no fix, and by some versions always. Later lists are of later seconds.
        """
        signal = row["ConstellationType"], row["Svid"], row.get("CarrierFrequencyHz", "")
        begins_anew = signal in self._listed or (bool(self._listed) and row.get("SignalIndex") == "0")
        if math.isnan(self._latest_s) or self._list_has_ended or begins_anew:
            self._list_has_ended = True
            return False
        self._listed.add(signal)
        return True

    def take_raw(self, row: Row) -> None:
        if not row["FullBiasNanos"].strip("0"):  # the phone does not know the time yet
            return
        gps_ns = int(row["TimeNanos"]) - int(row["FullBiasNanos"])
        utc_s = float(utc_from_gps(gps_ns / 1e9))
        epoch = self._epoch(utc_s)
        if epoch.tracked is None or not any(each.pseudorange_m > 0 for each in epoch.tracked.values()):
            epoch.utc_s, epoch.tracked = utc_s, epoch.tracked or {}  # pseudoranges need their exact time
        if sat := _sat_of(row):
            range_m = _pseudorange_m(row, sat, gps_ns) if epoch.utc_s == utc_s else math.nan
            known = epoch.tracked.get(sat, Signal())
            if math.isnan(known.pseudorange_m):
                epoch.tracked[sat] = known._replace(
                    cn0_db=plausible_cn0([float(row["Cn0DbHz"])]), pseudorange_m=range_m
                )


def _pseudorange_m(row: Row, sat: str, gps_ns: int) -> float:
    """From the times of sending and of arrival, for the systems that count weeks."""
    if sat[0] not in "GECJ" or not int(row["State"]) & _WEEK_IS_KNOWN:
        return math.nan
    arrival_ns = gps_ns - (int(BEIDOU_BEHIND_GPS_S * 1e9) if sat[0] == "C" else 0)
    travel_ns = (arrival_ns - int(row["ReceivedSvTimeNanos"])) % int(WEEK_S * 1e9) + float(row["TimeOffsetNanos"] or 0)
    return travel_ns * 1e-9 * LIGHT_M_S if 5e7 < travel_ns < 2e8 else math.nan
