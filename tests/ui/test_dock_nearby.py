"""The dock's "Where nearby?"."""

import pytest
from dock_support import LEFT, click, planned, settle, trigger
from qgis.core import QgsProject, QgsRectangle
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QFileDialog
from spot_scenes import PIT, STREET
from support import EAST, NORTH, box_layer, read_csv

from gnss_planner.core.classes import GRADES


def among(dock, boxes):
    houses = QgsProject.instance().addMapLayer(box_layer(boxes))
    dock.change({"dem": "", "buildings": houses.id(), "building_height": "height", "duration_h": 2.0})
    dock.iface.canvas.setExtent(QgsRectangle(EAST - 150, NORTH - 150, EAST + 150, NORTH + 150))
    planned(dock)
    return houses


def ask(dock):
    QTest.mouseClick(dock.nearby.button, LEFT)
    settle(dock)
    return dock.nearby.advice.text()


def click_marker(dock, name):
    place = next(place for mark, place in dock.nearby.marks.places if mark.name == name)
    click(dock, place.x() - EAST + 2, place.y() - NORTH - 2)
    return settle(dock)


def shade_at(dock, x, y):
    """The grade whose colour the canvas shows at a place, or 0."""
    canvas = dock.iface.canvas
    pixel = canvas.getCoordinateTransform().transform(EAST + x, NORTH + y)
    seen = canvas.grab().toImage().pixelColor(round(pixel.x()), round(pixel.y())).getRgb()[:3]
    paper = canvas.canvasColor().getRgb()[:3]
    blends = [[0.65 * own + 0.35 * under for own, under in zip(QColor(each.colour).getRgb(), paper)] for each in GRADES]
    return next((grade for grade, blend in enumerate(blends, 1) if seen == pytest.approx(blend, abs=4)), 0)


def test_only_a_site_that_does_not_work_gets_the_button(dock):
    among(dock, STREET)
    assert dock.nearby.button.isVisible()
    planned(dock, 120, 0)
    assert not dock.nearby.isVisible()


def test_the_shading_shows_the_grades_that_clicks_give(dock):
    among(dock, STREET)
    assert ask(dock).startswith("Set up ") and " m east, backsight " in dock.nearby.advice.text()
    assert not dock.nearby.button.isVisible() and dock.nearby.key.isVisible()
    places = (15, -3), (70, -50), (-10, 85)
    shades = [shade_at(dock, *place) for place in places]
    assert shade_at(dock, -20, 25) == shade_at(dock, 95, -95) == 0  # a roof, and beyond the reach
    assert shades == [planned(dock, *place).verdict.grade for place in places] and len(set(shades)) > 1
    assert not dock.nearby.marks.isVisible() and not dock.nearby.advice.isVisible()


def test_a_click_on_a_marker_plans_it_and_the_advice_stays(dock):
    among(dock, STREET)
    site, advice = dock.state.site, ask(dock)
    station = dock.nearby.search.advice.place.place
    detail = click_marker(dock, "ST1")
    assert (detail.name, detail.place) == ("ST1", pytest.approx(station, abs=1e-10)) and detail.verdict.grade <= 2
    assert click_marker(dock, "BS1").verdict.grade <= 2 and dock.nearby.advice.text() == f"For the point: {advice}"
    assert click_marker(dock, "Point").verdict.grade > 2
    assert (dock.state.site, dock.nearby.advice.text()) == (site, advice)


def test_a_pole_is_enough(dock):
    among(dock, PIT)
    advice = ask(dock)
    assert click_marker(dock, "Point").verdict.grade <= 2
    assert advice == f"A {dock.state.antenna_m:g} m pole is enough." and 2 < dock.state.antenna_m <= 4


@pytest.mark.parametrize("change", ["setting", "layer", "drawing", "clear"])
def test_advice_that_no_longer_holds_goes(dock, change):
    houses = among(dock, STREET)
    ask(dock)
    {
        "setting": lambda: dock.change({"cutoff_deg": 20.0}),
        "layer": houses.dataChanged.emit,
        "drawing": lambda: dock.change({"drawn": (30.0,) * 360}),
        "clear": dock.nearby.clear.click,
    }[change]()
    settle(dock)
    assert dock.nearby.button.isVisible() and not dock.nearby.marks.isVisible() and not dock.nearby.advice.isVisible()


def test_it_can_be_cancelled_and_asked_again(dock):
    among(dock, STREET)
    QTest.mouseClick(dock.nearby.button, LEFT)
    assert dock.nearby.waiting.isVisible()
    QTest.mouseClick(dock.nearby.waiting.cancel, LEFT)
    assert dock.nearby.button.isVisible() and not dock.nearby.runner.busy and not dock.nearby.marks.isVisible()
    assert ask(dock).startswith("Set up ")
    dock.close()
    assert not dock.nearby.marks.isVisible()


def test_drawn_obstacles_alone_cannot_be_walked_away_from(dock):
    among(dock, [(500, 500, 510, 510, 3)])
    dock.change({"drawn": (60.0,) * 360})
    settle(dock)
    assert "do not say where they stand" in ask(dock)


def test_the_pegs_and_the_report_are_saved(dock, monkeypatch, tmp_path):
    among(dock, STREET)
    advice = ask(dock)
    QgsProject.instance().setCrs(dock.iface.canvas.mapSettings().destinationCrs())
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "a"), ""))
    QTest.mouseClick(dock.nearby.export, LEFT)
    pegs, station = read_csv(tmp_path / "a.csv"), dock.nearby.marks.places[1][1]
    assert [peg["name"] for peg in pegs] == ["P1", "ST1", "BS1"]
    assert (float(pegs[1]["easting"]), float(pegs[1]["northing"])) == pytest.approx(
        (station.x(), station.y()), abs=0.01
    )
    trigger(dock, "Report")
    report = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert advice in report and 'alt="Sketch map"' in report
