"""Each comb that is found against every tour."""

import itertools
import random

from picatpy.solver.engines.lcg.lp.cuts.combs import broken_combs
from tests.support.share import share


def graph_of(edges):
    graph = {}
    for (i, j), value in edges:
        graph.setdefault(i, {})[j] = graph.setdefault(j, {})[i] = graph.get(i, {}).get(j, 0) + value
    return graph


def within(comb, edges):
    return sum(value for (i, j), value in edges for part in (comb.handle, *comb.teeth) if i in part and j in part)


def tour_of(order):
    return [(edge, 1) for edge in itertools.pairwise([*order, order[0]])]


def prism(rng, size):
    """Two triangles of halves, joined by three whole paths: no subtour is broken, and no mix of tours gives it."""
    names = rng.sample(range(size), size)
    paths = [[names[place], names[place + 3]] for place in range(3)]
    for name in names[6:]:
        rng.choice(paths).insert(1, name)
    halves = [(edge, 0.5) for end in (0, -1) for edge, _ in tour_of([path[end] for path in paths])]
    return halves + [(edge, 1) for path in paths for edge in itertools.pairwise(path)]


def test_the_point_breaks_it_and_no_tour_does():
    for seed in range(share(24)):
        rng, size = random.Random(seed), 6 + seed % 3
        part = 0.1 * (seed % 2)
        edges = [(edge, (1 - part) * value) for edge, value in prism(rng, size)]
        edges += [(edge, part) for edge, _ in tour_of(rng.sample(range(size), size)) if part]
        combs = broken_combs(graph_of(edges))
        assert combs or part
        for comb in combs:
            assert within(comb, edges) > comb.most_arcs
            orders = itertools.permutations(range(1, size))
            assert max(within(comb, tour_of([0, *order])) for order in orders) <= comb.most_arcs
