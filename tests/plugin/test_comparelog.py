"""NMEA logs, and the prediction beside them."""

import random

import numpy as np
import pytest
from nmea_samples import EPOCH, fixes_of, gga, sentences
from support import Failed, loaded, seconds

from gnss_planner import core
from gnss_planner.core.logs.comparison import Comparer
from gnss_planner.core.logs.implied_mask import implied_mask_text
from gnss_planner.core.logs.places import ReceiverTrack
from gnss_planner.core.logs.reading import read_log

SP3 = "data/orbits/sp3/COD0MGXFIN_20250010000_01D_05M_ORB.SP3"
ROSALIA = "data/nmea/ROS{}01TUW_R_20250011200_15M_05S_AA.nmea"


def saved(folder, content):
    (folder / "log.nmea").write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / "log.nmea"


def test_midnight_noise_and_bad_checksums_are_ordinary(tmp_path):
    spoiled = sentences(gga("000001.00"), "GPGSV,1,1,01,31,40,083,46").replace("4530", "4531")
    later = sentences("GPRMC,000000.00,A,4530.000,S,00715.000,W,0,0,010125,,")
    log = read_log(saved(tmp_path, b"\xb5b\x00\xff" + EPOCH.encode() + b"\x00$\x93" + (later + spoiled).encode()))
    first, second = fixes_of(log)
    assert (first.utc_s, second.utc_s) == (seconds("2024-12-31T23:59:59"), seconds("2025-01-01T00:00:00"))
    assert (first.lon_deg, first.lat_deg, first.pdop, first.nsat) == (-7.25, -45.5, 1.9, 7)
    assert first.used == {"G05", "G07", "E05"}
    assert first.tracked == {"G05": (83, 40), "S35": (190, 30), "R02": (100, 20)}
    assert (log.rejected, second.tracked) == (1, None)


def test_a_log_with_no_date_or_no_position_says_so(run, tmp_path):
    with pytest.raises(Failed, match=r"no date.*START"):
        run("comparelog", LOG=saved(tmp_path, EPOCH), ORBIT_SOURCE=1)
    dated = run("comparelog", LOG=tmp_path / "log.nmea", ORBIT_SOURCE=1, START="2026-01-05")
    assert dated.rows()[0]["time"] == seconds("2026-01-05T23:59:59")
    with pytest.raises(Failed, match="no position"):
        run("comparelog", LOG=saved(tmp_path, "hello"), ORBIT_SOURCE=1)


def test_a_mutated_log_gives_a_result_or_our_error(tmp_path):
    dice = random.Random(0)
    bodies = [line[1:-3] for line in EPOCH.split()] + ["GPZDA,235959.00,31,12,2024,,"]
    for _ in range(400):
        fields = "\n".join(bodies).split(",")
        for _ in range(3):
            fields[dice.randrange(len(fields))] = dice.choice(["", "x", "-5", "99999999999", "1e999", "0", ","])
        try:
            fixes = fixes_of(read_log(saved(tmp_path, sentences(*",".join(fields).split("\n")))))
        except core.PlannerError:
            continue
        assert all(abs(fix.lat_deg) <= 90 for fix in fixes)


