"""Linear tabling: a call that meets itself takes the answers so far, and the leader of the loop runs to a fixpoint."""

from __future__ import annotations

from collections.abc import Hashable
from math import inf
from typing import TYPE_CHECKING, Any

from picatpy.interpreter.code import Frame
from picatpy.interpreter.modules import Definition
from picatpy.interpreter.procedure import Procedure
from picatpy.interpreter.states import Continuation, State, proceed
from picatpy.interpreter.table_area import TableArea, as_key
from picatpy.terms.errors import Failure
from picatpy.terms.order import compare
from picatpy.terms.types import Term, Var, tick

if TYPE_CHECKING:
    from picatpy.interpreter.machine import Machine

# The values of the call's variables, of its output arguments and of a function; and whether any has a variable.
Answer = tuple[list[Term], bool]

_OWN_KEYS = frozenset([int, str])
_RUNNING = 0  # in place of a round


class Subgoal:
    __slots__ = ("answers", "is_complete", "keys", "low", "round")

    def __init__(self) -> None:
        self.answers: list[Answer] = []
        self.keys: set[Hashable] | None = None
        self.is_complete = False
        self.round = 0  # in which it was last started; it is not started twice in one
        self.low: float = inf  # the start time of the oldest unfinished subgoal that it depends on


class Tables:
    """The subgoals of all tabled procedures, and the state of the fixpoint computation."""

    def __init__(self, machine: Machine) -> None:
        self.subgoals: dict[Hashable, Subgoal] = {}
        self.unfinished: list[Subgoal] = []
        self.low: float = inf
        self.round = tick()
        self.answers_added = 0

    def settle(self, first: int, last_round: int | None) -> None:
        """A loop has ended. The subgoals that its last round reached are complete; others will start again."""
        for member in self.unfinished[first:]:
            member.is_complete, member.low = member.round == last_round, inf
        del self.unfinished[first:]


