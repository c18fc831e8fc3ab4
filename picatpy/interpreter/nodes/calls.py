"""Determinate calls of procedures, and the choice of a rule."""

from __future__ import annotations

from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.interpreter.nodes.values import ManyOperands, filled, operands_of
from picatpy.interpreter.runtime.faults import located
from picatpy.interpreter.runtime.index import Index
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.procedure import Callee, Dispatcher, Procedure
from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.interpreter.runtime.states import Executable
from picatpy.interpreter.runtime.tabling import CallTable
from picatpy.terms.errors import Failure, PicatError
from picatpy.terms.limits import COMPILED, poll
from picatpy.terms.types import struct


@final
class CallProcedure(Executable):
    """`weight` is what it adds to the depth: 1, or 0 for a program's call of a builtin that is written in Picat."""

    def __init__(self, machine: Machine, procedure: Procedure, args: list[Executable], site: Site, weight: int) -> None:
        self.machine: Final = machine
        self.depth: Final = machine.depth
        self.procedure: Final = procedure
        self.operands: Final = operands_of(args)
        self.site: Final = site
        self.weight: Final[i64] = weight

    def run(self, frame: Frame) -> Any:
        # The hottest node of all, so `filled` and `Procedure.run` are written out for the plain build.
        procedure, depth = self.procedure, self.depth
        inner = procedure.new_frame() if COMPILED else procedure.blank.copy()
        for operand in self.operands:
            inner[operand.position] = frame[operand.slot] if operand.slot >= 0 else operand.node.run(frame)
        calls = depth.calls
        depth.calls = calls + self.weight
        try:
            if COMPILED:
                poll()
            if calls < depth.edge:
                outcome = procedure.body.run(inner)
                if type(outcome) is list:
                    outcome = procedure.last_calls(outcome)
            else:
                outcome = depth.go_on(procedure.run, inner)
        except Failure:
            outcome = False
        except BaseException as problem:
            raise located(problem, self.site, frame) from None
        finally:
            depth.calls = calls
        if outcome is False:
            if self.site.is_test:  # no report will need the frame
                self.machine.failure = None
                if COMPILED:
                    procedure.recycle(inner)
            else:
                self.machine.failure = self.site, frame, self.machine.whole_failure()
            if procedure.is_function:
                raise Failure
        elif COMPILED:
            procedure.recycle(inner)
        return outcome


@final
class LastCall(Executable):
    """Gives the callee's frame to the loop in `Procedure.last_calls`."""

    def __init__(self, procedure: Procedure, args: list[Executable], site: Site) -> None:
        self.procedure: Final = procedure
        self.callee: Final = Callee(procedure, site)
        self.operands: Final = operands_of(args)

    def run(self, frame: Frame) -> Any:
        inner = self.procedure.new_frame() if COMPILED else self.procedure.blank.copy()
        for operand in self.operands:
            inner[operand.position] = frame[operand.slot] if operand.slot >= 0 else operand.node.run(frame)
        inner[-1] = self.callee
        return inner


@final
class LastCallButOne(Executable):
    """The operation runs later: see `Callee`."""

    def __init__(self, call: LastCall, operand: Executable, operation: Executable, site: Site) -> None:
        self.call: Final = call
        self.operand: Final = operand
        self.callee: Final = Callee(call.procedure, site, operation)

    def run(self, frame: Frame) -> Any:
        operand = self.operand.run(frame)
        inner: Frame = self.call.run(frame)
        self.callee.operand = operand
        inner[-1] = self.callee
        return inner


@final
class Apply(ManyOperands):
    """A function that is known only at run time, and that has one answer."""

    def __init__(
        self, machine: Machine, dispatcher: Dispatcher, callee: Executable, args: list[Executable], site: Site
    ) -> None:
        super().__init__(args)
        self.machine: Final = machine
        self.dispatcher: Final = dispatcher
        self.callee: Final = callee
        self.site: Final = site

    def run(self, frame: Frame) -> Any:
        machine, depth = self.machine, self.machine.depth
        callee, args = self.callee.run(frame), filled(self.constants.copy(), self.operands, frame)
        depth.calls += 1
        try:
            poll()
            procedure, inner = self.dispatcher.dispatch(callee, args)
            if depth.calls <= depth.edge:
                outcome = machine.first_answer(procedure, inner)
            else:
                outcome = depth.go_on(machine.first_answer, procedure, inner)
        except Failure:
            outcome = False
        except BaseException as problem:
            raise located(problem, self.site, frame) from None
        finally:
            depth.calls -= 1
        if outcome is False:
            machine.failure = self.site, frame, machine.whole_failure()
            raise Failure
        return outcome


@final
class NoRuleApplies(Executable):
    def __init__(self, machine: Machine, procedure: Procedure) -> None:
        self.machine: Final = machine
        self.procedure: Final = procedure

    def run(self, frame: Frame) -> Any:
        if self.procedure.is_function:
            name, call = self.procedure.name, self.procedure.call_term(frame)
            raise PicatError(struct("unresolved_function_call", call), "no rule of {} applies to {}", name, call)
        self.machine.failure = None
        return False


@final
class FirstRule(Executable):
    """Runs the first of many rules that applies. A few rules are a chain of branches instead."""

    def __init__(self, index: Index, otherwise: NoRuleApplies) -> None:
        self.index: Final = index
        self.otherwise: Final = otherwise

    def run(self, frame: Frame) -> Any:
        for rule in self.index.select(frame):
            if rule.test is None or rule.test.run(frame) is not False:
                assert rule.body is not None
                return rule.body.run(frame)
        return self.otherwise.run(frame)


@final
class TabledAnswer(Executable):
    """The body of a tabled procedure that has one answer."""

    def __init__(self, table: CallTable) -> None:
        self.table: Final = table

    def run(self, frame: Frame) -> Any:
        outcome = self.table.only_answer(frame)
        if outcome is False:
            self.table.machine.failure = None
        return outcome


@final
class FirstAnswer(Executable):
    """The body of a determinate procedure that has been replaced by one that may not be."""

    def __init__(self, machine: Machine, procedure: Procedure) -> None:
        self.machine: Final = machine
        self.procedure: Final = procedure

    def run(self, frame: Frame) -> Any:
        if self.machine.first(self.procedure.start, frame) is None:
            return False
        return self.machine.result if self.procedure.is_function else True
