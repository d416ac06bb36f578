"""Only satellites that work, once each: the cases, and the real files that a download would bring."""

import csv
import gzip
import random
import re
from collections import Counter, defaultdict
from pathlib import Path

import notice_samples
import numpy as np
import pytest
import samples
from samples import EPOCH_S
from support import seconds
from test_orbit_formats import TIMES, TRUTH, chosen, files, positions

from gnss_planner.core import Constellation, PlannerError, Settings, System, read_orbits
from gnss_planner.core.orbits.prn_table import built_in_table
from gnss_planner.core.orbits.reading import parse_orbits
from gnss_planner.core.timescales import UTC

CASES = Path(__file__).parents[1] / "cases"
EVERYTHING = Settings(systems=tuple(System))
DECEMBER = "2026-12-19T12:00:00"
BKG, ELEMENTS = "data/broadcast/BRDC00WRD_R_20261200800_06H_MN.rnx.gz", "data/orbits/omm/gnss_2026-04-27.json"
WHOLE_DAY = "data/orbits/rinex3/BRDC00IGS_R_20230010000_01D_MN.rnx.gz"


def plan(folder, names, start, settings=EVERYTHING):
    start_s = seconds(start)
    found = Constellation.of(read_orbits([folder / name for name in names], start_s), start_s, start_s + 3600)
    return found.choose(settings, 1)


def ids(satellites):
    return [s.sat for s in satellites]


def complaints(constellation):
    return [text for text in constellation.warnings if "no usable satellite of" not in text]


def place_m(constellation, sat, when):
    sky = constellation.sky(np.array([seconds(when)]))
    return sky.positions_m[0, sky.sats.index(sat)]


def test_sbas_in_metres():
    found = plan(CASES, ["nav_sbas_metres.rnx"], DECEMBER)
    assert np.linalg.norm(place_m(found, "S23", DECEMBER)) == pytest.approx(42_165e3, abs=1000)
    assert complaints(found) == []


@pytest.mark.parametrize("more", [[], ["nav_stale_elements.json"]])
def test_a_stale_record_means_silence(more):
    found = plan(CASES, ["nav_stale.rnx", *more], DECEMBER)
    assert "Left out, silent: G20, E22." in found.notes()
    assert (len(found.satellites), complaints(found)) == (19, [])


def test_a_satellite_heard_since_is_not_silent():
    stale = (CASES / "nav_stale.rnx").read_text()
    lines = stale.splitlines(keepends=True)
    record = next(place for place, line in enumerate(lines) if line.startswith("G20"))
    heard = "".join(lines[:2] + lines[record : record + 8]).replace("2026 11 27", "2026 12 18")
    start_s = seconds(DECEMBER)
    assert "G20" in ids(Constellation.of(files(stale, heard), start_s, start_s).choose(Settings()).satellites)


@pytest.mark.parametrize("name", ["BEIDOU-3 G1 (C59)", "unknown to the table"])
def test_two_satellites_in_one_place_are_one(name):
    elements = (CASES / "nav_beidou_geo_elements.json").read_text()
    if "table" in name:
        elements = elements.replace("43683", "199999")
    start_s = seconds(DECEMBER)
    found = Constellation.of(files((CASES / "nav_beidou_geo.rnx").read_text(), elements), start_s, start_s)
    assert ids(found.satellites) == ["C04"]


def test_a_record_under_the_wrong_slot_is_dropped():
    when = "2026-04-27T01:15:00"
    found = plan(CASES, ["nav_glonass_wrong_slot.rnx"], when)
    (warning,) = complaints(found)
    assert "dropped 1 record" in warning
    assert "R01 at 01:15" in warning
    # The two are opposite each other in one plane.
    assert place_m(found, "R01", when) == pytest.approx(-place_m(found, "R05", when), abs=2000)


def test_the_majority_of_a_satellites_records_wins(tmp_path):
    lines = (CASES / "nav_one_bad_one_copied.rnx").read_text().splitlines(keepends=True)
    (tmp_path / "sound.rnx").write_text("".join(lines[:26] + lines[34:50]))
    for hour in range(11):
        when = f"2025-01-01T{hour:02d}:00:00"
        found, sound = plan(CASES, ["nav_one_bad_one_copied.rnx"], when), plan(tmp_path, ["sound.rnx"], when)
        assert np.array_equal(place_m(found, "G10", when), place_m(sound, "G10", when))
    assert ids(found.satellites) == ["G10"]
    assert "G10 at 05:59 UTC (line 27)" in complaints(found)[0]


