"""A comb is a set of vertices, its *handle*, and an odd number of disjoint sets that lie partly in it, its *teeth*.

A tour that goes through each tooth in one piece would cross the handle's border an odd number of times.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from picatpy.solver.engines.lcg.lp.cuts.graphs import Graph, Shrinking, components
from picatpy.solver.engines.lcg.lp.cuts.point import SLIGHT

_CLEARLY = 0.05  # by which a comb must be broken


class Comb(NamedTuple):
    handle: frozenset[int]
    teeth: frozenset[frozenset[int]]

    @property
    def most_arcs(self) -> int:
        """Within the handle and within each tooth, added up."""
        return len(self.handle) + sum([len(tooth) - 1 for tooth in self.teeth]) - (len(self.teeth) + 1) // 2


def broken_combs(graph: Graph) -> list[Comb]:
    """Those whose teeth are single edges, of the graph or of one in which stretches that act as a vertex are merged."""
    shrinking = Shrinking(graph)
    found = list(_with_edges_as_teeth(shrinking))
    for needs_triangle in True, False:
        size = len(shrinking.graph)
        _merge_whole_edges(shrinking, needs_triangle)
        found += _with_edges_as_teeth(shrinking) if len(shrinking.graph) < size else ()
    return list(dict.fromkeys(found))


def _merge_whole_edges(shrinking: Shrinking, needs_triangle: bool) -> None:
    """With a third vertex that a whole unit joins to the two; or else only those that there are now."""
    graph = shrinking.graph
    pairs = [(i, j) for i, row in graph.items() for j, value in row.items() if i < j and value > 1 - SLIGHT]
    for i, j in pairs:
        if i in graph and j in graph:
            ties = {k: graph[i].get(k, 0.0) + graph[j].get(k, 0.0) for k in [*graph[i], *graph[j]] if k not in (i, j)}
            if len(graph) > 6 and (not needs_triangle or max(ties.values(), default=0.0) > 1 - SLIGHT):
                shrinking.merge(i, j)
                pairs += [(i, k) for k, value in ties.items() if needs_triangle and value > 1 - SLIGHT]


def _with_edges_as_teeth(shrinking: Shrinking) -> Iterator[Comb]:
    """A good handle is left only by edges that are nearly 0 or nearly 1."""
    graph = shrinking.graph
    doubts = {i: {j: min(x, 1 - x) for j, x in row.items() if x < 1 - SLIGHT} for i, row in graph.items()}
    for part in components(doubts):
        if len(part) > 2:
            inner = Shrinking({i: doubts[i] for i in sorted(part)})
            for handle in [part, *[set(inner.members[vertex]) for vertex in inner.merge_in_phases()]]:
                if len(handle) > 2 and (comb := _around(handle, shrinking)) is not None:
                    yield comb


def _around(handle: set[int], shrinking: Shrinking) -> Comb | None:
    graph, members = shrinking.graph, shrinking.members
    edges = sorted([(abs(x - 0.5), x > 0.5, i, j) for i in handle for j, x in graph[i].items() if j not in handle])
    teeth, slack = {(i, j) for _, is_high, i, j in edges if is_high}, sum([0.5 - edge[0] for edge in edges])
    if edges and len(teeth) % 2 == 0:
        teeth, slack = teeth ^ {edges[0][2:]}, slack + 2 * edges[0][0]
    ends = [end for tooth in teeth for end in tooth]
    shared = {end for end in ends if ends.count(end) > 1}  # it changes sides, and its two teeth are gone
    handle, teeth = handle ^ shared, {tooth for tooth in teeth if shared.isdisjoint(tooth)}
    if slack > 1 - _CLEARLY or len(teeth) < 3 or len(teeth) % 2 == 0:
        return None
    inside = frozenset([each for i in handle for each in members[i]])
    outside = frozenset([each for i in graph.keys() - handle for each in members[i]])
    return Comb(min(inside, outside, key=len), frozenset([frozenset(members[i] | members[j]) for i, j in teeth]))
