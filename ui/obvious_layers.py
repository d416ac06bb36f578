"""The layers that the dock and the dialogs take without being told."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import Qgis, QgsPointXY, QgsProject, QgsRasterLayer

from ..plugin.downloads.surroundings.sources import WORDS
from ..plugin.geometry import Degrees
from ..plugin.request import OPTIONS
from ..plugin.roles import INPUT_ROLES, marked_at_s, role_of
from .state import DockState

_FIELD_OF = {option.name: name for name, option in OPTIONS.items() if option.name in INPUT_ROLES}
_GROUND = re.compile(r"(?i)(?<![a-z])(dem|dtm|dgm|mnt|mdt|srtm)|elev|terrain|alti|^[ns]\d\d[ew]\d{3}")
_NOT_GROUND = re.compile(r"(?i)dsm|chm|canopy|tree|slope|aspect|shade|ndvi")


def with_obvious_layers(state: DockState, project: QgsProject) -> DockState:
    """With the newest of our own layers in each role that the user has not filled, and else an obvious DEM.

    A dock that downloads for itself takes none of ours, since they end a little way from where they were made.
    """
    roles = {key: role_of(layer) for key, layer in project.mapLayers().items() if layer.isValid()}
    changes: dict[str, Any] = {}
    for role, name in _FIELD_OF.items():
        own = [key for key in roles if roles[key] == role and key not in state.declined]
        in_use = getattr(state, name)
        is_free = not in_use or roles.get(in_use) == role
        if own and is_free and not state.online:
            changes[name] = max(own, key=lambda key: (marked_at_s(project.mapLayer(key)), key == in_use))
    if changes.get("buildings", state.buildings) != state.buildings:  # those fields were another layer's
        changes.update(building_height="", building_base="", building_absolute=False)
    if not (state.dem or state.dem_chosen or "dem" in changes):
        changes["dem"] = _obvious_dem([project.mapLayer(key) for key, role in roles.items() if not role])
    return replace(state, **changes)


def with_choice(state: DockState, changed: list[str], project: QgsProject) -> DockState:
    """After the user has changed some fields: our layers that were passed over for those stay so."""
    if "online" in changed and state.online:  # earlier downloads end a little way from where they were made
        emptied: dict[str, Any] = {name: "" for name in fields_with_ours(state, project) if name not in changed}
        state = replace(state, **emptied)
    roles = [role for role, name in _FIELD_OF.items() if name in changed]
    if not roles:
        return state
    chosen = {getattr(state, _FIELD_OF[role]) for role in roles}
    layers = project.mapLayers()
    declined = {key for key in layers if key in state.declined or role_of(layers[key]) in roles} - chosen
    return replace(state, declined=tuple(sorted(declined)), dem_chosen=state.dem_chosen or "dem" in changed)


def fields_with_ours(state: DockState, project: QgsProject) -> list[str]:
    """The names of the fields that hold a layer which we downloaded."""
    layers = {role: project.mapLayer(getattr(state, name)) for role, name in _FIELD_OF.items()}
    return [_FIELD_OF[role] for role, layer in layers.items() if layer is not None and role_of(layer) == role]


def downloaded_elsewhere(state: DockState, project: QgsProject) -> list[str]:
    """The words for our layers of trees and buildings in use, if the site lies beyond them.

    A few buildings say nothing of how far a download reached, so the trees' raster must end short of the site too.
    """

    def lacks_site(layer: Any) -> bool:
        degrees = Degrees(layer.crs(), project.transformContext(), layer.name())
        (x,), (y,) = degrees.from_degrees(np.array(state.site[:1]), np.array(state.site[1:]))
        return not layer.extent().contains(QgsPointXY(x, y))

    ours = {name: project.mapLayer(getattr(state, name)) for name in fields_with_ours(state, project)}
    roles = [role for role in ("CANOPY", "BUILDINGS") if _FIELD_OF[role] in ours]
    beyond = [role for role in roles if ours[_FIELD_OF[role]].crs().isValid() and lacks_site(ours[_FIELD_OF[role]])]
    return [WORDS[role] for role in beyond] if "CANOPY" in beyond else []


def _obvious_dem(layers: list[Any]) -> str:
    """The id of the only raster of heights, or of the only one named like a DEM; otherwise ""."""
    rasters = [
        layer
        for layer in layers
        if isinstance(layer, QgsRasterLayer)
        and layer.providerType() == "gdal"
        and layer.bandCount() == 1
        and layer.dataProvider().dataType(1) != Qgis.DataType.Byte
        and not _NOT_GROUND.search(layer.name())
    ]
    named = [layer for layer in rasters if _GROUND.search(layer.name())]
    return next((str(found[0].id()) for found in (rasters, named) if len(found) == 1), "")
