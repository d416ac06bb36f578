"""Planning many sites for an algorithm: summaries in memory, with series and skyplots streamed out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from ...core.dop import Dop
from ...core.engine.batches import Batch, blank_summary, check_site_epochs, plan_batches, put_summary
from ...core.engine.statistics import Summary
from ...core.engine.tracks import State, tracks
from ...core.errors import Monitor, check_count
from ...core.horizon.outlook import Outlook
from ...core.horizon.reader import ObstructionReader
from ...core.orbits.sky import Sky
from ...core.planning.detail import SiteDetail, track_times
from ...core.planning.site_warnings import SiteWarnings
from ...core.planning.spots.trials import Planner
from ...core.planning.verdict import Brief, judge
from ...core.reception.words import rise_note
from ...core.sites import Sites
from ...core.wording import file_stems
from ..reading.bases import with_bases
from ..reading.buildings.scope import Scope
from ..reading.obstructions import not_given, open_obstructions
from ..reading.satellites import read_sky
from ..run import Run
from ..writing.outputs import Outputs
from ..writing.tables import fields
from ..writing.tables.rows import Table

MAX_SKYPLOTS = 10_000
MAX_ROWS = 100_000_000
_REMEDY = "Use fewer sites or a longer time step, or leave that output empty."
_STATES = [state.name.lower() for state in State]


@dataclass(frozen=True)
class Summaries:
    """Every site's summary, with its Verdict, its note, the name of its base and the path of its skyplot."""

    summary: Summary
    verdict: np.ndarray
    note: np.ndarray
    base: np.ndarray
    skyplot: np.ndarray
    orbits: str

    @classmethod
    def blank(cls, count: int, orbits: str) -> Summaries:
        """Of sites that are not planned yet."""
        verdicts, notes, bases, skyplots = np.full((4, count), "", object)
        return cls(blank_summary(count), verdicts, notes, bases, skyplots, orbits)

    def put(self, batch: Batch, brief: Brief) -> None:
        """Takes a batch's figures, and judges its sites."""
        put_summary(self.summary, batch)
        self.note[batch.index] = batch.outlook.note
        if batch.series:
            self.base[batch.index] = np.where(batch.outlook.valid, batch.series.links.name, "")
            judged = judge(batch.series, batch.summary, batch.outlook.note, brief)
            for site, verdict in zip(batch.index.tolist(), judged):
                self.verdict[site] = verdict

    def of(self, site: int) -> dict[str, Any]:
        """One site's values, by the name of their field."""
        values: dict[str, Any] = {name: column.item(site) for name, column in self.summary.items()}
        values["verdict"] = self.verdict[site].text
        values["note"] = self.note[site] or rise_note(values["rise_m"])
        return {**values, "orbits": self.orbits, "skyplot": self.skyplot[site], "base": self.base[site]}


def check_survey(run: Run, outputs: Outputs, sites: int) -> None:
    """Refuses more sites than can be planned or written."""
    if outputs.wants("SKYPLOTS"):
        check_count(sites, MAX_SKYPLOTS, "skyplots", "Select fewer sites, or leave that output empty.")
    if outputs.wants("SERIES"):
        check_count(sites * run.period.count, MAX_ROWS, "rows of SERIES", _REMEDY)
    check_site_epochs(sites, run.period.count)


