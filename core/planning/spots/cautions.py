"""What the crew must know of the advised places, once they are settled."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...horizon.obstructions import Obstructions
from ...settings import Receiver
from ...sites import Sites
from .advice import Advice
from .trials import Planner


def with_cautions(advice: list[Advice], planner: Planner) -> list[Advice]:
    """With the grade of each advised place, and what may yet go wrong there."""
    places = Sites.joined([spot.site for each in advice for spot in each.spots])
    grades, is_obstructed = np.zeros(len(places), int), np.zeros(len(places), bool)
    for batch in planner.batches(places, keep_series=True):
        grades[batch.index] = np.nan_to_num(batch.summary["grade"])
        if batch.series and planner.settings.receiver != Receiver.PHONE:
            is_obstructed[batch.index] = batch.series.risks.obstructed
    ends = np.cumsum([len(each.spots) for each in advice], dtype=int)
    return [
        replace(
            each,
            grade=int(own_grades[0]),
            is_obstructed=bool(obstructed.any()),
            is_off_data=_is_off_data(each, planner.reader.obstructions),
        )
        for each, own_grades, obstructed in zip(advice, np.split(grades, ends), np.split(is_obstructed, ends))
    ]


def _is_off_data(advice: Advice, obstructions: Obstructions) -> bool:
    """Beyond a raster's edge all seems open, so that is just where a search may end."""
    places = Sites.joined([mark.site for mark in advice.marks[1:]])
    rasters = filter(None, (obstructions.surface, obstructions.canopy)) if len(places) else ()
    return not all(each.contains(*each.to_cells(places.lon_deg, places.lat_deg)).all() for each in rasters)
