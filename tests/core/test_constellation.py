"""Which satellites a plan uses: identity, health, age and the choice between sources."""

import gzip
from dataclasses import replace

import numpy as np
import pytest
import samples
from rtklib import Rtklib
from samples import EPOCH_S
from support import seconds
from test_orbit_formats import TIMES, TRUTH, chosen, files, positions

from gnss_planner.core import Constellation, PlannerError, Settings, System, read_orbits
from gnss_planner.core.orbits.health import is_healthy
from gnss_planner.core.orbits.orbit import OrbitFile

DAY = 86_400
EVERYTHING = Settings(systems=tuple(System))
BROADCAST = "rinex3/BRDC00IGS_R_20230010000_01D_MN.rnx.gz"


def ids(constellation):
    return [s.sat for s in constellation.satellites]


def test_each_satellite_comes_once_from_its_best_source():
    assert positions(samples.tle(), samples.yuma(), samples.sp3(), samples.rinex()) == pytest.approx(TRUTH, abs=0.1)
    kinds = [
        {s.orbit.kind.name for s in chosen(samples.tle(), samples.rinex(), times=TIMES + d * DAY).satellites}
        for d in (0, 10)
    ]
    assert kinds == [{"BROADCAST"}, {"ELEMENTS"}]


def test_health_from_an_almanac_applies_to_the_same_satellites_elements():
    assert "Health is unknown for 5 GPS satellites" in " ".join(chosen(samples.tle()).notes())
    found = Constellation.of(files(samples.tle(), samples.yuma(unhealthy=[4])), EPOCH_S + 5 * DAY, EPOCH_S + 6 * DAY)
    assert ids(found.choose(Settings())) == ["G02", "G03", "G05", "G06"]
    assert "Left out, unhealthy: G04." in found.choose(Settings()).notes()
    assert len(found.choose(Settings(include_unhealthy=True)).satellites) == 5
    with pytest.raises(PlannerError, match="3 usable satellites"):
        found.choose(Settings(exclude=frozenset({"G02"})))


def test_a_renumbered_satellite_is_known_by_where_it_is():
    found = chosen(samples.tle(), samples.rinex(rename={2: 3, 3: 17}, unhealthy=[2]), times=TIMES + 10 * DAY)
    assert ids(found) == ["G04", "G05", "G06", "G17"]
    assert [s.sat for s in found.left_out] == ["G03"]


def test_a_supplied_metadata_file_updates_the_table_unless_it_is_older():
    moved = {28474: 30}
    assert ids(chosen(samples.tle(), samples.sinex(moved)))[-1] == "G30"
    assert ids(chosen(samples.tle(), samples.sinex(moved, issued="21:001:00000")))[0] == "G02"


def test_newcomers_are_kept_and_strangers_and_transfer_orbits_are_not():
    base = samples.omm_records()[0]
    records = [
        {**base, "NORAD_CAT_ID": 90001, "OBJECT_NAME": "GPS BIII-11 (PRN 02)"},
        {**base, "NORAD_CAT_ID": 90002, "OBJECT_NAME": "NAVSTAR 99 (USA 999)"},
        {**base, "NORAD_CAT_ID": 90003, "OBJECT_NAME": "COSMOS 2700", "MEAN_MOTION": 2.13102, "INCLINATION": 64.8},
        {**base, "NORAD_CAT_ID": 90004, "OBJECT_NAME": "GPS BIII-12", "MEAN_MOTION": 4.03, "ECCENTRICITY": 0.59},
        {**base, "NORAD_CAT_ID": 90005, "OBJECT_NAME": "COSMOS 2701", "MEAN_MOTION": 15.1},
        {**base, "NORAD_CAT_ID": 90006, "OBJECT_NAME": "FALCON 9 R/B"},
        {**base, "NORAD_CAT_ID": 90007, "OBJECT_NAME": "GSAT-30", "MEAN_MOTION": 1.0027, "INCLINATION": 0.1},
        base,
    ]
    found = chosen(samples.omm_json(records))
    assert ids(found) == ["G02", "G90002", "R90003"]
    assert found.satellites[0].orbit.catalog == 90001
    assert [s.sat for s in found.left_out] == ["G28474", "G90004"]