class Survey:
    """Reads and checks everything when it is made, so that no output is begun for a run that must fail."""

    def __init__(
        self,
        run: Run,
        outputs: Outputs,
        sites: Sites,
        names: Sequence[str],
        reader: ObstructionReader | None = None,
        moving: bool = False,
        reach_m: float = 0.0,
    ) -> None:
        """`reader` is given if it is open already. Sites are `moving` if they are samples of lines.

        Other places within `reach_m` of the sites may be planned too.
        """
        self._run, self._outputs, self._sites, self._names = run, outputs, sites, names
        self.site_warnings = SiteWarnings("sample" if moving else "site")
        check_survey(run, outputs, len(sites))
        self._skyplots = []
        if outputs.wants("SKYPLOTS"):
            self._skyplots = outputs.files_in("SKYPLOTS", [f"{stem}.png" for stem in file_stems(names)])
        self.reader = reader or open_obstructions(run, sites, Scope(whole_skyline=bool(self._skyplots)))
        self.settings = with_bases(run, run.settings, self.reader, sites, reach_m)
        self.constellation, self.sky = read_sky(run, run.period.utc_s, sites)
        if outputs.wants("SATELLITES"):
            rows = len(sites) * run.period.count * len(self.sky.sats) * 0.4
            check_count(rows, MAX_ROWS, "or so rows of SATELLITES", _REMEDY)
        nominal = self.constellation.nominal
        self.brief = Brief(
            self.settings, self.sky.utc_s, run.zone, nominal=nominal, not_given=not_given(run), moving=moving
        )

    def batches(self, until: float = 0.95) -> Iterator[Batch]:
        """Plans the sites, reporting progress up to the share `until`, and warns of their faults at the end."""
        run = self._run
        # Progress counts a site once its outputs are written too, which can take far longer than planning it.
        self._progress, self._done = run.monitor.part(0.03, until), 0
        quiet = Monitor(cancelled=run.monitor.cancelled)
        for batch in plan_batches(
            self._sites,
            self.sky,
            self.reader,
            self.settings,
            keep_series=True,
            workers=run.workers,
            monitor=quiet,
            whole_skyline=bool(self._skyplots),
            with_distance=False,
        ):
            self.site_warnings.add(batch.outlook)
            if self.settings.bases:
                self.site_warnings.add_bases(batch.summary["base_km"], batch.summary["rise_m"])
            yield batch
            self._done += len(batch.index)
            self._report(0)
        run.messages.warn_all(self.site_warnings.warnings())

    def series(self, until: float = 0.95) -> Iterator[tuple[int, Dop | None, str]]:
        """Each site with its DOP, which is None if it could not be planned, and its note."""
        for batch in self.batches(until):
            for row, (site, valid) in enumerate(zip(batch.index.tolist(), batch.outlook.valid)):
                yield site, batch.dop[row] if batch.dop and valid else None, batch.outlook.note[row]

    def _report(self, rows_of_batch: int) -> None:
        self._progress.report((self._done + rows_of_batch) / len(self._sites))

    def summaries(self, also: Callable[[Batch], None] | None = None, until: float = 0.95) -> Summaries:
        """Writes SERIES, SATELLITES and SKYPLOTS where they are wanted. `also` sees each batch with its series."""
        outputs = self._outputs
        series = outputs.table("SERIES") if outputs.wants("SERIES") else None
        satellites = outputs.table("SATELLITES") if outputs.wants("SATELLITES") else None
        results = Summaries.blank(len(self._sites), self.constellation.source)
        draw = self._skyplot_writer() if self._skyplots else None
        for batch in self.batches(until):
            results.put(batch, self.brief)
            if also:
                also(batch)
            for row in np.flatnonzero(batch.outlook.valid) if series or satellites or draw else ():
                self._report(int(row))
                site = batch.index[row]
                if series and batch.dop:
                    columns = [getattr(batch.dop, name)[row].tolist() for name in fields.EPOCH]
                    self._write(series, self._names[site], [self.sky.utc_s.tolist(), *columns])
                if satellites:
                    self._write(
                        satellites, self._names[site], _satellite_columns(batch.outlook[row], self.sky, self._run)
                    )
                if draw:
                    results.skyplot[site] = draw(site, batch.outlook[row])
        return results

    def planner(self, monitor: Monitor) -> Planner:
        """For trying other places among the same obstructions, under the same sky."""
        return Planner(self.sky, self.reader, self.settings, self._run.workers, monitor)

    def summaries_at(self, others: Sites, warn: bool = False) -> Summaries:
        """Of such other places. With `warn`, the log tells what is amiss at them."""
        results, amiss = Summaries.blank(len(others), self.constellation.source), SiteWarnings("place")
        for batch in self.planner(self._run.monitor).batches(others, keep_series=True):
            results.put(batch, self.brief)
            amiss.add(batch.outlook)
            if self.settings.bases:
                amiss.add_bases(batch.summary["base_km"], batch.summary["rise_m"])
        if warn:
            self._run.messages.warn_all([*amiss.warnings(), *self.reader.warnings(others)])
        return results

    def _write(self, table: Table, name: str, columns: Sequence[Sequence[Any]]) -> None:
        for count, values in enumerate(zip(*columns)):
            if not count % 4096:
                self._run.monitor.check()
            table.add((name, *values))

    def _skyplot_writer(self) -> Callable[[int, Outlook], str]:
        from ...core.charts.skyplot import skyplot

        run = self._run
        sky = self.constellation.sky(track_times(*self.sky.utc_s[[0, -1]]))

        def draw(site: int, outlook: Outlook) -> str:
            detail = SiteDetail(
                self._names[site],
                outlook,
                sky,
                run.settings,
                source=self.constellation.caption,
                zone=run.zone,
                credits=run.messages.credits,
                is_nominal=self.constellation.nominal,
            )
            self._skyplots[site].write_chart(skyplot(detail))
            return str(self._skyplots[site].path)

        return draw


def _satellite_columns(outlook: Outlook, sky: Sky, run: Run) -> list[Sequence[Any]]:
    found = tracks(outlook, sky, run.settings.cutoff_deg)
    epoch, sat = where = np.nonzero(found.state)
    numbers = (values[where].tolist() for values in (found.azimuth_deg, found.elevation_deg, found.range_m))
    states = [_STATES[i] for i in found.state[where]]
    return [sky.utc_s[epoch].tolist(), [sky.sats[i] for i in sat], *numbers, states, found.p_good[where].tolist()]
