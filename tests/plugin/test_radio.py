"""The link between the ends of a baseline: the radio's path, the sight past trees, and the rise."""

import math

import numpy as np
import pytest
from qgis.core import QgsProperty
from support import NOMINAL, box_layer, box_wkt, grid, layer_of, points_at, write_raster

from gnss_planner.plugin.processing.algorithms import baselines

SHORT = {**NOMINAL, "DURATION": 1, "STEP": 900, "RADIUS": 300}


def line(run, base, rover, **more):
    (row,) = run("baselines", INPUT=points_at([rover]), BASES=points_at([base]), **SHORT, **more).rows()
    return row


def over_edge(above_m, near_m, far_m, mhz=450):
    """The loss and the clearance for one edge so far above the chord, by ITU-R P.1812."""
    above_m += near_m * far_m / (2 * 4 / 3 * 6_371_000)
    radii = above_m / math.sqrt(299.79 / mhz * near_m * far_m / (near_m + far_m))
    nu = math.sqrt(2) * radii
    edge_db = 6.9 + 20 * math.log10(math.hypot(nu - 0.1, 1) + nu - 0.1) if nu > -0.78 else 0
    return pytest.approx((edge_db + (1 - math.exp(-edge_db / 6)) * (10 + 2e-5 * (near_m + far_m)), -radii), abs=0.1)


def radio(row):
    return row["radio_db"], row["fresnel"]


@pytest.mark.parametrize("mhz", [450, 2400])
def test_a_ridge(run, tmp_path, mhz):
    dem = write_raster(tmp_path / "a.tif", *grid(lambda x, y: np.maximum(40 - 0.3 * np.abs(x), 0)))
    row = line(run, (-500, 0), (1500, 0), DEM=dem, RADIO_MHZ=mhz)
    assert (row["intervis"], radio(row)) == (0, over_edge(38, 500, 1500, mhz))
    mast = line(run, (-500, 0), (1500, 0), DEM=dem, RADIO_MHZ=mhz, BASE_ANTENNA=82)
    assert (mast["intervis"], mast["rise_m"]) == (1, -80) and mast["radio_db"] < row["radio_db"] - 15


def test_level_ground_is_in_the_zone(run):
    assert radio(line(run, (0, 0), (2000, 0))) == over_edge(-2, 1000, 1000)
    high = line(run, (0, 0), (2000, 0), ANTENNA_HEIGHT=30)
    assert radio(high) == over_edge(-30, 1000, 1000) and (high["radio_db"], high["rise_m"]) == (0, None)


def test_a_wall_counts_alike_as_a_footprint_and_as_a_surface(run, raster):
    ends = (-100, 0), (200, 0)
    footprint = line(run, *ends, BUILDINGS=box_layer([(-0.1, -50, 0.1, 50, 12)]))
    surface = line(run, *ends, SURFACE=raster(lambda x, y: 12 * (x == 0)), SURFACE_RELATIVE=True)
    assert radio(footprint) == over_edge(10, 100, 200)
    assert radio(surface) == pytest.approx(radio(footprint), abs=0.5)


def test_a_path_beneath_a_deck_is_open(run):
    deck = layer_of("Polygon", [(box_wkt(-5, -50, 5, 50), 30.0, 25.0)], fields="height:double under:double")
    row = line(run, (-100, 0), (100, 0), BUILDINGS=deck, BUILDING_BASE="under")
    assert (row["intervis"], radio(row)) == (1, over_edge(-2, 100, 100))


def test_a_gap_in_the_dem_leaves_the_radio_unknown(run, raster):
    row = line(run, (-100, 0), (100, 0), DEM=raster(lambda x, y: np.where(np.abs(x) < 9, np.nan, 0)))
    assert (row["intervis"], *radio(row)) == (None, None, None) and "gap" in row["note"]


@pytest.mark.parametrize("as_surface", [False, True])
@pytest.mark.parametrize(
    ("base", "rover", "antenna_m", "sees", "note"),
    [
        ((-120, 0), (120, 0), 2, 0, "trees are in the way"),
        ((-80, 0), (80, 0), 2, 0, "trees are in the way"),
        ((-120, 0), (120, 0), 21, 1, ""),
        ((-120, 150), (120, 150), 2, 1, ""),
        ((-120, 0), (-60, 0), 2, 1, "between trunks"),
        ((-60, 0), (-120, 0), 2, 1, "between trunks"),
        ((-120, 0), (-40, 0), 2, 0, "trees are in the way"),
        ((-25, 0), (25, 0), 2, 0, "trees are in the way"),
    ],
)
def test_a_wood_160_m_wide_hides(run, raster, as_surface, base, rover, antenna_m, sees, note):
    wood = raster(lambda x, y: 20 * ((np.abs(x) <= 80) & (np.abs(y) < 100)))
    given = {"SURFACE": wood, "SURFACE_RELATIVE": True, "SURFACE_KIND": 1} if as_surface else {"CANOPY": wood}
    row = line(run, base, rover, ANTENNA_HEIGHT=antenna_m, **given)
    assert row["intervis"] == sees and note in row["note"]
    assert radio(row) == radio(line(run, base, rover, ANTENNA_HEIGHT=antenna_m))


def test_trees_stand_on_the_ground(run, raster):
    wood, dip = raster(lambda x, y: 20 * (np.abs(x) <= 80)), raster(lambda x, y: -25 * (np.abs(x) <= 85))
    assert line(run, (-120, 0), (120, 0), CANOPY=wood, DEM=dip)["intervis"] == 1


