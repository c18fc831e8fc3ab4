"""CPU time and peak memory for building and presolving large Python models (Linux).

    python benchmarks/scale/models.py [--models NAME...] [--forms arrays lists] [VARIABLES...]

Each is built with arrays or with lists, and taken as far as `minimize` takes it before an engine is loaded.
"""

import argparse
import resource
import time
from math import isqrt
from multiprocessing import get_context

import numpy as np

from picatpy.sat import Model
from picatpy.sat.calls import Call
from picatpy.solver.model.branching import Heuristic
from picatpy.solver.model.expression import finished
from picatpy.solver.options import Options

DAYS, SHIFTS = 100, 4
STEPS = 100


def assignment(model, size, with_arrays):
    """Long sums, and few of them."""
    n = isqrt(size)
    costs = np.random.default_rng(0).integers(1, 100, (n, n))
    if with_arrays:
        x = model.bool(shape=(n, n))
        model.add(x.sum(axis=0) == 1, x.sum(axis=1) == 1)
        return (costs * x).sum()
    x = [[model.bool() for _ in range(n)] for _ in range(n)]
    model.add(sum(line) == 1 for line in (*zip(*x, strict=True), *x))
    rows = zip(costs.tolist(), x, strict=True)
    return sum(cost * cell for row in rows for cost, cell in zip(*row, strict=True))


def roster(model, size, with_arrays):
    """Booleans, with a short constraint for every two."""
    people = size // (DAYS * SHIFTS)
    if with_arrays:
        x = model.bool(shape=(people, DAYS, SHIFTS))
        model.add(x.sum(axis=2) <= 1, x.sum(axis=0) >= people // 8, x.sum(axis=(1, 2)) <= 70)
        model.add(~x[:, :-1, -1] | ~x[:, 1:, 0])
        return x.sum()
    x = [[[model.bool() for _ in range(SHIFTS)] for _ in range(DAYS)] for _ in range(people)]
    model.add(sum(day) <= 1 for person in x for day in person)
    model.add(sum(person[d][s] for person in x) >= people // 8 for d in range(DAYS) for s in range(SHIFTS))
    model.add(sum(shift for day in person for shift in day) <= 70 for person in x)
    model.add(~person[d][-1] | ~person[d + 1][0] for person in x for d in range(DAYS - 1))
    return sum(shift for person in x for day in person for shift in day)


def stocks(model, size, with_arrays):
    """Integers, with an equation for every two: what is made and what is kept of each product in each week."""
    products = size // (2 * STEPS)
    demand = np.random.default_rng(0).integers(0, 20, (products, STEPS))
    if with_arrays:
        made, kept = model.int(0, 30, shape=(products, STEPS)), model.int(0, 50, shape=(products, STEPS))
        model.add(kept[:, :-1] + made[:, 1:] - kept[:, 1:] == demand[:, 1:], made.sum(axis=0) <= 12 * products)
        return 3 * made.sum() + kept.sum()
    made, kept = [[[model.int(0, most) for _ in range(STEPS)] for _ in range(products)] for most in (30, 50)]
    for new, stock, wanted in zip(made, kept, demand.tolist(), strict=True):
        model.add(stock[t - 1] + new[t] - stock[t] == wanted[t] for t in range(1, STEPS))
    model.add(sum(week) <= 12 * products for week in zip(*made, strict=True))
    return 3 * sum(map(sum, made)) + sum(map(sum, kept))


MODELS = {build.__name__: build for build in (assignment, roster, stocks)}


def measure(name, size, form):
    times, model = [time.process_time()], Model()
    cost = finished(MODELS[name](model, size, form == "arrays"))
    times.append(time.process_time())
    call = Call(model, Options(), [], [cost])
    query = call.search([], Heuristic()).query()
    times.append(time.process_time())
    problem = query.presolved([], cost, may_drop=True)
    times.append(time.process_time())
    seconds = " | ".join(f"{each:.1f}" for each in np.diff(times))
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"| {name} | {form} | {size:,} | {len(problem.domains):,} | {seconds} | {memory:,.0f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sizes", nargs="*", type=int, default=[100_000, 1_000_000])
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--forms", nargs="+", choices=["arrays", "lists"], default=["arrays"])
    args = parser.parse_args()
    print("| Model | Form | Variables | Left | Building, s | Posting, s | Presolve, s | MiB |")
    print("|---|---|" + "---:|" * 6, flush=True)
    for name in args.models:
        for size in args.sizes:
            for form in args.forms:
                child = get_context("spawn").Process(target=measure, args=(name, size, form))
                child.start()
                child.join()


if __name__ == "__main__":
    main()
