"""A global constraint keeps its own propagator wherever propagation searches."""

import pickle

import pytest

from picatpy.solver import model as m
from picatpy.solver.engines.base import Setup
from picatpy.solver.engines.registry import EngineChoice
from picatpy.solver.model import globals as g
from picatpy.solver.model.globals.routes import route_costs, route_dimension
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search import plan
from picatpy.solver.search.cluster.cubes.cube import Cube, Notice, Task
from picatpy.solver.search.cluster.cubes.cube_solver import CubeSolver
from picatpy.solver.search.plan import Configuration
from picatpy.solver.search.sharing.context import Context
from picatpy.solver.search.sharing.scheduler import Scheduler
from picatpy.solver.search.sharing.shared_bounds import SharedBounds
from picatpy.solver.search.strategies.objective_search import LinearSearch
from picatpy.solver.store.globals import PROPAGATORS
from tests.support.models import problem_of, span

KINDS = {kind.__name__: kind for kind in PROPAGATORS}
ARCS = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 0)]
USES = {
    "Acyclic": lambda xs: g.acyclic_d([1] * 4, [(*arc, x > 2) for arc, x in zip(ARCS, xs, strict=False)]),
    "AllDifferent": g.all_different,
    "AllDistinct": g.all_distinct,
    "ArcCosts": lambda xs: route_costs(xs[:3], 2, [[0, 1, 2], [3, 0, 4], [5, 6, 0]], xs[3:]),
    "Carried": lambda xs: route_dimension(xs[:2], [1, 2], xs[2:4], xs[4:5]),
    "Changeovers": lambda xs: g.no_overlap([g.Task(x, 1) for x in xs[:3]], [[0, 1, 0]] * 3),
    "Connected": lambda xs: g.scc([1] * 4, [(*arc, x > 2) for arc, x in zip(ARCS, xs, strict=False)]),
    "Cumulative": lambda xs: g.cumulative(xs, [2] * 6, [1] * 6, 3),
    "Diffn": lambda xs: g.diffn([[xs[i], xs[i + 1], 2, 2] for i in (0, 2, 4)]),
    "Element": lambda xs: g.element(xs[0], xs[1:5], xs[5]),
    "GlobalCardinality": lambda xs: g.global_cardinality(xs[:4], [(2, xs[4]), (3, xs[5])]),
    "Inverse": lambda xs: g.assignment(xs[:3], xs[3:]),
    "Lex": lambda xs: g.lex_lt(xs[:3], xs[3:]),
    "Nvalue": lambda xs: g.nvalue(xs[0], xs[1:]),
    "OneCycle": g.circuit,
    "Regular": lambda xs: g.regular(xs, 2, 6, [[1, 2, 2, 1, 0, 1], [2, 1, 0, 2, 1, 1]], 1, [2]),
    "Table": lambda xs: g.table_in(xs[:3], [(1, 2, 3), (2, 3, 1), (3, 3, 3)]),
}


def test_every_global_that_has_a_propagator_is_tried():
    assert set(USES) == set(KINDS)


@pytest.fixture(params=USES)
def watched(request, monkeypatch):
    """A problem with one global, and a list of the times that its propagators have been made since."""
    xs, made, attach = [span(1, 6) for _ in range(6)], [], PROPAGATORS[KINDS[request.param]]
    problem = problem_of(xs, [USES[request.param](xs)], m.total(xs))
    monkeypatch.setitem(PROPAGATORS, KINDS[request.param], lambda *call: made.append(call) or attach(*call))
    return problem, made


def test_inside_a_strategy(watched):
    problem, made = watched
    context, scheduler = Context(Setup(problem, Options(), Monitor()), SharedBounds(0, 99)), Scheduler(Monitor(), False)
    plan.schedule([Configuration(LinearSearch, EngineChoice("cp"))], context, scheduler)
    scheduler.step()
    assert made and context.bounds.best is not None


def test_on_a_cluster_worker(watched):
    problem, made = watched
    worker = CubeSolver(pickle.loads(pickle.dumps(problem.for_worker())), Options(engine="cp"), None, Notice)
    report = worker(Task([Cube({})], 1000, 2, is_urgent=False))
    assert made and report.rows and not report.left
