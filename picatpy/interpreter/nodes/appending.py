"""`L := L ++ More` without a copy of L, where nothing else can see L's cells. Only a compiled build uses it."""

from __future__ import annotations

import sys
from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.interpreter.runtime.sites import Frame
from picatpy.interpreter.runtime.states import Executable
from picatpy.terms.limits import STRIDE, check_size
from picatpy.terms.types import NIL, Cons, Term, deref, is_atom

_count_references: Final[Any] = sys.getrefcount


def _references(frame: Frame, slot: i64) -> i64:
    """To the term in the slot, as this code counts them: with its own."""
    count: i64 = _count_references(frame[slot])
    return count


def _references_to_tail(cell: Cons) -> i64:
    count: i64 = _count_references(cell.tail)
    return count


def _new_frame() -> Frame:
    """Made in a function of its own, so that no temporary value still refers to its cells."""
    return [Cons(0, Cons(0, NIL))]


# What those give for a cell that has one owner.
_ONLY_IN_SLOT: Final[i64] = _references(_new_frame(), 0)
_ONLY_IN_TAIL: Final[i64] = _references_to_tail(_new_frame()[0])


def _last_unshared_cell(frame: Frame, slot: i64) -> Cons | None:
    """None unless the slot alone leads to each cell. Choice points, tables and the trail count as owners too."""
    if _references(frame, slot) != _ONLY_IN_SLOT:
        return None
    first = frame[slot]
    if type(first) is not Cons:
        return None
    cell = first
    cells: i64 = 1
    while type(cell.tail) is Cons:
        if _references_to_tail(cell) != _ONLY_IN_TAIL:
            return None
        cell = cell.tail
        cells += 1
        if cells % STRIDE == 0:
            check_size(cells)
    return cell if is_atom(cell.tail, NIL) else None


@final
class Append(Executable):
    """`general` is the same assignment with a copy. It reads the value of `more` from the slot `spare`."""

    def __init__(self, slot: i64, more: Executable, spare: i64, general: Executable) -> None:
        self.slot: Final = slot
        self.more: Final = more
        self.spare: Final = spare
        self.general: Final = general

    def run(self, frame: Frame) -> Any:
        more: Term = deref(self.more.run(frame))
        last = _last_unshared_cell(frame, self.slot)
        if last is not None:
            last.tail = more
            return True
        frame[self.spare] = more
        outcome = self.general.run(frame)
        frame[self.spare] = None  # or the next turn would find these cells shared
        return outcome
