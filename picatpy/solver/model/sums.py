"""Linear expressions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Final, final

from picatpy.solver import model
from picatpy.solver.errors import RealError
from picatpy.solver.model.expression import (
    Domains,
    Expr,
    Values,
    Var,
    expression,
    finished,
    integer,
    listed,
    shallow_enough,
)

_MOST_PAIRED: Final = 32  # a longer sum keeps just its factors, since a pair for each term takes eight times the memory


@final
class Linear(Expr):
    """A constant plus terms, each a non-zero coefficient and a node that is not itself a sum."""

    __slots__ = ("_factors", "_pairs", "constant")

    def __init__(self, coefficients: dict[Expr, int], constant: int) -> None:
        super().__init__(tuple(coefficients))
        is_short = len(coefficients) <= _MOST_PAIRED
        self._pairs: tuple[tuple[Expr, int], ...] = tuple(coefficients.items()) if is_short else ()
        self._factors: tuple[int, ...] = () if is_short else tuple(coefficients.values())
        self.constant = constant

    @property
    def terms(self) -> tuple[tuple[Expr, int], ...]:
        """For a long sum it is made anew each time."""
        return tuple(zip(self.args, self._factors, strict=True)) if self._factors else self._pairs

    def replace_args(self, args: tuple[Expr, ...]) -> None:
        super().replace_args(args)
        if self._pairs:
            self._pairs = tuple(zip(args, [coefficient for _, coefficient in self._pairs], strict=True))

    def value(self, values: Values) -> int:
        result = self.constant
        for node, coefficient in self._pairs:
            result += coefficient * (values[node] if type(node) is Var else node.value(values))
        for place, coefficient in enumerate(self._factors):
            node = self.args[place]
            result += coefficient * (values[node] if type(node) is Var else node.value(values))
        return result

    def bounds(self, domains: Domains) -> tuple[int, int]:
        low = high = self.constant
        for node, coefficient in self.terms:
            lo, hi = node.bounds(domains)
            if coefficient < 0:
                lo, hi = hi, lo
            low += coefficient * lo
            high += coefficient * hi
        return low, high

    def with_args(self, args: list[Expr]) -> Expr:
        return linear(
            [(coefficient, arg) for (_, coefficient), arg in zip(self.terms, args, strict=True)], self.constant
        )


@final
class Sum(Expr):
    """`left + sign * right`, left unexpanded so that a long chain of additions takes linear time."""

    __slots__ = ("allowance", "leaves", "parts")

    def __init__(self, left: object, sign: int, right: object) -> None:
        super().__init__()
        self.parts = [(1, left), (sign, right)]
        self.leaves = self.allowance = 0
        for part in left, right:
            if isinstance(part, Sum):
                leaves, allowance = part.leaves, part.allowance
            else:
                is_sum = type(part) is Linear or (isinstance(part, Expr) and part.is_real and hasattr(part, "terms"))
                leaves = len(part.args) if isinstance(part, Expr) and is_sum else 1
                allowance = 2 * leaves + 16
                if not isinstance(part, Expr) and not hasattr(part, "as_integer_ratio"):
                    integer(part)
            self.leaves += leaves
            self.allowance = max(self.allowance, allowance)

    def normal(self) -> Expr:
        return from_coefficients(*collect(self.parts, 0))

    def __reduce__(self) -> tuple[Any, ...]:
        return finished, (finished(self),)  # pickle would recurse along the chain


def _chain(left: object, sign: int, right: object) -> Expr:
    # Expanding whenever the size has doubled keeps `e = e + e` from growing exponentially.
    result = Sum(left, sign, right)
    return linear(result.parts) if result.leaves > result.allowance else result


def add(left: object, right: object) -> Expr:
    return _chain(left, 1, right)


def subtract(left: object, right: object) -> Expr:
    return _chain(left, -1, right)


def negative(term: object) -> Expr:
    return linear([(-1, term)])


def total(terms: Iterable[object]) -> Expr:
    return linear([(1, term) for term in listed(terms)])


def linear(terms: Iterable[tuple[int, object]], constant: int = 0) -> Expr:
    """The constant plus each coefficient times its term."""
    parts = list(terms)
    try:
        coefficients, whole_constant = collect(parts, constant)
    except RealError:
        return model.reals.linear(parts, constant)
    return from_coefficients(coefficients, whole_constant)


def from_coefficients(coefficients: dict[Expr, int], constant: int) -> Expr:
    if not coefficients:
        return expression(constant)
    if len(coefficients) == 1 and not constant:
        for node, coefficient in coefficients.items():
            if coefficient == 1:
                return node
    return Linear(coefficients, constant)


def collect(terms: Iterable[tuple[int, object]], constant: int) -> tuple[dict[Expr, int], int]:
    """Expand nested sums and gather like terms, in the order that they were written."""
    coefficients: dict[Expr, int] = {}
    pending = list(terms)
    pending.reverse()
    while pending:
        scale, term = pending.pop()
        if type(term) is Var:
            if term.domain.lo == term.domain.hi:
                constant += scale * term.domain.lo
            else:
                coefficients[term] = coefficients.get(term, 0) + scale
        elif not isinstance(term, Expr):
            constant += scale * (term if type(term) is int else integer(term))
        elif type(term) is Linear:
            shallow_enough(term)
            constant += scale * term.constant
            for node, coefficient in term.terms:
                coefficients[node] = coefficients.get(node, 0) + scale * coefficient
        elif type(term) is Sum:
            pending += [(scale * sign, part) for sign, part in reversed(term.parts)]
        else:
            node = term.normal()
            coefficients[node] = coefficients.get(node, 0) + scale
    if any(coefficient == 0 for coefficient in coefficients.values()):
        for node in [node for node, coefficient in coefficients.items() if not coefficient]:
            del coefficients[node]
            if type(node) is not Var:  # it may still have a requirement
                coefficients[model.Times(expression(0), node)] = 1
    return coefficients, constant
