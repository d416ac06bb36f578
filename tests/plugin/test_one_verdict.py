"""Every layer, the map tip and the report say the same of the same place."""

import html

import numpy as np
import pytest
from qgis.core import QgsApplication
from support import EAST, NOMINAL, NORTH, TEMPORARY, Failed, layer_of, line_wkt, loaded, points_at
from test_looks import tip_of

from gnss_planner import core
from gnss_planner.core.errors import UNWATCHED
from gnss_planner.core.planning.best_effort import Occupations, best_effort
from gnss_planner.core.planning.windows import ANY_TIME, WorkingHours, good_windows
from gnss_planner.core.timescales import UTC

DAY_S = np.arange(289) * 300.0
RTK = core.Settings(goal=core.Goal.RTK)


def blocks(*rows):
    """Each is west, south, east, north, a height and an underside or None."""

    def outline(west, south, east, north):
        corners = (west, south), (east, south), (east, north), (west, north), (west, south)
        return "POLYGON((" + ",".join(f"{EAST + x} {NORTH + y}" for x, y in corners) + "))"

    layer = layer_of("Polygon", [(outline(*row[:4]), *row[4:]) for row in rows], fields="top:double under:double")
    return {"BUILDINGS": layer, "BUILDING_HEIGHT": "top", "BUILDING_BASE": "under"}


@pytest.fixture
def town():
    """A street with houses of 16 m from the origin to 1 km north, and a canyon from 2 to 3 km."""
    sides = [(x, 0, x + 15, 1000, 16, None) for x in (10, -25)] + [(x, 2000, x + 15, 3000, 30, None) for x in (8, -23)]
    return {**NOMINAL, "DURATION": 12, "STEP": 900, **blocks(*sides)}


def road(*offsets):
    return layer_of("LineString", [(line_wkt(*offsets), "road")])


def colours(layer):
    return [(rule.label(), rule.symbol().color().name()) for rule in layer.renderer().rootRule().children()]


def test_the_field_the_tip_and_the_report_hold_one_text(run, town, tmp_path):
    given = {**town, "INPUT": points_at([(0, -900), (0, 500), (0, 2500), (15, 500)]), "BASE_DISTANCE": 25}
    found = run("doppoints", **given, OUTPUT=loaded())
    verdicts = [row["verdict"] for row in found.rows()]
    assert [text.split(".")[0] for text in verdicts] == [
        "As good as an open field",
        "Patchy",
        "Poor",
        "No fix: antenna inside a building",
    ]
    assert all("No trees were given, and no terrain." in text for text in verdicts[:3])
    run("report", **given, OUTPUT=tmp_path / "report.html")
    page = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    for text, feature in zip(verdicts, found.layer().getFeatures()):
        assert page.count(text) == 2
        assert text in tip_of(found.layer(), feature)
    in_shapefile = [row["verdict"] for row in run("doppoints", **given, OUTPUT=tmp_path / "a.shp").rows()]
    assert max(map(len, verdicts)) > 254
    assert all(cut.endswith(".") and text.startswith(cut) for cut, text in zip(in_shapefile, verdicts))


def test_the_verdict_says_what_was_not_given(run, valley_dem):
    def said(**given):
        return run("doppoints", **NOMINAL, INPUT=points_at([(0, -1800)]), **given).rows()[0]["verdict"]

    assert "No buildings or trees were given, and no terrain." in said()
    assert "No buildings or trees were given." in said(DEM=valley_dem)
    assert "given" not in said(DEM=valley_dem, SURFACE=valley_dem)


def test_a_street_has_one_colour_as_points_segments_a_drive_and_baselines(run, town):
    points = run("doppoints", **town, INPUT=points_at([(0, 2500)]), OUTPUT=loaded())
    canyon, base = road((0, 2400), (0, 2600)), points_at([(3000, 2500)])
    for found in (
        run("doplines", **town, INPUT=canyon, OUTPUT=loaded()),
        run("drive", **{**town, "DURATION": 0}, INPUT=canyon, OUTPUT=loaded()),
        run("baselines", **town, INPUT=points_at([(0, 2500)]), BASES=base, OUTPUT=loaded()),
    ):
        assert colours(found.layer()) == colours(points.layer())
        for row, feature in zip(found.rows(), found.layer().getFeatures()):
            assert (row["grade"], row["limit_by"]) == (4, "buildings")
            assert row["verdict"].startswith("Poor. An RTK fix is ")
            assert row["verdict"] in tip_of(found.layer(), feature)


