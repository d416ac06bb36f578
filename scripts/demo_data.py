"""The demo's data: the Jacksboro fault DEM that matplotlib ships, with a made-up wood and street, and some points."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import cbook
from osgeo import gdal, osr

_METRE_DEG = np.array([1 / 89_400, 1 / 111_000])  # of longitude and latitude there


def _write_features(path: Path, kind: str, rows: list[tuple[dict[str, Any], Any]]) -> Path:
    features = [
        {"type": "Feature", "properties": own, "geometry": {"type": kind, "coordinates": at}} for own, at in rows
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def _write_raster(path: Path, values: np.ndarray, west: float, north: float, cell: float) -> Path:
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), values.shape[1], values.shape[0], 1, gdal.GDT_Int16)
    dataset.SetGeoTransform((west, cell, 0, north, 0, -cell))
    dataset.SetProjection(osr.SRS_WKT_WGS84_LAT_LONG)
    dataset.GetRasterBand(1).WriteArray(values)
    dataset.FlushCache()
    return path


def _wood_and_street(folder: Path, field: np.ndarray) -> dict[str, np.ndarray]:
    """Writes trees.tif and buildings.geojson near a place, and returns a site among each."""
    wood, street = field + _METRE_DEG * (-400, 0), field + _METRE_DEG * (400, 0)
    from_middle = np.hypot(*np.mgrid[-100:100, -100:100])
    trees_m = np.where((from_middle > 4) & (from_middle < 70), np.random.default_rng(1).uniform(14, 22, (200, 200)), 0)
    _write_raster(folder / "trees.tif", trees_m, wood[0] - 0.002, wood[1] + 0.002, 2e-5)
    block_m = np.array([(0, 0), (20, 0), (20, 28), (0, 28), (0, 0)])
    houses = [
        ({"height": 24 + row % 3 * 6}, [(street + _METRE_DEG * (block_m + np.array([side, 30 * row]))).tolist()])
        for side in (-28, 8)
        for row in range(-4, 4)
    ]
    _write_features(folder / "buildings.geojson", "Polygon", houses)
    return {"Wood": wood, "Street": street + _METRE_DEG * (0, 14)}


def write_demo_data(folder: Path) -> tuple[Path, Path]:
    """Returns the points and the DEM. trees.tif and buildings.geojson lie beside them."""
    folder.mkdir(parents=True, exist_ok=True)
    with np.load(cbook.get_sample_data("jacksboro_fault_dem.npz", asfileobj=False)) as sample:
        heights, cell = sample["elevation"], float(sample["dx"])
        west, north = float(sample["xmin"]), float(max(sample["ymin"], sample["ymax"]))
    dem = _write_raster(folder / "jacksboro_dem.tif", heights, west, north, cell)

    # Points are picked from the terrain itself, well inside its edges.
    inner = np.s_[80:-80, 100:-100]
    around = np.mean([np.roll(heights, (r, c), (0, 1)) for r in (-3, 0, 3) for c in (-3, 0, 3)], axis=0)
    depth, slope = around - heights, np.hypot(*np.gradient(heights.astype(float)))
    sites = {}
    for name, score in {"Field": -around, "Hillside": slope, "Ravine": depth}.items():
        row, col = np.add(np.unravel_index(score[inner].argmax(), score[inner].shape), (80.5, 100.5))
        sites[name] = np.array([west + col * cell, north - row * cell])
    sites |= _wood_and_street(folder, sites["Field"])
    rows = [({"name": name}, place.round(6).tolist()) for name, place in sites.items()]
    return _write_features(folder / "points.geojson", "Point", rows), dem
