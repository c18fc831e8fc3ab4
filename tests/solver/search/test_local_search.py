"""The graph of violations against the constraints' own meaning, and the search on it."""

import itertools
import random

import pytest

from picatpy.solver import model as m
from picatpy.solver.engines.base import Setup
from picatpy.solver.errors import TooWideError
from picatpy.solver.model import Domain, Var
from picatpy.solver.model import globals as g
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.presolve.passes import presolve
from picatpy.solver.search.sharing.context import Context
from picatpy.solver.search.sharing.shared_bounds import SharedBounds
from picatpy.solver.search.strategies.local.strategy import LocalSearch
from picatpy.solver.search.strategies.local.violations import Violations
from tests.support.brute import small_domain
from tests.support.flat import flattened
from tests.support.formulas import Formulas
from tests.support.models import problem_of, queens, span
from tests.support.share import share


def test_nothing_is_violated_just_when_the_constraints_hold():
    checked = 0
    for seed in range(share(300)):
        rng = random.Random(seed)
        xs = [Var(Domain.of(small_domain(rng))) for _ in range(4)]
        result, flag, formulas = span(-20, 20), span(0, 1), Formulas(rng, xs)
        rules = [
            formulas.formula(2)[0],
            rng.choice([g.element(xs[0], xs[1:], result, -1), result == formulas.term(2)[0]]),
            m.iff(flag, rng.choice([g.all_different, g.all_different_except_0])([*xs[:2], result])),
            g.matrix_element([xs[:2], xs[2:]], flag, xs[0], result + 1, 0) | (xs[1] <= flag),
            rng.choice([g.table_in, g.table_notin])(xs[:2], [rng.choices([*x.domain, None], k=2) for x in xs]),
            g.regular([flag + 1, xs[0], 2 - flag], 2, 2, [rng.choices([0, 1, 2, 2], k=2) for _ in range(2)], 1, [2]),
        ]
        problem = flattened([*xs, result, flag], rng.sample(rules, rng.randint(1, 3)), decisions=xs[: seed % 5])
        if seed % 2:
            presolve(problem, may_drop_answers=False)
        try:
            model = Violations(problem)
        except TooWideError:
            continue
        for _ in range(30 if model.leaves else 0):
            for variable in rng.choices(list(model.leaves), k=2):
                model.graph.assign(model.leaves[variable], rng.choice(list(model.domains[variable])))
            rng.choice([model.graph.keep, model.graph.undo])()
            values = model.solution(list(problem.domains))
            holds = all(values[x] in problem.domains[x] for x in values) and all(
                each.holds(values) for each in problem.constraints
            )
            assert holds == (not model.graph.violated), seed
            checked += holds
    assert checked > share(300)


def searched(problem, bounds, is_done):
    strategy = LocalSearch(Context(Setup(problem, Options(threads=1), Monitor()), bounds))
    for _ in range(400):
        if is_done() or not strategy.take_turn():
            break
    return bounds.best


def test_it_places_queens():
    xs, constraints = queens(20)
    bounds = SharedBounds()
    best = searched(problem_of(xs, constraints), bounds, lambda: bounds.is_settled)
    assert all(constraint.value(best) for constraint in constraints)


def test_it_fills_a_roster_of_automata_and_tables():
    rows = [[span(1, 2) for _ in range(10)] for _ in range(6)]
    constraints = [
        g.regular(row, 3, 2, [[1, 2], [1, 3], [1, 0]], 1, [1, 2, 3]) for row in rows
    ]  # never three 2s in a row
    constraints += [m.total(day) == 9 for day in zip(*rows, strict=True)]
    constraints += [g.table_in(day, [[1, 2], [2, 1]]) for day in zip(*rows[:2], strict=True)]
    bounds, problem = SharedBounds(), problem_of([x for row in rows for x in row], constraints)
    assert LocalSearch.suits(problem)
    best = searched(problem, bounds, lambda: bounds.is_settled)
    assert all(constraint.value(best) for constraint in constraints)


@pytest.mark.parametrize("seed", range(share(8)))
def test_it_reaches_a_small_knapsacks_optimum(seed):
    rng, xs = random.Random(seed), [span(0, 1) for _ in range(10)]
    weights, worths = ([rng.randint(1, 30) for _ in xs] for _ in range(2))
    least = min(
        -sum(itertools.compress(worths, row))
        for row in itertools.product((0, 1), repeat=10)
        if sum(itertools.compress(weights, row)) <= 70
    )
    cost, bounds = -m.linear(zip(worths, xs, strict=True)), SharedBounds(-300, 1)
    searched(problem_of(xs, [g.scalar_product(weights, xs, "<=", 70)], cost), bounds, lambda: bounds.upper == least)
    assert bounds.upper == least


def test_it_leaves_a_model_whose_numbers_do_not_fit():
    xs = [span(0, 2**40), span(0, 2**40)]
    assert searched(problem_of(xs, [xs[0] * xs[1] >= xs[0] + 7]), SharedBounds(), lambda: False) is None
