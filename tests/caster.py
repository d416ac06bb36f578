"""NTRIP casters and a proxy of the tests' own, on loopback, with a made-up table.

The replies follow the NTRIP 1.0 document of the BKG and, for version 2, HTTP/1.1 with `gnss/sourcetable`.
"""

import socket
import socketserver
import threading
import time

from qgis.core import QgsSettings

from gnss_planner.plugin.downloads import addresses

MSM = "1005(10),1074(1),1084(1),1094(1),1124(1)"


def stream(mount, lat, lon, messages=MSM, name="Town", form="RTCM 3.2", systems="", flags="0;0", tail="B;N"):
    return f"STR;{mount};{name};{form};{messages};2;{systems};Net;CHE;{lat};{lon};{flags};Maker;none;{tail};9600;"


def table(*lines):
    return "".join(f"{line}\r\n" for line in (*lines, "ENDSOURCETABLE")).encode()


# The test origin is at 46.9535 N, 9 E.
TABLE = table(
    "CAS;127.0.0.1;2101;Test;Nobody;0;CHE;46.95;9.00;0.0.0.0;0;",
    "NET;Net;Nobody;B;N;none;none;none;none",
    stream("FAR", "47.50", "9.00", tail="B;Y"),
    stream("OLD", "47.00", "9.00", "1004(1),1005(10),1012(1),1019,1045,1042"),
    stream("MID", "46.70", "9.00", "", systems="GPS+GAL", tail="N;N"),
    stream("VRS_ALPS", "46.95", "9.00", flags="1;1"),
    stream("ORBITS", "46.95", "9.00", "1019(5),1020(5),1046(5)"),
    stream("BEYOND", "50.00", "9.00"),
)


def version_1(body=TABLE):
    head = f"SOURCETABLE 200 OK\r\nServer: NTRIP Test/1.0\r\nContent-Type: text/plain\r\nContent-Length: {len(body)}"
    return f"{head}\r\n\r\n".encode() + body


def version_2(body=TABLE, chunk=0):
    head = b"HTTP/1.1 200 OK\r\nNtrip-Version: Ntrip/2.0\r\nContent-Type: gnss/sourcetable\r\nConnection: close\r\n"
    if not chunk:
        return head + b"Content-Length: %d\r\n\r\n" % len(body) + body
    parts = [*(body[at : at + chunk] for at in range(0, len(body), chunk)), b""]
    return head + b"Transfer-Encoding: chunked\r\n\r\n" + b"".join(b"%X\r\n%s\r\n" % (len(p), p) for p in parts)


class Handler(socketserver.BaseRequestHandler):
    def handle(self):
        request = b""
        while b"\r\n\r\n" not in request and (more := self.request.recv(4096)):
            request += more
        self.server.requests.append(request.decode())
        reply = self.server.reply
        try:
            reply(self.request, request.decode()) if callable(reply) else self.request.sendall(reply)
        except OSError:
            self.server.hung_up_on += 1


class Server(socketserver.ThreadingTCPServer):
    """`reply` is bytes, or a function of the connection and the request."""

    daemon_threads = True

    def __init__(self, reply):
        super().__init__(("127.0.0.1", 0), Handler)
        self.reply, self.requests, self.hung_up_on = reply, [], 0
        self.address = f"127.0.0.1:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()


def silent(connection, _request):
    connection.recv(1)


def held_open(reply):
    return lambda connection, _: (connection.sendall(reply), connection.recv(1))


def endless(first, again, pause_s=0.0):
    def reply(connection, _request):
        connection.sendall(first)
        while True:
            connection.sendall(again)
            time.sleep(pause_s)

    return reply


def proxy_to(caster, tunnels):
    """A proxy that leads to this caster alone, through a tunnel or else by fetching."""

    def reply(connection, request):
        if request.startswith("CONNECT"):
            if not tunnels:
                connection.sendall(b"HTTP/1.1 403 Forbidden\r\nContent-Length: 0\r\n\r\n")
                return
            connection.sendall(b"HTTP/1.1 200 Connection established\r\n\r\n")
            request = connection.recv(4096).decode()
        with socket.create_connection(caster.server_address) as onward:
            onward.sendall(request.encode())
            while more := onward.recv(65536):
                connection.sendall(more)

    return reply


class Casters:
    def __init__(self):
        self._servers = []

    def start(self, reply):
        self._servers.append(Server(reply))
        return self._servers[-1]

    def listed(self, *replies):
        servers = [self.start(reply) for reply in replies]
        self.set(", ".join(server.address for server in servers))
        return servers

    def set(self, text):
        QgsSettings().setValue(addresses.CASTERS.key, text)

    def stop(self):
        for server in self._servers:
            server.shutdown()
            server.server_close()
