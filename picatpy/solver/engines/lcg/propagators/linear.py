"""`flag -> sum <= limit`."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed
from picatpy.solver.engines.lcg.literals import at_most, negated, view_of
from picatpy.solver.engines.lcg.propagator import Propagator
from picatpy.solver.engines.lcg.trail import Trail

_BY_FLAG: Final = -1  # in place of a term's index: the event made the flag false
_LONG: Final = 30  # a longer sum is slow to explain


@final
class LinearAtMost(Propagator):
    """Its weights are positive, and its variables differ. It sleeps until a term could exceed the slack."""

    def __init__(self, trail: Trail, flag: i64, terms: list[tuple[int, int]], limit: i64) -> None:
        super().__init__(trail)
        root = trail.root_upper
        widest_first = sorted([(-weight * (root[view] + root[view ^ 1]), weight, view) for weight, view in terms])
        self._swings: Final = packed([-swing for swing, _, _ in widest_first])  # how much each term can vary
        self._weights: Final = packed([weight for _, weight, _ in widest_first])
        self._views: Final = packed([view for _, _, view in widest_first])
        self._flag: Final = flag
        self._limit: Final = limit
        self.leeway = limit - self._swings[0]
        for index in range(len(self._views)):
            self.leeway += self._weights[index] * root[self._views[index] ^ 1]
        self.is_slow = len(terms) > _LONG

    def watched(self) -> list[int]:
        return [*[view ^ 1 for view in self._views], view_of(self._flag)]

    def weights(self) -> list[int]:
        return [weight for weight in self._weights]  # noqa: C416, since `list` cannot take a compiled vector

    def propagate(self) -> bool:
        trail, slack = self.trail, self.leeway + self._swings[0]
        trail.work += 4
        if slack < 0:
            return trail.assign(negated(self._flag), self.number, _BY_FLAG)
        if not trail.holds(self._flag):
            return True
        index: i64 = 0
        while index < len(self._views) and self._swings[index] > slack:
            weight, view = self._weights[index], self._views[index]
            lower = trail.lower(view)
            is_too_high = weight * (trail.upper[view] - lower) > slack
            if is_too_high and not trail.set_upper(view, lower + slack // weight, self.number, index):
                return False
            index += 1
        trail.work += index
        return True

    def explain(self, view: i64, bound: i64, position: i64, detail: i64) -> None:
        """What the sum is over its limit by is given back: to whole terms first, the narrowest first, then in part."""
        trail, weights, views, premises = self.trail, self._weights, self._views, self.trail.premises
        excess = -self._limit - 1
        if detail != _BY_FLAG:
            trail.because(self._flag)
            excess += weights[detail] * (bound + 1)
        start = premises.size  # until the end, the premises from here are indices of terms
        for index in range(len(views)):
            if index != detail:
                lower = trail.lower_before(views[index], position)
                excess += weights[index] * lower
                if lower + trail.root_upper[views[index] ^ 1] > 0:
                    premises.push(index)
        trail.work += 2 * len(views)
        place = premises.size
        while place > start:
            place -= 1
            index = premises.items[place]
            rise = weights[index] * (trail.lower_before(views[index], position) + trail.root_upper[views[index] ^ 1])
            if rise <= excess:
                excess -= rise
                premises.items[place] = premises.items[premises.size - 1]
                premises.size -= 1
        for place in range(start, premises.size):
            index = premises.items[place]
            given: i64 = 0
            if excess >= weights[index]:
                given = excess // weights[index]
            excess -= given * weights[index]
            premises.items[place] = at_most(views[index] ^ 1, given - trail.lower_before(views[index], position))
