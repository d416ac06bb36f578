"""The rovers and bases of `baselines`, and which are paired with which."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.errors import PlannerError, check_count
from ...core.planning.baselines import MAX_BASELINES, pairs_with_bases, pairs_within
from ...core.planning.site_warnings import SiteWarnings
from ...core.sites import Sites
from ..run import Run
from .bases import NO_USABLE_BASE, read_systems
from .features import Points


class BaselineEnds(NamedTuple):
    """The rovers come first in `sites`, `names` and `systems`. Any antennas that are only bases follow them."""

    rovers: Points
    sites: Sites
    names: list[str]
    systems: list[str]  # that each sends; "" for all
    pairs: list[tuple[int, int]]  # base and rover, as places in `sites`
    has_bases: bool  # from a layer of their own

    @classmethod
    def read(cls, run: Run) -> BaselineEnds:
        """Of a layer of bases, only those that are in a pair are kept."""
        rovers, base_m = Points.read(run), run.request.own["BASE_ANTENNA"]
        on_mast = (
            run if base_m is None else replace(run, request=replace(run.request, antenna_m=base_m, expressions={}))
        )
        if run.request.bases:
            return cls._with_bases(run, rovers, Points.read(on_mast, "BASES"))
        count, located = len(rovers), np.flatnonzero(rovers.sites.fault == "")
        pairs = pairs_within(rovers.sites, located, run.request.own["MAX_LENGTH"])
        if base_m is None:
            return cls(rovers, rovers.sites, rovers.names, [""] * count, pairs, False)
        sites, pairs = rovers.sites + Points.read(on_mast).sites, [(count + base, rover) for base, rover in pairs]
        return cls(rovers, sites, rovers.names * 2, [""] * 2 * count, pairs, False)

    @classmethod
    def _with_bases(cls, run: Run, rovers: Points, bases: Points) -> BaselineEnds:
        usable = np.flatnonzero(bases.sites.fault == "")
        if not len(usable):
            raise PlannerError(NO_USABLE_BASE)
        if len(usable) < len(bases):
            run.messages.warn_all(
                SiteWarnings("base").add_faults(bases.sites.fault[bases.sites.fault != ""], len(usable)).warnings()
            )
        every, located = run.request.own["PAIRING"] == 1, int(np.sum(rovers.sites.fault == ""))
        check_count(located * (len(usable) if every else 1), MAX_BASELINES, "baselines", "Use fewer points.")
        systems = read_systems(run, [bases.layer.features[owner] for owner in bases.owner], bases.layer.name)
        if not every:  # of several streams from one place, that with the most systems serves
            usable = usable[np.argsort([-len(systems[base]) for base in usable], kind="stable")]
        found = pairs_with_bases(rovers.sites, bases.sites[usable], every)
        used, place = np.unique(usable[[base for base, _ in found]], return_inverse=True)
        pairs = [(len(rovers) + base, rover) for base, (_, rover) in zip(place.tolist(), found)]
        names, sent = rovers.names + [bases.names[base] for base in used], [systems[base] for base in used]
        return cls(rovers, rovers.sites + bases.sites[used], names, [""] * len(rovers) + sent, pairs, True)

    def point_of(self, site: int) -> int:
        """Without bases, the point on which a site stands. With them, the site itself."""
        return site if self.has_bases else site % len(self.rovers)
