"""The non-linear functions."""

from __future__ import annotations

from collections.abc import Iterable

from mypy_extensions import mypyc_attr

from picatpy.solver import model
from picatpy.solver.errors import ModelError, RealError
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import (
    Constraint,
    Domains,
    Expr,
    Values,
    Var,
    expression,
    expressions,
    is_constant,
    listed,
)
from picatpy.solver.model.logic import ALWAYS, And, condition, ge, implies, lt, ne
from picatpy.solver.model.sums import linear, subtract

Bounds = tuple[int, int]

_MOST_MERGED = 100  # arguments of an inner extremum; a loop that nests them would take quadratic time without a limit


@mypyc_attr(allow_interpreted_subclasses=True)
class Function(Expr):
    """A function of its arguments. `apply` gives its value, and `hull` its bounds from theirs."""

    __slots__ = ()

    def __init__(self, *args: Expr) -> None:
        super().__init__(args)

    def with_args(self, args: list[Expr]) -> Expr:
        return type(self)(*args)

    def apply(self, *values: int) -> int:
        raise NotImplementedError

    def hull(self, *boxes: Bounds) -> Bounds:
        raise NotImplementedError

    def value(self, values: Values) -> int:
        return self.apply(*[arg.value(values) for arg in self.args])

    def bounds(self, domains: Domains) -> Bounds:
        return self.hull(*[arg.bounds(domains) for arg in self.args])


@mypyc_attr(allow_interpreted_subclasses=True)
class Times(Function):
    __slots__ = ()

    def apply(self, *values: int) -> int:
        return values[0] * values[1]

    def hull(self, *boxes: Bounds) -> Bounds:
        (a, b), (c, d) = boxes
        corners = a * c, a * d, b * c, b * d
        return min(corners), max(corners)


class Abs(Function):
    __slots__ = ()

    def apply(self, *values: int) -> int:
        return abs(values[0])

    def hull(self, *boxes: Bounds) -> Bounds:
        [(lo, hi)] = boxes
        return max(lo, -hi, 0), max(-lo, hi)


def mirrored(domain: Domain) -> Domain:
    """The integers whose absolute value is in the domain."""
    if 0 < domain.lo == domain.hi:
        return Domain((-domain.lo, 1 - domain.lo, *domain.edges))
    magnitudes = domain.clip(0, domain.hi)
    return magnitudes | magnitudes.image(-1, 0)


@mypyc_attr(allow_interpreted_subclasses=True)
class Extremum(Function):
    __slots__ = ()

    def hull(self, *boxes: Bounds) -> Bounds:
        return self.apply(*[lo for lo, _ in boxes]), self.apply(*[hi for _, hi in boxes])


class Min(Extremum):
    __slots__ = ()

    def apply(self, *values: int) -> int:
        return min(values)


@mypyc_attr(allow_interpreted_subclasses=True)
class Max(Extremum):
    __slots__ = ()

    def apply(self, *values: int) -> int:
        return max(values)


@mypyc_attr(allow_interpreted_subclasses=True)
class Cond(Function):
    __slots__ = ()

    def apply(self, *values: int) -> int:
        return values[1] if values[0] else values[2]

    def hull(self, *boxes: Bounds) -> Bounds:
        (surely, maybe), then, otherwise = boxes
        return then if surely else (min(*then, *otherwise), max(*then, *otherwise)) if maybe else otherwise


class Division(Function):
    """A function of a dividend and a divisor. Where the divisor is zero its value is of no account."""

    __slots__ = ()

    def measure(self) -> None:
        super().measure()
        for divisor in self.args[1:]:
            if not (type(divisor) is Var and 0 not in divisor.domain):
                self.is_partial = True

    def requirement(self) -> Constraint | None:
        """What the divisor must meet, unless the declared domains see to that."""
        divisor = self.args[1]
        lo, hi = divisor.bounds({})
        may_be_zero = 0 in divisor.domain if type(divisor) is Var else lo <= 0 <= hi
        return ne(divisor, 0) if may_be_zero else None

    def by_product(self, domains: Domains) -> tuple[Expr, Constraint]:
        """Its value in terms of a new quotient, and the rule that the remainder is small and has the right sign."""
        dividend, divisor = self.args
        truncates = isinstance(self, TruncDiv)
        quotient = Var(Domain.span(*(self if truncates else FloorDiv(dividend, divisor)).bounds(domains)))
        rest, rules = subtract(dividend, times(quotient, divisor)).normal(), []
        for sign in 1, -1:
            signed, size = times(sign, rest), times(sign, divisor)
            if truncates:
                rules.append(_if_positive(size, And([lt(signed, size), lt(times(-1, signed), size)]), domains))
                rules.append(_if_positive(linear([(sign, dividend)], 1), ge(signed, 0), domains))
            else:
                rules.append(_if_positive(size, And([ge(signed, 0), lt(signed, size)]), domains))
        return rest if isinstance(self, Mod) else quotient, And(rules)

    def hull(self, *boxes: Bounds) -> Bounds:
        dividends, (lo, hi) = boxes
        divisors = [divisor for divisor in (lo, hi, -1, 1) if divisor and lo <= divisor <= hi]
        corners = [self.apply(dividend, divisor) for dividend in dividends for divisor in divisors] or [0]
        return min(corners), max(corners)


def _if_positive(node: Expr, rule: Constraint, domains: Domains) -> Constraint:
    lo, hi = node.bounds(domains)
    if hi <= 0:
        return ALWAYS
    return rule if lo > 0 else implies(ge(node, 1), rule)


