"""What the Z of an input layer's vertices means: a level, or a height above some ground."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from qgis.core import QgsFeature, QgsWkbTypes

from ...core.errors import Concern, PlannerError
from ...core.wording import counted
from ..geometry import Degrees
from ..layers import VectorSource
from ..run import Run
from .ground import ground_m
from .vertical_units import is_in_feet, z_unit_m


class ZMeaning(IntEnum):
    """The first three are the choices of Z_MODE."""

    LEVEL = 0
    ABOVE_GROUND = 1
    ABOVE_START = 2
    IGNORED = 3


KML_MODES = {
    "absolute": ZMeaning.LEVEL,
    "relativetoground": ZMeaning.ABOVE_GROUND,
    "relativetoseafloor": ZMeaning.ABOVE_GROUND,
    "clamptoground": ZMeaning.IGNORED,
    "clamptoseafloor": ZMeaning.IGNORED,
}


class AntennaLevels(NamedTuple):
    """Arrays [site]: what each antenna stands on."""

    level_m: np.ndarray  # NaN for the ground
    above_m: np.ndarray  # how far over that
    fault: np.ndarray


class ZValues:
    """Each feature's meaning of Z, settled once and told in the log."""

    def __init__(
        self, run: Run, source: VectorSource, features: Sequence[QgsFeature], degrees: Degrees, required: bool
    ) -> None:
        self._run, self._degrees = run, degrees
        request, what = run.request, f"The layer '{source.name}'"
        self.meaning = np.full(len(features), ZMeaning.IGNORED)
        self.unit_m, self._start_m = 1.0, np.full(len(features), np.nan)
        if not (request.use_z or request.z_mode):
            return
        if not QgsWkbTypes.hasZ(source.wkb_type):
            message = f"{what} has no Z values to stand on ({'Z_MODE' if request.z_mode else 'USE_Z'})."
            if required:
                raise PlannerError(f"{message} Turn that off, or give the features Z.")
            run.messages.warn(f"{message} Its antennas stand on the ground.")
            return
        self._settle_unit(source, what)
        self.meaning[:] = request.z_mode
        if request.z_mode == ZMeaning.ABOVE_START:
            self._measure_starts(source, features)
        elif request.z_mode == ZMeaning.LEVEL:
            self._follow_kml(source, features)
            if "DEM" not in run.layers.rasters and (self.meaning == ZMeaning.LEVEL).any():
                run.messages.say(
                    "With no DEM, the ground under buildings and trees is taken as level with each site's Z. "
                    "For heights above the ground, as of a drone, set Z_MODE or give a DEM."
                )

    def _settle_unit(self, source: VectorSource, what: str) -> None:
        unit_m = z_unit_m(source)
        self.unit_m = unit_m or 1.0
        if self.unit_m != 1:
            self._run.messages.say(f"{what} has a vertical CRS, in which a unit of Z is {unit_m:.4f} m.")
        elif unit_m is None and is_in_feet(source.crs):
            self._run.messages.warn(
                f"{what} has a CRS in feet but no vertical CRS, so its Z is taken as metres. "
                "If it is feet, assign a compound CRS that says so.",
                Concern.OBSTRUCTIONS,
            )

    def _follow_kml(self, source: VectorSource, features: Sequence[QgsFeature]) -> None:
        field = source.fields.lookupField("altitudeMode")
        if field < 0 and not (source.origin.parts.get("path") or "").lower().endswith((".kml", ".kmz")):
            return
        for index, feature in enumerate(features):
            meaning = KML_MODES.get(str(feature[field]).lower()) if field >= 0 else None
            # With no mode a KML lies on the ground, but GIS programs write true levels without stating one.
            if meaning is None and not any(vertex.z() for vertex in feature.geometry().vertices()):
                meaning = ZMeaning.IGNORED
            self.meaning[index] = ZMeaning.LEVEL if meaning is None else meaning
        words = {ZMeaning.LEVEL: "a level", ZMeaning.ABOVE_GROUND: "above the ground", ZMeaning.IGNORED: "not used"}
        counts = {text: np.count_nonzero(self.meaning == meaning) for meaning, text in words.items()}
        listed = ", ".join(f"{text} for {counted(count, 'feature')}" for text, count in counts.items() if count)
        self._run.messages.say(f"As the KML says, Z is {listed}.")

    def _measure_starts(self, source: VectorSource, features: Sequence[QgsFeature]) -> None:
        firsts = [feature.geometry().vertexAt(0) for feature in features]
        xy = np.array([(np.nan, np.nan) if at.isEmpty() else (at.x(), at.y()) for at in firsts]).reshape(-1, 2)
        # Single points are the waypoints of one flight.
        if QgsWkbTypes.flatType(source.wkb_type) == QgsWkbTypes.Type.Point and len(xy):
            xy[:] = xy[np.isfinite(xy[:, 0]).argmax()]
            self._run.messages.say("Z is taken as above the ground at the layer's first point.")
        start_m = ground_m(self._run, *self._degrees.checked_degrees(xy[:, 0], xy[:, 1]))
        if start_m is None:
            self.meaning[:] = ZMeaning.ABOVE_GROUND
        else:
            self._start_m = start_m

    def stands(self, owner: np.ndarray, z: np.ndarray) -> AntennaLevels:
        """For sites with these Z [site], each of the feature `owner` [site]."""
        meaning, z_m = self.meaning[owner], z * self.unit_m
        from_start = meaning == ZMeaning.ABOVE_START
        level_m = np.select([meaning == ZMeaning.LEVEL, from_start], [z_m, self._start_m[owner] + z_m], np.nan)
        above_m = np.where(meaning == ZMeaning.ABOVE_GROUND, z_m, 0)
        fault = np.full(len(owner), "", object)
        fault[from_start & np.isnan(level_m)] = "the DEM has no ground at the first vertex"
        fault[(meaning != ZMeaning.IGNORED) & ~np.isfinite(z_m)] = "no Z value to stand on"
        return AntennaLevels(level_m, above_m, fault)
