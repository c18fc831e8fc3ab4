"""Comparisons and the Boolean connectives. A negation is pushed down to the comparisons at once."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from picatpy.sat import model
from picatpy.sat.errors import ModelError, RealError
from picatpy.sat.model.domain import BOOLEAN, Domain
from picatpy.sat.model.expression import (
    Constraint,
    Expr,
    Operand,
    Term,
    Values,
    Var,
    expression,
    integer,
    listed,
    survey,
)
from picatpy.sat.model.sums import collect, from_coefficients, negative, total

ONE = Domain.span(1, 1)


class AtMost(Constraint):
    """`expr <= bound`."""

    __slots__ = ("args", "bound", "expr")

    def __init__(self, expr: Expr, bound: int) -> None:
        self.args, self.expr, self.bound = (expr,), expr, bound

    def value(self, values: Values) -> int:
        return self.expr.value(values) <= self.bound

    def negated(self) -> Constraint:
        return AtMost(negative(self.expr), -self.bound - 1)

    def with_args(self, args: list[Expr]) -> Expr:
        return AtMost(args[0], self.bound)


class Member(Constraint):
    """`expr` lies inside a domain, or outside it. An equation is a domain of one value."""

    __slots__ = ("args", "domain", "expr", "inside")

    def __init__(self, expr: Expr, domain: Domain, inside: bool = True) -> None:
        self.args, self.expr, self.domain, self.inside = (expr,), expr, domain, inside

    def value(self, values: Values) -> int:
        value, domain = self.expr.value(values), self.domain
        return (value == domain.lo if domain.lo == domain.hi else value in domain) == self.inside

    def negated(self) -> Constraint:
        return type(self)(self.expr, self.domain, not self.inside)

    def with_args(self, args: list[Expr]) -> Expr:
        [expr] = args
        if isinstance(expr, Constraint) and self.domain == ONE:
            return expr if self.inside else expr.negated()
        return Member(expr, self.domain, self.inside)


class Flag(Member):
    """An integer that stands where a condition should, which holds it to 0 and 1."""

    __slots__ = ()

    def requirement(self) -> Constraint:
        return Member(self.expr, BOOLEAN)


class Junction(Constraint):
    __slots__ = ("args",)
    args: tuple[Constraint, ...]
    decisive: bool  # the value of one part that settles the whole

    def __init__(self, parts: Iterable[Constraint]) -> None:
        self.args = tuple(parts)

    def value(self, values: Values) -> int:
        decisive = self.decisive
        for part in self.args:
            if part.value(values) == decisive:
                return decisive
        return not decisive

    def with_args(self, args: list[Expr]) -> Expr:
        return _junction(type(self), args)


class And(Junction):
    __slots__ = ()
    decisive = False

    def negated(self) -> Constraint:
        return Or([part.negated() for part in self.args]) if self.args else NEVER


class Or(Junction):
    __slots__ = ()
    decisive = True

    def negated(self) -> Constraint:
        return And([part.negated() for part in self.args]) if self.args else ALWAYS


ALWAYS: Constraint = And(())
NEVER: Constraint = Or(())


class Iff(Constraint):
    """Two conditions agree, or if not `same`, differ."""

    __slots__ = ("args", "same")
    args: tuple[Constraint, Constraint]

    def __init__(self, left: Constraint, right: Constraint, same: bool) -> None:
        self.args, self.same = (left, right), same

    def value(self, values: Values) -> int:
        return (self.args[0].value(values) == self.args[1].value(values)) == self.same

    def negated(self) -> Constraint:
        return Iff(*self.args, not self.same)

    def with_args(self, args: list[Expr]) -> Expr:
        return Iff(condition(args[0]), condition(args[1]), self.same)


class Chain(Constraint):
    """`left & right` or `left | right`, left unexpanded so that a long chain takes linear time."""

    __slots__ = ("kind", "parts")

    def __init__(self, kind: type[Junction], *parts: Term) -> None:
        self.kind = kind
        self.parts = [part if isinstance(part, Chain) and part.kind is kind else condition(part) for part in parts]

    def normal(self) -> Constraint:
        return _junction(self.kind, self.parts)


def _junction(kind: type[Junction], terms: Iterable[Term]) -> Constraint:
    parts: list[Constraint] = []
    pending, expanded = listed(terms)[::-1], set()
    while pending:
        term = pending.pop()
        if type(term) is Chain and term.kind is kind:
            if term not in expanded:
                expanded.add(term)
                pending += reversed(term.parts)
        else:
            part = condition(term)
            parts += part.args if isinstance(part, kind) else (part,)
    return kind(parts) if len(parts) > 1 else parts[0] if parts else ALWAYS if kind is And else NEVER


def condition(term: Operand) -> Constraint:
    """A term as a constraint: an integer variable or expression is true when it is 1."""
    if not isinstance(term, Expr):
        value = integer(term, "a constraint")
        if value not in (0, 1):
            raise ModelError(f"expected a constraint, 0 or 1, not {value}")
        return ALWAYS if value else NEVER
    node = term.normal()
    if isinstance(node, Constraint):
        return node
    if type(node) is Var and node.domain.lo >= 0 and node.domain.hi <= 1:
        return Member(node, ONE)
    return Flag(node, ONE)


def completed(term: Term) -> tuple[Constraint, list[Var]]:
    """A constraint together with what its partial functions require, and its variables."""
    constraint = condition(term)
    variables, requirements = survey(constraint)
    return And([*requirements, constraint]) if requirements else constraint, variables


def conjunction(terms: Iterable[Term]) -> Constraint:
    """All of the constraints hold."""
    return _junction(And, terms)


def disjunction(terms: Iterable[Term]) -> Constraint:
    """At least one of the constraints holds."""
    return _junction(Or, terms)


def negation(term: Term) -> Constraint:
    constraint = condition(term)
    try:
        return constraint.negated()
    except RecursionError:
        from picatpy.sat.model.depth import make_shallow

        make_shallow(constraint)
        return constraint.negated()


def implies(premise: Term, conclusion: Term) -> Constraint:
    """If the first holds, so does the second."""
    return disjunction([negation(premise), conclusion])


def iff(left: Term, right: Term) -> Constraint:
    return Iff(condition(left), condition(right), True)


def xor(left: Term, right: Term) -> Constraint:
    return Iff(condition(left), condition(right), False)


def member(term: Term, values: Domain | Iterable[int]) -> Constraint:
    """The term takes one of the values."""
    return Member(expression(term), as_domain(values))


def as_domain(values: Domain | Iterable[int]) -> Domain:
    if isinstance(values, Domain):
        return values
    if isinstance(values, range) and values.step == 1:
        return Domain.span(values.start, values.stop - 1)
    return Domain.of([integer(value, "an integer") for value in listed(values)])


def _at_most(left: Operand, right: Operand, gap: int) -> Constraint:
    try:
        coefficients, constant = collect(((1, left), (-1, right)), gap)
    except RealError:
        return model.reals.compare(left, "<" if gap else "<=", right)
    if not coefficients:
        return ALWAYS if constant <= 0 else NEVER
    return AtMost(from_coefficients(coefficients, 0), -constant)


def _equation(left: Operand, right: Operand, inside: bool) -> Constraint:
    if type(left) is Var and type(right) is int:
        return Member(left, Domain((right, right + 1)), inside)
    try:
        coefficients, constant = collect(((1, left), (-1, right)), 0)
    except RealError:
        return model.reals.compare(left, "=" if inside else "!=", right)
    if not coefficients:
        return ALWAYS if (constant == 0) == inside else NEVER
    return Member(from_coefficients(coefficients, 0), Domain((-constant, 1 - constant)), inside)


def eq(left: Operand, right: Operand) -> Constraint:
    return _equation(left, right, True)


def ne(left: Operand, right: Operand) -> Constraint:
    return _equation(left, right, False)


def le(left: Operand, right: Operand) -> Constraint:
    return _at_most(left, right, 0)


def lt(left: Operand, right: Operand) -> Constraint:
    return _at_most(left, right, 1)


def ge(left: Operand, right: Operand) -> Constraint:
    return _at_most(right, left, 0)


def gt(left: Operand, right: Operand) -> Constraint:
    return _at_most(right, left, 1)


RELATIONS: dict[str, Callable[[Operand, Operand], Constraint]] = {
    "=": eq,
    "!=": ne,
    "<": lt,
    "<=": le,
    ">": gt,
    ">=": ge,
}


def count(value: Term, terms: Iterable[Term]) -> Expr:
    """How many of the terms equal the value."""
    return total([eq(term, value) for term in listed(terms)])
