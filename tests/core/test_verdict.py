"""The headline answer: at ordinary sites, against real rovers, and in its words."""

import csv
import gzip
import json
import re
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from support import array_raster
from test_physics import FORMS, Place, planned, random_place, street
from test_reception import SKY, UTC_S, summary, wood
from test_terrain import ORIGIN, box

from gnss_planner import core
from gnss_planner.core.classes import GRADES
from gnss_planner.core.engine.neighbourhood import Series
from gnss_planner.core.engine.pairs import links_of
from gnss_planner.core.engine.statistics import summarise_series
from gnss_planner.core.horizon.profile import Cause
from gnss_planner.core.planning.detail import SiteDetail
from gnss_planner.core.planning.verdict import Brief, judge
from gnss_planner.core.planning.windows import WorkingHours
from gnss_planner.core.timescales import UTC
from gnss_planner.core.wording import whole_sentences

DAY_S = np.arange(289) * 300.0
RTK = core.Settings(goal=core.Goal.RTK)


def houses(blocks, height, turned):
    return core.Buildings.of(
        [[box(*(np.take(b, [1, 0, 3, 2]) if turned else b))] for b in blocks], [height] * len(blocks)
    )


def both_sides(half_width):
    return [(half_width, -900, half_width + 15, 900), (-half_width - 15, -900, -half_width, 900)]


# Model-labelled ranges: judged from real rovers elsewhere, and not measured at such sites.
@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    ("blocks", "height", "least", "most"),
    [
        *(
            ([(-6, side * m, 6, side * (m + 10))], 7, *span)
            for side in (1, -1)
            for m, span in ((10, (97, 100)), (3, (80, 100)), (1, (25, 80)))
        ),
        (both_sides(10), 8, 70, 100),
        (both_sides(10), 16, 25, 70),
        (both_sides(6), 30, 0, 15),
    ],
)
def test_the_chance_at_ordinary_sites(blocks, height, least, most, turned):
    assert least <= summary(buildings=houses(blocks, height, turned))["rtk_pct"] <= most


def test_the_errors_at_ordinary_sites_and_a_street_against_a_ride():
    for receiver in (1, 2):
        beside = summary(settings={"receiver": receiver}, buildings=houses([(-6, -20, 6, -10)], 7, False))
        assert beside["h95_med"] <= 2 * summary(settings={"receiver": receiver})["h95_med"]
    forest = summary(canopy=wood(lambda x, y: 1))
    assert 5 <= forest["rtk_pct"] <= 35
    assert forest["h95_med"] <= 6
    ride = summary(canopy=wood(lambda x, y: 0.8 * (abs(x) > 4)))
    assert summary(buildings=houses(both_sides(10), 8, False))["rtk_pct"] >= ride["rtk_pct"]


def test_an_open_square_works_at_any_hour(shared):
    dem, roofs, trees = (
        array_raster(shared / f"data/terrain/urban/gothenburg_2m/torgg_{name}.tif") for name in ("dem", "dsm", "cdsm")
    )
    outlook = core.outlooks(core.Sites.at(11.967539, 57.706638), core.Obstructions(dem, surface=roofs, canopy=trees))
    detail = SiteDetail("", outlook, SKY, RTK, "Orbits")
    assert detail.summary["rtk_pct"] >= 95
    assert detail.verdict.grade <= 2
    assert "almost certain, over 9 times in 10. Any time will do." in detail.verdict.text


def real_places(folder, table, buildings, keep=lambda row: True):
    rows = [
        row for row in csv.DictReader(gzip.decompress((folder / table).read_bytes()).decode().splitlines()) if keep(row)
    ]
    features = json.loads(gzip.decompress((folder / buildings).read_bytes()))["features"]
    shapes = [(each["geometry"], each["properties"]["height_m"]) for each in features]
    parts = [
        (p, m) for g, m in shapes for p in (g["coordinates"] if g["type"] == "MultiPolygon" else [g["coordinates"]])
    ]
    town = core.Buildings.of([[np.array(ring)[:, :2] for ring in part] for part, _ in parts], [m for _, m in parts])
    return rows, core.Obstructions(buildings=town)


def driven(rows, town, orbits, settings):
    utc_s, lon, lat = (np.array([float(row[name]) for row in rows]) for name in ("utc_s", "lon", "lat"))
    sky = core.Constellation.of(core.read_orbits(orbits, utc_s[0]), utc_s[0], utc_s[-1]).choose(settings).sky(utc_s)
    return core.dop_of_pairs(core.outlooks(core.Sites.at(lon, lat), town), sky, settings)


