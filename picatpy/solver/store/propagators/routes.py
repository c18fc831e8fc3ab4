"""The cost of the arc from a vertex, and a value that is carried along the arcs. Both go by bounds."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.store.cell import BOUNDS, DOMAIN, FIXED, Cell
from picatpy.solver.store.kernel import Propagator, Reversible
from picatpy.solver.store.sieve import Sieve, Walk


@final
class Leg(Propagator):
    """leg == costs[successor - base], where the successor is in range."""

    def __init__(self, successor: Cell, base: int, costs: list[int], leg: Cell) -> None:
        super().__init__(successor.kernel)
        self.successor: Final = successor
        self.base: Final = base
        self.costs: Final = costs
        self.leg: Final = leg
        self.sifted_width: Final = Reversible(successor.kernel, -1)  # of the leg, when the arcs were last gone through
        self.cheapest = self.dearest = successor.lo

    def subscribe(self) -> None:
        self.successor.watch(DOMAIN, self)
        self.leg.watch(BOUNDS, self)

    def _gives(self, target: int, cost: int) -> bool:
        return self.successor.contains(target) and self.costs[target - self.base] == cost

    def propagate(self) -> bool:
        successor, leg = self.successor, self.leg
        if successor.size == 1:
            return self.retire() and leg.assign(self.costs[successor.lo - self.base])
        is_sifted = self.sifted_width.value == leg.hi - leg.lo
        if is_sifted and self._gives(self.cheapest, leg.lo) and self._gives(self.dearest, leg.hi):
            return True
        walk, kept = Walk(successor), Sieve(successor)
        lo, hi = leg.hi, leg.lo
        while walk.advance():
            cost = self.costs[walk.value - self.base]
            if leg.lo <= cost <= leg.hi:
                kept.add(walk.value)
                if cost <= lo:
                    lo, self.cheapest = cost, walk.value
                if cost >= hi:
                    hi, self.dearest = cost, walk.value
        self.sifted_width.set(hi - lo)
        return kept.apply() and leg.within(lo, hi)


@final
class Visit:
    def __init__(self, successor: Cell, departure: Cell, arrival: Cell, transits: list[int]) -> None:
        self.successor: Final = successor
        self.departure: Final = departure
        self.arrival: Final = arrival
        self.transits: Final = transits
        self.sifted_width: Final = Reversible(successor.kernel, -1)  # of the departure, when its arcs were last tried


@final
class Carry(Propagator):
    """See `Carried`. Bounds travel along the fixed arcs, and a departure rules out the arcs that it cannot take."""

    def __init__(self, visits: list[Visit], base: int, stops: int, slack: int | None) -> None:
        super().__init__(visits[0].successor.kernel)
        self.visits: Final = visits
        self.base: Final = base
        self.stops: Final = stops
        self.slack: Final = slack
        self.is_slow = True

    def subscribe(self) -> None:
        for visit in self.visits:
            visit.successor.watch(FIXED, self)
            visit.arrival.watch(BOUNDS, self)
            if visit.departure is not visit.arrival:
                visit.departure.watch(BOUNDS, self)

    def propagate(self) -> bool:
        order = self._fixed_in_order()
        self.kernel.charge(4 * len(self.visits) + 8 * len(order))
        for vertex in order + order[::-1]:
            if not self._follow(vertex):
                return False
        for vertex, visit in enumerate(self.visits):
            is_stale = visit.sifted_width.value != visit.departure.hi - visit.departure.lo
            if is_stale and visit.successor.size > 1 and not self._sift(vertex, visit):
                return False
        return True

    def _fixed_in_order(self) -> list[int]:
        """The vertices whose successor is known, path by path, so that one sweep each way settles their bounds."""
        visits = self.visits
        is_pending = [visit.successor.size == 1 for visit in visits]
        is_entered = [False] * len(visits)
        for visit in visits:
            if visit.successor.size == 1:
                is_entered[visit.successor.lo - self.base] = True
        order: list[int] = []
        starts = [vertex for vertex in range(len(visits)) if not is_entered[vertex]]
        for start in starts + list(range(len(visits) - 1, -1, -1)):  # the depots are last
            vertex = start
            while is_pending[vertex]:
                is_pending[vertex] = False
                order.append(vertex)
                vertex = visits[vertex].successor.lo - self.base
        return order

    def _follow(self, vertex: int) -> bool:
        visit, slack = self.visits[vertex], self.slack
        target = visit.successor.lo - self.base
        if target == vertex and vertex < self.stops:
            return True
        departure, arrival, transit = visit.departure, self.visits[target].arrival, visit.transits[target]
        if not (arrival.at_least(departure.lo + transit) and departure.at_most(arrival.hi - transit)):
            return False
        return slack is None or (
            arrival.at_most(departure.hi + transit + slack) and departure.at_least(arrival.lo - transit - slack)
        )

    def _sift(self, vertex: int, visit: Visit) -> bool:
        departure, slack = visit.departure, self.slack
        visit.sifted_width.set(departure.hi - departure.lo)
        walk, kept = Walk(visit.successor), Sieve(visit.successor)
        while walk.advance():
            target = walk.value - self.base
            arrival, transit = self.visits[target].arrival, visit.transits[target]
            is_soon_enough = departure.lo + transit <= arrival.hi
            fits = is_soon_enough and (slack is None or arrival.lo <= departure.hi + transit + slack)
            if fits or (target == vertex and vertex < self.stops):
                kept.add(walk.value)
        self.kernel.charge(0)
        return kept.apply()
