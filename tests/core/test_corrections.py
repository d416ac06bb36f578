"""Real bases, the centimetres of a fix, a rise, scintillation and Bullington's loss."""

from dataclasses import replace

import numpy as np
import pytest
from pyproj import Geod
from test_physics import random_place
from test_reception import SKY, UTC_S
from test_terrain import ORIGIN

from gnss_planner import core
from gnss_planner.core.atmosphere.scintillation import scintillation_warnings
from gnss_planner.core.corrections.bases import serving
from gnss_planner.core.corrections.bullington import RadioProfiles, knife_edge_db
from gnss_planner.core.reception import textbook
from gnss_planner.core.timescales import UTC

GEOD = Geod(ellps="WGS84")


def base_at(km, **more):
    return core.Bases.at(*GEOD.fwd(*ORIGIN, 70, km * 1000)[:2], **more)


def planned(bases=None, count=1, sky=SKY, obstructions=None, **settings):
    """Sites a metre apart, with their antennas 2 m above the level 0."""
    sites = core.Sites.at(ORIGIN[0], ORIGIN[1] + np.arange(count) * 1e-5, z_m=0)
    return core.plan(sites, sky, obstructions or core.Obstructions(), core.Settings(bases=bases, **settings))


@pytest.mark.parametrize("spread_deg", [0.01, 3, 85])
def test_the_nearest_base_is_that_of_a_plain_search(spread_deg):
    rng = np.random.default_rng(4)
    (lon, lat), (base_lon, base_lat) = (
        rng.uniform(-spread_deg, spread_deg, (2, n)) + np.c_[[179, 0]] for n in (300, 400)
    )
    sites, bases = core.Sites.at(lon, lat), core.Bases.at(base_lon, base_lat, name=list(map(str, range(400))))
    plain_km = (
        GEOD.inv(*(np.array(a) for a in np.broadcast_arrays(lon[:, None], lat[:, None], base_lon, base_lat)))[2] / 1000
    )
    links = bases.links(sites, np.zeros(300))
    assert links.km == pytest.approx(plain_km.min(axis=1))
    assert links.name.tolist() == list(map(str, plain_km.argmin(axis=1)))
    assert serving(base_lon, base_lat, sites).tolist() == sorted(set(plain_km.argmin(axis=1)))


def test_of_streams_from_one_place_the_fullest_serves():
    bases = core.Bases.at(9, 47, systems=["", "G", "GREC", "GR"], name=["unknown", "old", "full", "two"])
    assert bases.links(core.Sites.at(9.1, 47), np.zeros(1)).name[0] == "full"


@pytest.mark.parametrize("count", [1, 6], ids=["lone", "cluster"])
def test_a_base_is_its_distance_and_its_systems(count):
    street = core.Obstructions(mask=core.Horizon.of(30))
    found = planned(base_at(22, systems="GR"), count, obstructions=street)
    two = SKY.only({sat for sat in SKY.sats if sat[0] in "GR"})
    as_rover, as_before = (planned(None, count, sky, street, base_km=22) for sky in (two, SKY))
    has_fix = np.isfinite(as_rover.dop.pdop)
    for name in ("rtk", "rtk_h", "rtk_v"):
        assert getattr(found.dop, name)[has_fix] == pytest.approx(getattr(as_rover.dop, name)[has_fix], 1e-3, 0.05)
    for name in ("nsat", "pdop", "herr", "good", "h95"):
        assert getattr(found.dop, name) == pytest.approx(getattr(as_before.dop, name), rel=1e-5)
    assert found.summary["rtk_pct"][0] < as_before.summary["rtk_pct"][0] - 10


def test_neighbours_with_different_bases_each_get_their_own():
    lat = ORIGIN[1] + np.array([-0.1, 0.1 + 5e-5])
    bases = core.Bases.at(ORIGIN[0], lat, systems=["GE", "GREC"], height_m=[2, -998])
    together = planned(bases, 6)
    assert together.summary["rise_m"].tolist() == [0, 0, 0, 1000, 1000, 1000]
    for site in (0, 5):
        alone = core.plan(together.outlook.sites[site], SKY, settings=core.Settings(bases=bases)).dop
        for name in ("rtk", "rtk_h", "rtk_v", "good"):
            assert getattr(together.dop, name)[site] == pytest.approx(getattr(alone, name)[0], rel=2e-3)


def test_a_base_with_none_of_the_rovers_systems_gives_no_fix():
    summary = planned(base_at(1, systems="J")).summary
    assert summary["rtk_pct"][0] < 1 and np.isnan(summary["rtk_h_cm"][0]) and summary["fix_pct"][0] == 100


@pytest.mark.parametrize("km", [0, 5, 30])
def test_an_open_field_has_what_makers_state(km):
    summary = planned(base_km=km).summary
    assert summary["rtk_h_cm"][0] == pytest.approx(0.8 + 0.1 * km, rel=0.1)
    assert summary["rtk_v_cm"][0] == pytest.approx(1.5 + 0.1 * km, rel=0.1)


