"""The satellites for one plan: each from its best source, once, with its health."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..atmosphere.storms import KpIndex
from ..atmosphere.tec_maps import TecMaps
from ..errors import UNWATCHED, Caution, Concern, Monitor, PlannerError
from ..settings import Settings
from ..systems import System, sort_key
from ..timescales import DAY_S, moment, span_text
from ..wording import counted
from .almanac_dates import with_weeks_checked
from .ephemeris import Ephemeris
from .identity import SAME_PLACE_M, identify
from .nominal import NOMINAL, NOMINAL_CAUTION
from .orbit import Kind, OrbitFile
from .outages import Outage, announced_outages
from .precise import join_precise
from .prn_table import built_in_table
from .satellite import TOO_OLD, Satellite, satellite_from, share_missing
from .silence import whole_days
from .sky import Sky

WARN_AGE_DAYS = 14
_TABLE_OLD_DAYS = 90
_PROBES = 97


@dataclass(frozen=True)
class Constellation:
    """Every satellite that the files know. `choose` narrows it to those that a plan uses."""

    satellites: tuple[Satellite, ...]
    start_s: float
    end_s: float
    warnings: tuple[str, ...] = ()
    klobuchar: tuple[float, ...] | None = None
    left_out: tuple[Satellite, ...] = ()
    honour_health: bool = False
    tec: TecMaps | None = None
    kp: KpIndex | None = None
    remarks: tuple[str, ...] = ()  # further lines for the log
    table_issued_s: float = math.inf
    system_warnings: Mapping[str, str] = field(default_factory=dict)  # those that concern one system, with its letter
    ephemerides: Sequence[Ephemeris] = ()
    file_notes: tuple[str, ...] = ()  # on the files themselves, for the log but not for a report
    awaits_extras: bool = False  # notices or Kp were still being downloaded

    @classmethod
    def of(cls, files: Sequence[OrbitFile], start_s: float, end_s: float) -> Constellation:
        """Names the satellites in the files for a period, and gives each its best orbit, health and outages."""
        names = ", ".join(f"'{file.name}'" for file in files)
        table = built_in_table()
        for file in files:
            table = table.merged(file.prn_table) if file.prn_table else table
        orbits, week_warnings = with_weeks_checked([orbit for file in files for orbit in file.orbits], table)
        orbits, span_warnings = join_precise(orbits, start_s, end_s)
        if not orbits:
            raise PlannerError(f"There are no orbits in {names}. Add a file of orbits, such as a TLE.")
        by_sat = defaultdict(list)
        for found in identify(orbits, table, start_s):
            by_sat[found.sat].append(found)
        if not by_sat:
            raise PlannerError(f"There is no GNSS satellite in {names}. Use a file of navigation satellites.")

        probes = np.linspace(start_s, end_s, _PROBES)
        outages, doubted = announced_outages([notice for file in files for notice in file.notices or ()], table)
        days = whole_days(files)
        satellites = tuple(
            satellite_from(by_sat[sat], probes, outages.get(sat, ()), days.get(sat[0], ()))
            for sat in sorted(by_sat, key=sort_key)
        )
        with_klobuchar = [file for file in files if file.klobuchar and file.orbits]
        freshest = min(with_klobuchar, key=lambda file: file.orbits[0].age_days(probes), default=None)
        maps, indices = [file.tec for file in files if file.tec], [file.kp for file in files if file.kp]
        doubts = _outage_doubts(doubted, satellites)
        remarks = {f"{file.name}: {text}": letter for file in files for text, letter in file.system_remarks.items()}
        return cls(
            satellites,
            start_s,
            end_s,
            warnings=(*(text for file in files for text in file.warnings), *week_warnings, *span_warnings, *doubts),
            klobuchar=freshest.klobuchar if freshest else None,
            tec=TecMaps.joined(maps) if maps else None,
            kp=KpIndex.merged(indices) if indices else None,
            file_notes=tuple(f"{file.name}: {note}" for file in files for note in file.notes),
            table_issued_s=table.issued_s,
            system_warnings={**remarks, **doubts},
            ephemerides=[record for file in files for record in file.ephemerides],
        )

    def choose(self, settings: Settings, at_least: int = 4) -> Constellation:
        """The satellites that the settings select. Too few supplied is an error; too few visible is not."""
        wanted = [s for s in self.satellites if s.system in settings.systems]
        if wanted and all(s.reason == TOO_OLD for s in wanted):
            orbit = min(wanted, key=lambda s: s.age_days).orbit
            raise PlannerError(
                f"The orbits in '{orbit.source}' are from {moment(orbit.model.reference_s[-1]):%Y-%m-%d}, more than "
                f"a year from the plan ({span_text(self.start_s, self.end_s)}). Use orbits near the plan's date, "
                "change the start time, or choose the nominal constellation."
                + (" (An almanac's week number repeats every 19.6 years.)" if orbit.kind is Kind.ALMANAC else "")
            )
        used, left_out = [], []
        for satellite in wanted:
            if satellite.sat in settings.exclude:
                left_out.append(replace(satellite, reason="excluded by you"))
            elif not satellite.usable(settings.include_unhealthy):
                left_out.append(satellite)
            else:
                used.append(satellite)
        used, doubles = _without_second_payloads(used, self.start_s)
        chosen = replace(
            self, satellites=tuple(used), left_out=(*left_out, *doubles), honour_health=not settings.include_unhealthy
        )
        if len(used) < at_least:
            raise PlannerError(
                f"The orbits give {counted(len(used), 'usable satellite')} of the chosen systems "
                f"({', '.join(System(s).label for s in settings.systems)}); at least {at_least} must be supplied. "
                f"They hold: {_census(self.satellites)}. {' '.join(chosen._reasons())} "
                "Choose other systems or add an orbit file."
            )
        letters = {System(system).letter for system in settings.systems}
        relevant = [text for text in self.warnings if self.system_warnings.get(text, "") in ("", *letters)]
        return replace(chosen, warnings=(*relevant, *chosen._cautions(settings, self)))

    def sky(self, utc_s: np.ndarray, monitor: Monitor = UNWATCHED) -> Sky:
        """The positions at some times. Once chosen, a satellite is absent while it does not work."""
        positions = np.empty((len(utc_s), len(self.satellites), 3))
        for index, satellite in enumerate(self.satellites):
            monitor.report(index / len(self.satellites))
            positions[:, index] = satellite.orbit.model.positions_m(utc_s)
        sats = tuple(s.sat for s in self.satellites)
        ura_m = np.array([s.ura_m for s in self.satellites])
        return self.narrow(Sky(sats, utc_s, positions, ura_m, self.klobuchar, self.tec, self.kp))

    def narrow(self, sky: Sky) -> Sky:
        """A wider constellation's sky cut down to this one's, with no need to propagate again."""
        sky = sky.only({s.sat for s in self.satellites})
        if self.honour_health:
            for index, satellite in enumerate(self.satellites):
                sky.positions_m[~satellite.working_at(sky.utc_s), index] = np.nan
        return sky

    @property
    def nominal(self) -> bool:
        """Whether these are the constellations as designed, not as they are."""
        return all(s.orbit.kind is Kind.NOMINAL for s in self.satellites)

    @property
    def source(self) -> str:
        """The sources and their age at the plan's start, in a line."""
        if self.nominal:
            return NOMINAL
        by_source = defaultdict(list)
        for satellite in self.satellites:
            by_source[satellite.orbit.source].append(satellite.start_age_days)
        parts = []
        for name, ages in sorted(by_source.items(), key=lambda item: -len(item[1])):
            parts.append(f"{name} (age {np.median(ages):.1f} days)")
        return ", ".join(parts[:3]) + (f" and {len(parts) - 3} more" if len(parts) > 3 else "")

    @property
    def caption(self) -> str:
        """What a chart says of its orbits."""
        return NOMINAL_CAUTION if self.nominal else f"Orbits: {self.source}"

    def notes(self) -> list[str]:
        """What a log should say: satellites used, left out and of unknown health."""
        notes = [f"Orbits: {self.source}.", f"Satellites used: {_census(self.satellites)}.", *self._reasons()]
        unknown = [s for s in self.satellites if s.health is None]
        if unknown and not self.nominal:
            notes.append(
                f"Health is unknown for {_census(unknown)} satellites; they count as working. "
                "A recent navigation file or almanac among the orbit files would tell."
            )
        probes = np.linspace(self.start_s, self.end_s, 289)
        partly = [
            s.sat for s in self.satellites if s.health is not None and not s.health.healthy_at(probes, s.outages).all()
        ]
        if partly and self.honour_health:
            notes.append(f"Left out while unhealthy, for part of the period: {', '.join(partly)}.")
        counted_anyway = "" if self.honour_health else ", but counted as asked"
        for satellite in sorted((*self.satellites, *self.left_out), key=lambda s: sort_key(s.sat)):
            notes += [
                f"Announced outage of {satellite.sat}{counted_anyway}: {o.text}." for o in satellite.outages_in_plan
            ]
        if self.tec:
            notes.append(f"Ionosphere maps: {self.tec.source}.")
        if self.kp and not np.isfinite(self.kp.at(probes)).all():
            notes.append("The Kp forecast does not cover the whole period; storms outside it are unknown.")
        return [*notes, *self.remarks]

    def _reasons(self) -> list[str]:
        by_reason = defaultdict(list)
        for s in self.left_out:
            by_reason[s.reason].append(f"{s.sat} ({s.name})" if len(s.sat) > 3 and s.name else s.sat)
        return [f"Left out, {reason}: {', '.join(sats)}." for reason, sats in by_reason.items()]

    def _cautions(self, settings: Settings, whole: Constellation) -> list[str]:
        doubts = []
        old = [s for s in self.satellites if s.age_days > WARN_AGE_DAYS]
        if old:
            which = ", ".join(s.sat for s in old) if len(old) <= 6 else f"{len(old)} satellites"
            doubts.append(
                f"The orbits of {which} are more than {WARN_AGE_DAYS} days from the plan (up to "
                f"{max(s.age_days for s in old):.0f} days old). Satellites may have moved or changed status; "
                "use orbits nearer the date if you can."
            )
        doubts += self._doubts_about_dates()
        present = {s.system for s in self.satellites}
        if absent := [System(s).label for s in settings.systems if s not in present]:
            doubts.append(f"The orbits have no usable satellite of {', '.join(absent)}; the results are without.")
        if unknown := sorted(settings.exclude - {s.sat for s in whole.satellites}):
            doubts.append(f"Not in the orbits, so there was nothing to exclude: {', '.join(unknown)}.")
        probes = np.linspace(self.start_s, self.end_s, _PROBES)
        if gappy := [s.sat for s in self.satellites if share_missing(s.orbit, probes)]:
            doubts.append(f"The SP3 orbits have gaps for {', '.join(gappy)}, which count as absent meanwhile.")
        nominal = [NOMINAL_CAUTION] if self.nominal else []
        return [*nominal, *(Caution(text, Concern.ORBITS) for text in doubts)]

    def _doubts_about_dates(self) -> list[str]:
        doubts = []
        guessed = [s for s in self.satellites if s.week_guessed]
        if guessed:
            almanac = next((s.orbit for s in guessed if s.orbit.week_guessed), None)
            taken = f" as {moment(almanac.model.reference_s[0]):%Y-%m-%d}" if almanac else ""
            doubts.append(
                f"An almanac gives only a ten-bit week, so its date is a guess: it is taken{taken}, nearest the plan, "
                "but it may be 19.6 years older. Dated orbits beside it would settle that."
            )
        table_days = (self.start_s - self.table_issued_s) / DAY_S
        if table_days > _TABLE_OLD_DAYS and any(s.named_by_table for s in self.satellites):
            doubts.append(
                f"The PRN table is old for this plan: it dates from {moment(self.table_issued_s):%Y-%m-%d}, "
                f"{table_days:.0f} days before. Satellites renumbered or retired since then are counted as they were. "
                "Add a recent navigation file or the IGS satellite metadata."
            )
        return doubts


