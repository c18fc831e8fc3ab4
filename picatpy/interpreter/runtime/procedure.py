"""A predicate or function that is ready to run, and calls whose callee is known only at run time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final, final

from picatpy.interpreter.runtime.faults import ARRIVING_ANYWHERE, located_if_first
from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.interpreter.runtime.states import FINISH, Executable, Step
from picatpy.terms.errors import Mismatch, error
from picatpy.terms.limits import COMPILED, WAITING_CALLS_PER_CALL, poll, too_deep
from picatpy.terms.types import Struct, Term, Var, deref

_MOST_SPARES: Final = 64  # frames, for each procedure; few calls are made from deeper than this


@final
class _Unbuilt(Executable):
    def run(self, frame: Frame) -> Any:
        raise AssertionError("a procedure was called before it was built")


@final
class Procedure:
    """It exists before its code does, since procedures call each other. Its builder then fills in the fields."""

    def __init__(self, name: str, arity: int, is_function: bool, max_depth: int) -> None:
        self.name: Final = name
        self.arity: Final = arity
        self.is_function: Final = is_function
        self.is_determinate = False
        self.blank: Frame = []  # each call's frame starts as a copy of this
        self.body: Executable = _Unbuilt()  # only if it is determinate
        self.start: Step = FINISH  # runs it as a step; a function's value goes to `machine.result`
        self._most_waiting: Final = WAITING_CALLS_PER_CALL * max_depth
        self._spare: Frame | None = None  # a chain, through each frame's last slot
        self._spares = 0

    def new_frame(self) -> Frame:
        frame = self._spare
        if frame is None:
            return self.blank.copy()
        self._spare = frame[-1]
        self._spares -= 1
        return frame

    def recycle(self, frame: Frame) -> None:
        """Keep a frame that nothing refers to. In compiled code, that takes a third of the time of making one."""
        if self._spares < _MOST_SPARES:
            for slot in range(len(frame) - 1):
                frame[slot] = None
            frame[-1] = self._spare
            self._spare = frame
            self._spares += 1

    def frame_for(self, args: list[Term]) -> Frame:
        frame = self.new_frame()
        for position in range(len(args)):
            frame[position] = args[position]
        return frame

    def call_term(self, frame: Frame) -> Term:
        return Struct(self.name, frame[: self.arity]) if self.arity else self.name

    def run(self, frame: Frame) -> Any:
        """Run a determinate procedure: False if it fails, or else True or the function's value."""
        outcome = self.body.run(frame)
        return self.last_calls(outcome) if type(outcome) is list else outcome

    def last_calls(self, outcome: Any) -> Any:
        """A body makes its last call by returning the callee's frame, with the `Callee` in its last slot."""
        waiting: Waiting | None = None
        count = 0
        while type(outcome) is list:
            marker = outcome[-1]
            if type(marker) is Waiting:
                marker.earlier, waiting = waiting, marker
                count += 1
                if count > self._most_waiting:
                    raise too_deep().through(marker.site, [])
                marker = marker.callee
            callee: Callee = marker
            frame: Frame = outcome
            try:
                if COMPILED:
                    poll()
                outcome = callee.procedure.body.run(frame)
            except ARRIVING_ANYWHERE as problem:
                raise callee.stopped(problem, frame) from None
            if COMPILED and outcome is not False:
                callee.procedure.recycle(frame)
        return outcome if waiting is None or outcome is False else _finish(waiting, outcome)


def _finish(waiting: Waiting | None, value: Term) -> Term:
    operands: Frame = [None, None]
    while waiting is not None:
        if COMPILED:
            poll()
        operands[0], operands[1] = waiting.operand, value
        value = waiting.operation.run(operands)
        waiting = waiting.earlier
    return value


@final
class Callee:
    """The procedure that a last call calls, and where it does so."""

    def __init__(self, procedure: Procedure, site: Site) -> None:
        self.procedure: Final = procedure
        self.site: Final = site

    def stopped(self, problem: BaseException, frame: Frame) -> BaseException:
        return located_if_first(problem, self.site.entering(self.procedure.name, self.procedure.arity), frame)


@final
class Waiting:
    """In `1 + f(T)` or `[H|f(T)]` the call is last but for one operation. That waits here, and no frame is kept."""

    __slots__ = ("callee", "earlier", "operand", "operation", "site")

    def __init__(self, callee: Callee, operand: Term, operation: Executable, site: Site) -> None:
        self.callee: Final = callee
        self.operand: Final = operand
        self.operation: Final = operation  # on a frame of the operand and the call's value
        self.site: Final = site
        self.earlier: Waiting | None = None


@final
class Dispatcher:
    """Finds what a term calls. Whoever supplies `find` puts into `targets` what it need not be asked again."""

    def __init__(self, is_function: bool, find: Callable[[str, list[Term]], tuple[Procedure, list[Term]]]) -> None:
        self.is_function: Final = is_function
        self.find: Final = find
        self.targets: Final[dict[object, Procedure]] = {}  # by name and arity

    def dispatch(self, callee: Term, args: list[Term]) -> tuple[Procedure, Frame]:
        """The procedure for a term with more arguments, and its frame."""
        callee = deref(callee)
        if type(callee) is Struct:
            name, args = callee.name, callee.args + args
        elif type(callee) is str:
            name = callee
        else:
            source = "apply" if self.is_function else "call"
            if type(callee) is Var:
                raise error("instantiation_error", source, "a free variable cannot be called")
            raise Mismatch("callable", callee).named(source)
        procedure = self.targets.get((name, len(args)))
        if procedure is None:
            procedure, args = self.find(name, args)
        return procedure, procedure.frame_for(args)