def records_of(text):
    """A navigation file's header, and its records by satellite."""
    head, body = text.split("END OF HEADER", 1)
    by_sat = defaultdict(list)
    for record in re.findall(r"(?m)^[A-Z]\d\d .*\n(?: .*\n)+", body):
        by_sat[record[:3]].append(record)
    return f"{head}END OF HEADER\n", by_sat


@pytest.mark.parametrize("seed", range(24))
def test_copies_elsewhere_and_foreign_records_cost_no_sound_one(shared, seed):
    dice, letter = random.Random(seed), "GREC"[seed % 4]
    head, by_sat = records_of(gzip.decompress((shared / WHOLE_DAY).read_bytes()).decode())
    own, other, absent = dice.sample([f"{letter}{prn}" for prn in (11, 12, 19, 21, 24)], 3)
    sound = {sat: dice.sample(by_sat[sat], dice.randint(6, 12)) for sat in (own, other)}
    slot = dice.choice([other, absent])
    copies = [slot + record[3:] for record in dice.sample(sound[own], dice.randint(1, 2))]
    foreign = [own + record[3:] for record in dice.sample(by_sat[absent], dice.randint(1, 2))]
    clean = [*sound[own], *sound[other]]
    spoilt, clean = (
        parse_orbits("file", "".join([head, *each]).encode(), 0)[0] for each in (clean + copies + foreign, clean)
    )
    assert [(each.sat, each.line) for each in spoilt.ephemerides] == [
        (each.sat, each.line) for each in clean.ephemerides
    ]


@pytest.mark.parametrize("foreign", [("R11", "R12", "R14"), ("R11",) * 3, "a whole copy"])
def test_the_majority_wins_at_the_end_of_the_day_and_beside_a_whole_copy(shared, foreign):
    head, by_sat = records_of(gzip.decompress((shared / WHOLE_DAY).read_bytes()).decode())
    if foreign == "a whole copy":
        more = ["R10" + by_sat["R11"][-1][3:], *("R25" + record[3:] for record in by_sat["R10"])]
    else:
        more = ["R10" + by_sat[sat][place - 3][3:] for place, sat in enumerate(foreign)]
    sound = by_sat["R10"][:-3]
    (file,) = parse_orbits("file", "".join([head, *sound, *more]).encode(), 0)
    last_sound_line = "".join([head, *sound]).count("\n")
    assert [each.line <= last_sound_line for each in file.ephemerides if each.sat == "R10"] == [True] * len(sound)


@pytest.mark.parametrize("version", [2, 3, 4])
def test_records_of_zeros_are_one_line_of_information(version):
    text = samples.rinex(version)
    record = "".join(text.splitlines(keepends=True)[-9 if version == 4 else -8 :])
    zeros = re.sub(r"[ -]\d\.\d{12}[De][+-]\d\d", " 0.000000000000e+00", record)
    found = chosen(text + zeros * 20 + re.sub(r"2024 03 31 12 00 18", "0000 00 00 00 00 00", zeros))
    assert (complaints(found), found.file_notes) == (
        [],
        ("file: passed over 21 records of zeros, which hold no orbit.",),
    )
    assert found.sky(TIMES).positions_m == pytest.approx(TRUTH, abs=0.1)
    with pytest.raises(PlannerError, match="only zeros"):
        files(text[: text.index("END OF HEADER")] + "END OF HEADER\n" + zeros)


@pytest.mark.parametrize("letter", "GREC")
def test_strays_are_found_in_every_system_and_nothing_else_is(shared, letter):
    lines = gzip.decompress((shared / WHOLE_DAY).read_bytes()).decode().splitlines()
    starts = [place for place, line in enumerate(lines) if line[:3] in (f"{letter}{prn}" for prn in (19, 21, 24))]
    moved = np.random.default_rng(1).choice([p for p in starts if lines[p][1:3] != "24"], 3, replace=False)
    for place in moved:
        lines[place] = f"{letter}24{lines[place][3:]}"
    (file,) = parse_orbits("file", "\n".join([*lines, ""]).encode(), 0)
    (warning,) = file.warnings
    assert "dropped 3 records" in warning
    assert all(f"(line {place + 1})" in warning for place in moved)


