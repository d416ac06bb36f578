"""BASES in every algorithm that takes a distance to the base."""

import re
from pathlib import Path

import numpy as np
import pytest
from caster import TABLE
from osgeo import gdal
from support import (
    EAST,
    NOMINAL,
    NORTH,
    TEMPORARY,
    Failed,
    box_layer,
    grid,
    layer_of,
    line_wkt,
    points_at,
    write_raster,
)

from gnss_planner.plugin.processing.algorithms.dopraster import BANDS
from gnss_planner.plugin.processing.catalogue import ENTRIES

CASES = Path(__file__).parents[1] / "cases"
SHORT = {**NOMINAL, "DURATION": 3, "STEP": 900}
SCALE = 0.9996  # of the grid


def bases(*rows, fields="name:string systems:string"):
    return layer_of("Point", [(f"POINT({EAST + x} {NORTH + y})", *rest) for x, y, *rest in rows], fields=fields)


@pytest.fixture
def hillside(tmp_path):
    """It rises by 150 m a kilometre toward the east."""
    return write_raster(tmp_path / "hill.tif", *grid(lambda x, y: 2000 + 0.15 * x, 100.0, 120))


def test_each_site_has_its_nearest_base(run):
    given = {"INPUT": points_at([(0, 0), (0, 30_000), (0, 100_000)]), **SHORT}
    found = run("doppoints", **given, BASES=bases((0, 4000, "A", "GPS + GLONASS"), (0, 40_000, "B", None)))
    assert [row["base"] for row in found.rows()] == ["A", "B", "B"]
    assert found.column("base_km") == pytest.approx(np.array([4, 10, 60]) / SCALE, rel=1e-4)
    assert "over 30 km from 1 site, at most 60 km" in found.warnings and "every system" in found.warnings
    assert "The base is far, at 60 km." in found.rows()[2]["verdict"]
    plain = run("doppoints", **given, BASE_DISTANCE=60 / SCALE)
    assert (plain.rows()[0]["base"], plain.rows()[0]["rise_m"]) == (None, None)
    for name in ("rtk_pct", "rtk_h_cm", "rtk_v_cm", "base_km"):
        assert found.column(name)[2] == pytest.approx(plain.column(name)[2], rel=1e-3)
    for name in ("nsat_mean", "pdop_med", "good_mean", "h95_med", "herr_med", "avail_pct"):
        assert found.column(name) == pytest.approx(plain.column(name))


def test_a_base_far_below_is_told_of(run, hillside):
    given = {"INPUT": points_at([(5000, 0)]), "DEM": hillside, "RADIUS": 1000, **SHORT}
    level, below, beyond = (
        run("doppoints", **given, BASES=bases((x, y, "A", "GREC")))
        for x, y in ((5000, 10_000), (-5000, 0), (15_000, 0))
    )
    (flat,), (steep,), (unknown,) = level.rows(), below.rows(), beyond.rows()
    assert (flat["rise_m"], steep["rise_m"], unknown["rise_m"]) == (
        pytest.approx(0, abs=0.1),
        pytest.approx(1500),
        None,
    )
    assert flat["rtk_pct"] > 95 > 80 > steep["rtk_pct"] and steep["rtk_v_cm"] > 5 * flat["rtk_v_cm"]
    assert flat["note"] is None and "base" not in level.warnings
    assert all("1,500 m" in text for text in (steep["note"], steep["verdict"], below.warnings))
    assert (
        unknown["rtk_pct"] == pytest.approx(flat["rtk_pct"], abs=0.1)
        and "No DEM has the height of the base" in beyond.warnings
    )


def test_a_base_stands_on_its_z_when_the_sites_do(run):
    site, base = (layer_of("PointZ", [(f"POINT Z({EAST + x} {NORTH} {z})", "a")]) for x, z in ((0, 900), (3000, 500)))
    assert run("doppoints", INPUT=site, BASES=base, USE_Z=True, **SHORT).column("rise_m") == [400]


def test_the_stations_serve_as_bases(run, tmp_path):
    (tmp_path / "table.txt").write_bytes(TABLE)
    site = points_at([(0, 0)])
    run("stations", INPUT=site, SOURCETABLES=[str(tmp_path / "table.txt")], OUTPUT=tmp_path / "bases.shp")
    given = {"INPUT": site, "BASES": tmp_path / "bases.shp", "CUTOFF": 50, "NAME_FIELD": "name", **SHORT}
    (row,), (line,) = run("doppoints", **given).rows(), run("baselines", **given).rows()
    assert (row["base"], line["base"]) == ("OLD", "OLD")
    assert "The base sends no Galileo or BeiDou." in row["verdict"]
    assert line["rtk_pct"] == pytest.approx(row["rtk_pct"], abs=0.5)


def test_bad_bases(run):
    given = {"INPUT": points_at([(0, 0)]), **SHORT}
    with pytest.raises(Failed, match="no usable point"):
        run("doppoints", **given, BASES=layer_of("Point", [(None, "A")]))
    mixed = layer_of("MultiPoint", [(None, "A"), (f"MULTIPOINT({EAST} {NORTH + 9000}, {EAST} {NORTH + 900})", "B")])
    found = run("doppoints", **given, BASES=mixed)
    assert found.column("base_km") == pytest.approx([0.9], abs=1e-3) and "no usable point: 1 base" in found.warnings


def test_a_site_with_no_place_has_no_base(run):
    sites = layer_of("Point", [(None, "lost"), (f"POINT({EAST} {NORTH})", "here")])
    lost, here = run("doppoints", INPUT=sites, BASES=bases((0, 900, "A", "GR")), **SHORT).rows()
    assert (lost["base"], lost["base_km"], lost["rtk_h_cm"], here["base"]) == (None, None, None, "A")


