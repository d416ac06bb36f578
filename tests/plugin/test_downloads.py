"""Downloads, against a server of the test's own on loopback."""

from concurrent.futures import ThreadPoolExecutor

import pytest
import samples
from support import TEMPORARY, Failed, points_at

from gnss_planner.core import Cancelled, Monitor
from gnss_planner.plugin.downloads import cache, orbits

NOW = samples.EPOCH_S
HOUR = 3600
PLAN = {"START": samples.EPOCH + "Z", "DURATION": 2, "SYSTEMS": [0], "CUTOFF": 0}


def plan(run, **more):
    return run("doppoints", **{"INPUT": points_at([(0, 0)]), **PLAN, **more})


def download(start_s=NOW):
    return orbits.download(start_s, start_s + HOUR, Monitor())


def test_a_batch_makes_one_request_per_source(run, server):
    results = [plan(run) for _ in range(100)]
    assert sorted(server.requests) == ["/broadcast/2024/091", "/elements", "/metadata"]
    assert "Left out, unhealthy: G04." in results[-1].log
    server.now += 7 * HOUR
    plan(run)
    assert len(server.requests) == 5


def test_runs_at_the_same_time_share_one_download(server):
    with ThreadPoolExecutor(4) as pool:
        assert [len(found.paths) for found in pool.map(download, [NOW] * 4)] == [3] * 4
    assert len(server.requests) == 3


def test_a_past_date_takes_that_days_broadcast_file_for_good(run, server):
    for days in (100, 103):
        server.now = NOW + days * 24 * HOUR
        assert plan(run).rows()[0]["orbits"].startswith("broadcast-2024-03-31")
    assert server.requests == ["/broadcast/2024/091", "/metadata"]


ELEMENTS = samples.omm_json().encode()
FAILURES = {
    "status 403": (403, b"no", None),
    "status 404": (404, b"no", None),
    "a redirect": (301, b"", None),
    "timed out": (None, b"", None),
    "was cut off": (200, ELEMENTS[:900], len(ELEMENTS)),
    "cut off": (200, ELEMENTS[:900], False),
    "error message from CelesTrak": (200, b"No GP data found", None),
    "web page": (200, b"<html>Log in</html>", None),
}


@pytest.mark.parametrize("failure", FAILURES)
def test_a_failure_keeps_the_cache_and_is_not_repeated(server, failure):
    download()
    server.now += 30 * HOUR
    server.replies["elements"] = FAILURES[failure]
    for _ in range(3):
        (warning,) = download(server.now).warnings
        assert failure in warning
        assert "cached copy is used; it is 1.2 days old" in warning
    assert server.requests.count("/elements") == 2
    assert server.requests.count("/metadata") == 1
    assert (cache.cache_folder() / "elements.json").read_bytes() == ELEMENTS
    server.now += 2.1 * HOUR
    download(server.now)
    assert server.requests.count("/elements") == 3


def test_with_no_cache_the_error_offers_the_ways_on(run, server):
    server.replies = dict.fromkeys(server.replies, FAILURES["status 403"])
    for start in ("2024-03-31T12:00Z", "2024-03-20T12:00Z"):
        with pytest.raises(Failed, match=r"status 403.*orbit file.*nominal constellation"):
            plan(run, START=start)
    assert sorted(server.requests) == ["/broadcast/2024/091", "/elements"]


def test_offline_the_cache_serves_with_its_age(run, server):
    plan(run)
    server.shutdown()
    server.server_close()
    server.now += 72 * HOUR
    result = plan(run, START="2024-04-03T12:00Z")
    assert result.warnings.count("3.0 days old") == 2
    assert "age 3.0 days" in result.rows()[0]["orbits"]
    assert "unhealthy: G04" in result.log


def test_a_download_can_be_cancelled_and_a_spoiled_cache_mends(run, server):
    good, server.replies["broadcast"] = server.replies["broadcast"], FAILURES["timed out"]
    with pytest.raises(Cancelled):
        orbits.download(NOW, NOW, Monitor(cancelled=lambda: bool(server.requests)))
    server.replies["broadcast"] = good
    (cache.cache_folder() / "ledger.json").write_text("[1")
    assert not download().warnings
    (cache.cache_folder() / "elements.json").write_text("spoiled")
    assert "unhealthy: G04" in plan(run).log


def test_the_saved_file_reproduces_the_plan(run, server, tmp_path):
    later = {"START": "2024-04-05T00:00Z", "DURATION": 24, "SATELLITES": TEMPORARY}
    online = plan(run, **later)
    run("downloadorbits", START=later["START"], OUTPUT=tmp_path / "field.zip")
    asked = len(server.requests)
    field = plan(run, ORBITS=[str(tmp_path / "field.zip")], **later)
    assert len(server.requests) == asked
    assert field.rows()[0]["orbits"] == online.rows()[0]["orbits"]
    for name in ("sat", "azimuth", "state"):
        assert list(field.column(name, "SATELLITES")) == list(online.column(name, "SATELLITES"))
    assert set(field.column("sat", "SATELLITES")) == {"G02", "G03", "G05", "G06"}
