"""Finds variables whose values are only names, as colours are: the model asks whether they are equal, and no more."""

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
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.views import parts_of
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Expr, Var
from picatpy.solver.model.functions import Max
from picatpy.solver.model.globals.different import AllDifferent
from picatpy.solver.presolve.presolver import Presolver

_LEAST_VALUES: Final = 3  # a test of a variable with two is a bound too


@final
class Member:
    """How the model uses one variable."""

    def __init__(self, variable: Var, domain: Domain) -> None:
        self.variable: Final = variable
        self.domain: Final = domain
        self.comparisons: Final[list[list[Var]]] = []  # the variables of each; none minds if all are renamed alike
        self.tests: Final[dict[Literal, int]] = {}  # the literals that say that it has one value, with that
        self.ceilings: Final[set[object]] = set()  # limits on it from above
        self.maxima: Final[list[FunctionConstraint]] = []  # those of the ceilings that must fall if it does


def largest_palette(presolver: Presolver, constraints: list[FlatConstraint]) -> list[Member]:
    """Variables with one domain and the same ceilings, which are compared only with each other."""
    members = {
        x: Member(x, presolver.domains[x])
        for x, uses in presolver.uses.items()
        if uses.count and not uses.cost and presolver.domains[x].size >= _LEAST_VALUES
    }
    comparisons: list[list[Var]] = []
    for constraint in constraints:
        if not members:
            return []
        compared = _note_uses(presolver, constraint, members)
        if compared:
            comparisons.append(compared)
            for variable in compared:
                if variable in members:
                    members[variable].comparisons.append(compared)
    kinds = {x: (member.domain, frozenset(member.ceilings)) for x, member in members.items()}
    _drop([each for each in comparisons if len({kinds.get(x) for x in each}) > 1], members)
    palettes: dict[object, list[Member]] = {}
    for variable, member in members.items():
        palettes.setdefault(kinds[variable], []).append(member)
    return max(palettes.values(), key=len) if palettes else []


def _drop(comparisons: list[list[Var]], members: dict[Var, Member]) -> None:
    """Their variables cannot be renamed, and so neither can those that they are compared with."""
    seen: set[int] = set()
    while comparisons:
        compared = comparisons.pop()
        if id(compared) not in seen:
            seen.add(id(compared))
            for variable in compared:
                if variable in members:
                    comparisons.extend(members.pop(variable).comparisons)


def _note_uses(presolver: Presolver, constraint: FlatConstraint, members: dict[Var, Member]) -> list[Var]:
    """It gives the constraint's variables if it only compares them. Those that it uses as numbers are dropped."""
    _note_test(constraint.enforcer, members)
    if isinstance(constraint, (Clause, AtMostOne)):
        for literal in constraint.literals:
            _note_test(literal, members)
        return []
    variables = constraint.condition_variables()
    if _only_compares(presolver, constraint):
        return variables
    limited, ceiling = _ceiling(presolver, constraint)
    for variable in variables:
        if variable not in limited:
            members.pop(variable, None)
        elif variable in members:
            members[variable].ceilings.add(ceiling)
            if isinstance(constraint, FunctionConstraint):
                members[variable].maxima.append(constraint)
    return []


def _note_test(literal: Literal, members: dict[Var, Member]) -> None:
    member = members.get(literal.variable)
    if member is None:
        return
    for side in [literal, literal.negation]:
        values = side.values_in(member.domain)
        if values.lo == values.hi:
            member.tests[side] = values.lo
            return
    del members[literal.variable]


def _only_compares(presolver: Presolver, constraint: FlatConstraint) -> bool:
    if isinstance(constraint, GlobalConstraint):
        whole = constraint.whole
        return isinstance(whole, AllDifferent) and whole.free is None and _are_plain(whole.args)
    if not isinstance(constraint, LinearConstraint) or len(constraint.terms) != 2:
        return False
    if sorted(constraint.terms.values()) != [-1, 1]:
        return False
    lo, hi = presolver.reach(constraint.terms)
    allowed = constraint.allowed.clip(lo, hi)
    return allowed.lo == allowed.hi == 0 or allowed == Domain.span(lo, hi).without(0)


def _are_plain(views: tuple[Expr, ...]) -> bool:
    return all(parts_of(view)[0] is view for view in views)


def _ceiling(presolver: Presolver, constraint: FlatConstraint) -> tuple[set[Var], object]:
    """The variables that it only limits from above, and what stands for that limit."""
    if isinstance(constraint, LinearConstraint) and len(constraint.terms) == 2 and not constraint.is_conditional:
        if constraint.is_inequality:
            terms, bound = constraint.as_at_most()
            low, high = sorted(terms, key=terms.__getitem__, reverse=True)
            if terms[low] == 1 and terms[high] == -1:
                return {low}, (high, bound)
    elif isinstance(constraint, FunctionConstraint) and isinstance(constraint.function, Max):
        variables = constraint.condition_variables()
        if _are_plain((constraint.result, *constraint.function.args)) and _may_fall(presolver, variables):
            return set(variables[1:]) - {variables[0]}, constraint
    return set(), None


def _may_fall(presolver: Presolver, variables: list[Var]) -> bool:
    """Whether nothing else minds if the first is lowered to any maximum of the others."""
    uses, domain = presolver.uses[variables[0]], presolver.domains[variables[0]]
    is_wide = len(domain.edges) == 2 and any(presolver.domains[x].lo >= domain.lo for x in variables[1:])
    return uses.fall_locks == 1 and uses.cost >= 0 and is_wide
