"""Builds powers. A few small numbers can make one of any size, so its size decides its form."""

from __future__ import annotations

from math import log2

from picatpy.solver.errors import RangeError
from picatpy.solver.model.depth import counting_if, make_shallow
from picatpy.solver.model.domain import ENDLESS, WIDEST
from picatpy.solver.model.expression import Constraint, Expr, Values, Var, expression, is_constant
from picatpy.solver.model.functions import Max, Power, absolute, cond, fold, maximum
from picatpy.solver.model.guards import made_total
from picatpy.solver.model.logic import ALWAYS, And, conjunction, disjunction, eq, ge, iff, implies, le, lt, member

MOST_BITS = 2**14  # of a power that is worked with as it is: a product of two such takes about 0.1 ms
_LARGEST_PLAIN_EXPONENT = 1024  # engines multiply out a constant exponent, a factor at a time


def power(base: object, exponent: object, limit: int | None = None, most_bits: int = MOST_BITS) -> Expr:
    """`base ** exponent`, where the exponent may not be negative and 0 ** 0 is 1.

    With a limit, every larger magnitude counts as one past it. Without one, a power that may have more than
    `most_bits` is a variable with no bounds.
    """
    x, n = expression(base), expression(exponent)
    largest, most = absolute(x).bounds({})[1], max(n.bounds({})[1], 0)
    is_modest = largest <= 1 or (most <= most_bits and most * log2(largest) <= most_bits)
    if limit is not None and not (is_modest and largest**most <= limit):
        fits = _fits(x, n, limit)
        return cond(fits, Power(cond(fits, x, 0), n, limit), limit + 1)
    if is_modest:
        is_plain = is_constant(n) and 0 <= n.value(Values()) <= _LARGEST_PLAIN_EXPONENT
        return fold(Power(x, n, None if is_plain else max(largest, 1) ** most))
    if is_constant(x) and is_constant(n):
        raise RangeError(f"a power in a constraint has more than {most_bits:,} bits")
    return _endless(x, n)


def _endless(base: Expr, exponent: Expr) -> Expr:
    """It is the power up to `WIDEST`, and else any number beyond that, which no search gives as an answer."""
    make_shallow(base)
    make_shallow(exponent)
    (x, of_base), (n, of_exponent) = made_total(base), made_total(exponent)
    conditions = of_base + of_exponent
    if n.bounds({})[0] < 0:
        conditions, n = [*conditions, ge(n, 0)], maximum([n, 0])
    result, fits = Var(ENDLESS), _fits(x, n, WIDEST)
    is_within = member(result, range(-WIDEST, WIDEST + 1))
    exact = Power(x, cond(is_within, n, 0), WIDEST)
    rules = [iff(fits, is_within), implies(is_within, eq(result, exact))]
    result.definition = Power(x, n, None), And(rules + [ge(result, 0)] * (x.bounds({})[0] >= 0))
    return Max(
        counting_if(conditions, result)
    )  # bare, it could be taken for a plain variable, and its rules be left out


def _fits(base: Expr, exponent: Expr, limit: int) -> Constraint:
    """The power's magnitude is at most the limit. From each degree on, that bounds the base by a root."""
    magnitude = absolute(base)
    (smallest, largest), (least, most) = magnitude.bounds({}), exponent.bounds({})
    rules, last = list[Constraint](), limit.bit_length()  # at that degree the root is 1
    for degree in range(min(max(least, 1), last), min(most, last) + 1):
        if largest >= smallest and largest**degree > limit:
            largest = _root(limit, degree)
            rules.append(disjunction([lt(exponent, degree), *([le(magnitude, largest)] * (largest >= smallest))]))
    return conjunction(rules) if rules else ALWAYS


def _root(number: int, degree: int) -> int:
    """Rounded down."""
    root = 0
    for bit in reversed(range(number.bit_length() // degree + 1)):
        if (root | 1 << bit) ** degree <= number:
            root |= 1 << bit
    return root