def test_rovers_among_bostons_walls(shared):
    folder = shared / "data/receivers/boston"
    rows, town = real_places(folder, "epochs.csv.gz", "buildings.geojson.gz")
    logs = [log for log in csv.DictReader((folder / "logs.csv").read_text().splitlines()) if log["kind"] == "static"]
    places = [
        np.median([(float(r["lon"]), float(r["lat"])) for r in rows if r["log"] == log["log"]], axis=0) for log in logs
    ]
    found = core.plan(
        core.Sites.at(*np.transpose(places), [2 + float(log["roof_m"]) for log in logs]), SKY, town
    ).summary
    assert 30 <= found["rtk_pct"][found["sky_pct"] <= 80].mean() <= 65
    assert found["rtk_pct"][found["sky_pct"] >= 95].min() > 90


@pytest.mark.parametrize("drive", ["run1", "run2"])
def test_drives_through_tokyo(shared, drive):
    folder = shared / "data/receivers/tokyo"
    rows, town = real_places(folder, f"{drive}.csv.gz", "buildings.geojson.gz")
    settings = core.Settings(systems=tuple(core.System)[:5])
    assert 35 <= driven(rows[::3], town, [folder / "base_20240720.nav.gz"], settings).rtk.mean() <= 80


@pytest.mark.parametrize(("receiver", "name"), list(enumerate(["novatel", "ublox", "xiaomi"])))
def test_drives_through_whampoa(shared, receiver, name):
    folder = shared / "data/receivers/hongkong"
    rows, town = real_places(folder, f"whampoa2021_{name}_epochs.csv.gz", "whampoa_buildings.geojson.gz")
    systems = (core.System.GPS, core.System.BEIDOU)[: 1 if name == "xiaomi" else 2]
    settings = core.Settings(systems=systems, cutoff_deg=15, receiver=core.Receiver(receiver))
    dop, error_m = driven(rows, town, sorted(folder.glob("hksc141g.*")), settings), [float(r["err_h_m"]) for r in rows]
    assert dop.rtk.mean() < 40
    assert 0.9 <= np.mean(error_m <= dop.h95) <= 0.99
    assert np.median(dop.h95) < 1.5 * np.percentile(error_m, 95)


def test_a_blocked_satellite_keeps_the_share_that_was_measured():
    """3-10% of blocked signals are good, and a satellite just behind an edge has the best chance of them."""
    outlook = Place(masks=(core.Horizon.of(40),)).outlook()
    found = core.tracks(outlook, SKY, 10)
    just_under, just_over = (found.p_good[abs(found.elevation_deg - middle) < 0.25] for middle in (39.75, 40.25))
    assert just_under.mean() / just_over.mean() == pytest.approx(0.28, rel=0.25)
    assert 0.01 < found.p_good[(found.elevation_deg > 30) & (found.state == core.State.BLOCKED)].mean() < 0.1


def said(rtk=100.0, pdop=1.5, h95=3.0, good=20.0, walled=0.0, settings=RTK, utc_s=DAY_S, **brief):
    """The verdict on made-up series, where an open field has 27 good signals."""
    outlook = core.outlooks(core.Sites.at(*ORIGIN))
    series = Series.blank(links_of(outlook, settings), len(utc_s))
    series.dop.rtk[:], series.dop.pdop[:], series.dop.h95[:], series.dop.good[:] = rtk, pdop, h95, good
    series.dop.nsat[:], series.risks.walled[:], series.open_good[:] = 12, walled, 27
    found = summarise_series(series, outlook, utc_s, settings)
    return judge(series, found, outlook.note, Brief(settings, utc_s, **brief))[0]


def during(usual, **spans):
    values = np.full(len(DAY_S), float(usual))
    for first_h, last_h, value in spans.values():
        values[(first_h * 3600 <= DAY_S) & (last_h * 3600 >= DAY_S)] = value
    return values


