"""Which literals have been in the most conflicts of late (VSIDS). Each of the trail's buckets counts as one literal."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import IntList
from picatpy.solver.engines.lcg.literals import TRUE, bound_of, negated, view_of
from picatpy.solver.engines.lcg.trail import Trail

_GROWTH: Final = 1.05  # of what a conflict adds, which is the same as a decay of all the scores
_RESCALE: Final = 1e100

_OUT: Final = -1  # in place of a place in the heap: it has never been in a conflict
_SET_ASIDE: Final = -2  # it was found to be decided


@final
class Activity:
    def __init__(self, trail: Trail) -> None:
        self._trail: Final = trail
        self._scores = vec[float]()
        self._literals = vec[i64]()  # the bucket's last one in a conflict, on the variable's own view
        self._places = vec[i64]()
        self._heap: Final = IntList()
        self._aside: Final = IntList()  # pairs of a bucket and the level at which it was set aside
        self._increment = 1.0
        self.failures = vec[i64]()  # for each variable, how often it or one of its values has been in a conflict
        self.owners = vec[i64]()  # for each variable, the one whose value it tests, or else itself

    def add_buckets(self) -> None:
        while len(self._scores) < self._trail.bucket_count:
            self._scores = append(self._scores, 0.0)
            self._literals = append(self._literals, TRUE)
            self._places = append(self._places, _OUT)
        while 2 * len(self.owners) < len(self._trail.upper):
            self.owners, self.failures = append(self.owners, len(self.owners)), append(self.failures, 0)

    def bump(self, literal: i64) -> None:
        if view_of(literal) & 1:
            literal = negated(literal)
        bucket = self._trail.bucket(view_of(literal), bound_of(literal))
        self._literals[bucket] = literal
        self.failures[self.owners[view_of(literal) >> 1]] += 1
        self._scores[bucket] += self._increment
        if self._places[bucket] >= 0:
            self._rise(bucket, self._places[bucket])
        elif self._places[bucket] == _OUT:
            self._insert(bucket)

    def decay(self) -> None:
        self._increment *= _GROWTH
        if self._increment > _RESCALE:
            for bucket in range(len(self._scores)):
                self._scores[bucket] /= _RESCALE
            self._increment /= _RESCALE

    def most_active(self) -> i64:
        """Of the literals that are neither true nor false; `TRUE` if there is none."""
        trail = self._trail
        while self._heap.size > 0:
            bucket = self._heap.items[0]
            literal = self._literals[bucket]
            if not (trail.holds(literal) or trail.is_false(literal)):
                return literal
            self._remove_top()
            self._places[bucket] = _SET_ASIDE
            self._aside.push(bucket)
            self._aside.push(trail.level_starts.size)
            trail.work += 20
        return TRUE

    def undo_to(self, level: i64) -> None:
        aside = self._aside
        while aside.size > 0 and aside.items[aside.size - 1] > level:
            aside.size -= 2
            self._insert(aside.items[aside.size])

    def restore_all(self) -> None:
        """A bucket that was set aside at the root may since have got a literal that is open."""
        self.undo_to(-1)

    def _insert(self, bucket: i64) -> None:
        self._heap.push(bucket)
        self._rise(bucket, self._heap.size - 1)

    def _rise(self, bucket: i64, place: i64) -> None:
        heap, score = self._heap.items, self._scores[bucket]
        while place > 0 and self._scores[heap[(place - 1) >> 1]] < score:
            heap[place] = heap[(place - 1) >> 1]
            self._places[heap[place]] = place
            place = (place - 1) >> 1
        heap[place] = bucket
        self._places[bucket] = place

    def _remove_top(self) -> None:
        bucket = self._heap.pop()
        heap, size, scores = self._heap.items, self._heap.size, self._scores
        place: i64 = 0
        while 2 * place + 1 < size:
            child = 2 * place + 1
            if child + 1 < size and scores[heap[child + 1]] > scores[heap[child]]:
                child += 1
            if scores[heap[child]] <= scores[bucket]:
                break
            heap[place] = heap[child]
            self._places[heap[place]] = place
            place = child
        heap[place] = bucket
        self._places[bucket] = place
