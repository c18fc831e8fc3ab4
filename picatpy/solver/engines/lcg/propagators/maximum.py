"""The result is no more than the greatest term. With differences for the converse, it is `max`, `min` and `abs`."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed
from picatpy.solver.engines.lcg.propagator import Propagator
from picatpy.solver.engines.lcg.trail import Trail

_OF_RESULT: Final = -1  # in place of a term's index: the event lowered the result


@final
class AtMostMaximum(Propagator):
    """Each term is a view plus an offset."""

    def __init__(self, trail: Trail, result: i64, views: list[int], offsets: list[int]) -> None:
        super().__init__(trail)
        self._result: Final = result
        self._views: Final = packed(views)
        self._offsets: Final = packed(offsets)

    def watched(self) -> list[int]:
        return [*[view for view in self._views], self._result ^ 1]  # noqa: C416

    def propagate(self) -> bool:
        trail, least = self.trail, self.trail.lower(self._result)
        greatest = least - 1
        reaching: i64 = 0
        last: i64 = 0
        trail.work += 2 * len(self._views)
        for index in range(len(self._views)):
            upper = trail.upper[self._views[index]] + self._offsets[index]
            if upper >= least:
                greatest, reaching, last = max(greatest, upper), reaching + 1, index
        if not trail.set_upper(self._result, greatest, self.number, _OF_RESULT):
            return False
        return reaching != 1 or trail.set_lower(self._views[last], least - self._offsets[last], self.number, last)

    def explain(self, view: i64, bound: i64, position: i64, detail: i64) -> None:
        trail, views, offsets = self.trail, self._views, self._offsets
        ceiling = bound  # no term but the one of the event is above it
        if detail != _OF_RESULT:
            ceiling = offsets[detail] - bound - 1
            for index in range(len(views)):
                if index != detail:
                    ceiling = max(ceiling, trail.upper_before(views[index], position) + offsets[index])
            trail.because_at_least(self._result, ceiling + 1)
        for index in range(len(views)):
            if index != detail:
                trail.because_at_most(views[index], ceiling - offsets[index])
