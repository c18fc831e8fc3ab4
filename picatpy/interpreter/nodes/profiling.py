"""The nodes with which a profiled program counts its calls, and keeps track of where it is.

They read no clock, which would cost more than most calls. A timer's signal samples `Whereabouts` instead.
"""

from __future__ import annotations

from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.sites import Frame
from picatpy.interpreter.runtime.states import Executable, Step
from picatpy.terms.limits import COMPILED

CONTEXT_SLOT: Final = -2  # a profiled procedure's frame has one more slot, for its call's context
SAME_LINE: Final = 0

_MOST_CONTEXTS: Final = 2_000  # for one row; a large recursive program has endless paths


@final
class Row:
    """A procedure, or an activity such as solving."""

    def __init__(self, name: str, file: str, line: int) -> None:
        self.name: Final = name
        self.file: Final = file
        self.line: Final[i64] = line
        self.calls: i64 = 0
        self.contexts: Final[list[Context]] = []
        self._by_caller: Final[dict[Context, Context]] = {}
        self._latest_caller: Context | None = None
        self._latest: Context | None = None

    def called_from(self, caller: Context) -> Context:
        self.calls += 1
        if caller.row is self:
            return caller
        context = self._latest
        if context is None or caller is not self._latest_caller:
            context = self._by_caller.get(caller)
            if context is None:
                context = self._by_caller[caller] = self._context_under(caller)
            self._latest_caller, self._latest = caller, context
        return context

    def _context_under(self, caller: Context) -> Context:
        """Recursion that comes round to the same call again goes back to the context that it had then."""
        earlier = caller
        while earlier.caller is not None:
            if earlier.row is self and earlier.caller.row is caller.row:
                return earlier
            earlier = earlier.caller
        if len(self.contexts) < _MOST_CONTEXTS:
            self.contexts.append(Context(self, caller))
        return self.contexts[-1]


@final
class Context:
    """A row as it is reached by one path of calls."""

    def __init__(self, row: Row, caller: Context | None) -> None:
        self.row: Final = row
        self.caller: Final = caller
        self.line: i64 = row.line  # that is running
        self.seconds: Final[dict[int, float]] = {}  # by line


@final
class Whereabouts:
    def __init__(self, top: Context) -> None:
        self.context = top
        self.host = top  # of the builtin or the table whose goal is running; that goal has no call site
        self._text: Final[object] = ""

    def let_sample(self) -> None:
        """Called before each move, so that a sample falls on what took the time. `str` handles pending signals."""
        if COMPILED:
            str(self._text)


@final
class MarkLine(Executable):
    """A goal that succeeds. It also takes the context back, which a call that left choice points has not restored."""

    def __init__(self, whereabouts: Whereabouts, line: int) -> None:
        self.whereabouts: Final = whereabouts
        self.line: Final[i64] = line

    def run(self, frame: Frame) -> Any:
        self.whereabouts.let_sample()
        context: Context = frame[CONTEXT_SLOT]
        if self.line != SAME_LINE:
            context.line = self.line
        self.whereabouts.context = context
        return True


@final
class BeginActivity(Executable):
    """Stands around a builtin's last argument, so that the builtin counts as the row, up to the next `MarkLine`."""

    def __init__(self, whereabouts: Whereabouts, row: Row, argument: Executable) -> None:
        self.whereabouts: Final = whereabouts
        self.row: Final = row
        self.argument: Final = argument

    def run(self, frame: Frame) -> Any:
        value = self.argument.run(frame)
        self.whereabouts.let_sample()
        self.whereabouts.context = self.row.called_from(frame[CONTEXT_SLOT])
        return value


@final
class ProfiledBody(Executable):
    """Without a row, the time counts as the caller's own. A last call comes after it has ended."""

    def __init__(self, whereabouts: Whereabouts, row: Row | None, line: int, body: Executable, is_host: bool) -> None:
        self.whereabouts: Final = whereabouts
        self.row: Final = row
        self.line: Final[i64] = line
        self.body: Final = body
        self.is_host: Final = is_host

    def run(self, frame: Frame) -> Any:
        whereabouts, row = self.whereabouts, self.row
        caller = whereabouts.context
        if row is not None and caller.row is row and caller.line == self.line and not self.is_host:
            return self._recurse(row, caller, frame)
        whereabouts.let_sample()
        context = caller if row is None else row.called_from(caller)
        line = context.line
        if self.line != SAME_LINE:
            context.line = self.line
        frame[CONTEXT_SLOT] = whereabouts.context = context
        try:
            outcome = self._run_as_host(frame) if self.is_host else self.body.run(frame)
            whereabouts.let_sample()
        finally:
            context.line, whereabouts.context = line, caller
        return outcome

    def _recurse(self, row: Row, context: Context, frame: Frame) -> Any:
        """A procedure calls itself on the line on which it begins, so there may be no move at all."""
        whereabouts = self.whereabouts
        row.calls += 1
        frame[CONTEXT_SLOT] = context
        outcome = self.body.run(frame)
        if whereabouts.context is not context or context.line != self.line:
            whereabouts.let_sample()
            context.line, whereabouts.context = self.line, context
        return outcome

    def _run_as_host(self, frame: Frame) -> Any:
        whereabouts = self.whereabouts
        host, whereabouts.host = whereabouts.host, whereabouts.context
        try:
            return self.body.run(frame)
        finally:
            whereabouts.host = host


@final
class ProfiledStart(Step):
    """The same for a procedure that is run as a step. Its caller is found in the continuation."""

    def __init__(self, machine: Machine, whereabouts: Whereabouts, row: Row | None, start: Step, is_host: bool) -> None:
        self.machine: Final = machine
        self.whereabouts: Final = whereabouts
        self.row: Final = row
        self.start: Final = start
        self.is_host: Final = is_host

    def run(self, frame: Frame) -> Step | None:
        whereabouts, row = self.whereabouts, self.row
        whereabouts.let_sample()
        context = self._caller() if row is None else row.called_from(self._caller())
        frame[CONTEXT_SLOT] = whereabouts.context = context
        if not self.is_host:
            return self.start.run(frame)
        host, whereabouts.host = whereabouts.host, context
        try:
            return self.start.run(frame)
        finally:
            whereabouts.host = host

    def _caller(self) -> Context:
        continuation = self.machine.continuation
        while continuation.outer is not None:
            if continuation.marker is not None:
                caller: Context = continuation.frame[CONTEXT_SLOT]
                return caller
            continuation = continuation.outer
        return self.whereabouts.host
