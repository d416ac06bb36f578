"""The reception model's constants: those that were fitted, and those that are assumed for each kind of receiver."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ..settings import Receiver


@dataclass(frozen=True)
class Constants:
    """benchmarks/fit_reception.py prints these. docs/reception.md has the formulas and the data."""

    # A signal's margin over the threshold of a good one, in units of its scatter.
    margin_at_horizon: float = -2.727
    margin_to_zenith: float = 9.422
    best_chance: float = 0.984
    # Foliage takes from the margin and widens the scatter.
    foliage_loss: float = 0.54
    foliage_scatter: float = 0.195
    # So do the hidden share of the sky around the satellite, and the site's enclosure.
    edge_loss: float = 3.199
    enclosure_loss: float = 3.199
    blocked_share: float = 0.275  # of its chance, which a satellite keeps behind an obstacle
    # h95 in the open for an HDOP of 1, and what obstacles add at their worst.
    open_error_m: float = 6.343
    reflection_m: tuple[float, float, float] = (29.7, 44.5, 103.6)  # for each Receiver
    foliage_m: float = 24.8
    # In an enclosed site a bad signal spoils the fix, unless there are well over this many double differences.
    spoiling_pairs: float = 14.4


FITTED = Constants()


class Hardware(NamedTuple):
    """Assumed, from what is usual for the kind."""

    bands: int
    code_m: float  # one sigma at the zenith, undifferenced
    phase_m: float
    error_scale: float  # its error in the open and under trees, against a survey receiver's
    tracks_blocked: float  # the share of blocked satellites that it goes on using, by their reflections


HARDWARE = {
    Receiver.SURVEY: Hardware(2, 0.3, 0.003, 1.0, 0.0),
    Receiver.LOW_COST: Hardware(2, 0.4, 0.003, 1.2, 0.4),
    Receiver.PHONE: Hardware(1, 3.0, 0.008, 2.0, 0.5),
}