def test_a_whole_line_has_the_verdict_of_its_worst_twentieth(run, town):
    def whole(north_m):
        return run("doplines", **town, INPUT=road((0, -4000), (0, north_m)), LINES=TEMPORARY).rows("LINES")[0]

    assert whole(100)["grade"] <= 2
    assert whole(500)["verdict"].startswith("Patchy, judged by its worst twentieth. An RTK fix is uncertain")
    assert whole(500)["verdict"].endswith("A fix here can be wrong by metres: make a second pass.")
    tunnel = layer_of("LineString", [(line_wkt((0, 0), (0, 20)), "tunnel"), (line_wkt((0, 20), (0, 900)), "road")])
    found = run("doplines", **NOMINAL, INPUT=tunnel, TUNNEL="name = 'tunnel'", MERGE=True, LINES=TEMPORARY)
    assert "There is no fix along 20 m." in found.rows("LINES")[0]["verdict"]


def test_a_baseline_is_as_poor_as_its_worse_end(run, town):
    street, field = points_at([(0, 500)]), points_at([(5000, 500)])
    alone = run("doppoints", **town, INPUT=street).rows()[0]
    for rover, base in ((street, field), (field, street)):
        (row,) = run("baselines", **town, INPUT=rover, BASES=base).rows()
        assert row["rtk_pct"] == pytest.approx(alone["rtk_pct"], abs=1)
        assert (row["grade"], row["limit_by"]) == (3, "buildings")
        assert ("At the base, buildings" in row["verdict"]) == (base is street)
        assert "observe far longer" in row["note"]
    (far,) = run("baselines", **town, INPUT=field, BASES=points_at([(95_000, 500)])).rows()
    assert "The base is far, at 90 km." in far["verdict"]


def test_a_drive_is_judged_as_each_point_is_passed(run, town):
    given = {**town, "DURATION": 0, "GOAL": 1}
    rows = run("drive", **given, INPUT=road((0, 100), (0, 900)), SPACING=400, SPEED=0.2).rows()
    for row, north_m, start in zip(rows, (300, 700), ("01:00", "03:00")):
        (then,) = run(
            "doppoints", **{**given, "START": f"2026-04-27T{start}:00Z"}, INPUT=points_at([(0, north_m)])
        ).rows()
        assert (row["rtk"], row["grade"]) == (pytest.approx(then["rtk_pct"], abs=1), then["grade"])


def test_only_a_static_session_sets_the_goal_of_rtk_aside_and_says_so(run, town):
    given = {**town, "INPUT": points_at([(0, 500)]), "BASES": points_at([(900, 500)])}
    static, instant, plain = (
        run("baselines", **given, GOAL=goal, ACCURACY=cm).rows()[0] for goal, cm in ((1, 1.5), (1, 3), (0, 1.5))
    )
    assert (static["minutes"], static["start"]) == (10, plain["start"])
    assert static["start"] is not None
    assert ["set aside" in row["note"] for row in (static, instant, plain)] == [True, False, False]
    assert (instant["minutes"], instant["start"]) == (0, None)
    (by_error,) = run("baselines", **given, GOAL=2, ACCURACY=1.5).rows()
    assert (by_error["start"], "set aside" in by_error["note"]) == (None, False)


@pytest.mark.parametrize("backward", [False, True])
def test_lines_break_where_they_pass_under_a_deck(run, backward):
    decks = blocks((-300, 210, 300, 220, 7, 5), (-300, 220, 300, 230, 7, 5), (20, 400, 60, 440, 7, 5))
    ends = [(0, 0), (0, 215), (0, 600)][:: -1 if backward else 1]
    given, under = {**NOMINAL, "STEP": 1800, "INPUT": road(*ends), **decks}, (370, 390) if backward else (210, 230)
    found = run("doplines", **given, OUTAGES=TEMPORARY)
    assert found.column("from_m") == pytest.approx(sorted([*range(0, 600, 100), *under]), abs=0.3)
    assert [(row["from_m"], row["to_m"]) for row in found.rows("OUTAGES")] == [pytest.approx(under, abs=0.3)]
    driven = run("drive", **given, GOAL=1, DEPARTURES=TEMPORARY)
    assert driven.column("outage_m", "DEPARTURES") == pytest.approx(20, abs=0.1)


