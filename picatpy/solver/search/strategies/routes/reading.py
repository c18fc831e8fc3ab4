"""A flat model as a `Fleet`, and solutions between the two. It may misread: each proposal is checked."""

from __future__ import annotations

from picatpy.solver.engines.lcg.int_list import packed
from picatpy.solver.flat.tour_costs import tour_costs
from picatpy.solver.flat.tours import Tour, transposed
from picatpy.solver.model import Values, Var
from picatpy.solver.model.globals.routes import Matrix
from picatpy.solver.monitor import check_limits, within_limits
from picatpy.solver.search.strategies.routes.dimensions import dimensions_and_labels
from picatpy.solver.search.strategies.routes.gaps import Gaps
from picatpy.solver.search.strategies.routes.gauges import Gauge
from picatpy.solver.search.strategies.routes.layout import Layout, fixed_arcs
from picatpy.solver.search.strategies.routes.moves import fleet as limits
from picatpy.solver.search.strategies.routes.moves.fleet import FORBIDDEN, Fleet
from picatpy.solver.search.strategies.routes.rules import Rules, rules_of
from picatpy.solver.search.strategies.routes.ties import Ties

_FEWEST_STOPS = 2  # with fewer there is nothing to search
_TYPICAL_NEIGHBOUR = 10  # how much dearer this one is than the nearest sets the scale of the temperature
_PEAK_PER_VEHICLE = 4  # where only the longest route counts, its weight against the length of them all


def read(tour: Tour) -> Reading | None:
    """With the arcs taken the way round in which more of the objective makes sense. None if that gives no fleet."""
    costs, rest, _ = tour_costs(tour)
    if tour.size > limits.MOST_PLACES or max(max(max(row), -min(row)) for row in costs) > limits.LARGEST_STEP:
        return None
    found, gaps = rules_of(tour), Gaps(tour.problem)
    reading = Reading(tour, costs, dict(rest), found, gaps, is_reversed=False)
    if reading.rest and found:
        other = Reading(tour, costs, dict(rest), found, gaps, is_reversed=True)
        reading = other if len(other.rest) < len(reading.rest) else reading
    return reading if reading.fleet is not None else None


def _with_forbidden_arcs(tour: Tour, costs: Matrix) -> Matrix:
    rows: Matrix = []
    for (variable, scale, offset), row in zip(tour.successors, costs, strict=True):
        rows.append([FORBIDDEN] * tour.size)
        spans = [(offset, offset)] if variable is None else tour.problem.domains[variable].image(scale, offset).spans()
        for lo, hi in spans:
            rows[-1][max(lo, 0) : max(hi + 1, 0)] = row[max(lo, 0) : max(hi + 1, 0)]
    return rows


def _inverse(permutation: list[int]) -> list[int]:
    return sorted(range(len(permutation)), key=permutation.__getitem__)


def _plus(rows: Matrix, transits: Matrix, weight: int) -> Matrix:
    """The costs plus a multiple of the transits. A forbidden arc stays so, and a stop left out has no transit."""
    return [
        [
            cost if cost == FORBIDDEN else cost + (weight * transit if transit > 0 and i != j else 0)
            for j, (cost, transit) in enumerate(zip(row, transits[i], strict=True))
        ]
        for i, row in within_limits(enumerate(rows))
    ]


