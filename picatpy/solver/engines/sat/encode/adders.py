"""X + Y = Z in the log encoding: section 4.1 and appendix A of the paper, and the slides' rules 1 to 4."""

from __future__ import annotations

from functools import cache
from itertools import zip_longest

from picatpy.solver.engines.sat.encode import espresso, number
from picatpy.solver.engines.sat.encode.cnf import FALSE, TRUE, Cnf, Unless
from picatpy.solver.engines.sat.encode.number import Bits, Number, padded

_INCREMENT_GROUP = 5  # bits for each carry, as on the slides


def full_adder_clauses(cnf: Cnf, x: int, y: int, carry: int, z: int, out: int, unless: Unless = ()) -> None:
    """x + y + carry = 2 * out + z, in the slides' ten clauses."""
    for sign in 1, -1:
        a, b, c, s, o = sign * x, sign * y, sign * carry, sign * z, sign * out
        cnf.add_unless(unless, a, -b, c, s)
        cnf.add_unless(unless, a, b, -c, s)
        cnf.add_unless(unless, -a, -b, -c, s)
        cnf.add_unless(unless, -a, o, s)
        cnf.add_unless(unless, -b, -c, o)
        if cnf.techniques.implied_clauses:  # implied, but any two inputs then propagate to the carry
            cnf.add_unless(unless, -a, -b, o)
            cnf.add_unless(unless, -a, -c, o)


def full_adder(cnf: Cnf, x: int, y: int, carry: int, z: int | None = None) -> tuple[int, int]:
    """The sum bit, which is z if that is given, and the carry. Constant inputs cost no variables."""
    inputs = [literal for literal in (x, y, carry) if abs(literal) != TRUE]
    if len(inputs) == 3:
        z, out = z or cnf.new(), cnf.new()
        full_adder_clauses(cnf, x, y, carry, z, out)
        return z, out
    ones = (x, y, carry).count(TRUE)
    if len(inputs) < 2:  # rules 1 and 2
        a = inputs[0] if inputs else FALSE
        bit, out = ((a, FALSE), (-a, a), (a, TRUE), (TRUE, TRUE))[ones]
        cnf.equate(bit, z or bit)
        return bit, out
    flip = -1 if ones else 1  # with a 1 for its third input, an adder is the dual of the half adder
    a, b = flip * inputs[0], flip * inputs[1]
    if z is None:
        z = flip * cnf.xor(a, b)
    else:
        cnf.require_xor(a, b, flip * z)
        if abs(z) == TRUE:  # rules 3 and 4
            return z, flip * (a if flip * z == FALSE else FALSE)
    return z, flip * cnf.conjunction([a, b])


def unsigned_add(cnf: Cnf, x: Bits, y: Bits, width: int, z: Bits | None = None, carry: int = FALSE) -> list[int]:
    """Ripple-carry sum, held to `width` bits and equal to z if that is given."""
    total = []
    for position, (a, b) in enumerate(zip_longest(padded(x, width), y, fillvalue=FALSE)):
        wanted = FALSE if position >= width else None if z is None else z[position]
        bit, carry = full_adder(cnf, a, b, carry, wanted)
        total.append(bit)
    cnf.add(-carry)
    return total[:width]


def unsigned_subtract(cnf: Cnf, x: Bits, y: Bits) -> list[int]:
    """x - y, which must not be negative: x plus the two's complement of y, less the bit that overflows."""
    width = max(len(x), len(y))
    *difference, overflow = unsigned_add(cnf, x, [-bit for bit in padded(y, width)], width + 1, carry=TRUE)
    cnf.add(overflow)
    return difference


@cache
def _increment_table(width: int) -> list[espresso.Cube]:
    def adds_up(row: tuple[int, ...]) -> bool:
        carry, x, y = row[0], row[1 : width + 1], row[width + 1 :]
        return carry + sum(bit << i for i, bit in enumerate(x)) == sum(bit << i for i, bit in enumerate(y))

    return espresso.falsifying(2 * width + 2, adds_up)


