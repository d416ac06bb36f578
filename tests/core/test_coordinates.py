"""Coordinates as people type them."""

import pytest

from gnss_planner.core import PlannerError
from gnss_planner.core.parsing.places import parse_coordinates


@pytest.mark.parametrize(
    "text",
    [
        "45.063, 7.661",
        "45,063; 7,661",
        "45,063,7,661",
        "45°3'46.8\"N 7°39'39.6\"E",
        "E7°39,66′ N45°3,78′",
        "7.661e 45.063n",
        "45 3 46.8 7 39 39.6",
    ],
)
def test_coordinates_as_people_type_them(text):
    assert parse_coordinates(text) == (pytest.approx(7.661), pytest.approx(45.063), True)


def test_other_hemispheres_map_coordinates_and_nonsense():
    assert parse_coordinates("0°30'S 70°15'W") == parse_coordinates("-0 30 -70 15") == (-70.25, -0.5, True)
    assert parse_coordinates("2'600'000, 1'200'000.5") == (2_600_000, 1_200_000.5, False)
    for text in ("", "45", "95, 7", "45N 7N", "45°70'N 7°E", "1.2.3 4"):
        with pytest.raises(PlannerError):
            parse_coordinates(text)
