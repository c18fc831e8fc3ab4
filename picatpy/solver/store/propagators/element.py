"""element, in a list of numbers or of cells."""

from __future__ import annotations

from typing import Any, Final, final

from picatpy.solver.store.cell import DOMAIN, Cell
from picatpy.solver.store.kernel import Propagator
from picatpy.solver.store.sieve import Sieve, Walk


@final
class ConstantElement(Propagator):
    """result == numbers[index - base], where the index is in range and is not the result."""

    def __init__(self, index: Cell, base: int, numbers: list[int], result: Cell) -> None:
        super().__init__(index.kernel)
        self.index: Final = index
        self.base: Final = base
        self.numbers: Final = numbers
        self.result: Final = result

    def subscribe(self) -> None:
        self.index.watch(DOMAIN, self)
        self.result.watch(DOMAIN, self)

    def propagate(self) -> bool:
        index, result = self.index, self.result
        if index.size == 1:
            return self.retire() and result.assign(self.numbers[index.lo - self.base])
        walk, kept, offered = Walk(index), Sieve(index), Sieve(result)
        while walk.advance():
            if offered.offer(self.numbers[walk.value - self.base]):
                kept.add(walk.value)
        if not kept.apply() or not offered.apply():
            return False
        return self.retire() if result.size == 1 else self.at_fixpoint()


@final
class Element(Propagator):
    """result == cells[index - base], where the index is in range. The result gets holes once the index is fixed."""

    def __init__(self, index: Cell, base: int, cells: list[Cell], result: Cell) -> None:
        super().__init__(index.kernel)
        self.index: Final = index
        self.base: Final = base
        self.cells: Final = cells
        self.result: Final = result

    def subscribe(self) -> None:
        self.index.watch(DOMAIN, self)
        self.result.watch(DOMAIN, self)
        for position in self.index.values():
            self.cells[position - self.base].watch(DOMAIN, self, position)

    def advise(self, about: Any, old_lo: int, old_hi: int) -> bool:
        position: int = about
        if not self.index.contains(position):
            return False
        cell, result = self.cells[position - self.base], self.result
        if self.index.size == 1 or old_lo <= result.lo < cell.lo or cell.hi < result.hi <= old_hi:
            return True
        return not cell.meets(result, 0)

    def propagate(self) -> bool:
        index, result = self.index, self.result
        if index.size == 1:
            chosen = self.cells[index.lo - self.base]
            return result.follow(chosen, 0) and chosen.follow(result, 0) and self.at_fixpoint()
        walk, kept = Walk(index), Sieve(index)
        lo, hi = result.hi, result.lo
        while walk.advance():
            cell = self.cells[walk.value - self.base]
            if cell.meets(result, 0):
                kept.add(walk.value)
                lo, hi = min(lo, cell.lo), max(hi, cell.hi)
        return kept.apply() and result.within(lo, hi)
