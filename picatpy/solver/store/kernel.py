"""The trail that undoes every change, and the queue that runs propagators until nothing changes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.solver.model.domain import Domain

# Work is counted in units of ten to twenty nanoseconds of compiled code, so that budgets do not depend on the clock.
_RUN_WORK: Final = 6
_ATTACH_WORK: Final = 20
_POLL_WORK: Final = 20_000

# Bounds may creep a step at a time, as `X < Y, Y < X` do over a huge range. After so much work towards one fixpoint,
# a wide domain wakes its propagators only when it becomes fixed. Search or the SAT solver does the rest.
_CREEP_WORK: Final = 500_000

# A long chain such as `A < B, B < C...` only looks like creeping: each pass over the queue moves every bound one step.
# So a long queue first gets one more try, in the order of `Kernel._hold_back`.
_LONG_QUEUE: Final = 64  # passes over a shorter one are cheap enough
_HELD_BACK_WORK: Final = 1500  # for each that is held back; a link of a chain takes a few hundred


class Trailed:
    """Something that backtracking restores. `saved_in` is the epoch in which it was last put on the trail."""

    def __init__(self, kernel: Kernel) -> None:
        self.kernel: Final = kernel
        self.saved_in: i64 = -1

    def restore(self, entry: Entry) -> None:
        raise NotImplementedError


@final
class Entry:
    """A place on the trail. Entries are used over and over, so that saving a state allocates nothing."""

    def __init__(self, owner: Trailed) -> None:
        self.owner = owner
        self.lo = 0
        self.hi = 0
        self.size = 0
        self.bits = 0
        self.sparse: Domain | None = None


@final
class Reversible(Trailed):
    """An integer that backtracking restores."""

    def __init__(self, kernel: Kernel, value: int) -> None:
        super().__init__(kernel)
        self.value = value

    def set(self, value: int) -> None:
        if self.saved_in != self.kernel.epoch:
            self.kernel.entry(self).bits = self.value
            self.kernel.commit(self)
        self.value = value

    def restore(self, entry: Entry) -> None:
        self.value = entry.bits


@final
class _Action(Trailed):
    def __init__(self, kernel: Kernel, action: Callable[[], object]) -> None:
        super().__init__(kernel)
        self.action: Callable[[], object] | None = action

    def restore(self, entry: Entry) -> None:
        action, self.action = self.action, None
        if action is not None:
            action()


class Propagator(Trailed):
    """Removes values that no solution of one constraint has. To write one:

    - `subscribe` names the events that wake it. Set `is_slow` if it should wait until the quick ones are done.
    - `propagate` returns False if the constraint cannot hold. Once all its cells are fixed, it must tell.
    - It runs again if it changes its own cells, unless it calls `at_fixpoint` after. `retire` it once it is sure.
    - For a subscription that says what it is about, `advise` hears of each change at once. It may not change a domain.
    - What it remembers between runs must be on the trail: in a `Reversible`, or through `save` and `restore`.
    """

    def __init__(self, kernel: Kernel) -> None:
        super().__init__(kernel)
        self.is_slow = False
        self.is_retired = False
        self.linked: Final[list[Any]] = []  # the cells that it makes neighbours: those that it watches, and any added
        self.queued_in: i64 = -1  # the kernel's round, while it waits or runs
        self.woken_again = False
        self.behind: Propagator | None = None  # in the queue

    def subscribe(self) -> None:
        raise NotImplementedError

    def is_sum(self) -> bool:
        return False

    def advise(self, about: Any, old_lo: int, old_hi: int) -> bool:
        """Whether it needs to run, now that the cell of that subscription has changed."""
        return True

    def propagate(self) -> bool:
        raise NotImplementedError

    def at_fixpoint(self) -> bool:
        self.woken_again = False
        return True

    def retire(self) -> bool:
        if self.saved_in != self.kernel.epoch:
            self.save(self.kernel.entry(self))
            self.kernel.commit(self)
        self.is_retired = True
        return True

    def save(self, entry: Entry) -> None:
        pass

    def restore(self, entry: Entry) -> None:
        self.is_retired = False


@final
class Watch:
    """A link in the list of the propagators that one event of one cell wakes."""

    def __init__(self, propagator: Propagator, about: object, following: Watch | None) -> None:
        self.propagator: Final = propagator
        self.about: Final = about
        self.following: Final = following


@final
class _Queue:
    def __init__(self) -> None:
        self.first: Propagator | None = None
        self.last: Propagator | None = None

    def members(self) -> list[Propagator]:
        found: list[Propagator] = []
        propagator = self.first
        while propagator is not None:
            found.append(propagator)
            propagator = propagator.behind
        return found


@final
class Kernel:
    """`poll` is an interpreted function. It is called often, since only there can a signal or a limit interrupt."""

    def __init__(self, poll: Callable[[], object]) -> None:
        self.poll = poll
        self.work = 0
        self.propagations: i64 = 0
        self.entries: Final[list[Entry]] = []
        self.height: i64 = 0  # how many of the entries are in use
        self.epoch: i64 = 0  # changes at each mark, after which everything must be saved afresh
        self.satisfiable_height: i64 = 0  # up to here the store is known to have a solution
        self.is_for_good = False  # until the first mark: nothing will be undone
        self.posted_for_good: Final[list[Trailed]] = []  # the constraints of that time, in place of their entries
        self.is_creeping = False
        self.culprit: Propagator | None = None  # the last to fail
        self._is_busy = False  # something has been queued since the last fixpoint
        self._round: i64 = 0  # changes when the queue is dropped
        self._quick: Final = _Queue()
        self._slow: Final = _Queue()
        self._held_back: Final = _Queue()  # each runs only when `_quick` is empty
        self._next_poll = _POLL_WORK

    def entry(self, owner: Trailed) -> Entry:
        """The next place on the trail. It counts only after `commit`, so an interruption leaves no half of one."""
        if self.height == len(self.entries):
            self.entries.append(Entry(owner))
        entry = self.entries[self.height]
        entry.owner = owner
        return entry

    def commit(self, owner: Trailed) -> None:
        self.height += 1
        owner.saved_in = self.epoch

    def on_undo(self, action: Callable[[], object]) -> None:
        owner = _Action(self, action)
        self.entry(owner)
        self.commit(owner)

    def mark(self) -> int:
        self.is_for_good = False
        self.epoch += 1
        return self.height

    def undo(self, mark: i64) -> None:
        self.epoch += 1
        if self._is_busy:
            self._drop_queue()
        if mark < self.satisfiable_height:
            self.satisfiable_height = mark
        while self.height > mark:
            entry = self.entries[self.height - 1]
            entry.owner.restore(entry)
            self.height -= 1

    def attach(self, propagator: Propagator) -> None:
        propagator.subscribe()
        self._enqueue(propagator)
        self.charge(_ATTACH_WORK)

    def wake(self, watch: Watch | None, old_lo: int, old_hi: int, may_run: bool) -> None:
        visited: i64 = 0
        while watch is not None:
            propagator = watch.propagator
            visited += 1
            if not propagator.is_retired:
                is_needed = watch.about is None or propagator.advise(watch.about, old_lo, old_hi)
                if is_needed and may_run:
                    if propagator.queued_in == self._round:
                        propagator.woken_again = True
                    else:
                        self._enqueue(propagator)
            watch = watch.following
        self.work += int(visited)

    def _enqueue(self, propagator: Propagator) -> None:
        queue = self._slow if propagator.is_slow else self._quick
        self._is_busy = True
        propagator.queued_in = self._round
        propagator.behind = None
        last = queue.last
        if last is None:
            queue.first = propagator
        else:
            last.behind = propagator
        queue.last = propagator

    def _drop_queue(self) -> None:
        self._round += 1
        self.is_creeping = False
        self._quick.first = None
        self._quick.last = None
        self._slow.first = None
        self._slow.last = None
        self._held_back.first = None
        self._is_busy = False

    def _hold_back(self) -> int:
        """If many quick propagators wait, let them in one at a time in a shuffled order. Gives how many.

        A change stops at a propagator that is still held back. So the pieces of a chain settle and join as the parts
        of a quicksort do, in n log n runs, whatever its constraints are and in whichever order they were posted.
        """
        waiting = self._quick.members()
        if len(waiting) < _LONG_QUEUE:
            return 0
        self._quick.first = None
        self._quick.last = None
        draw = 1
        for count in range(len(waiting), 0, -1):
            draw = draw * 48271 % 2147483647  # Park and Miller's generator, so that a run repeats exactly
            propagator = waiting[draw % count]
            waiting[draw % count] = waiting[count - 1]
            propagator.behind = self._held_back.first
            self._held_back.first = propagator
        return len(waiting)

    def charge(self, work: int) -> None:
        """Count work, and let an interruption in now and then."""
        self.work += work
        if self.work >= self._next_poll:
            self._next_poll = self.work + _POLL_WORK
            self.poll()

    def propagate(self) -> bool:
        """Run the queue empty. After False the caller must undo."""
        creep_limit = self.work + _CREEP_WORK
        may_hold_back = True
        while True:
            queue = self._quick
            if queue.first is None:
                queue = self._slow if self._held_back.first is None else self._held_back
            propagator = queue.first
            if propagator is None:
                self.is_creeping = False
                self._is_busy = False
                return True
            queue.first = propagator.behind
            if queue.first is None:
                queue.last = None
            propagator.woken_again = False
            if not propagator.is_retired and not propagator.propagate():
                self.culprit = propagator
                self._drop_queue()
                return False
            if propagator.woken_again and not propagator.is_retired:
                self._enqueue(propagator)
            else:
                propagator.queued_in = -1
            self.propagations += 1
            self.charge(_RUN_WORK)
            if self.work > creep_limit:
                if may_hold_back:
                    may_hold_back = False
                    creep_limit += _HELD_BACK_WORK * self._hold_back()
                else:
                    self.is_creeping = True
