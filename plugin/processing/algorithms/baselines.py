"""Baselines between rovers and bases."""

from __future__ import annotations

from typing import Any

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
from ...reading.features import Points
from ...reading.obstructions import not_given, open_obstructions, trace_outlook
from ...reading.satellites import read_sky
from ...run import Run
from ...writing.outputs import Outputs
from ...writing.styles.results import by_grade


def execute(run: Run, outputs: Outputs) -> None:
    """Pairs the points, and plans each pair from the satellites that both ends see."""
    rovers = Points.read(run)
    bases = Points.read(run, "BASES", "BASE_NAME_FIELD") if run.request.own["BASES"] else None
    sites, names = rovers.sites, rovers.names
    if bases is not None:
        sites, names = sites + bases.sites, names + bases.names
    pairs = _pairs(run, sites, len(rovers), bases is not None)
    reader = open_obstructions(run, sites)
    constellation, sky = read_sky(run, run.period.utc_s, sites)
    outlook = trace_outlook(run, sites, reader, run.monitor.part(0.03, 0.3))
    run.messages.say("Session lengths and sigma_cm come from a rule of thumb, not from the satellites' geometry.")

    layer, source = rovers.layer, constellation.source
    table = outputs.table_of("OUTPUT", layer, QgsWkbTypes.Type.LineString, by_grade)
    xy = np.column_stack(layer.degrees.from_degrees(sites.lon_deg, sites.lat_deg))
    xy[: len(rovers)] = rovers.vertices[:, :2]
    results = _plan_pairs(run, pairs, outlook, sky, reader)
    for place in run.counting(len(pairs), 0.9):
        (base, rover), values = pairs[place], results[place]
        shape = line(xy[[base, rover]]) if np.isfinite(xy[[base, rover]]).all() else None
        table.add_named(
            {"base": names[base], "rover": names[rover], "orbits": source, **values}, shape, rovers.attributes(rover)
        )
    paired = {site for pair in pairs for site in pair}
    for rover in (site for site in range(len(rovers)) if site not in paired):
        note = sites.fault[rover] or (
            "it stands on the only base" if bases else "no other point within the length limit"
        )
        table.add_named({"rover": names[rover], "note": note}, kept=rovers.attributes(rover))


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
