"""Receivers' logs in every format, and positions from their pseudoranges."""

import gzip
import itertools
import random
import re
from pathlib import Path

import numpy as np
import pytest
from log_samples import NOON_S, SAMPLES, android, header, rinex_2, rinex_3
from nmea_samples import EPOCH, fixes_of, gga, sentences
from samples import SAVED, zipped
from support import seconds

from gnss_planner import core
from gnss_planner.core.frames import bearing_and_distance
from gnss_planner.core.logs import log as log_module
from gnss_planner.core.logs.log import Status
from gnss_planner.core.logs.positioning import Solver, with_positions
from gnss_planner.core.logs.reading import read_log
from gnss_planner.core.logs.transmitters import Transmitters

CASES = Path(__file__).parents[1] / "cases"


def read(folder, content, **more):
    (folder / "log").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_log(folder / "log", **more)


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_gives_the_first_bands_range_and_strength(tmp_path, name, form):
    log = read(tmp_path, SAVED[form](SAMPLES[name]))
    assert (log.epochs["utc_s"] - NOON_S).tolist() == [0, 1]
    assert [log.sats[sat] for sat in log.signals["sat"]] == ["G05", "C21"] * 2
    assert log.signals["cn0_db"].tolist() == [44, 39] * 2
    assert log.signals["pseudorange_m"] == pytest.approx([2.2e7, 2.4e7] * 2, abs=0.3)
    assert log.signals["used"].all() == (name == "status")
    assert not log.rejected


@pytest.mark.parametrize("name", SAMPLES)
def test_a_cut_or_mutated_log_gives_what_is_sound_or_our_error(tmp_path, name):
    text, dice = SAMPLES[name], random.Random(name)
    for end in range(0, len(text), 3):
        try:
            signals = read(tmp_path, text[:end]).signals
        except core.PlannerError:
            continue
        assert set(signals["cn0_db"].tolist()) <= {0, 39, 44}
    for _ in range(300):
        letters = list(text)
        for _ in range(3):
            letters[dice.randrange(len(letters))] = dice.choice(
                ["", "x", "-", "99999999999", "e999", "\n", ",", "nan", " "]
            )
        try:
            log = read(tmp_path, "".join(letters))
        except core.PlannerError:
            continue
        assert np.isfinite(log.epochs["utc_s"]).all()


def test_wrong_cut_and_long_files_say_what_they_are(tmp_path, monkeypatch):
    with pytest.raises(core.PlannerError, match=r"Hatanaka.*CRX2RNX"):
        read(tmp_path, f"{'3.0':20}{'COMPACT RINEX FORMAT':40}CRINEX VERS   / TYPE\n{rinex_3()}")
    with pytest.raises(core.PlannerError, match="goes into ORBITS"):
        read_log(CASES / "nav_stale.rnx")
    long = sentences(*(gga(f"06{second // 60:02d}{second % 60:02d}") for second in range(3000)))
    cut = read(tmp_path, gzip.compress(long.encode())[:-2000], start_s=0)
    assert cut.cut_off
    assert 1000 < len(cut) < 3000
    monkeypatch.setattr(log_module, "MAX_EPOCHS", 100)
    with pytest.raises(core.PlannerError, match="INTERVAL"):
        read(tmp_path, long, start_s=0)
    assert len(read(tmp_path, long, start_s=0, interval_s=60)) == 50


def test_nmea_as_receivers_write_it(tmp_path):
    def first(name):
        return fixes_of(read_log(CASES / f"nmea_{name}.nmea"))[0]

    assert first("bdgsa_tdop").used == {"G05", "G07", "G09", "G11", "C21", "C22", "C23"}
    assert (first("pq_talker").nsat, set(first("pq_talker").tracked) >= {"C21", "C22"}) == (6, True)
    assert len(read_log(CASES / "nmea_gns.nmea")) == 4
    assert set(first("numbers").tracked) == {"C01", "C03", "C10", "C19", "C01?"}
    late = read_log(CASES / "nmea_week_rollover.nmea", seconds("2026-04-27T00:00:00"))
    assert late.epochs["utc_s"][0] == seconds("2026-04-27T08:00:00")
    alone = read(tmp_path, sentences("GPGLL,4700.0,N,00900.0,E,080000,A,D", "GPGLL,,,,,080001,V,N"), start_s=0)
    assert [(fix.lat_deg, fix.status) for fix in fixes_of(alone)] == [(47, Status.DIFFERENTIAL)]
    bands = read(
        tmp_path, sentences(gga("080000"), "GAGSV,1,1,01,05,40,083,41,7", "GAGSV,1,1,01,05,40,083,49,2"), start_s=0
    )
    assert bands.signals["cn0_db"].tolist() == [41]