def test_a_line_over_a_deck_or_along_none_is_not_broken(run):
    given = {**NOMINAL, "DURATION": 0, "INPUT": road((0, 0), (0, 400))}
    assert len(run("doplines", **given, **blocks((-300, 210, 300, 230, 7, 5)), ANTENNA_HEIGHT=9).rows()) == 4
    assert len(run("doplines", **given, **blocks((-300, -50, 300, 450, 7, 5))).rows()) == 4
    with pytest.raises(Failed, match="samples"):
        run("doplines", **{**given, "INPUT": road((0, 0), (0, 90_000))}, SPACING=0.01)


def day(usual, *spans, pdop=1.5):
    dop = core.Dop.no_fix(DAY_S.shape)
    dop.nsat[:], dop.pdop[:], dop.rtk[:] = 12, pdop, usual
    for first_h, last_h, rtk in spans:
        dop.rtk[(first_h * 3600 <= DAY_S) & (last_h * 3600 >= DAY_S)] = rtk
    return dop


def test_windows_rank_by_their_worst_pdop_or_with_a_goal_by_their_length():
    pdop = np.full(289, 9.0)
    pdop[10:20], pdop[50:90], pdop[120:140] = 2, 4, 3
    starts = [[w.start_s / 300 for w in good_windows(day(95, pdop=pdop), DAY_S, s)] for s in (core.Settings(), RTK)]
    assert starts == [[10, 120, 50], [50, 120, 10]]


def hours_of(*days, hours=ANY_TIME, travel_s=0, settings=RTK):
    points = [Occupations.of(dop, DAY_S, settings, 1200, hours) for dop in days]
    visits = best_effort(points, travel_s * (1 - np.eye(len(days))), UNWATCHED)
    return [visit.start_s / 3600 for visit in sorted(visits, key=lambda visit: visit.point)]


def test_a_crew_waits_for_a_large_gain_but_not_for_a_small_one():
    early = day(30, (8, 9, 95))
    assert hours_of(day(30, (14, 15, 60))) == [14]
    assert hours_of(early, day(20, (10, 11, 85))) == pytest.approx([8 + 2 / 3, 10])
    assert hours_of(day(60, (14, 15, 64))) == [0]
    assert np.ptp(hours_of(early, day(84, (13, 14, 91)), hours=WorkingHours.parse("8-17", UTC))) == pytest.approx(1 / 3)


def test_travel_is_allowed_for_and_other_goals_have_their_own_best_times():
    assert hours_of(day(30, (8, 8.34, 80)), day(30, (8.3, 11, 80)), travel_s=3000) == pytest.approx([8, 9 + 1 / 6])
    dop = day(0)
    dop.h95[:] = np.where(abs(DAY_S - 5 * 3600) <= 600, 7, 20)
    assert hours_of(dop, settings=core.Settings(goal=core.Goal.ERROR)) == pytest.approx([5 - 1 / 6])


def test_points_that_want_the_same_hour_are_all_fitted_within_the_working_hours():
    starts = hours_of(*[day(40, (8, 8.5, 90))] * 6, hours=WorkingHours.parse("8-9, 13-14", UTC))
    assert sorted(starts) == pytest.approx([8, 8 + 1 / 3, 8 + 2 / 3, 13, 13 + 1 / 3, 13 + 2 / 3])


def test_fit_all_gives_every_point_with_a_chance_a_time_and_a_note(run, town):
    given = {**town, "INPUT": points_at([(0, -900), (0, 500), (0, 600), (15, 500)]), "GOAL": 1, "STEP": 300}
    assert [row["visit"] for row in run("schedule", **given).rows()] == [1, None, None, None]
    found = run("schedule", **given, FIT_ALL=True)
    rows = {row["site"]: row for row in found.rows()}
    open_field, street, further, indoors = (rows[name] for name in sorted(rows))
    assert (open_field["note"], indoors["note"], indoors["visit"]) == (None, "antenna inside a building", None)
    usual = run("doppoints", **given).rows()[1]["rtk_pct"]
    for row in (street, further):
        assert row["note"].startswith(f"short of your limits: a chance of RTK of {row['rtk_pct']:.0f}%")
        assert usual < row["rtk_pct"] < 90
    assert "2 visits" in found.warnings
    assert "as few as" in run("schedule", **given, FIT_ALL=True, MIN_SATS=60).rows()[0]["note"]
    assert "no occupation of 800 min fits" in run("schedule", **given, FIT_ALL=True, OCCUPATION=800).rows()[1]["note"]
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("gnssplanner:schedule")  # owns its parameters
    fit_all = algorithm.parameterDefinition("FIT_ALL")
    assert (fit_all.defaultValue(), fit_all.defaultValueForGui()) == (False, True)
