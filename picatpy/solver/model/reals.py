"""Real variables, and the expressions and comparisons that have them or fractional numbers.

The builders for integers pass to those here whatever they find to be real. A result that can be stated with integers
alone, as `x / 2 <= y` can, goes back to being an integer expression or constraint, and is then exact.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor, inf, isfinite, lcm
from numbers import Real
from operator import index
from typing import Any

from picatpy.solver import model as m
from picatpy.solver.errors import ModelError, NotLinearError
from picatpy.solver.model.expression import Constraint, Expr, Values, Var, shallow_enough, survey
from picatpy.solver.model.functions import Cond, Function, Max, Times
from picatpy.solver.model.sums import Linear, Sum, from_coefficients

TOLERANCE = 1e-6  # by which a comparison may miss and still hold; ten times HiGHS's own
MARGIN = 1e-5  # by which a strict comparison must hold, so that it is clear of the tolerance
_ROUNDING = 1e-13  # the relative error that a few operations on floats leave
_LARGEST_SCALED = 10**6  # fractions are cleared only while no coefficient grows beyond this


class RealVar(Expr):
    __slots__ = ("hi", "lo", "owner")

    def __init__(self, lo: float = -inf, hi: float = inf, owner: Any = None) -> None:
        super().__init__(is_real=True)
        self.lo, self.hi, self.owner = lo, hi, owner

    def value(self, values: Any) -> Any:
        return values[self]


class RealLinear(Expr):
    __slots__ = ("constant", "terms")

    def __init__(self, terms: dict[Expr, float], constant: float) -> None:
        super().__init__(tuple(terms), is_real=True)
        self.terms, self.constant = terms, constant

    def replace_args(self, args: tuple[Expr, ...]) -> None:
        super().replace_args(args)
        self.terms = dict(zip(args, self.terms.values(), strict=True))

    def value(self, values: Values) -> Any:
        return self.constant + sum([factor * node.value(values) for node, factor in self.terms.items()])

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

    __slots__ = ("expr", "relation")

    def __init__(self, expr: RealLinear, relation: str) -> None:
        super().__init__((expr,))
        self.expr, self.relation = expr, relation

    def value(self, values: Values) -> int:
        return self._holds(self.expr.value(values), TOLERANCE)

    def is_met(self, values: Values) -> bool:
        """Like `value`, for one that is required. Its tolerance grows with its largest term, as the error does."""
        largest = max([1, *[abs(factor * node.value(values)) for node, factor in self.expr.terms.items()]])
        return self._holds(self.expr.value(values), TOLERANCE * largest if self.relation in ("<=", "=") else 0)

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
        return compare(args[0], self.relation, 0)


def number(value: object) -> float:
    """A whole number becomes an `int`."""
    if hasattr(value, "__index__"):
        return index(value)
    if not isinstance(value, Real) or not isfinite(value):
        raise ModelError(f"expected a finite number or an expression, not {value!r}")
    real = float(value)
    return int(real) if real.is_integer() else real


def node_of(operand: object) -> Expr:
    return shallow_enough(operand) if isinstance(operand, Expr) and operand.is_real else linear([(1, operand)])


def collect(terms: Iterable[tuple[float, object]], constant: float = 0) -> tuple[dict[Expr, float], float]:
    """Expand nested sums and gather like terms, in the order that they were written."""
    factors: dict[Expr, float] = {}
    pending = list(terms)[::-1]
    while pending:
        scale, term = pending.pop()
        if type(term) is RealVar or (type(term) is Var and term.domain.lo < term.domain.hi):
            factors[term] = factors.get(term, 0) + scale
        elif type(term) is Var:
            constant += scale * term.domain.lo
        elif type(term) is RealLinear or type(term) is Linear:
            constant += scale * term.constant
            for node, factor in term.terms.items() if isinstance(term, RealLinear) else term.terms:
                factors[node] = factors.get(node, 0) + scale * factor
        elif type(term) is Sum:
            pending += [(scale * sign, part) for sign, part in reversed(term.parts)]
        elif isinstance(term, Expr):
            node = shallow_enough(term) if term.is_real else term.normal()
            factors[node] = factors.get(node, 0) + scale
        else:
            constant += scale * number(term)
    if 0 in factors.values():  # but a function may still have a requirement
        factors = {node: factor for node, factor in factors.items() if factor or node.args}
    return factors, number(constant)


def linear(terms: Iterable[tuple[float, object]], constant: float = 0) -> Expr:
    factors, constant = collect(terms, constant)
    if type(constant) is int and not any(node.is_real or factor % 1 for node, factor in factors.items()):
        return from_coefficients({node: int(factor) for node, factor in factors.items()}, constant)
    return RealLinear(factors, constant)


def compare(left: object, relation: str, right: object) -> Constraint:
    factors, constant = collect([(1, left), (-1, right)])
    comparison = Comparison(RealLinear(factors, constant), relation)
    if not factors:
        return m.condition(comparison.value(Values()))
    scaled = without_fractions([RealLinear(factors, 0)])
    if scaled is None:
        if not all(type(factor) is int or isfinite(factor) for factor in factors.values()):
            raise ModelError("a coefficient is too large for a real number")
        return comparison
    scale, [total] = scaled
    bound = -constant * scale
    if abs(bound - round(bound)) <= _ROUNDING * max(abs(bound), 1):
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
        raise NotLinearError("a real quotient is not linear unless the divisor is a number")
    if not constant:
        raise ModelError("the divisor is zero")
    factors, rest = collect([(1, dividend)])
    return linear([(factor / constant, node) for node, factor in factors.items()], rest / constant)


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


def is_met(constraint: Constraint, values: Values) -> bool:
    """The check of an answer against a constraint that has reals."""
    if isinstance(constraint, m.And):
        return all(is_met(part, values) for part in constraint.args)
    return constraint.is_met(values) if isinstance(constraint, Comparison) else bool(constraint.value(values))


def tidied(value: float) -> float:
    """Without the dust that floating point leaves in the last digits, or beside zero."""
    return float(f"{round(value, 12):.12g}") + 0.0
