"""What `stdlib/planner.pi` needs from the system: a table of states, and the current node."""

from __future__ import annotations

from collections.abc import Hashable

from picatpy.interpreter.builtin import Atom, Family, Number
from picatpy.interpreter.machine import Machine
from picatpy.interpreter.table_area import TableArea, as_key
from picatpy.terms.types import NIL, Opaque, Term, Var

planner = Family("planner")

UNLIMITED = 268_435_455


class Search(Opaque):
    """One pass over the states."""

    __slots__ = ("least_shortfall", "resources")

    def __init__(self) -> None:
        self.resources: dict[Hashable, int | float] = {}  # the most that each state has been tried with
        self.least_shortfall: int | float | None = None  # by which a path was cut off

    def fall_short(self, amount: int | float) -> None:
        if self.least_shortfall is None or amount < self.least_shortfall:
            self.least_shortfall = amount


class Position:
    is_backtrackable = True

    def __init__(self, machine: Machine) -> None:
        self.node: tuple[Search, int | float, Term, int | float] = Search(), UNLIMITED, NIL, 0


@planner.function("new_search", private=True)
def new_search(machine: Machine) -> Term:
    """An empty table of states."""
    return Search()


@planner.function("least_shortfall", private=True)
def least_shortfall(search: Term) -> Term:
    """How much more resource would have let the search go further, or `none`."""
    return "none" if search.least_shortfall is None else search.least_shortfall


@planner.predicate("affordable", private=True)
def affordable(machine: Machine, search: Term, resource: Number, cost: Number) -> bool:
    """The resource covers the cost."""
    if cost > resource:
        search.fall_short(cost - resource)
    return cost <= resource


@planner.predicate("visit", private=True)
def visit(machine: Machine, search: Term, state: Term, resource: Number, stored: Term) -> bool:
    """The state has not been tried with as much resource. Stored equals it, and is quicker to look up."""
    variables: dict[Var, Var] = {}
    shared = machine.service(TableArea).store(state, variables)
    key = as_key(shared)
    if search.resources.get(key, -1) >= resource:
        return False
    search.resources[key] = resource
    return machine.unify(stored, state if variables else shared)


@planner.predicate("stand_at", private=True)
def stand_at(machine: Machine, search: Term, resource: Number, path: Term, cost: Number) -> bool:
    """Makes this the current node, until backtracking."""
    machine.trail.assign(machine.service(Position), "node", (search, resource, path, cost))
    return True


@planner.predicate("defines", private=True)
def defines(machine: Machine, kind: Atom, name: Atom, arity: int) -> bool:
    """The program has this `predicate` or `function`."""
    return machine.loader.find((name, arity, kind == "function"), machine.loader.global_module) is not None


@planner.predicate("current_resource_plan_cost")
def current_node(machine: Machine, resource: Term, plan: Term, cost: Term) -> bool:
    """The resource left, the actions so far (latest first) and their cost."""
    _, _, path, spent = machine.service(Position).node
    return machine.trail.unify_all([resource, plan, cost], [current_resource(machine), path, spent])


@planner.function("current_resource")
def current_resource(machine: Machine) -> Term:
    """The resource left at the state that is being expanded."""
    search, resource, _, _ = machine.service(Position).node
    search.fall_short(1)  # the program may be about to prune on it
    return resource


@planner.function("current_plan")
def current_plan(machine: Machine) -> Term:
    """The actions that led to the state that is being expanded, latest first."""
    return machine.service(Position).node[2]


@planner.predicate("is_tabled_state")
def is_tabled_state(machine: Machine, state: Term) -> bool:
    """The current search has met this state."""
    return as_key(machine.service(TableArea).store(state, {})) in machine.service(Position).node[0].resources
