"""`x * y = z`, where none is negative. Division, remainders and powers are stated with it."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed
from picatpy.solver.engines.lcg.propagator import Propagator
from picatpy.solver.engines.lcg.trail import Trail

# An event's detail says which bound of which it set. For a factor it is added to 0 for x, or 1 for y.
_RAISED_PRODUCT: Final = 0
_LOWERED_PRODUCT: Final = 1
_RAISED_FACTOR: Final = 2
_LOWERED_FACTOR: Final = 4


def _divided_up(dividend: i64, divisor: i64) -> i64:
    return (dividend + divisor - 1) // divisor


@final
class Product(Propagator):
    def __init__(self, trail: Trail, x: i64, y: i64, z: i64) -> None:
        super().__init__(trail)
        self._factors: Final = packed([x, y])
        self._z: Final = z

    def watched(self) -> list[int]:
        return [view ^ side for view in (self._factors[0], self._factors[1], self._z) for side in (0, 1)]

    def propagate(self) -> bool:
        trail, x, y, z, number = self.trail, self._factors[0], self._factors[1], self._z, self.number
        trail.work += 30
        if not trail.set_lower(z, trail.lower(x) * trail.lower(y), number, _RAISED_PRODUCT):
            return False
        if not trail.set_upper(z, trail.upper[x] * trail.upper[y], number, _LOWERED_PRODUCT):
            return False
        return self._narrow_factor(0) and self._narrow_factor(1)

    def _narrow_factor(self, side: i64) -> bool:
        trail, own, other, z = self.trail, self._factors[side], self._factors[1 - side], self._z
        if trail.upper[other] > 0:
            least = _divided_up(trail.lower(z), trail.upper[other])
            if not trail.set_lower(own, least, self.number, _RAISED_FACTOR + side):
                return False
        if trail.lower(other) == 0:
            return True
        return trail.set_upper(own, trail.upper[z] // trail.lower(other), self.number, _LOWERED_FACTOR + side)

    def explain(self, view: i64, bound: i64, position: i64, detail: i64) -> None:
        trail, x, y, z = self.trail, self._factors[0], self._factors[1], self._z
        other = self._factors[1 - (detail & 1)]
        if detail == _RAISED_PRODUCT:
            least = trail.lower_before(x, position)
            trail.because_at_least(x, least)
            trail.because_at_least(y, _divided_up(-bound, least))
        elif detail == _LOWERED_PRODUCT:
            most = trail.upper_before(x, position)
            if trail.upper_before(y, position) == 0:
                trail.because_at_most(y, 0)
                return
            trail.because_at_most(x, most)
            if most > 0:
                trail.because_at_most(y, bound // most)
        elif detail < _LOWERED_FACTOR:
            most = trail.upper_before(other, position)
            trail.because_at_most(other, most)
            trail.because_at_least(z, (-bound - 1) * most + 1)
        else:
            least = trail.lower_before(other, position)
            trail.because_at_least(other, least)
            trail.because_at_most(z, (bound + 1) * least - 1)
