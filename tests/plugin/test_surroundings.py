"""Terrain, trees and buildings from servers on loopback."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
import tile_server
from osgeo import gdal
from qgis.core import QgsRasterLayer, QgsSettings
from support import NOMINAL, TEMPORARY, Failed, layer_of, loaded
from tile_server import SITE, height_m

from gnss_planner.core.surroundings.bare_ground import without_objects
from gnss_planner.core.surroundings.building_heights import estimated_heights_m
from gnss_planner.plugin.downloads import addresses
from gnss_planner.plugin.downloads.surroundings import store

CASES = Path(__file__).parents[1] / "cases"
ALL = dict.fromkeys(("DEM", "CANOPY", "BUILDINGS"), TEMPORARY)


def at(lon, lat):
    return layer_of("Point", [(f"POINT({lon} {lat})", "a")], "EPSG:4326")


def cells(path):
    dataset = gdal.Open(path)
    left, width, _, top, _, height = dataset.GetGeoTransform()
    values = dataset.ReadAsArray()
    row, col = np.indices(values.shape) + 0.5
    return left + col * width, top + row * height, values


def test_all_three_are_ready_to_plan_with_and_credited(run, world, tmp_path):
    wanted = {
        "DEM": loaded(tmp_path / "d.tif"),
        "CANOPY": loaded(tmp_path / "c.tif"),
        "BUILDINGS": loaded(tmp_path / "b.gpkg"),
    }
    found = run("downloadsurroundings", INPUT=at(*SITE), RADIUS=5000, **wanted)
    assert not found.warnings
    assert "31% of their heights estimated" in found.log
    rows = found.rows("BUILDINGS")
    assert sorted((row["height"], row["estimated"]) for row in rows) == [(18, 0)] * 10 + [(18, 1)] * 5 + [(33, 0)]
    assert max(row["geometry"].area() for row in rows) == pytest.approx(200 * 60, rel=0.02)
    for name, credit in (("DEM", "Copernicus"), ("CANOPY", "CC BY 4.0"), ("BUILDINGS", "OpenStreetMap")):
        assert credit in found.layer(name).metadata().rights()[0]
    again = QgsRasterLayer(found.results["DEM"])
    again.loadDefaultMetadata()  # as QGIS does when a file is added to the map
    assert (tmp_path / "b.qmd").exists()
    assert "Airbus" in again.metadata().rights()[0]

    plan = run(
        "report", **NOMINAL, DURATION=1, INPUT=at(*SITE), RADIUS=5000, **found.results, OUTPUT=tmp_path / "r.html"
    )
    assert "16 from the field 'height'" in plan.log
    text = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert all(credit in text for credit in ("Airbus", "any liability", "CC BY 4.0", "Vantor", "OpenStreetMap", "ODbL"))

    asked, world.fault = len(world.requests), "500"
    assert len(run("downloadsurroundings", INPUT=at(*SITE), RADIUS=5000, **ALL).rows("BUILDINGS")) == 16
    assert len(world.requests) == asked


@pytest.mark.parametrize(
    ("lon", "lat", "within_m"), [(9.5, 46.5, 1e-3), (180, -16.5, 1e-3), (9.9, 50, 0.07), (10, 46.5, 0.4)]
)
def test_tiles_join_with_no_seam(run, world, lon, lat, within_m):
    """What is left is the error of a straight line between the cells of a coarser tile."""
    x, y, values = cells(run("downloadsurroundings", INPUT=at(lon, lat), RADIUS=4000, DEM=TEMPORARY).results["DEM"])
    assert x.min() % 360 < lon - 0.03 < lon + 0.03 < x.max() % 360
    assert values == pytest.approx(height_m(x, y), abs=within_m)


def test_the_sea_is_at_0_but_land_that_is_missing_is_said(run, world):
    found = run("downloadsurroundings", INPUT=at(-30.5, 30.5), RADIUS=2000, DEM=TEMPORARY)
    assert not cells(found.results["DEM"])[2].any()
    assert "taken as sea" in found.warnings
    lacking = run("downloadsurroundings", INPUT=at(9.01, 46.5), RADIUS=3000, DEM=TEMPORARY)
    assert "the map shows land" in lacking.warnings
    assert (
        "the map shows land" in run("horizon", INPUT=at(9.01, 46.5), DEM=lacking.results["DEM"], RADIUS=2000).warnings
    )
    asked = len(world.requests)
    run("downloadsurroundings", INPUT=at(-30.5, 30.5), RADIUS=2000, DEM=TEMPORARY)
    assert len(world.requests) == asked


FAULTS = {"403": "403", "404": "404", "500": "500", "time-out": "timed out", "cut": "cut off", "page": "web page"}


@pytest.mark.parametrize("good_requests", [0, 1])
@pytest.mark.parametrize(
    ("name", "fault", "said"),
    [(name, *fault) for name in ("DEM", "BUILDINGS") for fault in FAULTS.items()]
    + [("DEM", "no ranges", "ignores requests for a range"), ("DEM", "zeros", "damaged"), ("CANOPY", "403", "403")],
)
def test_a_fault_is_named_and_leaves_the_cache_whole(run, world, name, fault, said, good_requests):
    asked = {"INPUT": at(*SITE), "RADIUS": 30_000, name: TEMPORARY}
    world.fault, world.good_requests = fault, 0 if name == "CANOPY" else good_requests
    with pytest.raises(Failed, match=f"could not be downloaded.*{said}"):
        run("downloadsurroundings", **asked)
    world.fault = ""
    found = run("downloadsurroundings", **asked)
    assert not found.warnings
    if name == "DEM":
        x, y, values = cells(found.results["DEM"])
        assert values == pytest.approx(height_m(x, y), abs=1e-3)


def test_too_much_is_refused_before_any_request_and_a_line_gets_a_corridor(run, world):
    with pytest.raises(Failed, match=r"trees would cover [89],\d{3} km²; the limit is 1,000"):
        run("downloadsurroundings", EXTENT="9,10,46,47 [EPSG:4326]", **ALL)
    assert not world.requests
    road = layer_of("LineString", [("LINESTRING(9.2 46.2, 9.8 46.8)", "a")], "EPSG:4326")
    run("downloadsurroundings", INPUT=road, BUILDINGS=TEMPORARY)
    assert 60 < len(world.requests) < 200  # its box has 1,100 tiles


def test_the_cache_keeps_to_its_limit_and_mends_itself(run, world):
    asked = {"INPUT": at(*SITE), "RADIUS": 30_000, "DEM": TEMPORARY}
    first = cells(run("downloadsurroundings", **asked).results["DEM"])[2]
    for piece in store.folder().iterdir():
        piece.write_bytes(piece.read_bytes()[:-9])
    QgsSettings().setValue(addresses.CACHE_MB_KEY, 0.1)
    try:
        assert (cells(run("downloadsurroundings", **asked).results["DEM"])[2] == first).all()
    finally:
        QgsSettings().remove(addresses.CACHE_MB_KEY)
    assert 0 < store.size_bytes() <= 100_000


def test_the_example_model_plans_from_points_alone(run, world):
    asked = {"INPUT": at(*SITE), "ORBIT_SOURCE": 1, "dop:GNSS at points": TEMPORARY}
    (row,) = run("Plan anywhere", **asked).rows("dop:GNSS at points")
    assert row["limit_by"] in ("trees", "buildings")


def test_objects_come_out_of_a_surface_but_dig_no_pit():
    objects = np.zeros((20, 20))
    objects[8:12, 8:12] = 15
    assert without_objects(100 + objects, objects) == pytest.approx(100)
    assert without_objects(100 + 0 * objects, objects) == pytest.approx(100)


def test_one_tower_makes_no_town():
    xy, known = np.arange(20.0).reshape(10, 2), np.array([80] + [np.nan] * 9)
    assert estimated_heights_m(xy, np.full(10, 100), known, np.isnan(known)).tolist() == [5] * 9


def test_real_tiles_give_the_horizons_of_the_same_data_as_files(run, world, shared):
    davos = gdal.Open(str(shared / "data/terrain/davos/dem_SRTM1.tif"))
    grid = gdal.Warp(
        "", davos, format="MEM", dstSRS="EPSG:4326", outputBounds=(9.7, 46.7, 9.99, 46.95), xRes=1 / 3600, yRes=1 / 3600
    )
    cog = tile_server.as_cog(grid.ReadAsArray().astype(float), grid.GetGeoTransform(), 4326)
    (pole,) = (shared / "data/online/terrain").glob("*.tif")
    world.files = {"/30/Copernicus_DSM_COG_10_N46_00_E009_00_DEM.tif": cog, f"/30/{pole.name}": pole.read_bytes()}
    gdal.FileFromMemBuffer("/vsimem/davos.tif", cog)
    for site, radius, local in (((9.855, 46.815), 8000, "/vsimem/davos.tif"), ((-179.5, -89.1), 300, str(pole))):
        given = {"INPUT": at(*site), "RADIUS": radius}
        dems = run("downloadsurroundings", **given, DEM=TEMPORARY).results["DEM"], QgsRasterLayer(local)
        online, own = (run("horizon", **given, DEM=dem).column("elevation") for dem in dems)
        assert online == pytest.approx(own, abs=0.01)

    world.files = paris_tiles(shared, "buildings")
    found = run("downloadsurroundings", INPUT=at(2.3292, 48.8653), BUILDINGS=TEMPORARY)
    assert len(found.rows("BUILDINGS")) > 5000
    assert 0.2 < found.column("estimated", "BUILDINGS").mean() < 0.7


def paris_tiles(shared, *folders):
    roots = [shared / "data/online" / folder for folder in folders]
    return {f"/week/{path.relative_to(root)}": path.read_bytes() for root in roots for path in root.rglob("*.pbf")}


def test_merged_tiles_give_the_same_buildings_and_the_opera_its_sky(run, world, shared):
    found = []
    for folders in (["buildings"], ["buildings", "buildings_merged"]):
        world.files = paris_tiles(shared, *folders)
        store.trim(0)
        town = run("downloadsurroundings", INPUT=at(2.3322, 48.8706), BUILDINGS=TEMPORARY)
        found.append(sorted((round(row["geometry"].area()), row["height"]) for row in town.rows("BUILDINGS")))
    assert found[0] == found[1]
    square = run("doppoints", INPUT=at(2.3322, 48.8706), BUILDINGS=town.layer("BUILDINGS"), **NOMINAL, DURATION=0)
    assert square.column("sky_pct") == pytest.approx([76], abs=2)  # as with the rooms under it left out


def tile_of(*rings):
    """A vector tile, as the specification encodes it, whose one building has these outer rings in tile units."""

    def number(value):
        return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)

    def field(key, content):
        return number(key << 3 | 2) + number(len(content)) + content

    commands, at_corner = [], (0, 0)
    for ring in rings:
        for place, corner in enumerate(ring):
            commands += {0: [9], 1: [2 | len(ring) - 1 << 3]}.get(place, [])  # move to; line to
            commands += [(new - old << 1) ^ (new - old >> 31) for new, old in zip(corner, at_corner)]
            at_corner = corner
        commands.append(15)  # close
    feature = b"\x18\x03" + field(4, b"".join(map(number, commands)))
    return field(3, b"\x78\x02" + field(1, b"building") + field(2, feature) + b"\x28" + number(4096))


def test_touching_and_bad_shapes_cost_only_themselves(run, world):
    def areas(tile):
        store.trim(0)
        world.files = {"/week/14/8298/5634.pbf": tile}
        rows = run("downloadsurroundings", INPUT=at(2.34, 48.885), BUILDINGS=TEMPORARY).rows("BUILDINGS")
        return sorted(round(row["geometry"].area() / (2 * tile_server.HALF / 2**26) ** 2) for row in rows)

    def square(x, y, side):
        return [(x, y), (x + side, y), (x + side, y + side), (x, y + side)]

    assert len(areas((CASES / "tile_14_8298_5634_merged.pbf").read_bytes())) == 3
    sound = square(100, 100, 20), square(120, 100, 30), square(130, 110, 40), square(-10, 500, 50)
    assert areas(tile_of(*sound)) == [400, 900, 1600, 2000]
    flat, bow_tie = [(9, 9), (19, 9), (29, 9)], [(-20, 900), (40, 900), (0, 920), (10, 930)]
    assert set(areas(tile_of(*sound[:2], flat, bow_tie, *sound[2:]))) >= {400, 900, 1600, 2000}


def test_a_small_footprint_is_never_estimated_from_large_ones():
    xy, known = np.arange(24.0).reshape(12, 2), np.array([26] * 9 + [np.nan] * 3)
    area = np.array([500] * 9 + [12, 140, 600])
    assert estimated_heights_m(xy, area, known, np.isnan(known)).tolist() == [3, 5, 26]


def test_unmapped_ground_has_no_trees(run, world, monkeypatch, tmp_path):
    def limit_by(**given):
        return run("doppoints", INPUT=at(SITE[0], SITE[1] - 0.001), **NOMINAL, DURATION=1, **given).rows()[0][
            "limit_by"
        ]

    assert limit_by(ONLINE=True, RADIUS=50) == "trees"
    store.trim(0)
    monkeypatch.setattr(tile_server, "canopy_tile", partial(tile_server.canopy_tile, masked=True))
    assert limit_by(ONLINE=True, RADIUS=50) is None
    path = next(path for path in world.requests if path.startswith("/trees/"))
    (tmp_path / "masked.tif").write_bytes(world.body(path))
    assert limit_by(CANOPY=tmp_path / "masked.tif") is None


def test_amazons_403_is_the_sea_only_where_there_is_no_land(run, world, monkeypatch):
    world.absent = 403
    monkeypatch.setitem(tile_server.LAND, (-10, 37), (360, False))  # off Portugal, with only sea to the west
    x, _, values = cells(run("downloadsurroundings", INPUT=at(-9.99, 37.5), RADIUS=3000, DEM=TEMPORARY).results["DEM"])
    assert (values[x < -10.01].any(), values[x > -10].all()) == (False, True)
    coarse = run("downloadsurroundings", INPUT=at(10.5, 46.5), RADIUS=3000, DEM=loaded())
    assert "any use of the Copernicus WorldDEM-90." in coarse.layer("DEM").metadata().rights()[0]
    with pytest.raises(Failed, match="status 403"):
        run("downloadsurroundings", INPUT=at(9.01, 46.5), RADIUS=3000, DEM=TEMPORARY)
