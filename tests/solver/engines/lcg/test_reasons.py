"""Each propagator and its reasons against brute force, on the solver's own variables."""

import itertools
import random
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from picatpy.solver.engines.lcg import solver as lcg
from picatpy.solver.engines.lcg.literals import FALSE, LARGEST_VALUE, TRUE, ZERO, at_most, negated
from picatpy.solver.engines.lcg.propagators.all_different import HallIntervals
from picatpy.solver.engines.lcg.propagators.at_most_one import AtMostOne
from picatpy.solver.engines.lcg.propagators.cardinality import Cardinality
from picatpy.solver.engines.lcg.propagators.circuit import NoSubtour
from picatpy.solver.engines.lcg.propagators.compact_table import CompactTable, RowSets
from picatpy.solver.engines.lcg.propagators.cumulative import Task, TimeTable
from picatpy.solver.engines.lcg.propagators.edge_finding import EdgeFinding
from picatpy.solver.engines.lcg.propagators.element import AtMostPicked
from picatpy.solver.engines.lcg.propagators.energy import Energy
from picatpy.solver.engines.lcg.propagators.linear import LinearAtMost
from picatpy.solver.engines.lcg.propagators.maximum import AtMostMaximum
from picatpy.solver.engines.lcg.propagators.one_at_a_time import Occupant, OneAtATime
from picatpy.solver.engines.lcg.propagators.precedences import Predecessors
from picatpy.solver.engines.lcg.propagators.product import Product
from picatpy.solver.engines.lcg.trail import DECISION, Trail
from picatpy.solver.model.globals.changeovers import least_gaps
from picatpy.solver.model.globals.circuits import OneCycle
from tests.support.reasons import Checker, is_true, value_of
from tests.support.share import share


def terms(checker, count, width=3):
    """Views and offsets with values near 0. A view may be negated, repeated, constant, or far from 0 itself."""
    rng, views, offsets = checker.rng, [], []
    for _ in range(count):
        if views and rng.random() < 0.1:
            views.append(views[-1])
            offsets.append(offsets[-1] + rng.randint(-1, 1))
            continue
        far, lo = rng.choice([0, 0, LARGEST_VALUE - 20, 20 - LARGEST_VALUE]), rng.randint(-2, 1)
        view = checker.variable(far + lo, far + lo + rng.randint(1, width)) ^ rng.randint(0, 1)
        is_constant = rng.random() < 0.1
        views.append(ZERO if is_constant else view)
        offsets.append(lo if is_constant else (far if view & 1 else -far))
    return views, offsets


def values(views, offsets, row):
    return [value_of(view, row) + offset for view, offset in zip(views, offsets, strict=True)]


def linear(checker):
    rng = checker.rng
    views = list({view >> 1: view for view in terms(checker, rng.randint(1, 4))[0]}.values())
    weighted = [(rng.choice([1, 1, 2, 7]), view) for view in views]
    middle = [rng.choice(each) for each in checker.ranges]
    limit, flag = sum(a * value_of(view, middle) for a, view in weighted), rng.choice([TRUE, checker.literal()])
    checker.add(
        LinearAtMost(checker.trail, flag, weighted, limit),
        lambda row: not is_true(flag, row) or sum(a * value_of(view, row) for a, view in weighted) <= limit,
    )


def differences(checker):
    rng, flags = checker.rng, [checker.literal(), checker.literal()]
    views = [checker.variable(-3, 3) for _ in range(3)]
    for _ in range(5):
        flag = rng.choice([TRUE, *flags, negated(flags[0]), at_most(views[0], 1)])
        left, right = rng.sample(views, 2)
        checker.difference(flag, left ^ (rng.random() < 0.2), right, rng.randint(-2, 2))


def clauses(checker):
    rng, views = checker.rng, [checker.variable(0, 3) for _ in range(5)]
    for _ in range(22):
        bounds = [at_most(rng.choice(views), rng.randint(0, 2)) for _ in range(rng.randint(2, 4))]
        checker.clause([negated(literal) if rng.random() < 0.5 else literal for literal in bounds])


def at_most_one(checker):
    rng, view = checker.rng, checker.variable(0, 4)
    literals = [checker.literal() for _ in range(rng.randint(0, 4))] + [
        at_most(view, 1),
        at_most(view ^ 1, -rng.randint(1, 4)),
    ]
    checker.add(AtMostOne(checker.trail, literals), lambda row: sum(is_true(each, row) for each in literals) <= 1)


