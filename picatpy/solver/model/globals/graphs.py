"""The graph constraints.

Vertex i is in the graph if `vertices[i]` is 1, and an edge `(i, j, chosen)` if `chosen` is 1, which needs both its
ends. In an undirected graph, edges with the same ends are one edge. `size` is the number of vertices in the graph.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise, permutations

from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import Constraint, Term, Var
from picatpy.solver.model.expression import integer, listed
from picatpy.solver.model.globals.base import means, records, rectangular
from picatpy.solver.model.globals.connectivity import Acyclic, Connected, Edge, reached, successors

Edges = Iterable[tuple[int, int, Term]]
Pairs = set[tuple[int, int]]


class _Graph:
    """A graph's conditions, and in `rules` what any graph must keep to."""

    def __init__(self, vertices: Iterable[Term], edges: Edges, directed: bool, size: Term | None = None) -> None:
        self.vertices = [m.condition(vertex) for vertex in listed(vertices)]
        self.directed = directed
        self.rules = [] if size is None else [m.eq(m.total(self.vertices), size)]
        distinct: dict[tuple[int, int], Constraint] = {}
        for source, target, term in records(edges, 3, "an edge"):
            i, j, chosen = self.index(source), self.index(target), m.condition(term)
            first = distinct.setdefault((i, j) if directed or i < j else (j, i), chosen)
            if first is not chosen:
                self.rules.append(m.iff(first, chosen))
            self.rules += [m.implies(chosen, self.vertices[end]) for end in (i, j)]
        self.edges: list[Edge] = [(i, j, chosen) for (i, j), chosen in distinct.items()]
        self.loops = [chosen for i, j, chosen in self.edges if i == j]
        self.leaving: list[list[Constraint]] = [[] for _ in self.vertices]
        self.entering: list[list[Constraint]] = [[] for _ in self.vertices]
        for i, j, chosen in self.edges:
            if i != j:
                self.leaving[i].append(chosen)
                self.entering[j].append(chosen)

    def index(self, vertex: object) -> int:
        index = integer(vertex, "the index of a vertex")
        if not 0 <= index < len(self.vertices):
            raise ModelError(f"the graph has {len(self.vertices)} vertices, so none has the index {index}")
        return index

    def connected(self, *rules: Constraint, strongly: bool = False) -> Constraint:
        return m.conjunction([*self.rules, *rules, Connected(self.vertices, self.edges, strongly)])

    def acyclic(self) -> Constraint:
        return m.conjunction([*self.rules, Acyclic(self.vertices, self.edges, self.directed)])

    def path(self, source: int, targets: Iterable[int]) -> Constraint:
        start, ends = self.index(source), {self.index(target) for target in listed(targets)}
        rules = [self.vertices[start], *map(m.negation, self.loops)]
        for vertex, present in enumerate(self.vertices):
            arrivals = m.linear([] if vertex == start else [(1, present)])
            departures = m.linear([] if vertex in ends else [(1, present)])
            entering, leaving = m.total(self.entering[vertex]), m.total(self.leaving[vertex])
            if self.directed:
                rules += m.eq(entering, arrivals), m.eq(leaving, departures)
            else:
                rules.append(m.eq(entering + leaving, arrivals + departures))
        return self.connected(*rules)


def _shape(directed: bool, test: Callable[..., object]) -> Callable[..., object]:
    """A meaning, from a test on the set of vertices and the set of arcs. An undirected edge is two arcs."""

    def meaning(
        vertices: list[int], edges: list[tuple[int, int, int]], size: int | None = None, **more: object
    ) -> object:
        present = {i for i, value in enumerate(vertices) if value}
        arcs = {arc for i, j, value in edges if value for arc in ((i, j), (i, j) if directed else (j, i))}
        agree = all(((i, j) in arcs) == value for i, j, value in edges)
        return (
            agree
            and present >= {end for arc in arcs for end in arc}
            and size in (None, len(present))
            and test(present, arcs, **more)
        )

    return meaning


def _strongly_connected(present: set[int], arcs: Pairs) -> bool:
    return all(reached(vertex, successors(max(present) + 1, arcs)) == present for vertex in present)


def _cycles(present: set[int], lengths: Iterable[int]) -> list[Pairs]:
    return [set(pairwise((*tour, tour[0]))) for length in lengths for tour in permutations(present, length)]


def _is_forest(present: set[int], arcs: Pairs) -> bool:
    return not any(cycle <= arcs for cycle in _cycles(present, (1, *range(3, len(present) + 1))))


def _is_cycle(present: set[int], arcs: Pairs) -> bool:
    return arcs in _cycles(present, [len(present)]) if arcs else len(present) < 2


def _is_path(directed: bool) -> Callable[..., object]:
    def test(present: set[int], arcs: Pairs, source: int, targets: list[int]) -> bool:
        walks = [walk for walk in permutations(present) if walk and walk[0] == source and walk[-1] in targets]
        walks = [walk for walk in walks if set(walk[:-1]).isdisjoint(targets)]
        return any(arcs == {*pairwise(walk), *pairwise(() if directed else walk[::-1])} for walk in walks)

    return _shape(directed, test)


