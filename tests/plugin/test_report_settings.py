"""The report's table of settings follows the declarations."""

import numpy as np
import pytest
import samples
from osgeo import gdal
from qgis.core import QgsProject, QgsProperty, QgsRasterLayer
from support import EAST, NOMINAL, NORTH, layer_of, points_at, settings_in, write_raster

from gnss_planner.core import MaskFormat
from gnss_planner.plugin import options
from gnss_planner.plugin.options import ValueKind
from gnss_planner.plugin.processing.catalogue import ENTRIES

REPORT = next(entry for entry in ENTRIES if entry.id == "report")
LABELS = {option.name: option.label for option in REPORT.options}


def by_name(path):
    rows = settings_in(path)
    return {name: rows[label] for name, label in LABELS.items() if label in rows}


def changed(option):
    """A value other than the default, and how a report shows it."""
    if option.kind is ValueKind.FLAG:
        return not option.default, "no" if option.default else "yes"
    if option.kind is ValueKind.CHOICE:
        return option.default + 1, option.choices[option.default + 1]
    assert option.kind in (ValueKind.NUMBER, ValueKind.WHOLE), f"give {option.name} a value"
    return option.default + 1, f"{option.default + 1:g}"


def test_a_first_run_lists_the_basic_settings_and_what_the_figures_rest_on(run, tmp_path):
    run("report", INPUT=points_at([(0, 0)]), OUTPUT=tmp_path / "a.html", DURATION=0, **NOMINAL)
    shown = by_name(tmp_path / "a.html")
    basic = {option.name for option in REPORT.options if not option.advanced}
    assert basic - set(shown) == {"NAME_FIELD", "TITLE", "COMPARE", "ALL_CHARTS"}
    assert set(shown) - basic == {"RADIUS", "STEP", "BASE_DISTANCE", "CUTOFF", "CLOCKS", "WEIGHTING", "UERE"}
    assert (shown["DEM"], shown["DURATION"], shown["WORK_HOURS"]) == ("none", "0 (one epoch)", "any time")
    assert shown["UERE"] == "GPS 1.9, GLONASS 2.8, Galileo 1.8, BeiDou 1.7"
    assert "Your limits: PDOP ≤ 6 with at least 4 satellites." in (tmp_path / "a.html").read_text("utf-8")


@pytest.fixture
def every_input(tmp_path):
    """By parameter, a value and how a report shows it."""
    path = write_raster(tmp_path / "flat.tif", np.eye(40), (EAST - 200, 10, 0, NORTH + 200, 0, -10))
    gdal.Translate(str(tmp_path / "ground.tif"), str(path), bandList=[1, 1])
    (tmp_path / "gps.tle").write_text(samples.tle())
    (tmp_path / "yard.csv").write_text("0,5\n90,5\n180,5\n270,5\n")
    points = layer_of("PointZ", [(f"POINT Z({EAST} {NORTH} 1)", "A", "")], fields="name:string own_mask:string")
    houses = layer_of("Polygon", [], fields="roof:double under:double")
    points.setName("Pegs")
    houses.setName("Houses")
    lidar = QgsProject.instance().addMapLayer(QgsRasterLayer(str(path), "Lidar"))
    yield {
        "INPUT": (points, "Pegs"),
        "NAME_FIELD": ("name", "name"),
        "DEM": (tmp_path / "ground.tif", "ground"),
        "CANOPY": (tmp_path / "ground.tif", "ground"),
        "SURFACE": (lidar.id(), "Lidar"),
        "BUILDINGS": (houses, "Houses"),
        "AVOID": (houses, "Houses"),
        "BASES": (points, "Pegs"),
        "BASE_NAME_FIELD": ("name", "name"),
        "BASE_DISTANCE": (6, "that of each site's own base"),
        "BUILDING_HEIGHT": ("roof", "roof"),
        "BUILDING_BASE": ("under", "under"),
        "MASK": (tmp_path / "yard.csv", f"yard.csv ({MaskFormat(1).label})"),
        "MASK_FIELD": ("own_mask", "own_mask"),
        "ORBITS": ([str(tmp_path / "gps.tle")], "gps.tle"),
        "SYSTEMS": ([2, 0], "GPS, Galileo"),
        "EXCLUDE": ("G13 E18", "E18, G13"),
        "START": ("2026-04-27T08:00:00", "2026-04-27 08:00 Europe/Zurich"),
        "TIME_ZONE": ("Europe/Zurich", "Europe/Zurich"),
        "DURATION": (1, "1"),
        "RADIUS": (150, "150"),
        "UERE": ("G=1.5", "GPS 1.5, Galileo 1.8"),
        "WORK_HOURS": ("8-17", "08:00-17:00"),
        "TITLE": ("Quarry", "Quarry"),
    }
    QgsProject.instance().removeMapLayer(lidar)


def test_every_option_that_is_changed_appears_and_no_path_or_id(run, tmp_path, every_input):
    given = {option.name: every_input.get(option.name) or changed(option) for option in REPORT.options}
    run("report", OUTPUT=tmp_path / "a.html", **{name: value for name, (value, _) in given.items()})
    assert by_name(tmp_path / "a.html") == {name: text for name, (_, text) in given.items()}


def test_a_new_declaration_appears_by_itself(run, tmp_path):
    REPORT.options.append(options.number("TILT", "Tilt (degrees)", "Of the pole.", 0, (0, 60), advanced=True))
    try:
        height = QgsProperty.fromExpression("1 + 1")
        given = {"TILT": 30, "ANTENNA_HEIGHT": height, "DURATION": 0, **NOMINAL}
        run("report", INPUT=points_at([(0, 0)]), OUTPUT=tmp_path / "a.html", **given)
    finally:
        REPORT.options.pop()
    rows = settings_in(tmp_path / "a.html")
    assert (rows["Tilt (degrees)"], rows["Antenna height (m)"]) == ("30", "for each site: 1 + 1")
