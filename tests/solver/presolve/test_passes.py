"""Each pass alone, and all of them against brute force."""

import itertools
import random
from math import prod

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from picatpy.solver import model as m
from picatpy.solver.model import Domain, Var
from picatpy.solver.model import globals as g
from picatpy.solver.model.definitions import solved_for
from picatpy.solver.model.globals.base import Global
from picatpy.solver.model.problem import Problem
from picatpy.solver.options import Options
from picatpy.solver.presolve import PASSES, presolve
from picatpy.solver.presolve.aliases import merge_aliases
from picatpy.solver.presolve.conditions import inline_conditions
from picatpy.solver.presolve.congruences import merge_congruences
from picatpy.solver.presolve.implied import add_implied
from picatpy.solver.presolve.objective import unfold_objective
from picatpy.solver.presolve.simplification import simplify
from picatpy.solver.search.answers import Search
from tests.support.brute import assignments, small_domain
from tests.support.formulas import Formulas
from tests.support.models import posted, span


def problem_with(variables, constraints, asked=(), objective=None):
    posts = [(m.logic.completed(constraint)[0], place) for place, constraint in enumerate(constraints)]
    problem = Problem({x: x.domain for x in variables}, posts)
    problem.asked, problem.objective = list(asked), objective
    return problem


def origins(problem):
    return [problem.origin(tagged) for tagged in problem.constraints]


@pytest.fixture
def xs():
    return [span(0, 5) for _ in range(3)]


def test_simplify_leaves_what_the_domains_leave_open(xs):
    x, y, z = xs
    problem = problem_with(xs, [x < y, m.disjunction([x > y, z == y]), m.disjunction([x == 4, y > 2, z == x])])
    problem.domains |= {x: Domain.span(0, 1), y: Domain.span(3, 5)}
    simplify(problem)
    assert origins(problem) == [1] and set(problem.scopes()[0]) == {y, z}


def test_aliases_become_one_variable_and_globals_stay_whole(xs):
    copy = span(2, 9)
    problem = problem_with([*xs, copy], [copy == xs[0], g.lex_lt([copy, xs[1]], xs[1:])], asked=xs)
    merge_aliases(problem)
    [left] = problem.constraints
    assert isinstance(left.constraint, Global) and origins(problem) == [1]
    assert copy not in problem.domains and problem.domains[xs[0]] == Domain.span(2, 5)
    assert problem.verified(m.Values(zip(xs, (2, 3, 0), strict=True)))[copy] == 2


def test_a_variable_that_is_asked_for_is_not_eliminated(xs):
    problem = problem_with(xs, [xs[0] == xs[1]], asked=xs)
    merge_aliases(problem)
    assert not problem.eliminated


@pytest.mark.parametrize(("uses", "is_inlined"), [(1, True), (2, False)])
def test_a_condition_takes_the_place_of_a_name_that_is_used_once(xs, uses, is_inlined):
    flag = span(0, 1)
    users = [m.disjunction([flag, xs[2] == value]) for value in range(uses)]
    problem = problem_with([*xs, flag], [m.iff(flag, xs[0] < xs[1]), *users], asked=xs)
    inline_conditions(problem)
    assert (flag not in problem.domains, 0 not in origins(problem)) == (is_inlined, is_inlined)


@pytest.mark.parametrize("is_wanted", [True, False])
def test_a_guard_gives_way_to_what_it_implies_only_where_it_is_wanted_true(xs, is_wanted):
    guard = span(0, 1)
    user = m.disjunction([guard if is_wanted else ~guard, xs[2] == 1])
    problem = problem_with([*xs, guard], [m.disjunction([m.ne(guard, 1), xs[0] < xs[1]]), user], asked=xs)
    inline_conditions(problem)
    assert (guard not in problem.domains) == is_wanted


def test_an_objective_that_names_a_sum_becomes_the_sum_within_its_bounds(xs):
    cost = span(4, 9)
    problem = problem_with([*xs, cost], [cost == sum(xs)], objective=cost)
    unfold_objective(problem)
    assert set(problem.objective.args) == set(xs)
    allowed = {
        sum(row) for row, values in assignments(xs) if all(t.constraint.value(values) for t in problem.constraints)
    }
    assert allowed == set(range(4, 10))


