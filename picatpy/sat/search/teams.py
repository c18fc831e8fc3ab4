"""A team of strategies at work: in this process, or in a worker that keeps in touch with it."""

from __future__ import annotations

import time
from collections.abc import Generator
from functools import partial

from picatpy.sat.flatten.problem import Problem
from picatpy.sat.options import Options
from picatpy.sat.search.board import Board
from picatpy.sat.search.encoded import Encoded
from picatpy.sat.search.lineup import Team
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.search.news import Correspondent
from picatpy.sat.search.scheduler import PAUSE, Scheduler
from picatpy.sat.search.strategies.base import SatStrategy, Strategy
from picatpy.sat.search.workshop import Workshop
from picatpy.sat.solvers.mailbox import Mailbox
from picatpy.sat.solvers.workers import Worker


def seat(team: Team, workshop: Workshop, scheduler: Scheduler, delay: float = 0.0) -> list[Encoded]:
    """Give the team's strategies to the scheduler. They use these solvers, which the caller closes."""
    solvers: dict[tuple[str, str], Encoded] = {}
    for recipe in team:
        key = recipe.solver, recipe.encoding
        if issubclass(recipe.strategy, SatStrategy):
            if key not in solvers:
                options = workshop.options.replace(solver=recipe.solver, encoding=recipe.encoding)
                solvers[key] = Encoded(workshop, options, recipe.is_rich)
            strategy: Strategy = recipe.strategy(workshop, solvers[key])
        else:
            strategy = recipe.strategy(workshop)
        scheduler.add(strategy, recipe.share, delay + recipe.delay)
    return list(solvers.values())


class Away:
    """A team in a worker, which keeps its solvers and all that they have learnt until the search ends."""

    def __init__(self, team: Team, workshop: Workshop, seed: int, in_turns: bool = False) -> None:
        self.name = team[0].solver
        self._monitor, self._correspondent = workshop.monitor, Correspondent(workshop)
        job = partial(_play, team, workshop.problem, workshop.board, workshop.options, seed, in_turns)
        self._worker = Worker(job, workshop.options.start_method)
        self.effort = 0.0  # the worker's, as last heard
        self.replies = 0

    def tell(self) -> None:
        self._worker.send(self._correspondent.news())

    def exchange(self) -> bool:
        if self._correspondent.has_news:
            self.tell()
        return self.listen()

    def listen(self) -> bool:
        """False once the worker has ended."""
        messages = self._worker.receive()
        for news in messages or ():
            self.effort, self.replies = news.effort, self.replies + 1
            if self._correspondent.hear(news):
                self.name = self._monitor.solver = f"{news.finder} in a worker"
        return messages is not None

    def stop(self) -> None:
        self._worker.stop()


class InTurns(Strategy):
    """A team in a worker that runs only while this process waits for it, so that a run on one core repeats exactly.

    A solver that may abort for lack of memory, or be slow to stop, can do no harm there.
    """

    def __init__(self, team: Team, workshop: Workshop, seed: int) -> None:
        super().__init__(workshop.board)
        self._team, self._workshop, self._seed = team, workshop, seed
        self._away: Away | None = None

    @property
    def name(self) -> str:
        return self._team[0].solver if self._away is None else self._away.name

    def steps(self) -> Generator[None]:
        monitor = self._workshop.monitor
        away = self._away = Away(self._team, self._workshop, self._seed, in_turns=True)
        try:
            while True:
                effort, replies = away.effort, away.replies
                away.tell()
                while away.replies == replies:
                    time.sleep(PAUSE)
                    monitor.check()
                    if not away.listen():
                        return
                monitor.effort += away.effort - effort
                yield
        finally:
            away.stop()


def _play(
    team: Team,
    problem: Problem,
    board: Board,
    options: Options,
    seed: int,
    in_turns: bool,
    inbox: Mailbox,
    outbox: Mailbox,
) -> None:
    """The whole life of a worker."""
    workshop = Workshop(problem, board, options, Monitor(), is_worker=True, seed=seed)
    scheduler, correspondent = Scheduler(workshop.monitor, can_do_without_sat=True), Correspondent(workshop)
    seat(team, workshop, scheduler)
    while not board.is_settled:
        messages = inbox.receive()
        if in_turns and not messages:
            time.sleep(PAUSE)
            continue
        for news in messages:
            correspondent.hear(news)
        if not board.is_settled:
            scheduler.step()
        if in_turns or correspondent.has_news:
            outbox.send(correspondent.news())
