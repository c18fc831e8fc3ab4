"""A power with a fixed exponent."""

from __future__ import annotations

from typing import final

from picatpy.solver.store.propagators.binary_function import BinaryFunction


class FixedPower(BinaryFunction):
    """z == x ** y, for a fixed y that is at least 1."""

    def apply(self, a: int, b: int) -> int:
        result = a
        for _ in range(b - 1):
            result *= a
        return result

    def hull(self, x_lo: int, x_hi: int, y_lo: int, y_hi: int) -> tuple[int, int]:
        self.kernel.charge(2 * y_lo)
        left, right = self.apply(x_lo, y_lo), self.apply(x_hi, y_lo)
        if y_lo % 2 == 0 and x_lo < 0 < x_hi:
            return 0, max(left, right)
        return min(left, right), max(left, right)


@final
class Square(FixedPower):
    """z == x * x. As in Picat, it keeps to bounds until z is fixed."""

    def is_worth_filtering(self) -> bool:
        return self.z.size == 1
