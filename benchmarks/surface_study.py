"""Fits the weights of core/horizon/roof_shapes.py, and prints the table of docs/obstructions.md on split surfaces.

The western halves of Gothenburg and Bilbao are fitted. Every figure is of the eastern halves.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import workloads as w
from osgeo import gdal, ogr
from workloads import SHARED, core, row, table

from gnss_planner.core.horizon import roof_shapes
from gnss_planner.core.horizon.surfaces import SplitSurface, wooded_share
from gnss_planner.core.horizon.terrain.tiles import Tiles

_SITES, _RADIUS_M, _RIDGE = 600, 400, 1e-4


class Town(NamedTuple):
    """Arrays on one grid. Roofs and trees are above the ground."""

    ground_m: np.ndarray
    roofs_m: np.ndarray
    trees_m: np.ndarray
    geotransform: tuple[float, ...]
    crs: str

    @property
    def above_m(self) -> np.ndarray:
        return np.maximum(self.roofs_m, self.trees_m)

    @property
    def is_west(self) -> np.ndarray:
        return np.indices(self.ground_m.shape)[1] < self.ground_m.shape[1] / 2

    def raster(self, values: np.ndarray) -> Any:
        return core.ArrayRaster(values, self.geotransform, self.crs)


def towns() -> dict[str, Town]:
    folder = SHARED / "data/terrain/urban"
    ground, level, trees = (gdal.Open(str(folder / f"gothenburg_2m/torgg_{n}.tif")) for n in ("dem", "dsm", "cdsm"))
    heights = ground.ReadAsArray(), (level.ReadAsArray() - ground.ReadAsArray()).clip(0), trees.ReadAsArray().clip(0)
    found = {"Gothenburg, 2 m": Town(*heights, ground.GetGeoTransform(), "EPSG:3006")}
    ground, roofs, trees = (gdal.Open(str(folder / f"bilbao/{name}.tif")) for name in ("DEM", "BDSM", "CDSM"))
    size = {"buf_xsize": roofs.RasterXSize, "buf_ysize": roofs.RasterYSize, "resample_alg": gdal.GRIORA_Bilinear}
    heights = ground.ReadAsArray(**size), roofs.ReadAsArray().clip(0), trees.ReadAsArray().clip(0)
    return {**found, "Bilbao, 2.5 m": Town(*heights, roofs.GetGeoTransform(), "EPSG:25830")}


def balanced(is_roof: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Weights for the cells that count: half in all for the roofs, and half for the trees."""
    return counts * np.where(is_roof, 0.5 / (is_roof & counts).sum(), 0.5 / (~is_roof & counts).sum())


def fitted(places: list[Town]) -> tuple[float, ...]:
    """Logistic regression by Newton's method. Each town's roofs and its trees weigh the same.

    A quarter of the weight goes to cells amid closed cover, or a town would teach that all such cover is roofs.
    """
    features, answers, weights = [], [], []
    for town in places:
        cells = (town.above_m > roof_shapes.TALL_M) & town.is_west
        features.append(roof_shapes.shape_features(town.above_m, town.geotransform[1])[:, cells])
        answers.append(is_roof := (town.roofs_m >= town.trees_m)[cells])
        is_closed = roof_shapes.window_means((town.above_m > roof_shapes.TALL_M)[None], 8)[0][cells] > 0.75
        weights.append(0.75 * balanced(is_roof, np.ones_like(is_roof)) + 0.25 * balanced(is_roof, is_closed))
    y, weight = np.concatenate(answers), np.concatenate(weights)
    x = np.vstack([np.ones(len(y)), np.hstack(features)]).T
    found = np.zeros(x.shape[1])
    for _ in range(12):
        chance = 1 / (1 + np.exp(-x @ found))
        curvature = (x.T * (weight * chance * (1 - chance))) @ x + _RIDGE * np.eye(len(found))
        found += np.linalg.solve(curvature, x.T @ (weight * (y - chance)) - _RIDGE * found)
    return tuple(found.round(2).tolist())


def footprints(town: Town) -> Any:
    """The outlines of the roofs, with no heights."""
    mask = gdal.GetDriverByName("MEM").Create("", *town.roofs_m.shape[::-1])
    mask.SetGeoTransform((-0.5, 1, 0, -0.5, 0, 1))
    band, shapes = mask.GetRasterBand(1), ogr.GetDriverByName("Memory").CreateDataSource("")
    band.WriteArray(town.roofs_m > roof_shapes.TALL_M)
    gdal.Polygonize(band, band, layer := shapes.CreateLayer("roofs"), -1)
    grid = town.raster(town.roofs_m)
    outlines = [
        [np.column_stack(grid.to_degrees(*np.array(ring.GetPoints()).T[:2])) for ring in feature.GetGeometryRef()]
        for feature in layer
    ]
    return core.Buildings.of(outlines, [np.nan] * len(outlines))


def judged(name: str, town: Town) -> None:
    """At ground points within 30 m of something tall, where the answer is not plain anyway."""
    is_tall = town.above_m > roof_shapes.TALL_M
    is_near = roof_shapes.window_means(is_tall[None], round(30 / town.geotransform[1]))[0] > 1e-6
    free = np.argwhere((town.roofs_m < 0.5) & is_near & ~town.is_west)
    dem, merged, sky = town.raster(town.ground_m), town.raster(town.ground_m + town.above_m), w.day_sky()
    roofs = town.raster(town.ground_m + town.roofs_m)
    places = dem.to_degrees(*free[np.random.default_rng(0).choice(len(free), _SITES)].T[::-1])

    def grades(surface: Any, **more: Any) -> np.ndarray:
        scene = core.Obstructions(dem, _RADIUS_M, surface, **more)
        return np.asarray(core.plan(core.Sites.at(*places), sky, scene).summary["grade"])

    def doubted(surface: Any, sites: np.ndarray) -> str:
        tiles = Tiles(surface), Tiles(dem)
        return f"{wooded_share(*tiles, places[0][sites], places[1][sites]):.0%}"

    truth, both = grades(roofs, canopy=town.raster(town.trees_m)), {"surface_kind": core.SurfaceKind.BOTH}
    found = grades(merged), grades(merged, buildings=footprints(town), **both), grades(merged, **both)
    under_trees = Tiles(town.raster(town.trees_m)).nearest(*dem.to_cells(*places)) > 5
    suggested = doubted(merged, under_trees), doubted(roofs, np.arange(_SITES))
    row(name, *(f"{np.mean(each == truth):.0%}" for each in found), *suggested, lost_in_woods(town))


def lost_in_woods(town: Town) -> str:
    """The share of the cells amid closed woods that their shape alone makes roofs of."""
    is_wood = (town.trees_m > 5) & (town.roofs_m < 0.5)
    amid = is_wood & (roof_shapes.window_means(is_wood[None], 6)[0] > 0.85) & ~town.is_west
    split = SplitSurface(Tiles(town.raster(town.above_m)), None, core.SurfaceKind.BOTH, None)
    return f"{np.mean(split.solid.read(0, 0, *amid.shape)[amid] > 0):.0%}"


if __name__ == "__main__":
    every = towns()
    print("WEIGHTS =", fitted(list(every.values())))
    columns = "solid", "both, by footprints", "both, by shape", "suggested under trees", "and with roofs alone"
    table("same grade as the separate layers", *columns, "closed woods taken for roofs")
    for label, each_town in every.items():
        judged(label, each_town)
