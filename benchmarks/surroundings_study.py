"""Prints the tables of docs/surroundings.md: how well the ground and the missing heights are recovered."""

from __future__ import annotations

from typing import Any

import numpy as np
import town_work
import workloads as w
from osgeo import gdal
from workloads import SHARED, core, row, table

from gnss_planner.core.surroundings.bare_ground import without_objects
from gnss_planner.core.surroundings.building_heights import UNKNOWN_M, estimated_heights_m

_CELLS = 15  # of 2 m, in one of 30 m


def _averaged(values: np.ndarray) -> np.ndarray:
    rows, cols = (size // _CELLS for size in values.shape)
    return values[: rows * _CELLS, : cols * _CELLS].reshape(rows, _CELLS, cols, _CELLS).mean(axis=(1, 3))


def gothenburg() -> None:
    """The surface averaged to 30 m stands for the downloaded terrain. Trees and buildings are then planned on it."""
    datasets = [
        gdal.Open(str(SHARED / f"data/terrain/urban/gothenburg_2m/torgg_{name}.tif")) for name in ("dem", "dsm", "cdsm")
    ]
    ground, roofs, trees = (dataset.ReadAsArray().astype(float) for dataset in datasets)
    (left, cell, _, top, _, _), crs = datasets[0].GetGeoTransform(), "EPSG:3006"
    built, trees = (roofs - ground).clip(0), trees.clip(0)
    objects = np.maximum(built, trees)

    def raster(values: np.ndarray, size: float = cell) -> Any:
        return core.ArrayRaster(values, (left, size, 0, top, 0, -size), crs)

    free = np.argwhere(built[100:-100, 100:-100] == 0) + 100
    sites = core.Sites.at(*raster(ground).to_degrees(*free[np.random.default_rng(0).choice(len(free), 600)].T[::-1]))
    sky = w.day_sky()

    def planned(dem: Any) -> Any:
        return core.plan(sites, sky, core.Obstructions(dem, 400, raster(built), True, canopy=raster(trees)))

    smeared, truth = _averaged(ground + objects), planned(raster(ground))
    table("DEM of 30 m", "antenna too high, mean", "height error, RMS", "open sky, mean error")
    for name, heights in {
        "The surface as it comes": smeared,
        "Less trees and buildings": without_objects(smeared, _averaged(objects)),
        "The same, with those 30% too high and 10 m out of place": without_objects(
            smeared, _averaged(1.3 * np.roll(objects, 5, 1))
        ),
        "The true ground, averaged": _averaged(ground),
    }.items():
        found = planned(raster(heights, cell * _CELLS))
        gap_m, sky_pct = (
            found.outlook.height_m - truth.outlook.height_m,
            found.summary["sky_pct"] - truth.summary["sky_pct"],
        )
        row(
            name, f"{gap_m.mean():.1f} m", f"{np.sqrt(np.mean(gap_m**2)):.1f} m", f"{np.abs(sky_pct).mean():.1f} points"
        )


def paris() -> None:
    """Known heights are hidden, and estimated from the rest."""
    shapes, heights = zip(*town_work.paris_footprints())
    xy = np.array([shape.Centroid().GetPoint_2D() for shape in shapes]) * np.cos(np.radians(48.86))
    area = np.array([shape.GetArea() for shape in shapes]) * np.cos(np.radians(48.86)) ** 2
    height_m = np.array(heights, float)
    known, random = height_m != UNKNOWN_M, np.random.default_rng(0)
    squares = np.unique(xy // 200, axis=0, return_inverse=True)[1].ravel()
    table(f"hidden, of {known.sum():,} known heights", "median error", "mean error", "mean error of 5 m for all")
    for name, hidden in (
        ("A third, at random", random.random(len(xy)) < 1 / 3),
        ("A third, in squares of 200 m", (random.random(squares.max() + 1) < 1 / 3)[squares]),
    ):
        wanted = hidden & known
        error_m = np.abs(
            estimated_heights_m(xy, area, np.where(known & ~hidden, height_m, np.nan), wanted) - height_m[wanted]
        )
        row(
            name,
            f"{np.median(error_m):.1f} m",
            f"{error_m.mean():.1f} m",
            f"{np.abs(height_m[wanted] - UNKNOWN_M).mean():.1f} m",
        )


if __name__ == "__main__":
    gothenburg()
    paris()
