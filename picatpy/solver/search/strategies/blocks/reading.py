"""Finds the soft constraints of a flat model, and the blocks that it falls into without them."""

from __future__ import annotations

from collections import Counter
from math import inf
from typing import NamedTuple

from picatpy.solver.errors import TooWideError
from picatpy.solver.flat.constraints import AtMostOne, Clause, FlatConstraint, GlobalConstraint, LinearConstraint
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.model import Var
from picatpy.solver.model.globals.automata import Regular
from picatpy.solver.monitor import within_limits

_LEAST_BLOCKS = 3  # with fewer, there is little to trade
MOST_VALUES = 64  # of a variable in a block, since each is an arc
_LARGEST = 1 << 30  # a cost or a factor, so that their sums are exact as reals


class Soft(NamedTuple):
    """The terms should add up to a number from `lo` to `hi`. Each unit that they are under or over costs so much."""

    terms: dict[Var, int]
    lo: int
    hi: int
    under: float
    over: float


class Part(NamedTuple):
    variables: list[Var]
    constraints: list[FlatConstraint]


class Reading(NamedTuple):
    parts: list[Part]
    softs: list[Soft]
    costs: dict[Var, int]  # of the parts' variables
    constant: int


def is_readable(constraint: FlatConstraint) -> bool:
    if isinstance(constraint, GlobalConstraint):
        return constraint.is_redundant or (isinstance(constraint.whole, Regular) and not constraint.is_conditional)
    return isinstance(constraint, Clause | AtMostOne | LinearConstraint)


def read(problem: FlatModel) -> Reading:
    """A constraint is soft if it has a *slack*: a variable that is in no other, and whose steps are its own."""
    costs, constant, domains = dict(problem.costs), problem.cost_constant, problem.domains
    constraints = [
        each for each in problem.constraints if not (isinstance(each, GlobalConstraint) and each.is_redundant)
    ]
    uses = Counter(x for each in within_limits(constraints) for x in each.variables())
    hard, softs = list[FlatConstraint](), list[Soft]()
    for each in within_limits(constraints):
        is_range = isinstance(each, LinearConstraint) and not each.is_conditional and len(each.allowed.edges) == 2
        terms = each.terms if is_range and isinstance(each, LinearConstraint) else {}
        slacks = {x: a for x, a in terms.items() if uses[x] == 1 and abs(a) == 1 and len(domains[x].edges) == 2}
        if isinstance(each, LinearConstraint) and any(costs.get(x) for x in slacks):
            softs.append(_soft(each, slacks, costs, problem))
            constant += sum(
                [min(cost * domains[x].lo, cost * domains[x].hi) for x in slacks if (cost := costs.pop(x, 0))]
            )
        else:
            hard.append(each)
    if not softs:
        raise TooWideError("the model has no soft constraints")
    parts = _parts([*costs, *[x for soft in softs for x in soft.terms]], hard)
    numbers = [*costs.values(), *[a for soft in softs for a in soft.terms.values()]]
    is_narrow = all(domains[x].size <= MOST_VALUES for part in parts for x in part.variables)
    is_small = all(abs(a) * max(-domains[x].lo, domains[x].hi) < _LARGEST for x, a in costs.items())
    if not (is_narrow and is_small and max(map(abs, numbers), default=0) < _LARGEST):
        raise TooWideError("the model has no blocks of small numbers")
    if sum([bool(part.constraints) for part in parts]) < _LEAST_BLOCKS:
        raise TooWideError("the model has too few blocks")
    return Reading(parts, softs, costs, constant)


def _soft(row: LinearConstraint, slacks: dict[Var, int], costs: dict[Var, int], problem: FlatModel) -> Soft:
    """Each slack rests at its cheaper end, and the cheapest that can move in a direction makes up for that side."""
    under, over, resting = inf if row.is_floored else 0, inf if row.is_capped else 0, 0
    for variable, factor in slacks.items():
        cost, domain = costs.get(variable, 0), problem.domains[variable]
        resting += factor * (domain.lo if cost >= 0 else domain.hi)
        if (cost >= 0) == (factor > 0):
            under = min(under, abs(cost))
        else:
            over = min(over, abs(cost))
    terms = {x: a for x, a in row.terms.items() if x not in slacks}
    return Soft(terms, row.allowed.lo - resting, row.allowed.hi - resting, under, over)


def _parts(variables: list[Var], constraints: list[FlatConstraint]) -> list[Part]:
    """The connected components, with their variables in the order in which those were first met."""
    users: dict[Var, list[FlatConstraint]] = {}
    for constraint in within_limits(constraints):
        for variable in constraint.variables():
            users.setdefault(variable, []).append(constraint)
    parts, seen, met = list[Part](), set[FlatConstraint](), set[Var]()
    for first in within_limits([*users, *variables]):
        if first not in met:
            met.add(first)
            parts.append(part := Part([first], []))
            for variable in part.variables:
                for constraint in [each for each in dict.fromkeys(users.get(variable, ())) if each not in seen]:
                    seen.add(constraint)
                    part.constraints.append(constraint)
                    part.variables.extend(fresh := dict.fromkeys(x for x in constraint.variables() if x not in met))
                    met.update(fresh)
    return parts
