"""Ionosphere maps as a raster."""

import re

import notice_samples as n
import numpy as np
import pytest
import samples
from osgeo import gdal
from qgis.core import QgsPointXY
from support import Failed, loaded

from gnss_planner.core.parsing.archives import unpack


@pytest.fixture
def path(tmp_path):
    (tmp_path / "maps.inx").write_text(n.ionex())
    return tmp_path / "maps.inx"


def test_the_bands_are_the_maps_of_the_period_with_a_cell_on_each_node(run, path):
    result = run(
        "ionosphere", IONEX=path, START="2024-03-31 11:00", TIME_ZONE="Europe/Zurich", DURATION=7, OUTPUT=loaded()
    )
    layer = result.layer()
    dataset = gdal.Open(result.results["OUTPUT"])
    assert [dataset.GetRasterBand(b + 1).GetDescription()[11:16] for b in range(layer.bandCount())] == [
        "08:00",
        "12:00",
        "16:00",
    ]
    for band, hours in enumerate((8, 12, 16), 1):
        for lon, lat in ((-180, 80), (20, 40), (180, -80)):
            for nudge in (-9, 9):
                value, _ = layer.dataProvider().sample(QgsPointXY(lon + nudge, lat + nudge), band)
                assert value == pytest.approx(n.tecu(hours, lon, lat))
    assert (layer.temporalProperties().isActive(), layer.renderer().classificationMax()) == (True, 60)


def test_a_period_that_the_file_misses_is_said(run, path, tmp_path):
    assert run("ionosphere", IONEX=path).layer().bandCount() == 7
    assert "only part of the period" in run("ionosphere", IONEX=path, START="2024-03-31T12:00").warnings
    with pytest.raises(Failed, match="span 2024-03-31 00:00 to 2024-04-01 00:00 UTC"):
        run("ionosphere", IONEX=path, START="2024-05-01")
    (tmp_path / "o.tle").write_text(samples.tle())
    with pytest.raises(Failed, match="is TLE, not IONEX"):
        run("ionosphere", IONEX=tmp_path / "o.tle")


@pytest.mark.parametrize(("name", "count"), [("IGS0OPSFIN_20243490000_01D_02H_GIM.INX.gz", 13), ("codg0080.20i.Z", 25)])
def test_every_node_of_the_real_maps_is_as_in_the_file(run, shared, name, count):
    path = shared / "data/ionosphere" / name
    text = unpack(name, path.read_bytes(), 10**8)[0][1].decode()
    blocks = re.findall(r"(?s)START OF TEC MAP(.*?)END OF TEC MAP", text)
    numbers = [
        word for block in blocks for line in block.splitlines()[2:-1] if "LAT" not in line for word in line.split()
    ]
    dataset = gdal.Open(run("ionosphere", IONEX=path).results["OUTPUT"])
    assert dataset.ReadAsArray() == pytest.approx(np.array(numbers, float).reshape(count, 71, 73) / 10)
    assert dataset.GetGeoTransform() == (-182.5, 5, 0, 88.75, 0, -2.5)
