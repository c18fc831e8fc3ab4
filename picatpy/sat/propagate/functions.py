"""The non-linear functions. Each has a cell for its result."""

from __future__ import annotations

from typing import Any, Final, final

from picatpy.sat.propagate.bits import PIECE
from picatpy.sat.propagate.cell import BOUNDS, DOMAIN, Cell
from picatpy.sat.propagate.kernel import Propagator
from picatpy.sat.propagate.sieve import FILTERED, Sieve, Walk

_INTERPRETED_WORK: Final = 200  # for a call of the model's own `apply` or `hull`


class Binary(Propagator):
    """z == f(x, y), for the model's `function`. It narrows bounds, and tries each value of a last open argument.

    The subclasses are quicker where no argument is negative.
    """

    def __init__(self, function: Any, x: Cell, y: Cell, z: Cell) -> None:
        super().__init__(x.kernel)
        self.function: Final = function
        self.x: Final = x
        self.y: Final = y
        self.z: Final = z

    def subscribe(self) -> None:
        self.x.watch(DOMAIN, self, self.x)
        self.y.watch(DOMAIN, self, self.y)
        self.z.watch(DOMAIN, self, self.z)

    def advise(self, about: Any, old_lo: int, old_hi: int) -> bool:
        if self.x.size == 1 or self.y.size == 1 or self.z.size == 1:
            return True
        cell: Cell = about
        return cell.lo != old_lo or cell.hi != old_hi

    def apply(self, a: int, b: int) -> int:
        self.kernel.charge(_INTERPRETED_WORK)
        return int(self.function.apply(a, b))

    def hull(self, x_lo: int, x_hi: int, y_lo: int, y_hi: int) -> tuple[int, int]:
        self.kernel.charge(_INTERPRETED_WORK)
        bounds: tuple[int, int] = self.function.hull((x_lo, x_hi), (y_lo, y_hi))
        return bounds

    def propagate(self) -> bool:
        x, y = self.x, self.y
        self.kernel.work += 6
        if x.size == 1 and y.size == 1:
            return self.retire() and self.z.assign(self.apply(x.lo, y.lo))
        if not self.narrow():
            return False
        if x.size == 1 and y.size == 1:
            return self.retire() and self.z.assign(self.apply(x.lo, y.lo))
        if self.is_retired or not self.is_worth_filtering():
            return True
        if y.size == 1 and x.size <= FILTERED:
            return self._filter(x, True)
        if x.size == 1 and y.size <= FILTERED:
            return self._filter(y, False)
        return True

    def is_worth_filtering(self) -> bool:
        """A wide interval is left without holes, and has none to pass on."""
        return self.z.is_narrow() or self.z.sparse is not None

    def narrow(self) -> bool:
        x, y = self.x, self.y
        lo, hi = self.hull(x.lo, x.hi, y.lo, y.hi)
        if not self.z.within(lo, hi):
            return False
        if self.z.lo == lo and self.z.hi == hi:
            return True
        if x.size > 1 and not x.within(self._shave(True, x.lo, x.hi), self._shave(True, x.hi, x.lo)):
            return False
        return y.size == 1 or y.within(self._shave(False, y.lo, y.hi), self._shave(False, y.hi, y.lo))

    def _shave(self, is_first: bool, end: int, kept: int) -> int:
        """An argument's new end: past the longest stretch from this end over which the function misses z."""
        if not self._misses(is_first, end, end):
            return end
        lost = end
        while abs(kept - lost) > 1:
            middle = (kept + lost) >> 1
            if self._misses(is_first, min(end, middle), max(end, middle)):
                lost = middle
            else:
                kept = middle
        return kept

    def _misses(self, is_first: bool, lo: int, hi: int) -> bool:
        self.kernel.work += 5
        if is_first:
            low, high = self.hull(lo, hi, self.y.lo, self.y.hi)
        else:
            low, high = self.hull(self.x.lo, self.x.hi, lo, hi)
        return high < self.z.lo or self.z.hi < low

    def _filter(self, cell: Cell, is_first: bool) -> bool:
        z = self.z
        walk, kept, results = Walk(cell), Sieve(cell), Sieve(z)
        while walk.advance():
            result = self.apply(walk.value, self.y.lo) if is_first else self.apply(self.x.lo, walk.value)
            if results.offer(result):
                kept.add(walk.value)
        if cell is z:
            return kept.apply()
        if not kept.apply() or not results.apply_roughly():
            return False
        return self.retire() if z.size == 1 else self.at_fixpoint()


