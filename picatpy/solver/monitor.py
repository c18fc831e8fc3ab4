"""Watching a search: its limits, its progress and its statistics.

This file must not be compiled.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic
from typing import NamedTuple, TypeVar

from picatpy.solver.errors import DeadlineError, TimeLimitError

_PROGRESS_INTERVAL = 0.1  # seconds; nobody reads a line that changes faster

_Item = TypeVar("_Item")
_running: ContextVar[Monitor | None] = ContextVar("running", default=None)  # the innermost that is in a phase


def check_limits() -> None:
    """Raise if the search that is running must stop. Every long loop in the solver calls this now and then.

    It also lets Ctrl-C into compiled code: Python looks for signals and alarms as it enters an interpreted function.
    """
    monitor = _running.get()
    if monitor is not None:
        monitor.check()


def within_limits(items: Iterable[_Item]) -> Iterator[_Item]:
    """The items, with `check_limits` before each."""
    for item in items:
        check_limits()
        yield item


@contextmanager
def outside_search() -> Iterator[None]:
    """For code that a search calls but must not cut short, such as the user's report of a solution."""
    outer = _running.get()
    try:
        _running.set(None)
        yield
    finally:
        _running.set(outer)


class Cubes(NamedTuple):
    """How far a cluster has come."""

    done: int
    closed_share: float
    workers: int


class Monitor:
    """`deadline` is a time by `time.monotonic`. `progress` is called with the monitor as the search goes on.

    While it is in a phase, its search is the one that is running, and `check_limits` keeps its limits.
    """

    def __init__(self, deadline: float | None = None, progress: Callable[[Monitor], object] | None = None) -> None:
        self.deadline = deadline
        self.progress = progress
        self.time_limit: float | None = None
        self.variables = self.clauses = 0
        self.best: float | None = None  # the objective of the best answer so far
        self.bound: float | None = None  # no answer is better than this
        self.backtracks = 0
        self.nodes = self.propagations = self.restarts = 0  # of the engines in this process
        self.cubes: Cubes | None = None
        self.effort = 0.0  # seconds of search as the work done would have them, which are the same on every run
        self.solver = ""  # what gave the last verdict
        self.encodings: dict[str, int] = {}
        self.rules: dict[str, int] = {}  # how often each rule of presolve has applied
        self.phases: dict[str, float] = {}
        self._phase: str | None = None
        self._outer: Monitor | None = None  # what was running before it
        self._since = self._reported = monotonic()

    @property
    def elapsed(self) -> float:
        """The seconds spent searching, without those that the caller spends between answers."""
        return sum(self.phases.values()) + (monotonic() - self._since if self._phase else 0)

    @property
    def is_timed(self) -> bool:
        return self.time_limit is not None or self.deadline is not None

    def count(self, nodes: int, propagations: int, restarts: int) -> None:
        self.nodes += nodes
        self.propagations += propagations
        self.restarts += restarts

    def switch(self, phase: str | None) -> str | None:
        """Count the time from now on towards this phase, and return the one that ends."""
        now, ended = monotonic(), self._phase
        if ended:
            self.phases[ended] = self.phases.get(ended, 0) + now - self._since
        self._phase, self._since = phase, now
        if phase and not ended:
            self._outer = _running.get()
            _running.set(self)
        elif ended and not phase:
            _running.set(self._outer)
            self._outer = None
        return ended

    @contextmanager
    def phase(self, name: str | None) -> Iterator[None]:
        outer = self.switch(name)
        try:
            yield
        finally:
            self.switch(outer)

    def check(self) -> None:
        now = monotonic()
        if self.deadline is not None and now >= self.deadline:
            raise DeadlineError("the deadline has passed")
        if self.time_limit is not None and self.elapsed >= self.time_limit:
            raise TimeLimitError(f"no answer within the time limit of {self.time_limit:g} s")
        if self.progress and now - self._reported >= _PROGRESS_INTERVAL:
            self._reported = now
            self.progress(self)
