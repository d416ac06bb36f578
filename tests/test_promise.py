"""What a release offered and saved must work in every later one. The files in release_* are never rewritten."""

import json
import shutil
from pathlib import Path

import interface
import pytest
from qgis.core import QgsProcessingContext, QgsProcessingModelAlgorithm, QgsProject
from support import Feedback, Run, grid, points_at, valley, write_raster

from gnss_planner.core import Monitor
from gnss_planner.plugin.processing.algorithms.dopraster import BANDS
from gnss_planner.ui import calculation, state

RELEASE = Path(__file__).parent / "release_1_0"


def check_kept(old, new, where):
    """Dictionaries may gain keys, and lists may grow at their end."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{where} has lost {key}"
            check_kept(value, new[key], f"{where}/{key}")
    else:
        assert (new[: len(old)] if isinstance(old, list) else new) == old, where


@pytest.mark.parametrize("release", ["release_1_0", "release_1_1"])
def test_the_interface_of_each_release_is_kept(provider, release):
    pinned = json.loads((RELEASE.with_name(release) / "interface.json").read_text(encoding="utf-8"))
    now = {**interface.current(provider.provider), "bands": list(BANDS)}
    check_kept(pinned, now, "interface")
    for name, parameters in pinned["algorithms"].items():
        for added in now["algorithms"][name].keys() - parameters.keys():
            assert now["algorithms"][name][added]["optional"] or now["algorithms"][name][added]["default"] is not None


def test_a_project_of_release_1_0_opens_whole(provider, tmp_path):
    shutil.copytree(RELEASE, tmp_path, dirs_exist_ok=True)
    write_raster(tmp_path / "valley.tif", *grid(valley))
    project = QgsProject()
    assert project.read(str(tmp_path / "project.qgs"))
    loaded = state.load(project)
    assert (loaded.site, loaded.name, loaded.zone, loaded.start_s) == (
        (9.0, 46.945),
        "Brücke",
        "Europe/Zurich",
        1711886400,
    )
    assert (loaded.systems, loaded.exclude, loaded.cutoff_deg, loaded.weighting, loaded.uere) == (
        (0, 2),
        ("E05",),
        12.5,
        2,
        "G=1.5",
    )
    assert (loaded.goal, loaded.work_hours) == (0, "")
    result = calculation.Calculation(loaded, project, calculation.Result()).run(Monitor())
    assert result.detail.sky.sats == ("G02", "G03", "G05", "G06")  # from its saved orbits, where G04 is unhealthy
    elevation = result.detail.horizon.elevation_deg
    assert (elevation[0], elevation[180]) == (55, 15)  # a drawn obstacle, and its saved mask
    assert elevation[90] > 17  # its DEM


def test_a_project_of_release_1_1_opens_whole(provider, tmp_path):
    shutil.copytree(RELEASE.with_name("release_1_1"), tmp_path, dirs_exist_ok=True)
    write_raster(tmp_path / "valley.tif", *grid(valley))
    project = QgsProject()
    assert project.read(str(tmp_path / "project.qgs"))
    loaded = state.load(project)
    assert (loaded.goal, loaded.receiver, loaded.base_km, loaded.work_hours) == (2, 1, 12, "08:00-12:00, 13:00-17:00")
    assert loaded.moved_to((9.0, 46.945)).drawn[0] == 55
    detail = calculation.Calculation(loaded, project, calculation.Result()).run(Monitor()).detail
    assert detail.sky.sats == ("G02", "G03", "G05", "G06")
    assert (detail.horizon.elevation_deg[0], detail.horizon.elevation_deg[180]) == (40, 15)


def test_a_model_of_release_1_0_runs(provider, valley_dem):
    model, context, feedback = QgsProcessingModelAlgorithm(), QgsProcessingContext(), Feedback()
    assert model.fromFile(str(RELEASE / "model.model3"))
    outputs = dict.fromkeys(("poor:Poor points", "horizon:Ridges"), "TEMPORARY_OUTPUT")
    asked = {
        "INPUT": points_at([(0, -1800), (0, 1400)]),
        "DEM": valley_dem,
        "ORBIT_SOURCE": 1,
        "SYSTEMS": [0],
        **outputs,
    }
    results, ok = model.run(asked, context, feedback)
    assert ok, feedback.errors
    (ridge,) = Run(results, context, feedback).rows("horizon:Ridges")
    assert (ridge["name"], ridge["elev_max"]) == ("p1", pytest.approx(71, abs=2))
