"""The engine on a Dask cluster on loopback."""

import re

import numpy as np
import pytest
from checkout import ROOT
from support import EAST, NORTH, UTM, grid, valley

from gnss_planner import core

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def work():
    from pyproj import Transformer

    x, y = np.random.default_rng(0).uniform(-1900, 1900, (2, 2500))
    times = 1.7e9 + np.arange(48) * 1800.0
    names = {
        "core": core,
        "sites": core.Sites.at(*Transformer.from_crs(UTM, 4326, always_xy=True).transform(EAST + x, NORTH + y)),
        "sky": core.Constellation.of([core.nominal_orbits()], times[0], times[-1]).choose(core.Settings()).sky(times),
        "terrain": core.Obstructions(core.ArrayRaster(*grid(valley), UTM), radius_m=500),
        "settings": core.Settings(),
    }
    return names, core.plan(names["sites"], names["sky"], names["terrain"]).summary["pdop_med"]


@pytest.fixture
def cluster():
    preload = f"import sys; sys.path.insert(0, {str(ROOT / 'scripts')!r}); import checkout; checkout.register()"
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, preload=[preload], **options) as local:
        yield local


def test_the_documented_example_equals_the_local_result(work, cluster):
    names, expected = work
    found = np.zeros(len(expected))
    example = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(encoding="utf-8"), re.S)[1]
    exec(example, {**names, "cluster": cluster, "pdop_med": found})
    assert np.array_equal(found, expected, equal_nan=True)


def test_a_worker_lost_midway_changes_nothing(work, cluster):
    import os
    import signal

    names, expected = work
    found = np.zeros(len(expected))
    with distributed.Client(cluster) as client:
        victim = next(iter(client.run(os.getpid).values()))
        workers = core.Workers(2, client.get_executor(pure=False))
        for number, batch in enumerate(
            core.plan_batches(names["sites"], names["sky"], names["terrain"], workers=workers)
        ):
            if number == 1:
                os.kill(victim, signal.SIGKILL)
            found[batch.index] = batch.summary["pdop_med"]
    assert number > 8
    assert np.array_equal(found, expected, equal_nan=True)
