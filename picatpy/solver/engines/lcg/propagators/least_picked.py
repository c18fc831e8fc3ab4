"""The result is no less than the least number that can still be picked."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed
from picatpy.solver.engines.lcg.literals import negated, view_of
from picatpy.solver.engines.lcg.propagator import Propagator
from picatpy.solver.engines.lcg.trail import Trail

# The detail of an event is one of these, or the place of the pick that it made false.
_RAISED: Final = -1
_NONE_LEFT: Final = -2


@final
class LeastPicked(Propagator):
    """Exactly one of the `picks` holds, and the result is its number. They are in rising order of their `numbers`.

    A second on the negated result and numbers bounds it from above.
    """

    def __init__(self, trail: Trail, result: i64, picks: list[int], numbers: list[int]) -> None:
        super().__init__(trail)
        self._result: Final = result
        self._picks: Final = packed(picks)
        self._numbers: Final = packed(numbers)

    def watched(self) -> list[int]:
        return [self._result ^ 1, *[view_of(pick) ^ 1 for pick in self._picks]]

    def propagate(self) -> bool:
        trail, picks = self.trail, self._picks
        for place in range(len(picks)):
            if trail.is_false(picks[place]):
                continue
            if self._numbers[place] >= trail.lower(self._result):
                trail.work += 4 + place
                return trail.set_lower(self._result, self._numbers[place], self.number, _RAISED)
            if not trail.assign(negated(picks[place]), self.number, place):
                return False
        return self.fail(_NONE_LEFT)

    def explain(self, view: i64, bound: i64, position: i64, detail: i64) -> None:
        trail = self.trail
        if detail >= 0:
            trail.because_at_least(self._result, self._numbers[detail] + 1)
            return
        for place in range(len(self._picks)):
            if detail == _RAISED and self._numbers[place] >= -bound:
                break
            trail.work += 2
            trail.because(negated(self._picks[place]))
