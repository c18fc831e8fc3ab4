"""No cut loses an integer point, whatever fractional point it was made against."""

import itertools
import random

import pytest

from picatpy.solver.engines.lcg.integers import Form
from picatpy.solver.engines.lcg.lp.cuts.covers import cover_cut
from picatpy.solver.engines.lcg.lp.cuts.point import Cut, Point
from picatpy.solver.engines.lcg.lp.cuts.rounding import gomory_cut, rounded_row
from picatpy.solver.engines.lcg.lp.cuts.tours import Demands, Tour
from picatpy.solver.engines.lcg.lp.rows import Row


def total(terms, values):
    return sum(factor * values[view >> 1] for view, factor in terms.items())


def random_point(rng, unit, widest):
    lows = [rng.randint(-2, 2) * unit for _ in range(5)]
    highs = [lo + rng.choice([1, 1, widest]) for lo in lows]
    values = [rng.choice([lo, hi, rng.uniform(lo, hi)]) for lo, hi in zip(lows, highs, strict=True)]
    return Point(values, lows, highs), list(itertools.product(*map(range, lows, [hi + 1 for hi in highs])))


def random_terms(rng, unit):
    return {2 * k: rng.choice([-1, 1]) * rng.randint(unit, 12 * unit) for k in rng.sample(range(5), rng.randint(2, 5))}


@pytest.mark.parametrize("unit", [1, 10**6])
@pytest.mark.parametrize("make", [cover_cut, rounded_row])
def test_a_cut_from_one_row(make, unit):
    broken = 0
    for seed in range(400):
        rng = random.Random(seed)
        (point, grid), terms = random_point(rng, unit, 3), random_terms(rng, unit)
        row = Cut(terms, int(point.total(terms) // 1) + 1)
        if cut := make(row, point):
            assert all(total(cut.terms, x) <= cut.bound for x in grid if total(terms, x) <= row.bound), seed
            broken += point.distance(cut) > 0.01
    assert broken > 30


@pytest.mark.parametrize("unit", [1, 10**6])
def test_a_cut_from_any_multipliers(unit):
    made = 0
    for seed in range(500):
        rng = random.Random(seed)
        (point, grid), rows = random_point(rng, unit, 3), []
        for terms in (random_terms(rng, 1) for _ in range(2)):
            value, width = round(point.total(terms)), rng.choice([0, 9, 30])
            rows.append(Row(terms, *rng.choice([(value - width, value), (value, value + width)])))
        multipliers = [rng.choice([rng.uniform(-1, 1), rng.randint(-3, 3) / 4]) for _ in rows]
        if cut := gomory_cut(rows, multipliers, rng.choice(list(rows[0].terms)), point):
            inside = [x for x in grid if all(row.lo <= total(row.terms, x) <= row.hi for row in rows)]
            assert all(total(cut.terms, x) <= cut.bound for x in inside), seed
            made += bool(inside)
    assert made > 50


def cycle_of(successors):
    moving = [vertex for vertex, target in enumerate(successors) if vertex != target]
    cycle = moving[:1]
    while cycle and successors[cycle[-1]] != cycle[0]:
        cycle.append(successors[cycle[-1]])
    return cycle if len(cycle) == len(moving) else None


def keeps(demands, cycle):
    """Vertex 0 has no amount, so no stretch runs round the end of the list."""
    stretches = itertools.groupby(cycle, demands.amounts.__contains__)
    return all(sum(demands.amounts.get(vertex, 0) for vertex in own) <= demands.most for _, own in stretches)


@pytest.mark.parametrize("has_loops", [False, True])
def test_the_cuts_of_a_circuit(has_loops):
    size, rng, made = 6, random.Random(1), 0
    orders = [p for p in itertools.permutations(range(size)) if has_loops or all(i != j for i, j in enumerate(p))]
    arcs = [[Form({2 * (size * i + j): 1} if i != j or has_loops else {}) for j in range(size)] for i in range(size)]
    demands = Demands({vertex: rng.randint(1, 4) for vertex in range(2, size)}, 6)

    def values(successors):
        return [int(successors[i] == j) for i in range(size) for j in range(size)]

    cycles = [(order, cycle_of(order)) for order in orders]
    tours = [values(order) for order, cycle in cycles if cycle is not None and (has_loops or keeps(demands, cycle))]
    prism = [(1, 2, 0, 4, 5, 3), (3, 4, 5, 0, 1, 2)]  # its point breaks only a blossom
    for mixed in [prism, *[rng.sample(orders, rng.randint(1, 3)) for _ in range(60)]]:
        mean = [sum(column) / len(mixed) for column in zip(*map(values, mixed), strict=True)]
        point, tour = Point(mean, [0] * size**2, [1] * size**2), Tour(arcs, [demands])
        tour.forget_closed(point)
        for cut in tour.cuts(point):
            assert all(total(cut.terms, each) <= cut.bound for each in tours)
            made += point.distance(cut) > 0
    assert made > 10
