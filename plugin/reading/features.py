"""Input features as sites: their names, antenna heights and masks, and what is wrong with any of them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Callable

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsWkbTypes,
)

from ...core.errors import PlannerError, check_count
from ...core.parsing.measures import length_m, separator_doubt
from ...core.parsing.text import is_number
from ...core.sites import Sites
from ...core.wording import counted
from ..compat import is_null
from ..geometry import like, parts_of, point
from ..run import Run
from ..zoned_times import restore_zones
from .site_masks import read_site_masks
from .z_values import ZValues

MAX_SITES = 5_000_000
NO_GEOMETRY = "no geometry"
_TYPES = QgsWkbTypes.GeometryType
_GEOMETRY_TYPES = (_TYPES.PointGeometry, _TYPES.LineGeometry, _TYPES.PolygonGeometry)


def distinct(names: Iterable[str]) -> list[str]:
    """Repeated names get a number, so that a name finds one site in every table."""
    names = list(names)
    taken, seen = set(names), Counter[str]()
    result = []
    for name in names:
        seen[name] += 1
        unique = name
        while seen[name] > 1 and unique in taken:
            unique = f"{name} ({seen[name]})"
            if unique in taken:
                seen[name] += 1
        taken.add(unique)
        result.append(unique)
    return result


class InputLayer:
    """All features of a layer parameter, with the values that other parameters take from them."""

    def __init__(self, run: Run, parameter: str = "INPUT", dimension: int = 0) -> None:
        """Of a layer with mixed geometry, only the features with parts of this `dimension` are taken."""
        self._run, self._is_main = run, parameter == "INPUT"
        self._source = source = run.layers.vectors[parameter]
        self.name, self.crs, self.fields, self.wkb_type = source.name, source.crs, source.fields, source.wkb_type
        self.degrees = run.layers.degrees(source.crs, f"The layer '{self.name}'")
        check_count(source.count, MAX_SITES, "features", "Split the layer.")
        self.features: list[QgsFeature] = []
        for feature in source.read(QgsFeatureRequest()):
            run.monitor.check()
            self.features.append(feature)
        if not self.features:
            run.messages.warn(f"The layer '{self.name}' has no features, or none are selected.")
        self._keep_only(dimension)
        restore_zones(source.ogr_source, self.fields, self.features)

        own_field = (run.request.base_name_field or mount_field(self.fields)) if parameter == "BASES" else ""
        index = source.field_index(own_field, "BASE_NAME_FIELD")
        if index < 0:
            index = self._shared_field(run.request.own["NAME_FIELD"], "NAME_FIELD")
        self.names = [feature_name(feature, index) for feature in self.features]
        self.z = ZValues(run, source, self.features, self.degrees, required=self._is_main)

    def _keep_only(self, dimension: int) -> None:
        kinds, kept, others = ("point", "line", "polygon"), [], Counter[int]()
        for feature in self.features:
            geometry = feature.geometry()
            if geometry.isEmpty() or geometry.type() == _GEOMETRY_TYPES[dimension]:
                kept.append(feature)
                continue
            parts = parts_of(geometry)
            others.update(part.dimension() for part in parts if part.dimension() != dimension)
            if own := [QgsGeometry(part.clone()) for part in parts if part.dimension() == dimension]:
                feature.setGeometry(QgsGeometry.collectGeometry(own))
                kept.append(feature)
        if not others:
            return
        if not any(feature.hasGeometry() for feature in kept):
            wrong = " or ".join(f"{kind}s" for kind in kinds if kind != kinds[dimension])
            raise PlannerError(f"The layer '{self.name}' must hold {kinds[dimension]}s, not {wrong}.")
        left_out = " and ".join(counted(count, kinds[kind]) for kind, count in sorted(others.items()))
        self._run.messages.warn(f"Only the {kinds[dimension]}s of '{self.name}' are planned. Left out: {left_out}.")
        self.features = kept

    def _shared_field(self, name: str, parameter: str) -> int:
        """A field that INPUT must have. A second layer uses it if it has one of that name."""
        if self._is_main:
            return self._source.field_index(name, parameter)
        return int(self.fields.lookupField(name)) if name else -1

    def numbers(self, parameter: str, fixed: float, measure: Callable[[object], float] = length_m) -> np.ndarray:
        """A parameter's value for each feature: `fixed`, unless it is data-defined; NaN where that gives none."""
        expression = self._run.request.expressions.get(parameter)
        if expression is None:
            return np.full(len(self.features), fixed)
        values = self.evaluate(expression, parameter)
        texts = list(dict.fromkeys(value for value in values if isinstance(value, str)))
        # A whole column such as 1,850 is how a spreadsheet with decimal commas saves millimetres.
        doubtful = [text for text in texts if separator_doubt(text, ",")]
        texts = [text for text in texts if not is_number(text)] + doubtful[:1]
        if understood := [
            f"'{text}' as {measure(text):g}" for text in dict.fromkeys(texts) if np.isfinite(measure(text))
        ][:5]:
            self._run.messages.say(f"{parameter} takes {', '.join(understood)}.")
        if doubtful:
            self._run.messages.warn(
                f"The comma of '{doubtful[0]}' in {parameter} is taken as decimal, not for thousands."
            )
        return np.array([np.nan if is_null(value) else measure(value) for value in values], float)

    def evaluate(self, text: str, parameter: str, *, strict: bool = False) -> list[Any]:
        """An expression's value for each feature. Where it fails that is NULL, or with `strict` an error."""
        context = QgsExpressionContext(self._source.expression_context)
        context.setFields(self.fields)
        expression, what = QgsExpression(text), f"The expression for {parameter}"
        if expression.hasParserError():
            raise PlannerError(f"{what} cannot be read: {expression.parserErrorString().strip()}")
        for column in expression.referencedColumns() - {QgsFeatureRequest.ALL_ATTRIBUTES}:
            if self.fields.lookupField(column) < 0:
                raise PlannerError(f"{what} uses the field '{column}', which '{self.name}' lacks.")
        expression.prepare(context)
        values = []
        for feature in self.features:
            self._run.monitor.check()
            context.setFeature(feature)
            values.append(expression.evaluate(context))
            if strict and expression.hasEvalError():
                raise PlannerError(f"{what} fails on feature {feature.id()}: {expression.evalErrorString()}")
        return values

    def sites(self, owner: np.ndarray, vertices: np.ndarray, faults: Sequence[str] | str = "", **more: Any) -> Sites:
        """Sites at vertices [site, x y z ...], each of which belongs to the feature `owner` [site]."""
        request = self._run.request
        fault = np.empty(len(owner), object)
        fault[:] = faults
        mask_index = self._shared_field(request.mask_field, "MASK_FIELD")
        masks, mask_faults = read_site_masks(self._run, self._source, self.features, mask_index)
        fault = np.where(fault == "", mask_faults[owner], fault)
        stands = self.z.stands(owner, vertices[:, 2])
        fault = np.where(fault == "", stands.fault, fault)
        lon, lat = self.degrees.checked_degrees(vertices[:, 0], vertices[:, 1])
        antenna_m = self.numbers("ANTENNA_HEIGHT", request.antenna_m)[owner] + stands.above_m
        fault[(fault == "") & (stands.above_m < 0) & (antenna_m < 0)] = "Z puts the antenna below the ground"
        return Sites.at(lon, lat, antenna_m, z_m=stands.level_m, mask=masks[owner], fault=fault, **more)


