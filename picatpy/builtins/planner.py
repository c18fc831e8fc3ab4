"""The planner's searches over a table of states. `stdlib/planner.pi` builds the rest on them."""

from __future__ import annotations

from heapq import heappop, heappush
from typing import Any, ClassVar, Final, final

from mypy_extensions import i64

from picatpy.interpreter.nodes.call_steps import check_depth
from picatpy.interpreter.program.linker import linker_of
from picatpy.interpreter.runtime.arithmetic import evaluate, is_number
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Atom, Number
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.procedure import NamedCallee
from picatpy.interpreter.runtime.rows import RowTable
from picatpy.interpreter.runtime.sites import Frame
from picatpy.interpreter.runtime.states import FINISH, OUTERMOST, ChoicePoint, Continuation, Step
from picatpy.interpreter.runtime.table_area import TableArea, instances
from picatpy.terms.changes import Change
from picatpy.terms.copying import copy_term
from picatpy.terms.errors import Mismatch
from picatpy.terms.limits import COMPILED, poll
from picatpy.terms.lists import elements, make_list
from picatpy.terms.types import ARRAY, NIL, Cons, Struct, Term, Var, deref

planner: Final = Family("planner")

UNLIMITED: Final = 268_435_455


def _is_within(amount: Number, limit: Number) -> bool:
    return amount <= limit if type(amount) is int and type(limit) is int else bool(amount <= limit)


@final
class _State:
    """A state that a search has met, with what the program has said of it. See `_Pass.remembers`."""

    __slots__ = ("amount", "estimate", "is_ground", "is_not_final", "moves", "number", "round", "term")

    def __init__(self, term: Term, is_ground: bool, number: i64) -> None:
        self.term: Final = term
        self.is_ground: Final = is_ground
        self.number: Final = number
        self.round: i64 = 0  # the latest of its table in which it has been tried
        self.amount: Number = None  # the most resource that it was tried with then; or its distance from the start
        self.is_not_final = False
        self.estimate: Number = None
        self.moves: list[Any] | None = None  # three items for each: a `_State`, the action and its price


@final
class StateTable:
    """Passes that all fail may share a round, since what failed with some resource fails with less."""

    def __init__(self, machine: Machine) -> None:
        self.area: Final = machine.service(TableArea)
        self.round: i64 = 1
        self.is_functional = True  # so far, the program's rules have had no effects
        self.least_shortfall: Number = None  # by which a path was cut off, in the latest pass
        self._states: Final = RowTable(1)
        self._row: Final[list[Term]] = [None]

    def known(self, term: Term) -> _State | None:
        self.area.begin()
        self._row[0] = self.area.store(term)
        state: _State | None = self._states.get(self._row, 0)
        return state

    def state(self, term: Term) -> _State:
        state = self.known(term)
        if state is None:
            state = _State(self._row[0], self.area.variable_count == 0, self._states.size)
            self._states.add(self._row, 0, state)
        return state

    def affords(self, resource: Number, cost: Number) -> bool:
        if _is_within(cost, resource):
            return True
        self.fall_short(cost - resource)
        return False

    def fall_short(self, amount: Number) -> None:
        if self.least_shortfall is None or amount < self.least_shortfall:
            self.least_shortfall = amount

    def __str__(self) -> str:
        return "(search)"


