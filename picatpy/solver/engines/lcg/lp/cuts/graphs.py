"""The graph of an LP's point on a circuit, and the sets of its vertices that little leaves."""

from __future__ import annotations

from collections.abc import Iterator

Graph = dict[int, dict[int, float]]  # for two vertices, the sum of the arcs between them, both ways


def across(graph: Graph, inside: set[int]) -> float:
    return sum([value for i in inside for j, value in graph[i].items() if j not in inside])


def components(graph: Graph) -> list[set[int]]:
    parts, seen = [], set[int]()
    for first in graph:
        if first not in seen:
            seen.add(first)
            pending = [first]
            for vertex in pending:
                fresh = [other for other in graph[vertex] if other not in seen]
                seen.update(fresh)
                pending += fresh
            parts.append(set(pending))
    return parts


class Shrinking:
    """A copy of a graph, in which a vertex stands for its `members`."""

    def __init__(self, graph: Graph) -> None:
        self.graph = {i: dict(row) for i, row in graph.items() if row}
        self.members = {i: {i} for i in self.graph}

    def merge(self, kept: int, gone: int) -> int:
        graph = self.graph
        for other, value in graph.pop(gone).items():
            del graph[other][gone]
            if other != kept:
                graph[kept][other] = graph[other][kept] = graph[kept].get(other, 0.0) + value
        self.members[kept] |= self.members.pop(gone)
        return kept

    def merge_in_phases(self) -> Iterator[int]:
        """As Stoer and Wagner do, whose cuts include the least. It gives each merged vertex."""
        graph = self.graph
        while len(graph) > 2:
            ties, order = dict.fromkeys(graph, 0.0), []
            while ties:
                order.append(max(ties, key=ties.__getitem__))
                del ties[order[-1]]
                for other, value in graph[order[-1]].items():
                    if other in ties:
                        ties[other] += value
            yield self.merge(order[-2], order[-1])
