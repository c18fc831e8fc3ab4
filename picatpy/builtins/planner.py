"""The planner's depth-first search over a table of states. `stdlib/planner.pi` builds the rest on it."""

from __future__ import annotations

from typing import ClassVar, Final, final

from picatpy.interpreter.program.linker import linker_of
from picatpy.interpreter.runtime.arithmetic import is_number
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Atom, Number
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.procedure import Dispatcher
from picatpy.interpreter.runtime.sites import Frame
from picatpy.interpreter.runtime.states import FINISH, OUTERMOST, ChoicePoint, Continuation, Step
from picatpy.interpreter.runtime.table_area import TableArea, as_key
from picatpy.terms.changes import Change
from picatpy.terms.errors import Mismatch
from picatpy.terms.lists import elements, make_list
from picatpy.terms.types import ARRAY, NIL, Cons, Struct, Term, Var, deref

planner: Final = Family("planner")

UNLIMITED: Final = 268_435_455


@final
class StateTable:
    """A table of states. Passes that all fail may share one, since what failed with some resource fails with less."""

    def __init__(self) -> None:
        self.resources: Final[dict[object, Number]] = {}  # the most that each state has been tried with
        self.numbers: Final[dict[object, int]] = {}  # for the search by distance
        self.states: Final[list[Term]] = []
        self.least_shortfall: Number = None  # by which a path was cut off, in the latest pass

    def affords(self, resource: Number, cost: Number) -> bool:
        if cost <= resource:
            return True
        self.fall_short(cost - resource)
        return False

    def fall_short(self, amount: Number) -> None:
        if self.least_shortfall is None or amount < self.least_shortfall:
            self.least_shortfall = amount

    def __str__(self) -> str:
        return "(search)"


@final
class _Pass:
    """One search from the first state, and what the program defines for it."""

    def __init__(self, machine: Machine, search: StateTable, is_bounded: bool) -> None:
        linker = linker_of(machine)
        module = linker.loader.standard("planner")
        self.machine: Final = machine
        self.search: Final = search
        self.is_bounded: Final = is_bounded
        self.area: Final = machine.service(TableArea)
        self.position: Final = machine.service(Position)
        self.predicates: Final[Dispatcher] = linker.dynamic(module, is_function=False).dispatcher
        self.functions: Final[Dispatcher] = linker.dynamic(module, is_function=True).dispatcher
        self.final_has_plan: Final = defines(machine, "predicate", "final", 3)
        self.has_heuristic: Final = is_bounded and defines(machine, "function", "heuristic", 1)
        self.has_sequence: Final = defines(machine, "predicate", "sequence", 2)
        self.plan: Term = NIL
        self.cost: Number = 0
        self.final_state: Term = NIL

    def call(self, name: str, args: list[Term], after: Step, depth: int) -> Step:
        procedure, self.machine.frame = self.predicates.dispatch(name, args)
        self.machine.continuation = Continuation(after, OUTERMOST.frame, OUTERMOST, depth, None)
        return procedure.start

    def estimate(self, state: Term) -> Number | None:
        procedure, frame = self.functions.dispatch("heuristic", [state])
        value = self.machine.first_answer(procedure, frame)
        return None if value is False else _cost(value)


def _cost(term: Term) -> Number:
    cost = deref(term)
    if not is_number(cost):
        raise Mismatch("number", cost).named("plan")
    return cost


@final
class _Node(Step):
    """A state on the present path. As a step it is expanded; `_Ended` and `_Moved` go on from there."""

    def __init__(self, within: _Pass, state: Term, resource: Number, path: Term, spent: Number, depth: int) -> None:
        self.within: Final = within
        self.state = state
        self.resource: Final = resource
        self.path: Final = path  # the latest action first
        self.spent: Final = spent
        self.depth: Final = depth

    def run(self, frame: Frame) -> Step | None:
        within, machine = self.within, self.within.machine
        variables: dict[Var, Var] = {}
        stored = within.area.store(self.state, variables)
        tried_with = within.search.resources.get(as_key(stored))
        if tried_with is not None and tried_with >= self.resource:  # so it has failed, or is on the path
            return None
        within.search.resources[as_key(stored)] = self.resource
        if not variables:
            self.state = stored  # its successors will share its parts, and be quicker to look up
        if machine.trail.boundary:
            machine.trail.entries.append(_Arrival(within.position))
        within.position.node = self
        machine.push(_NotFinal(self))
        if within.final_has_plan:
            ending: list[Term] = [Var(), Var()]
            return within.call("final", [self.state, *ending], _Ended(self, ending[0], ending[1]), self.depth)
        return within.call("final", [self.state], _Ended(self, NIL, 0), self.depth)

    def move(self) -> Step | None:
        within = self.within
        if within.has_heuristic:
            estimate = within.estimate(self.state)
            if estimate is None or not within.search.affords(self.resource, estimate):
                return None
        moved = _Moved(self)
        if within.has_sequence:
            return within.call("sequence", [self.path, moved.action], _Allowed(moved), self.depth)
        return moved.start()


