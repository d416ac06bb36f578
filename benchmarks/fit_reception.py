"""Fits the constants of core/reception, and prints the tables of docs/reception.md.

Each figure comes from a fit that left its place out. Tsim Sha Tsui is in no fit, since its model lacks many
buildings. It needs the shared data, and RTKLIB's rnx2rtkp.
"""

from __future__ import annotations

from dataclasses import fields
from functools import cache

import numpy as np
import receiver_data as data
import reception_stages as stages
import rtk_pairs
from reception_stages import STRETCHES, Forest, Rover, Track
from workloads import core, row, table

from gnss_planner.core.reception.constants import FITTED, Constants

_USUAL_CUTOFF_DEG = core.Settings.cutoff_deg
_ABOVE_15 = np.sin(np.radians(data.CUTOFF_DEG))


def foliage() -> Constants:
    forests = [
        Forest.read("Davos", "davos_2021-04-28_60s.csv.gz"),
        Forest.read("Rosalia", "rosalia_2025-01-01_60s.csv.gz"),
    ]
    table("share of signals good, each from the other site", "observed", "predicted", "geometry alone")
    for forest, other in (forests, forests[::-1]):
        high = forest.sine >= _ABOVE_15
        predicted = forest.chances(stages.fit_foliage(FITTED, [other]))[:, high].mean(axis=1)
        for where, good, share, alone in zip(("open", "forest"), forest.good, predicted, ("100%", "0 or 100%")):
            row(f"{forest.name}, {where}", f"{good[high].mean():.0%}", f"{share:.0%}", alone)
    return stages.fit_foliage(FITTED, forests)


def signals_and_echoes(model: Constants) -> Constants:
    kinds = {"novatel": "survey", "ublox": "low-cost", "xiaomi": "phone"}
    whampoa = [Track(data.hong_kong(f"whampoa2021_{name}", receiver), model) for receiver, name in enumerate(kinds)]
    good, h95_m = ([np.zeros(len(track.epochs)) for track in whampoa] for _ in range(2))
    for left_out in range(STRETCHES):
        used = [track.stretch(whampoa[0]) != left_out for track in whampoa]
        without = stages.fit_reflections(stages.fit_walls(model, whampoa, used), whampoa, used)
        for track, epochs, counts, radii in zip(whampoa, used, good, h95_m):
            counts[~epochs] = track.count(track.chances(without))[~epochs]
            radii[~epochs] = track.h95_m(without)[~epochs]
    every = [track.outdoors for track in whampoa]
    model = stages.fit_reflections(stages.fit_walls(model, whampoa, every), whampoa, every)

    others = {
        "Tsim Sha Tsui 2019, low-cost, many buildings missing": Track(data.hong_kong("tst2019_m8t", 1), model),
        "Tsim Sha Tsui 2020, the same, parked": Track(data.hong_kong("tst2020_f9p", 1), model),
    }
    tower, names = Track(data.davos_tower(), model), [f"Whampoa, {kind}" for kind in kinds.values()]
    table("count of good signals", "observed, mean", "mean error", "geometry alone")
    unfitted = [(n, t, t.count(t.chances(model))) for n, t in {**others, "Davos valley, on a tower": tower}.items()]
    for name, track, counts in (*zip(names, whampoa, good), *unfitted):
        observed = track.count(track.is_good)
        row(name, *(f"{np.abs(each).mean():.2f}" for each in (observed, counts - observed, track.dop.nsat - observed)))

    table("stand-alone errors in towns", "inside `h95`", "median `h95`", "95th percentile", "inside 1.73 `herr`")
    for name, track, radii in (*zip(names, whampoa, h95_m), *((n, t, t.h95_m(model)) for n, t in others.items())):
        _error_row(name, track, radii)
    for number in (1, 2):
        track = Track(data.tokyo(f"run{number}"), model)
        _error_row(f"Tokyo {number}, survey, against RTK", track, track.h95_m(model), "spp_minus_rtk_m")
    return model


def _error_row(name: str, track: Track, h95_m: np.ndarray, column: str = "err_h_m") -> None:
    error_m = track.drive.columns[column]
    known = np.isfinite(error_m)
    error_m, h95_m, alone_m = error_m[known], h95_m[known], 1.73 * track.dop.herr[known]
    inside = f"{np.mean(error_m <= h95_m):.0%}", f"{np.mean(error_m <= alone_m):.0%}"
    row(name, inside[0], f"{np.median(h95_m):.1f} m", f"{np.percentile(error_m, 95):.1f} m", inside[1])


