"""A routing problem as plain numbers.

Its places are the stops, from 0, and then a depot for each vehicle. An arc out of a depot starts that vehicle's route,
and an arc into it ends the route. So a route is a ring through its depot, and goes by the depot's number.
"""

from __future__ import annotations

from typing import Final, final

from librt.vecs import extend, vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed

# These keep every sum within 64 bits.
MOST_PLACES: Final = 1 << 12
LARGEST_STEP: Final = 1 << 34  # of a cost or a transit
LARGEST_VALUE: Final = 1 << 46  # of a dimension, and of the weighted values at the ends of all the routes
FORBIDDEN: Final = 1 << 49  # the cost of an arc that may not be used
UNLINKED: Final = -(1 << 49)  # the transit of an arc along which a dimension starts afresh

NOWHERE: Final = -1
NEIGHBOURS: Final = 80  # for each place; a ruin seldom reaches further


def _joined(values: vec[i64], rows: list[list[int]]) -> vec[i64]:
    for row in rows:
        values = extend(values, packed(row))
    return values


@final
class Fleet:
    """A matrix is kept row after row, and so is anything that has a row for each dimension.

    A dimension is a value that rises by at least the transit along each arc, and stays from `lows` to `highs`.
    """

    def __init__(self, stops: int, costs: list[list[int]], optional: list[bool], near: list[list[int]]) -> None:
        """Leaving out an optional stop costs what its arc to itself does. `near` has stops, the nearest first."""
        size = len(costs)
        self.stops: Final[i64] = stops
        self.size: Final[i64] = size
        self.costs: Final = _joined(vec[i64](), costs)
        self.costs_into: Final = packed([0] * size * size)  # the same by columns, which is quicker to go through
        for source in range(self.size):
            for target in range(self.size):
                self.costs_into[target * self.size + source] = self.costs[source * self.size + target]
        self.is_optional: Final = packed([int(each) for each in optional])
        self.has_optional: Final = any(optional)
        self.near: Final = _joined(vec[i64](), near)
        self.near_count: Final[i64] = len(near[0])

        self.dimensions: i64 = 0
        self.transits = vec[i64]()
        self.lows = vec[i64]()  # at a depot, these two are for the return
        self.highs = vec[i64]()
        self.starts = vec[i64]()  # at each depot, the value to set out with
        self.ceilings = vec[i64]()  # and the most anywhere on its route
        self.amounts = vec[i64]()  # the least that a stop adds, wherever it goes; or `UNLINKED` if that is not known

        self.timed: i64 = NOWHERE  # the dimension whose values at the ends of the routes count in the cost
        self.end_weights = packed([0] * size)
        self.peak_weight: i64 = 0  # of the greatest of those

        self.partners = packed([NOWHERE] * stops)  # two that are partners share a route
        self.goes_first = packed([0] * stops)  # it must come before its partner
        self.is_barred = packed([0] * stops * (size - stops))  # for each stop, the vehicles that cannot serve it
        self.has_ties = False  # some stop has a partner, or is barred from a vehicle
        self.is_mixed = False  # the vehicles differ

    def add_dimension(self, transits: list[list[int]], rows: list[list[int]]) -> None:
        """The rows are its lows, highs, starts, ceilings and amounts."""
        self.dimensions += 1
        self.transits = _joined(self.transits, transits)
        self.lows = extend(self.lows, packed(rows[0]))
        self.highs = extend(self.highs, packed(rows[1]))
        self.starts = extend(self.starts, packed(rows[2]))
        self.ceilings = extend(self.ceilings, packed(rows[3]))
        self.amounts = extend(self.amounts, packed(rows[4]))

    def cost(self, source: i64, target: i64) -> i64:
        return self.costs[source * self.size + target]

    def transit(self, dimension: i64, source: i64, target: i64) -> i64:
        return self.transits[(dimension * self.size + source) * self.size + target]

    def may_serve(self, depot: i64, stop: i64) -> bool:
        return self.is_barred[stop * (self.size - self.stops) + depot - self.stops] == 0
