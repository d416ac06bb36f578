"""Horizon files. Each sample describes the same skyline: 10° north, 30° east, 20° south and 5° west."""

import json
import math
import random
from pathlib import Path

import numpy as np
import pytest

from gnss_planner.core import Horizon, MaskFormat, PlannerError, mask_text, read_mask

CASES = Path(__file__).parents[1] / "cases"
ROWS = [(0, 10.5), (90, 30), (180, 20), (270, 5)]
SOUTH = [(az - 180, el) for az, el in ROWS]


def table(pattern, rows=ROWS, head=""):
    return head + "".join(pattern.format(*row) + "\n" for row in rows)


def commas(text):
    return text.replace(".", ",")


GRASS = "azimuth,horizon_height\n"
FILES = {
    "spaces": table("  {}   {}"),
    "csv": table("{},{}", head="azimuth,elevation\n"),
    "csv with spaces": table("{}, {}", head="Azimuth (deg), Elevation (deg)\n"),
    "semicolons": commas(table("{};{}", head="Azimut;Höhe\n")),
    "decimal commas and spaces": commas(table("{:.1f} {:.1f}")),
    "quoted decimal commas": commas(table('"{}"|"{}"')).replace("|", ","),
    "tabs, unsorted, closed": table("{}\t{}", [*ROWS[::-1], (360, 10.5)]),
    "columns swapped": table("{1},{0}", head="el,az\n"),
    "more columns": table("7,{},250,{}", head="id,bearing,distance,inclination\n"),
    "zenith angles": table("{} {}", [(az, 90 - el) for az, el in ROWS], "azimuth zenith\n"),
    "title, signs and notes": "Site 12, by clinometer\n\n" + table("{}° {}° tree"),
    "empty cells": table("1\t\t{}\t{}\t60", head="id\tnote\tazimuth\televation\tdist\n"),
    "empty quoted cells": table('"a, b",,{},{},30', head='"name","note","azimuth","elevation","dist"\n'),
    "aligned with tabs": table("{}\t\t{}", head="azimuth\televation\n"),
    "heights beside angles": table("{},900,{}", head="Azimuth,Elevation (m),Horizon angle (deg)\n"),
    "german degrees": table("{};{}", head="Azimut [Grad];Höhe [Grad]\n"),
    "units apart": table("{} {}", head="azimuth (deg) elevation (deg)\n"),
    "a title like a header": table("{},{}", head="Compass and clinometer survey\nElevation mask, azimuth from north\n"),
    "compass words": "North,10.5\nEast,30\nSouth,20\nWest,5\n",
    "compass points": "N 10.5\nE 30\nS 20\nW 5\n",
    "errors in other cells": table("#N/A,{},{},#REF!", head="id,azimuth,elevation,dist\n"),
    "numbered with #": table("#1 mast,{},{},pole #3", head="#,azimuth,elevation,note\n"),
    "commented header": table("{1} {0}", head="# el az\n"),
    "a row of units": table("{};{}", [(a / 0.9, h / 0.9) for a, h in ROWS], "Azimuth;Elevation\n[gon];[gon]\n"),
    "total station": table("P;{};{}", [(a / 0.9, 100 - h / 0.9) for a, h in ROWS], "Pt;Hz [gon];V [gon]\n"),
    "minutes apart": table("{},{},{}", [(a, int(h), h % 1 * 60) for a, h in ROWS], "azimuth,elev deg,elev min\n"),
    "packed": "Az (ddd.mmss),El (ddd.mmss)\n0,10.3000\n90,30\n180,20\n270,5\n",
    "quadrants": "bearing,elevation\nN0E,10° 30'\nN 90 E,30°\nS0W,20°\nN90°W,5°\n",
    "a row commented out": table("{},{},wall", head="az,el,note\n#45,80,gone\n"),
    "french": table("{};{}", head="Gisement;Site\n"),
    "dashes": "Dir,El\n0-00-00,10-30-00\n90 00 00,30 00 00\n180,20\n270,5\n",
    "trimble": table("{} {}", head="; obstacles\n"),
    "pvgis": table("{:.1f}\t\t{}\t\t-3.0\t\t0.0", SOUTH, "Latitude (deg.):\t45.0\nA\t\tH_hor\t\tA_sun(w)\tH_sun(w)\n")
    + "\nA: Azimuth (0 = S)\n(c) 2001-2024\n",
    "pvgis json": json.dumps({"outputs": {"horizon_profile": [{"A": a, "H_hor": h} for a, h in SOUTH]}}),
    "arcgis": commas(table("1.5;80.5;{};{}", head="\ufeffHORIZ_ANG;ZENITH_ANG;HOR_AN_GEO;ZEN_AN_INV\n")),
}
UNCLEAR = [
    ("a.hor", table("{} {}", SOUTH), MaskFormat.PVSOL),
    ("a.csv", table("{}, {}", SOUTH), MaskFormat.PVSOL),
    ("a.csv", table("{},{}", [((90 - a) % 360, math.radians(h)) for a, h in ROWS], GRASS), MaskFormat.GRASS),
    ("a.csv", table("{},{}", [((90 - a) % 360, h) for a, h in ROWS], GRASS), MaskFormat.GRASS_DEGREES),
    ("a.csv", table("{},{}", [(a, math.radians(h)) for a, h in ROWS], GRASS), MaskFormat.GRASS_COMPASS),
    ("a.csv", table("{},{}", ROWS, GRASS), MaskFormat.GRASS_COMPASS_DEGREES),
]


