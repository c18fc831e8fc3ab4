"""Calls that may leave choice points, and the steps that start a procedure."""

from __future__ import annotations

from typing import Final, final

from picatpy.interpreter.nodes.builtins import CallBuiltin
from picatpy.interpreter.nodes.calls import NoRuleApplies
from picatpy.interpreter.nodes.steps import Linked
from picatpy.interpreter.nodes.values import filled, operands_of
from picatpy.interpreter.runtime.cursors import Cursor, GeneratorCursor
from picatpy.interpreter.runtime.faults import located
from picatpy.interpreter.runtime.index import Index, ReadyRule
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.procedure import Dispatcher, Procedure
from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.interpreter.runtime.states import Choice, Continuation, Executable, Step
from picatpy.interpreter.runtime.tabling import Subgoal, Table
from picatpy.terms.limits import too_deep
from picatpy.terms.types import Term

CHOICES_PER_CALL: Final = 2  # choice points that may be open, for each call that `--max-depth` allows


@final
class CallStep(Linked):
    """With no site it is a last call, which keeps nothing of its caller. For `weight`, see `Call`."""

    def __init__(
        self,
        machine: Machine,
        procedure: Procedure,
        args: list[Executable],
        site: Site | None,
        weight: int,
        after: Step,
    ) -> None:
        super().__init__(machine, after)
        self.procedure: Final = procedure
        self.operands: Final = operands_of(args)
        self.site: Final = site
        self.weight: Final = weight

    def run(self, frame: Frame) -> Step | None:
        machine = self.machine
        machine.frame = filled(self.procedure.blank.copy(), self.operands, frame)
        if self.site is not None:
            outer = machine.continuation
            machine.continuation = Continuation(self.after, frame, outer, outer.depth + self.weight, self.site)
        return self.procedure.start


@final
class DynamicCallStep(Linked):
    def __init__(
        self,
        machine: Machine,
        dispatcher: Dispatcher,
        callee: Executable,
        args: list[Executable],
        site: Site,
        after: Step,
    ) -> None:
        super().__init__(machine, after)
        self.dispatcher: Final = dispatcher
        self.callee: Final = callee
        self.operands: Final = operands_of(args)
        self.site: Final = site

    def run(self, frame: Frame) -> Step | None:
        machine = self.machine
        callee, args = self.callee.run(frame), filled([None] * len(self.operands), self.operands, frame)
        try:
            procedure, machine.frame = self.dispatcher.dispatch(callee, args)
        except Exception as problem:
            raise located(problem, self.site, frame) from None
        outer = machine.continuation
        machine.continuation = Continuation(self.after, frame, outer, outer.depth + 1, self.site)
        return procedure.start


@final
class RunDirectly(Step):
    """Starts a determinate procedure."""

    def __init__(self, machine: Machine, procedure: Procedure) -> None:
        self.machine: Final = machine
        self.procedure: Final = procedure

    def run(self, frame: Frame) -> Step | None:
        outcome = self.procedure.run(frame)
        if outcome is False:
            return None
        self.machine.result = outcome
        return self.machine.proceed()


@final
class TryRules(Step):
    """Starts any other procedure. The frame's last slot keeps the height to which its rules cut."""

    def __init__(self, machine: Machine, index: Index, otherwise: NoRuleApplies) -> None:
        self.machine: Final = machine
        self.index: Final = index
        self.otherwise: Final = otherwise

    def run(self, frame: Frame) -> Step | None:
        machine, depth = self.machine, self.machine.depth
        if machine.continuation.depth + depth.calls > depth.limit or machine.height > CHOICES_PER_CALL * depth.limit:
            raise too_deep()
        frame[-1] = machine.height
        step = _first_that_applies(machine, self.index.select(frame), 0, frame)
        if step is None:
            self.otherwise.run(frame)
        return step


