"""What the benchmarks work on."""

from __future__ import annotations

import json
import operator
import os
import sys
import time
from collections.abc import Iterable
from functools import reduce
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np
from osgeo import gdal, osr

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts"))
import checkout

checkout.register()
from gnss_planner import core

os.environ["GDAL_PAM_ENABLED"] = "NO"  # or QGIS would leave its statistics beside the shared rasters
FOLDER = checkout.ROOT / "build/bench"
SHARED = Path(os.environ.get("GNSS_PLANNER_TEST_DATA") or checkout.ROOT.parent / "shared")
START, START_S = "2026-04-27T00:00:00Z", 1_777_248_000.0
# With every system, the nominal constellation has 121 satellites.
PLAN = {"ORBIT_SOURCE": 1, "SYSTEMS": list(range(7)), "START": START, "DURATION": 23.95, "RADIUS": 10_000}


class Cost(NamedTuple):
    """Of one algorithm's run."""

    seconds: float
    cpu_s: float
    megabytes: float


def best_s(work: Callable[[], Any], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def day_sky() -> Any:
    utc_s = START_S + np.arange(288) * 300.0
    whole = core.Constellation.of([core.nominal_orbits()], utc_s[0], utc_s[-1])
    return whole.choose(core.Settings(systems=tuple(core.System))).sky(utc_s)


def write_mountains(path: Path, size: int, cell_m: float, relief_m: float) -> Path:
    """A fractal terrain that joins up with copies of itself."""
    waves = np.hypot(np.fft.fftfreq(size, 1.0)[:, None], np.fft.rfftfreq(size, 1.0)).clip(2 / size)
    heights = np.fft.irfft2(np.exp(2j * np.pi * np.random.default_rng(0).random(waves.shape)) / waves**2.1)
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), size, size, 1, gdal.GDT_Float32, ["TILED=YES"])
    dataset.SetGeoTransform((480_000, cell_m, 0, 5_220_000, 0, -cell_m))
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(32632)
    dataset.SetProjection(reference.ExportToWkt())
    dataset.GetRasterBand(1).WriteArray(1500 + (heights - heights.mean()) / np.ptp(heights) * relief_m)
    return path


def write_canopy(dem: Path) -> Path:
    """6,000 × 6,000 cells of 1 m in the middle of a DEM, half of them wooded."""
    path, ground, random = FOLDER / "canopy.tif", gdal.Open(str(dem)), np.random.default_rng(0)
    left, width, _, top, _, height = ground.GetGeoTransform()
    trees = np.kron(random.random((60, 60)) < 0.5, np.ones((100, 100), np.uint8)) * random.integers(
        12, 30, (6000, 6000)
    )
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(path), 6000, 6000, 1, gdal.GDT_Byte, ["TILED=YES", "COMPRESS=DEFLATE"]
    )
    dataset.SetGeoTransform((left + 550 * width - 3000, 1, 0, top + 550 * height + 3000, 0, -1))
    dataset.SetProjection(ground.GetProjection())
    dataset.GetRasterBand(1).WriteArray(trees)
    return path


def dem_path() -> Path:
    """1,100 × 1,100 cells of 30 m: the Sierra Nevada where the shared data is at hand."""
    real = SHARED / "data/terrain/sierra/test_proj_windowed_int.tif"
    return real if real.exists() else write_mountains(FOLDER / "mountains.tif", 1100, 30, 2500)


def raster(path: Path | str) -> Any:
    dataset = gdal.Open(str(path))
    band = dataset.GetRasterBand(1)
    return core.ArrayRaster(
        band.ReadAsArray(), dataset.GetGeoTransform(), dataset.GetProjection(), band.GetNoDataValue()
    )


def scattered(dem: Any, count: int) -> Any:
    """Sites at least 10 km inside the DEM."""
    return core.Sites.at(*dem.to_degrees(*np.random.default_rng(1).uniform(335, 765, (2, count))))


def write_points(name: str, places: Iterable[tuple[float, float]]) -> str:
    features = [{"type": "Feature", "properties": {}, "geometry": {"type": "Point", "coordinates": p}} for p in places]
    (FOLDER / f"{name}.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    gdal.VectorTranslate(str(FOLDER / f"{name}.gpkg"), str(FOLDER / f"{name}.geojson"), accessMode="overwrite")
    return str(FOLDER / f"{name}.gpkg")


def write_nmea(hours: int) -> Path:
    """A parked receiver of four systems."""

    def sentence(body: str) -> str:
        return f"${body}*{reduce(operator.xor, body.encode()):02X}\n"

    signals = ""
    for talker, first in (("GP", 1), ("GL", 65), ("GA", 1), ("GB", 19)):
        signals += sentence(f"{talker}GSA,A,3,{','.join(map(str, range(first, first + 11)))},,1.2,0.7,1.0")
        entries = [f"{first + i},{8 * i + 5},{33 * i},{34 + i}" for i in range(11)]
        signals += "".join(sentence(f"{talker}GSV,3,{1 + i // 4},11,{','.join(entries[i : i + 4])}") for i in (0, 4, 8))
    with (FOLDER / "log.nmea").open("w") as file:
        for second in range(hours * 3600):
            clock = f"{second // 3600:02d}{second // 60 % 60:02d}{second % 60:02d}"
            file.write(
                sentence(f"GNRMC,{clock},A,4700.{second % 17:04d},N,00900.{second % 13:04d},E,0,0,270426,,,A") + signals
            )
    return FOLDER / "log.nmea"


def table(*header: str) -> None:
    print(f"\n| {' | '.join(header)} |\n{'| --- ' * len(header)}|")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