def saved(folder, text, name="mask.txt", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def check(mask):
    assert mask.horizon.elevation_deg[[0, 90, 135, 180, 270, 315]] == pytest.approx(
        [10.5, 30, 25, 20, 5, 7.75], abs=1e-3
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("kind", FILES)
def test_every_form_gives_the_same_horizon(tmp_path, kind, encoding):
    check(read_mask(saved(tmp_path, FILES[kind].replace("\n", "\r\n"), encoding=encoding)))


@pytest.mark.parametrize(("name", "text", "form"), UNCLEAR)
def test_an_unclear_convention_is_said_and_settled(tmp_path, name, text, form):
    with pytest.raises(PlannerError, match=r"does not reveal its convention.*MASK_FORMAT"):
        read_mask(saved(tmp_path, text, name))
    check(read_mask(tmp_path / name, form))


def test_stellarium_takes_units_and_rotation_from_its_landscape(tmp_path):
    points = saved(tmp_path, table("{} {}", [((a - 20) % 360 / 0.9, (90 - h) / 0.9) for a, h in ROWS], "# list\n"))
    ini = (
        "[landscape]\npolygonal_horizon_list = mask.txt\npolygonal_angle_rotatez=20\n"
        "polygonal_horizon_list_mode = azGrad_zdGrad\n"
    )
    check(read_mask(saved(tmp_path, ini, "landscape.ini")))
    check(read_mask(points))


def test_rtklib_is_a_step_function(tmp_path):
    mask = read_mask(saved(tmp_path, table("{} {}", [*ROWS, (360, 10.5)], "% mask\n")))
    assert mask.horizon.elevation_deg[[0, 89, 90, 179, 359]].tolist() == [10.5, 10.5, 30, 30, 5]


@pytest.mark.parametrize("form", [MaskFormat.TABLE, MaskFormat.RTKLIB, MaskFormat.TRIMBLE])
def test_what_is_written_reads_back(tmp_path, form):
    horizon = Horizon.of(np.random.default_rng(0).uniform(0, 90, 360))
    mask = read_mask(saved(tmp_path, mask_text(horizon, form)))
    assert mask.format == form
    assert mask.horizon.elevation_deg == pytest.approx(horizon.elevation_deg, abs=6e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no row"),
        ("azimuth,elevation\n0,ca. 60\n90,20\n", "line 2"),
        ("0,\n90,20\n", "line 1"),
        ("name,azimuth,elevation\na,0,5\nwall,90,4O\n", "line 3"),
        ("azimuth,slope (furlongs)\n0,80\n", "unit of .* is unknown"),
        ("azimuth,height (m)\n0,80\n", "names heights"),
        ("Azimuth (from south);Elevation\n0;10\n", "from south"),
        ("site,azimuth,elevation\na,0,5\nb,0,7\n", "2 sites"),
        ("polygonal_horizon_list=a\0b", "cannot be read"),
        ("0 10\n9O 20\n", "line 2"),
        ("0 10\n90\n", "line 2"),
        ("0,10,5\n90,20,5\n", "decimal commas"),
        ("10 0\n30 90\n20 180\n", "beyond 90"),
        ("azimuth (gon);elevation\n0;10\n", "State both"),
        ("azimuth (grad);elevation (grad)\n0;10\n", "German"),
        ("Angles in gon\nazimuth;elevation\n0;10\n", "headings"),
        ("foo;bar\n0;10\n", "headings .* unknown"),
        ("Magnetic azimuth;Elevation\n0;10\n", "declination"),
        ("Hz;V\n0;50\n90;45\n", "horizon or from the zenith"),
        ("azimuth,elevation\n0,5\n90,#N/A\n", "line 3"),
        ("azimuth,elevation\n0,5\n#N/A,40\n", "line 3"),
        ('name,azimuth,elevation\na,0,5\n"barn,90,40\n', "line 3"),
        ("azimuth,elevation\n0,5\n90,40%\n", "others have none"),
        ("from,to,elevation\n60,40,35\n", "may be 340"),
        ("Az,El,Az,El\n0,5,180,10\n", "several pairs"),
        ("~0,45\n90,40\n180,10\n", "line 1"),
        ("az,el\n10,0\n10,40\n340,40\n340,0\n", "across north"),
        ("Azimuth,Width,Elevation\n90,20,40\n", "widths"),
        ("47.37 8.54\naz el\n0 5\n", "above the header"),
        ("5\n5\n40\n5\n", "its azimuth"),
        ((CASES / "mask_one_column.txt").read_text(), "its azimuth"),
        ("0 0.1\n1.57 0.2\n3.14 0.1\n4.71 0.3\n", "radians"),
    ],
)
def test_a_bad_table_names_its_fault(tmp_path, text, message):
    with pytest.raises(PlannerError, match=message):
        read_mask(saved(tmp_path, text))


@pytest.mark.parametrize("kind", FILES)
def test_a_mutated_file_gives_a_horizon_or_our_error(tmp_path, kind):
    dice = random.Random(kind)
    for _ in range(150):
        text = list(FILES[kind])
        for _ in range(3):
            text[dice.randrange(len(text))] = dice.choice(["", "\n", ",", ";", '"', "9e999", "-", "{", "\0", "x"])
        try:
            assert np.isfinite(read_mask(saved(tmp_path, "".join(text))).horizon.elevation_deg).all()
        except PlannerError as error:
            assert "mask.txt" in str(error)


def test_the_real_masks(shared):
    folder = shared / "data/masks"
    assert read_mask(folder / "rtklib/elmask_sample.txt").horizon.elevation_deg[[9, 10, 104, 105]].tolist() == [
        10,
        30,
        45,
        15,
    ]
    geneva = read_mask(folder / "stellarium_geneva/horizon_Geneve.txt")
    listed = np.loadtxt(folder / "stellarium_geneva/horizon_Geneve.txt")
    assert geneva.format == MaskFormat.STELLARIUM
    assert geneva.horizon.at(listed[:, 0]) == pytest.approx(listed[:, 1], abs=1e-3)
    with pytest.raises(PlannerError, match="negative azimuths"):
        read_mask(folder / "csv/horizon_minus180_180.csv")
    assert read_mask(folder / "csv/horizon_minus180_180.csv", MaskFormat.PVSOL).horizon.at(1) == pytest.approx(14.4924)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("remark_semicolon", {90: 40, 0: 5}),
        ("wall_anticlockwise", {0: 0, 79: 0, 80: 40, 90: 40, 100: 40, 101: 0, 270: 0}),
        ("sectors", {39: 0, 40: 35, 60: 35, 61: 0, 200: 20, 230: 20, 300: 0}),
        ("hz_zenith", {0: 5, 90: 40, 180: 5, 270: 5}),
        ("gon_header", {0: 4.5, 90: 36, 180: 4.5, 270: 4.5}),
        ("deg_min", {90: 0.75}),
        ("dms", {90: 40.25}),
    ],
)
def test_the_cases(name, expected):
    found = read_mask(CASES / f"mask_{name}.csv").horizon.elevation_deg
    assert found[list(expected)] == pytest.approx(list(expected.values()))


