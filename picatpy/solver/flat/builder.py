"""Adds flat constraints in their simplest form: no fixed variable, no common factor and nothing that is settled."""

from __future__ import annotations

from math import gcd
from typing import final

from picatpy.solver.flat.constraints import NO_SOURCE, AtMostOne, Clause, FlatConstraint, LinearConstraint
from picatpy.solver.flat.literals import FALSE, TRUE, Literal, LiteralTable
from picatpy.solver.flat.steps import Assign, Step
from picatpy.solver.flat.views import parts_of, view_of
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Expr, Var, expression


@final
class Total:
    """A sum that is being gathered."""

    __slots__ = ("constant", "terms")

    def __init__(self, constant: int = 0) -> None:
        self.terms: dict[Var, int] = {}
        self.constant = constant


class Builder:
    """It never narrows a domain: what one variable must be becomes a constraint like any other."""

    def __init__(self, domains: dict[Var, Domain], literals: LiteralTable) -> None:
        self.domains, self.literals = domains, literals
        self.constraints: list[FlatConstraint] = []
        self.source = NO_SOURCE  # of the constraints that are added
        self.forward: list[Step] = []  # they turn a solution from before the additions into one from after

    def add(self, constraint: FlatConstraint) -> None:
        constraint.number, constraint.source = len(self.constraints), self.source
        self.constraints.append(constraint)

    def new_variable(self, domain: Domain, meaning: Expr) -> Var:
        """Any solution so far stays one if the variable is given the value of `meaning`."""
        variable = Var(domain if domain.lo < domain.hi else Domain.span(domain.lo, domain.lo + 1))  # not a constant
        self.domains[variable] = domain
        self.forward.append(Assign(variable, meaning))
        return variable

    def domain(self, variable: Var) -> Domain:
        """A variable that is new to the model joins it."""
        domain = self.domains.get(variable)
        if domain is None:
            domain = variable.domain
            if domain.lo < domain.hi:
                self.domains[variable] = domain
        return domain

    def is_switch(self, variable: Var) -> bool:
        """Whether it has two values that follow each other, as a Boolean has."""
        domain = self.domain(variable)
        return domain.lo + 1 == domain.hi

    # Literals. Each test has one name, and one that the domain settles is TRUE or FALSE.

    def at_most(self, variable: Var, value: int) -> Literal:
        domain = self.domain(variable)
        if value >= domain.hi:
            return TRUE
        if value < domain.lo:
            return FALSE
        return self.literals.at_most(variable, value if len(domain.edges) == 2 else domain.below(value + 1))

    def at_least(self, variable: Var, value: int) -> Literal:
        return self.at_most(variable, value - 1).negation

    def equal(self, variable: Var, value: int) -> Literal:
        domain = self.domain(variable)
        if value == domain.lo:
            return self.at_most(variable, value)
        if value == domain.hi:
            return self.at_least(variable, value)
        return self.literals.equal(variable, value) if value in domain else FALSE

    def is_high(self, switch: Var) -> Literal:
        return self.at_least(switch, self.domain(switch).hi)

    # Sums

    def add_term(self, total: Total, variable: Var, factor: int) -> None:
        domain = self.domain(variable)
        if domain.lo == domain.hi:
            total.constant += factor * domain.lo
            return
        known = total.terms.get(variable)
        if known is None:
            if factor:
                total.terms[variable] = factor
        elif known + factor:
            total.terms[variable] = known + factor
        else:
            del total.terms[variable]

    def add_view(self, total: Total, view: Expr, factor: int) -> None:
        variable, scale, offset = parts_of(view)
        total.constant += factor * offset
        if variable is not None:
            self.add_term(total, variable, factor * scale)

    def as_view(self, total: Total) -> Expr:
        """It has at most one term."""
        for variable, factor in total.terms.items():
            return view_of(variable, factor, total.constant)
        return expression(total.constant)

    def reach(self, terms: dict[Var, int]) -> tuple[int, int]:
        """The least and the greatest sum that the domains allow."""
        lo = hi = 0
        for variable, factor in terms.items():
            domain = self.domains[variable]
            if factor > 0:
                lo += factor * domain.lo
                hi += factor * domain.hi
            else:
                lo += factor * domain.hi
                hi += factor * domain.lo
        return lo, hi

    # Conditions on sums. Each is a literal if it can be, and otherwise a constraint that has yet to be added.

    def sum_at_most(self, total: Total, bound: int) -> Literal | LinearConstraint:
        lo, hi = self.reach(total.terms)
        return self._condition(total.terms, Domain.span(lo, min(hi, bound - total.constant)), lo, hi)

    def sum_in(self, total: Total, values: Domain, inside: bool = True) -> Literal | LinearConstraint:
        lo, hi = self.reach(total.terms)
        shifted = values.image(1, -total.constant)
        return self._condition(total.terms, shifted.clip(lo, hi) if inside else Domain.span(lo, hi) - shifted, lo, hi)

    def _condition(self, terms: dict[Var, int], allowed: Domain, lo: int, hi: int) -> Literal | LinearConstraint:
        divisor = _common_divisor(terms)
        if divisor > 1:
            terms = {variable: factor // divisor for variable, factor in terms.items()}
            allowed, lo, hi = allowed.preimage(divisor, 0), lo // divisor, hi // divisor
        if allowed.lo > allowed.hi:
            return FALSE
        has_holes = len(allowed.edges) > 2
        is_floored, is_capped = has_holes or allowed.lo > lo, has_holes or allowed.hi < hi
        if not (is_floored or is_capped):
            return TRUE
        if len(terms) == 1:
            for variable, sign in terms.items():
                return self.member(variable, allowed.image(sign, 0))
        return LinearConstraint(terms, allowed, is_floored, is_capped)

    def member(self, variable: Var, values: Domain) -> Literal | LinearConstraint:
        domain = self.domain(variable)
        inside = domain & values
        if inside.lo > inside.hi:
            return FALSE
        if inside.lo == inside.hi:
            return self.equal(variable, inside.lo)
        if inside.lo == domain.lo and inside == domain.clip(domain.lo, inside.hi):
            return self.at_most(variable, inside.hi)
        outside = domain - inside
        if outside.lo == outside.hi:
            return self.equal(variable, outside.lo).negation
        if outside.hi < inside.lo:
            return self.at_least(variable, inside.lo)
        return LinearConstraint({variable: 1}, inside, True, True)

    def opposite(self, constraint: LinearConstraint) -> Literal | LinearConstraint:
        """The negation of its condition."""
        lo, hi = self.reach(constraint.terms)
        return self._condition(constraint.terms, Domain.span(lo, hi) - constraint.allowed, lo, hi)

    # Constraints

    def enforce(self, condition: Literal | LinearConstraint, enforcer: Literal = TRUE, is_exact: bool = False) -> None:
        if isinstance(condition, Literal):
            if is_exact:
                self.name_clause(enforcer, [condition])
            else:
                self.clause([enforcer.negation, condition])
        elif enforcer is not FALSE:
            condition.enforcer, condition.is_exact = enforcer, is_exact and enforcer is not TRUE
            self.add(condition)
        elif is_exact:
            self.enforce(self.opposite(condition))

    def equate(self, left: Expr, right: Expr) -> None:
        """Two views."""
        gap = Total()
        self.add_view(gap, left, 1)
        self.add_view(gap, right, -1)
        self.enforce(self.sum_in(gap, Domain.span(0, 0)))

    def clause(self, literals: list[Literal]) -> None:
        open_ones = _open_literals(literals)
        if open_ones is not None:
            self.add(Clause(open_ones))

    def name_clause(self, name: Literal, literals: list[Literal]) -> None:
        """The name holds just if one of the literals does."""
        open_ones = _open_literals(literals)
        if open_ones is None:
            self.clause([name])
        elif name is TRUE or name is FALSE or not open_ones or any(x.variable is name.variable for x in open_ones):
            self.clause([name.negation, *open_ones])
            for literal in open_ones:
                self.clause([name, literal.negation])
        else:
            self.add(Clause(open_ones, name))

    def at_most_one(self, literals: list[Literal], needs_one: bool = False) -> None:
        distinct: dict[Literal, None] = {}
        for literal in literals:
            if literal in distinct:
                self.clause([literal.negation])
            elif literal is not FALSE:
                distinct[literal] = None
        taken = [each for each in distinct if each is TRUE or (each.is_positive and each.negation in distinct)]
        if taken:
            for literal in distinct:
                if literal is not taken[0] and literal is not taken[0].negation:
                    self.clause([literal.negation])
            return
        open_ones = list(distinct)
        if len(open_ones) > 2:
            self.add(AtMostOne(open_ones, needs_one))
        elif len(open_ones) == 2 and needs_one:
            self.name_clause(open_ones[0], [open_ones[1].negation])
        elif len(open_ones) == 2:
            self.clause([open_ones[0].negation, open_ones[1].negation])
        elif needs_one:
            self.clause(open_ones)


def _common_divisor(terms: dict[Var, int]) -> int:
    divisor = 0
    for factor in terms.values():
        if factor == 1 or factor == -1:
            return 1
        divisor = gcd(divisor, factor)
    return divisor


def _open_literals(literals: list[Literal]) -> list[Literal] | None:
    """Each once, and none that is false. None if one of them is sure to hold."""
    distinct: dict[Literal, None] = {}
    for literal in literals:
        if literal is TRUE or literal.negation in distinct:
            return None
        if literal is not FALSE:
            distinct[literal] = None
    return list(distinct)
