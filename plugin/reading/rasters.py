"""QGIS raster layers as grids of heights for core."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import Qgis, QgsRasterBlockFeedback, QgsRectangle

from ...core.errors import Concern, PlannerError
from ...core.frames import Pair
from ...core.horizon.terrain.raster import DerivedRaster, Raster
from ..datasets import open_dataset, quietly
from ..geometry import Degrees
from ..layers import RasterSource
from ..messages import SourceKind
from ..run import Run
from .coverages import coverage_block
from .vertical_units import is_in_feet, named_unit_m, vertical_unit_m

GAPS_KEY = "GNSS_PLANNER_GAPS"  # in a downloaded raster's metadata: what the service lacked
_GDAL_CACHE_BYTES = 256_000_000
_READ_WHOLE_CELLS = 2048 * 2048  # a smaller raster on a server is read as one on the disk is
_capping = threading.Lock()
_TYPES = {
    "Byte": "u1", "Int8": "i1", "UInt16": "u2", "Int16": "i2", "UInt32": "u4", "Int32": "i4",
    "Float32": "f4", "Float64": "f8",
}  # fmt: skip
_DTYPES = {getattr(Qgis.DataType, name): code for name, code in _TYPES.items() if hasattr(Qgis.DataType, name)}


def open_raster(run: Run, kind: SourceKind) -> LayerRaster | None:
    """The heights of a raster parameter, or None if it is empty."""
    parameter = kind.name
    source = run.layers.rasters.get(parameter)
    if source is None:
        return None
    provider = source.provider
    what = f"The {kind.value if kind is SourceKind.DEM else kind.value.lower()} '{source.name}'"
    if provider is None and source.origin.provider != "wms":
        raise PlannerError(f"{what} cannot be opened. Check that its file is still there.")
    band = _band(run, parameter, source, what) if provider else 1
    if provider is not None and source.origin.provider == "wcs" and not provider.xSize():
        raise PlannerError(
            f"{what} comes from a server that states no size of cell. Save the part that you need as a GeoTIFF, "
            "with Export > Save As, and choose that."
        )
    if provider is None or not provider.xSize() or provider.dataType(band) not in _DTYPES or _is_picture(source):
        raise PlannerError(
            f"{what} is a picture, such as an RGB image, a hillshade or a WMS layer, and holds no heights. "
            "Choose a raster of elevations."
        )
    degrees = run.layers.degrees(source.crs, what)
    if parameter == "DEM" and provider.dataType(band) == Qgis.DataType.Byte:
        run.messages.warn(
            f"{what} holds only whole numbers from 0 to 255. If it is a hillshade, the results are meaningless."
        )
    run.messages.sources[kind] = source.name
    dataset = open_dataset(source.origin.uri, gdal.OF_RASTER) if source.origin.provider == "gdal" else None
    run.messages.credit(*source.rights, dataset.GetMetadataItem("TIFFTAG_COPYRIGHT") if dataset else "")
    if dataset and (gaps := dataset.GetMetadataItem(GAPS_KEY)):
        run.messages.warn(f"{what} had gaps when it was downloaded. {gaps}", Concern.OBSTRUCTIONS)
    z_factor = _factor(run, parameter, source, dataset, band, what)
    geotransform = dataset.GetGeoTransform() if dataset else None
    rotated = dataset if geotransform and (geotransform[2] or geotransform[4]) else None
    raster = LayerRaster(what, provider, band, degrees, z_factor, rotated, source.origin.is_remote)
    raster.cache = source.cache
    return raster


def _factor(run: Run, parameter: str, source: RasterSource, dataset: Any, band: int, what: str) -> float:
    """What turns a raster's values into metres."""
    if parameter == "CANOPY":
        # Tree heights often come from elsewhere than the DEM, so their own unit outranks the Z factor.
        own_unit = dataset and named_unit_m(dataset.GetRasterBand(band).GetUnitType() or "")
        if own := run.request.canopy_factor or own_unit:
            return float(own)
        if run.request.z_factor not in (0, 1):
            run.messages.warn(
                f"{what} states no unit, so the Z factor scales the trees too. If they are in metres, set their own "
                "factor (CANOPY_FACTOR) to 1.",
                Concern.OBSTRUCTIONS,
            )
    return run.request.z_factor or _metres_per_unit(run, source, dataset, band, what)


def _band(run: Run, parameter: str, source: RasterSource, what: str) -> int:
    provider = source.provider
    band, count = run.request.dem_band if parameter == "DEM" else 1, provider.bandCount()
    if count and band > count:
        raise PlannerError(f"{what} has no band {band} (DEM_BAND): its last is band {count}.")
    if band == 1 and count - bool(_mask_band(provider)) > 1 and not _is_picture(source):
        remedy = " If another holds them, choose it (DEM_BAND)." if parameter == "DEM" else ""
        run.messages.warn(f"{what} has {count} bands, and its heights are taken from band 1.{remedy}")
    return band


def _mask_band(provider: Any) -> int:
    """QGIS shows a file's mask of unmapped cells as a last band, of alpha. 0 if there is none."""
    last = provider.bandCount()
    return int(last) if last > 1 and (provider.colorInterpretationName(last) or "").lower() == "alpha" else 0


def _is_picture(source: RasterSource) -> bool:
    provider = source.provider
    return source.is_coloured or (provider.bandCount() >= 3 and provider.dataType(1) == Qgis.DataType.Byte)


