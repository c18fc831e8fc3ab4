"""Dual reductions: a variable may as well move the way in which no constraint and no cost stops it."""

from __future__ import annotations

from typing import Final

from picatpy.solver.flat.constraints import Clause, FlatConstraint, LinearConstraint
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.steps import Assign
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import expression
from picatpy.solver.presolve.elimination import decision, is_auxiliary_switch
from picatpy.solver.presolve.presolver import Presolver, Uses

_LARGEST_CHOSEN: Final = 2**24  # a farther end is likely to stand for no bound at all, and would make an odd answer


def fix_at_harmless_end(presolver: Presolver, uses: Uses) -> None:
    may_fall, may_rise = not uses.fall_locks and uses.cost >= 0, not uses.rise_locks and uses.cost <= 0
    if not (may_fall or may_rise) or not (uses.count or uses.cost):
        return
    if uses.is_asked and not presolver.may_drop_answers:
        return
    variable, domain = uses.variable, presolver.domains[uses.variable]
    value = domain.lo if may_fall else domain.hi
    if abs(value) <= _LARGEST_CHOSEN or uses.cost:
        presolver.apply("dual fixing")
        presolver.drop_solutions(Assign(variable, expression(value)), uses.is_asked)
        presolver.add(LinearConstraint({variable: 1}, Domain.span(value, value), True, True))  # it locks both ways


def keep_one_direction(presolver: Presolver, uses: Uses) -> None:
    """A Boolean whose uses only gain from its being true need not be made true by the condition that it names."""
    may_fall, may_rise = uses.fall_locks == 1 and uses.cost >= 0, uses.rise_locks == 1 and uses.cost <= 0
    if not ((may_fall or may_rise) and is_auxiliary_switch(presolver, uses)):
        return
    presolver.work += uses.count
    for constraint in uses.live():
        name = constraint.enforcer
        if constraint.is_exact and name.variable is uses.variable and not constraint.is_alias:
            presolver.apply("one direction", constraint)
            presolver.remove(constraint)
            presolver.recover(decision(presolver, name, constraint))
            _enforce_half(presolver, constraint, name if name.is_positive == may_fall else name.negation)
            return


def _enforce_half(presolver: Presolver, constraint: FlatConstraint, enforcer: Literal) -> None:
    if isinstance(constraint, LinearConstraint):
        if enforcer is constraint.enforcer:
            same = LinearConstraint(constraint.terms, constraint.allowed, constraint.is_floored, constraint.is_capped)
            presolver.enforce(same, enforcer)
        else:
            presolver.enforce(presolver.opposite(constraint), enforcer)
        return
    assert isinstance(constraint, Clause)
    if enforcer is constraint.enforcer:
        presolver.clause([enforcer.negation, *constraint.literals])
    else:
        for literal in constraint.literals:
            presolver.clause([enforcer.negation, literal.negation])


def tie_to_only_need(presolver: Presolver, uses: Uses) -> None:
    """A Boolean that only one clause of two literals needs is true just when the other literal is false."""
    if uses.cost or 1 not in (uses.rise_locks, uses.fall_locks) or not is_auxiliary_switch(presolver, uses):
        return
    presolver.work += uses.count
    for clause in uses.live():
        if isinstance(clause, Clause) and len(clause.literals) == 2 and not clause.is_exact:
            own, other = clause.literals if clause.literals[0].variable is uses.variable else clause.literals[::-1]
            if (uses.rise_locks if own.is_positive else uses.fall_locks) == 1 and other.variable is not uses.variable:
                presolver.apply("dual equivalence", clause)
                presolver.remove(clause)
                presolver.drop_solutions(decision(presolver, own.negation, Clause([other])), changes_answers=False)
                presolver.name_clause(own, [other.negation])
                return
