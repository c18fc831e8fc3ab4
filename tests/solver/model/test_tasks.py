"""Tasks, machines and stocks as users write them, against brute force over the orders of the tasks."""

import itertools
import math
import pickle
import random

import pytest

from picatpy.sat import (
    Model,
    ModelError,
    SizeLimitError,
    Task,
    alternative,
    cumulative,
    no_overlap,
    reservoir,
    serialized_optional,
)


def random_shop(rng):
    """Each step's release and its time on each machine that can do it, and the set-ups between steps."""
    count = rng.randint(4, 5)
    times = [{k: rng.randint(1, 4) for k in rng.sample(range(2), rng.randint(1, 2))} for _ in range(count)]
    return [rng.randint(0, 5) for _ in times], times, [[rng.choice([0, 0, 1, 9]) for _ in times] for _ in times]


def shortest(releases, times, setups):
    def end_of(machine, steps):
        end = 0
        for last, step in itertools.pairwise([None, *steps]):
            end = max(end + (0 if last is None else setups[last][step]), releases[step]) + times[step][machine]
        return end

    def best_on(machine, chosen):
        steps = [step for step, own in enumerate(chosen) if own == machine]
        return min(end_of(machine, order) for order in itertools.permutations(steps))

    return min(max(best_on(0, chosen), best_on(1, chosen)) for chosen in itertools.product(*times))


def least_makespan(releases, times, machine_of, base=0, **options):
    model = Model(threads=1, **options)
    makespan, work = model.int(base, base + 60), [{}, {}]
    for place, (release, ways) in enumerate(zip(releases, times, strict=True)):
        step = Task(model.int(base + release, base + 60), model.int(ways.values()))
        for machine, time in ways.items():
            work[machine][place] = Task(step.start, time, model.bool())
        model.add(alternative(step, [work[machine][place] for machine in ways]), step.end <= makespan)
    model.add(machine_of(list(tasks.values()), list(tasks)) for tasks in work)
    best = model.minimize(makespan)
    assert best.optimal
    return best.objective - base


@pytest.fixture(params=["shortcuts", "successors", "no pairs", "no pairs or paths"])
def each_posting(request, monkeypatch):
    if request.param == "successors":
        monkeypatch.setattr("picatpy.solver.engines.lcg.changeovers._SHORTCUTS_PER_TASK", 0)
    if "no pairs" in request.param:
        monkeypatch.setattr("picatpy.solver.engines.lcg.machines._MOST_PAIRS", 0)
    if "paths" in request.param:
        monkeypatch.setattr("picatpy.solver.model.globals.changeovers._MOST_KINDS_SEARCHED", 0)


@pytest.mark.parametrize("seed", range(4))
def test_set_ups_hold_only_between_neighbours(each_posting, seed):
    releases, times, setups = shop = random_shop(random.Random(seed))
    base = 2**37 if seed % 2 else 0
    found = least_makespan(releases, times, lambda tasks, kinds: no_overlap(tasks, setups, kinds), base, engine="lcg")
    assert found == shortest(*shop)


def columns(tasks):
    return [task.start for task in tasks], [task.length for task in tasks], [task.present for task in tasks]


SPELLINGS = {
    "tasks": lambda tasks, _: cumulative(tasks, [2] * len(tasks), 3),
    "needs of 0 or 1": lambda tasks, _: cumulative(*columns(tasks), 1),
    "serialized_optional": lambda tasks, _: serialized_optional(*columns(tasks)),
    "a length times a switch": lambda tasks, _: cumulative(
        [task.start for task in tasks], [task.length * task.present for task in tasks], [1] * len(tasks), 1
    ),
}


@pytest.mark.parametrize("engine", ["lcg", "sat"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_each_spelling_of_an_optional_task(spelling, engine):
    releases, times, _ = random_shop(random.Random(spelling))
    expected = shortest(releases, times, [[0] * len(times)] * len(times))
    assert least_makespan(releases, times, SPELLINGS[spelling], engine=engine) == expected


def test_energy_refutes_a_resource_that_is_too_full_at_once():
    model = Model(engine="lcg", threads=1)
    model.add(cumulative([Task(model.int(0, 30 - 4 - k % 3), 4 + k % 3) for k in range(19)], [1] * 19, 3))
    assert model.solve() is None
    assert model.statistics()["backtracks"] < 1000


def test_a_solution_gives_a_task_of_numbers():
    model = Model()
    task = Task(model.int(0, 9), model.int(2, 5), model.bool())
    model.add(task.present, no_overlap([task], breaks=[(1, 4), (3, 6)]), task.length >= 3)
    model, task = pickle.loads(pickle.dumps((model, task)))
    done = model.minimize(task.end)[task]
    assert (done.start, done.length, done.end, done.present) == (6, 3, 9, 1)


def test_a_stock_needs_no_horizon():
    model = Model(threads=1)
    made, used = Task(model.int(2, math.inf), 3), Task(model.int(0, math.inf), 1)
    model.add(reservoir([made.end, used.start], [4, -5], 0, 9, initial=1))
    assert model.minimize(used.end).objective == 6


def test_sat_refuses_a_long_machine_before_it_makes_the_pairs():
    model = Model(engine="sat", threads=1, max_clauses=100_000)
    model.add(no_overlap(Task(model.int(0, 10**6), 1 + k) for k in range(200)))
    with pytest.raises(SizeLimitError, match="a resource's tasks"):
        model.solve()


TWO = [Task(0, 1), Task(5, 1)]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Task(0, -1), "negative length -1"),
        (lambda: Task(0, 1.5), "not 1.5"),
        (lambda: Task("8:00", 1), "not '8:00'"),
        (lambda: Task(0, 1, 2), "0 or 1, not 2"),
        (lambda: no_overlap([(0, 1)]), "make each with Task"),
        (lambda: no_overlap(TWO[0]), "expected a list"),
        (lambda: no_overlap(TWO, [[0]]), "each of its 2 tasks, not 1 rows"),
        (lambda: no_overlap(TWO, [[0, 1], [1]]), "needs 2 elements, not 1"),
        (lambda: no_overlap(TWO, [[0, -1], [1, 0]]), "cannot be negative"),
        (lambda: no_overlap(TWO, [[0, 0.5], [1, 0]]), "integer for a set-up time"),
        (lambda: no_overlap(TWO, [[0]], [0]), "a kind for each"),
        (lambda: no_overlap(TWO, [[0]], [0, -1]), "not among the 1 rows"),
        (lambda: no_overlap(TWO, kinds=[0, 0]), "no set-up times"),
        (lambda: no_overlap(TWO, breaks=[(5, 2)]), "from 5 to 2"),
        (lambda: no_overlap(TWO, breaks=[(1, 2, 3)]), "a break needs 2"),
        (lambda: alternative(0, TWO), "needs tasks"),
        (lambda: cumulative(TWO, [1], 1), "lists of one length"),
        (lambda: cumulative(TWO, 1), "cumulative takes"),
        (lambda: cumulative([0, 1], [1, 1], 1), "needs tasks"),
        (lambda: reservoir([0], [], 0, 1), "lists of one length"),
        (lambda: Model().add(TWO[0]), "expected a constraint"),
    ],
)
def test_a_mistake_is_named(mistake, message):
    with pytest.raises(ModelError, match=message):
        mistake()
