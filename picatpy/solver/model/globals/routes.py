"""Routes for several vehicles, the costs of their arcs, and dimensions such as a load or a time.

All are stated on *successors*. With n stops, successor i is what follows stop i, and is i itself if the stop is left
out. Number n + k is vehicle k's depot: successor n + k is its first stop, and its last stop points back to n + k.

An engine sees one cycle, in which each vehicle's return leads to the next one's start. A constraint on all the arcs
has a few arguments for each stop, and keeps its numbers in a matrix, so a large fleet makes a small model.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import Constraint, Domain, Expr, Term
from picatpy.solver.model.expression import expressions, integer, listed
from picatpy.solver.model.globals.base import Global, domain_of, means
from picatpy.solver.model.globals.circuits import OneCycle, subcircuit
from picatpy.solver.model.globals.tables import Element, element
from picatpy.solver.monitor import within_limits

Matrix = list[list[int]]
_Item = TypeVar("_Item")


class AlongArcs(Global):
    """Its first arguments are the successors, and it has a number in `rows` for the arc between any two vertices."""

    __slots__ = ("base", "rows")
    is_checked_while_open = True

    def __init__(self, args: tuple[Expr, ...], rows: Matrix, base: int) -> None:
        super().__init__(args)
        self.rows, self.base = rows, base

    @property
    def successors(self) -> tuple[Expr, ...]:
        return self.args[: len(self.rows)]

    @property
    def vertices(self) -> Domain:
        return Domain.span(self.base, self.base + len(self.rows) - 1)


class ArcCosts(AlongArcs):
    """Each vertex's leg is the number of the arc to its successor."""

    __slots__ = ()

    @property
    def legs(self) -> tuple[Expr, ...]:
        return self.args[len(self.rows) :]

    def holds(self, values: list[int]) -> bool:
        size, base = len(self.rows), self.base
        return all(
            0 <= values[i] - base < size and row[values[i] - base] == values[size + i]
            for i, row in enumerate(self.rows)
        )

    def decomposition(self) -> Constraint:
        parts = within_limits(zip(self.successors, self.rows, self.legs, strict=True))
        return m.conjunction([element(successor, row, leg, self.base) for successor, row, leg in parts])


class Carried(AlongArcs):
    """Along each chosen arc, the arrival is the departure plus the arc's number, plus at most the `slack`.

    That does not apply to one of the first `stops` vertices if it points to itself. A slack of None has no limit.
    """

    __slots__ = ("slack", "stops")

    def __init__(self, args: tuple[Expr, ...], rows: Matrix, base: int, stops: int, slack: int | None) -> None:
        super().__init__(args, rows, base)
        self.stops, self.slack = stops, slack

    @property
    def departures(self) -> tuple[Expr, ...]:
        return self.args[len(self.rows) : 2 * len(self.rows)]

    @property
    def arrivals(self) -> tuple[Expr, ...]:
        return self.args[2 * len(self.rows) :]

    def holds(self, values: list[int]) -> bool:
        size = len(self.rows)
        for i, row in enumerate(self.rows):
            j = values[i] - self.base
            if not 0 <= j < size:
                return False
            wait = values[2 * size + j] - values[size + i] - row[j]
            if not (i == j < self.stops or _is_within(wait, self.slack)):
                return False
        return True

    def decomposition(self) -> Constraint:
        rules, arrivals, base = [m.member(x, self.vertices) for x in self.successors], self.arrivals, self.base
        for i, (successor, departure) in within_limits(enumerate(zip(self.successors, self.departures, strict=True))):
            for target in domain_of(successor) & self.vertices:
                if not i == target - base < self.stops:
                    rise, least = m.subtract(arrivals[target - base], departure), self.rows[i][target - base]
                    most = None if self.slack is None else least + self.slack
                    rule = m.ge(rise, least) if most is None else m.member(rise, Domain.span(least, most))
                    rules.append(m.implies(m.eq(successor, target), rule))
        return m.conjunction(rules)


