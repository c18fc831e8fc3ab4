"""A constraint is built again once one of its variables has been fixed or replaced, or one of its literals settled."""

from __future__ import annotations

from picatpy.solver.flat.builder import Total
from picatpy.solver.flat.constraints import (
    AtMostOne,
    Clause,
    FlatConstraint,
    FunctionConstraint,
    GlobalConstraint,
    LinearConstraint,
)
from picatpy.solver.flat.functions import add_function, simplified
from picatpy.solver.flat.literals import FALSE, TRUE, Literal
from picatpy.solver.flat.views import parts_of, view_of
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Expr, Var
from picatpy.solver.model.functions import Function
from picatpy.solver.model.globals.base import Global
from picatpy.solver.presolve.presolver import Presolver


def refresh(presolver: Presolver, constraint: FlatConstraint) -> None:
    if _is_stale(presolver, constraint):
        presolver.continue_from("a constraint that was brought up to date", constraint)
        rebuild(presolver, constraint)


def _is_stale(presolver: Presolver, constraint: FlatConstraint) -> bool:
    enforcer = constraint.enforcer
    if isinstance(constraint, (Clause, AtMostOne)):
        presolver.work += len(constraint.literals)
        if constraint.is_alias:
            return any(_moved(presolver, each) is not each for each in [enforcer, constraint.literals[0]])
        for literal in constraint.literals:
            if current_literal(presolver, literal) is not literal:
                return True
    elif isinstance(constraint, LinearConstraint):
        presolver.work += len(constraint.terms)
        for variable in constraint.terms:
            if _is_gone(presolver, variable):
                return True
    else:
        for variable in constraint.condition_variables():
            presolver.work += 1
            if _is_gone(presolver, variable):
                return True
    return enforcer is not TRUE and current_literal(presolver, enforcer) is not enforcer


def _is_gone(presolver: Presolver, variable: Var) -> bool:
    domain = presolver.domains[variable]
    return domain.lo == domain.hi or presolver.uses[variable].replacement is not None


def rebuild(presolver: Presolver, constraint: FlatConstraint) -> None:
    presolver.remove(constraint)
    if isinstance(constraint, Clause) and constraint.is_alias:
        forget_meaning(presolver, constraint)
        presolver.name_clause(_moved(presolver, constraint.enforcer), [_moved(presolver, constraint.literals[0])])
        return
    enforcer = current_literal(presolver, constraint.enforcer)
    if isinstance(constraint, Clause):
        presolver.name_clause(enforcer, [current_literal(presolver, each) for each in constraint.literals])
    elif isinstance(constraint, AtMostOne):
        presolver.at_most_one([current_literal(presolver, each) for each in constraint.literals], constraint.needs_one)
    elif isinstance(constraint, LinearConstraint):
        total = Total()
        for variable, factor in constraint.terms.items():
            presolver.add_view(total, current_view(presolver, variable), factor)
        presolver.enforce(restated(presolver, constraint, total), enforcer, constraint.is_exact)
    elif isinstance(constraint, FunctionConstraint):
        function = constraint.function.with_args([current_view(presolver, arg) for arg in constraint.function.args])
        assert isinstance(function, Function)
        simpler, result = simplified(presolver, function), current_view(presolver, constraint.result)
        if isinstance(simpler, Function):
            add_function(presolver, simpler, result, constraint.slack)
        else:
            presolver.equate(simpler, result)
    elif enforcer is not FALSE:
        assert isinstance(constraint, GlobalConstraint)
        whole = constraint.whole.with_args([current_view(presolver, arg) for arg in constraint.whole.args])
        assert isinstance(whole, Global)
        presolver.add(GlobalConstraint(whole, enforcer, constraint.is_redundant))


def restated(presolver: Presolver, constraint: LinearConstraint, total: Total) -> Literal | LinearConstraint:
    """Its condition on an equal sum. A side that said nothing stays open."""
    allowed = constraint.allowed
    if not (constraint.is_floored and constraint.is_capped):
        lo, hi = presolver.reach(total.terms)
        allowed = Domain.span(
            allowed.lo if constraint.is_floored else lo + total.constant,
            allowed.hi if constraint.is_capped else hi + total.constant,
        )
    return presolver.sum_in(total, allowed)


def forget_meaning(presolver: Presolver, alias: Clause) -> None:
    """The alias is going, and with it the proof that a Boolean means a test."""
    for name, meaning in (alias.enforcer, alias.literals[0]), (alias.literals[0], alias.enforcer):
        if presolver.meanings.get(name) is meaning:
            del presolver.meanings[name], presolver.meanings[name.negation]


def current_view(presolver: Presolver, view: Expr) -> Expr:
    variable, scale, offset = parts_of(view)
    if variable is None or not _is_gone(presolver, variable):
        return view
    root, own_scale, own_offset = _root(presolver, variable)
    domain = presolver.domains[root]
    if domain.lo == domain.hi:
        return view_of(root, 0, scale * (own_scale * domain.lo + own_offset) + offset)
    return view_of(root, scale * own_scale, scale * own_offset + offset)


def _root(presolver: Presolver, variable: Var) -> tuple[Var, int, int]:
    """The variable in terms of one that has not been replaced. The way there is shortened for the next time."""
    first, root, scale, offset, length = presolver.uses[variable], variable, 1, 0, 0
    replacement = first.replacement
    while replacement is not None:
        other, own_scale, own_offset = parts_of(replacement)
        assert other is not None
        root, scale, offset, length = other, scale * own_scale, offset + scale * own_offset, length + 1
        replacement = presolver.uses[root].replacement
    if length > 1:
        presolver.work += length
        first.replacement = view_of(root, scale, offset)
    return root, scale, offset


def current_literal(presolver: Presolver, literal: Literal) -> Literal:
    literal = _moved(presolver, literal)
    meaning = presolver.meanings.get(literal)
    return literal if meaning is None else _moved(presolver, meaning)


def _moved(presolver: Presolver, literal: Literal) -> Literal:
    """The same test on today's variables and domains."""
    if literal is TRUE:
        return literal
    variable, value = literal.variable, literal.value
    if presolver.uses[variable].replacement is None:
        domain = presolver.domains[variable]
        if len(domain.edges) == 2 and domain.lo + (0 if literal.is_bound else 1) <= value < domain.hi:
            return literal
        test = presolver.at_most(variable, value) if literal.is_bound else presolver.equal(variable, value)
    else:
        root, scale, offset = _root(presolver, variable)
        if not literal.is_bound:
            test = FALSE if (value - offset) % scale else presolver.equal(root, (value - offset) // scale)
        elif scale > 0:
            test = presolver.at_most(root, (value - offset) // scale)
        else:
            test = presolver.at_least(root, -((value - offset) // -scale))
    return test if literal.is_positive else test.negation
