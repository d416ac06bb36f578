"""Downloads that a plan can do without. They go on in threads of their own, and nobody has to wait for them."""

from __future__ import annotations

import atexit
import threading
import time
from collections.abc import Sequence

from ...core.errors import Cancelled, Monitor, PlannerError
from . import cache
from .cache import CacheEntry, CacheRequest


class Fetch:
    """One file on its way to the cache."""

    def __init__(self, wanted: CacheRequest) -> None:
        self.wanted, self.began_s = wanted, time.monotonic()
        self._stop = threading.Event()
        self._held = cache.fresh(wanted)
        self._thread = threading.Thread(target=self._run, name="GNSS Planner download", daemon=True)
        if self._held is None and (why := cache.resting(wanted, as_extra=True)):
            self._held = cache.cached(wanted.name, why)
        if self._held is None:
            self._thread.start()

    def _run(self) -> None:
        try:
            self._held = cache.obtain(self.wanted, Monitor(cancelled=self._stop.is_set))
        except Cancelled:
            self._held = self._meanwhile()
        except PlannerError as error:
            self._held = cache.cached(self.wanted.name, str(error).rstrip("."))

    def _meanwhile(self) -> CacheEntry:
        return cache.cached(self.wanted.name, "it has not arrived yet")._replace(is_awaited=True)

    @property
    def under_way(self) -> bool:
        """Whether it has neither arrived nor failed."""
        return self._thread.is_alive()

    @property
    def held(self) -> CacheEntry:
        """What came, or meanwhile the older copy."""
        return self._held or self._meanwhile()

    def stop(self) -> None:
        """Gives up, and returns once the thread has ended."""
        self._stop.set()
        if self.under_way:
            self._thread.join()


_fetches: dict[str, Fetch] = {}  # by address
_registering = threading.Lock()


def start(wanted: CacheRequest) -> Fetch:
    """Begins to fetch a file, unless that is under way already."""
    with _registering:
        if wanted.url not in _fetches or not _fetches[wanted.url].under_way:
            _fetches[wanted.url] = Fetch(wanted)
        return _fetches[wanted.url]


def wait_for(fetches: Sequence[Fetch], patience_s: float, monitor: Monitor) -> None:
    """Returns when each has ended, or has been under way for so long."""
    while any(fetch.under_way and time.monotonic() - fetch.began_s < patience_s for fetch in fetches):
        monitor.check()
        time.sleep(0.005)


def any_under_way() -> bool:
    """Whether something may still arrive."""
    return any(fetch.under_way for fetch in list(_fetches.values()))


def stop_all(too_slow: bool = False) -> None:
    """No thread may outlive the plugin or QGIS. With `too_slow`, the next plans do not ask those services again."""
    for fetch in [fetch for fetch in list(_fetches.values()) if fetch.under_way]:
        fetch.stop()
        if too_slow and fetch.held.is_awaited:
            cache.pause(fetch.wanted, "the service was too slow")


atexit.register(stop_all)
