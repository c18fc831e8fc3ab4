"""The clause store, and unit propagation by two watched literals."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import IntList
from picatpy.solver.engines.lcg.list_pool import ListPool
from picatpy.solver.engines.lcg.literals import bound_of, negated, view_of
from picatpy.solver.engines.lcg.trail import CLAUSE, IMPLICATION, Trail

# A stored clause is these numbers, and then its literals. The first two of those are watched.
_LENGTH: Final = 0
_GLUE: Final = 1  # the fewest levels that its literals have been on in a conflict, and 0 if it is the model's
_LAST_USE: Final = 2  # the count of conflicts when it was last a reason in one
_CURSOR: Final = 3  # where the last search for a literal to watch ended, from which the next goes on
_HEADER: Final = 4

# A watch is the bound that makes its literal false, another literal that may show the clause true, and its place.
_WATCH: Final = 3
_BINARY: Final = -1  # in place of a place: the watch holds the whole clause

_VISIT_WORK: Final = 12

# The tiers of learnt clauses, as in Chanseok Oh's solvers:
KEPT_GLUE: Final = 2  # a clause with no more is never dropped
_MIDDLE_GLUE: Final = 6  # one with no more is kept for so many conflicts after its last use:
_MIDDLE_LIFE: Final = 10_000

# While the store is reduced:
_IS_REASON: Final = -1  # in place of a cursor
_DROPPED: Final = -2  # in place of a place
_NEVER: Final = -1  # in place of a last use


@final
class Clauses:
    def __init__(self, trail: Trail) -> None:
        self._trail: Final = trail
        self._store = IntList()
        self._watches: Final = ListPool(_WATCH)  # for each of the trail's buckets
        self.droppable: i64 = 0
        self._vivified: i64 = 0  # the clauses before this place have had their turn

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

    def note_use(self, place: i64, conflicts: i64, glue: i64) -> None:
        """It was a reason in a conflict, with its literals on so many levels."""
        store = self._store.items
        store[place + _LAST_USE] = conflicts
        store[place + _GLUE] = min(store[place + _GLUE], glue)

    def next_to_vivify(self) -> i64:
        """The place of a learnt clause of the better tiers that has not had its turn, or -1."""
        store = self._store.items
        while self._vivified < self._store.size:
            place = self._vivified
            self._vivified += _HEADER + store[place + _LENGTH]
            self._trail.work += 2
            if 0 < store[place + _GLUE] <= _MIDDLE_GLUE:
                return place
        return -1

    def literals_at(self, place: i64) -> list[int]:
        store = self._store.items
        return [store[index] for index in range(place + _HEADER, place + _HEADER + store[place + _LENGTH])]

    def retire(self, place: i64) -> i64:
        """It is to be dropped, for a shorter one. This gives its glue."""
        store = self._store.items
        glue = store[place + _GLUE]
        store[place + _GLUE], store[place + _LAST_USE] = _MIDDLE_GLUE + 1, _NEVER
        return glue

    def reduce(self, most: i64, conflicts: i64) -> None:
        """Drop what the root has settled, and keep so many of the lowest tier: the last ones used.

        Propagation must be done. The clauses move, and their watches and the trail's reasons follow.
        """
        old, size, trail = self._store.items, self._store.size, self._trail
        for position in range(trail.size):
            if trail.causes[position] == CLAUSE:
                old[trail.details[position] + _CURSOR] = _IS_REASON
        too_old, vivified = self._last_use_to_drop(most, conflicts), self._vivified
        self._store, self.droppable = IntList(), 0
        place: i64 = 0
        while place < size:  # each old clause's cursor becomes its new place
            is_wanted = old[place + _LAST_USE] > too_old or not _is_in_lowest_tier(old, place, conflicts)
            is_kept = old[place + _CURSOR] == _IS_REASON or (is_wanted and not self._is_satisfied(old, place))
            old[place + _CURSOR] = self._copied(old, place) if is_kept else i64(_DROPPED)
            self.droppable += i64(is_kept and _is_in_lowest_tier(old, place, conflicts))
            place += _HEADER + old[place + _LENGTH]
            if place <= vivified:
                self._vivified = self._store.size
        for position in range(trail.size):
            if trail.causes[position] == CLAUSE:
                trail.details[position] = old[trail.details[position] + _CURSOR]
        for begin in self._watches.starts:
            self._follow_moves(begin, old)
        trail.work += 3 * size + len(self._watches.starts)

    def _last_use_to_drop(self, most: i64, conflicts: i64) -> i64:
        store, uses = self._store.items, list[int]()
        place: i64 = 0
        while place < self._store.size:
            if _is_in_lowest_tier(store, place, conflicts) and not self._is_satisfied(store, place):
                uses.append(store[place + _LAST_USE])
            place += _HEADER + store[place + _LENGTH]
        return sorted(uses)[len(uses) - most - 1] if len(uses) > most else _NEVER

    def _is_satisfied(self, store: vec[i64], place: i64) -> bool:
        for index in range(place + _HEADER, place + _HEADER + store[place + _LENGTH]):
            if self._trail.held_at_root(store[index]):
                return True
        return False

    def _copied(self, old: vec[i64], place: i64) -> i64:
        """Less the unwatched literals that the root has made false. It gives the new place, or `_BINARY`."""
        store, start = self._store, place + _HEADER
        new = store.size
        for index in range(place, start + old[place + _LENGTH]):
            if index < start + 2 or not self._trail.held_at_root(negated(old[index])):
                store.push(old[index])
        store.items[new + _LENGTH], store.items[new + _CURSOR] = store.size - new - _HEADER, 2
        if store.items[new + _LENGTH] > 2 or old[place + _CURSOR] == _IS_REASON:
            return new
        store.size = new
        return _BINARY

    def _follow_moves(self, begin: i64, old: vec[i64]) -> None:
        trail, items, kept = self._trail, self._watches.items, begin
        for index in range(begin, begin + self._watches.size(begin), _WATCH):
            trigger, other, place = items[index], items[index + 1], items[index + 2]
            if place != _BINARY:
                first, second, place = old[place + _HEADER], old[place + _HEADER + 1], old[place + _CURSOR]
                other = second if first == negated(trigger) else first
            elif trail.held_at_root(other) or trail.held_at_root(negated(trigger)):
                place = _DROPPED
            if place != _DROPPED:
                items[kept], items[kept + 1], items[kept + 2] = trigger, other, place
                kept += _WATCH
        self._watches.resize(begin, kept - begin)


def _is_in_lowest_tier(store: vec[i64], place: i64, conflicts: i64) -> bool:
    glue = store[place + _GLUE]
    return glue > _MIDDLE_GLUE or (glue > KEPT_GLUE and store[place + _LAST_USE] < conflicts - _MIDDLE_LIFE)
