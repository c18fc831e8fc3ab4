"""Numbers in sign and magnitude (section 3 of the paper), and their comparators (section 4)."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest

from picatpy.solver.engines.sat.encode.cnf import FALSE, TRUE, Assignment, Cnf, Unless, holds

Bits = Sequence[int]  # literals, least significant first


class Number:
    """A sign and a magnitude that are never negative zero, and bounds that they are known to keep."""

    __slots__ = ("bits", "hi", "lo", "sign")

    def __init__(self, sign: int, bits: Bits, lo: int, hi: int) -> None:
        self.sign = FALSE if lo >= 0 else TRUE if hi < 0 else sign
        length = width(lo, hi)
        self.bits = tuple(bits[:length]) + (FALSE,) * (length - len(bits))
        self.lo, self.hi = lo, hi

    @property
    def key(self) -> tuple[int, tuple[int, ...], int, int]:
        return self.sign, self.bits, self.lo, self.hi

    def spelling(self, value: int) -> list[int]:
        """The literals that are all true just when the number has this value, which must fit its width."""
        magnitude = abs(value)
        digits = [bit if magnitude >> position & 1 else -bit for position, bit in enumerate(self.bits)]
        return [*digits, self.sign if value < 0 else -self.sign]

    def value(self, model: Assignment) -> int:
        magnitude = sum([1 << position for position, bit in enumerate(self.bits) if holds(bit, model)])
        return -magnitude if holds(self.sign, model) else magnitude


def width(lo: int, hi: int) -> int:
    return max(-lo, hi).bit_length()


def constant(value: int) -> Number:
    bits = [TRUE if abs(value) >> position & 1 else FALSE for position in range(value.bit_length())]
    return Number(FALSE, bits, value, value)


def fresh(cnf: Cnf, lo: int, hi: int) -> Number:
    """New literals, wide enough for lo..hi. The caller must hold them to that, and rule out negative zero."""
    return Number(cnf.new() if lo < 0 <= hi else FALSE, cnf.new_many(width(lo, hi)), lo, hi)


def forbid_negative_zero(cnf: Cnf, x: Number) -> None:
    cnf.add(-x.sign, *x.bits)


def padded(bits: Bits, length: int) -> list[int]:
    return [*bits, *[FALSE] * (length - len(bits))]


def absolute(x: Number) -> Number:
    """`abs(X)` shares X's magnitude, and needs no clauses."""
    return Number(FALSE, x.bits, max(x.lo, -x.hi, 0), max(-x.lo, x.hi))


def negation(cnf: Cnf, x: Number) -> Number:
    """`-X` shares X's magnitude. Its sign is the opposite, unless that would be negative zero."""
    sign = cnf.conjunction([-x.sign, cnf.disjunction(x.bits)]) if x.lo <= 0 < x.hi else FALSE
    return Number(sign, x.bits, -x.hi, -x.lo)


def equal(cnf: Cnf, x: Number, y: Number, unless: Unless) -> None:
    for a, b in zip_longest((x.sign, *x.bits), (y.sign, *y.bits), fillvalue=FALSE):
        cnf.equate(a, b, unless)


def different(cnf: Cnf, x: Number, y: Number, unless: Unless) -> None:
    witnesses = []
    for a, b in zip_longest((x.sign, *x.bits), (y.sign, *y.bits), fillvalue=FALSE):
        if TRUE in (abs(a), abs(b)) or abs(a) == abs(b):
            witnesses.append(cnf.xor(a, b))
        else:
            witnesses.append(cnf.new())
            cnf.equate(a, -b, (-witnesses[-1],))
    cnf.add(*unless, *witnesses)


def at_most(cnf: Cnf, x: Number, y: Number, unless: Unless, strict: bool = False) -> None:
    """X <= Y, a case for each pair of signs. If only X is negative there is nothing to ask."""
    cnf.add_unless(unless, x.sign, -y.sign)
    unsigned_at_most(cnf, x.bits, y.bits, (*unless, x.sign, y.sign), strict)
    unsigned_at_most(cnf, y.bits, x.bits, (*unless, -x.sign, -y.sign), strict)


def unsigned_at_most(cnf: Cnf, x: Bits, y: Bits, unless: Unless, strict: bool = False) -> None:
    """From the top bit down: x's bit is at most y's, and if they tie the lower bits decide."""
    for position, (a, b) in reversed(list(enumerate(zip_longest(x, y, fillvalue=FALSE)))):
        if TRUE in unless:
            return
        if strict and not position:
            cnf.add_unless(unless, -a)
            cnf.add_unless(unless, b)
            return
        if a == b:
            continue
        cnf.add_unless(unless, -a, b)
        if a == FALSE or b == TRUE:
            unless = *unless, b if a == FALSE else -a
        elif a != TRUE and b != FALSE and position:
            tie = cnf.new()
            cnf.add_unless(unless, -a, tie)
            cnf.add_unless(unless, b, tie)
            unless = (-tie,)
    if strict:
        cnf.add(*unless)