def test_a_phones_three_forms_agree(shared):
    text, nmea, rinex = (
        read_log(shared / f"data/receivers/phone/pixel6.{end}") for end in ("txt.gz", "nmea", "23o.gz")
    )
    fixes = text.epochs[text.located]
    both = nmea.epochs[(nmea.epochs["utc_s"] >= fixes["utc_s"][0]) & (nmea.epochs["utc_s"] <= fixes["utc_s"][-1])]
    assert len(both) > 25
    assert np.interp(both["utc_s"], fixes["utc_s"], fixes["lat_deg"]) == pytest.approx(both["lat_deg"], abs=1e-5)
    assert text.epochs["lists_signals"][text.located].sum() > 25
    assert {sat for sat in text.sats if sat[0] == "G"} == {sat for sat in rinex.sats if sat[0] == "G"}


def solved(shared, observations, orbits, spoil=lambda log: None):
    log = read_log(shared / "data" / observations)
    spoil(log)
    first_s = log.epochs["utc_s"][0]
    sky = core.Constellation.of(core.read_orbits([shared / "data" / orbits], first_s), first_s, first_s + 3600)
    epochs = with_positions(log, Transmitters(sky.ephemerides), "GRECJ", Solver(15, sky.klobuchar)).epochs
    return log, epochs["lon_deg"], epochs["lat_deg"]


def test_positions_equal_rtklibs_in_spite_of_gross_errors(shared):
    def spoil(log):
        log.signals["pseudorange_m"][::23] += np.resize([60, -300, 299_792], len(log.signals[::23]))

    for change in (lambda log: None, spoil):
        _, lon, lat = solved(
            shared, "receivers/pairs/static_rover.obs.gz", "receivers/pairs/static_base.nav.gz", change
        )
        # The median of rnx2rtkp 2.4.3, stand-alone above 15°.
        assert np.quantile(bearing_and_distance(136.977577417, 35.134722408, lon, lat)[1], 0.95) < 0.6


def test_rinex_2_finds_its_station(shared):
    log, lon, lat = solved(shared, "receivers/static/07590920.05o.gz", "orbits/rinex2/07590920.05n")
    assert np.median(bearing_and_distance(*log.header_place, lon, lat)[1]) < 0.5


def test_a_stray_date_and_a_zip_of_several_files(tmp_path):
    head, epochs = rinex_3().split("END OF HEADER\n")
    log = read(tmp_path, f"{head}END OF HEADER\n{epochs * 10}{epochs.replace('2026', '2036', 1)}")
    assert log.strays.tolist() == [False] * 21 + [True]
    assert len(read(tmp_path, zipped(**{"a.nav": (CASES / "nav_stale.rnx").read_text(), "a.obs": rinex_3()}))) == 2


def minutes_of(hour, dated=True, minutes=(0, 30, 59), lat="4530"):
    """NMEA from 2026-04-27, whose hours may run past 24."""
    clocks = [f"{hour % 24:02d}{minute:02d}00" for minute in minutes]
    return sentences(
        *[f"GPZDA,{clocks[0]},{27 + hour // 24},04,2026,,"] * dated,
        *(gga(each).replace("4530", lat) for each in clocks),
    )


def hourly_rinex(hour, marker="DAV1"):
    text = rinex_3().replace("27 12 00", f"27 {hour} 00").replace("G05", f"G{hour}")
    return text.replace(header(), header((marker, "MARKER NAME")))


