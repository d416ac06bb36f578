"""Geomagnetic activity, which disturbs the ionosphere."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from ..errors import Caution, Concern
from ..timescales import span_text

STORM_KP = 4.6  # Kp comes in thirds, and 4.67, written 5-, is the weakest storm
_INTERVAL_S = 3 * 3600.0


@dataclass(frozen=True, eq=False)
class KpIndex:
    """Kp, observed or forecast, for the three hours from each start."""

    start_s: np.ndarray  # ascending
    kp: np.ndarray

    @classmethod
    def merged(cls, indices: Sequence[KpIndex]) -> KpIndex:
        """Where they overlap, the one that reaches furthest is the latest issue, and holds."""
        latest_first = sorted(indices, key=lambda index: -index.start_s[-1])
        start_s, first = np.unique(np.concatenate([index.start_s for index in latest_first]), return_index=True)
        return cls(start_s, np.concatenate([index.kp for index in latest_first])[first])

    def at(self, utc_s: np.ndarray) -> np.ndarray:
        """NaN at times that it does not cover."""
        index = np.maximum(np.searchsorted(self.start_s, utc_s, side="right") - 1, 0)
        since_s = utc_s - self.start_s[index]
        return np.where((since_s >= 0) & (since_s < _INTERVAL_S), self.kp[index], np.nan)

    def storm_warnings(self, start_s: float, end_s: float, zone: tzinfo) -> list[str]:
        """A warning for each storm that reaches into a period, with the storm's hours."""
        stormy = np.flatnonzero(self.kp >= STORM_KP)
        warnings: list[str] = []
        for storm in np.split(stormy, np.flatnonzero(np.diff(self.start_s[stormy]) > _INTERVAL_S) + 1):
            if len(storm) and self.start_s[storm[0]] <= end_s and self.start_s[storm[-1]] + _INTERVAL_S > start_s:
                hours = span_text(self.start_s[storm[0]], self.start_s[storm[-1]] + _INTERVAL_S, zone)
                worst = float(self.kp[storm].max())
                # NOAA's scale: G1 at Kp 5 up to G5 at Kp 9, with 9- still G4.
                level = 5 if worst > 8.9 else min(round(worst) - 4, 4)
                warnings.append(
                    Caution(
                        f"Geomagnetic storm (G{level}, Kp up to {worst:.1f}): {hours}. RTK may be slow to fix or fail, "
                        "above all far from the base and at high latitudes.",
                        Concern.CONDITIONS,
                    )
                )
        return warnings
