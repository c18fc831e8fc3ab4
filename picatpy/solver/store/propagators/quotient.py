"""z == x div y."""

from __future__ import annotations

from typing import final

from picatpy.solver.store.propagators.binary_function import BinaryFunction


@final
class Quotient(BinaryFunction):
    """Floored or truncated."""

    def apply(self, a: int, b: int) -> int:
        return a // b if a >= 0 and b > 0 else super().apply(a, b)

    def narrow(self) -> bool:
        x, y, z = self.x, self.y, self.z
        if x.lo < 0 or y.lo <= 0:
            return super().narrow()
        if not z.within(x.lo // y.hi, x.hi // y.lo) or not x.within(z.lo * y.lo, (z.hi + 1) * y.hi - 1):
            return False
        return y.at_least(x.lo // (z.hi + 1) + 1) and (z.lo == 0 or y.at_most(x.hi // z.lo))
