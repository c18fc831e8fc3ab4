"""HiGHS runs in a process of its own, which is kept for a while between solves.

There it can be killed at a time limit, what it prints is lost, and NumPy's threads are no danger to our own workers.
"""

from __future__ import annotations

import atexit
import os
import sys
import time
from array import array
from collections.abc import Callable, Sequence
from contextlib import suppress
from math import frexp, inf, ldexp
from typing import Any

from picatpy.solver.engines.mip.messages import Job, Reply, Status, Turn
from picatpy.solver.engines.mip.program import LARGEST_COEFFICIENT, LARGEST_COST, LinearProgram
from picatpy.solver.errors import SolverError
from picatpy.solver.options import Options
from picatpy.solver.processes.workers import Mailbox, start_worker

_KEPT = 4.0  # seconds for which an idle process is used again; it ends by itself a little later
_PATIENCE = 0.005  # seconds to wait for a reply, before the limits are checked again
_ENDLESS = 10**15  # a bound beyond it is no bound, since floats there hardly tell integers apart


class _Process:
    def __init__(self, start_method: str) -> None:
        has_highs = "highspy" in sys.modules  # a copy of this process would wait for HiGHS's threads, which it lacks
        worker = start_worker(_serve, "spawn" if has_highs else start_method)
        if worker is None:
            raise SolverError("the system refuses to start a process for HiGHS")
        self.worker, self.parent, self.idle_since = worker, os.getpid(), 0.0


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
    process.idle_since = time.monotonic()
    _idle.append(process)


def start_early(start_method: str) -> None:
    """HiGHS is then imported while the model is being linearised."""
    with suppress(SolverError):  # a run will try again, and report it
        _keep(_take_process(start_method))


@atexit.register
def _stop_idle() -> None:
    while _idle:
        if (process := _idle.pop()).parent == os.getpid():
            process.worker.stop()


class Run:
    """One solve of one program, or if `is_relaxed`, of its LP relaxation. The caller must close it."""

    def __init__(
        self, program: LinearProgram, options: Options, settings: dict[str, float], is_relaxed: bool = False
    ) -> None:
        job, self._cost_scale, self._row_scales = _job(program, settings, is_relaxed)
        self._is_counted = options.cores == 1
        self._process: _Process | None = _take_process(options.start_method)
        self._process.worker.send(job)
        self._is_working = False

    def advance(self, seconds: float, check: Callable[[], None], start: dict[int, float] | None = None) -> Reply | None:
        """Let it work for about so long. None if it could not be paused in that time, and is still working."""
        process, began = self._process, time.monotonic()
        assert process is not None
        if not self._is_working:
            self._is_working = True
            process.worker.send(Turn(seconds, self._is_counted, start))
        while (replies := process.worker.receive(_PATIENCE)) == []:
            check()
            if not self._is_counted and time.monotonic() - began > 2 * seconds:
                return None
        if replies is None:
            raise SolverError("HiGHS stopped without a verdict; it may have run out of memory")
        reply: Reply = replies[0]
        self._is_working = False
        if reply.status is not Status.PAUSED:
            self._process = None
            _keep(process)
        bound = None if reply.bound is None else reply.bound / self._cost_scale
        multipliers = [
            y * scale / self._cost_scale for y, scale in zip(reply.multipliers, self._row_scales, strict=False)
        ]
        return reply._replace(bound=bound, multipliers=multipliers)

    def close(self) -> None:
        """A paused run is told to end, and its process is kept."""
        if self._process is not None and self._is_working:
            self._process.worker.stop()
        elif self._process is not None:
            self._process.worker.send(None)
            _keep(self._process)
        self._process = None


def _job(program: LinearProgram, settings: dict[str, float], is_relaxed: bool) -> tuple[Job, float, list[float]]:
    """HiGHS refuses huge numbers, so the cost and each row that has one are scaled down. Those scales come with it."""
    costs, cost_scale = array("d", [0] * max(len(program.lows), 1)), _scale(program.cost.terms, LARGEST_COST)
    for column, factor in program.cost.terms.items():
        costs[column] = factor * cost_scale
    starts, columns, factors = array("i"), array("i"), array("d")
    scales = [_scale(row.terms, LARGEST_COEFFICIENT) for row in program.rows]
    for row, scale in zip(program.rows, scales, strict=True):
        starts.append(len(columns))
        columns.extend(row.terms)
        factors.extend(row.terms.values() if scale == 1 else [factor * scale for factor in row.terms.values()])
    return (
        Job(
            costs,
            _limits(program.lows or [0], -inf),  # HiGHS solves no program without a column
            _limits(program.highs or [0], inf),
            array("i", [each and not is_relaxed for each in program.is_integer or [False]]),
            _limits([row.lo * scale for row, scale in zip(program.rows, scales, strict=True)], -inf),
            _limits([row.hi * scale for row, scale in zip(program.rows, scales, strict=True)], inf),
            starts,
            columns,
            factors,
            settings,
            is_relaxed,
        ),
        cost_scale,
        scales,
    )


def _scale(terms: dict[int, float], largest: int) -> float:
    """A power of two, which changes no digit."""
    most = max(map(abs, terms.values()), default=0)
    return 1 if most <= largest else ldexp(1, -frexp(most / largest)[1])


def _limits(limits: Sequence[float], endless: float) -> array[float]:
    return array("d", [limit if abs(limit) < _ENDLESS else endless for limit in limits])


def _serve(inbox: Mailbox, outbox: Mailbox) -> None:
    """The whole life of the process."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # each thread of NumPy's would reserve memory, and HiGHS uses none
    from picatpy.solver.engines.mip.highs import Solve

    def receive(patience: float = inf) -> Any:
        messages = inbox.receive(1, patience)
        return messages[0] if messages else None

    def pause(reply: Reply) -> Any:
        outbox.send(reply)
        return receive()

    while (job := receive(2 * _KEPT)) is not None:
        if (turn := receive()) is not None and (reply := Solve(job, turn, pause).finish()) is not None:
            outbox.send(reply)
