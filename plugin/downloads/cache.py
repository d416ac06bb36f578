"""Downloaded orbits, notices and maps, kept in the QGIS profile and shared between its processes."""

from __future__ import annotations

import hashlib
import time
from contextlib import suppress
from pathlib import Path
from typing import Callable, NamedTuple

from qgis.core import QgsApplication

from ...core.errors import Cancelled, Monitor, PlannerError
from ...core.orbits.orbit import OrbitFile
from ...core.orbits.reading import ACCEPTED, is_celestrak_error, parse_orbits
from ...core.timescales import DAY_S, moment
from ..writing.files import write_file
from .addresses import Address
from .http import DownloadError, fetch
from .ledger import Entries, changing_ledger, locked, reading_ledger

# CelesTrak's data changes every two hours, and it blocks addresses that keep asking after an error.
STRICT_REST_S = 2 * 3600.0
# No service asks for this one. It keeps the rows of a batch from each waiting for a fault that persists.
PAUSE_S = 300.0
_FAILURES_BEFORE_PAUSE = 3
_KEPT_DAYS = 40  # of each kind of daily file
_DAILY = ("broadcast-*", "ionosphere-*")


class CacheRequest(NamedTuple):
    """A file that the cache should have."""

    name: str  # in the cache
    address: Address
    url: str
    good_since_s: float  # a copy fetched since then is good enough
    is_right: Callable[[OrbitFile], object]  # whether a reply holds what was asked for


class CacheEntry(NamedTuple):
    """What the cache has of a wanted file."""

    path: Path | None
    fetched_s: float = 0.0
    failure: str = ""  # why it could not be brought up to date
    is_awaited: bool = False  # a newer copy was asked for, and has neither come nor failed


def now() -> float:
    """The clock by which files age."""
    return time.time()


def profile_folder() -> Path:
    """The folder of the QGIS profile in use."""
    return Path(QgsApplication.qgisSettingsDirPath())


def cache_folder() -> Path:
    """Where the files lie."""
    return profile_folder() / "gnss_planner" / "orbits"


def cached(name: str, failure: str = "") -> CacheEntry:
    """The copy at hand, however old. It counts only if it is still as it was checked when it came."""
    path = cache_folder() / name
    with reading_ledger(path.parent) as ledger, suppress(OSError):
        entry = ledger.get(name, {})
        if entry.get("sha256") == hashlib.sha256(path.read_bytes()).hexdigest():
            return CacheEntry(path, entry["at"], failure)
    return CacheEntry(None, failure=failure)


def fresh(wanted: CacheRequest) -> CacheEntry | None:
    """The copy at hand, if there is no need for another."""
    with reading_ledger(cache_folder()) as ledger:
        entry = ledger.get(wanted.name, {})
    # A copy from the future was fetched by a wrong clock.
    if wanted.url and entry.get("url") == wanted.url and wanted.good_since_s <= entry["at"] <= now() + STRICT_REST_S:
        held = cached(wanted.name)
        return held if held.path else None
    return None


def obtain(wanted: CacheRequest, monitor: Monitor) -> CacheEntry:
    """The cached file, downloaded first if it is stale and its address is not resting."""
    if not wanted.url:
        return cached(wanted.name, "its address is empty")
    with locked(cache_folder() / f".{wanted.name}.lock", monitor):
        return fresh(wanted) or cached(wanted.name, resting(wanted) or _refresh(wanted, monitor))


def resting(wanted: CacheRequest, as_extra: bool = False) -> str:
    """Why a file may not be asked for now, or ""."""
    keys = [wanted.url, _source_key(wanted), *([_extra_key(wanted)] if as_extra else [])]
    with reading_ledger(cache_folder()) as ledger:
        failures = [ledger[key] for key in keys if key in ledger]
    for failure in failures:
        if now() < failure["at"] <= now() + DAY_S:
            return f"{failure.get('why')}; it will not be asked again before {moment(failure['at']):%H:%M} UTC"
    return ""


def end_rests(asked_for_too: bool) -> None:
    """Lets failed addresses be tried at once: those that we pause, or also those whose service asked for a rest."""
    with changing_ledger(cache_folder(), now()) as ledger:
        for key, entry in list(ledger.items()):
            if "why" in entry and (asked_for_too or not entry.get("asked")):
                del ledger[key]


def pause(wanted: CacheRequest, why: str) -> None:
    """Leaves an address alone for a few minutes, unless a plan cannot do without it."""
    with changing_ledger(cache_folder(), now()) as ledger:
        ledger[_extra_key(wanted)] = {"at": now() + PAUSE_S, "why": why}


def _extra_key(wanted: CacheRequest) -> str:
    return f"{wanted.url} as an extra"


def _source_key(wanted: CacheRequest) -> str:
    """A rest that the service asks for holds for all of its files."""
    return f"{wanted.address.setting} at {'/'.join(wanted.url.split('/')[:3])}"


def _refresh(wanted: CacheRequest, monitor: Monitor) -> str:
    """Returns the failure, or "" after a download."""
    folder, now_s = cache_folder(), now()
    # Noted beforehand, so that a full disk or a crash cannot turn into a stream of requests.
    with changing_ledger(folder, now_s) as ledger:
        failures = int(ledger.get(wanted.url, {}).get("failures", 0)) + 1
        ledger[wanted.url] = {"at": now_s, "why": "the last download was interrupted", "failures": failures}
        if failures >= _FAILURES_BEFORE_PAUSE:
            ledger[wanted.url]["at"] += PAUSE_S
    try:
        data = fetch(wanted.url, monitor, follow_redirects=wanted.address.redirects)
        _check(wanted, data, now_s)
    except DownloadError as error:
        with changing_ledger(folder, now_s) as ledger:
            _note_failure(ledger, wanted, error, failures)
        return str(error)
    except Cancelled:
        with changing_ledger(folder, now_s) as ledger:
            ledger.pop(wanted.url, None)
        raise
    with changing_ledger(folder, now_s) as ledger:
        write_file(folder / wanted.name, data)
        ledger.pop(wanted.url, None)
        ledger[wanted.name] = {"at": now_s, "url": wanted.url, "sha256": hashlib.sha256(data).hexdigest()}
        for pattern in _DAILY:
            for old in sorted(folder.glob(pattern), key=lambda file: file.stat().st_mtime)[:-_KEPT_DAYS]:
                with suppress(OSError):  # open in another process
                    old.unlink()
    return ""


def _note_failure(ledger: Entries, wanted: CacheRequest, error: DownloadError, failures: int) -> None:
    asked_s = error.retry_after_s
    if wanted.address.strict and error.from_service:
        asked_s = max(asked_s, STRICT_REST_S)
    if asked_s:
        ledger[_source_key(wanted)] = {"at": now() + min(asked_s, DAY_S), "why": str(error), "asked": True}
    pause_s = PAUSE_S if error.timed_out or failures >= _FAILURES_BEFORE_PAUSE else 0
    ledger[wanted.url] = {"at": now() + pause_s, "why": str(error), "failures": failures}


def _check(wanted: CacheRequest, data: bytes, now_s: float) -> None:
    """Errors can come with status 200, so only a reply that reads whole may replace the cache."""
    try:
        files = parse_orbits("the reply", data, now_s)
    except PlannerError as error:
        message = str(error).removesuffix(f". {ACCEPTED}").replace("'the reply'", "the reply")
        raise DownloadError(message, from_service=is_celestrak_error(data)) from error
    if any(file.cut_off for file in files):
        raise DownloadError("the reply was cut off")
    if not any(map(wanted.is_right, files)):
        raise DownloadError(f"the reply is {files[0].format}, which is not what was asked for")