def _census(satellites: Sequence[Satellite]) -> str:
    return ", ".join(f"{count} {system.label}" for system, count in Counter(s.system for s in satellites).items())


def _without_second_payloads(satellites: list[Satellite], utc_s: float) -> tuple[list[Satellite], list[Satellite]]:
    """Some satellites of BeiDou and QZSS also send SBAS, which adds no direction. Returns the rest, and those."""
    if not any(s.system is System.SBAS for s in satellites):
        return satellites, []
    # At two times, since an inclined satellite also passes the place now and then.
    places_m = np.array([s.orbit.model.positions_m(utc_s + np.array([0, 3 * 3600.0])) for s in satellites])
    kept: list[int] = []
    doubles = []
    for index, satellite in enumerate(satellites):
        gaps_m = np.fmax.reduce(np.linalg.norm(places_m[kept] - places_m[index], axis=2), axis=1)
        hosts = [other for other, gap_m in zip(kept, gaps_m) if gap_m < SAME_PLACE_M]
        if hosts and satellite.system is System.SBAS and satellite.orbit.kind is not Kind.NOMINAL:
            doubles.append(replace(satellite, reason=f"in one place with {satellites[hosts[0]].sat}"))
        else:
            kept.append(index)
    return [satellites[index] for index in kept], doubles


def _outage_doubts(doubted: dict[str, Outage], satellites: Sequence[Satellite]) -> dict[str, str]:
    """Broadcast health settles what the advisory leaves in doubt."""
    sats = [s.sat for s in satellites if s.sat in doubted and s.health is None and not s.reason]
    if not sats:
        return {}
    listed = ", ".join(f"{sat} since {moment(doubted[sat].start_s):%Y-%m-%d}" for sat in sats)
    text = (
        f"The GPS advisory still lists as out: {listed}. It keeps such entries long after a satellite's return, so "
        "they count as working. The outage file or a navigation file would tell."
    )
    return {text: "G"}
