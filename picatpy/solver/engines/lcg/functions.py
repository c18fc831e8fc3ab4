"""The non-linear functions, by their propagators."""

from __future__ import annotations

from itertools import product

from picatpy.solver import model as m
from picatpy.solver.engines.lcg.integers import Form, combined, difference, form_of, too_wide
from picatpy.solver.engines.lcg.literals import FALSE, LARGEST_SUM, TRUE, negated
from picatpy.solver.engines.lcg.lowering import Lowering
from picatpy.solver.engines.lcg.propagators.element import AtMostPicked
from picatpy.solver.engines.lcg.propagators.maximum import AtMostMaximum
from picatpy.solver.engines.lcg.propagators.product import Product
from picatpy.solver.model import Domain
from picatpy.solver.model.functions import Abs, Cond, Division, Extremum, Function, Max, Power, Times

_MOST_CASES = 10_000  # combinations of a power's base and exponent
_HIGHEST_EXPONENT = 38  # of a power that is multiplied out; beyond it no base but 0, 1 and -1 fits


def function_form(lowering: Lowering, node: Function, allowed: Domain) -> Form:
    """Its value is known to be `allowed`, so a variable for it need be no wider."""
    if isinstance(node, Division):
        result, rule = node.by_product(lowering.domains)
        lowering.post(rule)
        return lowering.form(result)
    if isinstance(node, Power):
        return _power(lowering, node, allowed)
    if isinstance(node, Cond):
        return _cases(lowering, lowering.literal(m.condition(node.args[0])), *map(lowering.form, node.args[1:]))
    forms = [lowering.form(arg) for arg in node.args]
    if isinstance(node, Abs):
        return _absolute(lowering, forms[0])
    if isinstance(node, Extremum):
        sign = 1 if isinstance(node, Max) else -1
        return combined([(sign, _maximum(lowering, [combined([(sign, form)]) for form in forms]))])
    assert isinstance(node, Times)
    return _product(lowering, forms[0], forms[1], allowed)


def _maximum(lowering: Lowering, forms: list[Form], least: int | None = None) -> Form:
    lows, highs = zip(*map(lowering.bounds, forms), strict=True)
    if max(lows) + 1 == max(highs) and all(len(form.terms) < 2 for form in forms) and least is None:
        is_low = lowering.all_of([lowering.is_at_most(form, max(lows)) for form in forms])
        return combined([(-1, lowering.boolean(is_low))], max(highs))
    result = lowering.new_view(Domain.span(max(lows) if least is None else least, max(highs)))
    views, offsets = zip(*map(lowering.shifted, forms), strict=True)
    for view, offset in zip(views, offsets, strict=True):
        lowering.at_most(difference(form_of(view, offset), form_of(result)), 0)
    lowering.solver.add_propagator(AtMostMaximum(lowering.trail, result, list(views), list(offsets)))
    return form_of(result)


def _absolute(lowering: Lowering, form: Form) -> Form:
    lo, hi = lowering.bounds(form)
    if lo >= 0 or hi <= 0:
        return combined([(1 if lo >= 0 else -1, form)])
    form = lowering.single(form)
    return _maximum(lowering, [form, combined([(-1, form)])], least=0)


def _cases(lowering: Lowering, test: int, then: Form, otherwise: Form) -> Form:
    if not (then.terms or otherwise.terms):
        return combined([(then.constant - otherwise.constant, lowering.boolean(test))], otherwise.constant)
    result = lowering.new(lowering.values(then) | lowering.values(otherwise))
    lowering.equate(result, then, test)
    lowering.equate(result, otherwise, negated(test))
    bound_by_picks(lowering, result, [test, negated(test)], [then, otherwise])
    return result


def bound_by_picks(lowering: Lowering, result: Form, picks: list[int], entries: list[Form]) -> None:
    """The result lies within the bounds of the entries that can still be picked."""
    own, own_offset = lowering.shifted(result)
    shifted = [lowering.shifted(entry) for entry in entries]
    for side, sign in (0, 1), (1, -1):
        views, offsets = [view ^ side for view, _ in shifted], [sign * (offset - own_offset) for _, offset in shifted]
        lowering.solver.add_propagator(AtMostPicked(lowering.trail, own ^ side, picks, views, offsets))