def arc_count(wholes: Iterable[Global]) -> int:
    """How many arcs an engine must spell out for these, in circuits and in look-ups by a successor."""
    count = 0
    for whole in wholes:
        if isinstance(whole, AlongArcs | OneCycle):
            count += len(whole.rows if isinstance(whole, AlongArcs) else whole.args) ** 2
        elif isinstance(whole, Element):
            count += len(whole.places)
    return count


def _is_within(wait: int, slack: int | None) -> bool:
    return wait >= 0 and (slack is None or wait <= slack)


def route_lists(successors: Sequence[int], stops: int, base: int = 1) -> list[list[int]] | None:
    """Each vehicle's stops in their order, or None if a route does not lead back to its own depot."""
    found: list[list[int]] = []
    for depot in range(base + stops, base + len(successors)):
        route, vertex = list[int](), successors[depot - base]
        while base <= vertex < base + stops and len(route) < stops:
            route.append(vertex)
            vertex = successors[vertex - base]
        if vertex != depot:
            return None
        found.append(route)
    return found


def _are_routes(successors: list[int], vehicles: list[int], optional: list[int], base: int) -> bool:
    lists = route_lists(successors, len(vehicles), base)
    served = {stop: vehicle for vehicle, route in enumerate(lists or [], base) for stop in route}
    return lists is not None and all(
        vehicle == served[stop]
        if stop in served
        else stop in optional and successors[stop - base] == stop and vehicle == base - 1
        for stop, vehicle in enumerate(vehicles, base)
    )


def _in_one_cycle(items: Sequence[_Item], stops: int) -> list[_Item]:
    """What belongs to each vehicle's start moves to the vertex at which the vehicle before it returns."""
    return [*items[:stops], *items[stops + 1 :], items[stops]]


@means(_are_routes)
def routes(
    successors: Iterable[Term], vehicles: Iterable[Term], optional: Iterable[int] = (), base: int = 1
) -> Constraint:
    """Each stop is on the route of its vehicle. An optional one may be left out: its vehicle is then `base - 1`."""
    xs, served_by = expressions(successors), expressions(vehicles)
    stops, count = len(served_by), len(xs) - len(served_by)
    if count < 1:
        raise ModelError(f"routes need a successor for each of the {stops} stops and each vehicle, not {len(xs)}")
    numbers, skippable = range(base, base + stops), {integer(stop, "the number of a stop") for stop in listed(optional)}
    if strangers := skippable.difference(numbers):
        raise ModelError(f"{min(strangers)} cannot be optional: the stops are {base} to {base + stops - 1}")
    cycle, visits = _in_one_cycle(xs, stops), Domain.span(base, base + stops - 1)
    rules = [m.member(xs[k], visits | Domain.of([base + k])) for k in range(stops, len(xs))]
    for stop, successor, vehicle in zip(numbers, xs, served_by, strict=False):
        rules.append(m.member(vehicle, Domain.span(base - (stop in skippable), base + count - 1)))
        rules.append(m.iff(m.eq(successor, stop), m.lt(vehicle, base)) if stop in skippable else m.ne(successor, stop))
    rules.append(subcircuit(cycle, base))
    if count > 1:
        own = [*served_by, *expressions(range(base, base + count))]
        rules.append(Carried((*cycle, *_in_one_cycle(own, stops), *own), [[0] * len(xs)] * len(xs), base, stops, 0))
    elif stops:  # the one depot must be in the cycle, if anything is
        idle = [m.eq(successor, stop) for stop, successor in zip(numbers, xs, strict=False)]
        rules.append(m.implies(m.eq(xs[-1], base + stops), m.conjunction(idle)))
    return m.conjunction(rules)


def integer_row(items: Iterable[Any], what: str) -> list[int]:
    row = listed(items)
    return row if set(map(type, row)) <= {int} else [integer(item, f"an integer in {what}") for item in row]


def square_matrix(items: Iterable[Iterable[Any]], what: str) -> Matrix:
    rows = [integer_row(row, what) for row in listed(items)]
    for row in rows:
        if len(row) != len(rows):
            raise ModelError(f"{what} must be square, but there are {len(rows)} rows and one of length {len(row)}")
    return rows


