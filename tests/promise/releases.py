"""The released commits, checked out from git beside today's code, and what each makes of an input.

A reader returns plain values that stand for the geometry. Modules moved between releases, so each is looked up by
the names that it has had.
"""

import importlib
import importlib.util
import io
import subprocess
import sys
import tarfile
from datetime import datetime

import numpy as np
import pytest
from checkout import ROOT
from qgis.core import QgsProcessingContext
from support import NOMINAL, TEMPORARY, Feedback, Run

RELEASES = {"1.0": "b045ebd", "1.1": "3d4d97f"}
GEOMETRY = ("nsat_min", "nsat_mean", "pdop_med", "sky_pct", "avail_pct", "herr_med")


def checked_out(release, folder):
    """Skips the test where git does not have the commit."""
    commit, package = RELEASES[release], f"gnss_planner_{release.replace('.', '_')}"
    command = ["git", "-c", f"safe.directory={ROOT}", "-C", str(ROOT), "archive", commit]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"release {release} cannot be compared: there is no git history with its commit {commit}")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        for member in filter(tarfile.TarInfo.isfile, files):
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / member.name).write_bytes(files.extractfile(member).read())
    spec = importlib.util.spec_from_file_location(package, folder / "__init__.py")
    sys.modules[package] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[package])
    return Code(package)


class Refused(Exception):
    """An input was not taken."""


class Code:
    """One version of the plugin. Each kind of input has a method of its name."""

    def __init__(self, package):
        self.package = package

    def find(self, name, *modules):
        for module in modules:
            try:
                return getattr(importlib.import_module(f"{self.package}.{module}"), name)
            except (ImportError, AttributeError):
                continue
        return None

    def read(self, kind, *arguments):
        """The result, or the Refused."""
        try:
            return getattr(self, kind)(*arguments)
        except (Refused, self.find("PlannerError", "core")) as error:
            return Refused(str(error))

    def mask(self, path, form=0):
        return self.find("read_mask", "core")(path, self.find("MaskFormat", "core")(form)).horizon.elevation_deg

    def orbits(self, path, near_s):
        """By satellite, where it is at some times around that of the file's orbits."""
        places = {}
        for file in self.find("read_orbits", "core")([path], near_s):
            for orbit in file.orbits[:200]:  # a whole catalogue has thousands
                times = orbit.model.reference_s
                utc_s = np.median(times) // 21_600 * 21_600 + np.arange(-43_200, 43_201, 1800.0)
                healthy = None if orbit.healthy is None else bool(orbit.healthy.all())
                places[orbit.sat or orbit.catalog] = {"km": orbit.model.positions_m(utc_s) / 1000, "healthy": healthy}
        return places

    def log(self, path, start_s):
        """By time: the place, and the satellites that were used and tracked. Epochs that repeat a time are listed."""
        epochs = {}
        if read_nmea := self.find("read_nmea", "core.nmea"):
            for fix in read_nmea(path, start_s).fixes:
                told = (fix.lon_deg, fix.lat_deg), sorted(fix.used), sorted({*fix.used, *(fix.tracked or ())})
                epochs.setdefault(round(fix.utc_s, 3), []).append(dict(zip(("place", "used", "tracked"), told)))
            return epochs
        log = self.find("read_log", "core.logs.reading")(path, start_s)
        sats = np.array([sat.rstrip("?") for sat in log.sats], str)
        for epoch in log.epochs[log.located] if log.format == "NMEA" else log.epochs:
            signals = log.signals[int(epoch["first"]) : int(epoch["first"] + epoch["signals"])]
            tracked = sats[signals["sat"]]
            told = {"place": (epoch["lon_deg"], epoch["lat_deg"]), "used": sorted(set(tracked[signals["used"]]))}
            told |= {"tracked": sorted(set(tracked)), "cn0": signals["cn0_db"], "ranges": signals["pseudorange_m"]}
            epochs.setdefault(round(epoch["utc_s"], 3), []).append(told)
        return epochs

    def zone(self, text):
        zone = self.find("time_zone", "core.parsing.zones", "core.timescales")(text)
        return [datetime(2026, month, 1, tzinfo=zone).timestamp() for month in (1, 7)]

    def start(self, text):
        zone = self.find("time_zone", "core.parsing.zones", "core.timescales")("Europe/Zurich")
        return self.find("to_utc", "core.parsing.times", "core.timescales")(text, zone).timestamp()

    def hours(self, text):
        return self.find("WorkingHours", "core.planning.windows").parse(text, None).shifts

    def satellites(self, text):
        return sorted(
            self.find("parse_satellites", "core.parsing.satellites", "core.typed.satellites", "core.systems")(text)
        )

    def place(self, text):
        return tuple(self.find("parse_coordinates", "core.parsing.places", "core.coordinates")(text))

    def uere(self, text):
        return self.find("parse_uere", "core.parsing.uere", "core.settings")(text)

    def length(self, text):
        """As a field holds it."""
        metres = self.find("length_m", "core.parsing.measures", "core.typed.measures", "core.text")(text)
        if not np.isfinite(metres):
            raise Refused(text)
        return metres

    def parameter(self, name, value, scene):
        """The geometry that `doppoints` finds with one parameter given, as Processing runs it."""
        entries = self.find("ENTRIES", "plugin.processing.catalogue", "plugin.catalogue")
        entry = next(entry for entry in entries if entry.id == "doppoints")
        algorithm = self.find("Algorithm", "plugin.processing.algorithm", "plugin.algorithm")(entry)
        algorithm.initAlgorithm()
        context, feedback = QgsProcessingContext(), Feedback()
        parameters = {**NOMINAL, "DURATION": 2, "STEP": 1800, "OUTPUT": TEMPORARY, **scene, name: value}
        ok, message = algorithm.checkParameterValues(parameters, context)
        results, ok = algorithm.run(parameters, context, feedback) if ok else ({}, False)
        if not ok or algorithm.parameterDefinition(name) is None:
            raise Refused(message or feedback.errors)
        run = Run(results, context, feedback)
        return {field: run.column(field) for field in GEOMETRY}


def alike(old, new):
    """Whether today's result holds all of an earlier one. Today's may tell more of each thing."""
    if isinstance(new, Refused):
        return False
    if isinstance(old, dict):
        is_record = all(key in ("place", "used", "tracked") for key in old)
        return (is_record or old.keys() == new.keys()) and all(alike(old[key], new[key]) for key in old)
    if isinstance(old, (list, tuple)):
        return len(old) == len(new) and all(map(alike, old, new))
    if isinstance(old, (np.ndarray, float)):
        return np.shape(old) == np.shape(new) and np.allclose(old, new, rtol=0, atol=1e-4, equal_nan=True)
    return old == new
