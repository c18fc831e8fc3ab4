"""The builtins that start a search, and those that look into one."""

from __future__ import annotations

from typing import Final

from picatpy.builtins.planner.by_distance import ByDistance
from picatpy.builtins.planner.depth_first import Node, Pass, Position
from picatpy.builtins.planner.rules import has_definition
from picatpy.builtins.planner.states import StateTable
from picatpy.interpreter.runtime.arithmetic import evaluate
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Atom, Number
from picatpy.interpreter.runtime.machine import Machine
from picatpy.terms.types import ARRAY, NIL, Struct, Term

planner: Final = Family("planner")

UNLIMITED: Final = 268_435_455


@planner.function("new_search", private=True)
def new_search(machine: Machine) -> Term:
    """An empty table of states."""
    return StateTable(machine)


@planner.function("afresh", private=True)
def afresh(search: StateTable) -> Term:
    """The table, with no state tried."""
    search.round += 1
    return search


@planner.function("least_shortfall", private=True)
def least_shortfall(search: StateTable) -> Term:
    """How much more resource would have let the latest pass go further, or `none`."""
    return "none" if search.least_shortfall is None else search.least_shortfall


@planner.predicate("search", private=True)
def first_plan(machine: Machine, kind: Atom, search: StateTable, term: Term, limit: Number, found: Term) -> bool:
    """Found is `{Plan, Cost, Final}` of the first plan within the limit. Under `unbounded`, actions are free."""
    search.least_shortfall = None
    within, state = Pass(machine, search, kind == "bounded"), search.state(term)
    if limit < 0 or not within.admits(state, limit):
        return False
    has_plan = machine.first(Node(within, state, term, limit, NIL, 0, 1), []) is not None
    if machine.effects != within.effects_at_start:
        search.is_functional = False
    return has_plan and machine.unify(found, Struct(ARRAY, [within.plan, within.cost, within.final_state]))


@planner.predicate("arrive", private=True)
def arrive(machine: Machine, search: StateTable, term: Term, path: Term, spent: Number) -> bool:
    """A search that is written in Picat is about to expand this state."""
    node, state = machine.service(Position).node, search.state(term)
    within = node.within if node is not None and node.within.search is search else Pass(machine, search, False)
    state.round = search.round
    Node(within, state, term, UNLIMITED, path, spent, 0).arrive()
    return True


@planner.function("nearest_goal", private=True)
def nearest_goal(machine: Machine, search: StateTable, state: Term, limit: Term) -> Term:
    """The least cost of a plan, or `none`. No state beyond the limit is looked at."""
    best = ByDistance(machine, search).nearest_goal(state, evaluate(limit, ">="))
    return "none" if best is None else best


@planner.function("distance_to", private=True)
def distance_to(search: StateTable, term: Term) -> Term:
    """The state's distance from the start, or -1 if `nearest_goal` did not get so far."""
    state = search.known(term)
    return state.amount if state is not None and state.round == search.round else -1


@planner.function("number_of", private=True)
def number_of(search: StateTable, term: Term) -> Term:
    """A number for the state, which is quicker to copy and to look up than the state itself."""
    return search.state(term).number


@planner.predicate("defines", private=True)
def defines(machine: Machine, kind: Atom, name: Atom, arity: int) -> bool:
    """The program has this `predicate` or `function`."""
    return has_definition(machine, (name, arity, kind == "function"))


@planner.predicate("current_resource_plan_cost")
def current_node(machine: Machine, resource: Term, plan: Term, cost: Term) -> bool:
    """The resource left, the actions so far (latest first) and their cost."""
    node = machine.service(Position).node
    values = [current_resource(machine), current_plan(machine), 0 if node is None else node.spent]
    return machine.trail.unify_all([resource, plan, cost], values)


@planner.function("current_resource")
def current_resource(machine: Machine) -> Term:
    """The resource left at the state that is being expanded."""
    node = machine.service(Position).node
    if node is None:
        return UNLIMITED
    node.within.search.fall_short(1)  # the program may be about to prune on it
    return node.resource


@planner.function("current_plan")
def current_plan(machine: Machine) -> Term:
    """The actions that led to the state that is being expanded, latest first."""
    node = machine.service(Position).node
    return NIL if node is None else node.path


@planner.predicate("is_tabled_state")
def is_tabled_state(machine: Machine, state: Term) -> bool:
    """The current search has met this state."""
    node = machine.service(Position).node
    if node is None:
        return False
    known = node.within.search.known(state)
    return known is not None and known.round == node.within.search.round
