"""The tasks and times that move together, and the ways in which they can be done."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from picatpy.solver.engines.lcg.lookahead import Bounds
from picatpy.solver.flat.literals import TRUE, Literal
from picatpy.solver.flat.views import parts_of, variables_of
from picatpy.solver.model import Domain, Expr, Var
from picatpy.solver.model.expression import Domains
from picatpy.solver.model.globals.scheduling import Task
from picatpy.solver.search.strategies.shops.description import Use
from picatpy.solver.search.strategies.shops.lags import Lag
from picatpy.solver.search.strategies.shops.resources import StatedResource


class NotAShopError(Exception):
    """The model has something that the searches for schedules would get too wrong."""


class Booking(NamedTuple):
    """A task of a resource, which begins an offset after a time."""

    task: Task
    time: Var
    offset: int
    resource: int
    place: int


@dataclass(eq=False)
class Way:
    """One assignment of an activity's choices. It becomes a mode."""

    bounds: Bounds  # of the variables that it narrows
    domains: Domains  # of all
    offsets: dict[Var, int] = field(default_factory=dict)  # of its times from its start; any other time is free
    uses: list[Use] = field(default_factory=list)
    starts: Domain = field(default_factory=lambda: Domain(()))

    def range_of(self, variable: Var) -> tuple[int, int]:
        return self.bounds.get(variable) or (self.domains[variable].lo, self.domains[variable].hi)

    def least(self, terms: dict[Var, int]) -> int:
        return sum([factor * self.range_of(x)[factor < 0] for x, factor in terms.items()])

    def value(self, view: Expr) -> int:
        """Of a choice."""
        variable, scale, offset = parts_of(view)
        return offset if variable is None else scale * self.range_of(variable)[0] + offset

    def ensures(self, literal: Literal) -> bool:
        return literal is TRUE or literal.is_true_in(Domain.span(*self.range_of(literal.variable)))


@dataclass(eq=False)
class Activity:
    """It becomes an operation. Its *choices* are the variables in its tasks' durations and needs."""

    times: list[Var]
    bookings: list[Booking] = field(default_factory=list)
    lags: list[Lag] = field(default_factory=list)  # those with no other activity's time
    ways: list[Way] = field(default_factory=list)
    narrowed: set[Var] = field(default_factory=set)  # by some way

    @property
    def choices(self) -> list[Var]:
        views = tuple([view for each in self.bookings for view in (each.task.need, each.task.duration)])
        return list(dict.fromkeys(variables_of(views)))

    def decides(self, literal: Literal) -> bool:
        return literal.variable in self.narrowed and any(way.ensures(literal) for way in self.ways)

    def add_way(self, way: Way, resources: list[StatedResource]) -> None:
        """Unless its own lags, its resources or its times' domains rule it out."""
        present = [each for each in self.bookings if min(way.value(each.task.duration), way.value(each.task.need)) > 0]
        lags = [lag for lag in self.lags if way.ensures(lag.enforcer)]
        way.offsets = {present[0].time: -present[0].offset} if present else {self.times[0]: 0}
        _follow_equations(way, lags)
        if not all(each.time in way.offsets for each in present):
            raise NotAShopError
        way.starts = _starts(way, lags)
        for each in present:
            resource, need, length = resources[each.resource], way.value(each.task.need), way.value(each.task.duration)
            offset = way.offsets[each.time] + each.offset
            if need > resource.limit:
                return
            way.uses.append(Use(each.resource, offset, length, 1 if resource.is_machine else need, each.place))
            if resource.breaks:
                way.starts -= Domain.union([(lo - offset - length + 1, hi - offset - 1) for lo, hi in resource.breaks])
        way.uses.sort(key=lambda use: (use.offset, use.length))
        if way.starts:
            self.ways.append(way)
            self.narrowed.update(way.bounds)


def _follow_equations(way: Way, lags: list[Lag]) -> None:
    offsets, count = way.offsets, 0
    while count < len(offsets):
        count = len(offsets)
        for lag in lags:
            if lag.is_equation and lag.before is not None and lag.after is not None:
                gap = way.least(lag.rest) + lag.constant
                if lag.before in offsets:
                    offsets.setdefault(lag.after, offsets[lag.before] + gap)
                elif lag.after in offsets:
                    offsets[lag.before] = offsets[lag.after] - gap


def _starts(way: Way, lags: list[Lag]) -> Domain:
    offsets = way.offsets
    starts, *others = [way.domains.get(x, x.domain).image(1, -offset) for x, offset in offsets.items()]
    for other in others:
        starts &= other
    for lag in lags:
        if starts and all(x is None or x in offsets for x in (lag.before, lag.after)):
            gap = way.least(lag.rest) + lag.constant
            gap += (0 if lag.before is None else offsets[lag.before]) - (0 if lag.after is None else offsets[lag.after])
            if lag.before is None:
                starts = starts.clip(gap, starts.hi)
            elif lag.after is None:
                starts = starts.clip(starts.lo, -gap)
            elif gap > 0:
                return Domain(())
    return starts


def bookings_of(resources: list[StatedResource]) -> list[Booking]:
    """A task whose start is a number gets a time of its own."""
    bookings = []
    for index, resource in enumerate(resources):
        for place, task in enumerate(resource.tasks):
            time, scale, offset = parts_of(task.start)
            if time is not None and scale != 1:
                raise NotAShopError
            bookings.append(Booking(task, Var(Domain.span(0, 0)) if time is None else time, offset, index, place))
    return bookings


def activities_of(
    times: Iterable[Var], bookings: list[Booking], lags: list[Lag], domains: Domains
) -> dict[Var, Activity]:
    """For each time. An equation joins two: always, or if it may say that an optional task stands for another."""
    optional = {
        each.time
        for each in bookings
        if min(each.task.need.bounds(domains)[0], each.task.duration.bounds(domains)[0]) <= 0
    }
    homes = {time: Activity([time]) for time in times}
    for lag in lags:
        if lag.is_equation and lag.before is not None and lag.after is not None:
            small, large = sorted([homes[lag.before], homes[lag.after]], key=lambda each: len(each.times))
            if small is not large and (lag.enforcer is TRUE or lag.before in optional or lag.after in optional):
                large.times += small.times
                homes.update(dict.fromkeys(small.times, large))
    for booking in bookings:
        homes[booking.time].bookings.append(booking)
    for activity in dict.fromkeys(homes.values()):  # where no task is present, the others' starts are free
        activity.times.sort(key=optional.__contains__)
    return homes
