"""Comparisons and the Boolean connectives. A negation is pushed down to the comparisons at once."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any, Final, cast, final

from picatpy.solver import model
from picatpy.solver.errors import ModelError, RealError
from picatpy.solver.model.domain import BOOLEAN, Domain
from picatpy.solver.model.expression import (
    Constraint,
    Expr,
    Values,
    Var,
    expression,
    integer,
    listed,
    survey,
)
from picatpy.solver.model.sums import collect, from_coefficients, negative, total

ONE: Final = Domain.span(1, 1)


@final
class AtMost(Constraint):
    """`expr <= bound`."""

    __slots__ = ("bound", "expr")

    def __init__(self, expr: Expr, bound: int) -> None:
        super().__init__((expr,))
        self.expr, self.bound = expr, bound

    def replace_args(self, args: tuple[Expr, ...]) -> None:
        super().replace_args(args)
        self.expr = args[0]

    def value(self, values: Values) -> int:
        return self.expr.value(values) <= self.bound

    def negated(self) -> Constraint:
        return AtMost(negative(self.expr), -self.bound - 1)

    def with_args(self, args: list[Expr]) -> Expr:
        return AtMost(args[0], self.bound)


class Member(Constraint):
    """`expr` lies inside a domain, or outside it. An equation is a domain of one value."""

    __slots__ = ("domain", "expr", "inside")

    def __init__(self, expr: Expr, domain: Domain, inside: bool = True) -> None:
        super().__init__((expr,))
        self.expr, self.domain, self.inside = expr, domain, inside

    def replace_args(self, args: tuple[Expr, ...]) -> None:
        super().replace_args(args)
        self.expr = args[0]

    def value(self, values: Values) -> int:
        value, domain = self.expr.value(values), self.domain
        return (value == domain.lo if domain.lo == domain.hi else value in domain) == self.inside

    def negated(self) -> Constraint:
        return Member(self.expr, self.domain, not self.inside)

    def with_args(self, args: list[Expr]) -> Expr:
        [expr] = args
        if isinstance(expr, Constraint) and self.domain == ONE:
            return expr if self.inside else expr.negated()
        return Member(expr, self.domain, self.inside)


@final
class Flag(Member):
    """An integer that stands where a condition should, which holds it to 0 and 1."""

    __slots__ = ()

    def negated(self) -> Constraint:
        return Flag(self.expr, self.domain, not self.inside)

    def requirement(self) -> Constraint:
        return Member(self.expr, BOOLEAN)


class Junction(Constraint):
    __slots__ = ()
    args: tuple[Constraint, ...]

    def __init__(self, parts: Iterable[Constraint]) -> None:
        super().__init__(tuple(parts))

    @property
    def decisive(self) -> bool:
        """The value of one part that settles the whole."""
        return type(self) is Or

    def value(self, values: Values) -> int:
        decisive = self.decisive
        for part in self.args:
            if (part.value(values) != 0) == decisive:
                return decisive
        return not decisive

    def with_args(self, args: list[Expr]) -> Expr:
        return _junction(type(self), args)


@final
class And(Junction):
    __slots__ = ()

    def negated(self) -> Constraint:
        return Or([part.negated() for part in self.args]) if self.args else NEVER


@final
class Or(Junction):
    __slots__ = ()

    def negated(self) -> Constraint:
        return And([part.negated() for part in self.args]) if self.args else ALWAYS


ALWAYS: Final[Constraint] = And(())
NEVER: Final[Constraint] = Or(())


@final
class Iff(Constraint):
    """Two conditions agree, or if not `same`, differ."""

    __slots__ = ("same",)
    args: tuple[Constraint, ...]

    def __init__(self, left: Constraint, right: Constraint, same: bool) -> None:
        super().__init__((left, right))
        self.same = same

    def value(self, values: Values) -> int:
        return (self.args[0].value(values) == self.args[1].value(values)) == self.same

    def negated(self) -> Constraint:
        return Iff(self.args[0], self.args[1], not self.same)

    def with_args(self, args: list[Expr]) -> Expr:
        return Iff(condition(args[0]), condition(args[1]), self.same)


@final
class Chain(Constraint):
    """`left & right` or `left | right`, left unexpanded so that a long chain takes linear time."""

    __slots__ = ("kind", "parts")

    def __init__(self, kind: type[Junction], *parts: object) -> None:
        super().__init__()
        self.kind = kind
        self.parts = [part if isinstance(part, Chain) and part.kind is kind else condition(part) for part in parts]

    def normal(self) -> Constraint:
        return _junction(self.kind, self.parts)

    def __reduce__(self) -> tuple[Any, ...]:
        return condition, (self.normal(),)  # pickle would recurse along the chain


def both(left: object, right: object) -> Constraint:
    return Chain(And, left, right)


def either(left: object, right: object) -> Constraint:
    return Chain(Or, left, right)


def _junction(kind: type[Junction], terms: Iterable[object]) -> Constraint:
    parts: list[Constraint] = []
    pending, expanded = listed(terms)[::-1], set[Chain]()
    while pending:
        term = pending.pop()
        if type(term) is Chain and term.kind is kind:
            if term not in expanded:
                expanded.add(term)
                pending += reversed(term.parts)
        else:
            part = condition(term)
            if isinstance(part, Junction) and type(part) is kind:
                parts.extend(part.args)
            else:
                parts.append(part)
    if len(parts) == 1:
        return parts[0]
    if kind is And:
        return And(parts) if parts else ALWAYS
    return Or(parts) if parts else NEVER


def condition(term: object) -> Constraint:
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
        if node.is_true is None:
            node.is_true = Member(node, ONE)
        return node.is_true
    return Flag(node, ONE)


def completed(term: object) -> tuple[Constraint, list[Var]]:
    """A constraint together with what its partial functions require, and its variables."""
    constraint = condition(term)
    model.depth.make_shallow(constraint)
    if constraint.is_partial:
        constraint = model.guards.protected(constraint)
    variables, requirements = survey(constraint)
    if requirements and type(constraint) is And:  # it may have been completed before
        stated = set(constraint.args)
        requirements = [each for each in requirements if each not in stated]
    return And([*requirements, constraint]) if requirements else constraint, variables


def conjunction(terms: Iterable[object]) -> Constraint:
    """All of the constraints hold."""
    return _junction(And, terms)


def disjunction(terms: Iterable[object]) -> Constraint:
    """At least one of the constraints holds."""
    return _junction(Or, terms)


def negation(term: object) -> Constraint:
    return condition(term).negated()


def implies(premise: object, conclusion: object) -> Constraint:
    """If the first holds, so does the second."""
    return disjunction([negation(premise), conclusion])


def iff(left: object, right: object) -> Constraint:
    return Iff(condition(left), condition(right), True)


def xor(left: object, right: object) -> Constraint:
    return Iff(condition(left), condition(right), False)


def member(term: object, values: object) -> Constraint:
    """The term takes one of the values."""
    return Member(expression(term), as_domain(values))


def as_domain(values: object) -> Domain:
    if isinstance(values, Domain):
        return values
    if isinstance(values, range) and values.step == 1:
        return Domain.span(values.start, values.stop - 1)
    return Domain.of([integer(value, "an integer") for value in listed(cast(Any, values))])


def _at_most(left: object, right: object, gap: int, is_turned: bool) -> Constraint:
    try:
        coefficients, constant = collect(((1, left), (-1, right)), gap)
    except RealError:
        return model.reals.compare(left, "<" if gap else "<=", right, is_turned)
    if not coefficients:
        return ALWAYS if constant <= 0 else NEVER
    return AtMost(from_coefficients(coefficients, 0), -constant)


@lru_cache(4096)
def _only(value: int) -> Domain:
    return Domain((value, value + 1))


def _equation(left: object, right: object, inside: bool) -> Constraint:
    if type(left) is Var and type(right) is int:
        return Member(left, _only(right), inside)
    try:
        coefficients, constant = collect(((1, left), (-1, right)), 0)
    except RealError:
        return model.reals.compare(left, "=" if inside else "!=", right)
    if not coefficients:
        return ALWAYS if (constant == 0) == inside else NEVER
    return Member(from_coefficients(coefficients, 0), _only(-constant), inside)


def eq(left: object, right: object) -> Constraint:
    return _equation(left, right, True)


def ne(left: object, right: object) -> Constraint:
    return _equation(left, right, False)


def le(left: object, right: object) -> Constraint:
    return _at_most(left, right, 0, False)


def lt(left: object, right: object) -> Constraint:
    return _at_most(left, right, 1, False)


def ge(left: object, right: object) -> Constraint:
    return _at_most(right, left, 0, True)


def gt(left: object, right: object) -> Constraint:
    return _at_most(right, left, 1, True)


RELATIONS: dict[str, Callable[[object, object], Constraint]] = {
    "=": eq,
    "!=": ne,
    "<": lt,
    "<=": le,
    ">": gt,
    ">=": ge,
}


def count(value: object, terms: Iterable[object]) -> Expr:
    """How many of the terms equal the value."""
    return total([eq(term, value) for term in listed(terms)])
