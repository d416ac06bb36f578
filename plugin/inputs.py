"""An algorithm's parameters, read into core's types."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import (
    QgsApplication,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsProviderRegistry,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt

from ..core.errors import Monitor, PlannerError, check_range
from ..core.horizon.mask_formats import MaskFormat
from ..core.horizon.masks import read_mask
from ..core.horizon.scene import Obstructions, Scene
from ..core.jobs import Workers
from ..core.orbits.constellation import Constellation
from ..core.planning.windows import WorkingHours
from ..core.settings import Clocks, Settings, Weighting, parse_uere
from ..core.sites import Sites
from ..core.sky import Sky
from ..core.systems import System, parse_satellites
from ..core.timescales import UTC, Period, span_text, time_zone, to_utc
from ..core.weights import substitutions
from .compat import is_null
from .downloads.orbits import constellation_for
from .geometry import Degrees
from .reading.footprints import read_buildings, request_around
from .reading.rasters import LayerRaster, RasterSource

# Invalid geometry is no reason to lose a feature or to stop.
UNCHECKED = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks


def thread_limit(context: Any = None) -> Workers:
    limit = context.maximumThreads() if hasattr(context, "maximumThreads") else QgsApplication.maxThreads()
    # Past a few threads they only wait for each other and for the one that reads the rasters.
    return Workers(min(limit if limit > 0 else 8, os.cpu_count() or 1))


@dataclass
class Inputs:
    algorithm: Any
    parameters: dict[str, Any]
    context: Any
    feedback: Any
    raster_sources: dict[str, RasterSource]

    def __post_init__(self) -> None:
        self.warnings: list[str] = []
        self._constellations: dict[tuple[float, float], Constellation] = {}
        feedback = self.feedback  # not `self`: a cycle would keep the layers open after the run
        self.monitor = Monitor(lambda share: feedback.setProgress(100 * share), feedback.isCanceled)

    def say(self, text: str) -> None:
        self.feedback.pushInfo(text)

    def warn(self, *texts: str) -> None:
        for text in texts:
            if text not in self.warnings:
                self.warnings.append(text)
                self.feedback.pushWarning(text)

    def counting(self, count: int, from_share: float) -> Iterator[int]:
        """Counts through the last part of a run, with progress and cancelling."""
        monitor = self.monitor.part(from_share, 1)
        for index in range(count):
            monitor.report(index / count)
            yield index

    def given(self, name: str) -> Any:
        """A parameter's raw value. Batch mode wraps even an empty destination."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            return value.sink.valueAsString(self.context.expressionContext())[0]
        return value

    def has(self, name: str) -> bool:
        """Whether the algorithm has this parameter and it was given a value."""
        value = self.given(name)
        return self.algorithm.parameterDefinition(name) is not None and not is_null(value) and value != ""

    def number(self, name: str) -> float:
        value = self.algorithm.parameterAsDouble(self.parameters, name, self.context)
        definition = self.algorithm.parameterDefinition(name)
        check_range(name, value, definition.minimum(), definition.maximum())
        return float(value)

    def flag(self, name: str) -> bool:
        return bool(self.algorithm.parameterAsBoolean(self.parameters, name, self.context))

    def choice(self, name: str) -> int:
        return int(self.algorithm.parameterAsEnum(self.parameters, name, self.context))

    def text(self, name: str) -> str:
        return str(self.algorithm.parameterAsString(self.parameters, name, self.context))

    def source(self, name: str) -> QgsProcessingFeatureSource:
        source = self.algorithm.parameterAsSource(self.parameters, name, self.context)
        if source is None:
            raise PlannerError(self.algorithm.invalidSourceError(self.parameters, name))
        return source

    def origin(self, name: str) -> tuple[str, str]:
        """The file behind a source parameter, and its layer's name there if it has one. Empty if there is no file."""
        value = self.parameters.get(name)
        value = value.source if isinstance(value, QgsProcessingFeatureSourceDefinition) else value
        layer = self.algorithm.parameterAsVectorLayer({name: value}, name, self.context)
        if layer is None:
            return "", ""
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        return str(parts.get("path") or ""), str(parts.get("layerName") or "")

    def degrees(self, source: QgsProcessingFeatureSource) -> Degrees:
        return Degrees(source.sourceCrs(), self.context.transformContext(), f"The layer '{source.sourceName()}'")

    def field_index(self, name: str, source: QgsProcessingFeatureSource) -> int:
        """The place of the field that a parameter names, or -1 if it is empty."""
        index = source.fields().lookupField(self.text(name)) if self.has(name) else -1
        if self.has(name) and index < 0:
            raise PlannerError(
                f"The layer '{source.sourceName()}' has no field '{self.text(name)}' ({name}). "
                f"Its fields are: {', '.join(source.fields().names())}."
            )
        return int(index)

    @cached_property
    def workers(self) -> Workers:
        return thread_limit(self.context)

    @cached_property
    def zone(self) -> tzinfo:
        return time_zone(self.text("TIME_ZONE"))

    @cached_property
    def start(self) -> datetime:
        return self.start_in(self.zone)

    def start_in(self, zone: tzinfo) -> datetime:
        """Read from the raw value, since QGIS would take a zoneless time as the machine's."""
        value = self.parameters.get("START")
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext(), None)[0]
        if is_null(value) or value == "":
            return datetime.now(UTC).replace(second=0, microsecond=0)
        if isinstance(value, QDate):
            value = value.toString("yyyy-MM-dd")
        elif isinstance(value, QDateTime):
            value = _iso(value) if value.timeSpec() == Qt.TimeSpec.LocalTime else _iso(value.toUTC()) + "Z"
        return to_utc(value if isinstance(value, datetime) else str(value), zone)

    @cached_property
    def period(self) -> Period:
        return Period(self.start, self.number("DURATION"), self.number("STEP"))

    @cached_property
    def hours(self) -> WorkingHours:
        return WorkingHours.parse(self.text("WORK_HOURS"), self.zone)

    @cached_property
    def settings(self) -> Settings:
        systems = self.algorithm.parameterAsEnums(self.parameters, "SYSTEMS", self.context)
        settings = Settings(
            systems=tuple(sorted(set(map(System, systems)))),
            exclude=parse_satellites(self.text("EXCLUDE")),
            include_unhealthy=self.flag("INCLUDE_UNHEALTHY"),
        )
        if self.algorithm.parameterDefinition("CUTOFF") is None:
            return settings
        return replace(
            settings,
            cutoff_deg=self.number("CUTOFF"),
            pdop_limit=self.number("PDOP_LIMIT"),
            min_sats=round(self.number("MIN_SATS")),
            clocks=Clocks(self.choice("CLOCKS")),
            weighting=Weighting(self.choice("WEIGHTING")),
            uere_m=parse_uere(self.text("UERE")),
            single_frequency=self.flag("SINGLE_FREQUENCY"),
        )

    @cached_property
    def orbit_paths(self) -> list[str]:
        given = (
            self.algorithm.parameterAsFileList(self.parameters, "ORBITS", self.context) if self.has("ORBITS") else []
        )
        # A batch row gives several files as one text.
        return [path for item in given for path in ([item] if os.path.exists(item) else item.split(";")) if path]

    def all_satellites(self, start_s: float, end_s: float) -> Constellation:
        span = start_s, end_s
        if span not in self._constellations:
            nominal = self.choice("ORBIT_SOURCE") == 1
            self._constellations[span] = constellation_for(self.orbit_paths, nominal, *span, self.monitor)
        return self._constellations[span]

    def orbits(self, utc_s: np.ndarray, at_least: int = 4) -> tuple[Constellation, Sky]:
        settings = self.settings
        self.say(f"Period: {span_text(utc_s[0], utc_s[-1], self.zone)}.")
        constellation = self.all_satellites(utc_s[0], utc_s[-1]).choose(settings, at_least)
        sky = constellation.sky(utc_s, self.monitor.part(0.01, 0.03))
        self.tell_of(constellation, sky)
        return constellation, sky

    def tell_of(self, constellation: Constellation, sky: Sky) -> None:
        for note in constellation.notes():
            self.say(note)
        self.warn(*constellation.warnings, *substitutions(sky, self.settings))

    @cached_property
    def rasters(self) -> dict[str, LayerRaster]:
        z_factor = self.number("Z_FACTOR") if self.has("Z_FACTOR") else None
        opened = {}
        for name, role in (("DEM", "DEM"), ("SURFACE", "surface")):
            if name in self.raster_sources:
                opened[name] = self.raster_sources[name].open(
                    role, z_factor, self.context.transformContext(), self.warn
                )
            elif self.has(name):
                raise PlannerError(self.algorithm.invalidRasterError(self.parameters, name))
        return opened

    @property
    def mask_format(self) -> MaskFormat:
        return MaskFormat(self.choice("MASK_FORMAT"))

    def scene(self, sites: Sites) -> Scene:
        """The obstructions. Buildings are read only around these sites."""
        radius_m, relative = self.number("RADIUS"), self.flag("SURFACE_RELATIVE")
        if set(self.rasters) == {"SURFACE"} and not relative and not (self.has("USE_Z") and self.flag("USE_Z")):
            raise PlannerError(
                "A surface needs ground for the antenna to stand on. Give a DEM too, give the surface as the DEM, "
                "or say that its heights are above ground (SURFACE_RELATIVE)."
            )
        mask = buildings = None
        if self.has("MASK"):
            read = read_mask(self.text("MASK"), self.mask_format)
            self.say(read.description)
            mask = read.horizon
        if self.has("BUILDINGS"):
            source = self.source("BUILDINGS")
            degrees, usable = self.degrees(source), sites[sites.fault == ""]
            features = source.getFeatures(request_around(usable.lon_deg, usable.lat_deg, radius_m, degrees), UNCHECKED)
            buildings = read_buildings(
                features, self.field_index("BUILDING_HEIGHT", source), degrees, self.warn, self.monitor
            )
        dem, surface = self.rasters.get("DEM"), self.rasters.get("SURFACE")
        scene = Scene(
            Obstructions(dem, radius_m, surface, relative, self.number("CLEARING"), buildings, mask), self.monitor
        )
        self.warn(*scene.warnings(sites))
        if not (dem or surface or buildings or mask or self.has("MASK_FIELD")):
            self.say("No DEM or other obstruction is given: the sky is open.")
        return scene


def _iso(when: QDateTime) -> str:
    return f"{when.date().toString(Qt.DateFormat.ISODate)}T{when.time().toString(Qt.DateFormat.ISODateWithMs)}"
