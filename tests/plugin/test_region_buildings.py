"""A region's buildings: only those that can matter are read, and the answer is that of reading all."""

import re

import numpy as np
import pytest
from support import EAST, NOMINAL, NORTH, TEMPORARY, Failed, grid, layer_of, line_wkt, points_at, saved_as, write_raster

from gnss_planner.core.surroundings.area import Area
from gnss_planner.plugin.reading.buildings import footprints, scope

QUICK = {**NOMINAL, "DURATION": 6, "STEP": 900}
NEAR = [(15, 0, 20, 20), (-400, 300, 20, 30)]  # east, north, side and height
FAR_AND_LOW = [(x, y, 20, 12) for x in range(-9000, 9001, 3000) for y in (-6000, 4000)]
TOWER = (0, -3000, 600, 900)  # 18° high from the origin


@pytest.fixture(autouse=True)
def every_layer_is_large(monkeypatch):
    monkeypatch.setattr(scope, "_SMALL_LAYER", 0)


def square(east, north, side, z=""):
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) * side / 2 + (EAST + east, NORTH + north)
    return f"POLYGON(({','.join(f'{x} {y} {z}' for x, y in corners)}))"


def town(blocks, fields="height:double", value=lambda height: [height]):
    return layer_of("Polygon", [(square(*block[:3]), *value(block[3])) for block in blocks], fields=fields)


def count_read(found):
    return sum(int(count) for count in re.findall(r"(\d+) from", found.log.partition("heights:")[2].split("\n")[0]))


def sky_pct(found):
    return found.column("sky_pct")


def as_if_small(monkeypatch, work):
    with monkeypatch.context() as patch:
        patch.setattr(scope, "_SMALL_LAYER", 10**9)
        return work()


