"""HiGHS runs in a process of its own, which is kept for a while between solves.

There it can be killed at a time limit, what it prints is lost, and NumPy's threads are no danger to our own workers.
"""

from __future__ import annotations

import atexit
import os
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from math import inf
from typing import Any

from picatpy.solver.engines.mip.messages import (
    Abandoned,
    AnyJob,
    DualJob,
    ExactJob,
    Pause,
    ReadJob,
    RealJob,
    Reply,
    Status,
    Turn,
)
from picatpy.solver.errors import SolverError
from picatpy.solver.options import Options
from picatpy.solver.processes.for_highs import limit_numpy_threads, safe_start_method
from picatpy.solver.processes.workers import Mailbox, start_worker

_KEPT = 4.0  # seconds for which an idle process is used again; it ends by itself a little later
_PATIENCE = 0.005  # seconds to wait for a reply, before the limits are checked again


class _Process:
    def __init__(self, start_method: str) -> None:
        worker = start_worker(_serve, safe_start_method(start_method))
        if worker is None:
            raise SolverError("the system refuses to start a process for HiGHS")
        self.worker, self.parent, self.idle_since = worker, os.getpid(), 0.0

    def stop(self) -> None:
        if self.parent == os.getpid():  # in a fork it is not ours
            self.worker.stop()


_idle: list[_Process] = []


def _take_process(start_method: str) -> _Process:
    with suppress(IndexError):
        while process := _idle.pop():
            if process.parent == os.getpid():
                is_fresh = time.monotonic() - process.idle_since < _KEPT
                if is_fresh and process.worker.receive() is not None:
                    return process
                process.worker.stop()
    return _Process(start_method)


def _keep(process: _Process) -> None:
    """Only the last is kept."""
    _stop_idle()
    process.idle_since = time.monotonic()
    _idle.append(process)


def start_early(start_method: str) -> None:
    """HiGHS is then imported while the model is being linearised."""
    with suppress(SolverError):  # a run will try again, and report it
        _keep(_take_process(start_method))


@atexit.register
def _stop_idle() -> None:
    with suppress(IndexError):
        while True:
            _idle.pop().stop()


class Run:
    """One job. The caller should close it; if it is dropped instead, its process is stopped."""

    def __init__(self, job: AnyJob, options: Options) -> None:
        self._is_counted = options.cores == 1
        self._process: _Process | None = _take_process(options.start_method)
        self._stop = weakref.finalize(self, self._process.stop)
        self._process.worker.send(job)
        self._is_working = False

    def advance(
        self,
        seconds: float,
        check: Callable[[], None],
        start: dict[int, float] | None = None,
        most_cost: int | None = None,
    ) -> Reply | None:
        """Let it work for about so long. None if it could not be paused in that time, and is still working."""
        process, began = self._process, time.monotonic()
        assert process is not None
        if not self._is_working:
            self._is_working = True
            process.worker.send(Turn(seconds, self._is_counted, start, most_cost))
        while (replies := process.worker.receive(_PATIENCE)) == []:
            check()
            if not self._is_counted and time.monotonic() - began > 2 * seconds:
                return None
        if replies is None:
            raise SolverError("HiGHS stopped without a verdict; it may have run out of memory")
        reply: Reply = replies[0]
        self._is_working = False
        if reply.status is not Status.PAUSED:
            self._release(process)
        return reply

    def close(self) -> None:
        """A paused run is told to end, and its process is kept."""
        if self._process is not None and not self._is_working:
            self._process.worker.send(None)
            self._release(self._process)
        self._process = None
        self._stop()

    def _release(self, process: _Process) -> None:
        self._process = None
        self._stop.detach()
        _keep(process)


def _serve(inbox: Mailbox, outbox: Mailbox) -> None:
    """The whole life of the process."""
    limit_numpy_threads()
    import_module("picatpy.solver.engines.mip.highs")  # while the first job is being made

    def receive(patience: float = inf) -> Any:
        messages = inbox.receive(1, patience)
        return messages[0] if messages else None

    def pause(reply: Reply) -> Any:
        outbox.send(reply)
        return receive()

    while (job := receive(2 * _KEPT)) is not None:
        with suppress(Abandoned):
            if (turn := receive()) is not None and (reply := _finish(job, turn, pause)) is not None:
                outbox.send(reply)


def _finish(job: AnyJob, turn: Turn, pause: Pause) -> Reply | None:
    if isinstance(job, RealJob):
        from picatpy.solver.engines.mip.real_search import RealSearch

        return RealSearch(job.program, pause).finish()
    if isinstance(job, ExactJob):
        from picatpy.solver.engines.mip.exact_search import ExactSearch

        return ExactSearch(job.program, turn, pause).finish()
    if isinstance(job, DualJob):
        from picatpy.solver.engines.mip.real_lp import optimal_multipliers

        return optimal_multipliers(job.program)
    from picatpy.solver.engines.mip.highs import Solve, read

    return Reply(Status.OPTIMAL, contents=read(job)) if isinstance(job, ReadJob) else Solve(job, turn, pause).finish()