def test_a_static_log_implies_the_wall_beside_it(run, tmp_path):
    times = seconds("2026-04-27T00:00:00") + np.arange(0, 86_000, 240.0)
    sky = (
        core.Constellation.of([core.nominal_orbits()], times[0], times[-1])
        .choose(core.Settings(systems=(0,)))
        .sky(times)
    )
    text = ""
    for time, azimuths, elevations in zip(times, *core.look_angles(-7.25, -45.5, 2, sky.positions_m)[:2]):
        clock = str(np.datetime64(int(time), "s"))[11:].replace(":", "")
        seen = [
            (i, az, el) for i, (az, el) in enumerate(zip(azimuths, elevations), 1) if el > (35 if 60 <= az < 120 else 0)
        ]
        text += sentences(
            f"GPZDA,{clock},27,04,2026,,",
            gga(clock, len(seen)),
            *(f"GPGSV,1,1,01,{i},{el:.0f},{az:.0f},40" for i, az, el in seen),
        )
    asked = {"LOG": saved(tmp_path, text), "ORBIT_SOURCE": 1, "CUTOFF": 0}
    blind = run("comparelog", OBSERVED_MASK=tmp_path / "mask.csv", REPORT=tmp_path / "r.html", OUTPUT=loaded(), **asked)
    horizon = core.read_mask(tmp_path / "mask.csv").horizon.elevation_deg
    assert np.median(horizon[60:120]) == pytest.approx(35, abs=2)
    assert horizon[60:120].max() <= 35
    assert horizon[np.r_[0:60, 120:360]].max() == 0
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count("data:image/png") == 2
    informed = run("comparelog", MASK=tmp_path / "mask.csv", **asked)
    misses = [np.abs(result.column("nsat_pred") - result.column("nsat_obs")).mean() for result in (blind, informed)]
    assert misses[1] < misses[0] / 5


@pytest.mark.parametrize(
    ("name", "epochs"),
    [
        ("skytraq-dgps.log", 96),
        ("ublox-f9p-hpnmea.log", 9),
        ("quectel-l76k-nmea.log", 151),
        ("budapest_2005-03-31.nmea", 1714),
    ],
)
def test_every_real_log_is_read(run, shared, name, epochs):
    result = run("comparelog", LOG=shared / "data/nmea" / name, ORBIT_SOURCE=1)
    assert len(result.rows()) == epochs
    assert np.nanmedian(result.column("nsat_obs")) >= 4


@pytest.mark.parametrize("station", "RA")
def test_rosalias_receivers_agree_on_angles(shared, station):
    log = read_log(shared / ROSALIA.format(station))
    times = log.epochs["utc_s"]
    orbits = core.Constellation.of(core.read_orbits([shared / SP3], times[0]), times[0], times[-1])
    at, comparer = ReceiverTrack.of(log, None, True), Comparer(log, orbits, orbits, core.Settings())
    found = comparer.compare(at, lambda *place: core.outlooks(core.Sites.at(*place))).sightings
    assert len(log) == 180
    assert found.tracked.sum() > 5000
    # Half a degree of rounding, and the few seconds for which the receiver holds its angles.
    assert np.nanmax(np.abs([found.elevation_error_deg, found.azimuth_error_deg])) < 0.55


@pytest.mark.parametrize("station", "RA")
def test_rosalias_receivers_agree_on_pdop(run, shared, station):
    orbits = [str(shared / SP3), str(shared / "data/orbits/rinex3/rref001m00.25p")]
    result = run("comparelog", LOG=shared / ROSALIA.format(station), ORBITS=orbits)
    gaps = np.abs(result.column("pdop_used") - result.column("pdop_obs"))
    assert np.isfinite(gaps).sum() == 180
    assert np.nanmax(gaps) <= 0.05  # the receiver gives one decimal


def test_directions_that_no_satellite_crossed_are_not_invented(tmp_path):
    (tmp_path / "mask.csv").write_text(implied_mask_text({40: 30.0, 45: 32.0, 200: 25.0}))
    horizon = core.read_mask(tmp_path / "mask.csv").horizon.elevation_deg
    assert horizon.tolist() == [0] * 40 + [30] * 5 + [32] * 5 + [0] * 150 + [25] * 5 + [0] * 155
    assert "\n120," not in (tmp_path / "mask.csv").read_text()


