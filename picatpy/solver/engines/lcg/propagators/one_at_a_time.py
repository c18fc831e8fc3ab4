"""A machine with too many tasks for a literal on each pair. It keeps them apart by their bounds, in O(n log n)."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import IntList, packed
from picatpy.solver.engines.lcg.literals import negated, view_of
from picatpy.solver.engines.lcg.propagator import Propagator
from picatpy.solver.engines.lcg.propagators.sorting import sort_many
from picatpy.solver.engines.lcg.trail import Trail

# What an event did to a task, on account of another.
_DELAYED: Final = 0
_MADE_ABSENT: Final = 1
_SET_UP: Final = 2  # delayed it, as no third task can run between the two and end sooner

_NEVER: Final = 1 << 62


@final
class Occupant:
    """Its start and its end are each a view plus an offset. If it is present, it ends after it starts."""

    def __init__(self, start: i64, start_offset: i64, end: i64, end_offset: i64, present: i64, kind: i64) -> None:
        self.start: Final = start
        self.start_offset: Final = start_offset
        self.end: Final = end
        self.end_offset: Final = end_offset
        self.present: Final = present
        self.kind: Final = kind

    def mirrored(self) -> Occupant:
        """The same task with time running backwards."""
        return Occupant(self.end ^ 1, -self.end_offset, self.start ^ 1, -self.start_offset, self.present, self.kind)


@final
class OneAtATime(Propagator):
    """A task that cannot precede one that surely runs at some time must follow it. A second, mirrored, bounds the ends.

    From each kind of task to each, `gaps` has the least time between two, and `setups` that between neighbours.
    """

    def __init__(self, trail: Trail, tasks: list[Occupant], gaps: list[list[int]], setups: list[list[int]]) -> None:
        super().__init__(trail)
        self._tasks: Final = vec[Occupant](tasks)
        self._kinds: i64 = len(gaps)
        self._gaps: Final = packed([gap for row in gaps for gap in row])
        self._setups: Final = packed([setup for row in setups for setup in row])
        self._longest_gap: i64 = max([max(row) for row in gaps])
        self._has_longer_setups = gaps != setups
        self._latest_starts: Final = packed([0] * len(tasks))  # as each was last sure, so that their order lasts
        self._by_start: Final = packed(list(range(len(tasks))))
        self._sure: Final = IntList()  # those that are present and run from their latest start to their earliest end
        self.is_slow = True

    def watched(self) -> list[int]:
        views: dict[int, None] = {}
        for task in self._tasks:
            present = view_of(task.present)
            views.update(dict.fromkeys([task.start, task.start ^ 1, task.end ^ 1, present]))
            if self._has_longer_setups:
                views[present ^ 1] = None
        return list(views)

    def _earliest_end(self, task: Occupant) -> i64:
        return self.trail.lower(task.end) + task.end_offset

    def _latest_start(self, task: Occupant) -> i64:
        return self.trail.upper[task.start] + task.start_offset

    def _gap(self, first: Occupant, second: Occupant) -> i64:
        return self._gaps[first.kind * self._kinds + second.kind]

    def propagate(self) -> bool:
        self._find_sure()
        sure = self._sure
        if sure.size == 0:
            return True
        trail = self.trail
        busy_from = self._latest_starts[sure.items[0]] - self._longest_gap
        busy_until = busy_from
        for rank in range(sure.size):
            busy_until = max(busy_until, self._earliest_end(self._tasks[sure.items[rank]]) + self._longest_gap)
        for index in range(len(self._tasks)):
            task = self._tasks[index]
            is_near = trail.lower(task.start) + task.start_offset < busy_until and self._earliest_end(task) > busy_from
            if is_near and not trail.is_false(task.present) and not self._delay(index):
                return False
        return not self._has_longer_setups or self._set_up_all()

    def _set_up_all(self) -> bool:
        """After the last of the sure tasks, and after each whose successor among them may be too near."""
        sure, last = self._sure.items, self._sure.size - 1
        for rank in range(last):
            is_set_up = self._is_set_up(self._tasks[sure[rank]], self._tasks[sure[rank + 1]])
            if not (is_set_up or self._set_up_after(sure[rank])):
                return False
        return self._set_up_after(sure[last])

    def _is_sure(self, task: Occupant) -> bool:
        return self._latest_start(task) < self._earliest_end(task) and self.trail.holds(task.present)

    def _find_sure(self) -> None:
        for index in range(len(self._tasks)):
            if self._is_sure(self._tasks[index]):
                self._latest_starts[index] = self._latest_start(self._tasks[index])
        self.trail.work += 3 * len(self._tasks) + sort_many(self._by_start, self._latest_starts)
        self._sure.size = 0
        for index in self._by_start:
            if self._is_sure(self._tasks[index]):
                self._sure.push(index)

    def _sure_before(self, time: i64) -> i64:
        """How many of the sure tasks have started before it."""
        first: i64 = 0
        last = self._sure.size
        while first < last:
            middle = (first + last) >> 1
            self.trail.work += 1
            if self._latest_starts[self._sure.items[middle]] < time:
                first = middle + 1
            else:
                last = middle
        return first

    def _delay(self, index: i64) -> bool:
        """It looks at the last two that start before the task can end, since one may be itself, and then onwards."""
        trail, task = self.trail, self._tasks[index]
        for rank in range(max(self._sure_before(self._earliest_end(task)) - 2, 0), self._sure.size):
            other_index = self._sure.items[rank]
            other = self._tasks[other_index]
            trail.work += 2
            if other_index == index:
                continue
            if self._earliest_end(task) + self._gap(task, other) <= self._latest_starts[other_index]:
                break
            start = self._earliest_end(other) + self._gap(other, task) - task.start_offset
            if start <= trail.lower(task.start):
                continue
            if trail.holds(task.present):
                if not trail.set_lower(task.start, start, self.number, trail.note(index, other_index, _DELAYED)):
                    return False
            elif start > trail.upper[task.start]:
                return trail.assign(negated(task.present), self.number, trail.note(index, other_index, _MADE_ABSENT))
        return True

    def _setup(self, first: Occupant, second: Occupant) -> i64:
        return self._setups[first.kind * self._kinds + second.kind]

    def _is_set_up(self, first: Occupant, second: Occupant) -> bool:
        ready = self._earliest_end(first) + self._setup(first, second)
        return self.trail.lower(second.start) + second.start_offset >= ready

    def _set_up_after(self, first_index: i64) -> bool:
        """A later task waits for its whole set-up, or else for the end of a third that runs between the two."""
        trail, first = self.trail, self._tasks[first_index]
        end, soonest, next_soonest = self._earliest_end(first), _NEVER, _NEVER
        trail.work += 4 * len(self._tasks)
        for other in self._tasks:
            if other is not first and self._latest_start(other) >= end and not trail.is_false(other.present):
                next_soonest = min(next_soonest, max(soonest, self._earliest_end(other)))
                soonest = min(soonest, self._earliest_end(other))
        for index in range(len(self._tasks)):
            task = self._tasks[index]
            if task is first or not trail.holds(task.present) or self._earliest_end(task) <= self._latest_start(first):
                continue
            third_end = soonest
            if self._earliest_end(task) == soonest and self._latest_start(task) >= end:
                third_end = next_soonest
            start = min(end + self._setup(first, task), third_end) - task.start_offset
            if start > trail.lower(task.start):
                note = trail.note(index, first_index, _SET_UP)
                if not trail.set_lower(task.start, start, self.number, note):
                    return False
        return True

    def explain(self, view: i64, bound: i64, position: i64, detail: i64) -> None:
        trail, notes = self.trail, self.trail.notes.items
        task, first, how = self._tasks[notes[detail]], self._tasks[notes[detail + 1]], notes[detail + 2]
        first_start = trail.upper_before(first.start, position)
        trail.because(first.present)
        trail.because_at_most(first.start, first_start)
        too_late = first_start + first.start_offset + 1 - self._gap(task, first)  # for an end before the first
        trail.because_at_least(task.end, too_late - task.end_offset)
        start = -bound
        if how == _MADE_ABSENT:
            start = trail.upper_before(task.start, position) + 1
            trail.because_at_most(task.start, start - 1)
        else:
            trail.because(task.present)
        if how == _SET_UP:
            self._explain_set_up(first, task, start + task.start_offset, position)
        else:
            trail.because_at_least(first.end, start + task.start_offset - self._gap(first, task) - first.end_offset)

    def _explain_set_up(self, first: Occupant, task: Occupant, start: i64, position: i64) -> None:
        trail = self.trail
        end = trail.lower_before(first.end, position) + first.end_offset
        trail.because_at_least(first.end, end - first.end_offset)
        trail.work += 8 * len(self._tasks)
        for other in self._tasks:
            if other is first or other is task:
                continue
            if trail.held_before(negated(other.present), position):
                trail.because(negated(other.present))
            elif trail.upper_before(other.start, position) + other.start_offset < end:
                trail.because_at_most(other.start, end - 1 - other.start_offset)
            else:
                trail.because_at_least(other.end, start - other.end_offset)
