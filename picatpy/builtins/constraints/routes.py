"""Routes for several vehicles. A variable that has no domain yet gets the one that its part calls for."""

from __future__ import annotations

from typing import Any

from picatpy.builtins.constraints.domains import restrict
from picatpy.builtins.constraints.expressions import vector
from picatpy.builtins.constraints.items import is_sequence, items_of
from picatpy.builtins.constraints.posting import Posting, constraint_family
from picatpy.interpreter.runtime.conversions import as_integer
from picatpy.interpreter.runtime.machine import Machine
from picatpy.solver.errors import ModelError
from picatpy.solver.model import Domain
from picatpy.solver.model.globals import routes as r
from picatpy.terms.lists import make_list
from picatpy.terms.types import NIL, Term, Var, deref

constraints = constraint_family()


def _integers(term: Term) -> list[int]:
    return [item if type(item) is int else as_integer(deref(item)) for item in items_of(term)]


def _confine(machine: Machine, items: Term, lo: int, hi: int) -> bool:
    return restrict(machine, make_list([x for x in items_of(items) if type(deref(x)) is Var]), Domain.span(lo, hi))


@constraints.predicate("routes")
def optional_routes(machine: Machine, successors: Term, vehicles: Term, optional: Term) -> bool:
    """Like `routes/2`, but an Optional stop may be left out: it then follows itself, and its vehicle is 0."""
    posting, size, skippable = machine.service(Posting), len(items_of(successors)), _integers(optional)
    count = max(size - len(items_of(vehicles)), 1)
    if not (_confine(machine, successors, 1, size) and _confine(machine, vehicles, 0, count)):
        return False
    return posting.post(r.routes(vector(posting, successors), vector(posting, vehicles), skippable))


@constraints.predicate("routes")
def routes(machine: Machine, successors: Term, vehicles: Term) -> bool:
    """Each of N stops is on the route of its vehicle. Successors has the stops, and then vehicle K's depot as N+K."""
    return optional_routes(machine, successors, vehicles, NIL)


@constraints.predicate("route_costs")
def route_costs(machine: Machine, successors: Term, stops: int, costs: Term, legs: Term) -> bool:
    """Each leg is the cost of the arc to that successor. Costs has the Stops, then one depot or each vehicle's."""
    posting, rows = machine.service(Posting), [_integers(row) for row in items_of(costs)]
    ends = [0, *[end(row, default=0) for row in rows for end in (min, max)]]
    if not _confine(machine, legs, min(ends), max(ends)):
        return False
    return posting.post(r.route_costs(vector(posting, successors), stops, rows, vector(posting, legs)))


@constraints.predicate("route_dimension")
def route_dimension(machine: Machine, successors: Term, transits: Term, cumuls: Term, ends: Term, slack: int) -> bool:
    """Each arc adds its transit, and at most Slack more. Cumuls are the values at the stops, then at the starts."""
    posting = machine.service(Posting)
    is_matrix = any(map(is_sequence, items_of(transits)))
    table: list[Any] = [_integers(row) for row in items_of(transits)] if is_matrix else _integers(transits)
    xs, values, returns = [vector(posting, each) for each in (successors, cumuls, ends)]
    return posting.post(r.route_dimension(xs, table, values, returns, slack))


@constraints.function("route_lists")
def route_lists(successors: Term, stops: int) -> Term:
    """For the solved successors of `routes` with so many stops, each vehicle's list of stops."""
    numbers = _integers(successors)
    lists = r.route_lists(numbers, stops) if 0 <= stops < len(numbers) else None
    if lists is None:
        raise ModelError(f"these are not the successors of routes with {stops} stops")
    return make_list([make_list(list(route)) for route in lists])
