"""ONLINE gives every algorithm what `downloadsurroundings` would, from servers on loopback."""

import numpy as np
import pytest
from nmea_samples import sentences
from osgeo import gdal
from qgis.core import QgsGeometry, QgsProject, QgsRectangle, QgsSettings
from support import NOMINAL, TEMPORARY, Failed, layer_of, write_raster
from tile_server import SITE

from gnss_planner.core.charts.dome import SKYPLOT_SIZE
from gnss_planner.core.charts.page import Page
from gnss_planner.plugin.corrections import Correction, save_corrections
from gnss_planner.plugin.downloads import addresses
from gnss_planner.plugin.downloads.surroundings import store
from gnss_planner.plugin.downloads.surroundings.rasters import _TERRAIN_CREDIT
from gnss_planner.plugin.downloads.surroundings.town import Footprint, Town
from gnss_planner.plugin.processing.catalogue import ENTRIES

LON, LAT = SITE
SHORT = {**NOMINAL, "DURATION": 1, "STEP": 1800, "RADIUS": 3000}
ALL = dict.fromkeys(("DEM", "CANOPY", "BUILDINGS"), TEMPORARY)
HOUSE = LON + 0.0001, LAT + 0.00034  # the one north of the site, of unknown height


def points(*places):
    return layer_of("Point", [(f"POINT({lon} {lat})", "a") for lon, lat in places], "EPSG:4326")


def road(bridge="no"):
    return layer_of("LineString", [(f"LINESTRING({LON - 0.002} {LAT}, {LON + 0.002} {LAT})", bridge)], "EPSG:4326")


def own_parameters(name, folder):
    fix = (
        f"GPGGA,120000,{LAT // 1:02.0f}{LAT % 1 * 60:06.3f},N,{LON // 1:03.0f}{LON % 1 * 60:06.3f},E,1,08,1.0,100,M,,,,"
    )
    (folder / "log.nmea").write_text(sentences(fix))
    parcel = QgsRectangle(LON - 0.0002, LAT - 0.0001, LON + 0.0002, LAT + 0.0001)
    two = {"INPUT": points(SITE, (LON + 0.001, LAT - 0.001))}
    return {
        "doplines": {"INPUT": road(), "SPACING": 150},
        "drive": {"INPUT": road()},
        "dopraster": {
            "EXTENT": f"{LON - 0.001},{LON + 0.001},{LAT - 0.001},{LAT + 0.001} [EPSG:4326]",
            "CELL_SIZE": 40,
        },
        "basesite": {"INPUT": layer_of("Polygon", [(parcel.asWktPolygon(), "a")], "EPSG:4326")},
        "comparelog": {"LOG": folder / "log.nmea"},
        "report": {**two, "OUTPUT": folder / "a.html"},
    }.get(name, two)


@pytest.mark.parametrize("name", [entry.id for entry in ENTRIES if "SURFACE" in [each.name for each in entry.options]])
def test_every_algorithm_answers_as_with_the_downloaded_files(run, world, tmp_path, name):
    def answer(**more):
        found = run(name, **{**SHORT, **given, **more})
        if name == "dopraster":
            return gdal.Open(found.results["OUTPUT"]).ReadAsArray()[:7].round(1).astype(str).tolist()
        if name == "report":
            return (tmp_path / "a.html").read_text(encoding="utf-8").split("<img")[0]
        return [[round(v, 1) if isinstance(v, float) else v for v in list(row.values())[:-1]] for row in found.rows()]

    given = own_parameters(name, tmp_path)
    open_sky = answer()
    assert not world.requests
    online = answer(ONLINE=True)
    area = {key: given[key] for key in ("INPUT", "EXTENT") if key in given} or {"INPUT": points(SITE)}
    if name in ("findspots", "report"):  # they plan places all around their points
        area = {"EXTENT": f"{LON - 0.003},{LON + 0.004},{LAT - 0.003},{LAT + 0.002} [EPSG:4326]"}
    files = run("downloadsurroundings", **area, RADIUS=3000, **{**ALL, "BUILDINGS": tmp_path / "b.gpkg"}).results
    assert open_sky != online == answer(**files)


