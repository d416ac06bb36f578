"""The dock's base: a distance, a click, or a public station."""

import json

import pytest
from caster import silent, stream, table, version_1
from dock_support import click, planned, settle, trigger
from qgis.core import QgsProject
from qgis.PyQt.QtTest import QTest
from support import EAST, NORTH

from gnss_planner.ui import state


def entries(dock):
    return [dock.base.box.itemText(index) for index in range(dock.base.box.count())]


def choose(dock, index):
    dock.base.box.setCurrentIndex(index)
    dock.base.box.activated.emit(index)
    return settle(dock)


def find(dock):
    dock.base.find.click()
    while dock.base.runner.busy:
        QTest.qWait(5)


def with_clicked_base(dock, x, y):
    dock.base.pick.click()
    click(dock, x, y)
    return settle(dock)


def test_the_centimetres_stand_under_the_verdict(dock):
    planned(dock, 0, -1800)
    assert "cm in height (estimated, one sigma). Base: assumed 5.0 km away." in dock.answer.rtk.text()
    dock.answer.change_base.click()
    assert dock.tabs.currentWidget() is dock.setup
    dock.change({"receiver": 2})
    settle(dock)
    assert not dock.answer.rtk.isVisible()


def test_a_click_sets_the_base_and_leaves_the_site(dock):
    before, site = planned(dock, 0, -1800), dock.state.site
    detail = with_clicked_base(dock, 1020, 0)
    assert dock.state.site == site and dock.site_bar.pick.isChecked() and not dock.base.pick.isChecked()
    assert (detail.summary["base_km"], detail.summary["rise_m"]) == pytest.approx((2.07, -900), rel=0.02)
    assert detail.summary["rtk_v_cm"] > 3 * before.summary["rtk_v_cm"]
    assert "m higher" in dock.answer.rtk.text() and "troposphere" in dock.answer.headline.text()
    marker = dock.marks.base
    assert marker.isVisible() and marker.center().distance(EAST + 1020, NORTH) < 15
    assert dock.setup.widgets["base_km"].isHidden()

    assert planned(dock, 0, -1000).summary["base_km"] == pytest.approx(1.43, rel=0.02)
    assert choose(dock, 0).summary["base_km"] == 5
    assert not marker.isVisible() and not dock.setup.widgets["base_km"].isHidden()
    assert choose(dock, 1).base_name == "your own"


def test_stations_are_fetched_only_when_asked_for(dock, casters):
    caster, dead = casters.listed(version_1(), silent)
    planned(dock, 0, -1800)
    assert not caster.requests and entries(dock) == ["At a distance"]
    find(dock)
    assert entries(dock)[1:] == ["OLD: 7.0 km, GR", "MID: 26.4 km, GE", "FAR: 62.6 km, GREC, fee"]
    assert dead.address in dock.base.status.text() and not dock.state.base
    assert choose(dock, 1).base_name == "OLD"
    assert f"Mountpoint OLD at {caster.address}; Town; GPS and GLONASS" in dock.base.status.text()
    assert "Base: OLD, 7.0 km away, height unknown, no Galileo or BeiDou." in dock.answer.rtk.text()
    choose(dock, 3)
    assert "62.6 km from the base" in dock.answer.warning.toolTip()
    planned(dock, 0, 1800)
    assert dock.base.box.currentText() == "FAR: 59.0 km, GREC, fee" and len(caster.requests) == 1


def test_no_caster_is_said_and_a_name_stays_text(dock, casters):
    planned(dock)
    find(dock)
    assert "The list of casters is empty" in dock.base.status.text()
    casters.listed(version_1(table(stream("<img src=x>", 47, 9, name="<b>"))))
    find(dock)
    choose(dock, 1)
    assert "<img src=x>" in dock.answer.rtk.text() and "&lt;b&gt;" in dock.base.box.itemData(1, 3)


def test_the_project_keeps_the_base_and_older_releases_are_kept_out_only_then(dock):
    def version():
        return json.loads(QgsProject.instance().readEntry(state.SCOPE, state.KEY)[0])["version"]

    planned(dock)
    assert version() == 2
    dock.change({"base": (9.0, 47.0), "base_name": "OLD", "base_systems": "GR"})
    settle(dock)
    assert version() == 3 and state.load(QgsProject.instance()) == dock.state
    assert dock.base.box.currentText() == "OLD (47.00000, 9.00000)"


def test_the_base_goes_along_to_a_layers_run(dock, monkeypatch, run):
    import processing

    opened = []
    monkeypatch.setattr(processing, "execAlgorithmDialog", lambda _, parameters: opened.append(parameters))
    planned(dock, 0, -1800)
    detail = with_clicked_base(dock, 1020, 0)
    trigger(dock, "Run on a layer")
    trigger(dock, "Run on a layer")
    assert opened[0]["BASES"] == opened[1]["BASES"] != opened[1]["INPUT"]
    (row,) = run("doppoints", **{**opened[0], "START": "2026-04-27T00:00Z", "STEP": 60}).rows()
    for name in ("rtk_pct", "rtk_v_cm", "base_km", "rise_m"):
        assert row[name] == pytest.approx(detail.summary[name], rel=1e-3)
