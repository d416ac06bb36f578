"""The best and the worst stretch of a period. Unlike windows, they hang on no limit of the chance or the error."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .windows import runs, steadiest

HOUR_S = 3600.0
_BARRED = -1e7  # a score that no stretch can make up for


class Hourly(NamedTuple):
    """How a score [site, epoch] runs through the working time. Arrays [site]."""

    mean: np.ndarray
    best: np.ndarray  # of its means over an hour
    worst: np.ndarray
    width: int  # the epochs in that hour, which is cut to half of a short working time

    @classmethod
    def of(cls, score: np.ndarray, utc_s: np.ndarray, working: np.ndarray) -> Hourly:
        """Some epoch must be `working`."""
        width = min(_epochs_in_hour(utc_s), math.ceil(longest_run(working) / 2))
        means = _running_sums(score, width)[:, _running_sums(working, width) == width] / width
        return cls(score[:, working].mean(axis=1), means.max(axis=1), means.min(axis=1), width)


def longest_run(flags: np.ndarray) -> int:
    """The most true values in a row."""
    return max(last - first + 1 for first, last in runs(flags))


def _epochs_in_hour(utc_s: np.ndarray) -> int:
    return int(np.searchsorted(utc_s, utc_s[0] + HOUR_S)) + 1


def running_totals(values: np.ndarray) -> np.ndarray:
    """Along the last axis: the sum of all before each place, and then of all."""
    totals = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, dtype=float, out=totals[..., 1:])
    return totals


def _running_sums(values: np.ndarray, width: int) -> np.ndarray:
    totals = running_totals(values)
    return totals[..., width:] - totals[..., :-width]


def furthest_above(score: np.ndarray, level: float, working: np.ndarray, least: int) -> slice:
    """The stretch of at least so many working epochs in which a score [epoch] gains the most over a level.

    A short dip does not end it.
    """
    totals = running_totals(np.where(working, score - level, _BARRED))
    end = int((totals[least:] - np.minimum.accumulate(totals)[:-least]).argmax()) + least
    return slice(int(totals[: end - least + 1].argmin()), end)


def lowest_pdop(pdop: np.ndarray, usable: np.ndarray, utc_s: np.ndarray) -> slice:
    """The best hour, or the longest usable run if none lasts an hour, widened while PDOP stays as low to a tenth."""
    pdop = np.where(usable, pdop, np.inf)
    _, worst = steadiest(pdop, min(longest_run(usable), _epochs_in_hour(utc_s)))
    first, last = max(runs(pdop <= up_to_tenth(worst)), key=lambda run: run[1] - run[0])
    return slice(first, last + 1)


def up_to_tenth(value: float) -> float:
    """Rounded up, so that "at most" stays true."""
    return max(math.ceil(value * 10) / 10, value)
