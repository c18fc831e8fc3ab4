"""cumulative, by time-tabling."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.store.cell import BOUNDS, Cell
from picatpy.solver.store.kernel import Propagator


@final
class Task:
    """A task. It surely runs from `sure_from` until `sure_until` and needs `sure_need`, as of the latest profile."""

    def __init__(self, start: Cell, duration: Cell, need: Cell) -> None:
        self.start: Final = start
        self.duration: Final = duration
        self.need: Final = need
        self.sure_from = 0
        self.sure_until = 0
        self.sure_need = 0


@final
class _Stretch:
    def __init__(self, begin: int, end: int, load: int) -> None:
        self.begin: Final = begin
        self.end: Final = end
        self.load: Final = load


@final
class Cumulative(Propagator):
    """A task cannot overlap a time at which the others are sure to leave it too little. No need is negative."""

    def __init__(self, tasks: list[Task], limit: Cell) -> None:
        super().__init__(limit.kernel)
        self.tasks: Final = tasks
        self.limit: Final = limit
        self.is_slow = True

    def subscribe(self) -> None:
        self.limit.watch(BOUNDS, self)
        for task in self.tasks:
            task.start.watch(BOUNDS, self)
            task.duration.watch(BOUNDS, self)
            task.need.watch(BOUNDS, self)

    def propagate(self) -> bool:
        profile = self._profile()
        peak = 0
        for stretch in profile:
            peak = max(peak, stretch.load)
        return self.limit.at_least(peak) and all(self._fit(task, profile, peak) for task in self.tasks)

    def _profile(self) -> list[_Stretch]:
        changes: dict[int, int] = {}
        for task in self.tasks:
            task.sure_from = task.start.hi
            task.sure_until = task.start.lo + task.duration.lo
            task.sure_need = task.need.lo
            if task.sure_from < task.sure_until and task.sure_need:
                changes[task.sure_from] = changes.get(task.sure_from, 0) + task.sure_need
                changes[task.sure_until] = changes.get(task.sure_until, 0) - task.sure_need
        self.kernel.work += 3 * len(self.tasks) + 20 * len(changes)
        profile: list[_Stretch] = []
        begin = 0
        load = 0
        for time in sorted(changes):
            if load:
                profile.append(_Stretch(begin, time, load))
            begin = time
            load += changes[time]
        return profile

    def _fit(self, task: Task, profile: list[_Stretch], peak: int) -> bool:
        start, duration, need, limit = task.start, task.duration, task.need, self.limit.hi
        if need.lo > limit:
            return duration.at_most(0)
        if duration.lo > 0 and not (need.at_most(limit) and self.limit.at_least(need.lo)):
            return False
        if peak + need.hi <= limit or (start.size == 1 and duration.size == 1 and need.size == 1):
            return True
        for place in range(_first_after(profile, start.lo), len(profile)):
            stretch = profile[place]
            if stretch.begin >= start.hi + duration.hi:
                break
            self.kernel.charge(1)
            if task.sure_from <= stretch.begin and stretch.end <= task.sure_until:
                if not need.at_most(limit - stretch.load + task.sure_need):
                    return False
            elif stretch.load + need.lo > limit and not _avoid(task, stretch):
                return False
        return True


def _first_after(profile: list[_Stretch], time: int) -> int:
    """The place of the first stretch that ends after it."""
    first, last = 0, len(profile)
    while first < last:
        middle = (first + last) // 2
        if profile[middle].end > time:
            last = middle
        else:
            first = middle + 1
    return first


def _avoid(task: Task, stretch: _Stretch) -> bool:
    start, duration = task.start, task.duration
    if stretch.end <= start.lo:
        return True
    if start.hi < stretch.end and not duration.at_most(max(stretch.begin - start.lo, 0)):
        return False
    first, last = stretch.begin - duration.lo + 1, stretch.end - 1
    if duration.lo <= 0 or (start.lo < first and last < start.hi and not start.is_narrow()):
        return True  # holes in a wide horizon cost more than they save
    return start.exclude(first, last)
