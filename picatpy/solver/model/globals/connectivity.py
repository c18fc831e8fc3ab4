"""The two properties that the graph constraints are built on: being connected, and having no cycle."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Domain, Var
from picatpy.solver.model.expression import Term
from picatpy.solver.model.globals.base import Global
from picatpy.solver.monitor import within_limits

Edge = tuple[int, int, Constraint]
_Label = TypeVar("_Label")


def reached(start: int, successors: Sequence[list[int]]) -> set[int]:
    seen, pending = {start}, [start]
    while pending:
        for vertex in successors[pending.pop()]:
            if vertex not in seen:
                seen.add(vertex)
                pending.append(vertex)
    return seen


def successors(order: int, arcs: Iterable[tuple[int, int]]) -> list[list[int]]:
    result: list[list[int]] = [[] for _ in range(order)]
    for source, target in arcs:
        result[source].append(target)
    return result


class GraphProperty(Global):
    """It is always posted beside constraints that put both ends of a chosen edge in the graph."""

    __slots__ = ("directed", "ends", "order")
    is_negatable = False

    def __init__(self, vertices: list[Constraint], edges: list[Edge], directed: bool) -> None:
        super().__init__((*vertices, *[chosen for _, _, chosen in edges]))
        self.order, self.ends, self.directed = len(vertices), [(i, j) for i, j, _ in edges], directed

    @property
    def vertices(self) -> Sequence[Constraint]:
        return self._conditions()[: self.order]

    @property
    def edges(self) -> list[Edge]:
        return self._labelled(self._conditions())

    def _conditions(self) -> list[Constraint]:
        """In a flat model its arguments are integers, each 0 or 1."""
        return [arg if isinstance(arg, Constraint) else m.eq(arg, 1) for arg in self.args]

    def _labelled(self, values: Sequence[_Label]) -> list[tuple[int, int, _Label]]:
        """Each edge's ends with its own one of the values, which are in the order of `args`."""
        return [(i, j, value) for (i, j), value in zip(self.ends, values[self.order :], strict=True)]

    def _depths(self) -> list[Var]:
        return [Var(Domain.span(0, self.order - 1)) for _ in self.vertices]


class Connected(GraphProperty):
    """Every vertex in the graph reaches every other."""

    __slots__ = ()

    def holds(self, values: list[int]) -> bool:
        return self.may_hold(values, values)

    def directions(self, edges: list[tuple[int, int, _Label]]) -> list[list[tuple[int, int, _Label]]]:
        """The lists of arcs along each of which the first vertex must reach all the others."""
        reverse = [(j, i, label) for i, j, label in edges]
        return [edges, reverse] if self.directed else [edges + reverse]

    def may_hold(self, lows: list[int], highs: list[int]) -> bool:
        """The vertices that are sure to be there reach one another over the edges that may be."""
        present = [i for i in range(self.order) if lows[i]]
        ways = [[(i, j) for i, j, may_be in arcs if may_be] for arcs in self.directions(self._labelled(highs))]
        return not present or all(reached(present[0], successors(self.order, way)).issuperset(present) for way in ways)

    def decomposition(self) -> Constraint:
        """Each vertex but the first is entered from one of less depth."""
        absent, rules = [vertex.negated() for vertex in self.vertices], list[Constraint]()
        for arcs in self.directions(self.edges):
            depths = self._depths()
            reasons = [[absent[j], m.conjunction(absent[:j])] for j in within_limits(range(self.order))]
            for i, j, chosen in within_limits(arcs):
                reasons[j].append(m.conjunction([chosen, m.lt(depths[i], depths[j])]))
            rules += map(m.disjunction, within_limits(reasons))
        return m.conjunction(rules)


class Acyclic(GraphProperty):
    __slots__ = ()

    def may_hold(self, lows: list[int], highs: list[int]) -> bool:
        return self.holds(lows)

    def holds(self, values: list[int]) -> bool:
        order, arcs = self.order, [(i, j) for i, j, is_chosen in self._labelled(values) if is_chosen]
        if self.directed:
            try:
                TopologicalSorter(dict(enumerate(successors(order, arcs)))).prepare()
            except CycleError:
                return False
            return True
        neighbours = successors(order, arcs + [(j, i) for i, j in arcs])
        seen, components = set[int](), 0
        for vertex in range(order):
            if vertex not in seen:
                seen |= reached(vertex, neighbours)
                components += 1
        return len(arcs) + components == order

    def decomposition(self) -> Constraint:
        """Arcs lead to greater depths. An undirected edge takes a direction, and then no vertex has two parents."""
        depths, rules = self._depths(), []
        parents: list[list[Term]] = [[] for _ in depths]
        for i, j, chosen in within_limits(self.edges):
            arcs: list[tuple[int, int, Term]] = [(i, j, chosen)]
            if not self.directed:
                arcs = [(i, j, Var(m.BOOLEAN)), (j, i, Var(m.BOOLEAN))]
                rules.append(m.implies(chosen, m.disjunction([is_taken for _, _, is_taken in arcs])))
            for source, target, is_taken in arcs:
                rules.append(m.implies(is_taken, m.lt(depths[source], depths[target])))
                parents[target].append(is_taken)
        if not self.directed:
            rules += [m.le(m.total(ways_in), 1) for ways_in in parents]
        return m.conjunction(rules)