def increment(cnf: Cnf, x: Bits, width: int, z: Bits | None = None) -> list[int]:
    """The specialised adder for X + 1, with one carry for every five bits."""
    x = padded(x, width)
    y = padded(z, len(x)) if z is not None else padded([-x[0], *cnf.new_many(width - 1)], len(x))
    cnf.equate(y[0], -x[0])
    carry = x[0]
    for start in range(1, len(x), _INCREMENT_GROUP):
        stop = min(start + _INCREMENT_GROUP, len(x))
        out = cnf.new() if stop < len(x) else FALSE
        espresso.forbid(cnf, [carry, *x[start:stop], *y[start:stop], out], _increment_table(stop - start))
        carry = out
    cnf.add(-carry if len(x) == 1 else TRUE)
    return y[:width]


def add(cnf: Cnf, x: Number, y: Number, z: Number | None = None) -> Number:
    """X + Y, which must equal Z if that is given."""
    if z is not None:
        return _add(cnf, x, y, z)
    key = "+", *sorted((x.key, y.key))
    if key not in cnf.memo:
        cnf.memo[key] = _add(cnf, x, y, None)
    total: Number = cnf.memo[key]
    return total


def _add(cnf: Cnf, x: Number, y: Number, z: Number | None) -> Number:
    lo, hi = (x.lo + y.lo, x.hi + y.hi) if z is None else (z.lo, z.hi)
    if x.lo >= 0 and y.lo >= 0 and lo >= 0:
        width = hi.bit_length()
        bits = None if z is None else padded(z.bits, width)
        if cnf.techniques.espresso and y.lo == y.hi == 1 and len(x.bits) > 1 and width > 0:
            return Number(FALSE, increment(cnf, x.bits, width, bits), lo, hi)
        return Number(FALSE, unsigned_add(cnf, x.bits, y.bits, width, bits), lo, hi)
    if z is None:
        z = number.fresh(cnf, lo, hi)
        number.forbid_negative_zero(cnf, z)
    (_enumeration if cnf.options.adder == "enumeration" else _transformation)(cnf, x, y, z)
    return z


def subtract(cnf: Cnf, x: Number, y: Number) -> Number:
    if y.lo >= 0 and x.lo >= y.hi:
        return Number(FALSE, unsigned_subtract(cnf, x.bits, y.bits), x.lo - y.hi, x.hi - y.lo)
    return add(cnf, x, number.negation(cnf, y))


def _enumeration(cnf: Cnf, x: Number, y: Number, z: Number) -> None:
    """An unsigned addition for each combination of signs. Only one applies, so they share their carries."""
    width = max(len(x.bits), len(y.bits), len(z.bits), 1)
    carries = [FALSE, *cnf.new_many(width - 1), FALSE]
    for negative in 1, -1:
        xs, ys, zs = negative * x.sign, negative * y.sign, negative * z.sign
        cnf.add(xs, ys, -zs)
        for unless, operands in ((xs, ys), (x, y, z)), ((xs, -ys, -zs), (x, z, y)), ((xs, -ys, zs), (y, z, x)):
            if TRUE not in unless:
                a, b, c = (padded(operand.bits, width) for operand in operands)
                for i in range(width):
                    full_adder_clauses(cnf, a[i], b[i], carries[i], c[i], carries[i + 1], unless)


def _transformation(cnf: Cnf, x: Number, y: Number, z: Number) -> None:
    """Appendix A: shift all three up until none is negative, and add them unsigned."""
    k = max(len(x.bits) + 1, len(y.bits) + 1, len(z.bits))
    unsigned_add(cnf, _shifted_up(cnf, x, k - 1), _shifted_up(cnf, y, k - 1), k + 1, _shifted_up(cnf, z, k))


def _shifted_up(cnf: Cnf, x: Number, power: int) -> Bits:
    """X + 2 ** power. For a negative X, the bits agree up to the lowest 1 and differ above it."""
    key = "shifted up", x.key, power
    if key not in cnf.memo:
        old = padded(x.bits, power)
        new = old if x.sign == FALSE else [*old[:1], *cnf.new_many(max(power - 1, 0))]
        for i in range(1, power if x.sign != FALSE else 0):
            cnf.equate(old[i], new[i], (x.sign,))
            cnf.equate(old[i], new[i], (old[i - 1], new[i - 1]))
            cnf.equate(old[i], -new[i], (-x.sign, -old[i - 1]))
            cnf.equate(old[i], -new[i], (-x.sign, -new[i - 1]))
        cnf.memo[key] = [*new, -x.sign]
    bits: Bits = cnf.memo[key]
    return bits
