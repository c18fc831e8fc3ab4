"""Reads a schedule's problem out of a flat model, however that was written.

What it does not understand it leaves out, and the engine that completes a proposal sees to that. But it must understand
the whole objective, and the lags must form no cycle.
"""

from __future__ import annotations

from collections import Counter
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import islice

from picatpy.solver.engines.lcg.lookahead import Bounds, Lookahead
from picatpy.solver.flat.literals import TRUE
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.flat.views import variables_of
from picatpy.solver.model import Var
from picatpy.solver.monitor import within_limits
from picatpy.solver.search.strategies.shops.activities import Activity, NotAShopError, Way, activities_of, bookings_of
from picatpy.solver.search.strategies.shops.description import Description, Edge, Mode, Operation, Resource, Use
from picatpy.solver.search.strategies.shops.lags import Lag, Times
from picatpy.solver.search.strategies.shops.moves.shop import NEVER
from picatpy.solver.search.strategies.shops.resources import stated_resources

_MOST_WAYS = 200  # of one activity; with more, its duration or its need is no choice but a quantity
_LATEST_TIME = 1 << 42  # so that a blend of two, and a sum of a few, fit a machine integer
_HIGHEST_COST = 1 << 60
_LARGEST_PROFILE = 1 << 24  # uses times resources, which is the room that a list search needs


class Recognition:
    """The operations and modes of its `description` are its `activities` and their ways. It may raise NotAShopError."""

    def __init__(self, problem: FlatModel) -> None:
        self._problem, self._resources = problem, stated_resources(problem)
        bookings = bookings_of(self._resources)
        self._choices = variables_of(tuple([view for each in bookings for view in each.task[1:]]))
        starts = dict.fromkeys(each.time for each in bookings)
        if not starts or any(x in starts or problem.domains[x].size > _MOST_WAYS for x in self._choices):
            raise NotAShopError
        self._times = Times(problem, starts, self._choices)
        self._costs, self.cost_constant = problem.cost_terms()
        if any(factor < 0 if x in self._times.variables else not self._choices for x, factor in self._costs.items()):
            raise NotAShopError
        self._homes = activities_of(self._times.variables, bookings, self._times.lags, problem.domains)
        self.activities = list(dict.fromkeys(self._homes.values()))
        between = self._deal_out_lags()
        self._find_ways()
        edges = self._edges(between)
        resources = [Resource(1 if each.is_machine else each.limit, each.setups) for each in self._resources]
        self.description = Description(self._operations(), edges, resources)
        _check_sizes(self.description)

    @cached_property
    def _lookahead(self) -> Lookahead:
        return Lookahead(self._problem, self._times.timeless, self._choices)

    def _deal_out_lags(self) -> list[tuple[Lag, Activity, Activity]]:
        """Each activity gets its own. It gives those between two."""
        between = []
        for lag in within_limits(self._times.lags):
            homes = [self._homes[x] for x in (lag.before, lag.after) if x is not None]
            if homes[0] is homes[-1]:
                homes[0].lags.append(lag)
            else:
                between.append((lag, homes[0], homes[1]))
        return between

    def _find_ways(self) -> None:
        taken: set[Var] = set()
        for activity in within_limits(self.activities):
            choices = activity.choices
            cases: list[Bounds] = list(islice(self._lookahead.cases(choices), _MOST_WAYS + 1)) if choices else [{}]
            if len(cases) > _MOST_WAYS or not taken.isdisjoint(choices):
                raise NotAShopError
            taken.update(choices)
            for bounds in cases:
                activity.add_way(Way(bounds, self._problem.domains), self._resources)
            if not activity.ways:
                raise NotAShopError

    def _edges(self, between: list[tuple[Lag, Activity, Activity]]) -> list[Edge]:
        """It also sorts the activities, so that each edge leads to a later one."""
        gaps: dict[tuple[Activity, Activity, tuple[int, ...]], list[int]] = {}
        sorter = TopologicalSorter[Activity](dict.fromkeys(self.activities, ()))
        for lag, before, after in within_limits(between):
            if lag.enforcer is TRUE or before.decides(lag.enforcer) or after.decides(lag.enforcer):
                own, others = _gaps(lag, before, after)
                known = gaps.setdefault((before, after, tuple(others)), own)
                known[:] = map(max, known, own)
                sorter.add(after, before)
            else:
                self._read_setup(lag, before, after)
        try:
            self.activities = list(sorter.static_order())
        except CycleError:
            raise NotAShopError from None
        places = {activity: place for place, activity in enumerate(self.activities)}
        return [Edge(places[before], places[after], own, list(others)) for (before, after, others), own in gaps.items()]

    def _read_setup(self, lag: Lag, before: Activity, after: Activity) -> None:
        """A lag that holds under some condition, between two tasks of one machine, is taken for their changeover."""
        later = {use.resource: (way, use) for way in after.ways for use in way.uses}
        shared = [
            ((way, use), later[use.resource])
            for way in before.ways
            for use in way.uses
            if use.resource in later and self._resources[use.resource].is_machine
        ]
        if len(shared) > 1 and self._choices:
            given = self._lookahead.given(lag.enforcer, [*before.choices, *after.choices])
            shared = [pair for pair in shared if given is not None and all(_allows(given, way) for way, _ in pair)]
        if len({use.resource for (_, use), _ in shared}) == 1:
            for first, second in shared:
                self._raise_setup(lag, first, second)

    def _raise_setup(self, lag: Lag, first: tuple[Way, Use], second: tuple[Way, Use]) -> None:
        (way, use), (later_way, later_use) = first, second
        if lag.before not in way.offsets or lag.after not in later_way.offsets:
            return
        rest = Way(later_way.bounds | way.bounds, way.domains).least(lag.rest) if lag.rest else 0
        gap = way.offsets[lag.before] + rest + lag.constant - later_way.offsets[lag.after]
        setup, machine = gap + later_use.offset - use.offset - use.length, self._resources[use.resource]
        if setup > 0:
            machine.setups = machine.setups or [[0] * len(machine.tasks) for _ in machine.tasks]
            machine.setups[use.place][later_use.place] = max(machine.setups[use.place][later_use.place], setup)

    def _operations(self) -> list[Operation]:
        deciders = Counter(x for each in self.activities for x in each.narrowed if x in self._costs)
        if any(deciders[x] != 1 for x in self._costs if x not in self._homes):
            raise NotAShopError
        return [self._operation(activity) for activity in within_limits(self.activities)]

    def _operation(self, activity: Activity) -> Operation:
        weights = {x: self._costs[x] for x in activity.times if x in self._costs}
        prices = {x: self._costs[x] for x in activity.narrowed if x in self._costs}
        modes = []
        for way in activity.ways:
            if not all(x in way.offsets for x in weights):
                raise NotAShopError
            cost = way.least(prices) + sum([weight * way.offsets[x] for x, weight in weights.items()])
            modes.append(Mode(way.uses, way.starts.spans(), cost))
        return Operation(modes, sum(weights.values()))


