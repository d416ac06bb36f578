"""What leaves the dock: charts, series, the report, layers, and settings for an algorithm."""

from __future__ import annotations

import csv
import io
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsMemoryProviderUtils, QgsProject, QgsVectorLayer, QgsVectorLayerUtils, QgsWkbTypes
from qgis.PyQt.QtCore import QDateTime, Qt
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ..core.charts.page import Size
from ..core.errors import Monitor, PlannerError
from ..core.orbits.constellation import Constellation
from ..core.planning.detail import SiteDetail
from ..core.reports.plan_report import Contents, plan_report
from ..core.text import spreadsheet_safe
from ..core.timescales import iso_text, moment, time_zone
from ..plugin.compat import tr
from ..plugin.geometry import Degrees, point, wgs84
from ..plugin.processing.algorithms import groundtracks
from ..plugin.writing import fields
from ..plugin.writing.documents import document_bytes
from ..plugin.writing.files import write_file
from ..plugin.writing.styles import SUMMARY_STYLE, Style, apply_style, by_system
from ..plugin.writing.tables import Table, stored_value, table_fields
from .chart_view import SCREEN_DPI, ChartView
from .state import STEP_S, State

_SITES_MARK = "gnss_planner/sites"
_SITE_FIELDS = ("site", *fields.SUMMARY)
_TRACK_FIELDS = fields.TABLES["groundtracks"]["OUTPUT"]


def ask_path(parent: QWidget, title: str, kinds: dict[str, str]) -> tuple[Path, int] | None:
    """A file to save, and which of the kinds (filter to extension) it is."""
    text, chosen = QFileDialog.getSaveFileName(parent, title, "", ";;".join(kinds))
    if not text:
        return None
    kind, path = list(kinds).index(chosen) if chosen in kinds else 0, Path(text)
    if path.suffix[1:].lower() not in kinds.values():
        path = path.with_name(f"{path.name}.{list(kinds.values())[kind]}")
    return path, kind


def save_chart(view: ChartView, size: Size, path: Path) -> None:
    if view.builder is not None:
        chart = view.builder(replace(size, height_in=max(size.height_in, view.minimumHeight() / SCREEN_DPI), dpi=200))
        chart.show_epoch(view.epoch)
        write_file(path, chart.render(path.suffix[1:].lower()))


def save_series(detail: SiteDetail, path: Path) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(fields.SERIES)
    for utc_s, *values in zip(detail.utc_s, *(getattr(detail.dop, name).tolist() for name in fields.DOP)):
        numbers = [round(value, 4) if math.isfinite(value) else "" for value in values]
        writer.writerow([spreadsheet_safe(detail.name), iso_text(utc_s), *numbers])
    write_file(path, text.getvalue().encode("utf-8-sig", "replace"))


def save_report(detail: SiteDetail, chosen: Constellation, contents: Contents, path: Path, monitor: Monitor) -> Path:
    write_file(path, document_bytes(plan_report([detail], chosen, contents, monitor), path))
    return path


def _scratch_layer(title: str, names: tuple[str, ...], wkb_type: Any) -> tuple[QgsVectorLayer, Table]:
    layer = QgsMemoryProviderUtils.createMemoryLayer(title, table_fields(names), wkb_type, wgs84())
    return layer, Table(layer.dataProvider(), names, layer.fields(), title)


def _show(layer: QgsVectorLayer, names: tuple[str, ...], style: Style) -> None:
    layer.updateExtents()
    apply_style(layer, names, style)
    QgsProject.instance().addMapLayer(layer)


def add_ground_tracks(detail: SiteDetail, chosen: Constellation) -> None:
    layer, table = _scratch_layer(tr("GNSS ground tracks"), _TRACK_FIELDS, QgsWkbTypes.Type.MultiLineString)
    groundtracks.write_tracks(table, chosen, detail.sky)
    _show(layer, _TRACK_FIELDS, by_system)


def add_site(detail: SiteDetail, chosen: Constellation, active: Any) -> QgsVectorLayer:
    """Into the active point layer if it is being edited, and otherwise into a scratch layer of sites."""
    project = QgsProject.instance()
    is_points = isinstance(active, QgsVectorLayer) and active.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
    own = (layer for layer in project.mapLayers().values() if layer.customProperty(_SITES_MARK))
    layer = active if is_points and active.isEditable() else next(own, None)
    if layer is None:
        layer, _ = _scratch_layer(tr("GNSS sites"), _SITE_FIELDS, QgsWkbTypes.Type.Point)
        layer.setCustomProperty(_SITES_MARK, True)
        _show(layer, _SITE_FIELDS, SUMMARY_STYLE)

    values = {**detail.summary, "site": detail.name, "orbits": chosen.source, "note": detail.outlook.note[0]}
    places = {name: layer.fields().lookupField(name) for name in values}
    attributes = {place: stored_value(name, values[name]) for name, place in places.items() if place >= 0}
    degrees = Degrees(layer.crs(), project.transformContext(), f"The layer '{layer.name()}'")
    geometry = point(degrees.lines_from_degrees([np.array([detail.place])])[0][0]).coerceToType(layer.wkbType())[0]
    feature = QgsVectorLayerUtils.createFeature(layer, geometry, attributes)
    if not (layer if layer.isEditable() else layer.dataProvider()).addFeature(feature):
        raise PlannerError(tr("The layer '{0}' did not accept the site.").format(layer.name()))
    layer.updateExtents()
    layer.triggerRepaint()
    return layer


def algorithm_parameters(state: State) -> dict[str, Any]:
    """The dock's settings as those of doppoints. Drawn obstacles belong to one site, and stay behind."""
    wall_clock = f"{moment(state.start_s, time_zone(state.zone)):%Y-%m-%dT%H:%M:%S}"
    parameters = {
        "START": QDateTime.fromString(wall_clock, Qt.DateFormat.ISODate),
        "TIME_ZONE": state.zone,
        "DURATION": state.duration_h,
        "STEP": STEP_S,
        "ORBIT_SOURCE": int(state.nominal),
        "ORBITS": None if state.nominal else list(state.orbit_files) or None,
        "SYSTEMS": list(state.systems),
        "EXCLUDE": ", ".join(state.exclude),
        "CUTOFF": state.cutoff_deg,
        "ANTENNA_HEIGHT": state.antenna_m,
        "RADIUS": state.radius_m,
        "Z_FACTOR": state.z_factor or None,
        "CLEARING": state.clearing_m,
    }
    alike = (
        "include_unhealthy", "pdop_limit", "min_sats", "clocks", "weighting", "uere", "single_frequency", "dem",
        "surface", "surface_relative", "buildings", "building_height", "mask", "mask_format",
    )  # fmt: skip
    parameters.update({name.upper(): getattr(state, name) for name in alike})
    return {name: None if isinstance(value, str) and not value else value for name, value in parameters.items()}
