"""`global_cardinality` by bounds alone, where a literal for each term and key would be too many."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed
from picatpy.solver.engines.lcg.propagator import Propagator
from picatpy.solver.engines.lcg.trail import Trail

# What an event is about. Its note has one of these, the index of a key, and that of a term.
_COUNT_RISES: Final = 0
_COUNT_FALLS: Final = 1
_TERM_RISES: Final = 2  # past a key whose count is full
_TERM_FALLS: Final = 3
_TERM_IS_NEEDED: Final = 4
_NO_TERM: Final = -1


@final
class Cardinality(Propagator):
    """The keys rise, and each has a view for its count. A term is a view and an offset."""

    def __init__(self, trail: Trail, views: list[int], offsets: list[int], keys: list[int], counts: list[int]) -> None:
        super().__init__(trail)
        self.is_slow = True
        self._views: Final = packed(views)
        self._offsets: Final = packed(offsets)
        self._keys: Final = packed(keys)
        self._counts: Final = packed(counts)
        self._sure: Final = packed([0] * len(keys))  # for each key, the terms that are fixed to it
        self._possible: Final = packed([0] * (len(keys) + 1))  # and those whose bounds have it between them

    def watched(self) -> list[int]:
        return [view ^ side for views in (self._views, self._counts) for view in views for side in (0, 1)]

    def _keys_below(self, value: i64) -> i64:
        first: i64 = 0
        end: i64 = len(self._keys)
        while first < end:
            middle = (first + end) >> 1
            if self._keys[middle] < value:
                first = middle + 1
            else:
                end = middle
        return first

    def _tally(self) -> None:
        trail, sure, possible = self.trail, self._sure, self._possible
        for key in range(len(sure)):
            sure[key] = possible[key] = 0
        for term in range(len(self._views)):
            view, offset = self._views[term], self._offsets[term]
            first, end = self._keys_below(trail.lower(view) + offset), self._keys_below(trail.upper[view] + offset + 1)
            possible[first] += 1
            possible[end] -= 1
            if first < end and trail.is_fixed(view):
                sure[first] += 1
        for key in range(1, len(sure)):
            possible[key] += possible[key - 1]
        trail.work += 40 * len(self._views) + 6 * len(sure)

    def propagate(self) -> bool:
        trail = self.trail
        self._tally()
        for key in range(len(self._keys)):
            count, sure, possible = self._counts[key], self._sure[key], self._possible[key]
            if not (
                self._set(count ^ 1, -sure, _COUNT_RISES, key, _NO_TERM)
                and self._set(count, possible, _COUNT_FALLS, key, _NO_TERM)
            ):
                return False
            if sure < possible == trail.lower(count) and not self._give_to_all(key):
                return False
        for term in range(len(self._views)):
            view, offset = self._views[term], self._offsets[term]
            while not trail.is_fixed(view) and (key := self._full_key(trail.lower(view) + offset)) >= 0:
                if not self._set(view ^ 1, -trail.lower(view) - 1, _TERM_RISES, key, term):
                    return False
            while not trail.is_fixed(view) and (key := self._full_key(trail.upper[view] + offset)) >= 0:
                if not self._set(view, trail.upper[view] - 1, _TERM_FALLS, key, term):
                    return False
        return True

    def _set(self, view: i64, bound: i64, kind: i64, key: i64, term: i64) -> bool:
        trail = self.trail
        return bound >= trail.upper[view] or trail.set_upper(view, bound, self.number, trail.note(kind, key, term))

    def _full_key(self, value: i64) -> i64:
        key = self._keys_below(value)
        self.trail.work += 10
        if (
            key < len(self._keys)
            and self._keys[key] == value
            and self._sure[key] >= self.trail.upper[self._counts[key]]
        ):
            return key
        return -1

    def _give_to_all(self, key: i64) -> bool:
        trail = self.trail
        trail.work += 2 * len(self._views)
        for term in range(len(self._views)):
            view, value = self._views[term], self._keys[key] - self._offsets[term]
            if trail.lower(view) <= value <= trail.upper[view] and not (
                self._set(view, value, _TERM_IS_NEEDED, key, term)
                and self._set(view ^ 1, -value, _TERM_IS_NEEDED, key, term)
            ):
                return False
        return True

    def explain(self, view: i64, bound: i64, position: i64, detail: i64) -> None:
        trail, notes = self.trail, self.trail.notes.items
        kind, key, term = notes[detail], notes[detail + 1], notes[detail + 2]
        count = self._counts[key]
        trail.work += 3 * len(self._views)
        if kind == _COUNT_RISES:
            self._because_taken(key, -bound, position)
        elif kind == _COUNT_FALLS:
            self._because_shunned(key, len(self._views) - bound, position)
        elif kind == _TERM_IS_NEEDED:
            least = trail.lower_before(count, position)
            trail.because_at_least(count, least)
            self._because_shunned(key, len(self._views) - least, position)
        else:
            most, value = trail.upper_before(count, position), self._keys[key] - self._offsets[term]
            trail.because_at_most(count, most)
            trail.because_at_most(view, -value if kind == _TERM_RISES else value)
            self._because_taken(key, most, position)

    def _because_taken(self, key: i64, needed: i64, position: i64) -> None:
        """By so many terms."""
        trail = self.trail
        for term in range(len(self._views)):
            view, value = self._views[term], self._keys[key] - self._offsets[term]
            if needed > 0 and trail.lower_before(view, position) == value == trail.upper_before(view, position):
                trail.because_at_least(view, value)
                trail.because_at_most(view, value)
                needed -= 1

    def _because_shunned(self, key: i64, needed: i64, position: i64) -> None:
        trail = self.trail
        for term in range(len(self._views)):
            view, value = self._views[term], self._keys[key] - self._offsets[term]
            if needed > 0 and trail.upper_before(view, position) < value:
                trail.because_at_most(view, value - 1)
                needed -= 1
            elif needed > 0 and trail.lower_before(view, position) > value:
                trail.because_at_least(view, value + 1)
                needed -= 1