WITH_DISTANCE = [entry.id for entry in ENTRIES if "BASE_DISTANCE" in [option.name for option in entry.options]]


@pytest.mark.parametrize("name", WITH_DISTANCE)
def test_every_algorithm_takes_its_base_as_it_takes_a_distance(run, tmp_path, name):
    given = {"INPUT": points_at([(0, 0)]), "GOAL": 1, "RTK_LIMIT": 99, "REACH": 3, "FIT_ALL": True, **SHORT}
    base, km = bases((0, 50_000, "A", None)), 50 / SCALE
    if name in ("doplines", "drive"):
        given["INPUT"] = layer_of("LineString", [(line_wkt((-10, 0), (10, 0)), "road")])
    elif name == "basesite":
        given["INPUT"] = box_layer([(-2, -2, 2, 2)])
    elif name == "dopraster":
        given |= {"EXTENT": f"{EAST - 5},{EAST + 5},{NORTH - 5},{NORTH + 5} [EPSG:32632]", "CELL_SIZE": 10}
    elif name == "report":
        given["OUTPUT"] = tmp_path / "a.html"
    elif name == "comparelog":
        given["LOG"] = CASES / "nmea_gns.nmea"
        place = run(name, **given).rows()[0]["geometry"].asPoint()
        base = layer_of("Point", [(f"POINT({place.x()} {place.y() + km / 111.2})", "A")], "EPSG:4326")

    def answer(**more):
        found = run(name, **given, **more)
        assert ("the ionosphere makes RTK doubtful" in found.warnings) == bool(more)
        if name == "dopraster":
            return gdal.Open(found.results["OUTPUT"]).ReadAsArray()[BANDS.index("rtk_pct")].mean()
        if name == "report":
            return float((tmp_path / "a.html").read_text("utf-8").partition("A right fix: about ")[2].split()[0])
        field = {"drive": "rtk", "windows": "minutes", "comparelog": "rtk_pred"}.get(name, "rtk_pct")
        return np.nan_to_num(found.column(field)).mean()

    assert answer(BASES=base) == pytest.approx(answer(BASE_DISTANCE=km), rel=0.02) != answer()


def test_a_line_names_the_base_that_serves_most_of_it(run):
    road = layer_of("LineString", [(line_wkt((0, 0), (0, 10_000)), "road")])
    layer = bases((0, -1000, "south", "GREC"), (0, 7000, "north", "GREC"))
    found = run("doplines", INPUT=road, BASES=layer, SPACING=1000, LINES=TEMPORARY, **SHORT)
    assert [row["base"] for row in found.rows()] == ["south"] * 3 + ["north"] * 7
    (line,) = found.rows("LINES")
    assert (line["base"], line["base_km"]) == ("north", pytest.approx(3.5, abs=0.01))
    assert found.column("rtk_h_cm").min() < line["rtk_h_cm"] < found.column("rtk_h_cm").max()


def test_the_report_shows_the_centimetres_and_the_base_as_text(run, tmp_path):
    layer = bases((0, 2000, "<b>Mast</b>", "GRE"))
    run("report", INPUT=points_at([(0, 0)]), BASES=layer, OUTPUT=tmp_path / "a.html", **SHORT)
    text = (tmp_path / "a.html").read_text("utf-8")
    assert "Base: &lt;b&gt;Mast&lt;/b&gt;, 2.0 km away, height unknown, no BeiDou." in text
    assert "in height (estimated, one sigma)" in text and re.search(r">1\.\d / [12]\.\d</td>", text)


def test_an_evening_in_the_tropics_is_warned_of(run):
    lima = layer_of("Point", [("POINT(-77 -12)", "a")], "EPSG:4326")
    given = {**SHORT, "INPUT": lima, "TIME_ZONE": "America/Lima"}
    evening, morning = (run("doppoints", **{**given, "START": f"2026-04-27 {hour}"}) for hour in ("18:00", "08:00"))
    assert "scintillation can break RTK in the evening, from about 19:00 to 01:00" in evening.warnings
    assert "scintillation" not in morning.log


@pytest.mark.parametrize("name", ["doppoints", "baselines"])
@pytest.mark.parametrize(
    ("typed", "meant", "warned"),
    [("gps l1/l2", "G", False), ("GNSS", "GREC", False), ("GPS, Loran", "G", True), ("Model R10", "GREC", True)],
)
def test_a_field_of_systems_as_people_fill_it(run, name, typed, meant, warned):
    found, expected = (
        run(name, INPUT=points_at([(0, 0)]), BASES=bases((0, 900, "A", text)), **SHORT) for text in (typed, meant)
    )
    assert found.column("rtk_h_cm") == expected.column("rtk_h_cm")
    assert (f"'{typed}' is taken as" in found.warnings) == warned


@pytest.mark.parametrize("name", ["doppoints", "baselines"])
def test_of_two_streams_the_fuller_serves_and_unused_bases_are_not_planned(run, valley_dem, name):
    layer = bases((0, -1000, "old", "G"), (0, -1000, "new", "GREC"), (90_000, 0, "beyond", "GREC"))
    given = {"INPUT": points_at([(0, -1500)]), "NAME_FIELD": "name", "DEM": valley_dem, "RADIUS": 300}
    found = run(name, **given, BASES=layer, **SHORT)
    assert found.rows()[0]["base"] == "new" and "DEM" not in found.warnings


def test_no_spot_is_sought_where_only_the_bases_height_is_at_fault(run, hillside):
    given = {"INPUT": points_at([(9000, 0)]), "DEM": hillside, "RADIUS": 1000, **SHORT}
    (row,) = run("findspots", **given, BASES=bases((-3000, 0, "A", "GREC"))).rows()
    assert row["role"] == "none" and "a base that is nearer or level with it" in row["advice"]
