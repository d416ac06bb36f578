"""Downloaded orbit files, kept in the QGIS profile and shared between its processes."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QLockFile

from ...core.errors import Cancelled, Monitor, PlannerError
from ...core.orbits.constellation import WARN_AGE_DAYS
from ...core.orbits.reading import parse_orbits
from ...core.timescales import DAY_S, moment
from ..writing.files import write_file
from .http import TOTAL_S, DownloadError, fetch

# CelesTrak's data changes every two hours, and it blocks addresses that keep asking after an error.
RETRY_S = 2 * 3600.0
RETRY_UNREACHED_S = 300.0
_REFUSALS = (401, 403, 429)
_KEPT_DAYS = 40  # of broadcast files


class Wanted(NamedTuple):
    name: str  # the file's, in the cache
    url: str
    good_since_s: float  # a copy fetched since then is good enough
    metadata: bool = False


class Held(NamedTuple):
    path: Path | None
    fetched_s: float = 0.0
    failure: str = ""  # why it could not be brought up to date


def profile_folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath())


def cache_folder() -> Path:
    return profile_folder() / "gnss_planner" / "orbits"


def broadcast_name(utc_s: float) -> str:
    return f"broadcast-{moment(utc_s):%Y-%m-%d}.rnx.gz"


def nearest_broadcast(utc_s: float, failure: str) -> Held:
    """The cached broadcast file nearest a date, to stand in for one that could not be had."""
    ledger = _read_ledger(cache_folder())
    for days in sorted(range(-WARN_AGE_DAYS, WARN_AGE_DAYS + 1), key=abs):
        held = _held(cache_folder() / broadcast_name(utc_s + days * DAY_S), ledger, failure)
        if held.path:
            return held
    return Held(None, failure=failure)


def _held(path: Path, ledger: dict[str, Any], failure: str) -> Held:
    """A file counts only if it is still as it was checked when it came."""
    entry = ledger.get(path.name, {})
    if path.is_file() and entry.get("sha256") == hashlib.sha256(path.read_bytes()).hexdigest():
        return Held(path, entry["at"], failure)
    return Held(None, failure=failure)


def obtain(wanted: Wanted, now_s: float, monitor: Monitor) -> Held:
    """The cached file, downloaded first if it is stale and no recent failure forbids asking."""
    path = cache_folder() / wanted.name
    with _locked(path.parent, monitor):
        ledger = _read_ledger(path.parent)
        fetched = ledger.get(wanted.name, {})
        fresh = fetched.get("url") == wanted.url and wanted.good_since_s <= fetched["at"] <= now_s + RETRY_S
        if wanted.url and fresh and (held := _held(path, ledger, "")).path:
            return held
        failure = _refresh(wanted, path, ledger, now_s, monitor) if wanted.url else "its address is empty"
        return _held(path, ledger, failure)


def _refresh(wanted: Wanted, path: Path, ledger: dict[str, Any], now_s: float, monitor: Monitor) -> str:
    """Returns the failure, or "" after a download."""
    # A refusal holds for all of a source's files, and any other failure for the one address.
    keys = wanted.url, f"{path.name.split('-')[0]} from {'/'.join(wanted.url.split('/')[:3])}"
    for failed in (ledger[key] for key in keys if key in ledger):
        if now_s < failed["at"] <= now_s + RETRY_S:
            return f"{failed.get('why')}; it will not be asked again before {moment(failed['at']):%H:%M} UTC"
    # Noted beforehand, so that a full disk or a crash cannot turn into a stream of requests.
    ledger[wanted.url] = {"at": now_s + 60, "why": "the last download was interrupted"}
    _write_ledger(path.parent, ledger, now_s)
    try:
        data = fetch(wanted.url, monitor)
        _check(wanted, data, now_s)
        write_file(path, data)
    except DownloadError as error:
        retry_s = now_s + (RETRY_S if error.reached else RETRY_UNREACHED_S)
        del ledger[wanted.url]
        ledger[keys[error.status in _REFUSALS]] = {"at": retry_s, "why": str(error)}
        return str(error)
    except Cancelled:
        del ledger[wanted.url]
        raise
    else:
        del ledger[wanted.url]
        ledger[wanted.name] = {"at": now_s, "url": wanted.url, "sha256": hashlib.sha256(data).hexdigest()}
        for old in sorted(path.parent.glob("broadcast-*"), key=lambda file: file.stat().st_mtime)[:-_KEPT_DAYS]:
            old.unlink()
        return ""
    finally:
        _write_ledger(path.parent, ledger, now_s)


def _check(wanted: Wanted, data: bytes, now_s: float) -> None:
    """Errors can come with status 200, so only a reply that reads whole may replace the cache."""
    try:
        files = parse_orbits("the reply", data, now_s)
    except PlannerError as error:
        raise DownloadError(str(error).partition(". Accepted")[0].replace("'the reply'", "the reply")) from error
    if any(file.cut_off for file in files):
        raise DownloadError("the reply was cut off")
    if not any(file.prn_table if wanted.metadata else file.orbits for file in files):
        raise DownloadError(f"the reply is {files[0].format}, which is not what was asked for")


@contextmanager
def _locked(folder: Path, monitor: Monitor) -> Iterator[None]:
    lock = QLockFile(str(folder / "lock"))
    lock.setStaleLockTime(int((TOTAL_S + 60) * 1000))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        while not lock.tryLock(100):
            monitor.check()
            if lock.error() != QLockFile.LockError.LockFailedError:
                raise PermissionError("no lock file can be made there")
    except OSError as error:
        raise PlannerError(
            f"The orbit cache '{folder}' cannot be used: {error}. Give an orbit file instead."
        ) from error
    try:
        yield
    finally:
        lock.unlock()


def _read_ledger(folder: Path) -> dict[str, Any]:
    """By file name, when and where it was fetched; by address, why it failed and when to ask again."""
    try:
        entries = json.loads((folder / "ledger.json").read_text(encoding="utf-8"))
        return {key: {**entry, "at": float(entry["at"])} for key, entry in entries.items()}
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        return {}


def _write_ledger(folder: Path, ledger: dict[str, Any], now_s: float) -> None:
    live = {k: v for k, v in ledger.items() if (v["at"] > now_s if "why" in v else (folder / k).is_file())}
    write_file(folder / "ledger.json", json.dumps(live, indent=1))
