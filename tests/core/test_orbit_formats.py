"""Reading orbit files, on samples whose orbits are known in closed form."""

import gzip
import random

import numpy as np
import pytest
import samples
from samples import EPOCH_S, GPS, SAVED, true_position, zipped

from gnss_planner.core import Constellation, PlannerError, Settings, System, look_angles, read_orbits
from gnss_planner.core.frames import lon_lat_deg
from gnss_planner.core.orbits import reading
from gnss_planner.core.orbits.reading import parse_orbits

TIMES = EPOCH_S + np.arange(-5000, 5001, 1234.0)
TRUTH = np.array([[true_position(prn, t) for prn in GPS] for t in TIMES])
ORBIT_FORMATS = [name for name in samples.ALL if name != "sinex"]


def files(*contents):
    return [f for c in contents for f in parse_orbits("file", c.encode() if isinstance(c, str) else c, EPOCH_S)]


def chosen(*contents, times=TIMES):
    return Constellation.of(files(*contents), times[0], times[-1]).choose(Settings(systems=tuple(System)), 1)


def positions(*contents, times=TIMES):
    return chosen(*contents, times=times).sky(times).positions_m


@pytest.mark.parametrize("name", samples.EXACT)
def test_keplerian_and_precise_formats_give_the_known_orbit(name):
    assert chosen(samples.ALL[name]()).sky(TIMES).sats == ("G02", "G03", "G04", "G05", "G06")
    assert positions(samples.ALL[name]()) == pytest.approx(TRUTH, abs=0.1)


@pytest.mark.parametrize("name", samples.ELEMENTS)
def test_elements_come_out_earth_fixed_and_equal_sgp4_itself(name):
    from sgp4.api import Satrec

    found = positions(samples.ALL[name]())
    # SGP4's perturbations, which the closed form lacks, move a GPS satellite by some kilometres.
    assert found == pytest.approx(TRUTH, abs=20_000)
    direct = Satrec.twoline2rv(*samples.tle().splitlines()[1:3])
    teme = np.array([direct.sgp4(2440587.5, t / 86400)[1] for t in TIMES]) * 1000
    assert found[:, 0, 2] == pytest.approx(teme[:, 2], abs=2)
    assert np.hypot(*found[:, 0, :2].T) == pytest.approx(np.hypot(*teme[:, :2].T), abs=2)


def test_galileo_xml_counts_from_the_design_orbit_and_its_issue_date():
    truth = [[true_position(prn, t, 29_600_000**0.5, 56) for prn in GPS] for t in TIMES]
    assert positions(samples.galileo_xml()) == pytest.approx(np.array(truth), abs=2)


def test_agl_crosses_the_equator_in_moscow_time_once_a_draconic_period():
    lon, lat = lon_lat_deg(positions(samples.agl(), times=EPOCH_S + np.array([0, 17 * 40544.0])))
    assert lon[0] == pytest.approx([node for _, node, _ in GPS.values()], abs=1e-6)
    assert lat == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("version", [2, 3, 4])
def test_rinex_carries_klobuchar_and_ura(version):
    sky = chosen(samples.rinex(version)).sky(TIMES)
    assert sky.klobuchar == pytest.approx((1.1e-8, 1.5e-8, -6e-8, -1.2e-7, 1.2e5, 1.6e4, -2.6e5, 6.6e4))
    assert list(sky.ura_m) == [2.8] * 5


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("name", ORBIT_FORMATS)
def test_files_as_people_save_them_read_the_same(name, form):
    text = samples.ALL[name]()
    assert np.array_equal(positions(SAVED[form](text)), positions(text))
    assert not files(SAVED[form](text))[0].damaged
    assert not files(SAVED[form](text))[0].cut_off


