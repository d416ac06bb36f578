"""The best places in a parcel for a base."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from qgis.core import QgsFeature, QgsWkbTypes

from ....core.engine.jobs import outlooks
from ....core.errors import PlannerError, check_count
from ....core.horizon.outlook import Outlook
from ....core.horizon.reader import ObstructionReader
from ....core.limits import DEFAULT_ANTENNA_M
from ....core.planning.bases.parcels import MAX_PARCELS, Parcel, best_bases, pegs_of_bases
from ....core.planning.bases.skies import MOST_ROVERS, BaseJudge, BasePlace
from ....core.planning.radio import NO_RANGE
from ....core.planning.site_warnings import SiteWarnings
from ....core.planning.spots.advice import ACCESS
from ....core.sites import IMPOSSIBLE, Sites
from ....core.wording import counted
from ...downloads.surroundings.sources import BUILDINGS_REACH_M
from ...geometry import point
from ...reading.features import NO_GEOMETRY, InputLayer, Points, distinct
from ...reading.polygons import outlines_in_degrees
from ...reading.vertical_units import z_unit_m
from ...run import Run
from ...writing.outputs import Outputs
from ...writing.stakeout import write_stakeout
from ...writing.styles.spots import ranked_bases
from ...writing.tables.rows import Table
from ..nearby import open_around
from ..survey import Summaries, Survey

_NO_PLACE = "no place in it can be planned: it is outside the DEM, too steep or too narrow"


def execute(run: Run, outputs: Outputs) -> None:
    """Ranks a few distinct places in each polygon feature."""
    own, layer = run.request.own, InputLayer(run, dimension=2)
    check_count(len(layer.features), MAX_PARCELS, "parcels", "Select fewer.")
    parcels = [_parcel(layer, feature) for feature in layer.features]
    grids = [grid for parcel in parcels if parcel for grid in parcel.grids]
    middles = Sites.at([grid.lon_deg for grid in grids], [grid.lat_deg for grid in grids])
    rovers = _read_rovers(run)
    reach_m = np.array([*(grid.corner_m for grid in grids), *[0.0] * len(rovers)])
    reader = open_around(run, middles + rovers, reach_m, whole_skyline=True, all_between=bool(len(rovers)))
    survey = Survey(run, outputs, middles, (), reader, reach_m=reach_m.max(initial=0))
    table = (
        None if outputs.is_file("OUTPUT") else outputs.table_of("OUTPUT", layer, QgsWkbTypes.Type.PointZ, ranked_bases)
    )

    outlook = _planned_rovers(run, rovers, survey.reader) if own["ROVERS"] else None
    judge = BaseJudge(
        survey.planner(run.monitor),
        run.request.antenna_m,
        own["MAX_HEIGHT"],
        own["CLEAR_ABOVE"],
        outlook,
        own["RADIO_MHZ"],
    )
    found = []
    for number, parcel in enumerate(parcels):
        progress = run.monitor.part(0.05, 0.95).part(number / len(parcels), (number + 1) / len(parcels))
        found.append(best_bases(parcel, judge, progress) if parcel else [])
    summaries = survey.summaries_at(Sites.joined([place.site for places in found for place in places]), warn=True)
    faults = [_fault(feature, parcel) for feature, parcel in zip(layer.features, parcels)]
    write_stakeout(outputs, pegs_of_bases(distinct(layer.names), found), layer.degrees)
    if table:
        _write(table, layer, found, faults, summaries, z_unit_m(run.layers.vectors["INPUT"]) or 1.0)
    _tell(run, found, faults)


def _parcel(layer: InputLayer, feature: QgsFeature) -> Parcel | None:
    outlines = outlines_in_degrees([feature.geometry()], layer.degrees)
    return Parcel(outlines) if outlines else None


def _fault(feature: QgsFeature, parcel: Parcel | None) -> str:
    """Why a feature has no place, if it has none."""
    if parcel:
        return _NO_PLACE
    return NO_GEOMETRY if feature.geometry().isEmpty() or not feature.geometry().length() else IMPOSSIBLE


def _read_rovers(run: Run) -> Sites:
    if not run.request.own["ROVERS"]:
        return Sites.joined([])
    # ANTENNA_HEIGHT is the base's lowest mast, and says nothing of the rovers' poles.
    sites = Points.read(replace(run, request=replace(run.request, antenna_m=DEFAULT_ANTENNA_M)), "ROVERS").sites
    if len(sites) > MOST_ROVERS:
        sites = sites[:: math.ceil(len(sites) / MOST_ROVERS)]
        run.messages.say(
            f"The shares of signals and of radio paths are those of {len(sites)} rovers, taken evenly from the layer."
        )
    return sites


def _planned_rovers(run: Run, rovers: Sites, reader: ObstructionReader) -> Outlook:
    outlook = outlooks(rovers, reader, workers=run.workers, monitor=run.monitor.part(0.03, 0.05))
    run.messages.warn_all(SiteWarnings("rover").add(outlook).warnings())
    usable = np.flatnonzero(outlook.note == "")
    if not len(usable):
        raise PlannerError(
            "No rover has a sky: the layer is empty, or its points are indoors or outside the DEM. "
            "Check it and its CRS, or leave ROVERS empty."
        )
    return outlook[usable]


def _write(
    table: Table,
    layer: InputLayer,
    found: list[list[BasePlace]],
    faults: list[str],
    summaries: Summaries,
    unit_m: float,
) -> None:
    """`summaries` has all the places, in their order. `unit_m` is that of the layer's Z."""
    rows = iter(range(len(summaries.note)))
    for feature, name, places, fault in zip(layer.features, distinct(layer.names), found, faults):
        if not places:
            table.add_named({"site": name, "note": fault}, kept=feature.attributes())
        for rank, (place, row) in enumerate(zip(places, rows), 1):
            site = place.site
            values = {
                **summaries.of(row),
                "site": name,
                "rank": rank,
                "pole_m": site.antenna_m[0],
                "elev_max": place.elev_max_deg,
                "is_clear": place.is_clear,
                "shared_pct": place.shared_pct,
                "radio_pct": place.radio_pct,
                "on_roof": place.is_on_roof,
                "advice": place.text,
                "lat": site.lat_deg[0],
                "lon": site.lon_deg[0],
            }
            xyz = np.ravel([*layer.degrees.from_degrees(site.lon_deg, site.lat_deg), site.z_m / unit_m])
            table.add_named(values, point(xyz, QgsWkbTypes.Type.PointZ), feature.attributes())


