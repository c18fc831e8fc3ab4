"""Linear expressions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from picatpy.sat import model
from picatpy.sat.model.domain import Domain
from picatpy.sat.model.expression import Expr, Term, Values, Var, Wipeout, expression, integer, listed

if TYPE_CHECKING:
    from picatpy.sat.store import Store


class Linear(Expr):
    """A constant plus terms, each a non-zero coefficient and a node that is not itself a sum."""

    __slots__ = ("args", "constant", "terms")

    def __init__(self, coefficients: dict[Expr, int], constant: int) -> None:
        self.args = tuple(coefficients)
        self.terms = tuple(coefficients.items())
        self.constant = constant

    def value(self, values: Values) -> int:
        result = self.constant
        for node, coefficient in self.terms:
            result += coefficient * (values[node] if type(node) is Var else node.value(values))
        return result

    def _split(self) -> tuple[int, int, int, list[tuple[Expr, int, int, int]]]:
        """The sum of what is fixed, the bounds of the whole, and each open term with its node's bounds."""
        fixed, low, high, opened = self.constant, 0, 0, []
        for node, coefficient in self.terms:
            if type(node) is Var:
                domain = node.domain
                lo, hi = domain.lo, domain.hi
            else:
                lo, hi = node.bounds()
            if lo == hi:
                fixed += coefficient * lo
                continue
            opened.append((node, coefficient, lo, hi))
            if coefficient > 0:
                low += coefficient * lo
                high += coefficient * hi
            else:
                low += coefficient * hi
                high += coefficient * lo
        return fixed, low + fixed, high + fixed, opened

    def bounds(self) -> tuple[int, int]:
        return self._split()[1:3]

    def possible(self) -> Domain:
        fixed, low, high, opened = self._split()
        if len(opened) == 1:
            return opened[0][0].possible().image(opened[0][1], fixed)
        return Domain((low, high + 1))

    def narrow(self, store: Store, lo: int, hi: int) -> bool:
        _, low, high, opened = self._split()
        return _narrow_terms(store, opened, low, high, lo, hi)

    def restrict(self, store: Store, domain: Domain) -> bool:
        fixed, low, high, opened = self._split()
        if len(opened) == 1:
            return opened[0][0].restrict(store, domain.preimage(opened[0][1], fixed))
        allowed = domain.clip(low, high)
        if len(opened) == 2 and allowed.lo == allowed.hi:  # each of the two decides the other, holes included
            for (x, a, _, _), (y, b, _, _) in (opened, opened[::-1]):
                x.restrict(store, y.possible().image(-b, allowed.lo - fixed).preimage(a, 0))
            return False
        return _narrow_terms(store, opened, low, high, allowed.lo, allowed.hi) and len(allowed.edges) == 2

    def exclude(self, store: Store, domain: Domain) -> bool:
        fixed, low, high, opened = self._split()
        if len(opened) == 1:
            return opened[0][0].exclude(store, domain.preimage(opened[0][1], fixed))
        if not opened and fixed in domain:
            raise Wipeout
        return not opened or high < domain.lo or domain.hi < low


def _narrow_terms(
    store: Store, opened: list[tuple[Expr, int, int, int]], low: int, high: int, lo: int, hi: int
) -> bool:
    """Hold a sum that ranges over low..high to lo..hi: no term may rise or fall by more than the slack."""
    if lo <= low and high <= hi:
        return True
    if high < lo or hi < low or hi < lo:
        raise Wipeout
    rise, fall = min(hi, high) - low, high - max(lo, low)
    slack = min(rise, fall)
    for node, coefficient, least, most in opened:
        if coefficient > 0:
            if coefficient * (most - least) > slack:
                node.narrow(store, most - fall // coefficient, least + rise // coefficient)
        elif coefficient * (least - most) > slack:
            node.narrow(store, most - rise // -coefficient, least + fall // -coefficient)
    return False


class Sum(Expr):
    """`left + sign * right`, left unexpanded so that a long chain of additions takes linear time."""

    __slots__ = ("allowance", "leaves", "parts")

    def __init__(self, left: Term, sign: int, right: Term) -> None:
        self.parts = [(1, left), (sign, right)]
        self.leaves = self.allowance = 0
        for part in left, right:
            if isinstance(part, Sum):
                leaves, allowance = part.leaves, part.allowance
            else:
                leaves = len(part.terms) if isinstance(part, Linear) else 1
                allowance = 2 * leaves + 16
                if not isinstance(part, Expr):
                    integer(part)
            self.leaves += leaves
            self.allowance = max(self.allowance, allowance)

    def normal(self) -> Expr:
        return linear(self.parts)


def _chain(left: Term, sign: int, right: Term) -> Expr:
    # Expanding whenever the size has doubled keeps `e = e + e` from growing exponentially.
    result = Sum(left, sign, right)
    return result.normal() if result.leaves > result.allowance else result


def add(left: Term, right: Term) -> Expr:
    return _chain(left, 1, right)


def subtract(left: Term, right: Term) -> Expr:
    return _chain(left, -1, right)


def negative(term: Term) -> Expr:
    return linear([(-1, term)])


def total(terms: Iterable[Term]) -> Expr:
    return linear([(1, term) for term in listed(terms)])


def linear(terms: Iterable[tuple[int, Term]], constant: int = 0) -> Expr:
    """The constant plus each coefficient times its term."""
    return from_coefficients(*collect(terms, constant))


def from_coefficients(coefficients: dict[Expr, int], constant: int) -> Expr:
    if not coefficients:
        return expression(constant)
    if len(coefficients) == 1 and not constant:
        [(node, coefficient)] = coefficients.items()
        if coefficient == 1:
            return node
    return Linear(coefficients, constant)


def collect(terms: Iterable[tuple[int, Term]], constant: int) -> tuple[dict[Expr, int], int]:
    """Expand nested sums and gather like terms, in the order that they were written."""
    coefficients: dict[Expr, int] = {}
    pending = list(terms)
    pending.reverse()
    while pending:
        scale, term = pending.pop()
        if type(term) is Var:
            if term.declared.lo == term.declared.hi:
                constant += scale * term.declared.lo
            else:
                coefficients[term] = coefficients.get(term, 0) + scale
        elif not isinstance(term, Expr):
            constant += scale * (term if type(term) is int else integer(term))
        elif type(term) is Linear:
            constant += scale * term.constant
            for node, coefficient in term.terms:
                coefficients[node] = coefficients.get(node, 0) + scale * coefficient
        elif type(term) is Sum:
            pending += [(scale * sign, part) for sign, part in reversed(term.parts)]
        else:
            node = term.normal()
            coefficients[node] = coefficients.get(node, 0) + scale
    if 0 in coefficients.values():
        for node in [node for node, coefficient in coefficients.items() if not coefficient]:
            del coefficients[node]
            if type(node) is not Var:  # it may still have a requirement
                coefficients[model.Times(expression(0), node)] = 1
    return coefficients, constant
