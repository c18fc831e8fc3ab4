"""Division and powers as both formats have them: they truncate, and are undefined for some arguments.

To the solver such a comparison is neither true nor false, so its negation fails too. Here the nearest comparison is
false, so each function gives a term that always has a value, and the condition under which that value counts.
"""

from __future__ import annotations

from typing import NamedTuple

from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Term, Var
from picatpy.solver.model.domain import WIDEST
from picatpy.solver.model.expression import expression

_MOST_BITS = WIDEST.bit_length() - 1  # a power that is taken as it is must fit any variable that has no bounds


class Partial(NamedTuple):
    term: Term
    is_defined: Constraint

    def equals(self, result: Term) -> Constraint:
        return m.conjunction([self.is_defined, m.eq(result, self.term)])


def bounds(term: Term) -> tuple[int, int]:
    """By the declared domains."""
    return expression(term).bounds({})


def _divisor(term: Term) -> Partial:
    lo, hi = bounds(term)
    if lo > 0 or hi < 0 or (isinstance(term, Var) and 0 not in term.domain):
        return Partial(term, m.ALWAYS)
    if lo == 0:
        return Partial(m.maximum([term, 1]), m.ne(term, 0))
    return Partial(m.cond(m.eq(term, 0), 1, term), m.ne(term, 0))


def _is_natural(*terms: Term) -> bool:
    """Then flooring is the same as truncating, and has the smaller encoding."""
    return all(bounds(term)[0] >= 0 for term in terms)


def quotient(dividend: Term, divisor: Term) -> Partial:
    safe, is_defined = _divisor(divisor)
    divide = m.floor_div if _is_natural(dividend, safe) else m.trunc_div
    return Partial(divide(dividend, safe), is_defined)


def remainder(dividend: Term, divisor: Term) -> Partial:
    """It has the dividend's sign."""
    safe, is_defined = _divisor(divisor)
    leave = m.modulo if _is_natural(dividend, safe) else m.remainder
    return Partial(leave(dividend, safe), is_defined)


def power(base: Term, exponent: Term) -> Partial:
    """A negative exponent gives `1 div base ** -exponent`."""
    if bounds(exponent)[0] >= 0:
        return Partial(_natural_power(base, exponent), m.ALWAYS)
    is_negative = m.lt(exponent, 0)
    natural = m.maximum([exponent, m.cond(is_negative, m.modulo(exponent, 2), 0)])
    vanishes = m.conjunction([is_negative, m.gt(m.absolute(base), 1)])
    term = m.cond(vanishes, 0, _natural_power(base, natural))
    return Partial(term, m.implies(is_negative, m.ne(base, 0)))


def _natural_power(base: Term, exponent: Term) -> Term:
    is_endless = isinstance(base, Var) and base.domain is m.ENDLESS  # then the search keeps the base small
    return m.power(base, exponent) if is_endless else m.power(base, exponent, most_bits=_MOST_BITS)
