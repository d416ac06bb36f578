"""Declared options and outputs as Processing's parameters."""

from __future__ import annotations

from functools import cache
from typing import Any

from qgis.core import (
    Qgis,
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDateTime,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExpression,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsPropertyDefinition,
)

from ..compat import tr
from ..options import Geometry, Option, Output, OutputKind, ValueKind

Parameter = Any  # a QgsProcessingParameterDefinition; the bindings have no types
# Users' models hold this name, so the class must stay where it is.
_ORBIT_FILES_WIDGET = f"{__name__.rsplit('.', 2)[0]}.orbit_files_widget.OrbitFilesWidget"
ORBIT_FILES_TYPE = "gnssplanner_orbit_files"
_SOURCE_TYPES = {
    Geometry.NONE: QgsProcessing.SourceType.TypeVector,
    Geometry.ANY: QgsProcessing.SourceType.TypeVectorAnyGeometry,
    Geometry.POINTS: QgsProcessing.SourceType.TypeVectorPoint,
    Geometry.LINES: QgsProcessing.SourceType.TypeVectorLine,
    Geometry.POLYGONS: QgsProcessing.SourceType.TypeVectorPolygon,
}
_PLAIN_CLASSES = {
    ValueKind.TIME: QgsProcessingParameterDateTime,
    ValueKind.UTC_TIME: QgsProcessingParameterDateTime,
    ValueKind.TEXT: QgsProcessingParameterString,
    ValueKind.SATELLITES: QgsProcessingParameterString,
    ValueKind.FILE: QgsProcessingParameterFile,
    ValueKind.RASTER: QgsProcessingParameterRasterLayer,
    ValueKind.POINT: QgsProcessingParameterPoint,
    ValueKind.EXTENT: QgsProcessingParameterExtent,
}


def needs_widget_factory() -> bool:
    """From 4.2, QGIS may ignore a widget's Python class, and takes one only from a factory that has been registered."""
    return bool(Qgis.QGIS_VERSION_INT >= 40200)


@cache
def input_parameter(option: Option) -> Parameter:
    """Built once, to keep QGIS's start short; an algorithm takes a clone."""
    parameter = _bare_parameter(option)
    parameter.setHelp(tr(option.help))
    if option.advanced:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    if option.per_feature:
        parameter.setIsDynamic(True)
        parameter.setDynamicLayerParameterName("INPUT")
        template = QgsPropertyDefinition.StandardPropertyTemplate.DoublePositive
        parameter.setDynamicPropertyDefinition(QgsPropertyDefinition(option.name, tr(option.label), template))
    return parameter


def _bare_parameter(option: Option) -> Parameter:
    name, label, kind = option.name, tr(option.label), option.kind
    if kind in (ValueKind.NUMBER, ValueKind.WHOLE):
        return _number(option)
    if kind is ValueKind.FLAG:
        return QgsProcessingParameterBoolean(name, label, defaultValue=option.default)
    if kind in (ValueKind.CHOICE, ValueKind.CHOICES):
        several = kind is ValueKind.CHOICES
        default = list(option.default) if several else int(option.default)
        return QgsProcessingParameterEnum(name, label, list(map(tr, option.choices)), several, default)
    if kind is ValueKind.FEATURES:
        kinds = (Geometry.POLYGONS, Geometry.LINES) if option.geometry is Geometry.OUTLINES else (option.geometry,)
        types = [_SOURCE_TYPES[each] for each in kinds]
        return QgsProcessingParameterFeatureSource(name, label, types, optional=option.optional)
    if kind is ValueKind.FIELD:
        return QgsProcessingParameterField(name, label, parentLayerParameterName=option.parent, optional=True)
    if kind is ValueKind.EXPRESSION:
        return QgsProcessingParameterExpression(name, label, parentLayerParameterName=option.parent, optional=True)
    if kind is ValueKind.FILES:
        files = QgsProcessingParameterMultipleLayers(name, label, QgsProcessing.SourceType.TypeFile, optional=True)
        by_factory = {"widget_type": ORBIT_FILES_TYPE} if needs_widget_factory() else {}
        files.setMetadata({"widget_wrapper": by_factory or {"class": _ORBIT_FILES_WIDGET}})
        return files
    return _PLAIN_CLASSES[kind](name, label, defaultValue=option.default or None, optional=option.optional)


def _number(option: Option) -> Parameter:
    types, (low, high) = QgsProcessingParameterNumber.Type, option.limits
    is_whole = option.kind is ValueKind.WHOLE
    default = None if option.optional else option.default
    parameter = QgsProcessingParameterNumber(
        option.name, tr(option.label), types.Integer if is_whole else types.Double, default, option.optional, low, high
    )
    if not is_whole and not option.optional:
        parameter.setMetadata({"widget_wrapper": {"decimals": 2}})
    return parameter


def output_parameter(output: Output) -> Parameter:
    """The destination parameter of an output."""
    name, label = output.name, tr(output.label)
    wanted = {"optional": not output.required, "createByDefault": output.required or output.by_default}
    if output.kind is OutputKind.TABLE:
        parameter = QgsProcessingParameterFeatureSink(name, label, _SOURCE_TYPES[output.geometry], **wanted)
        parameter.setSupportsAppend(True)
    elif output.kind is OutputKind.RASTER:
        parameter = QgsProcessingParameterRasterDestination(name, label, **wanted)
    elif output.kind is OutputKind.FILE:
        parameter = QgsProcessingParameterFileDestination(name, label, output.file_filter, **wanted)
    else:
        parameter = QgsProcessingParameterFolderDestination(name, label, **wanted)
    parameter.setHelp(tr(output.help))
    return parameter
