"""Lines, drives, maps and the example models."""

import numpy as np
import pytest
from osgeo import gdal
from pyproj import Geod
from qgis.core import QgsDateTimeRange, QgsGeometry, QgsProperty, QgsVectorLayer, QgsVectorLayerTemporalContext
from qgis.PyQt.QtGui import QImage
from support import EAST, NOMINAL, NORTH, TEMPORARY, UTM, Failed, layer_of, line_wkt, loaded, points_at, seconds

from gnss_planner.plugin.compat import utc_date_time

SHORT = {**NOMINAL, "DURATION": 6, "STEP": 1800, "RADIUS": 400, "SYSTEMS": [0, 2]}
SCALE = 0.9996


def roads(*rows):
    return layer_of("LineString", [(line_wkt(*points), name) for name, *points in rows])


def as_points(rows):
    return layer_of("Point", [(row["geometry"].asWkt(), "") for row in rows])


@pytest.mark.parametrize(
    ("crs", "wkt", "ends"),
    [
        ("EPSG:4326", "LINESTRING(10 60,10 60.02)", (10, 60, 10, 60.02)),
        ("EPSG:4326", "LINESTRING(179.99 -10,-179.99 -10)", (179.99, -10, -179.99, -10)),
        ("EPSG:3857", "LINESTRING(0 8399737.89,4452.78 8399737.89)", (0, 60, 0.04, 60)),
    ],
)
def test_segments_are_ground_metres_in_any_crs(run, crs, wkt, ends):
    result = run("doplines", INPUT=layer_of("LineString", [(wkt, "a")], crs), SPACING=500, **SHORT)
    length = Geod(ellps="WGS84").inv(*ends)[2]
    assert result.column("from_m").tolist() == [0, 500, 1000, 1500, 2000]
    assert result.column("to_m") == pytest.approx([500, 1000, 1500, 2000, length], abs=0.01)
    shares = np.array([row["geometry"].length() for row in result.rows()]) / (0.02 if crs == "EPSG:4326" else 4452.78)
    assert shares[0] == pytest.approx(500 / length, rel=1e-4)


def test_segments_cover_every_kind_of_line(run):
    x, y = EAST, NORTH
    rows = [
        (
            f"MULTICURVEZM((({x} {y} 0 0,{x + 130} {y} 13 1,{x + 130} {y + 90} 22 2)))".replace("(((", "((").replace(
                ")))", "))"
            ),
            "bent",
        ),
        (f"MULTICURVEZM(({x} {y} 0 0,{x + 150} {y} 0 0),({x} {y + 50} 0 0,{x + 120} {y + 50} 0 0))", "parts"),
        (f"MULTICURVEZM(CIRCULARSTRINGZM({x} {y} 0 0,{x + 100} {y + 100} 0 0,{x + 200} {y} 0 0))", "arc"),
        (f"MULTICURVEZM(({x} {y} 0 0,{x} {y} 0 0))", "zero"),
        (f"MULTICURVEZM(({x} {y} 0 0,{x + 0.3} {y} 0 0))", "short"),
        (None, "none"),
    ]
    result = run("doplines", INPUT=layer_of("MultiCurveZM", rows), LINES=TEMPORARY, POINTS=TEMPORARY, **SHORT)
    for wkt, name in rows[:5]:
        own, source = [row for row in result.rows() if row["name"] == name], QgsGeometry.fromWkt(wkt)
        assert [row["from_m"] for row in own] == [0, *(row["to_m"] for row in own[:-1])]
        assert own[-1]["to_m"] == pytest.approx(source.length() / SCALE, rel=1e-4)
        assert sum(row["geometry"].length() for row in own) == pytest.approx(source.length(), rel=1e-4)
        assert all(row["nsat_min"] > 4 for row in own)
    corner = [(v.x() - x, v.y() - y, v.z()) for v in result.rows()[1]["geometry"].vertices()]
    assert np.array(corner) == pytest.approx(
        np.array([(99.96, 0, 9.996), (130, 0, 13), (130, 69.92, 19.992)]), abs=1e-3
    )
    assert [row["name"] for row in result.rows("LINES")] == [name for _, name in rows]
    assert result.rows()[-1]["note"] == "no geometry"