class Reading:
    """`rest` has the terms of the objective that the fleet's cost leaves out."""

    def __init__(
        self, tour: Tour, costs: Matrix, rest: dict[Var, int], found: list[Rules], gaps: Gaps, is_reversed: bool
    ) -> None:
        self.tour, self.rest, self._is_reversed = tour, rest, is_reversed
        self.fleet: Fleet | None = None
        self.has_aim = False  # some of the objective is understood
        self.scale = 1.0  # of the changes that a move makes to the cost
        allowed, domains = _with_forbidden_arcs(tour, costs), tour.problem.domains
        if is_reversed:
            costs, allowed = transposed(costs), transposed(allowed)
        fixed = fixed_arcs(allowed)
        dimensions, labels = dimensions_and_labels(found, is_reversed, fixed, gaps, domains)
        self._layout = layout = Layout(allowed, fixed, dimensions, labels)
        self.open_arcs = sum(tour.size - row.count(FORBIDDEN) for row in allowed)
        if len(layout.stops) < _FEWEST_STOPS:
            return
        ties = Ties(tour.problem, layout, labels, gaps)
        gauges = [Gauge(each, layout, ties.ceilings(each), domains) for each in within_limits(dimensions)]
        gauges = [gauge for gauge in gauges if gauge.fits or gauge.may_bind()]
        if not all(gauge.fits for gauge in gauges):
            return
        self._costs, self._distances = layout.matrix(allowed), layout.matrix(costs)
        timed = self._take_aim(gauges, gaps)
        check_limits()
        self.fleet = self._fleet([gauge for gauge in gauges if gauge is timed or gauge.may_bind()], timed)
        ties.add_to(self.fleet, dimensions)

    def _take_aim(self, gauges: list[Gauge], gaps: Gaps) -> Gauge | None:
        """Complete the costs. It gives the one dimension, if any, whose values at the ends must be counted apart."""
        vehicles = len(self._layout.starts)
        self.has_aim, timed = any(len(set(row)) > 1 for row in self._distances), None
        for gauge in gauges:
            rest = dict(self.rest)
            gauge.take_terms(rest, gaps)
            weight = sum(gauge.weights) + gauge.peak_weight * _PEAK_PER_VEHICLE * vehicles
            if not gauge.is_weighted or weight * gauge.reach() > limits.LARGEST_VALUE:
                continue
            is_uniform = len(set(gauge.weights)) == 1 and not gauge.peak_weight and min(gauge.values) >= 0
            if is_uniform and gauge.is_sum_of_transits(self._costs):
                self._add_transits(gauge, gauge.weights[0], to_costs=True)
            elif timed is not None:
                continue
            elif not any(gauge.weights) and not self.has_aim:  # shorter routes leave room to shorten the longest
                timed, gauge.peak_weight = gauge, _PEAK_PER_VEHICLE * vehicles
                self._add_transits(gauge, 1, to_costs=True)
            else:
                timed = gauge
                self._add_transits(gauge, max(max(gauge.weights), gauge.peak_weight // vehicles), to_costs=False)
            self.rest, self.has_aim = rest, True
        if not self.has_aim and gauges:  # short arcs make it likelier that every stop fits
            self._add_transits(max(gauges, key=lambda gauge: len(gauge.values)), 1, to_costs=True)
        return timed

    def _add_transits(self, gauge: Gauge, weight: int, to_costs: bool) -> None:
        self._distances = _plus(self._distances, gauge.transits, weight)
        if to_costs:
            self._costs = _plus(self._costs, gauge.transits, weight)

    def _fleet(self, gauges: list[Gauge], timed: Gauge | None) -> Fleet:
        stops, near, spread = len(self._layout.stops), list[list[int]](), 0
        for stop, row in within_limits(enumerate(self._distances[:stops])):
            if len(set(row)) == 1:  # presolve has made its leg a constant, so the arcs into it say more
                row = [each[stop] for each in self._distances]
            others = sorted([*range(stop), *range(stop + 1, stops)], key=row.__getitem__)
            near.append([stop, *others[: limits.NEIGHBOURS]])
            spread += row[others[:_TYPICAL_NEIGHBOUR][-1]] - row[others[0]]
        self.scale = max(spread / stops, 1.0)
        fleet = Fleet(stops, self._costs, [self._costs[stop][stop] != FORBIDDEN for stop in range(stops)], near)
        fleet.is_mixed = len({tuple(row[:stops]) for row in self._costs[stops:]}) > 1
        for gauge in within_limits(gauges):
            if gauge is timed:
                fleet.timed, fleet.peak_weight = fleet.dimensions, gauge.peak_weight
                fleet.end_weights = packed([0] * stops + gauge.weights)
            gauge.add_to(fleet)
        return fleet

    def successors(self, after: list[int]) -> list[int]:
        """From what follows each place of the fleet to what follows each vertex of the circuit."""
        successors = self._layout.successors(after)
        return _inverse(successors) if self._is_reversed else successors

    def after(self, solution: Values) -> list[int]:
        successors = [offset + (0 if x is None else scale * solution[x]) for x, scale, offset in self.tour.successors]
        return self._layout.after(_inverse(successors) if self._is_reversed else successors)
