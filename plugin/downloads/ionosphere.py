"""A day's ionosphere maps: the final ones where they exist, else the rapid, else the predicted."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...core.errors import Monitor, PlannerError
from ...core.orbits.orbit import OrbitFile
from ...core.timescales import DAY_S, moment
from . import addresses, cache
from .addresses import Address
from .cache import CacheRequest

_FINAL_AFTER_DAYS = 3
_RAPID_KEPT_DAYS = 30
_PREDICTED_DAYS_AHEAD = (0, 1, 4)  # CODE publishes each product that long before the day of its maps


def download_maps(day_s: float, monitor: Monitor) -> Path:
    """The cached file for the day that begins at `day_s`. Where there is none, the error says what was tried."""
    failures = []
    for label, wanted in _candidates(day_s):
        held = cache.obtain(wanted, monitor)
        if held.path:
            return held.path
        failures.append(f"{label}: {held.failure}")
    cause = "; ".join(failures) or f"they are predicted at most {_PREDICTED_DAYS_AHEAD[-1]} days ahead"
    raise PlannerError(f"No ionosphere maps of {moment(day_s):%Y-%m-%d} could be downloaded ({cause}).")


def _candidates(day_s: float) -> list[tuple[str, CacheRequest]]:
    def is_of_the_day(file: OrbitFile) -> bool:
        return file.tec is not None and bool(file.tec.covers(np.array([day_s + DAY_S / 2]))[0])

    def wanted(label: str, address: Address, **parts: int) -> tuple[str, CacheRequest]:
        day = moment(day_s)
        url = address.url(year=f"{day:%Y}", day=f"{day:%j}", **parts)
        # Each product of a day is published once, so any copy is good.
        return label, CacheRequest(f"ionosphere-{day:%Y-%m-%d}-{label}.inx.gz", address, url, 0, is_of_the_day)

    days_ago = (cache.now() - day_s) // DAY_S
    found = []
    if days_ago >= _FINAL_AFTER_DAYS:
        found.append(wanted("final", addresses.IONEX_FINAL))
    if 1 <= days_ago <= _RAPID_KEPT_DAYS:
        found.append(wanted("rapid", addresses.IONEX_RAPID))
    for ahead in _PREDICTED_DAYS_AHEAD:
        if -ahead <= days_ago < _FINAL_AFTER_DAYS:
            found.append(wanted(f"predicted-{ahead}d", addresses.IONEX_PREDICTED, ahead=ahead))
    return found