@final
class _Program:
    """What the program defines for the planner. Each method gives the step that begins a call."""

    def __init__(self, machine: Machine) -> None:
        linker = linker_of(machine)
        module = linker.loader.standard("planner")
        predicates = linker.dynamic(module, is_function=False).dispatcher
        self.machine: Final = machine
        self.final_has_plan: Final = defines(machine, "predicate", "final", 3)
        self.heuristic: Final = NamedCallee(linker.dynamic(module, is_function=True).dispatcher, "heuristic", 1)
        self._final: Final = NamedCallee(predicates, "final", 3 if self.final_has_plan else 1)
        self._action: Final = NamedCallee(predicates, "action", 4)
        self._sequence: Final = NamedCallee(predicates, "sequence", 2)

    def ending(self, state: Term, plan: Term, cost: Term, after: Step, depth: i64) -> Step:
        start = self._call(self._final, state, after, depth)
        if self.final_has_plan:
            self.machine.frame[1], self.machine.frame[2] = plan, cost
        return start

    def action(self, state: Term, successor: Term, action: Term, price: Term, after: Step, depth: i64) -> Step:
        start, frame = self._call(self._action, state, after, depth), self.machine.frame
        frame[1], frame[2], frame[3] = successor, action, price
        return start

    def sequence(self, path: Term, action: Term, after: Step, depth: i64) -> Step:
        start = self._call(self._sequence, path, after, depth)
        self.machine.frame[1] = action
        return start

    def _call(self, callee: NamedCallee, first: Term, after: Step, depth: i64) -> Step:
        machine, procedure = self.machine, callee.procedure()
        machine.frame = frame = procedure.new_frame()
        frame[0] = first
        machine.continuation = Continuation(after, OUTERMOST.frame, OUTERMOST, depth, None)
        return procedure.start


@final
class _Pass:
    """One depth-first search from the first state."""

    def __init__(self, machine: Machine, search: StateTable, is_bounded: bool) -> None:
        self.machine: Final = machine
        self.search: Final = search
        self.is_bounded: Final = is_bounded
        self.program: Final = _Program(machine)
        self.position: Final = machine.service(Position)
        self.has_heuristic: Final = is_bounded and defines(machine, "function", "heuristic", 1)
        self.has_sequence: Final = defines(machine, "predicate", "sequence", 2)
        self.effects_at_start: Final = machine.effects
        self.has_replayed = False
        self.plan: Term = NIL
        self.cost: Number = 0
        self.final_state: Term = NIL

    def remembers(self, state: _State) -> bool:
        """A bounded search comes to a state again whenever it has more resource.

        Rules that have no effects would then only say the same again. So what they said is kept, and they are not
        called, until one of them first has an effect.
        """
        if self.machine.effects != self.effects_at_start:
            self.search.is_functional = False
        return self.search.is_functional and self.is_bounded and state.is_ground

    def admits(self, state: _State, resource: Number) -> bool:
        """Whether there is anything to do at a state that has been reached with this resource."""
        search = self.search
        if state.round == search.round and _is_within(resource, state.amount):  # so it has failed, or is on the path
            return False
        state.round, state.amount = search.round, resource
        if state.estimate is not None and state.is_not_final and self.remembers(state):
            return search.affords(resource, state.estimate)
        return True

    def estimate(self, term: Term) -> Number | None:
        procedure = self.program.heuristic.procedure()
        value = self.machine.first_answer(procedure, procedure.frame_for([term]))
        return None if value is False else _cost(value)


def _cost(term: Term) -> Number:
    cost = deref(term)
    if not is_number(cost):
        raise Mismatch("number", cost).named("plan")
    return cost


@final
class _Node(Step):
    """A state on the present path. As a step it is expanded; `_Ended` and `_Moved` go on from there."""

    def __init__(
        self, within: _Pass, state: _State, term: Term, resource: Number, path: Term, spent: Number, depth: i64
    ) -> None:
        self.within: Final = within
        self.state: Final = state
        self.term: Final = state.term if state.is_ground else term  # successors share the stored term's parts
        self.resource: Final = resource
        self.path: Final = path  # the latest action first
        self.spent: Final = spent
        self.depth: Final = depth
        self.has_ended = False

    def run(self, frame: Frame) -> Step | None:
        within, machine, state = self.within, self.within.machine, self.state
        remembers = state.is_not_final and within.remembers(state)
        if remembers and state.moves is not None:  # and `admits` has seen to the estimate
            check_depth(machine, self.depth)
            within.has_replayed = True
            known = _KnownMoves(self, state.moves)
            machine.push(known)
            return known.retry()
        self.arrive()
        if remembers:
            return self.move()
        machine.push(_NotFinal(self))
        ended = _Ended(self, Var(), Var()) if within.program.final_has_plan else _Ended(self, NIL, 0)
        return within.program.ending(self.term, ended.plan, ended.cost, ended, self.depth)

    def arrive(self) -> None:
        position, trail = self.within.position, self.within.machine.trail
        if trail.boundary:
            trail.entries.append(_Arrival(position))
        position.node = self

    def move(self) -> Step | None:
        within, state = self.within, self.state
        if within.has_heuristic:
            if state.estimate is None or not within.remembers(state):
                state.estimate = within.estimate(self.term)
            if state.estimate is None or not within.search.affords(self.resource, state.estimate):
                return None
        moved = _Moved(self)
        if within.has_sequence:
            return within.program.sequence(self.path, moved.action, _Allowed(moved), self.depth)
        if state.is_not_final and within.remembers(state):
            moved.moves = []
            within.machine.push(_NoMoreMoves(moved))
        return moved.start()

    def successor(self, state: _State, term: Term, action: Term, price: Number) -> _Node | None:
        within = self.within
        left = self.resource - price if within.is_bounded else self.resource
        if not within.admits(state, left):
            return None
        return _Node(within, state, term, left, Cons(action, self.path), self.spent + price, self.depth + 1)


