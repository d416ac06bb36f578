"""What one of our own layers is for. The dock and the dialogs go by that, never by its name."""

from __future__ import annotations

import time
from typing import Any

from qgis.core import QgsRasterLayer

from .datasets import open_dataset

ROLE_KEY = "GNSS_PLANNER_ROLE"  # in a raster file's metadata, and among a layer's keywords
ROLE_PROPERTY, _MARKED_PROPERTY = "gnss_planner/role", "gnss_planner/made"
INPUT_ROLES = ("DEM", "CANOPY", "BUILDINGS")  # each is fit for the parameter of its name
RESULT = "RESULT"  # of any other output, which is fit for none


def give_role(layer: Any, role: str) -> None:
    """The project keeps it with the layer."""
    layer.setCustomProperty(_MARKED_PROPERTY, str(time.time()))
    layer.setCustomProperty(ROLE_PROPERTY, role)


def role_of(layer: Any) -> str:
    """Empty for a layer that is not ours. A file that is added to another project still tells its role."""
    if role := layer.customProperty(ROLE_PROPERTY) or "".join(layer.metadata().keywords(ROLE_KEY)):
        return str(role)
    is_file = isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal" and "://" not in layer.source()
    dataset = open_dataset(layer.source()) if is_file and layer.isValid() else None
    return str(dataset.GetMetadataItem(ROLE_KEY) or "") if dataset else ""


def marked_at_s(layer: Any) -> float:
    """When it was given its role; 0 if its file tells it."""
    return float(layer.customProperty(_MARKED_PROPERTY) or 0)
