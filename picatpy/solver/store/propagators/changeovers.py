"""Set-up times: a propagator for each task, which keeps the least gap to each other one."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.store.cell import BOUNDS
from picatpy.solver.store.kernel import Propagator
from picatpy.solver.store.propagators.cumulative import Task


@final
class Gaps(Propagator):
    """If tasks i and j both run, and in that order, at least `gaps[i][j]` passes between them."""

    def __init__(self, place: int, tasks: list[Task], gaps: list[list[int]]) -> None:
        super().__init__(tasks[place].start.kernel)
        self.place: Final = place
        self.tasks: Final = tasks
        self.gaps: Final = gaps

    def subscribe(self) -> None:
        task = self.tasks[self.place]
        for cell in task.start, task.duration, task.need:
            cell.watch(BOUNDS, self)

    def propagate(self) -> bool:
        task, gaps = self.tasks[self.place], self.gaps
        if not _runs(task):
            return True
        self.kernel.work += 3 * len(self.tasks)
        for place, other in enumerate(self.tasks):
            if place != self.place and _runs(other):
                forwards, backwards = gaps[self.place][place], gaps[place][self.place]
                if not (_may_precede(task, forwards, other) or _precede(other, backwards, task)):
                    return False
                if not (_may_precede(other, backwards, task) or _precede(task, forwards, other)):
                    return False
        return True


def _runs(task: Task) -> bool:
    return task.need.lo > 0 and task.duration.lo > 0


def _may_precede(first: Task, gap: int, second: Task) -> bool:
    return first.start.lo + first.duration.lo + gap <= second.start.hi


def _precede(first: Task, gap: int, second: Task) -> bool:
    lead = first.duration.lo + gap
    return second.start.at_least(first.start.lo + lead) and first.start.at_most(second.start.hi - lead)
