"""Downloads, against a server of the test's own on loopback."""

import math
import os
import threading
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest
import samples
from download_server import EXTRAS, MAPS, Reply
from qgis.PyQt.QtCore import QUrl
from support import TEMPORARY, Failed, points_at

from gnss_planner.core import Cancelled, Monitor
from gnss_planner.plugin.downloads import background, cache, http, orbits
from gnss_planner.plugin.writing.files import write_file

NOW = samples.EPOCH_S
HOUR = 3600
PLAN = {"START": samples.EPOCH + "Z", "DURATION": 2, "SYSTEMS": [0], "CUTOFF": 0}
TODAY, YESTERDAY = "/broadcast/2024/091", "/broadcast/2024/090"


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """What arrives must not depend on how busy the machine is."""
    monkeypatch.setattr(orbits, "PATIENCE_S", math.inf)


def plan(run, **more):
    return run("doppoints", **{"INPUT": points_at([(0, 0)]), **PLAN, **more})


def download(start_s=NOW):
    return orbits.download(start_s, start_s + HOUR, Monitor())


def failures(good):
    """By the words that must explain it."""
    return {
        "status 403": Reply(403, b"no"),
        "status 404": Reply(404, b"no"),
        "status 500": Reply(500, b"no"),
        "timed out": Reply(None),
        "was cut off": Reply(200, good[: len(good) * 2 // 3], len(good)),
        "web page": Reply(200, b"<html>Log in</html>"),
        "not what was asked for": Reply(200, samples.sinex().encode()),
        "larger than": Reply(200, bytes(200_000)),
    }


def test_a_batch_makes_one_request_per_source(run, server):
    server.offer(EXTRAS)
    results = [plan(run) for _ in range(100)]
    expected = [TODAY, YESTERDAY, "/elements", "/metadata", *(f"/{name}" for name in EXTRAS)]
    assert sorted(server.requests) == sorted(expected)
    assert "Left out, unhealthy: G04." in results[-1].log
    server.now += 7 * HOUR
    plan(run)
    assert sorted(server.requests[9:]) == sorted(set(expected) - {YESTERDAY, "/metadata"})


def test_runs_at_the_same_time_share_one_download(server):
    with ThreadPoolExecutor(4) as pool:
        assert [len(found.paths) for found in pool.map(download, [NOW] * 4)] == [4] * 4
    assert len(server.requests) == 4


def test_a_past_date_takes_that_days_broadcast_file_for_good(run, server):
    server.offer(EXTRAS)
    for days in (100, 103):
        server.now = NOW + days * 24 * HOUR
        assert plan(run).rows()[0]["orbits"].startswith("broadcast-2024-03-31")
    assert server.requests == [TODAY, "/metadata"]


def test_without_todays_broadcast_file_yesterdays_serves(run, server):
    server.replies[TODAY] = Reply(404)
    result = plan(run)
    assert result.rows()[0]["orbits"].startswith("broadcast-2024-03-30")
    assert "so yesterday's are used" in result.log
    assert "could not be" not in result.warnings


ELEMENTS = samples.omm_json().encode()
ANSWERS = {
    "status 403": Reply(403, b"no"),
    "status 404": Reply(404, b"no"),
    "a redirect": Reply(301),
    "error message from CelesTrak": Reply(200, b"No GP data found"),
}
MISHAPS = {
    "status 407": Reply(407),
    "closed": Reply(0),
    "was cut off": Reply(200, ELEMENTS[:900], len(ELEMENTS)),
    "cut off": Reply(200, ELEMENTS[:900], False),
    "web page": Reply(200, b"<html>Log in</html>"),
}


def fail_once_stale(server, reply):
    download()
    server.now += 30 * HOUR
    good, server.replies["elements"] = server.replies["elements"], reply
    (warning,) = download(server.now).warnings
    assert "cached copy is used; it is 1.2 days old" in warning
    assert (cache.cache_folder() / "elements.json").read_bytes() == ELEMENTS
    assert server.requests.count("/metadata") == 1
    server.replies["elements"] = good
    return warning


@pytest.mark.parametrize("failure", ANSWERS)
def test_celestrak_gets_its_rest_after_an_error(server, failure):
    assert failure in fail_once_stale(server, ANSWERS[failure])
    server.now += 1.9 * HOUR
    cache.end_rests(asked_for_too=False)
    assert failure in download(server.now).warnings[0]
    assert server.requests.count("/elements") == 2
    server.now += 0.2 * HOUR
    assert not download(server.now).warnings


@pytest.mark.parametrize("failure", MISHAPS)
def test_a_mishap_on_the_way_can_be_tried_again_at_once(server, failure):
    assert failure in fail_once_stale(server, MISHAPS[failure])
    assert not download(server.now).warnings


def test_a_failed_tls_handshake_can_be_tried_again_at_once(server):
    wanted = cache.CacheRequest(
        "e.json", orbits.addresses.ELEMENTS, f"https://127.0.0.1:{server.server_port}/", 0, bool
    )
    assert cache.obtain(wanted, Monitor()).failure
    assert not cache.resting(wanted)


def test_a_time_out_or_a_lasting_fault_pauses_an_address_for_minutes(server):
    assert "timed out" in fail_once_stale(server, Reply(None))
    assert "not be asked again before" in download(server.now).warnings[0]
    server.now += 8 * 24 * HOUR
    server.replies["metadata"] = Reply(500)
    for _ in range(10):
        download(server.now)
    assert server.requests.count("/metadata") == 1 + 3
    server.now += 400
    download(server.now)
    assert server.requests.count("/metadata") == 1 + 4


def test_a_rest_that_a_service_asks_for_is_kept_until_the_user_insists(server):
    good, server.replies["metadata"] = server.replies["metadata"], Reply(503, headers=[("Retry-After", "3600")])
    download()
    server.replies["metadata"] = good
    assert "before 13:00 UTC" in download().warnings[0]
    cache.end_rests(asked_for_too=True)
    assert not download().warnings


def test_with_no_cache_the_error_offers_the_ways_on(run, server):
    server.replies = dict.fromkeys(server.replies, Reply(403))
    for start in ("2024-03-31T12:00Z", "2024-03-20T12:00Z"):
        with pytest.raises(Failed, match=r"status 403.*orbit file.*nominal constellation"):
            plan(run, START=start)
    assert server.requests.count("/elements") == 1


def test_offline_the_cache_serves_with_its_age(run, server):
    plan(run)
    server.stop()
    server.now += 72 * HOUR
    result = plan(run, START="2024-04-03T12:00Z")
    assert result.warnings.count("3.0 days old") == 2
    assert "age 3.0 days" in result.rows()[0]["orbits"]
    assert "unhealthy: G04" in result.log


def test_a_download_can_be_cancelled_and_a_spoiled_cache_mends(run, server):
    good, server.replies["broadcast"] = server.replies["broadcast"], Reply(None)
    with pytest.raises(Cancelled):
        orbits.download(NOW, NOW, Monitor(cancelled=lambda: bool(server.requests)))
    server.replies["broadcast"] = good
    (cache.cache_folder() / "ledger.json").write_text("[1")
    assert not download().warnings
    (cache.cache_folder() / "elements.json").write_text("spoiled")
    assert "unhealthy: G04" in plan(run).log


def test_downloaded_notices_and_storms_reach_the_plan_and_the_report(run, server, tmp_path):
    server.offer(EXTRAS)
    result = run("report", INPUT=points_at([(0, 0)]), OUTPUT=tmp_path / "r.html", **{**PLAN, "DURATION": 5})
    for text in (result.log, (tmp_path / "r.html").read_text(encoding="utf-8")):
        assert "Announced outage of G02: 2024-03-31 13:00 to 15:00 UTC (NANU 2024010)" in text
        assert "storm (G2, Kp up to 6.3): 2024-03-31 12:00 to 18:00 UTC" in text


@pytest.mark.parametrize("failure", [*failures(b""), "a redirect"])
@pytest.mark.parametrize("source", EXTRAS)
def test_a_failed_extra_fails_no_plan_and_keeps_the_cache(run, server, monkeypatch, source, failure):
    monkeypatch.setattr(http, "MAX_BYTES", 100_000)
    server.offer({source: EXTRAS[source]})
    good = server.replies[source]
    server.replies[source] = bad = failures(good.body).get(failure, Reply(302))
    assert failure in plan(run).warnings
    server.replies[source], server.now = good, NOW + HOUR
    kept = {path: path.read_bytes() for path in download().paths}
    server.replies[source], server.now = bad, NOW + 5 * HOUR
    assert "cached copy is used; it is 4.0 hours old" in plan(run).log
    assert good.body in kept.values()
    assert all(path.read_bytes() == content for path, content in kept.items())


def test_silent_extras_hold_up_no_plan(run, server, monkeypatch):
    monkeypatch.setattr(orbits, "PATIENCE_S", 0)
    monkeypatch.setattr(http, "SILENCE_S", 1000)
    server.offer(EXTRAS)
    server.replies |= dict.fromkeys(EXTRAS, Reply(None))
    assert "has not arrived yet" in plan(run).log
    assert not background.any_under_way()
    assert "too slow" in plan(run).warnings
    # The pause is only for plans that can do without them.
    assert not any(cache.resting(fetch.wanted) for fetch in background._fetches.values())


def test_the_saved_file_reproduces_the_plan_with_its_notices(run, server, tmp_path):
    server.offer(EXTRAS)
    later = {"START": "2024-03-31T12:00Z", "DURATION": 24, "SATELLITES": TEMPORARY}
    online = plan(run, **later)
    run("downloadorbits", START=later["START"], OUTPUT=tmp_path / "field.zip")
    asked = len(server.requests)
    field = plan(run, ORBITS=[str(tmp_path / "field.zip")], **later)
    assert len(server.requests) == asked
    assert len(zipfile.ZipFile(tmp_path / "field.zip").namelist()) == 9
    assert (field.rows()[0]["orbits"], field.log) == (online.rows()[0]["orbits"], online.log)
    for name in ("sat", "azimuth", "state"):
        assert list(field.column(name, "SATELLITES")) == list(online.column(name, "SATELLITES"))
    assert set(field.column("sat", "SATELLITES")) == {"G02", "G03", "G05", "G06"}


def maps(run, **more):
    return run("ionosphere", START="2024-03-31T00:00Z", **more)


@pytest.mark.parametrize(
    ("days_later", "missing", "asked"),
    [
        (50, [], ["/final/2024/091"]),
        (4, ["final"], ["/final/2024/091", "/rapid/091"]),
        (0, [], ["/predicted/0/091"]),
        (0, ["/predicted/0/091", "/predicted/1/091"], ["/predicted/0/091", "/predicted/1/091", "/predicted/4/091"]),
        (-1, [], ["/predicted/1/091"]),
        *((-days, [], ["/predicted/4/091"]) for days in (2, 3, 4)),
    ],
)
def test_the_best_maps_that_exist_are_downloaded(run, server, days_later, missing, asked):
    server.offer(MAPS)
    server.now += days_later * 24 * HOUR
    server.replies |= dict.fromkeys(missing, Reply(404))
    assert maps(run).layer().bandCount() == 7
    assert server.requests == asked
    server.stop()
    assert maps(run).layer().bandCount() == 7


def test_no_maps_are_asked_for_beyond_the_longest_prediction(run, server):
    server.offer(MAPS)
    server.now -= 5 * 24 * HOUR
    with pytest.raises(Failed, match="at most 4 days ahead"):
        maps(run)
    assert server.requests == []


@pytest.fixture
def as_on_windows(monkeypatch):
    """No file can be replaced while it is being read, and reading takes a while. Gives the replacements refused."""
    being_read, refused, guard = [], [], threading.Lock()
    real_open, real_replace = Path.open, os.replace

    @contextmanager
    def slowly(path, *arguments, **more):
        with guard:
            being_read.append(path)
        try:
            with real_open(path, *arguments, **more) as file:
                time.sleep(0.003)
                yield file
        finally:
            being_read.remove(path)

    def replace(source, target):
        with guard:
            if Path(target) in being_read:
                refused.append(Path(target).name)
                raise PermissionError(13, "Access is denied")
            real_replace(source, target)

    monkeypatch.setattr(Path, "open", slowly)
    monkeypatch.setattr(os, "replace", replace)
    return refused


def test_on_windows_plans_at_once_lose_no_file(server, as_on_windows):
    server.offer(EXTRAS)
    for _ in range(3):
        with ThreadPoolExecutor(4) as pool:
            found = list(pool.map(lambda _: orbits.download(NOW, server.now + HOUR, Monitor()), range(4)))
        assert [(each.warnings, len(each.paths)) for each in found] == [([], 9)] * 4
        assert as_on_windows == []
        server.now += 3.1 * HOUR


def test_on_windows_a_file_is_replaced_once_its_reader_is_done(tmp_path, as_on_windows):
    write_file(tmp_path / "a", "old")
    with ThreadPoolExecutor(1) as pool:
        with (tmp_path / "a").open():
            writing = pool.submit(write_file, tmp_path / "a", "new")
            while not as_on_windows and not writing.done():
                time.sleep(0.001)
        writing.result()
    assert (as_on_windows[0], (tmp_path / "a").read_text()) == ("a", "new")


@pytest.mark.parametrize("failure", [*failures(b""), "again and again", "to file"])
def test_maps_that_cannot_be_had_are_a_clear_error(run, server, monkeypatch, failure):
    monkeypatch.setattr(http, "MAX_BYTES", 100_000)
    server.offer(MAPS)
    server.now += 50 * 24 * HOUR
    redirect = Reply(302, headers=[("Location", "/final/again" if "again" in failure else "file:///maps")])
    server.replies["final"] = failures(server.replies["final"].body).get(failure, redirect)
    with pytest.raises(Failed, match=f"{failure}.*Give an IONEX file"):
        maps(run)
    assert not list(cache.cache_folder().glob("ionosphere*"))


def test_the_maps_redirect_is_followed_but_never_out_of_https(run, server):
    server.offer(MAPS)
    server.replies["predicted"] = Reply(302, headers=[("Location", "/rapid/moved")])
    assert maps(run).layer().bandCount() == 7
    assert http.redirected(QUrl("http://127.0.0.1/a"), "https://127.0.0.1/b").scheme() == "https"
    with pytest.raises(http.DownloadError, match="from https to http"):
        http.redirected(QUrl("https://127.0.0.1/a"), "http://127.0.0.1/b")
