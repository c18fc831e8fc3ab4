"""What the propagators that can stand under a connective share."""

from __future__ import annotations

from typing import Final

from picatpy.solver.store.cell import Cell
from picatpy.solver.store.kernel import Propagator


class Reified(Propagator):
    """A relation that holds just when the 0/1 cell `flag` is `when`. One that must hold has a fixed flag."""

    def __init__(self, flag: Cell, when: int) -> None:
        super().__init__(flag.kernel)
        self.flag: Final = flag
        self.when: Final = when

    def decide(self, holds: bool) -> bool:
        self.retire()
        return self.flag.assign(self.when if holds else 1 - self.when)
