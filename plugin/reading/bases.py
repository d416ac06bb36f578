"""The layer of BASES, of which only those that serve a run's sites are read in full."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from qgis.core import QgsFeature, QgsFeatureRequest, QgsWkbTypes

from ...core.corrections.bases import Bases, serving
from ...core.errors import Concern, PlannerError, check_count
from ...core.horizon.reader import ObstructionReader
from ...core.limits import DEFAULT_ANTENNA_M
from ...core.parsing.systems import system_letters
from ...core.settings import Settings
from ...core.sites import Sites, is_possible
from ...core.wording import counted
from ..compat import is_null
from ..geometry import parts_of
from ..layers import VectorSource
from ..run import Run
from .features import feature_name, mount_field
from .z_values import ZValues

MAX_BASES = 100_000
NO_USABLE_BASE = "The layer of bases has no usable point. Choose another, or leave BASES empty."


def read_systems(run: Run, features: Sequence[QgsFeature], layer_name: str) -> list[str]:
    """The letters in each one's field `systems`; "" where there is no such field, or it names none."""
    index = features[0].fields().lookupField("systems") if features else -1
    texts = ["" if index < 0 or is_null(value := feature[index]) else str(value) for feature in features]
    read = {text: system_letters(text) for text in dict.fromkeys(texts)}
    for text, (letters, _) in [(text, found) for text, found in read.items() if found[1]][:3]:
        run.messages.warn(
            f"In the field 'systems' of '{layer_name}', '{text[:40]}' is taken as {letters or 'every system'}. Write "
            "letters such as GRE (G GPS, R GLONASS, E Galileo, C BeiDou, J QZSS), or names such as GPS+GLO."
        )
    return [read[text][0] for text in texts]


def antenna_levels_m(reader: ObstructionReader, lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
    """Of bases on the ground; NaN where no DEM has it."""
    return reader.dem.height_m(lon_deg, lat_deg) + DEFAULT_ANTENNA_M if reader.dem else np.full(len(lon_deg), np.nan)


class BaseLayer:
    """Reads every place at once, and a base's name, systems and height when a site needs it."""

    def __init__(self, run: Run, reader: ObstructionReader) -> None:
        self._run, self._reader = run, reader
        self._source = source = run.layers.vectors["BASES"]
        self._degrees = run.layers.degrees(source.crs, f"The layer '{source.name}'")
        self._name_index = _name_index(run, source)
        check_count(source.count, MAX_BASES, "bases", "Select those near your sites.")
        features, xyz = _points(run, source)
        lon_deg, lat_deg = self._degrees.checked_degrees(xyz[:, 0], xyz[:, 1])
        usable = np.flatnonzero(is_possible(lon_deg, lat_deg))
        if not len(usable):
            raise PlannerError(NO_USABLE_BASE)
        if lost := len(features) - len(usable):
            run.messages.warn(f"Left out of '{source.name}', with no usable point: {counted(lost, 'base')}.")
        self._features = [features[index] for index in usable.tolist()]
        self._lon_deg, self._lat_deg, self._z = lon_deg[usable], lat_deg[usable], xyz[usable, 2]
        self._used: dict[int, tuple[bool, bool]] = {}  # whether each one's systems and height are known

    def serving(self, sites: Sites, reach_m: float = 0.0) -> Bases:
        """Those that are the nearest to a site, or to a place within reach of one."""
        chosen = serving(self._lon_deg, self._lat_deg, sites, reach_m)
        features, lon_deg, lat_deg = [self._features[i] for i in chosen], self._lon_deg[chosen], self._lat_deg[chosen]
        z_values = ZValues(self._run, self._source, features, self._degrees, required=False)
        stands = z_values.stands(np.arange(len(chosen)), self._z[chosen])
        on_ground_m = antenna_levels_m(self._reader, lon_deg, lat_deg) + np.nan_to_num(stands.above_m)
        height_m = np.where(np.isfinite(stands.level_m), stands.level_m + DEFAULT_ANTENNA_M, on_ground_m)
        systems = read_systems(self._run, features, self._source.name)
        self._used.update(zip(chosen.tolist(), zip(map(bool, systems), np.isfinite(height_m).tolist())))
        names = [feature_name(feature, self._name_index) for feature in features]
        return Bases.at(lon_deg, lat_deg, height_m=height_m, systems=systems, name=names)

    def tell(self) -> None:
        """What had to be assumed of the bases that have served."""
        messages, used = self._run.messages, len(self._used)
        no_systems, no_height = (sum(not known for known in column) for column in zip(*self._used.values()))
        messages.say(f"Each site uses its nearest base in '{self._source.name}': {used:,} of {len(self._features):,}.")

        def some(count: int) -> str:
            return "the base" if used == 1 else f"{count:,} of the {used:,} bases in use"

        if no_systems:
            text = f"No systems are stated for {some(no_systems)}, so every system is assumed."
            messages.warn(text) if self._source.fields.lookupField("systems") >= 0 else messages.say(text)
        if no_height:
            text = f"No DEM has the height of {some(no_height)}, so that of the site is assumed."
            messages.warn(text, Concern.CONDITIONS) if self._reader.dem else messages.say(text)


def with_bases(run: Run, settings: Settings, reader: ObstructionReader, sites: Sites, reach_m: float = 0.0) -> Settings:
    """The settings with the request's bases, if it has any, for these sites and all within reach of them."""
    if not run.request.bases:
        return settings
    layer = BaseLayer(run, reader)
    bases = layer.serving(sites, reach_m)
    layer.tell()
    return replace(settings, bases=bases)


def _name_index(run: Run, source: VectorSource) -> int:
    """A station's mountpoint, a field named like the sites' name field, or one with an obvious name; -1 for none."""
    if run.request.base_name_field:
        return source.field_index(run.request.base_name_field, "BASE_NAME_FIELD")
    names = filter(None, (mount_field(source.fields), run.request.own.get("NAME_FIELD"), "name", "mount"))
    return next((int(index) for name in names if (index := source.fields.lookupField(name)) >= 0), -1)


def _points(run: Run, source: VectorSource) -> tuple[list[QgsFeature], np.ndarray]:
    """Each point with its feature, and x, y and z [point, 3]. A feature with no point has one row of NaN."""
    features, rows = [], []
    for feature in source.read(QgsFeatureRequest()):
        geometry = feature.geometry()
        if geometry.wkbType() == QgsWkbTypes.Type.Point:  # far quicker than going through parts
            parts = [geometry.constGet()]
        else:
            parts = [part for part in parts_of(geometry) if part.dimension() == 0]
        rows += [(part.x(), part.y(), part.z()) for part in parts] or [(np.nan,) * 3]
        features += [feature] * (len(parts) or 1)
    run.monitor.check()
    return features, np.array(rows, float).reshape(-1, 3)
