"""A set of routes that can be changed, judged and changed back."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed
from picatpy.solver.search.strategies.routes.moves.fleet import FORBIDDEN, NOWHERE, UNLINKED, Fleet


@final
class Plan:
    """After a change, `review` each route that it touched. `undo` goes back to how things were at `begin`."""

    def __init__(self, fleet: Fleet) -> None:
        size, stops = int(fleet.size), int(fleet.stops)
        self.fleet: Final = fleet
        self.work: i64 = 0
        # For each place:
        self.after: Final = packed(list(range(size)))
        self.before: Final = packed(list(range(size)))
        self.route: Final = packed([NOWHERE] * stops + list(range(stops, size)))
        self.rank: Final = packed([0] * size)  # in its route, from 1; for a depot, how many stops it has
        self.leg: Final = packed([0] * size)  # the cost of the arc out of it
        self.absences: Final = packed([1] * size)  # how long a stop that is needed has been left out
        # For each dimension and place. At a depot the earliest is for the start, and the latest for the return.
        cells = size * int(fleet.dimensions)
        self.earliest: Final = packed([0] * cells)
        self.latest: Final = packed([0] * cells)
        self.room: Final = packed([0] * cells)  # at a depot, the most that any one arc of its route could gain
        self._steps: Final = packed([0] * size)
        # In the timed dimension, a route that is at a place at time t ends at max(t + rest, floor).
        self.rest: Final = packed([0] * size)
        self.floor: Final = packed([0] * size)
        # For each route:
        self.finish: Final = packed([0] * size)
        self._costs: Final = packed([0] * size)
        self._faults: Final = packed([0] * size)
        # In all:
        self.subtotal: i64 = 0  # the cost, but for the peak
        self.faults: i64 = 0  # forbidden arcs, values out of range, and broken ties
        self.missing: i64 = 0  # stops that are needed and left out
        self.neglect: i64 = 0  # the sum of their absences
        # Each route that has been touched, as its depot and then its stops:
        self._journal: Final = packed([0] * size)
        self._written: i64 = 0
        self._touched_in: Final = packed([0] * size)
        self._change: i64 = 0
        for stop in range(fleet.stops):
            self._count_absent(stop, 1)
        for depot in range(fleet.stops, fleet.size):
            self.review(depot)

    def peak(self) -> i64:
        fleet = self.fleet
        most = self.finish[fleet.stops]
        for depot in range(fleet.stops, fleet.size):
            most = max(most, self.finish[depot])
        return most

    def cost(self) -> i64:
        return self.subtotal + self.fleet.peak_weight * self.peak() if self.fleet.peak_weight else self.subtotal

    def is_feasible(self) -> bool:
        return self.faults == 0 and self.missing == 0

    def _count_absent(self, stop: i64, sign: i64) -> None:
        if self.fleet.is_optional[stop]:
            self.subtotal += sign * self.fleet.cost(stop, stop)
        else:
            self.missing += sign
            self.neglect += sign * self.absences[stop]

    def begin(self) -> None:
        self._change += 1
        self._written = 0

    def is_touched(self, depot: i64) -> bool:
        return self._touched_in[depot] == self._change

    def _touch(self, depot: i64) -> None:
        if self._touched_in[depot] != self._change:
            self._touched_in[depot] = self._change
            place = depot
            while True:
                self._journal[self._written] = place
                self._written += 1
                place = self.after[place]
                if place == depot:
                    break

    def remove(self, stop: i64) -> None:
        self._touch(self.route[stop])
        previous, following = self.before[stop], self.after[stop]
        self.after[previous], self.before[following] = following, previous
        self.after[stop], self.route[stop] = stop, NOWHERE
        self._count_absent(stop, 1)

    def insert(self, stop: i64, previous: i64) -> None:
        depot, following = self.route[previous], self.after[previous]
        self._touch(depot)
        self.after[previous], self.before[stop] = stop, previous
        self.after[stop], self.before[following] = following, stop
        self.route[stop] = depot
        self._count_absent(stop, -1)

    def _empty(self, depot: i64) -> None:
        while self.after[depot] != depot:
            self.remove(self.after[depot])

    def undo(self) -> None:
        journal, stops = self._journal, self.fleet.stops
        self.work += 6 * self._written
        for index in range(self._written):
            if journal[index] >= stops:
                self._empty(journal[index])
        for index in range(self._written):
            if journal[index] < stops:
                self.insert(journal[index], journal[index - 1])
        self.review_touched()

    def review_touched(self) -> None:
        for index in range(self._written):
            if self._journal[index] >= self.fleet.stops:
                self.review(self._journal[index])

    def load(self, after: list[int]) -> None:
        """A stop that is left out is its own follower."""
        self.begin()
        for depot in range(self.fleet.stops, self.fleet.size):
            self._empty(depot)
        for depot in range(self.fleet.stops, self.fleet.size):
            place: i64 = depot
            while after[place] != depot:
                self.insert(after[place], place)
                place = after[place]
        self.review_touched()

    def review(self, depot: i64) -> None:
        fleet, after, costs, size = self.fleet, self.after, self.fleet.costs, self.fleet.size
        cost: i64 = 0
        faults: i64 = 0
        count: i64 = 0
        place = depot
        while True:
            following = after[place]
            leg = self.leg[place] = costs[place * size + following]
            if leg == FORBIDDEN:
                faults += 1
            else:
                cost += leg
            if following == depot:
                break
            count += 1
            self.rank[following], place = count, following
        self.rank[depot] = count
        for dimension in range(fleet.dimensions):
            faults += self._review_dimension(dimension, depot)
        if fleet.timed != NOWHERE:
            cost += fleet.end_weights[depot] * self.finish[depot]
        if fleet.has_ties:
            faults += self._broken_ties(depot)
        self.subtotal += cost - self._costs[depot]
        self.faults += faults - self._faults[depot]
        self._costs[depot], self._faults[depot] = cost, faults
        self.work += (count + 3) * (1 + 2 * fleet.dimensions)

    def _review_dimension(self, dimension: i64, depot: i64) -> i64:
        """It gives how many of the route's values are out of range."""
        fleet, earliest, latest, steps = self.fleet, self.earliest, self.latest, self._steps
        lows, highs, transits, size = fleet.lows, fleet.highs, fleet.transits, fleet.size
        after, before, row = self.after, self.before, dimension * size
        value, ceiling = fleet.starts[row + depot], fleet.ceilings[row + depot]
        faults: i64 = 0
        place = depot
        while True:
            earliest[row + place] = value
            step = steps[place] = transits[(row + place) * size + after[place]]
            place = after[place]
            value = max(value + step, lows[row + place])
            if value > min(highs[row + place], ceiling):
                faults += 1
            if place == depot:
                break
        limit = min(highs[row + depot], ceiling)
        room: i64 = UNLINKED
        while True:
            latest[row + place] = limit
            place = before[place]
            limit -= steps[place]
            room = max(room, limit - earliest[row + place])
            if place == depot:
                break
            limit = min(limit, min(highs[row + place], ceiling))
        self.room[row + depot] = room
        if dimension == fleet.timed:
            self.finish[depot] = value
            self._review_ending(row, depot)
        return faults

    def _review_ending(self, row: i64, depot: i64) -> None:
        rest: i64 = 0
        floor = self.fleet.lows[row + depot]
        place = depot
        while True:
            self.rest[place], self.floor[place] = rest, floor
            place = self.before[place]
            if place == depot:
                break
            rest = max(rest + self._steps[place], UNLINKED)
            floor = max(floor, self.fleet.lows[row + place] + rest)

    def _broken_ties(self, depot: i64) -> i64:
        fleet = self.fleet
        broken: i64 = 0
        stop = self.after[depot]
        while stop != depot:
            partner = fleet.partners[stop]
            if not fleet.may_serve(depot, stop):
                broken += 1
            if partner != NOWHERE and (
                self.route[partner] != depot or (fleet.goes_first[stop] and self.rank[partner] < self.rank[stop])
            ):
                broken += 1
            stop = self.after[stop]
        return broken
