"""Detectable precedences on a machine: a task starts only once all that are known to precede it can have ended."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import IntList, packed, sort_by
from picatpy.solver.engines.lcg.literals import FALSE, negated, view_of
from picatpy.solver.engines.lcg.propagators.tasks import TaskPropagator
from picatpy.solver.engines.lcg.trail import Trail

_ABSENT: Final = 1  # in a note: the event made the task absent


@final
class Predecessors(TaskPropagator):
    """`before[i * n + j]` says that tasks i and j are present, and i ends before j starts.

    Differences detect those, and push one task by one. A task that could not start in time is absent.
    A second one, with time reversed, bounds the ends.
    """

    def __init__(
        self,
        trail: Trail,
        views: list[int],
        offsets: list[int],
        durations: list[int],
        present: list[int],
        before: list[int],
    ) -> None:
        super().__init__(trail, views, offsets, durations, present)
        self._before: Final = packed(before)
        self._running: Final = IntList()  # those that are present, by their starts

    def watched(self) -> list[int]:
        orders = [view_of(each) ^ 1 for each in self._before if each != FALSE]
        return [*[view ^ 1 for view in self._views], *[view_of(each) for each in self._present], *orders]

    def propagate(self) -> bool:
        trail, starts, count, running = self.trail, self._starts, len(self._views), self._running
        for task in range(count):
            starts[task] = trail.lower(self._views[task]) + self._offsets[task]
        trail.work += sort_by(self._by_start, starts)
        running.size = 0
        for task in self._by_start:
            if trail.holds(self._present[task]):
                running.push(task)
        for task in range(count):
            if running.size > 0 and not trail.is_false(self._present[task]) and not self._delay(task):
                return False
        return True

    def _delay(self, task: i64) -> bool:
        trail, starts, running, row = self.trail, self._starts, self._running.items, task * len(self._views)
        trail.work += self._running.size
        end = first_start = min(starts[task], starts[running[0]])  # of the last run of predecessors with no gap
        for rank in range(self._running.size):
            other = running[rank]
            if other != task and trail.is_false(self._before[row + other]):
                if starts[other] >= end:
                    end = first_start = starts[other]
                end += self._durations[other]
        if end <= starts[task]:
            return True
        view, start = self._views[task], end - self._offsets[task]
        if trail.holds(self._present[task]):
            return trail.set_lower(view, start, self.number, trail.note(task, first_start, 0))
        if start <= trail.upper[view]:
            return True
        return trail.assign(negated(self._present[task]), self.number, trail.note(task, first_start, _ABSENT))

    def explain(self, view: i64, bound: i64, position: i64, detail: i64) -> None:
        trail, count = self.trail, len(self._views)
        task, first_start = trail.notes.items[detail], trail.notes.items[detail + 1]
        needed_start = self._offsets[task] - bound
        if trail.notes.items[detail + 2] == _ABSENT:
            latest = trail.upper_before(self._views[task], position)
            trail.because_at_most(self._views[task], latest)
            needed_start = self._offsets[task] + latest + 1
        else:
            trail.because(self._present[task])
        trail.work += 8 * count
        for other in range(count):
            if self._is_in_run(other, task, first_start, position):
                needed_start -= self._durations[other]
        for other in range(count):
            if self._is_in_run(other, task, first_start, position):
                if trail.held_before(self._before[other * count + task], position):
                    trail.because(self._before[other * count + task])
                else:
                    trail.because(self._present[other])
                    trail.because(negated(self._before[task * count + other]))
                trail.because_at_least(self._views[other], needed_start - self._offsets[other])

    def _is_in_run(self, other: i64, task: i64, first_start: i64, position: i64) -> bool:
        trail = self.trail
        if other == task or not trail.held_before(self._present[other], position):
            return False
        if not trail.held_before(negated(self._before[task * len(self._views) + other]), position):
            return False
        return trail.lower_before(self._views[other], position) + self._offsets[other] >= first_start
