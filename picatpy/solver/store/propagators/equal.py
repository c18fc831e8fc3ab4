"""One cell equals another plus a constant."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.store.cell import DOMAIN, FIXED, Cell
from picatpy.solver.store.propagators.reified import Reified


@final
class Equal(Reified):
    """x == y + shift."""

    def __init__(self, x: Cell, y: Cell, shift: int, flag: Cell, when: int) -> None:
        super().__init__(flag, when)
        self.x: Final = x
        self.y: Final = y
        self.shift: Final = shift

    def subscribe(self) -> None:
        event = FIXED if self.flag.size == 1 and self.flag.lo != self.when else DOMAIN
        self.flag.watch(FIXED, self)
        self.x.watch(event, self)
        self.y.watch(event, self)

    def propagate(self) -> bool:
        x, y, shift = self.x, self.y, self.shift
        if self.flag.size > 1:
            if not x.meets(y, shift):
                return self.decide(False)
            return x.size > 1 or y.size > 1 or self.decide(True)
        if self.flag.lo == self.when:
            return x.follow(y, shift) and y.follow(x, -shift) and self.at_fixpoint()
        if x.size == 1:
            return self.retire() and y.remove(x.lo - shift)
        if y.size == 1:
            return self.retire() and x.remove(y.lo + shift)
        return True
