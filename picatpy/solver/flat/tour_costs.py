"""The objective as costs on the arcs of a tour."""

from __future__ import annotations

from operator import add
from typing import NamedTuple

from picatpy.solver.flat.constraints import LinearConstraint
from picatpy.solver.flat.tours import Leg, Tour, transposed
from picatpy.solver.flat.views import parts_of
from picatpy.solver.model import Var
from picatpy.solver.model.globals.routes import Matrix
from picatpy.solver.monitor import within_limits


class TourCosts(NamedTuple):
    """The objective is at least the sum of the chosen arcs' `rows`, the `rest` of its terms and the constant."""

    rows: Matrix
    rest: dict[Var, int]
    constant: int


def tour_costs(tour: Tour) -> TourCosts:
    terms, constant = _cost_terms(tour)
    sides = [[[0] * tour.size for _ in range(tour.size)] for _ in "fb"]
    rest: dict[Var, int] = {}
    is_linked_back = False
    for variable, weight in within_limits(terms.items()):
        leg, test, link = tour.legs.get(variable), tour.tests.get(variable), tour.links.get(variable)
        if link is not None:
            leg = Leg(link, [link.value_for(neighbour) for neighbour in range(tour.size)])
        if test is not None:
            link, domain = tour.links[test.variable], tour.problem.domains[variable]
            is_rare = tour.arc_of(test) is not None  # it takes less time to go through the rarer side
            constant += weight * (domain.lo if is_rare else domain.hi)
            for neighbour in tour.neighbours(test if is_rare else test.negation):
                sides[link.is_backward][link.vertex][neighbour] += weight if is_rare else -weight
        elif leg is not None and (leg.is_exact or weight > 0):
            link, values = leg.link, leg.values if weight == 1 else [weight * value for value in leg.values]
            sides[link.is_backward][link.vertex] = list(map(add, sides[link.is_backward][link.vertex], values))
        else:
            rest[variable] = weight
        is_linked_back |= link is not None and link.is_backward
    rows = sides[0]
    if is_linked_back:
        rows = [list(map(add, row, column)) for row, column in zip(rows, transposed(sides[1]), strict=True)]
    return TourCosts(rows, rest, constant)


def _cost_terms(tour: Tour) -> tuple[dict[Var, int], int]:
    """A term that only names a sum with legs in it gives way to that sum."""
    terms, constant = dict(tour.problem.costs), tour.problem.cost_constant
    known = tour.legs.keys() | tour.tests.keys() | tour.links.keys()
    totals: dict[Var, list[LinearConstraint]] = {}
    picked = {parts_of(element.result)[0] for _, element in tour.picks}
    for row in tour.problem.constraints:
        if isinstance(row, LinearConstraint) and not row.is_conditional and picked.isdisjoint(row.terms):
            for variable in row.terms if row.is_equation or len(known.intersection(row.terms)) > 1 else ():
                if variable not in known and abs(row.terms[variable]) == 1:
                    totals.setdefault(variable, []).append(row)
    pending, used = list(terms), set[LinearConstraint]()
    for total in pending:
        weight = terms[total]
        rows = [row for row in totals.get(total, []) if row not in used and _holds_up(row, total, weight)]
        if len(rows) == 1:
            row, factor = rows[0], weight * rows[0].terms[total]
            used.add(row)
            constant += factor * (row.allowed.lo if factor > 0 else row.allowed.hi)
            for variable, own in row.terms.items():
                terms[variable] = terms.get(variable, 0) - factor * own
                pending.append(variable)
    return {variable: weight for variable, weight in terms.items() if weight}, constant


def _holds_up(row: LinearConstraint, variable: Var, weight: int) -> bool:
    """Whether the row keeps the variable's part of the cost from falling."""
    factor = weight * row.terms[variable]
    return (factor > 0 and row.is_floored) or (factor < 0 and row.is_capped)
