"""The Pareto front of a knapsack with two kinds of profit, beside CP-SAT. It needs PyPI's `ortools`.

usage: python benchmarks/steering/front.py [BUDGETS [SEED...]]

There are 60 items, and each of the budgets, three by default, allows half of their weight. The profits are somewhat
opposed, which makes the front long. CP-SAT has no call for a front, so it gets the loop that its users write, with one
worker and with eight. `loop` is the same loop on picatpy.
"""

import random
import sys
import time
from functools import partial

from ortools.sat.python import cp_model

from picatpy.sat import Model

ITEMS = 60


def dot(factors, xs):
    return sum(factor * x for factor, x in zip(factors, xs, strict=True))


def knapsack(m, new_bool, weights, profits):
    xs = [new_bool() for _ in range(ITEMS)]
    for row in weights:
        m.add(dot(row, xs) <= sum(row) // 2)
    return [dot(row, xs) for row in profits]


def by_pareto(weights, profits):
    m = Model()
    first, second = knapsack(m, m.bool, weights, profits)
    return [tuple(point[first, second]) for point in m.pareto(-first, -second)]


def by_loop(weights, profits):
    m, points = Model(), []
    first, second = knapsack(m, m.bool, weights, profits)
    while best := m.maximize((sum(profits[1]) + 1) * first + second):
        points.append(tuple(best[first, second]))
        m.add(second > best[second])
    return points


def by_cpsat(workers, weights, profits):
    m, solver, points = cp_model.CpModel(), cp_model.CpSolver(), []
    first, second = knapsack(m, partial(m.new_bool_var, ""), weights, profits)
    m.maximize((sum(profits[1]) + 1) * first + second)
    solver.parameters.num_workers = workers
    while solver.solve(m) == cp_model.OPTIMAL:
        points.append((solver.value(first), solver.value(second)))
        m.add(second > points[-1][1])
    return points


WAYS = {"pareto": by_pareto, "loop": by_loop, "CP-SAT, 1": partial(by_cpsat, 1), "CP-SAT, 8": partial(by_cpsat, 8)}


def main(budgets="3", *seeds):
    for seed in seeds or ["1", "2", "3"]:
        rng, fronts, times = random.Random(int(seed)), [], []
        rows = [[rng.randint(10, 100) for _ in range(ITEMS)] for _ in range(int(budgets) + 2)]
        rows[-1] = [(2 * own + 110 - other) // 3 for own, other in zip(rows[-1], rows[-2], strict=True)]
        for name, way in WAYS.items():
            began = time.perf_counter()
            fronts.append(way(rows[:-2], rows[-2:]))
            times.append(f"{name}: {time.perf_counter() - began:.2f} s")
        assert all(front == fronts[0] for front in fronts), "the fronts differ"
        print(f"seed {seed}, {len(fronts[0])} points", *times, sep=" | ", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
