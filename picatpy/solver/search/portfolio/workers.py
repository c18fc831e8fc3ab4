"""A group of strategies in a worker process, which keeps its engines until the search ends."""

from __future__ import annotations

import time
from collections.abc import Generator
from contextlib import closing
from functools import partial

from picatpy.solver.engines.base import Setup
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.processes.for_highs import limit_numpy_threads, safe_start_method
from picatpy.solver.processes.pool import hire
from picatpy.solver.processes.workers import Mailbox
from picatpy.solver.search.plan import Group, schedule
from picatpy.solver.search.portfolio.messages import Synchronizer, without_outdated
from picatpy.solver.search.sharing.context import Context
from picatpy.solver.search.sharing.scheduler import PAUSE, Scheduler
from picatpy.solver.search.sharing.shared_bounds import SharedBounds
from picatpy.solver.search.strategies.base import Strategy


def _name_of(group: Group) -> str:
    engine = group[0].engine
    return engine.solver if engine.name == "sat" else engine.name


class RemoteGroup:
    def __init__(self, group: Group, context: Context, seed: int, in_turns: bool = False) -> None:
        self.name = _name_of(group)
        self._monitor, self._synchronizer = context.monitor, Synchronizer(context)
        job = partial(_work, group, context.problem.for_worker(), context.bounds, context.options, seed, in_turns)
        start_method = context.options.start_method
        if any(each.engine.has_lp for each in group):
            start_method = safe_start_method(start_method)
        self._worker = hire(job, start_method)  # without one, it has ended at once
        self.effort, self.merit = 0.0, 1.0  # the worker's, as last heard
        self.replies = 0

    def send(self) -> None:
        if self._worker is not None:
            self._worker.send(self._synchronizer.update())

    def exchange(self) -> bool:
        if self._synchronizer.has_update:
            self.send()
        return self.receive()

    def receive(self) -> bool:
        """False once the worker has ended."""
        updates = None if self._worker is None else self._worker.receive()
        for update in without_outdated(updates or []):
            self.effort, self.merit, self.replies = update.effort, update.merit, self.replies + 1
            if self._synchronizer.apply(update):
                self.name = self._monitor.solver = self._synchronizer.latest_author
        return updates is not None

    def close(self) -> None:
        if self._worker is not None:
            self._worker.stop()


class GroupInTurns(Strategy):
    """Its worker runs only while this process waits for it, so that a run on one core repeats exactly.

    A solver that may abort for lack of memory, or be slow to stop, can do no harm there.
    """

    def __init__(self, group: Group, context: Context, seed: int) -> None:
        super().__init__(context.bounds)
        self._group, self._context, self._seed = group, context, seed
        self._remote: RemoteGroup | None = None

    def label(self) -> str:
        return _name_of(self._group) if self._remote is None else self._remote.name

    def merit(self) -> float:
        return 1.0 if self._remote is None else self._remote.merit

    def steps(self) -> Generator[None]:
        monitor = self._context.monitor
        with closing(RemoteGroup(self._group, self._context, self._seed, in_turns=True)) as remote:
            self._remote = remote
            while True:
                effort, replies = remote.effort, remote.replies
                remote.send()
                while remote.replies == replies:
                    time.sleep(PAUSE)
                    monitor.check()
                    if not remote.receive():
                        return
                monitor.effort += remote.effort - effort
                yield


def _work(
    group: Group,
    problem: FlatModel,
    bounds: SharedBounds,
    options: Options,
    seed: int,
    in_turns: bool,
    inbox: Mailbox,
    outbox: Mailbox,
) -> None:
    """A worker's part in one search."""
    limit_numpy_threads()
    context = Context(Setup(problem, options, Monitor(), is_worker=True), bounds, seed)
    with closing(context), closing(Scheduler(context.monitor, may_drop=True, by_clock=not in_turns)) as scheduler:
        schedule(group, context, scheduler)
        _take_turns(context, scheduler, in_turns, inbox, outbox)


def _take_turns(context: Context, scheduler: Scheduler, in_turns: bool, inbox: Mailbox, outbox: Mailbox) -> None:
    bounds, synchronizer = context.bounds, Synchronizer(context)
    while not bounds.is_settled:
        updates = inbox.receive()
        for update in without_outdated(updates):
            synchronizer.apply(update)
        can_work = any(slot.subsolver.is_ready() for slot in scheduler.slots) or not scheduler.slots
        if not updates and (in_turns or not can_work):
            time.sleep(PAUSE)
            continue
        if can_work and not bounds.is_settled:
            scheduler.step()
        if in_turns or synchronizer.has_update:
            merit = max([slot.subsolver.merit() for slot in scheduler.slots], default=1.0)
            outbox.send(synchronizer.update()._replace(merit=merit))