@pytest.mark.parametrize("count", [1, 6], ids=["lone", "cluster"])
def test_the_centimetres_and_the_rise_equal_the_plain_formulas(count):
    street = core.Obstructions(mask=core.Horizon.of(np.where(np.arange(360) < 150, 40, 5)))
    found, level = (planned(base_at(8, height_m=height), count, obstructions=street) for height in (-898, 2))
    tracks = core.tracks(found.outlook[0], SKY, 10)
    for epoch in range(len(UTC_S)):
        risen = tracks.state[epoch] >= core.State.BLOCKED
        az, el = np.radians(tracks.azimuth_deg[epoch, risen]), np.radians(tracks.elevation_deg[epoch, risen])
        G = np.column_stack([np.cos(el) * np.sin(az), np.cos(el) * np.cos(az), np.sin(el), np.ones(len(el))])
        Q = np.linalg.inv(G.T @ np.diag(tracks.p_good[epoch, risen]) @ G)
        expected = textbook.fix_errors_cm(np.sqrt(Q[0, 0] + Q[1, 1]), np.sqrt(Q[2, 2]), 8, 900)
        assert [found.dop.rtk_h[0, epoch], found.dop.rtk_v[0, epoch]] == pytest.approx(expected, rel=2e-3)
    assert found.dop.rtk == pytest.approx(level.dop.rtk * textbook.chance_across_rise(900), abs=0.01)


def test_a_rise_only_ever_harms():
    found = [planned(base_at(5, height_m=2 - rise)).summary for rise in (0, 50, 300, 1250, 1500, 3000)]
    rtk, vertical = ([each[name][0] for each in found] for name in ("rtk_pct", "rtk_v_cm"))
    assert rtk == sorted(rtk, reverse=True) and vertical == sorted(vertical)
    assert rtk[2] > 99 and vertical[1] < 1.1 * vertical[0]
    assert rtk[4] < 80  # where a user never fixed
    assert 1 < 30 / vertical[3] < 3  # and where another's heights were 0.3 m off
    assert planned(base_at(5, height_m=1502)).summary["rtk_v_cm"] == found[4]["rtk_v_cm"]


@pytest.mark.parametrize("seed", range(6))
def test_more_obstruction_never_betters_the_centimetres(seed):
    rng = np.random.default_rng(seed)
    place = random_place(rng, "footprints")
    more = replace(place, masks=(*place.masks, core.Horizon.of(np.repeat(rng.uniform(0, 50, 12), 30))))
    before, after = (
        core.dop_of_pairs(each.outlook()[np.zeros(len(UTC_S), int)], SKY, core.Settings()) for each in (place, more)
    )
    assert (after.rtk_h >= before.rtk_h * (1 - 1e-4)).all() and (after.rtk_v >= before.rtk_v * (1 - 1e-4)).all()


def warned(lon, lat, from_h, hours):
    start_s = 1_777_248_000 + from_h * 3600  # from midnight UTC
    return scintillation_warnings(np.array([lon]), np.array([lat]), start_s, start_s + hours * 3600, UTC)


def test_scintillation_is_warned_of_near_the_magnetic_equator_in_the_evening():
    # Lima, São Paulo, Lagos, Bangkok and Hong Kong; then Zurich, Miami, Cape Town and Sydney.
    assert all(warned(*at, 0, 24) for at in [(-77, -12), (-46.6, -23.5), (3.4, 6.5), (100.5, 13.7), (114.2, 22.3)])
    assert not any(warned(*at, 0, 24) for at in [(8.5, 47.4), (-80.2, 25.8), (18.4, -33.9), (151.2, -33.9)])
    assert "from about 12:00 to 18:00 UTC" in warned(105, 10, 0, 24)[0]
    assert [bool(warned(105, 10, *span)) for span in ((1, 9), (11, 2), (14, 0), (17.5, 3), (19, 16))] == [0, 1, 1, 1, 0]


def profile(distance_m, height_m, from_m, to_m, mhz, **more):
    found = RadioProfiles(np.array([distance_m[-1]]), np.array([from_m]), np.array([to_m]), mhz, **more)
    found.add(np.zeros(len(distance_m) - 2, int), np.array(distance_m[1:-1]), np.array(height_m[1:-1]))
    return found


def test_a_knife_edge_has_the_textbooks_losses():
    # From the Fresnel integrals: 6.02 dB when it grazes, 13.9 dB at ν = 1 and 20.6 dB at ν = 2.4.
    assert knife_edge_db(np.array([-0.8, 0, 1, 2.4])) == pytest.approx([0, 6.02, 13.9, 20.6], abs=0.1)
    radius_m = np.sqrt(0.5 * 1000 * 3000 / 4000)  # at 600 MHz, with a wavelength of half a metre
    for radii, loss_db in ((-0.6, 0), (0, 6.03 + 0.634 * 10.08), (np.sqrt(0.5), 13.93 + 0.902 * 10.08)):
        found = profile([0, 1000, 4000], [0, 50 + radii * radius_m, 0], 50, 50, 599.585, earth_m=np.inf)
        assert (found.fresnel[0], found.loss_db[0]) == pytest.approx((-radii, loss_db), abs=0.02)


def test_two_edges_become_one_where_their_rays_meet():
    two = profile([0, 1000, 3000, 4000], [0, 20, 60, 0], 0, 0, 450, earth_m=np.inf)
    low = profile([0, 500, 3500, 4000], [0, 10, 30, 0], 0, 0, 450, earth_m=np.inf)
    assert two.loss_db == pytest.approx(low.loss_db)  # both meet 60 m high at 3 km


def test_bullingtons_loss_on_the_itus_path(shared):
    folder = shared / "data/corrections"
    text = (folder / "rburg_urban_with_clutter.csv").read_text().partition("Number of Points:,963")[2]
    km, ground_m, _, clutter_m, _ = np.loadtxt(text.partition("{End")[0].splitlines(), delimiter=",").T
    log = dict(
        row.split(",")[::3][:2]
        for row in (folder / "rburg_urban_with_clutter_0_log.csv").read_text().splitlines()
        if "Lbull" in row
    )
    found = profile(km * 1000, ground_m + clutter_m, ground_m[0] + 12, ground_m[-1] + 19, 30, earth_m=3 * 6_371_000)
    assert found.loss_db[0] == pytest.approx(float(log["Lbulla (dB)"]), abs=0.001)
