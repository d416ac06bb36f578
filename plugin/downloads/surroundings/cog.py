"""A cloud-optimised GeoTIFF on a server. QGIS fetches the ranges of bytes, and GDAL makes sense of them."""

from __future__ import annotations

import threading
import uuid
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from osgeo import gdal

from ...datasets import in_memory, open_dataset, quietly
from ..http import DownloadError, fetch_range
from . import store
from .client import Client, described

_FIRST_BYTES, _LONGEST_HEADER = 32_768, 8_388_608
_MOST_BLOCK_CELLS = 4096 * 4096
_DECODED_BYTES = 100_000_000
_decoded: OrderedDict[str, np.ndarray] = OrderedDict()  # so that the next click need not unpack them again
_decoding = threading.Lock()


@contextmanager
def _opened(size: int, pieces: dict[int, bytes]) -> Iterator[Any]:
    """The dataset of a file of which only some pieces are at hand, by their offset; None if it does not open."""
    stem = f"/vsimem/gnss_planner_{uuid.uuid4().hex}"
    files = {f"{stem}/{offset}": piece for offset, piece in pieces.items()}
    regions = "".join(
        f"<SubfileRegion><Filename>{stem}/{offset}</Filename><DestinationOffset>{offset}</DestinationOffset>"
        f"<SourceOffset>0</SourceOffset><RegionLength>{len(piece)}</RegionLength></SubfileRegion>"
        for offset, piece in pieces.items()
    )
    zeros = (
        f"<ConstantRegion><DestinationOffset>0</DestinationOffset><RegionLength>{size}</RegionLength></ConstantRegion>"
    )
    files[f"{stem}/sparse.xml"] = f"<VSISparseFile><Length>{size}</Length>{regions}{zeros}</VSISparseFile>".encode()
    with in_memory(files):
        yield open_dataset(f"/vsisparse/{stem}/sparse.xml", gdal.OF_RASTER, ["GTiff"])


def _band(dataset: Any, of_mask: bool) -> Any:
    return dataset.GetRasterBand(1).GetMaskBand() if of_mask else dataset.GetRasterBand(1)


def _place_of(band: Any, col: int, row: int) -> tuple[int, int]:
    """A block's offset and length; 0 and 0 for one that is empty."""
    with quietly():
        offset, length = (band.GetMetadataItem(f"BLOCK_{what}_{col}_{row}", "TIFF") for what in ("OFFSET", "SIZE"))
        return int(offset or 0), int(length or 0)
    return 0, 0


class Cog:
    """Its first band. Every failure is a DownloadError."""

    def __init__(self, url: str, client: Client) -> None:
        self._url, self._client = url, client
        kept = store.get(url)
        self._size, self._header = (int.from_bytes(kept[:8], "big"), kept[8:]) if kept else self._fetch_header()
        with _opened(self._size, {0: self._header}) as dataset:
            band = dataset.GetRasterBand(1)
            self.rows, self.cols = dataset.RasterYSize, dataset.RasterXSize
            self.geotransform: tuple[float, ...] = dataset.GetGeoTransform()
            self._block_cols, self._block_rows = band.GetBlockSize()
            self._nodata = band.GetNoDataValue()
            self._has_mask = band.GetMaskFlags() == gdal.GMF_PER_DATASET
        _, width, turned, _, _, height = self.geotransform
        if self._block_cols * self._block_rows > _MOST_BLOCK_CELLS or turned or width <= 0 or height >= 0:
            raise DownloadError("the reply is not a north-up GeoTIFF in tiles")
        if not kept:
            store.put(url, self._size.to_bytes(8, "big") + self._header)

    def _fetch_header(self) -> tuple[int, bytes]:
        """It ends where the data begin, which is with the smallest overview."""
        length = _FIRST_BYTES
        while length <= _LONGEST_HEADER:
            header, size = fetch_range(self._url, 0, length, self._client.may_ask())
            if header[:2] not in (b"II", b"MM"):
                raise DownloadError(described(header))
            with _opened(size, {0: header}) as dataset:
                if dataset and dataset.RasterCount:
                    band = dataset.GetRasterBand(1)
                    first = band.GetOverview(band.GetOverviewCount() - 1) if band.GetOverviewCount() else band
                    offset, count = _place_of(first, 0, 0)
                    if len(header) == size or (count and 0 < offset <= len(header)):
                        return size, header
            if len(header) == size:
                break
            length *= 4
        raise DownloadError("the reply is damaged, or is not a cloud-optimised GeoTIFF")

    def read(self, row: int, col: int, rows: int, cols: int) -> np.ndarray:
        """Any window, NaN where it is nodata, masked or beyond the grid."""
        values, high, wide = np.full((rows, cols), np.nan, np.float32), self._block_rows, self._block_cols
        for top in range(max(row, 0) // high * high, min(row + rows, self.rows), high):
            for left in range(max(col, 0) // wide * wide, min(col + cols, self.cols), wide):
                part = self._block(top, left)[
                    max(row - top, 0) : row + rows - top, max(col - left, 0) : col + cols - left
                ]
                down, across = max(top - row, 0), max(left - col, 0)
                values[down : down + part.shape[0], across : across + part.shape[1]] = part
        return values

    def _block(self, top: int, left: int) -> np.ndarray:
        values = self._stored_block(top, left, of_mask=False)
        return np.where(self._stored_block(top, left, of_mask=True), values, np.nan) if self._has_mask else values

    def _stored_block(self, top: int, left: int, of_mask: bool) -> np.ndarray:
        with _opened(self._size, {0: self._header}) as dataset:
            offset, length = _place_of(_band(dataset, of_mask), left // self._block_cols, top // self._block_rows)
        key = f"{self._url} of {self._size}: {length} from {offset} at {top}, {left}{' masked' * of_mask}"
        kept = self._header[offset : offset + length] if offset + length <= len(self._header) else store.get(key)
        with _decoding:
            if kept is not None and key in _decoded:
                _decoded.move_to_end(key)
                return _decoded[key]
        piece = self._fetch(offset, length) if kept is None else kept
        values = self._decode({offset: piece} if length else {}, top, left, of_mask)
        if kept is None:
            store.put(key, piece)
        with _decoding:
            _decoded[key] = values
            while sum(block.nbytes for block in _decoded.values()) > _DECODED_BYTES:
                _decoded.popitem(last=False)
        return values

    def _fetch(self, offset: int, length: int) -> bytes:
        piece, size = fetch_range(self._url, offset, length, self._client.may_ask())
        if size != self._size:
            store.forget(self._url)
            raise DownloadError("the file has changed on the server; try again")
        return piece

    def _decode(self, pieces: dict[int, bytes], top: int, left: int, of_mask: bool) -> np.ndarray:
        rows, cols, data = min(self._block_rows, self.rows - top), min(self._block_cols, self.cols - left), None
        with _opened(self._size, {**pieces, 0: self._header}) as dataset, quietly():
            data = _band(dataset, of_mask).ReadRaster(left, top, cols, rows, buf_type=gdal.GDT_Float32)
        if data is None:
            raise DownloadError(described(b"".join(pieces.values())))
        values = np.frombuffer(data, np.float32).reshape(rows, cols)
        return (
            values if self._nodata is None or of_mask else np.where(values == self._nodata, np.float32(np.nan), values)
        )
