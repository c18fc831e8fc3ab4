"""The non-linear functions as rows."""

from __future__ import annotations

from functools import reduce
from itertools import product
from math import inf, prod

from picatpy.solver.engines.mip.linearizer import Linearizer, big_m
from picatpy.solver.engines.mip.program import FALSE, TRUE, Form, combined, difference, total
from picatpy.solver.errors import NotLinearError
from picatpy.solver.model import Domain
from picatpy.solver.model.expression import expression
from picatpy.solver.model.functions import (
    Abs,
    Cond,
    Division,
    Extremum,
    Function,
    Max,
    Power,
    Times,
)

_MOST_CASES = 1000  # combinations of arguments, for a function that has no better form
_HIGHEST_EXPONENT = 30  # of a power that is multiplied out; beyond it no base has a small enough big-M


def function_form(linearizer: Linearizer, node: Function, slack: int) -> Form:
    if isinstance(node, Abs):
        form = linearizer.form(node.args[0])
        return _maximum(linearizer, [form, difference(FALSE, form)], slack, node, least=0)
    if isinstance(node, Extremum):
        sign = 1 if isinstance(node, Max) else -1
        forms = [combined([(sign, linearizer.form(arg, slack))]) for arg in node.args]
        return combined([(sign, _maximum(linearizer, forms, sign * slack, node))])
    if isinstance(node, Cond):
        test, then, otherwise = map(linearizer.form, node.args)
        return total([otherwise, _switched(linearizer, test, difference(then, otherwise), node)])
    if isinstance(node, Times):
        return _product(linearizer, node)
    if isinstance(node, Division):
        result, rule = node.by_product(linearizer.domains)
        linearizer.post(rule)
        return linearizer.form(result)
    base, exponent = node.args
    lo, hi = exponent.bounds(linearizer.domains)
    if isinstance(node, Power) and node.limit is None and lo == hi <= _HIGHEST_EXPONENT:
        return linearizer.form(reduce(Times, [base] * lo, expression(1)))
    return _by_cases(linearizer, node)


def _maximum(linearizer: Linearizer, forms: list[Form], slack: int, node: Function, least: float = -inf) -> Form:
    lows, highs = zip(*map(linearizer.program.bounds, forms), strict=True)
    result = linearizer.program.add_column(max(least, *lows), max(least, *highs), not node.is_real)
    gaps = [difference(result, form) for form in forms]
    if slack >= 0:
        for gap in gaps:
            linearizer.within(gap, 0, inf)
    if slack <= 0:
        for gap, is_greatest in zip(gaps, linearizer.choice(len(gaps)), strict=True):
            linearizer.within(gap, -inf, 0, is_greatest)
    return result


def _switched(linearizer: Linearizer, literal: Form, form: Form, node: Function) -> Form:
    """The literal times the form, by McCormick's four rows."""
    if not (literal.terms and form.terms):
        return combined([(literal.constant, form)] if form.terms else [(form.constant, literal)])
    program = linearizer.program
    lo, hi = program.bounds(form)
    big_m(max(hi, 0) - min(lo, 0))
    result = program.add_column(min(lo, 0), max(hi, 0), not node.is_real)
    for part, switch in (result, literal), (difference(form, result), difference(TRUE, literal)):
        program.add_row(combined([(1, part), (-lo, switch)]), 0, inf)
        program.add_row(combined([(1, part), (-hi, switch)]), -inf, 0)
    return result


def _product(linearizer: Linearizer, node: Times) -> Form:
    """The narrower integer factor is spelt in bits."""
    program = linearizer.program
    narrow, other = map(linearizer.form, node.args)
    (lo, hi), (other_lo, other_hi) = program.bounds(narrow), program.bounds(other)
    if not node.is_real and other_hi - other_lo < hi - lo:
        narrow, other, lo, hi = other, narrow, other_lo, other_hi
    offset = combined([(1, narrow)], -lo)
    if hi - lo == 1:
        bits = [offset]
    else:
        bits = [linearizer.binary() for _ in range(int(big_m(hi - lo)).bit_length())]
        program.add_row(difference(offset, combined([(2**place, bit) for place, bit in enumerate(bits)])), 0, 0)
    return combined(
        [(lo, other), *[(2**place, _switched(linearizer, bit, other, node)) for place, bit in enumerate(bits)]]
    )


def _by_cases(linearizer: Linearizer, node: Function) -> Form:
    ranges = [Domain.span(*arg.bounds(linearizer.domains)) for arg in node.args]
    if prod(each.size for each in ranges) > _MOST_CASES:
        raise NotLinearError(f"a power is linear only if its arguments have at most {_MOST_CASES:,} combinations")
    cases = list(product(*ranges))
    chosen = list(zip(cases, linearizer.choice(len(cases)), strict=True))
    for place, arg in enumerate(node.args):
        linearizer.within(
            difference(linearizer.form(arg), combined([(case[place], each) for case, each in chosen])), 0, 0
        )
    return combined([(node.apply(*case), each) for case, each in chosen])