def test_boxes_imply_their_volume():
    corners = [span(0, 1) for _ in range(6)]
    problem = problem_with(corners, [g.diffn([[*corners[i : i + 2], 2, 2] for i in (0, 2, 4)])])
    add_implied(problem)
    assert set(origins(problem)) == {0} and any(tagged.constraint is m.NEVER for tagged in problem.constraints)


def flattened_model(rng):
    """Formulas over copies and named conditions, as MiniZinc writes them."""
    xs = [Var(Domain.of([*small_domain(rng), 0, 1])) for _ in range(2)]
    copy, flags, cost = span(-1, 3), [span(0, 1), span(0, 1)], Var(Domain.of(rng.sample(range(-3, 6), 6)))
    formulas = Formulas(rng, [*xs, copy])
    constraints = [
        copy == rng.choice(xs),
        m.iff(flags[0], formulas.formula(1)[0]),
        m.iff(flags[1], m.disjunction([rng.choice(flags), formulas.formula(0)[0]])),
        m.disjunction([rng.choice([flags[1], ~flags[1]]), formulas.formula(1)[0]]),
        cost == copy - xs[1] + rng.choice([0, *flags]),
    ]
    variables = [*xs, copy, *flags, cost]
    return problem_with(variables, rng.sample(constraints, 5), rng.sample(variables, rng.randint(0, 2)), cost)


@pytest.mark.parametrize("each", [*PASSES, presolve])
@settings(max_examples=40)
@given(st.integers(0, 2**32))
def test_the_solutions_and_their_costs_stay_the_same(each, seed):
    problem = flattened_model(random.Random(seed))
    variables = list(problem.domains)

    def solutions():
        for row in itertools.product(*problem.domains.values()):
            values = m.Values(zip(problem.domains, row, strict=True))
            if all(tagged.constraint.value(values) for tagged in problem.constraints):
                whole = problem.verified(values)
                yield [whole[x] for x in variables], problem.objective.value(values)

    before = sorted(solutions())
    each(problem)
    assert sorted(solutions()) == before
    assert set(problem.asked) <= set(problem.domains)


@settings(max_examples=100)
@given(st.integers(0, 2**32))
def test_merged_remainders_allow_just_the_values_that_each_does(seed):
    rng, x, y, k = random.Random(seed), span(-(10**4), 10**4), span(-(10**5), 10**5), span(-(10**5), 10**5)
    a, b, c = rng.sample(range(2, 13), 3)
    shifts = [rng.randint(-9, 9) for _ in range(3)]
    sides = rng.choice([(y, x + shifts[0]), (x, y - shifts[0])])
    problem = problem_with([x, y, k], [m.eq(*sides), y % a == 1, (x + shifts[1]) % -b == 0, c * k + shifts[2] == x])
    simplify(problem)
    merge_congruences(problem)
    [rule] = problem.constraints[4:]
    expected = [
        v
        for v in range(-(10**4), 10**4 + 1)
        if (v + shifts[0]) % a == 1 and (v + shifts[1]) % b == (v - shifts[2]) % c == 0
    ]
    if rule.constraint is m.NEVER:
        assert not expected
    else:
        root, quotient = rule.outline.variables
        allowed = [solved_for(rule.constraint, root).value(m.Values({quotient: q})) for q in quotient.domain]
        assert [v for each in allowed if abs(v := each - (shifts[0] if root is y else 0)) <= 10**4] == expected


def test_six_cycles_line_up_far_away():
    t, cycles = span(0, 10**15), [(19, 0), (41, 9), (523, 19), (17, 36), (29, 48), (853, 50)]
    best = Search(posted(*[(t + offset) % period == 0 for period, offset in cycles]), [t], Options(threads=1)).optimize(
        t
    )
    assert all((best.objective + offset) % period == 0 for period, offset in cycles)
    assert best.objective < prod(period for period, _ in cycles)
