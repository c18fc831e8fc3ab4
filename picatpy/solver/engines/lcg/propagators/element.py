"""The result is no more than the greatest entry that can still be picked."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed
from picatpy.solver.engines.lcg.literals import negated, view_of
from picatpy.solver.engines.lcg.propagator import Propagator
from picatpy.solver.engines.lcg.trail import Trail


@final
class AtMostPicked(Propagator):
    """One of the `picks` holds, and differences tie the result to that entry. Each is a view plus an offset.

    A second on the negated views bounds the result from below.
    """

    def __init__(self, trail: Trail, result: i64, picks: list[int], views: list[int], offsets: list[int]) -> None:
        super().__init__(trail)
        self._result: Final = result
        self._picks: Final = packed(picks)
        self._views: Final = packed(views)
        self._offsets: Final = packed(offsets)
        self._support: i64 = 0  # the entry that was the greatest last time

    def watched(self) -> list[int]:
        return [*[view for view in self._views], *[view_of(pick) ^ 1 for pick in self._picks]]  # noqa: C416

    def _upper(self, index: i64) -> i64:
        return self.trail.upper[self._views[index]] + self._offsets[index]

    def propagate(self) -> bool:
        trail = self.trail
        trail.work += 4
        if not trail.is_false(self._picks[self._support]) and self._upper(self._support) >= trail.upper[self._result]:
            return True
        greatest = trail.lower(self._result) - 1
        trail.work += 2 * len(self._picks)
        for index in range(len(self._picks)):
            if not trail.is_false(self._picks[index]) and self._upper(index) > greatest:
                greatest, self._support = self._upper(index), index
        return trail.set_upper(self._result, greatest, self.number, 0)

    def explain(self, view: i64, bound: i64, position: i64, detail: i64) -> None:
        trail = self.trail
        trail.work += 3 * len(self._picks)
        for index in range(len(self._picks)):
            own, most = self._views[index], bound - self._offsets[index]
            if trail.upper_before(own, position) <= most:
                trail.because_at_most(own, most)
            else:
                trail.because(negated(self._picks[index]))
