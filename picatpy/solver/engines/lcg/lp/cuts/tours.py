"""Cuts for a circuit: against subtours, against too few vehicles for a load, and combs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Set
from typing import NamedTuple

from picatpy.solver.engines.lcg.integers import Form, combined
from picatpy.solver.engines.lcg.lp.cuts.combs import broken_combs
from picatpy.solver.engines.lcg.lp.cuts.graphs import Graph, Shrinking, across, components
from picatpy.solver.engines.lcg.lp.cuts.point import SLIGHT, Cut, Point, cut_of

_CLEARLY = 0.02  # by which a cut must be broken; one that is less so hardly raises the bound


class Demands(NamedTuple):
    """No stretch of these vertices has amounts that add up to more than the most."""

    amounts: dict[int, int]
    most: int


class Tour:
    """One arc leaves each vertex, and one enters. A vertex that is left out has a *loop*, which is an arc to itself."""

    def __init__(self, arcs: list[list[Form]], demands: list[Demands]) -> None:
        self.arcs = [dict(enumerate(row)) for row in arcs]
        self._demands = demands
        self._terms: list[tuple[int, int, int, int]] = []  # of all the arcs: the two vertices, a variable, its factor
        self._constants: list[tuple[tuple[int, int], int]] = []

    def forget_closed(self, point: Point) -> None:
        """The arcs that the root has ruled out."""

        def is_open(form: Form) -> bool:
            ends = [a * (point.highs if a > 0 else point.lows)[view >> 1] for view, a in form.terms.items()]
            return form.constant + sum(ends) > 0

        self.arcs = [{j: form for j, form in row.items() if is_open(form)} for row in self.arcs]
        self._terms = []

    @property
    def visits_all(self) -> bool:
        return len(self.arcs) > 2 and not any(i in row for i, row in enumerate(self.arcs))

    def _flows(self, point: Point) -> dict[tuple[int, int], float]:
        if not self._terms:
            forms = [(i, j, form) for i, row in enumerate(self.arcs) for j, form in row.items()]
            self._terms = [(i, j, view >> 1, factor) for i, j, form in forms for view, factor in form.terms.items()]
            self._constants = [((i, j), form.constant) for i, j, form in forms if form.constant]
        values, flows = point.values, dict[tuple[int, int], float](self._constants)
        for i, j, variable, factor in [term for term in self._terms if values[term[2]]]:
            flows[i, j] = flows.get((i, j), 0.0) + factor * values[variable]
        return flows

    def cuts(self, point: Point, with_combs: bool = True) -> Iterator[Cut]:
        graph: Graph = {i: {} for i in range(len(self.arcs))}
        flows = self._flows(point)
        loops = [flows.get((i, i), 0.0) for i in graph]
        for (i, j), value in flows.items():
            if i != j and value > SLIGHT:
                graph[i][j] = graph[j][i] = graph[i].get(j, 0.0) + value
        parts = components(graph)
        thin = parts if len(parts) > 1 + loops.count(1.0) else _thin_sides(graph)
        for inside in thin:
            yield from self._against_subtour(inside, loops, graph)
        for demands in self._demands if self.visits_all else ():
            yield from self._against_overload(demands, graph)
        for comb in broken_combs(graph) if with_combs and self.visits_all and len(parts) == 1 else ():
            arcs = [arc for inside in (comb.handle, *comb.teeth) for arc in self._within(inside)]
            yield cut_of(combined(arcs), comb.most_arcs)

    def _within(self, inside: Set[int]) -> list[tuple[int, Form]]:
        return [(1, form) for i in sorted(inside) for j, form in self.arcs[i].items() if j in inside]

    def _against_subtour(self, inside: set[int], loops: list[float], graph: Graph) -> Iterator[Cut]:
        """If a vertex inside and one outside are both visited, some arc leaves."""
        outside = set(graph) - inside
        if not (inside and outside):
            return
        visited = [min(sorted(side), key=loops.__getitem__) for side in (inside, outside)]
        if across(graph, inside) / 2 < 1 - sum([loops[i] for i in visited]) - _CLEARLY:
            small = min(inside, outside, key=len)
            excuses = [(-1, self.arcs[i][i]) for i in visited if i in self.arcs[i]]
            yield cut_of(combined(self._within(small) + excuses), len(small) - 1)

    def _against_overload(self, demands: Demands, graph: Graph) -> Iterator[Cut]:
        """From each vertex a set grows by the one that is most tied to it. Its load needs so many ways out."""
        amounts, found = demands.amounts, set[frozenset[int]]()
        for seed in amounts:
            inside, ties, load, inner = set[int](), {seed: 0.0}, 0, 0.0
            worst: tuple[float, frozenset[int], int] = (_CLEARLY, frozenset(), 0)
            while ties:
                vertex = max(ties, key=ties.__getitem__)
                inside.add(vertex)
                load, inner = load + amounts[vertex], inner + ties.pop(vertex)
                for other, value in graph[vertex].items():
                    if other in amounts and other not in inside:
                        ties[other] = ties.get(other, 0.0) + value
                exits = -(-load // demands.most)
                if inner - len(inside) + exits > worst[0]:
                    worst = inner - len(inside) + exits, frozenset(inside), exits
            if worst[1] and worst[1] not in found:
                found.add(worst[1])
                yield cut_of(combined(self._within(set(worst[1]))), len(worst[1]) - worst[2])


def _thin_sides(graph: Graph) -> Iterable[set[int]]:
    """Sets that less than 2 leaves. Two vertices that a whole edge joins are merged first."""
    shrinking, found = Shrinking(graph), []
    left = shrinking.graph

    def try_out(vertex: int) -> None:
        if len(left) > 1 and sum(left[vertex].values()) < 2 - 2 * _CLEARLY:
            found.append(set(shrinking.members[vertex]))

    for vertex in list(left):
        while vertex in left and (whole := [j for j, value in left[vertex].items() if value > 1 - SLIGHT]):
            try_out(shrinking.merge(vertex, whole[0]))
    for vertex in () if found else shrinking.merge_in_phases():
        try_out(vertex)
    return found