def _tell(run: Run, found: list[list[BasePlace]], faults: list[str]) -> None:
    own, empty = run.request.own, [fault for places, fault in zip(found, faults) if not places]
    run.messages.warn_all(SiteWarnings("parcel").add_faults(empty, planned=len(found) - len(empty)).warnings())
    if unclear := sum(not places[0].is_clear for places in found if places):
        run.messages.warn(
            f"In {counted(unclear, 'parcel')} no place is clear above {own['CLEAR_ABOVE']:g}° with a mast of up to "
            f"{own['MAX_HEIGHT']:g} m. The best that there are have been ranked; a taller mast may clear them."
        )
    if unknown := max((place.unknown_paths for places in found for place in places), default=0):
        run.messages.warn(f"The DEM has a gap on the way to {counted(unknown, 'rover')}, so radio_pct may be too low.")
    if run.request.online and own["ROVERS"]:
        run.messages.say(
            f"Downloaded buildings count for the radio only within {BUILDINGS_REACH_M:g} m of the parcel or of a rover."
        )
    if run.request.antenna_m > (tallest_m := own["MAX_HEIGHT"]):
        run.messages.warn(
            f"The antenna height is more than the tallest mast (MAX_HEIGHT), so every mast is {tallest_m:g} m."
        )
    run.messages.say(ACCESS, *([NO_RANGE] if own["ROVERS"] else []))
