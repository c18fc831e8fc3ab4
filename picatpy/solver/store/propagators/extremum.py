"""min and max."""

from __future__ import annotations

from typing import Any, Final, final

from picatpy.solver.store.cell import BOUNDS, Cell
from picatpy.solver.store.kernel import Propagator


@final
class MinMax(Propagator):
    """z is the greatest of the cells, or the least. It narrows bounds."""

    def __init__(self, cells: list[Cell], z: Cell, is_greatest: bool) -> None:
        super().__init__(z.kernel)
        self.cells: Final = cells
        self.z: Final = z
        self.is_greatest: Final = is_greatest

    def subscribe(self) -> None:
        self.z.watch(BOUNDS, self)
        for cell in self.cells:
            cell.watch(BOUNDS, self, cell)

    def advise(self, about: Any, old_lo: int, old_hi: int) -> bool:
        return old_hi >= self.z.lo if self.is_greatest else old_lo <= self.z.hi

    def propagate(self) -> bool:
        z, is_greatest = self.z, self.is_greatest
        lo, hi = self.cells[0].lo, self.cells[0].hi
        self.kernel.work += 2 * len(self.cells)
        for cell in self.cells:
            if is_greatest:
                lo, hi = max(lo, cell.lo), max(hi, cell.hi)
            else:
                lo, hi = min(lo, cell.lo), min(hi, cell.hi)
        if not z.within(lo, hi):
            return False
        reaching = 0
        candidate = z
        for cell in self.cells:
            if not (cell.at_most(z.hi) if is_greatest else cell.at_least(z.lo)):
                return False
            if cell.lo <= z.hi and z.lo <= cell.hi:
                reaching += 1
                candidate = cell
        if reaching == 1:
            return candidate.within(z.lo, z.hi)
        if z.size == 1 and z.lo == (lo if is_greatest else hi):
            return self.retire()
        return reaching > 0
