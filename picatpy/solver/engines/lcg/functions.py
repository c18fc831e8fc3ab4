"""The non-linear functions, by their propagators."""

from __future__ import annotations

from itertools import product

from picatpy.solver.engines.lcg.integers import Form, combined, difference, form_of, too_wide
from picatpy.solver.engines.lcg.literals import FALSE, LARGEST_SUM, TRUE, negated
from picatpy.solver.engines.lcg.loader import Loader
from picatpy.solver.engines.lcg.propagators.element import AtMostPicked
from picatpy.solver.engines.lcg.propagators.maximum import AtMostMaximum
from picatpy.solver.engines.lcg.propagators.product import Product
from picatpy.solver.model import Domain
from picatpy.solver.model.functions import Abs, Cond, Division, Extremum, Function, Max, Power, Times

_MOST_CASES = 10_000  # combinations of a power's base and exponent
_HIGHEST_EXPONENT = 38  # of a power that is multiplied out; beyond it no base but 0, 1 and -1 fits


def function_form(loader: Loader, node: Function, allowed: Domain) -> Form:
    """Its value is known to be `allowed`, so a variable for it need be no wider."""
    if isinstance(node, Division):
        result, rule = node.by_product(loader.walker.builder.domains)
        loader.walker.post(rule)
        return loader.form(loader.walker.view(result))
    if isinstance(node, Power):
        return _power(loader, node, allowed)
    forms = [loader.form(arg) for arg in node.args]
    if isinstance(node, Cond):
        return _cases(loader, loader.is_at_least(forms[0], 1), *forms[1:])
    if isinstance(node, Abs):
        return _absolute(loader, forms[0])
    if isinstance(node, Extremum):
        sign = 1 if isinstance(node, Max) else -1
        return combined([(sign, _maximum(loader, [combined([(sign, form)]) for form in forms]))])
    assert isinstance(node, Times)
    return _product(loader, forms[0], forms[1], allowed)


def _maximum(loader: Loader, forms: list[Form], least: int | None = None) -> Form:
    lows, highs = zip(*map(loader.bounds, forms), strict=True)
    result = loader.new_view(Domain.span(max(lows) if least is None else least, max(highs)))
    views, offsets = zip(*map(loader.shifted, forms), strict=True)
    for view, offset in zip(views, offsets, strict=True):
        loader.at_most(difference(form_of(view, offset), form_of(result)), 0)
    loader.solver.add_propagator(AtMostMaximum(loader.trail, result, list(views), list(offsets)))
    return form_of(result)


def _absolute(loader: Loader, form: Form) -> Form:
    lo, hi = loader.bounds(form)
    if lo >= 0 or hi <= 0:
        return combined([(1 if lo >= 0 else -1, form)])
    return _maximum(loader, [form, combined([(-1, form)])], least=0)


def _cases(loader: Loader, test: int, then: Form, otherwise: Form) -> Form:
    if not (then.terms or otherwise.terms):
        return combined([(then.constant - otherwise.constant, loader.boolean(test))], otherwise.constant)
    result = loader.new(loader.values(then) | loader.values(otherwise))
    loader.equate(result, then, test)
    loader.equate(result, otherwise, negated(test))
    bound_by_picks(loader, result, [test, negated(test)], [then, otherwise])
    return result


def bound_by_picks(loader: Loader, result: Form, picks: list[int], entries: list[Form]) -> None:
    """The result lies within the bounds of the entries that can still be picked. Exactly one is."""
    if loader.record is not None:
        ranges = [loader.bounds(entry) for entry in entries]
        loader.note_picked(picks, result, [lo for lo, _ in ranges], [hi for _, hi in ranges])
    own, own_offset = loader.shifted(result)
    shifted = [loader.shifted(entry) for entry in entries]
    for side, sign in (0, 1), (1, -1):
        views, offsets = [view ^ side for view, _ in shifted], [sign * (offset - own_offset) for _, offset in shifted]
        loader.solver.add_propagator(AtMostPicked(loader.trail, own ^ side, picks, views, offsets))


def _product(loader: Loader, x: Form, y: Form, allowed: Domain) -> Form:
    for factor, other in (x, y), (y, x):
        values = loader.values(factor)
        if values.size == 1:
            return combined([(values.lo, other)])
        if values.size == 2:
            is_low = loader.is_at_most(factor, values.lo)
            return _cases(loader, is_low, combined([(values.lo, other)]), combined([(values.hi, other)]))
    sizes = [loader.view(_absolute(loader, factor)) for factor in (x, y)]
    (least, most), (other_least, other_most) = [loader.bounds(form_of(size)) for size in sizes]
    if (most + 1) * (other_most + 1) > LARGEST_SUM:
        raise too_wide()
    size = loader.new_view(Domain.span(0, min(most * other_most, max(allowed.hi, -allowed.lo, 0))))
    loader.at_least(form_of(size), least * other_least)
    loader.solver.add_propagator(Product(loader.trail, sizes[0], sizes[1], size))
    signs = [loader.is_at_least(factor, 0 if loader.bounds(factor)[1] > 0 else 1) for factor in (x, y)]
    return _signed(loader, form_of(size), *signs)


def _signed(loader: Loader, size: Form, first_sign: int, second_sign: int) -> Form:
    """The size if the two literals agree, and its negation if not."""
    if {first_sign, second_sign} <= {TRUE, FALSE}:
        return combined([(1 if first_sign == second_sign else -1, size)])
    agree = loader.new_literal()
    for first, second in (first_sign, second_sign), (negated(first_sign), negated(second_sign)):
        loader.clause([negated(first), negated(second), agree])
        loader.clause([negated(first), second, negated(agree)])
    return _cases(loader, agree, size, combined([(-1, size)]))


def _rising(loader: Loader, base: Form, node: Power, exponent: int, allowed: Domain) -> Form:
    """A power that rises with its base is tied to it by bounds alone, which spares both their literals for values."""
    cases = {own: value for own in loader.values(base) if (value := node.apply(own, exponent)) in allowed}
    loader.within(base, Domain.of(cases))
    result = loader.new(Domain.of(cases.values()))
    for own, value in cases.items():
        is_low, is_low_too = loader.is_at_most(base, own), loader.is_at_most(result, value)
        loader.clause([negated(is_low), is_low_too])
        loader.clause([is_low, negated(is_low_too)])
    return result


def _power(loader: Loader, node: Power, allowed: Domain) -> Form:
    base, exponent = map(loader.form, node.args)
    bases, exponents = loader.values(base), loader.values(exponent)
    if node.limit is not None:
        allowed = allowed.clip(-node.limit, node.limit)
    if exponents.size == 1 and exponents.lo > 0 and bases.size <= _MOST_CASES:
        return _rising(loader, base if exponents.lo % 2 else _absolute(loader, base), node, exponents.lo, allowed)
    if bases.size * exponents.size <= _MOST_CASES:
        cases = {case: node.apply(*case) for case in product(bases, exponents)}
        result = loader.new(Domain.of(cases.values()) & allowed)
        for (own, times), value in cases.items():
            differs = negated(loader.is_equal(base, own)), negated(loader.is_equal(exponent, times))
            loader.clause([*differs, loader.is_equal(result, value)])
        return result
    if exponents.size > 1 or not 0 <= exponents.lo <= _HIGHEST_EXPONENT:
        raise too_wide()
    result = Form({}, 1)
    factor = base if exponents.lo % 2 else _absolute(loader, base)
    for _ in range(exponents.lo):
        result = _product(loader, result, factor, allowed | Domain.span(-1, 1))
    return result
