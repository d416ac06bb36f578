"""Every way of installing, each outside the checkout and each running the main job."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import build_zip
import pytest
import samples
from checkout import ROOT
from demo_data import write_demo_data
from nmea_samples import EPOCH, sentences
from qgis_window import make_profile, run_in_window, system_environment
from support import read_csv

NOT_SOURCE = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "__pycache__")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    points, dem = write_demo_data(folder)
    (folder / "orbits.tle").write_text(samples.tle())
    (folder / "log.nmea").write_text(sentences("GPZDA,235959.00,31,12,2024,,") + EPOCH)
    (folder / "road.geojson").write_text(
        json.dumps({"type": "LineString", "coordinates": [[-84.3, 36.55], [-84.28, 36.56]]})
    )
    paths = {"POINTS": points, "DEM": dem, "ZIP": build_zip.build(folder), "ORBITS": folder / "orbits.tle"}
    return {
        name: str(path) for name, path in {**paths, "LOG": folder / "log.nmea", "ROAD": folder / "road.geojson"}.items()
    }


def qgis_process(folder, plugin, *arguments, without=(), **environment):
    """Runs the main job as a user's qgis_process would, with some Python packages made to seem missing."""
    for package in without:
        (folder / f"hidden/{package}").mkdir(parents=True, exist_ok=True)
        (folder / f"hidden/{package}/__init__.py").write_text("raise ImportError('missing')")
    program = shutil.which("qgis_process.bin") or "qgis_process"
    environment = system_environment(
        QGIS_CUSTOM_CONFIG_PATH=str(folder),
        QT_QPA_PLATFORM="offscreen",
        PYTHONPATH=str(folder / "hidden"),
        **environment,
    )
    subprocess.run([program, "plugins", "enable", plugin], env=environment, capture_output=True)
    command = [program, "run", "gnssplanner:doppoints", "--", f"OUTPUT={folder / 'out.csv'}", *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, cwd=folder)
    assert "Traceback" not in done.stdout + done.stderr, done.stderr
    return read_csv(folder / "out.csv") if done.returncode == 0 else done.stdout + done.stderr


def test_the_zip_runs_with_no_sgp4_installed_in_any_zone_and_locale(files, tmp_path, run):
    zipfile.ZipFile(files["ZIP"]).extractall(make_profile(tmp_path))
    asked = {
        "INPUT": files["POINTS"],
        "DEM": files["DEM"],
        "ORBITS": files["ORBITS"],
        "START": "2024-03-31T12:00:00",
        "CUTOFF": 2.5,
    }
    arguments = [f"{name}={value}" for name, value in asked.items()]
    rows = qgis_process(
        tmp_path,
        "gnss_planner",
        *arguments,
        f"SKYPLOTS={tmp_path / 'sky'}",
        without=["sgp4"],
        TZ="Pacific/Auckland",
        LANG="de_DE.UTF-8",
    )
    expected = run("doppoints", **asked)
    assert [float(row["nsat_mean"]) for row in rows] == pytest.approx(expected.column("nsat_mean"))
    assert len(list((tmp_path / "sky").iterdir())) == 5


def test_the_zip_runs_andorra(files, tmp_path, shared):
    zipfile.ZipFile(files["ZIP"]).extractall(make_profile(tmp_path))
    (tmp_path / "p.geojson").write_text(json.dumps({"type": "Point", "coordinates": [1.591833, 42.525445]}))
    data = [f"DEM={shared}/data/terrain/andorra/N42E001.hgt", f"ORBITS={shared}/data/orbits/omm/gnss_2026-04-27.json"]
    (row,) = qgis_process(tmp_path, "gnss_planner", "INPUT=p.geojson", "START=2026-04-27", *data, without=["sgp4"])
    assert 0.8 < float(row["pdop_med"]) < 1.5
    assert 80 < float(row["sky_pct"]) < 95


