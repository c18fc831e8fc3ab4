"""The non-linear functions, each as a new integer that is defined once and then shared."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import product
from math import prod

from picatpy.solver import model as m
from picatpy.solver.engines.sat.encode import linear, log_domain, number
from picatpy.solver.engines.sat.encode.cnf import FALSE
from picatpy.solver.engines.sat.encode.integer import Integer, View
from picatpy.solver.engines.sat.encode.multipliers import multiply
from picatpy.solver.engines.sat.encode.number import Number
from picatpy.solver.engines.sat.flatten.compiler import Compiler
from picatpy.solver.engines.sat.flatten.form import Form
from picatpy.solver.model import Constraint, Domain, Expr, Var
from picatpy.solver.model.functions import (
    Abs,
    Cond,
    Division,
    Extremum,
    FloorDiv,
    Function,
    Max,
    Min,
    Mod,
    Power,
    Times,
    TruncDiv,
)

_TABULATED = 1000  # a function with so few combinations of arguments gets a clause for each


def flatten(compiler: Compiler, node: Function, within: Domain | None = None) -> Form:
    """The function's value. `within` is a set that it must lie in whatever else holds, which keeps it narrow."""
    forms = [compiler.form(arg) for arg in node.args]
    affine = _affine(node, forms)
    if affine is not None:
        return affine
    views = [compiler.form_view(form) for form in forms]
    keys = [view.key for view in views]
    key = type(node), getattr(node, "limit", None), frozenset(keys) if isinstance(node, Extremum | Times) else (*keys,)
    if key not in compiler.cnf.memo:
        compiler.cnf.memo[key] = _define(compiler, node, views, within)
    result: Form = compiler.cnf.memo[key]
    return result


def _affine(node: Function, forms: list[Form]) -> Form | None:
    """The function as a linear form, where constants among its arguments make it one."""
    fixed = [None if form.terms else form.constant for form in forms]
    if None not in fixed:
        return Form({}, node.apply(*[form.constant for form in forms]))
    if isinstance(node, Times) and fixed != [None, None]:
        factor, other = forms if fixed[0] is not None else forms[::-1]
        return Form.combined([(other, factor.constant)])
    if isinstance(node, Cond):
        test, then, otherwise = forms
        if fixed[0] is not None:
            return then if fixed[0] else otherwise
        if None not in fixed[1:]:
            return Form.combined([(test, then.constant - otherwise.constant)], otherwise.constant)
    return None


def _define(compiler: Compiler, node: Function, views: list[View], within: Domain | None) -> Form:
    cnf = compiler.cnf
    if cnf.techniques.by_value and len(views) <= 2 and prod(view.integer.size for view in views) <= _TABULATED:
        return _tabulate(compiler, node, views)
    if isinstance(node, Times) and cnf.techniques.digits:
        return _long_multiplication(compiler, node, *views)
    reach = Domain.span(*node.hull(*[(view.domain.lo, view.domain.hi) for view in views]))
    if isinstance(node, Cond):
        reach = views[1].domain | views[2].domain
    domain = reach if within is None else (reach & within or reach)
    bits = _wiring(compiler, node, views, domain)
    if bits is not None:
        if domain is not reach:
            log_domain.restrict(cnf, bits, Domain.span(bits.lo, bits.hi) | domain, domain, ())
        return Form.of(View(Integer(cnf, domain, Number(bits.sign, bits.bits, domain.lo, domain.hi))))
    operands = [compiler.stand_in(Form.of(view)) for view in views]
    if isinstance(node, Power):
        return compiler.form(_power(compiler, node, *operands))
    result = compiler.new_form(domain)
    for constraint in _DEFINITIONS[type(node)](node, compiler.stand_in(result), *operands):
        compiler.post(constraint)
    return result


def _tabulate(compiler: Compiler, node: Function, views: list[View]) -> Form:
    rows = [tuple(zip(*row, strict=True)) for row in product(*[view.direct().items() for view in views])]
    outcomes = [node.apply(*values) for values, _ in rows]
    form = compiler.new_form(Domain.of(outcomes))
    result, cnf = compiler.form_view(form).direct(), compiler.cnf
    supports: dict[tuple[int, int], dict[int, None]] = {}
    for (_, literals), outcome in zip(rows, outcomes, strict=True):
        cnf.add(*[-literal for literal in literals], result[outcome])
        for position, literal in enumerate(literals):
            supports.setdefault((result[outcome], position), {})[literal] = None
    for (taken, _), causes in supports.items():
        cnf.add(-taken, *causes)
    cnf.chosen["tabulated functions"] += 1
    return form


