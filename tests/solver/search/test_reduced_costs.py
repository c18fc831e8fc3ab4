"""The small simplex method against the vertices of its dual, and the search that it guides against brute force."""

import random
from itertools import product

import pytest

from picatpy.solver import model as m
from picatpy.solver.engines.base import Setup
from picatpy.solver.flat.model import flatten
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search.sharing.context import Context
from picatpy.solver.search.sharing.shared_bounds import SharedBounds
from picatpy.solver.search.sharing.simplex import Row, row_prices
from picatpy.solver.search.strategies.reduced_costs import ReducedCostSearch


def random_program(rng, size, scale=1):
    xs = [m.Var(m.Domain.span(lo := rng.randint(-2, 0), lo + rng.choice([1, 1, 3]))) for _ in range(size)]

    def terms():
        return {x: rng.randint(-9, 9) * scale + 1 + rng.randint(0, scale) or 1 for x in xs}

    rows = [Row(terms(), rng.randint(-9, 9) * scale, rng.random() < 0.2) for _ in range(rng.randint(1, 3))]
    return xs, Row(terms(), 3, False), rows


def test_no_prices_nearby_give_a_higher_bound():
    """The bound is concave in the prices, so those are the best."""
    rng, enough = random.Random(0), 1000
    for _ in range(150):
        xs, goal, rows = random_program(rng, 8)
        boxes = {x: (x.domain.lo, x.domain.hi) for x in xs}

        def bound(prices, goal=goal, rows=rows, boxes=boxes):
            weighed = list(zip([1, *prices], [goal, *rows], strict=True))
            costs = {x: sum(price * row.terms[x] for price, row in weighed) for x in boxes}
            return sum(p * row.constant for p, row in weighed) + sum(c * boxes[x][c < 0] for x, c in costs.items())

        prices = row_prices(goal, rows, boxes, enough)
        for _ in range(10):
            moved = [price + rng.uniform(-0.05, 0.05) for price in prices]
            moved = [price if row.equal else max(price, 0) for price, row in zip(moved, rows, strict=True)]
            assert bound(prices) > enough or bound(moved) <= bound(prices) + 1e-6


@pytest.mark.parametrize("scale", [1, 1000, 10**10])
def test_the_search_finds_the_optimum(scale):
    rng, settled = random.Random(scale), 0
    for _ in range(40):
        xs, goal, rows = random_program(rng, 6, scale)
        cost, *sums = (m.linear([(a, x) for x, a in row.terms.items()], row.constant) for row in (goal, *rows))
        constraints = [(m.eq if row.equal else m.le)(total, 0) for row, total in zip(rows, sums, strict=True)]
        constraints.append(m.ne(xs[0], xs[1]))
        problem = flatten({x: x.domain for x in xs}, [(each, None) for each in constraints], cost)
        least, most = problem.cost_range()
        bounds = SharedBounds(least, most + 1)
        search = ReducedCostSearch(Context(Setup(problem, Options(), Monitor()), bounds))
        while search.is_ready() and search.take_turn():
            pass
        points = [m.Values(zip(xs, row, strict=True)) for row in product(*[x.domain for x in xs])]
        costs = [cost.value(point) for point in points if all(each.value(point) for each in constraints)]
        assert bounds.lower <= min(costs, default=most + 1) <= bounds.upper
        settled += bounds.is_settled
    assert settled > 20
