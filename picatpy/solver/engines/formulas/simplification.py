"""Drop the parts of constraints that the domains settle, and split conjunctions."""

from __future__ import annotations

from typing import final

from picatpy.solver.model import ALWAYS, NEVER, And, Constraint, Domain, Expr, Or, Values, Var
from picatpy.solver.model.expression import Domains
from picatpy.solver.model.logic import AtMost, Iff, Junction, Member
from picatpy.solver.model.outline import outline_of
from picatpy.solver.model.sums import Linear

_TRIED = 128  # a constraint on one open variable with so few values is tried on each


@final
class Simplifier:
    def __init__(self, domains: Domains) -> None:
        self._domains = domains
        self._known: dict[Constraint, Constraint] = {}

    def parts(self, whole: Constraint) -> list[tuple[Constraint, list[Var]]]:
        """What is left of a constraint, each part with its open variables."""
        left: list[tuple[Constraint, list[Var]]] = []
        pending = [self._simplified(whole)]
        while pending:
            constraint = pending.pop()
            if type(constraint) is And:
                pending += reversed(constraint.args)
                continue
            variables = outline_of(constraint).variables
            opened = [x for x in variables if (domain := self._domain(x)).lo < domain.hi]
            if len(opened) > 1 or not self._always_holds(constraint, variables, opened):
                left.append((constraint, opened))
        return left

    def _domain(self, variable: Var) -> Domain:
        return self._domains.get(variable, variable.domain)

    def _always_holds(self, constraint: Constraint, variables: list[Var], opened: list[Var]) -> bool:
        values = Values({x: self._domain(x).lo for x in variables})
        if not opened:
            return bool(constraint.value(values))
        [variable] = opened
        if self._domain(variable).size > _TRIED:
            return False
        for value in self._domain(variable):
            values[variable] = value
            if not constraint.value(values):
                return False
        return True

    def _simplified(self, constraint: Constraint) -> Constraint:
        if type(constraint) is AtMost:
            lo, hi = constraint.expr.bounds(self._domains)
            if hi <= constraint.bound:
                return ALWAYS
            return NEVER if lo > constraint.bound else constraint
        if isinstance(constraint, Member):
            return self._membership(constraint)
        known = self._known.get(constraint)
        if known is None:
            known = self._known[constraint] = self._compound(constraint)
        return known

    def _membership(self, member: Member) -> Constraint:
        possible = self._possible(member.expr)
        if member.domain.lo == member.domain.hi and possible.lo < possible.hi and member.domain.lo in possible:
            return member
        common = possible & member.domain
        if common and common is not possible:
            return member
        return ALWAYS if bool(common) == member.inside else NEVER

    def _possible(self, node: Expr) -> Domain:
        if type(node) is Var:
            return self._domain(node)
        lo, hi = node.bounds(self._domains)
        if type(node) is Linear and len(node.terms) <= 3:
            opened = [(x, a, box) for x, a in node.terms if (box := x.bounds(self._domains))[0] < box[1]]
            if len(opened) == 1:
                [(part, scale, (least, most))] = opened
                return self._possible(part).image(scale, lo - scale * (least if scale > 0 else most))
        return Domain((lo, hi + 1))

    def _compound(self, constraint: Constraint) -> Constraint:
        if isinstance(constraint, Junction):
            decisive, neutral = (ALWAYS, NEVER) if constraint.decisive else (NEVER, ALWAYS)
            parts = [rest for part in constraint.args if (rest := self._simplified(part)) is not neutral]
            if any(part is decisive for part in parts):
                return decisive
            if len(parts) < 2:
                return parts[0] if parts else neutral
            if len(parts) == len(constraint.args) and all(part is constraint.args[i] for i, part in enumerate(parts)):
                return constraint
            return Or(parts) if constraint.decisive else And(parts)
        if isinstance(constraint, Iff):
            left, right = self._simplified(constraint.args[0]), self._simplified(constraint.args[1])
            for known, other in (left, right), (right, left):
                if known is ALWAYS or known is NEVER:
                    return other if (known is ALWAYS) == constraint.same else other.negated()
            if left is not constraint.args[0] or right is not constraint.args[1]:
                return Iff(left, right, constraint.same)
        return constraint
