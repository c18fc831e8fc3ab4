"""The constraints on graphs, whose vertices `{V, B}` and edges `{V1, V2, B}` are present where B is 1."""

from __future__ import annotations

from collections.abc import Hashable

from picatpy.builtins.constraints.expressions import expression, matrix, post
from picatpy.builtins.constraints.items import items_of, raw_items
from picatpy.builtins.constraints.posting import Posting, constraint_family
from picatpy.interpreter.runtime.conversions import Raw
from picatpy.interpreter.runtime.machine import Machine
from picatpy.solver import model as m
from picatpy.solver.model import globals as g
from picatpy.terms.errors import Mismatch
from picatpy.terms.keys import hash_key
from picatpy.terms.lists import make_list
from picatpy.terms.types import ARRAY, Term, Var, deref, struct

constraints = constraint_family()


class _Graph:
    def __init__(self, posting: Posting, vertices: Term, edges: Term) -> None:
        pairs = [_fields(vertex, 2, "vertex") for vertex in items_of(vertices)]
        self._numbers: dict[Hashable, int] = {hash_key(name): number for number, (name, _) in enumerate(pairs)}
        self.vertices = [expression(posting, present) for _, present in pairs]
        triples = [_fields(edge, 3, "edge") for edge in items_of(edges)]
        self.edges = [(self.number(a), self.number(b), expression(posting, present)) for a, b, present in triples]

    def number(self, vertex: Term) -> int:
        if hash_key(vertex) not in self._numbers:
            raise Mismatch("vertex", vertex)
        return self._numbers[hash_key(vertex)]

    def numbers(self, one_or_list: Term) -> list[int]:
        many = None if hash_key(one_or_list) in self._numbers else raw_items(one_or_list)
        return [self.number(vertex) for vertex in ([one_or_list] if many is None else many)]


def _fields(term: Term, count: int, kind: str) -> list[Term]:
    fields = raw_items(term)
    if fields is None or len(fields) != count:
        raise Mismatch(kind, term)
    return fields


def _size(posting: Posting, size: Term) -> list[m.Term]:
    return [] if size is None else [expression(posting, size)]


def _declare(name: str, description: str, takes_size: bool = True) -> None:
    def sized(machine: Machine, vertices: Term, edges: Term, size: Raw = None) -> bool:
        posting = machine.service(Posting)
        graph = _Graph(posting, vertices, edges)
        return posting.post(getattr(g, name)(graph.vertices, graph.edges, *_size(posting, size)))

    sized.__doc__ = description + " Size is its number of vertices." * takes_size
    constraints.predicate(name, parameters=None if takes_size else [("vertices", "Term"), ("edges", "Term")])(sized)


_declare("hcp", "The directed graph is one cycle through all its vertices.")
_declare("scc", "The undirected graph is connected.")
_declare("scc_d", "The directed graph is strongly connected.")
_declare("tree", "The undirected graph is a tree.")
_declare("acyclic", "The undirected graph has no cycle.", takes_size=False)
_declare("acyclic_d", "The directed graph has no cycle.", takes_size=False)


def _declare_path(name: str, description: str) -> None:
    def path(machine: Machine, vertices: Term, edges: Term, source: Term, target: Term) -> bool:
        posting = machine.service(Posting)
        graph = _Graph(posting, vertices, edges)
        return posting.post(getattr(g, name)(graph.vertices, graph.edges, graph.number(source), graph.numbers(target)))

    path.__doc__ = description
    constraints.predicate(name)(path)


_declare_path("path", "The undirected graph is a path from Source to Target, which may be a list of vertices.")
_declare_path("path_d", "The directed graph is a path from Source to Target, which may be a list of vertices.")


@constraints.predicate("scc_grid", "scc_d_grid")
def scc_grid(machine: Machine, grid: Term, size: Raw = None) -> bool:
    """The cells that are 1 are connected through their sides. Size is their number."""
    return post(machine, lambda posting: g.scc_grid(matrix(posting, grid), *_size(posting, size)))


@constraints.predicate("subcircuit_grid")
def subcircuit_grid(machine: Machine, grid: Term, size: Raw = None) -> bool:
    """One cycle runs through the cells that are 1, from side to side. Size is their number."""
    return post(machine, lambda posting: g.hcp_grid(matrix(posting, grid), *_size(posting, size)))


@constraints.predicate("hcp_grid")
def hcp_grid(machine: Machine, grid: Term, edges: Term = None, size: Raw = None) -> bool:
    """Like `subcircuit_grid`, along edges between cells `(Row, Column)`. A free Edges becomes all that there are."""
    if edges is None:
        return subcircuit_grid(machine, grid)
    rows = [items_of(row) for row in items_of(grid)]
    cells = {(r, c): cell for r, row in enumerate(rows, 1) for c, cell in enumerate(row, 1)}
    if type(edges) is Var:
        steps = [
            struct(ARRAY, struct(",", r, c), struct(",", *to), Var())
            for r, c in cells
            for to in [(r - 1, c), (r + 1, c), (r, c - 1), (r, c + 1)]
            if to in cells and deref(cells[to]) != 0
        ]
        machine.unify(edges, make_list(steps))
    posting = machine.service(Posting)
    graph = _Graph(posting, make_list([struct(ARRAY, struct(",", *at), cell) for at, cell in cells.items()]), edges)
    return posting.post(g.hcp(graph.vertices, graph.edges, *_size(posting, size)))
