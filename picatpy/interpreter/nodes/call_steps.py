"""Calls that may leave choice points, and the steps that start a procedure."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.interpreter.nodes.builtins import CallBuiltin
from picatpy.interpreter.nodes.calls import NoRuleApplies
from picatpy.interpreter.nodes.searches import CountAnswer
from picatpy.interpreter.nodes.steps import CopyFrame, Linked, Proceed
from picatpy.interpreter.nodes.values import filled, operands_of
from picatpy.interpreter.runtime.boxes import boxed
from picatpy.interpreter.runtime.cursors import Cursor, GeneratorCursor
from picatpy.interpreter.runtime.faults import ARRIVING_ANYWHERE, located
from picatpy.interpreter.runtime.index import Index, ReadyRule
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.procedure import Callee, Dispatcher, NamedCallee, Procedure
from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.interpreter.runtime.states import OUTERMOST, ChoicePoint, Continuation, Executable, Step
from picatpy.interpreter.runtime.tabling import Answers, CallTable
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
        machine, outer, start = self.machine, self.machine.continuation, self.procedure.start
        inner = filled(self.procedure.new_frame(), self.operands, frame)
        if type(start) is TabledAnswers:
            return self._call_tabled(start, inner, frame)
        machine.frame = inner
        machine.continuation = Continuation(self.after, frame, outer, outer.depth + self.weight, self.site)
        return self.procedure.start.run(inner)

    def _call_tabled(self, start: TabledAnswers, inner: Frame, frame: Frame) -> Step | None:
        """Most such calls find one answer in the table, or none, and need no continuation."""
        machine = self.machine
        try:
            outcome = start.answers(inner)
        except BaseException as problem:
            raise located(problem, self.site, frame) from None
        if outcome is False:
            machine.note_failure(self.site, frame)
            return None
        if type(outcome) is not Answers:
            machine.result = outcome
            return self.after
        outer = machine.continuation
        machine.continuation = Continuation(self.after, frame, outer, outer.depth + self.weight, self.site)
        return _consume(start.table, outcome, 0)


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
class NamedCallStep(Step):
    """The same where only the name's meaning may change, as it does for the facts of `cl_facts`."""

    def __init__(self, callee: NamedCallee, general: DynamicCallStep) -> None:
        self.callee: Final = callee
        self.general: Final = general

    def run(self, frame: Frame) -> Step | None:
        general, procedure = self.general, self.callee.known()
        if procedure is None:
            step = general.run(frame)
            self.callee.procedure()
            return step
        machine, outer = general.machine, general.machine.continuation
        machine.frame = filled(procedure.new_frame(), general.operands, frame)
        machine.continuation = Continuation(general.after, frame, outer, outer.depth + 1, general.site)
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


def check_depth(machine: Machine, calls_waiting: i64) -> None:
    depth = machine.depth
    if calls_waiting + depth.calls > depth.limit or machine.height > CHOICES_PER_CALL * depth.limit:
        raise too_deep()


@final
class TryRules(Step):
    """Starts any other procedure. The frame's last slot keeps the height to which its rules cut."""

    def __init__(self, machine: Machine, index: Index, otherwise: NoRuleApplies) -> None:
        self.machine: Final = machine
        self.index: Final = index
        self.otherwise: Final = otherwise
        self.spare: _LaterRules | None = None  # one that is done with, which is quicker to fill in than a new one

    def run(self, frame: Frame) -> Step | None:
        check_depth(self.machine, self.machine.continuation.depth)
        frame[-1] = boxed(self.machine.height)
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
            choice, self.spare = self.spare, None
            if choice is None:
                choice = _LaterRules(self)
            choice.frame, choice.rules, choice.first = frame, rules, following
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

    def __init__(self, origin: TryRules) -> None:
        super().__init__(OUTERMOST.frame)
        self.origin: Final = origin
        self.rules = origin.index.rules
        self.first: i64 = 0

    def retry(self) -> Step | None:
        origin, frame = self.origin, self.frame
        origin.machine.pop()
        if COMPILED:
            self.frame, self.continuation, self.below = OUTERMOST.frame, OUTERMOST, None
            origin.spare = self
        return origin.first_that_applies(self.rules, self.first, frame)


@final
class TabledAnswers(Step):
    """Starts a tabled procedure that may have several answers."""

    def __init__(self, table: CallTable, procedure: Procedure) -> None:
        self.table: Final = table
        self.procedure: Final = procedure

    def run(self, frame: Frame) -> Step | None:
        outcome = self.answers(frame)
        return _consume(self.table, outcome, 0) if type(outcome) is Answers else _go_on(self.table.machine, outcome)

    def answers(self, frame: Frame) -> Term:
        outcome = self.table.answers(frame)
        if COMPILED:
            self.procedure.recycle(frame)
        return outcome


def _consume(table: CallTable, answers: Answers, number: i64) -> Step | None:
    subgoal = answers.subgoal
    if number >= len(subgoal.answers):
        return _go_on(table.machine, False)
    if number + 1 < len(subgoal.answers) or not subgoal.is_complete:
        table.machine.push(_LaterAnswers(table, answers, number + 1))
    return _go_on(table.machine, table.give(subgoal, number, answers.wanted))


def _go_on(machine: Machine, outcome: Term) -> Step | None:
    if outcome is False:
        machine.failure, machine.failed_within = None, machine.continuation
        return None
    machine.result = outcome
    return machine.proceed()


@final
class _LaterAnswers(ChoicePoint):
    __slots__ = ("answers", "number", "table")

    def __init__(self, table: CallTable, answers: Answers, number: i64) -> None:
        super().__init__(OUTERMOST.frame)
        self.table: Final = table
        self.answers: Final = answers
        self.number: Final = number

    def retry(self) -> Step | None:
        self.table.machine.pop()
        return _consume(self.table, self.answers, self.number)


@final
class BuiltinAnswers(Linked):
    """A nondeterministic builtin. `counting` gives the number of its answers, if it has a quick way to."""

    def __init__(self, machine: Machine, call: CallBuiltin, counting: CallBuiltin | None, after: Step) -> None:
        super().__init__(machine, after)
        self.call: Final = call
        self.counting: Final = counting

    def run(self, frame: Frame) -> Step | None:
        if self.counting is not None and (tally := self._tally(frame)) is not None:
            tally[0] += self.counting.run(frame)
            return None
        outcome = self.call.run(frame)
        if type(outcome) is bool:
            return self.after if outcome else None
        choice = _MoreAnswers(self, outcome if isinstance(outcome, Cursor) else GeneratorCursor(outcome), frame)
        self.machine.push(choice)
        return choice.retry()

    def _tally(self, frame: Frame) -> list[int] | None:
        """That of a `count_all`, if each answer would do nothing but add to it."""
        step, continuation = self.after, self.machine.continuation
        while True:
            if isinstance(step, CopyFrame):
                step = step.after
            elif isinstance(step, Proceed) and continuation.outer is not None:
                step, frame, continuation = continuation.step, continuation.frame, continuation.outer
            else:
                return frame[step.answers] if isinstance(step, CountAnswer) else None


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
        machine.effects += 1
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
