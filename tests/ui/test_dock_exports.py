"""What leaves the dock: files, layers and the settings of dialogs."""

from dock_support import settle, trigger
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProject,
)
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox
from support import points_at, read_csv, settings_in

from gnss_planner.plugin.processing.arguments import as_parameters, read_request
from gnss_planner.plugin.processing.catalogue import ENTRIES
from gnss_planner.plugin.request import OPTIONS


def test_exports(dock, tmp_path, monkeypatch):
    dock.change({"site": (9.0, 46.95), "name": "=cmd()"})
    detail = settle(dock)
    for label, name, start in (
        ("Export chart", "a.png", b"\x89PNG"),
        ("Export chart", "a.svg", b"<?xml"),
        ("Export chart", "a.pdf", b"%PDF"),
        ("Report", "r.pdf", b"%PDF"),
        ("Export series", "s.csv", b"\xef\xbb\xbfsite,"),
    ):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, name=name: (str(tmp_path / name), ""))
        trigger(dock, label)
        assert (tmp_path / name).read_bytes().startswith(start)
    rows = read_csv(tmp_path / "s.csv")
    assert (rows[1]["site"], rows[1]["time"], float(rows[1]["pdop"])) == (
        "'=cmd()",
        "2026-04-27T00:01:00Z",
        round(detail.dop.pdop[1], 4),
    )
    for label in ("Add site", "Add site", "Add ground tracks"):
        trigger(dock, label)
    counts = [
        QgsProject.instance().mapLayersByName(name)[0].featureCount() for name in ("GNSS sites", "GNSS ground tracks")
    ]
    assert counts == [2, 102]


def test_the_report_lists_the_docks_settings(dock, tmp_path, monkeypatch):
    dock.change({"site": (9.0, 46.95), "exclude": ("G13",), "drawn": (20.0,) * 360})
    settle(dock)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "r.html"), ""))
    trigger(dock, "Report")
    expected = {
        "DEM": "valley",
        "Search radius (m)": "400",
        "Satellites to exclude": "G13",
        "Goal": "An RTK fix",
        "Working hours": "07:00-18:00",
        "Obstacles": "drawn",
    }
    assert expected.items() <= settings_in(tmp_path / "r.html").items()


def test_an_export_overwrites_no_input_and_nothing_unasked(dock, tmp_path, monkeypatch):
    for name in ("mask.csv", "other.csv"):
        (tmp_path / name).write_text("0,12\n")
    dock.change({"site": (9.0, 46.95), "mask": str(tmp_path / "mask.csv")})
    settle(dock)
    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.No)
    for name in ("other", "mask.csv"):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, name=name: (str(tmp_path / name), ""))
        trigger(dock, "Export series")
    assert "would overwrite an input" in dock.iface.bar.currentItem().text()
    assert [path.read_text() for path in tmp_path.glob("*.csv")] == ["0,12\n"] * 2


def test_the_dock_and_a_dialog_make_the_same_request(dock, provider):
    dock.change({"zone": "Asia/Tokyo", "exclude": ("G05",), "z_factor": 0.3048, "weighting": 2, "uere": "G=1"})
    entry, context = ENTRIES[0], QgsProcessingContext()
    context.setProject(QgsProject.instance())
    parameters = {**as_parameters(dock.state), "INPUT": points_at([(0, 0)])}
    request, layers = read_request(provider.provider.algorithm(entry.id), entry.options, parameters, context)
    assert {name: getattr(request, name) for name in OPTIONS} == {name: getattr(dock.state, name) for name in OPTIONS}
    assert layers.rasters["DEM"].name == "valley"


def test_dialogs_open_with_the_docks_settings_and_scripts_do_not(dock):
    dock.change({"zone": "Asia/Tokyo"})
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("gnssplanner:schedule")
    zone, dem, hours = map(algorithm.parameterDefinition, ("TIME_ZONE", "DEM", "WORK_HOURS"))
    assert (zone.defaultValueForGui(), zone.defaultValue()) == ("Asia/Tokyo", "UTC")
    assert (dem.defaultValueForGui(), hours.defaultValueForGui()) == (dock.state.dem, "07:00-18:00")
