"""Several SP3 files as one span, which must hold the plan."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import Caution, Concern, PlannerError
from ..timescales import moment
from .orbit import Orbit
from .propagators.tabulated import Tabulated


def join_precise(orbits: Sequence[Orbit], start_s: float, end_s: float) -> tuple[list[Orbit], list[str]]:
    """The orbits with one table per satellite, and warnings.

    The tables are dropped if together they miss part of the plan.
    """
    others, tables = [], defaultdict(list)
    for orbit in sorted(orbits, key=lambda orbit: orbit.source):
        if isinstance(orbit.model, Tabulated):
            tables[orbit.sat].append((orbit, orbit.model))
        else:
            others.append(orbit)
    if not tables:
        return others, []

    spans = _spans([table for parts in tables.values() for _, table in parts])
    if any(first - 1e-3 <= start_s and end_s <= last + 1e-3 for first, last in spans):
        joined = []
        for parts in tables.values():
            # A table that holds the plan's start goes first, and so wins where they overlap.
            parts.sort(key=lambda part: _holds(part[1], start_s), reverse=True)
            first_orbit, _ = parts[0]
            model = Tabulated.joined([table for _, table in parts])
            joined.append(replace(first_orbit, model=model))
        return others + joined, []

    names = {f"'{orbit.source}'" for parts in tables.values() for orbit, _ in parts}
    covered = " and ".join(_exactly(*span) for span in spans[:4])
    message = (
        f"The SP3 orbits in {', '.join(sorted(names))} span {covered}, but the plan runs "
        f"from {_exactly(start_s, end_s)}. SP3 is never extrapolated"
    )
    if not others:
        remedy = "move or shorten the plan, or add the neighbouring day's file"
        raise PlannerError(f"{message}: {remedy}.")
    return others, [Caution(f"{message}, so only the other orbit files are used.", Concern.ORBITS)]


def _holds(table: Tabulated, utc_s: float) -> bool:
    return bool(table.reference_s[0] <= utc_s <= table.reference_s[-1])


def _spans(tables: Sequence[Tabulated]) -> list[tuple[float, float]]:
    times = np.unique(np.concatenate([table.reference_s for table in tables]))
    breaks = np.flatnonzero(np.diff(times) > 1.5 * max(table.step_s for table in tables)) + 1
    return [(run[0], run[-1]) for run in np.split(times, breaks)]


def _exactly(start_s: float, end_s: float) -> str:
    return f"{moment(start_s):%Y-%m-%d %H:%M:%S} to {moment(end_s):%Y-%m-%d %H:%M:%S} UTC"
