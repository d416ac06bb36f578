"""Baselines between rovers and bases."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.corrections.bases import Links, sends_of
from ....core.dop import Dop
from ....core.engine.statistics import summarise_series
from ....core.errors import PlannerError, check_count
from ....core.frames import bearing_and_distance
from ....core.horizon.intervisibility import Sight, Sights, sights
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
from ....core.planning.radio import NO_RANGE, RadioPaths, radio_paths
from ....core.planning.verdict import Brief, judge
from ....core.sites import Sites
from ...geometry import line
from ...reading.bases import NO_USABLE_BASE, systems_of
from ...reading.buildings.scope import Scope
from ...reading.features import Points
from ...reading.obstructions import not_given, open_obstructions, trace_outlook
from ...reading.satellites import read_sky
from ...run import Run
from ...writing.outputs import Outputs
from ...writing.styles.results import by_grade
from ...writing.tables.rows import Table


class _Network(NamedTuple):
    """The rovers, followed in `sites`, `names` and `systems` by the bases, unless those are the very same antennas."""

    rovers: Points
    sites: Sites
    names: list[str]
    systems: list[str]  # that each sends; "" for all
    pairs: list[tuple[int, int]]  # base and rover, as places in `sites`
    has_bases: bool

    def point_of(self, site: int) -> int:
        """Without bases, the point on which a site stands. With them, the site itself."""
        return site if self.has_bases else site % len(self.rovers)


def execute(run: Run, outputs: Outputs) -> None:
    """Pairs the points, and plans each pair from the satellites that both ends see."""
    network = _read_network(run)
    reader = open_obstructions(run, network.sites, Scope(between_m=math.inf))
    constellation, sky = read_sky(run, run.period.utc_s, network.sites)
    outlook = trace_outlook(run, network.sites, reader, run.monitor.part(0.03, 0.3))
    run.messages.say(
        "Session lengths and sigma_cm come from a rule of thumb, not from the satellites' geometry.", NO_RANGE
    )

    table = outputs.table_of("OUTPUT", network.rovers.layer, QgsWkbTypes.Type.LineString, by_grade)
    results = _plan_pairs(run, network, outlook, sky, reader)
    _write_pairs(run, table, network, results, constellation.source)
    _write_unpaired(table, network)


def _read_network(run: Run) -> _Network:
    rovers, has_bases, base_m = Points.read(run), bool(run.request.bases), run.request.own["BASE_ANTENNA"]
    count, of_bases = len(rovers), run
    if base_m is not None:
        of_bases = replace(run, request=replace(run.request, antenna_m=base_m, expressions={}))
    if not has_bases and base_m is None:
        return _Network(
            rovers, rovers.sites, rovers.names, [""] * count, _pairs(run, rovers.sites, count, False), False
        )

    bases = Points.read(of_bases, "BASES" if has_bases else "INPUT")
    sites, layer = rovers.sites + bases.sites, bases.layer
    systems = [systems_of(layer.features[owner], layer.name) if has_bases else "" for owner in bases.owner]
    pairs = _pairs(run, sites, count, has_bases)
    pairs = pairs if has_bases else [(count + base, rover) for base, rover in pairs]
    return _Network(rovers, sites, rovers.names + bases.names, [""] * count + systems, pairs, has_bases)


def _pairs(run: Run, sites: Sites, rover_count: int, with_bases: bool) -> list[tuple[int, int]]:
    """Base and rover, as places in `sites`, where the bases follow the rovers."""
    located = np.flatnonzero(sites.fault == "")
    rovers, bases = located[located < rover_count], located[located >= rover_count]
    if not with_bases:
        return pairs_within(sites, rovers, run.request.own["MAX_LENGTH"])
    if not len(bases):
        raise PlannerError(NO_USABLE_BASE)
    every_base = run.request.own["PAIRING"] == 1
    check_count(len(rovers) * (len(bases) if every_base else 1), MAX_BASELINES, "baselines", "Use fewer points.")
    return [(base, rover) for rover in rovers.tolist() for base in bases_for(sites, rover, bases, every_base)]


def _plan_pairs(
    run: Run, network: _Network, outlook: Outlook, sky: Sky, reader: ObstructionReader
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
            values["note"] = "; ".join(filter(None, [*notes, _add_path(values, seen, radio, place)]))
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


def _add_path(values: dict[str, Any], seen: Sights, radio: RadioPaths, place: int) -> str:
    """The sight and the radio's path. Returns their note."""
    if seen.sight[place] == Sight.UNKNOWN:
        return "the DEM has a gap between the ends"
    values.update(
        intervis=seen.sight[place] == Sight.CLEAR, radio_db=radio.loss_db[place], fresnel=radio.fresnel[place]
    )
    if radio.has_gap[place]:
        return "the DEM has a gap between the ends, so the radio may lose more"
    if seen.by_trees[place]:
        return "trees are in the way, and weaken the radio beyond radio_db"
    under_trees_m = seen.under_trees_m[place]
    return f"the sight runs {under_trees_m:.0f} m between trunks" if under_trees_m >= 1 else ""


def _write_pairs(run: Run, table: Table, network: _Network, results: list[dict[str, Any]], orbits: str) -> None:
    rovers, sites, names = network.rovers, network.sites, network.names
    xy = np.column_stack(rovers.layer.degrees.from_degrees(sites.lon_deg, sites.lat_deg))
    xy[: len(rovers)] = rovers.vertices[:, :2]
    for place in run.counting(len(network.pairs), 0.9):
        base, rover = network.pairs[place]
        values = {"base": names[base], "rover": names[rover], "orbits": orbits, **results[place]}
        shape = line(ends) if np.isfinite(ends := xy[[network.point_of(base), rover]]).all() else None
        table.add_named(values, shape, rovers.attributes(rover))


def _write_unpaired(table: Table, network: _Network) -> None:
    paired = {network.point_of(site) for pair in network.pairs for site in pair}
    why = "it stands on the only base" if network.has_bases else "no other point within the length limit"
    for rover in range(len(network.rovers)):
        if rover not in paired:
            values = {"rover": network.names[rover], "note": network.sites.fault[rover] or why}
            table.add_named(values, kept=network.rovers.attributes(rover))
