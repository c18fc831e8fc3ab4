"""What ties a stop to another or to a vehicle: a pickup and its delivery, a vehicle's capacity, a barred vehicle."""

from __future__ import annotations

from picatpy.solver.flat.model import FlatModel
from picatpy.solver.flat.views import parts_of
from picatpy.solver.model import Var
from picatpy.solver.model.expression import is_constant
from picatpy.solver.model.globals.tables import Element
from picatpy.solver.search.strategies.routes.dimensions import Dimension
from picatpy.solver.search.strategies.routes.gaps import Gaps
from picatpy.solver.search.strategies.routes.layout import Layout, start_label
from picatpy.solver.search.strategies.routes.moves.fleet import LARGEST_VALUE, NOWHERE, UNLINKED, Fleet


class Ties:
    def __init__(self, problem: FlatModel, layout: Layout, labels: list[Dimension], gaps: Gaps) -> None:
        self._layout, self._labels, self._gaps = layout, labels, gaps
        self._by_vehicle: dict[Var | None, list[int]] = {}  # variables whose value follows from a stop's vehicle
        self._barred: set[tuple[int, int]] = set()  # a stop's place, and a vehicle
        for label in labels:
            marks = [mark for start in layout.starts if (mark := start_label(label, start)) is not None]
            for place, stop in enumerate(layout.stops if len(marks) == len(layout.starts) else ()):
                variable, scale, offset = label.arrivals[stop] or (None, 0, 0)
                if variable is not None:
                    values = self._by_vehicle[variable] = [(mark - offset) // scale for mark in marks]
                    self._barred.update((place, k) for k, x in enumerate(values) if x not in problem.domains[variable])
                elif label.arrivals[stop] is not None:
                    self._barred.update((place, k) for k, mark in enumerate(marks) if mark != offset)
        for whole in problem.wholes():
            if isinstance(whole, Element) and whole.arity == 1:
                self._look_up(whole)

    def _look_up(self, element: Element) -> None:
        (index, scale, offset), (result, own_scale, own_offset) = parts_of(element.indices[0]), parts_of(element.result)
        if index in self._by_vehicle and result is not None and all(map(is_constant, element.args[2:])):
            places = [element.places.get((scale * value + offset,), 2) for value in self._by_vehicle[index]]
            self._by_vehicle[result] = [(parts_of(element.args[each])[2] - own_offset) // own_scale for each in places]

    def ceilings(self, dimension: Dimension) -> list[int]:
        """For each vehicle, the most that any stop allows it to have there, if those all depend on the vehicle."""
        found: list[list[int]] = []
        for stop in self._layout.stops:
            for variable, scale, offset in self._gaps.above(dimension.arrivals[stop] or (None, 0, 0)):
                if variable in self._by_vehicle:
                    found.append([scale * value + offset for value in self._by_vehicle[variable]])
        if 2 * len(found) < len(self._layout.stops):
            return [LARGEST_VALUE] * len(self._layout.starts)
        return [max(-LARGEST_VALUE, min(max(each), LARGEST_VALUE)) for each in zip(*found, strict=True)]

    def add_to(self, fleet: Fleet, dimensions: list[Dimension]) -> None:
        """A stop gets one partner at most. Any further tie is left to the check of each proposal."""
        for place, vehicle in self._barred:
            fleet.is_barred[place * len(self._layout.starts) + vehicle] = 1
        orders, companions = self._orders(dimensions), self._companions()
        if len(self._layout.starts) > 1:
            orders = [pair for pair in orders if tuple(sorted(pair)) in companions]
        for first, second in [*orders, *companions]:
            if fleet.partners[first] == fleet.partners[second] == NOWHERE:
                fleet.partners[first], fleet.partners[second] = second, first
                fleet.goes_first[first] = (first, second) in orders
                fleet.has_ties = True
        fleet.has_ties |= bool(self._barred)
        fleet.is_mixed |= bool(self._barred)

    def _companions(self) -> dict[tuple[int, ...], None]:
        """Presolve has given two stops that share a vehicle one variable for it."""
        pairs: dict[tuple[int, ...], None] = {}
        for label in self._labels:
            waiting: dict[object, int] = {}
            for place, stop in enumerate(self._layout.stops):
                if (parts := label.arrivals[stop]) is not None and parts[0] is not None:
                    if parts in waiting:
                        pairs[waiting.pop(parts), place] = None
                    else:
                        waiting[parts] = place
        return pairs

    def _orders(self, dimensions: list[Dimension]) -> list[tuple[int, int]]:
        """Pairs of places of which the first must come first, since the second has more of what never falls."""
        pairs: list[tuple[int, int]] = []
        for dimension in dimensions:
            arrivals = [dimension.arrivals[stop] or (None, 0, 0) for stop in self._layout.stops]
            places = {parts[0]: place for place, parts in enumerate(arrivals)}
            found = [
                (place, later)
                for place, parts in enumerate(arrivals)
                for variable, _, _ in self._gaps.above(parts)
                if (later := places.get(variable, place)) != place
                if (gap := self._gaps.between(parts, arrivals[later])) is not None and gap >= 0
            ]
            rows = (dimension.rows[stop] for stop in self._layout.stops)
            if found and all(rise >= 0 or rise == UNLINKED for row in rows for rise in set(row)):
                pairs += found
        return pairs
