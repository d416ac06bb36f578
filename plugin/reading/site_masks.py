"""Each site's own horizon file, named in a field."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsFeatureRequest

from ...core.errors import PlannerError
from ...core.horizon.masks.files import read_mask
from ...core.horizon.masks.formats import MaskFormat
from ...core.horizon.profile import Horizon
from ..compat import is_null
from ..layers import VectorSource
from ..run import Run

_MASKS_DESCRIBED = 20  # in the log


def _folders(run: Run, source: VectorSource) -> list[str]:
    """Where a relative path is looked for: beside the layer, then beside the project."""
    return [os.path.dirname(source.origin.parts.get("path") or ""), run.layers.project_folder]


def _path(value: Any, folders: Sequence[str]) -> str:
    name = "" if is_null(value) else str(value).strip().strip('"')
    candidates = (os.path.join(folder, name) for folder in folders)
    return next(filter(os.path.isfile, candidates), name) if name else ""


def every_mask_path(run: Run) -> list[str]:
    """The files that MASK_FIELD names, also for features that are not selected."""
    paths: set[str] = set()
    for name in ("INPUT", "BASES"):
        source = run.layers.vectors.get(name)
        index = source.fields.lookupField(run.request.mask_field) if source and run.request.mask_field else -1
        if source and index >= 0:
            values = set()
            for feature in source.read_unselected_too(QgsFeatureRequest().setSubsetOfAttributes([index])):
                run.monitor.check()
                values.add("" if is_null(feature[index]) else str(feature[index]))
            folders = _folders(run, source)
            paths.update(_path(value, folders) for value in values)
    return sorted(paths - {""})


def read_site_masks(
    run: Run, source: VectorSource, features: Sequence[QgsFeature], index: int
) -> tuple[np.ndarray, np.ndarray]:
    """For each feature its Horizon or None, and why its file cannot be read or "". `index` is the field's, or -1."""
    masks, faults = np.full(len(features), None), np.full(len(features), "", object)
    if index < 0:
        return masks, faults
    folders = _folders(run, source)
    known: dict[str, tuple[Horizon | None, str]] = {}
    doubts: list[str] = []
    for place, feature in enumerate(features):
        path = _path(feature[index], folders)
        if not path:
            continue
        if path not in known:
            try:
                mask = read_mask(path, MaskFormat(run.request.mask_format))
            except PlannerError as error:
                known[path] = None, str(error)
            else:
                known[path] = mask.horizon, ""
                if len(known) <= _MASKS_DESCRIBED:
                    run.messages.say(mask.description)
                doubts += mask.warnings
        masks[place], faults[place] = known[path]
    run.messages.warn_all(doubts[:_MASKS_DESCRIBED])
    if len(doubts) > _MASKS_DESCRIBED:
        run.messages.warn(f"The masks of MASK_FIELD raise {len(doubts) - _MASKS_DESCRIBED:,} more such doubts.")
    return masks, faults