@pytest.mark.parametrize(
    ("rtk", "grade", "text"),
    [
        (96, 2, "Good. An RTK fix is almost certain, over 9 times in 10. Any time will do."),
        (89, 2, "Good. An RTK fix is very likely, about 9 times in 10. Any time will do."),
        (80, 2, "Good. An RTK fix is likely, about 8 times in 10. Any time will do."),
        (79, 3, "Patchy. An RTK fix is more likely than not, about 7 times in 10. The hour makes little difference."),
        (50, 3, "Patchy. An RTK fix is uncertain, about 5 times in 10. The hour makes little difference."),
        (25, 3, "Patchy. An RTK fix is uncertain, about 3 times in 10. The hour makes little difference."),
        (24, 4, "Poor. An RTK fix is unlikely, about 2 times in 10. The hour makes little difference."),
        (3, 4, "Poor. An RTK fix is very unlikely, under 1 time in 10. The hour makes little difference."),
    ],
)
def test_the_grade_and_the_chance_lead_whatever_the_limit(rtk, grade, text):
    for settings in (RTK, replace(RTK, rtk_limit_pct=10), replace(RTK, rtk_limit_pct=100), core.Settings()):
        assert said(rtk, settings=settings)[:2] == (grade, text)


def test_the_grade_of_an_open_site():
    assert [said(good=good).grade for good in (24.4, 24.2)] == [1, 2]
    assert [said(good=27, walled=walled).grade for walled in (0.05, 0.053)] == [1, 2]
    far = said(40, good=27, settings=replace(RTK, base_km=80))
    assert (far.grade, far.text[-26:]) == (3, "The base is far, at 80 km.")
    assert ["base" in said(40, settings=replace(RTK, base_km=km)).text for km in (24, 25)] == [False, True]
    assert "The site is open" in said(10, good=27).text


def test_a_phone_is_graded_by_its_error():
    phone = replace(RTK, receiver=core.Receiver.PHONE)
    assert [said(0, h95=h95, settings=phone).grade for h95 in (12, 12.1, 30, 30.1)] == [2, 3, 3, 4]
    assert said(0, h95=51, good=27, settings=phone).text.startswith("Poor. Without RTK, expect errors of up to 51 m.")
    assert "Best 06:00-09:00, up to 9.0 m." in said(h95=during(20, a=(6, 9, 9)), settings=phone).text
    within, over = (said(h95=h95, settings=core.Settings(goal=core.Goal.ERROR)).text for h95 in (3, 8))
    assert within.endswith("Without it, expect errors of up to 3.0 m. Any time will do.")
    assert over.endswith("up to 8.0 m, over your limit of 5 m. The hour makes little difference.")


def test_with_a_position_under_half_the_time_there_is_no_fix():
    assert said(0, pdop=during(np.inf, a=(0, 12, 3))).grade == 4
    found = said(0, pdop=during(np.inf, a=(0, 6, 3)))
    assert found[:2] == (5, "No fix. Too few satellites are in view 75% of the time.")


def test_hours_are_named_only_where_they_matter_and_a_short_dip_does_not_end_them():
    assert said(during(85, a=(6, 9, 99))).best_s is None
    found = said(during(40, a=(6, 9, 84), dip=(7, 7.05, 35), spike=(15, 15.1, 99)))
    assert found.text.endswith("about 5 times in 10. Best 06:00-09:00, about 8 times in 10. Times are UTC.")
    assert found.best_s == (6 * 3600, 9 * 3600)
    assert "Best 00:00-13:55, over 9 times in 10. Avoid 14:00-16:00." in said(during(97, a=(14, 16, 50))).text
    assert said(50, utc_s=DAY_S[:1]).text == "Patchy. An RTK fix is uncertain, about 5 times in 10."


def test_named_hours_are_working_hours_on_the_users_clock():
    zone, rtk = ZoneInfo("Europe/Zurich"), during(40, night=(1, 4, 95), day=(9, 11, 70))
    found = said(rtk, zone=zone, hours=WorkingHours.parse("8-17", zone))
    assert "Best 10:00-12:00, about 7 times in 10. Times are CET." in found.text
    assert (
        "In the working hours it is about 5 times"
        in said(during(95, a=(8, 11, 50)), hours=WorkingHours.parse("9-10", UTC)).text
    )
    assert said(rtk, nominal=True).text.endswith("The hour matters, but only real orbits tell when.")


def test_with_geometry_as_the_goal_the_best_stretch_is_that_of_release_1_0():
    pdop = np.full(289, 3.0)
    pdop[116:148], pdop[169:176], pdop[20] = 1.72, 9, 1.1
    assert "Best 09:40-12:15, PDOP ≤ 1.8. Avoid 14:05-14:35." in said(pdop=pdop, settings=core.Settings()).text
    assert "Your limits are not met: PDOP is never 1 or less" in said(settings=core.Settings(pdop_limit=1)).text


