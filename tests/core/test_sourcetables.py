"""Sourcetables as casters send them and people save them."""

import gzip
import math
import random

import pytest
from caster import TABLE, stream, table, version_1, version_2

from gnss_planner.core import PlannerError
from gnss_planner.core.corrections.ntrip import Caster, NtripRefusal, parse_casters, table_in
from gnss_planner.core.corrections.sourcetable import parse_sourcetable, read_sourcetables
from gnss_planner.core.corrections.stations import StreamList
from gnss_planner.core.corrections.streams import StreamKind


def one(line):
    (found,) = parse_sourcetable("test", table(line)).streams
    return found


@pytest.mark.parametrize(
    ("messages", "stated", "systems"),
    [
        ("1004(1),1012(1)", "", "GR"),
        ("1002, 1006", "", "G"),
        ("1077(1),1087(1),1097(1),1107(1),1117(1),1127(1),1137(1)", "", "GRECJ"),
        ("1004(1),1019,1020,1042,1045,1046", "GPS+GLO+GAL+BDS", "G"),  # orbits are no observations
        ("1004(1097),1005/1006,1012(1)", "", "GR"),  # a number in brackets is an interval
        ("1074-1077, 1094", "", "GE"),
        ("MSM4", "GLO+GAL+SBS+BDS+GPS", "GREC"),
        ("PENDING", "", ""),
        ("1230(1)", "GNSS", ""),
    ],
)
def test_systems_follow_from_the_messages(messages, stated, systems):
    found = one(stream("A", 47, 9, messages, systems=stated))
    assert (found.kind, found.systems) == (StreamKind.STATION, systems)
    assert ("not stated" in found.note) == (not systems)


@pytest.mark.parametrize(
    ("line", "kind"),
    [
        (stream("A", 47, 9, flags="1;0"), StreamKind.STATION),
        (stream("Nearby_Farm", 47, 9, flags="1;0"), StreamKind.STATION),
        (stream("A", 47, 9, flags="1;1"), StreamKind.NETWORK),
        (stream("NEAR4", 47, 9, flags="1;0"), StreamKind.NETWORK),
        (stream("RTCM3_NEAR", 47, 9, flags="1;0"), StreamKind.NETWORK),
        (stream("MSM_iMAX", 47, 9, flags="1;0"), StreamKind.NETWORK),
        (stream("Max_near_Bern", 47, 9, flags="1;0"), StreamKind.STATION),
        (stream("A", 47, 9, "1006,1019,1020,MSM7"), StreamKind.STATION),
        (stream("A", 47, 9, "1057(60),1058(5)", flags="0;1"), StreamKind.PRODUCT),
        (stream("A", 47, 9, "1060(5),1066(5)"), StreamKind.PRODUCT),
        (stream("A", 47, 9, "4076_023(5)"), StreamKind.PRODUCT),
        (stream("A", 47, 9, "1019(5),1020(5)"), StreamKind.PRODUCT),
        (stream("A", 47, 9, "1(1),3(60),16", form="RTCM 2.3"), StreamKind.PRODUCT),
        (stream("A", 47, 9, "1(1),18(1),19(1)", form="RTCM 2.3"), StreamKind.STATION),
        (stream("A", 47, 9, "1071(1),1081(1)"), StreamKind.PRODUCT),
        (stream("A", 47, 9, "CMR+(1)", form="CMR+"), StreamKind.STATION),
    ],
)
def test_what_is_a_base(line, kind):
    assert one(line).kind is kind


@pytest.mark.parametrize(
    ("line", "name"),
    [
        (stream("A", 47.5, 9.25, name="Hill; upper", tail="B;Y"), "Hill; upper"),
        (stream("A", 47.5, 9.25, name='Hill";"upper', tail="B;Y"), "Hill;upper"),
        (stream("A", 47.5, 9.25, "1074;1084;1094,1124", tail="B;Y"), "Town"),
        (stream("A", 47.5, 9.25, tail="B;Y").replace("Maker", "Maker; v2"), "Town"),
        (stream("A", "47,5", " 9,25 ", tail="B;Y"), "Town"),
        (stream("A", 47.5, 9.25, name="Hi\x00ll\x1b", tail="B;Y"), "Hi ll"),
        (";".join(f'"{field}"' for field in stream("A", 47.5, 9.25, tail="B;Y").split(";")), "Town"),
    ],
)
def test_an_untidy_line_keeps_its_meaning(line, name):
    found = one(line)
    assert (found.name, found.lat_deg, found.lon_deg, found.systems, found.fee) == (name, 47.5, 9.25, "GREC", True)


def test_places():
    assert one(stream("A", 45.21, 286.97)).lon_deg == -73.03
    assert one(stream("A", 51.48, "0.00")).lon_deg == 0
    assert all(math.isnan(one(stream("A", *at)).lat_deg) for at in (("0.00", "0.00"), (95, 9), ("", ""), (47, "")))


def test_lines_in_different_encodings():
    data = stream("A", 47, 9, name="Zürich").encode("latin-1") + b"\r\n" + table(stream("B", 47, 9, name="Łódź"))
    assert [each.name for each in parse_sourcetable("test", data).streams] == ["Zürich", "Łódź"]