def errors_without_walls(model: Constants) -> Constants:
    pair = rtk_pairs.NAGOYA
    nagoya = [
        Track(stages.in_open("Nagoya", log, pair.orbits, *np.loadtxt(rtk_pairs.PAIRS / file)[:2]), model)
        for log, file in ((pair.rover, "static_rover_position.txt"), (pair.base, "static_base_position.txt"))
    ]
    pair = rtk_pairs.ROSALIA
    meadow = Track(stages.in_open("Rosalia", pair.base, pair.orbits, *stages.ROSALIA_PLACE), model)
    table("stand-alone errors in the open", "inside `h95`", "median `h95`", "95th percentile", "inside 1.73 `herr`")
    _error_row("Nagoya, survey", nagoya[0], nagoya[0].h95_m(stages.fit_open_error(model, [meadow])))
    _error_row("Rosalia, survey", meadow, meadow.h95_m(stages.fit_open_error(model, nagoya)))
    model = stages.fit_open_error(model, [*nagoya, meadow])

    in_open_m, under_trees_m = data.own_errors_m("reference"), data.own_errors_m("canopy")
    halves = zip(np.array_split(in_open_m, 2), np.array_split(under_trees_m, 2))
    first, second = (np.percentile(trees_m, 95) / np.percentile(open_m, 95) for open_m, trees_m in halves)
    table("scatter under trees against the open", "observed", "predicted from the other half")
    row("Rosalia, first half of the day", f"{first:.2f}×", f"{second:.2f}×")
    row("Rosalia, second half", f"{second:.2f}×", f"{first:.2f}×")
    meadow, forest = (Track(stages.rosalia_day(trees), model, _USUAL_CUTOFF_DEG) for trees in (False, True))
    return stages.fit_error_under_trees(
        model, meadow, forest, np.percentile(under_trees_m, 95) / np.percentile(in_open_m, 95)
    )


def fixes(model: Constants) -> Constants:
    def track(drive: data.Drive) -> Track:
        return Track(drive, model, _USUAL_CUTOFF_DEG)

    stands, drives = data.boston(), [data.tokyo(run) for run in ("run1", "run2")]
    boston = [Rover(track(stand.drive), stand.team, stand.fix_pct, stand.minutes) for stand in stands]
    tokyo = [Rover(track(d), d.name, 100 * np.mean(d.columns["status"] == "fix"), len(d.outlook) / 60) for d in drives]
    working = [*(rover for rover, stand in zip(boston, stands) if stand.works), *tokyo]

    @cache
    def without(team: str) -> Constants:
        return stages.fit_fixes_among_walls(model, [rover for rover in working if rover.team != team])

    def compare(name: str, rovers: list[Rover]) -> None:
        fixed, predicted = np.array([(r.fix_pct, r.track.rtk_pct(without(r.team)).mean()) for r in rovers]).T
        row(name, len(rovers), *(f"{np.abs(each).mean():.0f}" for each in (fixed, predicted, predicted - fixed)))

    table("RTK", "logs", "fixed (%)", "mean `rtk` (%)", "a log is off by")
    compare("Boston, stands among walls", [r for r, s in zip(boston, stands) if s.among_walls])
    compare(
        "The same, by teams that fixed in the open", [r for r, s in zip(boston, stands) if s.among_walls and s.works]
    )
    compare("Those teams' stands in the open", [r for r, s in zip(boston, stands) if s.works and not s.among_walls])
    for number, rover in enumerate(tokyo, 1):
        compare(f"Tokyo {number}, a car, by libgnss++", [rover])
    whampoa = data.hong_kong("whampoa2021_rtk", 1, "GC")
    rover = Rover(track(whampoa), "", 100 * np.mean(whampoa.columns["q"] == 1), 0)
    compare("Whampoa, a car, by RTKLIB; `rtk` on GPS and BeiDou", [rover])
    return stages.fit_fixes_under_trees(without(""), track(stages.rosalia_day(forest=True)))


def main() -> None:
    model = fixes(signals_and_echoes(errors_without_walls(foliage())))
    table("constant", "fitted to all", "in the plugin")
    for each in fields(Constants):
        row(each.name, np.round(getattr(model, each.name), 3), getattr(FITTED, each.name))


if __name__ == "__main__":
    main()