@pytest.mark.parametrize(
    ("letter", "word", "healthy"),
    [
        ("G", 0, True),
        ("G", 1, False),
        ("J", 1, True),
        ("J", 16, True),
        ("J", 63, False),
        ("E", 390, False),
        ("E", 384, True),
    ],
)
def test_health_words(letter, word, healthy):
    assert is_healthy(letter, word) is healthy


def test_old_orbits_warn_and_very_old_ones_are_refused():
    assert not [w for w in chosen(samples.tle(), times=TIMES + 13 * DAY).warnings if "14 days" in w]
    for days in (15, -15):
        assert "more than 14 days" in " ".join(chosen(samples.tle(), times=TIMES + days * DAY).warnings)
    with pytest.raises(PlannerError, match="from 2024-03-31, more than a year"):
        chosen(samples.tle(), times=TIMES + 400 * DAY)


def test_sp3_is_never_extrapolated_nor_bridged():
    with pytest.raises(PlannerError, match="span 2024-03-31 08:59:42 to 2024-03-31 14:59:42 UTC"):
        chosen(samples.sp3(), times=EPOCH_S + np.array([0, 3 * 3600.0]))
    assert positions(samples.sp3(last=-1), samples.sp3(first=0)) == pytest.approx(TRUTH, abs=0.1)
    assert positions(samples.sp3(scale="UTC")) == pytest.approx(TRUTH, abs=0.1)
    with pytest.raises(PlannerError, match="never extrapolated"):
        chosen(samples.sp3(last=-3), samples.sp3(first=3))
    gappy = chosen(samples.sp3(missing=[(2, 0)]))
    assert np.isnan(gappy.sky(TIMES).positions_m[:, 0, 0]).tolist() == (np.abs(TIMES + 18 - EPOCH_S) < 900).tolist()
    assert "gaps for G02" in " ".join(gappy.warnings)
    assert "only the other orbit files" in chosen(samples.sp3(), samples.tle(), times=TIMES + DAY).warnings[0]


def real(shared, name, times, settings=EVERYTHING):
    return Constellation.of(read_orbits([shared / "data/orbits" / name], times[0]), times[0], times[-1]).choose(
        settings, 1
    )


def errors_m(shared, name, truth_name, times):
    sky, truth = real(shared, name, times).sky(times), real(shared, truth_name, times).sky(times)
    sky, truth = sky.only(truth.sats), truth.only(sky.sats)
    return dict(zip(sky.sats, np.nanmax(np.linalg.norm(sky.positions_m - truth.positions_m, axis=2), axis=0)))


def test_every_real_file_loads_without_a_damaged_record(shared):
    paths = sorted((shared / "data/orbits").glob("*/*"))
    assert len(paths) > 40
    for file in read_orbits(paths, 1.6e9):
        assert (file.orbits or file.prn_table) and not file.warnings, file.name


def test_broadcast_orbits_are_within_20_m_of_sp3(shared):
    times = seconds("2023-01-01T00:00:00") + np.arange(0, 85_000, 700.0)
    errors = errors_m(shared, BROADCAST, "sp3/COD0MGXFIN_20230010000_01D_05M_ORB.SP3.gz", times)
    assert {sat[0] for sat in errors} == set("GRECJ")
    assert len(errors) == 114
    assert max(errors.values()) < 20


def test_beidou_geostationary_sbas_and_navic_agree_with_rtklib(shared, tmp_path):
    (tmp_path / "nav.rnx").write_bytes(gzip.decompress((shared / "data/orbits" / BROADCAST).read_bytes()))
    rtklib = Rtklib()
    rtklib.read(tmp_path / "nav.rnx")
    times = seconds("2023-01-01T00:00:00") + np.arange(500, 85_000, 4100.0)
    sky, compared = real(shared, BROADCAST, times).sky(times), set()
    for index, sat in enumerate(sky.sats):
        if sat[0] in "SI" or sat in ("C01", "C02", "C03", "C04", "C05", "C59", "C60"):
            gaps = np.linalg.norm([rtklib.position(sat, t) for t in times] - sky.positions_m[:, index], axis=1)
            if np.isfinite(gaps).any():
                assert np.nanmax(gaps) < 20, sat
                compared.add(sat)
    assert compared >= {"C01", "C05", "C60", "I02", "S31", "S35"}


