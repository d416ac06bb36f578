"""The three services of the surroundings, on loopback, for a world made of formulas."""

import json
import re
import tempfile
import threading
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsSettings

from gnss_planner.plugin.downloads import addresses

HALF = 20_037_508.342789244
SITE = 9.5, 46.5
# By its south-west corner, each tile's columns and whether it is only at 90 m. The rest is sea.
LAND = {(9, 46): (360, False), (9, 49): (360, False), (9, 50): (240, False), (10, 50): (240, False)}
LAND |= {(179, -17): (360, False), (-180, -17): (360, False), (10, 46): (120, True)}


def mercator(lon, lat):
    return lon / 180 * HALF, np.arcsinh(np.tan(np.radians(lat))) / np.pi * HALF


def height_m(lon, lat):
    return 1000 + 600 * np.sin(np.radians(lon) * 360) * np.cos(np.radians(lat) * 300)


def as_cog(values, geotransform, epsg, mapped=None):
    source = gdal.GetDriverByName("MEM").Create(
        "", *values.shape[::-1], 1, gdal.GDT_Byte if epsg == 3857 else gdal.GDT_Float32
    )
    source.SetGeoTransform(geotransform)
    source.SetProjection(f"EPSG:{epsg}")
    source.GetRasterBand(1).WriteArray(values)
    if mapped is not None:
        source.CreateMaskBand(gdal.GMF_PER_DATASET)
        source.GetRasterBand(1).GetMaskBand().WriteArray(255 * mapped)
    with tempfile.TemporaryDirectory() as folder:
        gdal.Translate(f"{folder}/a.tif", source, format="COG", creationOptions=["BLOCKSIZE=128", "COMPRESS=DEFLATE"])
        return Path(folder, "a.tif").read_bytes()


@cache
def terrain_tile(west, south):
    cols, coarse = LAND[west, south]
    rows = 120 if coarse else 360
    lon, lat = np.meshgrid(west + np.arange(cols) / cols, south + 1 - np.arange(rows) / rows)
    return as_cog(height_m(lon, lat), (west - 0.5 / cols, 1 / cols, 0, south + 1 + 0.5 / rows, 0, -1 / rows), 4326)


@cache
def canopy_tile(quadkey, masked=False):
    """Trees of 20 m from 30 m south of the site on. They can be `masked` as unmapped."""
    col, row = (int("".join(str(int(digit) >> bit & 1) for digit in quadkey), 2) for bit in (0, 1))
    size = 2 * HALF / 1024
    left, top, cell = col * size - HALF, HALF - row * size, size / 2048
    y = top - (np.arange(2048) + 0.5) * cell
    values = np.tile(20 * (y < mercator(*SITE)[1] - 45)[:, None], 2048)
    return as_cog(values, (left, cell, 0, top, 0, -cell), 3857, values == 0 if masked else None)


@cache
def building_tiles():
    """A row of houses of 18 m north of the site, every third of unknown height, and a hall across a tile's edge."""
    x, y = mercator(*SITE)
    edge = round(x / (2 * HALF / 2**14)) * (2 * HALF / 2**14)
    boxes = [(x + 30 * i, y + 40, x + 30 * i + 25, y + 70, 18 if i % 3 else 5) for i in range(-7, 8)]
    boxes.append((edge - 100, y + 200, edge + 100, y + 260, 33))
    features = [
        {
            "type": "Feature",
            "properties": {"render_height": height, "render_min_height": 0},
            "geometry": {"type": "Polygon", "coordinates": [[(a, b), (c, b), (c, d), (a, d), (a, b)]]},
        }
        for a, b, c, d, height in boxes
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "b.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        options = "-f MVT -a_srs EPSG:3857 -nln building -dsco MINZOOM=14 -dsco MAXZOOM=14"
        gdal.VectorTranslate(f"{folder}/tiles", f"{folder}/b.json", options=options)
        return {"/".join(path.parts[-3:]): path.read_bytes() for path in Path(folder).rglob("*.pbf")}


@cache
def map_tile():
    picture = gdal.GetDriverByName("MEM").Create("", 256, 256)
    picture.GetRasterBand(1).WriteArray(np.pad(np.full((255, 255), 240), (0, 1), constant_values=200))
    with tempfile.TemporaryDirectory() as folder:
        gdal.Translate(f"{folder}/a.png", picture)
        return Path(folder, "a.png").read_bytes()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, body = self.server, self.server.body(self.path)
        server.requests.append(self.path)
        is_spoilt = len(server.requests) > server.good_requests and self.path.startswith(server.faulty)
        fault = server.fault if is_spoilt else ""
        if fault == "time-out":
            server.released.wait(5)
            return
        status, headers = server.absent if body is None else 200, {}
        asked = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        if fault.isdecimal() or fault == "page":
            status, body = int(fault) if fault != "page" else 200, b"<html>Please log in</html>"
        elif asked and body and fault != "no ranges":
            start, end = int(asked[1]), min(int(asked[2]), len(body) - 1)
            status, headers, body = 206, {"Content-Range": f"bytes {start}-{end}/{len(body)}"}, body[start : end + 1]
        body = bytes(len(body)) if fault == "zeros" else body or b""
        self.send_response(status)
        for name, value in {**headers, "Content-Length": len(body)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    def log_message(self, *_):
        pass


class TileServer(ThreadingHTTPServer):
    """`fault` spoils every reply after so many `good_requests`. `files` replace what the formulas give."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.requests, self.files, self.fault, self.good_requests, self.released = [], {}, "", 0, threading.Event()
        self.faulty, self.absent = "/", 404  # how the paths that the fault spoils begin; the status for no such file
        self.root = f"http://127.0.0.1:{self.server_port}"
        for address, path in (
            (addresses.TERRAIN, "30/{name}.tif"),
            (addresses.TERRAIN_COARSE, "90/{name}.tif"),
            (addresses.CANOPY, "trees/{quadkey}.tif"),
            (addresses.BUILDINGS, "planet"),
            (addresses.BASE_MAP, "map/{z}/{x}/{y}.png"),
        ):
            QgsSettings().setValue(address.key, f"{self.root}/{path}")
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def body(self, path):
        if path in self.files:
            return self.files[path]
        if path == "/planet":
            return json.dumps({"tiles": [self.root + "/week/{z}/{x}/{y}.pbf"]}).encode()
        if path.startswith("/week/"):
            return building_tiles().get(path[6:], b"")
        if path.startswith("/map/"):
            return map_tile()
        if path.startswith("/trees/"):
            return canopy_tile(path[7:-4])
        size, north, lat, east, lon = re.search(r"COG_(\d+)_([NS])(\d+)_00_([EW])(\d+)", path).groups()
        corner = int(lon) * (1 if east == "E" else -1), int(lat) * (1 if north == "N" else -1)
        return terrain_tile(*corner) if corner in LAND and (size == "30" or not LAND[corner][1]) else None

    def handle_error(self, *_):
        """A client that hangs up on a whole file is doing right."""

    def stop(self):
        self.released.set()
        self.shutdown()
        self.server_close()