@final
class _NotFinal(ChoicePoint):
    def __init__(self, node: _Node) -> None:
        super().__init__(OUTERMOST.frame)
        self.node: Final = node

    def retry(self) -> Step | None:
        node = self.node
        node.within.machine.pop()
        node.state.is_not_final = not node.has_ended
        return node.move()


@final
class _Ended(Step):
    def __init__(self, node: _Node, plan: Term, cost: Term) -> None:
        self.node: Final = node
        self.plan: Final = plan
        self.cost: Final = cost

    def run(self, frame: Frame) -> Step | None:
        node, within, cost = self.node, self.node.within, _cost(self.cost)
        node.has_ended = True
        if not within.search.affords(node.resource, cost):
            return None
        actions = elements(node.path)[::-1]
        if within.has_replayed:  # such actions come from the table, and could not be changed
            actions = [action if _is_open(within.search.area, action) else copy_term(action) for action in actions]
        within.plan, within.cost, within.final_state = make_list(actions, self.plan), node.spent + cost, node.term
        return FINISH


def _is_open(area: TableArea, term: Term) -> bool:
    area.begin()
    area.store(term)
    return area.variable_count > 0


@final
class _Moved(Step):
    """Follows each answer of `action`. It notes them in `moves`, unless that is None."""

    def __init__(self, node: _Node) -> None:
        self.node: Final = node
        self.term: Final = Var()
        self.action: Final = Var()
        self.price: Final = Var()
        self.moves: list[Any] | None = None

    def start(self) -> Step:
        node = self.node
        return node.within.program.action(node.term, self.term, self.action, self.price, self, node.depth)

    def run(self, frame: Frame) -> Step | None:
        node, search, price = self.node, self.node.within.search, _cost(self.price)
        if not search.affords(node.resource, price):
            self.moves = None  # to note this one would store a state that the search may never reach
            return None
        state, action, moves = search.state(self.term), deref(self.action), self.moves
        if moves is not None:
            moves.append(state)
            moves.append(search.area.store(action))
            moves.append(price)
            if search.area.variable_count > 0:
                self.moves = None
        return node.successor(state, self.term, action, price)


@final
class _NoMoreMoves(ChoicePoint):
    def __init__(self, moved: _Moved) -> None:
        super().__init__(OUTERMOST.frame)
        self.moved: Final = moved

    def retry(self) -> Step | None:
        node, moves = self.moved.node, self.moved.moves
        node.within.machine.pop()
        if moves is not None:
            node.state.moves = moves.copy()  # which has no room to spare
        return None


@final
class _KnownMoves(ChoicePoint):
    def __init__(self, node: _Node, moves: list[Any]) -> None:
        super().__init__(OUTERMOST.frame)
        self.node: Final = node
        self.moves: Final = moves
        self.position: i64 = 0

    def retry(self) -> Step | None:
        node, moves, position = self.node, self.moves, self.position
        while position < len(moves):
            state: _State = moves[position]
            action, price = moves[position + 1], moves[position + 2]
            position += 3
            if node.within.search.affords(node.resource, price):
                successor = node.successor(state, state.term, action, price)
                if successor is not None:
                    self.position = position
                    return successor
        node.within.machine.pop()
        return None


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


