"""Moves of long stretches, which ruin and recreate would take many steps over."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed
from picatpy.solver.search.strategies.routes.moves.fleet import NOWHERE
from picatpy.solver.search.strategies.routes.moves.plan import Plan


@final
class Exchanges:
    """Each leaves the routes that it has touched to be reviewed."""

    def __init__(self, plan: Plan) -> None:
        self._plan: Final = plan
        self._fleet: Final = plan.fleet
        self._held: Final = packed([0] * int(plan.fleet.size))

    def is_worth_joining(self, stop: i64, other: i64, tolerance: i64) -> bool:
        """A quick guess at whether `join` would keep the routes in range, and cost no more than the tolerance."""
        plan, fleet = self._plan, self._fleet
        depot, other_depot, following = plan.route[stop], plan.route[other], plan.after[stop]
        plan.work += 6
        if depot == NOWHERE or other_depot == NOWHERE or other in (following, stop):
            return False
        extra = fleet.cost(stop, other) - plan.leg[stop]
        if depot == other_depot:
            extra += fleet.cost(following, plan.after[other]) - plan.leg[other]
            return extra <= tolerance and plan.rank[stop] < plan.rank[other] and self._is_in_time(stop, other, True)
        previous = plan.before[other]
        extra += fleet.cost(previous, other_depot if following == depot else following) - plan.leg[previous]
        return (
            extra <= tolerance and self._is_in_time(stop, other, False) and self._is_in_time(previous, following, False)
        )

    def _is_in_time(self, source: i64, target: i64, is_turned: bool) -> bool:
        """If the target's stretch is turned round, only its own range is known."""
        plan, fleet = self._plan, self._fleet
        for dimension in range(fleet.dimensions):
            row = dimension * fleet.size
            limit = fleet.highs[row + target] if is_turned else plan.latest[row + target]
            if plan.earliest[row + source] + fleet.transit(dimension, source, target) > limit:
                return False
        return True

    def join(self, stop: i64, other: i64) -> None:
        """Let the other follow the stop: by 2-opt in one route, and by 2-opt* between two."""
        plan = self._plan
        if plan.route[stop] != plan.route[other]:
            self.swap_tails(stop, plan.before[other])
            return
        for index in range(self._take(stop, plan.after[other], 0)):
            plan.insert(self._held[index], stop)

    def swap_tails(self, place: i64, other: i64) -> None:
        """What comes after each of two places goes to the other's route."""
        plan = self._plan
        middle = self._take(place, plan.route[place], 0)
        index = self._take(other, plan.route[other], middle)
        while index > 0:
            index -= 1
            plan.insert(self._held[index], place if index >= middle else other)

    def _take(self, place: i64, end: i64, count: i64) -> i64:
        """Hold the stops between two places too, and give how many are held."""
        plan = self._plan
        while plan.after[place] != end:
            self._held[count] = plan.after[place]
            plan.remove(plan.after[place])
            plan.work += 6
            count += 1
        return count
