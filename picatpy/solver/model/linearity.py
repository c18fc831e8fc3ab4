"""How much of a model is linear, which says whether an LP is worth its while."""

from __future__ import annotations

from picatpy.solver.model.expression import Constraint, Expr, Var
from picatpy.solver.model.globals.tables import Table
from picatpy.solver.model.logic import AtMost, Junction, Member
from picatpy.solver.model.problem import Problem
from picatpy.solver.model.sums import Linear


def is_row(constraint: Constraint) -> bool:
    """Whether it is a bound or an equation on a sum, whose terms are variables or tests of one variable."""
    if isinstance(constraint, Member):
        if not (constraint.inside and len(constraint.domain.edges) == 2):
            return False
    elif not isinstance(constraint, AtMost):
        return False
    terms = constraint.expr.args if type(constraint.expr) is Linear else constraint.args
    return all(type(term) is Var or _is_test(term) for term in terms)


def _is_test(node: Expr) -> bool:
    return isinstance(node, Member | AtMost) and type(node.expr) is Var


def linear_share(problem: Problem) -> float:
    """Of the uses of variables, the share that is in rows.

    A clause counts half, since SAT does it better. A table uses its variables once in each of its own rows.
    """
    linear = every = 0.0
    for tagged in problem.constraints:
        constraint, uses = tagged.constraint, len(tagged.outline.variables)
        every += uses * len(constraint.rows.all) if isinstance(constraint, Table) else uses
        if is_row(constraint):
            linear += uses
        elif isinstance(constraint, Junction) and all(map(_is_test, constraint.args)):
            linear += uses / 2
    return linear / every if every else 1.0