def test_dates_over_long_gaps_cold_starts_and_long_satellite_lists(tmp_path):
    def times(*bodies):
        return [fix.utc_s / 3600 for fix in fixes_of(read_log(saved(tmp_path, sentences(*bodies)), 0))]

    rmc = "GPRMC,{},A,4530.000,S,00715.000,W,0,0,{},,".format
    assert times(gga("060000"), gga("190000"), gga("080000")) == [6, 19, 32]
    assert times("GPZDA,000005,06,01,1980,,", gga("060000")) == [6]
    first, second = times(rmc("060000", "010125"), gga("070000"), rmc("070000", "050125"))
    assert second - first == 97
    gsa = "GPGSA,A,3," + ",".join(map(str, range(1, 17))) + ",1.8,1.0,1.5"
    lost = "GPGGA,,,,,,0,00,,,M,,M,,", "GPRMC,,V,,,,,,,,,,N", "GPGSV,1,1,01,31,40,083,46"
    (fix,) = fixes_of(read_log(saved(tmp_path, sentences(gga("060000"), gsa, *lost)), 0))
    assert (fix.pdop, len(fix.used), fix.tracked) == (1.8, 16, None)


@pytest.mark.parametrize("without", ["$none", "$GAGSV"])
def test_an_open_sky_log_implies_no_wall(run, shared, tmp_path, without):
    lines = (shared / ROSALIA.format("R")).read_text().splitlines(keepends=True)
    log = saved(tmp_path, "".join(line for line in lines if not line.startswith(without)))
    run("comparelog", LOG=log, ORBITS=[str(shared / SP3)], OBSERVED_MASK=tmp_path / "mask.csv")
    horizon = core.read_mask(tmp_path / "mask.csv").horizon
    assert horizon.sky_pct(10) > 98


def test_a_fix_far_from_the_parking_place_is_predicted_where_it_is(run, valley_dem, tmp_path):
    def rmc(second, minutes):
        return f"GPRMC,0800{second:02d},A,46{minutes:07.4f},N,00900.0000,E,0,0,270426,,,{'F' if second else 'R'}"

    log = saved(tmp_path, sentences(*(rmc(second, 57.2118) for second in range(20)), rmc(30, 48)))
    found = run("comparelog", LOG=log, DEM=valley_dem, ORBIT_SOURCE=1, TRUTH="500003,5200004 [EPSG:32632]")
    assert [row["note"] for row in found.rows()] == [None] * 20 + ["outside the DEM"]
    assert found.column("err_obs")[:20] == pytest.approx(5, abs=0.1)
    assert [(row["fix_obs"], row["status"]) for row in found.rows()[:2]] == [(1, "fixed"), (0, "float")]
    assert "RTK fix 5% of the time" in found.log
    assert run("comparelog", LOG=log, DEM=valley_dem, ORBIT_SOURCE=1).rows()[-1]["nsat_pred"] is None


def test_rinex_is_solved_or_stands_at_its_header(run, shared, tmp_path):
    log, asked = shared / "data/receivers/pairs/static_rover.obs.gz", {"TRUTH": "136.97757549,35.13469901 [EPSG:4326]"}
    asked |= {"REPORT": tmp_path / "r.html", "OBSERVED_MASK": tmp_path / "m.csv", "INTERVAL": 10}
    found = run("comparelog", LOG=log, ORBITS=[str(shared / "data/receivers/pairs/static_base.nav.gz")], **asked)
    assert 30 <= len(found.rows()) <= 31
    assert found.column("err_obs").max() < 3.5
    assert found.column("good_obs") == pytest.approx(found.column("good_pred"), rel=0.2)
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count("data:image/png") == 3
    assert core.read_mask(tmp_path / "m.csv").horizon.sky_pct(10) > 95
    blind = run("comparelog", LOG=log, ORBIT_SOURCE=1, INTERVAL=60)
    assert "position in its header" in blind.warnings
    assert np.isnan(blind.column("err_obs")).all()
    with pytest.raises(Failed, match="states none"):
        run("comparelog", LOG=shared / "data/receivers/pairs/klt_rover.obs.gz", ORBIT_SOURCE=1)
