"""Buildings as cities publish them."""

import gzip

import numpy as np
import pytest
from qgis.core import QgsFeature, QgsGeometry
from support import EAST, NOMINAL, NORTH, Failed, grid, layer_of, points_at, write_raster

from gnss_planner.core import read_mask

BLOCK = [(10, -50), (30, -50), (30, 50), (10, 50), (10, -50)]


def ring(corners, z=""):
    return "(" + ",".join(f"{EAST + c[0]} {NORTH + c[1]} {c[2] if len(c) > 2 else z}" for c in corners) + ")"


def faces(foot, top, outline=BLOCK):
    walls = [[(*a, foot), (*b, foot), (*b, top), (*a, top), (*a, foot)] for a, b in zip(outline, outline[1:])]
    return [ring(outline, foot), *map(ring, walls), ring(outline, top)]


def model(*features, fields="name:string", value="a"):
    rows = [(f"MULTIPOLYGON Z({','.join(f'({face})' for face in each)})", value) for each in features]
    return layer_of("MultiPolygonZ", rows, fields=fields)


def solid(foot, top):
    return model(faces(foot, top))


def block(fields, *values, z=""):
    return layer_of(f"Polygon{'Z' if z != '' else ''}", [(f"POLYGON({ring(BLOCK, z)})", *values)], fields=fields)


def height_seen(run, buildings, **more):
    found = run("horizon", INPUT=points_at([(0, 0)]), BUILDINGS=buildings, **more)
    return 2 + 10.004 * np.tan(np.radians(found.column("elevation")[90])), found.log


@pytest.fixture
def dem(tmp_path):
    return write_raster(tmp_path / "flat.tif", *grid(lambda x, y: 450))


@pytest.mark.parametrize(
    ("layer", "more", "told"),
    [
        (lambda: block("Hauteur:double", 21), {}, "the field 'Hauteur'"),
        (lambda: block("HEIGHT_FT:double", 68.9), {}, "the field 'HEIGHT_FT'"),
        (lambda: block("h_ft:double", 68.9), {"BUILDING_HEIGHT": "h_ft"}, "in feet"),
        (lambda: block("floors:integer", 7), {}, "at 3 m a level"),
        (
            lambda: block("building:string other_tags:string", "yes", '"a"=>"b \\" c","height"=>"21 m"'),
            {},
            "tag 'height'",
        ),
        (lambda: block("other_tags:string", '"building:levels"=>"6","roof:levels"=>"1"'), {}, "'building:levels'"),
        (lambda: block("name:string", "a"), {"BUILDING_DEFAULT": 21}, "the default of 21 m"),
        (lambda: block("h:double", None), {"BUILDING_HEIGHT": "h", "BUILDING_DEFAULT": 21}, "the default"),
        (lambda: block("roof:double", 471), {"BUILDING_HEIGHT": "roof", "BUILDING_ABSOLUTE": True}, "'roof'"),
        (lambda: block("name:string", "a", z=471), {}, "their Z, as a level"),
        (lambda: block("name:string", "a", z=21), {}, "their Z, as a height"),
        (lambda: block("height:double", 21, z=450), {}, "the field 'height'"),
        (lambda: solid(449, 471), {}, "their Z, as a level"),
        (lambda: solid(0, 21), {}, "their Z, as a height"),
        (lambda: layer_of("LineStringZ", [(f"LINESTRING Z{ring(BLOCK, 471)}", "a")]), {}, "their Z"),
        (
            lambda: layer_of("LineString", [(f"LINESTRING{ring(BLOCK[3:])}", 21)], fields="height:double"),
            {},
            "'height'",
        ),
    ],
)
def test_the_height_comes_from_what_is_there(run, dem, layer, more, told):
    height, log = height_seen(run, layer(), DEM=dem, **more)
    assert height == pytest.approx(21, abs=0.02)
    assert told in log


def test_a_city_model_with_no_dem_stands_on_its_own_feet(run):
    assert height_seen(run, solid(450, 471))[0] == pytest.approx(21, abs=0.02)
    assert "ground is taken as 0 m" in height_seen(run, block("name:string", "a", z=71))[1]


@pytest.mark.parametrize("z", ["", 0, 450.3])
def test_buildings_with_no_height_at_all_are_refused(run, dem, z):
    with pytest.raises(Failed, match=r"need heights.*BUILDING_DEFAULT"):
        height_seen(run, block("name:string", "a", z=z), DEM=dem)


@pytest.mark.parametrize("masks_format", range(3))
def test_a_viaduct_is_overhead_and_a_mask_says_that_it_lacks_it(run, dem, tmp_path, masks_format):
    given = {"INPUT": points_at([(0, 0)]), "DEM": dem, "BUILDINGS": block("height:double under:double", 14, 12)}
    found = run("horizon", **given, BUILDING_BASE="under", MASKS=tmp_path / "masks", MASKS_FORMAT=masks_format)
    east = found.rows()[90]
    assert east["elevation"] < 0
    assert (east["over_from"], east["over_to"]) == pytest.approx(np.degrees(np.arctan([10 / 30, 12 / 10])), abs=0.03)
    assert "leaves out what is overhead" in found.warnings
    (mask,) = (tmp_path / "masks").iterdir()
    assert "leaves out what is overhead" in mask.read_text()
    assert read_mask(mask).horizon.elevation_deg.max() <= 0
    solid_pct, raised_pct = (
        run("doppoints", **NOMINAL, **given, BUILDING_BASE=base).column("sky_pct") for base in ("", "under")
    )
    assert solid_pct + 2 < raised_pct < 90


