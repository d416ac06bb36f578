"""The horizon at points."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.errors import check_count
from ....core.horizon.masks.files import mask_text
from ....core.horizon.masks.formats import WRITABLE
from ....core.horizon.ridges import ridges
from ....core.wording import counted, file_stems
from ...geometry import multi_line
from ...reading.features import Points
from ...reading.obstructions import open_obstructions, trace_outlook
from ...run import Run
from ...writing.outputs import Outputs
from ...writing.styles.results import RIDGE_COLOUR, plain

MAX_POINTS = 100_000


def execute(run: Run, outputs: Outputs) -> None:
    """Writes each point's skyline as a table, as ridges on the map and as a mask file."""
    points = Points.read(run)
    check_count(len(points), MAX_POINTS, "horizons of 360 rows each", "Select fewer points.")
    layer, sites = points.layer, points.sites
    mask_format, extension = list(WRITABLE.items())[run.request.own["MASKS_FORMAT"]]
    masks = []
    if outputs.wants("MASKS"):
        masks = outputs.files_in("MASKS", [f"{stem}.{extension}" for stem in file_stems(points.names)])
    outlook = trace_outlook(run, sites, open_obstructions(run, sites), run.monitor.part(0, 0.2))

    table = outputs.table("OUTPUT")
    lines = None
    if outputs.wants("RIDGES"):
        kind = QgsWkbTypes.Type.MultiLineString
        lines = outputs.table_of("RIDGES", layer, kind, plain(RIDGE_COLOUR, 0.6), rows_repeat=points.repeat_features)
    valid = outlook.valid
    for site in run.counting(len(points), 0.2):
        name, note, horizon = points.names[site], outlook.note[site], outlook.horizon[site]
        kept = points.attributes(site)
        if not valid[site]:
            table.add((name, None, None, None, note, None, None))
            if lines:
                lines.add((name, None, None, note), kept=kept)
            continue
        over = outlook.overhead[site]
        over_deg = (over.low_deg[0], np.fmax.reduce(over.high_deg)) if over else np.full((2, 360), np.nan)
        elevation, low, high = np.array([horizon.elevation_deg, *over_deg], float).round(4).tolist()
        for azimuth, distance_m in enumerate(horizon.distance_m.astype(float).round(2).tolist()):
            table.add((name, azimuth, elevation[azimuth], distance_m, note, low[azimuth], high[azimuth]))
        if lines:
            found = ridges(horizon, sites.lon_deg[site], sites.lat_deg[site])
            shape = multi_line(layer.degrees.lines_from_degrees(found))
            lines.add((name, horizon.elevation_deg.max(), outlook.dem_pct[site], note), shape, kept)
        if masks:
            masks[site].write(mask_text(horizon, mask_format, outlook.beyond_a_mask(site)))
    if masks and (covered := sum(bool(outlook.beyond_a_mask(site)) for site in range(len(points)))):
        run.messages.warn(
            f"A mask holds only a skyline, so it leaves out what is overhead at {counted(covered, 'site')}. "
            "Plan those with the layers themselves."
        )
