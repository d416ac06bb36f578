"""The horizon that a static receiver's log implies."""

from __future__ import annotations

import numpy as np

from .comparison import Sightings

SECTOR_DEG = 5
_NEIGHBOUR_SECTORS = 3


def implied_horizon(found: Sightings) -> dict[int, float]:
    """The elevation below which signals were lost, for each sector that a satellite crossed.

    Sectors go by their first degree. The elevation is the lowest one that leaves the fewest
    missing satellites above it and tracked ones below it.
    """
    sector = (found.azimuth_deg // SECTOR_DEG).astype(int)
    count = 360 // SECTOR_DEG
    missing = found.chosen & ~found.tracked
    lowest_tracked, highest_missing = np.full(count, 90.0), np.zeros((count, found.sat.max(initial=0) + 2))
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
