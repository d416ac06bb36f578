"""A raster on loopback, as a file that answers requests for ranges, and as a coverage of WCS 1.0.0 (OGC 03-065r6).

It runs as a process of its own, since QGIS holds Python's lock while it waits for some of these requests. It prints
its port, and /sent tells how many bytes it has sent since it was last asked.
"""

import re
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import parse_qsl, urlsplit

from osgeo import gdal

NAMESPACES = 'xmlns="http://www.opengis.net/wcs" xmlns:gml="http://www.opengis.net/gml" xmlns:xlink="http://www.w3.org/1999/xlink"'
BRIEF = (
    '<name>heights</name><label>Heights</label><lonLatEnvelope srsName="urn:ogc:def:crs:OGC:1.3:CRS84">'
    "<gml:pos>8 46</gml:pos><gml:pos>10 48</gml:pos></lonLatEnvelope>"
)


def capabilities(root):
    link = f'<DCPType><HTTP><Get><OnlineResource xlink:href="{root}/wcs?"/></Get></HTTP></DCPType>'
    requests = "".join(f"<{name}>{link}</{name}>" for name in ("GetCapabilities", "DescribeCoverage", "GetCoverage"))
    return (
        f'<WCS_Capabilities version="1.0.0" {NAMESPACES}><Service><name>WCS</name><label>Lidar</label></Service>'
        f"<Capability><Request>{requests}</Request></Capability>"
        f"<ContentMetadata><CoverageOfferingBrief>{BRIEF}</CoverageOfferingBrief></ContentMetadata></WCS_Capabilities>"
    )


def description(dataset):
    left, cell, _, top, _, _ = dataset.GetGeoTransform()
    cols, rows, crs = dataset.RasterXSize, dataset.RasterYSize, f"EPSG:{dataset.GetSpatialRef().GetAuthorityCode(None)}"
    return (
        f'<CoverageDescription version="1.0.0" {NAMESPACES}><CoverageOffering>{BRIEF}<domainSet><spatialDomain>'
        f'<gml:Envelope srsName="{crs}"><gml:pos>{left} {top - rows * cell}</gml:pos>'
        f'<gml:pos>{left + cols * cell} {top}</gml:pos></gml:Envelope><gml:RectifiedGrid dimension="2"><gml:limits>'
        f"<gml:GridEnvelope><gml:low>0 0</gml:low><gml:high>{cols - 1} {rows - 1}</gml:high></gml:GridEnvelope>"
        "</gml:limits><gml:axisName>x</gml:axisName><gml:axisName>y</gml:axisName>"
        f"<gml:origin><gml:pos>{left + cell / 2} {top - cell / 2}</gml:pos></gml:origin>"
        f"<gml:offsetVector>{cell} 0</gml:offsetVector><gml:offsetVector>0 {-cell}</gml:offsetVector>"
        "</gml:RectifiedGrid></spatialDomain></domainSet><rangeSet><RangeSet><name>h</name><label>h</label></RangeSet>"
        f"</rangeSet><supportedCRSs><requestResponseCRSs>{crs}</requestResponseCRSs><nativeCRSs>{crs}</nativeCRSs>"
        '</supportedCRSs><supportedFormats nativeFormat="GeoTIFF"><formats>GeoTIFF</formats></supportedFormats>'
        "</CoverageOffering></CoverageDescription>"
    )


def coverage(path, asked):
    """BBOX is of the cells' outer edges, and the default interpolation is the nearest neighbour."""
    box, size = (
        list(map(float, asked["BBOX"].split(","))),
        {"width": int(asked["WIDTH"]), "height": int(asked["HEIGHT"])},
    )
    with TemporaryDirectory() as folder:
        gdal.Warp(
            f"{folder}/a.tif", path, outputBounds=box, dstNodata=-9999, creationOptions=["COMPRESS=DEFLATE"], **size
        )
        return Path(folder, "a.tif").read_bytes()


class Handler(BaseHTTPRequestHandler):
    sent, is_down = 0, False

    def do_HEAD(self):
        self.answer(with_body=False)

    def do_GET(self):
        self.answer(with_body=True)

    def answer(self, with_body):
        url, path, status, headers = urlsplit(self.path), sys.argv[1], 200, {"Content-Type": "text/xml"}
        asked = {key.upper(): value for key, value in parse_qsl(url.query)}
        if url.path in ("/sent", "/down", "/up"):
            body, Handler.sent, Handler.is_down = str(Handler.sent).encode(), 0, url.path == "/down"
        elif Handler.is_down:
            status, body = 500, b""
        elif url.path.endswith("/heights.tif"):
            body, headers = Path(path).read_bytes(), {"Accept-Ranges": "bytes"}
            if part := re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", "")):
                start, end = int(part[1]), min(int(part[2]), len(body) - 1)
                status, headers, body = (
                    206,
                    {"Content-Range": f"bytes {start}-{end}/{len(body)}"},
                    body[start : end + 1],
                )
        elif asked.get("REQUEST") == "GetCapabilities":
            body = capabilities(f"http://127.0.0.1:{self.server.server_port}").encode()
        elif asked.get("REQUEST") == "DescribeCoverage":
            body = description(gdal.Open(path)).encode()
        elif asked.get("REQUEST") == "GetCoverage":
            body, headers = coverage(path, asked), {"Content-Type": "image/tiff"}
        else:
            status, body = 404, b""
        Handler.sent += len(body) * with_body
        self.send_response(status)
        for name, value in {**headers, "Content-Length": len(body), "Cache-Control": "no-store"}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body * with_body)

    def log_message(self, *_):
        pass


if __name__ == "__main__":
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    print(server.server_port, flush=True)
    server.serve_forever()
