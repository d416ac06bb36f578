"""Requests from several threads at once."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from qgis.PyQt.QtCore import QCoreApplication

from gnss_planner.core import Monitor
from gnss_planner.plugin.downloads.http import fetch


class Slow(BaseHTTPRequestHandler):
    def do_GET(self):
        time.sleep(0.02)
        self.send_response(200)
        self.send_header("Content-Length", "2")
        self.end_headers()
        self.wfile.write(b"ok")

    def log_message(self, *_):
        pass


def test_an_ended_request_does_not_end_one_in_another_thread(provider):
    """The main thread takes its events only once new replies may have an old one's address."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Slow) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        asked = f"http://127.0.0.1:{server.server_port}/", Monitor()
        try:
            for _ in range(200):
                with ThreadPoolExecutor(3) as pool:
                    answers = [pool.submit(fetch, *asked) for _ in range(3)]
                    time.sleep(0.012)
                    while not all(answer.done() for answer in answers):
                        QCoreApplication.processEvents()
                        time.sleep(0.001)
                assert [answer.result() for answer in answers] == [b"ok"] * 3
        finally:
            server.shutdown()
