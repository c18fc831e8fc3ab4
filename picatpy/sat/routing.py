"""Vehicles that visit places, in the terms of OR-Tools' routing library."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from picatpy.sat.solution import Solution
from picatpy.sat.statement import Statement
from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import Constraint, Expr, Var
from picatpy.solver.model.expression import integer, listed
from picatpy.solver.model.globals import routes as r
from picatpy.solver.model.globals.base import records
from picatpy.solver.model.globals.tables import element


@dataclass(frozen=True, eq=False)
class Dimension:
    """Its value on arrival at each place, and for each vehicle as it sets out and as it returns."""

    cumul: list[Var]
    start: list[Var]
    end: list[Var]


class Routing:
    """Adds routes to a model: each vehicle leaves its depot, visits some of the other places, and returns.

    `costs[a][b]` is the cost of going from place a to place b. A stop that has a penalty may be left out at that cost,
    and a vehicle that is used costs its fixed cost. The depot and the fixed cost may be lists, by vehicle.

    For each place, `vehicle` is the one that serves it, or -1, and `active` says whether one does. `next` is the place
    after it: itself if it is left out, and `len(costs) + k` if vehicle k then returns. For each vehicle, `first` is
    what follows its depot, and `used` says whether that is a stop. `cost` is the sum of all the costs and penalties.
    """

    def __init__(
        self,
        model: Statement,
        costs: Iterable[Iterable[int]],
        vehicles: int = 1,
        depot: int | Iterable[int] = 0,
        *,
        penalties: Mapping[int, int] | None = None,
        fixed_cost: int | Iterable[int] = 0,
    ) -> None:
        if not isinstance(model, Statement):
            raise ModelError(f"Routing needs a Model first, not a {type(model).__name__}")
        matrix, self._count = r.square_matrix(costs, "the costs"), integer(vehicles, "the number of vehicles")
        if self._count < 1:
            raise ModelError(f"there must be at least one vehicle, not {vehicles}")
        self._model, self._size = model, len(matrix)
        self._depots = [self._place(each) for each in self._per_vehicle(depot, "the depots")]
        if not isinstance(penalties, Mapping | None):
            raise ModelError(f"the penalties must be a dict from stops to costs, not a {type(penalties).__name__}")
        prices = {self._stop(stop): integer(price, "an integer penalty") for stop, price in (penalties or {}).items()}
        fees, rows = self._per_vehicle(fixed_cost, "the fixed costs"), self._with_depots(matrix)

        size, count = self._size, self._count
        self.next = [self._at_place(i, i, 0, size + count - 1, "next") for i in range(size)]
        self.first = [model.int(0, size + k, name=f"first[{k}]") for k in range(count)]
        self.vehicle = [self._at_place(i, -1, -(i in prices), count - 1, "vehicle") for i in range(size)]
        self.active: list[Constraint] = [m.ne(successor, i) for i, successor in enumerate(self.next)]
        self.used: list[Constraint] = [m.ne(successor, size + k) for k, successor in enumerate(self.first)]
        legs = [model.int(min(0, min(row)), max(0, max(row)), name=f"leg[{i}]") for i, row in enumerate(rows)]
        model.add(r.routes(self._successors, self.vehicle, [*prices, *self._depots], base=0), label="the routes")
        model.add(r.route_costs(self._successors, size, rows, legs, base=0), label="the costs of the routes")
        extras = [price * ~self.active[stop] for stop, price in prices.items()]
        self.cost: Expr = m.total([*legs, *extras, *[fee * used for fee, used in zip(fees, self.used, strict=True)]])

    def add_dimension(
        self,
        transits: Iterable[Any],
        capacity: int | Iterable[int],
        *,
        ranges: Iterable[tuple[int, int]] | None = None,
        slack: int = 0,
        free_start: bool = False,
    ) -> Dimension:
        """A quantity such as a load or a time, which stays between 0 and the vehicle's capacity.

        Going from a to b adds `transits[a][b]`, or `transits[a]` if it is a list of numbers. Up to `slack` more may be
        added, as by waiting. `ranges[a]` is the least and the greatest value at place a. Each vehicle starts with the
        least value of its depot, unless it has a `free_start`.
        """
        matrix, limits = r.transit_matrix(transits), self._per_vehicle(capacity, "the capacities")
        if len(matrix) != self._size:
            raise ModelError(f"there are {self._size} places, but transits for {len(matrix)}")
        if min(limits) < 0:
            raise ModelError(f"a capacity cannot be negative, as {min(limits)} is")
        windows = [(0, max(limits))] * self._size if ranges is None else self._windows(ranges, max(limits))
        model, homes = self._model, [windows[depot] for depot in self._depots]
        cumul = [self._at_place(i, lo, lo, hi, "cumul") for i, (lo, hi) in enumerate(windows)]
        start = [model.int(lo, hi if free_start else lo, name=f"start[{k}]") for k, (lo, hi) in enumerate(homes)]
        end = [model.int(lo, hi, name=f"end[{k}]") for k, (lo, hi) in enumerate(homes)]
        least = min(0, *map(min, matrix))
        most = None if integer(slack, "an integer slack") >= max(limits) - least else slack  # no more could be used
        rules = [r.route_dimension(self._successors, self._with_depots(matrix), cumul + start, end, most, base=0)]
        rules += [value <= limit for values in (start, end) for value, limit in zip(values, limits, strict=True)]
        if len(set(limits)) > 1 and least < 0:  # otherwise the value is greatest at the end
            for i, (vehicle, value) in enumerate(zip(self.vehicle, cumul, strict=True)):
                limit = model.int(limits, name=f"capacity[{i}]")
                rules += [element(vehicle, [max(limits), *limits], limit, base=-1), value <= limit]
        model.add(m.conjunction(rules), label="a dimension of the routes")
        return Dimension(cumul, start, end)

    def routes(self, solution: Solution) -> list[list[int]]:
        """For each vehicle, its stops in their order, without the depot."""
        lists = r.route_lists(solution[self._successors], self._size, base=0)
        if lists is None:
            raise ModelError("the solution is of a model from which these routes were rolled back")
        return lists

    @property
    def _successors(self) -> list[Var]:
        return self.next + self.first

    def _at_place(self, place: int, at_depot: int, lo: int, hi: int, name: str) -> Var:
        """A depot keeps its number, as a stop that is always left out."""
        lo, hi = (at_depot, at_depot) if place in self._depots else (lo, hi)
        return self._model.int(lo, hi, name=f"{name}[{place}]")

    def _with_depots(self, matrix: r.Matrix) -> r.Matrix:
        """With one more row and column for each vehicle."""
        pick = itemgetter(*range(self._size), *self._depots)
        return [list(pick(row)) for row in pick(matrix)]

    def _windows(self, ranges: Iterable[tuple[int, int]], most: int) -> list[tuple[int, int]]:
        pairs = [r.integer_row(pair, "a range") for pair in records(ranges, 2, "a range")]
        if len(pairs) != self._size:
            raise ModelError(f"there are {self._size} places, but {len(pairs)} ranges")
        for place, (lo, hi) in enumerate(pairs):
            if max(lo, 0) > min(hi, most):
                raise ModelError(f"the range {lo} to {hi} of place {place} has no value from 0 to the capacity {most}")
        return [(max(lo, 0), min(hi, most)) for lo, hi in pairs]

    def _per_vehicle(self, given: int | Iterable[int], what: str) -> list[int]:
        numbers = r.integer_row(listed(given) if isinstance(given, Iterable) else [given] * self._count, what)
        if len(numbers) != self._count:
            raise ModelError(f"{what} must be one number, or one for each of the {self._count} vehicles")
        return numbers

    def _place(self, place: int) -> int:
        if not 0 <= (number := integer(place, "the number of a place")) < self._size:
            raise ModelError(f"there is no place {place}: the costs are for {self._size}, counted from 0")
        return number

    def _stop(self, place: int) -> int:
        if (number := self._place(place)) in self._depots:
            raise ModelError(f"place {place} is a depot, so it cannot have a penalty")
        return number
