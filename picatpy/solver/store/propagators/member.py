"""A cell lies in a range, or in a set."""

from __future__ import annotations

from typing import Any, Final, final

from picatpy.solver.model.domain import Domain
from picatpy.solver.store.cell import BOUNDS, DOMAIN, FIXED, Cell
from picatpy.solver.store.propagators.reified import Reified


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
