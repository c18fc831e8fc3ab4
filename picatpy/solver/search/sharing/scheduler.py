"""Shares one core among subsolvers, and gives more of it to those that make progress."""

from __future__ import annotations

import time
from operator import attrgetter
from typing import Protocol

from picatpy.solver.errors import SizeLimitError, SolverError
from picatpy.solver.known import LostSolutionError
from picatpy.solver.monitor import Monitor

_FAVOUR = 1.0  # what progress adds to a share: one that is improving gets about as much time as a main solver
_MEMORY = 0.3  # the seconds of its own without progress after which half of the favour is gone
_USUAL_WEIGHT = 2.0  # of all the subsolvers together; beside one with more, the others wait longer for a first turn
_LEAST_EFFORT = 1e-4  # every turn counts for so much, so that none can keep the others waiting
PAUSE = 0.002  # seconds between looks at a worker, while this process has nothing else to do


class Subsolver:
    """A search that lasts, and works in turns."""

    def take_turn(self) -> bool:
        """Work for about a tenth of a second, and add that to `monitor.effort`. False if it can do no more."""
        raise NotImplementedError

    def label(self) -> str:
        """Its name in the statistics."""
        return ""

    def is_ready(self) -> bool:
        return True

    def loading_seconds(self) -> float:
        """What its first turn will take beyond the usual, as far as that is known by now. It must earn that first."""
        return 0.0

    def merit(self) -> float:
        """The part of its share that it deserves just now."""
        return 1.0

    def progress(self) -> object:
        """A turn that changes this earns it more time."""

    def close(self) -> None:
        """Free what the garbage collector would not."""


class Remote(Protocol):
    """Subsolvers that run beside these, in another process."""

    name: str

    def exchange(self) -> bool:
        """Send and receive what is new. False once there will be no more."""

    def close(self) -> None: ...


class Slot:
    """A subsolver's place in the schedule. Its `share` may be changed at any time."""

    def __init__(self, subsolver: Subsolver, share: float, delay: float) -> None:
        self.subsolver, self.share, self.delay = subsolver, share, delay
        self.due = 0.0  # the slot with the least goes next
        self.idle: float | None = None  # its effort since it last made progress

    @property
    def wait(self) -> float:
        return max(self.delay, _USUAL_WEIGHT * self.subsolver.loading_seconds() / self.share)

    @property
    def weight(self) -> float:
        share = self.share * self.subsolver.merit()
        return share if self.idle is None else share + _FAVOUR / (1 + self.idle / _MEMORY)


class Scheduler:
    """If it `may_drop`, a subsolver whose engine finds the problem too large leaves, and the others go on.

    If it goes `by_clock`, shares are of real time. That is fairer than counted effort, but no run repeats exactly.
    """

    def __init__(self, monitor: Monitor, may_drop: bool, by_clock: bool = False) -> None:
        self._monitor, self._may_drop, self._by_clock = monitor, may_drop, by_clock
        self.slots: list[Slot] = []
        self.remotes: list[Remote] = []
        self.elapsed = 0.0  # the effort of all turns
        self._waited = 0.0  # the same, but for the part that an unusually large weight has taken
        self._now = 0.0  # when the last turn was due
        self._last_gone = ""

    def add(self, subsolver: Subsolver, share: float, delay: float = 0.0) -> Slot:
        """It joins after so many seconds of effort, or when nothing else is ready."""
        self.slots.append(Slot(subsolver, share, delay))
        return self.slots[-1]

    def step(self) -> None:
        """One turn, and an exchange with each remote."""
        self._monitor.check()
        ready = [slot for slot in self.slots if slot.subsolver.is_ready()]
        if len(ready) == 1:
            self._run(ready[0], is_alone=True)
        elif joined := [slot for slot in ready if slot.wait <= self._waited]:
            self._run(min(joined, key=attrgetter("due")), is_alone=len(joined) == 1)
        elif ready:
            self._run(min(ready, key=attrgetter("wait")), is_alone=True)
        elif self.remotes:
            time.sleep(PAUSE)
        else:
            cause = "it may have run out of memory, or of room for temporary files"
            raise SolverError(f"{self._last_gone} stopped without a verdict; {cause}")
        for remote in [remote for remote in self.remotes if not remote.exchange()]:
            self._last_gone = remote.name
            self.remotes.remove(remote)
            remote.close()

    def _run(self, slot: Slot, is_alone: bool) -> None:
        """A turn that nobody else wanted is not held against its share."""
        subsolver, monitor = slot.subsolver, self._monitor
        progress, effort, began = subsolver.progress(), monitor.effort, time.monotonic()
        try:
            goes_on = subsolver.take_turn()
        except SizeLimitError:
            if not self._may_drop:
                raise
            goes_on = False
        except LostSolutionError as loss:
            raise LostSolutionError(f"{loss.source}, in {subsolver.label()}") from None
        monitor.effort = max(monitor.effort, effort + _LEAST_EFFORT)
        spent = time.monotonic() - began if self._by_clock else monitor.effort - effort
        self.elapsed += spent
        self._waited += spent * min(_USUAL_WEIGHT / slot.weight, 1.0)
        if progress != subsolver.progress():
            slot.idle, monitor.solver = 0.0, subsolver.label()
        elif slot.idle is not None:
            slot.idle += spent
        self._now = max(self._now, slot.due)  # one that joins late has no turns to make up
        slot.due = self._now + (_LEAST_EFFORT if is_alone else spent / slot.weight)
        if not goes_on:
            self.slots.remove(slot)
            self._last_gone = subsolver.label()
            subsolver.close()

    def close(self) -> None:
        while self.remotes:
            self.remotes.pop().close()
        while self.slots:
            self.slots.pop().subsolver.close()
