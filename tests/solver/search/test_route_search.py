"""The search for routes alone: it must read each spelling so well that it reaches the optimum with no engine."""

import itertools
import math
import operator
import random

import pytest

from picatpy.sat import Model, Routing, assignment, circuit, element, implies, maximum, subcircuit, table_in
from picatpy.solver.engines.base import Setup
from picatpy.solver.engines.registry import EngineChoice
from picatpy.solver.model import condition
from picatpy.solver.model.guards import protected
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search import Search
from picatpy.solver.search.sharing.context import Context
from picatpy.solver.search.sharing.shared_bounds import SharedBounds
from picatpy.solver.search.strategies.routes import strategy
from picatpy.solver.search.strategies.routes.moves.fleet import LARGEST_STEP, Fleet
from picatpy.solver.search.strategies.routes.moves.tour import IteratedOrOpt
from picatpy.solver.search.strategies.routes.strategy import RouteSearch
from picatpy.solver.store.store import Store
from tests.support.share import share

STOPS, VEHICLES, CAPACITY, HORIZON = 5, 2, 11, 200


class Recorder(Model):
    def __init__(self):
        super().__init__(threads=1, engine="lcg")
        self.stated = []

    def add(self, *constraints, label=None):
        self.stated += [x for each in constraints for x in (each if isinstance(each, list) else [each])]
        super().add(*constraints)


class Data:
    """Place 0 is the depot, and `place` has one more copy of it."""

    def __init__(self, seed, stops=STOPS):
        rng = random.Random(seed)
        points = [(rng.randint(0, 30), rng.randint(0, 30)) for _ in range(stops + 1)]
        self.cost = [[0 if a is b else int(math.dist(a, b)) + rng.randint(1, 4) for b in points] for a in points]
        self.demand = [0, *[rng.randint(2, 4) for _ in range(stops)]]
        self.window = [(0, HORIZON), *[(lo := rng.randint(0, 60), lo + 60) for _ in range(stops)]]
        self.place = [*range(stops + 1), *[0] * (VEHICLES - 1)]


def successors(m, size):
    following = [m.int(0, size - 1) for _ in range(size)]
    m.add(circuit(following, base=0))
    return following


def legs_by_element(m, following, data):
    legs = [m.int(0, 99) for _ in following]
    rows = [[data.cost[a][b] for b in data.place] for a in data.place]
    m.add([element(x, row[: len(following)], leg, base=0) for x, row, leg in zip(following, rows, legs, strict=False)])
    return legs


def tour_by_tests(m, data):
    following = successors(m, STOPS + 1)
    return sum(cost * (x == j) for x, row in zip(following, data.cost, strict=True) for j, cost in enumerate(row))


def tour_by_tables_with_a_named_total(m, data):
    following, legs, total = successors(m, STOPS + 1), [m.int(0, 99) for _ in data.cost], m.int(0, 999)
    m.add([table_in([x, leg], list(enumerate(row))) for x, leg, row in zip(following, legs, data.cost, strict=True)])
    m.add(total >= sum(legs))
    return total


def tour_by_implications(m, data):
    following, legs = successors(m, STOPS + 1), [m.int(0, 99) for _ in data.cost]
    m.add([implies(following[i] == j, legs[i] == data.cost[i][j]) for i in range(STOPS + 1) for j in range(STOPS + 1)])
    return sum(legs)


def tour_by_predecessors(m, data):
    following, before = successors(m, STOPS + 1), [m.int(0, STOPS) for _ in data.cost]
    m.add(assignment([x + 1 for x in following], [x + 1 for x in before]))
    return sum(legs_by_element(m, before, data))


def tour_with_prizes(m, data):
    following = [m.int(0, STOPS) for _ in data.cost]
    m.add(subcircuit(following, base=0), following[0] != 0)
    return sum(legs_by_element(m, following, data)) + sum(9 * (x == i) for i, x in enumerate(following))


