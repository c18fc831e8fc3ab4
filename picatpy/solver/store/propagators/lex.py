"""lex_le and lex_lt."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.store.cell import BOUNDS, Cell
from picatpy.solver.store.kernel import Propagator, Reversible


@final
class Lex(Propagator):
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