def test_own_layers_win_and_the_rest_is_fetched(run, world, tmp_path):
    flat = write_raster(
        tmp_path / "a.tif", np.zeros((50, 50)), (LON - 0.05, 0.002, 0, LAT + 0.05, 0, -0.002), "EPSG:4326"
    )
    no_houses = layer_of("Polygon", [], "EPSG:4326", "height:double")
    for given, services in (
        ({"DEM": flat}, {"trees", "planet", "week"}),
        ({"DEM": flat, "CANOPY": flat}, {"planet", "week"}),
        ({"BUILDINGS": no_houses}, {"30", "trees"}),
        ({"DEM": flat, "SURFACE": flat}, set()),
        ({"DEM": flat, "SURFACE": flat, "SURFACE_KIND": 1}, {"planet", "week"}),
    ):
        store.trim(0)
        world.requests.clear()
        (row,) = run("doppoints", INPUT=points(SITE), ONLINE=True, **SHORT, **given).rows()
        assert {path.split("/")[1] for path in world.requests} == services
        assert "given" not in row["verdict"]


def test_a_failure_stops_the_run_and_too_much_asks_for_nothing(run, world):
    far_apart = points(*((LON + 0.03 * i, LAT + 0.03 * j) for i in range(30) for j in range(30)))
    with pytest.raises(Failed, match=r"buildings would cover 1,\d+ km²; the limit is 1,000.*give your own"):
        run("doppoints", INPUT=far_apart, ONLINE=True, **SHORT)
    assert not world.requests
    world.fault, world.faulty = "500", "/week"
    with pytest.raises(Failed, match="buildings could not be downloaded: status 500"):
        run("doppoints", INPUT=points(SITE), ONLINE=True, **SHORT)
    QgsSettings().setValue(addresses.BUILDINGS.key, "")
    found = run("doppoints", INPUT=points(SITE, (LON, 95)), ONLINE=True, **SHORT)
    assert "lacks the buildings, whose address is empty" in found.warnings
    assert "No buildings were given" in found.rows()[0]["verdict"]
    assert run("doppoints", INPUT=points(), ONLINE=True, **SHORT).rows() == []


def test_a_bridge_rests_on_downloaded_ground(run, world):
    found = run("doplines", INPUT=road("yes"), BRIDGE="name", ONLINE=True, **SHORT)
    assert not found.warnings.count("level ground")
    assert np.isfinite(found.column("sky_pct")).all()


def test_the_projects_corrections_hold_for_algorithms(run, world):
    def due_north_deg():
        return run("horizon", INPUT=points((HOUSE[0], LAT)), ONLINE=True, RADIUS=100).column("elevation")[0]

    project, wall_m = QgsProject.instance(), 40 * np.cos(np.radians(LAT))
    try:
        for height_m in (18, 60, 0):
            save_corrections([Correction(*HOUSE, 30), Correction(*HOUSE, height_m)], project)
            assert due_north_deg() == pytest.approx(np.degrees(np.arctan(max(height_m - 2, 0) / wall_m)), abs=2)
        found = run("downloadsurroundings", INPUT=points(SITE), BUILDINGS=TEMPORARY)
        assert (len(found.rows("BUILDINGS")), "1 corrected by you" in found.log) == (15, True)
        for stored, cause in (('{"version": 2}', "newer"), ('{"version": 1, "corrections": [[1]]}', "damaged")):
            project.writeEntry("gnss_planner", "buildings", stored)
            with pytest.raises(Failed, match=cause):
                due_north_deg()
    finally:
        save_corrections([], project)


def test_a_height_above_the_first_point_stands_on_the_same_bare_ground(run, world, tmp_path):
    sites = layer_of("PointZ", [(f"POINTZ({LON + 0.001} {LAT - 0.001} 1)", "a")], "EPSG:4326")
    files = run("downloadsurroundings", INPUT=sites, RADIUS=3000, **ALL | {"BUILDINGS": tmp_path / "a.gpkg"}).results
    online, kept = (
        run("doppoints", INPUT=sites, USE_Z=True, Z_MODE=2, **SHORT, **given).column("rtk_pct")
        for given in ({"ONLINE": True}, files)
    )
    assert online == pytest.approx(kept, abs=0.01)


@pytest.mark.parametrize(("corrected_m", "heights_m"), [(90, [8, 90]), (120, [8, 120]), (6, [6, 6]), (0, [])])
def test_correcting_a_tower_does_not_raise_its_podium(corrected_m, heights_m):
    parts = [Footprint(QgsGeometry.fromRect(QgsRectangle(-r, -r, r, r)), h, 0) for r, h in ((50, 8), (10, 100))]
    town = Town(parts, []).with_corrections([Correction(0, 0, corrected_m)])
    assert [part.height_m for part in town.standing] == heights_m


def test_a_chart_has_the_credits_whole():
    credit = _TERRAIN_CREDIT.format("WorldDEM-30 and WorldDEM-90")
    rows = [text.get_text() for text in Page(SKYPLOT_SIZE, "a", [credit]).figure.texts[1:]]
    assert "".join(reversed(rows)).replace(" ", "") == credit.replace(" ", "")
