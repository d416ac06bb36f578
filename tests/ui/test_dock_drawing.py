"""Obstacles drawn on the dock's skyplot."""

import numpy as np
import pytest
from dock_support import drag, planned, settle
from qgis.core import (
    QgsProject,
)
from qgis.PyQt.QtWidgets import QFileDialog

from gnss_planner.core import read_mask
from gnss_planner.ui import state


def test_obstacles_are_drawn_erased_added_undone_and_saved(dock, tmp_path, monkeypatch):
    dock.change({"dem": ""})
    planned(dock)
    dock.sky.draw.click()
    drawn = drag(dock, (340, 40), (0, 40), (30, 40))
    assert drawn[[335, 345, 25, 35]] == pytest.approx([0, 40, 40, 0], abs=1)
    dock.sky.erase.click()
    assert drag(dock, (355, 60), (10, 60))[[345, 0, 25]] == pytest.approx([40, 0, 40], abs=1)
    dock.obstructions.add_wall.click()
    assert settle(dock).horizon.elevation_deg[180] == pytest.approx(np.degrees(np.arctan(8 / 15)), abs=0.01)
    dock.sky.undo.click()
    dock.sky.undo.click()
    assert settle(dock).horizon.elevation_deg.tolist() == drawn.tolist()

    path = str(tmp_path / "drawn.csv")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (path[:-4], ""))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (path, ""))
    dock.obstructions.save_asked.emit()
    assert read_mask(path).horizon.elevation_deg == pytest.approx(drawn, abs=1e-3)
    dock.obstructions.clear.click()
    assert settle(dock).horizon.elevation_deg.max() == 0
    dock.obstructions.load_asked.emit()
    assert settle(dock).horizon.elevation_deg == pytest.approx(drawn, abs=1e-3)


def test_drawn_obstacles_stay_with_their_site_and_are_saved(dock):
    planned(dock)
    first = dock.state.site
    dock.obstructions.add_wall.click()
    wall = dock.state.drawn
    assert max(wall) > 20
    planned(dock, 300, -900)
    assert not dock.state.drawn
    assert state.load(QgsProject.instance()) == dock.state
    dock.change({"site": first})
    assert (dock.state.drawn, dock.state.drawn_elsewhere) == (wall, ())
