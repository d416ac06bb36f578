"""Rows of plain values written to a feature sink."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, Callable

from osgeo import gdal
from qgis.core import QgsFeature, QgsFeatureSink, QgsField, QgsFields, QgsGeometry, QgsProcessingUtils

from ...core.errors import PlannerError
from ...core.text import spreadsheet_safe
from ...core.timescales import iso_text
from ..compat import make_field, tr, utc_date_time
from .fields import FIELDS

_date_time = lru_cache(maxsize=4096)(utc_date_time)
_iso_text = lru_cache(maxsize=4096)(iso_text)
# A numpy scalar would make a memory layer drop the feature, and what is not finite is NULL.
_CONVERTERS: dict[str, Callable[[Any], Any]] = {
    "int": lambda value: int(value) if value is not None and math.isfinite(value) else None,
    "float": lambda value: float(value) if value is not None and math.isfinite(value) else None,
    "time": lambda value: _date_time(float(value)) if value is not None and math.isfinite(value) else None,
    "iso": lambda value: _iso_text(float(value)) if value is not None and math.isfinite(value) else None,
    "text": lambda value: str(value) if value else None,
}


def stored_value(name: str, value: Any) -> Any:
    return _CONVERTERS[FIELDS[name][0]](value)


def table_fields(names: Sequence[str], kept: QgsFields | None = None, times_as_text: bool = False) -> QgsFields:
    """The input's fields, if they are kept, and then ours; a clash gets QGIS's usual suffix."""
    own = QgsFields()
    for name in names:
        kind = FIELDS[name][0]
        field = make_field(name, "text" if kind == "time" and times_as_text else kind)
        field.setAlias(tr(FIELDS[name][1]))
        own.append(field)
    copied = QgsFields()
    for field in kept or ():
        # Keys repeat in the output, and such a constraint would reject the repeats.
        copy = QgsField(field)
        copy.setConstraints(type(field.constraints())())
        copied.append(copy)
    return QgsProcessingUtils.combineFields(copied, own)


class Table:
    def __init__(self, sink: Any, names: Sequence[str], fields: QgsFields, destination: str) -> None:
        self._sink, self.names, self.fields, self.destination = sink, tuple(names), fields, destination
        own = list(zip(names, list(fields)[len(fields) - len(names) :]))
        text_type = make_field("", "text").type()
        kinds = ["iso" if FIELDS[n][0] == "time" and field.type() == text_type else FIELDS[n][0] for n, field in own]
        self._converters = [_CONVERTERS[kind] for kind in kinds]
        self.time_fields = [field.name() for (_, field), kind in zip(own, kinds) if kind == "time"]
        self._for_spreadsheet = destination.lower().endswith(".csv")
        self.count = 0

    def add(self, values: Iterable[Any], geometry: QgsGeometry | None = None, kept: Sequence[Any] = ()) -> None:
        """`values` are in the order of the table's own fields, with times in UTC seconds."""
        attributes = [*kept, *[convert(value) for convert, value in zip(self._converters, values)]]
        if self._for_spreadsheet:
            attributes = [spreadsheet_safe(value) if isinstance(value, str) else value for value in attributes]
        feature = QgsFeature(self.fields)
        feature.setAttributes(attributes)
        if geometry is not None:
            feature.setGeometry(geometry)
        if not self._sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
            raise self.failure(self._sink.lastError())
        self.count += 1

    def add_named(self, values: dict[str, Any], geometry: QgsGeometry | None = None, kept: Sequence[Any] = ()) -> None:
        """Fields that are not in `values` are NULL."""
        self.add(map(values.get, self.names), geometry, kept)

    def failure(self, detail: str) -> PlannerError:
        return PlannerError(
            f"'{self.destination}' could not be written whole: {detail.strip() or 'the driver gave no reason'}. "
            "Check that the disk is not full and that the format can hold these fields."
        )

    def close(self) -> bool:
        """Returns whether all was flushed. Dropping the sink is what closes its file."""
        sink, self._sink = self._sink, None
        flushed = sink is None or bool(sink.flushBuffer())
        gdal.ErrorReset()
        del sink
        return flushed and not (os.path.isfile(self.destination) and gdal.GetLastErrorType() >= gdal.CE_Failure)
