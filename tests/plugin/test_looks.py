"""Every style that we ship is rendered, and every expression in it evaluated."""

import shutil
from pathlib import Path

import caster
import numpy as np
import pytest
from qgis.core import (
    Qgis,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingContext,
    QgsRuleBasedRenderer,
    QgsVectorLayer,
)
from qgis.gui import QgsGui, QgsProcessingGui
from qgis.PyQt.QtCore import QSize, QUrl
from support import NOMINAL, TEMPORARY, box_layer, layer_of, line_wkt, loaded, points_at

from gnss_planner.core.charts.routes import PdopGrid
from gnss_planner.plugin.orbit_files_widget import OrbitFilesFactory
from gnss_planner.plugin.processing import parameters
from gnss_planner.plugin.processing.catalogue import ENTRIES
from gnss_planner.plugin.request import OPTIONS

CASES = Path(__file__).parents[1] / "cases"
# Their styles need a download, and are tested with it.
STYLED = [
    entry for entry in ENTRIES if entry.id not in ("report", "downloadorbits", "downloadsurroundings", "ionosphere")
]


def tip_of(layer, feature):
    context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    context.setFeature(feature)
    return QgsExpression.replaceExpressionText(layer.mapTipTemplate(), context)


@pytest.mark.parametrize("entry", STYLED, ids=lambda entry: entry.id)
def test_every_layer_draws_and_no_code_shows(run, valley_dem, tmp_path, entry):
    road = layer_of("LineString", [(line_wkt((0, -500), (0, 500)), "road")])
    given = {"INPUT": road if entry.id in ("doplines", "drive") else points_at([(0, 0), (100, 300)])}
    given |= {"DEM": valley_dem, "RADIUS": 500, "DURATION": 2, "CELL_SIZE": 1000, **NOMINAL}
    if entry.id == "basesite":
        given["INPUT"] = box_layer([(-20, -20, 20, 20)])
    if entry.id == "comparelog":
        given |= {"LOG": CASES / "nmea_gns.nmea", "DEM": None}
    if entry.id == "stations":
        (tmp_path / "table.txt").write_bytes(caster.TABLE)
        given["SOURCETABLES"] = [str(tmp_path / "table.txt")]
    kinds = parameters.OutputKind
    layers = [output.name for output in entry.outputs if output.kind in (kinds.TABLE, kinds.RASTER)]
    found = run(entry.id, **given, **{name: loaded(TEMPORARY) for name in layers})
    spatial = [layer for layer in map(found.layer, layers) if layer.isSpatial() and not layer.extent().isNull()]
    assert spatial
    for layer in spatial:
        settings = QgsMapSettings()
        settings.setLayers([layer])
        settings.setDestinationCrs(layer.crs())
        settings.setExtent(layer.extent().buffered(1e-3 if layer.crs().isGeographic() else 100))
        settings.setOutputSize(QSize(200, 200))
        job = QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
        image = job.renderedImage()
        assert not job.errors()
        if not isinstance(layer, QgsVectorLayer) or layer.featureCount():
            assert len({image.pixel(x, y) for x in range(200) for y in range(200)}) > 1, layer.name()
        if isinstance(layer, QgsVectorLayer):
            rules = layer.renderer().rootRule().children() if isinstance(layer.renderer(), QgsRuleBasedRenderer) else []
            assert not any(rule.filter().hasParserError() for rule in rules)
            assert not any("%]" in tip_of(layer, feature) for feature in layer.getFeatures())


def test_skyplots_are_found_after_a_move(run, tmp_path):
    outputs = {"OUTPUT": loaded(tmp_path / "office/layers/a.gpkg"), "SKYPLOTS": tmp_path / "office/sky"}
    found = run("doppoints", INPUT=points_at([(0, 0)]), NAME_FIELD="name", **outputs, **NOMINAL)
    template = found.layer().mapTipTemplate()
    shutil.copytree(tmp_path / "office", tmp_path / "tablet")
    shutil.rmtree(tmp_path / "office/sky")
    moved = QgsVectorLayer(str(tmp_path / "tablet/layers/a.gpkg"))
    moved.setMapTipTemplate(template)
    address = tip_of(moved, next(moved.getFeatures())).split('src="')[1].split('"')[0]
    assert Path(QUrl(address).toLocalFile()).resolve() == tmp_path / "tablet/sky/p0.png"


def test_good_pdop_still_shows_its_variation():
    grid = PdopGrid("", np.arange(9.0), np.zeros(1))
    grid.add(np.arange(8), np.array([[0.9], [1.1], [1.3], [1.5], [1.9], [3], [50], [np.inf]]))
    assert grid.shades.ravel().tolist() == [1, 2, 3, 4, 5, 6, 8, 9]


def test_orbit_files_survive_in_a_widget_from_the_factory(provider):
    parameter, factory = parameters.input_parameter(OPTIONS["orbit_files"]).clone(), OrbitFilesFactory()
    parameter.setMetadata({"widget_wrapper": {"widget_type": parameters.ORBIT_FILES_TYPE}})
    registry, kind, context = (
        QgsGui.processingGuiRegistry(),
        QgsProcessingGui.WidgetType.Standard,
        QgsProcessingContext(),
    )
    registry.addParameterWidgetFactory(factory)
    # Older registries do not know `widget_type`.
    make = registry.createParameterWidgetWrapper if Qgis.QGIS_VERSION_INT >= 34000 else factory.createWidgetWrapper
    wrapper = make(parameter, kind)
    box = wrapper.createWrappedWidget(context)
    wrapper.setParameterValue(["/a b.tle", "/c.sp3"], context)
    assert wrapper.parameterValue() == ["/a b.tle", "/c.sp3"]
    box.deleteLater()
    registry.removeParameterWidgetFactory(factory)
