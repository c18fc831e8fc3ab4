"""What the propagators on a resource's optional tasks have in common."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed
from picatpy.solver.engines.lcg.literals import view_of
from picatpy.solver.engines.lcg.propagator import Propagator
from picatpy.solver.engines.lcg.trail import Trail


class TaskPropagator(Propagator):
    """A start is a view plus an offset. A duration is its least if the task is present."""

    def __init__(
        self, trail: Trail, views: list[int], offsets: list[int], durations: list[int], present: list[int]
    ) -> None:
        super().__init__(trail)
        self._views: Final = packed(views)
        self._offsets: Final = packed(offsets)
        self._durations: Final = packed(durations)
        self._present: Final = packed(present)
        self._starts: Final = packed(offsets)  # the earliest
        self._by_start: Final = packed(list(range(len(views))))
        self.is_slow = self.is_redundant = True

    def watched(self) -> list[int]:
        return [*[view ^ side for view in self._views for side in (0, 1)], *[view_of(each) for each in self._present]]

    def _is_inside(self, task: i64, start: i64, end: i64, position: i64) -> bool:
        trail, view, offset = self.trail, self._views[task], self._offsets[task]
        if not trail.held_before(self._present[task], position) or trail.lower_before(view, position) + offset < start:
            return False
        return trail.upper_before(view, position) + offset + self._durations[task] <= end

    def _because_inside(self, extra: i64, start: i64, end: i64, widest_start: i64, position: i64) -> None:
        """The window's tasks lie in one that starts earlier, and the extra task starts there too."""
        trail = self.trail
        for task in range(len(self._views)):
            if task == extra or self._is_inside(task, start, end, position):
                trail.because_at_least(self._views[task], widest_start - self._offsets[task])
                if task != extra:
                    trail.because(self._present[task])
                    trail.because_at_most(self._views[task], end - self._durations[task] - self._offsets[task])
