"""Rounds of annealing. Each is longer than the last, and under a time limit one is stretched to end just before it."""

from __future__ import annotations

from collections.abc import Iterator
from time import monotonic

from picatpy.solver.search.sharing.context import Context

_FIRST_ROUND = 0.04  # seconds of effort
_GROWTH = 3  # so that the latest round has had most of the time
_PLANNED = 0.96  # of the time that is left, so that the last solution is handed over in time
_PLANNED_BLIND = 0.75  # of the limit, for a worker, which does not know when that began; and for counted effort


class Rounds:
    """With one thread it goes by effort alone, so that a run repeats exactly."""

    def __init__(self, context: Context) -> None:
        monitor, options = context.monitor, context.options
        self._monitor, self._by_clock = monitor, options.cores > 1 and options.work_limit is None
        left = [] if options.work_limit is None else [_PLANNED * (options.work_limit - monitor.effort)]
        if self._by_clock and monitor.is_timed:
            left += [] if monitor.time_limit is None else [_PLANNED * (monitor.time_limit - monitor.elapsed)]
            left += [] if monitor.deadline is None else [_PLANNED * (monitor.deadline - monotonic())]
        elif options.time_limit is not None:
            left.append(_PLANNED_BLIND * options.time_limit)
        self._end = self._now() + min(left) if left else None
        self._length, self._last_took = _FIRST_ROUND, 0.0
        self.spent = 0.0  # the effort of the search itself, which the caller adds to

    def _now(self) -> float:
        return monotonic() if self._by_clock else self._monitor.effort

    def progress(self) -> Iterator[float]:
        """The next round: how far it has come, from 0 to 1, each time that it is asked."""
        began, spent = self._now(), self.spent
        left = None if self._end is None else self._end - began
        is_last = left is not None and left < self._last_took * _GROWTH * (1 + _GROWTH)
        while True:
            done = 0.0 if is_last else (self.spent - spent) / self._length
            if left is not None:
                done = max(done, (self._now() - began) / left if left > 0 else 1.0)
            if done >= 1:
                break
            yield done
        self._length, self._last_took = self._length * _GROWTH, self._now() - began
        if self._end is not None and self._now() >= self._end:
            self._end, self._length = None, _FIRST_ROUND
