"""Counts of values, dictionary order, and constraints that can only be tested."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, final

from picatpy.sat.propagate.bits import members
from picatpy.sat.propagate.cell import BOUNDS, DOMAIN, FIXED, Cell
from picatpy.sat.propagate.comparisons import Reified
from picatpy.sat.propagate.kernel import Propagator, Reversible

_TESTED_WORK: Final = 40  # for each cell that an interpreted test looks at


@final
class Occurrences(Propagator):
    """`count` of the cells equal the value. `Tally` keeps `sure` and `possible` up to date."""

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
class Tally(Propagator):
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


@final
class DistinctCount(Propagator):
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
        self.kernel.work += 5 * len(self.cells) + len(opened) * len(taken)
        fewest = len(taken)
        free: list[Cell] = []  # the cells that can take a new value
        lo, hi = self.cells[0].lo, self.cells[0].hi
        for cell in self.cells:
            lo, hi = min(lo, cell.lo), max(hi, cell.hi)
        for cell in opened:
            shared = sum(cell.contains(value) for value in taken)
            if shared == 0:
                fewest = len(taken) + 1
            if shared < cell.size:
                free.append(cell)
        if not self.count.within(fewest, min(len(taken) + len(free), hi - lo + 1)):
            return False
        if self.count.hi == len(taken):
            return all(cell.keep(taken) for cell in free)
        if self.count.lo == len(taken) + len(free):
            return all(cell.remove(value) for cell in free for value in taken)
        return True


@final
class Precedes(Propagator):
    """xs comes before ys, of the same length, in dictionary order; or equals it, if `may_tie`."""

    def __init__(self, xs: list[Cell], ys: list[Cell], may_tie: bool) -> None:
        super().__init__(xs[0].kernel)
        self.xs: Final = xs
        self.ys: Final = ys
        self.may_tie: Final = may_tie
        self.tied: Final = Reversible(xs[0].kernel, 0)  # so many pairs at the front are fixed and equal

    def subscribe(self) -> None:
        for cell in self.xs + self.ys:
            cell.watch(BOUNDS, self)

    def propagate(self) -> bool:
        xs, ys = self.xs, self.ys
        first = self.tied.value
        while first < len(xs) and xs[first].size == 1 and ys[first].size == 1 and xs[first].lo == ys[first].lo:
            first += 1
        if first == len(xs):
            return self.may_tie
        self.tied.set(first)
        x, y = xs[first], ys[first]
        if x.hi < y.lo:
            return self.retire()
        later = first + 1
        while later < len(xs) and xs[later].lo == ys[later].hi:
            later += 1
        self.kernel.work += later - first
        rest_can_hold = self.may_tie if later == len(xs) else xs[later].lo < ys[later].hi
        gap = 0 if rest_can_hold else 1
        return x.at_most(y.hi - gap) and y.at_least(x.lo + gap)


@final
class Tested(Reified):
    """A constraint that is known by a test on its cells' bounds, which must be exact once they are fixed.

    `enforce` is called when the constraint is found to be required, and may attach better propagators.
    """

    def __init__(
        self,
        cells: list[Cell],
        may_hold: Callable[[list[int], list[int]], bool],
        enforce: Callable[[], bool] | None,
        flag: Cell,
        when: int,
    ) -> None:
        super().__init__(flag, when)
        self.cells: Final = cells
        self.may_hold: Final = may_hold
        self.enforce: Final = enforce
        self.is_slow = True

    def subscribe(self) -> None:
        self.flag.watch(FIXED, self)
        for cell in self.cells:
            cell.watch(FIXED, self)

    def propagate(self) -> bool:
        self.kernel.work += _TESTED_WORK * len(self.cells)
        if self.enforce is not None and self.flag.size == 1 and self.flag.lo == self.when:
            return self.retire() and self.enforce()
        lows = [cell.lo for cell in self.cells]
        highs = [cell.hi for cell in self.cells]
        if not self.may_hold(lows, highs):
            return self.decide(False)
        return lows != highs or self.decide(True)
