"""What every orbit file is read into."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import Any, Protocol

import numpy as np

from ..atmosphere.storms import KpIndex
from ..atmosphere.tec_maps import TecMaps
from ..parsing.records import RecordFile
from ..timescales import DAY_S
from .outages import Notice
from .prn_table import PrnTable


class Kind(Enum):
    """A kind of orbit, with a rough error in km, fresh and per day of age, by which sources are ranked."""

    PRECISE = (0.0, 0.0)
    BROADCAST = (0.01, 2.0)
    ALMANAC = (3.0, 1.5)
    ELEMENTS = (3.0, 1.0)
    NOMINAL = (1e5, 0.0)

    def error_km(self, age_days: float) -> float:
        """The expected error at an age."""
        fresh, per_day = self.value
        return fresh + per_day * age_days


class Model(Protocol):
    """Anything that gives one satellite's positions."""

    @property
    def reference_s(self) -> np.ndarray:
        """The UTC times, ascending, at which the model is fresh."""

    def positions_m(self, utc_s: np.ndarray) -> np.ndarray:
        """Earth-fixed positions [epoch, 3]; NaN where the model has none."""


def nearest(reference_s: np.ndarray, utc_s: np.ndarray) -> np.ndarray:
    """For each time, the index of the closest of the ascending reference times."""
    return np.searchsorted((reference_s[1:] + reference_s[:-1]) / 2, utc_s)


@dataclass(frozen=True, eq=False)
class Orbit:
    """One satellite as one file has it. Elements know a catalogue number; the rest know `sat`."""

    model: Model
    kind: Kind
    sat: str = ""
    catalog: int = 0
    name: str = ""
    healthy: np.ndarray | None = None  # one flag for each of the model's reference times
    ura_m: float = np.nan
    source: str = ""
    week_guessed: bool = False  # its date comes from a ten-bit week and the date of the plan
    silent_at_s: float = 0.0  # the date of a file that has only a much older record of it

    def age_days(self, utc_s: np.ndarray) -> float:
        """How far the worst-served of the times lies from a reference time."""
        if self.kind in (Kind.PRECISE, Kind.NOMINAL):
            return 0.0
        reference = self.model.reference_s
        return float(np.abs(utc_s - reference[nearest(reference, utc_s)]).max() / DAY_S)


@dataclass
class OrbitFile(RecordFile):
    """What a reader has found in one file."""

    format: str = ""
    near_s: float = 0.0  # the plan's date, which settles short week numbers
    orbits: list[Orbit] = field(default_factory=list)
    prn_table: PrnTable | None = None
    klobuchar: tuple[float, ...] | None = None
    ephemerides: list[Any] = field(default_factory=list)  # each Ephemeris, for solving positions
    notices: list[Notice] | None = None  # empty if the file is of notices, but they announce no outage
    tec: TecMaps | None = None
    kp: KpIndex | None = None
    notes: list[str] = field(default_factory=list)  # for the log, where nothing is amiss
    remarks: list[str] = field(default_factory=list)
    system_remarks: dict[str, str] = field(default_factory=dict)  # each with the letter of the one system it concerns

    @property
    def has_content(self) -> bool:
        """Whether anything in it can be used."""
        quiet_notices = self.notices is not None and not self.damaged and not self.cut_off
        return bool(self.orbits or self.prn_table or self.tec or self.kp or self.notices or quiet_notices)

    @property
    def warnings(self) -> list[str]:
        """What a log should say about the file."""
        shown = [f"{self.name}: skipped a damaged record at {place}." for place in self.damaged[:10]]
        if len(self.damaged) > 10:
            shown.append(f"{self.name}: skipped {len(self.damaged) - 10} more damaged records.")
        if self.cut_off:
            shown.append(f"{self.name}: the file seems cut off, so satellites may be missing.")
        return shown + [f"{self.name}: {remark}" for remark in (*self.remarks, *self.system_remarks)]
