"""A DOP map."""

from __future__ import annotations

import itertools

import numpy as np

from ....core.classes import GRADES
from ....core.engine.batches import plan_batches
from ....core.planning.site_warnings import SiteWarnings
from ....core.sites import Sites
from ...reading.obstructions import online_around, open_obstructions
from ...reading.satellites import read_sky
from ...run import Run
from ...writing.geotiff import TILE, GeoTiff
from ...writing.outputs import Outputs
from ...writing.styles.results import raster_grades, raster_ramp
from ..map_grid import map_grid

BANDS = (
    "pdop_med", "pdop_max", "hdop_med", "nsat_min", "nsat_mean", "avail_pct", "sky_pct",
    "gdop_med", "gdop_max", "vdop_med", "herr_med", "verr_med", "fix_pct", "dem_pct", "pdop_class",
    "good_min", "good_mean", "h95_med", "rtk_pct", "mp_risk", "grade", "limit_by",
)  # fmt: skip


def execute(run: Run, outputs: Outputs) -> None:
    """Plans the centre of every cell, a tile at a time."""
    grid = map_grid(run)
    run.messages.say(f"Grid: {grid.cols:,} × {grid.rows:,} cells.")
    outline = Sites.at(*grid.outline_degrees())
    reader = open_obstructions(run, outline, online_around(run, outline, all_between=True))
    constellation, sky = read_sky(run, run.period.utc_s, outline)
    metadata = {"orbits": constellation.source, "start": run.period.start.isoformat()}
    if run.messages.credits:
        metadata["TIFFTAG_COPYRIGHT"] = " ".join(run.messages.credits)
    site_warnings, done, low, high = SiteWarnings("cell"), 0, np.inf, 0.0
    grades = set[float]()
    shape, path = (grid.rows, grid.cols), outputs.file("OUTPUT").staged

    with GeoTiff(path, shape, grid.geotransform, grid.degrees.crs, BANDS, metadata) as file:
        for row, col in itertools.product(range(0, grid.rows, TILE), range(0, grid.cols, TILE)):
            rows, cols = min(TILE, grid.rows - row), min(TILE, grid.cols - col)
            sites = Sites.at(*grid.centres_degrees(row, col, rows, cols), run.request.antenna_m)
            shares = (0.03 + 0.97 * cells / (grid.rows * grid.cols) for cells in (done, done + len(sites)))
            tile = np.full((len(BANDS), len(sites)), np.nan, np.float32)
            monitor = run.monitor.part(*shares)
            for batch in plan_batches(
                sites, sky, reader, run.settings, workers=run.workers, monitor=monitor, whole_skyline=False
            ):
                tile[:, batch.index] = [batch.summary[name] for name in BANDS]
                site_warnings.add(batch.outlook)
                grades.update(batch.summary["grade"][batch.outlook.valid].tolist())
                medians = np.nan_to_num(batch.summary["pdop_med"][batch.outlook.valid], nan=np.inf)
                low, high = medians.min(initial=low), medians.max(initial=high)
            file.write(tile.reshape(-1, rows, cols), row, col)
            done += len(sites)
    run.messages.warn_all(site_warnings.warnings())
    if len(grades) == 1 and low < high < np.inf:
        run.messages.say(
            f"The whole map has one grade, '{GRADES[int(grades.pop()) - 1].label}', so it shows the median PDOP."
        )
        outputs.style_raster("OUTPUT", raster_ramp(BANDS.index("pdop_med") + 1, low, high))
    else:
        outputs.style_raster("OUTPUT", raster_grades(BANDS.index("grade") + 1))
