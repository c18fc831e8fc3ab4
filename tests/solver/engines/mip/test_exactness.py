"""Floating point must never cost an integer model its exact answer."""

import random
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from picatpy.solver import model as m
from picatpy.solver.engines.base import Setup
from picatpy.solver.engines.mip import engine as mip_engine
from picatpy.solver.engines.mip.duality import DualBound
from picatpy.solver.engines.mip.linearization import Linearization
from picatpy.solver.engines.mip.messages import ExactJob, Status
from picatpy.solver.engines.mip.process import Run
from picatpy.solver.engines.mip.trust import TRUSTED, trusted_part
from picatpy.solver.errors import NotLinearError
from picatpy.solver.model import Domain
from picatpy.solver.model.branching import Heuristic
from picatpy.solver.model.logic import AtMost
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.presolve.passes import presolve
from picatpy.solver.search.answers import Search
from picatpy.solver.search.optimization import Optimization
from picatpy.solver.store.store import Store
from tests.support import ROOT
from tests.support.brute import assignments
from tests.support.flat import flattened
from tests.support.models import problem_of, span
from tests.support.share import share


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
    monkeypatch.setattr(Optimization, "_try_alone", lambda *_: None)
    monkeypatch.setattr(Optimization, "_try_reduced_costs", lambda *_: None)
    for seed in range(share(20)):
        xs, rules, cost, solutions = near_ties(random.Random(seed), 10**digits)
        store = Store()
        search = all(map(store.post, rules)) and Search(
            store, xs, Options(threads=1), heuristic=Heuristic(prefers_lp=True)
        )
        best = search and search.optimize(cost)
        assert (best.objective if best else None) == min(map(cost.value, solutions), default=None), seed


@pytest.mark.parametrize("digits", [0, 3, 4, 5, 15])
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
    assert (refused > 0) == (digits > 4)


@settings(max_examples=share(60))
@given(st.integers(0, 2**32), st.sampled_from([1, 10**3, 10**15]))
def test_any_multipliers_give_a_true_bound_and_true_domains(seed, size):
    rng = random.Random(seed)
    xs, rules, cost, solutions = near_ties(rng, size)
    model = Linearization(flattened(xs, rules, cost))
    multipliers = [rng.choice([0, 1e-15, 1, 1e300]) * rng.uniform(-2, 2) for _ in model.program.rows]
    dual = DualBound(model.program, model.program.cost, multipliers)
    for values in solutions:
        assert dual.least <= cost.value(values)
        for column, value in model.columns(values).items():
            lo, hi = dual.column_range(column, cost.value(values))
            assert lo <= value <= hi


def test_the_lp_bounds_the_cost_and_fixes_variables_by_their_reduced_costs():
    xs = [span(0, 10) for _ in range(3)]
    problem = problem_of(xs, [2 * xs[0] + 2 * xs[1] + 3 * xs[2] >= 9], m.linear(zip([10, 11, 30], xs, strict=True)))
    engine = mip_engine.MipEngine(Setup(problem, Options(threads=1), Monitor()))
    assert engine.propagate().bound == 45
    engine.require(AtMost(problem.objective, 50))
    assert engine.propagate().domains == {xs[1]: Domain.span(0, 5), xs[2]: Domain.span(0, 0)}


def test_an_infeasible_lp_is_proved_so_by_its_ray_even_with_huge_numbers():
    x, y, z, big = span(0, 10**6), span(0, 10**6), span(0, 10**6), 10**12
    rules = [big * x + big * y >= 1000 * big, big * y + big * z >= 1000 * big, x + 2 * y + z <= 1999]
    problem = flattened([x, y, z], rules)
    assert mip_engine.MipEngine(Setup(problem, Options(threads=1), Monitor())).propagate().core == ()


@pytest.mark.parametrize("digits", [0, 4, 8, 15, 18, 30])
def test_our_own_branch_and_bound_is_exact_on_any_numbers(digits):
    for seed in range(share(30)):
        xs, rules, cost, solutions = near_ties(random.Random(seed), 10**digits)
        program = Linearization(flattened(xs, rules, cost)).program
        least, run = min(map(cost.value, solutions), default=None), Run(ExactJob(program.copied()), Options(threads=1))
        while (reply := run.advance(0, lambda: None)).status is Status.PAUSED:
            assert least is None or reply.bound <= least, seed
        assert (reply.status, reply.bound) == (Status.INFEASIBLE if least is None else Status.OPTIMAL, least), seed