@pytest.mark.parametrize(
    ("name", "truth", "start", "hours", "count"),
    [
        ("omm/gnss_2026-04-27.json", "sp3/IGS0OPSFIN_20261200945_02H30M_15M_ORB.SP3", "2026-04-30T10:00:00", 2, 31),
        ("tle/gnss_2026-04-27.tle", "sp3/IGS0OPSFIN_20261200945_02H30M_15M_ORB.SP3", "2026-04-30T10:00:00", 2, 31),
        ("tle/gnss-20220115.txt", "sp3/Testfile_20220101.eph", "2022-01-01T00:00:00", 23, 115),
        ("galileo_xml/2022-01-04.xml", "sp3/Testfile_20220101.eph", "2022-01-01T00:00:00", 23, 22),
        ("glonass_agl/MCCJ_211226.agl", "sp3/Testfile_20220101.eph", "2022-01-01T00:00:00", 23, 19),
        ("yuma/almyuma_01jan2020.txt", "rinex2/brdc0010.20n", "2020-01-01T00:00:00", 23, 30),
        ("sem/current_week862.al3", "yuma/yuma_week862.txt", "2016-03-02T00:00:00", 23, 29),
        ("rinex3/rref001m00.25p", "sp3/COD0MGXFIN_20250010000_01D_05M_ORB.SP3", "2025-01-01T00:00:00", 23, 37),
        ("rinex2/brdc0130.22g", "tle/gnss-20220115.txt", "2022-01-17T00:00:00", 23, 21),
    ],
)
def test_almanacs_elements_and_aged_navigation_files_are_within_a_tenth_of_a_degree(
    shared, name, truth, start, hours, count
):
    errors = errors_m(shared, name, truth, seconds(start) + np.arange(0, hours, 0.25) * 3600)
    assert len(errors) >= count
    assert max(
        error / (19.1e6 if sat[0] == "R" else 23.2e6 if sat[0] == "E" else 20.1e6) for sat, error in errors.items()
    ) < np.radians(0.1)


def test_trimble_ids_name_the_right_satellites(shared):
    times = seconds("2023-02-19T00:00:00") + np.arange(0, 85_000, 3000.0)
    errors = errors_m(shared, "trimble/Almanac.alm", "sp3/COD0MGXFIN_20230500000_01D_05M_ORB.SP3.gz", times)
    assert len(errors) == 113
    # The file's single decimal of √a allows 25 km a day along track, and its GLONASS nodes are 0.1° off.
    assert max(errors.values()) < 120e3
    assert np.median([error for sat, error in errors.items() if sat[0] in "EC"]) < 15e3


def test_a_celestrak_group_is_not_a_list_of_working_satellites(shared):
    found = real(shared, "omm/gnss_2026-04-27.json", np.array([seconds("2026-04-27T00:00:00")]))
    names = {s.name: s.sat for s in found.satellites}
    assert [
        names[n]
        for n in ("GSAT0201 (GALILEO 5)", "COSMOS 2456 (730)", "QZS-2 (QZSS/PRN 194)", "GSAT-8 (GAGAN/PRN 127)")
    ] == ["E18", "R01", "J02", "S27"]
    assert {s.name for s in found.left_out} >= {"GPS BIII-10", "NVS-02 (IRNSS-1K)", "GSAT0205 (GALILEO 9)"}
    assert sum(sat[0] == "R" for sat in names.values()) == 24


def test_a_whole_catalogue_yields_the_same_gps_satellites_as_the_group(shared):
    times, gps = np.array([seconds("2024-04-01T00:00:00")]), Settings(systems=(System.GPS,))
    assert ids(real(shared, "omm/active_2024-04-01.csv", times, gps)) == ids(
        real(shared, "omm/gps-ops_2024-04-01.csv", times, gps)
    )
    assert len(real(shared, "omm/active_2024-04-01.csv", times).satellites) < 170


def test_a_satellite_renumbered_between_two_files_counts_once():
    both = [
        replace(o, source=name)
        for name, text in (("a", samples.sp3()), ("b", samples.rinex(rename={2: 17})))
        for o in files(text)[0].orbits
    ]
    assert ids(Constellation.of([OrbitFile("both", orbits=both)], TIMES[0], TIMES[-1])) == [
        "G02",
        "G03",
        "G04",
        "G05",
        "G06",
    ]
