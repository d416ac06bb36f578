"""Dilution of precision and accuracy, from Q = (GᵀWG)⁻¹.

`textbook_dop` is the formula as it is printed. The rest gives the same for many skies at once.
A row of G is a satellite's unit vector (east, north, up) and a 1 for its clock, so GᵀWG holds
only ten distinct sums per clock: the `terms` of the satellites, added up. `variances` inverts it
in closed form.
"""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from .settings import Goal, Settings


def textbook_dop(
    azimuth_deg: np.ndarray,
    elevation_deg: np.ndarray,
    sigma_m: np.ndarray,
    system: np.ndarray,
) -> Dop:
    """DOP and accuracy of one sky, from arrays [satellite]: the reference for `solve`.

    Satellites with the same `system` share a receiver clock. TDOP is that of the first system.
    """
    az, el = np.radians(azimuth_deg), np.radians(elevation_deg)
    east, north, up = np.cos(el) * np.sin(az), np.cos(el) * np.cos(az), np.sin(el)
    clocks = [system == in_view for in_view in np.unique(system)]
    G = np.column_stack([east, north, up, *clocks])
    W = np.diag(1 / sigma_m**2)

    nsat, unknowns = G.shape
    if nsat < unknowns or np.linalg.matrix_rank(G) < unknowns:
        return replace(Dop.no_fix(()), nsat=np.array(nsat))

    Q = np.linalg.inv(G.T @ W @ G)  # the covariance of position and clocks, in m²
    D = np.linalg.inv(G.T @ G)  # the same with W = I: geometry alone
    return Dop(
        nsat=np.array(nsat),
        gdop=np.sqrt(D[0, 0] + D[1, 1] + D[2, 2] + D[3, 3]),
        pdop=np.sqrt(D[0, 0] + D[1, 1] + D[2, 2]),
        hdop=np.sqrt(D[0, 0] + D[1, 1]),
        vdop=np.sqrt(D[2, 2]),
        tdop=np.sqrt(D[3, 3]),
        wgdop=np.sqrt(np.trace(Q)),
        herr=np.sqrt(Q[0, 0] + Q[1, 1]),
        verr=np.sqrt(Q[2, 2]),
    )


@dataclass(frozen=True)
class Dop:
    """Satellite count, DOPs and one-sigma errors in metres, usually [site, epoch].

    All arrays have one shape. No fix is infinity.
    """

    nsat: np.ndarray
    gdop: np.ndarray
    pdop: np.ndarray
    hdop: np.ndarray
    vdop: np.ndarray
    tdop: np.ndarray
    wgdop: np.ndarray
    herr: np.ndarray
    verr: np.ndarray
    # What the receiver makes of that geometry, from `reception`; NaN until that is known.
    good: np.ndarray = field(default_factory=lambda: np.array(np.nan))  # the expected number of good signals
    h95: np.ndarray = field(default_factory=lambda: np.array(np.nan))
    rtk: np.ndarray = field(default_factory=lambda: np.array(np.nan))  # per cent
    # The errors of a right RTK fix in centimetres, horizontally and in height.
    rtk_h: np.ndarray = field(default_factory=lambda: np.array(np.nan))
    rtk_v: np.ndarray = field(default_factory=lambda: np.array(np.nan))

    def __post_init__(self) -> None:
        for name in ESTIMATES:
            if np.shape(getattr(self, name)) != np.shape(self.nsat):
                object.__setattr__(self, name, np.full(np.shape(self.nsat), getattr(self, name), np.float32))

    @classmethod
    def no_fix(cls, shape: tuple[int, ...]) -> Dop:
        """Arrays of this shape with no satellite anywhere, for `put` to fill."""
        infinite = [np.full(shape, np.inf) for _ in DOP_FIELDS[1 : -len(ESTIMATES)]]
        geometry = cls(np.zeros(shape, np.int16), *infinite)
        geometry.good[...], geometry.h95[...], geometry.rtk[...] = 0, np.inf, 0
        geometry.rtk_h[...] = geometry.rtk_v[...] = np.inf
        return geometry

    def __getitem__(self, index: Any) -> Dop:
        return Dop(*(getattr(self, name)[index] for name in DOP_FIELDS))

    def transposed(self) -> Dop:
        """A view with the axes reversed, as from [epoch, site] to [site, epoch]."""
        return Dop(*(getattr(self, name).T for name in DOP_FIELDS))

    def put(self, index: Any, values: Dop) -> None:
        """Writes `values` into every array at `index`, in place."""
        for name in DOP_FIELDS:
            getattr(self, name)[index] = getattr(values, name)

    def available(self, pdop_limit: float, min_sats: int) -> np.ndarray:
        """Where PDOP is within the limit and there are enough satellites."""
        return (self.pdop <= pdop_limit) & (self.nsat >= min_sats)

    def meets(self, settings: Settings) -> np.ndarray:
        """Where an epoch is available by all that the settings ask, their goal included."""
        available = self.available(settings.pdop_limit, settings.min_sats)
        if settings.gdop_limit:
            available &= self.gdop <= settings.gdop_limit
        if settings.goal == Goal.RTK:
            available &= self.rtk >= settings.rtk_limit_pct
        elif settings.goal == Goal.ERROR:
            available &= self.h95 <= settings.h95_limit_m
        return available


RECEPTION_FIELDS = ("good", "h95", "rtk")
ESTIMATES = (*RECEPTION_FIELDS, "rtk_h", "rtk_v")
DOP_FIELDS = tuple(each.name for each in fields(Dop))