def _first_that_applies(machine: Machine, rules: list[ReadyRule], first: int, frame: Frame) -> Step | None:
    # No rule changes an argument, and all that held an earlier rule's slots is gone, so the frame is reused.
    for number in range(first, len(rules)):
        rule = rules[number]
        if rule.test is None or rule.test.run(frame) is not False:
            if rule.backtrackable and number + 1 < len(rules):
                machine.push(_LaterRules(machine, frame, rules, number + 1))
            return rule.step
    return None


@final
class _LaterRules(Choice):
    __slots__ = ("first", "machine", "rules")

    def __init__(self, machine: Machine, frame: Frame, rules: list[ReadyRule], first: int) -> None:
        super().__init__(frame)
        self.machine: Final = machine
        self.rules: Final = rules
        self.first: Final = first

    def retry(self) -> Step | None:
        self.machine.pop()
        return _first_that_applies(self.machine, self.rules, self.first, self.frame)


@final
class TabledAnswers(Step):
    """Starts a tabled procedure that may have several answers."""

    def __init__(self, table: Table) -> None:
        self.table: Final = table

    def run(self, frame: Frame) -> Step | None:
        subgoal, wanted = self.table.subgoal(frame)
        return _consume(self.table, subgoal, wanted, 0, frame)


def _consume(table: Table, subgoal: Subgoal, wanted: list[Term], number: int, frame: Frame) -> Step | None:
    machine = table.machine
    if number < len(subgoal.answers):
        if number + 1 < len(subgoal.answers) or not subgoal.is_complete:
            machine.push(_LaterAnswers(table, subgoal, wanted, number + 1, frame))
        machine.result = table.give(subgoal, number, wanted)
        if machine.result is not False:
            return machine.proceed()
    machine.failure, machine.failed_within = None, machine.continuation
    return None


@final
class _LaterAnswers(Choice):
    __slots__ = ("number", "subgoal", "table", "wanted")

    def __init__(self, table: Table, subgoal: Subgoal, wanted: list[Term], number: int, frame: Frame) -> None:
        super().__init__(frame)
        self.table: Final = table
        self.subgoal: Final = subgoal
        self.wanted: Final = wanted
        self.number: Final = number

    def retry(self) -> Step | None:
        self.table.machine.pop()
        return _consume(self.table, self.subgoal, self.wanted, self.number, self.frame)


@final
class BuiltinAnswers(Linked):
    """A nondeterministic builtin."""

    def __init__(self, machine: Machine, call: CallBuiltin, after: Step) -> None:
        super().__init__(machine, after)
        self.call: Final = call

    def run(self, frame: Frame) -> Step | None:
        outcome = self.call.run(frame)
        if type(outcome) is bool:
            return self.after if outcome else None
        choice = _MoreAnswers(self, outcome if isinstance(outcome, Cursor) else GeneratorCursor(outcome), frame)
        self.machine.push(choice)
        return choice.retry()


@final
class _MoreAnswers(Choice):
    __slots__ = ("cursor", "origin")

    def __init__(self, origin: BuiltinAnswers, cursor: Cursor, frame: Frame) -> None:
        super().__init__(frame)
        self.origin: Final = origin
        self.cursor: Final = cursor

    def retry(self) -> Step | None:
        origin, cursor = self.origin, self.cursor
        machine = origin.machine
        try:
            found = cursor.advance()
        except Exception as problem:
            raise origin.call.fault(problem, self.frame) from None
        if not cursor.has_more:
            machine.pop()
            if not found:
                machine.failed_within = machine.continuation
                if not origin.call.site.is_test:
                    origin.call.note_failure(self.frame)
        return origin.after if found else None


@final
class Control(Linked):
    """A builtin that gives the next step itself."""

    def __init__(self, machine: Machine, call: CallBuiltin, after: Step) -> None:
        super().__init__(machine, after)
        self.call: Final = call

    def run(self, frame: Frame) -> Step | None:
        machine, call = self.machine, self.call
        args = [arg.run(frame) for arg in call.args]
        outer = machine.continuation
        machine.continuation = Continuation(self.after, frame, outer, outer.depth + 1, call.site)
        try:
            step: Step | None = call.function(*args)
        except Exception as problem:
            machine.continuation = outer
            raise call.fault(problem, frame) from None
        return step
