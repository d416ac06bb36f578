"""What differs between QGIS 3.22 and 4."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsFeatureSource, QgsField
from qgis.PyQt import QtCore
from qgis.PyQt.QtGui import QIcon

ROOT = Path(__file__).resolve().parents[1]
BAND_TIMES = "gnss_planner/band_times"  # a layer's property, where QGIS cannot give each band a time itself
_TYPES = {
    "int": ("Int", "Int"),
    "float": ("Double", "Double"),
    "text": ("String", "QString"),
    "time": ("DateTime", "QDateTime"),
}


def tr(text: str) -> str:
    """The text in the user's language, where there is a translation."""
    return QtCore.QCoreApplication.translate("GnssPlanner", text)


def icon(name: str = "plugin") -> QIcon:
    """One of the pictures in icons/."""
    return QIcon(str(ROOT / "icons" / f"{name}.svg"))


def make_field(name: str, kind: str) -> QgsField:
    """A field of the kind `int`, `float`, `text` or `time`."""
    old, new = _TYPES[kind]
    if Qgis.QGIS_VERSION_INT >= 33800:
        return QgsField(name, getattr(QtCore.QMetaType.Type, new))
    return QgsField(name, getattr(QtCore.QVariant, old))


def is_null(value: Any) -> bool:
    """Whether an attribute is empty: None on Qt 6, a null QVariant before."""
    return value is None or (hasattr(value, "isNull") and value.isNull())


def has_spatial_index(layer: Any) -> bool:
    """Whether a vector layer is known to have one."""
    if Qgis.QGIS_VERSION_INT >= 33600:
        return bool(layer.hasSpatialIndex() == Qgis.SpatialIndexPresence.Present)
    return bool(layer.hasSpatialIndex() == QgsFeatureSource.SpatialIndexPresence.SpatialIndexPresent)


def utc_date_time(utc_s: float) -> QtCore.QDateTime:
    """Qt's date and time for UTC seconds."""
    return QtCore.QDateTime.fromMSecsSinceEpoch(round(utc_s * 1000), QtCore.Qt.TimeSpec.UTC)
