"""Annealing by ruin and recreate, after Christiaens and Vanden Berghe's Slack Induction by String Removals (SISR)."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed
from picatpy.solver.search.strategies.chance import Chance
from picatpy.solver.search.strategies.routes.moves.exchanges import Exchanges
from picatpy.solver.search.strategies.routes.moves.fleet import NOWHERE, UNLINKED, Fleet
from picatpy.solver.search.strategies.routes.moves.insertion import Inserter
from picatpy.solver.search.strategies.routes.moves.plan import Plan

# SISR's own settings.
_MEAN_REMOVED: Final = 10
_LONGEST_STRING: Final = 10
# The order of insertion is drawn from 11 lots: four at random, four by bulk, two farthest first, one nearest first.
_BY_BULK: Final = 4
_FARTHEST_FIRST: Final = 8
_NEAREST_FIRST: Final = 10

_MOST_RECALLED: Final = 10  # of the stops that are left out, so many get another try in one step
_JOINS_PER_RUIN: Final = 4  # most are dismissed at a glance
_JOIN_REACH: Final = 10  # neighbours
_RARELY: Final = 8  # one step in so many changes a route's vehicle, or takes optional stops whatever they cost


@final
class RuinAndRecreate:
    def __init__(self, fleet: Fleet, seed: int) -> None:
        size = int(fleet.size)
        self._fleet: Final = fleet
        self._plan: Final = Plan(fleet)
        self._chance: Final = Chance(seed)
        self._inserter: Final = Inserter(self._plan, self._chance)
        self._exchanges: Final = Exchanges(self._plan)
        self._pending: Final = packed([0] * size)  # the stops to insert
        self._keys: Final = packed([0] * size)  # for their order
        self._listed_in: Final = packed([0] * size)  # the step in which each stop was last pending
        self._count: i64 = 0
        self._step: i64 = 0
        self._least_change: i64 = 0  # that an insertion has ever made to the cost
        self._best: Final = packed([0] * size)
        self.best_cost: i64 = 0
        self.has_best = False
        # The plan as it was before this step:
        self._cost: i64 = 0
        self._faults: i64 = 0
        self._missing: i64 = 0
        self._neglect: i64 = 0

    def best(self) -> list[int]:
        """What follows each place."""
        return [self._best[place] for place in range(self._fleet.size)]

    def start(self) -> int:
        """First routes, by insertion. It gives the work that it took, as `anneal` does."""
        before = self._plan.work
        self._begin()
        for stop in range(self._fleet.stops):
            self._add_pending(stop)
        self._sort_pending(_FARTHEST_FIRST)
        for index in range(self._count):
            if self._plan.route[self._pending[index]] == NOWHERE:
                self._inserter.insert(self._pending[index], False)
        self._keep_if_best()
        return self._plan.work - before

    def restart(self, after: list[int]) -> None:
        """Go on from these routes. If it can see nothing wrong with them, they are the ones to beat."""
        self._plan.load(after)
        if self._plan.is_feasible():
            self.has_best = False
            self._keep_if_best()
        elif self.has_best:
            self._plan.load(self.best())

    def anneal(self, work: i64, temperature: float) -> int:
        plan, chance, fleet = self._plan, self._chance, self._fleet
        before = plan.work
        while plan.work - before < work:
            self._ruin_and_recreate(i64(chance.tolerance(temperature)))
            tolerance = i64(chance.tolerance(temperature))
            for _attempt in range(_JOINS_PER_RUIN):
                stop = chance.below(fleet.stops)
                other = fleet.near[stop * fleet.near_count + chance.below(min(fleet.near_count, _JOIN_REACH))]
                if self._exchanges.is_worth_joining(stop, other, tolerance):
                    self._begin()
                    self._exchanges.join(stop, other)
                    plan.review_touched()
                    self._judge(tolerance)
        return plan.work - before

    def _begin(self) -> None:
        plan = self._plan
        plan.begin()
        plan.work += 30
        self._step += 1
        self._count = 0
        self._cost, self._faults, self._missing, self._neglect = plan.cost(), plan.faults, plan.missing, plan.neglect

    def _judge(self, tolerance: i64) -> None:
        """While stops are missing, it prefers to leave out those that have seldom been left out."""
        plan = self._plan
        if plan.faults != self._faults:
            is_kept = plan.faults < self._faults
        elif plan.missing != self._missing or plan.neglect != self._neglect:
            is_kept = plan.missing < self._missing or plan.neglect < self._neglect
        else:
            is_kept = plan.cost() <= self._cost + tolerance
        if is_kept:
            self._keep_if_best()
        else:
            plan.undo()

    def _keep_if_best(self) -> None:
        plan = self._plan
        if plan.is_feasible() and (plan.cost() < self.best_cost or not self.has_best):
            self.best_cost, self.has_best = plan.cost(), True
            for place in range(self._fleet.size):
                self._best[place] = plan.after[place]

    def _ruin_and_recreate(self, tolerance: i64) -> None:
        plan, chance, fleet = self._plan, self._chance, self._fleet
        centre = chance.below(fleet.stops)
        if plan.missing:
            centre = self._note_absences(centre)
        self._begin()
        if plan.missing:
            self._recall_missing(centre)
        depot = plan.route[centre]
        self._ruin(centre)
        if fleet.is_mixed and depot != NOWHERE and not chance.below(_RARELY):
            other = fleet.stops + chance.below(fleet.size - fleet.stops)
            if other != depot:
                self._exchanges.swap_tails(depot, other)
        plan.review_touched()
        self._sort_pending(chance.below(_NEAREST_FIRST + 1))
        if self._recreate(tolerance):
            self._judge(tolerance)
        else:
            plan.undo()

    def _is_missing(self, stop: i64) -> bool:
        return self._plan.route[stop] == NOWHERE and not self._fleet.is_optional[stop]

    def _note_absences(self, centre: i64) -> i64:
        """It gives the centre of the next ruin, which half of the time is a missing stop."""
        plan, stops = self._plan, self._fleet.stops
        plan.work += 2 * stops
        seen: i64 = 0
        for stop in range(stops):
            if self._is_missing(stop):
                plan.absences[stop] += 1
                plan.neglect += 1
                seen += 1
                if not self._chance.below(plan.missing + seen):
                    centre = stop
        return centre

    def _recall_missing(self, first: i64) -> None:
        stops = self._fleet.stops
        for step in range(stops):
            stop = first + step if first + step < stops else first + step - stops
            if self._count < _MOST_RECALLED and self._is_missing(stop):
                self._add_pending(stop)

    def _add_pending(self, stop: i64) -> None:
        if self._listed_in[stop] != self._step:
            self._listed_in[stop] = self._step
            self._pending[self._count] = stop
            self._count += 1

    def _ruin(self, centre: i64) -> None:
        """Take a string out of each of a few routes near the centre. With few routes, one may lose several."""
        plan, chance, fleet = self._plan, self._chance, self._fleet
        used: i64 = 0
        served: i64 = 0
        for depot in range(fleet.stops, fleet.size):
            used += min(plan.rank[depot], 1)
            served += plan.rank[depot]
        longest = max(min(served // max(used, 1), _LONGEST_STRING), 1)
        strings = 1 + chance.below(4 * _MEAN_REMOVED - 1 - longest) // (1 + longest)  # SISR's, which gives that mean
        may_return = used < strings
        recalled: i64 = 0
        for index in range(fleet.near_count):
            stop = fleet.near[centre * fleet.near_count + index]
            depot = plan.route[stop]
            plan.work += 1
            if depot == NOWHERE:
                if recalled < _MOST_RECALLED and self._listed_in[stop] != self._step:
                    self._add_pending(stop)
                    recalled += 1
            elif may_return or not plan.is_touched(depot):
                self._remove_string(stop, 1 + chance.below(min(plan.rank[depot], longest)))
                strings -= 1
                if strings == 0:
                    break

    def _remove_string(self, stop: i64, length: i64) -> None:
        """So many stops in a row, around this one. Half of the time, some in the middle are spared."""
        plan, chance = self._plan, self._chance
        depot, first_pending = plan.route[stop], self._count
        spared: i64 = 0
        if 1 < length < plan.rank[depot] and chance.below(2):
            spared = 1 + chance.below(plan.rank[depot] - length)
        span, spared_from = length + spared, 1 + chance.below(max(length - 1, 1))
        least_back = max(span - 1 - (plan.rank[depot] - plan.rank[stop]), 0)
        back = least_back + chance.below(min(span, plan.rank[stop]) - least_back)
        while back > 0 and plan.before[stop] != depot:
            stop, back = plan.before[stop], back - 1
        plan.work += 4 * length + span
        for step in range(span):
            if stop == depot:
                break
            following = plan.after[stop]
            if not spared_from <= step < spared_from + spared:
                plan.remove(stop)
                self._add_pending(stop)
            stop = following
        for index in range(first_pending, self._count):
            partner = self._fleet.partners[self._pending[index]]
            if partner != NOWHERE and plan.route[partner] != NOWHERE:
                plan.remove(partner)
                self._listed_in[partner] = self._step

    def _sort_pending(self, rule: i64) -> None:
        fleet, pending, keys = self._fleet, self._pending, self._keys
        row = self._chance.below(max(fleet.dimensions, 1)) * fleet.size
        self._plan.work += self._count * (4 + self._count // 4)
        for index in range(self._count):
            stop = pending[index]
            if rule < _BY_BULK or (rule < _FARTHEST_FIRST and fleet.dimensions == 0):
                key = self._chance.below(1 << 20)
            elif rule < _FARTHEST_FIRST:
                key = self._bulk_key(row, stop)
            else:
                key = fleet.cost(fleet.stops, stop) * (1 if rule == _NEAREST_FIRST else -1)
            place = index
            while place > 0 and keys[place - 1] > key:
                pending[place], keys[place] = pending[place - 1], keys[place - 1]
                place -= 1
            pending[place], keys[place] = stop, key

    def _bulk_key(self, row: i64, stop: i64) -> i64:
        """In one dimension, the largest amount goes first, or else the narrowest range."""
        fleet = self._fleet
        if fleet.amounts[row + stop] == UNLINKED:
            return fleet.highs[row + stop] - fleet.lows[row + stop]
        return -fleet.amounts[row + stop]

    def _recreate(self, tolerance: i64) -> bool:
        """False as soon as the step looks sure to be rejected."""
        plan = self._plan
        was_feasible = self._faults == 0 and self._missing == 0
        is_forced = self._fleet.has_optional and not self._chance.below(_RARELY)
        for index in range(self._count):
            stop, subtotal = self._pending[index], plan.subtotal
            if plan.route[stop] != NOWHERE:  # it came with its partner
                continue
            if not self._inserter.insert(stop, is_forced) and was_feasible and self._is_missing(stop):
                return False
            self._least_change = min(self._least_change, plan.subtotal - subtotal)
            hope = plan.cost() + (self._count - index - 1) * self._least_change
            if was_feasible and hope > self._cost + tolerance:
                return False
        return True
