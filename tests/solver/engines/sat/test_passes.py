"""Each pass from a problem to clauses, alone."""

import pytest

from picatpy.solver import model as m
from picatpy.solver.engines.formulas.problem import posted_formulas
from picatpy.solver.engines.sat import passes
from picatpy.solver.engines.sat.encode.budget import Budget
from picatpy.solver.engines.sat.encode.cnf import Cnf
from picatpy.solver.model import globals as g
from picatpy.solver.options import Options
from tests.support.models import span


@pytest.fixture
def xs():
    return [span(0, 5) for _ in range(3)]


def run(each, variables, constraints, asked=(), objective=None):
    """The compiler after the pass, and the constraints that it leaves."""
    problem = posted_formulas({x: x.domain for x in variables}, constraints, list(asked), passes.ENCODERS)
    problem.objective = objective
    compiler = passes.new_compiler(Cnf(Options(), Budget("auto", True, []), lambda clauses: None), problem.domains)
    return compiler, each(compiler, problem, constraints)


def test_an_alias_shares_the_literals_of_its_original(xs):
    compiler, left = run(passes.substitute_definitions, xs, [xs[0] == xs[1], xs[1] != xs[2]])
    assert len(left) == 1 and compiler.view(xs[0]).integer is compiler.view(xs[1]).integer


def test_a_boolean_that_names_a_condition_is_its_literal(xs):
    flag, test = span(0, 1), xs[0] < xs[1]
    compiler, left = run(passes.substitute_definitions, [*xs, flag], [m.iff(flag, test)])
    assert not left and compiler.view(flag).equals(1) == compiler.literal(test)


def test_a_variable_that_is_used_once_stands_for_its_sum(xs):
    total = span(0, 10)
    definition = total == xs[0] + xs[1]
    compiler, left = run(passes.substitute_definitions, [*xs, total], [definition], asked=xs)
    assert not left and len(compiler.forms[total].terms) == 2
    assert len(run(passes.substitute_definitions, [*xs, total], [definition], asked=[*xs, total])[1]) == 1


def test_globals_go_first_and_make_their_views(xs):
    compiler, left = run(passes.encode_globals, xs, [xs[0] < xs[1], g.all_different(xs)])
    assert len(left) == 1 and all(compiler.view(x).integer.has_direct for x in xs)


def test_a_condition_that_is_needed_one_way_is_encoded_one_way(xs):
    tests = [xs[0] < xs[1], xs[1] < xs[2], xs[2] + 2 < xs[0], xs[0] + 2 < xs[2]]
    sums = []
    for formula in m.disjunction(tests), m.xor(m.xor(*tests[:2]), m.xor(*tests[2:])):
        compiler, left = run(passes.encode_formulas, xs, [formula])
        assert not left
        sums.append(compiler.cnf.chosen["order sums"])
    assert sums == [4, 8]


def test_a_variable_in_no_constraint_can_still_be_read(xs):
    compiler, _ = run(passes.declare_variables, xs, [])
    model = list(range(1, compiler.cnf.variables + 1))
    assert [compiler.forms[x].value(model) for x in xs] == [5, 5, 5]


def test_a_bound_on_the_objective_takes_no_new_variable(xs):
    objective = m.total(xs)
    compiler, _ = run(passes.encode_objective, xs, [], objective=objective)
    variables = compiler.cnf.variables
    literals = {compiler.literal(m.logic.AtMost(objective, bound), exact=False) for bound in range(15)}
    assert (len(literals), compiler.cnf.variables) == (15, variables)