def test_only_the_three_longest_bad_spells_are_listed():
    pdop = during(2, a=(1, 1.5, 9), b=(3, 3.1, 9), c=(5, 7, 9), d=(9, 10, 9), e=(12, 12.2, 9))
    assert "Avoid 01:00-01:30, 05:00-07:00, 09:00-10:00 and 2 more." in said(pdop=pdop, settings=core.Settings()).text


def test_limits_of_geometry_that_bite_are_told_of_and_hold_throughout_the_best_stretch():
    found = said(pdop=during(7, a=(3, 3.3, 2), b=(10, 12, 2)))
    assert (
        "The geometry meets your limits 10% of the time. Best 10:00-12:00, with good geometry throughout." in found.text
    )
    over = said(h95=8, pdop=during(7, a=(10, 12, 2)), settings=core.Settings(goal=core.Goal.ERROR)).text
    assert "over your limit of 5 m" in over
    assert "Best 10:00-12:00, with good geometry throughout." in over
    assert "Best 03:00-05:00, about 6 times" in said(during(30, a=(3, 5, 60)), pdop=during(2, a=(6, 9, 7))).text
    assert said(pdop=during(2, a=(3, 3.1, 7))).text.endswith("Nearly any time will do.")
    assert said(0, pdop=np.inf, settings=core.Settings()).text == "No fix. Too few satellites are in view."


def test_a_text_is_cut_between_sentences():
    text = "PDOP ≤ 3.2. Good. Trees cost 9."
    assert [whole_sentences(text, most) for most in (33, 32, 19, 18, 5)] == [text, *[text[:17]] * 2, text[:11], text]


def test_walls_and_trees_bring_a_warning_and_are_blamed_where_they_stand():
    def text(**given):
        return SiteDetail("", Place(**given).outlook(), SKY, RTK, "Orbits").verdict.text

    assert text() == "As good as an open field. An RTK fix is almost certain, over 9 times in 10. Any time will do."
    south, caution = ((-390, -390, 390, -5, 25),), "A fix here can be wrong by metres: occupy it a second time."
    lost = round(planned(Place().outlook())[1]["good_mean"] - planned(Place(woods=south).outlook())[1]["good_mean"])
    assert text(woods=south).endswith(f"{caution} Trees to the south cost {lost} good signals.")
    assert re.search(rf"{caution} Buildings to the east cost \d+ good signals.", text(houses=street(5, 20)[:1]))
    assert "Buildings around it" in text(houses=street(11, 16))
    assert "Buildings around it" in text(houses=(street(11, 16)[0], street(11, 13)[1]))
    assert "Buildings to the east" in text(houses=(street(11, 22)[0], street(11, 5)[1]))
    assert "cost" not in text(houses=((-4, -20, 4, -10, 7),))
    assert re.search(r"Terrain to the west costs \d+ good signals.$", text(hills=((-380, 0, 378, 300),)))


@pytest.mark.parametrize("seed", range(12))
def test_no_verdict_contradicts_its_figures(seed):
    random = np.random.default_rng([seed, 6])
    outlook = random_place(random, FORMS[seed % 4]).plus(houses=street(random.choice([3, 7, 31]), 20)[0]).outlook()
    for goal, receiver in np.ndindex(3, 3):
        settings = core.Settings(goal=core.Goal(goal), receiver=core.Receiver(receiver), base_km=random.choice([5, 90]))
        hours, lacking = WorkingHours.parse("7-18", UTC), "No buildings or trees were given, and no terrain."
        detail = SiteDetail("", outlook, SKY, settings, "Orbits", hours=hours, not_given=lacking)
        (grade, text, *_, best_s), figures = detail.verdict, detail.summary
        assert grade == figures["grade"]
        assert text.startswith(GRADES[grade - 1].label)
        assert lacking in whole_sentences(text, 254) or outlook.note[0]
        assert grade <= 2 or "will do" not in text
        assert ("Best" in text) == bool(best_s)
        assert not best_s or UTC_S[14] <= best_s[0] <= best_s[1] <= UTC_S[36]
        if tenths := re.search(r"An RTK fix is [a-z ]+, about (\d) time", text):
            assert abs(10 * int(tenths[1]) - figures["rtk_pct"]) < 10
        if blamed := re.search(r"(\w+) (to the \S+|around it) cost", text):
            assert blamed[1].upper().replace("OBSTACLES", "MASK") == Cause(int(figures["limit_by"])).name
