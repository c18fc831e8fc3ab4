"""`circuit` and `subcircuit`: no path may close while a vertex outside it has to be visited."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed
from picatpy.solver.engines.lcg.literals import FALSE, negated, view_of
from picatpy.solver.engines.lcg.propagator import Propagator
from picatpy.solver.engines.lcg.trail import Trail

_NONE: Final = -1


@final
class NoSubtour(Propagator):
    """`arcs[i * n + j]` says that j follows i. Other constraints make the arcs a permutation."""

    def __init__(self, trail: Trail, arcs: list[int], views: list[int], offsets: list[int]) -> None:
        """Each view plus its offset is the vertex that follows, counting from 0."""
        super().__init__(trail)
        self._arcs: Final = packed(arcs)
        self._views: Final = packed(views)
        self._offsets: Final = packed(offsets)
        self._next: Final = packed(offsets)
        self._is_entered: Final = packed(offsets)
        self._path_of: Final = packed(offsets)  # the first vertex of its path
        self.is_slow = True

    def watched(self) -> list[int]:
        count = len(self._views)
        loops = [view_of(self._arc(vertex, vertex)) ^ 1 for vertex in range(count)]
        return [*[view_of(arc) for arc in self._arcs if arc != FALSE], *loops]

    def _arc(self, source: i64, target: i64) -> i64:
        return self._arcs[source * len(self._views) + target]

    def _follower(self, vertex: i64) -> i64:
        """Of a vertex whose view is fixed."""
        return self.trail.upper[self._views[vertex]] + self._offsets[vertex]

    def propagate(self) -> bool:
        count = len(self._views)
        self.trail.work += 8 * count
        for vertex in range(count):
            self._is_entered[vertex] = 0
            self._path_of[vertex] = self._next[vertex] = _NONE
        for vertex in range(count):
            target = self._follower(vertex)
            if (
                self.trail.is_fixed(self._views[vertex])
                and target != vertex
                and self.trail.holds(self._arc(vertex, target))
            ):
                self._next[vertex], self._is_entered[target] = target, 1
        for start in range(count):
            if not self._is_entered[start] and self._next[start] != _NONE and not self._keep_open(start):
                return False
        for start in range(count):  # what is left are cycles
            if self._path_of[start] == _NONE and self._next[start] != _NONE and not self._keep_open(start):
                return False
        return True

    def _keep_open(self, start: i64) -> bool:
        trail, last, count = self.trail, start, len(self._views)
        self._path_of[start] = start
        while self._next[last] != _NONE and self._path_of[self._next[last]] == _NONE:
            last = self._next[last]
            self._path_of[last] = start
        closing = self._arc(last, start)
        if last == start or trail.is_false(closing):
            return True
        trail.work += count
        for outsider in range(count):
            loop = self._arc(outsider, outsider)
            if self._path_of[outsider] == start or trail.holds(loop):
                continue
            if trail.is_false(loop):
                return trail.assign(negated(closing), self.number, trail.note(start, last, negated(loop)))
            if trail.holds(closing) and not trail.assign(loop, self.number, trail.note(start, last, closing)):
                return False
        return True

    def explain(self, view: i64, bound: i64, position: i64, detail: i64) -> None:
        trail, notes = self.trail, self.trail.notes.items
        vertex = notes[detail]
        trail.because(notes[detail + 2])
        while vertex != notes[detail + 1]:
            trail.because(self._arc(vertex, self._follower(vertex)))
            vertex = self._follower(vertex)