def all_different(checker):
    views, offsets = terms(checker, checker.rng.randint(0, 5))
    checker.add(
        HallIntervals(checker.trail, views, offsets, False),
        lambda row: len(set(values(views, offsets, row))) == len(views),
    )


def maximum(checker):
    (views, offsets), result = terms(checker, checker.rng.randint(1, 4)), checker.variable(-2, 3)
    checker.add(
        AtMostMaximum(checker.trail, result, views, offsets),
        lambda row: value_of(result, row) <= max(values(views, offsets, row)),
    )


def product(checker):
    rng = checker.rng
    x, y, z = (
        checker.variable(rng.randint(0, 2), 5),
        checker.variable(-5, -rng.randint(0, 2)) ^ 1,
        checker.variable(rng.randint(0, 5), 20),
    )
    y, z = rng.choice([(y, z), (y, z), (y, z), (x, z), (y, x)])
    checker.add(Product(checker.trail, x, y, z), lambda row: value_of(x, row) * value_of(y, row) == value_of(z, row))


def element(checker):
    (views, offsets), result = terms(checker, checker.rng.randint(1, 3)), checker.variable(-2, 3)
    picks = [checker.literal() for _ in views]

    def holds(row):
        return any(
            is_true(pick, row) and value_of(result, row) <= x
            for pick, x in zip(picks, values(views, offsets, row), strict=True)
        )

    checker.add(AtMostPicked(checker.trail, result, picks, views, offsets), holds)


def defined(checker, definitions):
    """These last variables are functions of the others, which spares brute force their combinations."""
    own = len(checker.ranges) - len(definitions)

    def solutions():
        rows = [(*row, *[int(each(row)) for each in definitions]) for row in itertools.product(*checker.ranges[:own])]
        return [row for row in rows if all(meaning(row) for meaning in checker.meanings)]

    checker.solutions = solutions


