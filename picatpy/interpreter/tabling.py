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
        self._objective = (
            objective and self._outputs.index(modes.index(objective)) - len(self._outputs) - self.is_function
        )
        self.has_one_answer = objective in ("min", "max")
        if not objective:
            self._inputs, self._outputs = sorted(self._inputs + self._outputs), []

    def run(self, frame: Frame) -> Any:
        subgoal, wanted = self._subgoal(frame)
        if not subgoal.answers:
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
        tables, store = self._tables, self._area.store
        variables: dict[Var, Var] = {}
        inputs = [frame[i] if type(frame[i]) is int else store(frame[i], variables) for i in self._inputs]
        key = self, *[(term,) if type(term) is float else term for term in inputs]
        subgoal = tables.subgoals.get(key)
        if subgoal is None:
            subgoal = tables.subgoals[key] = Subgoal()
        if not subgoal.is_complete:
            if subgoal.low == inf or (subgoal.round != tables.round and subgoal.round):
                self._evaluate(subgoal, frame, inputs, variables)
            tables.low = min(tables.low, subgoal.low)
        return subgoal, [*variables, *[frame[position] for position in self._outputs]]

    def _evaluate(self, subgoal: Subgoal, frame: Frame, inputs: list[Term], variables: dict[Var, Var]) -> None:
        tables = self._tables
        outer_low, outer_round, first_unfinished = tables.low, tables.round, len(tables.unfinished)
        subgoal.low = started = tick()
        subgoal.round = 0  # running
        try:
            while True:
                tables.low, added = inf, tables.answers_added
                self._run_rules(subgoal, frame, inputs, variables)
                if tables.low != started or added == tables.answers_added:
                    break
                tables.round = tick()
        except BaseException:
            for abandoned in [subgoal, *tables.unfinished[first_unfinished:]]:
                abandoned.low = inf
            del tables.unfinished[first_unfinished:]
            raise
        else:
            if tables.low < started:
                subgoal.low, subgoal.round = tables.low, outer_round
                tables.unfinished.append(subgoal)
            else:
                subgoal.round = tables.round
                for member in [subgoal, *tables.unfinished[first_unfinished:]]:
                    member.is_complete, member.low = member.round == tables.round, inf
                del tables.unfinished[first_unfinished:]
        finally:
            tables.low, tables.round = outer_low, outer_round

    def _run_rules(self, subgoal: Subgoal, frame: Frame, inputs: list[Term], variables: dict[Var, Var]) -> None:
        machine, args = self.machine, frame[:]
        renamed: dict[Var, Term] = {}
        for position, term in zip(
            self._inputs, self._area.instances(inputs, renamed) if variables else inputs, strict=True
        ):
            args[position] = term
        found = [renamed[numbered] for numbered in variables.values()]
        for position in self._outputs:
            args[position] = Var()
            found.append(args[position])
        if self.runs_directly:
            # Its bindings need no undoing: it shares no variable with the caller, bar what `nt` passes.
            try:
                value = Procedure.run(self, args)
            except Failure:
                value = False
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
            order = compare(values[self._objective], subgoal.answers[0][0][self._objective])  # type: ignore[call-overload]
            if order == self._better:
                subgoal.answers, subgoal.keys = [], None
            elif order or self.has_one_answer:
                return
        variables: dict[Var, Var] = {}
        stored = [value if type(value) is int else self._area.store(value, variables) for value in values]
        if subgoal.answers:
            if subgoal.keys is None:
                subgoal.keys = {tuple(map(as_key, answer[0])) for answer in subgoal.answers}
            key = tuple(map(as_key, stored))
            if key in subgoal.keys or self.runs_directly:
                return
            subgoal.keys.add(key)
        subgoal.answers.append((stored, bool(variables)))
        self._tables.answers_added += 1
