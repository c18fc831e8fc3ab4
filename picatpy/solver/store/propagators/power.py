"""A power with a fixed exponent."""

from __future__ import annotations

import math
from typing import Final, final

from picatpy.solver.store.propagators.binary_function import BinaryFunction

_EXACT_IN_REAL: Final = 1 << 52  # a root of a smaller number, worked out in reals, is wrong by at most one


def _power(base: int, exponent: int) -> int:
    """Compiled code multiplies negatives slowly, and calls Python for `**`."""
    size = result = abs(base)
    for _turn in range(exponent - 1):
        result *= size
    return -result if base < 0 and exponent & 1 else result


def _root(number: int, exponent: int) -> int:
    """The greatest whose power is at most this natural number."""
    root = int(math.sqrt(float(number)) if exponent == 2 else math.pow(float(number), 1.0 / float(exponent)))
    if _power(root, exponent) > number:
        return root - 1
    return root + 1 if _power(root + 1, exponent) <= number else root


class FixedPower(BinaryFunction):
    """z == x ** y, for a fixed y that is at least 1."""

    def apply(self, a: int, b: int) -> int:
        return _power(a, b)

    def hull(self, x_lo: int, x_hi: int, y_lo: int, y_hi: int) -> tuple[int, int]:
        self.kernel.charge(2 * y_lo)
        left, right = _power(x_lo, y_lo), _power(x_hi, y_lo)
        if y_lo % 2 == 0 and x_lo < 0 < x_hi:
            return 0, max(left, right)
        return min(left, right), max(left, right)

    def narrow(self) -> bool:
        x, z, exponent = self.x, self.z, self.y.lo
        if x.lo < 0 or z.hi >= _EXACT_IN_REAL:
            return super().narrow()
        self.kernel.charge(4 * exponent)
        lo, hi = _power(x.lo, exponent), _power(x.hi, exponent)
        if not z.within(lo, hi):
            return False
        least = x.lo if z.lo == lo else _root(z.lo - 1, exponent) + 1
        return x.within(least, x.hi if z.hi == hi else _root(z.hi, exponent))


@final
class RepeatedProduct(FixedPower):
    """z == x * x, or with more factors x. As in Picat, it keeps to bounds until z is fixed."""

    def is_worth_filtering(self) -> bool:
        return self.z.size == 1
