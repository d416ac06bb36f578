"""Rows of plain values written to a feature sink."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, Callable

from osgeo import gdal
from qgis.core import QgsFeature, QgsFeatureSink, QgsFields, QgsGeometry, QgsProcessingUtils

from ....core.errors import PlannerError
from ....core.horizon.profile import Cause
from ....core.timescales import iso_text
from ....core.wording import spreadsheet_safe, whole_sentences
from ...compat import make_field, tr, utc_date_time
from ...zoned_times import is_zoned
from .fields import FIELDS
from .kept_fields import NOTHING_KEPT, KeptFields

_SHP_BYTES = 254  # of text in a field
_date_time = lru_cache(maxsize=4096)(utc_date_time)
_iso_text = lru_cache(maxsize=4096)(iso_text)
# A numpy scalar would make a memory layer drop the feature, and what is not finite is NULL.
_CONVERTERS: dict[str, Callable[[Any], Any]] = {
    "int": lambda value: int(value) if value is not None and math.isfinite(value) else None,
    "float": lambda value: float(value) if value is not None and math.isfinite(value) else None,
    "time": lambda value: _date_time(float(value)) if value is not None and math.isfinite(value) else None,
    "iso": lambda value: _iso_text(float(value)) if value is not None and math.isfinite(value) else None,
    "text": lambda value: str(value) if value else None,
    "cause": lambda value: Cause(int(value)).name.lower() if value is not None and value > 0 else None,
}


# QGIS writes a time without its zone into most formats, so in all files but a GeoPackage it is text.
_HOLD_TIMES = ("", ".gpkg")


def stored_value(name: str, value: Any) -> Any:
    """A value of one of our fields as a layer takes it."""
    return _CONVERTERS[FIELDS[name][0]](value)


class TableLayout:
    """The fields of a table: the input's, if they are kept, and then ours. A clash gets QGIS's usual suffix."""

    def __init__(
        self, names: Sequence[str], kept: KeptFields = NOTHING_KEPT, ending: str = "", renumber: bool = False
    ) -> None:
        self.names, self.kept, self.ending, self.renumber = tuple(names), kept, ending, renumber
        self.kinds = [FIELDS[name][0] for name in names]
        self.times_as_text = ending not in _HOLD_TIMES
        if self.times_as_text:
            self.kinds = ["iso" if kind == "time" else kind for kind in self.kinds]
        own = QgsFields()
        for name, kind in zip(names, self.kinds):
            field = make_field(name, "text" if kind in ("iso", "cause") else kind)
            field.setAlias(tr(FIELDS[name][1]))
            own.append(field)
        self.has_source_key = kept.has_source_key(in_file_with_key=renumber and bool(ending))
        combine, trailing = QgsProcessingUtils.combineFields, kept.trailing(self.has_source_key)
        self.fields = combine(combine(kept.leading(renumber, ending, self.times_as_text), own), trailing)
        self._from_end = len(names) + len(trailing)

    def own_places(self, fields: QgsFields) -> dict[str, int]:
        """Where our fields are in a layer of this table, whatever a clash or the format has made of their names."""
        return {name: place for place, name in enumerate(self.names, len(fields) - self._from_end)}


class Table:
    """A sink that takes rows of numbers and text. `shown_as` names it in messages."""

    def __init__(self, sink: Any, layout: TableLayout, shown_as: str) -> None:
        self._sink, self.layout, self._shown_as = sink, layout, shown_as
        self._converters = [_CONVERTERS[kind] for kind in layout.kinds]
        for name in {"verdict", "advice"}.intersection(layout.names) if layout.ending == ".shp" else ():
            self._converters[layout.names.index(name)] = lambda text: text and whole_sentences(text, _SHP_BYTES)
        places = layout.own_places(layout.fields).values()
        self.time_fields = [layout.fields.at(p).name() for p, kind in zip(places, layout.kinds) if kind == "time"]
        if not layout.times_as_text:
            self.time_fields += [layout.fields.at(place).name() for place in layout.kept.zoned]
        self.count = 0

    def add(self, values: Iterable[Any], geometry: QgsGeometry | None = None, kept: Sequence[Any] = ()) -> None:
        """`values` are in the order of our own fields, with times in UTC seconds; `kept` are the input's."""
        layout = self.layout
        own = [convert(value) for convert, value in zip(self._converters, values)]
        attributes = layout.kept.around(kept, own, self.count + 1 if layout.renumber else None, layout.has_source_key)
        for place in layout.kept.zoned if kept else ():
            if is_zoned(value := attributes[place]):
                attributes[place] = _CONVERTERS["iso" if layout.times_as_text else "time"](
                    value.toMSecsSinceEpoch() / 1000
                )
        if layout.ending == ".csv":
            attributes = [spreadsheet_safe(value) if isinstance(value, str) else value for value in attributes]
        feature = QgsFeature(layout.fields)
        feature.setAttributes(attributes)
        if geometry is not None:
            feature.setGeometry(geometry)
        if not self._sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
            raise self.failure(self._sink.lastError())
        self.count += 1

    def add_named(self, values: dict[str, Any], geometry: QgsGeometry | None = None, kept: Sequence[Any] = ()) -> None:
        """As `add`, by name. Fields that are not in `values` are NULL."""
        self.add(map(values.get, self.layout.names), geometry, kept)

    def failure(self, detail: str) -> PlannerError:
        """The error for a table that did not take all its rows."""
        return PlannerError(
            f"'{self._shown_as}' could not be written whole: {detail.strip() or 'the driver gave no reason'}. "
            "Check that the disk is not full and that the format can hold these fields."
        )

    def close(self) -> bool:
        """Returns whether all was flushed. Dropping the sink is what closes its file."""
        sink, self._sink = self._sink, None
        flushed = sink is None or bool(sink.flushBuffer())
        gdal.ErrorReset()
        del sink
        return flushed and not (self.layout.ending and gdal.GetLastErrorType() >= gdal.CE_Failure)
