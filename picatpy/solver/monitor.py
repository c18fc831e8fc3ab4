"""Watching a search: its limits, its progress and its statistics.

This file must not be compiled.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic
from typing import NamedTuple, NoReturn, Protocol, TypeVar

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


def relative_gap(best: float, bound: float) -> float:
    return abs(best - bound) / max(abs(best), 1)


class Limits(Protocol):
    """The options that a monitor keeps."""

    time_limit: float | None
    work_limit: float | None
    gap: float | None
    log: str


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
        self.work_limit: float | None = None  # on `effort`
        self.gap: float | None = None
        self.logs = False
        self.variables = self.clauses = 0
        self.encodings: dict[str, int] = {}
        self.rules: dict[str, int] = {}  # how often each rule of presolve has applied
        self.solver = ""  # what gave the last verdict
        self._phase: str | None = None
        self._outer: Monitor | None = None  # what was running before it
        self.start_again()

    def start_again(self) -> None:
        """For another question to the same engines."""
        self.is_stopped = False  # any thread may set it
        self.is_within_gap = False
        self.ending = ""  # what has cut the search short: "time_limit", "work_limit", "gap" or "stopped"
        self._solutions = 0
        self.best: float | None = None  # the objective of the best answer so far
        self.bound: float | None = None  # no answer is better than this
        self.backtracks = 0
        self.nodes = self.propagations = self.restarts = 0  # of the engines in this process
        self.cubes: Cubes | None = None
        self.effort = 0.0  # seconds of search as the work done would have them, which are the same on every run
        self.phases: dict[str, float] = {}
        self._since = self._reported = monotonic()

    def keep_to(self, limits: Limits) -> None:
        self.time_limit, self.work_limit, self.gap = limits.time_limit, limits.work_limit, limits.gap
        self.logs = limits.log == "on"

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

    def log(self, tag: str, text: str) -> None:
        if self.logs:
            print(f"#{tag:<8} {self.elapsed:7.2f}s  {text}", file=sys.stderr, flush=True)

    def improve(self, best: float | None, bound: float | None, finder: str) -> None:
        """Note the best objective and the bound. If they are within the gap, the next check ends the search."""
        is_better, is_news = best != self.best, (best, bound) != (self.best, self.bound)
        self.best, self.bound = best, bound
        self._solutions += is_better
        if self.gap is not None and best is not None and bound is not None:
            self.is_within_gap = best != bound and relative_gap(best, bound) <= self.gap
        if self.logs and is_news:
            self.log(str(self._solutions) if is_better else "Bound", f"{self.standing()}  {finder}")

    def standing(self) -> str:
        """The best objective and the bound, as the log shows them."""
        return " ".join(
            f"{name}:{'none' if value is None else value:<8}"
            for name, value in [("best", self.best), ("bound", self.bound)]
        )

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
        if self.is_stopped:
            self._end("stopped", "the search was stopped before it had an answer")
        if self.is_within_gap:
            self._end("gap", "the answer is within the gap")
        if self.deadline is not None and now >= self.deadline:
            raise DeadlineError("the deadline has passed")
        if self.time_limit is not None and self.elapsed >= self.time_limit:
            self._end("time_limit", f"no answer within the time limit of {self.time_limit:g} s")
        if self.work_limit is not None and self.effort >= self.work_limit:
            self._end("work_limit", f"no answer within the work limit of {self.work_limit:g} s")
        if self.progress and now - self._reported >= _PROGRESS_INTERVAL:
            self._reported = now
            self.progress(self)

    def _end(self, ending: str, message: str) -> NoReturn:
        self.ending = ending
        raise TimeLimitError(message)