class FloorDiv(Division):
    __slots__ = ()

    def apply(self, *values: int) -> int:
        return values[0] // values[1] if values[1] else 0


class TruncDiv(Division):
    __slots__ = ()

    def apply(self, *values: int) -> int:
        dividend, divisor = values
        if not divisor:
            return 0
        return dividend // divisor if (dividend < 0) == (divisor < 0) else -(-dividend // divisor)


class Mod(Division):
    __slots__ = ()

    def apply(self, *values: int) -> int:
        return values[0] % values[1] if values[1] else 0

    def hull(self, *boxes: Bounds) -> Bounds:
        (least, most), (lo, hi) = boxes
        if lo == hi != 0 and least // lo == most // lo:
            return least % lo, most % lo
        return min(0, lo + 1), max(0, min(hi - 1, most) if least >= 0 else hi - 1)


class Power(Function):
    """`base ** exponent`. No solution takes it past its limit, and until then a larger value counts as one past it."""

    __slots__ = ("limit",)

    def __init__(self, base: Expr, exponent: Expr, limit: int | None) -> None:
        super().__init__(base, exponent)
        self.limit = limit
        if not (type(exponent) is Var and exponent.domain.lo >= 0):
            self.is_partial = True

    def requirement(self) -> Constraint | None:
        """What the exponent must meet, unless the declared domains see to that."""
        return ge(self.args[1], 0) if self.args[1].bounds({})[0] < 0 else None

    def with_args(self, args: list[Expr]) -> Expr:
        return type(self)(args[0], args[1], self.limit)

    def apply(self, *values: int) -> int:
        base, exponent, limit = values[0], max(values[1], 0), self.limit
        if limit is None:
            return int(base**exponent)
        past = exponent * (abs(base).bit_length() - 1) > limit.bit_length()
        magnitude = limit + 1 if past else min(int(abs(base) ** exponent), limit + 1)
        return -magnitude if base < 0 and exponent & 1 else magnitude

    def hull(self, *boxes: Bounds) -> Bounds:
        (lo, hi), (least, most) = boxes
        bases = (lo, hi, 0) if lo < 0 < hi else (lo, hi)
        exponents = {exponent for exponent in (least, least + 1, most - 1, most, 0, 1) if least <= exponent <= most}
        corners = [self.apply(base, exponent) for base in bases for exponent in exponents]
        return min(corners), max(corners)


class Square(Power):
    """`x * x`, which Picat propagates less than `x ** 2`."""

    __slots__ = ()


def fold(function: Function) -> Expr:
    """The function's value in its place, if its arguments are constants for which it has one."""
    if all(map(is_constant, function.args)):
        requirement = function.requirement()
        if requirement is None or requirement.value(Values()):
            return expression(function.value(Values()))
    return function


def times(left: object, right: object) -> Expr:
    if type(left) is int:
        return linear([(left, right)])
    if type(right) is int:
        return linear([(right, left)])
    try:
        x, y = expression(left), expression(right)
    except RealError:
        return model.reals.times(left, right)
    for factor, other in (x, y), (y, x):
        if is_constant(factor):
            return linear([(factor.value(Values()), other)])
    return Square(x, expression(2), None) if x is y else Times(x, y)


def product(terms: Iterable[object]) -> Expr:
    """The product of the terms."""
    factors = expressions(terms)
    if len(factors) < 2:
        return factors[0] if factors else expression(1)
    return times(product(factors[: len(factors) // 2]), product(factors[len(factors) // 2 :]))


def absolute(term: object) -> Expr:
    try:
        return fold(Abs(expression(term)))
    except RealError:
        return model.reals.maximum([term, linear([(-1, term)])])


def _extremum(kind: type[Extremum], terms: Iterable[object]) -> Expr:
    terms = listed(terms)
    try:
        nodes = expressions(terms)
    except RealError:
        return model.reals.maximum(terms) if kind is Max else model.reals.minimum(terms)
    args: list[Expr] = []
    for node in nodes:
        args.extend(node.args if type(node) is kind and len(node.args) <= _MOST_MERGED else [node])
    if not args:
        raise ModelError(f"the {kind.__name__.lower()}imum of an empty list has no value")
    return args[0] if len(args) == 1 else fold(kind(*args))


def minimum(terms: Iterable[object]) -> Expr:
    """The least of the terms."""
    return _extremum(Min, terms)


def maximum(terms: Iterable[object]) -> Expr:
    """The greatest of the terms."""
    return _extremum(Max, terms)


def cond(test: object, then: object, otherwise: object) -> Expr:
    """`then` if the constraint holds, and `otherwise` if not."""
    holds = condition(test)
    try:
        return Cond(holds, expression(then), expression(otherwise))
    except RealError:
        return model.reals.cond(holds, then, otherwise)


def floor_div(dividend: object, divisor: object) -> Expr:
    return fold(FloorDiv(expression(dividend), expression(divisor)))


def trunc_div(dividend: object, divisor: object) -> Expr:
    return fold(TruncDiv(expression(dividend), expression(divisor)))


def modulo(dividend: object, divisor: object) -> Expr:
    return fold(Mod(expression(dividend), expression(divisor)))


def remainder(dividend: object, divisor: object) -> Expr:
    """What `trunc_div` leaves over: it has the dividend's sign."""
    return subtract(dividend, times(divisor, trunc_div(dividend, divisor)))
