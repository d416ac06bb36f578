"""Windows, baselines, schedules and the report, checked against the SERIES and SATELLITES tables."""

import itertools
import re
import subprocess
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from support import EAST, NOMINAL, NORTH, TEMPORARY, grid, layer_of, line_wkt, loaded, points_at, seconds, write_raster

from gnss_planner.core.planning.baselines import session_for
from gnss_planner.core.planning.schedule import Timetable, best_schedule, nearest_first
from gnss_planner.core.planning.windows import Window

SPOTS = [(0, -1500), (0, -600), (0, -200), (0, 100), (0, 1500), (9000, 0)]


@pytest.fixture
def asked(valley_dem):
    return {
        "INPUT": points_at(SPOTS),
        "NAME_FIELD": "name",
        "DEM": valley_dem,
        "RADIUS": 400,
        "SYSTEMS": [0],
        **NOMINAL,
    }


def good_epochs(run, asked):
    rows = run("doppoints", SERIES=TEMPORARY, **asked).rows("SERIES")
    return {(r["site"], r["time"]): r for r in rows if r["pdop"] and r["pdop"] <= 6}


def test_windows_are_the_runs_of_available_epochs(run, asked):
    good, rows = good_epochs(run, asked), run("windows", MIN_LENGTH=20, **asked).rows()
    expected = set()
    for site, start in good:
        if (site, start - 300) not in good:
            run_ = [
                good[site, t]
                for t in itertools.takewhile(lambda t, s=site: (s, t) in good, itertools.count(start, 300))
            ]
            if len(run_) > 4:
                expected.add(
                    (site, start, run_[-1]["time"], max(r["pdop"] for r in run_), min(r["nsat"] for r in run_))
                )
    assert len(expected) > 10
    assert {(r["site"], r["start"], r["end"], r["pdop_max"], r["nsat_min"]) for r in rows if r["rank"]} == expected
    own = [r for r in rows if r["site"] == "p2"]
    assert [r["rank"] for r in sorted(own, key=lambda r: r["pdop_max"])] == list(range(1, len(own) + 1))
    assert [bool(r["note"]) for r in rows[-2:]] == [True, True]
    assert rows[-1]["note"] == "outside the DEM"


def test_working_hours_follow_the_wall_clock_across_a_change(run):
    rows = run(
        "windows",
        INPUT=points_at([(0, 0)]),
        ORBIT_SOURCE=1,
        START="2026-03-28T00:00",
        TIME_ZONE="Europe/Zurich",
        DURATION=60,
        WORK_HOURS="22:00-06:00, 8-11",
    ).rows()
    spans = sorted((r["start"], r["minutes"]) for r in rows)
    starts = [f"{datetime.fromtimestamp(start, ZoneInfo('Europe/Zurich')):%d %H:%M}" for start, _ in spans]
    assert starts == ["28 00:00", "28 08:00", "28 22:00", "29 08:00", "29 22:00", "30 08:00"]
    assert [minutes / 60 for _, minutes in spans] == [6, 3, 7, 3, 8, 3]


@pytest.mark.parametrize(
    ("km", "cm", "minutes", "sigma"),
    [
        (1, 2.5, 0, 2.5),
        (1, 2, 2, 2),
        (10, 2, 60, 1.5),
        (5.5, 2, 10, 2),
        (11, 4, 10, 2.56),
        (50, 0.3, 10080, 0.3),
        (0.2, 1, 60, 1),
    ],
)
def test_the_rule_of_thumb(km, cm, minutes, sigma):
    session = session_for(km * 1000, cm)
    assert (session.minutes, session.sigma_cm) == (minutes, sigma)
    assert "rule of thumb" in session.note


@pytest.mark.parametrize(("km", "cm"), [(51, 5), (30, 0.1)])
def test_the_rule_of_thumb_is_not_extrapolated(km, cm):
    assert np.isnan(session_for(km * 1000, cm).minutes)
    assert "outside" in session_for(km * 1000, cm).note


