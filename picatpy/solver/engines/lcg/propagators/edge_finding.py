"""Edge finding on a machine: a task that would overfill a window with the tasks inside it must follow them all."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed, sort_by
from picatpy.solver.engines.lcg.propagator import Propagator
from picatpy.solver.engines.lcg.trail import Trail

_OVERLOAD: Final = -1  # in place of a task: those inside the window overfill it by themselves


@final
class EdgeFinding(Propagator):
    """Its arguments are those of `Predecessors`. It sets literals of `before`, and leaves the bounds to that."""

    def __init__(
        self, trail: Trail, views: list[int], offsets: list[int], durations: list[int], before: list[int]
    ) -> None:
        super().__init__(trail)
        self._views: Final = packed(views)
        self._offsets: Final = packed(offsets)
        self._durations: Final = packed(durations)
        self._before: Final = packed(before)
        self._starts: Final = packed(offsets)  # the earliest
        self._ends: Final = packed(offsets)  # the latest
        self._by_start: Final = packed(list(range(len(views))))
        self.is_slow = self.is_redundant = True

    def watched(self) -> list[int]:
        return [view ^ side for view in self._views for side in (0, 1)]

    def propagate(self) -> bool:
        trail, count = self.trail, len(self._views)
        for task in range(count):
            self._starts[task] = trail.lower(self._views[task]) + self._offsets[task]
            self._ends[task] = trail.upper[self._views[task]] + self._offsets[task] + self._durations[task]
        trail.work += sort_by(self._by_start, self._starts) + 2 * count * count
        for task in range(count):  # noqa: SIM110, since a generator is slow once compiled
            if not self._check_windows(self._ends[task]):
                return False
        return True

    def _check_windows(self, end: i64) -> bool:
        """Those that end there. For each task, the fullest window that starts no later than it does."""
        starts, ends, durations = self._starts, self._ends, self._durations
        load: i64 = 0  # of the tasks inside the window from the present task's start
        for task in range(len(starts)):
            if ends[task] <= end:
                load += durations[task]
        fullest_start = starts[self._by_start[0]]
        earliest_end = fullest_start  # at which the fullest window's tasks can all be done
        for task in self._by_start:
            if load == 0:
                break
            if starts[task] + load > earliest_end:
                fullest_start, earliest_end = starts[task], starts[task] + load
            if ends[task] <= end:
                if earliest_end > end:
                    return self.fail(self.trail.note(_OVERLOAD, fullest_start, end))
                load -= durations[task]
            elif earliest_end + durations[task] > end and not self._put_last(task, fullest_start, end):
                return False
        return True

    def _put_last(self, last: i64, start: i64, end: i64) -> bool:
        trail, count = self.trail, len(self._views)
        note: i64 = -1
        trail.work += count
        for task in range(count):
            before = self._before[task * count + last]
            if self._starts[task] >= start and self._ends[task] <= end and not trail.holds(before):
                note = trail.note(last, start, end) if note < 0 else note
                if not trail.assign(before, self.number, note):
                    return False
        return True

    def explain(self, view: i64, bound: i64, position: i64, detail: i64) -> None:
        """The window is widened at its start for as long as it stays overfilled."""
        trail, notes = self.trail, self.trail.notes.items
        last, start, end = notes[detail], notes[detail + 1], notes[detail + 2]
        widest_start = end + 1
        trail.work += 8 * len(self._views)
        for task in range(len(self._views)):
            if task == last or self._is_inside(task, start, end, position):
                widest_start -= self._durations[task]
        for task in range(len(self._views)):
            if task == last or self._is_inside(task, start, end, position):
                trail.because_at_least(self._views[task], widest_start - self._offsets[task])
                if task != last:
                    trail.because_at_most(self._views[task], end - self._durations[task] - self._offsets[task])

    def _is_inside(self, task: i64, start: i64, end: i64, position: i64) -> bool:
        view, offset = self._views[task], self._offsets[task]
        if self.trail.lower_before(view, position) + offset < start:
            return False
        return self.trail.upper_before(view, position) + offset + self._durations[task] <= end
