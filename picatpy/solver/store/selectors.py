"""A search is a variable selector times a value selector."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.model.branching import Random
from picatpy.solver.model.domain import Domain
from picatpy.solver.store.cell import Cell

_MANY_VALUES: Final = 1 << 40  # a larger size would not convert to a real quickly, and perhaps not at all
_MOST_BLAMED: Final = 64  # the failure of a larger constraint says little about any one of its variables
_FEW_VALUES: Final = 64  # from more, a random value is reached by random halves, which propagation can refute whole
_RECENCY: Final = 0.01  # what each failure adds to the weight of the next


class VariableSelector:
    """Picks one of the open cells from `start`, which is open, up to `stop`. This one takes the first."""

    def pick(self, cells: list[Cell], start: int, stop: int) -> Cell:
        return cells[start]

    def failed(self, cell: Cell) -> None:
        """A branch on this cell has just failed."""


@final
class Ranked(VariableSelector):
    """The leftmost of the best cells: by fewest values, by the least `lo`, by the greatest `hi`, or by two of those."""

    def __init__(self, size_first: bool, by_lo: bool, by_hi: bool) -> None:
        self.size_first: Final = size_first
        self.by_lo: Final = by_lo
        self.by_hi: Final = by_hi

    def pick(self, cells: list[Cell], start: int, stop: int) -> Cell:
        best = cells[start]
        only_size = not (self.by_lo or self.by_hi)
        for position in range(start + 1, stop):
            if only_size and best.size == 2:
                break
            cell = cells[position]
            if cell.size > 1 and self._is_better(cell, best):
                best = cell
        best.kernel.work += (stop - start) >> 1
        return best

    def _is_better(self, cell: Cell, best: Cell) -> bool:
        if self.size_first and cell.size != best.size:
            return cell.size < best.size
        if self.by_lo and cell.lo != best.lo:
            return cell.lo < best.lo
        if self.by_hi and cell.hi != best.hi:
            return cell.hi > best.hi
        return cell.size < best.size


@final
class MostFailed(VariableSelector):
    """dom/wdeg: the fewest values for each failure that a cell has had a part in. Recent failures count for more."""

    def __init__(self) -> None:
        self.weight = 1.0

    def pick(self, cells: list[Cell], start: int, stop: int) -> Cell:
        best = cells[start]
        highest = 0.0
        for position in range(start, stop):
            cell = cells[position]
            if cell.size > 1 and cell.failures > highest:
                score = cell.failures / float(min(cell.size, _MANY_VALUES))
                if score > highest:
                    best, highest = cell, score
        best.kernel.work += (stop - start) >> 1
        return best

    def failed(self, cell: Cell) -> None:
        cell.failures += self.weight
        culprit = cell.kernel.culprit
        if culprit is not None and len(culprit.linked) <= _MOST_BLAMED:
            for other in culprit.linked:
                blamed: Cell = other
                blamed.failures += self.weight / float(len(culprit.linked))
        self.weight += _RECENCY


@final
class AnyVariable(VariableSelector):
    def __init__(self, random: Random) -> None:
        self.random: Final = random

    def pick(self, cells: list[Cell], start: int, stop: int) -> Cell:
        opened = [cell for cell in cells[start:stop] if cell.size > 1]
        opened[0].kernel.work += stop - start + 100
        return opened[self.random(len(opened))]


@final
class Decision:
    """A choice point. Its present branch keeps the cell from `lo` to `hi`, less the values that are done with."""

    def __init__(self, cell: Cell, values: ValueSelector, position: int) -> None:
        self.cell: Final = cell
        self.values: Final = values
        self.position: Final = position  # the search's cells before this one were fixed when it was made
        self.mark = 0
        self.lo = 0
        self.hi = 0
        self.done_lo = 1
        self.done_hi = 0
        self.went_down = False
        self.postponed: int | None = None  # a value that the present branch leaves out, for the next one

    def done(self) -> Domain:
        """A branch of one value may lie among those that are done with, if it was postponed."""
        done = Domain.span(self.done_lo, self.done_hi)
        return done.without(self.lo) if self.lo == self.hi else done

    def current(self) -> Domain:
        current = Domain.span(self.lo, self.hi) - self.done()
        return current if self.postponed is None else current.without(self.postponed)

    def branch(self, lo: int, hi: int) -> bool:
        self.lo = lo
        self.hi = hi
        return True

    def close_branch(self) -> None:
        if self.done_lo > self.done_hi:
            self.done_lo = self.lo
            self.done_hi = self.hi
        else:
            self.done_lo = min(self.done_lo, self.lo)
            self.done_hi = max(self.done_hi, self.hi)


class ValueSelector:
    """Sets a decision's first branch, and then each next one, until `next` says that none is left."""

    def first(self, decision: Decision) -> bool:
        raise NotImplementedError

    def next(self, decision: Decision) -> bool:
        raise NotImplementedError


