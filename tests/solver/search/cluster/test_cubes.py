"""Cube-and-conquer against brute force, with the workers in this process. test_cluster.py has the real ones."""

import itertools
import pickle
import random

import pytest

from picatpy.sat import Model
from picatpy.solver import model as m
from picatpy.solver.engines.base import Setup
from picatpy.solver.engines.cp.engine import CpEngine
from picatpy.solver.model import Domain, Var
from picatpy.solver.model.branching import Branching, Heuristic
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search import Search, optimization
from picatpy.solver.search.cluster.cubes import cube_solver, dispatcher
from picatpy.solver.search.cluster.cubes.cube import Cube
from picatpy.solver.search.cluster.cubes.splitting import Splitter
from picatpy.solver.search.cluster.dask import link
from picatpy.solver.search.enumeration import schedule
from picatpy.solver.store.work import SECOND
from tests.support.models import posted, random_problem
from tests.support.share import share


class FlakyLink:
    """Two workers that finish tasks in any order, lose many results, and are sometimes replaced."""

    rng = random.Random()
    workers = 2
    reports = 0

    def __init__(self, options, make, notice, check):
        self.model, self.notice, self.waiting = pickle.dumps(make), notice, []
        self.solvers = [self.new_solver(), self.new_solver()]

    def new_solver(self):
        return pickle.loads(self.model)(lambda: self.notice)

    def post(self, notice):
        self.notice = notice

    def submit(self, task, ticket):
        self.waiting.append((ticket, task))

    def finished(self):
        rng = self.rng
        ticket, task = chosen = rng.choice(self.waiting)
        report = rng.choice(self.solvers)(task)
        if rng.random() < 0.3:
            if rng.random() < 0.1:
                self.solvers[0] = self.new_solver()
            return []
        self.waiting.remove(chosen)
        FlakyLink.reports += 1
        return [(ticket, report)]

    def close(self):
        pass


@pytest.fixture(params=["on", "off"], ids=["with propagation", "SAT alone"])
def options(request, monkeypatch):
    """A clock that ticks when it is read makes tasks run out after a few tiny turns, the same on every run."""
    ticks = itertools.count()
    monkeypatch.setattr(cube_solver, "monotonic", lambda: next(ticks) * 0.2)
    monkeypatch.setattr(cube_solver, "TURN", 60 / SECOND)
    monkeypatch.setattr(dispatcher, "_FIRST_PARTS", 1)
    monkeypatch.setattr(dispatcher, "_PARTS", 2)
    monkeypatch.setattr(dispatcher, "_MOST_TASKS", 2)
    monkeypatch.setattr(dispatcher, "_GROWTH", 1.1)
    monkeypatch.setattr(link, "Link", FlakyLink)
    monkeypatch.setattr(FlakyLink, "reports", 0)
    for module in (schedule, optimization):
        monkeypatch.setattr(module, "BEFORE_CLUSTER", 0)
    yield Options(cluster="local", threads=1, labeling=request.param)
    assert FlakyLink.reports > 0


def problems(count):
    for seed in range(share(count)):
        FlakyLink.rng = rng = random.Random(seed)
        xs, constraints, cost, solutions = random_problem(rng)
        store = posted()
        if all(map(store.post, constraints)):
            yield rng, store, xs, cost, solutions


@pytest.mark.parametrize("order", [None, "up", "down"])
def test_every_solution_comes_once_and_in_order(options, order):
    for rng, store, xs, _, solutions in problems(40):
        asked = xs[: rng.randint(0, 5)]
        expected = sorted({tuple(values[x] for x in asked) for values in solutions}, reverse=order == "down")
        found = [answer.values for answer in Search(store, asked, options).answers(order)]
        assert (found if order else sorted(found)) == expected


@pytest.mark.parametrize("order", [None, "up", "down"])
def test_the_cluster_takes_over_after_some_answers(options, order, monkeypatch):
    for rng, store, xs, _, solutions in problems(30):
        monkeypatch.setattr(schedule, "BEFORE_CLUSTER", 1000)
        heuristic = Heuristic([Branching(xs, values=order)]) if order else None
        search, found, handover = Search(store, xs, options, heuristic=heuristic), [], rng.randint(1, 6)
        for answer in search.answers(order):
            found.append(answer.values)
            if len(found) == handover:
                search.monitor.phases["waiting"] = 2000
        expected = sorted([tuple(values[x] for x in xs) for values in solutions], reverse=order == "down")
        assert (found if order else sorted(found)) == expected


