"""Layers and rasters made for a test, and algorithms run as Processing runs them."""

import csv
import html
import re
import sqlite3
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime, timezone

import numpy as np
from osgeo import gdal, osr
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDateTime

from gnss_planner.core import ArrayRaster
from gnss_planner.plugin.compat import is_null

NOMINAL = {"ORBIT_SOURCE": 1, "START": "2026-04-27T00:00:00Z"}
TEMPORARY = "TEMPORARY_OUTPUT"
# UTM 32N, on the central meridian, where grid north is true north and a grid metre is 1 / 0.9996 ground metres.
UTM, EAST, NORTH = "EPSG:32632", 500_000.0, 5_200_000.0


def seconds(text):
    return datetime.fromisoformat(text.replace("Z", "")).replace(tzinfo=timezone.utc).timestamp()


def read_csv(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def rows_of(path, table):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(f'SELECT * FROM "{table}"').fetchall()


def settings_in(report):
    """The table of settings in a report's HTML file, by label."""
    table = report.read_text(encoding="utf-8").partition(">Settings</h2>")[2].partition("</table>")[0]
    cells = [html.unescape(cell) for cell in re.findall(r"<td[^>]*>(.*?)</td>", table)]
    return dict(zip(cells[::2], cells[1::2]))


def layer_of(kind, rows, crs=UTM, fields="name:string"):
    """`rows` are a WKT (or None) and then the attributes."""
    uri = f"{kind}?crs={crs}" + "".join(f"&field={field}" for field in fields.split())
    layer = QgsVectorLayer(uri, "input", "memory")
    features = []
    for wkt, *values in rows:
        feature = QgsFeature(layer.fields())
        feature.setAttributes(values)
        if wkt:
            feature.setGeometry(QgsGeometry.fromWkt(wkt))
        features.append(feature)
    assert layer.dataProvider().addFeatures(features)[0]
    layer.updateExtents()
    return layer


def points_at(offsets):
    """Points p0, p1, ... at metres east and north of the test origin."""
    return layer_of("Point", [(f"POINT({EAST + x} {NORTH + y})", f"p{i}") for i, (x, y) in enumerate(offsets)])


def box_wkt(west, south, east, north):
    corners = (west, south), (east, south), (east, north), (west, north), (west, south)
    return "POLYGON((" + ",".join(f"{EAST + x} {NORTH + y}" for x, y in corners) + "))"


def box_layer(boxes):
    """Rectangles b0, b1, ... from metres west, south, east and north of the origin, and a height where one follows."""
    rows = [(box_wkt(*box[:4]), f"b{i}", *(box[4:] or [None])) for i, box in enumerate(boxes)]
    return layer_of("Polygon", rows, fields="name:string height:double")


def saved_as(layer, path):
    """Writes a layer in the format of the path's extension."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    context = QgsProject.instance().transformContext()
    assert QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), context, options)[0] == 0
    return str(path)


def line_wkt(*offsets):
    return "LINESTRING(" + ",".join(f"{EAST + x} {NORTH + y}" for x, y in offsets) + ")"


def grid(height, cell=10.0, half=200):
    """Heights from a function of metres east and north of the origin, which is a cell's centre; and a geotransform."""
    x, y = np.meshgrid(np.arange(-half, half + 1) * cell, np.arange(half, -half - 1, -1) * cell)
    corner = (half + 0.5) * cell
    return np.asarray(height(x, y) + 0 * x, np.float32), (EAST - corner, cell, 0, NORTH + corner, 0, -cell)


def valley(x, y):
    """A north-south valley whose sides steepen northward, so that reception runs from good to none."""
    return 500 + np.maximum(np.abs(x) - 20, 0) * np.interp(y, (-1500, 0, 1500), (0.1, 0.9, 3.0))


def write_raster(path, heights, geotransform, crs=UTM, kind=gdal.GDT_Float32, nodata=None, unit=None, scale=None):
    heights = np.array(heights, ndmin=3)
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), heights.shape[2], heights.shape[1], len(heights), kind)
    dataset.SetGeoTransform(geotransform)
    if crs:
        reference = osr.SpatialReference()
        reference.SetFromUserInput(crs)
        dataset.SetProjection(reference.ExportToWkt())
    for index, values in enumerate(heights, 1):
        band = dataset.GetRasterBand(index)
        band.WriteArray(values)
        if nodata is not None:
            band.SetNoDataValue(nodata)
        if unit:
            band.SetUnitType(unit)
        if scale:
            band.SetScale(scale[0])
            band.SetOffset(scale[1])
    return str(path)


def array_raster(path):
    dataset = gdal.Open(str(path))
    band = dataset.GetRasterBand(1)
    return ArrayRaster(band.ReadAsArray(), dataset.GetGeoTransform(), dataset.GetProjection(), band.GetNoDataValue())


class Feedback(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.infos, self.warnings, self.errors = [], [], []

    def pushInfo(self, text):
        self.infos.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.errors.append(text)


class Failed(Exception):
    """The message that the user would see."""


@dataclass
class Run:
    results: dict
    context: QgsProcessingContext
    feedback: Feedback
    layers: dict = field(default_factory=dict)

    @property
    def log(self):
        return "\n".join(self.feedback.infos + self.feedback.warnings)

    @property
    def warnings(self):
        return "\n".join(self.feedback.warnings)

    def layer(self, name="OUTPUT"):
        """The output as QGIS would load it, styled if it was asked for with `loaded`."""
        if name not in self.layers:
            key = self.results[name]
            self.layers[name] = layer = QgsProcessingUtils.mapLayerFromString(key, self.context)
            if self.context.willLoadLayerOnCompletion(key):
                details = self.context.layerToLoadOnCompletionDetails(key)
                details.postProcessor().postProcessLayer(layer, self.context, self.feedback)
        return self.layers[name]

    def rows(self, name="OUTPUT"):
        """Attributes by name, with NULL as None, times as UTC seconds, and the geometry."""
        layer = self.layer(name)
        names = layer.fields().names()
        return [
            {**dict(zip(names, map(_plain, feature.attributes()))), "geometry": feature.geometry()}
            for feature in layer.getFeatures()
        ]

    def column(self, field_name, name="OUTPUT"):
        return np.array([np.nan if row[field_name] is None else row[field_name] for row in self.rows(name)])


def _plain(value):
    if is_null(value):
        return None
    return value.toMSecsSinceEpoch() / 1000 if isinstance(value, QDateTime) else value


def loaded(destination=TEMPORARY):
    return QgsProcessingOutputLayerDefinition(str(destination), QgsProject.instance())


def run_algorithm(name, feedback=None, **parameters):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"gnssplanner:{name}")
    context, feedback = QgsProcessingContext(), feedback or Feedback()
    context.setProject(QgsProject.instance())
    parameters = {k: str(v) if hasattr(v, "__fspath__") else v for k, v in parameters.items()}
    if algorithm.parameterDefinition("OUTPUT"):
        parameters.setdefault("OUTPUT", TEMPORARY)
    ok, message = algorithm.checkParameterValues(parameters, context)
    if not ok:
        raise Failed(message)
    results, ok = algorithm.run(parameters, context, feedback)
    if not ok:
        message = "\n".join(feedback.errors)
        assert "Traceback" not in message, message
        raise Failed(message)
    return Run(results, context, feedback)