def test_a_clone_with_a_dash_loads_and_says_what_is_missing(files, tmp_path):
    shutil.copytree(ROOT, make_profile(tmp_path) / "gnss-planner", ignore=NOT_SOURCE)
    asked = tmp_path, "gnss-planner", f"INPUT={files['POINTS']}", "START=2024-03-31"
    without = ["sgp4", "matplotlib"]
    assert "pip install sgp4" in qgis_process(*asked, f"ORBITS={files['ORBITS']}", without=without)
    assert "need the Python package matplotlib" in qgis_process(
        *asked, "ORBIT_SOURCE=1", "SKYPLOTS=sky", without=without
    )
    assert len(qgis_process(*asked, "ORBIT_SOURCE=1", f"DEM={files['DEM']}", without=without)) == 5


def test_install_from_zip_disable_enable_and_reinstall_in_a_window(files, tmp_path):
    make_profile(tmp_path)
    done = run_in_window(tmp_path, Path(__file__).parent / "window/reinstall.py", **files)
    assert done.returncode == 0, done.stderr


def test_every_dialog_batch_and_model_in_a_window(files, tmp_path):
    zipfile.ZipFile(files["ZIP"]).extractall(make_profile(tmp_path, "gnss_planner"))
    # The debug allocator spoils freed memory, so a widget that outlives its Python side crashes every time.
    script = Path(__file__).parent / "window/dialogs.py"
    done = run_in_window(tmp_path, script, FOLDER=str(tmp_path), PYTHONMALLOC="debug", **files)
    assert done.returncode == 0, done.stderr


def test_from_an_empty_project_to_a_verdict_and_a_layer_in_a_window(files, tmp_path):
    zipfile.ZipFile(files["ZIP"]).extractall(make_profile(tmp_path, "gnss_planner"))
    done = run_in_window(tmp_path, Path(__file__).parent / "window/first_use.py")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_pip_installs_the_library_and_the_documented_example_runs_without_qgis(tmp_path, way):
    """The dependencies are linked in from this machine, since tests reach no package index."""
    import numpy
    import pyproj
    import sgp4

    def call(*command, **options):
        done = subprocess.run(command, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    source, pip = tmp_path / "gnss-planner", [sys.executable, "-m", "pip", "--isolated"]
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    shutil.copytree(ROOT, source, ignore=NOT_SOURCE)
    if way == "git":
        for step in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "Test"],
        ):
            call("git", *step, cwd=source)
        wanted = f"git+{source.as_uri()}"
    else:
        call(*pip, "wheel", *offline, "--wheel-dir", tmp_path, source)
        (wanted,) = tmp_path.glob("*.whl")
    call(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    (packages,) = tmp_path.glob("venv/lib/*/site-packages")
    call(*pip, "install", *offline, "--target", packages, wanted)
    for module in (numpy, pyproj, sgp4, __import__("certifi")):
        (packages / module.__name__).symlink_to(Path(module.__file__).parent)

    example = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(encoding="utf-8"), re.S)[0]
    assert len(example.splitlines()) <= 10
    (tmp_path / "orbits.tle").write_text(samples.tle())
    # A ring of cliffs 1 km away, whose top is 30° up.
    prelude = (
        "import importlib.util, numpy\nassert not importlib.util.find_spec('qgis')\n"
        "heights = (numpy.hypot(*numpy.mgrid[-300:301, -300:301]) >= 200) * 579.35\n"
        "geotransform = (500000 - 1502.5, 5, 0, 5200000 + 1502.5, 0, -5)\n"
    )
    environment = {"PATH": os.environ["PATH"]}
    printed = call(tmp_path / "venv/bin/python", "-c", prelude + example, cwd=tmp_path, env=environment).split()
    assert float(printed[0]) >= 1
    assert float(printed[1]) == pytest.approx(100 * 0.5 / (1 - numpy.sin(numpy.radians(10))), abs=0.5)


def test_the_demo_runs_offline():
    done = subprocess.run([sys.executable, ROOT / "scripts/demo.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert re.search(r"Hillside .*open field.*Wood .*Patchy.*Street .*Poor.*GeoPackage: .*gnss.gpkg", done.stdout, re.S)
