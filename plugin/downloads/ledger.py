"""The cache's record of what was fetched and what failed, shared between QGIS processes."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QLockFile

from ...core.errors import UNWATCHED, Monitor, PlannerError
from ..writing.files import write_file
from .http import TOTAL_S

Entries = dict[str, dict[str, Any]]
_FAILURES_KEPT_S = 3600.0  # after their rest has ended, so that repeated ones can be counted


@contextmanager
def locked(lock_path: Path, monitor: Monitor = UNWATCHED) -> Iterator[None]:
    """Waits until no other thread or process holds the lock."""
    lock = QLockFile(str(lock_path))
    lock.setStaleLockTime(int((TOTAL_S + 60) * 1000))
    try:
        lock_path.parent.mkdir(parents=True, exist_ok=True)
        # Qt's own waiting sleeps for a tenth of a second at the least.
        while not lock.tryLock(10):
            monitor.check()
            if lock.error() != QLockFile.LockError.LockFailedError:
                raise PermissionError("no lock file can be made there")
    except OSError as error:
        raise PlannerError(f"The cache '{lock_path.parent}' cannot be used: {error}. Give files instead.") from error
    try:
        yield
    finally:
        lock.unlock()


@contextmanager
def reading_ledger(folder: Path) -> Iterator[Entries]:
    """The entries. Meanwhile neither they nor the files that they describe are replaced."""
    with ExitStack() as stack:
        if folder.is_dir():
            with suppress(PlannerError):  # in a folder that cannot be written, nothing is replaced either
                stack.enter_context(locked(folder / "ledger.lock"))
            yield _entries(folder)
        else:
            yield {}


def _entries(folder: Path) -> Entries:
    """By file name, when and where it was fetched; by address, why it failed and when to ask again."""
    try:
        entries = json.loads((folder / "ledger.json").read_text(encoding="utf-8"))
        return {key: {**entry, "at": float(entry["at"])} for key, entry in entries.items()}
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        return {}


@contextmanager
def changing_ledger(folder: Path, now_s: float) -> Iterator[Entries]:
    """The entries, to change in place. Those that no longer matter are dropped."""
    with locked(folder / "ledger.lock"):
        entries = _entries(folder)
        yield entries

        def matters(key: str, entry: dict[str, Any]) -> bool:
            return entry["at"] + _FAILURES_KEPT_S > now_s if "why" in entry else (folder / key).is_file()

        live = {key: entry for key, entry in entries.items() if matters(key, entry)}
        write_file(folder / "ledger.json", json.dumps(live, indent=1))
