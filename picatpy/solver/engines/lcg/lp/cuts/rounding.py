"""Mixed-integer rounding, of one row or of a row of the tableau, which gives Gomory's cut.

Take sum(a * t) <= b over integers t >= 0, and a divisor d, with r = b mod d. Then sum(f(a) * t) <= f(b), where
f(a) = (d - r) * (a // d) + max(a mod d - r, 0). Each t is how far a variable or a row is from one of its bounds.
"""

from __future__ import annotations

from math import inf, sqrt
from typing import NamedTuple

from picatpy.solver.engines.lcg.lp.cuts.point import SLIGHT, Cut, Point
from picatpy.solver.engines.lcg.lp.rows import Row
from picatpy.solver.engines.lcg.record import Terms

_SCALE = 720720 << 10  # of a tableau's multipliers; most are fractions whose denominators divide it
_NOISE = _SCALE // 10**5  # what rounding those may leave of a factor that is 0
_FINEST_STEP = 600  # a cut is divided until d - r is about this, and rounded down, which keeps its numbers small
_LEAST_FRACTION = 0.01  # of r in d, and of d - r; nearer to whole, a cut is weak or its numbers are large
_MOST_DIVISORS = 6


class _Distance(NamedTuple):
    """t = sign * (sum of the terms - end), with the factor a."""

    factor: int
    value: float
    terms: Terms
    sign: int
    end: int


def _from_nearer_end(factor: int, terms: Terms, value: float, lo: int, hi: int) -> _Distance:
    if value - lo <= hi - value:
        return _Distance(factor, value - lo, terms, 1, lo)
    return _Distance(-factor, hi - value, terms, -1, hi)


def _distances(terms: Terms, point: Point) -> list[_Distance]:
    values, lows, highs = point.values, point.lows, point.highs
    return [
        _from_nearer_end(factor, {view: 1}, values[view >> 1], lows[view >> 1], highs[view >> 1])
        for view, factor in terms.items()
        if factor
    ]


def _less_the_ends(bound: int, distances: list[_Distance]) -> int:
    return bound - sum([each.factor * each.sign * each.end for each in distances])


def rounded_row(cut: Cut, point: Point) -> Cut | None:
    """By the best divisor among the factors of the variables that are between their bounds."""
    distances = _distances(cut.terms, point)
    bound, inner = _less_the_ends(cut.bound, distances), [each for each in distances if each.value > SLIGHT]
    divisors = list(dict.fromkeys(abs(each.factor) for each in inner if abs(each.factor) > 1))[:_MOST_DIVISORS]
    if not divisors:
        return None
    divisor = max(divisors, key=lambda each: _promise(inner, bound, each))
    divisor = max([max(divisor >> halvings, 1) for halvings in range(4)], key=lambda each: _promise(inner, bound, each))
    return _rounded(distances, bound, divisor) if _promise(inner, bound, divisor) > SLIGHT else None


def gomory_cut(rows: list[Row], multipliers: list[float], view: int, point: Point, longest: float = inf) -> Cut | None:
    """The rows times these multipliers add up to an equation in which that variable is the only basic one."""
    sums: Terms = {}
    slacks = []
    for row, multiplier in zip(rows, multipliers, strict=True):
        if multiplier and abs(multiplier) < _SCALE and (whole := round(multiplier * _SCALE)):
            for each, factor in row.terms.items():
                sums[each] = sums.get(each, 0) + whole * factor
            value = row.lo if row.lo == row.hi else point.total(row.terms)
            slacks.append(_from_nearer_end(-whole, row.terms if row.lo < row.hi else {}, value, row.lo, row.hi))
    if len([factor for factor in sums.values() if abs(factor) > _NOISE]) > longest:
        return None
    distances = _distances(sums, point) + slacks
    bound, divisor = _less_the_ends(0, distances), abs(sums.get(view, 0))
    distances = [each for each in distances if each.terms]  # an equation is at no distance from its side
    is_broken = divisor and _promise([each for each in distances if each.value > SLIGHT], bound, divisor) > SLIGHT
    return _rounded(distances, bound, divisor) if is_broken else None


def _promise(inner: list[_Distance], bound: int, divisor: int) -> float:
    """Roughly how far the point is beyond the cut."""
    remainder = bound % divisor
    step = divisor - remainder
    if not _LEAST_FRACTION < remainder / divisor < 1 - _LEAST_FRACTION:
        return 0.0
    factors = [each.factor // divisor + max(each.factor % divisor - remainder, 0) / step for each in inner]
    excess = sum([factor * each.value for factor, each in zip(factors, inner, strict=True)]) - bound // divisor
    return excess / sqrt(sum([factor * factor for factor in factors]) or 1)


def _rounded(distances: list[_Distance], bound: int, divisor: int) -> Cut:
    remainder = bound % divisor
    step = divisor - remainder
    fineness = min(step, _FINEST_STEP)  # times fineness / step and rounded down, the whole parts stay exact
    terms: Terms = {}
    bound = bound // divisor * fineness
    for each in distances:
        whole, part = divmod(each.factor, divisor)
        factor = each.sign * (whole * fineness + max(part - remainder, 0) * fineness // step)
        if factor:
            bound += factor * each.end
            for view, own in each.terms.items():
                terms[view] = terms.get(view, 0) + factor * own
    return Cut({view: factor for view, factor in terms.items() if factor}, bound)