def loads_by_element(m, data):
    following = successors(m, len(data.place))
    load = [m.int(data.demand[a], CAPACITY) for a in data.place]
    for i in range(1, STOPS + 1):
        later = m.int(0, CAPACITY)
        m.add(element(following[i], load, later, base=0), load[i] >= later + data.demand[i])
    return sum(legs_by_element(m, following, data))


def windows_by_implications(m, data):
    following, at = successors(m, len(data.place)), [m.int(*data.window[a]) for a in data.place]
    for (i, a), (j, b) in itertools.permutations(enumerate(data.place), 2):
        m.add(implies(following[i] == j, at[j] >= (at[i] if a else 0) + 2 * data.cost[a][b]))
    return sum(legs_by_element(m, following, data))


def starts_and_ends(m, data, is_backward=False):
    """As MiniZinc's models have it: two copies of the depot for each vehicle, and the sum of the times of return."""
    place, first, last = [*range(1, STOPS + 1), *[0] * 2 * VEHICLES], STOPS, STOPS + VEHICLES
    following, before = successors(m, len(place)), [m.int(0, len(place) - 1) for _ in place]
    vehicle, load, at = [[m.int(0, most) for _ in place] for most in (VEHICLES - 1, CAPACITY, 999)]
    if is_backward:
        following, before = before, following
    m.add([element(x, following, i, base=0) for i, x in enumerate(before)])
    m.add([element(x, before, i, base=0) for i, x in enumerate(following)])
    for k in range(VEHICLES):
        m.add(following[last + k] == first + (k + 1) % VEHICLES, vehicle[first + k] == k, vehicle[last + k] == k)
        m.add(load[first + k] == 0, at[first + k] == 0)
    for i, a in enumerate(place[:last]):
        leg, later = m.int(0, 99), m.int(0, 999)
        m.add(element(following[i], vehicle, vehicle[i], base=0))
        m.add(element(following[i], load, load[i] + data.demand[a], base=0))
        m.add(element(following[i], [data.cost[a][b] for b in place], leg, base=0))
        m.add(element(following[i], at, later, base=0), at[i] + leg <= later)
    return sum(at[last:])


def circuit_of_predecessors(m, data):
    return starts_and_ends(m, data, is_backward=True)


def two_kinds_with_optional_stops(m, data):
    fleet = Routing(m, data.cost, 3, penalties={1: 20, 4: 5}, fixed_cost=[3, 3, 25])
    fleet.add_dimension(data.demand, [5, 5, 14])
    m.add(fleet.vehicle[2] != 0)
    return fleet.cost


def pickup_and_delivery(m, data):
    fleet = Routing(m, data.cost, VEHICLES)
    fleet.add_dimension([0, 3, -3, -4, 4, 0], [3, 5])
    time = fleet.add_dimension(data.cost, 120, slack=120)
    for pickup, delivery in (1, 2), (4, 3):
        m.add(fleet.vehicle[pickup] == fleet.vehicle[delivery], time.cumul[pickup] <= time.cumul[delivery])
    return fleet.cost


def deliveries_from_a_free_start(m, data):
    fleet = Routing(m, data.cost, VEHICLES)
    fleet.add_dimension([-demand for demand in data.demand], CAPACITY, free_start=True)
    return fleet.cost


def the_last_to_return(m, data):
    fleet = Routing(m, data.cost, VEHICLES)
    return 9 * maximum(fleet.add_dimension(data.cost, HORIZON, ranges=data.window, slack=HORIZON).end) + fleet.cost


def a_price_for_each_vehicle(m, data):
    fleet = Routing(m, data.cost, VEHICLES)
    fleet.add_dimension(data.demand, CAPACITY)
    ends = fleet.add_dimension(data.cost, HORIZON, ranges=data.window, slack=HORIZON).end
    return ends[0] + 3 * ends[1]