VERTICALS = {
    "Elevation": lambda deg: f"{deg:.4f}",
    "Zenith angle": lambda deg: f"{90 - deg:.4f}",
    "Slope (%)": lambda deg: f"{100 * math.tan(math.radians(deg)):.4f}",
    "Slope": lambda deg: f"{100 * math.tan(math.radians(deg)):.4f}%",
    "Altitude": lambda deg: f"{int(deg)}°{deg % 1 * 60:.2f}'",
}


@pytest.mark.parametrize("seed", range(60))
def test_walls_come_through_any_dialect_unit_and_direction(tmp_path, seed):
    dice = random.Random(seed)
    edges = sorted(dice.sample(range(5, 355, 5), 6))
    walls = [(edges[i], edges[i + 1], dice.uniform(5, 70)) for i in (0, 2, 4)]
    heading, write = dice.choice(list(VERTICALS.items()))
    if dice.random() < 0.3:
        rows = [[*dice.choice((("From", "To"), ("az_min", "az_max"))), heading]] + [
            [str(a), str(b), write(h)] for a, b, h in walls
        ]
    else:
        rows = [["Azimuth", heading]]
        for a, b, h in dice.sample(walls, 3):
            rows += [[str(az), write(el)] for az, el in [(a, 0), (a, h), (b, h), (b, 0)][:: dice.choice((1, -1))]]
    mark, remarks = dice.choice(",;\t|"), ["", '"barn; tall"', '"a|b, c"', "#N/A", "pole #3", '"1, 2; 3"']
    lines = [mark.join([*row, dice.choice(remarks) if place else "Remark"]) for place, row in enumerate(rows)]
    text = "\n".join(lines)
    expected = np.zeros(360)
    for a, b, h in walls:
        expected[a : b + 1] = h
    found = read_mask(saved(tmp_path, commas(text) if mark != "," and seed % 2 else text))
    assert found.horizon.elevation_deg == pytest.approx(expected, abs=1e-3)
