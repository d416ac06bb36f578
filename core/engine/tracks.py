"""Every satellite's way across one site's sky."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from ..horizon.outlook import Outlook
from ..orbits.sky import Sky
from ..reception.signals import Signals
from .pairs import directions_of
from .visibility import Viewpoints, chunks


class State(IntEnum):
    """What keeps a satellite from counting, if anything."""

    SET = 0  # below 0°, or absent
    LOW = 1
    BLOCKED = 2
    VISIBLE = 3


@dataclass(frozen=True)
class Tracks:
    """Arrays [epoch, satellite], NaN where a satellite has set."""

    sats: tuple[str, ...]
    utc_s: np.ndarray
    azimuth_deg: np.ndarray
    elevation_deg: np.ndarray
    range_m: np.ndarray
    state: np.ndarray
    p_good: np.ndarray = field(default_factory=lambda: np.array(np.nan))  # 0 below the cut-off


def tracks(outlook: Outlook, sky: Sky, cutoff_deg: float) -> Tracks:
    """The tracks over the first site of the outlook."""
    view, signals = Viewpoints(outlook[0]), Signals(outlook[0], cutoff_deg)
    shape = len(sky.utc_s), len(sky.sats)
    azimuth, elevation, range_m, p_good = np.full((4, *shape), np.nan)
    state = np.zeros(shape, np.int8)
    for part in chunks(shape[0], sky):
        epoch = np.arange(shape[0])[part]
        lines = view.sightlines(sky, np.zeros_like(epoch), epoch, 0)
        where = lines.epoch, lines.sat
        azimuth[where], elevation[where], range_m[where] = lines.azimuth_deg(), lines.elevation_deg(), lines.range_m
        clear = view.clear(lines.site, lines.east, lines.north, lines.up)
        high = lines.up >= np.sin(np.radians(cutoff_deg))
        state[where] = np.where(high, np.where(clear, State.VISIBLE, State.BLOCKED), State.LOW)
        p_good[where] = high * signals.chance(lines.site, directions_of(lines), clear)
    return Tracks(sky.sats, sky.utc_s, azimuth, elevation, range_m, state, p_good)
