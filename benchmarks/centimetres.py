"""The constants of `rtk_h_cm` and `rtk_v_cm`, and those estimates beside the fixes of real pairs of receivers."""

from __future__ import annotations

import numpy as np
import receiver_data as data
import reception_stages as stages
import right_fixes
import rtk_pairs
from workloads import core, row, table

# From their headers, but the rover 5 m lower: within a metre of there its phases agree best.
_ROSALIA_ROVER, _ROSALIA_BASE = np.array([47.70742371, 16.29955536, 663.51]), np.array([*stages.ROSALIA_PLACE, 750.80])


def open_sky() -> None:
    """By plain least squares, with each signal weighted by its chance of being good. No receiver's data enter."""
    utc_s = 1_777_248_000 + np.arange(96) * 900.0
    sky = core.Constellation.of([core.nominal_orbits()], utc_s[0], utc_s[-1]).choose(core.Settings()).sky(utc_s)
    found = []
    for lon_deg, lat_deg in ((lon, lat) for lon in range(-180, 180, 60) for lat in range(-55, 56, 10)):
        tracks = core.tracks(core.outlooks(core.Sites.at(lon_deg, lat_deg)), sky, core.Settings.cutoff_deg)
        for epoch, seen in enumerate(tracks.state == core.State.VISIBLE):
            az, el = np.radians(tracks.azimuth_deg[epoch, seen]), np.radians(tracks.elevation_deg[epoch, seen])
            G = np.column_stack([np.cos(el) * np.sin(az), np.cos(el) * np.cos(az), np.sin(el), np.ones(len(el))])
            P = np.diag(tracks.p_good[epoch, seen])
            Q = np.linalg.inv(G.T @ P @ G)
            moved = Q @ G.T @ P @ (1 / np.sin(el))
            found.append([np.sqrt(Q[0, 0] + Q[1, 1]), np.sqrt(Q[2, 2]), np.hypot(*moved[:2]), abs(moved[2])])
    medians = np.median(found, axis=0)
    print(
        f"\nOPEN_DOP = ({medians[0]:.2f}, {medians[1]:.2f})\nZENITH_DELAY_MOVES = ({medians[2]:.1f}, {medians[3]:.1f})"
    )


def _compare(name: str, pair: rtk_pairs.Pair, places: tuple[np.ndarray, np.ndarray], trees_m: float) -> None:
    """`places` are the rover's and the base's latitude, longitude and height. Under trees, the rover's is refined."""
    found = right_fixes.differences((pair.rover, pair.base), places, pair.orbits)
    errors_cm = 100 * right_fixes.errors_m(found, right_fixes.true_offset_m(found, 1.0) if trees_m else np.zeros(3))
    measured = np.sqrt([(errors_cm[:, :2] ** 2).sum(axis=1).mean(), (errors_cm[:, 2] ** 2).mean()])

    (lat, lon, height_m), (base_lat, base_lon, base_m) = places
    woods = core.ArrayRaster(np.full((3, 3), trees_m), (lon - 0.15, 0.1, 0, lat + 0.15, 0, -0.1))
    settings = core.Settings(cutoff_deg=data.CUTOFF_DEG, bases=core.Bases.at(base_lon, base_lat, height_m=base_m))
    sky = data.sky_of([pair.orbits], found.utc_s[::10], letters="GEC")
    summary = core.plan(
        core.Sites.at(lon, lat, z_m=height_m - 2), sky, core.Obstructions(canopy=woods), settings
    ).summary
    estimated = summary["rtk_h_cm"][0], summary["rtk_v_cm"][0]
    link = f"{summary['base_km'][0] * 1000:.0f} m, {summary['rise_m'][0]:.0f} m"
    row(name, link, str(len(errors_cm)), *("{:.1f} cm, {:.1f} cm".format(*each) for each in (measured, estimated)))


def pairs() -> None:
    """The drive in Kowloon has no true track, and so no errors."""
    table("right fixes", "length, rise", "epochs", "measured: horizontal, height", "estimated")
    rover, base = (np.loadtxt(rtk_pairs.PAIRS / f"static_{end}_position.txt") for end in ("rover", "base"))
    _compare("Nagoya, in the open", rtk_pairs.NAGOYA, (rover, base), trees_m=0)
    _compare("Rosalia, under forest", rtk_pairs.ROSALIA, (_ROSALIA_ROVER, _ROSALIA_BASE), stages.FOREST_M)


def main() -> None:
    open_sky()
    pairs()
