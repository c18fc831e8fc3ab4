"""Starts a procedure that has only facts, and leaves a choice point only if another may fit the call."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.interpreter.nodes.call_steps import check_depth
from picatpy.interpreter.nodes.patterns import MatchFact
from picatpy.interpreter.runtime.index import Index, ReadyRule
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.procedure import Procedure
from picatpy.interpreter.runtime.sites import Frame
from picatpy.interpreter.runtime.states import ChoicePoint, Step
from picatpy.terms.limits import COMPILED
from picatpy.terms.types import Var, deref

_FACTS_LOOKED_AHEAD: Final[i64] = 8  # to spare a choice point; the caller may want no other answer, so not further


@final
class TryFacts(Step):
    """The facts have no variables."""

    def __init__(self, machine: Machine, index: Index, procedure: Procedure) -> None:
        self.machine: Final = machine
        self.index: Final = index
        self.procedure: Final = procedure
        self.arity: Final[i64] = procedure.arity

    def run(self, frame: Frame) -> Step | None:
        check_depth(self.machine, self.machine.continuation.depth)
        given: i64 = 0  # arguments that are not free
        for position in range(self.arity):
            term = frame[position]
            if type(term) is Var:
                term = frame[position] = deref(term)
            if type(term) is not Var:
                given += 1
        facts = self.index.select(frame)
        count: i64 = len(facts)
        first: i64 = 0 if count == 1 or given == 0 else _next_fact(facts, 0, count, frame)
        return self.try_from(facts, first, frame, None, given > 0)

    def try_from(
        self, facts: list[ReadyRule], first: i64, frame: Frame, choice: _LaterFacts | None, may_clash: bool
    ) -> Step | None:
        machine = self.machine
        count: i64 = len(facts)
        following = first + 1
        if may_clash:
            following = _next_fact(facts, following, min(count, following + _FACTS_LOOKED_AHEAD), frame)
        if following < count:
            if choice is None:
                choice = _LaterFacts(self, frame, facts, may_clash)
                machine.push(choice)
            choice.first = following
        elif choice is not None:
            machine.pop()
        if first >= count:
            machine.failure = None
        holds = first < count and _fact_of(facts[first]).run(frame) is not False
        if COMPILED and following >= count:
            self.procedure.recycle(frame)
        if holds:
            return machine.proceed()
        machine.failed_within = machine.continuation
        return None


def _fact_of(rule: ReadyRule) -> MatchFact:
    fact = rule.body
    assert isinstance(fact, MatchFact)
    return fact


def _next_fact(facts: list[ReadyRule], number: i64, stop: i64, frame: Frame) -> i64:
    while number < stop and _fact_of(facts[number]).clashes_with(frame):
        number += 1
    return number


@final
class _LaterFacts(ChoicePoint):
    __slots__ = ("facts", "first", "may_clash", "origin")

    def __init__(self, origin: TryFacts, frame: Frame, facts: list[ReadyRule], may_clash: bool) -> None:
        super().__init__(frame)
        self.origin: Final = origin
        self.facts: Final = facts
        self.may_clash: Final = may_clash
        self.first: i64 = 0

    def retry(self) -> Step | None:
        return self.origin.try_from(self.facts, self.first, self.frame, self, self.may_clash)
