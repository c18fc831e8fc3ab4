"""Flat constraints as expressions again, for the engines that compile those."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.flat.constraints import (
    AtMostOne,
    Clause,
    FlatConstraint,
    FunctionConstraint,
    GlobalConstraint,
    LinearConstraint,
)
from picatpy.solver.flat.literals import FALSE, TRUE, Literal
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Constraint, Expr, Var
from picatpy.solver.model.logic import ALWAYS, NEVER, ONE, AtMost, Iff, Member, Or, eq
from picatpy.solver.model.sums import Linear, from_coefficients


@final
class Formulas:
    """Each literal gets one expression, which an engine then knows again."""

    def __init__(self, domains: dict[Var, Domain]) -> None:
        self._domains: Final = domains
        self._known: Final[dict[Literal, Constraint]] = {TRUE: ALWAYS, FALSE: NEVER}

    def of_literal(self, literal: Literal) -> Constraint:
        formula = self._known.get(literal)
        if formula is None:
            formula = self._known[literal] = literal_formula(literal, self._domains[literal.variable])
        return formula

    def of(self, constraint: FlatConstraint) -> Constraint:
        condition, enforcer = self.condition(constraint), constraint.enforcer
        if constraint.is_exact:
            if enforcer.is_positive and enforcer.is_bound:  # a Boolean that is true names the opposite
                return Iff(self.of_literal(enforcer.negation), condition.negated(), True)
            return Iff(self.of_literal(enforcer), condition, True)
        return condition if enforcer is TRUE else Or([self.of_literal(enforcer.negation), condition])

    def condition(self, constraint: FlatConstraint) -> Constraint:
        if isinstance(constraint, Clause):
            parts = [self.of_literal(literal) for literal in constraint.literals]
            return parts[0] if len(parts) == 1 else Or(parts) if parts else NEVER
        if isinstance(constraint, LinearConstraint):
            return self._comparison(constraint)
        if isinstance(constraint, AtMostOne):
            count = Linear({self.of_literal(literal): 1 for literal in constraint.literals}, 0)
            return Member(count, ONE) if constraint.needs_one else AtMost(count, 1)
        if isinstance(constraint, FunctionConstraint):
            return eq(constraint.result, constraint.function)
        assert isinstance(constraint, GlobalConstraint)
        return constraint.whole

    def _comparison(self, constraint: LinearConstraint) -> Constraint:
        if constraint.is_inequality:
            terms, bound = constraint.as_at_most()
            return AtMost(sum_of(terms), bound)
        total, allowed = sum_of(constraint.terms), constraint.allowed
        if len(allowed.edges) > 2:
            lo, hi = total.bounds(self._domains)
            if allowed.lo <= lo and hi <= allowed.hi:
                return Member(total, Domain(allowed.edges[1:-1]), inside=False)
        return Member(total, allowed)


def sum_of(terms: dict[Var, int], constant: int = 0) -> Expr:
    coefficients: dict[Expr, int] = {variable: factor for variable, factor in terms.items()}  # noqa: C416
    return from_coefficients(coefficients, constant)


def literal_formula(literal: Literal, domain: Domain) -> Constraint:
    """A bound that leaves one value on either side is a test of that value, which every encoding has."""
    variable, value = literal.variable, literal.value
    if not literal.is_bound:
        return Member(variable, Domain.span(value, value), literal.is_positive)
    if domain.lo <= value < domain.hi:
        if domain.above(value) == domain.hi:
            return Member(variable, Domain.span(domain.hi, domain.hi), not literal.is_positive)
        if value == domain.lo:
            return Member(variable, Domain.span(value, value), literal.is_positive)
    return AtMost(variable, value) if literal.is_positive else AtMost(Linear({variable: -1}, 0), -value - 1)