@pytest.mark.parametrize("name", ["nav_galileo_type_L.26l", "nav_galileo_ion_alpha.26e", "nav_trailing_spaces.26e"])
def test_galileo_in_rinex_2(name):
    found = plan(CASES, [name], "2026-04-27T00:00:00")
    assert (ids(found.satellites), complaints(found)) == (["E01"], [])


def test_an_agp_almanac():
    found = plan(CASES, ["almanac_gps.agp"], "2026-04-28T16:50:54")
    assert (ids(found.satellites), complaints(found)) == (["G01"], [])
    # At its reference time the mean anomaly is 90° and the perigee 45°, with an inclination of 54.9°.
    radius_m = np.linalg.norm(place := place_m(found, "G01", "2026-04-28T16:50:54"))
    assert radius_m == pytest.approx(5153.6**2, rel=2e-4)
    assert place[2] / radius_m == pytest.approx(np.sin(np.radians(135) + 0.02) * np.sin(np.radians(54.9)), abs=1e-3)


def test_a_real_agp_almanac_agrees_with_sp3(shared):
    when = "2022-01-01T12:00:00"
    almanac = plan(shared, ["data/broadcast/MCCT_220106.agp"], when)
    truth = plan(shared, ["data/orbits/sp3/Testfile_20220101.eph"], when)
    sats = set(ids(almanac.satellites)) - {"G22"}  # out of service since December
    gaps = [np.linalg.norm(place_m(almanac, sat, when) - place_m(truth, sat, when)) for sat in sats]
    assert len(gaps) >= 28
    assert max(gaps) < 35e3  # 0.1°


def test_unhealthy_wins_in_any_order():
    healthy, unhealthy = samples.rinex(), samples.rinex(unhealthy=[4])
    for first, second in ((healthy, unhealthy), (unhealthy, healthy)):
        joined = first + second.partition("END OF HEADER\n")[2]
        assert ids(chosen(joined).left_out) == ids(chosen(first, second).left_out) == ["G04"]
    assert ids(chosen(samples.yuma(unhealthy=[4]) + samples.yuma()).left_out) == ["G04"]


def test_a_ten_bit_week_is_called_a_guess_until_dated_orbits_agree():
    assert any("a guess: it is taken as 2024-03-31" in text for text in chosen(samples.yuma()).warnings)
    assert complaints(chosen(samples.yuma(), samples.tle())) == complaints(chosen(samples.trimble())) == []
    wrong = samples.yuma(unhealthy=[4]).replace("Argument of Perigee(rad): 0.0", "Argument of Perigee(rad): 0.5")
    assert "is not used" in complaints(chosen(wrong, samples.tle()))[0]
    assert positions(wrong, samples.tle()) == pytest.approx(TRUTH, abs=20_000)


def test_an_almanac_of_2006_does_not_pass_for_2026(shared):
    found = plan(shared, ["data/orbits/yuma/test_input_yuma377.txt", ELEMENTS], "2026-07-01T00:00:00")
    assert {s.orbit.source for s in found.satellites} == {"gnss_2026-04-27.json"}
    assert {"G05", "G15"} <= set(ids(found.satellites))  # which were unhealthy in 2006


def test_the_table_is_that_of_august_and_keeps_the_earlier_names(shared):
    table, august = built_in_table(), seconds("2026-08-29T12:00:00")
    with open(shared / "reference/prn_2026-08-29.csv") as file:
        expected = {int(row["catalogue"]): row["sat"] for row in csv.DictReader(file)}
    assert {number: sat for number in table.letters if (sat := table.sat(number, august))} == expected
    assert [table.sat(number, seconds("2026-03-01T00:00:00")) for number in (61187, 24876)] == ["C49", "G13"]


def test_elements_alone_give_the_beidou_satellites_that_work(shared):
    found = plan(shared, [ELEMENTS], "2026-07-01T00:00:00")
    assert Counter(s.system for s in found.satellites)[System.BEIDOU] == 37
    assert {s.orbit.catalog: s.sat for s in found.satellites}[61187] == "C13"
    assert {"G24876", "E01", "E22", "C57"} <= set(ids(found.left_out))


