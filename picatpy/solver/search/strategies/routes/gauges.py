"""A dimension by the search's places, and its part in the objective."""

from __future__ import annotations

from collections.abc import Mapping

from picatpy.solver.flat.tours import transposed
from picatpy.solver.model import Domain, Var
from picatpy.solver.model.globals.routes import Matrix
from picatpy.solver.search.strategies.routes.dimensions import Dimension, range_of
from picatpy.solver.search.strategies.routes.gaps import Gaps
from picatpy.solver.search.strategies.routes.layout import Layout
from picatpy.solver.search.strategies.routes.moves.fleet import FORBIDDEN, LARGEST_STEP, LARGEST_VALUE, UNLINKED, Fleet


class Gauge:
    def __init__(self, dimension: Dimension, layout: Layout, ceilings: list[int], domains: Mapping[Var, Domain]):
        self._stops, self._ceilings = len(layout.stops), ceilings
        self._returns = [dimension.arrivals[vertex] for vertex in layout.ends]
        self.transits = layout.matrix(dimension.rows)
        self._lows = [dimension.ranges[vertex][0] for vertex in layout.targets]
        self._highs = [dimension.ranges[vertex][1] for vertex in layout.targets]
        self._starts = [range_of(dimension.departures[vertex], domains)[0] for vertex in layout.starts]
        for place, vertex in enumerate(layout.sources):
            if place < self._stops and not dimension.passes[vertex]:
                self.transits[place] = [UNLINKED] * len(self.transits)
            elif place >= self._stops and max(self.transits[place]) == UNLINKED:
                # This says as little, and lets the search see at a glance that a vehicle is full.
                self.transits[place], self._starts[place - self._stops] = [0] * len(self.transits), min(self._lows)
        self.values = set[int]().union(*self.transits) - {UNLINKED} or {0}  # of the transits
        self.fits = max(map(abs, self.values)) <= LARGEST_STEP
        self.weights, self.peak_weight = [0] * len(layout.ends), 0

    def take_terms(self, rest: dict[Var, int], gaps: Gaps) -> None:
        """Take out of the objective's terms its values at the ends of the routes, and one that exceeds those."""
        for variable, weight in list(rest.items()):
            term = variable, 1 if weight > 0 else -1, 0
            below = [k for k, end in enumerate(self._returns) if end and gaps.between(end, term) is not None]
            if len(below) == 1:
                self.weights[below[0]] += abs(rest.pop(variable))
            elif below:
                self.peak_weight += abs(rest.pop(variable))

    @property
    def is_weighted(self) -> bool:
        return bool(self.peak_weight or any(self.weights))

    def reach(self) -> int:
        """No value is further from 0, even in a route that is out of range."""
        lows = [abs(low) for low in self._lows + self._starts if low > -LARGEST_VALUE]
        return 1 + max(lows, default=LARGEST_VALUE) + len(self.transits) * max(map(abs, self.values))

    def may_bind(self) -> bool:
        most = max(self.values)
        highest = max(self._lows + self._starts) + (most if most < 0 else most * len(self.transits))
        return highest > min(self._highs + self._ceilings)

    def is_sum_of_transits(self, costs: Matrix) -> bool:
        """Whether no route can ever wait for a range to open."""
        earliest = self._lows[: self._stops] + self._starts
        return all(
            start + transit >= low or cost == FORBIDDEN or source == target < self._stops
            for source, (start, transits, row) in enumerate(zip(earliest, self.transits, costs, strict=True))
            for target, (transit, low, cost) in enumerate(zip(transits, self._lows, row, strict=True))
        )

    def add_to(self, fleet: Fleet) -> None:
        blank = [0] * self._stops
        rows = [self._lows, self._highs, blank + self._starts, blank + self._ceilings, self._amounts()]
        fleet.add_dimension(self.transits, rows)
        fleet.is_mixed |= any(len(set(each[self._stops :])) > 1 for each in rows[:4]) or len(set(self.weights)) > 1

    def _amounts(self) -> list[int]:
        """What each stop adds, if the transits depend only on the stop that is left, or only on the one reached."""
        amounts = self._only_values(self.transits) or self._only_values(transposed(self.transits))
        return amounts + [UNLINKED] * (len(self.transits) - len(amounts))

    def _only_values(self, rows: Matrix) -> list[int]:
        found: list[int] = []
        for stop, row in enumerate(rows[: self._stops]):
            values = {*row[:stop], *row[stop + 1 : self._stops]} - {UNLINKED}
            if len(values) > 1:
                return []
            found.append(min(values, default=UNLINKED))
        return found