@final
class Product(Binary):
    def apply(self, a: int, b: int) -> int:
        return a * b

    def is_worth_filtering(self) -> bool:
        """Inside a larger expression it gets holes only within a machine word. Longer sets cost more than they save."""
        z = self.z
        if z.variable is None and z.is_interval():
            return z.size <= PIECE
        return super().is_worth_filtering()

    def narrow(self) -> bool:
        x, y, z = self.x, self.y, self.z
        if (x.size == 1 and x.lo == 0) or (y.size == 1 and y.lo == 0):
            return self.retire() and z.assign(0)
        if x.lo >= 0 and y.lo >= 0:
            is_left = z.within(x.lo * y.lo, x.hi * y.hi)
        else:
            a, b, c, d = x.lo * y.lo, x.lo * y.hi, x.hi * y.lo, x.hi * y.hi
            is_left = z.within(min(min(a, b), min(c, d)), max(max(a, b), max(c, d)))
        if not is_left or not self._factor(x, y) or not self._factor(y, x):
            return False
        if z.size == 1 and z.lo != 0 and x is not y and 1 < min(x.size, y.size) <= FILTERED:
            return self._divisors(x, y) if x.size <= y.size else self._divisors(y, x)
        return True

    def _factor(self, x: Cell, y: Cell) -> bool:
        lo, hi, least, most = self.z.lo, self.z.hi, y.lo, y.hi
        if not self.z.contains(0):
            least, most = least or 1, most or -1
            if x.is_narrow() and not x.remove(0):
                return False
        if least > most:
            return False
        if most < 0:  # x * y == z just when x * -y == -z
            lo, hi, least, most = -hi, -lo, -most, -least
        if least > 0:
            return x.within(-(-lo // (most if lo > 0 else least)), hi // (least if hi > 0 else most))
        return self.z.contains(0) or x.within(-max(hi, -lo), max(hi, -lo))

    def _divisors(self, x: Cell, y: Cell) -> bool:
        product = self.z.lo
        walk, kept, partners = Walk(x), Sieve(x), Sieve(y)
        while walk.advance():
            if walk.value and product % walk.value == 0 and partners.offer(product // walk.value):
                kept.add(walk.value)
        return kept.apply() and partners.apply_roughly()


@final
class Magnitude(Binary):
    """z == abs(x). There is no second argument, so y is any fixed cell."""

    def apply(self, a: int, b: int) -> int:
        return abs(a)

    def narrow(self) -> bool:
        x, z = self.x, self.z
        if not z.within(max(max(x.lo, -x.hi), 0), max(-x.lo, x.hi)) or not x.within(-z.hi, z.hi):
            return False
        return x.exclude(1 - z.lo, z.lo - 1)


@final
class Quotient(Binary):
    """Floored or truncated."""

    def apply(self, a: int, b: int) -> int:
        return a // b if a >= 0 and b > 0 else super().apply(a, b)

    def narrow(self) -> bool:
        x, y, z = self.x, self.y, self.z
        if x.lo < 0 or y.lo <= 0:
            return super().narrow()
        if not z.within(x.lo // y.hi, x.hi // y.lo) or not x.within(z.lo * y.lo, (z.hi + 1) * y.hi - 1):
            return False
        return y.at_least(x.lo // (z.hi + 1) + 1) and (z.lo == 0 or y.at_most(x.hi // z.lo))


@final
class Remainder(Binary):
    """z == x mod y."""

    def apply(self, a: int, b: int) -> int:
        return a % b if b else 0

    def narrow(self) -> bool:
        x, y, z = self.x, self.y, self.z
        if y.lo <= 0:
            return super().narrow()
        if not z.within(0, min(y.hi - 1, x.hi) if x.lo >= 0 else y.hi - 1) or not y.at_least(z.lo + 1):
            return False
        if y.size > 1:
            return x.lo < 0 or x.at_least(z.lo)
        divisor = y.lo
        first, last = x.lo % divisor, x.hi % divisor
        lo = x.lo - first + (z.above(first - 1) if first <= z.hi else divisor + z.lo)
        hi = x.hi - last + (z.below(last + 1) if last >= z.lo else z.hi - divisor)
        if not x.within(lo, hi):
            return False
        return x.lo // divisor != x.hi // divisor or z.within(x.lo % divisor, x.hi % divisor)


class PlainPower(Binary):
    """z == x ** y, for a fixed y that is at least 1."""

    def apply(self, a: int, b: int) -> int:
        result = a
        for _ in range(b - 1):
            result *= a
        return result

    def hull(self, x_lo: int, x_hi: int, y_lo: int, y_hi: int) -> tuple[int, int]:
        self.kernel.charge(2 * y_lo)
        left, right = self.apply(x_lo, y_lo), self.apply(x_hi, y_lo)
        if y_lo % 2 == 0 and x_lo < 0 < x_hi:
            return 0, max(left, right)
        return min(left, right), max(left, right)


@final
class SelfProduct(PlainPower):
    """z == x * x. As in Picat, it keeps to bounds until z is fixed."""

    def is_worth_filtering(self) -> bool:
        return self.z.size == 1


@final
class Extreme(Propagator):
    """z is the greatest of the cells, or the least. It narrows bounds."""

    def __init__(self, cells: list[Cell], z: Cell, is_greatest: bool) -> None:
        super().__init__(z.kernel)
        self.cells: Final = cells
        self.z: Final = z
        self.is_greatest: Final = is_greatest

    def subscribe(self) -> None:
        self.z.watch(BOUNDS, self)
        for cell in self.cells:
            cell.watch(BOUNDS, self, cell)

    def advise(self, about: Any, old_lo: int, old_hi: int) -> bool:
        return old_hi >= self.z.lo if self.is_greatest else old_lo <= self.z.hi

    def propagate(self) -> bool:
        z, is_greatest = self.z, self.is_greatest
        lo, hi = self.cells[0].lo, self.cells[0].hi
        self.kernel.work += 2 * len(self.cells)
        for cell in self.cells:
            if is_greatest:
                lo, hi = max(lo, cell.lo), max(hi, cell.hi)
            else:
                lo, hi = min(lo, cell.lo), min(hi, cell.hi)
        if not z.within(lo, hi):
            return False
        reaching = 0
        candidate = z
        for cell in self.cells:
            if not (cell.at_most(z.hi) if is_greatest else cell.at_least(z.lo)):
                return False
            if cell.lo <= z.hi and z.lo <= cell.hi:
                reaching += 1
                candidate = cell
        if reaching == 1:
            return candidate.within(z.lo, z.hi)
        if z.size == 1 and z.lo == (lo if is_greatest else hi):
            return self.retire()
        return reaching > 0