def test_real_openstreetmap_files_and_a_kml(run, shared, tmp_path):
    osm = tmp_path / "paris.osm"
    osm.write_bytes(gzip.decompress((shared / "data/terrain/urban/osm/overpass_heights.osm.gz").read_bytes()))
    site = layer_of("Point", [("POINT(2.3645 48.8215)", "p")], "EPSG:4326")
    found = run("horizon", INPUT=site, BUILDINGS=f"{osm}|layername=multipolygons")
    assert "from the tag 'height'" in found.log
    assert "from the tag 'building:levels'" in found.log
    assert 30 < found.column("elevation").max() < 90

    folder, site = (
        shared / "data/receivers/hongkong",
        layer_of("PointZ", [("POINT Z(114.179 22.3012 4)", "p")], "EPSG:4326"),
    )
    converted = tmp_path / "tst.geojson"
    converted.write_bytes(gzip.decompress((folder / "tst_buildings.geojson.gz").read_bytes()))
    kml = run("horizon", INPUT=site, USE_Z=True, BUILDINGS=folder / "tst_buildings_original.kml").column("elevation")
    plain = run("horizon", INPUT=site, BUILDINGS=converted, BUILDING_HEIGHT="height_m").column("elevation")
    assert kml.max() > 30
    assert kml == pytest.approx(plain, abs=0.5)


@pytest.mark.parametrize("ground_m", [None, 25, 450])
def test_models_in_parts_and_in_their_own_datum(run, tmp_path, ground_m):
    dem = write_raster(tmp_path / "flat.tif", *grid(lambda x, y: ground_m)) if ground_m else None
    tower = [(10, -5), (20, -5), (20, 5), (10, 5), (10, -5)]
    for zero in (0, ground_m or 300):
        stacked = model(
            faces(zero, zero + 40), faces(zero + 40, zero + 100, tower), faces(zero + 100, zero + 150, tower)
        )
        assert height_seen(run, stacked, DEM=dem)[0] == pytest.approx(150, abs=0.2)
        assert height_seen(run, model(*([face] for face in faces(zero, zero + 21))), DEM=dem)[0] == pytest.approx(
            21, abs=0.02
        )


def test_raised_solids_and_storeys_are_overhead(run, dem):
    for more in (
        {"BUILDINGS": solid(462, 465), "DEM": dem},
        {"BUILDINGS": model(faces(12, 15), fields="altitudeMode:string", value="relativeToGround")},
        {
            "BUILDINGS": block("levels:integer u:double", 1, 462),
            "DEM": dem,
            "BUILDING_BASE": "u",
            "BUILDING_ABSOLUTE": True,
        },
    ):
        east = run("horizon", INPUT=points_at([(0, 0)]), **more).rows()[90]
        assert (east["over_from"], east["over_to"]) == pytest.approx(
            np.degrees(np.arctan([10 / 30, 13 / 10])), abs=0.03
        )


def test_a_footprint_draped_on_a_slope_has_no_height(run, tmp_path):
    dem = write_raster(tmp_path / "slope.tif", *grid(lambda x, y: 450 + 0.15 * y))
    draped = model([ring([(x, y, 450 + 0.15 * y) for x, y in BLOCK])])
    assert height_seen(run, draped, DEM=dem, BUILDING_DEFAULT=21)[0] == pytest.approx(21, abs=0.02)


def tagged(kind, **tags):
    other = ",".join(f'"{key.replace("_", ":")}"=>"{value}"' for key, value in tags.items())
    return block("building:string other_tags:string", kind, other)


@pytest.mark.parametrize("kind", ["roof", "carport"])
def test_a_roof_on_posts_is_open_underneath(run, kind):
    def east(buildings, x=0):
        return run("horizon", INPUT=points_at([(x, 0)]), BUILDINGS=buildings).rows()[90]

    beside, beneath = east(tagged(kind, height=12)), east(tagged(kind, height=12), x=20)
    assert (beside["elevation"], beneath["elevation"]) == (0, 0)
    assert (beside["over_from"], beside["over_to"]) == pytest.approx(np.degrees(np.arctan([9.5 / 30, 1])), abs=0.03)
    assert beneath["over_to"] == 90
    assert east(tagged("house", height=12))["elevation"] == pytest.approx(45, abs=0.03)


@pytest.mark.parametrize(
    ("tags", "height_m"),
    [
        ({"building_levels": 0}, 2),
        ({"building_levels_underground": 3, "layer": -1}, 2),
        ({"building_levels_underground": 3}, 20),
        ({"building_levels": 0, "height": 8}, 8),
        ({"building_levels": 0, "roof_levels": 2}, 6),
    ],
)
def test_a_building_with_no_levels_above_ground_is_none(run, tags, height_m):
    buildings = tagged("yes", **tags)
    far_house = QgsFeature(buildings.fields())
    far_house.setGeometry(QgsGeometry.fromWkt(f"POLYGON({ring([(x - 200, y) for x, y in BLOCK])})"))
    far_house.setAttributes(["yes", '"height"=>"9"'])
    buildings.dataProvider().addFeatures([far_house])
    assert height_seen(run, buildings, BUILDING_DEFAULT=20)[0] == pytest.approx(height_m, abs=0.02)
