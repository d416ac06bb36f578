"""The reception model's constants: those that were fitted, and those that are assumed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ..settings import Receiver
from ..systems import System

# A signal passes an edge in a zone, not along a line, and no model of a town has its edges exactly.
SOFT_ELEVATION_DEG, SOFT_AZIMUTH_DEG = 3.0, 6.0
FOLIAGE_EXPONENT = 0.588  # Weissberger's: a wood's first metres cost the most
ENCLOSING_M = 8.0  # among walls well above this, echoes weaken the direct signals as much as they ever do
DEEP_SHADOW = 1e-3  # with less sky than this around it, nothing of a signal is left

ECHOING_M = 12.0  # lower walls add little to the error, and those of twice this height all that they can
PHONE_HDOP = 1.5  # the phone of the fit had GPS alone; more satellites than that average echoes out
REFLECTED_HDOP = 5.0  # the worst that geometry gets for a receiver that also uses reflections
SOME_SKY = 0.01  # good signals

NO_RTK_SYSTEMS = (System.NAVIC, System.SBAS)
MEAN_WEIGHT = 0.5  # of a good signal, against one from the zenith
PAIRS_A_SIGNAL = 0.85  # double differences: about one signal in seven is its system's pivot
# Undifferenced, so that between base and rover it is 1 mm a kilometre. Each step of Kp above 4 adds as much again.
IONOSPHERE_M_PER_KM, QUIET_KP = 0.0007, 4.0
# Walls spoil fixes as much as they ever do once they cover this share of the sky, or are this high all round.
SPOILING_SHARE, SPOILING_M = 0.45, 15.0

# Pairs are horizontal, then vertical. Makers state 8 mm + 1 ppm and 15 mm + 1 ppm for RTK in the open.
STATED_CM, STATED_CM_PER_KM = (0.8, 1.5), 0.1
FEWEST_FOR_A_FIX = 4.0  # good signals; with fewer, the error of a fix means nothing
# An eighth of the 25 cm by which dry zenith delays differ over a kilometre of height is left, as one sigma.
TROPOSPHERE_M_PER_M = 3.2e-5
# benchmarks/centimetres.py prints these two, for the good signals of four systems under an open sky: their DOP,
# and how far a zenith delay moves the position, in units of itself.
OPEN_DOP = (0.56, 0.94)
ZENITH_DELAY_MOVES = (0.1, 3.7)


@dataclass(frozen=True)
class Constants:
    """benchmarks/fit_reception.py prints these. docs/reception.md has the formulas and the data."""

    # A signal's margin over the threshold of a good one, in units of its scatter.
    margin_at_horizon: float = -2.727
    margin_to_zenith: float = 9.422
    best_chance: float = 0.984
    # Foliage takes from the margin and widens the scatter.
    foliage_loss: float = 0.474
    foliage_scatter: float = 0.195
    # So do the hidden share of the sky around the satellite, and tall walls around the site.
    edge_loss: float = 3.246
    enclosure_loss: float = 3.244
    blocked_share: float = 0.283  # of its chance, which a satellite keeps behind an obstacle
    # h95 in the open for an HDOP of 1, and what obstacles add at their worst.
    open_error_m: float = 6.331
    reflection_m: tuple[float, float, float] = (19.3, 44.6, 114.5)  # for each Receiver
    foliage_m: float = 5.428
    # At their worst, they spoil half the fixes of a rover with this many good signals to spare.
    spoiled_by_walls: float = 8.361
    spoiled_by_trees: float = 35.24


FITTED = Constants()


class Hardware(NamedTuple):
    """Assumed, from what is usual for the kind."""

    bands: int
    code_m: float  # one sigma at the zenith, undifferenced
    phase_m: float
    error_scale: float  # its error in the open, against a survey receiver's
    foliage_scale: float  # what trees add to it, likewise
    spoiled_scale: float  # how much obstacles spoil its fixes, likewise
    tracks_blocked: float  # the share of blocked satellites that it goes on using, by their reflections


HARDWARE = {
    Receiver.SURVEY: Hardware(2, 0.3, 0.003, 1.0, 1.0, 1.0, 0.0),
    Receiver.LOW_COST: Hardware(2, 0.4, 0.003, 1.2, 2.0, 1.0, 0.4),
    Receiver.PHONE: Hardware(1, 3.0, 0.008, 2.0, 5.0, 10.0, 0.5),
}
