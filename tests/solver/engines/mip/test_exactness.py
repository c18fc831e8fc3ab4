"""Floating point must never cost an integer model its exact answer."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from picatpy.solver import model as m
from picatpy.solver.engines.base import Setup
from picatpy.solver.engines.mip import engine as mip_engine
from picatpy.solver.engines.mip.duality import DualBound
from picatpy.solver.engines.mip.linearization import Linearization
from picatpy.solver.errors import NotLinearError
from picatpy.solver.model import Domain
from picatpy.solver.model.branching import Heuristic
from picatpy.solver.model.logic import AtMost
from picatpy.solver.model.problem import Problem
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search.answers import Search
from picatpy.solver.search.optimization import Optimization
from picatpy.solver.store.store import Store
from tests.support.brute import assignments
from tests.support.models import problem_of, span


def near_ties(rng, size):
    """Weights that differ in their last digits, limits that some solution just meets or misses, and a big-M row."""
    xs = [span(0, rng.choice([1, 1, 3])) for _ in range(6)]

    def weighted():
        base = rng.randint(size // 2 + 1, size)
        return m.linear(
            [(rng.choice([1, 1, -1]) * (base // rng.choice([1, 1, 2, 3]) - rng.randint(0, 2)), x) for x in xs]
        )

    def near(total):
        return total.value(m.Values({x: rng.choice(list(x.domain)) for x in xs})) + rng.randint(-1, 1)

    rules = [rng.choice([m.le, m.le, m.ge, m.eq])(total, near(total)) for total in (weighted(), weighted())]
    rules.append(xs[0] + xs[1] + xs[2] <= size * xs[5])
    cost = rng.choice([weighted(), m.linear([(rng.randint(-9, 9), x) for x in xs]) + 1]).normal()
    return xs, rules, cost, [values for _, values in assignments(xs) if all(rule.value(values) for rule in rules)]


@pytest.mark.parametrize("digits", [0, 2, 4, 5, 6, 7, 9, 12, 15])
def test_the_optimum_is_exact_where_highs_leads(monkeypatch, digits):
    monkeypatch.setattr(Optimization, "_try_alone", lambda self: None)
    for seed in range(20):
        xs, rules, cost, solutions = near_ties(random.Random(seed), 10**digits)
        store = Store()
        search = all(map(store.post, rules)) and Search(
            store, xs, Options(threads=1), heuristic=Heuristic(prefers_lp=True)
        )
        best = search and search.optimize(cost)
        assert (best.objective if best else None) == min(map(cost.value, solutions), default=None), seed


@pytest.mark.parametrize("digits", [0, 3, 6, 7, 15])
def test_alone_it_is_right_or_refuses(digits):
    refused = 0
    for seed in range(20):
        xs, rules, cost, solutions = near_ties(random.Random(seed), 10**digits)
        store = Store()
        try:
            best = all(map(store.post, rules)) and Search(store, xs, Options(engine="mip", threads=1)).optimize(cost)
        except NotLinearError:
            refused += 1
        else:
            assert (best.objective if best else None) == min(map(cost.value, solutions), default=None), seed
    assert (refused > 0) == (digits > 6)


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.sampled_from([1, 10**3, 10**15]))
def test_any_multipliers_give_a_true_bound_and_true_domains(seed, size):
    rng = random.Random(seed)
    xs, rules, cost, solutions = near_ties(rng, size)
    model = Linearization({x: x.domain for x in xs}, rules, cost, lambda: None)
    multipliers = [rng.choice([0, 1e-15, 1, 1e300]) * rng.uniform(-2, 2) for _ in model.program.rows]
    dual = DualBound(model.program, model.program.cost, multipliers)
    for values in solutions:
        assert dual.least <= cost.value(values)
        for column, value in model.columns(values).items():
            lo, hi = dual.column_range(column, cost.value(values))
            assert lo <= value <= hi


def test_the_lp_bounds_the_cost_and_fixes_variables_by_their_reduced_costs():
    xs = [span(0, 10) for _ in range(3)]
    problem = problem_of(xs, [2 * xs[0] + 2 * xs[1] + 2 * xs[2] >= 9], m.linear(zip([10, 11, 30], xs, strict=True)))
    engine = mip_engine.MipEngine(Setup(problem, Options(threads=1), Monitor()))
    assert engine.propagate().bound == 45
    engine.require(AtMost(problem.objective, 50))
    assert engine.propagate().domains == {xs[1]: Domain.span(0, 5), xs[2]: Domain.span(0, 0)}


def test_an_infeasible_lp_is_proved_so_by_its_ray_even_with_huge_numbers():
    x, y, z, big = span(0, 10**6), span(0, 10**6), span(0, 10**6), 10**12
    rules = [big * x + big * y >= 1000 * big, big * y + big * z >= 1000 * big, x + 2 * y + z <= 1999]
    problem = Problem({each: each.domain for each in (x, y, z)}, [(rule, None) for rule in rules])
    assert mip_engine.MipEngine(Setup(problem, Options(threads=1), Monitor())).propagate().core == ()
