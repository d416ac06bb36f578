"""The ionosphere's electron content as a raster with a band for each map."""

from __future__ import annotations

import numpy as np

from ....core.atmosphere.tec_maps import L1_DELAY_M_PER_TECU, TecMaps
from ....core.errors import PlannerError, check_count
from ....core.orbits.reading import read_orbits
from ....core.parsing.text import PathLike
from ....core.timescales import DAY_S, iso_text, span_text
from ....core.wording import counted
from ...downloads.ionosphere import download_maps
from ...geometry import wgs84
from ...run import Run
from ...writing.geotiff import GeoTiff
from ...writing.outputs import Outputs
from ...writing.styles.timed_raster import timed_bands

MAX_DAYS = 31


def execute(run: Run, outputs: Outputs) -> None:
    """Writes the maps of the period with a cell centred on each of their nodes."""
    maps, start_s = _maps_and_start(run)
    chosen = _in_period(run, maps, start_s)
    highest_tecu = float(np.nanmax(maps.tecu[chosen], initial=1))
    _tell_of_maps(run, maps.source, maps.utc_s[chosen], highest_tecu)
    _write_raster(outputs, maps, chosen, highest_tecu)


def _end_s(run: Run, start_s: float) -> float:
    return start_s + run.request.duration_h * 3600


def _maps_and_start(run: Run) -> tuple[TecMaps, float]:
    path, start_s = run.request.own["IONEX"], run.start_s
    if not path:
        return _read(run, _download(run, start_s, _end_s(run, start_s))), start_s
    maps = _read(run, [path])
    if run.request.start_s is None and not maps.covers(np.array([start_s]))[0]:
        run.messages.say("No start is given and the file does not hold the present, so it starts at its first map.")
        return maps, maps.utc_s[0]
    return maps, start_s


def _in_period(run: Run, maps: TecMaps, start_s: float) -> np.ndarray:
    """The places of the period's maps, of which there must be one."""
    end_s = _end_s(run, start_s)
    chosen = maps.in_period(start_s, end_s)
    have = span_text(maps.utc_s[0], maps.utc_s[-1], run.zone)
    if not len(chosen):
        raise PlannerError(
            f"The maps in '{maps.source}' span {have}, but the period is {span_text(start_s, end_s, run.zone)}. "
            "Change the start (START), or give another file."
        )
    if not maps.covers(np.linspace(start_s, end_s, 200)).all():
        run.messages.warn(f"The maps cover only part of the period: they span {have}.")
    return chosen


def _tell_of_maps(run: Run, source: str, utc_s: np.ndarray, highest_tecu: float) -> None:
    delay_m = highest_tecu * L1_DELAY_M_PER_TECU
    run.messages.say(
        f"{counted(len(utc_s), 'map')} from {source}: {span_text(utc_s[0], utc_s[-1], run.zone)}.",
        f"The highest content is {highest_tecu:.1f} TECU, which delays L1 by {delay_m:.1f} m. "
        "The maps do not show scintillation.",
    )


def _write_raster(outputs: Outputs, maps: TecMaps, chosen: np.ndarray, highest_tecu: float) -> None:
    utc_s, tecu = maps.utc_s[chosen], maps.tecu[chosen]
    width, height = maps.lon_deg[1] - maps.lon_deg[0], maps.lat_deg[1] - maps.lat_deg[0]
    geotransform = maps.lon_deg[0] - width / 2, width, 0, maps.lat_deg[0] - height / 2, 0, height
    names, metadata = [iso_text(each) for each in utc_s], {"source": maps.source}
    with GeoTiff(outputs.file("OUTPUT").staged, tecu.shape[1:], geotransform, wgs84(), names, metadata, "TECU") as file:
        file.write(tecu)
    step_s = float(np.median(np.diff(maps.utc_s))) if len(maps.utc_s) > 1 else 3600.0
    outputs.style_raster("OUTPUT", timed_bands([*utc_s.tolist(), float(utc_s[-1]) + step_s], highest_tecu, "TECU"))


def _read(run: Run, paths: list[PathLike]) -> TecMaps:
    files = read_orbits(paths, run.start_s)
    maps = [file.tec for file in files if file.tec]
    if not maps:
        raise PlannerError(f"'{files[0].name}' is {files[0].format}, not IONEX. Choose a file of ionosphere maps.")
    run.messages.warn_all(warning for file in files for warning in file.warnings)
    return TecMaps.joined(maps)


def _download(run: Run, start_s: float, end_s: float) -> list[PathLike]:
    """A day's file ends with the next midnight's map, so a period that ends then needs no further day."""
    days_s = np.arange(start_s // DAY_S * DAY_S, min(max(end_s, start_s + 1), start_s + 1000 * DAY_S), DAY_S)
    check_count(len(days_s), MAX_DAYS, "days of maps", "Shorten the duration.")
    paths: list[PathLike] = []
    failures = []
    for done, day_s in enumerate(days_s.tolist()):
        run.monitor.report(done / len(days_s))
        try:
            paths.append(download_maps(day_s, run.monitor))
        except PlannerError as error:
            run.monitor.check()
            failures.append(str(error))
    if not paths:
        raise PlannerError(f"{failures[0]} Give an IONEX file (IONEX).")
    run.messages.warn_all(failures)
    return paths
