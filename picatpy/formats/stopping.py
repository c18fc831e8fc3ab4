"""Ending a run early, by the clock or by a signal, but never in the middle of a line of output."""

from __future__ import annotations

import signal
import sys
import threading
from _thread import interrupt_main
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from time import monotonic

from picatpy.solver.monitor import Monitor

_GRACE = 0.2  # seconds for the search to see the time limit itself, and hand over a solution that it holds
_LONGEST_ALARM = 4e6  # seconds; a timer of Windows overflows not far beyond, so a longer limit is left to the monitor

if sys.platform == "win32":
    _ALARM = signal.SIGTERM  # there is no real one, so a thread has Python act as if this had come

    @contextmanager
    def _alarm_after(time_limit: float) -> Iterator[None]:
        timer = threading.Timer(time_limit + _GRACE, interrupt_main, [_ALARM])
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()

else:
    _ALARM = signal.SIGALRM

    @contextmanager
    def _alarm_after(time_limit: float) -> Iterator[None]:
        signal.setitimer(signal.ITIMER_REAL, time_limit + _GRACE)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)


class Stopped(BaseException):
    """The time is up, or a signal came."""


class Stopper:
    """A stop raises `Stopped` where it is `allowed`. Elsewhere it waits until it is."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._is_allowed = self._is_due = False

    @contextmanager
    def listening(self, time_limit: float | None) -> Iterator[None]:
        if time_limit is not None:
            self._monitor.deadline = monotonic() + time_limit + _GRACE
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        numbers = {signal.SIGINT, signal.SIGTERM} | (set() if time_limit is None else {_ALARM})
        earlier = {number: signal.signal(number, self._stop) for number in numbers}
        report = sys.unraisablehook  # a stop that lands in a finaliser is no fault to be shown
        sys.unraisablehook = lambda lost: None if lost.exc_type is Stopped else report(lost)
        try:
            with nullcontext() if time_limit is None or time_limit > _LONGEST_ALARM else _alarm_after(time_limit):
                yield
        finally:
            sys.unraisablehook = report
            for number, handler in earlier.items():
                signal.signal(number, handler)

    @contextmanager
    def allowed(self, is_allowed: bool) -> Iterator[None]:
        outer = self._is_allowed
        try:
            self._is_allowed = is_allowed
            self._raise_if_due()
            yield
        finally:
            self._is_allowed = outer
        self._raise_if_due()

    def _stop(self, number: int, frame: object) -> None:
        self._is_due, self._monitor.deadline = True, 0  # the deadline, in case a finaliser swallows the exception
        self._raise_if_due()

    def _raise_if_due(self) -> None:
        if self._is_due and self._is_allowed:
            self._is_allowed = False
            raise Stopped
