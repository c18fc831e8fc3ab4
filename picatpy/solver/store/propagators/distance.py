"""Two cells lie a fixed distance apart."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.store.cell import DOMAIN, Cell
from picatpy.solver.store.kernel import Propagator


@final
class Distance(Propagator):
    """abs(x - y) == distance, on narrow cells."""

    def __init__(self, x: Cell, y: Cell, distance: int) -> None:
        super().__init__(x.kernel)
        self.x: Final = x
        self.y: Final = y
        self.distance: Final = distance

    def subscribe(self) -> None:
        self.x.watch(DOMAIN, self)
        self.y.watch(DOMAIN, self)

    def propagate(self) -> bool:
        return self._support(self.x, self.y) and self._support(self.y, self.x) and self.at_fixpoint()

    def _support(self, x: Cell, y: Cell) -> bool:
        step = self.distance
        return x.keep_mask(x.lo, y.mask(x.lo - step, x.hi - step) | y.mask(x.lo + step, x.hi + step))
