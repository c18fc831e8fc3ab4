"""all_different by values: a propagator for each cell, all linked in a ring."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.store.cell import FIXED, Cell
from picatpy.solver.store.kernel import Entry, Propagator


@final
class AllDifferent(Propagator):
    """Once a cell plus a shift is fixed, no other in its ring has that value, unless it is `free`.

    It then leaves the ring, and backtracking puts it back.
    """

    def __init__(self, cell: Cell, shift: int, free: int | None) -> None:
        super().__init__(cell.kernel)
        self.cell: Final = cell
        self.shift: Final = shift
        self.free: Final = free
        self.before = self
        self.after = self

    def join(self, last: AllDifferent) -> None:
        self.before = last
        self.after = last.after
        self._link()

    def _link(self) -> None:
        self.before.after = self
        self.after.before = self

    def subscribe(self) -> None:
        self.cell.watch(FIXED, self)

    def restore(self, entry: Entry) -> None:
        self.is_retired = False
        self._link()

    def propagate(self) -> bool:
        if self.cell.size > 1:
            return True
        self.retire()
        self.before.after = self.after
        self.after.before = self.before
        taken = self.cell.lo + self.shift
        if self.after is self or (self.free is not None and taken == self.free):
            return True
        other = self.after
        visited = 1
        while True:
            value = taken - other.shift
            if other.cell.lo <= value <= other.cell.hi and not other.cell.remove(value):
                return False
            if other is self.before:
                self.kernel.work += visited
                return True
            other = other.after
            visited += 1
