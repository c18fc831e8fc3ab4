"""z == x * y."""

from __future__ import annotations

from typing import final

from picatpy.solver.store.bits import PIECE
from picatpy.solver.store.cell import Cell
from picatpy.solver.store.propagators.binary_function import BinaryFunction
from picatpy.solver.store.sieve import FILTERED, Sieve, Walk


@final
class Product(BinaryFunction):
    def apply(self, a: int, b: int) -> int:
        return a * b

    def is_worth_filtering(self) -> bool:
        """Inside a larger expression it gets holes only within a machine word. Longer sets cost more than they save."""
        z = self.z
        if z.variable is None and z.is_interval():
            return z.size <= PIECE
        return super().is_worth_filtering()

    def narrow(self) -> bool:
        x, y, z = self.x, self.y, self.z
        if (x.size == 1 and x.lo == 0) or (y.size == 1 and y.lo == 0):
            return self.retire() and z.assign(0)
        if x.lo >= 0 and y.lo >= 0:
            is_left = z.within(x.lo * y.lo, x.hi * y.hi)
        else:
            a, b, c, d = x.lo * y.lo, x.lo * y.hi, x.hi * y.lo, x.hi * y.hi
            is_left = z.within(min(min(a, b), min(c, d)), max(max(a, b), max(c, d)))
        if not is_left or not self._factor(x, y) or not self._factor(y, x):
            return False
        if z.size == 1 and z.lo != 0 and x is not y and 1 < min(x.size, y.size) <= FILTERED:
            return self._divisors(x, y) if x.size <= y.size else self._divisors(y, x)
        return True

    def _factor(self, x: Cell, y: Cell) -> bool:
        lo, hi, least, most = self.z.lo, self.z.hi, y.lo, y.hi
        if not self.z.contains(0):
            least, most = least or 1, most or -1
            if x.is_narrow() and not x.remove(0):
                return False
        if least > most:
            return False
        if most < 0:  # x * y == z just when x * -y == -z
            lo, hi, least, most = -hi, -lo, -most, -least
        if least > 0:
            return x.within(-(-lo // (most if lo > 0 else least)), hi // (least if hi > 0 else most))
        return self.z.contains(0) or x.within(-max(hi, -lo), max(hi, -lo))

    def _divisors(self, x: Cell, y: Cell) -> bool:
        product = self.z.lo
        walk, kept, partners = Walk(x), Sieve(x), Sieve(y)
        while walk.advance():
            if walk.value and product % walk.value == 0 and partners.offer(product // walk.value):
                kept.add(walk.value)
        return kept.apply() and partners.apply_roughly()
