"""The learning engine with its LP, against brute force."""

import bisect
import itertools
import random

import pytest

from picatpy.solver import model as m
from picatpy.solver.engines.base import Setup
from picatpy.solver.engines.lcg import solver
from picatpy.solver.engines.lcg.lp.engine import LpEngine
from picatpy.solver.errors import TooWideError
from picatpy.solver.model import Values, Var
from picatpy.solver.model import globals as g
from picatpy.solver.model.logic import AtMost
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from tests.support import presolvable
from tests.support.brute import assignments
from tests.support.globals import example
from tests.support.models import problem_of, span
from tests.support.share import share


def engine_for(variables, constraints, cost):
    problem = problem_of(variables, constraints, cost)
    return problem and LpEngine(Setup(problem, Options(threads=1), Monitor()))


def root_bound(engine):
    """After the rounds of cuts."""
    while (result := engine.solve([])).core is None and engine._rounds is not None:
        pass
    return result.bound


def least_cost(engine):
    least = None
    while (result := engine.solve([])).core is None:
        if result.solution is not None:
            least = engine.problem.objective.value(result.solution)
            engine.require(AtMost(engine.problem.objective, least - 1))
    return least


def assert_rows_hold(engine, solutions):
    """With the values that the solver itself gives its own variables, while the LP rests."""
    own, program = engine._solver, engine._program
    deepest, program.relaxation.deepest = program.relaxation.deepest, -1
    for solution in solutions:
        values = engine.problem.way_back.flat_solution(solution)
        own.assume(engine._loader.spell_solution(engine.problem.domains, values))
        assert own.search(10**9, 10**6) == solver.FOUND
        for terms, lo, hi, _, _ in program.rows[1:]:
            assert lo <= sum(factor * own.branching.best[view] for view, factor in terms.items()) <= hi
    own.assume([])
    program.relaxation.deepest = deepest


def check(rng, variables, constraints, solutions, unit=1):
    cost = m.linear([(rng.randint(-9, 9) * unit + rng.randint(0, 2), x) for x in variables], 0)
    try:
        engine = engine_for(variables, constraints, cost) if isinstance(cost, m.sums.Linear) else False
    except TooWideError:
        return
    if engine is None:
        assert not solutions
    elif engine:
        root_bound(engine)
        assert_rows_hold(engine, rng.sample(solutions, min(len(solutions), 12)))
        assert least_cost(engine) == min(map(cost.value, solutions), default=None)


@pytest.mark.parametrize("kind", ["named_conditions", "clauses", "sums", "functions", "switches", "capacities", "bins"])
def test_rows_cuts_and_optima_of_flat_constraints(kind):
    for seed in range(share(16)):
        rng = random.Random(seed)
        variables, constraints, _ = getattr(presolvable, kind)(rng)
        constraints = [m.condition(each) for each in constraints]
        solutions = [values for _, values in assignments(variables) if all(c.value(values) for c in constraints)]
        check(rng, variables, constraints, solutions, unit=10**7 if seed % 2 else 1)


@pytest.mark.parametrize(
    "name", ["all_different", "element", "table_in", "regular", "circuit", "subcircuit", "assignment"]
)
def test_rows_cuts_and_optima_of_globals(name):
    for seed in range(share(16)):
        constraint, variables, table = example(name, seed)
        check(random.Random(seed), variables, [constraint], [v for row, v in assignments(variables) if table.get(row)])


@pytest.mark.parametrize("seed", range(4))
def test_a_tour_s_root_bound_and_optimum(seed):
    rng, size = random.Random(seed), 7
    places = [(rng.randint(0, 99), rng.randint(0, 99)) for _ in range(size)]
    far = [[abs(a - c) + abs(b - d) + seed % 2 * rng.randint(0, 20) for c, d in places] for a, b in places]
    following, legs = [span(0, size - 1) for _ in far], [span(0, 300) for _ in far]
    constraints = [g.circuit(following, 0), *[g.element(*each, 0) for each in zip(following, far, legs, strict=True)]]
    best = min(
        sum(far[a][b] for a, b in itertools.pairwise([0, *order, 0]))
        for order in itertools.permutations(range(1, size))
    )
    engine = engine_for(following, constraints, m.total(legs))
    assert 0.95 * best <= root_bound(engine) <= best
    assert least_cost(engine) == best


def test_it_refutes_by_counting_with_no_conflict():
    seats = [[Var(m.BOOLEAN) for _ in range(19)] for _ in range(20)]
    constraints = [m.total(row) >= 1 for row in seats] + [m.total(column) <= 1 for column in zip(*seats, strict=True)]
    engine = engine_for([], constraints, m.total(seats[0][:2]))
    assert least_cost(engine) is None
    assert engine.monitor.backtracks == 0


def test_it_refutes_without_an_objective_too():
    seats = [[Var(m.BOOLEAN) for _ in range(14)] for _ in range(15)]
    constraints = [m.total(row) >= 1 for row in seats] + [m.total(column) <= 1 for column in zip(*seats, strict=True)]
    assert engine_for([], constraints, None).solve([]).core == ()


@pytest.mark.parametrize("seed", range(share(12)))
def test_highs_finds_the_best_of_a_neighbourhood(seed):
    rng, xs = random.Random(seed), [span(0, 2) for _ in range(8)]
    constraints = [m.linear([(rng.randint(1, 9), x) for x in xs]) <= 45 for _ in range(2)]
    cost = m.linear([(-rng.randint(1, 30), x) for x in xs])
    engine = engine_for(xs, constraints, cost)
    result = engine.search_around([m.member(x, [0]) for x in xs[:2]])
    rows = [Values(zip(xs, (0, 0, *row), strict=True)) for row in itertools.product(range(3), repeat=6)]
    assert cost.value(result.solution) == min(cost.value(v) for v in rows if all(c.value(v) for c in constraints))


def fines(load, fine, limits, amounts):
    """As MiniZinc states `if load <= limit then amount elseif ...`: a clause for each branch."""
    below = [load <= limit for limit in limits]
    branches = zip([*below, m.eq(0, 0)], amounts, strict=True)
    return [m.disjunction([*below[:at], ~test, m.eq(fine, amount)]) for at, (test, amount) in enumerate(branches)]


@pytest.mark.parametrize("seed", range(share(24)))
def test_rows_and_optima_of_fines_that_go_up_in_steps(seed):
    rng, loads, costs = random.Random(seed), [span(-3, 40), span(0, 45)], [span(-5, 900), span(0, 900)]
    tariffs = [(sorted(rng.sample(range(40), 3)), rng.sample(range(900), 4)) for _ in loads]
    constraints = [m.total(loads) >= (need := rng.randint(10, 70))]
    for load, cost, tariff in zip(loads, costs, tariffs, strict=True):
        constraints += fines(load, cost, *tariff)
    solutions = []
    for row, values in assignments(loads):
        paid = [amounts[bisect.bisect_left(limits, x)] for x, (limits, amounts) in zip(row, tariffs, strict=True)]
        if sum(row) >= need:
            solutions.append(Values({**values, **dict(zip(costs, paid, strict=True))}))
    check(rng, loads + costs, constraints, solutions)


def test_fines_that_go_up_in_steps_have_the_bound_of_their_hull():
    loads, costs = [span(0, 1000) for _ in range(10)], [span(0, 5000) for _ in range(10)]
    steps = [fines(load, cost, [100, 200], [0, 10, 5000]) for load, cost in zip(loads, costs, strict=True)]
    assert root_bound(engine_for(loads, [m.total(loads) >= 1500, *itertools.chain(*steps)], m.total(costs))) == 50
