"""Propagation to a fixpoint: clauses and differences at each event, then the quick propagators, then the slow ones."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg.clauses import Clauses
from picatpy.solver.engines.lcg.int_list import IntList
from picatpy.solver.engines.lcg.list_pool import ListPool
from picatpy.solver.engines.lcg.propagator import Propagator
from picatpy.solver.engines.lcg.propagators.differences import Differences
from picatpy.solver.engines.lcg.trail import CLAUSE, IMPLICATION, Trail
from picatpy.solver.monitor import check_limits

_EVENT_WORK: Final = 12
_CHECK_PERIOD: Final = 1_000_000  # work between two looks at the time limit, which is under a hundredth of a second
_FRUITLESS_PER_SKIP: Final = 4  # a redundant propagator skips one run for each so many in a row that found nothing
_MOST_SKIPPED: Final = 200


@final
class Queue:
    def __init__(self) -> None:
        self.numbers: Final = IntList()
        self.head: i64 = 0

    def take(self) -> i64:
        """The next propagator's number, or -1."""
        if self.head == self.numbers.size:
            self.head = self.numbers.size = 0
            return -1
        self.head += 1
        return self.numbers.items[self.head - 1]


@final
class Propagation:
    def __init__(self, trail: Trail) -> None:
        self._trail: Final = trail
        self.clauses: Final = Clauses(trail)
        self.differences: Final = Differences(trail)
        self.propagators = vec[Propagator]()
        self._watchers: Final = ListPool(2)  # for each view, pairs of a propagator's number and a weight
        self._has_weights = vec[bool]()
        self._quick: Final = Queue()
        self._slow: Final = Queue()
        self.last: Propagator | None = None  # it runs whenever all others are done
        self._last_ran_at: i64 = -1  # in `event_count`
        self._head: i64 = 0  # the first event that has not been propagated
        self.event_count: i64 = 0
        self._check_at: i64 = _CHECK_PERIOD
        self.add(self.differences)
        self.add_views()

    def add_views(self) -> None:
        """Catch up with the trail's variables."""
        self.clauses.add_buckets()
        self.differences.add_views()
        self._watchers.add_lists(len(self._trail.upper))
        while len(self._has_weights) < len(self._trail.upper):
            self._has_weights = append(self._has_weights, False)

    def add(self, propagator: Propagator) -> None:
        """At the root only."""
        propagator.number = len(self.propagators)
        self.propagators = append(self.propagators, propagator)
        weights = propagator.weights()
        for index, view in enumerate(propagator.watched()):
            place = self._watchers.push(view)
            self._watchers.items[place] = propagator.number
            self._watchers.items[place + 1] = weights[index] if index < len(weights) else 0
            if index < len(weights):
                self._has_weights[view] = True
        self.enqueue(propagator)

    def enqueue(self, propagator: Propagator) -> None:
        if not propagator.is_queued:
            propagator.is_queued = True
            (self._slow if propagator.is_slow else self._quick).numbers.push(propagator.number)

    def run(self) -> bool:
        """False on a conflict."""
        trail = self._trail
        while True:
            if trail.work >= self._check_at:
                self._check_at = trail.work + _CHECK_PERIOD
                check_limits()
            while self._head < trail.size:
                position = self._head
                self._head += 1
                self.event_count += 1
                view = trail.views[position]
                trail.work += _EVENT_WORK
                self._wake(view, trail.old_bounds[position] - trail.bounds[position])
                if not self.clauses.propagate(position):
                    return False
                if trail.latest[view] == position and not self.differences.follow(view):
                    return False
            number = self._quick.take()
            if number < 0:
                number = self._slow.take()
            last = self.last
            if number < 0 and last is not None and self._last_ran_at != self.event_count:
                number, self._last_ran_at = last.number, self.event_count
            if number < 0:
                break
            if not self._call(self.propagators[number]):
                return False
        self._last_ran_at = -1
        if trail.level_starts.size == 0:
            if last is not None:
                last.forget_events()
            trail.forget_root_events()
            self._head = 0
        return True

    def _wake(self, view: i64, fall: i64) -> None:
        watchers = self._watchers
        start = watchers.starts[view]
        self._trail.work += watchers.size(start)
        for index in range(start, start + watchers.size(start), 2):
            propagator = self.propagators[watchers.items[index]]
            propagator.leeway -= watchers.items[index + 1] * fall
            if propagator.leeway < 0:
                self.enqueue(propagator)

    def _call(self, propagator: Propagator) -> bool:
        propagator.is_queued = False
        if not propagator.is_redundant:
            return propagator.propagate()
        if propagator.runs_to_skip > 0 and self._trail.level_starts.size > 0:
            propagator.runs_to_skip -= 1
            return True
        size = self._trail.size
        is_consistent = propagator.propagate()
        if is_consistent and self._trail.size == size:
            propagator.fruitless_runs += 1
        else:
            propagator.fruitless_runs >>= 1
        propagator.runs_to_skip = min(propagator.fruitless_runs // _FRUITLESS_PER_SKIP, _MOST_SKIPPED)
        return is_consistent

    def undo_to(self, level: i64) -> None:
        trail, watchers = self._trail, self._watchers
        start = trail.level_starts.items[level]
        for position in range(start, self._head):
            view = trail.views[position]
            if self._has_weights[view]:
                first, fall = watchers.starts[view], trail.old_bounds[position] - trail.bounds[position]
                for index in range(first, first + watchers.size(first), 2):
                    self.propagators[watchers.items[index]].leeway += watchers.items[index + 1] * fall
        self._head = min(self._head, start)
        self._last_ran_at = -1
        if self.last is not None:
            self.last.undo_to(start)
        self._clear(self._quick)
        self._clear(self._slow)
        trail.undo_to(level)

    def _clear(self, queue: Queue) -> None:
        while (number := queue.take()) >= 0:
            self.propagators[number].is_queued = False

    def explain(self, view: i64, bound: i64, position: i64, cause: i64, detail: i64) -> None:
        """Add to the trail's premises those from which a cause, before that position, drew this bound."""
        if cause == IMPLICATION:
            self._trail.premises.push(detail)
        elif cause == CLAUSE:
            self.clauses.explain(detail)
        else:
            self.propagators[cause].explain(view, bound, position, detail)

    def explain_event(self, position: i64, bound: i64) -> None:
        trail = self._trail
        self.explain(trail.views[position], bound, position, trail.causes[position], trail.details[position])

    def explain_conflict(self) -> None:
        """Add true literals that cannot all hold."""
        trail = self._trail
        view, lower = trail.failed_view, trail.lower(trail.failed_view)
        self.explain(view, lower - 1, trail.size, trail.failed_cause, trail.failed_detail)
        trail.because_at_least(view, lower)
