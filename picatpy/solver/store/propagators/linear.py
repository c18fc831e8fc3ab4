"""Weighted sums."""

from __future__ import annotations

from math import gcd
from typing import Any, Final, final

from picatpy.solver.store.cell import BOUNDS, DOMAIN, FIXED, Cell
from picatpy.solver.store.kernel import Entry
from picatpy.solver.store.propagators.reified import Reified
from picatpy.solver.store.sieve import FILTERED, Sieve, Walk


@final
class Addend:
    """A cell times a coefficient. The sign is kept apart, since compiled code multiplies negatives slowly."""

    def __init__(self, cell: Cell, coefficient: int) -> None:
        self.cell: Final = cell
        self.weight: Final = abs(coefficient)
        self.is_positive: Final = coefficient > 0
        self.span: Final = abs(coefficient) * (cell.hi - cell.lo)  # it never varies by more than this
        self.following: Addend | None = None

    def least(self) -> int:
        return self.weight * self.cell.lo if self.is_positive else -(self.weight * self.cell.hi)


def _span(addend: Addend) -> int:
    return addend.span


@final
class WeightedSum(Reified):
    """lo <= sum <= hi, over distinct cells that are not yet fixed.

    The sum's own bounds, `low` and `high`, follow each change. The addends are sorted, the widest first, and only
    those wider than the slack are looked at. An equation that is down to two cells keeps their holes in step too.
    """

    def __init__(self, terms: dict[Cell, int], lo: int, hi: int, flag: Cell, when: int) -> None:
        super().__init__(flag, when)
        addends = [Addend(cell, coefficient) for cell, coefficient in terms.items()]
        addends.sort(key=_span, reverse=True)
        low = 0
        width = 0
        for index, addend in enumerate(addends):
            if index:
                addends[index - 1].following = addend
            low += addend.least()
            width += addend.span
        self.addends: Final = addends
        self.lo: Final = lo
        self.hi: Final = hi
        self.low = low
        self.high = low + width
        self.opened = len(addends)
        self.first = 0  # the addends before this one are fixed
        self.widest = addends[0]  # the one at `first`

    def is_sum(self) -> bool:
        return True

    def subscribe(self) -> None:
        self.flag.watch(FIXED, self)
        for addend in self.addends:
            addend.cell.watch(DOMAIN if self.lo == self.hi else BOUNDS, self, addend)

    def save(self, entry: Entry) -> None:
        entry.lo = self.low
        entry.hi = self.high
        entry.size = self.opened
        entry.bits = self.first

    def restore(self, entry: Entry) -> None:
        self.low = entry.lo
        self.high = entry.hi
        self.opened = entry.size
        if self.first != entry.bits:
            self.widest = self.addends[entry.bits]
            self.first = entry.bits
        self.is_retired = False

    def advise(self, about: Any, old_lo: int, old_hi: int) -> bool:
        addend: Addend = about
        cell = addend.cell
        if cell.lo == old_lo and cell.hi == old_hi:
            return self.opened <= 2
        kernel = self.kernel
        if self.saved_in != kernel.epoch:
            self.save(kernel.entry(self))
            kernel.commit(self)
        kernel.work += 2
        rise, fall = cell.lo - old_lo, old_hi - cell.hi
        if addend.weight > 1:
            rise, fall = addend.weight * rise, addend.weight * fall
        if addend.is_positive:
            self.low += rise
            self.high -= fall
        else:
            self.low += fall
            self.high -= rise
        if cell.size == 1:
            self.opened -= 1
            while self.widest.cell.size == 1 and self.widest.following is not None:
                self.first += 1
                self.widest = self.widest.following
        return self._has_news()

    def _has_news(self) -> bool:
        low, high, lo, hi = self.low, self.high, self.lo, self.hi
        if self.opened <= 1 or high < lo or hi < low or (lo <= low and high <= hi):
            return True
        if self.flag.size > 1:
            return False
        if self.flag.lo != self.when:
            return lo <= low or high <= hi
        span = self.widest.span
        return (high > hi and hi - low < span) or (low < lo and high - lo < span) or (self.opened == 2 and lo == hi)

    def propagate(self) -> bool:
        low, high, lo, hi = self.low, self.high, self.lo, self.hi
        if high < lo or hi < low:
            return self.decide(False)
        if lo <= low and high <= hi:
            return self.decide(True)
        if self.opened == 1:
            return self._last_addend()
        if self.flag.size > 1:
            return True
        if self.flag.lo == self.when:
            if not self._tighten(lo, hi):
                return False
            return self.opened != 2 or lo != hi or self._last_pair()
        if lo <= low:
            return self._tighten(hi + 1, high)
        return high > hi or self._tighten(low, lo - 1)

    def _tighten(self, lo: int, hi: int) -> bool:
        """No addend may rise above its least, or fall below its most, by more than the slack on that side."""
        addend: Addend | None = self.widest
        while addend is not None:
            rise, fall = hi - self.low, self.high - lo
            slack = min(rise, fall)
            if slack < 0:
                return False
            if addend.span <= slack:
                break
            cell, weight = addend.cell, addend.weight
            self.kernel.work += 1
            if weight * (cell.hi - cell.lo) > slack:
                if weight > 1:
                    rise, fall = rise // weight, fall // weight
                if addend.is_positive:
                    is_left = cell.within(cell.hi - fall, cell.lo + rise)
                else:
                    is_left = cell.within(cell.hi - rise, cell.lo + fall)
                if not is_left:
                    return False
            addend = addend.following
        return True

    def _last_addend(self) -> bool:
        addend = self.widest
        cell, weight = addend.cell, addend.weight
        fewest = (max(self.lo - self.low, 0) + weight - 1) // weight  # steps from where the addend is least
        most = (self.hi - self.low) // weight
        if addend.is_positive:
            lo, hi = cell.lo + fewest, cell.lo + most
        else:
            lo, hi = cell.hi - most, cell.hi - fewest
        if self.flag.size > 1:
            return cell.has_between(lo, hi) or self.decide(False)
        self.retire()
        return cell.within(lo, hi) if self.flag.lo == self.when else cell.exclude(lo, hi)

    def _last_pair(self) -> bool:
        one = self.widest
        other = one
        while other.following is not None and (other is one or other.cell.size == 1):
            other = other.following
        if other.cell.size < one.cell.size:
            one, other = other, one
        x, y = one.cell, other.cell
        rise = self.lo - self.low  # what the two must add to their least
        if one.weight == other.weight:
            if rise % one.weight:
                return False
            if one.is_positive != other.is_positive:
                steps = rise // one.weight
                shift = x.lo + steps - y.hi if one.is_positive else x.hi - steps - y.lo
                return x.follow(y, shift) and y.follow(x, -shift) and self._pair_is_settled()
            if x.is_interval() and y.is_interval():
                return True
        if x.size > FILTERED:
            return self._round_to_solutions(one, other, rise)
        walk, kept, partners = Walk(x), Sieve(x), Sieve(y)
        while walk.advance():
            rest = rise - one.weight * (walk.value - x.lo if one.is_positive else x.hi - walk.value)
            if other.weight > 1:
                if rest % other.weight:
                    continue
                rest //= other.weight
            if partners.offer(y.lo + rest if other.is_positive else y.hi - rest):
                kept.add(walk.value)
        return kept.apply() and partners.apply_roughly() and self._pair_is_settled()

    def _round_to_solutions(self, one: Addend, other: Addend, rise: int) -> bool:
        """Only every so many values of `one` leave a multiple of the other's weight. Bounds would creep up to those."""
        divisor = gcd(one.weight, other.weight)
        if rise % divisor:
            return False
        period = other.weight // divisor
        if period == 1:
            return True
        cell = one.cell
        fewest = rise // divisor * pow(one.weight // divisor, -1, period) % period  # steps from where it is least
        most = cell.hi - cell.lo - (cell.hi - cell.lo - fewest) % period
        if one.is_positive:
            return cell.within(cell.lo + fewest, cell.lo + most)
        return cell.within(cell.hi - most, cell.hi - fewest)

    def _pair_is_settled(self) -> bool:
        return self.at_fixpoint() if self.opened == 2 else True
