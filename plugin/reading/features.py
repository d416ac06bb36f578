"""Input features as sites: their names, antenna heights and masks, and what is wrong with any of them."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsExpression, QgsFeature, QgsFeatureRequest, QgsProperty, QgsWkbTypes

from ...core.errors import PlannerError, check_count
from ...core.horizon.masks import read_mask
from ...core.horizon.profile import Horizon
from ...core.sites import Sites
from ...core.text import length_m
from ..compat import is_null
from ..geometry import like, parts_of, point
from ..inputs import UNCHECKED, Inputs

MAX_SITES = 5_000_000
NO_GEOMETRY = "no geometry"


def distinct(names: Iterable[str]) -> list[str]:
    """Repeated names get a number, so that a name finds one site in every table."""
    names = list(names)
    taken, seen = set(names), Counter[str]()
    result = []
    for name in names:
        seen[name] += 1
        unique = name
        while seen[name] > 1 and (unique := f"{name} ({seen[name]})") in taken:
            seen[name] += 1
        taken.add(unique)
        result.append(unique)
    return result


class Layer:
    """All features of a source parameter, with the values that parameters take from them."""

    def __init__(self, inputs: Inputs, parameter: str = "INPUT", name_parameter: str = "NAME_FIELD") -> None:
        self._inputs, self._parameter = inputs, parameter
        self.source = source = inputs.source(parameter)
        self.crs, self.fields, self.degrees = source.sourceCrs(), source.fields(), inputs.degrees(source)
        self.wkb_type = source.wkbType()
        check_count(source.featureCount(), MAX_SITES, "features", "Split the layer.")
        self.features: list[QgsFeature] = []
        for feature in source.getFeatures(QgsFeatureRequest(), UNCHECKED):
            inputs.monitor.check()
            self.features.append(feature)
        if not self.features:
            inputs.warn(f"The layer '{source.sourceName()}' has no features, or none are selected.")
        index = inputs.field_index(name_parameter, source)
        if index < 0 and parameter != "INPUT" and inputs.has("NAME_FIELD"):
            index = self.fields.lookupField(inputs.text("NAME_FIELD"))
        self.names = [_name(feature, index) for feature in self.features]
        self.use_z = inputs.flag("USE_Z") and QgsWkbTypes.hasZ(self.wkb_type)
        if inputs.flag("USE_Z") and not self.use_z:
            message = f"The layer '{source.sourceName()}' has no Z values to stand on (USE_Z)."
            if parameter == "INPUT":
                raise PlannerError(f"{message} Turn that off, or give the features Z.")
            inputs.warn(f"{message} Its antennas stand on the ground.")

    def numbers(self, name: str) -> np.ndarray:
        """A parameter's value for each feature; NaN where a data-defined one gives none."""
        value = self._inputs.parameters.get(name)
        if not isinstance(value, QgsProperty) or not value.isActive():
            return np.full(len(self.features), self._inputs.number(name))
        values = self.evaluate(value.asExpression(), name)
        return np.array([np.nan if is_null(v) else length_m(v) for v in values], float)

    def evaluate(self, text: str, name: str, *, strict: bool = False) -> list[Any]:
        """An expression's value for each feature. Where it fails that is NULL, or with `strict` an error."""
        inputs = self._inputs
        context = inputs.algorithm.createExpressionContext(inputs.parameters, inputs.context, self.source)
        context.setFields(self.fields)
        expression = QgsExpression(text)
        if expression.hasParserError():
            raise PlannerError(f"The expression for {name} cannot be read: {expression.parserErrorString().strip()}")
        unknown = [
            c
            for c in expression.referencedColumns()
            if c != QgsFeatureRequest.ALL_ATTRIBUTES and self.fields.lookupField(c) < 0
        ]
        if unknown:
            raise PlannerError(
                f"The expression for {name} uses the field '{unknown[0]}', which '{self.source.sourceName()}' lacks."
            )
        expression.prepare(context)
        values = []
        for feature in self.features:
            inputs.monitor.check()
            context.setFeature(feature)
            values.append(expression.evaluate(context))
            if strict and expression.hasEvalError():
                raise PlannerError(
                    f"The expression for {name} fails on feature {feature.id()}: {expression.evalErrorString()}"
                )
        return values

    def sites(self, owner: np.ndarray, vertices: np.ndarray, faults: Sequence[str] | str = "", **more: Any) -> Sites:
        """Sites at vertices [site, x y z ...], each of which belongs to the feature `owner` [site]."""
        fault = np.empty(len(owner), object)
        fault[:] = faults
        masks, mask_faults = self._masks()
        fault = np.where(fault == "", mask_faults[owner], fault)
        z_m = vertices[:, 2] if self.use_z else np.nan
        if self.use_z:
            fault[(fault == "") & ~np.isfinite(z_m)] = "no Z value to stand on"
        lon, lat = self.degrees.checked_degrees(vertices[:, 0], vertices[:, 1])
        antenna_m = self.numbers("ANTENNA_HEIGHT")[owner]
        return Sites.at(lon, lat, antenna_m, z_m=z_m, mask=masks[owner], fault=fault, **more)

    def _masks(self) -> tuple[np.ndarray, np.ndarray]:
        inputs = self._inputs
        masks, faults = np.full(len(self.features), None), np.full(len(self.features), "", object)
        if self._parameter == "INPUT":
            index = inputs.field_index("MASK_FIELD", self.source)
        else:
            index = self.fields.lookupField(inputs.text("MASK_FIELD")) if inputs.has("MASK_FIELD") else -1
        if index < 0:
            return masks, faults
        project = inputs.context.project()
        folders = [
            os.path.dirname(inputs.origin(self._parameter)[0]),
            project.homePath() if project else "",
        ]
        known: dict[str, tuple[Horizon | None, str]] = {"": (None, "")}
        for place, feature in enumerate(self.features):
            path = "" if is_null(feature[index]) else str(feature[index]).strip().strip('"')
            if path not in known:
                found = next((p for f in folders if os.path.isfile(p := os.path.join(f, path))), path)
                try:
                    mask = read_mask(found, inputs.mask_format)
                    known[path] = mask.horizon, ""
                    if len(known) <= 21:
                        inputs.say(mask.description)
                except PlannerError as error:
                    known[path] = None, str(error)
            masks[place], faults[place] = known[path]
        return masks, faults


