"""Receivers' logs in every format, and positions from their pseudoranges."""

import gzip
import random
from pathlib import Path

import numpy as np
import pytest
from nmea_samples import fixes_of, gga, sentences
from support import seconds
from test_orbit_formats import SAVED, zipped

from gnss_planner import core
from gnss_planner.core.frames import bearing_and_distance
from gnss_planner.core.logs import log as log_module
from gnss_planner.core.logs.log import Status
from gnss_planner.core.logs.positioning import Solver, with_positions
from gnss_planner.core.logs.reading import read_log
from gnss_planner.core.logs.transmitters import Transmitters

CASES = Path(__file__).parents[1] / "cases"
NOON_S = seconds("2026-04-27T12:00:00")


def header(*rows):
    return "".join(f"{text:60}{label}\n" for text, label in (*rows, ("", "END OF HEADER")))


def values(*numbers):
    return "".join(" " * 16 if number is None else f"{number:14.3f} 7" for number in numbers)


def rinex_3(version="3.04"):
    text = header(
        (f"     {version}           OBSERVATION DATA    M", "RINEX VERSION / TYPE"),
        ("G    4 C2W S2W C1C S1C", "SYS / # / OBS TYPES"),
        ("C    3 C7I C2I S2I", "SYS / # / OBS TYPES"),
    )
    for second in (18, 19):
        text += f"> 2026 04 27 12 00 {second:10.7f}  0  2\n"
        text += f"G05{values(2.1e7, 30, 2.2e7, 44)}\nC21{values(2.3e7, 2.4e7, 39)}\n"
        text += f">{'4':>31}  1\n{'an event':60}COMMENT\n"
    return text


def rinex_2():
    text = header(
        ("     2.11           OBSERVATION DATA    M (MIXED)", "RINEX VERSION / TYPE"),
        ("     6    L1    L2    P2    S2    C1    S1", "# / TYPES OF OBSERV"),
    )
    for second in (18, 19):
        text += f" 26  4 27 12  0{second:11.7f}  0  2 05C21\n"
        text += "".join(
            f"{values(1, None, 2e7, 20, range_m)}\n{values(cn0)}\n" for range_m, cn0 in ((2.2e7, 44), (2.4e7, 39))
        )
    return text


def android(status=True):
    text = "# Raw,utcTimeMillis,TimeNanos,FullBiasNanos,Svid,TimeOffsetNanos,State,ReceivedSvTimeNanos,Cn0DbHz,"
    text += "CarrierFrequencyHz,ConstellationType\n"
    for second in (0, 1):
        ms, gps_ns = int(NOON_S + second) * 1000, int(NOON_S + second + 18 - 315_964_800) * 10**9
        text += f"Fix,NLP,48,10,0,0,20,,{ms}\nFix,GPS,47,9,500,0,4,,{ms}\n"
        for svid, system, behind_s, range_m, cn0 in ((5, 1, 0, 2.2e7, 44), (21, 5, 14, 2.4e7, 39)):
            sent_ns = (gps_ns - behind_s * 10**9 - round(range_m / 0.299792458)) % (604_800 * 10**9)
            text += f"Raw,{ms},5000,{5000 - gps_ns},{svid},0.0,16431,{sent_ns},{cn0},1575420030,{system}\n"
            text += f"Raw,{ms},5000,{5000 - gps_ns},{svid},0.0,16431,{sent_ns},22,1176450050,{system}\n"
            text += f"Status,{ms},2,0,{system},{svid},1575420030,{cn0},120,40,1,1,1\n" * status
    return text


SAMPLES = {"2": rinex_2(), "3": rinex_3(), "4": rinex_3("4.01"), "raw": android(False), "status": android()}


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
    with pytest.raises(core.PlannerError, match="several receivers"):
        read(tmp_path, zipped(**{"base.26o": rinex_3(), "rover.26o": rinex_3()}))
