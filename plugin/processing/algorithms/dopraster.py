"""A DOP map."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem

from ....core.engine import plan_batches
from ....core.errors import PlannerError
from ....core.planning.site_warnings import SiteWarnings
from ....core.planning.statistics import pdop_class
from ....core.sites import Sites
from ...inputs import Inputs
from ...writing.files import replacing
from ...writing.styles import raster_classes, raster_ramp, style_when_loaded
from ..map_grid import MapGrid, map_grid
from ..outputs import Outputs

BANDS = (
    "pdop_med", "pdop_max", "hdop_med", "nsat_min", "nsat_mean", "avail_pct", "sky_pct",
    "gdop_med", "gdop_max", "vdop_med", "herr_med", "verr_med", "fix_pct", "dem_pct", "pdop_class",
)  # fmt: skip
NODATA = -9999.0
TILE = 256


def run(inputs: Inputs, outputs: Outputs) -> None:
    grid = map_grid(inputs)
    path = outputs.path("OUTPUT", ("tif", "tiff"))
    if path is None:
        raise PlannerError("The output OUTPUT is empty. Name a GeoTIFF file.")
    inputs.say(f"Grid: {grid.cols:,} × {grid.rows:,} cells.")
    antenna_m = inputs.number("ANTENNA_HEIGHT")
    scene = inputs.scene(Sites.at(*grid.outline_degrees()))
    constellation, sky = inputs.orbits(inputs.period.utc_s)
    site_warnings, done, low, high = SiteWarnings("cell"), 0, np.inf, 0.0

    with replacing(path) as partial:
        dataset = _create(partial, grid, {"orbits": constellation.source, "start": inputs.start.isoformat()})
        try:
            for row in range(0, grid.rows, TILE):
                for col in range(0, grid.cols, TILE):
                    rows, cols = min(TILE, grid.rows - row), min(TILE, grid.cols - col)
                    sites = Sites.at(*grid.centres_degrees(row, col, rows, cols), antenna_m)
                    shares = (0.03 + 0.97 * cells / (grid.rows * grid.cols) for cells in (done, done + len(sites)))
                    tile = np.full((len(BANDS), len(sites)), np.nan, np.float32)
                    monitor = inputs.monitor.part(*shares)
                    for batch in plan_batches(
                        sites, sky, scene, inputs.settings, workers=inputs.workers, monitor=monitor
                    ):
                        tile[:, batch.index] = [batch.summary[name] for name in BANDS]
                        site_warnings.add(batch.outlook)
                        medians = np.nan_to_num(batch.summary["pdop_med"][batch.outlook.valid], nan=np.inf)
                        low, high = medians.min(initial=low), medians.max(initial=high)
                    _write(dataset, np.nan_to_num(tile, nan=NODATA).reshape(-1, rows, cols), row, col)
                    done += len(sites)
        finally:
            dataset = None  # closes the file
        _check(partial)
    # Statistics that GDAL kept for an earlier file of this name would now be wrong.
    Path(f"{path}.aux.xml").unlink(missing_ok=True)
    inputs.warn(*site_warnings.warnings())
    uniform = low < high and pdop_class(np.array(low)) == pdop_class(np.array(high))
    style = (
        raster_ramp(BANDS.index("pdop_med") + 1, low, high)
        if uniform
        else raster_classes(BANDS.index("pdop_class") + 1)
    )
    style_when_loaded(inputs.context, outputs.results["OUTPUT"], (), style)


def _create(path: Path, grid: MapGrid, metadata: dict[str, str]) -> gdal.Dataset:
    options = [
        "TILED=YES",
        f"BLOCKXSIZE={TILE}",
        f"BLOCKYSIZE={TILE}",
        "COMPRESS=DEFLATE",
        "PREDICTOR=3",
        "INTERLEAVE=BAND",
        "BIGTIFF=IF_SAFER",
    ]
    with _as_os_error():
        dataset = gdal.GetDriverByName("GTiff").Create(
            str(path), grid.cols, grid.rows, len(BANDS), gdal.GDT_Float32, options
        )
        dataset.SetGeoTransform(grid.geotransform)
        dataset.SetProjection(grid.degrees.crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL))
        dataset.SetMetadata(metadata)
        for index, name in enumerate(BANDS, 1):
            dataset.GetRasterBand(index).SetDescription(name)
            dataset.GetRasterBand(index).SetNoDataValue(NODATA)
    return dataset


def _write(dataset: gdal.Dataset, tile: np.ndarray, row: int, col: int) -> None:
    with _as_os_error():
        dataset.WriteRaster(col, row, tile.shape[2], tile.shape[1], tile.tobytes(), buf_type=gdal.GDT_Float32)
        dataset.FlushCache()


def _check(path: Path) -> None:
    """Closing writes the file's directory, and says nothing if the disk is full by then."""
    with _as_os_error():
        dataset = gdal.Open(str(path))
        dataset.ReadRaster(dataset.RasterXSize - 1, dataset.RasterYSize - 1, 1, 1)


@contextmanager
def _as_os_error() -> Iterator[None]:
    """GDAL raises or returns nothing, as other plugins have set it; either way the failure is raised here."""
    gdal.ErrorReset()
    with suppress(RuntimeError, AttributeError):
        yield
        if gdal.GetLastErrorType() < gdal.CE_Failure:
            return
    raise OSError(gdal.GetLastErrorMsg())
