"""Given a known solution, a search names the first step that loses it. Here steps are broken on purpose."""

import pytest

from picatpy.sat import Model, all_different
from picatpy.solver.engines.base import Result, Setup
from picatpy.solver.engines.lcg.engine import LcgEngine
from picatpy.solver.engines.sat.engine import SatEngine
from picatpy.solver.flat.constraints import LinearConstraint
from picatpy.solver.known import LostSolutionError, known_solution
from picatpy.solver.model import Domain, Values
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.presolve import rules
from picatpy.solver.search.sharing import lagrangian
from tests.support.models import problem_of, span

BEST = [6, 4, 2, 0, 5, 3, 1]


def queens(**options):
    model = Model(threads=1, **options)
    xs = [model.int(0, 6) for _ in BEST]
    model.add(all_different([x + slope * i for i, x in enumerate(xs)]) for slope in (-1, 0, 1))
    model.add(xs[0] + xs[1] + xs[2] <= 14)
    return model, xs, sum(7 ** (3 - i) * x for i, x in enumerate(xs[:4]))


def maximized(**options):
    model, xs, cost = queens(**options)
    with known_solution(dict(zip(xs, BEST, strict=True))):
        return model.maximize(cost)[xs]


@pytest.mark.parametrize("engine", ["sat", "cp", "lcg", "mip"])
def test_a_sound_search_passes(engine):
    assert maximized(engine=engine) == BEST


def test_a_rule_of_presolve(monkeypatch):
    def too_eager(presolver, constraint):
        presolver.apply("too eager", constraint)
        presolver.narrow(constraint.variables()[0], Domain.span(0, 5))

    monkeypatch.setitem(rules.ON_CONSTRAINTS, LinearConstraint, [too_eager])
    with pytest.raises(LostSolutionError, match="lost by too eager"):
        maximized(engine="lcg")


@pytest.mark.parametrize(
    ("claim", "source"),
    [
        (lambda engine: Result(core=()), "the bound .* on the cost, in minisat22"),
        (lambda engine: Result(bound=0), "the bound 0 on the cost, in minisat22"),
        (lambda engine: Result(domains={engine.reported[0]: Domain.span(0, 5)}), r"narrowing .* to \[0..5\], in mini"),
    ],
)
def test_an_engines_refutation_bound_or_narrowing(monkeypatch, claim, source):
    monkeypatch.setattr(SatEngine, "solve", lambda engine, *_: claim(engine))
    with pytest.raises(LostSolutionError, match=source):
        maximized(engine="sat")


def test_a_refutation_in_a_series(monkeypatch):
    model, xs, _ = queens(engine="sat")
    monkeypatch.setattr(SatEngine, "solve", lambda engine, assumed, _: Result(core=assumed))
    with known_solution(dict(zip(xs, BEST, strict=True))):
        assert model.solve(xs[0] == 1) is None
        with pytest.raises(LostSolutionError, match="a refutation by minisat22"):
            model.solve(xs[0] == 6)


def test_a_cut(monkeypatch):
    monkeypatch.setattr(
        "picatpy.solver.search.sharing.context.relax",
        lambda problem, _: lagrangian.Relaxation(problem.objective + 10**6, 1, -(10**6), {}),
    )
    with pytest.raises(LostSolutionError, match="the cut from the Lagrangian relaxation"):
        maximized(engine="sat")


def test_a_learnt_clause():
    xs = [span(0, 6) for _ in BEST]
    with known_solution(Values(zip(xs, BEST, strict=True))):
        problem = problem_of(xs, [all_different(xs)])
    engine = LcgEngine(Setup(problem, Options(), Monitor()))
    engine.solve([])
    loader = engine._loader
    loader.solver.on_learnt([loader.is_at_most(loader.form(xs[0]), 5), loader.is_at_most(loader.form(xs[1]), 4)])
    with pytest.raises(LostSolutionError, match="a clause that lcg has learnt"):
        loader.solver.on_learnt([loader.is_at_most(loader.form(xs[0]), 5), loader.is_at_most(loader.form(xs[1]), 3)])
