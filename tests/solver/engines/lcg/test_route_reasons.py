"""The reasons of the propagators for routes, and the bound on a tour's cost."""

import itertools
import random

import pytest

from picatpy.solver import model as m
from picatpy.solver.engines.base import Setup
from picatpy.solver.engines.lcg import routes
from picatpy.solver.engines.lcg.engine import LcgEngine
from picatpy.solver.engines.lcg.literals import LARGEST_VALUE, negated
from picatpy.solver.engines.lcg.propagators.circuit import NoSubtour
from picatpy.solver.engines.lcg.propagators.least_picked import LeastPicked
from picatpy.solver.engines.lcg.propagators.reachability import Reachability
from picatpy.solver.model import globals as g
from picatpy.solver.model.globals.circuits import OneCycle
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from tests.support.models import problem_of, span
from tests.support.reasons import Checker, is_true, value_of
from tests.support.share import share


def value_literals(checker, view, count):
    literals = [checker.literal() for _ in range(count)]
    for value, literal in enumerate(literals):
        checker.solver.tie_to_value(literal, view, value)
    return literals


def least_picked(checker):
    rng, count, far = checker.rng, checker.rng.randint(2, 5), checker.rng.choice([0, LARGEST_VALUE - 20])
    index, result = checker.variable(0, count - 1), checker.variable(far, far + 5)
    picks, numbers = value_literals(checker, index, count), [far + rng.randint(0, 5) for _ in range(count)]
    order = sorted(range(count), key=numbers.__getitem__)
    for side, sign in (0, 1), (1, -1):
        rising = order[::sign]
        own = LeastPicked(checker.trail, result ^ side, [picks[i] for i in rising], [sign * numbers[i] for i in rising])
        checker.solver.add_propagator(own)
    checker.solutions = lambda: [(0, i, numbers[i], *[int(i == j) for j in range(count)]) for i in range(count)]


def reachability(checker):
    rng, count = checker.rng, checker.rng.choice([1, 4, 5, 5])
    views = [checker.variable(0, count - 1) for _ in range(count)]
    arcs = [arc for view in views for arc in value_literals(checker, view, count)]
    checker.add(Reachability(checker.trail, arcs, views), lambda row: True)
    checker.add(NoSubtour(checker.trail, arcs, views, [0] * count), lambda row: True)
    for target in range(count):
        for first, second in itertools.combinations(arcs[target::count], 2):
            checker.solver.add_clause([negated(first), negated(second)])
    banned = [arc for place, arc in enumerate(arcs) if rng.random() < (0.15 if place % (count + 1) else 0.5)]
    for arc in banned:
        checker.solver.add_clause([negated(arc)])
    cycles = [targets for targets in itertools.permutations(range(count)) if OneCycle((), 0).holds(list(targets))]
    rows = [(0, *targets, *[int(j == target) for target in targets for j in range(count)]) for targets in cycles]
    checker.solutions = lambda: [row for row in rows if not any(is_true(arc, row) for arc in banned)]
    assert all(value_of(views[0], row) == row[1] for row in rows)


def checked(kind, seed, leaves_out_premise=False):
    checker = Checker(random.Random(seed))
    checker.leaves_out_premise = leaves_out_premise
    kind(checker)
    checker.check()
    return checker


@pytest.mark.parametrize("kind", [least_picked, reachability])
def test_every_reason_and_learnt_clause_is_true(kind):
    assert sum(checked(kind, seed).reasons for seed in range(share(40))) > share(500)


@pytest.mark.parametrize("kind", [least_picked, reachability])
def test_the_checker_catches_a_reason_with_a_premise_left_out(kind):
    with pytest.raises(AssertionError, match="breaks a reason"):
        for seed in range(50):
            checked(kind, seed, leaves_out_premise=True)


def engine_for(xs, constraints, cost=None):
    return LcgEngine(Setup(problem_of(xs, constraints, cost), Options(threads=1), Monitor()))


def test_two_halves_with_no_arc_between_them_are_refuted_without_a_conflict():
    xs = [span(i // 8 * 8, i // 8 * 8 + 7) for i in range(16)]
    engine = engine_for(xs, [g.circuit(xs, 0)])
    assert engine.solve([]).core == [] and engine.monitor.nodes == 0


def test_a_place_that_is_far_from_all_counts_in_the_bound_on_the_way_in():
    xs, legs = [span(0, 5) for _ in range(6)], [span(0, 100) for _ in range(6)]
    lookups = [g.element(x, [100, 1, 1, 1, 1, 1], leg, 0) for x, leg in zip(xs, legs, strict=True)]
    engine = engine_for(xs, [g.circuit(xs, 0), *lookups], m.total(legs).normal())
    assert engine.solve([]).bound == 105


@pytest.mark.parametrize("seed", range(share(30)))
def test_the_bound_and_legs_by_bounds_keep_the_optimum(monkeypatch, seed):
    monkeypatch.setattr(routes, "_FEWEST_BY_BOUNDS", seed % 2 * 99)
    rng, size, unit = random.Random(seed), 5, 10**9 if seed % 5 == 0 else 1
    xs, before = [span(1, size) for _ in range(size)], [span(1, size) for _ in range(size)]
    constraints, terms = [g.subcircuit(xs), g.assignment(xs, before)], []
    for index in rng.sample(xs + before, 7):
        row, leg = [unit * rng.randint(-9, 9) for _ in xs], span(-9 * unit, 9 * unit)
        constraints.append(g.element(index, row, leg))
        terms.append((rng.choice([-1, 1, 2]), index, row, leg))
    tested, value = rng.choice(xs), rng.randint(1, size)
    cost = m.total([*[weight * leg for weight, _, _, leg in terms], 7 * (tested == value), 3 * (xs[0] < xs[1]), xs[2]])
    costs = []
    for targets in itertools.permutations(range(1, size + 1)):
        if OneCycle((), 1).holds(list(targets)):
            values = m.Values(zip(xs, targets, strict=True))
            values.update({before[target - 1]: source for source, target in enumerate(targets, 1)})
            values.update({leg: row[values[index] - 1] for _, index, row, leg in terms})
            costs.append(cost.normal().value(values))
    engine = engine_for(xs, constraints, cost.normal())
    limits = [m.le(engine.problem.objective, min(costs) - below) for below in (0, 1)]
    assert [engine.solve([limit]).solution is None for limit in limits] == [False, True]