def test_an_old_table_is_said_only_where_it_names_the_satellites():
    def table_warnings(*more):
        orbits = files(later, *more)
        found = Constellation.of(orbits, seconds("2027-06-01T00:00:00"), seconds("2027-06-01T01:00:00"))
        return [text for text in found.choose(Settings()).warnings if "PRN table" in text]

    later = samples.omm_json(samples.omm_records(EPOCH="2027-06-01T00:00:00"))
    assert "dates from 2026-08-29" in table_warnings()[0]
    assert table_warnings(samples.sinex(issued="27:140:00000")) == []
    assert not [text for text in chosen(samples.tle(), times=TIMES).warnings if "PRN table" in text]


@pytest.mark.parametrize("settings", [Settings(), EVERYTHING])
def test_the_default_download_gives_each_satellite_once_and_no_false_warning(shared, settings):
    when = "2026-04-30T10:00:00"
    found = plan(shared, [BKG, ELEMENTS], when, settings)
    assert found.warnings == ()
    lines = gzip.decompress((shared / BKG).read_bytes()).decode().partition("END OF HEADER")[2].splitlines()
    heard = {line[:3] for line in lines if line[:1] in ("G", "R", "E", "C")}
    assert heard - set(ids(found.satellites)) == {"E14", "E18", "R20"}  # unhealthy
    assert {"G06", "C21", "E03"} <= set(ids(found.satellites))  # not collected yet that day
    places = found.sky(seconds(when) + np.array([0, 3 * 3600])).positions_m
    gaps = np.linalg.norm(places[:, :, None] - places[:, None], axis=3).max(axis=0)
    assert not (gaps[np.triu_indices(len(gaps), 1)] < 200e3).any()


def test_only_a_whole_worldwide_day_shows_silence(shared):
    elements = "data/orbits/tle/gnss-20220115.txt"
    lines = gzip.decompress((shared / WHOLE_DAY).read_bytes()).decode()
    assert "\nE20 " not in lines
    whole = plan(shared, [WHOLE_DAY, elements], "2023-01-02T00:00:00")
    assert {s.sat: s.reason for s in whole.left_out}["E20"] == "silent"
    station = ["data/orbits/rinex3/CORD00ARG_R_20240920000_01D_MN.rnx.gz", "data/orbits/omm/active_2024-04-01.csv"]
    assert {"C01", "C06"} <= set(ids(plan(shared, station, "2024-04-01T12:00:00").satellites))  # never seen there


def test_bad_sbas_records_are_one_remark_and_only_with_sbas_on():
    text = (CASES / "nav_sbas_metres.rnx").read_text()
    record = text[text.rindex("S23") :].replace("3.866796400000e+07", "3.866796400000e+09")
    start_s = seconds(DECEMBER)
    found = Constellation.of(parse_orbits("file", (text + record * 6000).encode(), EPOCH_S), start_s, start_s)
    assert complaints(found.choose(Settings())) == []
    assert ["6,000 SBAS records" in warning for warning in complaints(found.choose(EVERYTHING))] == [True]


@pytest.mark.parametrize(("sat", "unused"), [("R05", "R26"), ("E12", "E06")])
def test_records_that_stray_into_an_unused_slot_are_no_new_satellite(shared, sat, unused):
    text = gzip.decompress((shared / WHOLE_DAY).read_bytes()).decode()
    (file,) = parse_orbits("file", text.replace(f"{sat} 2023 01 01 1", f"{unused} 2023 01 01 1", 4).encode(), 0)
    assert unused in file.warnings[0]
    assert len(file.orbits) == len(parse_orbits("file", text.encode(), 0)[0].orbits)


def test_good_health_ends_an_open_outage_though_the_prn_later_passes_on(shared, tmp_path):
    hours = (seconds("2022-11-22T09:00:00") - notice_samples.DAY.replace(tzinfo=UTC).timestamp()) / 3600
    (tmp_path / "old.nnu").write_text(notice_samples.nanu(2022103, "UNUSUFN", 21, hours))
    assert "G21" in ids(plan(shared, [WHOLE_DAY, tmp_path / "old.nnu"], "2023-01-01T12:00:00").satellites)
