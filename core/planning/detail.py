"""One site in full, as charts, the dock and the report show it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property

import numpy as np

from ..dop import Dop
from ..engine.neighbourhood import Series, site_series
from ..engine.statistics import Summary, summarise_series
from ..engine.tracks import Tracks, tracks
from ..horizon.outlook import Outlook
from ..horizon.profile import Horizon
from ..orbits.sky import Sky
from ..reception.words import base_in_words, right_fix
from ..settings import Receiver, Settings
from ..timescales import UTC, span_text
from .verdict import Brief, Verdict, judge
from .windows import ANY_TIME, WorkingHours

_TRACK_STEP_S = 300.0
_TRACK_HOURS = 48


def track_times(start_s: float, end_s: float) -> np.ndarray:
    """Times that draw smooth tracks whatever the plan's step. Past two days they would only blot the sky."""
    end_s = min(end_s, start_s + _TRACK_HOURS * 3600)
    return np.linspace(start_s, end_s, int(np.ceil((end_s - start_s) / _TRACK_STEP_S)) + 1)


@dataclass(frozen=True)
class SiteDetail:
    """One site under one sky. What is costly is worked out when first asked for."""

    name: str
    outlook: Outlook  # of this one site
    sky: Sky
    settings: Settings
    source: str  # the caption on the orbits
    zone: tzinfo = UTC
    credits: Sequence[str] = ()
    hours: WorkingHours = ANY_TIME
    min_minutes: float = 30.0  # of a window
    not_given: str = ""  # as a `Brief` has it
    incomplete: str = ""  # likewise
    is_nominal: bool = False  # the satellites are as designed, and not where they will be

    @property
    def utc_s(self) -> np.ndarray:
        """The epochs."""
        return self.sky.utc_s

    @property
    def horizon(self) -> Horizon:
        """The skyline."""
        return self.outlook.horizon[0]

    @property
    def place(self) -> tuple[float, float]:
        """Longitude and latitude."""
        return self.outlook.sites.place

    @cached_property
    def tracks(self) -> Tracks:
        """Where every satellite is at each epoch."""
        return tracks(self.outlook, self.sky, self.settings.cutoff_deg)

    @cached_property
    def series(self) -> Series:
        """What the site gets, and what each obstacle costs it."""
        return site_series(self.outlook, self.sky, self.settings)

    @cached_property
    def dop(self) -> Dop:
        """DOP [epoch]."""
        return self.series.dop[0]

    @cached_property
    def open_dop(self) -> Dop:
        """DOP [epoch] as it would be with nothing in the way."""
        return site_series(self.outlook.unobstructed(), self.sky, self.settings).dop[0]

    @cached_property
    def _columns(self) -> Summary:
        return summarise_series(self.series, self.outlook, self.utc_s, self.settings)

    @cached_property
    def summary(self) -> dict[str, float]:
        """The summary's fields by name."""
        return {name: float(column[0]) for name, column in self._columns.items()}

    @cached_property
    def verdict(self) -> Verdict:
        """Its grade, and the answer in words."""
        brief = Brief(
            self.settings,
            self.utc_s,
            self.zone,
            self.hours,
            self.is_nominal,
            self.not_given,
            incomplete=self.incomplete,
        )
        return judge(self.series, self._columns, self.outlook.note, brief)[0]

    @property
    def base_name(self) -> str:
        """That of its base, or "" where only a distance is given."""
        return str(self.series.links.name[0])

    @property
    def about_rtk(self) -> tuple[str, str]:
        """A sentence on the centimetres of a right fix, and one on the base. Both are empty for a phone."""
        if self.settings.receiver == Receiver.PHONE:
            return "", ""
        errors = right_fix(self.summary["rtk_h_cm"], self.summary["rtk_v_cm"])
        return errors, base_in_words(self.series.links, 0, self.settings.systems)

    @property
    def caption(self) -> list[str]:
        """Lines for under a chart: what is missing, place and period, orbits, any note, and credits."""
        lon, lat = self.place
        place = f"{abs(lat):.5f}° {'S' if lat < 0 else 'N'}, {abs(lon):.5f}° {'W' if lon < 0 else 'E'}"
        lines = f"{place}; {span_text(self.utc_s[0], self.utc_s[-1], self.zone)}", self.source, self.outlook.note[0]
        return [*filter(None, (self.incomplete, *lines)), *self.credits]
