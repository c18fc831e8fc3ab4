"""Random models that are too large for brute force, on which all engines must agree.

python -m tests.support.agreement FIRST_SEED COUNT
"""

import random
import sys

from picatpy import sat
from picatpy.sat import Model

EVERY = {"lcg": 1, "sat": 1, "cp": 4, "mip": 50}  # the slower engines get only one model in so many


def _rule(rng, xs):
    a, b, c, d = rng.sample(xs, 4)
    some, small = rng.sample(xs, rng.randint(3, 5)), rng.randint(1, 4)
    lengths, weights = [rng.randint(0, 4) for _ in some], [rng.randint(-4, 6) for _ in some]
    total = sum(weight * x for weight, x in zip(weights, some, strict=True))
    shapes = [
        lambda: total <= 4 * sum(weights) + small,
        lambda: total == 4 * sum(weights) + small,
        lambda: (a + small <= b) | (b + rng.randint(1, 4) <= a),
        lambda: (a == b) == (c < d),
        lambda: sat.implies(a != small, total >= 4 * sum(weights)),
        lambda: (a - 3) * (b - 2) == c + d - small,
        lambda: rng.choice([a // (b + 1), (a + d) % (small + 1), abs(a - b), sat.cond(a < b, d, small)]) == c,
        lambda: rng.choice([sat.maximum, sat.minimum])([a, b + 1, d]) == c,
        lambda: sat.all_different(some),
        lambda: sat.all_different([x + place for place, x in enumerate(some)]),
        lambda: sat.element(a, [*some, 3, 7], b, base=0),
        lambda: sat.element(a, [rng.randint(0, 9) for _ in range(9)], b),
        lambda: sat.serialized(some, lengths),
        lambda: sat.cumulative(some, [*lengths[:-1], a], [rng.randint(1, 3) for _ in some], rng.choice([3, 4, b])),
        lambda: sat.diffn([[a, b, 3, small], [c, d, small, 4], [some[0], some[1], 2, 2]]),
        lambda: rng.choice([sat.circuit, sat.subcircuit])(some, base=rng.randint(1, 3)),
        lambda: sat.assignment([a - 1, b - 1], [c - 2, d - 2]),
        lambda: sat.table_in([a, b, c], [[rng.randint(0, 9) for _ in range(3)] for _ in range(20)]),
        lambda: sat.count(small, some) == a,
        lambda: sat.lex_lt([a, b], [c, d]),
    ]
    return rng.choice(shapes)()


def outcome(seed, engine):
    """The optimum, and how many values one variable has in solutions."""
    rng, model = random.Random(seed), Model(engine=engine, threads=1)
    xs = [model.int(rng.sample(range(10), 7)) if rng.random() < 0.3 else model.int(0, 9) for _ in range(9)]
    model.add(_rule(rng, xs) for _ in range(rng.randint(3, 6)))
    best = model.minimize(sum(rng.randint(-5, 5) * x for x in xs))
    return best and best.objective, len(list(model.solutions([rng.choice(xs)])))


def disagreement(seed):
    found = {engine: outcome(seed, engine) for engine, every in EVERY.items() if seed % every == 0}
    return None if len(set(found.values())) == 1 else found


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    wrong = 0
    for seed in range(first, first + count):
        if found := disagreement(seed):
            wrong += 1
            print(seed, found, flush=True)
    print(f"{count} models, {wrong} disagreements")
    sys.exit(bool(wrong))
