"""A download service of the tests' own, on loopback."""

import gzip
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import samples
from qgis.core import QgsSettings

from gnss_planner.plugin.downloads import addresses, http, orbits


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        source = self.path.split("/")[1]
        self.server.requests.append(self.path)
        status, body, promised = self.server.replies[source]
        if status is None:
            self.server.released.wait(20)
            return
        self.send_response(status)
        self.send_header("Location", "/metadata")
        if promised is not False:
            self.send_header("Content-Length", promised or len(body))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    httpd = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    httpd.requests, httpd.released, httpd.now = [], threading.Event(), samples.EPOCH_S
    httpd.replies = {
        "elements": (200, samples.omm_json().encode(), None),
        "metadata": (200, samples.sinex().encode(), None),
        "broadcast": (200, gzip.compress(samples.rinex(unhealthy=[4]).encode()), None),
    }
    threading.Thread(target=httpd.serve_forever, args=(0.02,), daemon=True).start()
    for address, path in zip(addresses.ADDRESSES, ("elements", "metadata", "broadcast/{year}/{day}")):
        QgsSettings().setValue(address.key, f"http://127.0.0.1:{httpd.server_port}/{path}")
    monkeypatch.setattr(orbits, "now", lambda: httpd.now)
    monkeypatch.setattr(http, "SILENCE_S", 1.0)
    yield httpd
    httpd.released.set()
    httpd.shutdown()
    httpd.server_close()
