"""Counts HiGHS's false verdicts on small integer programs whose numbers are near some limits.

    python benchmarks/verdicts.py 100000                                # the limits that picatpy trusts
    python benchmarks/verdicts.py 2000 --coefficient 1000000 --row 100000000000

Each program is built round a planted solution, which meets its rows with little or nothing to spare. Where the columns
but one can be enumerated, the exact optimum takes that solution's place. A verdict is false if it is "infeasible", or a
bound above that solution's cost. Half of the programs are given that cost as a cutoff, as they are when another engine
has a solution that is worse by one. HiGHS runs in this process, with picatpy's settings.
"""

import argparse
import random
from collections import Counter
from math import inf, prod

import numpy

from picatpy.solver.engines.mip.highs import Solve
from picatpy.solver.engines.mip.job import cutoff, job_of, whole_bound
from picatpy.solver.engines.mip.messages import Status, Turn
from picatpy.solver.engines.mip.program import Form, LinearProgram
from picatpy.solver.engines.mip.trust import TRUSTED, Limits, trusted_part

MOST_ENUMERATED = 20_000  # assignments
MOST_TURNS = 30  # a few programs with wide equations would take minutes; the bounds that they reach are still judged
TURN = Turn(0.002, True, None)


def near(rng, limit):
    """Most often close to the limit."""
    return max(1, rng.choice([limit - rng.randint(0, 2), rng.randint(limit // 2, limit), int(limit ** rng.random())]))


def reaches(rng, family, limits):
    if family == "ties":
        return [rng.choice([1, 1, 3]) for _ in range(rng.randint(4, 9))]
    if family == "one wide":
        return [*[rng.choice([1, 1, 1, 4]) for _ in range(rng.randint(1, 6))], near(rng, limits.reach)]
    if family == "two wide":
        return [1, near(rng, min(limits.reach, MOST_ENUMERATED // 2 - 1)), near(rng, limits.reach)]
    if family == "switches":
        count = rng.randint(2, 4)
        return [1] * count + [near(rng, min(limits.reach, limits.coefficient)) for _ in range(count)]
    return [near(rng, limits.reach)] * rng.randint(3, 8)


def terms_within(rng, columns, reach, largest, total):
    """Coefficients that nearly tie, or that differ as much as they can, or that are all small."""
    base, style, terms = near(rng, largest), rng.choice(["ties", "ties", "mixed", "mixed", "small"]), {}
    for column in columns:
        tie = base // rng.choice([1, 1, 2, 3]) - rng.randint(0, 2)
        size = {"ties": tie, "mixed": rng.choice([near(rng, largest), rng.randint(1, 9)]), "small": rng.randint(1, 9)}
        most = min(largest, total // len(columns) // reach[column])
        if size[style] > most:
            size[style] = most - rng.randint(0, min(most, 2))
        if size[style] > 0:
            terms[column] = rng.choice([1, 1, -1]) * size[style]
    return terms


def value(terms, point):
    return sum(factor * point[column] for column, factor in terms.items())


def planted(rng, family, limits):
    program, reach = LinearProgram(), reaches(rng, family, limits)
    for each in reach:
        program.add_column(-each if each > MOST_ENUMERATED and rng.random() < 0.2 else 0, each)
    point, columns = [rng.randint(lo, hi) for lo, hi in zip(program.lows, reach, strict=True)], range(len(reach))
    if family == "switches":
        count = len(reach) // 2
        for switch in range(count):
            point[count + switch] = (
                point[switch] * rng.choice([1, 2, point[count + switch]]) % (reach[count + switch] + 1)
            )
            program.add_row(Form({count + switch: 1, switch: -reach[count + switch]}), -inf, 0)
    for _ in range(rng.randint(1, len(reach) + 1 if family == "equations" else 3)):
        chosen = rng.sample(columns, rng.randint(2, 3 if family == "equations" else len(reach)))
        terms = terms_within(rng, chosen, reach, limits.coefficient, limits.row)
        total, spare = value(terms, point), rng.choice([0, 0, 1, 2, rng.randint(0, limits.coefficient)])
        sides = [(total, total), (-inf, total + spare), (total - spare, inf), (total - spare, total + spare)]
        program.add_row(Form(terms), *rng.choices(sides, [3, 3, 3, 1])[0])
    program.cost = Form(terms_within(rng, columns, reach, limits.cost, limits.total_cost))
    return program, point


def optimum(program):
    """By trying all values of every column but the last, whose best value then follows. None if there are too many."""
    *spans, (lo, hi) = zip(program.lows, program.highs, strict=True)
    if prod(b - a + 1 for a, b in spans) > MOST_ENUMERATED:
        return None
    grid = [each.ravel() for each in numpy.meshgrid(*[numpy.arange(a, b + 1, dtype="int64") for a, b in spans])]
    last, zero = len(spans), numpy.zeros_like(grid[0])
    lows, highs, is_open = zero + lo, zero + hi, zero == 0
    for row in program.rows:
        for sign, side in (1, row.hi), (-1, row.lo):
            if abs(side) != inf:
                room, factor = sign * (side - value(row.terms, [*grid, zero])), sign * row.terms.get(last, 0)
                if factor > 0:
                    highs = numpy.minimum(highs, room // factor)
                elif factor < 0:
                    lows = numpy.maximum(lows, -(room // -factor))
                else:
                    is_open &= room >= 0
    costs = zero + value(program.cost.terms, [*grid, lows if program.cost.terms.get(last, 0) > 0 else highs])
    return int(costs[is_open & (lows <= highs)].min())


FAMILIES = "ties", "one wide", "two wide", "switches", "equations"


def outcome(seed, limits):
    rng, family = random.Random(seed), FAMILIES[seed % len(FAMILIES)]
    program, point = planted(rng, family, limits)
    assert len(trusted_part(program, limits).rows) == len(program.rows)
    exact = optimum(program)
    known = value(program.cost.terms, point) if exact is None else exact
    replies = []

    def pause(reply):
        replies.append(reply)
        return TURN if len(replies) < MOST_TURNS else None

    job = job_of(program, cutoff(program, known) if rng.random() < 0.5 else {}, is_relaxed=False)
    last = Solve(job, TURN, pause).finish()
    replies += [last] if last else []
    for reply in replies:  # HiGHS may itself have found a solution that refutes its verdict
        found = [round(each) for each in reply.columns or point]
        if all(row.lo <= value(row.terms, found) <= row.hi for row in program.rows):
            known = min(known, value(program.cost.terms, found))
    if any(reply.status is Status.INFEASIBLE for reply in replies):
        return family, "FALSE infeasible"
    if any(reply.bound is not None and whole_bound(program, reply.bound) > known for reply in replies):
        return family, "FALSE bound"
    if last is None or last.status is not Status.OPTIMAL:
        return family, "no verdict"
    return family, "not refuted" if exact is None else "right" if whole_bound(program, last.bound) == exact else "weak"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("count", type=int)
    parser.add_argument("--first-seed", type=int, default=0)
    for name, limit in TRUSTED._asdict().items():
        parser.add_argument("--" + name.replace("_", "-"), type=int, default=limit)
    arguments = parser.parse_args()
    limits, counts = Limits(*[getattr(arguments, name) for name in Limits._fields]), Counter()
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.count):
        family, result = outcome(seed, limits)
        counts[result] += 1
        if result.startswith("FALSE"):
            print(f"seed {seed}, {family}: {result}", flush=True)
    print(limits, dict(counts))


if __name__ == "__main__":
    main()
