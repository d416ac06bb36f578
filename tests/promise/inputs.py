"""What is given to every release: all that the tests and the shared folder hold, and seeded variants."""

import ast
import random
import re
from functools import cache

import log_samples
import mask_samples
import nmea_samples
import samples
from checkout import ROOT

TESTS = ROOT / "tests"
TYPED = ("start", "zone", "hours", "satellites", "place", "uere", "length")


@cache
def texts_in_tests():
    """Every string that a test spells out. Each reader takes what it can of them."""
    sources = [path for path in sorted(TESTS.rglob("*.py")) if path.name != "differences.py"]
    nodes = (node for path in sources for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    return sorted({node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)})


def quoted_in(page):
    return re.findall(r"`([^`\n]+)`", page.read_text(encoding="utf-8"))


def typed(kind):
    seeded = {"hours": hours_variants, "start": start_variants}.get(kind, list)()
    spelt_out = [text for text in texts_in_tests() if len(text) < 80 and "\n" not in text]
    return [*spelt_out, *quoted_in(ROOT / "docs/typing.md"), *seeded]


def hours_variants():
    dice, texts = random.Random("hours"), []
    forms = ("{}", "{:02d}", "{}:{:02d}", "{:02d}:{:02d}", "{:02d}{:02d}", "{}.{:02d}", "{}h{:02d}", "{}h")
    for _ in range(3000):
        form, dash = dice.choice(forms), dice.choice(("-", "-", " - ", "–", " to "))
        clocks = [form.format(dice.randrange(24), dice.choice((0, 0, 30))) for _ in range(2 * dice.randint(1, 3))]
        texts.append(dice.choice((", ", ";")).join(map(dash.join, zip(clocks[::2], clocks[1::2]))))
    for _ in range(500):
        start, end = (f"{dice.randint(1, 12)}{dice.choice(('', ':30'))}" for _ in range(2))
        texts.append(f"{start}{dice.choice(('', 'am', 'pm'))}-{end}{dice.choice(('', 'am', 'pm'))}")
    return texts


def start_variants():
    dice, texts = random.Random("starts"), []
    dates = ("2026-04-27", "2026/4/27", "2026-10-25", "27.04.2026", "27 Apr 2026", "04/27/2026")
    clocks = ("{:02d}:{:02d}", "{}:{:02d}", "{:02d}:{:02d}:00", "{:02d}:{:02d}:07.5")
    offsets = ("{}{:02d}:00", "{}{}:00", "{}{:02d}", "{}{}", "{}{:02d}00", "{}{:02d}:30", "UTC{}{}", "Z", "")
    for _ in range(3000):
        clock = dice.choice(clocks).format(dice.randrange(24), dice.choice((0, 30)))
        offset = dice.choice(offsets).format(dice.choice("--+"), dice.randrange(16))
        texts.append(f"{dice.choice(dates)}{dice.choice('  T')}{clock}{dice.choice(('', '', ' '))}{offset}")
    return texts


def masks():
    """Each as its content and the number of its format."""
    plain = [
        *mask_samples.FILES.values(),
        *(text for text in texts_in_tests() if "\n" in text),
        *mask_samples.heading_variants(),
    ]
    return [(text, 0) for text in plain] + [(text, int(form)) for _, text, form in mask_samples.UNCLEAR]


def orbit_samples():
    """By name, as they are saved."""
    return {f"{name}, {way}": save(make()) for name, make in samples.ALL.items() for way, save in samples.SAVED.items()}


def saved_logs():
    nmea = nmea_samples.EPOCH + nmea_samples.sentences(nmea_samples.gga("000000.00"))
    texts = {**log_samples.SAMPLES, "nmea": nmea}
    saved = {f"{name}, {way}": save(text) for name, text in texts.items() for way, save in samples.SAVED.items()}
    hourly = {
        f"{hour}.nmea": nmea_samples.sentences(*(nmea_samples.gga(f"{hour}{minute}00") for minute in ("00", "59")))
        for hour in ("22", "23", "00")
    }
    return {**saved, "hourly": samples.zipped(**hourly), "zip in a zip": samples.zipped(a=samples.zipped(**hourly))}


def files_in(*folders):
    return sorted(path for folder in folders for path in folder.rglob("*") if path.is_file())


PARAMETERS = {
    "RADIUS": (400, "400", "4e2", " 400 ", "30.000", "400 m", "1.5 km", "1,200 ft", "400,5",
               "30,000", "30,000 m", "30.000 m"),
    "ANTENNA_HEIGHT": ("2.000", "1.850 m", "1,85", "180 cm", "40'6\"", "1m80", "1,800 mm", "1,850 m"),
    "CUTOFF": (15.5, "15", "+15.0"),
    "DURATION": (0, "1.500", "3"),
    "STEP": ("600", "900.000"),
    "MIN_SATS": (12, "12"),
    "PDOP_LIMIT": ("1.750",),
    "START": ("2026-04-27 06:00-07:00", "2026-04-27T06:00", "27.04.2026 08:00 CEST"),
    "EXCLUDE": ("G13, e18 R4", "G1-G5"),
    "UERE": ("G=1,5; R=3", "GPS: 1.500 m"),
}  # fmt: skip
