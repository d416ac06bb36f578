"""A download service of the tests' own, on loopback."""

import gzip
import re
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

import notice_samples
import samples
from qgis.core import QgsSettings

from gnss_planner.plugin.downloads import addresses


class Reply(NamedTuple):
    """A status of None never answers, and 0 drops the connection. `promised` is the length, or False for none."""

    status: object
    body: bytes = b""
    promised: object = None
    headers: tuple = (("Location", "/metadata"),)


ORBITS = {
    "elements": (addresses.ELEMENTS, samples.omm_json().encode()),
    "metadata": (addresses.METADATA, samples.sinex().encode()),
    "broadcast/{year}/{day}": (addresses.BROADCAST, gzip.compress(samples.rinex(unhealthy=[4]).encode())),
}
EXTRAS = {
    "sof": (addresses.GPS_OUTAGES, notice_samples.ALL["sof"].encode()),
    "advisory": (addresses.GPS_ADVISORY, notice_samples.ALL["advisory"].encode()),
    "nanu": (addresses.GPS_NOTICE, notice_samples.ALL["nanu"].encode()),
    "feed": (addresses.GALILEO_NOTICES, notice_samples.ALL["feed"].encode()),
    "kp": (addresses.KP, notice_samples.ALL["kp"].encode()),
}
_MAPS = gzip.compress(notice_samples.ALL["ionex"].encode())
MAPS = {
    "final/{year}/{day}": (addresses.IONEX_FINAL, _MAPS),
    "rapid/{day}": (addresses.IONEX_RAPID, _MAPS),
    "predicted/{ahead}/{day}": (addresses.IONEX_PREDICTED, _MAPS),
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        replies = self.server.replies
        self.server.requests.append(self.path)
        reply = replies.get(self.path) or replies[self.path.split("/")[1]]
        if not self.server.is_published(self.path):
            reply = Reply(404)
        if reply.status is None:
            self.server.released.wait(20)
            reply = replies[self.path.split("/")[1]]
        if not reply.status:
            return
        self.send_response(reply.status)
        for name, value in reply.headers:
            self.send_header(name, value)
        if reply.promised is not False:
            self.send_header("Content-Length", reply.promised or len(reply.body))
        self.end_headers()
        self.wfile.write(reply.body)

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    request_queue_size = 50

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.requests, self.replies, self.released, self.now = [], {}, threading.Event(), samples.EPOCH_S
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def offer(self, sources):
        for path, (address, body) in sources.items():
            self.replies[path.split("/")[0]] = Reply(200, body)
            QgsSettings().setValue(address.key, f"http://127.0.0.1:{self.server_port}/{path}")

    def is_published(self, path):
        """CODE predicts a day's maps 0, 1 and 4 days ahead."""
        asked = re.fullmatch(r"/predicted/(\d+)/(\d+)", path)
        return not asked or (asked[1] in "014" and int(asked[2]) - int(asked[1]) <= time.gmtime(self.now).tm_yday)

    def stop(self):
        self.released.set()
        self.shutdown()
        self.server_close()
