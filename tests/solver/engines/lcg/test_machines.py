"""What a machine costs to load and to search, and what a neighbourhood leaves free on it."""

import random

from librt.vecs import vec
from mypy_extensions import i64

from picatpy.solver import model as m
from picatpy.solver.engines.base import Setup
from picatpy.solver.engines.lcg.engine import LcgEngine
from picatpy.solver.engines.lcg.propagators.sorting import sort_many
from picatpy.solver.model import globals as g
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search.strategies.holds import Precedences
from tests.support.models import problem_of, span


def engine_for(variables, constraints, cost=None):
    return LcgEngine(Setup(problem_of(variables, constraints, cost), Options(), Monitor()))


def test_a_long_machine_with_set_ups_is_scheduled_with_no_pair_and_no_conflict(monkeypatch):
    monkeypatch.setattr("picatpy.solver.engines.lcg.machines._MOST_ORDERED", 39)
    rng, starts = random.Random(0), [span(0, 10**5) for _ in range(40)]
    setups = [[rng.randint(0, 50) for _ in range(9)] for _ in range(9)]
    machine = g.no_overlap([g.Task(x, rng.randint(1, 9)) for x in starts], setups, [rng.randrange(9) for _ in starts])
    engine = engine_for(starts, [machine])
    while (solution := engine.solve([]).solution) is None:
        pass
    assert m.condition(machine).value(solution)
    assert (engine.orderings(), engine.monitor.backtracks) == ([], 0)


def test_a_task_that_a_neighbourhood_frees_may_change_its_machine():
    starts, on_first, end = [span(0, 9) for _ in range(3)], [span(0, 1) for _ in range(3)], span(0, 12)
    machines = [[g.Task(x, 3, flag == side) for x, flag in zip(starts, on_first, strict=True)] for side in (0, 1)]
    variables = [*starts, *on_first, end]
    engine = engine_for(variables, [*map(g.no_overlap, machines), *[x + 3 <= end for x in starts]], m.total([end]))
    best = m.Values(zip(variables, [0, 3, 6, 1, 1, 1, 9], strict=True))
    engine.require(end <= 8)
    found = engine.search_around(Precedences([], engine.problem).kept(engine, best, {starts[1]})).solution
    assert [found[x] for x in (*on_first, end)] == [1, 0, 1, 6]


def test_an_order_that_has_changed_wholly_is_sorted_in_few_steps():
    count = 1000
    order, keys = vec[i64](list(range(count))), vec[i64]([-index for index in range(count)])
    assert sort_many(order, keys) < count * count // 4
    assert list(order) == list(range(count))[::-1]