# The terms, in their order along an axis: 1, then east, north and up, then their products.
TERM_COUNT = 10
_ONE, _E, _N, _U, _EE, _EN, _EU, _NN, _NU, _UU = range(TERM_COUNT)
# Rounding leaves a singular matrix a determinant near 1e-16 of its scale. A sky with a PDOP in
# the thousands can also fall below this threshold, and then counts as no fix.
_SINGULAR = 1e-13


def terms(east: np.ndarray, north: np.ndarray, up: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """What each satellite adds to GᵀG and to GᵀWG: [2, term, ...] from unit vectors [...]."""
    out = np.empty((2, TERM_COUNT, *east.shape))
    put_terms(out[0], east, north, up)
    np.multiply(out[0], weight, out=out[1])
    return out


def put_terms(plain: np.ndarray, east: np.ndarray, north: np.ndarray, up: np.ndarray) -> None:
    """Fills [term, ...] with what each satellite adds to GᵀG."""
    plain[_ONE], plain[_E], plain[_N], plain[_U] = 1, east, north, up
    np.multiply(plain[_E : _U + 1], east, out=plain[_EE : _EU + 1])
    np.multiply(plain[_N : _U + 1], north, out=plain[_NN : _NU + 1])
    np.multiply(up, up, out=plain[_UU])


def _over_clocks(values: np.ndarray) -> np.ndarray:
    """The sum along the first axis, which mostly has one entry and then needs no copy."""
    return values[0] if len(values) == 1 else values.sum(axis=0)


def variances(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From summed terms [10, clock, ...]: Q's east + north [...], up [...] and clocks [clock, ...].

    A clock with no satellite has no column, and a variance of 0. Singular geometry gives NaN.
    """
    weight = sums[_ONE]
    share = 1 / np.where(weight > 0, weight, np.inf)
    e, n, u = sums[_E : _U + 1] * share  # the mean direction of each clock's satellites

    def reduced(term: int, first: int, mean: np.ndarray) -> np.ndarray:
        # Eliminating a clock centres its satellites' vectors on their mean (Schur complement).
        return _over_clocks(sums[term] - sums[first] * mean)

    ee, en, eu = reduced(_EE, _E, e), reduced(_EN, _E, n), reduced(_EU, _E, u)
    nn, nu, uu = reduced(_NN, _N, n), reduced(_NU, _N, u), reduced(_UU, _U, u)

    # The inverse of that symmetric 3 × 3 matrix is its cofactors over its determinant.
    q_ee, q_en, q_eu = nn * uu - nu * nu, eu * nu - en * uu, en * nu - eu * nn
    q_nn, q_nu, q_uu = ee * uu - eu * eu, en * eu - ee * nu, ee * nn - en * en
    determinant = ee * q_ee + en * q_en + eu * q_eu
    total = _over_clocks(weight)
    scale = 1 / np.where(determinant > _SINGULAR * total * total * total, determinant, np.nan)

    # A clock's variance is 1 / weight + mᵀQm, where m is its mean direction.
    spread = e * (e * q_ee + 2 * (n * q_en + u * q_eu))
    spread += n * (n * q_nn + 2 * u * q_nu)
    spread += u * u * q_uu
    return (q_ee + q_nn) * scale, q_uu * scale, share + spread * scale


def solve(sums: np.ndarray) -> Dop:
    """Every DOP and the accuracy [...], from summed terms [2, term, clock, ...].

    The clocks are in order of system.
    """
    horizontal, vertical, clocks = variances(sums[0])
    horizontal_m2, vertical_m2, clocks_m2 = variances(sums[1])
    counts = sums[0, _ONE]
    nsat = np.rint(_over_clocks(counts)).astype(np.int16)
    in_view = counts > 0
    if len(clocks) == 1:
        time = clocks[0]
    else:
        first_in_view = in_view.argmax(axis=0)
        time = np.take_along_axis(clocks, first_in_view[None], 0)[0]
    unknowns = 3 + in_view.sum(axis=0)
    no_fix = (nsat < unknowns) | np.isnan(horizontal)

    def root(variance: np.ndarray) -> np.ndarray:
        known = np.array(variance)
        known[no_fix | ~(known > 0)] = np.inf
        return np.sqrt(known)

    return Dop(
        nsat=nsat,
        gdop=root(horizontal + vertical + time),
        pdop=root(horizontal + vertical),
        hdop=root(horizontal),
        vdop=root(vertical),
        tdop=root(time),
        wgdop=root(horizontal_m2 + vertical_m2 + _over_clocks(clocks_m2)),
        herr=root(horizontal_m2),
        verr=root(vertical_m2),
    )


def dop_from_angles(azimuth_deg: np.ndarray, elevation_deg: np.ndarray, sigma_m: float = 1.0) -> Dop:
    """DOP with one clock for the satellites along the last axis; NaN marks an absent one."""
    azimuth, elevation = np.radians(azimuth_deg), np.radians(elevation_deg)
    horizontal = np.cos(elevation)
    east, north = horizontal * np.sin(azimuth), horizontal * np.cos(azimuth)
    each = terms(east, north, np.sin(elevation), np.array(sigma_m**-2))
    absent = np.isnan(azimuth + elevation)
    sums = np.where(absent, 0, each).sum(axis=-1)
    return solve(sums[:, :, None])
