"""QGIS raster layers as grids of heights for core."""

from __future__ import annotations

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsRasterBlockFeedback,
    QgsRectangle,
    QgsUnitTypes,
)

from ...core.errors import PlannerError
from ...core.frames import Pair
from ...core.horizon.raster import Raster
from ..datasets import open_dataset
from ..geometry import Degrees
from ..layers import RasterSource
from ..run import Run

_GDAL_CACHE_BYTES = 256_000_000
_capping = threading.Lock()
_TYPES = {
    "Byte": "u1", "Int8": "i1", "UInt16": "u2", "Int16": "i2", "UInt32": "u4", "Int32": "i4",
    "Float32": "f4", "Float64": "f8",
}  # fmt: skip
_DTYPES = {getattr(Qgis.DataType, name): code for name, code in _TYPES.items() if hasattr(Qgis.DataType, name)}
_UNITS = (
    (r"m|met(er|re)s?", 1.0),
    (r"(us|u\.s\.)[ _-]?(survey)?[ _-]?(ft|foot|feet)|(ft|foot)[ _]?us", 1200 / 3937),
    (r"ft|(international )?(foot|feet)", 0.3048),
    (r"dm|decimet(er|re)s?", 0.1),
    (r"cm|centimet(er|re)s?", 0.01),
    (r"mm|millimet(er|re)s?", 0.001),
    (r"km|kilomet(er|re)s?", 1000.0),
)


def open_raster(run: Run, parameter: str, label: str) -> LayerRaster | None:
    """The heights of a raster parameter, or None if it is empty. `label` names it to the user."""
    source = run.layers.rasters.get(parameter)
    if source is None:
        return None
    provider = source.provider
    what = f"The {label if label.isupper() else label.lower()} '{source.name}'"
    if provider is None and source.origin.provider != "wms":
        raise PlannerError(f"{what} cannot be opened. Check that its file is still there.")
    if provider is None or not provider.xSize() or provider.dataType(1) not in _DTYPES or _is_coloured(provider):
        raise PlannerError(
            f"{what} is a picture, such as an RGB image, a hillshade or a WMS layer, and holds no heights. "
            "Choose a raster whose first band is elevation."
        )
    degrees = Degrees(source.crs, run.layers.transform_context, what)
    if parameter == "DEM" and provider.dataType(1) == Qgis.DataType.Byte:
        run.messages.warn(
            f"{what} holds only whole numbers from 0 to 255. If it is a hillshade, the results are meaningless."
        )
    run.messages.sources[label] = source.name
    return LayerRaster(what, provider, degrees, run.request.z_factor or _metres_per_unit(run, source, what))


def _is_coloured(provider: Any) -> bool:
    red_or_palette = (provider.colorInterpretationName(1) or "").lower() in ("red", "palette")
    return red_or_palette or (provider.bandCount() >= 3 and provider.dataType(1) == Qgis.DataType.Byte)


def _metres_per_unit(run: Run, source: RasterSource, what: str) -> float:
    dataset = open_dataset(source.origin.uri, gdal.OF_RASTER) if source.origin.provider == "gdal" else None
    unit = (dataset.GetRasterBand(1).GetUnitType() or "").strip() if dataset else ""
    for pattern, metres in _UNITS:
        if re.fullmatch(pattern, unit.lower()):
            return metres
    if unit:
        run.messages.warn(
            f"{what} states its heights in '{unit}', an unknown unit. They are taken as metres; see Z_FACTOR."
        )
    elif re.search("feet|ft", QgsUnitTypes.encodeUnit(source.crs.mapUnits()).lower()):
        run.messages.warn(
            f"{what} has a CRS in feet, but its band states no unit. Its heights are taken as metres; "
            "if they are feet, set the Z factor (Z_FACTOR) to 0.3048."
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
    """Band 1, through QGIS so that its scale, offset and the user's nodata values apply."""

    def __init__(self, what: str, provider: Any, degrees: Degrees, z_factor: float) -> None:
        box, cols, rows = provider.extent(), provider.xSize(), provider.ySize()
        super().__init__(rows, cols, (box.xMinimum(), box.width() / cols, 0, box.yMaximum(), 0, -box.height() / rows))
        self.degrees, self.extent, self.z_factor = degrees, box, z_factor
        self._what, self._provider = what, provider

    def read(self, row: int, col: int, rows: int, cols: int) -> np.ndarray:
        x0, width, _, y0, _, height = self.geotransform
        # A hair inside the cells' edges, or rounding would make QGIS read one more and resample.
        left, right, top, bottom = col + 1e-4, col + cols - 1e-4, row + 1e-4, row + rows - 1e-4
        box = QgsRectangle(x0 + left * width, y0 + bottom * height, x0 + right * width, y0 + top * height)
        feedback = QgsRasterBlockFeedback()
        with _capped_gdal_cache():
            block = self._provider.block(1, box, cols, rows, feedback)
        if not block.isValid() or feedback.errors():
            detail = " ".join(feedback.errors())[:200]
            raise PlannerError(f"{self._what} cannot be read: its file is damaged or a part is missing. {detail}")
        values = np.frombuffer(bytes(block.data()), _DTYPES[block.dataType()]).reshape(rows, cols)
        with np.errstate(over="ignore", invalid="ignore"):
            missing = np.abs(values) > 1e9
            if block.hasNoDataValue():
                missing |= values == block.noDataValue()
            for span in self._provider.userNoDataValues(1):
                missing |= ~(values < span.min()) & ~(values > span.max())  # an open end is NaN
            if self.z_factor != 1:
                missing |= (values == -9999) | (values == -32768)  # undeclared, and no longer plain once scaled
        return np.where(missing, np.nan, values).astype(np.float32) * np.float32(self.z_factor)

    def project(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> Pair:
        return self.degrees.from_degrees(lon_deg, lat_deg)

    def unproject(self, x: np.ndarray, y: np.ndarray) -> Pair:
        return self.degrees.to_degrees(x, y)
