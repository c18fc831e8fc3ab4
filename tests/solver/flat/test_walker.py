"""The flat model alone, before presolve."""

import pickle
import random

import pytest

from picatpy.solver import model as m
from picatpy.solver.flat.constraints import Clause, FunctionConstraint, LinearConstraint
from picatpy.solver.flat.formulas import Formulas
from picatpy.solver.flat.linearity import as_row
from picatpy.solver.model import globals as g
from picatpy.solver.presolve.passes import presolve
from tests.support import presolvable
from tests.support.brute import assignments
from tests.support.flat import check_both_ways, flat_solutions, flattened
from tests.support.models import span
from tests.support.share import share


@pytest.mark.parametrize("kind", ["named_conditions", "clauses", "sums", "switches", "capacities", "totals"])
def test_it_has_the_posted_solutions_and_its_formulas_say_the_same(kind):
    for seed in range(share(40)):
        rng = random.Random(seed)
        variables, constraints, cost = getattr(presolvable, kind)(rng)
        cost = None if cost is None else m.expression.expression(cost)
        problem = flattened(variables, constraints, cost, asked=variables)
        solutions = [
            values for _, values in assignments(variables) if all(m.condition(c).value(values) for c in constraints)
        ]
        check_both_ways(problem, solutions, cost, problem.asked)
        formulas = Formulas(problem.domains)
        for _ in range(20):
            values = m.Values({x: rng.choice(list(domain)) for x, domain in problem.domains.items()})
            assert all(formulas.of(each).value(values) == each.holds(values) for each in problem.constraints), seed
            rows = {each: as_row(each, problem.domains) for each in problem.constraints}
            assert all(row.holds(values) == each.holds(values) for each, row in rows.items() if row is not None), seed


def test_two_tasks_get_one_boolean_for_their_order():
    x, y = span(0, 9), span(0, 9)
    first, second = flattened([x, y], [(x + 3 <= y) | (y + 2 <= x)]).constraints
    assert first.enforcer is second.enforcer.negation and not (first.is_exact or second.is_exact)
    assert (first.as_at_most(), second.as_at_most()) == (({x: 1, y: -1}, -3), ({y: 1, x: -1}, -2))


def test_a_test_has_one_literal_however_it_is_written():
    x, flags = span(0, 9), [span(0, 1) for _ in range(4)]
    tests = [x <= 4, 2 * x < 10, ~(x >= 5), m.member(x, range(-3, 5))]
    problem = flattened([x, *flags], [flag | test for flag, test in zip(flags, tests, strict=True)])
    assert len({clause.literals[1] for clause in problem.constraints}) == 1


def test_a_shared_part_is_made_once_so_the_size_stays_linear():
    xs = [span(0, 3) for _ in range(31)]
    total = xs[0]
    for x in xs[1:12]:
        total = m.maximum([total - x, x - total])
    kinds = [type(each) for each in flattened(xs, [total == 1]).constraints]
    assert kinds.count(FunctionConstraint) == 11 and len(kinds) <= 33


def test_each_constraint_keeps_its_origin_and_its_number_through_presolve_and_pickling():
    x, y, z, copy, flag = *(span(0, 9) for _ in range(4)), span(0, 1)
    rules = [copy == x, g.all_different([copy, y, z]), x + y <= 5 + 100 * flag, flag | (z == 3), ~flag | (z >= 7)]
    problem = flattened([x, y, z, copy, flag], rules, asked=[x, y, z, flag])
    presolve(problem, may_drop_answers=False)
    assert [problem.origin(each) for each in problem.constraints] == [1, 2, 3, 4]
    assert [type(each) for each in problem.constraints[1:]] == [LinearConstraint, Clause, Clause]
    assert problem.users()[flag] == problem.constraints[1:]
    sent = pickle.loads(pickle.dumps(problem.for_worker()))
    assert [each.number for each in sent.constraints] == [0, 1, 2, 3]
    assert sent.constraints[1].enforcer is sent.constraints[2].literals[0].negation
    assert len(list(flat_solutions(sent))) == len(list(flat_solutions(problem)))


def test_boxes_imply_their_volume():
    corners = [span(0, 1) for _ in range(6)]
    problem = flattened(corners, [g.diffn([[*corners[i : i + 2], 2, 2] for i in (0, 2, 4)])])
    assert any(type(each) is Clause and not each.literals for each in problem.constraints)
