"""`cumulative` by time-tabling. A reason is about one point in time, which makes it general."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed, sort_by
from picatpy.solver.engines.lcg.propagator import Propagator
from picatpy.solver.engines.lcg.trail import Trail

_OVERLOAD: Final = -1  # in place of a task: the event raised the limit
_CAPPED: Final = 1  # in a note: the event lowered the task's need


@final
class Task:
    """Its start and its end are each a view plus an offset, and other constraints keep them a duration apart."""

    def __init__(self, start: i64, start_offset: i64, end: i64, end_offset: i64, duration: i64, need: i64) -> None:
        self.start: Final = start
        self.start_offset: Final = start_offset
        self.end: Final = end
        self.end_offset: Final = end_offset
        self.duration: Final = duration
        self.need: Final = need

    def mirrored(self) -> Task:
        """The same task with time running backwards."""
        return Task(self.end ^ 1, -self.end_offset, self.start ^ 1, -self.start_offset, self.duration, self.need)


@final
class TimeTable(Propagator):
    """A task surely runs from its latest start to its earliest end. No need is negative."""

    def __init__(self, trail: Trail, tasks: list[Task], limit: i64) -> None:
        super().__init__(trail)
        count = len(tasks)
        self._count: i64 = count
        self._tasks: Final = vec[Task](tasks + [task.mirrored() for task in tasks])
        self._limit: Final = limit
        self._sure_starts: Final = packed([0] * count)
        self._sure_ends: Final = packed([0] * count)
        self._needs: Final = packed([0] * count)
        self._by_start: Final = packed(list(range(count)))
        self._by_end: Final = packed(list(range(count)))
        # The profile: each height lasts from its time to the next.
        self._times: Final = packed([0] * (2 * count + 1))
        self._heights: Final = packed([0] * (2 * count + 1))
        self._steps: i64 = 0
        self.is_slow = True

    def watched(self) -> list[int]:
        views = {self._limit: None}
        for task in self._tasks:
            views.update(dict.fromkeys([task.start, task.start ^ 1, task.duration ^ 1, task.need ^ 1]))
        return list(views)

    def propagate(self) -> bool:
        trail, count = self.trail, self._count
        peak = self._build_profile()
        if peak < 0:
            return True
        height = self._heights[peak]
        if height > trail.lower(self._limit):
            middle = (self._times[peak] + self._times[peak + 1] - 1) >> 1
            if not trail.set_lower(self._limit, height, self.number, trail.note(_OVERLOAD, middle, 0)):
                return False
        for index in range(count):
            if self._sure_starts[index] < self._sure_ends[index] and not self._cap_need(index, height):
                return False
            if not self._delay(index, height, self._sure_starts[index], self._sure_ends[index]):
                return False
        self._mirror_profile()
        for index in range(count):
            if not self._delay(count + index, height, -self._sure_ends[index], -self._sure_starts[index]):
                return False
        return True

    def _build_profile(self) -> i64:
        """Gives its highest step, or -1 if it is empty."""
        trail, count, starts, ends, needs = self.trail, self._count, self._sure_starts, self._sure_ends, self._needs
        for index in range(count):
            task = self._tasks[index]
            starts[index] = trail.upper[task.start] + task.start_offset
            ends[index] = trail.lower(task.end) + task.end_offset
            needs[index] = 0
            if starts[index] < ends[index]:
                needs[index] = trail.lower(task.need)
        trail.work += 6 * count + sort_by(self._by_start, starts) + sort_by(self._by_end, ends)
        next_start: i64 = 0
        height: i64 = 0
        steps: i64 = 0
        for rank in range(count):
            ending = self._by_end[rank]
            if needs[ending] == 0:
                continue
            while next_start < count and starts[self._by_start[next_start]] < ends[ending]:
                starting = self._by_start[next_start]
                next_start += 1
                if needs[starting] > 0:
                    height += needs[starting]
                    steps = self._add_step(steps, starts[starting], height)
            height -= needs[ending]
            steps = self._add_step(steps, ends[ending], height)
        self._steps = steps
        peak: i64 = -1
        for step in range(steps - 1):
            if peak < 0 or self._heights[step] > self._heights[peak]:
                peak = step
        return peak

    def _add_step(self, steps: i64, time: i64, height: i64) -> i64:
        if steps > 0 and self._times[steps - 1] == time:
            steps -= 1
        self._times[steps], self._heights[steps] = time, height
        return steps + 1

    def _mirror_profile(self) -> None:
        times, heights, last = self._times, self._heights, self._steps - 1
        for step in range(last // 2 + 1):
            times[step], times[last - step] = -times[last - step], -times[step]
        for step in range(last // 2):
            heights[step], heights[last - 1 - step] = heights[last - 1 - step], heights[step]

    def _step_at(self, time: i64) -> i64:
        """The first that ends after the time."""
        first: i64 = 0
        last = self._steps - 1
        while first < last:
            middle = (first + last) >> 1
            if self._times[middle + 1] > time:
                last = middle
            else:
                first = middle + 1
        return first

    def _cap_need(self, index: i64, peak: i64) -> bool:
        """Where a task surely runs, it needs no more than is left. So one that may be absent and has no room is."""
        trail, task, times, limit = self.trail, self._tasks[index], self._times, self.trail.upper[self._limit]
        if trail.is_fixed(task.need) or peak + trail.upper[task.need] <= limit:
            return True
        for step in range(self._step_at(self._sure_starts[index]), self._steps - 1):
            if times[step] >= self._sure_ends[index]:
                break
            trail.work += 1
            left = limit - self._heights[step] + self._needs[index]
            if left < trail.upper[task.need]:
                note = trail.note(index, max(times[step], self._sure_starts[index]), _CAPPED)
                if not trail.set_upper(task.need, left, self.number, note):
                    return False
        return True

    def _delay(self, index: i64, peak: i64, sure_start: i64, sure_end: i64) -> bool:
        """Move a task's start past each step that has no room for it. The profile has its own part already."""
        trail, task, times = self.trail, self._tasks[index], self._times
        room = trail.upper[self._limit] - trail.lower(task.need)
        duration = trail.lower(task.duration)
        if peak <= room or duration <= 0 or trail.is_fixed(task.start):
            return True
        own = self._needs[index if index < self._count else index - self._count]
        start = trail.lower(task.start) + task.start_offset
        for step in range(self._step_at(start), self._steps - 1):
            if times[step] >= start + duration:
                break
            trail.work += 1
            height = self._heights[step]
            if sure_start <= times[step] < sure_end:
                height -= own
            if height <= max(room, 0):
                continue
            while start < times[step + 1]:
                point = min(start + duration, times[step + 1]) - 1
                start = point + 1
                if not trail.set_lower(task.start, start - task.start_offset, self.number, trail.note(index, point, 0)):
                    return False
        return True

    def explain(self, view: i64, bound: i64, position: i64, detail: i64) -> None:
        trail = self.trail
        index, point = trail.notes.items[detail], trail.notes.items[detail + 1]
        if index == _OVERLOAD:
            self._explain_load(0, _OVERLOAD, point, -bound, position)
            return
        task = self._tasks[index]
        limit = trail.upper_before(self._limit, position)
        trail.because_at_most(self._limit, limit)
        if trail.notes.items[detail + 2] == _CAPPED:
            trail.because_at_most(task.start, point - task.start_offset)
            trail.because_at_least(task.end, point + 1 - task.end_offset)
            self._explain_load(0, index, point, limit - bound, position)
            return
        duration, need = trail.lower_before(task.duration, position), trail.lower_before(task.need, position)
        trail.because_at_least(task.start, point + 1 - duration - task.start_offset)
        trail.because_at_least(task.duration, duration)
        trail.because_at_least(task.need, need)
        self._explain_load(index - index % self._count, index, point, limit + 1 - need, position)

    def _explain_load(self, first: i64, skipped: i64, point: i64, load: i64, position: i64) -> None:
        """Tasks that surely ran at that point, and needed so much between them."""
        trail = self.trail
        spare = -load
        trail.work += 8 * self._count
        for index in range(first, first + self._count):
            if index != skipped and self._ran_at(self._tasks[index], point, position):
                spare += trail.lower_before(self._tasks[index].need, position)
        for index in range(first, first + self._count):
            task = self._tasks[index]
            if index != skipped and self._ran_at(task, point, position):
                need = trail.lower_before(task.need, position)
                if need <= spare:
                    spare -= need
                else:
                    trail.because_at_most(task.start, point - task.start_offset)
                    trail.because_at_least(task.end, point + 1 - task.end_offset)
                    trail.because_at_least(task.need, need)

    def _ran_at(self, task: Task, point: i64, position: i64) -> bool:
        has_started = self.trail.upper_before(task.start, position) + task.start_offset <= point
        return has_started and self.trail.lower_before(task.end, position) + task.end_offset > point
