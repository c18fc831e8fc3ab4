"""z == x mod y."""

from __future__ import annotations

from typing import final

from picatpy.solver.store.propagators.binary_function import BinaryFunction


@final
class Remainder(BinaryFunction):
    def apply(self, a: int, b: int) -> int:
        return a % b if b else 0

    def narrow(self) -> bool:
        x, y, z = self.x, self.y, self.z
        if y.lo <= 0:
            return super().narrow()
        if not z.within(0, min(y.hi - 1, x.hi) if x.lo >= 0 else y.hi - 1) or not y.at_least(z.lo + 1):
            return False
        if y.size > 1:
            return x.lo < 0 or x.at_least(z.lo)
        divisor = y.lo
        first, last = x.lo % divisor, x.hi % divisor
        lo = x.lo - first + (z.above(first - 1) if first <= z.hi else divisor + z.lo)
        hi = x.hi - last + (z.below(last + 1) if last >= z.lo else z.hi - divisor)
        if not x.within(lo, hi):
            return False
        return x.lo // divisor != x.hi // divisor or z.within(x.lo % divisor, x.hi % divisor)
