"""The horizon at points."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.errors import check_count
from ....core.horizon.masks.files import mask_text
from ....core.horizon.masks.formats import WRITABLE, MaskFormat
from ....core.horizon.outlook import Outlook
from ....core.horizon.ridges import ridges
from ....core.wording import counted, file_stems
from ...geometry import multi_line
from ...reading.buildings.scope import Scope
from ...reading.features import Points
from ...reading.obstructions import open_obstructions, trace_outlook
from ...run import Run
from ...writing.outputs import Outputs, StagedFile
from ...writing.styles.results import RIDGE_COLOUR, plain
from ...writing.tables.rows import Table

MAX_POINTS = 100_000


def execute(run: Run, outputs: Outputs) -> None:
    """Writes each point's skyline as a table, as ridges on the map and as a mask file."""
    points = Points.read(run)
    check_count(len(points), MAX_POINTS, "horizons of 360 rows each", "Select fewer points.")
    masks = _mask_files(run, outputs, points) if outputs.wants("MASKS") else []
    outlook = trace_outlook(run, points.sites, open_obstructions(run, points.sites, Scope()), run.monitor.part(0, 0.2))

    table = outputs.table("OUTPUT")
    lines = _ridge_table(outputs, points) if outputs.wants("RIDGES") else None
    valid = outlook.valid
    for site in run.counting(len(points), 0.2):
        if not valid[site]:
            _write_fault(table, lines, points, outlook, site)
            continue
        _write_skyline(table, points.names[site], outlook, site)
        if lines:
            _write_ridges(lines, points, outlook, site)
        if masks:
            masks[site].write(mask_text(outlook.horizon[site], _mask_format(run), outlook.beyond_a_mask(site)))
    if masks:
        _warn_of_overhead(run, outlook)


def _mask_format(run: Run) -> MaskFormat:
    return list(WRITABLE)[run.request.own["MASKS_FORMAT"]]


def _mask_files(run: Run, outputs: Outputs, points: Points) -> list[StagedFile]:
    extension = WRITABLE[_mask_format(run)]
    return outputs.files_in("MASKS", [f"{stem}.{extension}" for stem in file_stems(points.names)])


def _ridge_table(outputs: Outputs, points: Points) -> Table:
    kind, style = QgsWkbTypes.Type.MultiLineString, plain(RIDGE_COLOUR, 0.6)
    return outputs.table_of("RIDGES", points.layer, kind, style, rows_repeat=points.repeat_features)


def _write_fault(table: Table, lines: Table | None, points: Points, outlook: Outlook, site: int) -> None:
    values = {"site": points.names[site], "note": outlook.note[site]}
    table.add_named(values)
    if lines:
        lines.add_named(values, kept=points.attributes(site))


def _write_skyline(table: Table, name: str, outlook: Outlook, site: int) -> None:
    horizon, over, note = outlook.horizon[site], outlook.overhead[site], outlook.note[site]
    over_deg = (over.low_deg[0], np.fmax.reduce(over.high_deg)) if over else np.full((2, 360), np.nan)
    elevation, low, high = np.array([horizon.elevation_deg, *over_deg], float).round(4).tolist()
    # In the order of the fields and not by their names, since there can be millions of rows.
    for azimuth, distance_m in enumerate(horizon.distance_m.astype(float).round(2).tolist()):
        table.add((name, azimuth, elevation[azimuth], distance_m, note, low[azimuth], high[azimuth]))


def _write_ridges(lines: Table, points: Points, outlook: Outlook, site: int) -> None:
    horizon = outlook.horizon[site]
    found = ridges(horizon, points.sites.lon_deg[site], points.sites.lat_deg[site])
    values = {
        "site": points.names[site],
        "elev_max": horizon.elevation_deg.max(),
        "dem_pct": outlook.dem_pct[site],
        "note": outlook.note[site],
    }
    lines.add_named(values, multi_line(points.layer.degrees.lines_from_degrees(found)), points.attributes(site))


def _warn_of_overhead(run: Run, outlook: Outlook) -> None:
    if covered := sum(bool(outlook.beyond_a_mask(site)) for site in range(len(outlook))):
        run.messages.warn(
            f"A mask holds only a skyline, so it leaves out what is overhead at {counted(covered, 'site')}. "
            "Plan those with the layers themselves."
        )
