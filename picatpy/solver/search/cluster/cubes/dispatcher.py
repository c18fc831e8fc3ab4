"""The client's part: it hands cubes out, and accounts for each.

A cube is struck off only when a report replaces it, and each task's report is taken once. So however often Dask
runs a task, no solution is lost or counted twice.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from math import ceil

from picatpy.solver.flat.model import FlatModel
from picatpy.solver.monitor import Cubes, Monitor
from picatpy.solver.options import Options
from picatpy.solver.search.cluster.cubes.cube import Cube, Notice, Report, Task
from picatpy.solver.search.cluster.cubes.cube_solver import CubeSolver
from picatpy.solver.search.query import Row

_FIRST_PARTS = 64  # and at least `_PARTS` for each worker, since cubes differ widely in hardness
_PARTS = 4  # for a cube that outlasts its budget
_MOST_TASKS = 16  # from one report; a depth-first search leaves many tiny cubes, which go together
_FIRST_BUDGET = 2.0  # seconds
_GROWTH = 2  # of the budget at each split, so that a problem which splitting does not ease is still solved
_LONGEST_BUDGET = 300.0  # seconds; this much is lost with a worker
_TASKS_PER_WORKER = 2  # one waits at the worker, so that it need not wait for the client
_MOST_HELD = 200_000  # solutions that wait for an earlier cube; beyond that, later cubes wait instead


class _Entry:
    """Solutions that have not been handed on, or else cubes that are still open."""

    def __init__(self, rows: list[Row], cubes: list[Cube], budget: float = 0.0) -> None:
        self.rows, self.cubes, self.budget = rows, cubes, budget
        self.is_out = False


class Dispatcher:
    def __init__(
        self,
        problem: FlatModel,
        options: Options,
        monitor: Monitor,
        cubes: list[Cube],
        order: str | None = None,
        given: Iterable[Row] = (),
    ) -> None:
        """The answers in `given` are not given again. With an `order`, the cubes must be in that order."""
        from picatpy.solver.search.cluster.dask.link import Link

        self._monitor, self._order = monitor, order
        self._asked, self._is_listing = len(problem.asked), problem.objective is None
        self._entries = [_Entry([], cubes)]  # with no budget, they are only split
        self._given = set(given)
        self._repeatable = set(self._given)  # the answers that more than one cube may have
        self._has_answered = False
        self._out = 0
        self._closed, self._open_share = 0, sum(cube.share for cube in cubes)
        worker = partial(CubeSolver, problem.for_worker(), options.replace(time_limit=None), order)
        self._link: Link[_Entry] = Link(options, worker, Notice(), monitor.check)
        monitor.solver = "cubes on the cluster"

    @property
    def is_closed(self) -> bool:
        return not self._entries

    def step(self, upper: int | None = None) -> list[Row]:
        """Wait a moment for reports, and give the solutions that are due. They have not been checked."""
        self._hand_out(upper)
        for entry, report in self._link.finished():
            self._out -= 1
            self._take(entry, report)
        self._monitor.cubes = Cubes(self._closed, min(max(1 - self._open_share, 0), 1), self._link.workers)
        return self._release()

    def _hand_out(self, upper: int | None) -> None:
        workers = self._link.workers
        is_urgent = not (self._is_listing and self._has_answered)
        room, held = _TASKS_PER_WORKER * max(workers, 1) - self._out, 0
        tasks: list[tuple[_Entry, Task]] = []
        for entry in self._entries:
            held += len(entry.rows)
            if len(tasks) >= room or held > (0 if is_urgent else _MOST_HELD):
                break
            if entry.cubes and not entry.is_out:
                parts = _PARTS if entry.budget else max(_FIRST_PARTS, _PARTS * workers)
                cubes = [cube for cube in entry.cubes if cube.only_answer not in self._given]
                tasks.append((entry, Task(cubes, entry.budget, parts, is_urgent)))
        self._out += len(tasks)
        self._link.post(Notice(upper, has_idle_workers=self._out < workers))
        for entry, task in tasks:
            entry.is_out = True
            self._link.submit(task, entry)

    def _take(self, entry: _Entry, report: Report) -> None:
        left = report.left
        self._closed += report.closed
        self._open_share += sum(cube.share for cube in left) - sum(cube.share for cube in entry.cubes)
        self._repeatable.update(cube.only_answer for cube in left if cube.only_answer is not None)
        rows = [row for row in report.rows if self._is_new(row)] if self._repeatable else report.rows
        if entry.budget:
            size = max(ceil(len(left) / _MOST_TASKS), 1)
            budget = min(entry.budget * _GROWTH, _LONGEST_BUDGET) if report.seconds >= entry.budget else entry.budget
        else:
            size, budget = 1, _FIRST_BUDGET
        successors = [_Entry([], left[start : start + size], budget) for start in range(0, len(left), size)]
        position = self._entries.index(entry)
        self._entries[position : position + 1] = successors
        if rows:
            self._entries.insert(0 if self._order is None else position, _Entry(rows, []))

    def _is_new(self, row: Row) -> bool:
        answer = row[: self._asked]
        if answer in self._given:
            return False
        if answer in self._repeatable:
            self._given.add(answer)
        return True

    def _release(self) -> list[Row]:
        rows: list[Row] = []
        while self._entries and self._entries[0].rows:
            rows += self._entries.pop(0).rows
            self._has_answered = True
        return rows

    def close(self) -> None:
        self._link.close()
