"""Linear tabling: a call that meets itself takes the answers so far, and the leader of the loop runs to a fixpoint.

In a later round, a subgoal's rules run again only if some answer that they used has changed: see `Evaluation`.
"""

from __future__ import annotations

from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.procedure import Procedure
from picatpy.interpreter.runtime.rows import RowTable, is_same_row
from picatpy.interpreter.runtime.sites import Frame
from picatpy.interpreter.runtime.states import Step
from picatpy.interpreter.runtime.table_area import TableArea, instances
from picatpy.terms.copying import Copier
from picatpy.terms.errors import Failure
from picatpy.terms.limits import COMPILED, poll
from picatpy.terms.order import compare
from picatpy.terms.types import Term, Var, tick

_RUNNING: Final = 0  # in place of a round
_NEVER: Final = 2**60  # later than any tick
_NO_TERMS: Final[list[Term]] = []
_FEW_ANSWERS: Final = 8  # a new answer is compared with each of so many, and looked up among more


@final
class Subgoal:
    """An answer holds the values of the call's variables, of its output arguments, and of a function."""

    __slots__ = ("answers", "has_variables", "is_complete", "keys", "latest", "low", "round", "version")

    def __init__(self) -> None:
        self.answers: list[list[Term]] = []
        self.has_variables = False  # in some answer
        self.keys: RowTable | None = None  # its answers again, while it is getting many
        self.is_complete = False
        self.round: i64 = 0  # in which it was last started; it is not started twice in one
        self.low: i64 = _NEVER  # the start time of the oldest unfinished subgoal that it depends on
        self.version: i64 = 0  # rises with each new answer
        self.latest: Evaluation | None = None  # while it is in a loop


@final
class Evaluation:
    """One run of a subgoal's rules. `used` has each unfinished subgoal that they called, then its version at the time.

    If no code has had an effect since, and those have the same answers, another run would do just the same.
    """

    __slots__ = ("call", "effects", "has_variables", "table", "used")

    def __init__(self, table: CallTable, call: Frame, has_variables: bool, effects: i64, used: list[Any]) -> None:
        self.table: Final = table
        self.call: Final = call
        self.has_variables: Final = has_variables
        self.effects: Final = effects
        self.used: Final = used


@final
class Answers:
    """A subgoal's answers as one call takes them. `wanted` are the terms of the call that each answer binds."""

    __slots__ = ("subgoal", "wanted")

    def __init__(self, subgoal: Subgoal, wanted: list[Term]) -> None:
        self.subgoal: Final = subgoal
        self.wanted: Final = wanted


@final
class Fixpoint:
    """What all the tables of a program share."""

    def __init__(self, machine: Machine) -> None:
        self.subgoals: Final[list[RowTable]] = []  # of each table
        self.unfinished: Final[list[Subgoal]] = []
        self.low: i64 = _NEVER
        self.round = tick()
        self.answers_added: i64 = 0
        self.used: list[Any] | None = None  # by the innermost run of rules, so far

    def joins(self, subgoal: Subgoal) -> bool:
        """Whether an unfinished subgoal has been started in this round. If so, the caller is now in its loop."""
        if subgoal.low == _NEVER or (subgoal.round != _RUNNING and subgoal.round != self.round):
            return False
        self.low = min(self.low, subgoal.low)
        return True

    def note_use(self, subgoal: Subgoal) -> None:
        used = self.used
        if used is None:
            used = self.used = []
        used.append(subgoal)
        used.append(subgoal.version)

    def settle(self, first: int, last_round: i64) -> None:
        """A loop has ended. The subgoals that its last round reached are complete; others will start again."""
        while len(self.unfinished) > first:
            member = self.unfinished.pop()
            member.is_complete, member.low = member.round == last_round, _NEVER
            member.latest = None