def _gaps(lag: Lag, before: Activity, after: Activity) -> tuple[list[int], list[int]]:
    """The part of the gap for each way of the one, and of the other. In a way that lifts the lag, it is `NEVER`."""
    later = {x: factor for x, factor in lag.rest.items() if x in after.narrowed and x not in before.narrowed}
    earlier = {x: factor for x, factor in lag.rest.items() if x not in later}
    decider = before if before.decides(lag.enforcer) else after
    own = [
        way.offsets[lag.before] + way.least(earlier) + lag.constant
        if lag.before in way.offsets and (decider is after or way.ensures(lag.enforcer))
        else NEVER
        for way in before.ways
    ]
    others = [
        way.least(later) - way.offsets[lag.after]
        if lag.after in way.offsets and (decider is before or way.ensures(lag.enforcer))
        else NEVER
        for way in after.ways
    ]
    return own, others


def _allows(given: Bounds, way: Way) -> bool:
    return all(lo <= way.bounds[x][1] and way.bounds[x][0] <= hi for x, (lo, hi) in given.items() if x in way.bounds)


def _check_sizes(description: Description) -> None:
    """No schedule that a search makes ends later than one in which all is done in a row."""
    operations, edges, resources = description
    modes = [mode for operation in operations for mode in operation.modes]
    uses = [use for mode in modes for use in mode.uses]
    horizon = max([abs(time) for mode in modes for time in (mode.starts[0][0], mode.starts[-1][1])])
    horizon += sum([2 * abs(use.offset) + use.length for use in uses])
    horizon += sum([abs(gap) for edge in edges for gap in edge.before_gaps + edge.after_gaps if gap != NEVER])
    horizon += sum([max(map(abs, row)) for resource in resources for row in resource.setups or []])
    cost = horizon * sum([each.weight + 1 for each in operations]) + sum([abs(mode.cost) for mode in modes])
    is_too_wide = max(horizon, *[each.limit for each in resources]) > _LATEST_TIME or cost > _HIGHEST_COST
    if is_too_wide or len(uses) * len(resources) > _LARGEST_PROFILE:
        raise NotAShopError
