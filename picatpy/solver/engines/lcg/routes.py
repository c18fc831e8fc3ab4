"""Circuits, the costs of their arcs, and the values that are carried along those."""

from __future__ import annotations

from operator import sub

from picatpy.solver.engines.lcg.integers import Form, combined, difference
from picatpy.solver.engines.lcg.literals import FALSE, LARGEST_VALUE, ZERO, negated
from picatpy.solver.engines.lcg.loader import GlobalPoster, Loader
from picatpy.solver.engines.lcg.propagators.circuit import NoSubtour
from picatpy.solver.engines.lcg.propagators.least_picked import LeastPicked
from picatpy.solver.engines.lcg.propagators.reachability import Reachability
from picatpy.solver.engines.lcg.record import Load
from picatpy.solver.flat.tour_costs import tour_costs
from picatpy.solver.flat.tours import only_tour
from picatpy.solver.flat.views import parts_of
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Expr, Var, is_constant
from picatpy.solver.model.globals.circuits import OneCycle
from picatpy.solver.model.globals.routes import ArcCosts, Carried
from picatpy.solver.model.globals.tables import Element
from picatpy.solver.monitor import check_limits

_FEWEST_BY_BOUNDS = 20  # vertices; in a smaller circuit, a literal for each cost of each leg takes little time
_MOST_BOUNDED = 150  # vertices; a larger circuit is not proved optimal, so its bound would only slow the search


def arc_literals(loader: Loader, successors: tuple[Expr, ...], base: int) -> list[list[int]]:
    """Row i has at j the literal that vertex j follows vertex i. Asking again gives the same literals."""
    rows: list[list[int]] = []
    for successor in successors:
        check_limits()
        form = loader.form(successor)
        loader.within(form, Domain.span(base, base + len(successors) - 1))
        rows.append([loader.is_equal(form, base + target) for target in range(len(successors))])
    return rows


def _circuit(loader: Loader, constraint: OneCycle) -> None:
    rows = arc_literals(loader, constraint.args, constraint.base)
    arcs = [arc for row in rows for arc in row]
    if loader.record is not None:
        loader.record.circuits.append(rows)
    terms = [loader.shifted(combined([(1, loader.form(arg))], -constraint.base)) for arg in constraint.args]
    views, offsets = [view for view, _ in terms], [offset for _, offset in terms]
    loader.solver.add_propagator(NoSubtour(loader.trail, arcs, views, offsets))
    loader.solver.add_propagator(Reachability(loader.trail, arcs, views))


def _pick_number(loader: Loader, result: Form, picks: list[int], numbers: list[int]) -> None:
    """Exactly one of the picks holds, and the result is its number."""
    (lo, hi), (view, offset) = loader.bounds(result), loader.shifted(result)
    loader.note_picked(picks, result, numbers, numbers)
    order: list[int] = []
    for place in sorted(range(len(picks)), key=numbers.__getitem__):
        if not lo <= numbers[place] <= hi:
            loader.clause([negated(picks[place])])
        elif picks[place] != FALSE:
            order.append(place)
    rising, values = [picks[place] for place in order], [numbers[place] - offset for place in order]
    loader.solver.add_propagator(LeastPicked(loader.trail, view, rising, values))
    loader.solver.add_propagator(LeastPicked(loader.trail, view ^ 1, rising[::-1], [-value for value in values[::-1]]))


def _arc_costs(loader: Loader, constraint: ArcCosts) -> None:
    legs = constraint.legs
    for vertex, arcs in enumerate(arc_literals(loader, constraint.successors, constraint.base)):
        check_limits()
        _pick_number(loader, loader.form(legs[vertex]), arcs, constraint.rows[vertex])


def post_leg(loader: Loader, element: Element) -> bool:
    """Whether it takes a number for each successor of a vertex. If so it is posted by bounds, as befits a cost."""
    index, entries = element.indices[0], element.args[2:]
    if element.arity > 1 or len(entries) < _FEWEST_BY_BOUNDS or parts_of(index)[0] not in loader.successors:
        return False
    if not all(map(is_constant, entries)):
        return False
    form, first = loader.form(index), next(iter(element.places))[0]
    loader.within(form, Domain.span(first, first + len(entries) - 1))
    picks = [loader.is_equal(form, first + place) for place in range(len(entries))]
    _pick_number(loader, loader.form(element.result), picks, [x.domain.lo for x in entries if type(x) is Var])
    return True


