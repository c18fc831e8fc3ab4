"""abs(x - y) > gap."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.store.cell import BOUNDS, Cell
from picatpy.solver.store.kernel import Propagator


@final
class Apart(Propagator):
    """A value goes when it is within the gap of both bounds of the other cell, and so of all that lies between."""

    def __init__(self, x: Cell, y: Cell, gap: int) -> None:
        super().__init__(x.kernel)
        self.x: Final = x
        self.y: Final = y
        self.gap: Final = gap

    def subscribe(self) -> None:
        self.x.watch(BOUNDS, self)
        self.y.watch(BOUNDS, self)

    def propagate(self) -> bool:
        x, y, gap = self.x, self.y, self.gap
        if x.size == 1:
            return self.retire() and y.exclude(x.lo - gap, x.lo + gap)
        if y.size == 1:
            return self.retire() and x.exclude(y.lo - gap, y.lo + gap)
        return y.exclude(x.hi - gap, x.lo + gap) and x.exclude(y.hi - gap, y.lo + gap)
