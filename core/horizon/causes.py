"""What each kind of solid obstacle would do to a site's sky by itself."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .profile import Cause, Horizon
from .walls import SECTORS, Walls, walls_of_mask

SOLIDS = (Cause.TERRAIN, Cause.BUILDINGS, Cause.MASK)
SKYLINE_STEP_DEG = 2


@dataclass(frozen=True, eq=False)
class ByCause:
    """Arrays [site, solid, ...], in the order of SOLIDS. A skyline is right only above the low skyline."""

    skyline_deg: np.ndarray  # at every second degree
    walls: Walls
    overhead: np.ndarray  # [site]: the buildings' Overhead, or None

    @classmethod
    def nothing(cls, sites: int) -> ByCause:
        """Under an open sky."""
        skyline_deg = np.zeros((sites, len(SOLIDS), 360 // SKYLINE_STEP_DEG), np.float16)
        return cls(skyline_deg, Walls(*np.zeros((2, sites, len(SOLIDS), SECTORS), np.float16)), np.full(sites, None))

    def __len__(self) -> int:
        return len(self.overhead)

    def __getitem__(self, index: Any) -> ByCause:
        return ByCause(self.skyline_deg[index], Walls(*(each[index] for each in self.walls)), self.overhead[index])

    def put(self, index: Any, other: ByCause) -> None:
        """Overwrites some sites."""
        self.skyline_deg[index], self.overhead[index] = other.skyline_deg, other.overhead
        self.walls.share[index], self.walls.height_m[index] = other.walls

    def add(self, cause: Cause, skyline_deg: np.ndarray, walls: Walls, index: Any = np.s_[:]) -> None:
        """Adds a skyline [..., 360] and walls to what a cause has at some sites."""
        place = index, SOLIDS.index(cause)
        for own, added in zip((self.skyline_deg, *self.walls), (skyline_deg[..., ::SKYLINE_STEP_DEG], *walls)):
            own[place] = np.maximum(own[place], added)

    def add_mask(self, mask: Horizon, index: Any = np.s_[:], cause: Cause = Cause.MASK) -> None:
        """Adds a skyline of which nothing more is known."""
        self.add(cause, mask.elevation_deg, walls_of_mask(mask), index)
