"""The one path from a request to satellites: the user's files, the nominal constellation, or downloads."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from ...core.atmosphere.scintillation import scintillation_warnings
from ...core.engine.weights import substitutions
from ...core.errors import Caution, Concern, Monitor
from ...core.orbits.constellation import Constellation
from ...core.orbits.nominal import nominal_orbits
from ...core.orbits.orbit import OrbitFile
from ...core.orbits.reading import read_orbits
from ...core.orbits.sky import Sky
from ...core.planning.site_warnings import far_base_warning
from ...core.sites import Sites
from ...core.timescales import WEEK_S, span_text
from ..downloads.orbits import download
from ..run import Run


def read_constellation(run: Run, start_s: float, end_s: float, patience_s: float | None = None) -> Constellation:
    """Every satellite that the request's source knows, before any are chosen. `patience_s` is as for `download`."""
    paths = run.request.orbit_files
    if run.request.nominal:
        unused = Caution("The orbit files are not used, since the nominal constellation is chosen.", Concern.NOMINAL)
        return replace(Constellation.of([nominal_orbits()], start_s, end_s), warnings=(unused,) if paths else ())
    if paths:
        return Constellation.of(_files(paths, start_s, run.monitor), start_s, end_s)
    downloads = download(start_s, end_s, run.monitor, patience_s)
    found = Constellation.of(_files(downloads.paths, start_s, run.monitor), start_s, end_s)
    return replace(
        found,
        warnings=(*downloads.warnings, *found.warnings),
        remarks=tuple(downloads.remarks),
        awaits_extras=downloads.awaits_extras,
    )


def read_sky(
    run: Run, utc_s: np.ndarray, sites: Sites | None, at_least: int = 4, everything: Constellation | None = None
) -> tuple[Constellation, Sky]:
    """The satellites that the request chooses, and their positions. Pass `everything` if it has been read."""
    settings = run.settings
    run.messages.say(f"Period: {span_text(utc_s[0], utc_s[-1], run.zone)}.")
    chosen = (everything or read_constellation(run, utc_s[0], utc_s[-1])).choose(settings, at_least)
    sky = chosen.sky(utc_s, run.monitor.part(0.01, 0.03))
    tell_of_satellites(run, chosen, sky, sites)
    return chosen, sky


def tell_of_satellites(run: Run, chosen: Constellation, sky: Sky, sites: Sites | None) -> None:
    """Says which satellites count, and warns of storms, of scintillation and of what the orbits lack."""
    run.messages.say(*chosen.notes(), *chosen.file_notes)
    if not run.request.has_bases and (far := far_base_warning(run.settings.base_km)):
        run.messages.warn(far)
    if chosen.kp:
        run.messages.warn_all(chosen.kp.storm_warnings(sky.utc_s[0], sky.utc_s[-1], run.zone))
    if sites is not None:
        period = sky.utc_s[0], sky.utc_s[-1], run.zone
        run.messages.warn_all(scintillation_warnings(sites.lon_deg, sites.lat_deg, *period))
    run.messages.warn_all([*chosen.warnings, *substitutions(sky, run.settings, sites)])


def file_version(path: str) -> tuple[int, ...]:
    """Something that changes whenever a file does; empty if there is no file."""
    if not os.path.exists(path):
        return ()
    state = os.stat(path)
    return state.st_mtime_ns, state.st_ctime_ns, state.st_size, state.st_ino


@lru_cache(maxsize=16)
def _read(path: str, _version: tuple[int, ...], week: int) -> list[OrbitFile]:
    """Remembered, so that the rows of a batch and the dock's clicks do not parse a file again."""
    return read_orbits([path], week * WEEK_S)


def _files(paths: Sequence[str | Path], near_s: float, monitor: Monitor) -> list[OrbitFile]:
    files = []
    for path in dict.fromkeys(map(str, paths)):
        monitor.check()
        files += _read(path, file_version(path), round(near_s / WEEK_S))
    return files
