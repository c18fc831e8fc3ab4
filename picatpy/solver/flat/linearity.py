"""Which constraints are linear rows, and how much of a model they are. That says whether an LP is worth its while."""

from __future__ import annotations

from math import isqrt

from picatpy.solver.flat.constraints import AtMostOne, Clause, FlatConstraint, GlobalConstraint, LinearConstraint
from picatpy.solver.flat.literals import Literal
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Var
from picatpy.solver.model.globals.tables import Table
from picatpy.solver.monitor import within_limits


def as_row(constraint: FlatConstraint, domains: dict[Var, Domain]) -> LinearConstraint | None:
    """The same constraint as a range for a sum, if it is one."""
    if constraint.is_conditional:
        return None
    if isinstance(constraint, LinearConstraint):
        return constraint if len(constraint.allowed.edges) == 2 else None
    if isinstance(constraint, Clause):
        count = _count(constraint.literals, 1, len(constraint.literals), domains)
        return _switched_bound(constraint.literals, domains) if count is None else count
    if isinstance(constraint, AtMostOne):
        return _count(constraint.literals, int(constraint.needs_one), 1, domains)
    return None


def _count(literals: list[Literal], least: int, most: int, domains: dict[Var, Domain]) -> LinearConstraint | None:
    terms: dict[Var, int] = {}
    constant = 0
    for literal in literals:
        domain = domains[literal.variable]
        if domain.hi != domain.lo + 1 or literal.variable in terms:
            return None
        terms[literal.variable] = -1 if literal.is_positive else 1
        constant += domain.hi if literal.is_positive else -domain.lo
    return LinearConstraint(terms, Domain.span(least - constant, most - constant), least > 0, most < len(literals))


def _switched_bound(literals: list[Literal], domains: dict[Var, Domain]) -> LinearConstraint | None:
    """A clause of a Boolean and a bound, as a big-M row."""
    if len(literals) != 2:
        return None
    switch, bound = literals if domains[literals[0].variable].size == 2 else literals[::-1]
    own, domain = domains[switch.variable], domains[bound.variable]
    if own.hi != own.lo + 1 or not bound.is_bound or bound.variable is switch.variable:
        return None
    sign, limit, most = (1, bound.value, domain.hi) if bound.is_positive else (-1, -bound.value - 1, -domain.lo)
    factor, off = (most - limit, own.hi) if switch.is_positive else (limit - most, own.lo)
    lowest = sign * (domain.lo if sign > 0 else domain.hi) + min(factor * own.lo, factor * own.hi)
    terms = {bound.variable: sign, switch.variable: factor}
    return LinearConstraint(terms, Domain.span(lowest, limit + factor * off), False, True)


def linear_share(constraints: list[FlatConstraint], posted: dict[Var, Domain], costs: dict[Var, int]) -> float:
    """Of the uses of posted variables by posted constraints, the share that is in rows. It is taken before presolve.

    A clause counts half, since SAT does it better, unless each of its variables has a cost. A table uses its variables
    once in each of its own rows, and the rows of any other global grow faster than its arguments too.
    """
    linear = every = 0.0
    used: set[Var] = set()
    weight, repeats = 1.0, 1
    for place, constraint in enumerate(within_limits(constraints)):
        used.update([variable for variable in constraint.variables() if variable in posted])
        weight = min(weight, _linearity(constraint, costs))
        if isinstance(constraint, GlobalConstraint):
            whole = constraint.whole
            repeats = max(repeats, len(whole.rows.all) if isinstance(whole, Table) else isqrt(len(whole.args)))
        if place + 1 == len(constraints) or constraints[place + 1].source != constraint.source:
            linear, every = linear + weight * len(used), every + repeats * len(used)
            used, weight, repeats = set(), 1.0, 1
    return linear / every if every else 1.0


def _linearity(constraint: FlatConstraint, costs: dict[Var, int]) -> float:
    if isinstance(constraint, LinearConstraint):
        return 0.0 if constraint.is_conditional or len(constraint.allowed.edges) > 2 else 1.0
    if isinstance(constraint, Clause):
        if not constraint.is_exact:
            return 1.0 if all(literal.variable in costs for literal in constraint.literals) else 0.5
        return 1.0 if constraint.is_alias else 0.0  # an alias makes a test a term of a row
    return 0.0
