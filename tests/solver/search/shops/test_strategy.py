"""The search for schedules reads each way of writing a shop, and lets no side constraint be broken."""

import itertools
import random

import pytest

from picatpy.sat import (
    Model,
    Task,
    alternative,
    cumulative,
    element,
    implies,
    maximum,
    no_overlap,
    serialized,
    subcircuit,
)
from picatpy.solver.engines.base import Setup
from picatpy.solver.engines.registry import EngineChoice
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search import plan
from picatpy.solver.search.sharing.context import Context
from picatpy.solver.search.sharing.shared_bounds import SharedBounds
from picatpy.solver.search.strategies.shops.strategy import ShopSearch

JOBS, STEPS, HORIZON = 4, 2, 200


class Workshop:
    """Jobs of a few steps, each with one or two ways (machine, time)."""

    def __init__(self, seed, ways):
        self.rng = rng = random.Random(seed)
        self.model = Model(threads=1, engine="lcg")
        self.jobs = [
            [[((job + step + way) % 2, rng.randint(2, 9)) for way in range(ways)] for step in range(STEPS)]
            for job in range(JOBS)
        ]
        self.setups = [[rng.randint(1, 5) for _ in range(JOBS)] for _ in range(JOBS)]
        self.machines, self.ends, self.starts = [[], []], [], []

    def chain(self, make_step):
        """`make_step` gives an end, and a task for each way."""
        for job, steps in enumerate(self.jobs):
            ready = 0
            for ways in steps:
                self.starts.append(start := self.model.int(0, HORIZON))
                self.model.add(start >= ready)
                ready, tasks = make_step(start, ways)
                for (machine, _), task in zip(ways, tasks, strict=True):
                    self.machines[machine].append((task, job))
            self.ends.append(ready)
        return [list(zip(*work, strict=True)) for work in self.machines]

    def fixed(self, start, ways):
        return start + ways[0][1], [Task(start, ways[0][1])]

    def by_alternative(self, start, ways, own_starts=False):
        model = self.model
        whole, end = Task(start, model.int(0, 9)), model.int(0, HORIZON)
        options = [Task(model.int(0, HORIZON) if own_starts else start, time, model.bool()) for _, time in ways]
        model.add(alternative(whole, options), end == whole.end)
        return end, options

    def by_element(self, start, ways):
        way, length = self.model.int(0, len(ways) - 1), self.model.int(0, 9)
        self.model.add(element(way, [time for _, time in ways], length, base=0))
        return start + length, [Task(start, time, way == index) for index, (_, time) in enumerate(ways)]

    def makespan(self):
        span = self.model.int(0, HORIZON)
        self.model.add(end <= span for end in self.ends)
        return span


def plain(shop):
    shop.model.add(no_overlap(tasks) for tasks, _ in shop.chain(shop.fixed))
    return maximum(shop.ends)


def pairs(shop):
    for tasks, _ in shop.chain(shop.fixed):
        shop.model.add((a.end <= b.start) | (b.end <= a.start) for a, b in itertools.combinations(tasks, 2))
    return shop.makespan()


def pairs_with_setups(shop):
    for tasks, jobs in shop.chain(shop.fixed):
        for (a, j), (b, k) in itertools.combinations(zip(tasks, jobs, strict=True), 2):
            shop.model.add((a.end + 4 + shop.setups[j][k] <= b.start) | (b.end + 4 + shop.setups[k][j] <= a.start))
    return shop.makespan()


def weighted_lateness(shop):
    shop.model.add(no_overlap(tasks) for tasks, _ in shop.chain(shop.fixed))
    return sum(shop.rng.randint(1, 4) * maximum([end - 10, 0]) for end in shop.ends)


def breaks(shop):
    shop.model.add(no_overlap(tasks, breaks=[(7, 10), (20, 22)]) for tasks, _ in shop.chain(shop.fixed))
    return shop.makespan()


def frozen_task_with_setups(shop):
    shop.model.add(no_overlap(tasks, shop.setups, jobs) for tasks, jobs in shop.chain(shop.fixed))
    shop.model.add(shop.starts[0] == 6)
    return shop.makespan()


def shared_crew(shop):
    machines = shop.chain(shop.fixed)
    everything = [task for tasks, _ in machines for task in tasks]
    shop.model.add([no_overlap(tasks) for tasks, _ in machines], cumulative(everything, [1, 2, 1, 2] * 2, 3))
    return shop.makespan()


