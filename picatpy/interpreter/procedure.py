"""A predicate or function that is ready to run, and how its rules are chosen."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from picatpy.interpreter.code import Clause, Evaluator, Frame, Matcher
from picatpy.interpreter.determinism import callees
from picatpy.interpreter.indexing import Index
from picatpy.interpreter.modules import Definition
from picatpy.interpreter.states import Continuation, State, proceed
from picatpy.terms.errors import PicatError
from picatpy.terms.limits import too_deep
from picatpy.terms.types import Struct, Term, struct

if TYPE_CHECKING:
    from picatpy.interpreter.machine import Machine

# Matchers by argument, the guard, the body (a step unless the procedure is determinate), and whether it backtracks.
CompiledRule = tuple[tuple[tuple[int, Matcher], ...], Evaluator | None, Any, bool]


class Procedure:
    takes_last_calls = True

    def __init__(self, machine: Machine, definition: Definition) -> None:
        self.machine = machine
        self.definition = definition
        self.name, self.arity, self.is_function = definition.key
        self.clauses: list[Clause] = []
        self.is_determinate = False  # to its callers
        self.runs_directly = False  # its own rules are determinate, and are not compiled to steps
        self.has_one_answer = False  # whatever its rules do
        self.rules: list[CompiledRule] = []
        self.index: Index[CompiledRule] | None = None
        self.select: Evaluator = self.no_rule_applies  # runs the rule that applies, if the rules run directly
        self.padding: Frame = []  # the slots after the arguments
        self._callees: list[Procedure] | None = None

    def callees(self) -> list[Procedure]:
        if self._callees is None:
            bodies = [clause.body for clause in self.clauses]
            self._callees = [callee for body in bodies for code in body.walk() for callee in callees(code)]
        return self._callees

    def call_term(self, frame: Frame) -> Term:
        return Struct(self.name, frame[: self.arity]) if self.arity else self.name

    def run(self, frame: Frame) -> Any:
        """Run a determinate procedure: False if it fails, or else True or the function's value."""
        frame += self.padding
        outcome = self.select(frame)
        return self.last_calls(outcome) if type(outcome) is list else outcome

    def last_calls(self, outcome: Any) -> Any:
        """A body makes its last call by returning the callee's arguments and the callee; no term is a `list`.

        In `1 + f(T)` or `[H|f(T)]` the call is last but for one operation, which comes with it and waits here.
        """
        waiting: list[Any] = []
        while type(outcome) is list:
            callee = outcome.pop()
            if type(callee) is tuple:
                callee, operation, site = callee
                waiting += outcome.pop(0), operation
                if len(waiting) > self.machine.most_waiting:
                    raise too_deep().through(site, [])
            outcome += callee.padding
            outcome = callee.select(outcome)
        while waiting and outcome is not False:
            outcome = waiting.pop()([waiting.pop(), outcome])
        return outcome

    def enter(self, frame: Frame, continuation: Continuation) -> State:
        """Start any procedure as a step. A function's value goes to `machine.result`."""
        machine = self.machine
        if self.runs_directly:
            machine.result = Procedure.run(self, frame)
            if machine.result is not False:
                return proceed(frame, continuation)
            machine.failed_within = continuation
            return None
        height = len(machine.choices)
        if continuation[3] + height > machine.most_open_calls:
            raise too_deep()
        frame += self.padding
        frame.append(height)
        return self._try_rules(frame, continuation, (self.rules if self.index is None else self.index.select(frame), 0))

    def _try_rules(self, frame: Frame, continuation: Continuation, rest: tuple[list[CompiledRule], int]) -> State:
        # No rule changes an argument, and all that held an earlier rule's slots is gone, so the frame is reused.
        rules, first = rest
        for number in range(first, len(rules)):
            head, guard, body, backtrackable = rules[number]
            for position, matches in head:
                if not matches(frame[position], frame):
                    break
            else:
                if guard is None or guard(frame):
                    if backtrackable and number + 1 < len(rules):
                        self.machine.push(self._try_rules, frame, continuation, (rules, number + 1))
                    return body(frame, continuation)  # type: ignore[no-any-return]
        if not first:
            self.no_rule_applies(frame)
            self.machine.failed_within = continuation
        return None

    def no_rule_applies(self, frame: Frame) -> bool:
        if self.is_function:
            call = self.call_term(frame)
            raise PicatError(struct("unresolved_function_call", call), "no rule of {} applies to {}", self.name, call)
        self.machine.failure = None
        return False