def test_unix_compress():
    """Codes packed as the format defines them, through a change of width."""
    text = samples.yuma().encode()
    table, codes, word = {bytes([i]): i for i in range(256)}, [], b""
    for byte in (text[i : i + 1] for i in range(len(text))):
        if word + byte not in table:
            codes.append(table[word])
            table[word + byte], word = len(table) + 1, b""
        word += byte
    codes.append(table[word])
    packed, start = b"\x1f\x9d\x90", 0
    for width in (9, 10, 11):
        part = codes[start : start + 2 ** (width - 1)]
        packed += sum(code << (width * i) for i, code in enumerate(part)).to_bytes(-(-len(part) * width // 8), "little")
        start += len(part)
    assert len(codes) > 256
    assert np.array_equal(positions(packed), positions(text))


def test_tle_without_names_with_alpha5_and_comments():
    bare = "# none\n" + "\n".join(line for line in samples.tle().splitlines() if line[0] in "12")
    assert np.array_equal(positions(bare), positions(samples.tle()))
    assert [o.catalog for o in files(samples.tle(lambda n: f"J{n % 10000:04d}"))[0].orbits][:2] == [188474, 180294]


def test_a_catalogue_number_that_sgp4_would_refuse():
    record = samples.omm_records(NORAD_CAT_ID=400_001, OBJECT_NAME="GPS BIIIF-1")[:1]
    sky = chosen(samples.omm_json(record)).sky(TIMES)
    assert sky.sats == ("G400001",)
    assert np.isfinite(sky.positions_m).all()


def test_omm_through_a_spreadsheet():
    text = samples.omm_csv()
    assert np.array_equal(positions(text.replace(",", ";").replace(".", ",")), positions(text))
    for epoch in ("31/03/2024 12:00", "3/31/24 12:00 PM", "2024-03-31 12:00", "45382.5"):
        rewritten = text.replace(f"{samples.EPOCH}.000000", epoch).replace(f"{samples.EPOCH}.086400", epoch)
        assert positions(rewritten)[:, :4] == pytest.approx(positions(text)[:, :4])
        assert "lost their seconds" in " ".join(chosen(rewritten).warnings)
    for epoch, message in (
        ("00:07.2", "rest of the date and time is lost"),
        ("03/04/2024 12:00", "day from the month"),
    ):
        with pytest.raises(PlannerError, match=message):
            files(text.replace(f"{samples.EPOCH}.000000", epoch).replace(f"{samples.EPOCH}.086400", epoch))


@pytest.mark.parametrize(
    ("name", "old", "new", "line"),
    [
        ("tle", "2 40294  55.0000", "2 40294  55.0001", 6),
        ("csv", "40294", "4O294", 3),
        ("json", "40294", "4O294", 14),
        ("kvn", "40294", "", 12),
        ("xml", "40294", "x", 4),
        ("yuma", "ID: 03", "ID: x3", 16),
        ("sem", "\n3\n60\n1\n", "\n3\n60\nx\n", 13),
        ("trimble", "    70.000", "    7x.000", 1),
        ("rinex3", "G03 2024 03", "G03 2024 13", 13),
        ("rinex4", "G03 2024 03", "G03 2024 13", 19),
        ("galileo", "<SVID>03", "<SVID>x3", 3),
        ("agl", " 3   1  1  31 03", " 3   1  1  31 13", 5),
    ],
)
def test_a_damaged_record_is_skipped_with_its_line(name, old, new, line):
    text = samples.ALL[name]()
    assert old in text
    found = chosen(text.replace(old, new))
    assert [s.sat[1:] for s in found.satellites] == ["02", "04", "05", "06"]
    assert f"damaged record at line {line}:" in found.warnings[0]


@pytest.mark.parametrize(
    ("content", "seems"),
    [
        (b"", "is empty"),
        (b"<!DOCTYPE html><html><body>404</body></html>", "web page"),
        (f"{'3.04':>9}{'':11}{'OBSERVATION DATA':20}{'M':20}RINEX VERSION / TYPE".encode(), "observation file"),
        (b"\x01\x00\x05Trimble SSF\x00\x00", "Trimble SSF"),
        (b"No GP data found", "CelesTrak"),
        (samples.rinex()[:400].encode(), "RINEX navigation, but has no usable record"),
        (samples.tle()[:100].encode(), "TLE, but has no usable record"),
        (b'<!DOCTYPE ndm [<!ENTITY a "aaaa">]><ndm>&a;</ndm>', "never expanded"),
    ],
)
def test_a_file_with_nothing_usable_says_what_it_seems_to_be(content, seems):
    with pytest.raises(PlannerError, match=rf"{seems}.*Accepted are TLE"):
        files(content)


def test_sizes_past_the_limit_and_broken_archives_are_refused(tmp_path, monkeypatch):
    with pytest.raises(PlannerError, match="cut off"):
        files(gzip.compress(samples.sp3().encode())[:-40])
    monkeypatch.setattr(reading, "MAX_BYTES", 1_000_000)
    for bomb in (gzip.compress(bytes(2_000_000)), zipped(a=bytes(600_000), b=bytes(600_000))):
        with pytest.raises(PlannerError, match="unpacks to more than the limit of 1 MB"):
            files(bomb)
    (tmp_path / "big").write_bytes(bytes(1_100_000))
    for path, message in (
        (tmp_path / "big", "limit is 1 MB"),
        (tmp_path, "folder"),
        (tmp_path / "no", "cannot be read"),
    ):
        with pytest.raises(PlannerError, match=message):
            read_orbits([path], EPOCH_S)


def mutated(data, dice):
    data = bytearray(data)
    if dice.random() < 0.3:
        return bytes(data[: dice.randrange(len(data))])
    for _ in range(dice.choice([1, 2, 10])):
        at = dice.randrange(len(data))
        noise = dice.choice(
            [b"", b"\n", b" ", b"-", b"0", b"9", b"e", b"e99", b"nan", b"{", b'"', "²".encode(), dice.randbytes(1)]
        )
        data[at : at + dice.choice([0, 1, 1, 1, 30])] = noise
    return bytes(data)


def survive(data, near_s, dice, rounds):
    """Returns how many mutants still gave a sky."""
    skies = 0
    for _ in range(rounds):
        try:
            found = Constellation.of(parse_orbits("file", mutated(data, dice), near_s), near_s, near_s + 600)
            sky = found.choose(Settings(systems=tuple(System), include_unhealthy=True), 1).sky(
                near_s + np.array([0, 600.0])
            )
        except PlannerError:
            continue
        assert not np.isinf(look_angles(0, 0, 0, sky.positions_m)).any()
        skies += 1
    return skies


@pytest.mark.parametrize("name", [*samples.ALL, "gzip", "zip"])
def test_a_mutated_sample_gives_a_result_or_our_error(name):
    data = SAVED[name](samples.tle()) if name in SAVED else samples.ALL[name]().encode()
    assert survive(data, EPOCH_S, random.Random(name), 250) > 20 or name in ("sinex", "gzip", "zip")


@pytest.mark.parametrize(
    "name", ["rinex3/rref001m00.25p", "rinex4/233h_rnx.nav", "trimble/Almanac.alm", "sp3/igr22340.sp3.Z"]
)
def test_a_mutated_real_file_gives_a_result_or_our_error(shared, name):
    data = (shared / "data/orbits" / name).read_bytes()
    near_s = float(np.median(parse_orbits(name, data, EPOCH_S)[0].orbits[0].model.reference_s))
    assert survive(data, near_s, random.Random(name), 30) > 0


@pytest.mark.parametrize("name", ORBIT_FORMATS)
def test_a_cut_inside_a_line_never_loses_a_satellite_silently(name):
    text, silent = samples.ALL[name](), []
    for end in range(len(text) // 2, len(text) - 1):
        # A cut at the end of a line, or between two of RINEX's fields, can leave a file whole by every sign.
        before, after = text[:end].rpartition("\n")[2], text[end:].partition("\n")[0]
        if not before.strip() or len(after) < 2 or (name.startswith("rinex") and after[0] == " " != before[-1]):
            continue
        try:
            (file,) = files(text[:end])
        except PlannerError:
            continue
        if len(file.orbits) < len(GPS) and not file.warnings:
            silent.append(text[end - 30 : end])
    assert not silent


def test_a_second_format_in_a_file_is_not_dropped_silently():
    assert "YUMA almanac, which is not read" in files(samples.tle() + samples.yuma())[0].warnings[-1]


def test_one_damaged_sp3_epoch_is_bridged():
    text = samples.sp3().replace("*  2024  3 31 12  0", "*  2O24  3 31 12  0")
    assert positions(text) == pytest.approx(TRUTH, abs=0.1)
