"""Adds up an LP's rows in integers, each times its multiplier, and propagates that one sum.

The sum holds whatever the multipliers are. With those of an optimum it gives the LP's bound and its reduced-cost
fixings, and with those of a ray it fails.
"""

from __future__ import annotations

from collections.abc import Callable
from math import ldexp
from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import IntList
from picatpy.solver.engines.lcg.literals import at_most
from picatpy.solver.engines.lcg.propagator import Propagator
from picatpy.solver.engines.lcg.relaxation.row_store import RowStore
from picatpy.solver.engines.lcg.trail import Trail

_ROOM: Final = 2.0**59  # for the sizes of all the terms of the sum; a few times that fit a machine integer
_FINEST: Final = 40  # bits after the point of a multiplier; the LP has no more that are right
_NOISE_BITS: Final = 26  # a term that can move the sum by less than this far after the point is left out
_FAILURE: Final = -1  # in place of a term's place
_NO_LIMIT: Final = -(1 << 62)


@final
class Relaxation(Propagator):
    """It runs after all others, and has `solve` called if the bounds have left the LP's last point."""

    def __init__(self, trail: Trail, rows: RowStore, solve: Callable[[], bool]) -> None:
        super().__init__(trail)
        self.is_slow = True
        self._rows: Final = rows
        self._solve: Final = solve
        self.deepest: i64 = 1 << 30  # the last level at which it does so
        self.is_given_up = False
        self.is_current = False  # the point is an optimum within today's bounds
        self.fixings: i64 = 0  # how many bounds it has set
        self._needed = vec[i64]()  # for each view, the least upper bound that keeps the point
        self._solved_at: i64 = 0  # the size of the trail then
        self._seen: i64 = 0
        self._sums = vec[i64]()  # for each variable, its factor in the sum that is being made
        self._touched: Final = IntList()
        self._views: Final = IntList()  # the sum, with positive weights
        self._weights: Final = IntList()

    def watched(self) -> list[int]:
        return []

    def add_views(self) -> None:
        while len(self._needed) < len(self.trail.upper):
            self._needed = append(append(self._needed, _NO_LIMIT), _NO_LIMIT)
            self._sums = append(self._sums, 0)

    def need(self, view: i64, bound: i64) -> None:
        """The point is out of date once the view's upper bound is lower."""
        self._needed[view] = bound

    def note_point(self, position: i64) -> None:
        """It was found for the bounds before that position."""
        self.is_current, self._solved_at, self._seen = True, position, position

    def undo_to(self, size: i64) -> None:
        self.is_current = self.is_current and size >= self._solved_at
        self._seen = min(self._seen, size)

    def forget_events(self) -> None:
        self._solved_at = self._seen = 0

    def propagate(self) -> bool:
        trail = self.trail
        while self.is_current and self._seen < trail.size:
            view = trail.views[self._seen]
            self.is_current = view >= len(self._needed) or trail.bounds[self._seen] >= self._needed[view]
            self._seen += 1
        return self.is_current or self.is_given_up or trail.level_starts.size > self.deepest or self._solve()

    def derive(self, numbers: list[int], multipliers: list[float]) -> bool:
        """For these rows. A positive multiplier uses a row's lower side. False on a conflict."""
        rows, sizes, total = self._rows, 0.0, 0.0
        for index, multiplier in enumerate(multipliers):
            if multiplier != 0.0:
                size = rows.sizes[numbers[index]]
                sizes, total = sizes + size, total + abs(multiplier) * size
        if not (0.0 < total < 1e300 and sizes < _ROOM / 2):  # which a multiplier that is no number fails too
            return True
        bits: i64 = _FINEST
        while ldexp(total, bits) > _ROOM / 2:
            bits -= 1
        scale = ldexp(1.0, bits)
        limit: i64 = 0
        for index, multiplier in enumerate(multipliers):
            whole = i64(multiplier * scale + (0.5 if multiplier > 0 else -0.5))
            if whole != 0:
                limit -= self._subtract(numbers[index], whole)
        noise: i64 = 0
        if bits > _NOISE_BITS:
            noise = 1 << (bits - _NOISE_BITS)
        return self._narrow(self._collect(limit, noise))

    def _subtract(self, number: i64, multiplier: i64) -> i64:
        """It gives the row's side times the multiplier."""
        rows, sums = self._rows, self._sums
        views, factors = rows.views.items, rows.factors.items
        first, end = rows.firsts.items[number], rows.firsts.items[number + 1]
        for place in range(first, end):
            variable = views[place] >> 1
            if sums[variable] == 0:
                self._touched.push(variable)
            sums[variable] -= multiplier * factors[place]
        self.trail.work += end - first
        if multiplier > 0:
            return multiplier * rows.lows.items[number]
        return multiplier * rows.highs.items[number]

    def _collect(self, limit: i64, noise: i64) -> i64:
        """A term that is left out is taken at its least. It gives the limit for the others."""
        root, sums = self.trail.root_upper, self._sums
        self._views.size = self._weights.size = 0
        while self._touched.size > 0:
            variable = self._touched.pop()
            view, weight = 2 * variable, sums[variable]
            sums[variable] = 0
            if weight < 0:
                view, weight = view + 1, -weight
            if weight * (root[view] + root[view ^ 1]) <= noise:
                limit += weight * root[view ^ 1]
            else:
                self._views.push(view)
                self._weights.push(weight)
        return limit

    def _narrow(self, limit: i64) -> bool:
        trail, views, weights, size = self.trail, self._views.items, self._weights.items, self._views.size
        slack = limit
        for index in range(size):
            slack -= weights[index] * trail.lower(views[index])
        trail.work += 2 * size
        if slack < 0:
            return self.fail(trail.note(self._keep(slack), _FAILURE, 0))
        kept: i64 = -1
        for index in range(size):
            view, weight = views[index], weights[index]
            lower = trail.lower(view)
            if weight * (trail.upper[view] - lower) > slack:
                if kept < 0:
                    kept = self._keep(slack)
                self.fixings += 1
                if not trail.set_upper(view, lower + slack // weight, self.number, trail.note(kept, weight, lower)):
                    return False
        return True

    def _keep(self, slack: i64) -> i64:
        """For the reasons: the slack, and the view, weight and least value of each term that has risen."""
        trail, notes = self.trail, self.trail.notes
        start = trail.note(slack, 0, 0)
        for index in range(self._views.size):
            view = self._views.items[index]
            if trail.upper[view ^ 1] < trail.root_upper[view ^ 1]:
                trail.note(view, self._weights.items[index], trail.lower(view))
        notes.items[start + 1] = notes.size
        return start

    def explain(self, view: i64, bound: i64, position: i64, detail: i64) -> None:
        """What the sum is over its limit by is given back: to whole terms, the small ones first, and then in part."""
        trail, notes, premises = self.trail, self.trail.notes.items, self.trail.premises
        start, own_weight = notes[detail], notes[detail + 1]
        excess = -notes[start] - 1
        if own_weight != _FAILURE:
            excess += own_weight * (bound + 1 - notes[detail + 2])
        first = premises.size  # until the end, the premises from here are places among the notes
        for place in range(start + 3, notes[start + 1], 3):
            if notes[place] != view or own_weight == _FAILURE:
                premises.push(place)
        for shift in range(6, -1, -2):
            trail.work += premises.size - first
            small, index = excess >> shift, first
            while index < premises.size:
                place = premises.items[index]
                rise = notes[place + 1] * (notes[place + 2] + trail.root_upper[notes[place] ^ 1])
                if rise <= min(small, excess):
                    excess -= rise
                    premises.items[index] = premises.items[premises.size - 1]
                    premises.size -= 1
                else:
                    index += 1
        for index in range(first, premises.size):
            place = premises.items[index]
            given = excess // notes[place + 1]
            excess -= given * notes[place + 1]
            premises.items[index] = at_most(notes[place] ^ 1, given - notes[place + 2])
