"""Any function of two arguments. It is the base of the propagators for particular ones."""

from __future__ import annotations

from typing import Any, Final

from picatpy.solver.store.cell import DOMAIN, Cell
from picatpy.solver.store.kernel import Propagator
from picatpy.solver.store.sieve import FILTERED, Sieve, Walk

_INTERPRETED_WORK: Final = 200  # for a call of the model's own `apply` or `hull`


class BinaryFunction(Propagator):
    """z == f(x, y), for the model's `function`. It narrows bounds, and tries each value of a last open argument.

    The subclasses are quicker where no argument is negative.
    """

    def __init__(self, function: Any, x: Cell, y: Cell, z: Cell) -> None:
        super().__init__(x.kernel)
        self.function: Final = function
        self.x: Final = x
        self.y: Final = y
        self.z: Final = z

    def subscribe(self) -> None:
        self.x.watch(DOMAIN, self, self.x)
        self.y.watch(DOMAIN, self, self.y)
        self.z.watch(DOMAIN, self, self.z)

    def advise(self, about: Any, old_lo: int, old_hi: int) -> bool:
        if self.x.size == 1 or self.y.size == 1 or self.z.size == 1:
            return True
        cell: Cell = about
        return cell.lo != old_lo or cell.hi != old_hi

    def apply(self, a: int, b: int) -> int:
        self.kernel.charge(_INTERPRETED_WORK)
        return int(self.function.apply(a, b))

    def hull(self, x_lo: int, x_hi: int, y_lo: int, y_hi: int) -> tuple[int, int]:
        self.kernel.charge(_INTERPRETED_WORK)
        bounds: tuple[int, int] = self.function.hull((x_lo, x_hi), (y_lo, y_hi))
        return bounds

    def propagate(self) -> bool:
        x, y = self.x, self.y
        self.kernel.work += 6
        if x.size == 1 and y.size == 1:
            return self.retire() and self.z.assign(self.apply(x.lo, y.lo))
        if not self.narrow():
            return False
        if x.size == 1 and y.size == 1:
            return self.retire() and self.z.assign(self.apply(x.lo, y.lo))
        if self.is_retired or not self.is_worth_filtering():
            return True
        if y.size == 1 and x.size <= FILTERED:
            return self._filter(x, True)
        if x.size == 1 and y.size <= FILTERED:
            return self._filter(y, False)
        return True

    def is_worth_filtering(self) -> bool:
        """A wide interval is left without holes, and has none to pass on."""
        return self.z.is_narrow() or self.z.sparse is not None

    def narrow(self) -> bool:
        x, y = self.x, self.y
        lo, hi = self.hull(x.lo, x.hi, y.lo, y.hi)
        if not self.z.within(lo, hi):
            return False
        if self.z.lo == lo and self.z.hi == hi:
            return True
        if x.size > 1 and not x.within(self._shave(True, x.lo, x.hi), self._shave(True, x.hi, x.lo)):
            return False
        return y.size == 1 or y.within(self._shave(False, y.lo, y.hi), self._shave(False, y.hi, y.lo))

    def _shave(self, is_first: bool, end: int, kept: int) -> int:
        """An argument's new end: past the longest stretch from this end over which the function misses z."""
        if not self._misses(is_first, end, end):
            return end
        lost = end
        while abs(kept - lost) > 1:
            middle = (kept + lost) >> 1
            if self._misses(is_first, min(end, middle), max(end, middle)):
                lost = middle
            else:
                kept = middle
        return kept

    def _misses(self, is_first: bool, lo: int, hi: int) -> bool:
        self.kernel.work += 5
        if is_first:
            low, high = self.hull(lo, hi, self.y.lo, self.y.hi)
        else:
            low, high = self.hull(self.x.lo, self.x.hi, lo, hi)
        return high < self.z.lo or self.z.hi < low

    def _filter(self, cell: Cell, is_first: bool) -> bool:
        z = self.z
        walk, kept, results = Walk(cell), Sieve(cell), Sieve(z)
        while walk.advance():
            result = self.apply(walk.value, self.y.lo) if is_first else self.apply(self.x.lo, walk.value)
            if results.offer(result):
                kept.add(walk.value)
        if cell is z:
            return kept.apply()
        if not kept.apply() or not results.apply_roughly():
            return False
        return self.retire() if z.size == 1 else self.at_fixpoint()
