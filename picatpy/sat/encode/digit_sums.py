"""Sums that are too wide for the order encoding, as two narrow sums: the low digits with a carry, and the high.

This is the compact order encoding of Azucar, with two digits.
"""

from __future__ import annotations

from itertools import groupby
from math import isqrt

from picatpy.sat.encode import unary_sums
from picatpy.sat.encode.cnf import TRUE, Cnf, Unless
from picatpy.sat.encode.integer import Integer
from picatpy.sat.encode.unary_sums import Unary, as_values, scaled


def encode(cnf: Cnf, terms: dict[Integer, int], equal: bool, bound: int, unless: Unless) -> bool:
    """The sum is at most the bound, or if `equal` is the bound. False if this too is over the budget."""
    values = [scaled(x.values, coefficient) for x, coefficient in terms.items()]
    base = isqrt(max(each[-1] - each[0] for each in values) // 2)
    if base < 2:
        return False
    lows = [as_values(sorted({value % base for value in each})) for each in values]
    highs = [as_values(sorted({value // base for value in each})) for each in values]
    high_bound, low_bound = divmod(bound, base)
    carries = range(len(terms) + 1)
    low_plan, high_plan = (
        unary_sums.cheapest_plan(cnf, (*digits, scaled(carries, weight)), limit if equal else None, limit)
        for digits, weight, limit in ((lows, -base, low_bound), (highs, 1, high_bound))
    )
    if not low_plan or not high_plan:
        return False
    carry = Unary.fresh(cnf, carries)
    low_digits = [_low_digit(cnf, x, coefficient, base) for x, coefficient in terms.items()]
    high_digits = [_high_digit(x.order().times(coefficient), base) for x, coefficient in terms.items()]
    unary_sums.encode(cnf, [*low_digits, carry.times(-base)], low_plan, unless)
    unary_sums.encode(cnf, [*high_digits, carry], high_plan, unless)
    cnf.chosen["two-digit sums"] += 1
    return True


def _high_digit(x: Unary, base: int) -> Unary:
    """It needs no literals of its own: it steps up where x passes a multiple of the base."""
    runs = groupby(zip(x.values, x.below, strict=True), lambda pair: pair[0] // base)
    firsts = {digit: next(run)[1] for digit, run in runs}
    return Unary(as_values(list(firsts)), list(firsts.values()))


def _low_digit(cnf: Cnf, x: Integer, coefficient: int, base: int) -> Unary:
    key = "low digit", x, coefficient, base
    if key not in cnf.memo:
        causes: dict[int, list[int]] = {}
        for value, literal in x.direct().items():
            causes.setdefault(coefficient * value % base, []).append(literal)
        digit = cnf.memo[key] = Unary.fresh(cnf, as_values(sorted(causes)))
        for value, under, at_most in zip(digit.values, digit.below, [*digit.below[1:], TRUE], strict=True):
            cnf.add(under, -at_most, *causes[value])
            for literal in causes[value]:
                cnf.add(-literal, -under)
                cnf.add(-literal, at_most)
    result: Unary = cnf.memo[key]
    return result
