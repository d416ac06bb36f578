"""Processing's parameter values as a request and its layers, and a request as parameter values."""

from __future__ import annotations

import os
from collections.abc import Sequence
from datetime import datetime, tzinfo
from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsProcessingFeatureSourceDefinition,
    QgsProperty,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt

from ...core.errors import PlannerError, check_range
from ...core.parsing.dates import span_doubt
from ...core.parsing.places import parse_coordinates
from ...core.parsing.satellites import parse_satellites
from ...core.parsing.times import to_utc
from ...core.timescales import UTC, moment, occurs_twice, zone_name
from ..compat import is_null
from ..geometry import wgs84
from ..layers import Layers, RasterSource, VectorSource, origins_of
from ..options import Extent, MapPoint, Option, ValueKind
from ..request import OPTIONS, Request
from ..zoned_times import is_zoned, restore_zones
from ..zones import read_zone
from .typed_values import is_typed_number, is_typed_place

_WKT = QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED


def read_request(
    algorithm: Any, options: Sequence[Option], parameters: dict[str, Any], context: Any, in_dialog: bool = False
) -> tuple[Request, Layers]:
    """Reads every option of an algorithm. Call it in the thread that owns the layers."""
    reader = _Reader(algorithm, parameters, context, in_dialog)
    field_names = {(option.name, option.kind): name for name, option in OPTIONS.items()}
    shared, own = {}, {}
    # An extent is read in the DEM's CRS, so it goes last.
    for option in sorted(options, key=lambda option: option.kind is ValueKind.EXTENT):
        if (option.name, option.kind) in field_names:
            shared[field_names[option.name, option.kind]] = reader.value(option)
        else:
            own[option.name] = reader.value(option)
    understood = {"understood": tuple(reader.understood), "start_doubt": reader.start_doubt}
    return Request(**shared, own=own | understood, expressions=reader.expressions), reader.layers


def as_parameters(request: Request) -> dict[str, Any]:
    """The shared fields of a request as the values that fill an algorithm's dialog."""
    parameters = {}
    for name, option in OPTIONS.items():
        value = getattr(request, name)
        if option.optional and not value:
            value = None
        elif option.kind is ValueKind.TIME:
            wall_clock = f"{moment(value, read_zone(request.zone)):%Y-%m-%dT%H:%M:%S}"
            value = QDateTime.fromString(wall_clock, Qt.DateFormat.ISODate)
        elif option.kind is ValueKind.SATELLITES:
            value = ", ".join(value)
        elif option.kind is ValueKind.CHOICE:
            value = int(value)
        elif isinstance(value, tuple):
            value = list(value)
        parameters[option.name] = value
    if request.start_s and occurs_twice(start := moment(request.start_s, read_zone(request.zone))) and start.fold:
        # The dialog holds only a clock time, which would be taken for the first of the two.
        parameters["TIME_ZONE"] = f"UTC{start:%z}"
    if request.nominal:
        parameters["ORBITS"] = None
    return parameters


