"""nvalue."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.store.cell import BOUNDS, DOMAIN, Cell
from picatpy.solver.store.kernel import Propagator


@final
class Nvalue(Propagator):
    """The cells take `count` different values."""

    def __init__(self, cells: list[Cell], count: Cell) -> None:
        super().__init__(count.kernel)
        self.cells: Final = cells
        self.count: Final = count
        self.is_slow = True

    def subscribe(self) -> None:
        self.count.watch(BOUNDS, self)
        for cell in self.cells:
            cell.watch(DOMAIN, self)

    def propagate(self) -> bool:
        taken = list({cell.lo for cell in self.cells if cell.size == 1})
        opened = [cell for cell in self.cells if cell.size > 1]
        self.kernel.work += 5 * len(self.cells)
        fewest = len(taken)
        free: list[Cell] = []  # the cells that can take a new value
        lo, hi = self.cells[0].lo, self.cells[0].hi
        for cell in self.cells:
            lo, hi = min(lo, cell.lo), max(hi, cell.hi)
        for cell in opened:
            self.kernel.charge(len(taken))
            shared = sum(cell.contains(value) for value in taken)
            if shared == 0:
                fewest = len(taken) + 1
            if shared < cell.size:
                free.append(cell)
        if not self.count.within(fewest, min(len(taken) + len(free), hi - lo + 1)):
            return False
        takes_no_more = self.count.hi == len(taken)
        if takes_no_more or self.count.lo == len(taken) + len(free):
            for cell in free:
                self.kernel.charge(len(taken))
                if not (cell.keep(taken) if takes_no_more else all(cell.remove(value) for value in taken)):
                    return False
        return True
