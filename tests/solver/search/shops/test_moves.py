"""The compiled searches on random descriptions, against a checker and a brute force that know nothing of them."""

import itertools
import random

import pytest

from picatpy.solver.search.strategies.shops.description import Description, Edge, Mode, Operation, Resource, Use
from picatpy.solver.search.strategies.shops.moves.population import Population
from picatpy.solver.search.strategies.shops.moves.shop import Shop
from tests.support.share import share

KINDS = {
    "shop": "TabuSearch",
    "flexible": "TabuSearch",
    "setups": "TabuSearch",
    "deadlines": "TabuSearch",
    "open": "TabuSearch",
    "weights": "ShopAnnealing",
    "prices": "ShopAnnealing",
    "breaks": "ShopAnnealing",
    "project": "ListSearch",
    "modes": "ListSearch",
    "offsets": "ListSearch",
}


def random_description(rng, kind, size, unit=1):
    """The last operation is the end of all work."""
    horizon, is_project = 20 * size * unit, kind in ("project", "modes", "offsets")
    setups = [[rng.randint(0, 4) * unit for _ in range(size)] for _ in range(size)] if kind == "setups" else None
    resources = [
        Resource(rng.randint(3, 5) if is_project else 1, setups) for _ in range(2 * size if kind == "open" else 2)
    ]

    def mode(index):
        length, starts = rng.randint(1, 5) * unit, [(rng.randint(0, 2) * unit, horizon)]
        if is_project:
            lag = unit if kind == "offsets" else 0
            uses = [Use(each, each * lag, length, rng.randint(1, 3), 0) for each in range(2)]
        elif kind == "open":
            uses = [Use(index % 2, 0, length, 1, 0), Use(2 + index // 2, 0, length, 1, 0)]
        else:
            uses = [Use(rng.randrange(2), 0, length, 1, index)]
        if kind == "breaks":
            starts = [(0, rng.randint(0, 3) * unit), (rng.randint(5, 9) * unit, horizon)]
        if kind == "deadlines" and rng.random() < 0.4:
            starts = [(0, rng.randint(2, 2 * size) * unit)]
        return Mode(uses, starts, rng.randint(0, 6) * unit if kind == "prices" else 0)

    ways = 2 if kind in ("flexible", "setups", "prices", "modes") else 1
    weights = [rng.randint(1, 4) if kind == "weights" else 0 for _ in range(size)]
    operations = [
        Operation([mode(index) for _ in range(rng.randint(1, ways))], weights[index]) for index in range(size)
    ]
    operations.append(Operation([Mode([], [(0, 2 * horizon)])], 1))
    pairs = [(a, b) for a, b in itertools.combinations(range(size), 2) if rng.random() < 1 / size and kind != "open"]
    edges = [
        Edge(a, b, [each.uses[0].length for each in operations[a].modes], [0] * len(operations[b].modes))
        for a, b in [*pairs, *[(index, size) for index in range(size)]]
    ]
    return Description(operations, edges, resources)


def keeps_the_rules(description, chosen, starts):
    """For the operations that have starts. Deadlines are left to the caller."""
    operations, edges, resources = description
    modes = {index: operations[index].modes[chosen[index]] for index in starts}
    for index, mode in modes.items():
        if not (any(lo <= starts[index] <= hi for lo, hi in mode.starts) or starts[index] > mode.starts[-1][1]):
            return False
    for a, b, own, other in edges:
        if a in starts and b in starts and starts[a] + own[chosen[a]] + other[chosen[b]] > starts[b]:
            return False
    for number, (limit, setups) in enumerate(resources):
        work = sorted(
            (starts[k] + use.offset, use) for k, mode in modes.items() for use in mode.uses if use[0] == number
        )
        if any(sum(use.need for begin, use in work if begin <= now < begin + use.length) > limit for now, _ in work):
            return False
        if setups and any(s + u.length + setups[u.place][v.place] > t for (s, u), (t, v) in itertools.pairwise(work)):
            return False
    return True


def value_of(description, chosen, starts):
    timed = [(each, each.modes[chosen[k]], starts[k]) for k, each in enumerate(description.operations)]
    is_late = any(start > mode.starts[-1][1] for _, mode, start in timed)
    return is_late, sum(operation.weight * start + mode.cost for operation, mode, start in timed)


def least_cost(description):
    """Some order, with each as early as it can be after the start of the one before, gives the best."""
    size, values = len(description.operations) - 1, []
    for chosen in itertools.product(*[range(len(each.modes)) for each in description.operations]):
        for order in itertools.permutations(range(size)):
            if all(order.index(a) < order.index(b) for a, b, _, _ in description.edges if b < size):
                starts, time = {}, 0
                for index in (*order, size):
                    while not keeps_the_rules(description, chosen, starts | {index: time}):
                        time += 1
                    starts[index] = time
                values.append(value_of(description, chosen, starts))
    return min(values)


def searched(description, work):
    shop = Shop(description)
    population = Population(shop, 1)
    while work > 0:
        work -= population.search(2000)
        found = population.found
        chosen = [found.modes[k] - shop.first_mode[k] for k in range(shop.size)]
        starts = {k: found.starts[k] for k in range(shop.size)}
        assert keeps_the_rules(description, chosen, starts)
        value = value_of(description, chosen, starts)
        assert value == (found.lateness > 0, found.cost)
        found.lateness = 1 << 50  # so that the next one is checked too
        yield value, type(population.improver).__name__


@pytest.mark.parametrize("kind", KINDS)
def test_each_schedule_keeps_the_rules_on_wide_numbers_too(kind):
    for seed, unit in enumerate([1, 10**9 + 7]):
        description = random_description(random.Random(seed), kind, 14, unit)
        assert {name for _, name in searched(description, 30_000)} == {KINDS[kind]}


@pytest.mark.parametrize("kind", KINDS)
def test_it_finds_the_best_of_a_small_problem(kind):
    for seed in range(share(5)):
        description = random_description(random.Random(seed), kind, 4)
        best = least_cost(description)
        assert best[0] or any(value <= best for value, _ in searched(description, 400_000)), seed
