"""Comparisons of one or two cells, and short clauses."""

from __future__ import annotations

from typing import Any, Final, final

from picatpy.sat.model.domain import Domain
from picatpy.sat.propagate.cell import BOUNDS, DOMAIN, FIXED, Cell
from picatpy.sat.propagate.kernel import Propagator


class Reified(Propagator):
    """A relation that holds just when the 0/1 cell `flag` is `when`. One that must hold has a fixed flag."""

    def __init__(self, flag: Cell, when: int) -> None:
        super().__init__(flag.kernel)
        self.flag: Final = flag
        self.when: Final = when

    def decide(self, holds: bool) -> bool:
        self.retire()
        return self.flag.assign(self.when if holds else 1 - self.when)


@final
class InRange(Reified):
    """lo <= x <= hi."""

    def __init__(self, x: Cell, lo: int, hi: int, flag: Cell, when: int) -> None:
        super().__init__(flag, when)
        self.x: Final = x
        self.lo: Final = lo
        self.hi: Final = hi

    def subscribe(self) -> None:
        self.flag.watch(FIXED, self)
        self.x.watch(BOUNDS if self.lo <= self.x.lo or self.x.hi <= self.hi else DOMAIN, self, self.x)

    def advise(self, about: Any, old_lo: int, old_hi: int) -> bool:
        x = self.x
        if self.lo == self.hi:
            return x.size == 1 or not x.contains(self.lo)
        return (self.lo <= x.lo and x.hi <= self.hi) or not x.has_between(self.lo, self.hi)

    def propagate(self) -> bool:
        x = self.x
        if self.flag.size == 1:
            self.retire()
            return x.within(self.lo, self.hi) if self.flag.lo == self.when else x.exclude(self.lo, self.hi)
        if self.lo <= x.lo and x.hi <= self.hi:
            return self.decide(True)
        return x.has_between(self.lo, self.hi) or self.decide(False)


@final
class InSet(Reified):
    """x is in the domain."""

    def __init__(self, x: Cell, domain: Domain, flag: Cell, when: int) -> None:
        super().__init__(flag, when)
        self.x: Final = x
        self.inside: Final = domain
        self.outside: Final = Domain.span(x.lo, x.hi) - domain

    def subscribe(self) -> None:
        self.flag.watch(FIXED, self)
        self.x.watch(DOMAIN, self)

    def propagate(self) -> bool:
        if self.flag.size == 1:
            self.retire()
            return self.x.restrict(self.inside if self.flag.lo == self.when else self.outside)
        if not self._meets(self.outside):
            return self.decide(True)
        return self._meets(self.inside) or self.decide(False)

    def _meets(self, domain: Domain) -> bool:
        """Leap from a member of one set to the next member of the other."""
        x = self.x
        value = x.lo
        while value not in domain:
            self.kernel.work += 10
            if not domain or value > domain.hi:
                return False
            value = domain.above(value)
            if value > x.hi:
                return False
            value = x.above(value - 1)
        return True


@final
class LessEqual(Reified):
    """x <= y + shift."""

    def __init__(self, x: Cell, y: Cell, shift: int, flag: Cell, when: int) -> None:
        super().__init__(flag, when)
        self.x: Final = x
        self.y: Final = y
        self.shift: Final = shift

    def subscribe(self) -> None:
        self.flag.watch(FIXED, self)
        self.x.watch(BOUNDS, self, self.x)
        self.y.watch(BOUNDS, self, self.y)

    def advise(self, about: Any, old_lo: int, old_hi: int) -> bool:
        x, y, shift = self.x, self.y, self.shift
        if self.flag.size > 1:
            return x.hi <= y.lo + shift or x.lo > y.hi + shift
        if self.flag.lo == self.when:
            return x.hi > y.hi + shift or x.lo > y.lo + shift
        return x.hi <= y.hi + shift or x.lo <= y.lo + shift

    def propagate(self) -> bool:
        x, y, shift = self.x, self.y, self.shift
        if x.hi <= y.lo + shift:
            return self.decide(True)
        if x.lo > y.hi + shift:
            return self.decide(False)
        if self.flag.size > 1:
            return True
        if self.flag.lo == self.when:
            return x.at_most(y.hi + shift) and y.at_least(x.lo - shift) and self.at_fixpoint()
        return x.at_least(y.lo + shift + 1) and y.at_most(x.hi - shift - 1) and self.at_fixpoint()


@final
class Equal(Reified):
    """x == y + shift."""

    def __init__(self, x: Cell, y: Cell, shift: int, flag: Cell, when: int) -> None:
        super().__init__(flag, when)
        self.x: Final = x
        self.y: Final = y
        self.shift: Final = shift

    def subscribe(self) -> None:
        event = FIXED if self.flag.size == 1 and self.flag.lo != self.when else DOMAIN
        self.flag.watch(FIXED, self)
        self.x.watch(event, self)
        self.y.watch(event, self)

    def propagate(self) -> bool:
        x, y, shift = self.x, self.y, self.shift
        if self.flag.size > 1:
            if not x.meets(y, shift):
                return self.decide(False)
            return x.size > 1 or y.size > 1 or self.decide(True)
        if self.flag.lo == self.when:
            return x.follow(y, shift) and y.follow(x, -shift) and self.at_fixpoint()
        if x.size == 1:
            return self.retire() and y.remove(x.lo - shift)
        if y.size == 1:
            return self.retire() and x.remove(y.lo + shift)
        return True


@final
class Apart(Propagator):
    """abs(x - y) == distance, on narrow cells."""

    def __init__(self, x: Cell, y: Cell, distance: int) -> None:
        super().__init__(x.kernel)
        self.x: Final = x
        self.y: Final = y
        self.distance: Final = distance

    def subscribe(self) -> None:
        self.x.watch(DOMAIN, self)
        self.y.watch(DOMAIN, self)

    def propagate(self) -> bool:
        return self._support(self.x, self.y) and self._support(self.y, self.x) and self.at_fixpoint()

    def _support(self, x: Cell, y: Cell) -> bool:
        step = self.distance
        return x.keep_mask(x.lo, y.mask(x.lo - step, x.hi - step) | y.mask(x.lo + step, x.hi + step))


@final
class Disjunction(Reified):
    """Some 0/1 cell has its wanted value. It looks at them all on each run, so a long one is a sum instead."""

    def __init__(self, cells: list[Cell], wanted: list[int], flag: Cell, when: int) -> None:
        super().__init__(flag, when)
        self.cells: Final = cells
        self.wanted: Final = wanted

    def subscribe(self) -> None:
        self.flag.watch(FIXED, self)
        for cell in self.cells:
            cell.watch(FIXED, self)

    def propagate(self) -> bool:
        opened = 0
        last = 0
        for index, cell in enumerate(self.cells):
            if cell.size > 1:
                opened += 1
                last = index
            elif cell.lo == self.wanted[index]:
                return self.decide(True)
        if opened == 0:
            return self.decide(False)
        if self.flag.size > 1:
            return True
        if self.flag.lo == self.when:
            return opened > 1 or (self.retire() and self.cells[last].assign(self.wanted[last]))
        self.retire()
        return all(cell.assign(1 - self.wanted[index]) for index, cell in enumerate(self.cells))
