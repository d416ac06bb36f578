"""Baselines between rovers and bases."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.dop import Dop
from ....core.engine.statistics import summarise_series
from ....core.errors import PlannerError, check_count
from ....core.frames import bearing_and_distance
from ....core.horizon.intervisibility import Sight, intervisible
from ....core.horizon.outlook import Outlook
from ....core.horizon.reader import ObstructionReader
from ....core.orbits.sky import Sky
from ....core.planning.baselines import (
    GOAL_SET_ASIDE,
    MAX_BASELINES,
    NOT_OPEN,
    bases_for,
    pairs_within,
    session_for,
    session_start,
    sets_goal_aside,
)
from ....core.planning.common_sky import common_series
from ....core.planning.verdict import Baselines, Brief, judge
from ....core.sites import Sites
from ...geometry import line
from ...reading.buildings.scope import Scope
from ...reading.features import Points
from ...reading.obstructions import not_given, open_obstructions, trace_outlook
from ...reading.satellites import read_sky
from ...run import Run
from ...writing.outputs import Outputs
from ...writing.styles.results import by_grade
from ...writing.tables.rows import Table


class _Network(NamedTuple):
    """The rovers, followed in `sites` and `names` by any bases."""

    rovers: Points
    sites: Sites
    names: list[str]
    pairs: list[tuple[int, int]]  # base and rover, as places in `sites`
    has_bases: bool


def execute(run: Run, outputs: Outputs) -> None:
    """Pairs the points, and plans each pair from the satellites that both ends see."""
    network = _read_network(run)
    reader = open_obstructions(run, network.sites, Scope(between_m=math.inf))
    constellation, sky = read_sky(run, run.period.utc_s, network.sites)
    outlook = trace_outlook(run, network.sites, reader, run.monitor.part(0.03, 0.3))
    run.messages.say("Session lengths and sigma_cm come from a rule of thumb, not from the satellites' geometry.")

    table = outputs.table_of("OUTPUT", network.rovers.layer, QgsWkbTypes.Type.LineString, by_grade)
    results = _plan_pairs(run, network.pairs, outlook, sky, reader)
    _write_pairs(run, table, network, results, constellation.source)
    _write_unpaired(table, network)


def _read_network(run: Run) -> _Network:
    rovers = Points.read(run)
    sites, names, has_bases = rovers.sites, rovers.names, False
    if run.request.own["BASES"]:
        bases = Points.read(run, "BASES", "BASE_NAME_FIELD")
        sites, names, has_bases = sites + bases.sites, names + bases.names, True
    return _Network(rovers, sites, names, _pairs(run, sites, len(rovers), has_bases), has_bases)


def _pairs(run: Run, sites: Sites, rover_count: int, with_bases: bool) -> list[tuple[int, int]]:
    """Base and rover, as places in `sites`, where the bases follow the rovers."""
    located = np.flatnonzero(sites.fault == "")
    rovers, bases = located[located < rover_count], located[located >= rover_count]
    if not with_bases:
        return pairs_within(sites, rovers, run.request.own["MAX_LENGTH"])
    if not len(bases):
        raise PlannerError("The layer of bases has no usable point. Choose another, or leave BASES empty.")
    every_base = run.request.own["PAIRING"] == 1
    check_count(len(rovers) * (len(bases) if every_base else 1), MAX_BASELINES, "baselines", "Use fewer points.")
    return [(base, rover) for rover in rovers.tolist() for base in bases_for(sites, rover, bases, every_base)]


def _plan_pairs(
    run: Run, pairs: list[tuple[int, int]], outlook: Outlook, sky: Sky, reader: ObstructionReader
) -> list[dict[str, Any]]:
    """The fields of each pair, by name."""
    base, rover = np.array(pairs, np.intp).reshape(-1, 2).T
    lon, lat = outlook.sites.lon_deg, outlook.sites.lat_deg
    results: list[dict[str, Any]] = []
    lengths_m = bearing_and_distance(lon[base], lat[base], lon[rover], lat[rover])[1]
    for ends, length_m in zip(pairs, lengths_m.tolist()):
        notes = (f"{end}: {note}" for end, note in zip(("base", "rover"), outlook.note[list(ends)]) if note)
        results.append({"length_m": length_m, "note": "; ".join(notes)})

    planned = np.flatnonzero(outlook.valid[base] & outlook.valid[rover])
    monitor, done, brief = run.monitor.part(0.3, 0.9), 0, Brief(run.settings, not_given=not_given(run))
    for places, series, worse_at_base in common_series(outlook, [pairs[place] for place in planned], sky, run.settings):
        chosen = planned[places]
        summary = summarise_series(series, outlook[rover[chosen]], sky.utc_s, run.settings)
        faults = np.array([results[place]["note"] for place in chosen], object)
        verdicts = judge(series, summary, faults, brief, Baselines(lengths_m[chosen] / 1000, worse_at_base))
        for row, sight in enumerate(intervisible(reader, outlook, base[chosen], rover[chosen])):
            values = results[chosen[row]]
            values.update({name: column[row] for name, column in summary.items()}, verdict=verdicts[row].text)
            _add_session(run, values, series.dop[row], sky, Sight(sight), series.risks.obstructed[row])
        done += len(chosen)
        monitor.report(done / len(planned))
    return results


def _add_session(run: Run, values: dict[str, Any], dop: Dop, sky: Sky, sight: Sight, obstructed: bool) -> None:
    session = session_for(values["length_m"], run.request.own["ACCURACY"])
    notes = [values["note"], session.note]
    values.update(minutes=session.minutes, sigma_cm=session.sigma_cm)
    if session.minutes >= 0:
        values["start"], why_not = session_start(dop, sky.utc_s, session.minutes, run.settings)
        notes += [NOT_OPEN if obstructed else "", why_not]
        notes += [GOAL_SET_ASIDE if sets_goal_aside(session.minutes, run.settings) else ""]
    if sight is Sight.UNKNOWN:
        notes.append("the DEM has a gap between the ends")
    else:
        values["intervis"] = sight is Sight.CLEAR
    values["note"] = "; ".join(filter(None, notes))


def _write_pairs(run: Run, table: Table, network: _Network, results: list[dict[str, Any]], orbits: str) -> None:
    rovers, sites, names = network.rovers, network.sites, network.names
    xy = np.column_stack(rovers.layer.degrees.from_degrees(sites.lon_deg, sites.lat_deg))
    xy[: len(rovers)] = rovers.vertices[:, :2]
    for place in run.counting(len(network.pairs), 0.9):
        base, rover = network.pairs[place]
        values = {"base": names[base], "rover": names[rover], "orbits": orbits, **results[place]}
        shape = line(xy[[base, rover]]) if np.isfinite(xy[[base, rover]]).all() else None
        table.add_named(values, shape, rovers.attributes(rover))


def _write_unpaired(table: Table, network: _Network) -> None:
    paired = {site for pair in network.pairs for site in pair}
    why = "it stands on the only base" if network.has_bases else "no other point within the length limit"
    for rover in range(len(network.rovers)):
        if rover not in paired:
            values = {"rover": network.names[rover], "note": network.sites.fault[rover] or why}
            table.add_named(values, kept=network.rovers.attributes(rover))