class _Value:
    """A departure or an arrival, with what each of its many arcs needs to know."""

    def __init__(self, loader: Loader, view: Expr, sign: int) -> None:
        self.form = combined([(sign, loader.form(view))])
        self.view, self.offset = loader.shifted(self.form)
        self.lo, self.hi = loader.bounds(self.form)


def _carried(loader: Loader, constraint: Carried) -> None:
    arcs = arc_literals(loader, constraint.successors, constraint.base)
    _rise_along(loader, constraint, arcs, 1, 0)
    if constraint.slack is not None:
        _rise_along(loader, constraint, arcs, -1, constraint.slack)
    if loader.record is not None:
        loader.record.loads += _loads(loader, constraint, arcs)


def _loads(loader: Loader, constraint: Carried, arcs: list[list[int]]) -> list[Load]:
    """Of the stops that are left as they are reached, and whose every arc adds something."""
    amounts: dict[int, int] = {}
    for stop in range(constraint.stops):
        transits = [transit for transit, arc in zip(constraint.rows[stop], arcs[stop], strict=True) if arc != FALSE]
        wait = difference(loader.form(constraint.departures[stop]), loader.form(constraint.arrivals[stop]))
        if min(transits, default=-1) >= 0 and loader.bounds(wait)[0] >= 0:
            amounts[stop] = min(transits)
    if not any(amounts.values()):
        return []
    least = min([loader.bounds(loader.form(constraint.departures[stop]))[0] for stop in amounts])
    most = max([loader.bounds(loader.form(view))[1] for view in constraint.arrivals])
    return [Load(arcs, amounts, most - least)] if most > least else []


def _rise_along(loader: Loader, constraint: Carried, arcs: list[list[int]], sign: int, slack: int) -> None:
    """With the sign -1, the negated value rises by the negated transit, less the slack."""
    arrivals = [_Value(loader, view, sign) for view in constraint.arrivals]
    for vertex, view in enumerate(constraint.departures):
        check_limits()
        departure, transits = _Value(loader, view, sign), constraint.rows[vertex]
        idle = vertex if vertex < constraint.stops else -1
        for target, arc in enumerate(arcs[vertex]):
            arrival, rise = arrivals[target], sign * transits[target] - slack
            if arc == FALSE or target == idle or departure.hi + rise <= arrival.lo:
                continue
            are_two = departure.view != ZERO and arrival.view != ZERO and departure.view >> 1 != arrival.view >> 1
            if are_two and departure.lo + rise <= arrival.hi:  # the usual case, with no need to build a sum
                loader.solver.add_difference(
                    arc, departure.view, arrival.view, arrival.offset - departure.offset - rise
                )
            else:
                loader.at_most(difference(departure.form, arrival.form), -rise, arc)


def bound_by_arrivals(loader: Loader, ceiling: Form) -> None:
    """The objective counts the arc out of each vertex. This counts, beyond the cheapest of those, the arc into each."""
    tour = only_tour(loader.problem)
    if tour is None or not 2 < tour.size <= _MOST_BOUNDED:
        return
    costs, arcs = tour_costs(tour), arc_literals(loader, tour.cycle.args, tour.cycle.base)
    vertices = range(tour.size)
    floors = [min([costs.rows[i][j] for j in vertices if arcs[i][j] != FALSE], default=0) for i in vertices]
    columns = [list(map(sub, column, floors)) for column in zip(*costs.rows, strict=True)]
    most = [max([columns[j][i] for i in vertices if arcs[i][j] != FALSE], default=0) for j in vertices]
    if not 0 < sum(most) <= LARGEST_VALUE:
        return
    parts = [(1, loader.sum_form(costs.rest, costs.constant + sum(floors))), (-1, ceiling)]
    for j in vertices:
        arrival = loader.new(Domain.span(0, most[j]))
        _pick_number(loader, arrival, [row[j] for row in arcs], columns[j])
        parts.append((1, arrival))
    loader.at_most(combined(parts), 0)


ROUTE_POSTERS: dict[type, GlobalPoster] = {ArcCosts: _arc_costs, Carried: _carried, OneCycle: _circuit}
