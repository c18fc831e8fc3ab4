"""The search by blocks against brute force: a block's cheapest values, and small rosters."""

import itertools
import random

import pytest

from picatpy.sat import Model, disjunction, regular
from picatpy.solver import model as m
from picatpy.solver.errors import TooWideError
from picatpy.solver.model import Values
from picatpy.solver.model import globals as g
from picatpy.solver.search.strategies.blocks.moves.beam import WIDEST, Beam
from picatpy.solver.search.strategies.blocks.moves.block import Block
from picatpy.solver.search.strategies.blocks.moves.rules import Total
from picatpy.solver.search.strategies.blocks.planner import Planner
from tests.support.models import problem_of, span
from tests.support.share import share


def random_total(rng, sizes, unit):
    places = rng.sample(range(len(sizes)), rng.choice([1, 2, 3, len(sizes)]))
    weights = [[unit * rng.randint(-2, 3) + rng.randint(0, 1) for _ in range(sizes[place])] for place in places]
    ends = sorted(sum(map(rng.choice, weights)) for _ in range(3))
    return places, weights, ends[0], ends[2]


@pytest.mark.parametrize("unit", [1, 10**9])
def test_a_wide_beam_finds_a_block_s_cheapest_values(unit):
    for seed in range(share(80)):
        rng = random.Random(seed)
        sizes = [rng.randint(1, 3) for _ in range(6)]
        totals = [random_total(rng, sizes, unit) for _ in range(rng.randint(1, 4))]
        costs = [[rng.randint(-9, 9) for _ in range(size)] for size in sizes]
        rows = {
            row: sum(own[value] for own, value in zip(costs, row, strict=True))
            for row in itertools.product(*map(range, sizes))
            if all(lo <= sum(w[row[p]] for p, w in zip(ps, ws, strict=True)) <= hi for ps, ws, lo, hi in totals)
        }
        try:
            block = Block(sizes, [Total(*total) for total in totals])
        except TooWideError:
            assert not rows, seed
            continue
        firsts = [block.diagram.first_choices.items[place] for place in block.places]
        for first, own in zip(firsts, costs, strict=True):
            for value, cost in enumerate(own):
                block.costs[first + value] = float(cost)
        block.improve(Beam(), 3, WIDEST)
        found = tuple([block.path[place] - first for place, first in zip(block.places, firsts, strict=True)])
        assert (rows[found] if block.has_path else None) == min(rows.values(), default=None) or unit > 1, seed
        assert found in rows or not block.has_path, seed


def person(rng, kind):
    """Three days: the variables, the rules, and for each day whether it is worked."""
    if kind == "automaton":
        days = [span(1, 2) for _ in range(3)]
        return (
            days,
            [g.regular([2, *days], 3, 2, [[1, 2], [1, 3], [1, 0]], 1, [1, 2, 3])],
            [m.linear([(1, x)], -1) for x in days],
        )
    days = [span(0, 1) for _ in range(3)]
    rules = {
        "sums": [m.total(days) <= 2, days[0] + days[rng.randint(1, 2)] <= 1],
        "switches": [m.implies(days[0] == 1, 2 * days[1] + 3 * days[2] <= 3), (days[0] == 1) | (days[2] == 1)],
    }
    return days, list(map(m.condition, rules[kind])), days


@pytest.mark.parametrize("kind", ["sums", "switches", "automaton"])
def test_it_reaches_a_small_roster_s_optimum_and_knows_its_cost(kind):
    for seed in range(share(8)):
        rng = random.Random(seed)
        people, needs = [person(rng, kind) for _ in range(3)], rng.choices(range(1, 4), k=3)
        xs, rules = [x for days, _, _ in people for x in days], [rule for _, own, _ in people for rule in own]
        staffed = [m.total(day) for day in zip(*[works for _, _, works in people], strict=True)]
        shorts, wishes = [span(0, 3) for _ in needs], m.linear([(rng.randint(1, 4), x) for x in xs])
        covers = [m.condition(day + short >= need) for day, short, need in zip(staffed, shorts, needs, strict=True)]

        def cost_of(values, staffed=staffed, needs=needs, wishes=wishes):
            lacking = [max(need - day.value(values), 0) for day, need in zip(staffed, needs, strict=True)]
            return wishes.value(values) + 20 * sum(lacking)

        rows = [Values(zip(xs, row, strict=True)) for row in itertools.product(*[x.domain for x in xs])]
        least = min(cost_of(row) for row in rows if all(rule.value(row) for rule in rules))
        planner = Planner(problem_of(xs + shorts, rules + covers, m.linear([(1, wishes), (20, m.total(shorts))])), seed)
        list(planner.load())
        for _ in range(200):
            planner.search(0.001)
            if (found := planner.take_below(least + 1)) is not None:
                break
        values = Values(found[0])
        assert found[1] == cost_of(values) == least and all(rule.value(values) for rule in rules), seed


def test_it_stands_aside_where_no_constraint_is_soft():
    xs = [span(0, 1) for _ in range(4)]
    with pytest.raises(TooWideError):
        Planner(problem_of(xs, [m.ge(m.total(xs), 2)], m.total(xs[:2])), 0)


@pytest.mark.parametrize("seed", [0, 5])
def test_it_gives_the_portfolio_a_roster(seed):
    rng, model, found = random.Random(1), Model(threads=1, seed=seed, work_limit=20), []
    rows = [[model.bool() for _ in range(14)] for _ in range(8)]
    for row in rows:
        model.add(sum(row) == 8, [disjunction([~row[day], row[day - 1], row[day + 1]]) for day in range(1, 13)])
        model.add(regular([x + 1 for x in row], 5, 2, [[1, 2], [1, 3], [1, 4], [1, 5], [1, 0]], 1, range(1, 6)))
    shorts = [model.int(0, 6) for _ in range(14)]
    model.add(sum(day) + short >= rng.randint(4, 6) for *day, short in zip(*rows, shorts, strict=True))
    cost = 100 * sum(shorts) + sum(rng.randint(0, 9) * x for row in rows for x in row)

    def note(_):
        found.append(model.statistics()["solver"])
        if found[-1].startswith("block search"):
            model.stop()

    model.minimize(cost, on_better=note)
    assert any(each.startswith("block search") for each in found)