def test_one_receivers_consecutive_files_join_in_any_order(tmp_path):
    members = {"c.26o.gz": gzip.compress(hourly_rinex(14).encode()), "a.26o": hourly_rinex(12), "b": hourly_rinex(13)}
    log = read(tmp_path, zipped(**members, readme="Three hours"))
    assert (log.epochs["utc_s"] - NOON_S).tolist() == [0, 1, 3600, 3601, 7200, 7201]
    assert [log.sats[sat] for sat in log.signals["sat"][log.signals_of(slice(None))[1]]][::4] == ["G12", "G13", "G14"]
    assert ("3 consecutive files" in log.notes[0], "'readme'" in log.notes[1], log.warnings) == (True, True, ())
    for dated in itertools.product((True, False), repeat=3):
        members = {f"log.00{place}": minutes_of(22 + place, dated[place]) for place in range(3)}
        minutes = (read(tmp_path, zipped(**members), start_s=NOON_S).epochs["utc_s"] - NOON_S) / 60
        assert minutes.tolist() == [60 * hour + minute for hour in (10, 11, 12) for minute in (0, 30, 59)]
    copies = zipped(**{"a.nmea": minutes_of(8), "backup/a.nmea": minutes_of(8), "b": minutes_of(8, minutes=(59,))})
    assert (len(read(tmp_path, copies)), len(read(tmp_path, zipped(a=rinex_3(), b=rinex_3())))) == (3, 2)
    sharing_an_epoch = zipped(a=minutes_of(8, minutes=(0, 30)), b=minutes_of(8, minutes=(30, 59)))
    assert (len(read(tmp_path, sharing_an_epoch)), len(read(tmp_path, sharing_an_epoch, interval_s=3600))) == (3, 1)


@pytest.mark.parametrize("interval_s", [0, 60])
@pytest.mark.parametrize(
    ("archive", "cause"),
    [
        ((CASES / "log_base_and_rover.zip").read_bytes(), "at one time.*'base.nmea' and 'rover.nmea'"),
        (zipped(base=rinex_3(), rover=rinex_2().replace("22000000.000", "22000007.000")), "at one time"),
        (zipped(base=rinex_3(), rover=minutes_of(12, minutes=(0,))), "at one time"),
        (zipped(base=minutes_of(8, False), rover=minutes_of(8, False, (20, 21))), "at one time"),
        (zipped(a=hourly_rinex(12), b=hourly_rinex(13, "ZIMM")), "'DAV1' and 'ZIMM'"),
        (zipped(a=minutes_of(8, minutes=(0, 30)), b=minutes_of(8, minutes=(30, 59), lat="4630")), "at one time"),
        (zipped(a=hourly_rinex(12), b=minutes_of(15)), "two formats"),
    ],
    ids=range(7),
)
def test_two_receivers_never_become_one_track(tmp_path, archive, cause, interval_s):
    with pytest.raises(core.PlannerError, match=f"two receivers.*{cause}|{cause}.*two receivers"):
        read(tmp_path, archive, start_s=NOON_S, interval_s=interval_s)


def test_what_is_no_log_in_a_zip_is_passed_over_and_a_lost_one_is_named(tmp_path):
    log = read_log(CASES / "log_with_met_first.zip")
    assert (log.sats, log.warnings, "a0010.25m" in log.notes[0]) == (("G01",), (), True)
    phone = read(tmp_path, zipped(**{"gnss.txt": android(), "gnss.26o": rinex_3(), "gnss.nmea": minutes_of(12)}))
    assert (phone.format, len(phone), len(phone.warnings)) == ("GnssLogger", 2, 2)
    (jump,) = read(tmp_path, zipped(a=minutes_of(12), b=minutes_of(13, lat="4531"))).warnings
    assert "'b' begins 1852 m from" in jump
    members = {"a.26o": rinex_3()[:330], "a.nmea": minutes_of(12), "notes.docx": zipped(text="a" * 99)[:60]}
    assert len(read(tmp_path, zipped(**members))) == 3
    for lost in (hourly_rinex(13)[:400], hourly_rinex(13).split("HEADER\n")[1]):
        (warning,) = read(tmp_path, zipped(a=hourly_rinex(12), b=lost)).warnings
        assert "left out. 'b'" in warning


