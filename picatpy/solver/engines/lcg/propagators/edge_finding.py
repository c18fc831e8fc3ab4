"""Edge finding on a machine: a task that would overfill a window with the tasks inside it must follow them all."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import IntList, packed, sort_by
from picatpy.solver.engines.lcg.literals import negated
from picatpy.solver.engines.lcg.propagators.tasks import TaskPropagator
from picatpy.solver.engines.lcg.trail import Trail

_OVERLOAD: Final = -1  # in place of a task: those inside the window overfill it by themselves
_ABSENT: Final = -2  # less a task: it is inside the window too, and so cannot be present


@final
class EdgeFinding(TaskPropagator):
    """Its arguments are those of `Predecessors`. It sets literals of `before`, and leaves the bounds to that."""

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
        self._ends: Final = packed(offsets)  # the latest
        self._loads: Final = packed(durations)  # 0 unless the task is present
        self._possible: Final = IntList()  # those that are not absent, by their starts

    def propagate(self) -> bool:
        trail, count, possible = self.trail, len(self._views), self._possible
        for task in range(count):
            self._starts[task] = trail.lower(self._views[task]) + self._offsets[task]
            self._ends[task] = trail.upper[self._views[task]] + self._offsets[task] + self._durations[task]
            self._loads[task] = 0
            if trail.holds(self._present[task]):
                self._loads[task] = self._durations[task]
        trail.work += sort_by(self._by_start, self._starts)
        possible.size = 0
        for task in self._by_start:
            if not trail.is_false(self._present[task]):
                possible.push(task)
        for task in range(count):  # noqa: SIM110, since a generator is slow once compiled
            if self._loads[task] > 0 and not self._check_windows(self._ends[task]):
                return False
        return True

    def _check_windows(self, end: i64) -> bool:
        """Those that end there. For each task, the fullest window that starts no later than it does."""
        trail, starts, ends, loads, possible = self.trail, self._starts, self._ends, self._loads, self._possible.items
        trail.work += 2 * self._possible.size
        load: i64 = 0  # of the tasks inside the window from the present task's start
        for rank in range(self._possible.size):
            if ends[possible[rank]] <= end:
                load += loads[possible[rank]]
        fullest_start = starts[possible[0]]
        earliest_end = fullest_start  # at which the fullest window's tasks can all be done
        for rank in range(self._possible.size):
            task = possible[rank]
            if load == 0:
                break
            if starts[task] + load > earliest_end:
                fullest_start, earliest_end = starts[task], starts[task] + load
            if ends[task] <= end and loads[task] > 0:
                if earliest_end > end:
                    return self.fail(trail.note(_OVERLOAD, fullest_start, end))
                load -= loads[task]
            elif earliest_end + self._durations[task] > end and not self._put_last(task, fullest_start, end):
                return False
        return True

    def _put_last(self, last: i64, start: i64, end: i64) -> bool:
        trail, row, possible = self.trail, last * len(self._views), self._possible.items
        if self._ends[last] <= end:
            return trail.assign(negated(self._present[last]), self.number, trail.note(_ABSENT - last, start, end))
        note: i64 = -1
        trail.work += self._possible.size
        for rank in range(self._possible.size):
            task = possible[rank]
            is_inside = self._starts[task] >= start and self._ends[task] <= end and self._loads[task] > 0
            if is_inside and not trail.is_false(self._before[row + task]):
                note = trail.note(last, start, end) if note < 0 else note
                if not trail.assign(negated(self._before[row + task]), self.number, note):
                    return False
        return True

    def explain(self, view: i64, bound: i64, position: i64, detail: i64) -> None:
        """The window is widened at its start for as long as it stays overfilled."""
        trail, notes = self.trail, self.trail.notes.items
        last, start, end = notes[detail], notes[detail + 1], notes[detail + 2]
        if last <= _ABSENT:
            last = _ABSENT - last
            trail.because_at_most(self._views[last], end - self._durations[last] - self._offsets[last])
        widest_start = end + 1
        trail.work += 8 * len(self._views)
        for task in range(len(self._views)):
            if task == last or self._is_inside(task, start, end, position):
                widest_start -= self._durations[task]
        self._because_inside(last, start, end, widest_start, position)
