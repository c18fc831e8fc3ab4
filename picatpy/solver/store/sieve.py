"""Going through a cell's values, and keeping some of them, without a list where a machine word will do."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.store.bits import FULL_PIECE, PIECE, lowest
from picatpy.solver.store.cell import Cell

FILTERED: Final = 512  # arithmetic tries each value of a cell that has at most so many, and otherwise keeps to bounds


@final
class Walk:
    """A cell's values, from the least: each `advance` that succeeds sets `value`. The cell must not change."""

    def __init__(self, cell: Cell) -> None:
        cell.kernel.work += 4 * cell.size
        self.value = cell.lo - 1
        self._cell: Final = cell
        self._base = cell.lo - PIECE
        self._piece = 0
        self._rest = cell.bits

    def advance(self) -> bool:
        if self.value == self._cell.hi:
            return False
        if not self._cell.bits:
            self.value = self._cell.above(self.value)
            return True
        while not self._piece:
            self._piece = self._rest & FULL_PIECE
            self._rest >>= PIECE
            self._base += PIECE
        self.value = self._base + lowest(self._piece)
        self._piece &= self._piece - 1
        return True


@final
class Sieve:
    """Collects the members of a cell that are to stay, in any order. The cell must not change meanwhile."""

    def __init__(self, cell: Cell) -> None:
        self._cell: Final = cell
        self._word = 0  # as bits, if the cell is that narrow
        self._listed: Final[list[int] | None] = None if cell.hi - cell.lo < PIECE else []
        self._bytes: Final = (
            cell.bits.to_bytes((cell.hi - cell.lo) // 8 + 1, "little") if cell.bits > FULL_PIECE else None
        )

    def offer(self, value: int) -> bool:
        """Keep a value if it is a member, and say whether it is."""
        cell = self._cell
        if value < cell.lo or value > cell.hi:
            return False
        if self._bytes is None:
            is_member = cell.contains(value)
        else:
            is_member = (self._bytes[(value - cell.lo) >> 3] >> ((value - cell.lo) & 7)) & 1 == 1
        if is_member:
            self.add(value)
        return is_member

    def add(self, member: int) -> None:
        if self._listed is None:
            self._word |= 1 << (member - self._cell.lo)
        else:
            self._listed.append(member)

    def apply(self) -> bool:
        return self._cell.keep_word(self._word) if self._listed is None else self._cell.keep(self._listed)

    def apply_roughly(self) -> bool:
        """Like `apply`, but a wide interval gets no holes, which would slow down all arithmetic on it."""
        cell, listed = self._cell, self._listed
        if listed is None or cell.is_narrow() or cell.sparse is not None:
            return self.apply()
        lo, hi = cell.hi, cell.lo
        for value in listed:
            lo, hi = min(lo, value), max(hi, value)
        return cell.within(lo, hi) and (not cell.is_narrow() or cell.keep(listed))
