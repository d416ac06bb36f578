"""The engine's reception, which works from tables, against the formulas as they are written."""

from dataclasses import replace
from functools import cache
from math import radians, sin

import numpy as np
import pytest
from test_reception import street, wood
from test_terrain import place

from gnss_planner import core
from gnss_planner.core.atmosphere.storms import KpIndex
from gnss_planner.core.engine import neighbourhood
from gnss_planner.core.reception import textbook
from gnss_planner.core.reception.risks import Risks
from gnss_planner.core.reception.textbook import Environment, SkySignal

UTC_S = 1_777_248_000.0 + np.arange(12) * 6900
EVERY_SYSTEM = core.Settings(systems=tuple(core.System))
SKY = core.Constellation.of([core.nominal_orbits()], UTC_S[0], UTC_S[-1]).choose(EVERY_SYSTEM).sky(UTC_S)
GPS = SKY.only({sat for sat in SKY.sats if sat[0] == "G"})
OFFSETS = [(0, 0), (3, 40), (-2, -30), (1, 15), (-3, 70)]
LONE, CLUSTER = 1, len(OFFSETS)
ANTENNA_M, TREES_M = 2.0, 25.0
OBSTRUCTIONS = {
    "open": dict,
    "street": lambda: {"buildings": street(10, 12)},
    "canyon": lambda: {"buildings": street(6, 40)},
    "forest": lambda: {"canopy": wood(lambda x, y: 1)},
    "avenue": lambda: {"buildings": street(15, 9), "canopy": wood(lambda x, y: 1)},
}

# A signal's chance is interpolated in a table of 3° by 6°. That misses the curve of the margin a little, and far
# more of an obstacle's edge, which is about as wide as a cell.
CHANCE_TABLE_SMOOTH, CHANCE_TABLE_AT_EDGES = 0.003, 0.04
GOOD_TABLE_SMOOTH, GOOD_TABLE_AT_EDGES = 0.025, 0.11  # their sum, in which some errors cancel
RTK_PCT_RATE_TABLE = 0.45  # the success rate is interpolated between quarters of a signal
RTK_PCT_BOTH_TABLES = 0.75
H95_FLOAT32 = 1e-6  # relative
H95_WOOD_TABLE = 0.002  # relative: the share that trees take is summed over the table's rows, which begin at 10.5°


def wood_m(place_name, elevation_deg):
    has_trees = place_name in ("forest", "avenue")
    return (TREES_M - ANTENNA_M) / sin(radians(elevation_deg)) if has_trees else 0.0


@cache
def obstructions(place_name):
    return core.Obstructions(**OBSTRUCTIONS[place_name]())


def planned(place_name, count, sky, settings):
    lon, lat = np.transpose([place(*offset) for offset in OFFSETS[:count]])
    return core.plan(core.Sites.at(lon, lat, ANTENNA_M), sky, obstructions(place_name), settings)


@cache
def wooded(place_name):
    return textbook.wooded_share(lambda _, elevation_deg: wood_m(place_name, elevation_deg))


@cache
def seen(place_name, site):
    """The site's environment, and for each epoch its signals by satellite. Only geometry comes from the engine."""
    outlook = planned(place_name, CLUSTER, GPS, EVERY_SYSTEM).outlook[site]
    walls, skyline_deg = Risks.among(outlook.by_cause.walls), outlook.horizon.elevation_deg[0].tolist()
    around = Environment(float(walls.walled[0]), float(walls.wall_height_m[0]), wooded(place_name))
    tracks, skies = core.tracks(outlook, SKY, EVERY_SYSTEM.cutoff_deg), [{} for _ in UTC_S]
    for epoch, sat in zip(*np.nonzero(tracks.state >= core.State.BLOCKED)):
        azimuth_deg, elevation_deg = tracks.azimuth_deg[epoch, sat].item(), tracks.elevation_deg[epoch, sat].item()
        skies[epoch][SKY.sats[sat]] = SkySignal(
            system=core.System(SKY.systems[sat]),
            elevation_deg=elevation_deg,
            hidden=textbook.hidden_share(azimuth_deg, elevation_deg, skyline_deg, EVERY_SYSTEM.cutoff_deg),
            wood_m=wood_m(place_name, elevation_deg),
            blocked=tracks.state[epoch, sat] == core.State.BLOCKED,
        )
    return around, skies, tracks


