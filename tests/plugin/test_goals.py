"""Reception in the algorithms' fields and styles, and goals carried into availability."""

import numpy as np
import pytest
from osgeo import gdal
from support import NOMINAL, TEMPORARY, grid, layer_of, line_wkt, loaded, points_at, write_raster

SHORT = {**NOMINAL, "DURATION": 6, "STEP": 1800}


@pytest.fixture
def wood(tmp_path):
    """Trees of 25 m south of the origin, in whole metres with an undeclared nodata."""
    heights, geotransform = grid(lambda x, y: np.where(y < 0, 25, 255), cell=4)
    return write_raster(tmp_path / "wood.tif", heights, geotransform, kind=gdal.GDT_Byte)


def test_trees_change_reception_and_a_goal_changes_availability(run, wood):
    given = {**SHORT, "INPUT": points_at([(0, 400), (0, -400)])}
    bare, plain = run("doppoints", **given), run("doppoints", **given, CANOPY=wood, OUTPUT=loaded(), SERIES=TEMPORARY)
    assert "No buildings or trees are given" in bare.log
    assert "No buildings are given" in plain.log
    assert [(row["grade"], row["limit_by"], row["avail_pct"]) for row in plain.rows()] == [
        (1, None, 100),
        (4, "trees", 100),
    ]
    assert plain.column("pdop_med").tolist() == bare.column("pdop_med").tolist()
    assert plain.column("rtk", "SERIES").mean() == pytest.approx(plain.column("rtk_pct").mean())
    assert [rule.label() for rule in plain.layer().renderer().rootRule().children()][::4] == [
        "As good as an open field",
        "No fix",
    ]
    for more in ({"GOAL": 1}, {"GOAL": 2, "RECEIVER": 2, "H95_LIMIT": 10}):
        assert run("doppoints", **given, CANOPY=wood, **more).column("avail_pct").tolist() == [100, 0]
    assert run("doppoints", **given, CANOPY=wood, GOAL=2, H95_LIMIT=50).column("avail_pct").tolist() == [100, 100]
    assert run("doppoints", **given, GDOP_LIMIT=0.5).column("avail_pct").tolist() == [0, 0]
    for name in ("windows", "schedule"):
        assert "RTK fix never reaches 90%" in run(name, **given, CANOPY=wood, GOAL=1).rows()[-1]["note"]


def test_a_goal_makes_outages_of_a_road_through_the_wood(run, wood):
    given = {**SHORT, "INPUT": layer_of("LineString", [(line_wkt((0, 600), (0, -400)), "a")]), "CANOPY": wood}
    assert not run("doplines", **given, OUTAGES=TEMPORARY).rows("OUTAGES")
    found = run("doplines", **given, GOAL=1, OUTAGES=TEMPORARY, LINES=TEMPORARY)
    assert found.column("from_m", "OUTAGES") == pytest.approx([600], abs=100)
    assert [(row["grade"], row["limit_by"]) for row in found.rows("LINES")] == [(4, "trees")]
    assert run("drive", **given, GOAL=1, DEPARTURES=TEMPORARY).column("avail_pct", "DEPARTURES") == pytest.approx(
        55, abs=6
    )


def test_each_baseline_has_its_own_length(run):
    rtk_pct = run("baselines", **SHORT, INPUT=points_at([(0, 3000), (0, 90_000)]), BASES=points_at([(0, 0)])).column(
        "rtk_pct"
    )
    far = run("doppoints", **SHORT, INPUT=points_at([(0, 90_000)]), BASE_DISTANCE=90).column("rtk_pct")[0]
    assert rtk_pct[0] > 99 > 50 > far
    assert rtk_pct[1] == pytest.approx(far, rel=0.2)


def test_a_map_loads_coloured_by_its_grade(run, wood, tmp_path):
    extent = "499700,500300,5199700,5200300 [EPSG:32632]"
    found = run("dopraster", **SHORT, CANOPY=wood, EXTENT=extent, CELL_SIZE=200, OUTPUT=loaded(tmp_path / "map.tif"))
    dataset = gdal.Open(str(tmp_path / "map.tif"))
    band = dataset.GetRasterBand(found.layer().renderer().band())
    assert band.GetDescription() == "grade"
    assert band.ReadAsArray()[[0, 2], 1].tolist() == [1, 4]
