"""What surrounds an antenna, in the three figures on which its errors and its chance of a fix depend."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..horizon.walls import Walls

_AMONG_WALLS, _AMONG_TREES = 0.15, 0.15


@dataclass(frozen=True)
class Risks:
    """Arrays of one shape, all 0 in the open. No further obstacle lowers any."""

    walled: np.ndarray  # the share of the sky that near walls cover
    wall_height_m: np.ndarray  # in the mean around the compass
    wooded: np.ndarray  # the share of an open sky's good signals that the trees would take

    @classmethod
    def among(cls, walls: Walls) -> Risks:
        """[site], from the walls [site, cause, sector], with no trees."""
        walled, height_m = (each.astype(np.float32).max(axis=1).mean(axis=1) for each in walls)
        return cls(walled, height_m, np.zeros_like(walled))

    @classmethod
    def joined(cls, parts: list[Risks]) -> Risks:
        """End to end."""
        return cls(*map(np.concatenate, zip(*(part._arrays for part in parts))))

    @property
    def _arrays(self) -> list[np.ndarray]:
        return [getattr(self, each.name) for each in fields(self)]

    @property
    def mp_risk(self) -> np.ndarray:
        """One wall takes half the sky, but faces all the satellites in the other half."""
        return 1 - (1 - self.walled.astype(float)) ** 2

    @property
    def obstructed(self) -> np.ndarray:
        """Whether the antenna stands among walls or trees, where a fix can be wrong."""
        return (self.walled >= _AMONG_WALLS) | (self.wooded >= _AMONG_TREES)

    def __getitem__(self, index: Any) -> Risks:
        return Risks(*(each[index] for each in self._arrays))

    def put(self, index: Any, other: Risks) -> None:
        """Overwrites some sites."""
        for own, new in zip(self._arrays, other._arrays):
            own[index] = new

    def worse(self, other: Risks) -> Risks:
        """The greater of each."""
        return Risks(*map(np.maximum, self._arrays, other._arrays))
