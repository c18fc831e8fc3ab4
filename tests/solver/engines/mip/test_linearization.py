"""Rows against brute force: they have the solutions of the constraints, whatever HiGHS would make of them."""

import random
from contextlib import suppress

import pytest

from picatpy.solver import model as m
from picatpy.solver.engines.mip.linearization import Linearization
from picatpy.solver.errors import NotLinearError
from picatpy.solver.model import Domain, Var
from picatpy.solver.options import Options
from tests.support.brute import assignments, small_domain, solved
from tests.support.flat import flattened
from tests.support.formulas import Formulas, satisfies
from tests.support.globals import check_global
from tests.support.models import check_optimum, span
from tests.support.share import share

ALONE = Options(engine="mip", threads=1)


def test_formulas_have_their_solutions_or_are_refused():
    refused = 0
    for seed in range(share(150)):
        rng = random.Random(seed)
        variables = [Var(Domain.of(small_domain(rng))) for _ in range(rng.randint(2, 3))]
        maker = Formulas(rng, variables)
        constraint, test = maker.weighted() if seed % 4 == 0 else maker.formula(2)
        try:
            found = solved([constraint], variables, ALONE, propagate=seed % 2 == 0)
        except NotLinearError:
            refused += 1
        else:
            assert sorted(found) == [row for row, _ in assignments(variables) if satisfies([test], row)], seed
    assert refused < share(30)


@pytest.mark.parametrize(
    "name", ["all_different", "all_different_except_0", "element", "table_in", "table_notin", "nvalue"]
)
def test_globals_hold_under_connectives_too(name):
    for seed in range(share(16)):
        check_global(name, ALONE, seed)


def test_optima_agree_with_brute_force():
    for seed in range(share(60)):
        with suppress(NotLinearError):
            check_optimum(seed, ALONE)


def test_a_wide_variable_is_compared_without_a_column_for_each_value():
    x, y = span(0, 10**5), Var(Domain.union([(0, 400), (1000, 2000)]))
    rules = [(x != 7) & (x < 9), (x + 995 == y) | (x == y + 7), y != 1001]
    assert sorted(solved(rules, [x, y], ALONE)) == [(5, 1000), (8, 1), (8, 1003)]


def test_a_constraint_that_has_no_rows_is_left_out_and_that_is_known():
    x, y = Var(), span(0, 9)
    model = Linearization(flattened([x, y], [m.disjunction([x < 0, y == 3]), 2 * y <= 9]))
    assert "narrower domains" in str(model.left_out)
    with pytest.raises(NotLinearError):
        model.exact_program()


def test_a_big_m_comes_from_the_bounds_that_other_rows_imply():
    x, y = Var(), span(0, 9)
    model = Linearization(flattened([x, y], [m.disjunction([x < 0, y == 3]), x <= 2 * y, x + y >= -4]))
    assert model.left_out is None and model.program.bounds(model.linearizer.form(x)) == (-13, 18)
