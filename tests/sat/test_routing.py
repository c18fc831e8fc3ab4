"""`Routing`, against brute force on its lists of stops."""

import itertools
import pickle
import random
import runpy
import sys

import pytest

from picatpy.sat import Model, ModelError, Routing
from tests.support import ROOT


def all_plans(stops, vehicles, optional):
    for count in range(len(optional) + 1):
        for skipped in itertools.combinations(optional, count):
            for order in itertools.permutations([stop for stop in stops if stop not in skipped]):
                for cuts in itertools.combinations_with_replacement(range(len(order) + 1), vehicles - 1):
                    yield [list(order[a:b]) for a, b in itertools.pairwise([0, *cuts, len(order)])], skipped


class Case:
    def __init__(self, seed):
        rng, size = random.Random(seed), 6
        self.depots = [rng.choice([2, 2, 5]) for _ in range(rng.randint(1, 2))]
        self.stops = [place for place in range(size) if place not in self.depots]
        self.costs = [[rng.randint(-1, 20) for _ in range(size)] for _ in range(size)]
        self.times = [[rng.randint(1, 9) for _ in range(size)] for _ in range(size)]
        self.penalties = {stop: rng.randint(0, 30) for stop in self.stops if rng.random() < 0.4}
        self.fees, self.limits = [rng.randint(0, 9) for _ in self.depots], [rng.randint(5, 12) for _ in self.depots]
        self.demands = [0 if place in self.depots else rng.randint(-1, 3) for place in range(size)]
        opens = [0 if place in self.depots else rng.randint(0, 15) for place in range(size)]
        self.windows = [(lo, lo + rng.randint(12, 30) if lo else 60) for lo in opens]

    def cost(self, plan, skipped):
        total = sum(self.penalties[stop] for stop in skipped)
        for route, depot, fee, limit in zip(plan, self.depots, self.fees, self.limits, strict=True):
            load = time = 0
            for a, b in itertools.pairwise([depot, *route, depot]) if route else ():
                load, time = load + self.demands[a], max(time + self.times[a][b], self.windows[b][0])
                if not 0 <= load <= limit or time > self.windows[b][1]:
                    return None
                total += self.costs[a][b] + fee * (a == depot)
        return total


@pytest.mark.parametrize(("seed", "engine"), [*enumerate(["auto", "lcg", "lcg", "cp", "sat"] * 3)])
def test_the_best_routes_are_found(seed, engine):
    case, model = Case(seed), Model(threads=1, engine=engine)
    fleet = Routing(model, case.costs, len(case.depots), case.depots, penalties=case.penalties, fixed_cost=case.fees)
    load = fleet.add_dimension(case.demands, case.limits)
    fleet.add_dimension(case.times, 60, ranges=case.windows, slack=60)
    costs = [case.cost(*each) for each in all_plans(case.stops, len(case.depots), list(case.penalties))]
    best = model.minimize(fleet.cost)
    assert (best and best.objective) == min([cost for cost in costs if cost is not None], default=None)
    if best is not None:
        plan, skipped = fleet.routes(best), [stop for stop in case.stops if not best[fleet.active[stop]]]
        assert case.cost(plan, skipped) == best.objective
        assert best[fleet.used] == [bool(route) for route in plan]
        assert [best[fleet.vehicle[stop]] for stop in skipped] == [-1] * len(skipped)
        for vehicle, route in enumerate(plan):
            assert {best[fleet.vehicle[stop]] for stop in route} <= {vehicle}
            loads = [best[load].cumul[stop] for stop in route] + [best[load.end[vehicle]]]
            assert loads == list(itertools.accumulate([case.demands[stop] for stop in route], initial=0))


def test_a_free_start_lets_a_vehicle_set_out_loaded_and_the_model_pickles():
    model = Model(threads=1)
    fleet = Routing(model, [[0, 1, 5], [5, 0, 1], [1, 5, 0]])
    load = fleet.add_dimension([0, -2, -3], 9, free_start=True)
    model, fleet, load = pickle.loads(pickle.dumps((model, fleet, load)))
    best = model.minimize(fleet.cost + load.start[0])
    assert (fleet.routes(best), best[load.start], best[load.end]) == ([[1, 2]], [5], [0])


def test_the_bakery_example_draws_a_map_of_every_stop(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(sys, "argv", ["bakery.py", str(tmp_path / "map.svg")])
    found = runpy.run_path(str(ROOT / "examples" / "bakery.py"))
    assert sorted(itertools.chain(*found["fleet"].routes(found["best"]))) == [*range(1, 14)]
    assert capsys.readouterr().out.endswith(" km\n") and "Golf club" in (tmp_path / "map.svg").read_text()


SQUARE = [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda m: Routing(SQUARE, 2), "needs a Model first"),
        (lambda m: Routing(m, []), "there is no place 0"),
        (lambda m: Routing(m, [[0, 1]]), "must be square"),
        (lambda m: Routing(m, [[0, 1.5], [1, 0]]), "an integer in the costs, not 1.5"),
        (lambda m: Routing(m, SQUARE, 0), "at least one vehicle"),
        (lambda m: Routing(m, SQUARE, 2, [0]), "one for each of the 2 vehicles"),
        (lambda m: Routing(m, SQUARE, penalties={0: 1}), "place 0 is a depot"),
        (lambda m: Routing(m, SQUARE, penalties=[1]), "must be a dict"),
        (lambda m: Routing(m, SQUARE).add_dimension([1], 5), "2 places, but transits for 1"),
        (lambda m: Routing(m, SQUARE).add_dimension([0, 1], -5), "cannot be negative"),
        (lambda m: Routing(m, SQUARE).add_dimension([0, 1], 5, slack=-1), "cannot be negative"),
        (lambda m: Routing(m, SQUARE).add_dimension([0, 1], 5, ranges=[(0, 5)]), "2 places, but 1 ranges"),
        (lambda m: Routing(m, SQUARE).add_dimension([0, 1], 5, ranges=[(0, 5), (7, 9)]), "7 to 9 of place 1"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(ModelError, match=message):
        build(Model())
