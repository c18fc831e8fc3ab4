"""Detectable precedences on a machine: a task starts only once all that are known to precede it can have ended."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed, sort_by
from picatpy.solver.engines.lcg.literals import FALSE, view_of
from picatpy.solver.engines.lcg.propagator import Propagator
from picatpy.solver.engines.lcg.trail import Trail


@final
class Predecessors(Propagator):
    """`before[i * n + j]` says that task i ends before j starts. Differences detect those, and push one task by one.

    A start is a view plus an offset, and a duration is its least. A second, with time reversed, bounds the ends.
    """

    def __init__(
        self, trail: Trail, views: list[int], offsets: list[int], durations: list[int], before: list[int]
    ) -> None:
        super().__init__(trail)
        self._views: Final = packed(views)
        self._offsets: Final = packed(offsets)
        self._durations: Final = packed(durations)
        self._before: Final = packed(before)
        self._starts: Final = packed(offsets)
        self._by_start: Final = packed(list(range(len(views))))
        self.is_slow = self.is_redundant = True

    def watched(self) -> list[int]:
        return [*[view ^ 1 for view in self._views], *[view_of(each) for each in self._before if each != FALSE]]

    def propagate(self) -> bool:
        trail, starts, count = self.trail, self._starts, len(self._views)
        for task in range(count):
            starts[task] = trail.lower(self._views[task]) + self._offsets[task]
        trail.work += sort_by(self._by_start, starts) + count * count
        for task in range(count):
            end = first_start = starts[self._by_start[0]]  # of the last run of predecessors that leaves no gap
            for other in self._by_start:
                if trail.holds(self._before[other * count + task]):
                    if starts[other] >= end:
                        end = first_start = starts[other]
                    end += self._durations[other]
            if end > starts[task]:
                note = trail.note(task, first_start, 0)
                if not trail.set_lower(self._views[task], end - self._offsets[task], self.number, note):
                    return False
        return True

    def explain(self, view: i64, bound: i64, position: i64, detail: i64) -> None:
        trail, count = self.trail, len(self._views)
        task, first_start = trail.notes.items[detail], trail.notes.items[detail + 1]
        needed_start = self._offsets[task] - bound
        trail.work += 8 * count
        for other in range(count):
            if self._is_in_run(other, task, first_start, position):
                needed_start -= self._durations[other]
        for other in range(count):
            if self._is_in_run(other, task, first_start, position):
                trail.because(self._before[other * count + task])
                trail.because_at_least(self._views[other], needed_start - self._offsets[other])

    def _is_in_run(self, other: i64, task: i64, first_start: i64, position: i64) -> bool:
        if not self.trail.held_before(self._before[other * len(self._views) + task], position):
            return False
        return self.trail.lower_before(self._views[other], position) + self._offsets[other] >= first_start