@final
class _NotFinal(ChoicePoint):
    def __init__(self, node: _Node) -> None:
        super().__init__(OUTERMOST.frame)
        self.node: Final = node

    def retry(self) -> Step | None:
        self.node.within.machine.pop()
        return self.node.move()


@final
class _Ended(Step):
    def __init__(self, node: _Node, plan: Term, cost: Term) -> None:
        self.node: Final = node
        self.plan: Final = plan
        self.cost: Final = cost

    def run(self, frame: Frame) -> Step | None:
        node, within, cost = self.node, self.node.within, _cost(self.cost)
        if not within.search.affords(node.resource, cost):
            return None
        within.plan, within.cost = make_list(elements(node.path)[::-1], self.plan), node.spent + cost
        within.final_state = node.state
        return FINISH


@final
class _Moved(Step):
    def __init__(self, node: _Node) -> None:
        self.node: Final = node
        self.state: Final = Var()
        self.action: Final = Var()
        self.price: Final = Var()

    def start(self) -> Step:
        node = self.node
        return node.within.call("action", [node.state, self.state, self.action, self.price], self, node.depth)

    def run(self, frame: Frame) -> Step | None:
        node, within, price = self.node, self.node.within, _cost(self.price)
        if not within.search.affords(node.resource, price):
            return None
        left = node.resource - price if within.is_bounded else node.resource
        path = Cons(deref(self.action), node.path)
        return _Node(within, self.state, left, path, node.spent + price, node.depth + 1)


@final
class _Allowed(Step):
    def __init__(self, moved: _Moved) -> None:
        self.moved: Final = moved

    def run(self, frame: Frame) -> Step | None:
        return self.moved.start()


@final
class Position:
    """The node that is being expanded."""

    is_backtrackable: ClassVar[bool] = True

    def __init__(self, machine: Machine) -> None:
        self.node: _Node | None = None


@final
class _Arrival(Change):
    def __init__(self, position: Position) -> None:
        super().__init__(0)
        self.position: Final = position
        self.before: Final = position.node

    def undo(self) -> None:
        self.position.node = self.before


@planner.function("new_search", private=True)
def new_search(machine: Machine) -> Term:
    """An empty table of states."""
    return StateTable()


@planner.function("least_shortfall", private=True)
def least_shortfall(search: StateTable) -> Term:
    """How much more resource would have let the latest pass go further, or `none`."""
    return "none" if search.least_shortfall is None else search.least_shortfall


@planner.predicate("search", private=True)
def first_plan(machine: Machine, kind: Atom, search: StateTable, state: Term, limit: Number, found: Term) -> bool:
    """Found is `{Plan, Cost, Final}` of the first plan within the limit. Under `unbounded`, actions are free."""
    search.least_shortfall = None
    within = _Pass(machine, search, kind == "bounded")
    if limit < 0 or machine.first(_Node(within, state, limit, NIL, 0, 1), []) is None:
        return False
    return machine.unify(found, Struct(ARRAY, [within.plan, within.cost, within.final_state]))


@planner.function("number_of", private=True)
def number_of(machine: Machine, search: StateTable, state: Term) -> Term:
    """A number for the state, which is quicker to copy and to look up than the state itself."""
    stored = machine.service(TableArea).store(state, {})
    number = search.numbers.setdefault(as_key(stored), len(search.states))
    if number == len(search.states):
        search.states.append(stored)
    return number


@planner.function("numbered_state", private=True)
def numbered_state(machine: Machine, search: StateTable, number: int) -> Term:
    """The state with this number."""
    return machine.service(TableArea).instances([search.states[number]], {})[0]


@planner.predicate("defines", private=True)
def defines(machine: Machine, kind: Atom, name: Atom, arity: int) -> bool:
    """The program has this `predicate` or `function`."""
    loader = linker_of(machine).loader
    return loader.find((name, arity, kind == "function"), loader.global_module) is not None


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
    return node is not None and as_key(node.within.area.store(state, {})) in node.within.search.resources
