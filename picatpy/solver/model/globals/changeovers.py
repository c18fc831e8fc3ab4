"""Set-up times between the tasks of one machine."""

from __future__ import annotations

from itertools import pairwise

from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Domain, Var
from picatpy.solver.model.globals.base import Global
from picatpy.solver.model.globals.different import all_different
from picatpy.solver.model.globals.scheduling import Task
from picatpy.solver.monitor import within_limits


class Changeovers(Global):
    """If task j is the next to run after task i, it starts at least `setups[i][j]` after that one ends.

    A task runs if its need, which is 0 or 1, and its duration are positive. No set-up is negative. It is always posted
    beside a `Cumulative` that keeps the tasks apart.
    """

    __slots__ = ("kinds", "setups", "table")
    is_negatable = False

    def __init__(self, tasks: list[Task], table: list[list[int]], kinds: list[int]) -> None:
        """The table has the set-up from each kind of task to each."""
        super().__init__(tuple([part for task in tasks for part in task]))
        self.table, self.kinds = table, kinds
        rows = {kind: [table[kind][other] for other in kinds] for kind in within_limits(set(kinds))}
        self.setups = [rows[kind] for kind in kinds]

    @property
    def tasks(self) -> list[Task]:
        return list(map(Task, self.args[::3], self.args[1::3], self.args[2::3]))

    def holds(self, values: list[int]) -> bool:
        tasks = enumerate(zip(values[::3], values[1::3], values[2::3], strict=True))
        running = sorted([(start, start + length, i) for i, (start, length, need) in tasks if min(length, need) > 0])
        return all(end + self.setups[i][j] <= start for (_, end, i), (start, _, j) in pairwise(running))

    def decomposition(self) -> Constraint:
        """Each running task has a successor of its own, or is the last. Time only goes on, so they form one chain."""
        tasks = self.tasks
        successors = [Var(Domain.span(0, len(tasks))) for _ in range(len(tasks) + 1)]
        rules = [all_different(successors)]
        for i, task in enumerate(tasks):
            rules.append(m.iff(m.ne(successors[i], i), m.gt(task.need, 0) & m.gt(task.duration, 0)))
            rules += [
                m.ne(successors[i], j) | m.le(m.total([task.start, task.duration, self.setups[i][j]]), other.start)
                for j, other in within_limits(enumerate(tasks))
                if i != j
            ]
        return m.conjunction(rules)
