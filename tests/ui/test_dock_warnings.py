"""The order of warnings rests on what they are about, whatever their words."""

import pickle
from copy import deepcopy

import numpy as np
import pytest
import samples
from dock_support import click, settle
from osgeo import gdal
from qgis.core import QgsProject, QgsRasterLayer
from support import EAST, NORTH, write_raster

from gnss_planner.core.errors import Caution, Concern, by_weight


def test_warnings_come_once_in_order_of_weight():
    ordered = [Caution(f"Warning {9 - concern}.", concern) for concern in Concern]
    ordered[ordered.index("Warning 5.")] = "A plain string about nominal orbits in feet."
    assert by_weight(ordered[::-1] * 2) == ordered


@pytest.mark.parametrize("copied", [deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_a_warning_is_a_string_and_keeps_its_concern_in_a_copy(copied):
    copy = copied(Caution("Short (dem_pct).", Concern.OBSTRUCTIONS, without_fields="Short."))
    assert (copy, copy.concern, copy.without_fields) == ("Short (dem_pct).", Concern.OBSTRUCTIONS, "Short.")


@pytest.mark.parametrize("name", ["plain", "nominal", "feet", "No sky at", "Kp orbits", "x (dem_pct)"])
def test_the_names_of_layers_and_files_do_not_move_a_warning(dock, tmp_path, name):
    geotransform = EAST - 300, 10, 0, NORTH + 300, 0, -10
    write_raster(tmp_path / "dem.tif", np.ones((60, 60)), geotransform, kind=gdal.GDT_Byte)
    dem = QgsProject.instance().addMapLayer(QgsRasterLayer(str(tmp_path / "dem.tif"), name))
    orbits = tmp_path / f"{name}.tle"
    orbits.write_text(samples.tle()[:-30])
    dock.change({"nominal": False, "orbit_files": (str(orbits),), "start_s": samples.EPOCH_S, "systems": (0,)})
    dock.change({"dem": dem.id(), "base_km": 50.0})
    click(dock, 0, 0)
    settle(dock)
    beginnings = ["The DEM covers only", f"The DEM '{name}' holds only", f"{name}.tle: ", "50 km from the base"]
    found = [start for warning in dock.result.warnings for start in beginnings if warning.startswith(start)]
    assert list(dict.fromkeys(found)) == beginnings
    assert "dem_pct" not in dock.result.warnings[0]
