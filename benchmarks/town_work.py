"""The benchmark's work in towns and along long lines. It needs the shared data."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import workloads as w
from numpy.typing import ArrayLike
from osgeo import gdal, ogr, osr
from runs import algorithm
from workloads import FOLDER, SHARED, core, row, table

from gnss_planner.core.horizon.outlook import INDOORS

_DAY = {"ORBIT_SOURCE": 1, "START": w.START}
_POINTS = 3000


def _write_layer(name: str, epsg: int, rows: list[tuple[Any, float]]) -> str:
    path, reference = FOLDER / f"{name}.gpkg", osr.SpatialReference()
    path.unlink(missing_ok=True)
    reference.ImportFromEPSG(epsg)
    dataset = gdal.GetDriverByName("GPKG").Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
    layer = dataset.CreateLayer(name, reference, rows[0][0].GetGeometryType())
    layer.CreateField(ogr.FieldDefn("height", ogr.OFTReal))
    dataset.StartTransaction()
    for geometry, height_m in rows:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(geometry)
        feature.SetField(0, height_m)
        layer.CreateFeature(feature)
    dataset.CommitTransaction()
    return str(path)


def _shifted(polygon: Any, east: float, north: float) -> Any:
    moved = polygon.Clone()
    for ring in moved:
        for index, (x, y) in enumerate(ring.GetPoints()):
            ring.SetPoint_2D(index, x + east, y + north)
    return moved


def _degrees(xy: np.ndarray) -> np.ndarray:
    return np.degrees([xy[:, 0] / 6_378_137, np.arctan(np.sinh(xy[:, 1] / 6_378_137))]).T


def paris_footprints() -> list[tuple[Any, float]]:
    """Each polygon of the shared tiles, in Web Mercator, with its height."""
    rows = []
    for tile in sorted((SHARED / "data/online/buildings").rglob("*.pbf")):
        dataset = gdal.OpenEx(str(tile))
        for feature in dataset.GetLayerByName("building"):
            parts = ogr.ForceToMultiPolygon(feature.GetGeometryRef())
            rows += [(part.Clone(), feature["render_height"]) for part in parts]
    return rows


def _paris() -> tuple[list[tuple[Any, float]], np.ndarray, np.ndarray]:
    """The footprints, the size of their box, and places in the streets among them."""
    rows = paris_footprints()
    rings = [[np.array(ring.GetPoints()) for ring in polygon] for polygon, _ in rows]
    corners = np.vstack([footprint[0] for footprint in rings])
    low, high = corners.min(axis=0), corners.max(axis=0)
    places = np.random.default_rng(1).uniform(low, high, (4 * _POINTS, 2))
    buildings = core.Buildings.of([list(map(_degrees, each)) for each in rings], [height for _, height in rows])
    note = core.outlooks(core.Sites.at(*_degrees(places).T), core.Obstructions(radius_m=1, buildings=buildings)).note
    return rows, high - low, places[note != INDOORS][:_POINTS]


def _track(kilometres: int) -> str:
    along = np.arange(0, kilometres * 1000 + 1, 2.0)
    line = ogr.Geometry(ogr.wkbLineString)
    for x, y in zip(500_000 + 300 * np.sin(along / 3000), 4_500_000 + along):
        line.AddPoint_2D(x, y)
    return _write_layer("track", 32632, [(line, 0)])


@cache
def paris_cases() -> dict[str, dict[str, Any]]:
    """The inputs of `doppoints` in Paris, in ten copies of it side by side, and in ten along a line of 180 km."""
    rows, size, streets = _paris()

    def copies(name: str, shifts: list[np.ndarray]) -> str:
        return _write_layer(name, 3857, [(_shifted(shape, *shift), h) for shift in shifts for shape, h in rows])

    def case(name: str, places: ArrayLike, buildings: str) -> dict[str, Any]:
        return {**_DAY, "INPUT": w.write_points(name, _degrees(np.array(places)).tolist()), "BUILDINGS": buildings}

    block = [size * (i - 1, j - 2) for i, j in np.ndindex(2, 5)]
    line = [np.array([30_400.0 * i, 0]) for i in range(10)]
    ten, region = copies("paris10", block), copies("region", line)
    return {
        "one": case("streets", streets, _write_layer("paris", 3857, rows)),
        "ten": case("streets", streets, ten),
        "all ten": case("all_streets", np.vstack([streets + shift for shift in block]), ten),
        "near": case("near", streets[:2], region),
        "distant": case("distant", [streets[0], streets[1] + line[-1]], region),
    }


def lorient_case() -> dict[str, Any]:
    """The inputs of `dopraster`."""
    path = str(SHARED / "data/terrain/urban/lorient/buildings.shp")
    dataset = gdal.OpenEx(path)
    extent = f"{','.join(map(str, dataset.GetLayer().GetExtent()))} [EPSG:2154]"
    return {**_DAY, "EXTENT": extent, "BUILDINGS": path, "BUILDING_HEIGHT": "HEIGHT"}


def towns() -> None:
    """Prints the table."""

    def run(name: str, ending: str = "gpkg", **more: Any) -> w.Cost:
        return algorithm(name, {**_DAY, "OUTPUT": str(FOLDER / f"out.{ending}"), **more})

    def show(label: str, cost: w.Cost) -> None:
        row(label, f"{cost.seconds:.1f}", f"{cost.cpu_s:.1f}", f"{cost.megabytes:.0f}")

    table("work", "seconds", "CPU seconds", "peak MB")
    davos: Path = SHARED / "data/terrain/davos/dem_SRTM1.tif"
    dem, random = w.raster(davos), np.random.default_rng(1)
    valley = np.column_stack(dem.to_degrees(*random.uniform(0, (dem.cols - 1, dem.rows - 1), (_POINTS, 2)).T))
    show(
        "3,000 points on the Davos DEM",
        run("doppoints", INPUT=w.write_points("points", valley.tolist()), DEM=str(davos)),
    )

    show("30,000 points among ten copies of Paris", run("doppoints", **paris_cases()["all ten"]))
    for kilometres in (100, 1000):
        show(f"`doplines`, {kilometres:,} km with 2 m vertices", run("doplines", INPUT=_track(kilometres)))
    points = w.write_points("points", valley[:100].tolist())
    show("`baselines`, 100 points on the Davos DEM", run("baselines", INPUT=points, DEM=str(davos)))
