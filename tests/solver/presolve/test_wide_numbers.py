"""Presolve where brute force cannot go. The answers are known in other ways."""

import random
from math import prod

import pytest

from picatpy.sat import Model
from picatpy.solver import model as m
from picatpy.solver.known import known_solution
from picatpy.solver.model import Values
from picatpy.solver.options import Options
from picatpy.solver.presolve.passes import presolve
from picatpy.solver.search import Search
from tests.support.flat import flattened
from tests.support.models import posted, span
from tests.support.share import share


def test_six_cycles_line_up_far_away():
    t, cycles = span(0, 10**15), [(19, 0), (41, 9), (523, 19), (17, 36), (29, 48), (853, 50)]
    store = posted(*[(t + offset) % period == 0 for period, offset in cycles])
    best = Search(store, [t], Options(threads=1)).optimize(t)
    assert all((best.objective + offset) % period == 0 for period, offset in cycles)
    assert best.objective < prod(period for period, _ in cycles)


@pytest.mark.parametrize("width", [10**7, 10**18, 10**30])
def test_a_planted_solution_of_wide_equations_goes_there_and_back(width):
    for seed in range(share(25)):
        rng, xs = random.Random(seed), [span(-width, width) for _ in range(6)]
        planted = Values({x: rng.randint(-width // 2, width // 2) for x in xs})
        sums = [m.linear([(rng.choice([-9, -4, 1, 3, 5, 7]), x) for x in rng.sample(xs, 4)]) for _ in range(5)]
        rules = [rng.choice([m.eq, m.eq, m.le])(total, total.value(planted)) for total in sums[1:]]
        with known_solution(planted):
            problem = flattened(xs, rules, sums[0], asked=xs)
        presolve(problem, may_drop_answers=False)
        assert problem.verified(problem.way_back.flat_solution(planted)) == planted


def test_weights_that_rank_are_shrunk_so_that_the_learning_engine_holds_them():
    model = Model(engine="lcg")
    vans, cost = model.int(1, 5), model.int(0, 99)
    model.add(cost >= 120 - 30 * vans, cost != 2 * vans + 88)
    assert model.minimize(10**20 * vans + cost).objective == 10**20 + 91
    assert model.statistics()["presolve"]["ranking weights"] == 1


def test_bounds_that_creep_use_up_the_budget_and_no_more():
    x, y, z = (span(0, 10**15) for _ in range(3))
    problem = flattened([x, y, z], [x + z < y, y + z < x], asked=[x, y, z])
    assert 1000 < presolve(problem, may_drop_answers=False)["bounds"] < 10**6


def test_more_answers_are_found_after_presolve_has_dropped_some_for_the_first():
    rows = [[span(0, 1) for _ in range(3)] for _ in range(3)]
    store = posted(*[m.total(line) == 1 for line in (*rows, *zip(*rows, strict=True))])
    search = Search(store, [x for row in rows for x in row], Options(engine="lcg"))
    answers = search.answers()
    first = next(answers).values
    assert search.monitor.rules["interchangeable columns"] == 1
    rest = [answer.values for answer in answers]
    assert len({first, *rest}) == 1 + len(rest) == 6