@means(_shape(True, _is_cycle))
def hcp(vertices: Iterable[Term], edges: Edges, size: Term | None = None) -> Constraint:
    """The directed graph is one cycle, or a lone vertex, or empty."""
    graph = _Graph(vertices, edges, True, size)
    sides = [
        (present, arcs)
        for side in (graph.leaving, graph.entering)
        for present, arcs in zip(graph.vertices, side, strict=True)
    ]
    passing = [m.implies(present, m.disjunction(arcs)) for present, arcs in sides]
    cycle = m.conjunction([*passing, *map(m.negation, graph.loops)])
    lone = m.le(m.total(graph.vertices), 1)
    return graph.connected(*[m.le(m.total(arcs), 1) for _, arcs in sides], lone | cycle, strongly=True)


@means(_shape(False, _strongly_connected))
def scc(vertices: Iterable[Term], edges: Edges, size: Term | None = None) -> Constraint:
    """The undirected graph is connected."""
    return _Graph(vertices, edges, False, size).connected()


@means(_shape(True, _strongly_connected))
def scc_d(vertices: Iterable[Term], edges: Edges, size: Term | None = None) -> Constraint:
    """The directed graph is strongly connected."""
    return _Graph(vertices, edges, True, size).connected(strongly=True)


@means(_shape(False, lambda present, arcs: _strongly_connected(present, arcs) and _is_forest(present, arcs)))
def tree(vertices: Iterable[Term], edges: Edges, size: Term | None = None) -> Constraint:
    """The undirected graph is a tree, or empty."""
    graph = _Graph(vertices, edges, False, size)
    chosen = m.total([edge for _, _, edge in graph.edges])
    return graph.connected(m.eq(chosen + m.disjunction(graph.vertices), m.total(graph.vertices)))


@means(_shape(False, _is_forest))
def acyclic(vertices: Iterable[Term], edges: Edges) -> Constraint:
    """The undirected graph has no cycle."""
    return _Graph(vertices, edges, False).acyclic()


@means(_shape(True, lambda present, arcs: not any(c <= arcs for c in _cycles(present, range(1, len(present) + 1)))))
def acyclic_d(vertices: Iterable[Term], edges: Edges) -> Constraint:
    """The directed graph has no cycle."""
    return _Graph(vertices, edges, True).acyclic()


@means(_is_path(False))
def path(vertices: Iterable[Term], edges: Edges, source: int, targets: Iterable[int]) -> Constraint:
    """The undirected graph is a path from the source to one of the targets, and meets no other."""
    return _Graph(vertices, edges, False).path(source, targets)


@means(_is_path(True))
def path_d(vertices: Iterable[Term], edges: Edges, source: int, targets: Iterable[int]) -> Constraint:
    """The directed graph is a path from the source to one of the targets, and meets no other."""
    return _Graph(vertices, edges, True).path(source, targets)


def grid_arcs(rows: int, columns: int) -> list[tuple[int, int]]:
    """The arcs from each cell of a grid to those above, below, left and right of it. Cells count row by row."""
    return [
        (r * columns + c, i * columns + j)
        for r in range(rows)
        for c in range(columns)
        for i, j in ((r - 1, c), (r + 1, c), (r, c - 1), (r, c + 1))
        if 0 <= i < rows and 0 <= j < columns
    ]


def _grid(grid: Iterable[Iterable[Term]]) -> tuple[list[Term], list[tuple[int, int]]]:
    rows = rectangular(grid, "each row of the grid")
    return [cell for row in rows for cell in row], grid_arcs(len(rows), len(rows[0]) if rows else 0)


def _on_grid(test: Callable[[set[int], Pairs], bool]) -> Callable[..., object]:
    def meaning(grid: Sequence[Sequence[int]], size: int | None) -> bool:
        cells, arcs = _grid(grid)
        present = {i for i, cell in enumerate(cells) if cell}
        return size in (None, len(present)) and test(present, {arc for arc in arcs if present.issuperset(arc)})

    return meaning


@means(_on_grid(lambda present, arcs: len(present) < 2 or any(c <= arcs for c in _cycles(present, [len(present)]))))
def hcp_grid(grid: Iterable[Iterable[Term]], size: Term | None = None) -> Constraint:
    """One cycle of steps between neighbouring cells passes through just the cells that are 1."""
    cells, arcs = _grid(grid)
    return hcp(cells, [(i, j, Var(m.BOOLEAN)) for i, j in arcs], size)


@means(_on_grid(_strongly_connected))
def scc_grid(grid: Iterable[Iterable[Term]], size: Term | None = None) -> Constraint:
    """The cells that are 1 are connected through their sides."""
    cells, arcs = _grid(grid)
    return scc(cells, [(i, j, m.conjunction([cells[i], cells[j]])) for i, j in arcs if i < j], size)
