"""A receiver's log beside the prediction for the same places and times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..dop import Dop
from ..errors import UNWATCHED, Monitor
from ..frames import bearing_and_distance, signed_deg
from ..horizon.outlook import Outlook
from ..settings import Settings
from ..sky import Sky
from ..visibility import Viewpoints, chunks, dop_of_lines
from .nmea import Fix

STATIC_M = 30.0
SECTOR_DEG = 5
_NEIGHBOUR_SECTORS = 3


@dataclass(frozen=True)
class Comparison:
    """What was predicted at each fix of a log, and what the receiver did with each satellite."""

    sats: tuple[str, ...]
    planned: np.ndarray  # [fix]: False where there is no prediction, as outside the DEM
    predicted: Dop  # [fix]
    # [fix]: from the satellites that the receiver used; NaN if the orbits lack one
    pdop_of_used: np.ndarray
    # Arrays [sighting], one per satellite above 0° at each fix that tells whether it was tracked:
    sat: np.ndarray
    azimuth_deg: np.ndarray
    elevation_deg: np.ndarray
    expected: np.ndarray  # predicted to be visible
    chosen: np.ndarray  # among the plan's satellites at all
    tracked: np.ndarray
    azimuth_error_deg: np.ndarray  # the receiver's less ours; NaN if not tracked
    elevation_error_deg: np.ndarray


def static_place(fixes: Sequence[Fix]) -> tuple[float, float] | None:
    """The median position, if nine fixes in ten are near it."""
    lon, lat = np.array([(fix.lon_deg, fix.lat_deg) for fix in fixes]).T
    middle = float(lon[0] + np.median(signed_deg(lon - lon[0]))), float(np.median(lat))
    _, distance_m = bearing_and_distance(*middle, lon, lat)
    return middle if np.quantile(distance_m, 0.9) <= STATIC_M else None


def compare(
    fixes: Sequence[Fix],
    outlook: Outlook,
    whole: Sky,
    chosen: Sky,
    settings: Settings,
    monitor: Monitor = UNWATCHED,
) -> Comparison:
    """Predicts the sky at each fix, and sets it beside what the receiver tracked and used.

    `outlook` has one site, or one per fix. `whole` holds every satellite, `chosen` the plan's.
    """
    column = {sat: index for index, sat in enumerate(whole.sats)}
    shape = len(fixes), len(whole.sats)
    used, tracked, in_plan = np.zeros((3, *shape), bool)
    reported = np.full((*shape, 2), np.nan, np.float32)
    for row, fix in enumerate(fixes):
        used[row, [column[sat] for sat in fix.used if sat in column]] = True
        for sat, angles in (fix.tracked or {}).items():
            if sat in column:
                tracked[row, column[sat]] = True
                reported[row, column[sat]] = angles
    in_plan[:, [column[sat] for sat in chosen.sats]] = np.isfinite(chosen.positions_m[..., 0])
    tracked |= used
    # A satellite is known to be missing only where the log lists what was tracked of its system.
    listed = {sat[0] for fix in fixes for sat in fix.tracked or ()}
    lists_tracked = np.array([fix.tracked is not None for fix in fixes])
    system_is_listed = [sat[0] in listed for sat in whole.sats]
    known = (lists_tracked[:, None] & system_is_listed) | used

    sites = np.arange(len(fixes)) % len(outlook)
    planned = np.flatnonzero(outlook.valid[sites])
    view = Viewpoints(replace(outlook, height_m=np.nan_to_num(outlook.height_m)))
    predicted, of_used, sightings = Dop.no_fix(shape[:1]), Dop.no_fix(shape[:1]), []
    for part in chunks(len(planned), whole):
        monitor.report(part.start / len(planned))
        epoch = planned[part]
        lines = view.sightlines(whole, sites[epoch], epoch, 0)
        where = lines.epoch, lines.sat
        azimuth, elevation = lines.azimuth_deg(), lines.elevation_deg()
        expected = in_plan[where] & view.sees(whole, lines.site, *where, settings.cutoff_deg)
        for dop, kept in ((predicted, expected), (of_used, used[where])):
            kept_lines = lines.take(np.flatnonzero(kept))
            dop.put(epoch, dop_of_lines(kept_lines, len(epoch), outlook, whole, settings))
        reported_azimuth, reported_elevation = reported[where].T
        errors = signed_deg(reported_azimuth - azimuth), reported_elevation - elevation
        columns = lines.sat, azimuth, elevation, expected, in_plan[where], tracked[where], *errors
        sightings.append([values[known[where]] for values in columns])
    complete = (of_used.nsat == [fix.nsat for fix in fixes]) & np.isfinite(of_used.pdop)
    return Comparison(
        whole.sats,
        outlook.valid[sites],
        predicted,
        np.where(complete, of_used.pdop, np.nan),
        *map(np.concatenate, zip(*sightings)),
    )


def implied_horizon(found: Comparison) -> dict[int, float]:
    """The elevation below which signals were lost, for each sector that a satellite crossed.

    Sectors go by their first degree. The elevation is the lowest one that leaves the fewest
    missing satellites above it and tracked ones below it.
    """
    sector = (found.azimuth_deg // SECTOR_DEG).astype(int)
    count = 360 // SECTOR_DEG
    missing = found.chosen & ~found.tracked
    lowest_tracked, highest_missing = np.full(count, 90.0), np.zeros((count, len(found.sats) + 1))
    np.minimum.at(lowest_tracked, sector[found.tracked], found.elevation_deg[found.tracked])
    sector_and_sat = sector[missing], found.sat[missing]
    np.maximum.at(highest_missing, sector_and_sat, found.elevation_deg[missing])
    offsets = np.arange(-_NEIGHBOUR_SECTORS, _NEIGHBOUR_SECTORS + 1)
    around = (np.arange(count)[:, None] + offsets) % count
    # Receivers ignore some satellites. One that was never tracked counts only if nothing lower
    # beside it was, and a second satellite was missing about as high.
    second_missing = np.sort(highest_missing[around].max(axis=1), axis=1)[:, -2]
    credible = np.minimum(lowest_tracked[around].min(axis=1), second_missing + 10)
    never_tracked = ~np.isin(found.sat, found.sat[found.tracked])
    ignored = never_tracked & (found.elevation_deg > credible[sector])
    telling = found.tracked | (found.chosen & ~ignored)
    horizon = {}
    for index in np.unique(sector[telling]).tolist():
        here = np.flatnonzero(telling & (sector == index))
        here = here[np.argsort(found.elevation_deg[here], kind="stable")]
        gain = np.append(0, np.cumsum(np.where(found.tracked[here], -1, 1)))
        horizon[index * SECTOR_DEG] = float(np.append(0, found.elevation_deg[here])[gain.argmax()])
    return horizon


def implied_mask_text(horizon: dict[int, float]) -> str:
    """An implied horizon as the text of a mask table.

    It drops to 0° beside the sectors that no satellite crossed, and has no rows inside them.
    """
    rows = {}
    for start in horizon:
        rows[(start - 1) % 360] = rows[(start + SECTOR_DEG) % 360] = 0.0
    for start, elevation in horizon.items():
        rows.update(dict.fromkeys(range(start, start + SECTOR_DEG), elevation))
    crossed_deg = len(horizon) * SECTOR_DEG
    lines = [
        "# The horizon implied by a receiver's log, in degrees from true north.",
        f"# Satellites crossed {crossed_deg} degrees of azimuth. The rest is unknown and left open.",
        "azimuth,elevation",
    ]
    return "\n".join(lines + [f"{azimuth},{rows[azimuth]:.1f}" for azimuth in sorted(rows)]) + "\n"
