"""Putting a stop, or two partners, where they cost least."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed
from picatpy.solver.search.strategies.chance import Chance
from picatpy.solver.search.strategies.routes.moves.fleet import FORBIDDEN, NOWHERE, UNLINKED
from picatpy.solver.search.strategies.routes.moves.plan import Plan

_TOO_DEAR: Final = FORBIDDEN >> 1  # only a forbidden arc costs so much
_BLINK: Final = 100  # one better position in so many is overlooked, as in SISR


@final
class Inserter:
    def __init__(self, plan: Plan, chance: Chance) -> None:
        self._plan: Final = plan
        self._fleet: Final = plan.fleet
        self._chance: Final = chance
        self._values: Final = packed([0] * int(plan.fleet.dimensions))  # of each dimension, along a trial route
        self._peak: i64 = 0
        # The best so far. The second stop, if there is one, goes after `_second_after`.
        self._price: i64 = 0
        self._first: i64 = 0
        self._first_after: i64 = 0
        self._second_after: i64 = 0

    def insert(self, stop: i64, is_forced: bool) -> bool:
        """False if it fits nowhere. Unless it is forced, an optional stop also stays out if that is cheaper."""
        plan, fleet = self._plan, self._fleet
        partner = fleet.partners[stop]
        self._price, self._first_after = _TOO_DEAR, NOWHERE
        if fleet.is_optional[stop] and not is_forced and (partner == NOWHERE or fleet.is_optional[partner]):
            self._price = fleet.cost(stop, stop)
            if partner != NOWHERE:
                self._price += fleet.cost(partner, partner)
        if fleet.peak_weight:
            self._peak = plan.peak()
        plan.work += 10 + fleet.size - fleet.stops
        for depot in range(fleet.stops, fleet.size):
            if partner == NOWHERE:
                if self._has_room(depot, stop):
                    self._try_alone(stop, depot)
            elif fleet.may_serve(depot, stop) and fleet.may_serve(depot, partner):
                if not fleet.goes_first[partner]:
                    self._try_together(stop, partner, depot)
                if not fleet.goes_first[stop]:
                    self._try_together(partner, stop, depot)
        if self._first_after == NOWHERE:
            return False
        plan.insert(self._first, self._first_after)
        if partner != NOWHERE:
            plan.insert(fleet.partners[self._first], self._second_after)
        plan.review(plan.route[stop])
        return True

    def _has_room(self, depot: i64, stop: i64) -> bool:
        fleet = self._fleet
        for dimension in range(fleet.dimensions):
            row = dimension * fleet.size
            if fleet.amounts[row + stop] > self._plan.room[row + depot] and fleet.amounts[row + stop] != UNLINKED:
                return False
        return not fleet.has_ties or fleet.may_serve(depot, stop)

    def _try_alone(self, stop: i64, depot: i64) -> None:
        plan, fleet = self._plan, self._fleet
        after, legs, costs, costs_into, row = plan.after, plan.leg, fleet.costs, fleet.costs_into, stop * fleet.size
        plan.work += 2 + plan.rank[depot]
        previous, price = depot, self._price
        while True:
            following = after[previous]
            extra = costs_into[row + previous] + costs[row + following] - legs[previous]
            if extra < price and self._fits_between(previous, stop, following, depot):
                extra += self._delay(previous, stop, following, depot)
                if extra < price and self._chance.below(_BLINK):
                    price, self._first, self._first_after = extra, stop, previous
            if following == depot:
                break
            previous = following
        self._price = price

    def _try_together(self, first: i64, second: i64, depot: i64) -> None:
        plan, fleet = self._plan, self._fleet
        previous = depot
        while True:
            following = plan.after[previous]
            opening = fleet.cost(previous, first) - plan.leg[previous]
            plan.work += 2
            if opening + fleet.cost(first, following) < self._price or fleet.cost(first, following) == FORBIDDEN:
                self._set_out(previous)
                if self._go(previous, first, depot):
                    self._try_second(first, previous, second, opening)
            if following == depot:
                break
            previous = following

    def _try_second(self, first: i64, first_after: i64, second: i64, extra: i64) -> None:
        """The trial route has reached the first stop, at this extra cost without the arc out of it."""
        plan, fleet = self._plan, self._fleet
        depot, previous, following = plan.route[first_after], first, plan.after[first_after]
        while True:
            plan.work += 3
            whole = extra + fleet.cost(previous, second) + fleet.cost(second, following)
            if whole < self._price and self._fits_on_trial(previous, second, following, depot):
                whole += self._delay(previous, second, following, depot)
                if whole < self._price and self._chance.below(_BLINK):
                    self._price, self._first = whole, first
                    self._first_after, self._second_after = first_after, previous
            if following == depot or not self._go(previous, following, depot):
                break
            extra += fleet.cost(previous, following) - plan.leg[following]
            previous, following = following, plan.after[following]

    def _set_out(self, place: i64) -> None:
        for dimension in range(self._fleet.dimensions):
            self._values[dimension] = self._plan.earliest[dimension * self._fleet.size + place]

    def _go(self, source: i64, stop: i64, depot: i64) -> bool:
        """Take the trial route on to a stop, if it is in range there."""
        fleet = self._fleet
        self._plan.work += 2 * fleet.dimensions
        for dimension in range(fleet.dimensions):
            row = dimension * fleet.size
            value = max(self._values[dimension] + fleet.transit(dimension, source, stop), fleet.lows[row + stop])
            if value > min(fleet.highs[row + stop], fleet.ceilings[row + depot]):
                return False
            self._values[dimension] = value
        return True

    def _fits_between(self, previous: i64, stop: i64, following: i64, depot: i64) -> bool:
        self._set_out(previous)
        return self._fits_on_trial(previous, stop, following, depot)

    def _fits_on_trial(self, previous: i64, stop: i64, following: i64, depot: i64) -> bool:
        fleet = self._fleet
        for dimension in range(fleet.dimensions):
            self._plan.work += 3
            row = dimension * fleet.size
            value = max(self._values[dimension] + fleet.transit(dimension, previous, stop), fleet.lows[row + stop])
            if value > min(fleet.highs[row + stop], fleet.ceilings[row + depot]):
                return False
            if value + fleet.transit(dimension, stop, following) > self._plan.latest[row + following]:
                return False
        return True

    def _delay(self, previous: i64, stop: i64, following: i64, depot: i64) -> i64:
        """What it costs that the trial route ends later, if it goes on by these three."""
        plan, fleet, timed = self._plan, self._fleet, self._fleet.timed
        if timed == NOWHERE:
            return 0
        value = max(self._values[timed] + fleet.transit(timed, previous, stop), fleet.lows[timed * fleet.size + stop])
        finish = max(value + fleet.transit(timed, stop, following) + plan.rest[following], plan.floor[following])
        return fleet.end_weights[depot] * (finish - plan.finish[depot]) + fleet.peak_weight * max(
            finish - self._peak, 0
        )