def test_merge_joins_unordered_reversed_pieces_and_goes_straight_at_a_branch(run):
    pieces = [
        ("c", (0, 400), (0, 700)),
        ("side", (0, 400), (300, 400)),
        ("a", (0, 0), (0, 250)),
        ("b", (0, 400), (0, 250.2)),
    ]
    for order in (pieces, pieces[::-1]):
        result = run("doplines", INPUT=roads(*order), MERGE=True, LINES=TEMPORARY, **SHORT)
        assert sorted(result.column("length_m", "LINES") * SCALE) == pytest.approx([300, 699.8], abs=0.01)
        assert [row["name"] for row in result.rows() if row["name"] != "side"] == list("aaabccc")
    ring = roads(("a", (0, 0), (0, 300), (300, 300)), ("b", (0, 0), (300, 0), (300, 300)))
    assert len(run("doplines", INPUT=ring, MERGE=True, LINES=TEMPORARY, **SHORT).rows("LINES")) == 1


def test_a_tunnel_is_an_outage_of_its_own_length(run, tmp_path):
    layer = roads(("a", (0, 0), (0, 230)), ("tunnel", (0, 230), (0, 560)), ("b", (0, 560), (0, 1000)))
    result = run(
        "doplines",
        INPUT=layer,
        MERGE=True,
        TUNNEL="name = 'tunnel'",
        OUTAGES=loaded(),
        LINES=TEMPORARY,
        PROFILE=tmp_path / "p.png",
        **SHORT,
    )
    (outage,), (line,) = result.rows("OUTAGES"), result.rows("LINES")
    assert np.array([outage["from_m"], outage["length_m"], outage["avail_pct"]]) * SCALE == pytest.approx([230, 330, 0])
    assert outage["geometry"].length() == pytest.approx(330)
    assert (line["avail_pct"], line["nsat_min"], line["pdop_max"]) == (pytest.approx(67), 0, None)
    assert {(row["sky_pct"], row["pdop_med"]) for row in result.rows() if row["name"] == "tunnel"} == {(0, None)}
    assert QImage(str(tmp_path / "p.png")).width() > 1000
    with pytest.raises(Failed, match="uses the field 'tunel'"):
        run("doplines", INPUT=layer, TUNNEL="tunel = 1", **SHORT)


FIGURES = ("pdop_med", "pdop_max", "hdop_med", "nsat_min", "nsat_mean", "avail_pct", "sky_pct")


def test_a_sample_a_cell_and_a_point_agree(run, valley_dem, tmp_path):
    asked = {"DEM": valley_dem, **SHORT}
    lines = run("doplines", INPUT=roads(("a", (7, -1500), (7, 1500))), SPACING=250, POINTS=TEMPORARY, **asked)
    points = run("doppoints", INPUT=as_points(lines.rows("POINTS")), **asked)
    for name in FIGURES:
        assert lines.column(name) == pytest.approx(points.column(name), rel=2e-3, nan_ok=True)

    # 300 rows, so that the map has two tiles.
    extent = f"{EAST - 4},{EAST + 12},{NORTH - 1200},{NORTH + 1200} [{UTM}]"
    dataset = gdal.Open(
        run("dopraster", EXTENT=extent, CELL_SIZE=8, OUTPUT=tmp_path / "map.tif", **asked).results["OUTPUT"]
    )
    assert (dataset.RasterXSize, dataset.RasterYSize) == (2, 300)
    rows = [0, 100, 255, 256, 299]
    points = run("doppoints", INPUT=points_at([(8, 1196 - 8 * row) for row in rows]), **asked)
    bands = {dataset.GetRasterBand(i + 1).GetDescription(): values for i, values in enumerate(dataset.ReadAsArray())}
    for name in FIGURES:
        assert bands[name][rows, 1] == pytest.approx(np.nan_to_num(points.column(name), nan=-9999), rel=2e-3)
    assert dataset.GetRasterBand(1).GetBlockSize() == [256, 256]
    assert dataset.GetMetadata("IMAGE_STRUCTURE")["COMPRESSION"] == "DEFLATE"


