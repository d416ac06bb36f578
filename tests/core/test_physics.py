"""What must hold for any scene, whatever the fitted constants are."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from test_reception import SKY
from test_terrain import ORIGIN, box, local, place

from gnss_planner import core
from gnss_planner.core.engine.neighbourhood import site_series
from gnss_planner.core.engine.statistics import summarise_series
from gnss_planner.core.horizon.masks.drawn import wall
from gnss_planner.core.horizon.profile import Cause

FORMS = ("footprints", "levels", "heights", "dem")
GROUND_M = 300.0


@dataclass(frozen=True)
class Place:
    """Blocks are west, south, east, north and a height; hills are x, y, radius and height."""

    houses: tuple = ()
    decks: tuple = ()  # with an underside
    woods: tuple = ()
    hills: tuple = ()
    masks: tuple = ()
    form: str = "footprints"
    radius_m: float = 30_000
    cell_m: float = 2.0

    def ground(self, x, y):
        cones = [top * (1 - np.hypot(x - east, y - north) / radius) for east, north, radius, top in self.hills]
        return GROUND_M + np.max([0 * x, *cones], axis=0)

    def obstructions(self):
        def raster(height):
            return local(height, cell=self.cell_m, half=round(400 / self.cell_m))

        def built(x, y):
            return self.ground(x, y) + tallest(self.houses, x, y)

        # A deck keeps its level when a hill rises under it.
        solids = [(*house, np.nan, False) for house in self.houses if self.form == "footprints"]
        solids += [(*deck[:4], GROUND_M + deck[4], GROUND_M + deck[5], True) for deck in self.decks]
        buildings = solids and core.Buildings.of([[box(*each[:4])] for each in solids], *list(zip(*solids))[4:])
        surfaces = {"levels": built, "heights": lambda x, y: tallest(self.houses, x, y)}
        return core.Obstructions(
            dem=raster(built if self.form == "dem" else self.ground),
            radius_m=self.radius_m,
            surface=raster(surfaces[self.form]) if self.form in surfaces else None,
            surface_relative=self.form == "heights",
            buildings=buildings or None,
            mask=core.Horizon.of(np.max([m.elevation_deg for m in self.masks], axis=0)) if self.masks else None,
            canopy=raster(lambda x, y: tallest(self.woods, x, y)) if self.woods else None,
        )

    def outlook(self, sites=None):
        return core.outlooks(sites or core.Sites.at(*ORIGIN), self.obstructions())

    def plus(self, **more):
        return replace(self, **{kind: (*getattr(self, kind), each) for kind, each in more.items()})


def tallest(blocks, x, y):
    inside = [top * ((x > west) & (x < east) & (y > south) & (y < north)) for west, south, east, north, top in blocks]
    return np.max([0 * x, *inside], axis=0)


def planned(outlook, receiver=0):
    settings = core.Settings(receiver=core.Receiver(receiver))
    series = site_series(outlook, SKY, settings)
    return series, {name: each[0] for name, each in summarise_series(series, outlook, SKY.utc_s, settings).items()}


def street(half_width, height):
    return (half_width, -390, half_width + 14, 390, height), (-half_width - 14, -390, -half_width, 390, height)


def block(random, least_m=3, most_m=120):
    """Its sides lie on odd metres, between the centres of 2 m cells, and clear of the origin."""
    near, depth, left, width = (2 * random.integers(1, most // 2) for most in (random.uniform(6, most_m), 30, 60, 90))
    near, left = max(near + 1, least_m), left - 61
    sides = (left, near, left + width, near + depth), (near, left, near + depth, left + width)
    west, south, east, north = sides[random.integers(2)]
    return (west, south, east, north) if random.random() < 0.5 else (-east, -north, -west, -south)


def something(random, kind):
    if kind == "houses":
        return *block(random), random.choice([5, 9, 16, 30, 80])
    if kind == "decks":
        west, south, east, north = np.add(block(random, most_m=30), np.tile(random.uniform(-20, 20, 2), 2))
        base = random.uniform(3, 15)
        return west, south, east, north, base + random.uniform(1, 25), base
    if kind == "woods":
        return *np.add(block(random, most_m=30), np.tile(random.uniform(-30, 30, 2), 2)), random.uniform(4, 45)
    if kind == "hills":
        away, bearing = random.uniform(60, 350), random.uniform(0, 2 * np.pi)
        radius = away * random.uniform(0.4, 0.9)
        return away * np.sin(bearing), away * np.cos(bearing), radius, radius * random.uniform(0.3, 0.8)
    if random.random() < 0.3:
        return core.Horizon.of(random.uniform(5, 70))
    return wall(random.uniform(0, 360), random.uniform(2, 60), random.uniform(3, 30), random.uniform(2, 30), 2)


KINDS = ("houses", "decks", "woods", "hills", "masks")


def random_place(random, form):
    counts = random.integers(0, (7, 2, 3, 3, 2))
    return Place(*(tuple(something(random, kind) for _ in range(n)) for kind, n in zip(KINDS, counts)), form=form)


def check_no_better(before, after):
    for receiver in core.Receiver:
        (old, old_summary), (new, new_summary) = planned(before, receiver), planned(after, receiver)
        # A deck that comes to rest on the skyline is interpolated like it, which moves its ends by half a degree.
        same = new.dop.nsat <= old.dop.nsat
        assert same.mean() >= (1 if before.overhead[0] is None else 0.95)
        assert (new.dop.good <= old.dop.good + 1e-3)[same].all()
        assert (new.dop.rtk <= old.dop.rtk + 1e-2)[same].all()
        assert (new.dop.h95 >= old.dop.h95 * (1 - 1e-4))[same].all()
        assert new_summary["mp_risk"] >= old_summary["mp_risk"] - 1e-4
        assert new_summary["grade"] >= old_summary["grade"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(6))
def test_a_further_obstacle_never_betters_a_site(seed, form):
    random = np.random.default_rng([seed, FORMS.index(form)])
    given = random_place(random, form)
    before = given.outlook()
    for kind in KINDS:
        check_no_better(before, given.plus(**{kind: something(random, kind)}).outlook())
    check_no_better(before, before.with_mask(something(random, "masks")))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(3))
def test_nor_do_taller_obstacles_or_a_wider_search(seed, form):
    random = np.random.default_rng([seed, FORMS.index(form), 1])
    given = random_place(random, form).plus(woods=something(random, "woods"), houses=something(random, "houses"))
    before = given.outlook()
    for kind in ("houses", "woods"):
        taller = tuple((*each[:4], each[4] * random.uniform(1, 2)) for each in getattr(given, kind))
        check_no_better(before, replace(given, **{kind: taller}).outlook())
    outlooks = [replace(given, radius_m=radius_m).outlook() for radius_m in (15, 40, 120, 350)]
    for narrower, wider in zip(outlooks, [*outlooks[1:], before]):
        check_no_better(narrower, wider)


@pytest.mark.parametrize("form", FORMS)
def test_a_street_keeps_its_walls_with_a_hill_or_a_mask_behind_them(form):
    alone = Place(street(21, 14), form=form)
    hills = replace(alone, hills=((300, 0, 255, 205), (-300, 0, 255, 205)))
    assert (hills.outlook().horizon.distance_m[0, [90, 270]] > 200).all()
    for behind in (hills, alone.plus(masks=core.Horizon.of(33))):
        check_no_better(alone.outlook(), behind.outlook())
    assert planned(hills.outlook())[1]["mp_risk"] == pytest.approx(planned(alone.outlook())[1]["mp_risk"], abs=0.01)


def test_a_closed_wood_only_gets_worse_as_it_grows():
    outlooks = [Place(woods=((-390, -390, 390, 390, top),)).outlook() for top in (5, 15, 20, 25, 40, 70)]
    good = [planned(outlook)[1]["good_mean"] for outlook in outlooks]
    assert (np.diff(good) < -0.5).all()


@pytest.mark.parametrize(
    "houses",
    [street(11, 8), street(11, 12), street(11, 16), street(5, 9), street(25, 14), street(7, 30), ((-7, 3, 7, 13, 7),)],
)
@pytest.mark.parametrize("cell_m", [2 / 3, 2])
def test_one_wall_gives_one_answer(houses, cell_m):
    found = [planned(Place(houses, form=form, cell_m=cell_m).outlook())[1] for form in FORMS]
    assert np.ptp([each["rtk_pct"] for each in found]) < 10
    assert np.ptp([each["mp_risk"] for each in found]) < 0.1
    assert [each["limit_by"] for each in found] == [Cause.BUILDINGS] * 3 + [Cause.TERRAIN]


@pytest.mark.parametrize("away_m", [31, 61, 151])
def test_so_do_cottages_on_a_hillside(away_m):
    valley = ((1e4, 0, 1e4, 5e3), (-1e4, 0, 1e4, 5e3))
    rows = tuple((west, -99, east, 99, top) for west, _, east, _, top in street(away_m, 6))
    found = [planned(Place(rows, hills=valley, form=form).outlook())[1]["rtk_pct"] for form in FORMS]
    assert np.ptp(found) < 10


@pytest.mark.parametrize("away_m", [10, 28, 29, 30, 32, 80])
def test_and_thin_walls(away_m):
    walls = (away_m + 0.25, -390, away_m + 1.25, 390, 30), (-away_m - 1.25, -390, -away_m - 0.25, 390, 30)
    found = [planned(Place(walls, form=form, cell_m=0.5).outlook())[1]["rtk_pct"] for form in ("footprints", "dem")]
    assert np.ptp(found) < 10


@pytest.mark.parametrize(("half_width", "height"), [(10, 8), (10, 12), (10, 16), (30, 25)])
@pytest.mark.parametrize("cell_m", [1, 2])
def test_and_a_street_across_the_grid(half_width, height, cell_m):
    sin, cos = np.sin(np.radians(33)), np.cos(np.radians(33))
    sides = street(half_width, height)
    corners = [np.array([(w, s), (e, s), (e, n), (w, n)]).T for w, s, e, n, _ in sides]
    rings = [[np.column_stack(place(u * cos + v * sin, v * cos - u * sin))] for u, v in corners]
    grid = local(lambda x, y: tallest(sides, x * cos - y * sin, x * sin + y * cos), cell=cell_m, half=400 // cell_m)
    forms = core.Obstructions(grid), core.Obstructions(buildings=core.Buildings.of(rings, [height] * 2))
    assert np.ptp([planned(core.outlooks(core.Sites.at(*ORIGIN), form))[1]["rtk_pct"] for form in forms]) < 10


def test_a_horizon_that_a_script_puts_in_counts_as_a_mask():
    mask, town = core.Horizon.of(50, (1,)), Place(street(11, 8))
    expected = planned(Place(masks=(mask[0],)).outlook())[1]
    assert expected["mp_risk"] > 0.8
    for outlook in (Place().outlook(), town.outlook(), Place(street(3, 60)).outlook()):
        assert planned(replace(outlook, horizon=mask))[1]["rtk_pct"] == pytest.approx(expected["rtk_pct"], abs=1)
    assert planned(replace(town.outlook(), horizon=core.Horizon.of(0, (1,))))[1]["grade"] == 1


def test_a_low_mask_is_taken_for_hills():
    risks = [planned(Place(masks=(core.Horizon.of(degrees),)).outlook())[1]["mp_risk"] for degrees in (24, 28, 37)]
    covered = (np.sin(np.radians(37)) - np.sin(np.radians(10))) / (1 - np.sin(np.radians(10)))
    assert risks[0] == 0 < risks[1] < risks[2] == pytest.approx(1 - (1 - covered) ** 2, abs=0.002)


@pytest.mark.parametrize("seed", range(8))
def test_so_does_a_whole_town(seed):
    random = np.random.default_rng([seed, 2])
    houses = tuple((*block(random, 7), random.uniform(5, 30)) for _ in range(random.integers(2, 12)))
    assert np.ptp([planned(Place(houses, form=form).outlook())[1]["rtk_pct"] for form in FORMS]) < 10


def test_a_surface_with_no_values_between_its_houses_has_the_same_walls():
    gappy = local(lambda x, y: np.where(tallest(street(11, 16), x, y) > 0, 16, np.nan), cell=1, half=400)
    alone = core.outlooks(core.Sites.at(*ORIGIN), core.Obstructions(surface=gappy, surface_relative=True))
    assert planned(alone)[1]["rtk_pct"] == pytest.approx(planned(Place(street(11, 16)).outlook())[1]["rtk_pct"], abs=10)


def test_a_high_drawn_wall_counts_as_the_wall_that_it_is():
    drawn = Place(masks=(wall(90, 780, 16, 11, 2), wall(270, 780, 16, 11, 2)))
    expected = planned(Place(street(11, 16)).outlook())[1]["rtk_pct"]
    assert planned(drawn.outlook())[1]["rtk_pct"] == pytest.approx(expected, abs=10)


def test_a_slope_of_soil_is_no_wall_however_near_and_high():
    valley = core.Obstructions(local(lambda x, y: 0.75 * np.abs(x), cell=2))
    summary = planned(core.outlooks(core.Sites.at(*ORIGIN), valley))[1]
    assert (summary["mp_risk"], summary["limit_by"]) == (0, Cause.TERRAIN)
    assert summary["rtk_pct"] > 97


@pytest.mark.parametrize("seed", range(6))
def test_what_one_kind_of_obstacle_costs_does_not_depend_on_the_others(seed):
    random = np.random.default_rng([seed, 3])
    given = random_place(random, "footprints").plus(houses=something(random, "houses"))
    costs = planned(given.outlook())[0].costs[0]
    for outlook, cause in (
        (given.outlook().with_mask(something(random, "masks")), Cause.MASK),
        (given.plus(masks=something(random, "masks")).outlook(), Cause.MASK),
        (given.plus(woods=something(random, "woods")).outlook(), Cause.TREES),
    ):
        others = np.arange(len(Cause)) != cause
        assert planned(outlook)[0].costs[0, others] == pytest.approx(costs[others], abs=0.003)


@pytest.mark.parametrize("kind", KINDS)
def test_a_lone_kind_costs_all_that_is_lost(kind):
    random = np.random.default_rng(4)
    series, summary = planned(Place(**{kind: tuple(something(random, kind) for _ in range(3))}).outlook())
    lost = planned(Place().outlook())[1]["good_mean"] - summary["good_mean"]
    assert lost > 0.5
    assert series.costs.sum() == pytest.approx(lost, rel=0.1)


@pytest.mark.parametrize("form", FORMS)
def test_neighbours_get_the_same_walls_together_as_alone(form):
    random = np.random.default_rng(5)
    given = random_place(random, form).plus(houses=something(random, "houses"), decks=something(random, "decks"))
    sites = core.Sites.at(*place(*random.uniform(-2, 2, (2, 6))))
    together = next(core.plan_batches(sites, SKY, given.obstructions(), whole_skyline=False))
    for row, site in enumerate(together.index):
        alone = planned(given.outlook(sites[site]))[1]
        for name in ("mp_risk", "rtk_pct", "h95_med", "grade", "limit_by"):
            assert together.summary[name][row] == pytest.approx(alone[name], rel=2e-3, abs=1e-3, nan_ok=True)
