"""`schedule` with several visits to each point."""

import itertools
import math

import numpy as np
import pytest
from qgis.core import QgsExpression
from support import NOMINAL, Failed, loaded, points_at, seconds

from gnss_planner.core.planning import repeats
from gnss_planner.core.planning.schedule import Timetable, Visit
from gnss_planner.core.planning.windows import Window

START_S = seconds(NOMINAL["START"])
DAY = {**NOMINAL, "DURATION": 12, "NAME_FIELD": "name", "OCCUPATION": 5, "SPEED": 6, "VISITS": 2}


def check(rows, separation_min=20):
    """The visits are numbered in order, leave time to travel, and keep the separation."""
    visits, last = [row for row in rows if row["start"]], {}
    assert [row["visit"] for row in visits] == list(range(1, len(visits) + 1))
    for before, after in zip(visits, visits[1:]):
        assert after["start"] - before["end"] >= before["geometry"].distance(after["geometry"]) * 0.6 - 1e-3
    for row in visits:
        repeat, end_s = last.get(row["site"], (0, -math.inf))
        assert row["repeat"] == repeat + 1 and row["start"] - end_s >= separation_min * 60 - 1e-3
        last[row["site"]] = row["repeat"], row["end"]
    return visits


@pytest.mark.parametrize("fit_all", [False, True])
def test_one_point_is_waited_on(run, fit_all):
    rows = check(run("schedule", INPUT=points_at([(0, 0)]), **{**DAY, "VISITS": 3}, FIT_ALL=fit_all).rows())
    assert [(row["start"] - START_S) / 60 for row in rows] == [0, 25, 50]


@pytest.mark.parametrize("fit_all", [False, True])
@pytest.mark.parametrize("count", [4, 12])
def test_other_points_fill_the_wait(run, count, fit_all):
    ring = [
        (100 * math.cos(a) * count / math.pi, 100 * math.sin(a) * count / math.pi)
        for a in np.arange(count) * 2 * math.pi / count
    ]
    rows = check(run("schedule", INPUT=points_at(ring), **DAY, FIT_ALL=fit_all).rows())
    assert len(rows) == 2 * count
    assert rows[-1]["end"] - rows[0]["start"] <= 2 * count * 7 * 60  # twice round, at under two minutes a leg


def test_two_far_groups_are_each_finished_in_turn(run):
    groups = [(x + 50 * i, 0) for x in (0, 8000) for i in range(5)]
    rows = check(run("schedule", INPUT=points_at(groups), **DAY).rows())
    sides = [int(row["site"][1:]) < 5 for row in rows]
    assert (len(rows), len(list(itertools.groupby(sides)))) == (20, 2)


def test_a_short_day_finishes_some_points_and_says_so(run):
    found = run("schedule", INPUT=points_at([(10 * i, 0) for i in range(12)]), **{**DAY, "DURATION": 1})
    rows = found.rows()
    assert sum(row["repeat"] == 2 for row in check(rows)) == 5
    assert "5 of 12 points are fitted with all 2 visits" in found.warnings
    left = [row for row in rows if not row["start"]]
    assert len(left) == 7 and all(row["note"] for row in left)
    assert sum("only 1 of 2 visits" in row["note"] for row in left) == sum(row["repeat"] == 1 for row in rows) - 5


@pytest.mark.parametrize("fit_all", [False, True])
def test_visits_in_a_valley_keep_to_its_windows(run, valley_dem, fit_all):
    given = {
        **DAY,
        "INPUT": points_at([(0, 100 * i) for i in range(7)]),
        "DEM": valley_dem,
        "RADIUS": 500,
        "PDOP_LIMIT": 6,
    }
    windows = run("windows", **given, MIN_LENGTH=5).rows()
    rows = check(run("schedule", **given, SEPARATION=90, FIT_ALL=fit_all).rows(), 90)
    assert sum(row["repeat"] == 2 for row in rows) >= 4
    for row in (row for row in rows if not row["note"]):
        assert any(
            w["site"] == row["site"] and w["start"] <= row["start"] and row["end"] <= w["end"]
            for w in windows
            if w["start"]
        )


def test_the_files_show_each_visit(run, tmp_path):
    outputs = {"OUTPUT": tmp_path / "a.gpkg", "CALENDAR": tmp_path / "a.ics", "CHART": tmp_path / "a.svg"}
    assert len(run("schedule", INPUT=points_at([(0, 0), (0, 0)]), **DAY, **outputs).rows()) == 4
    lines = (tmp_path / "a.ics").read_text().splitlines()
    assert sorted(line[8:] for line in lines if line.startswith("SUMMARY")) == [
        f"p{point} ({repeat} of 2)" for point in (0, 1) for repeat in (1, 2)
    ]
    assert len({line for line in lines if line.startswith("UID")}) == 4
    chart = (tmp_path / "a.svg").read_text()
    assert "2 of 2 points, 2 visits each" in chart and "00:00-00:05, 00:25-00:30" in chart


def test_too_many_visits_are_refused(run):
    with pytest.raises(Failed, match="1,200 visits in one schedule"):
        run("schedule", INPUT=points_at([(i, 0) for i in range(400)]), **{**DAY, "VISITS": 3})


def test_the_same_sky_a_day_later_is_noticed():
    starts = [(0, 0), (1, 600), (0, 86_200), (1, 90_000), (0, 100_000)]
    found = repeats.numbered([Visit(point, start_s, start_s + 60) for point, start_s in starts])
    assert list(found) == [(1, 0), (1, 0), (2, 1), (2, 0), (3, 0)]


@pytest.mark.parametrize("seed", range(8))
def test_the_search_for_many_points_does_as_well_as_trying_every_order(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 900, 5) + 1j * rng.uniform(0, 900, 5)
    windows = [[Window(at, at + 2500, 1, 9) for at in np.sort(rng.choice(6, 3, False)) * 3000.0] for _ in places]
    table = Timetable(windows, np.abs(places[:, None] - places), 300, 2, 1500)
    exact = repeats.best_visits(table)
    monkeypatch.setattr(repeats, "_MOST_ORDERS", 0)
    found = repeats.best_visits(table)
    assert (len(found), found[-1].end_s) == (len(exact), pytest.approx(exact[-1].end_s, abs=300))


@pytest.mark.parametrize("fit_all", [False, True])
def test_the_next_days_visit_waits_for_another_sky(run, fit_all):
    given = {**DAY, "INPUT": points_at([(0, 0)]), "DURATION": 48, "SEPARATION": 600, "FIT_ALL": fit_all}
    first, second = run("schedule", **given, WORK_HOURS="08:00-17:00").rows()
    assert abs(second["start"] - first["start"] - 86_164) >= 1200 and not second["note"]
    cramped = run("schedule", **given, WORK_HOURS="08:00-08:10")
    assert "as they did on visit 1" in cramped.rows()[1]["note"] and "GPS sky of an earlier" in cramped.warnings


def test_each_point_has_one_label(run):
    given = {**DAY, "INPUT": points_at([(0, 0), (10, 0), (9000, 0)]), "DURATION": 0.5, "OUTPUT": loaded()}
    found = run("schedule", **given)
    layer = found.layer()
    label, context = QgsExpression(layer.labeling().settings().fieldName), layer.createExpressionContext()
    texts = [context.setFeature(feature) or label.evaluate(context) for feature in layer.getFeatures()]
    assert list(filter(None, texts)) == ["1, 3", "2 (1 of 2)", "not fitted"]
