"""Going through a cell's values, and keeping some of them, without a list where a machine word will do."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from picatpy.solver.store.bits import FULL_PIECE, PIECE, word_lowest, word_ones
from picatpy.solver.store.cell import Cell

FILTERED: Final = 512  # arithmetic tries each value of a cell that has at most so many, and otherwise keeps to bounds


@final
@mypyc_attr(free_list_len=1)
class Walk:
    """A cell's values, from the least: each `advance` that succeeds sets `value`. The cell must not change."""

    def __init__(self, cell: Cell) -> None:
        cell.kernel.work += 4 * cell.size
        self.value = cell.lo - 1
        self._cell: Final = cell
        self._base = cell.lo - PIECE
        self._piece: i64 = 0
        self._rest = cell.bits
        if cell.is_small():
            self._base, self._piece = cell.lo, cell.word()

    def advance(self) -> bool:
        piece = self._piece
        if piece == 0:
            if self.value == self._cell.hi:
                return False
            if not self._cell.bits:
                self.value = self._cell.above(self.value)
                return True
            while piece == 0:
                piece = self._rest & FULL_PIECE
                self._rest >>= PIECE
                self._base += PIECE
        self.value = self._base + int(word_lowest(piece))
        self._piece = piece & (piece - 1)
        return True


@final
@mypyc_attr(free_list_len=1)
class Sieve:
    """Collects the members of a cell that are to stay, in any order. The cell must not change meanwhile."""

    def __init__(self, cell: Cell) -> None:
        self._cell: Final = cell
        self._members: i64 = 0  # these two are words, if the cell is small
        self._kept: i64 = 0
        self._listed: Final[list[int] | None] = None if cell.is_small() else []
        self._bytes: Final = (
            cell.bits.to_bytes((cell.hi - cell.lo) // 8 + 1, "little") if cell.bits > FULL_PIECE else None
        )
        if cell.is_small():
            self._members = cell.word()

    def offer(self, value: int) -> bool:
        """Keep a value if it is a member, and say whether it is."""
        cell = self._cell
        if value < cell.lo or value > cell.hi:
            return False
        if self._listed is None:
            bit = self._members & (word_ones(value - cell.lo) + 1)
            self._kept |= bit
            return bit != 0
        if self._bytes is None:
            is_member = cell.contains(value)
        else:
            is_member = (self._bytes[(value - cell.lo) >> 3] >> ((value - cell.lo) & 7)) & 1 == 1
        if is_member:
            self._listed.append(value)
        return is_member

    def add(self, member: int) -> None:
        if self._listed is None:
            self._kept |= word_ones(member - self._cell.lo) + 1
        else:
            self._listed.append(member)

    def apply(self) -> bool:
        return self._cell.keep_word(self._kept) if self._listed is None else self._cell.keep(self._listed)

    def apply_roughly(self) -> bool:
        """Like `apply`, but a wide interval gets no holes, which would slow down all arithmetic on it."""
        cell, listed = self._cell, self._listed
        if listed is None or cell.is_narrow() or cell.sparse is not None:
            return self.apply()
        lo, hi = cell.hi, cell.lo
        for value in listed:
            lo, hi = min(lo, value), max(hi, value)
        return cell.within(lo, hi) and (not cell.is_narrow() or cell.keep(listed))
