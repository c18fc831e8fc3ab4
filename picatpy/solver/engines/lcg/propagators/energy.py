"""Overload checking and edge finding on a resource, by bounds alone and in O(n log n)."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed
from picatpy.solver.engines.lcg.literals import negated
from picatpy.solver.engines.lcg.propagators.energy_tree import EnergyTree
from picatpy.solver.engines.lcg.propagators.sorting import sort_many
from picatpy.solver.engines.lcg.propagators.tasks import TaskPropagator
from picatpy.solver.engines.lcg.trail import Trail

_OVERLOAD: Final = -1  # in place of a task: those inside the window overfill it by themselves
_ABSENT: Final = -2  # less a task: the event made it absent
_WORK_PER_NODE: Final = 3


@final
class Energy(TaskPropagator):
    """A task that does not fit in a window beside those inside it can only overlap the window's end, or be absent.

    A need is its least if the task is present. Needs and durations are positive.
    The limit times any time, plus the energy of all tasks, must be within `LARGEST_SUM`.
    """

    def __init__(
        self,
        trail: Trail,
        views: list[int],
        offsets: list[int],
        durations: list[int],
        present: list[int],
        needs: list[int],
        limit: i64,
    ) -> None:
        super().__init__(trail, views, offsets, durations, present)
        self._needs: Final = packed(needs)
        self._limit: Final = limit
        self._ends: Final = packed(offsets)  # the latest
        self._by_end: Final = packed(list(range(len(views))))
        self._sure_leaves: Final = packed(offsets)  # of each task that is present, or else -1
        self._tree: Final = EnergyTree(len(views))

    def _energy(self, task: i64) -> i64:
        return self._durations[task] * self._needs[task]

    def propagate(self) -> bool:
        """The windows end ever earlier. The tasks that end within them are the tree's sure ones."""
        trail, tree, count = self.trail, self._tree, len(self._views)
        if not self._read_bounds():
            return True
        self._plant()
        trail.work += _WORK_PER_NODE * count * (2 + tree.depth)
        for rank in range(count):
            task = self._by_end[count - 1 - rank]
            end, leaf = self._ends[task], self._sure_leaves[task]
            if leaf < 0:
                continue
            if tree.reach() > self._limit * end:
                return self.fail(trail.note(_OVERLOAD, self._starts[self._by_start[tree.first_of_fullest(1)]], end))
            while tree.reach_with_extra() > self._limit * end:
                if not self._delay_extra(end):
                    return False
            tree.put(leaf, self._limit * self._starts[task], self._energy(task), False)
            tree.update_above(leaf)
        return True

    def _read_bounds(self) -> bool:
        """Whether a start is still open. If none is, the other propagators see all."""
        trail, is_open = self.trail, False
        trail.work += 2 * len(self._views)
        for task in range(len(self._views)):
            view = self._views[task]
            self._starts[task] = trail.lower(view) + self._offsets[task]
            self._ends[task] = trail.upper[view] + self._offsets[task] + self._durations[task]
            is_open = is_open or not trail.is_fixed(view)
        return is_open

    def _plant(self) -> None:
        trail, tree = self.trail, self._tree
        trail.work += sort_many(self._by_start, self._starts) + sort_many(self._by_end, self._ends)
        for leaf in range(len(self._views)):
            task = self._by_start[leaf]
            self._sure_leaves[task] = -1
            if trail.holds(self._present[task]):
                self._sure_leaves[task] = leaf
            if trail.is_false(self._present[task]):
                tree.clear(leaf)
            else:
                tree.put(leaf, self._limit * self._starts[task], self._energy(task), self._sure_leaves[task] >= 0)
        tree.update_all()

    def _delay_extra(self, end: i64) -> bool:
        trail, tree = self.trail, self._tree
        tree.find_extra()
        task, start = self._by_start[tree.extra], self._starts[self._by_start[tree.first]]
        room = self._limit * end - tree.reach_with_extra() + self._energy(task)
        tree.clear(tree.extra)
        tree.update_above(tree.extra)
        trail.work += _WORK_PER_NODE * tree.depth
        if self._starts[task] >= end or room >= self._needs[task] * (end - self._starts[task]):
            return True
        view, earliest = self._views[task], end - room // self._needs[task] - self._offsets[task]
        if trail.holds(self._present[task]):
            return trail.set_lower(view, earliest, self.number, trail.note(task, start, end))
        if earliest <= trail.upper[view]:
            return True
        return trail.assign(negated(self._present[task]), self.number, trail.note(_ABSENT - task, start, end))

    def explain(self, view: i64, bound: i64, position: i64, detail: i64) -> None:
        """The window is widened at its start for as long as it has too little room."""
        trail, notes = self.trail, self.trail.notes.items
        late, start, end = notes[detail], notes[detail + 1], notes[detail + 2]
        latest = -bound - 1  # no start up to this one is possible
        if late <= _ABSENT:
            late = _ABSENT - late
            latest = trail.upper_before(self._views[late], position)
            trail.because_at_most(self._views[late], latest)
        elif late != _OVERLOAD:
            trail.because(self._present[late])
        energy: i64 = 0
        if late != _OVERLOAD:
            energy = self._needs[late] * min(self._durations[late], end - latest - self._offsets[late])
        trail.work += 8 * len(self._views)
        for task in range(len(self._views)):
            if task != late and self._is_inside(task, start, end, position):
                energy += self._energy(task)
        self._because_inside(late, start, end, end - (energy - 1) // self._limit, position)
