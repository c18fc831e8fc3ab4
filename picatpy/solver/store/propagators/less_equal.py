"""One cell is at most another plus a constant."""

from __future__ import annotations

from typing import Any, Final, final

from picatpy.solver.store.cell import BOUNDS, FIXED, Cell
from picatpy.solver.store.propagators.reified import Reified


@final
class LessEqual(Reified):
    """x <= y + shift."""

    def __init__(self, x: Cell, y: Cell, shift: int, flag: Cell, when: int) -> None:
        super().__init__(flag, when)
        self.x: Final = x
        self.y: Final = y
        self.shift: Final = shift

    def subscribe(self) -> None:
        self.flag.watch(FIXED, self)
        self.x.watch(BOUNDS, self, self.x)
        self.y.watch(BOUNDS, self, self.y)

    def advise(self, about: Any, old_lo: int, old_hi: int) -> bool:
        x, y, shift = self.x, self.y, self.shift
        if self.flag.size > 1:
            return x.hi <= y.lo + shift or x.lo > y.hi + shift
        if self.flag.lo == self.when:
            return x.hi > y.hi + shift or x.lo > y.lo + shift
        return x.hi <= y.hi + shift or x.lo <= y.lo + shift

    def propagate(self) -> bool:
        x, y, shift = self.x, self.y, self.shift
        if x.hi <= y.lo + shift:
            return self.decide(True)
        if x.lo > y.hi + shift:
            return self.decide(False)
        if self.flag.size > 1:
            return True
        if self.flag.lo == self.when:
            return x.at_most(y.hi + shift) and y.at_least(x.lo - shift) and self.at_fixpoint()
        return x.at_least(y.lo + shift + 1) and y.at_most(x.hi - shift - 1) and self.at_fixpoint()
