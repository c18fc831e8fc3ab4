"""Schedules and tours."""

from itertools import combinations, permutations

from tests.support.planted.linear import split
from tests.support.planted.plan import listed, weighted


def best_starts(releases, lengths, fees):
    """For jobs on one machine, each with a fee for every unit of time until it starts."""
    schedules = []
    for order in permutations(range(len(releases))):
        starts, now = [0] * len(order), min(releases)
        for job in order:
            starts[job] = max(now, releases[job])
            now = starts[job] + lengths[job]
        schedules.append((sum(fee * start for fee, start in zip(fees, starts, strict=True)), starts))
    return min(schedules)[1]


def keep_apart(plan, starts, lengths, big_m):
    """No two jobs overlap: by a big M, or by a disjunction if that is None."""
    for (a, a_length), (b, b_length) in combinations(zip(starts, lengths, strict=True), 2):
        if big_m is None:
            plan.rules.append(f"({a} + {a_length} <= {b}) | ({b} + {b_length} <= {a})")
        else:
            first = plan.bool(plan.planted[a] < plan.planted[b])
            plan.rules.append(f"{a} + {a_length} <= {b} + {big_m}*(1 - {first})")
            plan.rules.append(f"{b} + {b_length} <= {a} + {big_m}*{first}")


def machine(rng, plan, numbers):
    """Jobs that are kept apart in pairs."""
    count, unit, origin = rng.randint(3, 4), numbers.unit(), numbers.offset()
    lengths = [rng.randint(unit, 5 * unit) for _ in range(count)]
    releases, fees = [origin + rng.randint(0, 5 * unit) for _ in lengths], [numbers.weight() for _ in lengths]
    horizon = max(releases) + sum(lengths)
    best = best_starts(releases, lengths, fees)
    starts = [plan.int(release, horizon, start) for release, start in zip(releases, best, strict=True)]
    spelling = rng.choice(["big M", "big M", "disjunction", "disjunction", "global"])
    if spelling == "global":
        plan.rules.append(f"serialized({listed(starts)}, {lengths})")
    else:
        keep_apart(plan, starts, lengths, numbers.big_m(horizon - origin + 5 * unit) if spelling == "big M" else None)
    plan.cost = weighted(fees, starts)


def resource(rng, plan, numbers):
    """The tasks tile a rectangle of time and capacity, so none of their schedules ends sooner."""
    span, limit, origin = rng.randint(4, 7) * numbers.unit(), 3 + numbers.weight(), numbers.offset()
    starts, lengths, needs = [], [], []
    end = plan.int(origin, origin + 2 * span, origin + span)
    for need in split(rng, limit, rng.randint(2, 3)):
        now = origin
        for length in split(rng, span, rng.randint(1, 2)):
            starts.append(plan.int(origin, origin + 2 * span, now))
            lengths.append(plan.int(length, length + 2, length) if rng.random() < 0.2 else length)
            needs.append(plan.int(need, need + 2, need) if rng.random() < 0.2 else need)
            plan.rules.append(f"{starts[-1]} + {lengths[-1]} <= {end}")
            now += length
    capacity = plan.int(limit - 2, limit, limit) if rng.random() < 0.3 else limit
    plan.rules.append(f"cumulative({listed(starts)}, {listed(lengths)}, {listed(needs)}, {capacity})")
    plan.cost = f"{numbers.weight()}*{end}"


def tour(rng, plan, numbers, stops=(4, 6)):
    """Every tour pays each stop's tolls for leaving and arriving. Only the planted one is sure to pay no more."""
    count, base = rng.randint(*stops), numbers.offset() or 1
    order = rng.sample(range(count), count)
    following = dict(zip(order, order[1:] + order[:1], strict=True))
    targets = [plan.int(base, base + count - 1, base + following[stop]) for stop in range(count)]
    plan.rules.append(f"circuit({listed(targets)}, base={base})")
    arriving, legs = [numbers.weight() for _ in targets], []
    for stop, target in enumerate(targets):
        leaving = numbers.weight()
        row = [leaving + toll + (to != following[stop]) * numbers.slack() for to, toll in enumerate(arriving)]
        legs.append(plan.int(min(row), max(row), row[following[stop]]))
        plan.rules.append(f"element({target} - {base - 1}, {row}, {legs[-1]})")
    plan.cost = " + ".join(legs)