def searching(model, objective):
    store = Store()
    assert all(store.post(protected(condition(each))) for each in model.stated)
    problem = Search(store, list(model._variables), Options()).query().presolved([], objective.normal(), may_drop=True)
    lo, hi = problem.cost_range()
    context = Context(Setup(problem, Options(threads=1), Monitor()), SharedBounds(lo, hi + 1))
    return context, RouteSearch(context, context.engine(EngineChoice("lcg")))


@pytest.fixture(autouse=True)
def short_turns(monkeypatch):
    monkeypatch.setattr(strategy, "_SECOND", 500_000)


@pytest.mark.parametrize(
    "spelling",
    [
        *[tour_by_tests, tour_by_tables_with_a_named_total, tour_by_implications, tour_by_predecessors],
        *[tour_with_prizes, loads_by_element, windows_by_implications, starts_and_ends, circuit_of_predecessors],
        *[two_kinds_with_optional_stops, pickup_and_delivery, deliveries_from_a_free_start, the_last_to_return],
        a_price_for_each_vehicle,
    ],
)
def test_it_reaches_the_optimum_alone_and_none_of_its_proposals_fails(monkeypatch, spelling):
    model, reference = Recorder(), Recorder()
    objective = spelling(model, Data(1))
    quicker = loads_by_element if spelling in (starts_and_ends, circuit_of_predecessors) else spelling  # to prove
    with monkeypatch.context() as patch:
        patch.setattr(RouteSearch, "suits", lambda problem: False)
        optimum = reference.minimize(quicker(reference, Data(1))).objective
    monkeypatch.delattr(strategy.Proposer, "propose")
    context, search = searching(model, objective)
    for _ in range(20):
        assert search.take_turn() and not search._failures
        if (best := context.bounds.best) and objective.normal().value(context.problem.verified(best)) == optimum:
            break
    else:
        pytest.fail("it missed the optimum")
    assert not search._reading.rest


def test_it_stands_aside_after_first_routes_if_it_does_not_understand_the_objective():
    model = Recorder()
    fleet = Routing(model, Data(0).cost, VEHICLES)
    time = fleet.add_dimension(Data(0).cost, HORIZON)
    context, search = searching(model, time.cumul[1] * time.cumul[2])
    assert [search.take_turn(), search.take_turn()] == [True, False]
    assert context.problem.verified(context.bounds.best)


def test_it_loses_its_share_while_a_side_constraint_refutes_its_proposals(monkeypatch):
    monkeypatch.setattr(strategy, "_MOST_ARCS_REPAIRED", 0)
    model = Recorder()
    fleet = Routing(model, Data(0).cost, VEHICLES)
    model.add(fleet.next[1] * fleet.next[2] * fleet.next[3] == 3 * 4 * 7, fleet.next[4] + fleet.next[5] == 7)
    context, search = searching(model, fleet.cost)
    merit = search.merit()
    assert all(search.take_turn() for _ in range(8))
    assert context.bounds.best is None and search.merit() < merit / 2


def test_the_engine_repairs_a_proposal_that_a_side_constraint_refutes():
    model = Recorder()
    fleet = Routing(model, Data(0).cost, VEHICLES)
    model.add(fleet.next[1] * fleet.next[2] == 3 * 7, fleet.next[4] + fleet.next[5] == 7)
    context, search = searching(model, fleet.cost)
    assert all(search.take_turn() for _ in range(3))
    assert context.problem.verified(context.bounds.best) and not search._has_succeeded


