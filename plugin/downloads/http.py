"""One HTTP request through QGIS's network classes, so that its proxy and certificate settings apply."""

from __future__ import annotations

import time

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtCore import QEventLoop, QTimer, QUrl
from qgis.PyQt.QtNetwork import QNetworkReply, QNetworkRequest

from ...core.errors import Monitor, PlannerError

MAX_BYTES = 50_000_000
SILENCE_S = 30.0
TOTAL_S = 300.0
_NOT_REACHED = (
    QNetworkReply.NetworkError.ConnectionRefusedError,
    QNetworkReply.NetworkError.HostNotFoundError,
    QNetworkReply.NetworkError.UnknownNetworkError,
    QNetworkReply.NetworkError.ProxyConnectionRefusedError,
    QNetworkReply.NetworkError.ProxyNotFoundError,
)


class DownloadError(PlannerError):
    def __init__(self, message: str, *, status: int = 0, reached: bool = True) -> None:
        super().__init__(message)
        self.status, self.reached = status, reached


def fetch(url: str, monitor: Monitor) -> bytes:
    """The body of a reply with status 200. Redirects are not followed: CelesTrak counts them against a user."""
    request = QNetworkRequest(QUrl(url))
    attribute = QNetworkRequest.Attribute
    request.setAttribute(attribute.RedirectPolicyAttribute, QNetworkRequest.RedirectPolicy.ManualRedirectPolicy)
    request.setAttribute(attribute.CacheLoadControlAttribute, QNetworkRequest.CacheLoadControl.AlwaysNetwork)
    request.setAttribute(attribute.CacheSaveControlAttribute, False)
    reply = QgsNetworkAccessManager.instance().get(request)
    try:
        body = _receive(reply, monitor)
        status = int(reply.attribute(attribute.HttpStatusCodeAttribute) or 0)
        if 300 <= status < 400:
            moved = bytes(reply.rawHeader(b"Location")).decode("ascii", "replace")
            raise DownloadError(f"status {status}, a redirect to {moved[:200]}; update the address", status=status)
        if status not in (0, 200):
            raise DownloadError(f"status {status}", status=status)
        if reply.error() != QNetworkReply.NetworkError.NoError:
            cause = "the reply was cut off" if status else reply.errorString()
            raise DownloadError(cause, reached=bool(status) or reply.error() not in _NOT_REACHED)
        return body
    finally:
        reply.abort()
        reply.deleteLater()


def _receive(reply: QNetworkReply, monitor: Monitor) -> bytes:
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
        if finished:
            return bytes(body)
        monitor.check()
        now = time.monotonic()
        heard = now if more else heard
        if now - heard > SILENCE_S or now - started > TOTAL_S:
            raise DownloadError("the request timed out")
        loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
