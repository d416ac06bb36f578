"""Square tiles on a server as one seamless raster, which downloads what is read of it."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from ....core.errors import PlannerError
from ....core.horizon.terrain.raster import Raster
from ....core.surroundings.area import Area
from ..http import DownloadError
from .client import Client
from .cog import Cog

BLOCK = 256  # cells along the side of the squares in which an area is covered
_FORBIDDEN = 403
_EXACT = 1e-3  # of a cell


class Mosaic(Raster):
    """Its grid is that of its finest tile, so that such tiles are copied cell for cell. Others are interpolated.

    A tile is known by its column and row in a lattice whose corner is at (0, 0), with rows counted southward.
    """

    what: str  # in messages
    tile_size: float  # in the units of the CRS
    tiles_around: int  # the Earth
    usual_cell: float
    absent_m: float  # where there is no tile

    def __init__(self, area: Area, client: Client) -> None:
        self.client, self.warnings = client, list[str]()
        self._tiles: dict[tuple[int, int], Cog | None] = {}
        self._forbidden: dict[str, DownloadError] = {}  # by address
        boxes = self.boxes_of(area)
        wanted = sorted(squares_under(boxes / self.tile_size))
        with self._explained():
            found = [tile for place in wanted if (tile := self._tile(*place))]
            if not found:  # nothing shows that the service answers at all
                self.check_not_forbidden(list(self._forbidden))
            self.judge_absent([place for place in wanted if self._tile(*place) is None], len(wanted))
        x0, width, _, y0, _, height = min(
            (tile.geotransform for tile in found),
            key=lambda grid: round(-grid[1] * grid[5] / self.usual_cell**2, 6),
            default=(0, self.usual_cell, 0, 0, 0, -self.usual_cell),
        )
        cells = np.column_stack([(boxes[:, [0, 2]] - x0) / width, (boxes[:, [3, 1]] - y0) / height])[:, [0, 2, 1, 3]]
        (left, top), (right, bottom) = np.floor(cells[:, :2].min(axis=0)), np.ceil(cells[:, 2:].max(axis=0))
        geotransform = x0 + left * width, width, 0, y0 + top * height, 0, height
        super().__init__(max(int(bottom - top), 1), max(int(right - left), 1), geotransform)
        self._cells = cells - (left, top, left, top)

    @abstractmethod
    def boxes_of(self, area: Area) -> np.ndarray:
        """Rows of west, south, east and north in the mosaic's CRS."""

    @abstractmethod
    def open_tile(self, col: int, row: int) -> Cog | None:
        """None where the service has none. `col` is in the first turn of the Earth."""

    @abstractmethod
    def judge_absent(self, absent: list[tuple[int, int]], wanted: int) -> None:
        """Raises, warns or lets it be, for the tiles that the service lacks."""

    def cog_at(self, url: str) -> Cog | None:
        """None where the service has no such tile. Amazon may say that with status 403, as a proxy refuses."""
        try:
            return self.client.unless_absent(url, partial(Cog, url, self.client))
        except DownloadError as error:
            if error.status != _FORBIDDEN:
                raise
            self._forbidden[url] = error
            return None

    def check_not_forbidden(self, urls: list[str]) -> None:
        """For tiles that ought to exist: a refusal is then a failure, and no sign of the sea."""
        for url in filter(self._forbidden.__contains__, urls):
            raise self._forbidden[url]

    def blocks(self) -> list[tuple[int, int, int, int]]:
        """The row, column, rows and columns of each square of the grid that the area reaches."""
        flipped = self._cells[:, [0, 3, 2, 1]] * (1, -1, 1, -1)
        corners = sorted((row * BLOCK, col * BLOCK) for col, row in squares_under(flipped / BLOCK))
        inside = ((row, col) for row, col in corners if 0 <= row < self.rows and 0 <= col < self.cols)
        return [(row, col, min(BLOCK, self.rows - row), min(BLOCK, self.cols - col)) for row, col in inside]

    def in_first_turn(self, col: int) -> int:
        """A tile's column west of the antimeridian."""
        return (col + self.tiles_around // 2) % self.tiles_around - self.tiles_around // 2

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except DownloadError as error:
            raise PlannerError(
                f"The {self.what} could not be downloaded: {error}. Try again, or give your own."
            ) from error

    def _tile(self, col: int, row: int) -> Cog | None:
        place = self.in_first_turn(col), row
        if place not in self._tiles:
            self._tiles[place] = self.open_tile(*place)
        return self._tiles[place]

    def read(self, row: int, col: int, rows: int, cols: int) -> np.ndarray:
        """Heights in metres [rows, cols]."""
        x0, width, _, y0, _, height = self.geotransform
        x, y = x0 + (np.arange(col, col + cols) + 0.5) * width, y0 + (np.arange(row, row + rows) + 0.5) * height
        with self._explained():
            return self._heights(x, y, across_edges=True)

    def _heights(self, x: np.ndarray, y: np.ndarray, across_edges: bool) -> np.ndarray:
        """[y, x]. A place on the edge between two tiles belongs to the eastern or southern one."""
        heights = np.full((len(y), len(x)), self.absent_m, np.float32)
        cols, rows = (np.floor(values / self.tile_size + 1e-8).astype(int) for values in (x, -y))
        for row in np.unique(rows).tolist():
            for col in np.unique(cols).tolist():
                if tile := self._tile(col, row):
                    turns = (col - self.in_first_turn(col)) * self.tile_size
                    found = self._from_tile(tile, x[cols == col] - turns, y[rows == row], across_edges)
                    heights[np.ix_(rows == row, cols == col)] = found
        return heights

    def _from_tile(self, tile: Cog, x: np.ndarray, y: np.ndarray, across_edges: bool) -> np.ndarray:
        x0, width, _, y0, _, height = tile.geotransform
        col, row = (_snapped(place - 0.5) for place in ((x - x0) / width, (y - y0) / height))
        cols, rows = (np.arange(np.floor(place.min()), np.ceil(place.max()) + 1) for place in (col, row))
        window = tile.read(int(rows[0]), int(cols[0]), len(rows), len(cols))
        if across_edges:  # the cells just beyond the tile's last come from its neighbours
            xs, ys = x0 + (cols + 0.5) * width, y0 + (rows + 0.5) * height
            beside, beyond = np.isin(cols, (-1, tile.cols)), np.isin(rows, (-1, tile.rows))
            window[:, beside] = self._heights(xs[beside], ys, across_edges=False)
            window[beyond] = self._heights(xs, ys[beyond], across_edges=False)
        return _between_columns(_between_columns(window, col - cols[0]).T, row - rows[0]).T


def squares_under(boxes: np.ndarray) -> set[tuple[int, int]]:
    """The column and southward row of each unit square that boxes [west, south, east, north] reach."""
    spans = np.unique(np.floor(boxes[:, [0, 2, 3, 1]] * (1, 1, -1, -1)).astype(int), axis=0).tolist()
    return {
        (col, row)
        for left, right, top, bottom in spans
        for col in range(left, right + 1)
        for row in range(top, bottom + 1)
    }


def _snapped(place: np.ndarray) -> np.ndarray:
    return np.where(np.abs(place - np.round(place)) < _EXACT, np.round(place), place)


def _between_columns(values: np.ndarray, place: np.ndarray) -> np.ndarray:
    """Linear, or the nearer where one of the two is missing."""
    before, after, nearer = (values[:, pick(place).astype(int)] for pick in (np.floor, np.ceil, np.round))
    between = before + (after - before) * (place % 1).astype(np.float32)
    return np.where(np.isnan(between), nearer, between)