def mount_field(fields: QgsFields) -> str:
    """The field that names the bases in a layer from `stations`; "" in any other layer."""
    return "mount" if min(fields.lookupField("mount"), fields.lookupField("caster")) >= 0 else ""


def feature_name(feature: QgsFeature, index: int) -> str:
    """From the field at `index`, or where that is -1 or empty, from its id."""
    value: Any = feature[index] if index >= 0 else None
    if is_null(value) or not str(value).strip():
        return str(feature.id())
    if hasattr(value, "toPyDateTime") or hasattr(value, "toPyDate"):
        return str(value.toString("yyyy-MM-dd"))
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


@dataclass(frozen=True)
class Points:
    """A site for each point of a layer, and for each part of a multipoint."""

    layer: InputLayer
    owner: np.ndarray  # [site], the place of its feature
    vertices: np.ndarray  # [site, x y z m]
    names: list[str]
    sites: Sites

    @classmethod
    def read(cls, run: Run, parameter: str = "INPUT") -> Points:
        """A feature with no geometry keeps one site, with that as its fault."""
        layer = InputLayer(run, parameter)
        owners, rows, faults = [], [], []
        for index, feature in enumerate(layer.features):
            geometry = feature.geometry()
            parts = parts_of(geometry)
            for part in parts or [None]:
                owners.append(index)
                rows.append((np.nan,) * 4 if part is None else (part.x(), part.y(), part.z(), part.m()))
                faults.append(NO_GEOMETRY if part is None else "")
        owner, vertices = np.array(owners, np.intp), np.array(rows, float).reshape(-1, 4)
        names = distinct(layer.names[index] for index in owners)
        return cls(layer, owner, vertices, names, layer.sites(owner, vertices, faults))

    def __len__(self) -> int:
        return len(self.owner)

    @cached_property
    def wkb_type(self) -> Any:
        """Single points, with the layer's Z and M."""
        return like(QgsWkbTypes.Type.Point, self.layer.wkb_type)

    @property
    def repeat_features(self) -> bool:
        """Whether some feature has several sites."""
        return len(self) > len(self.layer.features)

    def geometry(self, site: int) -> QgsGeometry | None:
        """The site's point in the layer's CRS, if it has one."""
        own = self.layer.features[self.owner[site]].geometry()
        if own.wkbType() == self.wkb_type and not own.isEmpty():
            return own
        return None if np.isnan(self.vertices[site, 0]) else point(self.vertices[site], self.layer.wkb_type)

    def attributes(self, site: int) -> list[Any]:
        """Those of the site's feature."""
        return list(self.layer.features[self.owner[site]].attributes())
