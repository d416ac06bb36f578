"""A site's verdict in plain words. The dock, the `verdict` field, the map tip and the report all show this one."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from ..classes import GRADES
from ..corrections.bases import Links
from ..engine.neighbourhood import Series
from ..engine.statistics import Summary
from ..horizon.profile import Cause
from ..horizon.trees import AZIMUTH_STEP_DEG, AZIMUTHS
from ..reception.grades import GOOD, NO_FIX, OPEN, PATCHY, POOR, is_open
from ..reception.words import NOTED_RISE_M, base_level, likelihood, metres, systems_not_sent, times_in_ten
from ..settings import Goal, Receiver, Settings
from ..timescales import UTC
from ..wording import compass_point, counted, listed
from .hour_advice import HourAdvice, When
from .windows import ANY_TIME, WorkingHours

_COSTS = {
    Cause.TERRAIN: "Terrain {0} costs {1}.",
    Cause.BUILDINGS: "Buildings {0} cost {1}.",
    Cause.TREES: "Trees {0} cost {1}.",
    Cause.MASK: "Masked or drawn obstacles {0} cost {1}.",
}
_TOWARD = np.exp(1j * np.radians(np.arange(AZIMUTHS) * AZIMUTH_STEP_DEG))
_ONE_SIDED = 0.3  # the length of the mean direction of the losses, from which they lie to one side
_FAR_BASE_KM = 25.0
_SURE_PCT = 90.0  # with such a chance, a far or a poor base is not worth a word


@dataclass(frozen=True)
class Brief:
    """What the verdicts of a run have in common."""

    settings: Settings
    utc_s: np.ndarray | None = None  # the epochs; without them no hour is spoken of
    zone: tzinfo = UTC
    hours: WorkingHours = ANY_TIME
    nominal: bool = False  # the satellites are as designed, and not where they will be
    not_given: str = ""  # a sentence on the obstacles of which nothing is known
    moving: bool = False
    incomplete: str = ""  # a sentence on obstacles that are wanted but missing. It comes before all else.


class Verdict(NamedTuple):
    """Of one site."""

    grade: int  # 0 if it could not be planned
    text: str
    prospect: str = ""  # the part of the text that gives the chance or the error
    caution: str = ""  # and the part that warns of wrong fixes
    best_s: tuple[float, float] | None = None  # the stretch that it names as the best


def judge(
    series: Series, summary: Summary, notes: np.ndarray, brief: Brief, worse_at_base: np.ndarray | None = None
) -> list[Verdict]:
    """A verdict for each site. What matters least comes last, where a Shapefile may cut it off.

    Where the sites are the rovers of baselines, `worse_at_base` [site] tells whose costs are the base's.
    """
    settings, verdicts = brief.settings, []
    advice = None
    if brief.utc_s is not None and len(brief.utc_s) > 1:
        advice = HourAdvice(series.dop, brief.utc_s, settings, brief.zone, brief.hours, brief.nominal)
    costs, opens = _greatest_costs(series, summary["limit_by"]), is_open(summary, series.open_good)
    obstructed = series.risks.obstructed
    for site, grade in enumerate(np.nan_to_num(summary["grade"]).astype(int).tolist()):
        if not grade or notes[site]:
            verdicts.append(Verdict(grade, f"{'No fix' if grade else 'Not planned'}: {notes[site]}."))
            continue
        over_limit = settings.goal == Goal.ERROR and not summary["h95_med"][site] <= settings.h95_limit_m
        prospect = _prospect(grade, summary, site, settings, over_limit)
        when = advice.of(site, grade, will_do=grade <= GOOD and not over_limit) if advice else When()
        caution = _caution(brief) if obstructed[site] and grade != NO_FIX else ""
        cause = _other_causes(grade, summary["rtk_pct"][site], opens[site], series.links, site, settings)
        cost = "" if grade == OPEN else costs[site]
        if cost and worse_at_base is not None and worse_at_base[site]:
            cost = f"At the base, {cost.lower()}"
        sentences = (
            brief.incomplete,
            f"{GRADES[grade - 1].label}.",
            prospect,
            brief.not_given,
            when.text,
            caution,
            cause,
            cost,
        )
        verdicts.append(Verdict(grade, " ".join(filter(None, sentences)), prospect, caution, when.best_s))
    return verdicts


def _prospect(grade: int, summary: Summary, site: int, settings: Settings, over_limit: bool) -> str:
    if grade == NO_FIX:
        fix_pct = summary["fix_pct"][site]
        return f"Too few satellites are in view{f' {100 - fix_pct:.0f}% of the time' if fix_pct else ''}."
    rtk_pct, h95_m = summary["rtk_pct"][site], summary["h95_med"][site]
    chance = f"An RTK fix is {likelihood(rtk_pct)}, {times_in_ten(rtk_pct)}."
    if not settings.by_error:
        return chance
    limit = f", over your limit of {settings.h95_limit_m:g} m" if over_limit else ""
    error = f"expect errors of up to {metres(h95_m)}{limit}" if h95_m > 0 else "half the time there is no position"
    return f"Without RTK, {error}." if settings.receiver == Receiver.PHONE else f"{chance} Without it, {error}."


def _other_causes(grade: int, rtk_pct: float, site_is_open: bool, links: Links, site: int, settings: Settings) -> str:
    """What holds a site back, other than its obstacles. A great rise spoils heights even where the grade is good."""
    said = []
    if settings.receiver != Receiver.PHONE and grade != NO_FIX:
        if abs(links.rise_m[site]) >= NOTED_RISE_M:
            said.append(f"The base is {base_level(links.rise_m[site])}, so the troposphere can spoil heights.")
        if rtk_pct < _SURE_PCT and links.km[site] >= _FAR_BASE_KM:
            said.append(f"The base is far, at {links.km[site]:.0f} km.")
        if rtk_pct < _SURE_PCT and (lacking := systems_not_sent(links, site, settings.systems)):
            said.append(f"The base sends no {listed(lacking, 'or')}.")
    if grade in (PATCHY, POOR) and site_is_open and not said:
        return "The site is open: the limit is too few systems or bands, or the ionosphere."
    return " ".join(said)


def _caution(brief: Brief) -> str:
    if brief.settings.receiver == Receiver.PHONE:
        return ""
    return f"A fix here can be wrong by metres: {'make a second pass' if brief.moving else 'occupy it a second time'}."


def _greatest_costs(series: Series, limit_by: np.ndarray) -> list[str]:
    """For each site such as "Trees to the south cost 9 good signals.", or "" if nothing costs much."""
    causes = np.nan_to_num(limit_by).astype(int)
    costs = series.costs[np.arange(len(causes)), causes]
    totals = costs.sum(axis=1)
    mean = (costs * _TOWARD).sum(axis=1) / np.maximum(totals, 1e-9)
    sides = np.angle(mean, deg=True).tolist()
    said = []
    for cause, lost, side, one_sided in zip(causes.tolist(), totals.tolist(), sides, np.abs(mean) > _ONE_SIDED):
        where = f"to the {compass_point(side)}" if one_sided else "around it"
        said.append(_COSTS[cause].format(where, counted(round(lost), "good signal")) if cause and lost > 0.5 else "")
    return said
