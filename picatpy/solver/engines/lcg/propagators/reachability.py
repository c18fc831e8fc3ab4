"""`circuit` and `subcircuit`: a vertex on the cycle can be reached from any other on it, and can reach it."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed
from picatpy.solver.engines.lcg.literals import negated
from picatpy.solver.engines.lcg.propagator import Propagator
from picatpy.solver.engines.lcg.trail import Trail


@final
class Reachability(Propagator):
    """`arcs[i * n + j]` says that j follows i. A vertex that is cut off from one on the cycle must point to itself.

    An event's detail is twice that root, plus 1 if the arcs were followed backwards.
    """

    def __init__(self, trail: Trail, arcs: list[int], views: list[int]) -> None:
        """The views are the successors. Waking only when their bounds move saves a watch on each arc."""
        super().__init__(trail)
        self._arcs: Final = packed(arcs)
        self._views: Final = packed(views)
        self._order: Final = packed(list(range(len(views))))  # after `_reach`, those that it reached come first
        self.is_slow = self.is_redundant = True

    def watched(self) -> list[int]:
        return [view ^ side for view in self._views for side in range(2)]

    def _arc(self, source: i64, target: i64, is_backward: i64) -> i64:
        count = len(self._views)
        return self._arcs[target * count + source if is_backward else source * count + target]

    def _reach(self, root: i64, is_backward: i64, position: i64) -> i64:
        """How many vertices the arcs that were open before that position lead to."""
        trail, order, count = self.trail, self._order, len(self._views)
        for vertex in range(count):
            order[vertex] = vertex
        order[0], order[root] = root, 0
        reached: i64 = 1
        done: i64 = 0
        while done < reached < count:
            trail.work += 2 * (count - reached)
            for place in range(reached, count):
                target = order[place]
                if not trail.held_before(negated(self._arc(order[done], target, is_backward)), position):
                    order[place], order[reached] = order[reached], target
                    reached += 1
            done += 1
        return reached

    def propagate(self) -> bool:
        trail, count = self.trail, len(self._views)
        root: i64 = 0
        while root < count and not trail.is_false(self._arc(root, root, 0)):
            root += 1
        if root == count:
            return True
        for detail in range(2 * root, 2 * root + 2):
            for place in range(self._reach(root, detail & 1, trail.size), count):
                if not trail.assign(self._arc(self._order[place], self._order[place], 0), self.number, detail):
                    return False
        return True

    def explain(self, view: i64, bound: i64, position: i64, detail: i64) -> None:
        trail, order, root = self.trail, self._order, detail >> 1
        reached = self._reach(root, detail & 1, position)
        trail.because(negated(self._arc(root, root, 0)))
        trail.work += 2 * reached * (len(order) - reached)
        for inside in range(reached):
            for outside in range(reached, len(order)):
                trail.because(negated(self._arc(order[inside], order[outside], detail & 1)))