def tangle(seed):
    """A circuit, and at random the constraints that routes are made of, whether or not they make sense as such."""
    rng, m = random.Random(seed), Recorder()
    size, unit = rng.randint(3, 6), rng.choice([1, 1, 1, 10**9, 10**20])
    following, before = [[m.int(0, size - 1) for _ in range(size)] for _ in "ab"]
    m.add(rng.choice([circuit, subcircuit])(following, base=0))
    m.add([element(x, following, i, base=0) for i, x in enumerate(before)])
    values = [rng.choice([m.int(-9, 30), m.int(0, 20), m.int(0, 9), rng.randint(0, 9)]) for _ in following]
    links, terms = rng.choice([following, following, before]), [x for x in values if type(x) is not int][:1]
    relation = rng.choice([operator.ge, operator.ge, operator.le, operator.eq, operator.ne])
    for i, x in enumerate(links):
        leg, later, row = m.int(-9, 9), m.int(-9, 30), [rng.randint(-1, 4) for _ in links]
        j, own = rng.randrange(size), rng.choice([values[i]] * 5 + [0, -values[i], values[0]])
        parts = [
            element(rng.choice([x, size - 1 - x]), row, rng.choice([leg, 1 - leg, 2 * leg]), base=0),
            element(x, values, later, base=0) & relation(later, own + rng.choice([leg, 1, 0])),
            *[implies(x == k, relation(leg * 0 + values[k], own + row[k])) for k in range(1, size) if seed % 2],
            implies(x == j, leg >= 2) & implies(x == size - 1, leg == 3),
            rng.choice([x != j, x <= j + 1, x == j, later <= values[j], 6 // (x - j) != 2, x + links[j] != 4]),
        ]
        m.add([part for part in parts if rng.random() < 0.7])
        terms += [rng.choice([-2, 1, 1, unit]) * term for term in (leg, x == j, x < j, x) if rng.random() < 0.6]
    return m, sum(terms, following[0])


@pytest.mark.parametrize("seed", range(share(25)))
def test_whatever_it_makes_of_a_model_its_solutions_hold_and_the_optimum_stays(seed):
    model, objective = tangle(seed)
    best = model.minimize(objective, engine="sat")
    if best is not None:
        assert model.minimize(objective, engine="auto").objective == best.objective
        context, search = searching(model, objective)
        for _ in range(3):
            if search.take_turn() and context.bounds.best is not None:
                assert objective.normal().value(context.problem.verified(context.bounds.best)) >= best.objective
        if context.bounds.is_settled:
            assert objective.normal().value(context.problem.verified(context.bounds.best)) == best.objective


def test_costs_beyond_its_numbers_are_left_to_the_engines():
    model = Recorder()
    fleet = Routing(model, [[cost * LARGEST_STEP for cost in row] for row in Data(0).cost])
    assert not searching(model, fleet.cost)[1].take_turn()


@pytest.mark.parametrize("is_symmetric", [False, True])
def test_a_tour_keeps_count_of_its_length_and_finds_the_shortest(is_symmetric):
    rng, size = random.Random(1), 8
    costs = [[rng.randint(-LARGEST_STEP, LARGEST_STEP) for _ in range(size)] for _ in range(size)]
    costs = [[costs[min(i, j)][max(i, j)] for j in range(size)] for i in range(size)] if is_symmetric else costs
    search = IteratedOrOpt(Fleet(size - 1, costs, [False] * size, [[0]]), 0)
    search.start()
    search.anneal(50_000, float(LARGEST_STEP))
    tours = [[0, *order, 0] for order in itertools.permutations(range(1, size))]
    least = min(sum(costs[a][b] for a, b in itertools.pairwise(tour)) for tour in tours)
    assert search.best_cost == sum(costs[a][b] for a, b in enumerate(search.best())) == least


def test_a_large_fleet_is_a_small_flat_model_and_gets_its_first_routes_with_no_engine():
    model, data = Recorder(), Data(0, stops=120)
    fleet = Routing(model, data.cost, 12)
    fleet.add_dimension(data.demand, 40)
    context, search = searching(model, fleet.cost)
    assert sum(map(len, context.scopes)) < 15 * 132
    assert search.take_turn() and context.problem.verified(context.bounds.best)
    assert search.engine._engine is None
