"""The LP's columns: their bounds as HiGHS has them, the point that it found, and the decisions that follow."""

from __future__ import annotations

from math import floor
from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import IntList
from picatpy.solver.engines.lcg.literals import TRUE, at_most, bound_of, negated, view_of
from picatpy.solver.engines.lcg.relaxation.propagator import Relaxation
from picatpy.solver.engines.lcg.trail import Trail

_WHOLE: Final = 1e-5  # a value that is nearer than this to a whole number is taken for it
_WIDE: Final = 8  # a variable of more values is mostly a total, whose fraction says little
_LATE: Final = 1e-4  # what is left of the score of such a variable
_MEMORY: Final = 8.0  # trials, of which a pseudo-cost is the mean


@final
class Columns:
    """A *pseudo-cost* is by how much the LP's cost has risen for each unit that a decision moved a view down."""

    def __init__(self, trail: Trail, relaxation: Relaxation) -> None:
        self._trail: Final = trail
        self._relaxation: Final = relaxation
        self._views: Final = IntList()
        self._lows: Final = IntList()
        self._highs: Final = IntList()
        self._cost_view: i64 = -1  # whose upper bound limits the cost
        self.point = vec[float]()  # for each variable
        self._is_column = vec[bool]()
        self._priorities = vec[float]()
        self._gains = vec[float]()  # for each view, its pseudo-cost
        self._trials = vec[float]()
        self._usual_gain = self._all_trials = 0.0
        self._fractional: Final = IntList()  # views
        self._first_open: i64 = 0  # among the columns, since the point was found
        self._cost = 0.0
        self._decided: i64 = -1  # the view whose gain the next LP will show, and the level and the distance of that
        self._decided_level: i64 = 0
        self._decided_distance = 0.0

    def reset(self, views: list[int], cost_view: int) -> None:
        """At the root, whose bounds HiGHS has been given."""
        trail = self._trail
        self._relaxation.add_views()
        while len(self._gains) < len(trail.upper):
            is_wide = trail.upper[len(self._gains)] - trail.lower(len(self._gains)) >= _WIDE
            self._priorities = append(self._priorities, _LATE if is_wide else 1.0)
            self._gains, self._trials = append(append(self._gains, 0.0), 0.0), append(append(self._trials, 0.0), 0.0)
            self.point, self._is_column = append(self.point, 0.0), append(self._is_column, False)
        for column in range(self._views.size):
            self._is_column[self._views.items[column] >> 1] = False
        self._views.size = self._lows.size = self._highs.size = 0
        for view in views:
            self._views.push(view)
            self._lows.push(trail.lower(view))
            self._highs.push(trail.upper[view])
            self._is_column[view >> 1] = True
        self._cost_view, self._decided = cost_view, -1

    def postpone(self, view: i64) -> None:
        """It is decided only after the others."""
        self._priorities[view >> 1] = _LATE

    def changes(self) -> tuple[list[int], list[float], list[float]]:
        """The columns whose bounds HiGHS must be told, and those. The cost's own would only hide the reduced costs."""
        upper, views, lows, highs = self._trail.upper, self._views.items, self._lows.items, self._highs.items
        columns: list[int] = []
        new_lows: list[float] = []
        new_highs: list[float] = []
        for column in range(self._views.size):
            view = views[column]
            lo, hi = -upper[view + 1], upper[view]
            if (lo != lows[column] or hi != highs[column]) and view != self._cost_view & ~1:
                lows[column], highs[column] = lo, hi
                columns.append(column)
                new_lows.append(float(lo))
                new_highs.append(float(hi))
        self._trail.work += self._views.size
        return columns, new_lows, new_highs

    def note_cost(self, cost: float) -> None:
        """Of the LP that has just been solved, or that has passed the limit."""
        view = self._decided
        if view >= 0 and self._decided_level == self._trail.level_starts.size:
            gain = max(cost - self._cost, 0.0) / self._decided_distance
            self._trials[view] = min(self._trials[view] + 1, _MEMORY)
            self._gains[view] += (gain - self._gains[view]) / self._trials[view]
            self._all_trials = min(self._all_trials + 1, 100 * _MEMORY)
            self._usual_gain += (gain - self._usual_gain) / self._all_trials
        self._cost, self._decided = cost, -1

    def take_point(self, values: list[float]) -> None:
        relaxation = self._relaxation
        self._fractional.size = self._first_open = 0
        for column in range(self._views.size):
            view, value = self._views.items[column], values[column]
            self.point[view >> 1] = value
            if view != self._cost_view & ~1:
                below, above = i64(floor(value + _WHOLE)), -i64(floor(_WHOLE - value))
                relaxation.need(view, above)
                relaxation.need(view + 1, -below)
                if below < above:
                    self._fractional.push(view)
        relaxation.need(self._cost_view, self._trail.upper[self._cost_view])
        self._trail.work += 2 * self._views.size

    def decision(self, dives: bool) -> i64:
        """By the product of the two pseudo-costs; or if it `dives`, the fraction that is nearest to rounding up.

        With no fraction left it leads to the point, and then gives `TRUE`.
        """
        chosen: i64 = -1
        best = -1.0
        for index in range(self._fractional.size):
            view = self._fractional.items[index]
            fraction = self.point[view >> 1] - floor(self.point[view >> 1])
            score = fraction if dives else self._gain(view, fraction) * self._gain(view + 1, 1 - fraction)
            if score * self._priorities[view >> 1] > best and not self._trail.is_fixed(view):
                chosen, best = view, score * self._priorities[view >> 1]
        self._trail.work += 2 * self._fractional.size
        if chosen < 0:
            return self._towards_point()
        value = self.point[chosen >> 1]
        if dives or value - floor(value) > 0.3:  # to say yes settles more than to say no
            chosen, value = chosen + 1, -value
        literal = at_most(chosen, i64(floor(value)))
        if self._trail.holds(literal) or self._trail.is_false(literal):  # HiGHS's point is outside its bounds
            return TRUE
        self._decided, self._decided_distance = chosen, value - floor(value)
        self._decided_level = self._trail.level_starts.size + 1
        return literal

    def _gain(self, view: i64, distance: float) -> float:
        usual = self._usual_gain + 1e-9
        return max((self._gains[view] if self._trials[view] > 0 else usual) * distance, 1e-3 * usual)

    def _towards_point(self) -> i64:
        trail = self._trail
        while self._first_open < self._views.size:
            view = self._views.items[self._first_open]
            if view != self._cost_view & ~1 and not trail.is_fixed(view):
                value = i64(floor(self.point[view >> 1] + 0.5))
                if value < trail.upper[view]:
                    return at_most(view, max(value, trail.lower(view)))
                return at_most(view + 1, -trail.upper[view])
            self._first_open += 1
        return TRUE

    def oriented(self, literal: i64) -> i64:
        """It or its negation, whichever is nearer to the point."""
        view = view_of(literal)
        if view >> 1 >= len(self.point) or not self._is_column[view >> 1]:
            return literal
        value = -self.point[view >> 1] if view & 1 else self.point[view >> 1]
        return literal if value < float(bound_of(literal)) + 0.5 else negated(literal)