def test_a_wide_range_is_among_the_numbers_that_cannot_be_trusted():
    x, y, wide = span(0, 9), span(0, 9), span(0, TRUSTED.reach + 1)
    domains = {each: each.domain for each in (x, y, wide)}
    rules = [x + y <= 12, x + wide >= 5, (TRUSTED.coefficient + 1) * x + y >= 3]
    assert len(trusted_part(Linearization(flattened(domains, rules, x)).program).rows) == 1
    assert trusted_part(Linearization(flattened(domains, rules, wide)).program) is None


def test_it_finishes_a_knapsack_of_large_weights_without_the_other_engines():
    rng = random.Random(1)
    weights = [rng.randint(10**8, 10**9) for _ in range(12)]
    xs, gains = [span(0, 1) for _ in weights], [weight + rng.randint(0, 10**8) for weight in weights]
    fits = m.linear(zip(weights, xs, strict=True)) <= sum(weights) // 2
    cost = m.linear([(-gain, x) for gain, x in zip(gains, xs, strict=True)])
    problem = problem_of(xs, [fits], cost)
    engine, best = mip_engine.MipEngine(Setup(problem, Options(threads=1), Monitor())), None
    while (result := engine.solve([])).core is None:
        if result.solution is not None:
            best = cost.value(result.solution)
            engine.require(AtMost(problem.objective, best - 1))
    assert best == min(cost.value(values) for _, values in assignments(xs) if fits.value(values))


@pytest.mark.parametrize("threads", ["1", "2"])
def test_near_a_coefficient_of_a_million_highs_misses_the_optimum(run, threads):
    program = """import mip.
main =>
    X0 :: 0..10000, X1 :: 0..1, 7*X1 - 999999*X0 #>= -9850990142,
    N = 30, B = new_list(N), B :: 0..1,
    sum([(50 + (I*37) mod 41) * B[I] : I in 1..N]) #=< 1001,
    Cost #= -5*X0 + 3*X1 - sum([(60 + (I*37) mod 41 + I mod 3) * B[I] : I in 1..N]),
    solve([$min(Cost)], B ++ [X0,X1]), println(Cost).
"""
    assert run(program, "--threads", threads).out == "-50434\n"


def test_on_wide_equations_no_bound_passes_the_optimum():
    xs = x1, x2, x3, x4, x5, x6, x7, x8 = [span(0, 4_000_000_000) for _ in range(8)]
    rules = [
        9 * x3 - 5 * x6 - 9 * x7 == -18943403978,
        7 * x6 + x7 - 9 * x3 == -10219167070,
        3 * x5 - 3 * x3 - 4 * x4 == 4072168952,
        4 * x3 - 5 * x7 - 9 * x4 == -11761654552,
        8 * x1 - 8 * x6 + 8 * x3 <= 23490322673,
        -6 * x8 + x7 <= -16430802535,
        8 * x3 + 8 * x7 - 4 * x6 <= 42438590880,
        -8 * x2 - 2 * x5 + 5 * x1 <= -8169608098,
        -x8 + 5 * x3 + 3 * x2 == 8653022166,
    ]
    problem = flattened(xs, rules, (2 * x2 - x3 + x4 - 2 * x5 + x6 - x8 + 3 * x1).normal())
    presolve(problem, may_drop_answers=True)
    posted_cost = problem.way_back.posted_cost
    engine, best = mip_engine.MipEngine(Setup(problem, Options(threads=1), Monitor())), None
    while (result := engine.solve([])).core is None:
        assert result.bound is None or posted_cost(result.bound) <= -8936698224
        if result.solution is not None:
            best = problem.objective.value(result.solution)
            engine.require(AtMost(problem.objective, best - 1))
    assert posted_cost(best) == -8936698224


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_models_that_are_gone_leave_at_most_one_process(environment):
    program = """
import gc, os, random
from contextlib import suppress
from pathlib import Path
from picatpy.sat import Model, TimeLimitError
def colour(rng):
    model = Model(engine="mip", time_limit=0.4)
    xs = [model.int(0, 4) for _ in range(20)]
    model.add(a != b for a, b in (rng.sample(xs, 2) for _ in range(30)))
    with suppress(TimeLimitError):
        model.solve()
for seed in range(4):
    colour(random.Random(seed))
gc.collect()
print(len(Path(f"/proc/self/task/{os.getpid()}/children").read_text().split()))
"""
    done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
    assert done.stdout in ("0\n", "1\n"), done.stderr


def test_the_experiment_behind_the_limits_runs(environment):
    words = [sys.executable, ROOT / "benchmarks" / "verdicts.py", "100"]
    output = subprocess.run(words, env=environment, capture_output=True, text=True).stdout
    assert "'right'" in output and "FALSE" not in output
