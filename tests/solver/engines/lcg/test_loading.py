"""Whole models on the learning engine alone, against brute force."""

import random
from contextlib import nullcontext, suppress
from itertools import combinations

import pytest

from picatpy.sat import Model
from picatpy.solver import model as m
from picatpy.solver.engines.lcg import integers
from picatpy.solver.engines.lcg.solver import PAUSED, Solver
from picatpy.solver.errors import TooWideError
from picatpy.solver.model import Domain, Var
from picatpy.solver.model import globals as g
from picatpy.solver.options import Options
from tests.support.brute import assignments, small_domain, solved
from tests.support.formulas import Formulas, satisfies
from tests.support.globals import BUILDERS, check_global
from tests.support.models import check_optimum
from tests.support.share import share

ALONE = Options(engine="lcg", threads=1)


@pytest.fixture(params=["by values", "by bounds"])
def either_way(request, monkeypatch):
    if request.param == "by bounds":
        for module in "integers", "globals":
            monkeypatch.setattr(f"picatpy.solver.engines.lcg.{module}.NARROW", 0)
        monkeypatch.setattr(integers, "_CHANNELLED", 1)
        monkeypatch.setattr(integers, "_LONGEST_SUM", 4)
        monkeypatch.setattr("picatpy.solver.engines.lcg.tables._MOST_PICKED", 0)
        monkeypatch.setattr("picatpy.solver.engines.lcg.machines._MOST_ORDERED", 0)
        monkeypatch.setattr("picatpy.solver.engines.lcg.functions._MOST_CASES", 4)
        monkeypatch.setattr(integers, "_MOST_PAIRED", 0)


def test_formulas_have_their_solutions(either_way):
    refused = 0
    for seed in range(share(500)):
        rng = random.Random(seed)
        variables = [Var(Domain.of(small_domain(rng))) for _ in range(rng.randint(2, 4))]
        maker = Formulas(rng, variables)
        constraints, tests = zip(
            *[maker.weighted() if rng.random() < 0.3 else maker.formula(2) for _ in range(2)], strict=True
        )
        try:
            found = solved(constraints, variables, ALONE, propagate=seed % 2 == 0)
        except TooWideError:
            refused += 1
        else:
            assert sorted(found) == [row for row, _ in assignments(variables) if satisfies(tests, row)], seed
    assert refused < share(60)


@pytest.mark.parametrize("name", BUILDERS)
def test_each_global_has_the_solutions_of_its_meaning(either_way, name):
    for seed in range(share(24)):
        with suppress(TooWideError) if name == "bv_pow" else nullcontext():
            check_global(name, ALONE, seed)


def test_optima_agree_with_brute_force():
    for seed in range(share(150)):
        with suppress(TooWideError):
            check_optimum(seed, ALONE)


@pytest.mark.parametrize(
    "rule",
    [
        lambda model: model.int(0, 2**39) != 5,
        lambda model: sum(2**30 * model.int(0, 2**31) + model.int(0, 9) for _ in range(3)) == 2**60 + 5,
        lambda model: model.int(0, 2**35) * model.int(0, 2**35) >= 7,
    ],
)
def test_numbers_that_could_overflow_are_refused_alone_and_left_to_the_others(rule):
    model = Model(engine="lcg")
    model.add(rule(model))
    with pytest.raises(TooWideError, match="machine integers"):
        model.solve()
    model = Model()
    model.add(rule(model))
    assert model.solve() is not None


def test_bounds_that_creep_do_not_fill_the_memory():
    model = Model(engine="lcg")
    x, y, z, on = model.int(0, 2**37), model.int(0, 2**37), model.int(1, 3), model.bool()
    model.add(m.implies(on, x + z <= y), m.implies(on, y + z <= x))
    assert model.solve() is not None
    with pytest.raises(TooWideError, match="creep"):
        model.solve(on)


def test_a_coefficient_times_a_bound_may_pass_64_bits():
    """Only the compiled build could wrap."""
    model = Model(threads=1)
    weights = [37, 92, 28, 52, 35, 83, 77, 80, 68, 46, 32, 82, 23, 69, 75, 97, 20, 77, 54, 49, 95, 33, 60, 23, 22, 23]
    weights += [89, 21, 68, 47]
    taken, p, q = [model.bool() for _ in weights], model.int(0, 10**7), model.int(0, 10**7)
    value = sum((weight + i % 10) * x for i, (weight, x) in enumerate(zip(weights, taken, strict=True)))
    model.add(g.scalar_product(weights, taken, "<=", 600), 10**12 * p + q >= value, p + q != 7)
    best = model.maximize(value)
    assert (best.objective, best.optimal) == (688, True)


@pytest.mark.parametrize(("engine", "size"), [("auto", 10), ("lcg", 8)])
def test_narrow_ranges_near_64_bits_are_shifted(engine, size):
    base, model = 2**62, Model(threads=1, engine=engine)
    xs, ys = [model.int(base, base + 1) for _ in range(size)], [model.int(base, base + 9) for _ in range(size)]
    model.add([y - base <= 9 * (x - base) for x, y in zip(xs, ys, strict=True)], sum(ys) - size * base >= 50)
    cost = sum((50 + i % 7) * (x - base) for i, x in enumerate(xs)) + sum(ys) - size * base
    assert model.minimize(cost).objective == sum(sorted(50 + i % 7 for i in range(size))[:6]) + 50


def test_a_run_of_conflicts_ends_its_turn():
    solver = Solver()
    pigeons = [[solver.add_variable(0, 1) for _ in range(7)] for _ in range(8)]
    for row in pigeons:
        solver.add_clause([solver.literal(view ^ 1, -1) for view in row])
    for column in zip(*pigeons, strict=True):
        for first, second in combinations(column, 2):
            solver.add_clause([solver.literal(first, 0), solver.literal(second, 0)])
    while solver.analysis.conflicts < 300:
        before = solver.analysis.conflicts
        assert solver.search(1, 10**9) == PAUSED and solver.analysis.conflicts - before <= 1
        solver.search(500, 10**9)
