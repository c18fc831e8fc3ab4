"""From rules between neighbours to dimensions, which only rise along a route, and labels, which stay the same."""

from __future__ import annotations

from collections.abc import Mapping

from picatpy.solver.flat.tours import Parts, same_parts, transposed
from picatpy.solver.model import Domain, Var
from picatpy.solver.model.globals.routes import Matrix
from picatpy.solver.search.strategies.routes.gaps import Gaps, negative
from picatpy.solver.search.strategies.routes.moves.fleet import LARGEST_VALUE, UNLINKED
from picatpy.solver.search.strategies.routes.rules import Rules


def range_of(parts: Parts | None, domains: Mapping[Var, Domain]) -> tuple[int, int]:
    """As far as the search's numbers go."""
    if parts is None:
        return -LARGEST_VALUE, LARGEST_VALUE
    variable, scale, offset = parts
    ends = (0, 0) if variable is None else (domains[variable].lo, domains[variable].hi)
    lo, hi = sorted(max(-LARGEST_VALUE, min(scale * end + offset, LARGEST_VALUE)) for end in ends)
    return lo, hi


class Dimension:
    """Along the arc from i to j, `arrivals[j]` is at least `departures[i] + rows[i][j]`.

    Where the value `passes` through a vertex, its departure is its arrival.
    """

    def __init__(self, rules: Rules, sign: int, is_turned: bool, domains: Mapping[Var, Domain]) -> None:
        """If it `is_turned`, the arcs are taken the other way round."""
        self.rows: Matrix = transposed(rules.rises[sign]) if is_turned else list(rules.rises[sign])
        sides = (rules.departures, rules.arrivals) if is_turned else (rules.arrivals, rules.departures)
        self.arrivals, self.departures = (
            [parts if parts is None or (sign < 0) == is_turned else negative(parts) for parts in side] for side in sides
        )
        self.ranges = [range_of(parts, domains) for parts in self.arrivals]
        self.passes = [False] * len(self.rows)
        self._domains = domains

    def join_variables(self, gaps: Gaps) -> None:
        """It passes where the departure is the arrival, or a variable that is never less."""
        for vertex, (arrival, departure) in enumerate(zip(self.arrivals, self.departures, strict=True)):
            gap = None if arrival is None or departure is None else gaps.between(arrival, departure)
            if arrival and departure and gap is not None and (gap >= 0 or arrival[0] is departure[0]):
                (lo, hi), (first, last) = self.ranges[vertex], range_of(departure, self._domains)
                self.ranges[vertex] = max(lo, first - gap), min(hi, last - gap)
                self._pass(vertex, gap)

    def join_constants(self) -> None:
        for vertex, (arrival, departure) in enumerate(zip(self.arrivals, self.departures, strict=True)):
            if arrival and departure and arrival[0] is None and departure[0] is None:
                self._pass(vertex, departure[2] - arrival[2])

    def _pass(self, vertex: int, gap: int) -> None:
        self.passes[vertex], self.departures[vertex] = True, self.arrivals[vertex]
        if gap:
            self.rows[vertex] = [rise if rise == UNLINKED else rise + gap for rise in self.rows[vertex]]

    def join_fixed_arc(self, source: int, target: int, gaps: Gaps) -> None:
        """Presolve makes the rule of a fixed arc a plain comparison, or drops it if the ranges keep to it anyway."""
        before, after = self.arrivals[source], self.arrivals[target]
        if self.rows[source][target] == UNLINKED:
            self.passes[source] = before is not None and after is not None and after[0] is not None
            if before and after and self.passes[source] and (gap := gaps.between(before, after)) is not None:
                self.rows[source], self.departures[source] = [gap] * len(self.rows), before

    def is_flat(self) -> bool:
        return all({0, UNLINKED}.issuperset(row) for row in self.rows)

    def changes_at(self, vertex: int) -> bool:
        """Whether it goes from one constant to another there."""
        arrival, departure = self.arrivals[vertex], self.departures[vertex]
        are_constants = arrival is not None and departure is not None and arrival[0] is None and departure[0] is None
        return bool(are_constants and arrival and departure and not same_parts(arrival, departure))


def dimensions_and_labels(
    found: list[Rules], is_reversed: bool, fixed: dict[int, int], gaps: Gaps, domains: Mapping[Var, Domain]
) -> tuple[list[Dimension], list[Dimension]]:
    """A value that is bounded both ways gives two dimensions, of which one is its negation."""
    dimensions: list[Dimension] = []
    labels: list[Dimension] = []
    for rules in found:
        sides = [Dimension(rules, sign, rules.is_backward != is_reversed, domains) for sign in rules.rises]
        for side in sides:
            side.join_variables(gaps)
        is_label = len(sides) == 2 and all(side.is_flat() for side in sides)
        for side in sides[:1] if is_label else sides:
            if not is_label:
                side.join_constants()
            for source, target in fixed.items():
                side.join_fixed_arc(source, target, gaps)
            if is_label or any(side.passes):
                (labels if is_label else dimensions).append(side)
    return dimensions, labels
