"""Puts the lineup to work on one problem: a team on each core, or in turns on one."""

from __future__ import annotations

from picatpy.sat.search import lineup
from picatpy.sat.search.encoded import Encoded
from picatpy.sat.search.lineup import Team
from picatpy.sat.search.scheduler import Scheduler
from picatpy.sat.search.strategies.base import Strategy
from picatpy.sat.search.teams import Away, InTurns, seat
from picatpy.sat.search.workshop import Workshop

_EASY = 0.04  # seconds of effort; a search that ends sooner is spared the few hundredths that workers cost


class Contest:
    def __init__(self, workshop: Workshop, takes_turns: bool, can_do_without_sat: bool = False) -> None:
        """If it `takes_turns` with a search that leads, no team may take this process's core for good."""
        self._workshop, self._takes_turns = workshop, takes_turns
        self.scheduler = Scheduler(workshop.monitor, can_do_without_sat)
        self._teams = lineup.teams(workshop.problem, workshop.options)
        self._waiting: list[Team] = []  # for a core of their own
        self._waiting_until = workshop.monitor.effort
        self._solvers: list[Encoded] = []

    def start(self, encoding_seconds: float) -> None:
        self._waiting_until += _EASY - encoding_seconds
        self._place(self._teams[0])

    def start_beside(self, strategy: Strategy) -> None:
        """The strategy is already at work here, and stands for the first of the first team."""
        self.scheduler.add(strategy, self._teams[0][0].share)
        self._place(self._teams[0][1:])

    def start_elsewhere(self, patience: float) -> None:
        """Leave this core alone for so many seconds of effort, and give its team to the next as well."""
        home, *others = self._teams
        self._teams = [home, home + [recipe for team in others[:1] for recipe in team], *others[1:]]
        self._place(home, patience)

    def _place(self, home: Team, delay: float = 0.0) -> None:
        workshop, options = self._workshop, self._workshop.options
        self._solvers += seat(home, workshop, self.scheduler, delay)
        if lineup.needs_a_worker(options, workshop.monitor) and not workshop.is_worker:
            self._waiting = self._teams[: options.cores]
        elif options.cores > 1:
            self._waiting = self._teams[1 : options.cores]
        else:
            for seed, guest in enumerate(lineup.guests(workshop.problem, options, self._takes_turns), 1):
                self.scheduler.add(InTurns(guest.team, workshop, seed), guest.share, guest.delay)

    def step(self) -> None:
        workshop = self._workshop
        if self._waiting and (workshop.monitor.effort >= self._waiting_until or self.scheduler.is_empty):
            teams, self._waiting = self._waiting, []
            for seed, team in enumerate(teams, 1):
                self.scheduler.add_partner(Away(team, workshop, seed))
        self.scheduler.step()

    def close(self) -> None:
        self.scheduler.close()
        while self._solvers:
            self._solvers.pop().close()
