"""Starts, priorities, fronts and solving again, against brute force."""

import copy
import random
from itertools import product

import pytest

from picatpy.sat import Model, ModelError, OptionError, all_different
from picatpy.solver.search import optimization, pace
from tests.support.share import share

ENGINES = ["auto", "lcg", "sat", "cp"]


def dot(factors, values):
    return sum(factor * value for factor, value in zip(factors, values, strict=True))


class Case:
    """A small model, its solutions, and three sums to optimise."""

    def __init__(self, seed, size=5, **options):
        self.rng = rng = random.Random(seed)
        self.model = m = Model(threads=1, engine=ENGINES[seed % 4], **options)
        ranges = [range(lo := rng.randint(-2, 1), lo + rng.randint(2, 4)) for _ in range(size)]
        self.xs = [m.int(values) for values in ranges]
        sums = [([rng.randint(-4, 6) for _ in ranges], rng.randint(0, 6)) for _ in range(2)]
        self.rules = [lambda x, each=each: dot(each[0], x) <= each[1] for each in sums]
        self.rules += [lambda x: x[0] != x[1], lambda x: (x[2] * x[3] != 0) | (x[0] < x[4])]
        m.add(rule(self.xs) for rule in self.rules)
        self.every = list(product(*ranges))
        self.solutions = [list(row) for row in self.every if all(rule(row) for rule in self.rules)]
        scale = 10**20 if seed % 8 == 4 else 1
        self.costs = [[rng.randint(-3, 3) * scale + rng.randint(0, 1) for _ in ranges] for _ in range(3)]
        self.objectives = [dot(costs, self.xs) for costs in self.costs]

    def values(self, row, count):
        return tuple(dot(costs, row) for costs in self.costs[:count])


@pytest.fixture(params=["tries", "no tries"])
def with_or_without_tries(request, monkeypatch):
    """Without them, presolve and the later strategies get the work."""
    if request.param == "no tries":
        monkeypatch.setattr(pace, "_LONGEST_TRY", 0)


@pytest.mark.parametrize("seed", range(share(16)))
def test_priorities(seed, with_or_without_tries):
    case, seen = Case(seed), []
    solve, choose = (case.model.minimize, min) if seed % 3 else (case.model.maximize, max)
    best = solve(*case.objectives, on_better=lambda each: seen.append(each.objective))
    wanted = choose((case.values(row, 3) for row in case.solutions), default=None)
    assert (best and best.objective) == wanted
    if best:
        assert (best.status, best.bound, best.gap) == ("optimal", wanted, (0, 0, 0)) and best[case.xs] in case.solutions
        assert seen == sorted(set(seen), reverse=choose is min) and seen[-1] == wanted


@pytest.mark.parametrize("seed", range(share(12)))
def test_fronts(seed, with_or_without_tries):
    case, count, seen = Case(seed), 3 if seed % 3 == 0 else 2, []
    points = {case.values(row, count) for row in case.solutions}
    wanted = [p for p in sorted(points) if not any(q != p and all(map(int.__le__, q, p)) for q in points)]
    front = case.model.pareto(*case.objectives[:count], on_point=seen.append)
    assert [point.objective for point in front] == wanted and front.status == "complete" and seen == front
    assert all(point.optimal and case.values(point[case.xs], count) == point.objective for point in front)


def test_a_front_that_is_stopped_says_so_and_fractions_are_exact():
    m = Model()
    x = m.int(0, 9)
    front = m.pareto(x, -x, on_point=lambda point: point[x] == 2 and m.stop())
    assert ([point[x] for point in front], front.status) == ([0, 1, 2], "stopped")
    assert [point[x] for point in m.pareto(0.1 * x, 10**6 - 0.01 * x)] == list(range(10))
    with pytest.raises(ModelError, match="real"):
        m.pareto(x, m.real(0, 1))
    with pytest.raises(OptionError, match="gap"):
        m.pareto(x, -x, gap=0.1)


