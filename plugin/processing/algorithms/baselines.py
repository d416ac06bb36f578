"""Baselines between rovers and bases."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.corrections.bases import Links, sends_of
from ....core.dop import Dop
from ....core.engine.statistics import summarise_series
from ....core.frames import bearing_and_distance
from ....core.horizon.intervisibility import Sight, Sights, sights
from ....core.horizon.outlook import Outlook
from ....core.horizon.reader import ObstructionReader
from ....core.orbits.sky import Sky
from ....core.planning.baselines import (
    GOAL_SET_ASIDE,
    NOT_OPEN,
    places_between,
    session_for,
    session_start,
    sets_goal_aside,
)
from ....core.planning.common_sky import common_series
from ....core.planning.radio import NO_RANGE, RadioPaths, radio_paths
from ....core.planning.verdict import Brief, judge
from ...geometry import line
from ...reading.baseline_ends import BaselineEnds
from ...reading.buildings.scope import Scope
from ...reading.obstructions import not_given, online_around, open_obstructions, trace_outlook
from ...reading.satellites import read_sky
from ...run import Run
from ...writing.outputs import Outputs
from ...writing.styles.results import by_grade
from ...writing.tables.rows import Table

_DOWNLOAD_STEP_M, _DOWNLOADED_LINES_M = 250.0, 50_000.0  # along the lines, and the most of them in all
_NOT_DOWNLOADED = "trees and buildings were downloaded only near the ends"


def execute(run: Run, outputs: Outputs) -> None:
    """Pairs the points, and plans each pair from the satellites that both ends see."""
    network = BaselineEnds.read(run)
    reader, known_m = _open_between(run, network)
    constellation, sky = read_sky(run, run.period.utc_s, network.sites)
    outlook = trace_outlook(run, network.sites, reader, run.monitor.part(0.03, 0.3))
    run.messages.say("Session lengths and sigma_cm come from a rule of thumb, not from the satellites' geometry.")
    run.messages.say(NO_RANGE)

    table = outputs.table_of("OUTPUT", network.rovers.layer, QgsWkbTypes.Type.LineString, by_grade)
    results = _plan_pairs(run, network, outlook, sky, reader, known_m)
    _write_pairs(run, table, network, results, constellation.source)
    _write_unpaired(table, network)


def _open_between(run: Run, network: BaselineEnds) -> tuple[ObstructionReader, float]:
    """The obstructions, and the length up to which they are known all along a line."""
    sites, between = network.sites, None
    if run.request.online:
        between = places_between(sites, network.pairs, _DOWNLOAD_STEP_M, _DOWNLOADED_LINES_M)
    online = online_around(run, sites + between if between else sites)
    reader = open_obstructions(run, sites, Scope(between_m=math.inf), online)
    known_m = 2 * online.known_m if online and between is None else math.inf
    if known_m < math.inf:
        run.messages.warn(
            f"The lines add up to over {_DOWNLOADED_LINES_M / 1000:g} km, so {_NOT_DOWNLOADED}. Between them the radio "
            "may lose more, and the sight is unknown. Use fewer pairs, or give your own layers."
        )
    return reader, known_m


def _plan_pairs(
    run: Run, network: BaselineEnds, outlook: Outlook, sky: Sky, reader: ObstructionReader, known_m: float
) -> list[dict[str, Any]]:
    """The fields of each pair, by name."""
    base, rover = np.array(network.pairs, np.intp).reshape(-1, 2).T
    lon, lat, height_m = outlook.sites.lon_deg, outlook.sites.lat_deg, outlook.known_height_m
    results: list[dict[str, Any]] = []
    lengths_m = bearing_and_distance(lon[base], lat[base], lon[rover], lat[rover])[1]
    for ends, length_m in zip(network.pairs, lengths_m.tolist()):
        notes = [f"{end}: {note}" for end, note in zip(("base", "rover"), outlook.note[list(ends)]) if note]
        results.append({"length_m": length_m, "note": "; ".join(notes)})
    names, sends = np.array(network.names, object), sends_of(network.systems)
    links = Links(names[base], lengths_m / 1000, height_m[rover] - height_m[base], sends[base])

    planned = np.flatnonzero(outlook.valid[base] & outlook.valid[rover])
    monitor, done, brief = run.monitor.part(0.5, 0.9), 0, Brief(run.settings, not_given=not_given(run))
    pairs, mhz = [network.pairs[place] for place in planned], run.request.own["RADIO_MHZ"]
    seen = sights(reader, outlook, base[planned], rover[planned], monitor=run.monitor.part(0.3, 0.35))
    radio = radio_paths(reader, outlook, base[planned], rover[planned], mhz, run.monitor.part(0.35, 0.5))
    for places, series, worse_at_base in common_series(outlook, pairs, links[planned], sky, run.settings):
        chosen = planned[places]
        summary = summarise_series(series, outlook[rover[chosen]], sky.utc_s, run.settings)
        faults = np.array([results[place]["note"] for place in chosen], object)
        verdicts = judge(series, summary, faults, brief, worse_at_base)
        for row, place in enumerate(places.tolist()):
            values = results[chosen[row]]
            values.update({name: column[row] for name, column in summary.items()}, verdict=verdicts[row].text)
            notes = [values["note"], *_add_session(run, values, series.dop[row], sky, series.risks.obstructed[row])]
            values["note"] = "; ".join(filter(None, [*notes, *_add_path(values, seen, radio, place, known_m)]))
        done += len(chosen)
        monitor.report(done / len(planned))
    return results


def _add_session(run: Run, values: dict[str, Any], dop: Dop, sky: Sky, obstructed: bool) -> list[str]:
    """Returns its notes."""
    session = session_for(values["length_m"], run.request.own["ACCURACY"], values["rise_m"])
    notes = [session.note]
    values.update(minutes=session.minutes, sigma_cm=session.sigma_cm)
    if session.minutes >= 0:
        values["start"], why_not = session_start(dop, sky.utc_s, session.minutes, run.settings)
        notes += [NOT_OPEN if obstructed else "", why_not]
        notes += [GOAL_SET_ASIDE if sets_goal_aside(session.minutes, run.settings) else ""]
    return notes


def _add_path(values: dict[str, Any], seen: Sights, radio: RadioPaths, place: int, known_m: float) -> list[str]:
    """The sight and the radio's path. Returns their notes."""
    sight, loss_db, under_trees_m = seen.sight[place], radio.loss_db[place], seen.under_trees_m[place]
    if sight == Sight.UNKNOWN:
        return ["the DEM has a gap between the ends"]
    values.update(radio_db=loss_db, fresnel=radio.fresnel[place])
    is_known = values["length_m"] <= known_m
    if is_known or sight == Sight.BLOCKED:
        values["intervis"] = sight == Sight.CLEAR
    notes = (
        (radio.fresnel[place] < 0, f"the radio's path is cut, and loses {loss_db:.0f} dB"),
        (radio.has_gap[place], "the DEM has a gap between the ends, so the radio may lose more"),
        (not is_known, _NOT_DOWNLOADED),
        (seen.by_trees[place], "trees are in the way, and weaken the radio beyond radio_db"),
        (sight == Sight.CLEAR and under_trees_m >= 1, f"the sight runs {under_trees_m:.0f} m between trunks"),
    )
    return [text for holds, text in notes if holds]


def _write_pairs(run: Run, table: Table, network: BaselineEnds, results: list[dict[str, Any]], orbits: str) -> None:
    rovers, sites, names = network.rovers, network.sites, network.names
    xy = np.column_stack(rovers.layer.degrees.from_degrees(sites.lon_deg, sites.lat_deg))
    xy[: len(rovers)] = rovers.vertices[:, :2]
    for place in run.counting(len(network.pairs), 0.9):
        base, rover = network.pairs[place]
        values = {"base": names[base], "rover": names[rover], "orbits": orbits, **results[place]}
        shape = line(ends) if np.isfinite(ends := xy[[network.point_of(base), rover]]).all() else None
        table.add_named(values, shape, rovers.attributes(rover))


def _write_unpaired(table: Table, network: BaselineEnds) -> None:
    paired = {network.point_of(site) for pair in network.pairs for site in pair}
    why = "it stands on the only base" if network.has_bases else "no other point within the length limit"
    for rover in range(len(network.rovers)):
        if rover not in paired:
            values = {"rover": network.names[rover], "note": network.sites.fault[rover] or why}
            table.add_named(values, kept=network.rovers.attributes(rover))
