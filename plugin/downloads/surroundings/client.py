"""Requests for pieces of the surroundings, which remember what a service said that it does not have."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, TypeVar

from ....core.errors import Monitor, PlannerError
from ....core.timescales import DAY_S
from .. import cache
from ..http import DownloadError
from . import store

T = TypeVar("T")
NOT_FOUND = 404
ASKED_AGAIN = "It is asked again after a day, or once the cache is cleared."


class NotInCache(PlannerError):
    """A piece would have to be downloaded, and the client may not."""


@dataclass(frozen=True)
class Client:
    """With `cached_only` it asks no service for anything."""

    monitor: Monitor
    cached_only: bool = False

    def may_ask(self) -> Monitor:
        """Call it before each request."""
        self.monitor.check()
        if self.cached_only:
            raise NotInCache("It is not in the cache.")
        return self.monitor

    def unless_absent(self, key: str, obtain: Callable[[], T]) -> T | None:
        """What `obtain` gives, or None where the service answers that there is no such tile."""
        noted = store.get(f"absent {key}")
        if noted and cache.now() < float(noted):
            return None
        try:
            return obtain()
        except DownloadError as error:
            # Offline, what the service once said still holds.
            if noted or error.status == NOT_FOUND:
                return None
            raise


def note_absent(key: str, days: float) -> None:
    """Spares asking for a tile again for so long. Offline, it is taken to be absent even after that."""
    noted = store.get(f"absent {key}")
    if not noted or cache.now() >= float(noted):
        store.put(f"absent {key}", str(cache.now() + DAY_S * days).encode())


def described(body: bytes) -> str:
    """What a reply is that is not what was asked for."""
    is_page = body.lstrip()[:1] == b"<"
    return "the reply is a web page, as a proxy or a hotel's login sends" if is_page else "the reply is damaged"
