"""A DOP map."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace

import numpy as np

from ....core.classes import GRADES
from ....core.engine.batches import Batch, plan_batches
from ....core.horizon.reader import ObstructionReader
from ....core.orbits.sky import Sky
from ....core.planning.site_warnings import SiteWarnings
from ....core.sites import Sites
from ...reading.bases import BaseLayer
from ...reading.buildings.scope import Scope
from ...reading.obstructions import online_around, open_obstructions
from ...reading.satellites import read_sky
from ...run import Run
from ...writing.geotiff import TILE, GeoTiff
from ...writing.outputs import Outputs
from ...writing.styles.results import raster_grades, raster_ramp
from ..map_grid import MapGrid, map_grid

BANDS = (
    "pdop_med", "pdop_max", "hdop_med", "nsat_min", "nsat_mean", "avail_pct", "sky_pct",
    "gdop_med", "gdop_max", "vdop_med", "herr_med", "verr_med", "fix_pct", "dem_pct", "pdop_class",
    "good_min", "good_mean", "h95_med", "rtk_pct", "mp_risk", "grade", "limit_by", "rtk_h_cm", "rtk_v_cm", "base_km",
)  # fmt: skip


class _Tally:
    """What the messages and the style need to know of all the cells."""

    def __init__(self) -> None:
        self.site_warnings = SiteWarnings("cell")
        self.grades = set[float]()
        self.least_pdop, self.most_pdop = np.inf, 0.0  # of the medians

    def add(self, batch: Batch) -> None:
        valid = batch.outlook.valid
        self.site_warnings.add(batch.outlook)
        self.grades.update(batch.summary["grade"][valid].tolist())
        medians = np.nan_to_num(batch.summary["pdop_med"][valid], nan=np.inf)
        self.least_pdop, self.most_pdop = medians.min(initial=self.least_pdop), medians.max(initial=self.most_pdop)


def execute(run: Run, outputs: Outputs) -> None:
    """Plans the centre of every cell, a tile at a time."""
    grid = map_grid(run)
    run.messages.say(f"Grid: {grid.cols:,} × {grid.rows:,} cells.")
    outline = Sites.at(*grid.outline_degrees())
    reader = open_obstructions(
        run, outline, Scope(between_m=math.inf, whole_skyline=False), online_around(run, outline, all_between=True)
    )
    bases = BaseLayer(run, reader) if run.request.bases else None
    constellation, sky = read_sky(run, run.period.utc_s, outline)

    with _raster_file(run, outputs, grid, constellation.source) as file:
        tally = _write_tiles(run, file, grid, sky, reader, bases)
    if bases:
        bases.tell()
    run.messages.warn_all(tally.site_warnings.warnings())
    _style(run, outputs, tally)


def _raster_file(run: Run, outputs: Outputs, grid: MapGrid, orbits: str) -> GeoTiff:
    metadata = {"orbits": orbits, "start": run.period.start.isoformat()}
    if run.messages.credits:
        metadata["TIFFTAG_COPYRIGHT"] = " ".join(run.messages.credits)
    path = outputs.file("OUTPUT").staged
    return GeoTiff(path, (grid.rows, grid.cols), grid.geotransform, grid.degrees.crs, BANDS, metadata)


def _write_tiles(
    run: Run, file: GeoTiff, grid: MapGrid, sky: Sky, reader: ObstructionReader, bases: BaseLayer | None
) -> _Tally:
    tally, done = _Tally(), 0
    for row, col in itertools.product(range(0, grid.rows, TILE), range(0, grid.cols, TILE)):
        rows, cols = min(TILE, grid.rows - row), min(TILE, grid.cols - col)
        sites = Sites.at(*grid.centres_degrees(row, col, rows, cols), run.request.antenna_m)
        shares = (0.03 + 0.97 * cells / (grid.rows * grid.cols) for cells in (done, done + len(sites)))
        tile = np.full((len(BANDS), len(sites)), np.nan, np.float32)
        monitor = run.monitor.part(*shares)
        for batch in plan_batches(
            sites,
            sky,
            reader,
            replace(run.settings, bases=bases.serving(sites) if bases else None),
            workers=run.workers,
            monitor=monitor,
            whole_skyline=False,
            with_distance=False,
        ):
            tile[:, batch.index] = [batch.summary[name] for name in BANDS]
            tally.add(batch)
            if bases:
                tally.site_warnings.add_bases(batch.summary["base_km"], batch.summary["rise_m"])
        file.write(tile.reshape(-1, rows, cols), row, col)
        done += len(sites)
    return tally


def _style(run: Run, outputs: Outputs, tally: _Tally) -> None:
    if len(tally.grades) == 1 and tally.least_pdop < tally.most_pdop < np.inf:
        grade = GRADES[int(min(tally.grades)) - 1]
        run.messages.say(f"The whole map has one grade, '{grade.label}', so it shows the median PDOP.")
        outputs.style_raster("OUTPUT", raster_ramp(BANDS.index("pdop_med") + 1, tally.least_pdop, tally.most_pdop))
    else:
        outputs.style_raster("OUTPUT", raster_grades(BANDS.index("grade") + 1))
