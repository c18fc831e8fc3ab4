"""Random 0/1 programs of three kinds and three sizes, beside CP-SAT and bare HiGHS. It needs PyPI's `ortools`.

usage: python benchmarks/linear/zero_one.py [SECONDS [SEED]]

Each system runs in a process of its own, with two processors and a limit that includes building the model. A cell
has the least cost that was found, and the time if that was proved.
"""

import math
import random
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import NamedTuple


class Program(NamedTuple):
    costs: list
    rows: list  # each is its terms, as pairs of a factor and a column, and its two sides


def facilities(rng, sites, customers):
    """Each customer is served by one open site, within its capacity. The data follow Cornuéjols and others."""
    spots = [(rng.random(), rng.random()) for _ in range(sites + customers)]
    demands, sizes = [rng.randint(5, 35) for _ in range(customers)], [rng.randint(10, 160) for _ in range(sites)]
    sizes = [3 * size * sum(demands) // sum(sizes) for size in sizes]
    costs = [rng.randint(0, 90) + int(105 * math.sqrt(size)) for size in sizes]
    costs += [
        int(10 * need * math.dist(spots[sites + i], site)) for i, need in enumerate(demands) for site in spots[:sites]
    ]
    rows = [([(1, sites * (i + 1) + j) for j in range(sites)], 1, 1) for i in range(customers)]
    for j, size in enumerate(sizes):
        rows.append(([(-size, j), *[(need, sites * (i + 1) + j) for i, need in enumerate(demands)]], None, 0))
    return Program(costs, rows)


def covering(rng, elements, sets):
    rows = [([(1, column) for column in rng.sample(range(sets), sets // 50)], 1, None) for _ in range(elements)]
    return Program([rng.randint(1, 100) for _ in range(sets)], rows)


def knapsack(rng, items, budgets):
    """The data follow Chu and Beasley."""
    weights = [[rng.randint(1, 1000) for _ in range(items)] for _ in range(budgets)]
    costs = [-sum(own) // budgets - rng.randint(0, 500) for own in zip(*weights, strict=True)]
    return Program(costs, [(list(zip(own, range(items), strict=True)), None, sum(own) // 4) for own in weights])


SIZES = {
    facilities: [(15, 50), (30, 100), (50, 200)],
    covering: [(200, 2000), (500, 5000), (1000, 10_000)],
    knapsack: [(100, 5), (250, 10), (500, 30)],
}


def stated(program, model, xs):
    """It gives the cost."""
    for terms, lo, hi in program.rows:
        total = sum(factor * xs[column] for factor, column in terms)
        model.add(total == lo if lo == hi else total <= hi if lo is None else total >= lo)
    return sum(cost * x for cost, x in zip(program.costs, xs, strict=True))


def with_picatpy(program, seconds_left):
    from picatpy.sat import Model

    model = Model(threads=2)
    cost = stated(program, model, [model.bool() for _ in program.costs])
    best = model.minimize(cost, time_limit=seconds_left())
    return best.objective, best.optimal


def with_cpsat(program, seconds_left):
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    model.minimize(stated(program, model, [model.new_bool_var("") for _ in program.costs]))
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, seconds_left()
    status = solver.solve(model)
    return round(solver.objective_value) if status != cp_model.UNKNOWN else None, status == cp_model.OPTIMAL


def with_highs(program, seconds_left):
    import highspy

    highs, count = highspy.Highs(), len(program.costs)
    highs.setOptionValue("output_flag", False)
    highs.addCols(count, program.costs, [0] * count, [1] * count, 0, [], [], [])
    highs.changeColsIntegrality(count, list(range(count)), [highspy.HighsVarType.kInteger] * count)
    for terms, lo, hi in program.rows:
        factors, columns = zip(*terms, strict=True)
        highs.addRow(-math.inf if lo is None else lo, math.inf if hi is None else hi, len(terms), columns, factors)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("time_limit", seconds_left())
    highs.run()
    cost = round(highs.getObjectiveValue()) if highs.getSolution().value_valid else None
    return cost, highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


SYSTEMS = {"picatpy": with_picatpy, "CP-SAT, 8": with_cpsat, "HiGHS": with_highs}


def cell(system, program, limit):
    began = time.monotonic()
    cost, is_proved = system(program, lambda: limit - time.monotonic() + began)
    return f"{cost} in {time.monotonic() - began:.1f}" if is_proved else str(cost)


def main(limit="10", seed="1"):
    print(f"{'':24}", *(f"{name:>16}" for name in SYSTEMS))
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for kind, sizes in SIZES.items():
            for size in sizes:
                program = kind(random.Random(int(seed)), *size)
                cells = [pool.submit(cell, system, program, float(limit)).result() for system in SYSTEMS.values()]
                print(f"{f'{kind.__name__} {size}':24}", *(f"{each:>16}" for each in cells), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