def _long_multiplication(compiler: Compiler, node: Times, x: View, y: View) -> Form:
    """As Azucar does it: each digit of one times each digit of the other, by a table."""
    (x_digits, x_rest), (y_digits, y_rest) = x.by_digits(), y.by_digits()
    parts = [(Form.of(x), y_rest), (Form.of(y), x_rest)]
    for one, weight in x_digits:
        for other, other_weight in y_digits:
            parts.append((_tabulate(compiler, node, [View(one), View(other)]), weight * other_weight))
    return Form.combined(parts, -x_rest * y_rest)


def _wiring(compiler: Compiler, node: Function, views: list[View], domain: Domain) -> Number | None:
    """The functions that the log encoding has a circuit for, or gets by sharing bits (equivalence reasoning)."""
    cnf, x, y = compiler.cnf, views[0], views[-1]
    if isinstance(node, Times):
        cnf.chosen["multipliers"] += 1
        return multiply(cnf, x.bits(), y.bits(), domain.lo, domain.hi)
    if cnf.techniques.digits or (cnf.techniques.unary_sums and x.integer.can_order()):
        return None
    if isinstance(node, Abs):
        return number.absolute(x.bits())
    divisor = y.domain.lo
    if isinstance(node, Division) and x.domain.lo >= 0 and 0 < divisor == y.domain.hi and divisor.bit_count() == 1:
        places, bits = divisor.bit_length() - 1, x.bits().bits
        kept = bits[:places] if isinstance(node, Mod) else bits[places:]
        return Number(FALSE, kept, 0, (1 << len(kept)) - 1)
    return None


def _absolute(node: Abs, result: Var, x: Var) -> Iterator[Constraint]:
    yield m.ge(result, x)
    yield m.ge(result, -x)
    yield m.implies(m.ge(x, 0), m.le(result, x))
    yield m.implies(m.le(x, 0), m.le(result, -x))


def _extremum(node: Extremum, result: Var, *operands: Var) -> Iterator[Constraint]:
    beyond = m.le if isinstance(node, Min) else m.ge
    yield from (beyond(result, x) for x in operands)
    yield m.disjunction([beyond(x, result) for x in operands])


def _cond(node: Cond, result: Var, test: Var, then: Var, otherwise: Var) -> Iterator[Constraint]:
    yield m.implies(test, m.eq(result, then))
    yield m.disjunction([test, m.eq(result, otherwise)])


def _division(node: Division, result: Var, dividend: Var, divisor: Var) -> Iterator[Constraint]:
    """dividend = quotient * divisor + remainder. With a divisor of zero, the result is left free."""
    boxes, largest = (dividend.bounds({}), divisor.bounds({})), max(map(abs, divisor.bounds({})))
    if isinstance(node, Mod):
        quotient, rest = Var(Domain.span(*FloorDiv().hull(*boxes))), result
    elif isinstance(node, TruncDiv):
        quotient, rest = result, Var(Domain.span(-largest * (boxes[0][0] < 0), largest * (boxes[0][1] > 0)))
    else:
        quotient, rest = result, Var(Domain.span(*Mod().hull(*boxes)))
    yield m.implies(m.ne(divisor, 0), m.eq(dividend, m.times(quotient, divisor) + rest))
    if isinstance(node, TruncDiv):
        yield m.implies(m.ne(divisor, 0), m.lt(abs(rest), abs(divisor)))
        yield m.implies(m.ge(dividend, 0), m.ge(rest, 0))
        yield m.implies(m.le(dividend, 0), m.le(rest, 0))
    else:
        yield m.implies(m.gt(divisor, 0), m.ge(rest, 0) & m.lt(rest, divisor))
        yield m.implies(m.lt(divisor, 0), m.le(rest, 0) & m.gt(rest, divisor))


def _power(compiler: Compiler, node: Power, base: Var, exponent: Var) -> Expr:
    """Square and multiply, a step for each bit of the exponent."""

    def times(x: Expr, y: Expr) -> Expr:
        form = compiler.form(Times(x, y))
        lo, hi = (bound + form.constant for bound in linear.bounds(form.terms))
        result: Expr = compiler.stand_in(form)
        if node.limit is not None and hi > node.limit:
            result = m.minimum([result, node.limit + 1])
        if node.limit is not None and lo < -node.limit:
            result = m.maximum([result, -node.limit - 1])
        return result

    natural = exponent if exponent.domain.lo >= 0 else m.maximum([exponent, 0])
    digits = compiler.view(natural).bits().bits
    result: Expr = m.linear([], 1)
    square: Expr = base
    for position, digit in enumerate(digits):
        if position:
            square = times(square, square)
        result = times(result, m.cond(compiler.stand_in(compiler.boolean(digit)), square, 1))
    return result


_DEFINITIONS: dict[type[Function], Callable[..., Iterator[Constraint]]] = {
    Abs: _absolute,
    Min: _extremum,
    Max: _extremum,
    Cond: _cond,
    **dict.fromkeys(Division.__subclasses__(), _division),
}
