"""Whole models on the learning engine alone, against brute force."""

import random
from contextlib import nullcontext, suppress

import pytest

from picatpy.sat import Model
from picatpy.solver import model as m
from picatpy.solver.engines.lcg import integers
from picatpy.solver.errors import TooWideError
from picatpy.solver.model import Domain, Var
from picatpy.solver.options import Options
from tests.support.brute import assignments, small_domain, solved
from tests.support.formulas import Formulas, satisfies
from tests.support.globals import BUILDERS, check_global
from tests.support.models import check_optimum

ALONE = Options(engine="lcg", threads=1)


@pytest.fixture(params=["by values", "by bounds"])
def either_way(request, monkeypatch):
    if request.param == "by bounds":
        for module in "integers", "globals":
            monkeypatch.setattr(f"picatpy.solver.engines.lcg.{module}.NARROW", 0)
        monkeypatch.setattr(integers, "_CHANNELLED", 1)
        monkeypatch.setattr(integers, "_LONGEST_SUM", 4)
        monkeypatch.setattr("picatpy.solver.engines.lcg.tables._MOST_PICKED", 0)
        monkeypatch.setattr("picatpy.solver.engines.lcg.scheduling._MOST_ORDERED", 0)
        monkeypatch.setattr("picatpy.solver.engines.lcg.functions._MOST_CASES", 4)
        monkeypatch.setattr("picatpy.solver.engines.lcg.globals._MOST_PAIRED", 0)


def test_formulas_have_their_solutions(either_way):
    refused = 0
    for seed in range(500):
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
    assert refused < 60


@pytest.mark.parametrize("name", BUILDERS)
def test_each_global_has_the_solutions_of_its_meaning(either_way, name):
    for seed in range(24):
        with suppress(TooWideError) if name == "bv_pow" else nullcontext():
            check_global(name, ALONE, seed)


def test_optima_agree_with_brute_force():
    for seed in range(150):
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
