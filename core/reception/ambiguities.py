"""The success rate of RTK's ambiguity resolution in one epoch, from ADOP (Odijk and Teunissen, 2008).

ADOP = det(Q)^(1/2n) for the covariance Q of the n double-differenced ambiguities, in cycles. With every variance in
proportion to 1 / weight, the determinant has a closed form in which the directions of the satellites drop out.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

WAVELENGTHS_M = 299_792_458 / np.array([1575.42e6, 1227.60e6, 1176.45e6])  # L1, L2 and L5


def adop(
    pairs: np.ndarray, log_cofactor: np.ndarray, bands: int, code_m: ArrayLike, phase_m: ArrayLike, iono_m: ArrayLike
) -> np.ndarray:
    """For `pairs` double differences on each band, of which the sigmas are undifferenced and at the zenith.

    `log_cofactor` is the logarithm of Σw / Πw for the satellites' weights w, summed over the systems.
    """
    wavelength_m = WAVELENGTHS_M[:bands]
    delay = (wavelength_m / wavelength_m[0]) ** 2  # of the ionosphere, relative to L1
    total, squares = delay.sum(), (delay**2).sum()
    code, phase, iono = np.square(code_m), np.square(phase_m), np.square(iono_m)

    # Were the baseline known, the ambiguities would err by the phase, and by the ionosphere that the code leaves.
    iono_left = iono / (1 + iono * squares / code)
    log_known = 0.5 * (np.log(phase) + np.log1p(iono_left * squares / phase) / bands) - np.log(wavelength_m).mean()
    # It is not: three coordinates rest on the code alone, and would be this much better with the phase.
    from_code = bands / code - iono_left * (total / code) ** 2
    iono_when_fixed = iono / (1 + iono * squares * (1 / code + 1 / phase))
    from_both = bands * (1 / code + 1 / phase) - iono_when_fixed * (total * (1 / code - 1 / phase)) ** 2
    log_unknown = 3 * np.log(from_both / from_code) / bands
    return math.sqrt(2) * np.exp(log_known + (log_cofactor + log_unknown) / (2 * pairs))


@cache
def _log_of_one() -> tuple[np.ndarray, np.ndarray]:
    """The logarithm of 2Φ(x) − 1 at steps of x, as numpy has no error function."""
    sigmas = np.linspace(0, 7, 2801)
    return sigmas, np.log([max(math.erf(x / math.sqrt(2)), 1e-9) for x in sigmas])


def success_rate(adop_cycles: np.ndarray, ambiguities: np.ndarray) -> np.ndarray:
    """(2Φ(1 / 2 ADOP) − 1)ⁿ, from 0 to 1. It bounds the success rate of bootstrapping from above."""
    sigmas, logarithms = _log_of_one()
    place = np.fmin(0.5 / adop_cycles / sigmas[1], len(sigmas) - 1.001)
    below = place.astype(np.intp)
    before = logarithms.take(below)
    return np.exp(ambiguities * (before + (place - below) * (logarithms.take(below + 1) - before)))
