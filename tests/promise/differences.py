"""Every way in which today's code differs from a release on an input that it took, and why its result was wrong.

docs/upgrading.md tells users of these. A row's test gets the input's label (a file's name, a mask's text, or what was
typed), the release's result and today's.
"""

import re
from typing import Callable, NamedTuple

from releases import Refused, alike

from gnss_planner.core.parsing.hours import shift_doubts


class Difference(NamedTuple):
    releases: str
    kind: str
    covers: Callable
    why_wrong: str


def refused(pattern):
    return lambda label, old, new: isinstance(new, Refused) and re.search(pattern, label)


def changed(pattern):
    return lambda label, old, new: not isinstance(new, Refused) and re.search(pattern, label)


def changed_or_refused(pattern):
    """A mask with a unit or with sectors is refused under a format that has neither."""
    return lambda label, old, new: re.search(pattern, label)


def satellites(pattern, in_files=""):
    """Only those whose ids match are changed, gone or new."""

    def covers(label, old, new):
        if isinstance(new, Refused) or not re.search(in_files, label):
            return False
        others = [sat for sat in {*old, *new} if not re.fullmatch(pattern, str(sat))]
        return all(sat in old and sat in new and alike(old[sat], new[sat]) for sat in others)

    return covers


def by_day(label, old, new):
    """With no sign of the 24-hour clock, a shift is 12 hours shorter, or one after the first is 12 hours later."""
    if isinstance(new, Refused) or len(old) != len(new) or re.search(r"(?<![\d:.h])(1[3-9]|2\d)", label):
        return False
    moves = [(now[0] - was[0], now[1] - was[1]) for was, now in zip(old, new)]
    return moves[0][0] == 0 and all(move[0] in (0, 720) and move[1] - move[0] in (0, -720, -1440) for move in moves)


def as_written(label, old, new):
    """Each shift that changed is as it was typed: with a sign of the 24-hour clock, or else with a warning."""
    typed = [int(hour) for hour in re.findall(r"(?<![\d:.h])(2[0-4]|[01]?\d)(?:[:.h]?[0-5]\d)?", label)]
    if isinstance(new, Refused) or len(old) != len(new) or re.search("[ap]m", label):
        return False
    shifts = zip(old, new, typed[::2], typed[1::2])
    kept = all(was == now or (now[0] // 60, now[1] // 60 % 12) == (start, end % 12) for was, now, start, end in shifts)
    return kept and (max(typed) > 12 or shift_doubts(label))


# fmt: off
DIFFERENCES = [Difference(*row) for row in (
    ("1.0", "hours", by_day, "9-5 was a shift of 20 hours, and the 1-5 after 8-12 lay at night"),
    ("1.1", "hours", as_written, "hours as written were moved to the afternoon, with no warning"),
    ("1.1", "hours", changed(r"^(\d+(?::30)?)(am|pm)?-\1[ap]m$"), "7-7am was a shift of no length"),
    ("1.0 1.1", "start", refused(r":\d\d(\.\d)? ?(UTC)?(-1[3-9]|\+1[5-9])"), "no zone has that offset; it is a span"),
    ("1.0", "place", changed(r"00900|900\.000E|0090000E"), "NMEA's degrees and minutes were taken as a map's x and y"),
    ("1.0", "place", refused(r"^0\d{3}\D+\d{4}$"), "likewise, where the sides are missing"),
    ("1.0", "place", changed(r"^600[ ,]000 200[ ,]000$"), "thousands were dropped"),
    ("1.0 1.1", "place", changed_or_refused(r"^600\.000 (5\.)?200\.000$"), "its thousands were dropped"),
    ("1.0", "length", changed(r"\d,\d{3} ft"), "a comma for thousands was taken as decimal"),
    ("1.1", "length", changed(r"^\d+'000$"), "30'000 was taken as feet and inches"),
    ("1.1", "parameter", refused(r"=\d+(,\d{3}|\.\d{3} m)"), "a separator in doubt was taken as decimal"),
    ("1.0", "mask", changed_or_refused(r"\[gon\]|ddd\.mmss|elev min|°\d|‰|s in gon"), "a unit was ignored"),
    ("1.0", "mask", changed_or_refused(r"Azimuth start,"), "a sector was read as one point"),
    ("1.0", "mask", changed_or_refused(r"^Hz;(V\n0;85|Zenith)"), "zenith angles were read as elevations"),
    ("1.0", "mask", changed(r"\n100,0\n100,40\n80,40|\n360,12"), "the two ends of a vertical edge were swapped"),
    ("1.0", "mask", changed(r'"barn; tall"'), "a row was lost to a semicolon in its remark"),
    ("1.0", "mask", refused(r'#N/A,|"barn,90|^~0|Az,El,Az|Width'), "a row or a column was dropped silently"),
    ("1.0", "mask", refused(r"^47\.37 8\.54\naz|^5,5\n5,5"), "a position, or decimal commas, were read as pairs"),
    ("1.0 1.1", "mask", refused(r"(?m)^;+\d+$|^,30,7|^NaN"), "a row with no azimuth was dropped silently"),
    ("1.0 1.1", "mask", changed(r"(?m)^(#|180).*H_hor"), "a remark that named PVGIS's column turned the sky by 180°"),
    ("1.1", "mask", changed(r"^# [Cc]ompass.*(5%|Zenith t)"), "a comment was taken for headings"),
    ("1.1", "mask", changed(r"(?i)^from,to,azim"), "from and to won over a column of azimuths"),
    ("1.1", "mask", changed(r"Vertical angle\n0,70"), "steep angles from the horizon were read from the zenith"),
    ("1.0", "orbits", satellites(r"S\d\d"), "SBAS in metres was skipped, and a filler for its health was believed"),
    ("1.0", "orbits", satellites("R01|G11", "wrong_slot|brdc1190"), "records under the wrong satellite were used"),
    ("1.0 1.1", "orbits", satellites("G10|G28", "one_bad_one_copied"), "a corrupt record was used"),
    ("1.0", "log", changed(r"tdop|pq_talker|numbers|gns\.|f9r"), "sentences were skipped, and satellites misnamed"),
    ("1.0", "log", changed(r"week_rollover"), "START did not mend a date that is 1,024 weeks early"),
    ("1.0 1.1", "log", refused(r"base_and_rover"), "two receivers became one track"),
    ("1.1", "log", changed(r"android_gap"), "signals with no time overwrote those of the last fix"),
)]
# fmt: on
