"""What a table's file needs once QGIS has closed it: a count of its rows, the zone on its times, a fresh look."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from osgeo import gdal
from qgis.core import Qgis, QgsExpression, QgsVectorLayer

from ...datasets import failures_raised, open_dataset


def count_rows(path: Path) -> int:
    """The rows in a file's first layer; 0 if it cannot be opened."""
    dataset = open_dataset(path, gdal.OF_VECTOR)
    return dataset.GetLayer(0).GetFeatureCount() if dataset and dataset.GetLayerCount() else 0


def layer_names(path: Path) -> set[str]:
    """Those of a file's layers, in lower case; none if it cannot be opened."""
    dataset = open_dataset(path, gdal.OF_VECTOR)
    count = dataset.GetLayerCount() if dataset else 0
    return {dataset.GetLayer(index).GetName().lower() for index in range(count)}


def is_whole(path: Path, rows: int) -> bool:
    """Drivers can lose rows without a word when the disk fills, so a file is read back."""
    ending = path.suffix.lower()
    if not rows:
        return True
    if not path.exists():
        return False
    if ending in (".csv", ".geojson") and not _ends_properly(path):
        return False
    try:
        dataset = open_dataset(path, gdal.OF_VECTOR)
        if ending not in (".gpkg", ".shp", ".dbf", ".csv", ".geojson", ".sqlite"):
            # Other formats may split or drop rows by design, and some cannot be read back at all.
            return dataset is not None or ending not in (".xlsx", ".ods", ".fgb", ".gml", ".kml", ".tab")
        layer = dataset.GetLayer(0) if dataset else None
        if layer is None or layer.GetFeatureCount() < rows:
            return False
        # A Shapefile is counted by its index, while its attributes lie in a file of their own.
        return ending != ".shp" or (layer.GetLayerDefn().GetFieldCount() > 0 and layer.GetFeature(rows - 1) is not None)
    except RuntimeError:
        return False


def _ends_properly(path: Path) -> bool:
    with open(path, "rb") as file:
        file.seek(max(os.path.getsize(path) - 16, 0))
        tail = file.read()
    return tail.endswith(b"\n") if path.suffix.lower() == ".csv" else tail.split()[-2:] == [b"]", b"}"]


def mark_as_utc(path: Path, time_fields: Sequence[str]) -> None:
    """Before 3.32, QGIS writes a GeoPackage's times without their zone. Raises OSError."""
    if Qgis.QGIS_VERSION_INT >= 33200 or not time_fields or path.suffix.lower() != ".gpkg":
        return
    with failures_raised():
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
        layer, quoted = dataset.GetLayer(0), QgsExpression.quotedColumnRef
        table = quoted(layer.GetName())
        for field in (quoted(name) for name in time_fields if layer.GetLayerDefn().GetFieldIndex(name) >= 0):
            dataset.ExecuteSQL(f"UPDATE {table} SET {field} = {field} || 'Z' WHERE {field} NOT LIKE '%Z'")  # nosec B608


def drop_connections(path: Path) -> None:
    """QGIS shares one connection among a file's layers, and through it would go on seeing the file as it was."""
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(str(path), "", "ogr", options)
    if not layer.isValid():
        return
    provider = layer.dataProvider()
    # Only opening the file for writing makes QGIS list its tables again.
    if path.suffix.lower() in (".gpkg", ".sqlite") and provider.enterUpdateMode():
        provider.leaveUpdateMode()
    provider.reloadData()