@pytest.mark.parametrize("order", [None, "up"])
def test_the_optimum_is_the_true_one(options, order, monkeypatch):
    monkeypatch.setattr(optimization.Optimization, "_try_alone", lambda *_: None)
    monkeypatch.setattr(optimization.Optimization, "_try_reduced_costs", lambda *_: None)
    for _, store, xs, cost, solutions in problems(40):
        best = Search(store, xs, options).optimize(cost, order=order)
        ranked = sorted((cost.value(values), tuple(values[x] for x in xs)) for values in solutions)
        if not ranked:
            assert best is None
            continue
        assert (best.objective, best.optimal) == (ranked[0][0], True)
        assert order is None or best.values == ranked[0][1]


def test_a_model_too_large_to_encode_is_left_to_propagation(options):
    model = Model(cluster="local", max_clauses=1)
    xs = [model.int(1, 5) for _ in range(4)]
    model.add([a != b for a, b in itertools.combinations(xs, 2)])
    assert len({tuple(solution[xs]) for solution in model.solutions()}) == 120


@pytest.mark.parametrize("order", [None, "up", "down"])
def test_cubes_partition_the_solutions(order):
    for rng, store, xs, _, solutions in problems(40):
        problem = Search(store, xs, Options()).query().problem
        variables = problem.reported
        splitter = Splitter(CpEngine(Setup(problem, Options(), Monitor())), variables, len(problem.asked), order)
        cubes = splitter.split([Cube({})], rng.randint(2, 30))
        homes = []
        for values in sorted(solutions, key=lambda values: [values[x] for x in xs], reverse=order == "down"):
            values = problem.way_back.flat_solution(values)
            inside = [all(values[variables[place]] in part for place, part in cube.limits.items()) for cube in cubes]
            assert inside.count(True) == 1
            homes.append(inside.index(True))
        assert order is None or homes == sorted(homes)
        assert sum(cube.share for cube in cubes) <= 1.000001


def test_look_ahead_cuts_where_most_follows():
    idle, hub, *spokes = xs = [Var(Domain.span(0, 1)) for _ in range(6)]
    store = posted(*[m.ne(hub, spoke) for spoke in spokes[:2]], m.le(sum(xs), 5), m.le(idle + spokes[3], 1))
    problem = Search(store, xs, Options()).query().flattened(xs)
    splitter = Splitter(CpEngine(Setup(problem, Options(), Monitor())), xs, len(xs), None)
    assert [list(cube.limits) for cube in splitter.split([Cube({})], 2)] == [[1], [1]]


def test_an_optimisation_is_cut_on_its_decisions_although_more_follows_from_another_variable():
    first, second, hub, *spokes = xs = [Var(Domain.span(0, 1)) for _ in range(6)]
    store = posted(*[m.ne(hub, spoke) for spoke in spokes], m.le(sum(xs), 5))
    problem = Search(store, xs, Options()).query().flattened(xs, hub)
    problem.decisions = [first, second]
    splitter = Splitter(CpEngine(Setup(problem, Options(), Monitor())), xs, 0, None)
    assert {place for cube in splitter.split([Cube({})], 4) for place in cube.limits} == {0, 1}


def test_a_running_task_hears_of_a_better_bound():
    xs = [Var(Domain.span(0, 30)) for _ in range(25)]
    store = posted(*[m.ne(a, b) for a, b in itertools.combinations(xs, 2)])
    problem = Search(store, xs, Options()).query().presolved([], m.maximum(xs))
    calls = itertools.count()
    # Under 24 there are too few values, which takes ages to prove; under 0 it is plain.
    worker = cube_solver.CubeSolver(problem, Options(), None, lambda: cube_solver.Notice(24 if next(calls) < 20 else 0))
    report = worker(cube_solver.Task([Cube({})], 1000, 2, is_urgent=True))
    assert (report.rows, report.left) == ([], [])
