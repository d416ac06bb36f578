"""The horizon at points."""

from __future__ import annotations

from qgis.core import QgsWkbTypes

from ....core.errors import check_count
from ....core.horizon.mask_formats import WRITABLE
from ....core.horizon.masks import mask_text
from ....core.horizon.ridges import ridges
from ....core.jobs import outlooks
from ....core.planning.site_warnings import SiteWarnings
from ....core.text import file_stems
from ...geometry import multi_line
from ...inputs import Inputs
from ...reading.features import Points
from ...writing.styles import RIDGE_COLOUR, plain
from ..outputs import Outputs

MAX_POINTS = 100_000


def run(inputs: Inputs, outputs: Outputs) -> None:
    points = Points.read(inputs)
    check_count(len(points), MAX_POINTS, "horizons of 360 rows each", "Select fewer points.")
    layer, sites = points.layer, points.sites
    folder, stems = outputs.path("MASKS"), file_stems(points.names)
    mask_format, extension = list(WRITABLE.items())[inputs.choice("MASKS_FORMAT")]
    outlook = outlooks(sites, inputs.scene(sites), workers=inputs.workers, monitor=inputs.monitor.part(0, 0.2))
    inputs.warn(*SiteWarnings().add(outlook).warnings())

    table = outputs.table("OUTPUT")
    lines = None
    if outputs.wants("RIDGES"):
        kind = QgsWkbTypes.Type.MultiLineString
        lines = outputs.table("RIDGES", kind, layer.crs, layer.fields, plain(RIDGE_COLOUR, 0.6))
    valid = outlook.valid
    for site in inputs.counting(len(points), 0.2):
        name, note, horizon = points.names[site], outlook.note[site], outlook.horizon[site]
        kept = points.row(site)["kept"]
        if not valid[site]:
            table.add((name, None, None, None, note))
            if lines:
                lines.add((name, None, None, note), kept=kept)
            continue
        for azimuth, both in enumerate(zip(horizon.elevation_deg.tolist(), horizon.distance_m.tolist())):
            table.add((name, azimuth, round(both[0], 4), round(both[1], 2), note))
        if lines:
            found = ridges(horizon, sites.lon_deg[site], sites.lat_deg[site])
            shape = multi_line(layer.degrees.lines_from_degrees(found))
            lines.add((name, horizon.elevation_deg.max(), outlook.dem_pct[site], note), shape, kept)
        if folder:
            outputs.write(folder / f"{stems[site]}.{extension}", mask_text(horizon, mask_format))
