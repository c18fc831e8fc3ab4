"""The deadlines of `time_out` and `--time-limit`.

An alarm stops the interpreter. The solver keeps the clock itself while it searches, because it can stop more
gracefully: with its best answer.
"""

from __future__ import annotations

import time
from _thread import get_ident
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from picatpy.interpreter.runtime.machine import Machine
from picatpy.terms.errors import Expired
from picatpy.terms.host import let_python_run

_Result = TypeVar("_Result")

_CLOCK_SLACK = 0.05
_LONGEST_TIMER = 10**8  # seconds; some systems refuse more
_GRACE = 5.0  # seconds for a program to print the best answer of a search that the time limit cut short


class Deadlines:
    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.of_run: float | None = None  # from --time-limit
        self.has_run_out = False  # whether the latest run reached that
        self.of_goals: list[float] = []  # from time_out/3
        self._cancel: Callable[[], None] = lambda: None

    def earliest_of_goals(self) -> float | None:
        return min(self.of_goals, default=None)

    def run_is_over(self) -> bool:
        return self.of_run is not None and time.monotonic() >= self.of_run - _CLOCK_SLACK

    def run_for(self, seconds: float | None, work: Callable[[], _Result]) -> _Result:
        """Once this has returned or raised, no alarm of its own can still arrive."""
        try:
            try:
                self.of_run = None if seconds is None else time.monotonic() + seconds
                self.arm()
                return work()
            finally:
                self._cancel()
                let_python_run()  # an alarm that has just gone off arrives here, at the latest
        finally:
            self.has_run_out, self.of_run = self.run_is_over(), None

    def run_within(self, seconds: float, goal: Callable[[], bool]) -> bool | None:
        """Whether the goal succeeded, or None if it was stopped; then what it did is undone."""
        trail, deadline, count = self.machine.trail, time.monotonic() + seconds, len(self.of_goals)
        mark, height, boundary = len(trail.entries), self.machine.height, trail.boundary
        try:
            try:
                self.of_goals.append(deadline)
                self.arm()
                return trail.attempt(lambda _: goal(), None)
            finally:
                self._cancel()
        except Expired:
            if deadline > time.monotonic() or deadline > min([*self.of_goals, self.of_run or deadline]):
                raise
            trail.undo(mark)
            self.machine.cut(height)
            trail.boundary = boundary
            return None
        finally:
            del self.of_goals[count:]
            self.arm()

    @contextmanager
    def kept_by_solver(self) -> Iterator[None]:
        if self.of_run is None and not self.of_goals:
            yield
            return
        self._cancel()
        try:
            yield
        finally:
            self.arm()

    @contextmanager
    def waking(self) -> Iterator[None]:
        """For Python's own code. An alarm does not reach code that waits or is in C, but a signal's handler lets it."""
        import signal
        import threading

        pending = self._pending()
        is_possible = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
        if not (pending and is_possible) or signal.getsignal(signal.SIGALRM) != signal.SIG_DFL:
            yield
            return
        signal.signal(signal.SIGALRM, lambda *_: None)
        try:
            delay = min(max(min(pending) - time.monotonic(), 0), _LONGEST_TIMER)
            signal.setitimer(signal.ITIMER_REAL, delay + _CLOCK_SLACK, _CLOCK_SLACK)
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, signal.SIG_DFL)

    def _pending(self) -> list[float]:
        return self.of_goals if self.of_run is None else [*self.of_goals, self.of_run]

    def allow_time_to_print(self) -> None:
        if self.of_run is not None:
            self.of_run = max(self.of_run, time.monotonic() + _GRACE)

    def arm(self, not_before: float = 0) -> None:
        self._cancel()
        if pending := self._pending():
            from picatpy.interpreter.runtime.alarms import raise_at  # ctypes is slow to import

            self._cancel = raise_at(max(min(pending), not_before), Expired, get_ident())
