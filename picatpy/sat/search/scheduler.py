"""Runs strategies in turns, and gives the time to those that make progress."""

from __future__ import annotations

import time
from typing import Protocol

from picatpy.sat.errors import SizeLimitError, SolverError
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.search.strategies.base import Strategy

_FAVOUR = 1.0  # what progress adds to a share: one that is improving gets about as much time as a main solver
_MEMORY = 0.3  # the seconds of its own without progress after which half of the favour is gone
_LEAST_EFFORT = 0.001  # every turn counts for so much, so that none can keep the others waiting
PAUSE = 0.002  # seconds between looks at a worker, while this process has nothing else to do


class Partner(Protocol):
    """Strategies that run beside these, in another process."""

    name: str

    def exchange(self) -> bool:
        """Tell and hear the news. False once there will be no more."""

    def stop(self) -> None: ...


class _Seat:
    def __init__(self, strategy: Strategy, share: float, delay: float) -> None:
        self.strategy, self.share, self.delay = strategy, share, delay
        self.steps = strategy.steps()
        self.due = 0.0  # the seat with the least goes next
        self.idle: float | None = None  # its effort since it last made progress

    @property
    def weight(self) -> float:
        return self.share if self.idle is None else self.share + _FAVOUR / (1 + self.idle / _MEMORY)


class Scheduler:
    """If it `can_do_without_sat`, a strategy whose encoding is too large just drops out."""

    def __init__(self, monitor: Monitor, can_do_without_sat: bool) -> None:
        self._monitor, self._can_do_without_sat = monitor, can_do_without_sat
        self._seats: list[_Seat] = []
        self._partners: list[Partner] = []
        self._began = monitor.effort
        self._now = 0.0  # when the last turn was due
        self._last_gone = ""

    def add(self, strategy: Strategy, share: float, delay: float = 0.0) -> None:
        """It joins after so many seconds of effort, or when nothing else is left."""
        self._seats.append(_Seat(strategy, share, delay + strategy.setup / share))

    def add_partner(self, partner: Partner) -> None:
        self._partners.append(partner)

    @property
    def is_empty(self) -> bool:
        return not self._seats

    def step(self) -> None:
        """One turn, and a word with each partner."""
        self._monitor.check()
        seat = self._next_seat()
        if seat is not None:
            self._play(seat)
        elif self._partners:
            time.sleep(PAUSE)
        else:
            raise SolverError(f"{self._last_gone} stopped without a verdict; it may have run out of memory")
        for partner in list(self._partners):
            if not partner.exchange():
                self._last_gone = partner.name
                self._partners.remove(partner)
                partner.stop()

    def _next_seat(self) -> _Seat | None:
        elapsed = self._monitor.effort - self._began
        seats = [seat for seat in self._seats if not seat.strategy.board.is_settled]
        ready = [seat for seat in seats if seat.delay <= elapsed]
        if not ready:
            return min(seats, key=lambda seat: seat.delay, default=None)
        return min(ready, key=lambda seat: seat.due)

    def _play(self, seat: _Seat) -> None:
        board, monitor = seat.strategy.board, self._monitor
        bounds, effort = (board.lower, board.upper), monitor.effort
        try:
            next(seat.steps)
        except (StopIteration, SizeLimitError) as end:
            self._seats.remove(seat)
            self._last_gone = seat.strategy.name
            if isinstance(end, SizeLimitError) and not self._can_do_without_sat:
                raise
        monitor.effort = max(monitor.effort, effort + _LEAST_EFFORT)
        spent = monitor.effort - effort
        if bounds != (board.lower, board.upper):
            seat.idle, monitor.solver = 0.0, seat.strategy.name
        elif seat.idle is not None:
            seat.idle += spent
        self._now = max(self._now, seat.due)  # one that joins late has no turns to make up
        seat.due = self._now + spent / seat.weight

    def close(self) -> None:
        while self._partners:
            self._partners.pop().stop()
        while self._seats:
            self._seats.pop().steps.close()
