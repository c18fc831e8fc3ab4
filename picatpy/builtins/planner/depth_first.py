"""The search for a first plan, as steps and choice points of the machine."""

from __future__ import annotations

from typing import Any, ClassVar, Final, final

from mypy_extensions import i64

from picatpy.builtins.planner.rules import Rules, has_definition
from picatpy.builtins.planner.states import State, StateTable, is_within
from picatpy.interpreter.nodes.call_steps import check_depth
from picatpy.interpreter.runtime.arithmetic import is_number
from picatpy.interpreter.runtime.conversions import Number
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.sites import Frame
from picatpy.interpreter.runtime.states import FINISH, OUTERMOST, ChoicePoint, Step
from picatpy.interpreter.runtime.table_area import TableArea
from picatpy.terms.changes import Change
from picatpy.terms.copying import copy_term
from picatpy.terms.errors import Mismatch
from picatpy.terms.lists import elements, make_list
from picatpy.terms.types import NIL, Cons, Term, Var, deref


@final
class Pass:
    """One depth-first search from the first state."""

    def __init__(self, machine: Machine, search: StateTable, is_bounded: bool) -> None:
        self.machine: Final = machine
        self.search: Final = search
        self.is_bounded: Final = is_bounded
        self.rules: Final = Rules(machine)
        self.position: Final = machine.service(Position)
        self.has_heuristic: Final = is_bounded and has_definition(machine, ("heuristic", 1, True))
        self.has_sequence: Final = has_definition(machine, ("sequence", 2, False))
        self.effects_at_start: Final = machine.effects
        self.has_replayed = False
        self.plan: Term = NIL
        self.cost: Number = 0
        self.final_state: Term = NIL

    def remembers(self, state: State) -> bool:
        """A bounded search comes to a state again whenever it has more resource.

        Rules that have no effects would then only say the same again. So what they said is kept, and they are not
        called, until one of them first has an effect.
        """
        if self.machine.effects != self.effects_at_start:
            self.search.is_functional = False
        return self.search.is_functional and self.is_bounded and state.is_ground

    def admits(self, state: State, resource: Number) -> bool:
        """Whether there is anything to do at a state that has been reached with this resource."""
        search = self.search
        if state.round == search.round and is_within(resource, state.amount):  # so it has failed, or is on the path
            return False
        state.round, state.amount = search.round, resource
        if state.estimate is not None and state.is_not_final and self.remembers(state):
            return search.affords(resource, state.estimate)
        return True

    def estimate(self, term: Term) -> Number | None:
        procedure = self.rules.heuristic.procedure()
        value = self.machine.first_answer(procedure, procedure.frame_for([term]))
        return None if value is False else _cost(value)


def _cost(term: Term) -> Number:
    cost = deref(term)
    if not is_number(cost):
        raise Mismatch("number", cost).named("plan")
    return cost


@final
class Node(Step):
    """A state on the present path. As a step it is expanded; `_Ended` and `_Moved` go on from there."""

    def __init__(
        self, within: Pass, state: State, term: Term, resource: Number, path: Term, spent: Number, depth: i64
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
        ended = _Ended(self, Var(), Var()) if within.rules.final_has_plan else _Ended(self, NIL, 0)
        return within.rules.ending(self.term, ended.plan, ended.cost, ended, self.depth)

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
            return within.rules.sequence(self.path, moved.action, _Allowed(moved), self.depth)
        if state.is_not_final and within.remembers(state):
            moved.moves = []
            within.machine.push(_NoMoreMoves(moved))
        return moved.start()

    def successor(self, state: State, term: Term, action: Term, price: Number) -> Node | None:
        within = self.within
        left = self.resource - price if within.is_bounded else self.resource
        if not within.admits(state, left):
            return None
        return Node(within, state, term, left, Cons(action, self.path), self.spent + price, self.depth + 1)


@final
class _NotFinal(ChoicePoint):
    def __init__(self, node: Node) -> None:
        super().__init__(OUTERMOST.frame)
        self.node: Final = node

    def retry(self) -> Step | None:
        node = self.node
        node.within.machine.pop()
        node.state.is_not_final = not node.has_ended
        return node.move()


@final
class _Ended(Step):
    def __init__(self, node: Node, plan: Term, cost: Term) -> None:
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

    def __init__(self, node: Node) -> None:
        self.node: Final = node
        self.term: Final = Var()
        self.action: Final = Var()
        self.price: Final = Var()
        self.moves: list[Any] | None = None

    def start(self) -> Step:
        node = self.node
        return node.within.rules.action(node.term, self.term, self.action, self.price, self, node.depth)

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
    def __init__(self, node: Node, moves: list[Any]) -> None:
        super().__init__(OUTERMOST.frame)
        self.node: Final = node
        self.moves: Final = moves
        self.position: i64 = 0

    def retry(self) -> Step | None:
        node, moves, position = self.node, self.moves, self.position
        while position < len(moves):
            state: State = moves[position]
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
        self.node: Node | None = None


@final
class _Arrival(Change):
    def __init__(self, position: Position) -> None:
        super().__init__(0)
        self.position: Final = position
        self.before: Final = position.node

    def undo(self) -> None:
        self.position.node = self.before
