"""Items that must each go into some bin leave only so much room unused, so no bin can be much below its capacity."""

from __future__ import annotations

from typing import Final

from picatpy.solver.flat.builder import Total
from picatpy.solver.flat.constraints import AtMostOne, Clause, FlatConstraint, LinearConstraint
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Var
from picatpy.solver.presolve.presolver import Presolver

_MOST_DIMENSIONS: Final = 3  # such as weight and volume; each takes a pass over the rows
_SPARE_PART: Final = 2  # with over a half of a bin to spare, its floor seldom prunes enough to pay for itself


def add_least_loads(presolver: Presolver) -> None:
    """A search would only find out in the last bins that it has wasted too much in the first."""
    constraints = presolver.live()
    items = _items(presolver, constraints)
    options = {option for item in items for option in item}
    rows = [each for each in constraints if isinstance(each, LinearConstraint) and _is_capacity(each, options)]
    for _ in range(_MOST_DIMENSIONS):
        bins: list[LinearConstraint] = []
        later: list[LinearConstraint] = []
        sizes: dict[Var, int] = {}
        for row in rows:
            presolver.work += len(row.terms)
            if any(option in sizes for option in row.terms):
                later.append(row)
            else:
                bins.append(row)
                sizes.update(row.as_at_most()[0])
        packed = sum([min([sizes.get(option, 0) for option in item]) for item in items]) if bins else 0
        _add_floors(presolver, bins, sum([row.as_at_most()[1] for row in bins]) - packed)
        rows = later


def _items(presolver: Presolver, constraints: list[FlatConstraint]) -> list[list[Var]]:
    """Groups of 0/1 variables of which one is 1. No variable is in two."""
    groups: list[list[Var]] = []
    names: dict[Var, dict[int, Var]] = {}  # of each value of an integer
    for constraint in constraints:
        if isinstance(constraint, AtMostOne) and constraint.needs_one:
            if all(each.is_bound and not each.is_positive for each in constraint.literals):
                groups.append(constraint.condition_variables())
        elif isinstance(constraint, Clause) and constraint.is_alias:
            name, test = constraint.enforcer, constraint.literals[0]
            values = (test.negation if name.is_positive else test).values_in(presolver.domains[test.variable])
            if values.lo == values.hi:
                names.setdefault(test.variable, {})[values.lo] = name.variable
    groups += [list(named.values()) for x, named in names.items() if len(named) == presolver.domains[x].size]
    items: list[list[Var]] = []
    taken: set[Var] = set()
    for group in groups:
        if all(x not in taken and presolver.domains[x].lo == 0 and presolver.domains[x].hi == 1 for x in group):
            items.append(group)
            taken.update(group)
    return items


def _is_capacity(row: LinearConstraint, options: set[Var]) -> bool:
    if row.is_conditional or not row.is_inequality or not all(x in options for x in row.terms):
        return False
    return min(row.as_at_most()[0].values()) > 0


def _add_floors(presolver: Presolver, bins: list[LinearConstraint], spare: int) -> None:
    for row in bins:
        load = Total()
        load.terms, capacity = row.as_at_most()
        if spare * _SPARE_PART < capacity:
            presolver.apply("least load", row)
            presolver.remove(row)
            presolver.enforce(presolver.sum_in(load, Domain.span(capacity - spare, capacity)))
