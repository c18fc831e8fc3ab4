"""Which vertices of a circuit are stops, and which stand for the vehicles' depots."""

from __future__ import annotations

from operator import itemgetter

from picatpy.solver.flat.tours import Parts
from picatpy.solver.model.globals.routes import Matrix
from picatpy.solver.search.strategies.routes.dimensions import Dimension
from picatpy.solver.search.strategies.routes.moves.fleet import FORBIDDEN, UNLINKED


def fixed_arcs(costs: Matrix) -> dict[int, int]:
    return {vertex: row.index(min(row)) for vertex, row in enumerate(costs) if row.count(FORBIDDEN) == len(row) - 1}


def constant_of(parts: Parts | None) -> int | None:
    return parts[2] if parts is not None and parts[0] is None else None


def start_label(label: Dimension, start: int) -> int | None:
    return constant_of(label.departures[start] or label.arrivals[start])


class Layout:
    """A depot is where every dimension starts afresh. It may be a chain of fixed arcs, from a return to a start.

    The search's places are the stops and then the vehicles. `sources` and `targets` have the vertex of each, as the
    tail of an arc and as its head.
    """

    def __init__(self, costs: Matrix, fixed: dict[int, int], dimensions: list[Dimension], labels: list[Dimension]):
        self._fixed, self._size = fixed, len(costs)
        vertices = [vertex for vertex in range(len(costs)) if fixed.get(vertex) != vertex]
        guides = dimensions or [label for label in labels if any(label.passes)]
        breaks = [
            vertex
            for vertex in vertices
            if (guides and not any(each.passes[vertex] for each in guides))
            or any(label.changes_at(vertex) for label in labels)
        ]
        needed = [vertex for vertex in vertices if costs[vertex][vertex] == FORBIDDEN]
        chains = [self._chain(vertex, guides) for vertex in breaks] or [
            [vertex] for vertex in (needed or vertices)[-1:]
        ]
        absorbed = {vertex for chain in chains for vertex in chain[1:]}
        chains = [chain for chain in chains if chain[0] not in absorbed]
        at_depots = {vertex for chain in chains for vertex in chain}
        self.stops = [vertex for vertex in vertices if vertex not in at_depots] if chains else []
        self.starts = [chain[-1] for chain in chains]
        self.ends = self._ends([chain[0] for chain in chains], labels)
        self.sources, self.targets = self.stops + self.starts, self.stops + self.ends

    def _chain(self, vertex: int, guides: list[Dimension]) -> list[int]:
        chain = [vertex]
        while (following := self._fixed.get(vertex)) is not None and len(chain) < self._size:
            if not guides or any(each.rows[vertex][following] != UNLINKED for each in guides):
                break
            chain.append(vertex := following)
        return chain

    def _ends(self, returns: list[int], labels: list[Dimension]) -> list[int]:
        """Each vehicle returns to the depot that has its label, or else to the next. They must make one cycle."""
        for label in labels:
            homes = {constant_of(label.arrivals[vertex]): place for place, vertex in enumerate(returns)}
            following = [homes.get(start_label(label, start), 0) for start in self.starts]
            seen, place = set[int](), 0
            while following and place not in seen:
                seen.add(place)
                place = following[place]
            if None not in homes and place == 0 and len(seen) == len(returns):
                return [returns[place] for place in following]
        return returns[1:] + returns[:1]

    def matrix(self, rows: Matrix) -> Matrix:
        """By places. There are at least two."""
        pick = itemgetter(*self.targets)
        return [list(pick(rows[source])) for source in self.sources]

    def successors(self, after: list[int]) -> list[int]:
        """From what follows each place to what follows each vertex."""
        chosen = self._fixed | {source: self.targets[after[place]] for place, source in enumerate(self.sources)}
        return [chosen[vertex] for vertex in range(self._size)]

    def after(self, successors: list[int]) -> list[int]:
        """The other way. A route goes to the vehicle from whose start it leaves, wherever it returns."""
        places, after = {vertex: place for place, vertex in enumerate(self.stops)}, list(range(len(self.sources)))
        for depot in range(len(self.stops), len(after)):
            place = depot
            while (following := places.pop(successors[self.sources[place]], None)) is not None:
                after[place], place = following, following
            after[place] = depot
        return after
