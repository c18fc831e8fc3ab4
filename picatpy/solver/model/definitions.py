"""Reading a constraint as the definition of a variable."""

from __future__ import annotations

from picatpy.solver.model.domain import BOOLEAN
from picatpy.solver.model.expression import Constraint, Domains, Expr, Var
from picatpy.solver.model.logic import ONE, Iff, Member
from picatpy.solver.model.sums import Linear, linear


def definable(constraint: Constraint, domains: Domains) -> list[Var]:
    """The variables that it can be solved for: in an equation those with the factor 1 or -1, and `b` in `b <=> c`."""
    if type(constraint) is Member:
        if constraint.inside and constraint.domain.lo == constraint.domain.hi and type(constraint.expr) is Linear:
            return [x for x, factor in constraint.expr.terms if type(x) is Var and abs(factor) == 1]
    elif type(constraint) is Iff and constraint.same:
        return [x for x in map(_tested, constraint.args) if x is not None and domains.get(x, x.domain) == BOOLEAN]
    return []


def solved_for(constraint: Constraint, variable: Var) -> Expr:
    """What one of its `definable` variables equals. The variable may occur in that too."""
    if isinstance(constraint, Iff):
        left, right = constraint.args
        return right if _tested(left) is variable else left
    assert isinstance(constraint, Member) and isinstance(constraint.expr, Linear)
    total = constraint.expr
    [sign] = [factor for x, factor in total.terms if x is variable]
    others = [(-sign * factor, x) for x, factor in total.terms if x is not variable]
    return linear(others, sign * (constraint.domain.lo - total.constant))


def _tested(condition: Constraint) -> Var | None:
    """The x of `x == 1`."""
    if isinstance(condition, Member) and type(condition.expr) is Var and condition.inside and condition.domain == ONE:
        return condition.expr
    return None
