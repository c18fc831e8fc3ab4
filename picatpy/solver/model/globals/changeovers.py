"""Set-up times between the tasks of one machine."""

from __future__ import annotations

from itertools import pairwise

from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Domain, Var
from picatpy.solver.model.globals.base import Global
from picatpy.solver.model.globals.different import all_different
from picatpy.solver.model.globals.scheduling import Task
from picatpy.solver.monitor import within_limits

_MOST_KINDS_SEARCHED = 150  # for their shortest paths, which takes cubic time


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


def least_gaps(table: list[list[int]], kinds: list[int], durations: list[int]) -> list[list[int]]:
    """From each kind to each, a time that passes between two tasks whichever of those given run between them."""
    shortest = dict(sorted(zip(kinds, durations, strict=True), reverse=True))
    if len(table) > _MOST_KINDS_SEARCHED:
        return _by_one_detour(table, min(durations))
    gaps = table
    for middle, duration in within_limits(shortest.items()):
        onwards = [duration + gap for gap in gaps[middle]]
        gaps = [[min(gap, row[middle] + rest) for gap, rest in zip(row, onwards, strict=True)] for row in gaps]
    return gaps


def _by_one_detour(table: list[list[int]], duration: int) -> list[list[int]]:
    """A detour leaves by some set-up, runs some task, and arrives by some set-up."""
    arrivals = [duration + min(column) for column in zip(*table, strict=True)]
    rows = within_limits(zip(table, map(min, table), strict=True))
    return [[min(setup, leaving + rest) for setup, rest in zip(row, arrivals, strict=True)] for row, leaving in rows]
