"""The unit of heights, from a band or from the vertical part of a CRS."""

from __future__ import annotations

import re
from typing import Any

from osgeo import gdal, osr
from qgis.core import QgsCoordinateReferenceSystem, QgsUnitTypes

from ..datasets import open_dataset, quietly
from ..layers import VectorSource

_UNITS = (
    (r"m|met(er|re)s?", 1.0),
    (r"(us|u\.s\.)[ _-]?(survey)?[ _-]?(ft|foot|feet)|(ft|foot)[ _]?us", 1200 / 3937),
    (r"ft|(international )?(foot|feet)", 0.3048),
    (r"dm|decimet(er|re)s?", 0.1),
    (r"cm|centimet(er|re)s?", 0.01),
    (r"mm|millimet(er|re)s?", 0.001),
    (r"km|kilomet(er|re)s?", 1000.0),
)


def named_unit_m(name: str) -> float | None:
    """Metres in a unit such as `ft`, or None if it is unknown."""
    return next((metres for pattern, metres in _UNITS if re.fullmatch(pattern, name.lower())), None)


def is_in_feet(crs: QgsCoordinateReferenceSystem) -> bool:
    """Whether x and y are in feet, which says nothing of heights but raises a doubt."""
    return bool(re.search("feet|ft", QgsUnitTypes.encodeUnit(crs.mapUnits()).lower()))


def vertical_unit_m(crs: QgsCoordinateReferenceSystem, in_file: Any = None) -> float | None:
    """Metres in the unit of a vertical CRS, or None if there is none.

    QGIS may keep only the horizontal part of a file's CRS, so the file's own OSR reference is asked too.
    """
    stated = osr.SpatialReference()
    with quietly():
        stated.ImportFromWkt(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))
    for reference in (stated, in_file):
        if reference is not None and (reference.IsCompound() or reference.IsVertical()):
            return float(reference.GetTargetLinearUnits("VERT_CS"))
    return None


def z_unit_m(source: VectorSource) -> float | None:
    """Metres in a unit of a vector layer's Z, or None if it states none."""
    parts = source.origin.parts if source.origin.provider == "ogr" else {}
    # Formats that are parsed whole on opening, such as GeoJSON and KML, are in metres by their definition.
    quick_to_open = re.search(r"(?i)\.(gpkg|shp|fgb|gdb|sqlite|vrt)$", parts.get("path") or "")
    dataset = open_dataset(parts["path"], gdal.OF_VECTOR) if quick_to_open else None
    in_file = None
    if dataset:
        name = parts.get("layerName")
        layer = dataset.GetLayerByName(name) if name else dataset.GetLayer(parts.get("layerId") or 0)
        in_file = None if layer is None else layer.GetSpatialRef()
    return vertical_unit_m(source.crs, in_file)
