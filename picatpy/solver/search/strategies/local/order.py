"""Which variables a local search moves, and which follow from those."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.flat.builder import Builder
from picatpy.solver.flat.constraints import (
    Clause,
    FlatConstraint,
    FunctionConstraint,
    GlobalConstraint,
    LinearConstraint,
)
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.views import parts_of
from picatpy.solver.model import Var
from picatpy.solver.model.globals.tables import Element


@final
class Definition:
    """With no constraints, the variable is moved. With a literal, that holds just if all their conditions are met."""

    def __init__(self, variable: Var, constraints: list[FlatConstraint], literal: Literal | None = None) -> None:
        self.variable: Final = variable
        self.constraints: Final = constraints
        self.literal: Final = literal


def evaluation_order(builder: Builder, constraints: list[FlatConstraint], decisions: list[Var]) -> list[Definition]:
    """Each open variable, defined by earlier ones where it can be.

    The narrowest decisions are taken first, so that a total follows from its parts and not a part from its total.
    """
    domains = builder.domains
    users: dict[Var, list[FlatConstraint]] = {x: [] for x, domain in domains.items() if domain.lo < domain.hi}
    unknown_counts: dict[FlatConstraint, int] = {}
    for constraint in constraints:
        variables = [x for x in constraint.variables() if x in users]
        unknown_counts[constraint] = len(variables)
        for variable in variables:
            users[variable].append(constraint)
    enforced = _enforced(builder, constraints, decisions)
    waiting = {literal: len(own) for literal, own in enforced.items()}
    order: list[Definition] = []
    for start in [*sorted(decisions, key=lambda x: domains[x].size), *users]:
        pending = [Definition(start, [])]
        while pending:
            definition = pending.pop()
            if definition.variable not in users:
                continue
            order.append(definition)
            for constraint in users.pop(definition.variable):
                unknown_counts[constraint] -= 1
                if unknown_counts[constraint] != 1:
                    continue
                pending += [each for each in _definitions(builder, constraint) if each.variable in users]
                for literal in _enforcers(constraint):
                    if literal.variable in users and literal in waiting:
                        waiting[literal] -= 1
                        if not waiting[literal]:
                            pending.append(Definition(literal.variable, enforced[literal], literal))
    return order


def _definitions(builder: Builder, constraint: FlatConstraint) -> list[Definition]:
    """Those that it could give alone."""
    if constraint.is_exact:
        name = constraint.enforcer
        return [Definition(name.variable, [constraint], name)] if builder.is_switch(name.variable) else []
    if isinstance(constraint, LinearConstraint) and constraint.is_equation:
        return [Definition(variable, [constraint]) for variable, factor in constraint.terms.items() if abs(factor) == 1]
    if isinstance(constraint, FunctionConstraint):
        variable, scale, _ = parts_of(constraint.result)
    elif isinstance(constraint, GlobalConstraint) and isinstance(constraint.whole, Element):
        variable, scale, _ = parts_of(constraint.whole.result)
    else:
        return []
    return (
        [Definition(variable, [constraint])]
        if variable is not None and abs(scale) == 1 and not constraint.is_conditional
        else []
    )


def _enforcers(constraint: FlatConstraint) -> list[Literal]:
    """The literals that could be said to switch it on."""
    if constraint.is_exact:
        return []
    if isinstance(constraint, Clause):
        return [literal.negation for literal in constraint.literals]
    return [constraint.enforcer] if constraint.is_conditional else []


def _enforced(
    builder: Builder, constraints: list[FlatConstraint], decisions: list[Var]
) -> dict[Literal, list[FlatConstraint]]:
    """For the Booleans that are neither decisions nor names: what each of their literals switches on."""
    taken = {*decisions, *[constraint.enforcer.variable for constraint in constraints if constraint.is_exact]}
    enforced: dict[Literal, list[FlatConstraint]] = {}
    for constraint in constraints:
        for literal in _enforcers(constraint):
            if literal.variable not in taken and builder.is_switch(literal.variable):
                enforced.setdefault(literal, []).append(constraint)
    return enforced