def tolerance(place_name, smooth, at_edges):
    return at_edges if obstructions(place_name).buildings else smooth


@pytest.mark.parametrize("place_name", OBSTRUCTIONS)
def test_each_signals_chance(place_name):
    around, skies, tracks = seen(place_name, 0)
    expected = [textbook.chance_of_good(signal, around) for signals in skies for signal in signals.values()]
    within = tolerance(place_name, CHANCE_TABLE_SMOOTH, CHANCE_TABLE_AT_EDGES)
    assert tracks.p_good[tracks.state >= core.State.BLOCKED] == pytest.approx(expected, abs=within)


CASES = {
    "survey": (SKY, {}, None),
    "on the base": (GPS, {"base_km": 0}, None),
    "low-cost": (SKY, {"receiver": core.Receiver.LOW_COST, "base_km": 15}, None),
    "low-cost on GPS": (GPS, {"receiver": core.Receiver.LOW_COST}, None),
    "phone": (SKY, {"receiver": core.Receiver.PHONE, "base_km": 1}, None),
    "phone on GPS": (GPS, {"receiver": core.Receiver.PHONE}, None),
    "one band": (SKY, {"single_frequency": True, "base_km": 8}, None),
    "far base": (SKY, {"base_km": 40}, None),
    "storm": (SKY, {"base_km": 10}, [2, 4, 5, 6.33, 7, 9, 8, 4.67]),
}


@pytest.mark.parametrize("count", [LONE, CLUSTER], ids=["lone", "cluster"])
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("place_name", OBSTRUCTIONS)
def test_good_signals_error_and_rtk(place_name, case, count, monkeypatch):
    sky, changes, storm = CASES[case]
    settings, kp = replace(EVERY_SYSTEM, **changes), np.zeros(len(UTC_S))
    if storm:
        sky = replace(sky, kp=KpIndex(UTC_S[0] + 10_800 * np.arange(len(storm)), np.array(storm, float)))
        kp = sky.kp.at(UTC_S)
    shared, real = [], neighbourhood._put_shared
    monkeypatch.setattr(neighbourhood, "_put_shared", lambda *given: shared.append(True) or real(*given))
    site = count - 1
    dop = planned(place_name, count, sky, settings).dop[site]
    assert bool(shared) == (count == CLUSTER)

    around, skies, _ = seen(place_name, site)
    good, h95_m, rtk_pct = [], [], []
    for epoch, by_sat in enumerate(skies):
        signals = [signal for sat, signal in by_sat.items() if sat in sky.sats]
        good.append(textbook.good_signals(signals, around))
        h95_m.append(textbook.h95_m(signals, around, dop.hdop[epoch], settings.receiver))
        rtk_pct.append(textbook.rtk_pct(signals, around, dop.pdop[epoch], settings, kp[epoch]))
    assert dop.good == pytest.approx(good, abs=tolerance(place_name, GOOD_TABLE_SMOOTH, GOOD_TABLE_AT_EDGES))
    assert dop.h95 == pytest.approx(h95_m, rel=H95_WOOD_TABLE if around.wooded else H95_FLOAT32)
    assert dop.rtk == pytest.approx(rtk_pct, abs=RTK_PCT_BOTH_TABLES)


@pytest.mark.parametrize("place_name", ["open", "street"])
@pytest.mark.parametrize("case", ["on the base", "low-cost on GPS", "phone on GPS"])
def test_rtk_from_the_engines_own_count_of_good_signals(place_name, case):
    sky, changes, _ = CASES[case]
    settings, (around, _, _) = replace(EVERY_SYSTEM, **changes), seen(place_name, 0)
    dop = planned(place_name, LONE, sky, settings).dop[0]
    fixed = np.isfinite(dop.pdop)
    expected = [
        100 * textbook.chance_resolved(good, settings, 0) * textbook.chance_unspoiled(good, around, settings.receiver)
        for good in dop.good[fixed].tolist()
    ]
    assert dop.rtk[fixed] == pytest.approx(expected, abs=RTK_PCT_RATE_TABLE)
