"""Small models for the tests of the solver."""

import random

from picatpy.solver import model as m
from picatpy.solver.engines.base import Result
from picatpy.solver.engines.sat.engine import SatEngine
from picatpy.solver.model import Domain, Var
from picatpy.solver.model import globals as g
from picatpy.solver.model.branching import Branching, Heuristic
from picatpy.solver.model.sums import Linear
from picatpy.solver.options import Options
from picatpy.solver.search import Search
from picatpy.solver.store.branching import VALUE_SELECTORS, VARIABLE_SELECTORS
from picatpy.solver.store.store import Store
from tests.support.brute import assignments, small_domain
from tests.support.formulas import Formulas, satisfies


def span(lo, hi):
    return Var(Domain.span(lo, hi))


def posted(*constraints):
    store = Store()
    assert all(map(store.post, constraints))
    return store


def queens(n):
    xs = [span(1, n) for _ in range(n)]
    return xs, [g.all_different([x + slope * i for i, x in enumerate(xs)]) for slope in (-1, 0, 1)]


def check_optimum(seed, options):
    rng, store = random.Random(seed), Store()
    variables = [Var(Domain.of(small_domain(rng))) for _ in range(3)]
    formulas, sign, order = Formulas(rng, variables), rng.choice([1, -1]), rng.choice([None, "up", "down"])
    (constraint, test), (objective, cost) = formulas.formula(1), formulas.term(2)
    rows = [row for row, _ in assignments(variables) if satisfies([test, lambda row: cost(row) is not None], row)]
    costs = []
    search = store.post(constraint) and Search(store, variables, options)
    answer = search and search.optimize(
        objective, sign < 0, order, lambda better: costs.append(sign * better.objective)
    )
    assert bool(answer) == bool(rows), seed
    if answer:
        best = min(sign * cost(row) for row in rows)
        optima = [row for row in rows if sign * cost(row) == best]
        assert (sign * answer.objective, answer.optimal) == (best, True), seed
        assert answer.values in {None: optima, "up": optima[:1], "down": optima[-1:]}[order], seed
        assert costs == sorted(set(costs), reverse=True) and costs[-1] == best
        answer.bind()
        assert tuple(store.domain(x).lo for x in variables) == answer.values


def random_problem(rng):
    """Variables, constraints, a cost, and the solutions that trying every assignment gives."""
    xs = [Var(Domain.of(rng.sample(range(-4, 9), rng.randint(2, 4)))) for _ in range(5)]
    constraints = [(a + b + c) % 3 != rng.randrange(3) for a, b, c in (rng.sample(xs, 3) for _ in range(3))]
    constraints += [m.disjunction([a + 2 <= b, b + 1 <= a]) for a, b in (rng.sample(xs, 2) for _ in range(4))]
    parts = [*xs, xs[0] < xs[1], abs(xs[2] - xs[3]), xs[3] * xs[4]]
    cost = Linear({part.normal(): rng.choice([-7, -1, 1, 1, 2, 20]) for part in rng.sample(parts, 6)}, 3)
    return xs, constraints, cost, [values for _, values in assignments(xs) if all(c.value(values) for c in constraints)]


def any_strategy(rng, variables):
    shuffled, cut = rng.sample(variables, len(variables)), rng.randint(0, len(variables))
    parts = shuffled[:cut], shuffled[cut:]
    branchings = [Branching(part, rng.choice([*VARIABLE_SELECTORS]), rng.choice([*VALUE_SELECTORS])) for part in parts]
    start = {x: rng.choice(list(x.domain)) for x in variables if rng.random() < 0.1}
    return Heuristic(branchings, start, rng.randrange)


def problem_of(variables, constraints, cost=None, presolves=False):
    """The flat model, or None if posting fails."""
    store = Store()
    if not all(map(store.post, constraints)):
        return None
    query, asked = Search(store, variables, Options()).query(), [x for x in variables if x.domain.size > 1]
    return query.presolved(asked, cost) if presolves else query.flattened(asked, cost)


def stall_sat(monkeypatch, stalls):
    """The SAT engine gives no verdict whenever `stalls(engine)` is true."""
    solve = SatEngine.solve

    def stalling(engine, *question):
        if stalls(engine):
            engine.monitor.effort += 0.05
            return Result()
        return solve(engine, *question)

    monkeypatch.setattr(SatEngine, "solve", stalling)
