"""Random shops of kinds that instances.tsv lacks: weighted lateness, open shops, and very large ones.

    python benchmarks/planning/other_shops.py picatpy|cpsat [--limit SECONDS] [--only PATTERN]

The models use only `serialized`, so that any release of picatpy runs them. Each answer is checked.
"""

import argparse
import random
import re
import resource
import time
from collections import defaultdict
from itertools import pairwise

# Its kind, and how many jobs and machines it has.
INSTANCES = [
    ("lateness", 15, 10),
    ("lateness", 30, 10),
    ("open", 10, 10),
    ("open", 20, 20),
    ("makespan", 100, 20),
    ("lateness", 2000, 1),
]


class Shop:
    """Each job visits each machine once. In an open shop it may do so in any order."""

    def __init__(self, kind, jobs, machines):
        rng, self.kind = random.Random(jobs), kind
        self.jobs = [
            [(each, rng.randint(1, 99)) for each in rng.sample(range(machines), machines)] for _ in range(jobs)
        ]
        self.horizon = sum(length for job in self.jobs for _, length in job)
        slack = self.horizon // machines // 2
        self.dues = [sum(length for _, length in job) * 13 // 10 + rng.randint(0, slack) for job in self.jobs]
        self.weights = [rng.choice([1, 2, 2, 2, 4]) for _ in self.jobs]

    def groups(self, starts):
        """The lists of (start, length) that must not overlap."""
        groups = defaultdict(list)
        for number, (job, own) in enumerate(zip(self.jobs, starts, strict=True)):
            for (machine, length), start in zip(job, own, strict=True):
                for key in [machine, ("job", number)] if self.kind == "open" else [machine]:
                    groups[key].append((start, length))
        return groups.values()

    def state(self, integer, add, apart):
        """Through a solver's three functions. It gives the starts and the cost."""
        starts = [[integer(self.horizon) for _ in job] for job in self.jobs]
        for group in self.groups(starts):
            apart(*zip(*group, strict=True))
        span, costs = integer(self.horizon), []
        for job, own, due, weight in zip(self.jobs, starts, self.dues, self.weights, strict=True):
            ends = [start + length for start, (_, length) in zip(own, job, strict=True)]
            for end, later in zip(ends, [span] * len(job) if self.kind == "open" else [*own[1:], span], strict=True):
                add(end <= later)
            if self.kind == "lateness":
                add(ends[-1] - due <= (late := integer(self.horizon)))
                costs.append(weight * late)
        return starts, sum(costs) if costs else span

    def cost(self, starts):
        assert all(a + length <= b for each in self.groups(starts) for (a, length), (b, _) in pairwise(sorted(each)))
        ends = [
            [a + length for a, (_, length) in zip(*pair, strict=True)] for pair in zip(starts, self.jobs, strict=True)
        ]
        if self.kind != "open":
            assert all(
                own[k] <= begins[k + 1] for own, begins in zip(ends, starts, strict=True) for k in range(len(own) - 1)
            )
        if self.kind != "lateness":
            return max(map(max, ends))
        return sum(
            weight * max(own[-1] - due, 0) for own, due, weight in zip(ends, self.dues, self.weights, strict=True)
        )


def with_picatpy(shop, seconds):
    from picatpy.sat import Model, TimeLimitError, serialized

    model = Model(time_limit=seconds)
    starts, cost = shop.state(lambda most: model.int(0, most), model.add, lambda *lists: model.add(serialized(*lists)))
    try:
        best = model.minimize(cost)
    except TimeLimitError:
        return None, False
    return best[starts], best.optimal


def with_cpsat(shop, seconds):
    from ortools.sat.python import cp_model

    def apart(starts, lengths):
        model.add_no_overlap(map(model.new_fixed_size_interval_var, starts, lengths, [""] * len(starts)))

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    starts, cost = shop.state(lambda most: model.new_int_var(0, most, ""), model.add, apart)
    model.minimize(cost)
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 2
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, False
    return [list(map(solver.value, own)) for own in starts], status == cp_model.OPTIMAL


def main():
    systems = {"picatpy": with_picatpy, "cpsat": with_cpsat}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("system", choices=systems)
    parser.add_argument("--limit", type=float, default=9.5)
    parser.add_argument("--only", default="")
    args = parser.parse_args()
    for kind, jobs, machines in INSTANCES:
        if re.search(args.only, name := f"{kind} {jobs}x{machines}"):
            shop, began = Shop(kind, jobs, machines), time.monotonic()
            starts, is_optimal = systems[args.system](shop, args.limit)
            result = "none" if starts is None else f"{shop.cost(starts)}{' proved' * is_optimal}"
            peaks = [
                resource.getrusage(who).ru_maxrss >> 10 for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
            ]
            print(f"{name:20}{result:>16}{time.monotonic() - began:7.1f} s{sum(peaks):7} MiB so far", flush=True)


if __name__ == "__main__":
    main()
