"""The cache of the surroundings: a file for each piece, in the QGIS profile.

A piece arrives whole, by a rename, and any may vanish at any time. So two processes need no lock.
"""

from __future__ import annotations

import hashlib
import os
import zlib
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsSettings

from ....core.errors import PlannerError
from ...writing.files import write_file
from .. import cache
from ..addresses import CACHE_MB_KEY, DEFAULT_CACHE_MB

_CHECK_BYTES = 4


def folder() -> Path:
    """Where the pieces lie."""
    return cache.profile_folder() / "gnss_planner" / "surroundings"


def _path(key: str) -> Path:
    return folder() / f"{hashlib.sha256(key.encode()).hexdigest()[:40]}.piece"


def get(key: str) -> bytes | None:
    """A piece, unless it is absent or damaged."""
    with suppress(OSError):
        content = _path(key).read_bytes()
        check, piece = content[:_CHECK_BYTES], content[_CHECK_BYTES:]
        if check == zlib.crc32(piece, 1).to_bytes(_CHECK_BYTES, "big"):
            with suppress(OSError):
                os.utime(_path(key))  # the longest unused go first
            return piece
    return None


def put(key: str, piece: bytes) -> None:
    """Keeps a piece that has been found good."""
    try:
        folder().mkdir(parents=True, exist_ok=True)
        write_file(_path(key), zlib.crc32(piece, 1).to_bytes(_CHECK_BYTES, "big") + piece)
    except (OSError, PlannerError) as error:
        if get(key) is None:  # on Windows, another process may have it open
            raise PlannerError(f"The cache '{folder()}' cannot be written: {error}") from error


def forget(key: str) -> None:
    """Drops a piece that has turned out to be stale."""
    with suppress(OSError):
        _path(key).unlink()


def _pieces() -> list[tuple[float, int, Path]]:
    """When each was last used, and its size; the newest first."""
    found = []
    for path in folder().glob("*.piece"):
        with suppress(OSError):
            state = path.stat()
            found.append((state.st_mtime, state.st_size, path))
    return sorted(found, reverse=True)


def size_bytes() -> int:
    """Of all the pieces."""
    return sum(size for _, size, _ in _pieces())


def trim(limit_bytes: float | None = None) -> None:
    """Drops the longest unused pieces until the rest fit a limit, by default that of the settings."""
    if limit_bytes is None:
        try:
            limit_bytes = 1e6 * float(QgsSettings().value(CACHE_MB_KEY, DEFAULT_CACHE_MB))
        except (TypeError, ValueError):
            limit_bytes = 1e6 * DEFAULT_CACHE_MB
    total = 0
    for _, size, path in _pieces():
        total += size
        if total > limit_bytes:
            with suppress(OSError):
                path.unlink()
