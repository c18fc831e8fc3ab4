"""z == abs(x)."""

from __future__ import annotations

from typing import final

from picatpy.solver.store.propagators.binary_function import BinaryFunction


@final
class Absolute(BinaryFunction):
    """There is no second argument, so y is any fixed cell."""

    def apply(self, a: int, b: int) -> int:
        return abs(a)

    def narrow(self) -> bool:
        x, z = self.x, self.z
        if not z.within(max(max(x.lo, -x.hi), 0), max(-x.lo, x.hi)) or not x.within(-z.hi, z.hi):
            return False
        return x.exclude(1 - z.lo, z.lo - 1)