def test_nmea_cut_at_any_line_is_read_as_if_it_were_whole(tmp_path):
    def told(content):
        return [(fix.utc_s, fix.used, fix.tracked) for fix in fixes_of(read(tmp_path, content, start_s=NOON_S))]

    epochs = (EPOCH.replace(sentences(gga("235959.00")), sentences(gga(f"12000{second}"))) for second in range(3))
    lines = "".join(epochs).splitlines(keepends=True)
    for cut in range(1, len(lines)):
        assert told(zipped(a="".join(lines[:cut]), b="".join(lines[cut:]))) == told("".join(lines))


@pytest.mark.parametrize("make", [rinex_2, rinex_3])
def test_epochs_that_list_a_satellite_fewer_than_they_announce(tmp_path, make):
    whole, short = read(tmp_path, make()), read(tmp_path, make().replace("  0  2", "  0  3"))
    assert (short.epochs.tobytes(), short.signals.tobytes()) == (whole.epochs.tobytes(), whole.signals.tobytes())
    assert (short.rejected, "2 epochs" in short.notes[0]) == (0, True)
    damaged = read(tmp_path, make().replace("  0  2", "  0 12", 1))
    assert (len(damaged), damaged.rejected) == (1, 1)


def test_status_rows_with_no_time(tmp_path):
    text = (CASES / "log_android_gap.txt").read_text()
    for no_time in ("", "0"):
        log = read(tmp_path, text.replace("Status,,", f"Status,{no_time},"))
        assert (len(log), log.signals["cn0_db"].tolist(), log.rejected) == (4, [42] * 32, 0)
        assert "16 Status rows" in log.notes[0]
    never_timed = read(tmp_path, re.sub(r"Status,\d+,", "Status,,", text))
    assert (never_timed.signals["cn0_db"].tolist(), never_timed.notes) == ([42] * 32, log.notes)


def test_a_sentence_with_no_fix_dates_a_log_only_where_nothing_else_does():
    log = read_log(CASES / "log_void_rmc.nmea")
    assert [fix.utc_s for fix in fixes_of(log)] == [seconds("2025-01-01T01:00:01")]
    assert "give its UTC date as START" in log.warnings[0]
    assert fixes_of(read_log(CASES / "log_void_rmc.nmea", NOON_S))[0].utc_s == seconds("2026-04-27T01:00:01")


def of_many_epochs(name, count):
    clocks = [(second // 60, second % 60) for second in range(count)]
    if name == "nmea":
        return sentences(
            *(each for m, s in clocks for each in (gga(f"12{m:02d}{s:02d}"), f"GPZDA,12{m:02d}{s:02d},27,04,2026,,"))
        )
    if name == "android":
        return "".join(f"Fix,GPS,47,9,500,0,4,,{int(NOON_S + second) * 1000}\n" for second in range(count))
    head, body = (rinex_2 if name == "2" else rinex_3)().split("END OF HEADER\n")
    epoch, old = body[: len(body) // 2], re.search(r"12 [ 0]0 18\.", body)[0]
    return f"{head}END OF HEADER\n" + "".join(epoch.replace(old, f"12 {m:2d} {s:2d}.") for m, s in clocks)


@pytest.mark.parametrize("name", ["nmea", "android", "2", "3"])
def test_too_long_a_log_is_refused_before_any_epoch_is_read(tmp_path, monkeypatch, name):
    monkeypatch.setattr(log_module, "MAX_EPOCHS", 500)
    assert len(read(tmp_path, of_many_epochs(name, 500))) == 500
    assert len(read(tmp_path, of_many_epochs(name, 1000), interval_s=2)) == 500
    monkeypatch.setattr(log_module.LogBuilder, "add", None)
    for count, interval_s in ((501, 0), (1300, 2)):
        with pytest.raises(core.PlannerError, match=r"limit of 500 epochs.*INTERVAL"):
            read(tmp_path, of_many_epochs(name, count), interval_s=interval_s)
