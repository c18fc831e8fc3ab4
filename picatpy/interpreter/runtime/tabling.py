"""Linear tabling: a call that meets itself takes the answers so far, and the leader of the loop runs to a fixpoint."""

from __future__ import annotations

from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.procedure import Procedure
from picatpy.interpreter.runtime.sites import Frame
from picatpy.interpreter.runtime.states import Step
from picatpy.interpreter.runtime.table_area import TableArea, as_key
from picatpy.terms.copying import Copier
from picatpy.terms.errors import Failure
from picatpy.terms.limits import COMPILED
from picatpy.terms.order import compare
from picatpy.terms.types import Term, Var, tick

_RUNNING: Final = 0  # in place of a round
_NEVER: Final = 2**60  # later than any tick
_NO_TERMS: Final[list[Term]] = []


@final
class Subgoal:
    """An answer holds the values of the call's variables, of its output arguments, and of a function."""

    __slots__ = ("answers", "has_variables", "is_complete", "keys", "low", "round")

    def __init__(self) -> None:
        self.answers: list[list[Term]] = []
        self.has_variables = False  # in some answer
        self.keys: set[object] | None = None
        self.is_complete = False
        self.round: i64 = 0  # in which it was last started; it is not started twice in one
        self.low: i64 = _NEVER  # the start time of the oldest unfinished subgoal that it depends on


@final
class Fixpoint:
    """What all the tables of a program share."""

    def __init__(self, machine: Machine) -> None:
        self.subgoals: Final[list[dict[object, Any]]] = []  # of each table
        self.unfinished: Final[list[Subgoal]] = []
        self.low: i64 = _NEVER
        self.round = tick()
        self.answers_added: i64 = 0

    def settle(self, first: int, last_round: i64) -> None:
        """A loop has ended. The subgoals that its last round reached are complete; others will start again."""
        while len(self.unfinished) > first:
            member = self.unfinished.pop()
            member.is_complete, member.low = member.round == last_round, _NEVER


