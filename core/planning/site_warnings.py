"""What went wrong at sites, counted so that each thing is said once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import Caution, Concern
from ..horizon.outlook import COVERED, OUTSIDE_DEM, UNDER_SURFACE, Outlook
from ..horizon.trees import TALL_WOOD_M, TALLEST_M, OddTrees
from ..reception.words import NOTED_RISE_M
from ..wording import counted

_ENOUGH_DEM_PCT = 95
_DOUBTFUL_BASE_KM = 30.0


def far_base_warning(base_km: float) -> str:
    """For one distance to the base; "" unless it is great."""
    text = f"{round(base_km, 1):g} km from the base, the ionosphere makes RTK doubtful even in an open field."
    return Caution(text, Concern.CONDITIONS) if base_km > _DOUBTFUL_BASE_KM else ""


@dataclass
class _Excess:
    """How many values were over some limit, and the greatest. A map has too many cells to keep them all."""

    count: int = 0
    most: float = 0.0

    def add(self, values: np.ndarray) -> None:
        self.count, self.most = self.count + len(values), float(values.max(initial=self.most))


class SiteWarnings:
    """Collects sites' notes batch by batch. `noun` is what the messages call a site."""

    def __init__(self, noun: str = "site") -> None:
        self._noun = noun
        self._faults, self._remarks = Counter[str](), Counter[str]()
        self._count, self._short, self._least_pct = 0, 0, 100.0
        self._odd_trees = Counter[int]()
        self._far_km, self._rises_m = _Excess(), _Excess()

    def add(self, outlook: Outlook) -> SiteWarnings:
        """Counts an outlook's sites with their notes and gaps in the DEM, and returns itself."""
        self._count += len(outlook)
        self._faults.update(outlook.note[~outlook.valid])
        notes = outlook.note[outlook.valid]
        self._remarks.update(note for note in notes if note and note != COVERED)
        self._odd_trees.update(outlook.odd_trees[outlook.odd_trees > 0].tolist())
        short = outlook.dem_pct[outlook.dem_pct < _ENOUGH_DEM_PCT]
        self._short += len(short)
        self._least_pct = min(self._least_pct, short.min(initial=100))
        return self

    def add_faults(self, faults: Collection[str], planned: int = 0) -> SiteWarnings:
        """Counts one site that could not be planned for each fault, beside any that could, and returns itself."""
        self._count += len(faults) + planned
        self._faults.update(faults)
        return self

    def add_bases(self, base_km: np.ndarray, rise_m: np.ndarray) -> SiteWarnings:
        """Counts the sites whose base is far, or at another height, and returns itself. NaN is neither."""
        self._far_km.add(base_km[base_km > _DOUBTFUL_BASE_KM])
        self._rises_m.add(np.abs(rise_m[np.abs(rise_m) >= NOTED_RISE_M]))
        return self

    def warnings(self) -> list[str]:
        """A message each for unplanned sites, sites with no sky, odd trees, a short DEM and poor bases, if any."""
        return [
            *self._of_faults(),
            *self._of_closed_skies(),
            *self._of_trees(),
            *self._of_short_dem(),
            *self._of_bases(),
        ]

    def _of_bases(self) -> Iterator[str]:
        if (far_km := self._far_km).count:
            yield Caution(
                f"The base is over {_DOUBTFUL_BASE_KM:g} km from {counted(far_km.count, self._noun)}, at most "
                f"{far_km.most:,.0f} km. There the ionosphere makes RTK doubtful even in an open field.",
                Concern.CONDITIONS,
            )
        if (rises_m := self._rises_m).count:
            yield Caution(
                f"At {counted(rises_m.count, self._noun)} the base is far above or below, by up to "
                f"{rises_m.most:,.0f} m. The troposphere can then hinder a fix and spoil its height. Use a base at "
                "about the same height.",
                Concern.CONDITIONS,
            )

    def _of_faults(self) -> Iterator[str]:
        if not self._faults:
            return
        share = f"{sum(self._faults.values()):,} of {counted(self._count, self._noun)}"
        hint = ""
        if self._faults[OUTSIDE_DEM] == self._count:
            hint = " Check both layers' CRS, and that x and y are not swapped."
        yield Caution(f"{share} could not be planned: {_listed(self._faults)}.{hint}", Concern.NO_ANSWER)

    def _of_closed_skies(self) -> Iterator[str]:
        if not self._remarks:
            return
        sites, hint = counted(sum(self._remarks.values()), self._noun), ""
        if UNDER_SURFACE in self._remarks:
            hint = " If that is a crown, say that the surface holds trees (SURFACE_KIND)."
        yield Caution(f"No sky at {sites}: {_listed(self._remarks)}.{hint}", Concern.NO_ANSWER)

    def _of_short_dem(self) -> Iterator[str]:
        if not self._short:
            return
        least = f"{self._least_pct:.3g}%"
        if self._count == 1:
            fact = f"The DEM covers only {least} of the circle of the search radius"
        else:
            fact = (
                f"The DEM ends short of the search radius, or has voids, at {counted(self._short, self._noun)}: it "
                f"covers as little as {least} of the circle"
            )
        then = "Missing terrain is taken as open sky."
        yield Caution(f"{fact} (dem_pct). {then}", Concern.OBSTRUCTIONS, without_fields=f"{fact}. {then}")

    def _of_trees(self) -> Iterator[str]:
        faults = {
            OddTrees.TOO_TALL: f"values over {TALLEST_M:g} m, which are taken as no trees. They may be codes for water",
            OddTrees.TALL_WOOD: f"a wood of over {TALL_WOOD_M:g} m, which is rare",
        }
        remedy = "If its values are not metres above the ground, set their factor (CANOPY_FACTOR): 0.1 for decimetres."
        for odd, count in sorted(self._odd_trees.items()):
            sites = f"the {self._noun}" if self._count == 1 else counted(count, self._noun)
            yield Caution(f"Near {sites} the canopy has {faults[OddTrees(odd)]}. {remedy}", Concern.OBSTRUCTIONS)


def _listed(counts: Counter[str]) -> str:
    return "; ".join(f"{note} ({count:,})" for note, count in counts.most_common(5))