def alternatives(shop):
    shop.model.add(no_overlap(tasks, shop.setups, jobs) for tasks, jobs in shop.chain(shop.by_alternative))
    return shop.makespan()


def options_with_starts_and_prices(shop):
    machines = shop.chain(lambda start, ways: shop.by_alternative(start, ways, own_starts=True))
    shop.model.add(no_overlap(tasks) for tasks, _ in machines)
    return shop.makespan() + sum(2 * task.present for task in machines[0][0])


def lengths_times_switches(shop):
    for tasks, _ in shop.chain(shop.by_element):
        shop.model.add(serialized([task.start for task in tasks], [task.length * task.present for task in tasks]))
    return shop.makespan()


def setups_by_circuits(shop):
    model = shop.model
    for tasks, jobs in shop.chain(shop.by_element):
        model.add(cumulative(*zip(*[(task.start, task.length, task.present) for task in tasks], strict=True), 1))
        following = [model.int(0, len(tasks)) for _ in range(len(tasks) + 1)]
        model.add(subcircuit(following, base=0))
        for a, (task, j) in enumerate(zip(tasks, jobs, strict=True), 1):
            model.add(task.present == (following[a] != a), implies(task.present, following[0] != 0))
            for b, (later, k) in enumerate(zip(tasks, jobs, strict=True), 1):
                model.add([implies(following[a] == b, task.end + shop.setups[j][k] <= later.start)] * (a != b))
    return shop.makespan()


class PresolvedError(Exception):
    pass


def lone_search(monkeypatch, shop, objective):
    """The strategy on the presolved model, with no solution yet."""

    def stop(problem, options):
        raise PresolvedError(problem)

    with monkeypatch.context() as patch, pytest.raises(PresolvedError) as stopped:
        patch.setattr(plan, "groups", stop)
        shop.model.minimize(objective)
    [problem] = stopped.value.args
    lo, hi = problem.cost_range()
    context = Context(Setup(problem, Options(threads=1), Monitor()), SharedBounds(lo, hi + 1))
    return ShopSearch(context, context.engine(EngineChoice("lcg")))


FIXED = plain, pairs, pairs_with_setups, weighted_lateness, breaks, frozen_task_with_setups, shared_crew
FLEXIBLE = alternatives, options_with_starts_and_prices, lengths_times_switches, setups_by_circuits


@pytest.mark.parametrize("spelling", FIXED + FLEXIBLE)
def test_alone_it_reaches_the_optimum_with_no_proposal_refused(monkeypatch, spelling):
    shop, twin = (Workshop(1, 1 if spelling in FIXED else 2) for _ in range(2))
    least = twin.model.minimize((alternatives if spelling is setups_by_circuits else spelling)(twin)).objective
    search = lone_search(monkeypatch, shop, spelling(shop))
    monkeypatch.setattr(search, "repair", lambda holds: pytest.fail("a proposal was refused"))
    for _ in range(30):
        if search.bounds.upper > least:
            assert search.take_turn()
    assert search.bounds.upper == least
    assert search.context.problem.verified(search.bounds.best)


def test_a_side_constraint_holds_and_costs_it_its_share(monkeypatch):
    shop = Workshop(2, 1)
    objective = plain(shop)
    shop.model.add((shop.starts[0] + shop.starts[2] + shop.starts[5]) % 17 == 16)
    search, merits = lone_search(monkeypatch, shop, objective), []
    while len(merits) < 20 and min(merits, default=1) > 0.6:
        assert search.take_turn()
        merits.append(search.merit())
    assert search.context.problem.verified(search.bounds.best)
    assert merits[-1] <= 0.6


@pytest.mark.parametrize("cause", ["reward for lateness", "count of late jobs", "longest wait"])
def test_it_stands_aside_where_it_would_be_wrong(monkeypatch, cause):
    shop = Workshop(3, 1)
    objective = plain(shop)
    if cause == "longest wait":
        shop.model.add(shop.starts[1] <= shop.starts[0] + 12)
    else:
        objective = 2 * objective - shop.starts[0] if cause.startswith("reward") else sum(end > 15 for end in shop.ends)
    search = lone_search(monkeypatch, shop, objective)
    assert not search.take_turn()
