"""Inside a QGIS window: every algorithm from its dialog with the defaults, in batch mode and in a model."""

import os
import time
from pathlib import Path

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProject,
    QgsRasterLayer,
    QgsRuleBasedRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QTextEdit


def finish(dialog, words):
    dialog.runAlgorithm()
    deadline = time.monotonic() + 300
    while time.monotonic() < deadline:
        log = dialog.findChild(QTextEdit, "txtLog").toPlainText()
        if words in log or "failed" in log:
            break
        QTest.qWait(20)
    QTest.qWait(50)
    assert words in log, log
    assert "Traceback" not in log, log
    dialog.close()
    return log


def in_a_batch(iface, algorithm, values, paths):
    import processing
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    batch = BatchAlgorithmDialog(algorithm, parent=iface.mainWindow())
    batch.show()
    panel = batch.mainWidget()
    panel.addRow()
    for row, path in enumerate(paths):
        for wrapper in filter(None, panel.wrappers[row]):
            if (name := wrapper.parameterDefinition().name()) in values:
                wrapper.setParameterValue(values[name], processing.createContext())
        for name in (output.name() for output in algorithm.destinationParameterDefinitions()):
            box = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column[name])
            box.setValue({"OUTPUT": str(path), "REPORT": f"{path}.html"}.get(name, ""))
    log = finish(batch, "Batch execution completed")
    assert all(path.name in log for path in paths), log


def in_a_model(algorithm, values, path):
    import processing

    child = QgsProcessingModelChildAlgorithm(algorithm.id())
    child.setChildId("step")
    for name, value in values.items():
        if algorithm.parameterDefinition(name):
            child.addParameterSources(name, [QgsProcessingModelChildParameterSource.fromStaticValue(value)])
    output = QgsProcessingModelOutput("result", "result")
    output.setChildId("step")
    output.setChildOutputName("OUTPUT")
    child.setModelOutputs({"result": output})
    model = QgsProcessingModelAlgorithm("one step")
    model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    processing.run(model, {model.destinationParameterDefinitions()[0].name(): str(path)})


def holds_something(path):
    if path.suffix == ".html":
        return "<img" in path.read_text(encoding="utf-8")
    return (
        QgsRasterLayer(str(path)).isValid() if path.suffix == ".tif" else QgsVectorLayer(str(path)).featureCount() > 0
    )


def main(iface):
    import processing
    from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

    folder, project = Path(os.environ["FOLDER"]), QgsProject.instance()
    points = iface.addVectorLayer(os.environ["POINTS"], "points", "ogr")
    road = iface.addVectorLayer(os.environ["ROAD"], "road", "ogr")
    dem = iface.addRasterLayer(os.environ["DEM"], "dem")
    given = {name: {"INPUT": points} for name in ("doppoints", "horizon", "windows", "baselines", "schedule", "report")}
    given |= {"doplines": {"INPUT": road}, "drive": {"INPUT": road}, "groundtracks": {}}
    given |= {"dopraster": {"CELL_SIZE": 2000}, "comparelog": {"LOG": os.environ["LOG"], "DEM": None}}
    for name, parameters in given.items():
        before = set(project.mapLayers())
        dialog = processing.createAlgorithmDialog(f"gnssplanner:{name}", {"DEM": dem, "ORBIT_SOURCE": 1, **parameters})
        dialog.show()
        finish(dialog, "' finished")
        added = [layer for key, layer in project.mapLayers().items() if key not in before]
        assert added or name == "report", name
        if name == "doppoints":
            assert isinstance(added[0].renderer(), QgsRuleBasedRenderer)

    for name in ("downloadsurroundings", "ionosphere"):
        dialog = processing.createAlgorithmDialog(f"gnssplanner:{name}", {})
        dialog.show()
        dialog.close()

    dialog = processing.createAlgorithmDialog("gnssplanner:downloadorbits", {})
    dialog.show()
    finish(dialog, "nominal constellation")

    for name, parameters in given.items():
        values = {"DEM": dem, "ORBIT_SOURCE": 1, "DURATION": 1, **parameters}
        values = {key: value.id() if isinstance(value, QgsMapLayer) else value for key, value in values.items()}
        if name == "doppoints":
            values |= {"ORBIT_SOURCE": 0, "ORBITS": [os.environ["ORBITS"]], "START": "2024-03-31T00:00:00"}
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"gnssplanner:{name}")
        extension = {"dopraster": "tif", "report": "html"}.get(name, "gpkg")
        paths = [folder / f"{name}_{run}.{extension}" for run in ("row0", "row1", "model")]
        in_a_batch(iface, algorithm, values, paths[:2])
        in_a_model(algorithm, values, paths[2])
        assert all(map(holds_something, paths)), name

    algorithm = QgsApplication.processingRegistry().createAlgorithmById("gnssplanner:doppoints")
    model = QgsApplication.processingRegistry().createAlgorithmById("gnssplanner:Ridges behind poor points")
    designer = ModelerParametersDialog(algorithm, model, "dop")
    assert designer.createAlgorithm().parameterSources()["ORBITS"][0].parameterName() == "ORBITS"

    # "Run on a layer…" fills the real dialog, which must give back what the dock holds.
    plugin = qgis.utils.plugins["gnss_planner"]
    plugin.open_dock()
    plugin.dock.change(
        {"zone": "Asia/Tokyo", "start_s": 1711886400.0, "cutoff_deg": 12.5, "orbit_files": (os.environ["ORBITS"],)}
    )
    opened = []
    processing.execAlgorithmDialog = lambda *asked: opened.append(processing.createAlgorithmDialog(*asked))
    plugin.dock.menu.actions()[-1].trigger()
    opened[0].show()
    assert opened[0].createProcessingParameters()["CUTOFF"] == 12.5
    log = finish(opened[0], "' finished")
    assert "Period: 2024-03-31 21:00 to 2024-04-01 21:00 Asia/Tokyo" in log
    assert "Orbits: orbits.tle" in log
