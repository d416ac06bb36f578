import gc
import os
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).resolve().parent
sys.path[:0] = [str(TESTS), str(TESTS.parent / "scripts")]
import checkout

checkout.register()
os.environ["GDAL_PAM_ENABLED"] = "NO"  # or QGIS would leave its statistics beside the shared rasters


@pytest.fixture(scope="session")
def provider(qgis_app, qgis_processing):
    from gnss_planner import classFactory

    plugin = classFactory(None)
    plugin.initProcessing()
    yield plugin
    plugin.unload()
    end_layers()


def end_layers():
    """Layers must not outlive QGIS, which keeps the frames of every algorithm that failed, and so their layers."""
    from qgis.core import QgsMapLayer, QgsProcessingContext
    from qgis.PyQt import sip

    gc.collect()
    for each in gc.get_objects():
        if (
            issubclass(type(each), (QgsMapLayer, QgsProcessingContext))
            and not sip.isdeleted(each)
            and sip.ispyowned(each)
        ):
            sip.delete(each)


@pytest.fixture(autouse=True)
def offline(qgis_app, tmp_path, monkeypatch):
    """Every download is off, and the cache empty, unless a test points them at its own server."""
    from qgis.core import QgsSettings

    from gnss_planner.plugin.downloads import addresses, cache

    for address in addresses.ADDRESSES:
        QgsSettings().setValue(address.key, "")
    monkeypatch.setattr(cache, "profile_folder", lambda: tmp_path / "profile")


@pytest.fixture
def server(monkeypatch):
    """Serves orbits on loopback, at the samples' date. It can be made to offer more."""
    from download_server import ORBITS, Server

    from gnss_planner.plugin.downloads import background, cache, http

    server = Server()
    server.offer(ORBITS)
    monkeypatch.setattr(cache, "now", lambda: server.now)
    monkeypatch.setattr(http, "SILENCE_S", 1.0)
    yield server
    background.stop_all()
    server.stop()


@pytest.fixture
def world(monkeypatch):
    """Serves a small world's terrain, trees and buildings on loopback."""
    from tile_server import TileServer

    from gnss_planner.plugin.downloads import http

    server = TileServer()
    monkeypatch.setattr(http, "SILENCE_S", 1.0)
    yield server
    server.stop()


@pytest.fixture(scope="session")
def shared():
    folder = os.environ.get("GNSS_PLANNER_TEST_DATA")
    if not folder:
        pytest.skip("GNSS_PLANNER_TEST_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def valley_dem(tmp_path_factory):
    from support import grid, valley, write_raster

    return write_raster(tmp_path_factory.mktemp("dem") / "valley.tif", *grid(valley))


@pytest.fixture
def run(provider):
    from support import run_algorithm

    return run_algorithm


@pytest.fixture
def raster(tmp_path):
    """Writes heights from a function of metres east and north, on cells of 1 m."""
    from support import grid, write_raster

    made = []

    def write(height, half=300):
        made.append(tmp_path / f"{len(made)}.tif")
        return write_raster(made[-1], *grid(height, 1.0, half))

    return write


@pytest.fixture
def casters(monkeypatch):
    """Starts NTRIP casters on loopback, and lists them in the options."""
    from caster import Casters

    from gnss_planner.plugin.downloads import caster_socket

    monkeypatch.setattr(caster_socket, "SILENCE_S", 1.0)
    casters = Casters()
    yield casters
    casters.stop()