def test_no_fix_and_no_data_look_different_on_the_map(run, valley_dem, tmp_path):
    extent = f"{EAST - 50},{EAST + 50},{NORTH + 1800},{NORTH + 2200} [{UTM}]"
    result = run(
        "dopraster",
        DEM=valley_dem,
        EXTENT=extent,
        CELL_SIZE=100,
        OUTPUT=loaded(tmp_path / "m.tif"),
        **{**SHORT, "SYSTEMS": [0]},
    )
    layer = result.layer()
    picture = layer.renderer().block(1, layer.extent(), 1, 4)
    assert [picture.color(row, 0) >> 24 > 0 for row in range(4)] == [False, False, True, True]
    assert gdal.Open(layer.source()).ReadAsArray()[0, :, 0].tolist() == [-9999] * 4


def test_the_world_map_and_one_that_is_too_large(run, tmp_path):
    world = {"EXTENT": "-180,180,-90,90 [EPSG:4326]", "OUTPUT": tmp_path / "w.tif", **SHORT}
    dataset = gdal.Open(run("dopraster", CELL_SIZE=1_000_000, **world).results["OUTPUT"])
    pdop = dataset.ReadAsArray()[0]
    assert pdop.shape == (20, 41)
    assert ((pdop > 1) & (pdop < 3)).all()
    with pytest.raises(Failed, match=r"× .* cells.*A cell size of 7\d00 m would do"):
        run("dopraster", CELL_SIZE=30, **world)


def test_a_drive_agrees_with_points_at_its_passing_times(run, valley_dem, tmp_path):
    layer = layer_of(
        "LineString", [(line_wkt((0, 0), (0, 900)), 3), (line_wkt((0, 0), (0, -600)), 9)], UTM, "kmh:double"
    )
    asked = {"DEM": valley_dem, "RADIUS": 400, "ORBIT_SOURCE": 1, "SYSTEMS": [0, 2]}
    drive = {"INPUT": layer, "START": NOMINAL["START"], "SPACING": 150, "SPEED": QgsProperty.fromField("kmh"), **asked}
    result = run("drive", DURATION=3, DEPARTURES=TEMPORARY, OUTPUT=loaded(), CHART=tmp_path / "d.svg", **drive)
    departures, rows = result.rows("DEPARTURES"), result.rows()
    assert [d["rank"] for d in departures] == list(range(1, 14))
    keys = [(-d["avail_pct"], d["pdop_p95"] or np.inf) for d in departures]
    assert keys == sorted(keys)
    assert keys[0] != keys[-1]
    assert rows[-1]["time"] - departures[0]["departure"] == pytest.approx(
        600 / SCALE / 2.5 + (rows[-1]["chain_m"] - 600 / SCALE) * 1.2, abs=0.01
    )
    for row in rows:
        start = np.datetime64(round(row["time"] * 1000), "ms")
        (alone,) = run("doppoints", INPUT=as_points([row]), START=f"{start}Z", DURATION=0, **asked).rows()
        assert (row["nsat"], row["pdop"]) == (alone["nsat_min"], pytest.approx(alone["pdop_med"], rel=1e-4))
    lengths = result.column("to_m") - result.column("from_m")
    assert departures[0]["avail_pct"] == pytest.approx(100 * np.average(result.column("available"), weights=lengths))
    assert result.layer().temporalProperties().isActive()
    assert result.layer().temporalProperties().startField() == "time"

    back = run("drive", DURATION=0, REVERSE=True, DEPARTURES=TEMPORARY, **drive)
    assert back.column("departure", "DEPARTURES").tolist() == [seconds(NOMINAL["START"])]
    assert back.rows()[0]["geometry"].asPoint().y() > NORTH > rows[0]["geometry"].asPoint().y()


def test_a_broken_route_says_where(run):
    first = ("a", (0, 0), (0, 400))
    with pytest.raises(Failed, match=r"breaks at \(x 500000.0, y 5200400.0.*gap of 75.0 m"):
        run("drive", INPUT=roads(first, ("b", (0, 475), (0, 600))), **NOMINAL)
    with pytest.raises(Failed, match=r"branches at \(x 500000.0, y 5200400.0"):
        run("drive", INPUT=roads(first, ("b", (0, 400), (0, 600)), ("c", (0, 400), (90, 400))), **NOMINAL)


