"""How many terms must change for a table to list their values, or for an automaton to accept them."""

from __future__ import annotations

from picatpy.solver.model import Domain
from picatpy.solver.model.globals.automata import Regular
from picatpy.solver.model.globals.tables import Table
from picatpy.solver.search.strategies.local.graph import Node
from picatpy.solver.search.strategies.local.nodes import Nodes


def size_of(whole: Table | Regular) -> int:
    """About how many edges its nodes have."""
    if isinstance(whole, Table):
        return len(whole.args) * len(whole.rows.all)
    return len(whole.args) * sum(map(len, whole.moves.values()))


class Words:
    def __init__(self, nodes: Nodes, terms: list[Node]) -> None:
        self._nodes, self._terms = nodes, terms
        self._differs: dict[tuple[int, int], Node] = {}

    def _differs_from(self, place: int, value: int) -> Node:
        if (place, value) not in self._differs:
            nodes = self._nodes
            is_equal = nodes.is_zero(nodes.distance(self._terms[place], Domain.span(value, value)))
            self._differs[place, value] = nodes.sum([(is_equal, -1)], 1)
        return self._differs[place, value]

    def to_table(self, table: Table) -> Node:
        nodes = self._nodes
        rows = [[self._differs_from(*cell) for cell in _cells(row)] for row in table.rows.all]
        nearest = nodes.extremum(False, [nodes.total(row) for row in rows])
        return nearest if table.allowed else nodes.is_zero(nearest)

    def to_automaton(self, regular: Regular) -> Node:
        """The cheapest path through its layers, where a move costs 1 unless it reads the term's value."""
        nodes = self._nodes
        costs = {regular.start: nodes.total([])}
        for place, layer in enumerate(regular.layers([nodes.range_of(term) for term in self._terms])):
            ways: dict[int, list[Node]] = {}
            for state, moves in layer.items():
                for symbol, target in moves:
                    ways.setdefault(target, []).append(nodes.total([costs[state], self._differs_from(place, symbol)]))
            costs = {target: nodes.extremum(False, own) for target, own in ways.items()}
        # With no weight, the terms are still children, so that a move is as likely to be of the first as of the last.
        return nodes.sum([(nodes.extremum(False, list(costs.values())), 1), *[(term, 0) for term in self._terms]])


def _cells(row: tuple[int | None, ...]) -> list[tuple[int, int]]:
    return [(place, value) for place, value in enumerate(row) if value is not None]