def _name(feature: QgsFeature, index: int) -> str:
    value: Any = feature[index] if index >= 0 else None
    if is_null(value) or not str(value).strip():
        return str(feature.id())
    if hasattr(value, "toPyDateTime") or hasattr(value, "toPyDate"):
        return str(value.toString("yyyy-MM-dd"))
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


@dataclass(frozen=True)
class Points:
    """A site for each point of a layer, and for each part of a multipoint."""

    layer: Layer
    owner: np.ndarray
    vertices: np.ndarray  # [site, x y z m]
    names: list[str]
    sites: Sites

    @classmethod
    def read(cls, inputs: Inputs, parameter: str = "INPUT", name_parameter: str = "NAME_FIELD") -> Points:
        layer = Layer(inputs, parameter, name_parameter)
        owners, rows, faults = [], [], []
        for index, feature in enumerate(layer.features):
            geometry = feature.geometry()
            parts = parts_of(geometry)
            if any(part.dimension() for part in parts):
                raise PlannerError(f"The layer '{layer.source.sourceName()}' must hold points, not lines or polygons.")
            for part in parts or [None]:
                owners.append(index)
                rows.append((np.nan,) * 4 if part is None else (part.x(), part.y(), part.z(), part.m()))
                faults.append(NO_GEOMETRY if part is None else "")
        owner, vertices = np.array(owners, np.intp), np.array(rows, float).reshape(-1, 4)
        return cls(
            layer, owner, vertices, distinct(layer.names[i] for i in owners), layer.sites(owner, vertices, faults)
        )

    def __len__(self) -> int:
        return len(self.owner)

    @property
    def wkb_type(self) -> Any:
        return like(QgsWkbTypes.Type.Point, self.layer.wkb_type)

    def row(self, site: int) -> dict[str, Any]:
        """The geometry and the input's attributes, as a table takes them."""
        located = not np.isnan(self.vertices[site, 0])
        geometry = point(self.vertices[site], self.layer.wkb_type) if located else None
        return {"geometry": geometry, "kept": self.layer.features[self.owner[site]].attributes()}
