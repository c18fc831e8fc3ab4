"""Division and powers as both formats have them: they truncate, and are undefined for some arguments.

The compiler forbids such arguments everywhere, even under a negation. Here they only make the nearest comparison
false, so each function gives a term that always has a value, and the condition under which that value counts.
"""

from __future__ import annotations

from typing import NamedTuple

from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Term, Var
from picatpy.solver.model.expression import expression
from picatpy.solver.model.functions import POWER_LIMIT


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
    """A negative exponent gives `1 div base ** -exponent`. A magnitude beyond `POWER_LIMIT` is undefined."""
    least = bounds(exponent)[0]
    if least >= 0:
        return _natural_power(base, exponent)
    is_negative = m.lt(exponent, 0)
    term, fits = _natural_power(base, m.cond(is_negative, m.modulo(exponent, 2), exponent))
    vanishes = m.conjunction([is_negative, m.gt(m.absolute(base), 1)])
    return Partial(m.cond(vanishes, 0, term), m.conjunction([fits, m.implies(is_negative, m.ne(base, 0))]))


def _natural_power(base: Term, exponent: Term) -> Partial:
    magnitude = m.absolute(base)
    largest, most = bounds(magnitude)[1], bounds(exponent)[1]
    fitting = [
        m.disjunction([m.lt(exponent, degree), m.le(magnitude, _root(degree))])
        for degree in range(1, min(most, POWER_LIMIT.bit_length()) + 1)
        if largest**degree > POWER_LIMIT
    ]
    if not fitting:
        return Partial(m.power(base, exponent), m.ALWAYS)
    fits = m.conjunction(fitting)
    return Partial(m.power(m.cond(fits, base, 0), exponent), fits)


def _root(degree: int) -> int:
    """The greatest integer whose power of that degree is within the limit."""
    root = 0
    for bit in reversed(range(POWER_LIMIT.bit_length() // degree + 1)):
        if (root | 1 << bit) ** degree <= POWER_LIMIT:
            root |= 1 << bit
    return root