SAVED = {
    "version 1": version_1(),
    "version 2": version_2(),
    "line feeds": TABLE.replace(b"\r\n", b"\n"),
    "UTF-16": TABLE.decode().encode("utf-16"),
    "mark": b"\xef\xbb\xbf" + TABLE[TABLE.index(b"STR") :],
    "comments": b"# saved on Monday\n\n" + TABLE,
    "page": b"<html><body><pre>" + TABLE + b"</pre></body></html>",
    "tabs": TABLE.replace(b";", b"\t"),
    "decimal flags": TABLE.replace(b";1;1;", b";1.0;1.0;"),
    "gzip": gzip.compress(TABLE),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_table_reads_as_a_clean_one(tmp_path, form):
    (tmp_path / "a").write_bytes(SAVED[form])
    (found,) = read_sourcetables(tmp_path / "a")
    assert found == parse_sourcetable("a", TABLE)
    assert [each.mount for each in found.streams] == ["FAR", "OLD", "MID", "VRS_ALPS", "ORBITS", "BEYOND"]


def test_damage_costs_only_its_line_and_is_told():
    found = parse_sourcetable("a", table(stream("A", 47, 9), "STR;B;Town;RTCM", stream("C", "north", 9)))
    assert ([each.mount for each in found.streams], found.unreadable) == (["A"], [2, 3])
    assert parse_sourcetable("a", version_1()[:-60]).is_cut_off
    for data, message in ((b"name,x,y\n", "no NTRIP sourcetable"), (b"", "no NTRIP"), (b"STR;A;B\n", "Line 1 should")):
        with pytest.raises(PlannerError, match=message):
            parse_sourcetable("a", data)


def test_garbled_tables_and_replies_raise_only_our_errors():
    rng, read = random.Random(1), 0
    for _ in range(600):
        data = bytearray(rng.choice([version_1(), version_2(chunk=50)]))
        for _ in range(rng.randint(1, 12)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 9)] = rng.choice([b";", b'"', b"\xff", b"\n", b"9e999", b"-", b"", b"("])
        try:
            streams = StreamList([parse_sourcetable("a", table_in(bytes(data), has_ended=True))])
        except PlannerError:
            continue
        read += bool([each.note for each in streams.stations] + list(streams.remarks()))
        assert (abs(streams.lat_deg) <= 90).all() and (abs(streams.lon_deg) <= 180).all()
    assert read > 100


@pytest.mark.parametrize("reply", [version_1(), version_2(), version_2(chunk=7), b"SOURCETABLE 200 OK\r\n" + TABLE])
def test_a_reply_is_taken_only_once_it_is_whole(reply):
    parts = [table_in(reply[:end], has_ended=False) for end in range(len(reply) + 1)]
    assert {part.strip() for part in parts if part} == {TABLE.strip()}
    for end in range(0, len(reply) - 40, 13):
        with pytest.raises(NtripRefusal):
            table_in(reply[:end], has_ended=True)


def test_addresses_lose_any_login_and_mountpoint():
    typed = (
        "a.example:2102; B.example\nhttp://me:secret@c.example:80/MOUNT https://d.example, [::1]:2101 e.example:99999"
    )
    casters, strange = parse_casters(typed)
    assert casters == [
        Caster("a.example", 2102),
        Caster("b.example", 2101),
        Caster("c.example", 80),
        Caster("d.example", 443, is_secure=True),
        Caster("[::1]", 2101),
    ]
    assert strange == ["e.example:99999"]


@pytest.mark.parametrize("typed", ["me:hunter,2@a.example", "me:123;secret@a.example", "b.example me:a b@a.example"])
def test_a_torn_login_is_neither_shown_nor_taken_for_a_caster(typed):
    with pytest.raises(PlannerError, match=r"^An address among the casters seems to hold a login\. [^@]*$"):
        parse_casters(typed)


def test_what_shares_a_networks_dummy_place_is_of_the_network():
    lines = stream("MAX", 47, 9, flags="1;1"), stream("DGPS", 47, 9, flags="1;0"), stream("ROOF", 47, 9)
    assert [each.mount for each in StreamList([parse_sourcetable("a", table(*lines))]).stations] == ["ROOF"]


def test_a_missing_field_or_place_makes_up_no_place():
    blank = stream("B", "", "", flags="1;0").replace("Maker;none", ";")
    found = parse_sourcetable("a", table(stream("A", 47, 9).replace(";CHE", ""), blank))
    assert (found.unreadable, found.streams[0].has_place) == ([1], False)


def real(shared, name):
    return StreamList(read_sourcetables(shared / "data/corrections" / name))


def test_real_tables(shared):
    centipede = {each.mount: each for each in real(shared, "centipede_excerpt.txt").stations}
    assert (len(centipede), centipede["RC03"].systems, centipede["RTS1"].systems) == (10, "GR", "GREC")
    rtk2go = {each.mount: each.systems for each in real(shared, "rtk2go_excerpt.txt").stations}
    assert [rtk2go[name] for name in ("tremont", "Trippstadt", "VTTI_SR_RTCM3", "ValeduneRTK")] == [
        "GR",
        "GRE",
        "G",
        "",
    ]
    assert len(rtk2go) == 15 and "Wallering" not in rtk2go
    sapos, products = real(shared, "sapos_2017.txt"), real(shared, "igs_products_2019.txt")
    assert not sapos.stations and not products.stations
    assert "SAPOS-AdV at sapos_2017.txt (VRS_3_2G, MAC_3_2G" in " ".join(sapos.remarks())
    assert "Network" not in " ".join(products.remarks())
