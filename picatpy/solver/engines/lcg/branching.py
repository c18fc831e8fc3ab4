"""The next decision: the most active literal, or the one that the model's own search would take."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg.activity import Activity
from picatpy.solver.engines.lcg.int_list import IntList
from picatpy.solver.engines.lcg.literals import TRUE, at_most, bound_of, negated, view_of
from picatpy.solver.engines.lcg.trail import Trail

# How a stage picks its next variable: the first, or the one with the least of these.
FIRST: Final = 0
WIDTH: Final = 1
LOWER_BOUND: Final = 2
NEGATED_UPPER_BOUND: Final = 3
WIDTH_PER_FAILURE: Final = 4

_MOST_COMPARED: Final = 2000  # variables for one decision; with more, one descent would take seconds
_FRACTION_BITS: Final = 22  # of a quotient; any width still fits with so many
_WIDE: Final = 64  # such a variable is in no hurry to get its old value back, and its least one is often better


@final
class Stage:
    """Each view in turn is given its least value, or if it `halves`, the lower half of its values."""

    def __init__(self, end: i64, measure: i64, halves: bool) -> None:
        self.end: Final = end  # of its views among those of all stages
        self.measure: Final = measure
        self.halves: Final = halves


@final
class Branching:
    def __init__(self, trail: Trail, activity: Activity) -> None:
        self._trail: Final = trail
        self._activity: Final = activity
        self._views: Final = IntList()
        self._offsets: Final = IntList()  # what the model's variable is more than its view, by which they are compared
        self._value_starts: Final = IntList()  # where each one's `_values` begin
        self._values: Final = IntList()  # pairs of a value and the literal that the variable has it
        self._stages = vec[Stage]()  # for each of the views
        self._saved = vec[i64]()  # for each view, the value nearest to its last
        self.best = vec[i64]()  # for each view, its value in the last solution
        self._first_open: i64 = 0  # among the stages' views, and then among all variables
        self._first_open_at: Final = IntList()  # as each level began
        self.follows_model = True
        self.follows_best = True
        self.halves_wide = False
        self._value_starts.push(0)

    def add_views(self) -> None:
        upper = self._trail.upper
        while len(self._saved) < len(upper):
            lower = -upper[len(self._saved) + 1]
            self._saved = append(append(self._saved, lower), -lower)

    def add_stage(
        self, views: list[int], offsets: list[int], values: list[list[int]], measure: i64, halves: bool
    ) -> None:
        """The `values` of each are such pairs, by rising value, from which its holes are counted."""
        stage = Stage(self._views.size + len(views), measure, halves)
        for index, view in enumerate(views):
            self._views.push(view)
            self._offsets.push(offsets[index])
            for each in values[index]:
                self._values.push(each)
            self._value_starts.push(self._values.size)
            self._stages = append(self._stages, stage)
            self._saved[view] = self._trail.lower(view)
            self._saved[view ^ 1] = -self._saved[view]
        self._first_open = 0

    def keep_solution(self) -> None:
        self.best = self._trail.upper[:]

    def open_level(self) -> None:
        self._first_open_at.push(self._first_open)

    def undo_to(self, level: i64) -> None:
        """Before the trail is undone."""
        trail, saved = self._trail, self._saved
        for position in range(trail.level_starts.items[level], trail.size):
            view, bound = trail.views[position], trail.bounds[position]
            if saved[view] > bound:
                saved[view] = bound
                saved[view ^ 1] = -bound
        self._first_open = self._first_open_at.items[level]
        self._first_open_at.size = level
        self._activity.undo_to(level)

    def decision(self) -> i64:
        """`TRUE` if every variable is fixed."""
        trail, views = self._trail, self._views
        start = self._first_open
        while self._first_open < views.size and trail.is_fixed(views.items[self._first_open]):
            self._first_open += 1
        trail.work += self._first_open - start
        has_stage = self._first_open < views.size
        if not (self.follows_model and has_stage) and (literal := self._activity.most_active()) != TRUE:
            return literal if self._wanted(view_of(literal)) <= bound_of(literal) else negated(literal)
        if has_stage:
            stage = self._stages[self._first_open]
            view = self._picked(stage)
            if self.follows_model or stage.measure == LOWER_BOUND:
                return self._lowered(view, stage.halves)
            return self._towards_wanted(view)
        while (view := 2 * (self._first_open - views.size)) < len(trail.upper):
            if not trail.is_fixed(view):
                return self._towards_wanted(view)
            self._first_open += 1
            trail.work += 1
        return TRUE

    def _wanted(self, view: i64) -> i64:
        return self.best[view] if self.follows_best and view < len(self.best) else self._saved[view]

    def _picked(self, stage: Stage) -> i64:
        trail, views = self._trail, self._views.items
        picked = views[self._first_open]
        if stage.measure == FIRST:
            return picked
        least: i64 = 1 << 62
        end = min(stage.end, self._first_open + _MOST_COMPARED)
        trail.work += end - self._first_open
        for index in range(self._first_open, end):
            view = views[index]
            own = view & ~1  # the measures are of the variable itself, whichever way its values are tried
            width = trail.upper[own] - trail.lower(own)
            if stage.measure == WIDTH:
                measure = width if width < 2 else self._size(index, own, least) - 1
            elif stage.measure == WIDTH_PER_FAILURE:
                size = self._size(index, own, width) if width > 1 else width + 1
                measure = (size << _FRACTION_BITS) // (1 + self._activity.failures[own >> 1])
            elif stage.measure == LOWER_BOUND:
                measure = trail.lower(own) + self._offsets.items[index]
            else:
                measure = -trail.upper[own] - self._offsets.items[index]
            if width > 0 and measure < least:
                picked, least = view, measure
        return picked

    def _size(self, index: i64, view: i64, enough: i64) -> i64:
        """How many values the variable has left, or at least `enough` and one more."""
        trail, values = self._trail, self._values.items
        lower, upper = trail.lower(view), trail.upper[view]
        holes: i64 = 0
        for place in range(self._value_starts.items[index], self._value_starts.items[index + 1], 2):
            value = values[place]
            if value >= upper or value - lower - holes > enough:
                break
            trail.work += 1
            if value > lower and trail.is_false(values[place + 1]):
                holes += 1
        return upper - lower + 1 - holes

    def _lowered(self, view: i64, halves: bool) -> i64:
        lower, upper = self._trail.lower(view), self._trail.upper[view]
        if halves or (self.halves_wide and upper - lower > _WIDE):
            return at_most(view, (lower + upper) >> 1)
        return at_most(view, lower)

    def _towards_wanted(self, view: i64) -> i64:
        lower, upper, wanted = self._trail.lower(view), self._trail.upper[view], self._wanted(view)
        if upper - lower > _WIDE and (self.halves_wide or wanted <= lower):
            return self._lowered(view, False)
        if wanted >= upper:
            return at_most(view ^ 1, -upper)
        return at_most(view, max(wanted, lower))
