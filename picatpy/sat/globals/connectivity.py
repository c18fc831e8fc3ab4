"""The two properties that the graph constraints are built on: being connected, and having no cycle."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING

from picatpy.sat import model as m
from picatpy.sat.encode import cardinality
from picatpy.sat.encode.cnf import FALSE, Assignment, Unless, holds
from picatpy.sat.globals.base import Global
from picatpy.sat.model import Constraint, Domain, Var

if TYPE_CHECKING:
    from picatpy.sat.flatten.compiler import Compiler

Edge = tuple[int, int, Constraint]
Arc = tuple[int, int, int]  # from, to, and the literal that chooses it

_LAZY_ROUNDS = 500  # where cuts have not settled it by then, distances are added too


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


def is_lazy(compiler: Compiler) -> bool:
    choice = compiler.options.connectivity
    return choice == "lazy" or (choice == "auto" and compiler.cnf.techniques.lazy_cuts)


def connect(compiler: Compiler, present: list[int], arcs: list[Arc], unless: Unless) -> None:
    """The first vertex that is present reaches each of the others. A chosen arc has both its ends present."""
    if not is_lazy(compiler):
        _by_distance(compiler, present, arcs, unless)
        return
    compiler.cnf.chosen["lazy connectivity"] += 1
    entering: list[list[Arc]] = [[] for _ in present]
    for arc in arcs:
        entering[arc[1]].append(arc)
    rounds = 0

    def cut(model: Assignment) -> bool:
        """A set that no chosen arc enters needs one, if there are vertices both in it and outside."""
        nonlocal rounds
        if any(holds(literal, model) for literal in unless):
            return False
        vertices = [vertex for vertex, literal in enumerate(present) if holds(literal, model)]
        sources = successors(len(present), [(j, i) for i, j, literal in arcs if holds(literal, model)])
        seen: set[int] = set()
        broken = False
        for vertex in vertices:
            if vertex not in seen:
                island = reached(vertex, sources)
                seen |= island
                outside = next((other for other in vertices if other not in island), None)
                if outside is not None:
                    bridges = [literal for j in sorted(island) for i, _, literal in entering[j] if i not in island]
                    compiler.cnf.add(*unless, -present[vertex], -present[outside], *bridges)
                    broken = True
        rounds += broken
        if broken and rounds == _LAZY_ROUNDS:
            _by_distance(compiler, present, arcs, unless)
        return broken

    compiler.refiners.append(cut)


def _depths(compiler: Compiler, order: int, arcs: int) -> list[Var]:
    compiler.cnf.budget.expect(order, arcs * order)
    return [Var(Domain.span(0, order - 1)) for _ in range(order)]


def _by_distance(compiler: Compiler, present: list[int], arcs: list[Arc], unless: Unless) -> None:
    """Each vertex but the first is entered from one that is nearer to the first."""
    cnf, depths = compiler.cnf, _depths(compiler, len(present), len(arcs))
    cnf.chosen["eager connectivity"] += 1
    parents: list[list[int]] = [[] for _ in present]
    for i, j, literal in arcs:
        parents[j].append(cnf.conjunction([literal, compiler.literal(m.lt(depths[i], depths[j]), False)], False))
    earlier = FALSE
    for literal, ways_in in zip(present, parents, strict=True):
        cnf.add(*unless, -literal, -earlier, *ways_in)
        earlier = cnf.disjunction([earlier, literal])


class GraphProperty(Global):
    """It is always posted beside constraints that put both ends of a chosen edge in the graph."""

    __slots__ = ("directed", "edges", "vertices")

    def __init__(self, vertices: list[Constraint], edges: list[Edge], directed: bool) -> None:
        self.vertices, self.edges, self.directed = vertices, edges, directed
        self.args = (*vertices, *[chosen for _, _, chosen in edges])

    def _chosen(self, values: list[int]) -> list[tuple[int, int]]:
        return [(i, j) for (i, j, _), value in zip(self.edges, values[len(self.vertices) :], strict=True) if value]


class Connected(GraphProperty):
    """Every vertex in the graph reaches every other."""

    __slots__ = ()

    def holds(self, values: list[int]) -> bool:
        return self.may_hold(values, values)

    def may_hold(self, lows: list[int], highs: list[int]) -> bool:
        """The vertices that are sure to be there reach one another over the edges that may be."""
        order, arcs = len(self.vertices), self._chosen(highs)
        present, reverse = [i for i in range(order) if lows[i]], [(j, i) for i, j in arcs]
        ways = (arcs, reverse) if self.directed else (arcs + reverse,)
        return not present or all(reached(present[0], successors(order, way)).issuperset(present) for way in ways)

    def encode(self, compiler: Compiler, unless: Unless) -> None:
        present = [compiler.literal(vertex) for vertex in self.vertices]
        arcs = [(i, j, compiler.literal(chosen)) for i, j, chosen in self.edges if i != j]
        reverse = [(j, i, literal) for i, j, literal in arcs]
        for way in (arcs, reverse) if self.directed else (arcs + reverse,):
            connect(compiler, present, way, unless)


class Acyclic(GraphProperty):
    __slots__ = ()

    def may_hold(self, lows: list[int], highs: list[int]) -> bool:
        return self.holds(lows)

    def holds(self, values: list[int]) -> bool:
        order, arcs = len(self.vertices), self._chosen(values)
        if self.directed:
            try:
                TopologicalSorter(dict(enumerate(successors(order, arcs)))).prepare()
            except CycleError:
                return False
            return True
        neighbours = successors(order, arcs + [(j, i) for i, j in arcs])
        unseen, components = set(range(order)), 0
        while unseen:
            unseen -= reached(min(unseen), neighbours)
            components += 1
        return len(arcs) + components == order

    def encode(self, compiler: Compiler, unless: Unless) -> None:
        """Arcs lead to greater depths. An undirected edge takes a direction, and then no vertex has two parents."""
        cnf, depths = compiler.cnf, _depths(compiler, len(self.vertices), 2 * len(self.edges))
        parents: list[list[int]] = [[] for _ in depths]
        for i, j, edge in self.edges:
            chosen = compiler.literal(edge)
            arcs = [(i, j, chosen)] if self.directed else [(i, j, cnf.new()), (j, i, cnf.new())]
            cnf.add(*unless, -chosen, *[literal for _, _, literal in arcs])
            for source, target, literal in arcs:
                compiler.post(m.lt(depths[source], depths[target]), (*unless, -literal))
                parents[target].append(literal)
        for ways_in in () if self.directed else parents:
            cardinality.at_most_one(cnf, ways_in)
