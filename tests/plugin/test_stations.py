"""`stations`, from files and from casters on loopback."""

import socket
import time

import pytest
from caster import TABLE, endless, held_open, proxy_to, silent, stream, table, version_1, version_2
from pyproj import Geod
from qgis.core import QgsNetworkAccessManager, QgsSettings
from support import EAST, NORTH, Failed, Feedback, box_layer, layer_of, line_wkt, points_at, read_csv

from gnss_planner.plugin.downloads import cache, caster_socket

NEAR = ["OLD", "MID", "FAR"]


def at(lon, lat):
    return layer_of("Point", [(f"POINT({lon} {lat})", "a")], "EPSG:4326")


def mounts(run, **more):
    found = run("stations", **{"INPUT": points_at([(0, 0)]), **more})
    return [row["mount"] for row in found.rows()], found


@pytest.fixture
def saved(tmp_path):
    def save(data=TABLE):
        (tmp_path / "table.txt").write_bytes(data)
        return [str(tmp_path / "table.txt")]

    return save


def test_a_file_gives_the_real_stations_nearest_first(run, saved, casters):
    (caster,) = casters.listed(version_2())
    found = run("stations", INPUT=at(9, 46.9), SOURCETABLES=saved())
    rows = found.rows()
    assert [(row["mount"], row["systems"], row["fee"]) for row in rows] == [
        ("OLD", "GR", 0),
        ("MID", "GE", 0),
        ("FAR", "GREC", 1),
    ]
    expected_km = [Geod(ellps="WGS84").inv(9, 46.9, 9, lat)[2] / 1000 for lat in (47, 46.7, 47.5)]
    assert found.column("dist_km") == pytest.approx(expected_km)
    assert (rows[0]["caster"], rows[0]["name"], rows[0]["geometry"].asWkt()) == ("table.txt", "Town", "Point (9 47)")
    assert ["login" in row["note"] for row in rows] == [True, False, True]
    assert "Net at table.txt (VRS_ALPS)" in found.log
    assert not caster.requests and not found.warnings


def test_none_within_the_distance_names_the_nearest(run, saved):
    names, found = mounts(run, SOURCETABLES=saved(), MAX_DISTANCE=3)
    assert not names
    assert "No base station lies within 3 km. The nearest is OLD, at 5.2 km." in found.warnings


def test_distances_are_from_the_sides_of_lines_and_areas(run, saved):
    road = layer_of("LineString", [(line_wkt((2000, -80_000), (2000, 80_000)), "road")])
    assert mounts(run, INPUT=road, SOURCETABLES=saved())[1].column("dist_km") == pytest.approx([2.0] * 3, abs=0.01)
    names, found = mounts(run, INPUT=box_layer([(-9000, -9000, 9000, 9000)]), SOURCETABLES=saved())
    assert names == NEAR
    assert found.column("dist_km")[:2] == pytest.approx([0, 19.2], abs=0.1)


def test_across_the_antimeridian(run, saved):
    files = saved(table(stream("WEST", -17, 180.05), stream("EAST", -17, 179.5)))
    names, found = mounts(run, INPUT=at(179.95, -17), SOURCETABLES=files)
    assert (names, found.column("dist_km")[0]) == (["WEST", "EAST"], pytest.approx(10.65, abs=0.02))


def test_a_casters_text_stays_text(run, saved, tmp_path):
    files = saved(table(stream("=1+1", 47, 9, name="@SUM(A1) <b>")))
    run("stations", INPUT=points_at([(0, 0)]), SOURCETABLES=files, OUTPUT=tmp_path / "a.csv")
    assert [(row["mount"], row["name"]) for row in read_csv(tmp_path / "a.csv")] == [("'=1+1", "'@SUM(A1) <b>")]


def test_bad_input(run, saved):
    with pytest.raises(Failed, match=r"'table\.txt' is no NTRIP sourcetable"):
        mounts(run, SOURCETABLES=saved(b"x,y\n1,2\n"))
    with pytest.raises(Failed, match="has no place on Earth"):
        mounts(run, INPUT=at(EAST, NORTH), SOURCETABLES=saved())
    with pytest.raises(Failed, match="The list of casters is empty"):
        mounts(run)


def only_version_1(connection, request):
    connection.sendall(version_1() if "HTTP/1.0" in request else b"HTTP/1.0 400 Bad Request\r\n\r\n")


REPLIES = {
    "version 1": version_1(),
    "version 2": version_2(),
    "chunked": version_2(chunk=100),
    "held open": held_open(version_1()),
    "held open with no last line": held_open(version_1(TABLE.replace(b"ENDSOURCETABLE\r\n", b""))),
    "strictly version 1": only_version_1,
}


