"""The worked examples of the paper and the slides, under the encoding that they describe."""

import pytest

from picatpy.solver import model as m
from picatpy.solver.engines.sat.encode import adders, multipliers, number
from picatpy.solver.engines.sat.encode.budget import Budget
from picatpy.solver.engines.sat.encode.cnf import FALSE, TRUE, Cnf
from picatpy.solver.model import Domain, Var
from picatpy.solver.model import globals as g
from picatpy.solver.options import Options
from picatpy.solver.search import Search, dumping
from picatpy.solver.store.store import Store

LOG = Options(encoding="log")


def size(variables, *constraints, **options):
    store = Store()
    assert all(map(store.post, constraints))
    counts = dumping.size(Search(store, variables, LOG.replace(**options)))
    store.undo(0)
    return counts


def span(lo, hi):
    return Var(Domain.span(lo, hi))


def recording():
    return Cnf(LOG, Budget("log", True, []), lambda clauses: None)


def count(cnf):
    cnf.flush()
    return cnf.budget.spent


def test_a_domain_without_zero_takes_two_clauses():
    assert size([Var(Domain.of([-2, -1, 1, 2]))]) == (3, 2)


def test_the_table_of_figure_1_takes_five_clauses():
    x, y = span(1, 3), span(1, 3)
    table = g.table_in([x, y], [[1, 2], [1, 3], [2, 1], [2, 2], [3, 1]])
    assert size([x, y], table)[1] - size([x, y])[1] == 5


@pytest.mark.parametrize(
    ("lo", "function"),
    [(-100, abs), (-(10**6), abs), (0, lambda y: y % 8), (0, lambda y: y // 8), (0, lambda y: 4 * y)],
)
def test_equivalence_reasoning_needs_no_clauses(lo, function):
    x, y = Var(), span(lo, 100)
    assert size([x, y], x == function(y)) == size([y])


def test_the_full_adder_takes_ten_clauses():
    cnf = recording()
    adders.full_adder(cnf, *cnf.new_many(3))
    assert count(cnf) == 10


def test_the_adder_for_plus_one_has_one_carry_for_five_bits():
    cnf = recording()
    adders.increment(cnf, cnf.new_many(6), 7)
    assert (cnf.variables, count(cnf)) == (TRUE + 6 + 6 + 1, 30)


def test_adding_a_constant_shares_bits_as_in_example_1():
    cnf = recording()
    x = number.fresh(cnf, 0, 7)
    x0, x1, x2 = x.bits
    assert adders.add(cnf, x, number.constant(4)).bits == (x0, x1, -x2, x2)
    assert count(cnf) == 0


def test_a_constant_sum_shares_bits_as_in_example_2():
    x, y = span(0, 7), span(0, 7)
    assert size([x, y], x + y == 11)[0] <= 4


def test_rules_3_and_4_need_no_carry():
    cnf = recording()
    a, b = cnf.new_many(2)
    assert adders.full_adder(cnf, a, b, FALSE, z=FALSE) == (FALSE, a)
    assert adders.full_adder(cnf, a, b, FALSE, z=TRUE) == (TRUE, FALSE)
    assert cnf.variables == b


def test_rules_5_to_7_copy_the_low_bits_of_a_product():
    cnf = recording()
    y, top = cnf.new_many(3), cnf.new()
    assert multipliers.shift_and_add(cnf, y, [FALSE, FALSE, TRUE, FALSE, top], 8)[:4] == [FALSE, FALSE, *y[:2]]


def test_booth_recoding_makes_a_run_of_ones_one_subtraction():
    assert multipliers.booth_digits(255) == [(0, -1), (8, 1)]
    x, y = span(0, 1023), span(0, 10**6)
    assert size([x, y], 255 * x <= y)[1] < size([x, y], 85 * x <= y)[1]


def test_a_common_subexpression_is_encoded_once():
    x, y, a, b = (span(0, 255) for _ in range(4))
    once = size([x, y, a, b], x * y <= 100 * a)[1]
    assert size([x, y, a, b], x * y <= 100 * a, y * x >= 64 * b)[1] < once + 50


def test_a_reified_constraint_is_encoded_only_in_the_direction_it_is_used():
    x, y, flag = span(0, 50), span(0, 50), Var(m.BOOLEAN)
    base = size([x, y, flag], encoding="order")[1]
    half, full = (size([x, y, flag], link(flag, x < y), encoding="order")[1] - base for link in (m.implies, m.iff))
    assert (half, full) == (51, 101)


def test_a_shifted_variable_shares_its_direct_literals():
    xs = [span(1, 8) for _ in range(8)]
    rows, diagonals = g.all_different(xs), g.all_different([x + i for i, x in enumerate(xs)])
    assert size(xs, rows, diagonals, encoding="auto")[0] == 64


@pytest.mark.parametrize(("n", "addition", "product"), [(5000, 1121, 2880), (15000, 1199, 3353), (25000, 1295, 3827)])
def test_tables_4_and_5_take_no_more_clauses_than_published(n, addition, product):
    x, y, z = span(-n, n), span(-n, n), Var()
    assert size([x, y, z], z == x + y)[1] <= addition
    assert size([x, y, z], z == x * y)[1] <= product