@pytest.mark.parametrize("ending", ["memory", "gpkg", "shp", "geojson", "fgb"])
@pytest.mark.parametrize(
    ("fields", "value"),
    [
        ("height:double", lambda height: [height]),
        ("height:string", lambda height: [f"{height} m"]),
        ("height:double levels:integer", lambda height: [None, height // 3]),
        ("height:double levels:integer", lambda height: [np.nan, height // 3]),
        ("height:double min_height:double", lambda height: [height, None]),
    ],
    ids=["number", "text", "levels", "not a number", "undersides"],
)
def test_low_buildings_far_away_are_not_read_and_a_tower_is(run, tmp_path, monkeypatch, ending, fields, value):
    layer = town([*FAR_AND_LOW, *NEAR, TOWER], fields, value)
    given = {
        "INPUT": points_at([(0, 0)]),
        "BUILDINGS": layer if ending == "memory" else saved_as(layer, tmp_path / f"town.{ending}"),
        **QUICK,
    }
    found, whole = run("doppoints", **given), as_if_small(monkeypatch, lambda: run("doppoints", **given))
    assert (count_read(found), count_read(whole)) == (3, 17)
    for name in ("sky_pct", "nsat_mean", "pdop_med", "rtk_pct"):
        assert found.column(name) == whole.column(name)
    assert sky_pct(found) < sky_pct(run("doppoints", **{**given, "BUILDINGS": town(NEAR, fields, value)})) - 0.3
    assert not re.search("beyond all|No building", found.warnings)


@pytest.mark.parametrize("ending", ["gpkg", "geojson"])
def test_nothing_between_distant_sites_is_read_or_counts_against_the_limit(run, tmp_path, monkeypatch, ending):
    sites = [(0, 0), (0, 150_000), (90_000, 0), (-90_000, 70_000)]
    between = [(x, 75_000, 20, 100) for x in range(-40_000, 40_000, 100)]
    layer = saved_as(town([*between, *((x + 15, y, 20, 20) for x, y in sites)]), tmp_path / f"region.{ending}")
    monkeypatch.setattr(footprints, "MAX_CORNERS", 1000)
    found = run("horizon", INPUT=points_at(sites), BUILDINGS=layer)
    assert count_read(found) == 4
    assert found.column("elevation").reshape(4, 360).max(axis=1) == pytest.approx(
        np.degrees(np.arctan(18 / 5)), abs=0.1
    )
    assert count_read(run("doppoints", INPUT=points_at(sites), BUILDINGS=layer, **QUICK)) == 4


def test_a_cottage_on_a_far_ridge_counts(run, tmp_path):
    dem = write_raster(tmp_path / "ridge.tif", *grid(lambda x, y: np.clip(x, 0, 4000) * 0.3, cell=50, half=120))
    given = {"INPUT": points_at([(0, 0)]), "DEM": dem, **QUICK}
    bare = run("doppoints", BUILDINGS=town([(-300, 0, 10, 3)]), **given)
    built = run("doppoints", BUILDINGS=town([(-300, 0, 10, 3), (4200, 0, 400, 30)]), **given)
    assert count_read(built) == 2
    assert sky_pct(built) < sky_pct(bare)


def test_so_does_one_on_a_needle_of_rock(run, tmp_path):
    needle = grid(lambda x, y: 500 * (np.hypot(x - 2130, y - 470) < 35), cell=10, half=300)
    given = {"INPUT": points_at([(0, 0)]), "DEM": write_raster(tmp_path / "needle.tif", *needle), **QUICK}
    assert count_read(run("doppoints", BUILDINGS=town([(-300, 0, 10, 3), (2130, 470, 30, 20)]), **given)) == 2


@pytest.mark.parametrize(
    "more",
    [{"CUTOFF": 0}, {"SKYPLOTS": TEMPORARY}, {"BUILDING_ABSOLUTE": True, "BUILDING_HEIGHT": "height"}],
    ids=["no cut-off", "skyplots", "levels"],
)
def test_all_are_read_where_low_ones_can_show(run, more):
    found = run("doppoints", INPUT=points_at([(0, 0)]), BUILDINGS=town([*FAR_AND_LOW, *NEAR]), **QUICK, **more)
    assert count_read(found) == 16


def test_a_default_or_an_underside_can_make_a_far_building_tall(run):
    blocks = [(15, 0, 20, (20, None)), (0, 3000, 20, (None, None)), (0, -3000, 20, (10, 600))]
    given = {"INPUT": points_at([(0, 0)]), "BUILDINGS": town(blocks, "height:double min_height:double", list), **QUICK}
    assert count_read(run("doppoints", **given, BUILDING_DEFAULT=10)) == 2
    assert count_read(run("doppoints", **given, BUILDING_DEFAULT=600)) == 3


def test_a_far_roof_whose_height_is_its_z_is_read(run):
    layer = layer_of("PolygonZ", [(square(*TOWER[:3], z=100), "a"), (square(*NEAR[0][:3], z=20), "b")])
    assert count_read(run("doppoints", INPUT=points_at([(0, 0)]), BUILDINGS=layer, **QUICK)) == 2


def test_maps_baselines_and_lines_keep_what_lies_between_their_sites(run):
    ends, between = [(-20_000, 0), (20_000, 0)], town([(1000, 0, 100, 30)])
    given = {"BUILDINGS": between, "RADIUS": 500, **QUICK}
    extent = f"{EAST - 20_000},{EAST + 20_000},{NORTH - 20_000},{NORTH + 20_000} [EPSG:32632]"
    road = layer_of("LineString", [(line_wkt(*ends), "road")])
    assert count_read(run("baselines", INPUT=points_at(ends), MAX_LENGTH=50_000, **given)) == 1
    assert count_read(run("dopraster", EXTENT=extent, CELL_SIZE=10_000, **given)) == 1
    assert count_read(run("doplines", INPUT=road, SPACING=20_000, **given)) == 1


@pytest.mark.parametrize("small_up_to", [0, 10_000])
def test_a_deck_far_from_any_sample_still_cuts_its_road(run, monkeypatch, small_up_to):
    monkeypatch.setattr(scope, "_SMALL_LAYER", small_up_to)
    deck = town([(950, 0, 40, (8, 6))], "height:double min_height:double", list)
    road = layer_of("LineString", [(line_wkt((0, 0), (1000, 0)), "road")])
    found = run("doplines", INPUT=road, BUILDINGS=deck, SPACING=1000, RADIUS=200, **QUICK)
    assert sky_pct(found).min() < 20


def test_what_is_said_of_a_site_in_the_fields_and_of_one_beyond_the_layer(run):
    def warnings(*sites):
        return run("doppoints", INPUT=points_at(sites), BUILDINGS=town([*FAR_AND_LOW, *NEAR]), **QUICK).warnings

    assert not re.search("beyond all|No building", warnings((4500, -1500)))
    assert "No building with a height lies within the search radius" in warnings((0, 50_000))
    assert all("beyond all" in warnings(site) for site in ((9200, 4000), (-9200, 0), (0, -6200), (0, 15_000)))
    assert "beyond all" not in warnings((0, 0), (4500, -1500))
    assert "beyond all" in warnings((0, 0), (0, 7000))


def test_a_layer_is_refused_for_lack_of_heights_only_if_the_far_buildings_have_none_either(run):
    given = {"INPUT": points_at([(0, 0)]), **QUICK}
    found = run("doppoints", BUILDINGS=town([(15, 0, 20, None), *FAR_AND_LOW]), **given)
    assert "1 building with a missing" in found.warnings
    with pytest.raises(Failed, match="need heights"):
        run("doppoints", BUILDINGS=town([(15, 0, 20, None), (0, 5000, 20, None)]), **given)
    with pytest.raises(Failed, match="need heights"):
        run("doppoints", BUILDINGS=town(FAR_AND_LOW, "colour:double"), **given)


@pytest.mark.parametrize(("lon", "lat"), [(179.9999, -16.8), (-179.9999, -16.8), (15.6, 82.5)])
def test_beside_the_antimeridian_and_near_a_pole(run, lon, lat):
    def ring(x):
        return f"POLYGON(({x} {lat - 0.001},{x + 0.0002} {lat - 0.001},{x + 0.0002} {lat + 0.001},{x} {lat + 0.001}))"

    others = [(ring(x), 20) for x in (179.9995, -179.9997, 15.601)]
    buildings = layer_of("Polygon", others, "EPSG:4326", "height:double")
    found = run(
        "doppoints", INPUT=layer_of("Point", [(f"POINT({lon} {lat})", "p")], "EPSG:4326"), BUILDINGS=buildings, **QUICK
    )
    assert count_read(found) == 3
    assert sky_pct(found) < 95


@pytest.mark.parametrize("count", [1, 40, 3000])
def test_tiles_cover_their_boxes_once(count):
    places = np.random.default_rng(count).uniform((-3, 50), (3, 54), (count, 2))
    tiles = Area.around(*places.T).grown(1000).tiled(200).boxes
    assert len(tiles) <= 300
    for offset in ((0, 0), (0.0139, 0), (0, -0.0089)):  # just under 1,000 m
        moved = (places + offset)[:, None]
        assert (((moved >= tiles[:, :2]) & (moved < tiles[:, 2:])).all(axis=2).sum(axis=1) == 1).all()