def _for_each_depot(rows: Matrix, stops: int, size: int, what: str) -> Matrix:
    """A row and a column for each vertex. Staying where one is counts for nothing."""
    if len(rows) not in (stops + 1, size):
        raise ModelError(f"{what} are for {len(rows)} places, not for {stops} stops and one depot or each vehicle's")
    more = size - len(rows)
    rows = [row + row[-1:] * more for row in rows + rows[-1:] * more]
    for vertex, row in enumerate(rows):
        row[vertex] = 0
    return rows


def _arcs(successors: list[int], table: list[Any], base: int) -> Iterator[tuple[int, int, int]]:
    """Each chosen arc, with its number."""
    for i, target in enumerate(successors):
        j, row = target - base, table[min(i, len(table) - 1)]
        yield i, j, 0 if i == j else row[min(j, len(row) - 1)] if isinstance(row, list) else row


def _are_vertices(successors: list[int], base: int) -> bool:
    return all(0 <= target - base < len(successors) for target in successors)


def _are_costs(successors: list[int], stops: int, costs: Matrix, legs: list[int], base: int) -> bool:
    return _are_vertices(successors, base) and legs == [cost for _, _, cost in _arcs(successors, costs, base)]


@means(_are_costs)
def route_costs(
    successors: Iterable[Term], stops: int, costs: Iterable[Iterable[int]], legs: Iterable[Term], base: int = 1
) -> Constraint:
    """Each leg is the cost of the arc to that successor. The matrix has the stops, then one depot or each vehicle's."""
    xs, results = expressions(successors), expressions(legs)
    if len(results) != len(xs) or not 0 <= stops < len(xs):
        raise ModelError(f"the costs need a successor and a leg for each of the {stops} stops and each vehicle")
    rows = _for_each_depot(square_matrix(costs, "the costs"), stops, len(xs), "the costs")
    return ArcCosts((*_in_one_cycle(xs, stops), *_in_one_cycle(results, stops)), _in_one_cycle(rows, stops), base)


def transit_matrix(transits: Iterable[Any]) -> Matrix:
    """An amount for each place is the transit of every arc that leaves it."""
    items = listed(transits)
    if any(isinstance(item, Iterable) for item in items):
        return square_matrix(items, "the transits")
    return [[amount] * len(items) for amount in integer_row(items, "the transits")]


def _is_dimension(
    successors: list[int], transits: list[Any], cumuls: list[int], ends: list[int], slack: int | None, base: int
) -> bool:
    stops = len(successors) - len(ends)
    arrivals = cumuls[:stops] + ends
    return _are_vertices(successors, base) and all(
        i == j < stops or _is_within(arrivals[j] - cumuls[i] - transit, slack)
        for i, j, transit in _arcs(successors, transits, base)
    )


@means(_is_dimension)
def route_dimension(
    successors: Iterable[Term],
    transits: Iterable[Any],
    cumuls: Iterable[Term],
    ends: Iterable[Term],
    slack: int | None = 0,
    base: int = 1,
) -> Constraint:
    """Each arc adds its transit to a value, and at most the slack more.

    The cumuls are the value on arrival at each stop, and then at each vehicle's start. The ends are those on return.
    """
    xs, values, returns = expressions(successors), expressions(cumuls), expressions(ends)
    stops = len(xs) - len(returns)
    if len(values) != len(xs) or not 0 <= stops < len(xs):
        raise ModelError("a dimension needs as many cumuls as there are successors, and an end for each vehicle")
    if slack is not None and (slack := integer(slack, "an integer slack")) < 0:
        raise ModelError(f"the slack cannot be negative, as {slack} is")
    rows = _in_one_cycle(_for_each_depot(transit_matrix(transits), stops, len(xs), "the transits"), stops)
    args = (*_in_one_cycle(xs, stops), *_in_one_cycle(values, stops), *values[:stops], *returns)
    return Carried(args, rows, base, stops, slack)