@final
class CallTable:
    """The calls and answers of one tabled procedure. `rules` is that procedure without its table."""

    def __init__(self, machine: Machine, rules: Procedure, modes: list[str]) -> None:
        objective = next((mode for mode in modes if mode.endswith(("min", "max"))), "")
        outputs = [position for position, mode in enumerate(modes) if objective and mode not in ("+", "nt")]
        self.machine: Final = machine
        self.rules: Final = rules
        self._area: Final = machine.service(TableArea)
        self._fixpoint: Final = machine.service(Fixpoint)
        self._subgoals: Final[dict[object, Any]] = {}  # a `Subgoal`, or what `only_answer` has put there
        self._variables: dict[Var, Var] = {}  # most terms have none, so one empty table serves many times
        self._outputs: Final = outputs
        self._inputs: Final = [at for at, mode in enumerate(modes) if mode != "nt" and at not in outputs]
        self._better: Final = {"": 0, "min": -1, "max": 1}[objective[-3:]]
        self._keeps_ties: Final = objective in ("mmin", "mmax")
        # Counted from the end of an answer, since the number of a call's variables varies.
        position = outputs.index(modes.index(objective)) if objective else 0
        self._objective: Final = position - len(outputs) - int(rules.is_function)
        self._fixpoint.subgoals.append(self._subgoals)
        self.misses = 0  # calls that it did not have yet

    def count_answers(self) -> int:
        return sum([len(entry.answers) if type(entry) is Subgoal else 1 for entry in self._subgoals.values()])

    def subgoal(self, frame: Frame) -> tuple[Subgoal, list[Term]]:
        """The call's entry, with as many answers as can be had now, and the terms that an answer binds."""
        key = self._key(frame)
        return self._evaluated(frame, key, self._subgoals.get(key))

    def only_answer(self, frame: Frame) -> Term:
        """Like `give`, for a procedure that has one answer. If that binds nothing, it then replaces the whole entry."""
        key = self._key(frame)
        entry = self._subgoals.get(key)
        if entry is not None and type(entry) is not Subgoal:
            return entry
        subgoal, wanted = self._evaluated(frame, key, entry)
        if not subgoal.answers:
            return False
        outcome = self.give(subgoal, 0, wanted)
        if subgoal.is_complete and not wanted and not subgoal.has_variables and self._subgoals:
            self._subgoals[key] = outcome
        return outcome

    def _key(self, frame: Frame) -> object:
        """The input arguments in the frame are replaced by their stored forms. `_variables` gets those in them."""
        if self._variables:
            self._variables = {}
        variables, inputs = self._variables, self._inputs
        for position in inputs:
            if type(frame[position]) is not int:
                frame[position] = self._area.store(frame[position], variables)
        if len(inputs) == 1:
            return as_key(frame[inputs[0]])
        if len(inputs) == 2:
            return as_key(frame[inputs[0]]), as_key(frame[inputs[1]])
        return tuple([as_key(frame[position]) for position in inputs])

    def _evaluated(self, frame: Frame, key: object, subgoal: Subgoal | None) -> tuple[Subgoal, list[Term]]:
        variables = self._variables
        has_variables, wanted = len(variables) > 0, _NO_TERMS
        if has_variables or self._outputs:
            wanted = [variable for variable in variables]  # noqa: C416, since it compiles to a quicker loop
            for position in self._outputs:
                wanted.append(frame[position])
        fixpoint = self._fixpoint
        if subgoal is None:
            subgoal = self._subgoals[key] = Subgoal()
            self.misses += 1
        elif subgoal.is_complete:
            return subgoal, wanted
        elif subgoal.low != _NEVER and (subgoal.round == _RUNNING or subgoal.round == fixpoint.round):
            fixpoint.low = min(fixpoint.low, subgoal.low)
            return subgoal, wanted
        self._evaluate(subgoal, frame, has_variables)
        return subgoal, wanted

    def give(self, subgoal: Subgoal, number: int, wanted: list[Term]) -> Term:
        """Bind one answer. Gives False, or else True or a function's value."""
        values = subgoal.answers[number]
        if subgoal.has_variables:
            values = self._area.instances(values, {})
        if not self.rules.is_function:
            return self.machine.trail.unify_all(wanted, values)
        if wanted and not self.machine.trail.unify_all(wanted, values[:-1]):
            return False
        return values[-1]

    def _evaluate(self, subgoal: Subgoal, call: Frame, has_variables: bool) -> None:
        fixpoint = self._fixpoint
        outer_low, outer_round, first_unfinished = fixpoint.low, fixpoint.round, len(fixpoint.unfinished)
        subgoal.low = started = tick()
        subgoal.round = _RUNNING
        try:
            while True:
                fixpoint.low, added = _NEVER, fixpoint.answers_added
                self._run_rules(subgoal, call, has_variables)
                if fixpoint.low != started or added == fixpoint.answers_added:
                    break
                fixpoint.round = tick()
        except BaseException:
            subgoal.low = _NEVER
            fixpoint.settle(first_unfinished, last_round=_NEVER)
            fixpoint.low, fixpoint.round = outer_low, outer_round
            raise
        if fixpoint.low < started:  # it belongs to an older subgoal's loop
            subgoal.low, subgoal.round = fixpoint.low, outer_round
            fixpoint.unfinished.append(subgoal)
            outer_low = min(outer_low, fixpoint.low)
        else:
            subgoal.is_complete, subgoal.keys = True, None
            if len(fixpoint.unfinished) > first_unfinished:
                fixpoint.settle(first_unfinished, fixpoint.round)
        fixpoint.low, fixpoint.round = outer_low, outer_round

    def _run_rules(self, subgoal: Subgoal, call: Frame, has_variables: bool) -> None:
        args = self.rules.new_frame()
        for position in range(self.rules.arity):
            args[position] = call[position]
        found: list[Term] = []
        if has_variables:
            copier = Copier({}, self._area.ground)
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
        """The list becomes the answer."""
        if self.rules.is_function:
            values = [*values, result] if values else [result]
        if self._better and subgoal.answers:
            order = compare(values[self._objective], subgoal.answers[0][self._objective])
            if order == self._better:
                subgoal.answers, subgoal.keys = [], None
            elif order or not self._keeps_ties:
                return
        if self._variables:
            self._variables = {}
        for position in range(len(values)):
            if type(values[position]) is not int:
                values[position] = self._area.store(values[position], self._variables)
        if subgoal.answers:
            if subgoal.keys is None:
                subgoal.keys = {_key_of(answer) for answer in subgoal.answers}
            key = _key_of(values)
            if key in subgoal.keys or self.rules.is_determinate:
                return
            subgoal.keys.add(key)
        subgoal.answers.append(values)
        if self._variables:
            subgoal.has_variables = True
        self._fixpoint.answers_added += 1


def _key_of(answer: list[Term]) -> object:
    return tuple([as_key(term) for term in answer])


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
            table.record(self.subgoal, self.found.copy(), table.machine.result)
            return None
        self.has_started = True
        table.machine.then(self)
        return table.rules.start
