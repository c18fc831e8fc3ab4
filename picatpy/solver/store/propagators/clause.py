"""A short clause."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.store.cell import FIXED, Cell
from picatpy.solver.store.propagators.reified import Reified


@final
class Clause(Reified):
    """Some 0/1 cell has its wanted value. It looks at them all on each run, so a long one is a sum instead."""

    def __init__(self, cells: list[Cell], wanted: list[int], flag: Cell, when: int) -> None:
        super().__init__(flag, when)
        self.cells: Final = cells
        self.wanted: Final = wanted

    def subscribe(self) -> None:
        self.flag.watch(FIXED, self)
        for cell in self.cells:
            cell.watch(FIXED, self)

    def propagate(self) -> bool:
        opened = 0
        last = 0
        for index, cell in enumerate(self.cells):
            if cell.size > 1:
                opened += 1
                last = index
            elif cell.lo == self.wanted[index]:
                return self.decide(True)
        if opened == 0:
            return self.decide(False)
        if self.flag.size > 1:
            return True
        if self.flag.lo == self.when:
            return opened > 1 or (self.retire() and self.cells[last].assign(self.wanted[last]))
        self.retire()
        return all(cell.assign(1 - self.wanted[index]) for index, cell in enumerate(self.cells))