def test_a_baseline_uses_only_what_both_ends_see(run, asked):
    asked = {**asked, "SYSTEMS": [0, 2], "INPUT": points_at([(300, -900), (-300, -300)]), "DURATION": 12}
    seen = {}
    for row in run("doppoints", SATELLITES=TEMPORARY, **asked).rows("SATELLITES"):
        if row["state"] == "visible":
            seen.setdefault(row["time"], {}).setdefault(row["site"], {})[row["sat"]] = row["azimuth"], row["elevation"]
    counts, pdop = [], []
    for time in sorted(seen):
        az, el = np.radians([angles for sat, angles in seen[time]["p1"].items() if sat in seen[time]["p0"]]).T
        g = np.column_stack([np.cos(el) * np.sin(az), np.cos(el) * np.cos(az), np.sin(el), np.ones(len(az))])
        counts.append(len(g))
        pdop.append(np.sqrt(np.trace(np.linalg.inv(g.T @ g)[:3, :3])) if len(g) > 3 else np.inf)
    assert any(count < len(seen[time]["p1"]) for count, time in zip(counts, sorted(seen)))
    (row,) = run("baselines", ACCURACY=1, **asked).rows()
    assert (row["base"], row["rover"], row["nsat_min"], row["minutes"], row["intervis"]) == (
        "p0",
        "p1",
        min(counts),
        60,
        1,
    )
    assert (row["pdop_med"], row["length_m"]) == pytest.approx((np.median(pdop), np.hypot(600, 600) / 0.9996))
    assert row["start"] == sorted(seen)[int(np.argmin([max(pdop[i : i + 13]) for i in range(len(pdop) - 12)]))]


def test_pairing_and_intervisibility(run, tmp_path):
    dem = write_raster(tmp_path / "ridge.tif", *grid(lambda x, y: 30.0 * (x == 500)))
    bases = layer_of("Point", [(f"POINT({EAST + x} {NORTH})", name) for x, name in ((0, "west"), (1500, "east"))])
    wall = layer_of(
        "Polygon",
        [
            (
                f"POLYGON({line_wkt((-50, 90), (50, 90), (0, 99), (-50, 90))[10:]})",
                5,
            )
        ],
        fields="h:double",
    )
    asked = {
        "INPUT": points_at([(400, 0), (600, 0), (0, 300), (1400, 0)]),
        "NAME_FIELD": "name",
        "DEM": dem,
        "DURATION": 1,
        **NOMINAL,
    }
    rows = run("baselines", BASES=bases, BUILDINGS=wall, BUILDING_HEIGHT="h", OUTPUT=loaded(), **asked).rows()
    assert [(r["base"], r["intervis"]) for r in rows] == [("west", 1), ("west", 0), ("west", 0), ("east", 1)]
    assert len(run("baselines", BASES=bases, PAIRING=1, **asked).rows()) == 8
    assert all(row["base"] != row["name"] for row in run("baselines", BASES=asked["INPUT"], **asked).rows())
    rows = run("baselines", MAX_LENGTH=550, **asked).rows()
    assert [(r["base"], r["rover"]) for r in rows] == [("p0", "p1"), ("p0", "p2"), (None, "p3")]
    far = run("baselines", INPUT=points_at([(0, 0), (9000, 0), (20_000, 0)]), DURATION=0, **NOMINAL).rows()
    assert [row["intervis"] for row in far] == [1, 0, 0]  # two 2 m antennas see each other for 10.1 km


