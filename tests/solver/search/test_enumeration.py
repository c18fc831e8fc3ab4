"""Propagation and SAT in one search. A second is made to hold so little work that they change places all the time."""

import itertools
import random

import pytest

from picatpy.solver.model import Domain, Var
from picatpy.solver.model import globals as g
from picatpy.solver.model.branching import Branching, Heuristic
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search import Search, pace
from picatpy.solver.store import work
from tests.support.brute import assignments
from tests.support.models import any_strategy, posted, queens, span, stall_sat
from tests.support.share import share
from tests.support.systems import METHODS

pytestmark = pytest.mark.filterwarnings("ignore:.*multi-threaded.*:DeprecationWarning")


@pytest.fixture
def sat_stalls(monkeypatch):
    """Five slices in six bring no verdict."""
    monkeypatch.setattr(pace, "_FEW_BACKTRACKS", 0)
    stalls = itertools.cycle([True] * 5 + [False])
    stall_sat(monkeypatch, lambda _: next(stalls))


def random_model(rng):
    xs = [Var(Domain.of(rng.sample(range(7), rng.randint(3, 4)))) for _ in range(5)]
    constraints = [(a + b + c) % 3 != rng.randrange(3) for a, b, c in (rng.sample(xs, 3) for _ in range(4))]
    return xs, constraints, [values for _, values in assignments(xs) if all(c.value(values) for c in constraints)]


def random_plan(rng, asked):
    order = rng.choice([None, None, "up", "down"])
    if rng.random() < 0.3:
        return order, None
    if order is None:
        return None, any_strategy(rng, asked)
    return order, Heuristic([Branching(asked, values=rng.choice({"up": ["up", "split"], "down": ["down"]}[order]))])


def test_no_solution_is_lost_or_repeated(monkeypatch, sat_stalls):
    mixed = 0
    for seed in range(share(150)):
        rng, monitor = random.Random(seed), Monitor()
        monkeypatch.setattr(work, "SECOND", rng.choice([30, 300, 2000, 20_000]))
        xs, constraints, solutions = random_model(rng)
        asked = xs[: rng.randint(3, 5)]
        store, (order, strategy), found, finders = posted(*constraints), random_plan(rng, asked), [], set()
        for answer in Search(store, asked, Options(threads=1), monitor, heuristic=strategy).answers(order):
            answer.bind()
            found.append(tuple([store.domain(x).lo for x in asked]))
            finders.add(monitor.solver)
        expected = sorted({tuple([values[x] for x in asked]) for values in solutions}, reverse=order == "down")
        assert (found if order else sorted(found)) == expected, seed
        mixed += len(finders) > 1
    assert mixed > share(10)


def test_the_optimum_is_right_whoever_finds_it(monkeypatch, sat_stalls):
    finishers = set()
    for seed in range(share(150)):
        rng, monitor, costs = random.Random(seed), Monitor(), []
        monkeypatch.setattr(work, "SECOND", rng.choice([30, 300, 2000, 20_000]))
        xs, constraints, solutions = random_model(rng)
        cost, (order, strategy) = sum(rng.randint(-3, 3) * x for x in xs).normal(), random_plan(rng, xs)
        search = Search(posted(*constraints), xs, Options(threads=1), monitor, heuristic=strategy)
        best = search.optimize(cost, False, order, (lambda better, costs=costs: costs.append(better.objective)))
        least = min(map(cost.value, solutions))
        optima = [tuple([values[x] for x in xs]) for values in solutions if cost.value(values) == least]
        assert best.optimal and best.values in {None: optima, "up": optima[:1], "down": optima[-1:]}[order], seed
        assert costs == sorted(set(costs), reverse=True) and costs[-1] == least
        finishers.add(monitor.solver)
    assert finishers >= {"propagation", "clause learning"}


def thrashing():
    """The first variable's lowest values leave a conflict that depth-first search meets 3 ** 30 times."""
    first, idle, last = span(0, 3), [span(0, 2) for _ in range(30)], [span(1, 3) for _ in range(3)]
    return [first, *idle, *last], posted(g.all_different(last), *[(first >= 2) | (x < 3) for x in last])


@pytest.mark.parametrize("threads", [1, *METHODS])
def test_sat_rescues_a_stalled_search_and_keeps_its_order(monkeypatch, threads):
    monkeypatch.setattr(work, "SECOND", 20_000)
    monkeypatch.setattr(pace, "_PATIENCE", 10**6)  # so that the worker has time
    options = Options(threads=1) if threads == 1 else Options(threads=2, start_method=threads)
    (xs, store), monitor = thrashing(), Monitor()
    answers = Search(store, xs, options, monitor, heuristic=Heuristic([Branching(xs)])).answers("up")
    found = [next(answers).values]
    assert monitor.solver == ("minisat22" if threads == 1 else "minisat22 in a worker")
    found += [answer.values for answer in itertools.islice(answers, 5)]
    assert found == [(2, *[0] * 30, *last) for last in itertools.permutations([1, 2, 3])]

    xs, store = thrashing()
    best = Search(store, xs, options, heuristic=Heuristic([Branching(xs)])).optimize(xs[-1] - xs[0], False, "up")
    assert (best.values, best.optimal) == ((3, *[0] * 30, 2, 3, 1), True)


def test_a_heuristic_keeps_its_order_while_sat_already_has_an_answer(monkeypatch):
    def answers(monitor):
        xs, constraints = queens(7)
        strategy = Heuristic([Branching(xs, "ff", "updown")])
        search = Search(posted(*constraints), xs, Options(threads=1), monitor, heuristic=strategy)
        return [answer.values for answer in search.answers()]

    alone, monitor = answers(Monitor()), Monitor()
    monkeypatch.setattr(work, "SECOND", 500)
    monkeypatch.setattr(pace, "_PATIENCE", 1000)
    assert answers(monitor) == alone
    assert monitor.clauses > 0


def test_propagation_goes_on_alone_if_the_model_is_too_large_for_sat(monkeypatch):
    monkeypatch.setattr(work, "SECOND", 100)
    xs, constraints = queens(6)
    search = Search(posted(*constraints), xs, Options(threads=1, max_clauses=5), heuristic=Heuristic([Branching(xs)]))
    assert len(list(search.answers("up"))) == 4


def test_propagation_takes_over_an_enumeration_that_sat_leads():
    (xs, constraints), monitor = queens(8), Monitor()
    assert sum(map(len, Search(posted(*constraints), xs, Options(), monitor).rows())) == 92
    assert (monitor.solver, monitor.clauses) == ("propagation", 0)