@pytest.mark.parametrize("reply", REPLIES)
def test_only_the_table_is_asked_for(run, casters, reply):
    caster = casters.start(REPLIES[reply])
    casters.set(f"http://me:secret@{caster.address}/FAR")
    names, found = mounts(run)
    assert (names, found.warnings, found.rows()[0]["caster"]) == (NEAR, "", caster.address)
    first, *headers = caster.requests[0].strip().split("\r\n")
    assert first == "GET / HTTP/1.1"
    assert headers == [
        f"Host: {caster.address}",
        "Ntrip-Version: Ntrip/2.0",
        "User-Agent: NTRIP GNSSPlanner",
        "Connection: close",
    ]
    assert "secret" not in found.log


FAULTS = {
    "timed out": silent,
    "status 401": b"HTTP/1.1 401 Unauthorized\r\n\r\n",
    "cut off": version_1()[:-100],
    "a web page": b"HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n<html>Log in</html>",
    "a stream in place": endless(b"ICY 200 OK\r\n", b"\xd3\x00\x13" * 50, 0.01),
    "larger than 20 MB": endless(b"SOURCETABLE 200 OK\r\n\r\n", b"x" * 500_000),
    "without a reply": b"",
    "not NTRIP": b"SSH-2.0-Something\r\n",
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_failing_caster_costs_only_its_own_stations(run, casters, fault):
    bad, _ = casters.listed(FAULTS[fault], version_1())
    names, found = mounts(run)
    assert names == NEAR
    assert f"The caster {bad.address} gave no list" in found.warnings and fault in found.warnings


def test_a_caster_that_drips_is_given_up(run, casters, monkeypatch):
    monkeypatch.setattr(caster_socket, "TOTAL_S", 1.5)
    casters.listed(endless(b"SOURCETABLE 200 OK\r\n\r\n", b"x", 0.1))
    with pytest.raises(Failed, match=r"No caster gave its list .*timed out"):
        mounts(run)


def test_a_closed_port_and_a_mistyped_address(run, casters):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        casters.set(f"127.0.0.1:{unused.getsockname()[1]}, 127.0.0.1:port, {casters.start(version_2()).address}")
        names, found = mounts(run)
    assert names == NEAR
    assert "refused" in found.warnings and "'127.0.0.1:port' is no caster's address" in found.warnings


def test_a_table_is_kept_for_a_day_and_outlives_its_caster(run, casters, monkeypatch):
    (caster,) = casters.listed(version_2())
    start_s = time.time()

    def after(hours):
        monkeypatch.setattr(cache, "now", lambda: start_s + hours * 3600)
        names, found = mounts(run)
        return names, len(caster.requests), found.warnings

    assert after(0) == after(23.9) == (NEAR, 1, "")
    caster.reply = version_2(table(stream("NEW", 47, 9)))
    assert after(24.1) == (["NEW"], 2, "")
    caster.reply = silent
    for hours, requests in ((49, 3), (49.01, 3), (50, 4)):  # a silent one rests for some minutes
        names, asked, warnings = after(hours)
        assert (names, asked) == (["NEW"], requests) and "is used" in warnings


def test_cancelling_does_not_wait_for_a_caster(run, casters, monkeypatch):
    monkeypatch.setattr(caster_socket, "SILENCE_S", 600)
    feedback = Feedback()
    casters.listed(lambda connection, _: (feedback.cancel(), connection.recv(1)))
    assert run("stations", feedback, INPUT=points_at([(0, 0)])).results == {}


@pytest.fixture
def use_proxy():
    def use(server, **more):
        values = {"proxyEnabled": True, "proxyType": "HttpProxy", "proxyHost": "127.0.0.1", **more}
        for name, value in {**values, "proxyPort": str(server.server_address[1])}.items():
            QgsSettings().setValue(f"proxy/{name}", value)
        QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()

    yield use
    QgsSettings().remove("proxy")
    QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()


@pytest.mark.parametrize(("kind", "tunnels"), [("HttpProxy", True), ("HttpProxy", False), ("HttpCachingProxy", False)])
def test_qgis_proxy_is_used(run, casters, use_proxy, kind, tunnels):
    (caster,) = casters.listed(version_1())
    proxy = casters.start(proxy_to(caster, tunnels))
    use_proxy(proxy, proxyType=kind)
    assert mounts(run)[0] == NEAR
    assert proxy.requests[-1].startswith(f"CONNECT {caster.address}" if tunnels else f"GET http://{caster.address}/ ")
    assert len(caster.requests) == 1


def test_a_proxy_that_refuses_is_not_gone_round(run, casters, use_proxy):
    (caster,) = casters.listed(version_1())
    proxy = casters.start(b"HTTP/1.1 407 Login\r\nProxy-Authenticate: Basic\r\nContent-Length: 0\r\n\r\n")
    use_proxy(proxy)
    with pytest.raises(Failed, match="the proxy wants a login"):
        mounts(run)
    assert not caster.requests
    use_proxy(proxy, noProxyUrls=[f"http://{caster.address}"])
    assert mounts(run)[0] == NEAR
