"""Reading and writing horizon files."""

import math
import random
import re
from pathlib import Path

import numpy as np
import pytest
from mask_samples import FILES, ROWS, UNCLEAR, commas, heading_variants, table

from gnss_planner.core import Horizon, MaskFormat, PlannerError, mask_text, read_mask

CASES = Path(__file__).parents[1] / "cases"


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
        ("azimuth,height (m)\n0,80\n", "names heights"),
        ("Azimuth (from south);Elevation\n0;10\n", "from south"),
        ("site,azimuth,elevation\na,0,5\nb,0,7\n", "2 sites"),
        ("polygonal_horizon_list=a\0b", "cannot be read"),
        ("0 10\n9O 20\n", "line 2"),
        ("0 10\n90\n", "line 2"),
        ("0,10,5\n90,20,5\n", "decimal commas"),
        ("10 0\n30 90\n20 180\n", "beyond 90"),
        ("azimuth (gon);elevation\n0;10\n", "State both"),
        ("Angles in gon\nazimuth;elevation\n0;10\n", "headings"),
        ("azimuth,elevation\n0,5\n90,#N/A\n", "line 3"),
        ("azimuth,elevation\n0,5\n#N/A,40\n", "line 3"),
        ('name,azimuth,elevation\na,0,5\n"barn,90,40\n', "line 3"),
        ("azimuth,elevation\n0,5\n90,40%\n", "others have none"),
        ("from,to,elevation\n60,40,35\n", "may be 340"),
        ("Az,El,Az,El\n0,5,180,10\n", "several pairs"),
        ("~0,45\n90,40\n180,10\n", "line 1"),
        ("azimuth,slope (‰)\n0,80\n", "unit of .* is unknown"),
        ((CASES / "mask_blank_azimuth.csv").read_text(), "line 3"),
        *((f"azimuth{mark}elevation\n0{mark}10\n{mark}55\n", "line 3") for mark in ",\t|"),
        *((f"{mark}55\n90{mark}10\n180{mark}5\n", "line 1") for mark in ";,\t|"),
        ("name;azimuth;elevation\na;0;10\n;;55\n", "line 3"),
        *(
            (f"az;el\n0;10\n{row}\n", "line 3")
            for row in (";55;tree", ";30°15'", ";30 deg", ";.5", "; 30 # tree", ";100")
        ),
        ("Pillar 7\nNaN,10\n90,30\n", "line 2"),
        ("0,10\n,30,7\n180,20\n", "line 2"),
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
        ("steep_vertical", {0: 70, 90: 75, 180: 68, 270: 20}),
        *(
            (name, {0: 10, 90: 30, 180: 5, 270: 20})
            for name in ("from_to_points", "graus", "heading", "title", "comment_percent", "note_from_east")
        ),
    ],
)
def test_the_cases(name, expected):
    found = read_mask(CASES / f"mask_{name}.csv")
    assert found.horizon.elevation_deg[list(expected)] == pytest.approx(list(expected.values()))
    assert len(found.warnings) == (name == "steep_vertical")


def test_two_columns_of_angles_are_read_whatever_stands_around_them(tmp_path):
    for text in heading_variants():
        check(read_mask(saved(tmp_path, text)))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (table("{},{}", head="x,y\n"), "The azimuth is 'x', and the elevation is from 'y'."),
        (table("{1},{0}", head="elevation,kurs\n"), "The azimuth is 'kurs', and the elevation is from 'elevation'."),
        (table("{};{}", [(a, 90 - h) for a, h in ROWS], "kurs;zenit\n"), "angles from the zenith"),
        (table("{};{}", [(a / 0.9, h / 0.9) for a, h in ROWS], "x [gon];y [gon]\n"), "azimuths in gon"),
        (table("P1,P2,{},{}", head="From,To,Bearing,Clino\n"), "The azimuth is 'Bearing'"),
        (table("{1},{0}", head="Tilt,Azimuth\n"), "The azimuth is 'Azimuth'"),
        (table("{} {}"), "The first column is the azimuth"),
    ],
)
def test_the_description_says_how_the_columns_were_read(tmp_path, text, said):
    mask = read_mask(saved(tmp_path, text))
    check(mask)
    assert (said in mask.description, mask.warnings) == (True, ())


@pytest.mark.parametrize(
    ("text", "at_north", "other"),
    [
        ("Azimuth,Vertical angle\n0,70\n90,75\n", 70, "head them 'zenith'"),
        ("Hz;V\n0;50\n90;45\n", 50, "head them 'zenith'"),
        ("Hz;V\n0;85\n90;70\n", 5, "head them 'elevation'"),
        ("Azimuth,Vertical angle\n0,60\n90,92\n", 30, "head them 'elevation'"),
        ("azimuth,slope (furlongs)\n0,80\n", 80, "Other units"),
        ("azimuth (grad);elevation (grad)\n0;10\n", 10, "write gon"),
        ("Magnetic azimuth;Elevation\n0;10\n", 10, "declination"),
        ("# T16, which reads in gon\n0;10\n", 10, "mentions 'in gon'"),
        ("Azimut von Süd;Höhe\n0;10\n", 10, "mentions 'von Süd'"),
        ("# from south, clockwise\n0;10\n", 10, "MASK_FORMAT"),
        ("from,to,azimuth,elevation\n350,10,0,10\n80,100,90,30\n", 10, "To have sectors"),
        ("from,to,angle,elevation\n1,2,0,10\n1,3,90,30\n1,4,180,5\n", 0, "If they number points"),
        ("0,about 60,tree\n90,20\n", 20, "line 1 .* is passed over"),
        ("az,el\n10,0\n10,40\n340,40\n340,0\n", 0, "across north"),
    ],
)
def test_in_doubt_the_plain_reading_is_taken_and_the_other_named(tmp_path, text, at_north, other):
    mask = read_mask(saved(tmp_path, text))
    (warning,) = mask.warnings
    assert mask.horizon.elevation_deg[0] == at_north
    assert re.search(other, warning)


def test_two_heights_at_north_are_an_edge(tmp_path):
    found = read_mask(saved(tmp_path, "0,10\n90,30\n270,20\n360,12\n")).horizon.elevation_deg
    assert found[[45, 315]].tolist() == [20, 16]


def test_headings_that_say_otherwise(tmp_path):
    for head in ("heading,height (m)", "Distance,Elevation", "lat,lon", "x [m],y [m]"):
        with pytest.raises(PlannerError, match="a mask needs the angle"):
            read_mask(saved(tmp_path, table("{},{}", head=f"{head}\n")))
    for heading, cell in (("Sector", 1), ("horizontal distance", 12), ("direction", "NE"), ("compass", "Suunto")):
        sectors = read_mask(saved(tmp_path, f"{heading},From,To,Elevation\n{cell},40,60,35\n"))
        assert sectors.horizon.elevation_deg[[39, 40, 60, 61]].tolist() == [0, 35, 35, 0]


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
