"""X * Y = Z in the log encoding: section 4.2 and appendix B of the paper, and the slides' rules 5 to 7."""

from __future__ import annotations

from picatpy.solver.engines.sat.encode.adders import unsigned_add, unsigned_subtract
from picatpy.solver.engines.sat.encode.cnf import FALSE, Cnf
from picatpy.solver.engines.sat.encode.number import Bits, Number, width

_KARATSUBA_BASE = 3  # bits; the sums of the halves of a number this short are no shorter


def multiply(cnf: Cnf, x: Number, y: Number, lo: int, hi: int) -> Number:
    """X * Y, held to the width of lo..hi. The caller must hold it to those bounds, unless it cannot leave them."""
    method = karatsuba if cnf.options.multiplier == "karatsuba" else shift_and_add
    short, long = sorted((x.bits, y.bits), key=len)
    bits = method(cnf, long, short, width(lo, hi))
    sign = cnf.xor(x.sign, y.sign)
    if sign != FALSE:
        sign = cnf.conjunction([sign, cnf.disjunction(bits)])
    largest = (1 << len(bits)) - 1
    return Number(sign, bits, -largest if sign != FALSE else 0, largest)


def _shifted(bits: Bits, places: int) -> list[int]:
    return [*[FALSE] * places, *bits]


def shift_and_add(cnf: Cnf, x: Bits, y: Bits, limit: int) -> list[int]:
    """Add x << i for each bit i of y that is 1. Rules 5 to 7 follow from constants passing through the gates."""
    total: list[int] = []
    for position, digit in enumerate(y):
        if digit != FALSE:
            row = _shifted([cnf.conjunction([bit, digit]) for bit in x], position)
            total = unsigned_add(cnf, total, row, min(len(row) + bool(total), limit))
    return total


def karatsuba(cnf: Cnf, x: Bits, y: Bits, limit: int) -> list[int]:
    """Three products of half the width in place of four."""
    if min(len(x), len(y)) <= _KARATSUBA_BASE:
        return shift_and_add(cnf, x, y, limit)

    def plus(a: Bits, b: Bits) -> list[int]:
        return unsigned_add(cnf, a, b, max(len(a), len(b)) + 1)

    def times(a: Bits, b: Bits) -> list[int]:
        return karatsuba(cnf, a, b, len(a) + len(b))

    half = min(len(x), len(y)) // 2
    low, high = times(x[:half], y[:half]), times(x[half:], y[half:])
    cross = times(plus(x[:half], x[half:]), plus(y[:half], y[half:]))
    middle = unsigned_subtract(cnf, cross, plus(low, high))
    outer = unsigned_add(cnf, low, _shifted(high, 2 * half), len(x) + len(y))
    return unsigned_add(cnf, outer, _shifted(middle, half), limit)


def booth_digits(factor: int) -> list[tuple[int, int]]:
    """Booth's recoding: places and signs such that a run of ones costs one addition and one subtraction."""
    digits, place = [], 0
    while factor:
        if factor & 1:
            digits.append((place, 2 - (factor & 3)))
            factor -= digits[-1][1]
        factor >>= 1
        place += 1
    return digits


def scale(cnf: Cnf, x: Number, factor: int) -> Number:
    """X times a positive constant."""
    key = "*", x.key, factor
    if key not in cnf.memo:
        digits = [(place, 1) for place in range(factor.bit_length()) if factor >> place & 1]
        if len(x.bits) - x.bits.count(FALSE) > 1:
            digits = min(digits, booth_digits(factor), key=len)
        sums: dict[int, list[int]] = {1: [], -1: []}
        for place, sign in digits:
            row = _shifted(x.bits, place)
            sums[sign] = unsigned_add(cnf, sums[sign], row, len(row) + 1) if sums[sign] else row
        bits = unsigned_subtract(cnf, sums[1], sums[-1]) if sums[-1] else sums[1]
        cnf.memo[key] = Number(x.sign, bits, x.lo * factor, x.hi * factor)
    scaled: Number = cnf.memo[key]
    return scaled
