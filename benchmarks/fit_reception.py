"""Fits the constants of core/reception, and prints the tables of docs/reception.md.

Each figure comes from a fit that left its place out. It needs the shared data, and RTKLIB's rnx2rtkp.
"""

from __future__ import annotations

from dataclasses import fields

import numpy as np
import receiver_data as data
import reception_stages as stages
import rtk_pairs
from reception_stages import STRETCHES, Forest, Minutes, Track
from workloads import row, table

from gnss_planner.core.reception.constants import FITTED, Constants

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


def _error_row(name: str, track: Track, h95_m: np.ndarray, column: str = "err_h_m") -> None:
    error_m = track.drive.columns[column]
    known = np.isfinite(error_m)
    error_m, h95_m, alone_m = error_m[known], h95_m[known], 1.73 * track.dop.herr[known]
    inside = f"{np.mean(error_m <= h95_m):.0%}", f"{np.mean(error_m <= alone_m):.0%}"
    row(name, inside[0], f"{np.median(h95_m):.1f} m", f"{np.percentile(error_m, 95):.1f} m", inside[1])


def main() -> None:
    model = foliage()
    nagoya = [
        stages.standing("Nagoya", rtk_pairs.NAGOYA, at_base, False, tuple(np.loadtxt(rtk_pairs.PAIRS / file)[:2]))
        for at_base, file in ((False, "static_rover_position.txt"), (True, "static_base_position.txt"))
    ]
    meadow = stages.standing(
        "Rosalia, open", rtk_pairs.ROSALIA, True, False, (47.70266461, 16.30167049)
    )  # its header's
    forest = stages.standing("Rosalia, forest", rtk_pairs.ROSALIA, False, True)
    model = stages.fit_static(model, [*nagoya, meadow], forest)

    kinds = {"novatel": "survey", "ublox": "low-cost", "xiaomi": "phone"}
    whampoa = [Track(data.hong_kong(f"whampoa2021_{name}", receiver)) for receiver, name in enumerate(kinds)]
    good, h95_m = ([np.zeros(len(track.epochs)) for track in whampoa] for _ in range(2))
    for left_out in range(STRETCHES):
        used = [track.stretch(whampoa[0]) != left_out for track in whampoa]
        without = stages.fit_reflections(stages.fit_walls(model, whampoa, used), whampoa, used)
        for track, epochs, counts, radii in zip(whampoa, used, good, h95_m):
            counts[~epochs], radii[~epochs] = (
                track.count(track.chances(without))[~epochs],
                track.h95_m(without)[~epochs],
            )
    every = [track.outdoors for track in whampoa]
    model = stages.fit_reflections(stages.fit_walls(model, whampoa, every), whampoa, every)

    others = {
        "Tsim Sha Tsui 2019, low-cost, many buildings missing": Track(data.hong_kong("tst2019_m8t", 1)),
        "Tsim Sha Tsui 2020, low-cost, parked": Track(data.hong_kong("tst2020_f9p", 1)),
    }
    tower, names = Track(data.davos_tower()), [f"Whampoa, {kind}" for kind in kinds.values()]
    table("count of good signals", "observed, mean", "mean error", "geometry alone")
    unfitted = (
        (name, t, t.count(t.chances(model))) for name, t in {**others, "Davos valley, on a tower": tower}.items()
    )
    for name, track, counts in (*zip(names, whampoa, good), *unfitted):
        observed = track.count(track.is_good)
        row(
            name,
            *(f"{np.abs(values).mean():.1f}" for values in (observed, counts - observed, track.dop.nsat - observed)),
        )

    tokyo, hong_kong = [Minutes.tokyo("run1"), Minutes.tokyo("run2")], Minutes.whampoa()
    table("stand-alone errors", "inside `h95`", "median `h95`", "95th percentile", "inside 1.73 `herr`")
    for name, track, radii in (*zip(names, whampoa, h95_m), *((n, t, t.h95_m(model)) for n, t in others.items())):
        _error_row(name, track, radii)
    for number, minutes in enumerate(tokyo, 1):
        _error_row(f"Tokyo {number}, survey, against RTK", minutes.track, minutes.track.h95_m(model), "spp_minus_rtk_m")
    _error_row("Nagoya, open, survey", nagoya[0], nagoya[0].h95_m(stages.fit_static(model, [meadow], forest)))
    _error_row("Rosalia, open, survey", meadow, meadow.h95_m(stages.fit_static(model, nagoya, forest)))

    drives = {"Tokyo 1": tokyo[0], "Tokyo 2": tokyo[1], "Whampoa, low-cost": hong_kong}
    without_each = [stages.fit_rtk(model, [d for d in drives.values() if d is not own]) for own in drives.values()]
    model = stages.fit_rtk(model, list(drives.values()))
    table("RTK", "fixed by RTKLIB", "mean `rtk`", "available by geometry")
    for (name, minutes), without in zip(drives.items(), without_each):
        _rtk_row(name, minutes.fix_pct.mean(), minutes.track, without)
    for name, pair, track in (
        ("Nagoya, open", rtk_pairs.NAGOYA, nagoya[0]),
        ("Rosalia, forest", rtk_pairs.ROSALIA, forest),
    ):
        _rtk_row(name, _fixed_pct(pair), track, model)
    row("Kowloon, with no model of its buildings", f"{_fixed_pct(rtk_pairs.KOWLOON):.0f}%", "", "")

    # One fit for both drives, so that their minutes can be ranked together.
    mostly, elsewhere = np.hstack([d.fix_pct for d in tokyo]) > 50, stages.fit_rtk(model, [hong_kong])
    table(f"AUC for Tokyo's {mostly.sum()} mostly fixed minutes of {len(mostly)}", "`rtk`", "visible satellites")
    for name, pick in (("the minute's mean", np.mean), ("its least", np.min)):
        ours = np.hstack([d.each(d.track.rtk_pct(elsewhere), pick) for d in tokyo])
        alone = np.hstack([d.each(d.track.dop.nsat, pick) for d in tokyo])
        row(name, f"{stages.auc(ours, mostly):.2f}", f"{stages.auc(alone, mostly):.2f}")

    table("constant", "fitted to all", "in the plugin")
    for each in fields(Constants):
        row(each.name, np.round(getattr(model, each.name), 3), getattr(FITTED, each.name))


def _fixed_pct(pair: rtk_pairs.Pair) -> float:
    solved = rtk_pairs.kinematic(pair)
    return float(100 * solved.fixed.sum() / solved.epochs)


def _rtk_row(name: str, fixed_pct: float, track: Track, model: Constants) -> None:
    row(name, f"{fixed_pct:.1f}%", f"{track.rtk_pct(model).mean():.1f}%", f"{track.dop.available(6, 4).mean():.0%}")


if __name__ == "__main__":
    main()
