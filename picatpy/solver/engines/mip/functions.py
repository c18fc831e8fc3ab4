"""The non-linear functions as rows."""

from __future__ import annotations

from itertools import product
from math import inf, prod

from picatpy.solver.engines.mip.linearizer import Linearizer, big_m
from picatpy.solver.engines.mip.program import FALSE, TRUE, Form, combined, difference, total
from picatpy.solver.errors import NotLinearError
from picatpy.solver.flat.reals import RealFunction
from picatpy.solver.model import Domain
from picatpy.solver.model.functions import Abs, Cond, Extremum, Function, Max, Power, Times

_MOST_CASES = 1000  # combinations of arguments, for a function that has no better form
_HIGHEST_EXPONENT = 30  # of a power that is multiplied out; beyond it no base has a small enough big-M


def function_form(linearizer: Linearizer, node: Function, slack: int) -> Form:
    forms = [linearizer.form(arg) for arg in node.args]
    if not isinstance(node, Power):
        return _form(linearizer, type(node), forms, slack, is_integer=True)
    base, exponent = forms
    if node.limit is not None or exponent.terms or exponent.constant > _HIGHEST_EXPONENT:
        return _by_cases(linearizer, node, forms)
    result = TRUE
    for _ in range(int(exponent.constant)):
        result = _product(linearizer, result, base, is_integer=True)
    return result


def real_function_form(linearizer: Linearizer, function: RealFunction) -> Form:
    forms = [linearizer.sum_form(*arg) for arg in function.args]
    return _form(linearizer, function.kind, forms, function.slack, is_integer=False)


def _form(linearizer: Linearizer, kind: type[Function], forms: list[Form], slack: int, is_integer: bool) -> Form:
    if issubclass(kind, Abs):
        return _maximum(linearizer, [forms[0], difference(FALSE, forms[0])], slack, is_integer, least=0)
    if issubclass(kind, Extremum):
        sign = 1 if issubclass(kind, Max) else -1
        forms = [combined([(sign, form)]) for form in forms]
        return combined([(sign, _maximum(linearizer, forms, sign * slack, is_integer))])
    if issubclass(kind, Cond):
        test, then, otherwise = forms
        return total([otherwise, _switched(linearizer, test, difference(then, otherwise), is_integer)])
    assert issubclass(kind, Times)
    return _product(linearizer, forms[0], forms[1], is_integer)


def _maximum(linearizer: Linearizer, forms: list[Form], slack: int, is_integer: bool, least: float = -inf) -> Form:
    lows, highs = zip(*map(linearizer.program.bounds, forms), strict=True)
    result = linearizer.program.add_column(max(least, *lows), max(least, *highs), is_integer)
    gaps = [difference(result, form) for form in forms]
    for gap in gaps:
        linearizer.within(gap, 0, inf)
    if not slack:
        for gap, is_greatest in zip(gaps, linearizer.choice(len(gaps)), strict=True):
            linearizer.within(gap, -inf, 0, is_greatest)
    return result


def _switched(linearizer: Linearizer, literal: Form, form: Form, is_integer: bool) -> Form:
    """The literal times the form, by McCormick's four rows."""
    if not (literal.terms and form.terms):
        return combined([(literal.constant, form)] if form.terms else [(form.constant, literal)])
    program = linearizer.program
    lo, hi = program.bounds(form)
    big_m(max(hi, 0) - min(lo, 0))
    result = program.add_column(min(lo, 0), max(hi, 0), is_integer)
    for part, switch in (result, literal), (difference(form, result), difference(TRUE, literal)):
        program.add_row(combined([(1, part), (-lo, switch)]), 0, inf)
        program.add_row(combined([(1, part), (-hi, switch)]), -inf, 0)
    return result


def _product(linearizer: Linearizer, narrow: Form, other: Form, is_integer: bool) -> Form:
    """The narrower integer factor is spelt in bits. Unless both are integers, that is the first."""
    program = linearizer.program
    (lo, hi), (other_lo, other_hi) = program.bounds(narrow), program.bounds(other)
    if is_integer and other_hi - other_lo < hi - lo:
        narrow, other, lo, hi = other, narrow, other_lo, other_hi
    offset = combined([(1, narrow)], -lo)
    if hi - lo == 1:
        bits = [offset]
    else:
        bits = [linearizer.binary() for _ in range(int(big_m(hi - lo)).bit_length())]
        program.add_row(difference(offset, combined([(2**place, bit) for place, bit in enumerate(bits)])), 0, 0)
    return combined(
        [(lo, other), *[(2**place, _switched(linearizer, bit, other, is_integer)) for place, bit in enumerate(bits)]]
    )


def _by_cases(linearizer: Linearizer, node: Function, forms: list[Form]) -> Form:
    ranges = [Domain.span(*arg.bounds(linearizer.builder.domains)) for arg in node.args]
    if prod(each.size for each in ranges) > _MOST_CASES:
        raise NotLinearError(f"a power is linear only if its arguments have at most {_MOST_CASES:,} combinations")
    cases = list(product(*ranges))
    chosen = list(zip(cases, linearizer.choice(len(cases)), strict=True))
    for place, form in enumerate(forms):
        linearizer.within(difference(form, combined([(case[place], each) for case, each in chosen])), 0, 0)
    return combined([(node.apply(*case), each) for case, each in chosen])
