"""Real variables, and the expressions and comparisons that have them or fractional numbers.

The builders for integers pass to those here whatever they find to be real. A result that can be stated with integers
alone, as `x / 2 <= y` can, goes back to being an integer expression or constraint, and is then exact.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor, inf, isfinite, lcm, ulp
from typing import Any

from picatpy.solver import model as m
from picatpy.solver.errors import ModelError, NotLinearError
from picatpy.solver.model.expression import Constraint, Expr, Values, Var, integer, shallow_enough, survey
from picatpy.solver.model.functions import Cond, Function, Max, Times
from picatpy.solver.model.logic import Iff
from picatpy.solver.model.precise import Precise, add_factor, rounded_size, rounded_sum, summed
from picatpy.solver.model.sums import Linear, Sum, from_coefficients

_TOLERANCE = 1e-8  # the share of its largest real term by which a comparison may miss and still hold
_MARGIN = 1e-5  # by which a strict comparison must hold, so that it is clear of HiGHS's tolerance
_LEAST_MARGIN = 1e-11  # of a large constant, so that it shows in twelve digits
_ROUNDING = 1e-13  # the relative error that a few operations on floats leave
_LARGEST_ERROR = 1e-3  # a bound on integers that is further from whole is a fraction, if floats can tell
_LARGEST_SCALED = 10**6  # fractions are cleared only while no coefficient grows beyond this
_MOST_DIVISORS = 1000  # each value of a variable divisor takes a Boolean, a variable and four rows


class RealVar(Expr):
    __slots__ = ("family", "hi", "lo", "owner")

    def __init__(self, lo: float = -inf, hi: float = inf, owner: Any = None) -> None:
        super().__init__(is_real=True)
        self.lo, self.hi, self.owner = lo, hi, owner
        self.family: Any = None  # as a `Var`'s

    def value(self, values: Any) -> Any:
        return values[self]

    def __reduce__(self) -> tuple[Any, ...]:
        if self.family is None:
            return RealVar, (self.lo, self.hi)
        return tuple(self.family.reduced(self, self.lo, self.hi, self.owner))

    def __copy__(self) -> RealVar:
        return self


class RealLinear(Expr):
    __slots__ = ("constant", "terms")

    def __init__(self, terms: dict[Expr, float], constant: float) -> None:
        super().__init__(tuple(terms), is_real=True)
        self.terms, self.constant = terms, constant

    def replace_args(self, args: tuple[Expr, ...]) -> None:
        super().replace_args(args)
        self.terms = dict(zip(args, self.terms.values(), strict=True))

    def value(self, values: Values) -> Any:
        return rounded_sum([self.constant, *[factor * node.value(values) for node, factor in self.terms.items()]])

    def with_args(self, args: list[Expr]) -> Expr:
        return linear(zip(self.terms.values(), args, strict=True), self.constant)


def _as_real(function: Function) -> Function:
    function.is_real = function.has_reals = True
    return function


class RealMax(Max):
    __slots__ = ()

    def value(self, values: Values) -> Any:
        return max([arg.value(values) for arg in self.args])

    def with_args(self, args: list[Expr]) -> Expr:
        return maximum(args)


class RealCond(Cond):
    __slots__ = ()

    def value(self, values: Values) -> Any:
        test, then, otherwise = self.args
        return then.value(values) if test.value(values) else otherwise.value(values)

    def with_args(self, args: list[Expr]) -> Expr:
        return cond(*args)


class RealTimes(Times):
    """Its first factor is an integer."""

    __slots__ = ()

    def value(self, values: Values) -> Any:
        return self.args[0].value(values) * self.args[1].value(values)

    def with_args(self, args: list[Expr]) -> Expr:
        return times(*args)


class Comparison(Constraint):
    """A real sum is `<=`, `<`, `=` or `!=` zero."""

    __slots__ = ("expr", "is_turned", "relation")

    def __init__(self, expr: RealLinear, relation: str) -> None:
        super().__init__((expr,))
        self.expr, self.relation = expr, relation
        self.is_turned = False  # it was written with `>=` or `>`, so `expr` is its right side less its left

    def margin(self) -> float:
        """By how much it must hold if it is strict. That is less where its numbers are small, as in a large unit."""
        terms, constant = self.expr.terms, abs(float(self.expr.constant))
        reaches = [abs(a) * (max(-x.lo, x.hi) if type(x) is RealVar else inf) for x, a in terms.items() if a]
        sizes = [constant, max(map(abs, terms.values()), default=0), max(reaches, default=0)]
        least = _LEAST_MARGIN * constant if all(node.is_real for node in terms) else 0
        return max(_MARGIN * min([1, *filter(None, sizes)]), least)

    def value(self, values: Values) -> int:
        """As a part of a larger expression. It or its negation holds, and a near miss of equality counts as that."""
        total, tolerance = self.expr.value(values), self.margin() / 10 + _ROUNDING * _size(self.expr, values, {})
        return self._holds(total, tolerance)

    def is_met(self, values: Values, least: Mapping[Expr, float]) -> bool:
        """Like `value`, for one that is required. It is judged by its real terms, so a big M does not excuse a miss."""
        total = self.expr.value(values)
        if self.relation in ("<", "!="):
            return self._holds(total, 0)
        return self._holds(total, 0) or self._holds(total, _TOLERANCE * _size(self.expr, values, least))

    def _holds(self, total: float, tolerance: float) -> bool:
        if self.relation == "<=":
            return total <= tolerance
        if self.relation == "<":
            return total < -tolerance
        return (abs(total) <= tolerance) == (self.relation == "=")

    def negated(self) -> Constraint:
        if self.relation in ("=", "!="):
            return Comparison(self.expr, "=" if self.relation == "!=" else "!=")
        return Comparison(RealLinear(*collect([(-1, self.expr)])), "<" if self.relation == "<=" else "<=")

    def with_args(self, args: list[Expr]) -> Expr:
        return compare(args[0], self.relation, 0, self.is_turned)


def _size(node: Expr, values: Values, least: Mapping[Expr, float]) -> float:
    """That of the largest real in it, times its factors: what the error of its value is in proportion to."""
    if type(node) is RealVar:
        return max(abs(values[node]), least.get(node, 0))  # type: ignore[index]
    if type(node) is RealLinear:
        sizes = [abs(factor) * _size(part, values, least) for part, factor in node.terms.items() if part.is_real]
        return max(sizes, default=rounded_size(node.constant) * _ROUNDING / _TOLERANCE)
    scale = abs(node.args[0].value(values)) if type(node) is RealTimes else 1
    return scale * max([_size(arg, values, least) for arg in node.args if arg.is_real], default=0)


def number(value: Any) -> float:
    """A whole number becomes an `int`."""
    if type(value) is int or (type(value) is Precise and value.exact.denominator > 1):
        return value
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, int) or not hasattr(value, "as_integer_ratio"):
        return integer(value, "a finite number or an expression")
    if not isfinite(value):
        raise ModelError(f"expected a finite number or an expression, not {value!r}")
    real = float(value)
    return int(real) if real.is_integer() else real


def node_of(operand: object) -> Expr:
    return shallow_enough(operand) if isinstance(operand, Expr) and operand.is_real else linear([(1, operand)])


def collect(terms: Iterable[tuple[float, object]], constant: float = 0) -> tuple[dict[Expr, float], float]:
    """Expand nested sums and gather like terms, in the order that they were written."""
    factors: dict[Expr, float] = {}
    pending, constants = list(terms)[::-1], [constant]
    while pending:
        scale, term = pending.pop()
        if type(term) is RealVar or (type(term) is Var and term.domain.lo < term.domain.hi):
            add_factor(factors, term, scale)
        elif type(term) is Var:
            constants.append(scale * term.domain.lo)
        elif type(term) is RealLinear or type(term) is Linear:
            constants.append(scale * term.constant)
            for node, factor in term.terms.items() if isinstance(term, RealLinear) else term.terms:
                add_factor(factors, node, scale * factor)
        elif type(term) is Sum:
            pending += [(scale * sign, part) for sign, part in reversed(term.parts)]
        elif isinstance(term, Expr):
            node = shallow_enough(term) if term.is_real else term.normal()
            add_factor(factors, node, scale)
        else:
            constants.append(scale * number(term))
    if 0 in factors.values():  # but a function may still have a requirement
        factors = {node: factor for node, factor in factors.items() if factor or node.args}
    return factors, number(summed(constants))


def linear(terms: Iterable[tuple[float, object]], constant: float = 0) -> Expr:
    factors, constant = collect(terms, constant)
    if type(constant) is int and not any(node.is_real or factor % 1 for node, factor in factors.items()):
        return from_coefficients({node: int(factor) for node, factor in factors.items()}, constant)
    return RealLinear(factors, constant)


def compare(left: object, relation: str, right: object, is_turned: bool = False) -> Constraint:
    factors, constant = collect([(1, left), (-1, right)])
    comparison = Comparison(RealLinear(factors, constant), relation)
    comparison.is_turned = is_turned
    if not factors:  # the numbers may be those of an answer, which have twelve digits
        return m.condition(comparison._holds(constant, _TOLERANCE / 100 * rounded_size(constant)))
    if not all(type(factor) is int or isfinite(factor) for factor in factors.values()):
        raise ModelError("a coefficient is too large for a real number")
    if any(node.is_real for node in factors):
        return comparison
    unit, scaled = 1.0, without_fractions([RealLinear(factors, 0)])
    if scaled is None:  # they may be simple multiples of the least
        unit = min(filter(None, map(abs, factors.values())))
        scaled = without_fractions([RealLinear({node: factor / unit for node, factor in factors.items()}, 0)])
    if scaled is None:
        return comparison
    scale, [total] = scaled
    exact = constant.exact if type(constant) is Precise else Fraction(constant)
    bound = -exact * scale / Fraction(unit)
    error = _ROUNDING * max(rounded_size(constant), 0 if unit == 1 else abs(constant)) * scale / unit
    if abs(bound - round(bound)) <= min(error, max(_LARGEST_ERROR, 2 * ulp(error / _ROUNDING))):
        return m.RELATIONS[relation](total, round(bound))
    if relation in ("=", "!="):
        return m.conjunction([m.lt(total, ceil(bound)), m.gt(total, floor(bound))]) if relation == "=" else m.ALWAYS
    return m.le(total, floor(bound))


def without_fractions(nodes: Sequence[Expr]) -> tuple[int, list[Expr]] | None:
    """The least factor that makes integer expressions of them all, and those. None if there is no small one."""
    sums, scale = (
        [collect([(1, node)]) if type(node) is not RealLinear else (node.terms, node.constant) for node in nodes],
        1,
    )
    if any(node.is_real for factors, _ in sums for node in factors):
        return None
    numbers = {each for factors, constant in sums for each in (*factors.values(), constant)}
    for each in numbers:
        scale = lcm(scale, _denominator(each))
        if not 0 < scale <= _LARGEST_SCALED:
            return None
    if scale > 1 and scale * max(map(abs, numbers)) > _LARGEST_SCALED:
        return None
    return scale, [
        m.linear([(round(scale * factor), node) for node, factor in factors.items()], round(scale * constant))
        for factors, constant in sums
    ]


@lru_cache(4096)
def _denominator(value: float) -> int:
    """That of the simple fraction which the float stands for, as 0.1 + 0.2 does for 3/10. It is 0 if there is none."""
    if not isfinite(value):
        return 0
    fraction = Fraction(value).limit_denominator(_LARGEST_SCALED)
    return fraction.denominator if abs(fraction - value) <= _ROUNDING * abs(value) else 0


def times(left: object, right: object) -> Expr:
    if not isinstance(left, Expr):
        return linear([(number(left), right)])
    if not isinstance(right, Expr):
        return linear([(number(right), left)])
    x, y = node_of(left), node_of(right)
    for factor, other in (x, y), (y, x):
        terms, constant = collect([(1, factor)])
        if not terms:
            return linear([(constant, other)])
    whole_x, whole_y = without_fractions([x]), without_fractions([y])
    if whole_x and whole_y:
        return linear([(1 / (whole_x[0] * whole_y[0]), m.times(whole_x[1][0], whole_y[1][0]))])
    for whole, other in (whole_x, y), (whole_y, x):
        if whole:
            return linear([(1 / whole[0], _as_real(RealTimes(whole[1][0], other)))])
    raise NotLinearError("a product of two reals is not linear: one factor must be a number or an integer variable")


def divide(dividend: object, divisor: object) -> Expr:
    terms, constant = collect([(1, divisor)])
    if terms:
        return _divided_by_cases(node_of(dividend), node_of(divisor))
    if not constant:
        raise ModelError("the divisor is zero")
    factors, rest = collect([(1, dividend)])
    return linear([(factor / constant, node) for node, factor in factors.items()], rest / constant)


def _divided_by_cases(dividend: Expr, divisor: Expr) -> Expr:
    """A term for each value of the divisor, of which all but one are zero."""
    scaled = without_fractions([divisor])
    if scaled is None or scaled[1][0].has_reals:
        raise NotLinearError("a real quotient is not linear unless the divisor is a number or an integer variable")
    scale, [whole] = scaled
    values = (whole.domain if type(whole) is Var else m.Domain.span(*whole.bounds({}))).without(0)
    if not values:
        raise ModelError("the divisor is zero")
    if values.size > _MOST_DIVISORS:
        raise NotLinearError(f"a real quotient is linear only if the divisor has at most {_MOST_DIVISORS:,} values")
    chosen = m.depth.only_within(whole, values)
    return linear([(scale / value, m.cond(m.eq(chosen, value), dividend, 0)) for value in values])


def maximum(operands: Iterable[object]) -> Expr:
    nodes = [node_of(operand) for operand in operands]
    if scaled := without_fractions(nodes):
        return divide(m.maximum(scaled[1]), scaled[0])
    if not any(collect([(1, node)])[0] for node in nodes):
        return node_of(max(node.value(Values()) for node in nodes))
    return _as_real(RealMax(*nodes))


def minimum(operands: Iterable[object]) -> Expr:
    return linear([(-1, maximum([linear([(-1, operand)]) for operand in operands]))])


def cond(test: Expr, then: object, otherwise: object) -> Expr:
    cases = [node_of(then), node_of(otherwise)]
    if scaled := without_fractions(cases):
        return divide(m.cond(test, *scaled[1]), scaled[0])
    return _as_real(RealCond(m.condition(test), *cases))


def variables_of(root: Expr) -> tuple[list[Var], list[RealVar], list[Constraint]]:
    """Like `survey`, for a node that may have reals: its integer variables, its real ones, and its requirements."""
    reals: list[Expr] = []
    integers, requirements = survey(root, reals)
    return integers, [node for node in reals if type(node) is RealVar], requirements


def is_met(constraint: Constraint, values: Values, least: Mapping[Expr, float]) -> bool:
    """The check of an answer against a constraint that has reals. A real is judged as if it had its `least` size."""
    if isinstance(constraint, m.And | m.Or):
        combine = all if isinstance(constraint, m.And) else any
        return combine(is_met(part, values, least) for part in constraint.args)
    if isinstance(constraint, Comparison):
        return constraint.is_met(values, least)
    if constraint.value(values):
        return True
    if not isinstance(constraint, Iff):
        return False
    left, right = constraint.args if constraint.same else (constraint.args[0], constraint.args[1].negated())
    return is_met(left, values, least) and is_met(right, values, least)


def tidied(value: float) -> float:
    """Without the dust that floating point leaves in the last digits."""
    return float(f"{value:.12g}") + 0.0
