"""Runs inside a QGIS window: the seconds from "Where nearby?" to the first shading, the advice and the end."""

from __future__ import annotations

import json
import os
import time
from typing import Any


def main(iface: Any) -> None:
    from qgis.PyQt.QtTest import QTest
    from qgis.utils import plugins

    given = json.loads(os.environ["GIVEN"])
    layers = {name.lower(): iface.addRasterLayer(path, name).id() for name, path in given["layers"].items()}
    plugins["gnss_planner"].open_dock()
    dock, times = plugins["gnss_planner"].dock, []
    dock.change({"start_s": 1_777_248_000.0, "nominal": True, **layers})
    for site in given["sites"]:
        dock.change({"site": tuple(site)})
        while dock.runner.busy:
            QTest.qWait(10)
        nearby, start, seconds = dock.nearby, time.perf_counter(), []
        nearby.button.click()
        for stage in ("shading", "advice", "end"):
            while nearby.runner.busy and not {"shading": nearby.marks.image, "advice": nearby.advice.text()}.get(stage):
                QTest.qWait(10)
            seconds.append(time.perf_counter() - start)
        times.append(seconds)
    print(json.dumps(times))
