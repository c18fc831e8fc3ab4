"""The clause store, and unit propagation by two watched literals."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import IntList
from picatpy.solver.engines.lcg.list_pool import ListPool
from picatpy.solver.engines.lcg.literals import bound_of, negated, view_of
from picatpy.solver.engines.lcg.trail import CLAUSE, IMPLICATION, Trail

# A stored clause is these numbers, and then its literals. The first two of those are watched.
_LENGTH: Final = 0
_GLUE: Final = 1  # the number of levels among its literals when it was learnt, and 0 if it is the model's
_LAST_USE: Final = 2  # the count of conflicts when it was last a reason in one
_CURSOR: Final = 3  # where the last search for a literal to watch ended, from which the next goes on
_HEADER: Final = 4

# A watch is the bound that makes its literal false, another literal that may show the clause true, and its place.
_WATCH: Final = 3
_BINARY: Final = -1  # in place of a place: the watch holds the whole clause

_VISIT_WORK: Final = 12
KEPT_GLUE: Final = 2  # a clause with no more is never dropped


@final
class Clauses:
    def __init__(self, trail: Trail) -> None:
        self._trail: Final = trail
        self._store = IntList()
        self._watches: Final = ListPool(_WATCH)  # for each of the trail's buckets
        self.droppable: i64 = 0

    def add_buckets(self) -> None:
        self._watches.add_lists(self._trail.bucket_count)

    def add(self, literals: IntList, glue: i64, conflicts: i64) -> i64:
        """It has two literals or more, each on another view. Gives its place, or `_BINARY`."""
        first, second, store = literals.items[0], literals.items[1], self._store
        place: i64 = _BINARY
        if literals.size > 2:
            place = store.size
            store.push(literals.size)
            store.push(glue)
            store.push(conflicts)
            store.push(2)
            for index in range(literals.size):
                store.push(literals.items[index])
        if glue > KEPT_GLUE:
            self.droppable += 1
        self._watch(first, second, place)
        self._watch(second, first, place)
        return place

    def add_and_assert(self, literals: IntList, glue: i64, conflicts: i64) -> bool:
        """All its literals but the first are false."""
        place = self.add(literals, glue, conflicts)
        if place == _BINARY:
            return self._trail.assign(literals.items[0], IMPLICATION, negated(literals.items[1]))
        return self._trail.assign(literals.items[0], CLAUSE, place)

    def _watch(self, literal: i64, other: i64, place: i64) -> None:
        trigger = negated(literal)
        bucket = self._trail.bucket(view_of(trigger), bound_of(trigger))
        watches = self._watches
        index = watches.push(bucket)
        watches.items[index] = trigger
        watches.items[index + 1] = other
        watches.items[index + 2] = place

    def propagate(self, position: i64) -> bool:
        """Visit the clauses that have lost a watched literal by this event."""
        trail = self._trail
        view, bound, old = trail.views[position], trail.bounds[position], trail.old_bounds[position]
        for bucket in range(trail.bucket(view, bound), trail.bucket(view, old - 1) + 1):
            start = self._watches.starts[bucket]
            if self._watches.size(start) > 0 and not self._visit(start, bound, old):
                return False
        return True

    def _visit(self, begin: i64, bound: i64, old: i64) -> bool:
        trail, watches, store = self._trail, self._watches, self._store.items
        items, index, end = watches.items, begin, begin + watches.size(begin)
        trail.work += (end - begin) // _WATCH
        while index < end:
            trigger, other = items[index], items[index + 1]
            if not bound <= bound_of(trigger) < old or trail.holds(other):
                index += _WATCH
                continue
            place = items[index + 2]
            if place == _BINARY:
                if not trail.assign(other, IMPLICATION, trigger):
                    return False
                index += _WATCH
                continue
            start, lost = place + _HEADER, negated(trigger)
            if store[start] == lost:
                store[start] = store[start + 1]
                store[start + 1] = lost
            first = store[start]
            items[index + 1] = first
            if trail.holds(first):
                index += _WATCH
                continue
            spare = self._spare(place)
            if spare < 0:
                if not trail.assign(first, CLAUSE, place):
                    return False
                index += _WATCH
                continue
            store[start + 1] = store[spare]
            store[spare] = lost
            self._watch(store[start + 1], first, place)  # on another view, so in another list
            items, end = watches.items, end - _WATCH
            watches.resize(begin, end - begin)
            items[index] = items[end]
            items[index + 1] = items[end + 1]
            items[index + 2] = items[end + 2]
        return True

    def _spare(self, place: i64) -> i64:
        """The index in the store of an unwatched literal that is not false, or -1."""
        trail, store, start = self._trail, self._store.items, place + _HEADER
        length, cursor = store[place + _LENGTH], store[place + _CURSOR]
        for step in range(length - 2):
            if not trail.is_false(store[start + cursor]):
                store[place + _CURSOR] = cursor
                trail.work += _VISIT_WORK + step
                return start + cursor
            cursor += 1
            if cursor >= length:
                cursor = 2
        trail.work += _VISIT_WORK + length
        return -1

    def explain(self, place: i64) -> None:
        store, premises = self._store.items, self._trail.premises
        for index in range(place + _HEADER + 1, place + _HEADER + store[place + _LENGTH]):
            premises.push(negated(store[index]))

    def note_use(self, place: i64, conflicts: i64) -> None:
        self._store.items[place + _LAST_USE] = conflicts

    def reduce(self, most: i64) -> None:
        """Drop what the root's bounds have settled, and keep at most so many learnt clauses: the last ones used.

        The trail must be at the root, fully propagated, and with no events, since the clauses move.
        """
        store, size, trail = self._store.items, self._store.size, self._trail
        uses: list[int] = []
        place: i64 = 0
        while place < size:
            if store[place + _GLUE] > KEPT_GLUE and not self._is_satisfied(place):
                uses.append(store[place + _LAST_USE])
            place += _HEADER + store[place + _LENGTH]
        too_old: i64 = sorted(uses)[len(uses) - most - 1] if len(uses) > most else -1
        for begin in self._watches.starts:
            self._keep_open_binaries(begin)
        self._store, self.droppable, place = IntList(), 0, 0
        left = IntList()
        while place < size:
            glue, last_use = store[place + _GLUE], store[place + _LAST_USE]
            start, end = place + _HEADER, place + _HEADER + store[place + _LENGTH]
            is_kept = glue <= KEPT_GLUE or last_use > too_old
            left.size = 0
            while is_kept and start < end:
                is_kept = not trail.holds(store[start])
                if not trail.is_false(store[start]):
                    left.push(store[start])
                start += 1
            if is_kept:
                self.add(left, glue, last_use)
            place = end
        trail.work += 3 * size + len(self._watches.starts)

    def _is_satisfied(self, place: i64) -> bool:
        store = self._store.items
        for index in range(place + _HEADER, place + _HEADER + store[place + _LENGTH]):
            if self._trail.holds(store[index]):
                return True
        return False

    def _keep_open_binaries(self, begin: i64) -> None:
        trail, items, kept = self._trail, self._watches.items, begin
        for index in range(begin, begin + self._watches.size(begin), _WATCH):
            if items[index + 2] == _BINARY and not (trail.holds(items[index + 1]) or trail.is_false(items[index])):
                items[kept] = items[index]
                items[kept + 1] = items[index + 1]
                items[kept + 2] = _BINARY
                kept += _WATCH
        self._watches.resize(begin, kept - begin)
