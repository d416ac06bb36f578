"""The zones of a layer's times, which older QGIS drops as it reads a file."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from osgeo import gdal
from qgis.core import QgsFeature, QgsFields, QgsProviderRegistry
from qgis.PyQt.QtCore import QDateTime, Qt

from .datasets import open_dataset

_UTC_FLAG, _FLAG_STEP_S = 100, 900  # OGR counts quarter hours from 100


def is_zoned(value: Any) -> bool:
    """Whether a value is a time that knows its instant."""
    return isinstance(value, QDateTime) and value.isValid() and value.timeSpec() != Qt.TimeSpec.LocalTime


def restore_zones(ogr_source: str, fields: QgsFields, features: Sequence[QgsFeature]) -> None:
    """Gives each time the zone that its file states."""
    lacking = [
        (feature, place)
        for place, field in enumerate(fields)
        if field.typeName().lower() == "datetime"
        for feature in features
        if isinstance(feature[place], QDateTime) and not is_zoned(feature[place])
    ]
    parts = QgsProviderRegistry.instance().decodeUri("ogr", ogr_source)
    dataset = open_dataset(parts["path"], gdal.OF_VECTOR) if lacking and ogr_source else None
    layer = dataset and dataset.GetLayer(parts.get("layerName") or parts.get("layerId") or 0)
    if not layer:
        return
    indices = {place: layer.GetLayerDefn().GetFieldIndex(fields.at(place).name()) for _, place in lacking}
    stored = {
        (row.GetFID(), place): row.GetFieldAsDateTime(index)
        for row in layer
        for place, index in indices.items()
        if index >= 0 and row.IsFieldSetAndNotNull(index)
    }
    for feature, place in lacking:
        value, (*clock, flag) = feature[place], stored.get((feature.id(), place), [0])
        date, time = value.date(), value.time()
        # An edit that is not saved yet differs from the file.
        if flag > 1 and clock[:5] == [date.year(), date.month(), date.day(), time.hour(), time.minute()]:
            feature[place] = QDateTime(date, time, Qt.TimeSpec.UTC).addSecs((_UTC_FLAG - flag) * _FLAG_STEP_S)
