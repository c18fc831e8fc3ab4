"""What the loader remembers of the tasks, so that all their resources share one literal for each order."""

from __future__ import annotations

from dataclasses import dataclass

from picatpy.solver.engines.lcg.integers import Form
from picatpy.solver.model.globals.scheduling import Task


@dataclass(frozen=True, eq=False, slots=True)
class Turn:
    """A task as it is if it is present, which means that both its duration and its need are positive."""

    task: Task  # the first that it was made for
    start: int  # a view
    offset: int
    duration: Form
    least_duration: int
    present: int


class Turns:
    def __init__(self) -> None:
        self.of_task: dict[Task, Turn] = {}
        self.of_parts: dict[tuple[object, ...], Turn] = {}
        self.before: dict[tuple[Turn, Turn], int] = {}  # the literal that both are present, and in this order
        self.most_ordered: int | None = None  # tasks of one resource that get such literals

    def literal_of(self, first: Task, second: Task) -> int | None:
        if first not in self.of_task or second not in self.of_task:
            return None
        return self.before.get((self.of_task[first], self.of_task[second]))
