"""A variable's domain, which changes in place, and the posted constraints that have the variable."""

from __future__ import annotations

from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.solver.model.domain import Domain
from picatpy.solver.store.bits import (
    PIECE,
    gathered,
    lowest,
    members,
    ones,
    population,
    word_lowest,
    word_ones,
    word_population,
)
from picatpy.solver.store.kernel import Entry, Kernel, Propagator, Trailed, Watch

NARROW: Final = 4096  # holes are kept as bits in a range below this width; beyond it, shifts cost more than bisection

# Events. Each includes those before it.
FIXED: Final = 0
BOUNDS: Final = 1
DOMAIN: Final = 2

_MANY_NEIGHBOURS: Final = 256  # those of a larger constraint are taken to be in no other, to keep counting linear
_MOST_LINKED: Final = 20  # Picat cuts a longer sum into pieces of this size, which its `degree` option then sees
_CHANGE_WORK: Final = 3
_LONG_BITS_WORK: Final = 20
_SPARSE_WORK: Final = 100


@final
class Cell(Trailed):
    """The values from `lo` to `hi`. If it has holes, either `bits` (bit 0 for `lo`) or `sparse` lists the values.

    A method that narrows it returns False, and changes nothing, if no value would be left.
    """

    def __init__(self, kernel: Kernel, lo: int, hi: int) -> None:
        super().__init__(kernel)
        self.lo = lo
        self.hi = hi
        self.size = hi - lo + 1
        self.bits = 0
        self.sparse: Domain | None = None
        self.failures = 1.0  # its part in dead ends, for the heuristic that goes by them
        self.on_fixed: Watch | None = None
        self.on_bounds: Watch | None = None
        self.on_domain: Watch | None = None
        self.variable: Any = None  # the model's variable, unless the cell stands for a part of an expression
        self.posts: Final[list[Post]] = []  # the posted constraints that have the variable

    def stand_for(self, variable: Any, domain: Domain) -> None:
        """Make a new cell, with the domain's bounds, that of a variable. Backtracking does not undo this."""
        self.variable = variable
        if len(domain.edges) > 2:
            self.size = domain.size
            if self.is_narrow():
                self.bits = _bits_of(domain, self.lo)
            else:
                self.sparse = domain

    def watch(self, event: int, propagator: Propagator, about: object = None) -> None:
        if self.size == 1:
            return
        propagator.linked.append(self)
        if not self.kernel.is_for_good:
            subscription = _Subscription(self)
            self.kernel.entry(subscription)
            self.kernel.commit(subscription)
        if event == FIXED:
            self.on_fixed = Watch(propagator, about, self.on_fixed)
        elif event == BOUNDS:
            self.on_bounds = Watch(propagator, about, self.on_bounds)
        else:
            self.on_domain = Watch(propagator, about, self.on_domain)

    def waiting(self) -> list[Propagator]:
        found: list[Propagator] = []
        for watch in [self.on_fixed, self.on_bounds, self.on_domain]:
            while watch is not None:
                if not watch.propagator.is_retired:
                    found.append(watch.propagator)
                watch = watch.following
        return found

    def degree(self) -> int:
        return len(self.waiting())

    def neighbours(self) -> int:
        """How many other open cells its propagators link it to."""
        found: set[Cell] = {self}
        uncounted = 0
        for propagator in self.waiting():
            linked = propagator.linked
            if len(linked) > _MOST_LINKED and propagator.is_sum():  # a sample stands for the rest of this cell's piece
                sample = linked[:: len(linked) // (_MOST_LINKED - 1)][: _MOST_LINKED - 1]
                uncounted += sum(cell.size > 1 for cell in sample)
            elif len(linked) > _MANY_NEIGHBOURS:
                uncounted += len(linked) - 1
            else:
                found.update(linked)
        return uncounted + sum(cell.size > 1 for cell in found if cell is not self)

    def is_interval(self) -> bool:
        return self.size == self.hi - self.lo + 1

    def is_narrow(self) -> bool:
        return self.hi - self.lo < NARROW

    def is_small(self) -> bool:
        """Whether its values fit a word, in which compiled code handles them at once."""
        return self.hi - self.lo < PIECE

    def word(self) -> i64:
        """The members of a small cell, with bit 0 for `lo`."""
        if self.bits:
            return self.bits
        return word_ones(self.size)

    def _common_word(self, other: Cell, shift: int) -> i64:
        """Of two small cells: the members of this one that are a member of the other plus the shift."""
        distance = other.lo + shift - self.lo
        if not -PIECE < distance < PIECE:
            return 0
        gap: i64 = distance
        if gap < 0:
            return self.word() & (other.word() >> -gap)
        return ((self.word() >> gap) & other.word()) << gap

    def contains(self, value: int) -> bool:
        if value < self.lo or value > self.hi:
            return False
        if self.bits:
            return (self.bits >> (value - self.lo)) & 1 == 1
        return self.sparse is None or value in self.sparse

    def above(self, value: int) -> int:
        """The least member above a value that is less than `hi`."""
        if value < self.lo:
            return self.lo
        if self.bits:
            return value + 1 + lowest(self.bits >> (value + 1 - self.lo))
        return value + 1 if self.sparse is None else self.sparse.above(value)

    def below(self, value: int) -> int:
        """The greatest member below a value that is more than `lo`."""
        if value > self.hi:
            return self.hi
        if self.bits:
            return self.lo + (self.bits & ones(value - self.lo)).bit_length() - 1
        return value - 1 if self.sparse is None else self.sparse.below(value)

    def has_between(self, lo: int, hi: int) -> bool:
        return lo <= self.hi and self.above(lo - 1) <= hi

    def values(self) -> list[int]:
        self.kernel.work += 2 * self.size
        if self.bits:
            return members(self.bits, self.lo)
        if self.sparse is not None:
            return list(self.sparse)
        return [self.lo + step for step in range(self.size)]

    def mask(self, lo: int, hi: int) -> int:
        """The members from lo to hi, a narrow range, as bits with bit 0 for lo."""
        first, last = max(lo, self.lo), min(hi, self.hi)
        if first > last:
            return 0
        if self.sparse is not None:
            return _bits_of(self.sparse.clip(lo, hi), lo)
        bits = ones(last - first + 1)
        if self.bits:
            bits &= self.bits >> (first - self.lo)
        return bits << (first - lo)

    def domain(self) -> Domain:
        return domain_of(self.lo, self.hi, self.bits, self.sparse)

    def meets(self, other: Cell, shift: int) -> bool:
        """Whether some member is a member of the other plus the shift."""
        lo, hi = max(self.lo, other.lo + shift), min(self.hi, other.hi + shift)
        if lo > hi:
            return False
        if other.is_interval():
            return self.has_between(lo, hi)
        if self.is_small() and other.is_small():
            return self._common_word(other, shift) != 0
        if hi - lo < NARROW:
            return self.mask(lo, hi) & other.mask(lo - shift, hi - shift) != 0
        return bool(self.domain() & other.domain().image(1, shift))

    def assign(self, value: int) -> bool:
        if not self.contains(value):
            return False
        if self.size > 1:
            self._become(value, value, 1, 0, None)
        return True

    def at_least(self, lo: int) -> bool:
        return lo <= self.lo or self.within(lo, self.hi)

    def at_most(self, hi: int) -> bool:
        return hi >= self.hi or self.within(self.lo, hi)

    def within(self, lo: int, hi: int) -> bool:
        if lo <= self.lo:
            if hi >= self.hi:
                return True
            lo = self.lo
        elif hi > self.hi:
            hi = self.hi
        if lo > hi:
            return False
        if self.bits:
            if self.is_small():
                return self.keep_word(self.word() & word_ones(hi - self.lo + 1) & ~word_ones(lo - self.lo))
            return self._take_bits(lo, (self.bits >> (lo - self.lo)) & ones(hi - lo + 1))
        if self.sparse is not None:
            return self._take_domain(self.sparse.clip(lo, hi))
        self._become(lo, hi, hi - lo + 1, 0, None)
        return True

    def remove(self, value: int) -> bool:
        if value < self.lo or value > self.hi:
            return True
        if self.is_small():
            word = self.word()
            rest = word & ~(word_ones(value - self.lo) + 1)
            return rest == word or (rest != 0 and self._settle_word(rest, self.size - 1))
        if not self.bits:
            return self.exclude(value, value)
        bit = 1 << (value - self.lo)
        return not self.bits & bit or self._settle_bits(self.lo, self.bits ^ bit, self.size - 1)

    def exclude(self, lo: int, hi: int) -> bool:
        """Remove the values from lo to hi."""
        if lo > hi:
            return True
        if lo <= self.lo:
            return self.at_least(hi + 1)
        if hi >= self.hi:
            return self.at_most(lo - 1)
        if not self.is_narrow():
            return self._take_domain(self.domain().without(lo, hi))
        bits = self.bits or ones(self.size)
        return self._take_bits(self.lo, bits ^ (bits & (ones(hi - lo + 1) << (lo - self.lo))))

    def keep_mask(self, base: int, mask: int) -> bool:
        """Keep the members whose bits are set, with bit 0 for the base."""
        return mask != 0 and self._take_bits(base, mask & self.mask(base, base + mask.bit_length() - 1))

    def keep_word(self, word: i64) -> bool:
        """Keep these members of a small cell, with bit 0 for `lo`."""
        return word == self.word() or (word != 0 and self._settle_word(word, word_population(word)))

    def keep(self, values: list[int]) -> bool:
        if self.is_narrow():
            return self.keep_mask(self.lo, gathered(values, self.lo, self.hi))
        return self.restrict(Domain.of(values))

    def restrict(self, domain: Domain) -> bool:
        if len(domain.edges) <= 2:
            return self.within(domain.lo, domain.hi)
        if self.is_narrow():
            return self.keep_mask(self.lo, _bits_of(domain.clip(self.lo, self.hi), self.lo))
        return self._take_domain(self.domain() & domain)

    def follow(self, other: Cell, shift: int) -> bool:
        """Keep the members that are a member of the other plus the shift."""
        if other.bits:
            if self.is_small() and other.is_small():
                return self.keep_word(self._common_word(other, shift))
            return self.keep_mask(other.lo + shift, other.bits)
        if other.sparse is not None:
            return self.restrict(other.sparse.image(1, shift))
        return self.within(other.lo + shift, other.hi + shift)

    def _settle_word(self, word: i64, size: i64) -> bool:
        skipped = word_lowest(word)
        word >>= skipped
        bits, lo = int(word), self.lo + int(skipped)
        width = bits.bit_length()
        self._become(lo, lo + width - 1, int(size), 0 if word & (word + 1) == 0 else bits, None)
        return True

    def _take_bits(self, base: int, bits: int) -> bool:
        if not bits:
            return False
        size = population(bits)
        return size == self.size or self._settle_bits(base, bits, size)

    def _settle_bits(self, base: int, bits: int, size: int) -> bool:
        if not bits & 1:
            skipped = lowest(bits)
            bits >>= skipped
            base += skipped
        width = bits.bit_length()
        if width > PIECE:
            self.kernel.work += _LONG_BITS_WORK
        self._become(base, base + width - 1, size, 0 if size == width else bits, None)
        return True

    def _take_domain(self, domain: Domain) -> bool:
        if not domain:
            return False
        self.kernel.work += _SPARSE_WORK + len(domain.edges)
        if domain.hi - domain.lo < NARROW:
            return self._take_bits(domain.lo, _bits_of(domain, domain.lo))
        size = domain.size
        if size != self.size:
            self._become(domain.lo, domain.hi, size, 0, domain if len(domain.edges) > 2 else None)
        return True

    def _become(self, lo: int, hi: int, size: int, bits: int, sparse: Domain | None) -> None:
        kernel, old_lo, old_hi = self.kernel, self.lo, self.hi
        if self.saved_in != kernel.epoch:
            entry = kernel.entry(self)
            entry.lo = old_lo
            entry.hi = old_hi
            entry.size = self.size
            entry.bits = self.bits
            entry.sparse = self.sparse
            kernel.commit(self)
        self.lo = lo
        self.hi = hi
        self.size = size
        self.bits = bits
        self.sparse = sparse
        kernel.work += _CHANGE_WORK
        may_run = not kernel.is_creeping or size < NARROW
        if size == 1 and self.on_fixed is not None:
            kernel.wake(self.on_fixed, old_lo, old_hi, True)
        if self.on_bounds is not None and (lo != old_lo or hi != old_hi):
            kernel.wake(self.on_bounds, old_lo, old_hi, may_run)
        if self.on_domain is not None:
            kernel.wake(self.on_domain, old_lo, old_hi, may_run)

    def restore(self, entry: Entry) -> None:
        self.lo = entry.lo
        self.hi = entry.hi
        self.size = entry.size
        self.bits = entry.bits
        self.sparse = entry.sparse


@final
class Post(Trailed):
    """A constraint as it was posted, and the cells of its variables. `serial` rises in the order of posting."""

    def __init__(self, kernel: Kernel, constraint: Any, origin: object, cells: list[Cell], posts: list[Post]) -> None:
        super().__init__(kernel)
        self.constraint: Final = constraint
        self.origin: Final = origin
        self.cells: Final = cells
        self.serial: Final = len(posts)
        self.posts: Final = posts
        if kernel.is_for_good:
            kernel.posted_for_good.append(self)
        else:
            kernel.entry(self)
            kernel.commit(self)
        posts.append(self)
        for cell in cells:
            cell.posts.append(self)

    def restore(self, entry: Entry) -> None:
        for cell in self.cells:
            if cell.posts and cell.posts[-1] is self:
                cell.posts.pop()
        del self.posts[self.serial :]


@final
class _Subscription(Trailed):
    """A cell's watches as they were before one was added."""

    def __init__(self, cell: Cell) -> None:
        super().__init__(cell.kernel)
        self.cell: Final = cell
        self.on_fixed: Final = cell.on_fixed
        self.on_bounds: Final = cell.on_bounds
        self.on_domain: Final = cell.on_domain

    def restore(self, entry: Entry) -> None:
        self.cell.on_fixed = self.on_fixed
        self.cell.on_bounds = self.on_bounds
        self.cell.on_domain = self.on_domain


def domain_of(lo: int, hi: int, bits: int, sparse: Domain | None) -> Domain:
    if bits:
        return Domain(tuple(members(bits ^ (bits << 1), lo)))
    return Domain((lo, hi + 1)) if sparse is None else sparse


def _bits_of(domain: Domain, base: int) -> int:
    bits = 0
    for lo, hi in domain.spans():
        bits |= ones(hi - lo + 1) << (lo - base)
    return bits
