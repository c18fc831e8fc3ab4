"""Reals that need not be reals. Without them the problem is exact, and every engine can work on it."""

from __future__ import annotations

from math import inf

from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Domain, Expr, Var, reals
from picatpy.solver.model.logic import AtMost, Member
from picatpy.solver.model.reals import Comparison, RealVar
from picatpy.solver.model.rewriting import Rewriter
from picatpy.solver.model.sums import Linear


def integer_definitions(
    constraints: list[Constraint], variables: list[RealVar], goal: Expr | None, may_round: bool
) -> tuple[dict[Expr, Expr], list[Constraint]] | None:
    """For each real an expression of integers that can take its place, and the constraints that are still needed.
    None if some real has no such expression.

    An equation may define it. If it `may_round`, so may a new integer, where every bound on it is a whole number, and
    the goal is linear in it: its best value is then at a bound.
    """
    scopes = [reals.variables_of(constraint)[1] for constraint in constraints]
    users: dict[RealVar, list[int]] = {variable: [] for variable in variables}
    for place, scope in enumerate(scopes):
        for variable in scope:
            users[variable].append(place)
    definitions: dict[Expr, Expr] = {}
    rewriter, undefined = Rewriter(definitions.get), [len(scope) for scope in scopes]
    defining: set[int] = set()
    ready = [place for place, count in enumerate(undefined) if count == 1]
    for place in ready:
        left = [variable for variable in scopes[place] if variable not in definitions]
        solved = _solved_for(constraints[place], left[0], ("=",)) if left else None
        if solved is not None:
            definitions[left[0]] = definition = rewriter.rewritten(solved)
            defining.add(place)
            is_limited = len(users[left[0]]) > 1 or left[0].lo > -inf or left[0].hi < inf
            if is_limited and reals.without_fractions([definition]) is None:
                return None  # its numbers have been rounded, and an exact comparison would make too much of that
            for user in users[left[0]]:
                undefined[user] -= 1
                if undefined[user] == 1:
                    ready.append(user)

    def is_whole_bound(place: int, variable: RealVar) -> bool:
        if undefined[place] > 1 or not (may_round or len(constraints[place].args[0].args) == 1):
            return False
        bound = _solved_for(constraints[place], variable, ("<=",))
        return bound is not None and not rewriter.rewritten(bound).is_real

    terms = {} if goal is None else reals.collect([(1, goal)])[0]
    nested = {variable for node in terms if node.args for variable in reals.variables_of(node)[1]}
    for variable in variables:
        if variable not in definitions:
            if variable in nested:
                return None
            ends = [end for end in (variable.lo, variable.hi) if abs(end) <= m.LARGEST]
            if any(end % 1 for end in ends) or not all(is_whole_bound(place, variable) for place in users[variable]):
                return None
            definitions[variable] = Var(Domain.span(*map(int, ends)) if len(ends) == 2 else m.ENDLESS)
    return definitions, [constraint for place, constraint in enumerate(constraints) if place not in defining]


def _solved_for(constraint: Constraint, variable: RealVar, relations: tuple[str, ...]) -> Expr | None:
    """What the variable is compared with, if it stands in the sum itself and nowhere deeper."""
    if not isinstance(constraint, Comparison) or constraint.relation not in relations:
        return None
    terms = constraint.expr.terms
    if variable not in terms or any(node.args and variable in set(reals.variables_of(node)[1]) for node in terms):
        return None
    others = [(-factor / terms[variable], node) for node, factor in terms.items() if node is not variable]
    return reals.linear(others, -constraint.expr.constant / terms[variable])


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