@final
class CallTable:
    """The calls and answers of one tabled procedure. `rules` is that procedure without its table.

    A call's entry is a `Subgoal`. Most end with no answer, or with one that has no variables, and then take less room:
    the entry becomes False, or the answer, or if that binds nothing, True or the function's value.
    """

    def __init__(self, machine: Machine, rules: Procedure, modes: list[str]) -> None:
        objective = next((mode for mode in modes if mode.endswith(("min", "max"))), "")
        outputs = [position for position, mode in enumerate(modes) if objective and mode not in ("+", "nt")]
        self.machine: Final = machine
        self.rules: Final = rules
        self._area: Final = machine.service(TableArea)
        self._fixpoint: Final = machine.service(Fixpoint)
        self._outputs: Final = outputs
        self._inputs: Final = [at for at, mode in enumerate(modes) if mode != "nt" and at not in outputs]
        self._inputs_lead: Final = self._inputs == list(range(len(self._inputs)))
        self._subgoals: Final = RowTable(len(self._inputs))
        self._better: Final = {"": 0, "min": -1, "max": 1}[objective[-3:]]
        self._keeps_ties: Final = objective in ("mmin", "mmax")
        # Counted from the end of an answer, since the number of a call's variables varies.
        position = outputs.index(modes.index(objective)) if objective else 0
        self._objective: Final = position - len(outputs) - int(rules.is_function)
        self._fixpoint.subgoals.append(self._subgoals)
        self.may_skip_runs = "nt" not in modes  # such an argument may differ, or have been changed, the next time
        self.misses = 0  # calls that it did not have yet

    def count_answers(self) -> int:
        entries = [entry for entry in self._subgoals.values() if entry is not False]
        return sum([len(entry.answers) if type(entry) is Subgoal else 1 for entry in entries])

    def answers(self, frame: Frame) -> Term:
        """False if the call has no answer. If it has just one, that is bound, and this is True or a function's value.

        Otherwise it is the `Answers` that can be had now.
        """
        area = self._area
        area.begin()
        position: i64
        for position in self._inputs:  # they are replaced by their stored forms
            if type(frame[position]) is not int:
                frame[position] = area.store(frame[position])
        inputs = frame if self._inputs_lead else [frame[at] for at in self._inputs]
        entry = self._subgoals.get(inputs, 0)
        if type(entry) is list:
            return self._bind_only(entry, frame)
        if entry is None:
            entry = Subgoal()
            self._subgoals.add(inputs, 0, entry)
            self.misses += 1
        return self._answers_of(entry, frame, inputs) if type(entry) is Subgoal else entry

    def only_answer(self, frame: Frame) -> Term:
        """Like `answers`, for a procedure that has at most one."""
        outcome = self.answers(frame)
        if type(outcome) is not Answers:
            return outcome
        return self.give(outcome.subgoal, 0, outcome.wanted) if outcome.subgoal.answers else False

    def _bind_only(self, values: list[Term], frame: Frame) -> Term:
        """For the call whose inputs have just been stored."""
        trail, variables, count = self.machine.trail, self._area.variables, self._area.variable_count
        trail.begin_together()
        for number in range(count):
            if not trail.unify_together(variables[number], values[number]):
                return False
        position: i64
        for position in self._outputs:
            if not trail.unify_together(frame[position], values[count]):
                return False
            count += 1
        if not trail.end_together():
            return False
        return values[count] if self.rules.is_function else True

    def _answers_of(self, subgoal: Subgoal, frame: Frame, inputs: list[Term]) -> Term:
        fixpoint, count, wanted = self._fixpoint, self._area.variable_count, _NO_TERMS
        if count > 0 or self._outputs:
            wanted = self._area.variables[:count]
            for position in self._outputs:
                wanted.append(frame[position])
        if not subgoal.is_complete and not fixpoint.joins(subgoal):
            self._evaluate(subgoal, frame, count > 0)
        if not subgoal.is_complete:
            fixpoint.note_use(subgoal)
        if not subgoal.is_complete or subgoal.has_variables or len(subgoal.answers) > 1:
            return Answers(subgoal, wanted)
        outcome = self.give(subgoal, 0, wanted) if subgoal.answers else False
        self._subgoals.replace(inputs, 0, subgoal, subgoal.answers[0] if wanted and subgoal.answers else outcome)
        return outcome

    def give(self, subgoal: Subgoal, number: int, wanted: list[Term]) -> Term:
        """Bind one answer. Gives False, or else True or a function's value."""
        values = subgoal.answers[number]
        if subgoal.has_variables:
            values = instances(values)
        if not self.rules.is_function:
            return self.machine.trail.unify_all(wanted, values)
        if wanted and not self.machine.trail.unify_all(wanted, values[:-1]):
            return False
        return values[-1]

    def _evaluate(self, subgoal: Subgoal, call: Frame, has_variables: bool) -> None:
        fixpoint = self._fixpoint
        outer_low, outer_round, first_unfinished = fixpoint.low, fixpoint.round, len(fixpoint.unfinished)
        outer_used = fixpoint.used
        subgoal.low = started = tick()
        subgoal.round = _RUNNING
        try:
            while True:
                fixpoint.low, added = _NEVER, fixpoint.answers_added
                if subgoal.latest is None or not self._would_repeat(subgoal.latest):
                    effects, fixpoint.used = self.machine.effects, None
                    self._run_rules(subgoal, call, has_variables)
                    self._keep_run(subgoal, call, has_variables, effects)
                if fixpoint.low != started or added == fixpoint.answers_added:
                    break
                fixpoint.round = tick()
        except BaseException:
            subgoal.low, subgoal.latest = _NEVER, None
            fixpoint.settle(first_unfinished, last_round=_NEVER)
            fixpoint.low, fixpoint.round, fixpoint.used = outer_low, outer_round, outer_used
            raise
        if fixpoint.low < started:  # it belongs to an older subgoal's loop
            subgoal.low, subgoal.round = fixpoint.low, outer_round
            fixpoint.unfinished.append(subgoal)
            outer_low = min(outer_low, fixpoint.low)
        else:
            subgoal.is_complete, subgoal.keys, subgoal.latest = True, None, None
            if len(fixpoint.unfinished) > first_unfinished:
                fixpoint.settle(first_unfinished, fixpoint.round)
        fixpoint.low, fixpoint.round, fixpoint.used = outer_low, outer_round, outer_used

    def _keep_run(self, subgoal: Subgoal, call: Frame, has_variables: bool, effects: i64) -> None:
        used = self._fixpoint.used
        if used is None or not self.may_skip_runs or effects != self.machine.effects:
            subgoal.latest = None
        else:
            subgoal.latest = Evaluation(self, call[: self.rules.arity], has_variables, effects, used)

    def _would_repeat(self, run: Evaluation) -> bool:
        """It evaluates the subgoals that the run used, in the same order, up to the first whose answers differ."""
        machine, used = self.machine, run.used
        position: i64
        for position in range(0, len(used), 2):
            subgoal: Subgoal = used[position]
            if machine.effects != run.effects:
                return False
            if not subgoal.is_complete and not self._fixpoint.joins(subgoal):
                if subgoal.latest is None:
                    return False
                subgoal.latest.table.evaluate_again(subgoal, subgoal.latest)
            version: i64 = used[position + 1]
            if subgoal.version != version:
                return False
        return machine.effects == run.effects

    def evaluate_again(self, subgoal: Subgoal, run: Evaluation) -> None:
        depth = self.machine.depth
        depth.calls += 1
        try:
            poll()
            if depth.calls <= depth.edge:
                self._evaluate(subgoal, run.call, run.has_variables)
            else:
                depth.go_on(self._evaluate, subgoal, run.call, run.has_variables)
        finally:
            depth.calls -= 1

    def _run_rules(self, subgoal: Subgoal, call: Frame, has_variables: bool) -> None:
        args = self.rules.new_frame()
        position: i64
        for position in range(self.rules.arity):
            args[position] = call[position]
        found: list[Term] = []
        if has_variables:
            copier = Copier({}, shares_tabled=True)
            for position in self._inputs:
                args[position] = copier.copy(args[position])
            for variable in copier.renamed.values():
                found.append(variable)
        for position in self._outputs:
            args[position] = Var()
            found.append(args[position])
        if not self.rules.is_determinate:
            self.machine.every_answer(_Record(self, subgoal, found), args)
            return
        # Its bindings need no undoing: it shares no variable with the caller, bar what `nt` passes.
        try:
            value = self.rules.run(args)
        except Failure:
            return
        if value is False:
            return
        if COMPILED:
            self.rules.recycle(args)
        if self._better or not subgoal.answers:
            self.record(subgoal, found, value)

    def record(self, subgoal: Subgoal, values: list[Term], result: Term) -> None:
        if self.rules.is_function:
            values = [*values, result] if values else [result]
        if self._better and subgoal.answers:
            order = compare(values[self._objective], subgoal.answers[0][self._objective])
            if order == self._better:
                subgoal.answers, subgoal.keys = [], None
            elif order or not self._keeps_ties:
                return
        area, answer = self._area, values if self.rules.is_function else values.copy()
        area.begin()
        for position in range(len(answer)):
            if type(answer[position]) is not int:
                answer[position] = area.store(answer[position])
        if subgoal.answers and (self.rules.is_determinate or _has_answer(subgoal, answer)):
            return
        if subgoal.keys is not None:
            subgoal.keys.add(answer, 0, True)
        subgoal.answers.append(answer)
        subgoal.version += 1
        if area.variable_count > 0:
            subgoal.has_variables = True
        self._fixpoint.answers_added += 1


def _has_answer(subgoal: Subgoal, answer: list[Term]) -> bool:
    keys = subgoal.keys
    if keys is None:
        if len(subgoal.answers) < _FEW_ANSWERS:
            return any(is_same_row(answer, other) for other in subgoal.answers)
        keys = RowTable(len(answer))
        for other in subgoal.answers:
            keys.add(other, 0, True)
        subgoal.keys = keys
    return keys.get(answer, 0) is not None


@final
class _Record(Step):
    """Starts the rules; then, at each of their answers, records it and asks for the next."""

    def __init__(self, table: CallTable, subgoal: Subgoal, found: list[Term]) -> None:
        self.table: Final = table
        self.subgoal: Final = subgoal
        self.found: Final = found
        self.has_started = False

    def run(self, frame: Frame) -> Step | None:
        table = self.table
        if self.has_started:
            table.record(self.subgoal, self.found, table.machine.result)
            return None
        self.has_started = True
        table.machine.then(self)
        return table.rules.start