@final
class InOrder(ValueSelector):
    def __init__(self, is_upward: bool) -> None:
        self.is_upward: Final = is_upward

    def first(self, decision: Decision) -> bool:
        value = decision.cell.lo if self.is_upward else decision.cell.hi
        return decision.branch(value, value)

    def next(self, decision: Decision) -> bool:
        return _step(decision, self.is_upward)


def _step(decision: Decision, is_upward: bool) -> bool:
    cell = decision.cell
    if is_upward and decision.done_hi < cell.hi:
        value = cell.above(decision.done_hi)
    elif not is_upward and decision.done_lo > cell.lo:
        value = cell.below(decision.done_lo)
    else:
        return False
    decision.went_down = not is_upward
    return decision.branch(value, value)


@final
class Halves(ValueSelector):
    def __init__(self, is_upward: bool) -> None:
        self.is_upward: Final = is_upward

    def first(self, decision: Decision) -> bool:
        cell = decision.cell
        middle = (cell.lo + cell.hi) >> 1
        return decision.branch(cell.lo, middle) if self.is_upward else decision.branch(middle + 1, cell.hi)

    def next(self, decision: Decision) -> bool:
        cell = decision.cell
        if self.is_upward:
            return decision.done_hi < cell.hi and decision.branch(decision.done_hi + 1, cell.hi)
        return decision.done_lo > cell.lo and decision.branch(cell.lo, decision.done_lo - 1)


@final
class FromMiddle(ValueSelector):
    """The first value from the middle up, then the next below and the next above in turn, as Picat has it."""

    def first(self, decision: Decision) -> bool:
        cell = decision.cell
        total = cell.lo + cell.hi
        middle = total >> 1 if total >= 0 else -(-total >> 1)
        value = cell.hi if cell.size == 2 else cell.above(middle - 1)
        return decision.branch(value, value)

    def next(self, decision: Decision) -> bool:
        is_upward = decision.went_down
        return _step(decision, is_upward) or _step(decision, not is_upward)


class OneThenRest(ValueSelector):
    """Two branches: one value or one range, and all the other values."""

    def next(self, decision: Decision) -> bool:
        cell = decision.cell
        return (cell.lo < decision.done_lo or decision.done_hi < cell.hi) and decision.branch(cell.lo, cell.hi)


@final
class Given(OneThenRest):
    def __init__(self, value: int) -> None:
        self.value: Final = value

    def first(self, decision: Decision) -> bool:
        return decision.branch(self.value, self.value)


@final
class AnyValue(OneThenRest):
    def __init__(self, random: Random) -> None:
        self.random: Final = random

    def first(self, decision: Decision) -> bool:
        cell = decision.cell
        cell.kernel.work += 100
        if cell.size > _FEW_VALUES:
            middle = (cell.lo + cell.hi) >> 1
            is_lower = self.random(cell.size) < cell.domain().clip(cell.lo, middle).size
            return decision.branch(cell.lo, middle) if is_lower else decision.branch(middle + 1, cell.hi)
        value = cell.values()[self.random(cell.size)]
        return decision.branch(value, value)