def test_a_later_objective_may_divide_or_have_variables_of_its_own():
    m = Model()
    x, y, z = m.int(0, 5), m.int(0, 3), Model().int(2, 4)
    assert m.minimize(y, z - x // y).objective == (1, -3)


@pytest.mark.parametrize("seed", range(share(24)))
def test_a_start_changes_as_little_as_it_can_and_comes_first(seed):
    case, seen = Case(seed), []
    row = case.rng.choice(case.every)
    given = {place: row[place] + 9 * (case.rng.random() < 0.1) for place in case.rng.sample(range(5), 3 + seed % 3)}
    start = {case.xs[place]: value for place, value in given.items()}

    def changes(values):
        return sum(values[place] != value for place, value in given.items())

    found = case.model.solve(start=start)
    best = case.model.minimize(case.objectives[0], start=start, on_better=lambda each: seen.append(each[case.xs]))
    if not case.solutions:
        assert found is best is None
        return
    assert changes(found[case.xs]) == changes(seen[0]) == min(map(changes, case.solutions))
    assert best.optimal and (best.objective,) == min(case.values(row, 1) for row in case.solutions)


def test_a_start_that_leaves_out_a_penalty_gets_the_least_one():
    m, seen = Model(threads=1), []
    xs, penalty, bonus = [m.bool() for _ in range(3)], m.int(0, 9), m.int(0, 9)
    m.add(penalty >= xs[0] - xs[1], bonus <= 4 + xs[2])
    m.minimize(penalty + 3 * sum(xs) - bonus, start=dict(zip(xs, [1, 0, 1], strict=True)), on_better=seen.append)
    assert seen[0][[*xs, penalty, bonus]] == [1, 0, 1, 1, 5]


def test_a_start_does_not_hide_that_there_is_no_solution():
    m = Model(threads=1)
    xs = [m.int(1, 4) for _ in range(5)]
    m.add(x != y for i, x in enumerate(xs) for y in xs[:i])
    assert m.solve(start={xs[0]: 1}) is None and m.minimize(xs[1], start={xs[0]: 1}) is None


def test_starts_and_priorities_with_reals():
    m, seen = Model(), []
    tanks, pumps, litres = m.int(0, 9), m.int(0, 9), m.real(0, 100)
    m.add(litres <= 12.5 * tanks, litres >= 30, pumps >= tanks - 4)
    assert m.solve(start={tanks: 1, pumps: 7, litres: 0.5})[pumps] == 7
    best = m.minimize(litres + tanks + pumps, start={tanks: 6, pumps: 5}, on_better=seen.append)
    assert (seen[0].objective, best.objective, best.status) == (41, 33, "optimal")
    assert m.minimize(tanks, -litres, pumps).objective == (3, -37.5, 0)


def test_a_start_of_another_model_is_an_error():
    m, other = Model(), Model()
    x, y = m.int(0, 3), other.int(0, 3)
    for start in {y: 1}, other.solve(), {x + 1: 2}, {"x": 1}, {x: 0.5}:
        with pytest.raises(ModelError, match="start"):
            m.minimize(x, start=start)


@pytest.mark.parametrize("seed", range(share(12)))
def test_solving_again_believes_only_what_still_holds(seed):
    case = Case(seed)
    m, rng, added = case.model, case.rng, []
    m.commit()
    for _ in range(10):
        place, value = rng.randrange(5), rng.randint(-1, 2)
        step, assumed = rng.choice(["add", "assume", "rollback", "same"]), []
        if step == "add":
            m.add(case.xs[place] != value)
            added.append((place, value))
        elif step == "assume":
            assumed.append((place, value))
        elif step == "rollback":
            m.rollback()
            added.clear()
        left = [row for row in case.solutions if all(row[at] != other for at, other in added + assumed)]
        solve, choose = rng.choice([(m.minimize, min), (m.minimize, min), (m.maximize, max)])
        best = solve(dot(case.costs[0], case.xs), assume=[case.xs[at] != other for at, other in assumed])
        assert (best and best.objective) == choose((dot(case.costs[0], row) for row in left), default=None)


def test_solving_again_begins_with_the_best_and_the_bound(monkeypatch):
    m, seen = Model(threads=1), []
    xs = [m.int(0, 7) for _ in range(5)]
    m.add(all_different(xs))
    best, twin = m.maximize(dot(range(5), xs)), copy.deepcopy(m)
    m.add(xs[4] > 2)
    monkeypatch.setattr(optimization, "GuidedSearch", None)
    monkeypatch.setattr(optimization.Optimization, "_presolve", None)
    again = m.maximize(dot(range(5), xs), on_better=seen.append)
    assert again.optimal and [each[xs] for each in seen] == [best[xs]]
    assert twin.statistics()["seconds"] == {}
