"""A predicate or function that is ready to run, and calls whose callee is known only at run time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final, final

from mypy_extensions import i64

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
        self._most_waiting: Final[i64] = WAITING_CALLS_PER_CALL * max_depth
        self._spare: Frame | None = None  # a chain, through each frame's last slot
        self._spares: i64 = 0
        self._is_listed = False  # in `_WITH_SPARES`

    def new_frame(self) -> Frame:
        frame = self._spare
        if frame is None:
            return self.blank.copy()
        last: i64 = len(frame) - 1
        self._spare = frame[last]
        self._spares -= 1
        return frame

    def recycle(self, frame: Frame) -> None:
        """Keep a frame that nothing refers to. In compiled code, that is much quicker than making one.

        Its slots keep their old values, which no rule reads before it sets them. `drop_spare_frames` frees those.
        """
        if self._spares < _MOST_SPARES:
            last: i64 = len(frame) - 1
            frame[last] = self._spare
            self._spare = frame
            self._spares += 1
            if not self._is_listed:
                self._is_listed = True
                _WITH_SPARES.append(self)

    def drop_spares(self) -> None:
        self._spares, self._is_listed = 0, False
        self._spare = None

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
        waiting: list[Any] | None = None  # operations, each after its operand
        while type(outcome) is list:
            frame: Frame = outcome
            callee: Callee = frame[-1]
            if callee.operation is not None:
                if waiting is None:
                    waiting = []
                elif len(waiting) >= 2 * self._most_waiting:
                    raise too_deep().through(callee.site.without_frame(), [])
                waiting.append(callee.operand)
                waiting.append(callee.operation)
                callee.operand = None
            try:
                if COMPILED:
                    poll()
                outcome = callee.procedure.body.run(frame)
            except ARRIVING_ANYWHERE as problem:
                raise callee.stopped(problem, frame) from None
            if COMPILED and outcome is not False:
                callee.procedure.recycle(frame)
        return outcome if waiting is None or outcome is False else _finish(waiting, outcome)


_WITH_SPARES: Final[list[Procedure]] = []


def drop_spare_frames() -> None:
    """Called whenever the heap has grown, and when a run ends, since they may be all that holds a large term."""
    while _WITH_SPARES:
        _WITH_SPARES.pop().drop_spares()


def _finish(waiting: list[Any], value: Term) -> Term:
    operands: Frame = [None, None]
    while waiting:
        if COMPILED:
            poll()
        operation: Executable = waiting.pop()
        operands[0], operands[1] = waiting.pop(), value
        value = operation.run(operands)
    return value


@final
class Callee:
    """The procedure that a last call calls, and where it does so.

    In `1 + f(T)` or `[H|f(T)]` the call is last but for one `operation`, which waits, so that no frame is kept. It
    will run on a frame of the call's value and the other `operand`, which is here only until the call begins.
    """

    def __init__(self, procedure: Procedure, site: Site, operation: Executable | None = None) -> None:
        self.operation: Final = operation
        self.operand: Term = None
        self.procedure: Final = procedure
        self.site: Final = site

    def stopped(self, problem: BaseException, frame: Frame) -> BaseException:
        return located_if_first(problem, self.site.entering(self.procedure.name, self.procedure.arity), frame)


@final
class Dispatcher:
    """Finds what a term calls. Whoever supplies `find` puts into `targets` what it need not be asked again."""

    def __init__(self, is_function: bool, find: Callable[[str, list[Term]], tuple[Procedure, list[Term]]]) -> None:
        self.is_function: Final = is_function
        self.find: Final = find
        self.targets: Final[dict[object, Procedure]] = {}  # by name and arity
        self.version: i64 = 0

    def forget(self) -> None:
        self.targets.clear()
        self.version += 1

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


@final
class NamedCallee:
    """What a name means to a dispatcher. It is looked up again only after definitions have changed."""

    def __init__(self, dispatcher: Dispatcher, name: str, arity: int) -> None:
        self._dispatcher: Final = dispatcher
        self._name: Final = name
        self._arity: Final = arity
        self._procedure: Procedure | None = None
        self._version: i64 = 0

    def known(self) -> Procedure | None:
        return self._procedure if self._version == self._dispatcher.version else None

    def procedure(self) -> Procedure:
        procedure = self.known()
        if procedure is None:
            version = self._dispatcher.version
            procedure = self._dispatcher.dispatch(self._name, [None] * self._arity)[0]
            self._procedure, self._version = procedure, version
        return procedure