def test_the_model_of_ridges_behind_poor_points(run, valley_dem):
    outputs = {"poor:Poor points": TEMPORARY, "horizon:Ridges": TEMPORARY}
    result = run(
        "Ridges behind poor points",
        INPUT=points_at([(0, -1800), (0, 1400)]),
        NAME_FIELD="name",
        DEM=valley_dem,
        SYSTEMS=[0],
        **NOMINAL,
        **outputs,
    )
    (ridge,) = result.rows("horizon:Ridges")
    assert ridge["name"] == "p1"
    assert ridge["geometry"].length() > 1000


def test_the_model_of_a_route_goes_round_a_tunnel(run):
    layer = roads(("tunnel", (0, 0), (0, 1000)), ("pass", (0, 0), (600, 500), (0, 1000)))
    ends = {"FROM": f"{EAST},{NORTH} [{UTM}]", "TO": f"{EAST},{NORTH + 1000} [{UTM}]", "path:Route": TEMPORARY}
    for tunnel, length in (("name = 'tunnel'", 2 * np.hypot(600, 500)), (None, 1000)):
        (route,) = run("Route avoiding poor reception", INPUT=layer, TUNNEL=tunnel, DURATION=1, **ends, **NOMINAL).rows(
            "path:Route"
        )
        assert route["geometry"].length() == pytest.approx(length)


def test_andorras_roads_with_their_tunnels(run, shared):
    folder = shared / "data/terrain/andorra"
    layer = QgsVectorLayer(f"{folder / 'andorra.osm.pbf'}|layername=lines")
    main = [(f.geometry().asWkt(), str(f["other_tags"])) for f in layer.getFeatures() if f["highway"] == "primary"]
    result = run(
        "doplines",
        INPUT=layer_of("LineString", main, "EPSG:4326"),
        DEM=folder / "N42E001.hgt",
        MERGE=True,
        TUNNEL="""name LIKE '%"tunnel"=>"yes"%'""",
        OUTAGES=TEMPORARY,
        **{**SHORT, "RADIUS": 5000},
    )
    geod = Geod(ellps="WGS84")
    lengths = [geod.line_length(*zip(*QgsGeometry.fromWkt(wkt).asPolyline())) for wkt, _ in main]
    cut = result.column("to_m") - result.column("from_m")
    assert cut.sum() == pytest.approx(sum(lengths), rel=1e-6)
    in_tunnels = sum(length for length, (_, tags) in zip(lengths, main) if '"tunnel"=>"yes"' in tags)
    assert cut[result.column("sky_pct") == 0].sum() == pytest.approx(in_tunnels)
    assert result.column("length_m", "OUTAGES").sum() >= in_tunnels - 1e-6 > 100


def test_a_long_tunnel_or_an_unplanned_stretch_does_not_spoil_the_ranking(run, valley_dem, tmp_path):
    pieces = [("a", (0, -1900), (0, -900)), ("tunnel", (0, -900), (0, -400)), ("off", (0, -4000), (0, -1900))]
    asked = {**SHORT, "DEM": valley_dem, "TUNNEL": "name = 'tunnel'", "DEPARTURES": TEMPORARY}
    alone, tunnelled, partly = (
        run("drive", INPUT=roads(*pieces[:n]), OUTPUT=loaded(tmp_path / f"{n}.shp"), **asked) for n in (1, 2, 3)
    )
    assert list(tunnelled.column("departure", "DEPARTURES")) == list(alone.column("departure", "DEPARTURES"))
    assert "could not be planned" in partly.rows("DEPARTURES")[0]["note"]
    layer, best_s = alone.layer(), alone.rows("DEPARTURES")[0]["departure"]
    context = QgsVectorLayerTemporalContext()
    context.setLayer(layer)
    first_half_minute = QgsDateTimeRange(utc_date_time(best_s), utc_date_time(best_s + 30))
    assert len(list(layer.getFeatures(layer.temporalProperties().createFilterString(context, first_half_minute)))) == 5


def test_a_model_ignores_the_figures_of_an_earlier_run(run, valley_dem):
    earlier = run("doppoints", INPUT=points_at([(0, 1400)]), **SHORT)
    outputs = {"poor:Poor points": TEMPORARY, "horizon:Ridges": TEMPORARY}
    result = run("Ridges behind poor points", INPUT=earlier.layer(), DEM=valley_dem, SYSTEMS=[0], **NOMINAL, **outputs)
    assert len(result.rows("poor:Poor points")) == 1
