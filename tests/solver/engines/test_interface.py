"""What every engine must do, against brute force. A new engine is tested as soon as it is registered."""

import random

import pytest

from picatpy.sat import Model
from picatpy.solver import model as m
from picatpy.solver.engines import registry
from picatpy.solver.engines.base import Engine, Setup
from picatpy.solver.engines.formulas.problem import formulas_of
from picatpy.solver.model import globals as g
from picatpy.solver.model.logic import AtMost
from picatpy.solver.model.outline import outline_of
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import OPTIONS, Options
from tests.support.brute import solved
from tests.support.globals import BUILDERS, example
from tests.support.models import problem_of, random_problem
from tests.support.share import share

each_engine = pytest.mark.parametrize("name", registry.ENGINES)


def engine_for(name, problem):
    problem.prefers_lp = True  # or HiGHS would give no verdict
    return registry.engine_class(name)(Setup(problem, Options(threads=1), Monitor()))


def verdict(engine, assumptions):
    while not (result := engine.solve(assumptions)).is_decided:
        assert engine.is_resumable
    return result


def test_the_option_names_every_engine():
    assert OPTIONS["engine"].choices == ("auto", *registry.ENGINES)


@each_engine
def test_solutions_cores_and_bounds_are_true(name):
    for seed in range(share(40)):
        rng = random.Random(seed)
        xs, constraints, cost, solutions = random_problem(rng)
        if (problem := problem_of(xs, constraints, cost, presolves=seed % 2)) is None:
            continue
        engine = engine_for(name, problem)
        solutions, cost = [problem.way_back.flat_solution(each) for each in solutions], problem.objective
        for _ in range(6):
            conditions = [rng.choice([m.le, m.ne, m.eq])(x, rng.choice(list(x.domain))) for x in rng.sample(xs, 3)]
            assumptions = [*conditions[1:], AtMost(problem.objective, rng.randint(*problem.cost_range()))]
            result = verdict(engine, assumptions)
            if result.solution is None:
                assert set(result.core) <= set(assumptions)
                assert not any(all(each.value(values) for each in result.core) for values in solutions), seed
            else:
                assert all(each.value(result.solution) for each in assumptions), seed
                assert any(problem.verified(result.solution).items() <= values.items() for values in solutions), seed
                engine.prefer(result.solution)
            assert result.bound is None or all(result.bound <= cost.value(values) for values in solutions)
            engine.require(conditions[0].negated())
            solutions = [values for values in solutions if not conditions[0].value(values)]
        engine.close()


@each_engine
@pytest.mark.parametrize("constraint", BUILDERS)
def test_each_global_is_taken_whole_or_decomposed(name, constraint):
    for seed in range(share(4)):
        formula, variables, table = example(constraint, seed)
        problem, found = problem_of(variables, [formula], presolves=seed % 2), []
        if problem is not None:
            engine = engine_for(name, problem)
            while (solution := verdict(engine, []).solution) is not None:
                values = problem.verified(solution)
                found.append(tuple([values.get(x, x.domain.lo) for x in variables]))
                engine.forbid([values[x] for x in problem.asked])
        assert sorted(found) == [row for row, holds in table.items() if holds], seed


@pytest.mark.parametrize("constraint", BUILDERS)
def test_each_decomposition_ends_in_a_formula_with_the_same_solutions(constraint):
    for seed in range(share(8)):
        formula, variables, table = example(constraint, seed)
        if (problem := problem_of(variables, [formula])) is not None:
            bare = formulas_of(problem, ())
            assert not any(outline_of(constraint).has_global for constraint in bare.constraints)
            domains = [m.member(x, domain) for x, domain in bare.domains.items()]
            found = solved([*domains, *bare.constraints], variables, Options(threads=1))
            assert sorted(found) == [row for row, holds in table.items() if holds], seed


@each_engine
def test_an_engine_that_is_named_works_alone(name, monkeypatch):
    used, start = set(), Engine.__init__
    monkeypatch.setattr(Engine, "__init__", lambda engine, setup: used.add(type(engine)) or start(engine, setup))
    monkeypatch.setattr("picatpy.solver.store.work.SECOND", 1000)  # so that the first try ends at once
    model = Model(engine=name, threads=1)
    xs = [model.int(1, 6) for _ in range(6)]
    model.add(g.all_different([x + slope * i for i, x in enumerate(xs)]) for slope in (-1, 0, 1))
    assert model.maximize(10 * xs[0] + xs[1]).objective == 53
    assert len(list(model.solutions())) == 4
    assert model.solve(xs[0] == 1) is None and model.solve(xs[0] == 2)[xs[1]] == 4
    assert used == {registry.engine_class(name)}
