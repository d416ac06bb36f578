"""GeoTIFF files, written a tile at a time. Every failure is an OSError."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem

from ..datasets import failures_raised, open_dataset
from ..roles import RESULT, ROLE_KEY
from .places import companions

NODATA = -9999.0
TILE = 256
_OPTIONS = (
    "TILED=YES", f"BLOCKXSIZE={TILE}", f"BLOCKYSIZE={TILE}", "COMPRESS=DEFLATE", "PREDICTOR=3", "INTERLEAVE=BAND",
    "BIGTIFF=IF_SAFER", "SPARSE_OK=TRUE",
)  # fmt: skip


def raster_sidecars(path: Path) -> list[str]:
    """The overviews, statistics and masks that would show an earlier raster of this name in place of a new one."""
    dataset = open_dataset(path, gdal.OF_RASTER) if path.is_file() else None
    listed = dataset.GetFileList() if dataset else ()
    stem = os.path.splitext(path)[0].lower()
    return companions(str(path)) + [file for file in listed if file.lower() in (f"{stem}.aux", f"{stem}.rrd")]


class GeoTiff:
    """A context in which the file is open. Leaving it closes the file and checks that it can be read."""

    def __init__(
        self,
        path: Path,
        shape: tuple[int, int],
        geotransform: Sequence[float],
        crs: QgsCoordinateReferenceSystem,
        bands: Sequence[str],
        metadata: dict[str, str],
        unit: str = "",
    ) -> None:
        self._path = path
        with failures_raised():
            driver = gdal.GetDriverByName("GTiff")
            self._dataset: Any = driver.Create(str(path), *shape[::-1], len(bands), gdal.GDT_Float32, list(_OPTIONS))
            self._dataset.SetGeoTransform(tuple(geotransform))
            self._dataset.SetProjection(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL))
            self._dataset.SetMetadata({ROLE_KEY: RESULT, **metadata})
            for index, name in enumerate(bands, 1):
                self._dataset.GetRasterBand(index).SetDescription(name)
                self._dataset.GetRasterBand(index).SetNoDataValue(NODATA)
                if unit:
                    self._dataset.GetRasterBand(index).SetUnitType(unit)

    def __enter__(self) -> GeoTiff:
        return self

    def __exit__(self, failure: type | None, *_: object) -> None:
        self._dataset = None
        if failure is None:
            # Closing writes the file's directory, and says nothing if the disk is full by then.
            with failures_raised():
                dataset = gdal.Open(str(self._path))
                dataset.ReadRaster(dataset.RasterXSize - 1, dataset.RasterYSize - 1, 1, 1)

    def write(self, values: np.ndarray, row: int = 0, col: int = 0) -> None:
        """Puts values [band, row, column] at a place in the grid. NaN becomes nodata."""
        cells = np.nan_to_num(values.astype(np.float32), nan=NODATA)
        with failures_raised():
            self._dataset.WriteRaster(col, row, *cells.shape[:0:-1], cells.tobytes(), buf_type=gdal.GDT_Float32)
            self._dataset.FlushCache()
