"""Calls that may leave choice points, and the steps that start a procedure."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.interpreter.nodes.builtins import CallBuiltin
from picatpy.interpreter.nodes.calls import NoRuleApplies
from picatpy.interpreter.nodes.steps import Linked, Proceed
from picatpy.interpreter.nodes.values import filled, operands_of
from picatpy.interpreter.runtime.cursors import Cursor, GeneratorCursor
from picatpy.interpreter.runtime.faults import ARRIVING_ANYWHERE, located
from picatpy.interpreter.runtime.index import Index, ReadyRule
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.procedure import Callee, Dispatcher, Procedure
from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.interpreter.runtime.states import ChoicePoint, Continuation, Executable, Step
from picatpy.interpreter.runtime.tabling import CallTable, Subgoal
from picatpy.terms.errors import Failure
from picatpy.terms.limits import COMPILED, too_deep
from picatpy.terms.types import Term, tick

CHOICES_PER_CALL: Final = 2  # choice points that may be open, for each call that `--max-depth` allows


@final
class CallStep(Linked):
    """For `weight`, see `CallProcedure`."""

    def __init__(
        self, machine: Machine, procedure: Procedure, args: list[Executable], site: Site, weight: int, after: Step
    ) -> None:
        super().__init__(machine, after)
        self.procedure: Final = procedure
        self.operands: Final = operands_of(args)
        self.site: Final = site
        self.weight: Final[i64] = weight

    def run(self, frame: Frame) -> Step | None:
        machine, outer = self.machine, self.machine.continuation
        inner = machine.frame = filled(self.procedure.new_frame(), self.operands, frame)
        machine.continuation = Continuation(self.after, frame, outer, outer.depth + self.weight, self.site)
        return self.procedure.start.run(inner)


@final
class LastCallStep(Step):
    """It keeps nothing of its caller."""

    def __init__(self, procedure: Procedure, args: list[Executable], site: Site, end: Proceed) -> None:
        self.procedure: Final = procedure
        self.callee: Final = Callee(procedure, site)
        self.operands: Final = operands_of(args)
        self.end: Final = end

    def run(self, frame: Frame) -> Step | None:
        inner = self.end.machine.frame = filled(self.procedure.new_frame(), self.operands, frame)
        if COMPILED:
            self.end.leave(frame)
        try:
            return self.procedure.start.run(inner)
        except ARRIVING_ANYWHERE as problem:
            raise self.callee.stopped(problem, inner) from None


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
        except BaseException as problem:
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
        if COMPILED:
            self.procedure.recycle(frame)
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
        return self.first_that_applies(self.index.select(frame), 0, frame)

    def first_that_applies(self, rules: list[ReadyRule], first: i64, frame: Frame) -> Step | None:
        # No rule changes an argument, and all that held an earlier rule's slots is gone, so the frame is reused.
        any_applied = first > 0
        for number in range(first, len(rules)):
            rule = rules[number]
            if rule.test is not None and rule.test.run(frame) is False:
                continue
            any_applied = True
            if rule.backtrackable and number + 1 < len(rules):
                if self._starts(rule, rules, number + 1, frame):
                    return rule.step
            elif rule.body is None or rule.body.run(frame) is not False:
                return rule.step
            else:
                self.machine.failed_within = self.machine.continuation
                break
        if not any_applied:
            self.otherwise.run(frame)
        return None

    def _starts(self, rule: ReadyRule, rules: list[ReadyRule], following: i64, frame: Frame) -> bool:
        """Most rules that fail do so at their start, so the choice point is made only once that has held."""
        machine, trail = self.machine, self.machine.trail
        outer, mark = trail.boundary, len(trail.entries)
        trail.boundary = tick()
        try:
            holds = rule.body is None or rule.body.run(frame) is not False
        except Failure:
            holds = False
        finally:
            trail.boundary = outer
        if holds:
            choice = _LaterRules(self, frame, rules, following)
            machine.push(choice)
            choice.mark = mark
        else:
            machine.failed_within = machine.continuation
            if len(trail.entries) > mark:
                trail.undo(mark)
        return holds


@final
class _LaterRules(ChoicePoint):
    __slots__ = ("first", "origin", "rules")

    def __init__(self, origin: TryRules, frame: Frame, rules: list[ReadyRule], first: i64) -> None:
        super().__init__(frame)
        self.origin: Final = origin
        self.rules: Final = rules
        self.first: Final[i64] = first

    def retry(self) -> Step | None:
        self.origin.machine.pop()
        return self.origin.first_that_applies(self.rules, self.first, self.frame)


@final
class TabledAnswers(Step):
    """Starts a tabled procedure that may have several answers."""

    def __init__(self, table: CallTable) -> None:
        self.table: Final = table

    def run(self, frame: Frame) -> Step | None:
        subgoal, wanted = self.table.subgoal(frame)
        return _consume(self.table, subgoal, wanted, 0, frame)


def _consume(table: CallTable, subgoal: Subgoal, wanted: list[Term], number: int, frame: Frame) -> Step | None:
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
class _LaterAnswers(ChoicePoint):
    __slots__ = ("number", "subgoal", "table", "wanted")

    def __init__(self, table: CallTable, subgoal: Subgoal, wanted: list[Term], number: int, frame: Frame) -> None:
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
class _MoreAnswers(ChoicePoint):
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
        except BaseException as problem:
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
        except BaseException as problem:
            machine.continuation = outer
            raise call.fault(problem, frame) from None
        return step


@final
class Redirect(Step):
    """Starts what has replaced a procedure while the program was running."""

    def __init__(self, machine: Machine, dispatcher: Dispatcher, replaced: Procedure) -> None:
        self.machine: Final = machine
        self.dispatcher: Final = dispatcher
        self.replaced: Final = replaced

    def run(self, frame: Frame) -> Step | None:
        procedure, self.machine.frame = self.dispatcher.dispatch(self.replaced.name, frame[: self.replaced.arity])
        return procedure.start