@final
class _ByDistance(Step):
    """Dijkstra's algorithm. A state's `amount` is its distance so far, which is final once it is in the round.

    As a step, it asks the program about the state `term`, and then takes each answer.
    """

    def __init__(self, machine: Machine, search: StateTable) -> None:
        self.machine: Final = machine
        self.search: Final = search
        self.program: Final = _Program(machine)
        self.queue: Final[list[tuple[Any, ...]]] = []
        self.settled: i64 = 0
        self.term: Term = None
        self.distance: Number = 0
        self.successor: Term = None
        self.price: Term = None  # None until the question has been put
        self.asks_for_moves = False

    def nearest_goal(self, start: Term, limit: Number) -> Number | None:
        """It goes on through the states as far away as the best goal, since they may be goals too."""
        best: Number = None
        self._reach(self.search.state(start), 0)
        while self.queue and _is_within(self.queue[0][0], limit if best is None or limit < best else best):
            if COMPILED:
                poll()
            entry = heappop(self.queue)
            state: _State = entry[3]
            if state.round != self.search.round:
                state.round, self.distance = self.search.round, entry[0]
                self.settled += 1
                self.term = state.term if state.is_ground else instances([state.term])[0]
                self.price, self.asks_for_moves = None, False
                if self.machine.trail.attempt(_is_answered, self):
                    cost = self.distance + evaluate(self.price, "+")
                    best = cost if best is None or cost < best else best
                else:
                    self.price, self.asks_for_moves = None, True
                    self.machine.every_answer(self, OUTERMOST.frame)
        return best

    def run(self, frame: Frame) -> Step | None:
        if self.price is not None:
            self._reach(self.search.state(self.successor), self.distance + evaluate(self.price, "+"))
            return None
        if self.asks_for_moves:
            self.successor, self.price = Var(), Var()
            return self.program.action(self.term, self.successor, Var(), self.price, self, 1)
        if self.program.final_has_plan:
            self.price = Var()
            return self.program.ending(self.term, Var(), self.price, FINISH, 1)
        self.price = 0
        return self.program.ending(self.term, NIL, 0, FINISH, 1)

    def _reach(self, state: _State, distance: Number) -> None:
        if state.round != self.search.round and (state.amount is None or not _is_within(state.amount, distance)):
            state.amount = distance
            heappush(self.queue, (distance, self.settled, state.number, state))


def _is_answered(question: _ByDistance) -> bool:
    return question.machine.first(question, OUTERMOST.frame) is not None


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
    within, state = _Pass(machine, search, kind == "bounded"), search.state(term)
    if limit < 0 or not within.admits(state, limit):
        return False
    has_plan = machine.first(_Node(within, state, term, limit, NIL, 0, 1), []) is not None
    if machine.effects != within.effects_at_start:
        search.is_functional = False
    return has_plan and machine.unify(found, Struct(ARRAY, [within.plan, within.cost, within.final_state]))


@planner.predicate("arrive", private=True)
def arrive(machine: Machine, search: StateTable, term: Term, path: Term, spent: Number) -> bool:
    """A search that is written in Picat is about to expand this state."""
    node, state = machine.service(Position).node, search.state(term)
    within = node.within if node is not None and node.within.search is search else _Pass(machine, search, False)
    state.round = search.round
    _Node(within, state, term, UNLIMITED, path, spent, 0).arrive()
    return True


@planner.function("nearest_goal", private=True)
def nearest_goal(machine: Machine, search: StateTable, state: Term, limit: Term) -> Term:
    """The least cost of a plan, or `none`. No state beyond the limit is looked at."""
    best = _ByDistance(machine, search).nearest_goal(state, evaluate(limit, ">="))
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
    if node is None:
        return False
    known = node.within.search.known(state)
    return known is not None and known.round == node.within.search.round
