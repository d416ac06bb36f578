"""What leaves the dock: charts, series, the report and layers."""

from __future__ import annotations

import csv
import io
import math
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsMemoryProviderUtils, QgsProject, QgsVectorLayer, QgsVectorLayerUtils, QgsWkbTypes

from ..core.charts.page import Size
from ..core.errors import Monitor, PlannerError
from ..core.orbits.constellation import Constellation
from ..core.planning.detail import SiteDetail
from ..core.reports.plan_report import Contents, plan_report, with_global_systems
from ..core.timescales import iso_text
from ..core.wording import spreadsheet_safe
from ..plugin.compat import tr
from ..plugin.geometry import Degrees, point, wgs84
from ..plugin.processing.algorithms import groundtracks
from ..plugin.processing.nearby import no_remedies
from ..plugin.processing.report_settings import settings_rows
from ..plugin.request import OPTIONS
from ..plugin.writing.documents import document_bytes
from ..plugin.writing.files import write_file
from ..plugin.writing.styles.results import Style, apply_style, by_grade, by_system
from ..plugin.writing.tables import fields
from ..plugin.writing.tables.rows import Table, TableLayout, stored_value
from .calculation import Result
from .chart_view import SCREEN_DPI, ChartView
from .nearby_search import NearbySearch
from .state import LAYER_FIELDS, DockState

_SITES_MARK = "gnss_planner/sites"
_SITE_FIELDS = ("site", *fields.SUMMARY)
_TRACK_FIELDS = fields.TABLES["groundtracks"]["OUTPUT"]


def save_chart(view: ChartView, size: Size, path: Path) -> None:
    """Draws a view's chart again at print size, in the format of the file's name."""
    if view.builder is not None:
        chart = view.builder(replace(size, height_in=max(size.height_in, view.minimumHeight() / SCREEN_DPI), dpi=200))
        chart.show_epoch(view.epoch)
        write_file(path, chart.render(path.suffix[1:].lower()))


def save_series(detail: SiteDetail, path: Path) -> None:
    """The fields of SERIES as a CSV that spreadsheets open."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(fields.SERIES)
    for utc_s, *values in zip(detail.utc_s, *(getattr(detail.dop, name).tolist() for name in fields.EPOCH)):
        numbers = [round(value, 4) if math.isfinite(value) else "" for value in values]
        writer.writerow([spreadsheet_safe(detail.name), iso_text(utc_s), *numbers])
    write_file(path, text.getvalue().encode("utf-8-sig", "replace"))


def report_contents(state: DockState, result: Result, detail: SiteDetail) -> Contents:
    """What the report says beside the site's results. It reads the project, so call it in the main thread."""
    compared_sky = None
    if result.orbits:
        compared_sky = result.orbits.everything.choose(with_global_systems(detail.settings)).narrow(result.orbits.sky)
    own = {"WORK_HOURS": state.work_hours, "MIN_LENGTH": detail.min_minutes}
    request = replace(state, own=own, orbit_files=() if state.nominal else state.orbit_files)
    layers = {OPTIONS[name].name: QgsProject.instance().mapLayer(getattr(state, name)) for name in LAYER_FIELDS}
    layer_names = {parameter: layer.name() for parameter, layer in layers.items() if layer is not None}
    if state.base:
        layer_names["BASES"] = f"{state.base_name} ({state.base[1]:.5f}, {state.base[0]:.5f})"
    settings = settings_rows(request, detail, layer_names, result.ground.messages.sources if result.ground else {})
    if state.drawn:
        settings.append(("Obstacles", "drawn"))
    return Contents(settings=settings, warnings=result.warnings, compared_sky=compared_sky)


def save_report(
    detail: SiteDetail,
    chosen: Constellation,
    contents: Contents,
    search: NearbySearch | None,
    path: Path,
    monitor: Monitor,
) -> Path:
    """Writes the planning report for one site, and returns its path. A `search` adds what to do about the site."""
    with ExitStack() as stack:
        try:
            if search:
                contents = replace(contents, remedies=stack.enter_context(search.remedies(monitor)))
        except PlannerError as error:
            contents = replace(contents, warnings=[*contents.warnings, no_remedies(error)])
        html = plan_report([detail], chosen, contents, monitor)
    write_file(path, document_bytes(html, path))
    return path


def _scratch_layer(title: str, layout: TableLayout, wkb_type: Any) -> QgsVectorLayer:
    return QgsMemoryProviderUtils.createMemoryLayer(title, layout.fields, wkb_type, wgs84())


def _show(layer: QgsVectorLayer, layout: TableLayout, style: Style) -> None:
    layer.updateExtents()
    apply_style(layer, layout, style)
    QgsProject.instance().addMapLayer(layer)


def add_ground_tracks(detail: SiteDetail, chosen: Constellation) -> None:
    """Adds a scratch layer of the chosen satellites' tracks to the project."""
    layout = TableLayout(_TRACK_FIELDS)
    layer = _scratch_layer(tr("GNSS ground tracks"), layout, QgsWkbTypes.Type.MultiLineString)
    groundtracks.write_tracks(Table(layer.dataProvider(), layout, layer.name()), chosen, detail.sky)
    _show(layer, layout, by_system)


def is_points(layer: Any) -> bool:
    """Whether it is a layer of points."""
    return isinstance(layer, QgsVectorLayer) and layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry


def place_as_layer(title: str, place: tuple[float, ...], **texts: str) -> QgsVectorLayer:
    """A scratch layer with one point and a field for each text. The user can add others."""
    layer = QgsVectorLayer("Point?crs=EPSG:4326" + "".join(f"&field={name}:string" for name in texts), title, "memory")
    feature = QgsVectorLayerUtils.createFeature(layer, point(np.array(place)), dict(enumerate(texts.values())))
    layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    return layer


def add_site(detail: SiteDetail, chosen: Constellation, place: tuple[float, ...], active: Any) -> QgsVectorLayer:
    """Into the active point layer if it is being edited, and otherwise into a scratch layer of sites."""
    project = QgsProject.instance()
    own = (layer for layer in project.mapLayers().values() if layer.customProperty(_SITES_MARK))
    layer = active if is_points(active) and active.isEditable() else next(own, None)
    if layer is None:
        layout = TableLayout(_SITE_FIELDS)
        layer = _scratch_layer(tr("GNSS sites"), layout, QgsWkbTypes.Type.Point)
        layer.setCustomProperty(_SITES_MARK, True)
        _show(layer, layout, by_grade)

    values = {**detail.summary, "site": detail.name, "orbits": chosen.source, "note": detail.outlook.note[0]}
    values |= {"verdict": detail.verdict.text, "base": detail.base_name}
    indices = {name: layer.fields().lookupField(name) for name in values}
    attributes = {index: stored_value(name, values[name]) for name, index in indices.items() if index >= 0}
    degrees = Degrees(layer.crs(), project.transformContext(), f"The layer '{layer.name()}'")
    geometry = point(degrees.lines_from_degrees([np.array([place])])[0][0]).coerceToType(layer.wkbType())[0]
    feature = QgsVectorLayerUtils.createFeature(layer, geometry, attributes)
    if not (layer if layer.isEditable() else layer.dataProvider()).addFeature(feature):
        raise PlannerError(tr("The layer '{0}' did not accept the site.").format(layer.name()))
    layer.updateExtents()
    layer.triggerRepaint()
    return layer