def _product(lowering: Lowering, x: Form, y: Form, allowed: Domain) -> Form:
    x, y = lowering.single(x), lowering.single(y)
    if lowering.bounds(x) == lowering.bounds(y) == (0, 1):
        return lowering.boolean(lowering.all_of([lowering.is_at_least(x, 1), lowering.is_at_least(y, 1)]))
    for factor, other in (x, y), (y, x):
        values = lowering.values(factor)
        if values.size == 1:
            return combined([(values.lo, other)])
        if values.size == 2:
            is_low = lowering.is_at_most(factor, values.lo)
            return _cases(lowering, is_low, combined([(values.lo, other)]), combined([(values.hi, other)]))
    sizes = [lowering.view(_absolute(lowering, factor)) for factor in (x, y)]
    (least, most), (other_least, other_most) = [lowering.bounds(form_of(size)) for size in sizes]
    if (most + 1) * (other_most + 1) > LARGEST_SUM:
        raise too_wide()
    size = lowering.new_view(Domain.span(0, min(most * other_most, max(allowed.hi, -allowed.lo, 0))))
    lowering.at_least(form_of(size), least * other_least)
    lowering.solver.add_propagator(Product(lowering.trail, sizes[0], sizes[1], size))
    signs = [lowering.is_at_least(factor, 0 if lowering.bounds(factor)[1] > 0 else 1) for factor in (x, y)]
    return _signed(lowering, form_of(size), *signs)


def _signed(lowering: Lowering, size: Form, first_sign: int, second_sign: int) -> Form:
    """The size if the two literals agree, and its negation if not."""
    if {first_sign, second_sign} <= {TRUE, FALSE}:
        return combined([(1 if first_sign == second_sign else -1, size)])
    agree = lowering.new_literal()
    for first, second in (first_sign, second_sign), (negated(first_sign), negated(second_sign)):
        lowering.clause([negated(first), negated(second), agree])
        lowering.clause([negated(first), second, negated(agree)])
    return _cases(lowering, agree, size, combined([(-1, size)]))


def _rising(lowering: Lowering, base: Form, node: Power, exponent: int, allowed: Domain) -> Form:
    """A power that rises with its base is tied to it by bounds alone, which spares both their literals for values."""
    cases = {own: value for own in lowering.values(base) if (value := node.apply(own, exponent)) in allowed}
    lowering.within(base, Domain.of(cases))
    result = lowering.new(Domain.of(cases.values()))
    for own, value in cases.items():
        is_low, is_low_too = lowering.is_at_most(base, own), lowering.is_at_most(result, value)
        lowering.clause([negated(is_low), is_low_too])
        lowering.clause([is_low, negated(is_low_too)])
    return result


def _power(lowering: Lowering, node: Power, allowed: Domain) -> Form:
    base, exponent = map(lowering.single_form, node.args)
    bases, exponents = lowering.values(base), lowering.values(exponent)
    if node.limit is not None:
        allowed = allowed.clip(-node.limit, node.limit)
    if exponents.size == 1 and exponents.lo > 0 and bases.size <= _MOST_CASES:
        return _rising(lowering, base if exponents.lo % 2 else _absolute(lowering, base), node, exponents.lo, allowed)
    if bases.size * exponents.size <= _MOST_CASES:
        cases = {case: node.apply(*case) for case in product(bases, exponents)}
        result = lowering.new(Domain.of(cases.values()) & allowed)
        for (own, times), value in cases.items():
            differs = negated(lowering.is_equal(base, own)), negated(lowering.is_equal(exponent, times))
            lowering.clause([*differs, lowering.is_equal(result, value)])
        return result
    if exponents.size > 1 or not 0 <= exponents.lo <= _HIGHEST_EXPONENT:
        raise too_wide()
    result = Form({}, 1)
    factor = base if exponents.lo % 2 else _absolute(lowering, base)
    for _ in range(exponents.lo):
        result = _product(lowering, result, factor, allowed | Domain.span(-1, 1))
    return result
