"""global_cardinality: a propagator for each value, and one for each cell that keeps their counts."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.store.bits import members
from picatpy.solver.store.cell import BOUNDS, DOMAIN, Cell
from picatpy.solver.store.kernel import Propagator, Reversible


@final
class Occurrences(Propagator):
    """`count` of the cells equal the value. `ValueCounter` keeps `sure` and `possible` up to date."""

    def __init__(self, cells: list[Cell], value: int, count: Cell) -> None:
        super().__init__(count.kernel)
        self.cells: Final = cells
        self.value: Final = value
        self.count: Final = count
        self.sure: Final = Reversible(count.kernel, 0)
        self.possible: Final = Reversible(count.kernel, len(cells))

    def subscribe(self) -> None:
        self.count.watch(BOUNDS, self)

    def propagate(self) -> bool:
        sure, possible, count = self.sure.value, self.possible.value, self.count
        if not count.within(sure, possible):
            return False
        if sure == possible or (sure < count.hi and count.lo < possible):
            return True
        # The tallies may lag behind the cells, so count afresh before forcing anything.
        self.kernel.work += 2 * len(self.cells)
        undecided: list[Cell] = []
        sure = 0
        for cell in self.cells:
            if cell.contains(self.value):
                if cell.size == 1:
                    sure += 1
                else:
                    undecided.append(cell)
        if not count.within(sure, sure + len(undecided)):
            return False
        if count.hi == sure:
            return self.retire() and all(cell.remove(self.value) for cell in undecided)
        if count.lo == sure + len(undecided):
            return self.retire() and all(cell.assign(self.value) for cell in undecided)
        return True


@final
class ValueCounter(Propagator):
    """Tells the `Occurrences` of each value that one cell has lost it, or taken it. The values span a narrow range."""

    def __init__(self, cell: Cell, counters: dict[int, Occurrences], lo: int, hi: int, values: int) -> None:
        super().__init__(cell.kernel)
        self.cell: Final = cell
        self.counters: Final = counters
        self.lo: Final = lo
        self.hi: Final = hi
        self.known: Final = Reversible(cell.kernel, values)  # as bits: the counted values that it had when it last ran

    def subscribe(self) -> None:
        self.cell.watch(DOMAIN, self)

    def propagate(self) -> bool:
        cell = self.cell
        left = self.known.value & cell.mask(self.lo, self.hi)
        changed = [self.counters[value] for value in members(self.known.value ^ left, self.lo)]
        self.known.set(left)
        for counter in changed:
            counter.possible.set(counter.possible.value - 1)
        if cell.size == 1 and left:
            self.retire()
            counter = self.counters[cell.lo]
            counter.sure.set(counter.sure.value + 1)
            changed.append(counter)
        self.kernel.work += 8 * len(changed)
        return all(counter.is_retired or counter.propagate() for counter in changed)
