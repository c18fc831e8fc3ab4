"""The search for the least cost of a plan, which takes the nearest state first."""

from __future__ import annotations

from heapq import heappop, heappush
from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.builtins.planner.rules import Rules
from picatpy.builtins.planner.states import State, StateTable, is_within
from picatpy.interpreter.runtime.arithmetic import evaluate
from picatpy.interpreter.runtime.conversions import Number
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.sites import Frame
from picatpy.interpreter.runtime.states import FINISH, OUTERMOST, Step
from picatpy.interpreter.runtime.table_area import instances
from picatpy.terms.limits import COMPILED, poll
from picatpy.terms.types import NIL, Term, Var


@final
class ByDistance(Step):
    """Dijkstra's algorithm. A state's `amount` is its distance so far, which is final once it is in the round.

    As a step, it asks the program about the state `term`, and then takes each answer.
    """

    def __init__(self, machine: Machine, search: StateTable) -> None:
        self.machine: Final = machine
        self.search: Final = search
        self.rules: Final = Rules(machine)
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
        while self.queue and is_within(self.queue[0][0], limit if best is None or limit < best else best):
            if COMPILED:
                poll()
            entry = heappop(self.queue)
            state: State = entry[3]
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
            return self.rules.action(self.term, self.successor, Var(), self.price, self, 1)
        if self.rules.final_has_plan:
            self.price = Var()
            return self.rules.ending(self.term, Var(), self.price, FINISH, 1)
        self.price = 0
        return self.rules.ending(self.term, NIL, 0, FINISH, 1)

    def _reach(self, state: State, distance: Number) -> None:
        if state.round != self.search.round and (state.amount is None or not is_within(state.amount, distance)):
            state.amount = distance
            heappush(self.queue, (distance, self.settled, state.number, state))


def _is_answered(question: ByDistance) -> bool:
    return question.machine.first(question, OUTERMOST.frame) is not None
