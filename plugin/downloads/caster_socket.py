"""One caster's sourcetable over a plain socket, since QGIS's HTTP client fails on the replies of NTRIP 1."""

from __future__ import annotations

import base64
import time
from contextlib import suppress

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEventLoop, QTimer, QUrl
from qgis.PyQt.QtNetwork import QAbstractSocket, QNetworkProxy, QNetworkProxyQuery, QSslSocket, QTcpSocket

from ...core.corrections.ntrip import Caster, NtripRefusal, table_in, table_request
from ...core.corrections.sourcetable import MAX_TABLE_BYTES
from ...core.errors import Monitor
from .http import DownloadError

SILENCE_S, TOTAL_S = 15.0, 60.0
_TICK_MS = 30
_NOT_UNDERSTOOD = (0, 400, 501, 505)  # what an old caster may answer to the request of version 2
_PROXY_TYPE = QNetworkProxy.ProxyType


class _NotConnected(DownloadError):
    """No connection came about."""


def proxy_for(caster: Caster) -> QNetworkProxy:
    """The one that QGIS would use for the table's address, given its options and their exceptions."""
    factory = QgsNetworkAccessManager.instance().proxyFactory()
    found = factory.queryProxy(QNetworkProxyQuery(QUrl(caster.url))) if factory else []
    return QNetworkProxy(found[0]) if found else QNetworkProxy()


def fetch_table(caster: Caster, proxy: QNetworkProxy, monitor: Monitor) -> bytes:
    """Raises DownloadError."""
    exchange = _Exchange(caster, proxy, monitor)
    try:
        try:
            return exchange.table(version=2)
        except NtripRefusal as refusal:
            if refusal.status not in _NOT_UNDERSTOOD:
                raise
            return exchange.table(version=1)
    except NtripRefusal as refusal:
        hint = ", the proxy wants a login; see QGIS's network options" if refusal.status == 407 else ""
        raise DownloadError(f"{refusal}{hint}", status=refusal.status) from refusal


class _Exchange:
    """All its attempts share one limit of time."""

    def __init__(self, caster: Caster, proxy: QNetworkProxy, monitor: Monitor) -> None:
        self._caster, self._proxy, self._monitor = caster, proxy, monitor
        self._deadline_s = time.monotonic() + TOTAL_S

    def table(self, version: int) -> bytes:
        """A tunnel through a proxy carries either version. A proxy that allows none is asked to fetch the table."""
        caster, proxy = self._caster, self._proxy
        if proxy.type() not in (_PROXY_TYPE.HttpCachingProxy, _PROXY_TYPE.FtpCachingProxy) or caster.is_secure:
            try:
                return self._ask(caster, proxy, table_request(caster, version))
            except _NotConnected:
                if proxy.type() != _PROXY_TYPE.HttpProxy or caster.is_secure:
                    raise
        login = base64.b64encode(f"{proxy.user()}:{proxy.password()}".encode()).decode() if proxy.user() else ""
        request = table_request(caster, version, to_proxy=True, proxy_login=login)
        try:
            return self._ask(Caster(proxy.hostName(), proxy.port()), QNetworkProxy(_PROXY_TYPE.NoProxy), request)
        except _NotConnected as error:
            raise DownloadError(f"the proxy cannot be reached: {error}") from error

    def _ask(self, peer: Caster, proxy: QNetworkProxy, request: bytes) -> bytes:
        loop = QEventLoop()  # first, as it gives a thread of Python's the means to watch a socket
        socket = QSslSocket() if peer.is_secure else QTcpSocket()
        try:
            socket.setProxy(proxy)
            socket.setReadBufferSize(MAX_TABLE_BYTES + 1)
            connect = socket.connectToHostEncrypted if peer.is_secure else socket.connectToHost
            connect(peer.host.strip("[]"), peer.port)
            return self._receive(socket, loop, request)
        finally:
            socket.abort()
            sip.delete(socket)

    def _receive(self, socket: QTcpSocket, loop: QEventLoop, request: bytes) -> bytes:
        ticker, states = QTimer(), QAbstractSocket.SocketState
        ticker.timeout.connect(loop.quit)
        ticker.start(_TICK_MS)
        reply, heard_s, is_sent = b"", time.monotonic(), False
        while True:
            if not is_sent and socket.state() == states.ConnectedState:
                is_sent = socket.write(request) > 0
            has_ended = socket.state() == states.UnconnectedState
            more = bytes(socket.readAll()) if socket.isOpen() else b""
            reply += more
            if len(reply) > MAX_TABLE_BYTES:
                raise DownloadError(f"the reply is larger than {MAX_TABLE_BYTES / 1e6:g} MB")
            hung_up = is_sent and socket.error() == QAbstractSocket.SocketError.RemoteHostClosedError
            if has_ended and not reply and not hung_up:
                raise _NotConnected(socket.errorString())
            if (more or has_ended) and (table := table_in(reply, has_ended)) is not None:
                return table
            self._monitor.check()
            now_s = time.monotonic()
            heard_s = now_s if more else heard_s
            if now_s - heard_s > SILENCE_S or now_s > self._deadline_s:
                with suppress(NtripRefusal):  # it may have sent all that it promised, but not the last line
                    if table := table_in(reply, has_ended=True):
                        return table
                raise DownloadError("the request timed out", timed_out=True)
            loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
