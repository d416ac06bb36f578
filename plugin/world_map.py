"""The rough map of the countries that comes with QGIS."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsFeatureRequest, QgsRectangle, QgsVectorLayer

from ..core.frames import signed_deg


def countries() -> QgsVectorLayer:
    """It is invalid, and has no features, where an install lacks it."""
    return QgsVectorLayer(f"{QgsApplication.pkgDataPath()}/resources/data/world_map.gpkg|layername=countries")


def has_land(box: QgsRectangle) -> bool:
    """Whether the map shows land in a box of degrees, which may lie beyond the antimeridian."""
    turn = float(signed_deg(box.center().x())) - box.center().x()
    moved = QgsRectangle(box.xMinimum() + turn, box.yMinimum(), box.xMaximum() + turn, box.yMaximum())
    layer = countries()
    return any(feature.geometry().intersects(moved) for feature in layer.getFeatures(QgsFeatureRequest(moved)))