def test_a_rise_enters_the_session_and_the_chance(run, tmp_path):
    dem = write_raster(tmp_path / "a.tif", *grid(lambda x, y: 2000 + x / 6, 100.0, 60))
    level, up, down = (
        line(run, *ends, DEM=dem)
        for ends in (((0, -4500), (0, 4500)), ((-4500, 0), (4500, 0)), ((4500, 0), (-4500, 0)))
    )
    assert [row["rise_m"] for row in (level, up, down)] == pytest.approx([0, 1500, -1500], abs=0.01)
    assert level["sigma_cm"] == 1.44 and "troposphere" not in level["note"]
    assert 10 < up["sigma_cm"] == down["sigma_cm"] < 30 and up["rtk_pct"] < level["rtk_pct"] - 20
    assert "1,500 m lower" in up["note"] and "1,500 m higher" in down["note"] and "accuracy is missed" in up["note"]


def test_the_bases_antenna_when_points_are_paired_with_each_other(run, raster):
    given = {
        "INPUT": points_at([(0, 0), (200, 0), (0, 200)]),
        "NAME_FIELD": "name",
        "DEM": raster(lambda x, y: 5),
        **SHORT,
    }
    rows = run("baselines", **given, BASE_ANTENNA=10, ANTENNA_HEIGHT=QgsProperty.fromExpression("1 + 2")).rows()
    assert [(row["base"], row["rover"], row["rise_m"]) for row in rows] == [
        ("p0", "p1", -7),
        ("p0", "p2", -7),
        ("p1", "p2", -7),
    ]
    assert [row["geometry"].asWkt() for row in rows] == [
        row["geometry"].asWkt() for row in run("baselines", **given).rows()
    ]


def test_a_base_is_ranked_by_the_rovers_that_it_reaches(run):
    """A long house far to the east hides the rovers from the parcel's southern half, and no sky."""
    given = {"INPUT": box_layer([(-10, -150, 10, 150)]), "BUILDINGS": box_layer([(150, -900, 160, 0, 15)]), **SHORT}
    rovers = points_at([(300, -20), (300, 0), (300, 20), (170, -400)])
    found = run("basesite", **given, ROVERS=rovers)
    best = found.rows()[0]
    assert best["radio_pct"] == 75 and best["lat"] > 46.9536 and "75% of them" in best["advice"]
    assert found.column("radio_pct").tolist() == sorted(found.column("radio_pct"), reverse=True)
    assert "promises no range" in found.log
    south = run("basesite", **{**given, "INPUT": box_layer([(-10, -150, 10, -50)])}, ROVERS=rovers)
    assert not south.column("radio_pct").any()
    base = layer_of("Point", [(best["geometry"].asWkt(), "best")])
    losses_db = run("baselines", **{**given, "INPUT": rovers}, BASES=base).column("radio_db")
    assert (losses_db < 10).tolist() == [True, True, True, False]
    assert np.isnan(run("basesite", **given).column("radio_pct")).all()


def test_a_small_rise_lengthens_the_session_and_raises_no_alarm(run, raster):
    level, low = (line(run, (0, 0), (200, 0), DEM=raster(lambda x, y: 0), BASE_ANTENNA=mast) for mast in (2, 32))
    assert [(row["minutes"], row["sigma_cm"]) for row in (level, low)] == [(2, 2), (10, 1.54)]
    assert "troposphere" not in low["note"]


def test_a_mast_is_raised_as_far_as_the_radio_needs(run):
    given = {"INPUT": box_layer([(-5, -5, 5, 5)]), "ROVERS": points_at([(500, 0), (0, 3000)]), **SHORT}
    low, tall = (run("basesite", **given, MAX_HEIGHT=height).rows()[0] for height in (2, 15))
    assert (low["radio_pct"], tall["radio_pct"]) == (50, 100) and "A lower mast would reach fewer" in tall["advice"]
    base = layer_of("Point", [(tall["geometry"].asWkt(), "best")])
    far = {"INPUT": points_at([(0, 3000)]), "BASES": base, **SHORT}
    losses_db = [run("baselines", **far, BASE_ANTENNA=tall["pole_m"] - less).column("radio_db")[0] for less in (0, 0.1)]
    assert losses_db[0] < 10 <= losses_db[1]


def test_a_thin_wall_and_a_gap_each_keep_a_rover_from_being_reached(run, raster):
    given = {"INPUT": box_layer([(-5, -5, 5, 5)]), "ROVERS": points_at([(250, 0), (-250, 0)]), **SHORT}
    wall = run("basesite", **given, DEM=raster(lambda x, y: 9 * (x == 101)))
    gap = run("basesite", **given, DEM=raster(lambda x, y: np.where(np.abs(x - 100) < 9, np.nan, 0)))
    assert set(wall.column("radio_pct")) == set(gap.column("radio_pct")) == {50}
    assert "gap on the way to 1 rover" in gap.warnings and "gap on the way" not in wall.warnings


def test_downloads_follow_the_lines_or_the_sight_is_unknown(run, world, tmp_path, monkeypatch):
    dem = write_raster(tmp_path / "a.tif", np.full((400, 400), 100), (9.3, 0.001, 0, 46.7, 0, -0.001), "EPSG:4326")
    base, rover = (layer_of("Point", [(f"POINT({lon} 46.50034)", "a")], "EPSG:4326") for lon in (9.44, 9.56))
    given = {"INPUT": rover, "BASES": base, "DEM": dem, "ANTENNA_HEIGHT": 6, **SHORT}
    (bare,), (town,) = (run("baselines", **given, ONLINE=online).rows() for online in (False, True))
    assert (bare["intervis"], town["intervis"]) == (1, 0) and "the radio's path is cut" in town["note"]
    monkeypatch.setattr(baselines, "_DOWNLOADED_LINES_M", 5000)
    found = run("baselines", **given, ONLINE=True)
    assert found.rows()[0]["intervis"] is None and "only near the ends" in found.warnings
