"""One HTTP request through QGIS's network classes, so that its proxy and certificate settings apply."""

from __future__ import annotations

import re
import time
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from typing import NamedTuple

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEventLoop, QTimer, QUrl
from qgis.PyQt.QtNetwork import QNetworkReply, QNetworkRequest

from ...core.errors import Monitor, PlannerError

MAX_BYTES = 50_000_000
SILENCE_S = 30.0
TOTAL_S = 300.0
_MOST_REDIRECTS = 5
_PROXY_STATUSES = (407, 502, 504, 511)  # from something between us and the service
_NO_CONTENT, _PARTIAL = 204, 206
_TOO_MANY_REQUESTS, _UNSTATED_REST_S = 429, 900.0


class DownloadError(PlannerError):
    """`from_service` is for an answer of the service itself, as against a proxy's or a lost connection."""

    def __init__(
        self,
        message: str,
        *,
        status: int = 0,
        from_service: bool = False,
        retry_after_s: float = 0,
        timed_out: bool = False,
    ) -> None:
        super().__init__(message)
        self.status, self.from_service = status, from_service
        self.retry_after_s, self.timed_out = retry_after_s, timed_out


class Reply(NamedTuple):
    """What a server sent, whole."""

    status: int
    headers: dict[str, str]  # by name in lower case
    body: bytes


def fetch(url: str, monitor: Monitor, *, follow_redirects: bool = False) -> bytes:
    """The body of a reply with status 200. CelesTrak counts redirects against a user, so by default they are errors."""
    return _followed(QUrl(url), monitor, follow_redirects).body


def fetch_range(url: str, start: int, length: int, monitor: Monitor) -> tuple[bytes, int]:
    """Some bytes of a file, fewer only where it ends, and its whole size."""
    reply = _followed(QUrl(url), monitor, True, f"bytes={start}-{start + length - 1}")
    stated = re.fullmatch(r"bytes (\d+)-\d+/(\d{1,15})", reply.headers.get("content-range", "").strip())
    if reply.status != _PARTIAL or not stated or int(stated[1]) != start:
        is_page = reply.body.lstrip()[:1] == b"<"
        raise DownloadError(
            "the reply is a web page" if is_page else "the server ignores requests for a range of bytes"
        )
    if len(reply.body) != min(length, int(stated[2]) - start):
        raise DownloadError("the reply was cut off")
    return reply.body, int(stated[2])


def _followed(address: QUrl, monitor: Monitor, follow_redirects: bool, byte_range: str = "") -> Reply:
    for _ in range(_MOST_REDIRECTS + 1):
        reply = _request(address, monitor, byte_range)
        if reply.status in (0, 200, _NO_CONTENT) or (byte_range and reply.status == _PARTIAL):  # a file has no status
            return reply
        if not 300 <= reply.status < 400:
            raise _refusal(reply)
        moved = reply.headers.get("location", "")
        if not follow_redirects:
            message = f"status {reply.status}, a redirect to {moved[:200]}; update the address"
            raise DownloadError(message, status=reply.status, from_service=True)
        address = redirected(address, moved)
    raise DownloadError("it is redirected again and again")


def redirected(address: QUrl, location: str) -> QUrl:
    """Where a redirect leads. It must stay on the web, and may not give up encryption."""
    target = address.resolved(QUrl(location))
    if target.scheme() not in ("https", address.scheme()) or target.scheme() not in ("https", "http"):
        raise DownloadError(f"a redirect from {address.scheme()} to {target.scheme()}, which is not followed")
    return target


def _refusal(reply: Reply) -> DownloadError:
    stated = reply.headers.get("retry-after", "").strip()
    rest_s = _UNSTATED_REST_S if reply.status == _TOO_MANY_REQUESTS else 0.0
    if stated.isdecimal():
        rest_s = float(stated[:9])
    elif date := parsedate_tz(stated):
        rest_s = max(mktime_tz(date) - time.time(), 0)
    hint = ", the proxy wants a login; see QGIS's network options" if reply.status == 407 else ""
    from_service = reply.status not in _PROXY_STATUSES
    return DownloadError(
        f"status {reply.status}{hint}", status=reply.status, from_service=from_service, retry_after_s=rest_s
    )


def _request(address: QUrl, monitor: Monitor, byte_range: str) -> Reply:
    request = QNetworkRequest(address)
    if byte_range:
        request.setRawHeader(b"Range", byte_range.encode())
        request.setRawHeader(b"Accept-Encoding", b"identity")
    attribute = QNetworkRequest.Attribute
    request.setAttribute(attribute.RedirectPolicyAttribute, QNetworkRequest.RedirectPolicy.ManualRedirectPolicy)
    request.setAttribute(attribute.CacheLoadControlAttribute, QNetworkRequest.CacheLoadControl.AlwaysNetwork)
    request.setAttribute(attribute.CacheSaveControlAttribute, False)
    reply = QgsNetworkAccessManager.instance().get(request)
    try:
        body = _receive(reply, monitor, ranged=bool(byte_range))
        status = int(reply.attribute(attribute.HttpStatusCodeAttribute) or 0)
        if status < 300 and reply.error() != QNetworkReply.NetworkError.NoError:
            raise DownloadError("the reply was cut off" if status else reply.errorString())
        pairs = (
            (bytes(name).decode("latin-1"), bytes(value).decode("latin-1")) for name, value in reply.rawHeaderPairs()
        )
        return Reply(status, {name.lower(): value for name, value in pairs}, body)
    finally:
        reply.abort()
        # PyQt hears of a deletion through the main thread's queue, and by address. By then a reply in another
        # thread may have that address, and would be taken for deleted. So it is told at once, and not again.
        with suppress(TypeError):  # nothing is connected
            reply.destroyed.disconnect()
        sip.delete(reply)


def _receive(reply: QNetworkReply, monitor: Monitor, ranged: bool) -> bytes:
    loop, ticker = QEventLoop(), QTimer()
    reply.finished.connect(loop.quit)
    ticker.timeout.connect(loop.quit)
    ticker.start(100)
    body = bytearray()
    started = heard = time.monotonic()
    while True:
        finished, more = reply.isFinished(), bytes(reply.readAll())
        body += more
        if len(body) > MAX_BYTES:
            raise DownloadError(f"the reply is larger than {MAX_BYTES / 1e6:g} MB")
        # A whole file in place of a range is not waited for.
        if finished or (ranged and body and reply.attribute(QNetworkRequest.Attribute.HttpStatusCodeAttribute) == 200):
            return bytes(body)
        monitor.check()
        now = time.monotonic()
        heard = now if more else heard
        if now - heard > SILENCE_S or now - started > TOTAL_S:
            raise DownloadError("the request timed out", timed_out=True)
        loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