class TabledProcedure(Procedure):
    takes_last_calls = False

    def __init__(self, machine: Machine, definition: Definition) -> None:
        super().__init__(machine, definition)
        modes = definition.table_modes or []
        self._area, self._tables = machine.service(TableArea), machine.service(Tables)
        self._inputs = [position for position, mode in enumerate(modes) if mode == "+"]
        self._outputs = [position for position, mode in enumerate(modes) if mode not in ("+", "nt")]
        objective = next((mode for mode in modes if mode.endswith(("min", "max"))), "")
        self._better = 0 if not objective else -1 if objective.endswith("min") else 1
        # Counted from the end of an answer, since the number of a call's variables varies.
        position = self._outputs.index(modes.index(objective)) if objective else 0
        self._objective = position - len(self._outputs) - self.is_function
        self.has_one_answer = objective in ("min", "max")
        self._is_plain_function = self.is_function and not objective and "nt" not in modes
        if not objective:
            self._inputs, self._outputs = sorted(self._inputs + self._outputs), []

    def run(self, frame: Frame) -> Any:
        if self._is_plain_function and _OWN_KEYS.issuperset(map(type, frame)):
            key = self, *frame
            subgoal = self._tables.subgoals.get(key)
            if subgoal is None or not subgoal.is_complete:
                subgoal = self._evaluated(key, frame, {})
            if subgoal.answers and not subgoal.answers[0][1]:
                return subgoal.answers[0][0][0]
            wanted: list[Term] = []
        else:
            subgoal, wanted = self._subgoal(frame)
        if not subgoal.answers:
            self.machine.failure = None
            return False
        return self._give(subgoal.answers[0], wanted) and (self.machine.result if self.is_function else True)

    def enter(self, frame: Frame, continuation: Continuation) -> State:
        return self._consume(frame, continuation, (*self._subgoal(frame), 0))

    def _consume(self, frame: Frame, continuation: Continuation, rest: tuple[Subgoal, list[Term], int]) -> State:
        subgoal, wanted, position = rest
        if position < len(subgoal.answers):
            if not self.is_determinate and (position + 1 < len(subgoal.answers) or not subgoal.is_complete):
                self.machine.push(self._consume, frame, continuation, (subgoal, wanted, position + 1))
            if self._give(subgoal.answers[position], wanted):
                return proceed(frame, continuation)
        self.machine.failure, self.machine.failed_within = None, continuation
        return None

    def _give(self, answer: Answer, wanted: list[Term]) -> bool:
        values = self._area.instances(answer[0], {}) if answer[1] else answer[0]
        if wanted and not self.machine.trail.unify_all(wanted, values[: len(wanted)]):
            return False
        if self.is_function:
            self.machine.result = values[-1]
        return True

    def _subgoal(self, frame: Frame) -> tuple[Subgoal, list[Term]]:
        """The call's entry, with as many answers as can be had now, and the terms that an answer binds."""
        variables: dict[Var, Var] = {}
        key: list[Hashable] = [self]
        args, store = frame[:], self._area.store
        for position in self._inputs:
            if type(term := args[position]) is not int:
                args[position] = term = store(term, variables)
            key.append(as_key(term))
        wanted: list[Term] = [*variables]
        for position in self._outputs:
            wanted.append(frame[position])
        return self._evaluated(tuple(key), args, variables), wanted

    def _evaluated(self, key: Hashable, args: Frame, variables: dict[Var, Var]) -> Subgoal:
        tables = self._tables
        subgoal = tables.subgoals.get(key)
        if subgoal is None:
            subgoal = tables.subgoals[key] = Subgoal()
        elif subgoal.is_complete:
            return subgoal
        elif subgoal.low != inf and subgoal.round in (_RUNNING, tables.round):
            tables.low = min(tables.low, subgoal.low)
            return subgoal
        outer_low, outer_round, first_unfinished = tables.low, tables.round, len(tables.unfinished)
        subgoal.low = started = tick()
        subgoal.round = _RUNNING
        try:
            while True:
                tables.low, added = inf, tables.answers_added
                self._run_rules(subgoal, args[:], variables)
                if tables.low != started or added == tables.answers_added:
                    break
                tables.round = tick()
        except BaseException:
            subgoal.low = inf
            tables.settle(first_unfinished, last_round=None)
            tables.low, tables.round = outer_low, outer_round
            raise
        if tables.low < started:  # it belongs to an older subgoal's loop
            subgoal.low, subgoal.round = tables.low, outer_round
            tables.unfinished.append(subgoal)
            outer_low = min(outer_low, tables.low)
        else:
            subgoal.is_complete, subgoal.keys = True, None
            if len(tables.unfinished) > first_unfinished:
                tables.settle(first_unfinished, tables.round)
        tables.low, tables.round = outer_low, outer_round
        return subgoal

    def _run_rules(self, subgoal: Subgoal, args: Frame, variables: dict[Var, Var]) -> None:
        machine = self.machine
        found: list[Term] = []
        if variables:
            renamed: dict[Var, Term] = {}
            for position in self._inputs:
                [args[position]] = self._area.instances([args[position]], renamed)
            found += map(renamed.get, variables.values())
        for position in self._outputs:
            args[position] = Var()
            found.append(args[position])
        if self.runs_directly:
            # Its bindings need no undoing: it shares no variable with the caller, bar what `nt` passes.
            try:
                value = Procedure.run(self, args)
            except Failure:
                return
            if value is not False:
                self._record(subgoal, [*found, value] if self.is_function else found)
            return

        def record(*_: object) -> None:
            self._record(subgoal, [*found, machine.result] if self.is_function else found)

        def start(_: Frame, outer: Continuation) -> State:
            return Procedure.enter(self, args, (record, [], outer, 1, None))

        machine.trail.attempt(lambda empty: machine.first(start, empty), [])

    def _record(self, subgoal: Subgoal, values: list[Term]) -> None:
        if self._better and subgoal.answers:
            order = compare(values[self._objective], subgoal.answers[0][0][self._objective])
            if order == self._better:
                subgoal.answers, subgoal.keys = [], None
            elif order or self.has_one_answer:
                return
        variables: dict[Var, Var] = {}
        stored = values[:]
        if not _OWN_KEYS.issuperset(map(type, values)):
            stored = [self._area.store(value, variables) for value in values]
        if subgoal.answers:
            if subgoal.keys is None:
                subgoal.keys = {tuple(map(as_key, answer[0])) for answer in subgoal.answers}
            key = tuple(map(as_key, stored))
            if key in subgoal.keys or self.runs_directly:
                return
            subgoal.keys.add(key)
        subgoal.answers.append((stored, bool(variables)))
        self._tables.answers_added += 1
