"""The dock keeps the heights that it has read from one click to the next, but never stale ones."""

import numpy as np
import pytest
from dock_support import planned, settle
from qgis.core import QgsProject, QgsRasterLayer, QgsRasterRange
from support import grid, write_raster

from gnss_planner.plugin.reading.rasters import LayerRaster
from gnss_planner.ui import calculation


@pytest.fixture
def reads(monkeypatch):
    windows, real = [], LayerRaster.read
    monkeypatch.setattr(LayerRaster, "read", lambda *given: windows.append(given[1:]) or real(*given))
    return windows


def cliff(path, height_m):
    return write_raster(path, *grid(lambda x, y: height_m * (x >= 200)))


def east_deg(detail):
    return float(detail.horizon.elevation_deg[90])


@pytest.fixture
def beside_cliff(dock, tmp_path):
    layer = QgsProject.instance().addMapLayer(QgsRasterLayer(cliff(tmp_path / "cliff.tif", 102), "cliff"))
    dock.change({"dem": layer.id()})
    assert east_deg(planned(dock)) == pytest.approx(np.degrees(np.arctan(100 / 200)), abs=0.6)
    return dock


def test_a_second_click_nearby_reads_nothing_and_sees_its_own_horizon(beside_cliff, reads):
    assert east_deg(planned(beside_cliff, 100, 30)) == pytest.approx(45, abs=1.5)
    assert reads == []


def test_a_file_that_was_written_again_is_read_again(beside_cliff, tmp_path):
    cliff(tmp_path / "cliff.tif", 202)
    assert east_deg(planned(beside_cliff, 0, 30)) == pytest.approx(45, abs=1)


def test_another_z_factor_is_not_served_the_old_heights(beside_cliff):
    beside_cliff.change({"z_factor": 2.0})
    assert east_deg(settle(beside_cliff)) == pytest.approx(45, abs=1)


def test_nodata_that_a_script_has_set_holds_from_the_next_click(beside_cliff):
    layer = QgsProject.instance().mapLayer(beside_cliff.state.dem)
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(100, 200)])
    assert east_deg(planned(beside_cliff, 0, 30)) <= 0


def test_nothing_is_kept_of_a_large_raster_or_once_the_dock_is_closed(beside_cliff, monkeypatch):
    assert beside_cliff.result.ground.heights
    beside_cliff.close()
    assert not beside_cliff.result.ground.heights
    beside_cliff.show()
    monkeypatch.setattr(calculation, "_KEPT_BYTES", 1000)
    beside_cliff.change({"radius_m": 500.0})
    assert settle(beside_cliff) and not beside_cliff.result.ground.heights