def table(checker):
    rng, columns = checker.rng, [checker.variable(0, 2) for _ in range(checker.rng.randint(2, 5))]
    columns += rng.sample(columns, rng.randint(0, 1))
    rows = rng.sample(list(itertools.product(range(3), repeat=len(columns))), rng.randint(1, 3 ** len(columns) // 2))
    middles = {view: checker.literal() for view in dict.fromkeys(columns)}
    for view, middle in middles.items():
        checker.solver.tie_to_value(middle, view, 1)
    defined(checker, [lambda row, view=view: value_of(view, row) == 1 for view in middles])
    row_sets, literals = RowSets([list(column) for column in zip(*rows, strict=True)]), []
    for view, own in zip(columns, row_sets.values, strict=True):
        tests = [at_most(view, 0), middles[view], negated(at_most(view, 1))]
        literals += [tests[value] for value in own]
        for value in set(range(3)) - set(own):
            checker.solver.add_clause([negated(tests[value])])
    checker.add(
        CompactTable(checker.trail, row_sets, literals), lambda row: tuple([value_of(x, row) for x in columns]) in rows
    )


def cardinality(checker):
    rng, (views, offsets) = checker.rng, terms(checker, checker.rng.randint(1, 4))
    keys = sorted(rng.sample(range(-2, 3), rng.randint(1, 3)))
    counts = [checker.variable(least, least + rng.randint(1, 2)) for least in rng.choices([0, 0, 1], k=len(keys))]
    checker.add(
        Cardinality(checker.trail, views, offsets, keys, counts),
        lambda row: [values(views, offsets, row).count(key) for key in keys] == [value_of(x, row) for x in counts],
    )


def circuit(checker):
    rng, count = checker.rng, checker.rng.choice([0, 1, 3, 4, 5, 5])
    views, arcs, definitions = [checker.variable(0, count - 1) for _ in range(count)], [], []
    for view, target in itertools.product(views, range(count)):
        arcs.append(checker.literal())
        checker.solver.tie_to_value(arcs[-1], view, target)
        definitions.append(lambda row, view=view, target=target: value_of(view, row) == target)
    for target in range(count):
        checker.solver.add_propagator(AtMostOne(checker.trail, arcs[target::count]))
        if rng.random() < 0.5:
            checker.clause([negated(arcs[target * count + target])])
    defined(checker, definitions)

    def holds(row):
        targets = [value_of(view, row) for view in views]
        return len(set(targets)) == count and OneCycle((), 0).holds(targets)

    checker.add(NoSubtour(checker.trail, arcs, views, [0] * count), holds)


def cumulative(checker):
    rng, (views, offsets) = checker.rng, terms(checker, checker.rng.randint(0, 4))
    limit, tasks, definitions = checker.variable(rng.randint(2, 3), 3), [], []
    lengths = [checker.variable(*rng.choice([(0, 0), (1, 1), (2, 2), (3, 3), (0, 2), (1, 3)])) for _ in views]
    needs = [checker.variable(*rng.choice([(0, 1), (1, 1), (2, 2), (0, 2), (1, 2)])) for _ in views]
    for view, offset, length, need in zip(views, offsets, lengths, needs, strict=True):
        end = checker.variable(-9, 9)
        definitions.append(
            lambda row, own=(view, offset, length): value_of(own[0], row) + own[1] + value_of(own[2], row)
        )
        for side, sign in (0, 1), (1, -1):
            weighted = [(1, each ^ side) for each in (view, length, end ^ 1)]
            checker.solver.add_propagator(LinearAtMost(checker.trail, TRUE, weighted, -sign * offset))
        tasks.append(Task(view, offset, end, 0, length, need))
    defined(checker, definitions)

    def holds(row):
        rows = [
            (start, start + value_of(d, row), value_of(r, row))
            for start, d, r in zip(values(views, offsets, row), lengths, needs, strict=True)
        ]
        return all(
            sum(need for start, end, need in rows if start <= time < end) <= value_of(limit, row) for time, _, _ in rows
        )

    checker.add(TimeTable(checker.trail, tasks, limit), holds)


def optional_tasks(checker, count):
    """Views, offsets, durations and presences. Two tasks may have the same presence, or opposite ones."""
    rng, far = checker.rng, checker.rng.choice([0, 0, LARGEST_VALUE - 20])
    views = [checker.variable(far + rng.randint(0, 1), far + rng.randint(2, 5)) for _ in range(count)]
    switches = [checker.literal() for _ in range(rng.randint(0, 2))]
    present = [rng.choice([TRUE, *switches, *switches, *map(negated, switches)]) for _ in views]
    return views, [rng.randint(-1, 1) for _ in views], [rng.randint(1, 3) for _ in views], present


def spans(views, offsets, lengths, present, row):
    """The start, the end and the index of each task that is present, in order."""
    starts = enumerate(values(views, offsets, row))
    return sorted((start, start + lengths[i], i) for i, start in starts if is_true(present[i], row))


def machine(kind):
    def post(checker):
        count = checker.rng.choice([3, 3, 3, 4])
        tasks = views, offsets, lengths, present = optional_tasks(checker, count)
        before, definitions = [FALSE] * count**2, []

        def is_before(i, j, row):
            starts = values(views, offsets, row)
            return is_true(present[i], row) and is_true(present[j], row) and starts[i] < starts[j]

        for i, j in itertools.permutations(range(count), 2):
            if j < i and present[i] == present[j] == TRUE:
                before[i * count + j] = negated(before[j * count + i])
            else:
                before[i * count + j] = checker.literal()
                definitions.append(partial(is_before, i, j))
            checker.difference(before[i * count + j], views[i], views[j], offsets[j] - offsets[i] - lengths[i])
            for task in i, j:
                checker.clause([negated(before[i * count + j]), present[task]])
            if j < i:
                checker.clause([negated(present[i]), negated(present[j]), before[i * count + j], before[j * count + i]])
        defined(checker, definitions)
        checker.solver.add_propagator(kind(checker.trail, *tasks, before))

    return post


def energy(checker):
    """It is redundant, so time-tabling goes with it, but last: that leaves it something to find."""
    rng, limit = checker.rng, checker.rng.randint(1, 3)
    tasks = optional_tasks(checker, rng.randint(2, 4))
    needs = [rng.randint(1, limit) for _ in tasks[0]]

    def holds(row):
        running = spans(*tasks, row)
        return all(sum(needs[i] for start, end, i in running if start <= time < end) <= limit for time, _, _ in running)

    checker.add(Energy(checker.trail, *tasks, needs, limit), holds)
    own_tasks, definitions = [], []
    constants = {number: checker.variable(number, number) for number in (1, 2, 3)}
    for view, offset, length, literal, need in zip(*tasks, needs, strict=True):
        used = checker.variable(0, need)
        definitions.append(lambda row, literal=literal, need=need: need * is_true(literal, row))
        checker.clause([literal, at_most(used, 0)])
        checker.clause([negated(literal), at_most(used ^ 1, -need)])
        own_tasks.append(Task(view, offset, view, offset + length, constants[length], used))
    defined(checker, definitions)
    checker.solver.add_propagator(TimeTable(checker.trail, own_tasks, constants[limit]))


def one_at_a_time(checker):
    rng, count = checker.rng, checker.rng.randint(2, 4)
    tasks = views, _, lengths, _ = optional_tasks(checker, count)
    lengths[:] = [rng.choice([1, 1, 2]) for _ in views]
    setups = [[rng.choice([0, 0, 0, 1, 3]) for _ in range(3)] for _ in range(3)]
    kinds = [rng.randrange(3) for _ in views]
    gaps = least_gaps(setups, kinds, lengths)
    own = [
        Occupant(view, offset, view, offset + length, literal, kind)
        for view, offset, length, literal, kind in zip(*tasks, kinds, strict=True)
    ]
    if rng.random() < 0.5:
        propagator = OneAtATime(checker.trail, own, gaps, setups)
    else:
        tables = [list(map(list, zip(*table, strict=True))) for table in (gaps, setups)]
        propagator = OneAtATime(checker.trail, [task.mirrored() for task in own], *tables)

    def holds(row):
        pairs = itertools.pairwise(spans(*tasks, row))
        return all(end + setups[kinds[i]][kinds[j]] <= start for (_, end, i), (start, _, j) in pairs)

    checker.add(propagator, holds)


KINDS = {
    each.__name__: each
    for each in (
        linear,
        differences,
        clauses,
        at_most_one,
        all_different,
        maximum,
        product,
        element,
        table,
        cardinality,
        circuit,
        cumulative,
        energy,
        one_at_a_time,
    )
}
KINDS |= {"predecessors": machine(Predecessors), "edge finding": machine(EdgeFinding)}


def checked(kind, seed, leaves_out_premise=False):
    checker = Checker(random.Random(seed))
    checker.leaves_out_premise = leaves_out_premise
    KINDS[kind](checker)
    checker.check()
    return checker


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=share(60))
@given(st.integers(0, 2**32))
def test_every_reason_and_learnt_clause_is_true(kind, seed):
    checked(kind, seed)


@pytest.mark.parametrize("kind", KINDS)
def test_the_checker_catches_a_reason_with_a_premise_left_out(kind):
    with pytest.raises(AssertionError, match="breaks a reason"):
        for seed in range(50):
            checked(kind, seed, leaves_out_premise=True)


def test_clauses_are_learnt_and_checked():
    assert sum(checked("clauses", seed).learnt for seed in range(20)) > 50


def test_a_cycle_of_differences_is_refuted_without_creeping():
    solver = lcg.Solver()
    views, flag = [solver.add_variable(0, LARGEST_VALUE) for _ in range(3)], at_most(solver.add_variable(0, 1), 0)
    for left, right in itertools.pairwise(views):
        solver.add_difference(TRUE, left, right, -1)
    solver.add_difference(flag, views[-1], views[0], 1)
    solver.assume([flag])
    assert (solver.search(10**4, 10), solver.core) == (lcg.REFUTED, [0])


def test_a_bound_that_has_crept_is_looked_up_without_a_walk_for_each_question():
    trail, rng, steps = Trail(), random.Random(0), 2000
    view = trail.add_variable(0, 2 * steps)
    trail.open_level()
    for step in range(1, steps + 1):
        trail.set_upper(view, 2 * (steps - step), DECISION, 0)
    for step in [0, steps, *rng.choices(range(steps + 1), k=500)]:
        assert trail.upper_before(view, step) == 2 * (steps - step)
        assert trail.event_of(at_most(view, 2 * (steps - step) + 1)) == step - 1
    assert trail.work < 40 * 500 + steps
