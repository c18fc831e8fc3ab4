"""Routes, their costs and their dimensions, held to their meanings on every engine."""

import itertools
import random

import pytest

from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model.globals import routes as r
from picatpy.solver.model.globals import tables
from picatpy.solver.model.globals.base import MEANINGS
from picatpy.solver.options import Options
from tests.support.brute import assignments, solved
from tests.support.globals import evaluated
from tests.support.share import share


class Draw:
    def __init__(self, seed, unit):
        self.rng, self.unit, self.variables, self.space = random.Random(seed), unit, [], 1
        self.most = 300 if seed % 4 else 12  # under a switch, each assignment is a solution with the switch off
        self.stops, self.count = self.rng.choice([(0, 1), (1, 1), (1, 2), (2, 1), (2, 2), (2, 2), (3, 1), (1, 3)])
        self.size, self.base = self.stops + self.count, self.rng.randint(0, 1)
        stops = self.rng.sample(range(self.stops), self.rng.randint(self.stops // 2, self.stops))
        self.served = {stop: self.rng.randrange(self.count) for stop in stops}
        self.planted = list(range(self.size))
        for stop, vehicle in self.served.items():
            self.planted[stop], self.planted[self.stops + vehicle] = self.planted[self.stops + vehicle], stop
        self.successors = [self.near(self.base + target, self.size) for target in self.planted]

    def near(self, value, spread=2):
        """A term that can have the value: a variable while brute force can afford one."""
        values = {value, *[value + self.rng.randint(-spread, spread) for _ in range(2)]}
        if len(values) == 1 or self.space * len(values) > self.most or self.rng.random() < 0.15:
            return value
        self.space *= len(values)
        self.variables.append(m.Var(m.Domain.of(values)))
        return self.variables[-1]

    def matrix(self):
        side = self.rng.choice([self.stops + 1, self.size])
        return [[self.unit * self.rng.randint(-1, 2) for _ in range(side)] for _ in range(side)]

    def number(self, table, source):
        row, target = table[min(source, len(table) - 1)], self.planted[source]
        return 0 if target == source else row[min(target, len(row) - 1)] if isinstance(row, list) else row


def routes(draw):
    vehicles = [draw.near(draw.base + draw.served.get(stop, -1), 1) for stop in range(draw.stops)]
    optional = [draw.base + stop for stop in range(draw.stops) if draw.rng.random() < 0.7]
    return r.routes, (draw.successors, vehicles, optional, draw.base)


def route_costs(draw):
    costs = draw.matrix()
    legs = [draw.near(draw.number(costs, source)) for source in range(draw.size)]
    return r.route_costs, (draw.successors, draw.stops, costs, legs, draw.base)


def route_dimension(draw):
    transits, slack = draw.rng.choice([draw.matrix(), draw.matrix()[0]]), draw.rng.choice([0, 1, None])
    values, ends = [0] * draw.size, []
    for depot in range(draw.stops, draw.size):
        place = depot
        while draw.planted[place] != depot:
            values[draw.planted[place]], place = values[place] + draw.number(transits, place), draw.planted[place]
        ends.append(draw.near(values[place] + draw.number(transits, place)))
    return r.route_dimension, (draw.successors, transits, list(map(draw.near, values)), ends, slack, draw.base)


@pytest.mark.parametrize("kind", [routes, route_costs, route_dimension])
@pytest.mark.parametrize(("engine", "seeds"), [("cp", share(60)), ("lcg", share(60)), ("sat", share(30)), ("mip", 3)])
def test_each_has_the_solutions_of_its_meaning(kind, engine, seeds):
    found = 0
    for seed in range(1, 1 + seeds):
        draw = Draw(seed, 10**9 if seed % 3 == 2 and engine != "mip" else 1)
        builder, arguments = kind(draw)
        rows = assignments(draw.variables)
        expected = [row for row, values in rows if MEANINGS[builder](*evaluated(arguments, values))]
        options = Options(threads=1, engine=engine)
        assert sorted(solved([builder(*arguments)], draw.variables, options, propagate=seed % 4 > 0)) == expected, seed
        found += len(expected)
    assert found >= seeds // 2


@pytest.mark.parametrize("kind", [route_costs, route_dimension])
def test_costs_and_dimensions_can_be_negated(kind):
    for seed in range(0, 48, 4):
        draw = Draw(seed, 1)
        builder, arguments = kind(draw)
        rows = assignments(draw.variables)
        expected = [row for row, values in rows if not MEANINGS[builder](*evaluated(arguments, values))]
        assert sorted(solved([m.negation(builder(*arguments))], draw.variables, Options(threads=1))) == expected


@pytest.mark.parametrize(("stops", "count", "expected"), [(3, 1, 6), (3, 2, 24), (2, 3, 12)])
def test_the_ways_to_share_stops_among_vehicles_are_all_found(stops, count, expected):
    xs = [m.Var(m.Domain.span(0, 9)) for _ in range(2 * stops + count)]
    assert len(solved([r.routes(xs[stops:], xs[:stops])], xs, Options(threads=1, engine="lcg"))) == expected


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: r.routes([1], [1]), "a successor for each of the 1 stops and each vehicle"),
        (lambda: r.routes([2, 1], [1], [2]), "2 cannot be optional"),
        (lambda: r.route_costs([2, 1], 1, [[0, 1]], [1, 1]), "must be square"),
        (lambda: r.route_costs([2, 1], 1, [[0]], [1, 1]), "for 1 places"),
        (lambda: r.route_costs([2, 1], 1, [[0, 1.5], [1, 0]], [1, 1]), "an integer in the costs, not 1.5"),
        (lambda: r.route_dimension([2, 1], [1, 0], [0, 0], []), "an end for each vehicle"),
        (lambda: r.route_dimension([2, 1], [1, 0], [0, 0], [1], -1), "cannot be negative"),
    ],
)
def test_bad_arguments_are_named(build, message):
    with pytest.raises(ModelError, match=message):
        build()


def test_a_look_up_keeps_only_the_numbers_that_its_index_can_reach():
    index, result = m.Var(m.Domain.span(0, 2)), m.Var(m.Domain.span(0, 99))
    grid = [[10 * i + j for j in range(3)] for i in range(3)]
    cases = [
        (tables.element(index + 3, list(itertools.chain(*grid)), result, 0), [10, 11, 12]),
        (tables.matrix_element(grid, 1, index, result, 0), [10, 11, 12]),
        (tables.matrix_element(grid, index, 2, result, 0), [2, 12, 22]),
    ]
    for constraint, numbers in cases:
        assert len(constraint.places) == 3
        assert sorted(solved([constraint], [index, result], Options(threads=1))) == list(enumerate(numbers))