class _Reader:
    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any, in_dialog: bool) -> None:
        self._in_dialog = in_dialog
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        project = context.project()
        self.layers = Layers(context.transformContext())
        if project:
            self.layers = Layers.of_project(project, context.transformContext())
        self.expressions: dict[str, str] = {}
        self.understood: list[str] = []  # how typed values were read, for the log
        self.start_doubt = ""

    def value(self, option: Option) -> Any:
        """The option's plain value. A layer is also added to `layers`, and a data-defined value to `expressions`."""
        given, kind = self._parameters.get(option.name), option.kind
        is_empty = is_null(given) or (isinstance(given, str) and not given)
        if is_empty and (option.optional or kind not in (ValueKind.FEATURES, ValueKind.RASTER)):
            return option.default
        if option.per_feature and isinstance(given, QgsProperty) and given.isActive():
            self.expressions[option.name] = given.asExpression()
            return option.default

        algorithm, asked = self._algorithm, (self._parameters, option.name, self._context)
        if kind in (ValueKind.NUMBER, ValueKind.WHOLE):
            number = self._number(option, given)
            check_range(option.name, number, *option.limits)
            return round(number) if kind is ValueKind.WHOLE else float(number)
        if kind is ValueKind.FLAG:
            return bool(algorithm.parameterAsBoolean(*asked))
        if kind is ValueKind.CHOICE:
            return type(option.default)(algorithm.parameterAsEnum(*asked))
        if kind is ValueKind.CHOICES:
            return tuple(algorithm.parameterAsEnums(*asked))
        if kind is ValueKind.SATELLITES:
            sats = tuple(sorted(parse_satellites(algorithm.parameterAsString(*asked))))
            self.understood += [f"To exclude: {', '.join(sats)}."] if sats else []
            return sats
        if kind is ValueKind.TIME:
            zone = read_zone(algorithm.parameterAsString(self._parameters, "TIME_ZONE", self._context))
            return self._time_s(given, zone)
        if kind is ValueKind.UTC_TIME:
            return self._time_s(given, UTC)
        if kind is ValueKind.FILES:
            return _paths(algorithm.parameterAsFileList(*asked))
        if kind is ValueKind.RASTER:
            return self._raster(option.name)
        if kind is ValueKind.FEATURES:
            return self._features(option.name)
        if kind is ValueKind.EXTENT:
            return self._extent(option.name)
        if is_typed_place(option, given):
            typed = parse_coordinates(str(given))
            return MapPoint(typed.x, typed.y, wgs84().toWkt(_WKT) if typed.in_degrees else "")
        if kind is ValueKind.POINT:
            place, crs = algorithm.parameterAsPoint(*asked), algorithm.parameterAsPointCrs(*asked)
            return MapPoint(place.x(), place.y(), crs.toWkt(_WKT) if crs.isValid() else "")
        return str(algorithm.parameterAsString(*asked))

    def _number(self, option: Option, given: Any) -> float:
        """QGIS would put the default in place of any text that it cannot read, also where a model computes it."""
        if isinstance(given, QgsProperty):
            given = given.value(self._context.expressionContext(), None)[0]
        if not is_typed_number(option, given):
            return float(self._algorithm.parameterAsDouble(self._parameters, option.name, self._context))
        number = option.typed_number(given)
        self.understood.append(f"{option.name} '{given}' is taken as {number:g} {option.unit}".strip() + ".")
        return number

    def _time_s(self, value: Any, zone: tzinfo) -> float | None:
        """From the raw value, since QGIS would take a zoneless time as the machine's."""
        if isinstance(value, QgsProperty):
            value = value.value(self._context.expressionContext(), None)[0]
        if is_null(value) or value == "":
            return None
        if isinstance(value, QDate):
            value = value.toString("yyyy-MM-dd")
        elif isinstance(value, QDateTime):
            value = _iso(value.toUTC()) + "Z" if is_zoned(value) else self._zoneless(value, zone)
        if isinstance(value, str):
            self.start_doubt = self.start_doubt or span_doubt(value)
        return to_utc(value if isinstance(value, datetime) else str(value), zone).timestamp()

    def _zoneless(self, value: QDateTime, zone: tzinfo) -> str:
        """A dialog's time has no zone, but nor has one that older QGIS read from a file, where ours are in UTC."""
        if (
            Qgis.QGIS_VERSION_INT >= 33200
            or self._in_dialog
            or not to_utc(_iso(value), zone).astimezone(zone).utcoffset()
        ):
            return _iso(value)
        if source := self.layers.vectors.get("INPUT"):
            places = [
                place for name in ("best_time", "start", "departure") if (place := source.fields.lookupField(name)) >= 0
            ]
            same = (
                [row for row in source.read(QgsFeatureRequest()) if value in map(row.attribute, places)]
                if places
                else []
            )
            restore_zones(source.ogr_source, source.fields, same)
            for known in (row[place] for row in same for place in places):
                if is_zoned(known) and _iso(known) == _iso(value):
                    self.understood.append(f"START is a time of the layer '{source.name}', and so in UTC.")
                    return _iso(value) + "Z"
        self.start_doubt = (
            f"START has no zone, and is taken as a clock time in {zone_name(zone)}. This QGIS drops the zone of times "
            f"that it reads from files: if START came from one of our layers, give it as {_iso(value)[:16]}Z."
        )
        return _iso(value)

    def _raster(self, name: str) -> str:
        layer = self._algorithm.parameterAsRasterLayer(self._parameters, name, self._context)
        if layer is None:
            raise PlannerError(self._algorithm.invalidRasterError(self._parameters, name))
        self.layers.rasters[name] = RasterSource.of(layer)
        self.layers.origins[name] = origins_of(layer, self._context.project())
        return str(layer.id())

    def _features(self, name: str) -> str:
        algorithm, given = self._algorithm, self._parameters.get(name)
        whole = given.source if isinstance(given, QgsProcessingFeatureSourceDefinition) else given
        chosen = algorithm.parameterAsSource(self._parameters, name, self._context)
        layer = algorithm.parameterAsVectorLayer({name: whole}, name, self._context)
        if chosen is None or layer is None:
            raise PlannerError(algorithm.invalidSourceError(self._parameters, name))
        expression_context = algorithm.createExpressionContext(self._parameters, self._context, chosen)
        self.layers.vectors[name] = VectorSource.of(layer, chosen, expression_context)
        self.layers.origins[name] = origins_of(layer, self._context.project())
        return str(layer.id())

    def _extent(self, name: str) -> Extent:
        """In the DEM's CRS if there is one, else in its own."""
        asked = self._parameters, name, self._context
        dem = self.layers.rasters.get("DEM")
        crs = dem.crs if dem else self._algorithm.parameterAsExtentCrs(*asked)
        crs = crs if crs.isValid() else wgs84()
        box = self._algorithm.parameterAsExtent(*asked, crs)
        wkt = crs.toWkt(_WKT)
        return Extent(box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum(), wkt)


def _paths(items: Sequence[str]) -> tuple[str, ...]:
    """A batch row gives several files as one text."""
    paths: list[str] = []
    for item in items:
        paths += [item] if os.path.exists(item) else item.split(";")
    return tuple(filter(None, paths))


def _iso(when: QDateTime) -> str:
    return f"{when.date().toString(Qt.DateFormat.ISODate)}T{when.time().toString(Qt.DateFormat.ISODateWithMs)}"