def _metres_per_unit(run: Run, source: RasterSource, dataset: Any, band: int, what: str) -> float:
    unit = (dataset.GetRasterBand(band).GetUnitType() or "").strip() if dataset else ""
    metres = named_unit_m(unit) or vertical_unit_m(source.crs, dataset.GetSpatialRef() if dataset else None)
    if metres:
        return metres
    if unit:
        run.messages.warn(
            f"{what} states its heights in '{unit}', an unknown unit. They are taken as metres; see Z_FACTOR."
        )
    elif is_in_feet(source.crs):
        run.messages.warn(
            f"{what} has a CRS in feet, but its band states no unit. Its heights are taken as metres; "
            "if they are feet, set the Z factor (Z_FACTOR) to 0.3048.",
            Concern.OBSTRUCTIONS,
        )
    return 1.0


@contextmanager
def _capped_gdal_cache() -> Iterator[None]:
    """GDAL would fill a twentieth of the machine's memory with blocks that core has already kept or summarised."""
    with _capping:
        allowed = gdal.GetCacheMax()
        gdal.SetCacheMax(min(allowed, _GDAL_CACHE_BYTES))
        try:
            yield
        finally:
            gdal.SetCacheMax(allowed)


class LayerRaster(Raster):
    """One band, with its scale, its offset and the user's nodata values applied.

    QGIS shows a rotated grid resampled to north-up, so such a one is read from its GDAL dataset, `rotated`.
    """

    def __init__(
        self, what: str, provider: Any, band: int, degrees: Degrees, z_factor: float, rotated: Any, is_remote: bool
    ) -> None:
        box, cols, rows = provider.extent(), provider.xSize(), provider.ySize()
        if rotated:
            super().__init__(rotated.RasterYSize, rotated.RasterXSize, rotated.GetGeoTransform())
        else:
            north_up = box.xMinimum(), box.width() / cols, 0, box.yMaximum(), 0, -box.height() / rows
            super().__init__(rows, cols, north_up)
        self.degrees, self.extent, self.z_factor = degrees, box, z_factor
        self._what, self._provider, self._band, self._rotated = what, provider, band, rotated
        self._is_remote = is_remote

    def overview(self, level: int) -> Raster | None:
        """A server is asked for coarser cells, so that a national model is read finely only near the sites."""
        if not self._is_remote or self._rotated or self.rows * self.cols <= _READ_WHOLE_CELLS or self.wraps:
            return None
        return DerivedRaster(self, partial(self.read, scale=2**level), 2**level)

    def read(self, row: int, col: int, rows: int, cols: int, scale: int = 1) -> np.ndarray:
        """Heights in metres [rows, cols], NaN where missing; of cells `scale` times as wide as the raster's own."""
        window = row, col, rows, cols
        with _capped_gdal_cache():
            values, nodata = self._from_gdal(*window) if self._rotated else self._from_qgis(self._band, scale, *window)
            if not self._rotated and (mask := _mask_band(self._provider)) not in (0, self._band):
                values = np.where(self._from_qgis(mask, scale, *window)[0] > 0, values, np.nan)
        with np.errstate(over="ignore", invalid="ignore"):
            missing = (np.abs(values) > 1e9) | (values == nodata)
            for span in self._provider.userNoDataValues(self._band):
                missing |= ~(values < span.min()) & ~(values > span.max())  # an open end is NaN
            if self.z_factor != 1:
                missing |= (values == -9999) | (values == -32768)  # undeclared, and no longer plain once scaled
        return np.where(missing, np.nan, values).astype(np.float32) * np.float32(self.z_factor)

    def _from_qgis(self, band: int, scale: int, row: int, col: int, rows: int, cols: int) -> tuple[np.ndarray, float]:
        x0, width, _, y0, _, height = self.geotransform
        width, height = scale * width, scale * height
        # A hair inside the cells' edges, or rounding would make QGIS read one more and resample.
        left, right, top, bottom = col + 1e-4, col + cols - 1e-4, row + 1e-4, row + rows - 1e-4
        box = QgsRectangle(x0 + left * width, y0 + bottom * height, x0 + right * width, y0 + top * height)
        feedback = QgsRasterBlockFeedback()
        read_block = partial(coverage_block, self._provider) if self._provider.name() == "wcs" else self._provider.block
        block = read_block(band, box, cols, rows, feedback)
        if not block.isValid() or feedback.errors():
            raise self._damaged(" ".join(feedback.errors()))
        values = np.frombuffer(bytes(block.data()), _DTYPES[block.dataType()]).reshape(rows, cols)
        return values, block.noDataValue() if block.hasNoDataValue() else np.nan

    def _from_gdal(self, row: int, col: int, rows: int, cols: int) -> tuple[np.ndarray, float]:
        band, data, mask = self._rotated.GetRasterBand(self._band), None, None
        with quietly():
            data = band.ReadRaster(col, row, cols, rows, buf_type=gdal.GDT_Float64)
            mask = band.GetMaskBand().ReadRaster(col, row, cols, rows)
        if data is None or mask is None:
            raise self._damaged(gdal.GetLastErrorMsg())
        values = np.frombuffer(data) * (band.GetScale() or 1) + (band.GetOffset() or 0)
        return np.where(np.frombuffer(mask, np.uint8), values, np.nan).reshape(rows, cols), np.nan

    def _damaged(self, detail: str) -> PlannerError:
        cause = "its server failed to send a part" if self._is_remote else "its file is damaged or a part is missing"
        return PlannerError(f"{self._what} cannot be read: {cause}. {detail[:200]}")

    def project(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> Pair:
        """WGS 84 degrees [n] to the layer's CRS."""
        return self.degrees.from_degrees(lon_deg, lat_deg)

    def unproject(self, x: np.ndarray, y: np.ndarray) -> Pair:
        """The layer's coordinates [n] to WGS 84 degrees."""
        return self.degrees.to_degrees(x, y)
