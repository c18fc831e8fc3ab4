"""Which engines answer a series of questions, a cube or an optimisation."""

import itertools

import pytest

from picatpy.sat import Model, all_different
from picatpy.solver import model as m
from picatpy.solver.flat.linearity import linear_share
from picatpy.solver.model import globals as g
from picatpy.solver.options import Options
from picatpy.solver.search import plan
from tests.support.models import problem_of, span


def names(choices):
    return [choice.name for choice in choices]


@pytest.mark.parametrize(
    ("size", "options", "series", "cubes"),
    [
        (5, {}, ["sat"], ["sat"]),
        (1500, {}, ["lcg", "sat"], ["sat"]),
        (6000, {}, ["lcg", "sat"], ["lcg", "sat"]),
        (3000, {"encoding": "log"}, ["sat"], ["sat"]),
        (5, {"engine": "lcg"}, ["lcg"], ["lcg"]),
        (5, {"engine": "cp"}, ["cp"], []),
    ],
)
def test_a_large_model_goes_to_the_learning_engine_first(size, options, series, cubes):
    xs = [span(1, size) for _ in range(size)]
    problem = problem_of(xs, [g.all_different(xs)])
    assert names(plan.for_series(problem, Options(**options))) == series
    assert names(plan.for_cubes(problem, Options(**options))) == cubes


def test_so_does_a_cube_of_a_schedule_or_of_an_optimisation():
    xs = [span(1, 9) for _ in range(3)]
    for problem in problem_of(xs, [g.serialized(xs, [2, 2, 2])]), problem_of(xs, [g.all_different(xs)], xs[0]):
        assert names(plan.for_cubes(problem, Options())) == ["lcg", "sat"]


def test_a_python_model_that_is_large_is_not_encoded_and_falls_back_if_its_numbers_grow(monkeypatch):
    monkeypatch.setattr(plan, "_QUICK_ENCODING", 0)
    model = Model(threads=1)
    xs = [model.int(1, 4) for _ in range(4)]
    model.add(all_different(xs))
    model.solve()
    assert model.solve(xs[0] == 3)[xs[0]] == 3
    assert (model.statistics()["solver"], model.statistics()["clauses"]) == ("clause learning", 0)
    wide = model.int(0, 2**50)
    model.add(wide == 2**45 * xs[1] + xs[2], xs[1] == 4)
    assert model.solve(xs[2] == 2)[wide] == 2**47 + 2
    assert model.statistics()["solver"] == "minisat22"


def test_highs_searches_a_model_of_sums_but_not_one_that_a_large_global_rules():
    def has_highs(is_distinct):
        marks = [span(0, 99) for _ in range(10)]
        gaps = {pair: span(1, 99) for pair in itertools.combinations(marks, 2)}
        rules = [m.eq(gap, m.linear([(1, b), (-1, a)])) for (a, b), gap in gaps.items()]
        problem = problem_of(marks, [*rules, *[g.all_different(gaps.values())] * is_distinct], marks[-1])
        problem.linear_share = linear_share(problem.constraints, problem.domains, problem.costs)
        return any(each.engine.name == "mip" and not each.is_reserve for each in plan.groups(problem, Options())[0])

    assert has_highs(False) and not has_highs(True)


def test_on_rows_alone_the_lp_leads_a_worker_and_highs_the_main_process():
    xs = [span(0, 1) for _ in range(12)]
    problem = problem_of(xs, [m.ge(m.total(xs[start : start + 4]), 1) for start in range(9)], m.total(xs))
    problem.linear_share = linear_share(problem.constraints, problem.domains, problem.costs)
    main, worker = plan.groups(problem, Options(threads=2))[:2]
    assert max(main, key=lambda each: each.share).engine.name == "mip" and worker[0].engine.has_lp