def random_case(random, count, day_s, hard=0.7):
    places = random.uniform(0, 900, (count, 2))
    windows = []
    for _ in range(count):
        edges = np.sort(random.choice(day_s // 300, 4, replace=False)) * 300.0 if random.random() < hard else [0, day_s]
        windows.append([Window(start, end, 2, 6) for start, end in zip(edges[0::2], edges[1::2])])
    return windows, np.ceil(np.linalg.norm(places[:, None] - places, axis=2))


def simulate(order, windows, travel):
    now, last = -np.inf, None
    for point in order:
        arrival = now + (0 if last is None else travel[last, point])
        starts = [max(arrival, w.start_s) for w in windows[point] if max(arrival, w.start_s) + 1200 <= w.end_s]
        if not starts:
            return np.inf
        now, last = min(starts) + 1200, point
    return now


@pytest.mark.parametrize("seed", range(12))
def test_a_small_schedule_equals_exhaustive_search(seed):
    windows, travel = random_case(np.random.default_rng(seed), 7, 12_000)
    for size in range(7, 0, -1):
        best = min(simulate(order, windows, travel) for order in itertools.permutations(range(7), size))
        if best < np.inf:
            break
    visits = best_schedule(Timetable(windows, travel, 1200))
    assert (len(visits), visits[-1].end_s) == (size, best)


def test_a_large_schedule_is_feasible_and_beats_nearest_neighbour_order():
    windows, travel = random_case(np.random.default_rng(0), 100, 200_000, hard=0.3)
    table = Timetable(windows, travel, 1200)
    visits = best_schedule(table)
    assert simulate([visit.point for visit in visits], windows, travel) == visits[-1].end_s
    assert len(visits) > len(table.visits(nearest_first(table)))


def test_a_schedule_keeps_to_windows_travel_and_hours(run, asked, tmp_path):
    good = good_epochs(run, asked)
    result = run(
        "schedule",
        SPEED=4,
        WORK_HOURS="06:00-18:00",
        OUTPUT=loaded(),
        CHART=tmp_path / "g.png",
        CALENDAR=tmp_path / "c.ics",
        **asked,
    )
    rows = result.rows()
    fitted, midnight = [row for row in rows if row["visit"]], seconds(NOMINAL["START"])
    assert [row["visit"] for row in rows] == [1, 2, 3, 4, None, None]
    assert all(row["note"] for row in rows[4:])
    for row in fitted:
        epochs = np.arange(row["start"] // 300, -(-row["end"] // 300) + 1) * 300
        assert row["pdop_max"] == max(good[row["site"], time]["pdop"] for time in epochs)
        assert midnight + 6 * 3600 <= row["start"] == row["end"] - 1200 <= midnight + 18 * 3600 - 1200
    for before, after in zip(fitted, fitted[1:]):
        assert after["start"] - before["end"] >= before["geometry"].distance(after["geometry"]) / 0.9996 * 0.9 - 1e-3
    assert (tmp_path / "c.ics").read_text().count("BEGIN:VEVENT") == 4
    assert (tmp_path / "g.png").stat().st_size > 10_000


NASTY = "<script>alert(1)</script> $\\x{$, a;b\nEND:VEVENT " + "é" * 60


def test_users_text_stays_text_in_the_calendar(run, tmp_path):
    run(
        "schedule",
        INPUT=layer_of("Point", [(f"POINT({EAST} {NORTH})", NASTY)]),
        NAME_FIELD="name",
        CALENDAR=tmp_path / "c.ics",
        CHART=tmp_path / "g.pdf",
        **NOMINAL,
    )
    data = (tmp_path / "c.ics").read_bytes()
    assert max(map(len, data.split(b"\r\n"))) <= 75
    lines = data.decode().replace("\r\n ", "").split("\r\n")
    assert lines.count("END:VEVENT") == 1
    assert (
        "SUMMARY:" + NASTY.replace("\\", "\\\\").replace(",", "\\,").replace(";", "\\;").replace("\n", "\\n") in lines
    )
    assert "DTSTART:20260427T000000Z" in lines


def test_the_report_is_self_contained_and_its_text_stays_text(run, valley_dem, tmp_path):
    points = layer_of("Point", [(f"POINT({EAST} {NORTH})", NASTY), (None, "lost")])
    asked = {
        "INPUT": points,
        "NAME_FIELD": "name",
        "DEM": valley_dem,
        "TITLE": "A <i>plan</i>",
        "COMPARE": True,
        "EXCLUDE": "G13",
        "DURATION": 6,
        **NOMINAL,
    }
    run("report", OUTPUT=tmp_path / "r.html", **asked)
    html = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<script" not in html
    assert "<i>" not in html
    assert re.findall(r'(?:src|href)="([^,]*)', html) == ["data:image/png;base64"] * 3  # the map, a skyplot and DOP
    for words in ("GPS + GLONASS", "excluded by you: G13", "Not planned", "no geometry", "typical geometry"):
        assert words in html
    assert f"{run('doppoints', **asked).rows()[0]['pdop_med']:.2f}" in html
    run("report", OUTPUT=tmp_path / "r.pdf", **asked)
    text = subprocess.run(["pdftotext", tmp_path / "r.pdf", "-"], capture_output=True, text=True, check=True).stdout
    assert "<script>alert(1)</script>" in " ".join(text.split())
    assert text.count("\f") == 3
    assert "Verdict" in text.split("\f")[0]
    assert "2/3" in text.split("\f")[1].replace(" ", "")
    run("report", OUTPUT=tmp_path / "r.html", ALL_CHARTS=True, **asked)
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count("<img") == 7
