"""Feasibility Jump (Luteberget and Sartor, 2023), over any constraints.

It takes a violated constraint, and makes the best of a few moves of the variables below it. Where none helps, the
violated constraints weigh more from then on, until one does.
"""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.model.domain import Domain
from picatpy.solver.search.strategies.local.graph import LEAF, PICK, REPEATS, SUM, Graph, Node

_SAMPLED: Final = 12  # variables for one move
_FEW_VALUES: Final = 12  # so many are all tried
_MOST_REWEIGHTED: Final = 30
_LEAST_MEMORY: Final = 1000  # local minima, and one for each constraint, after which the weights are halved
_KICK_PERIOD: Final = 30  # one local minimum in so many is left by a random step, since weights alone can cycle
_MOVE_WORK: Final = 10
_LOOKS: Final = 4  # at the children of a sum, for one that is not 0


@final
class Jump:
    def __init__(self, graph: Graph, domains: dict[Node, Domain], seed: int) -> None:
        self._graph: Final = graph
        self._domains: Final = domains
        self._state: i64 = seed % 1000 + 1
        self._minima: i64 = 0  # the steps at which no move has helped
        # The best move so far gives one or two leaves a value:
        self._least_cost = 0.0
        self._leaf: Node | None = None
        self._value: i64 = 0
        self._partner: Node | None = None  # it gets the leaf's old value

    def _random(self, limit: i64) -> i64:
        """Lehmer's generator, whose products fit a machine integer."""
        self._state = self._state * 48271 % 2147483647
        return self._state % limit

    def search(self, work: i64) -> bool:
        """Whether it has come to a solution within about so much work."""
        graph = self._graph
        end = graph.work + work
        while graph.violated and graph.work < end:
            self._step(graph.violated[self._random(len(graph.violated))])
        return not graph.violated

    def _step(self, root: Node) -> None:
        graph = self._graph
        self._least_cost, self._leaf = 0.0, None
        last: Node | None = None
        for _ in range(_SAMPLED):
            graph.work += _MOVE_WORK
            leaf = self._leaf_below(root)
            if leaf.kind == LEAF and leaf is not last:
                self._try_values(leaf, root)
                if last is not None and last.value in self._domains[leaf] and leaf.value in self._domains[last]:
                    self._try(leaf, last.value, last, root)
                last = leaf
        self._make_best_move(root)

    def _make_best_move(self, root: Node) -> None:
        graph, leaf = self._graph, self._leaf
        if leaf is not None:
            self._move(leaf, self._value, self._partner)
            graph.keep()
            return
        self._minima += 1
        if self._minima % (_LEAST_MEMORY + len(graph.roots)) == 0:
            graph.shrink_weights(0.5)
        if self._random(_KICK_PERIOD) == 0:
            self._kick(self._leaf_below(root))
        elif len(graph.violated) > _MOST_REWEIGHTED:
            root.weight += 1.0
        else:
            for violated in graph.violated:
                violated.weight += 1.0

    def _kick(self, leaf: Node) -> None:
        if leaf.kind == LEAF:
            domain = self._domains[leaf]
            rises = leaf.value == domain.lo or (leaf.value < domain.hi and self._random(2) == 0)
            self._graph.assign(leaf, domain.above(leaf.value) if rises else domain.below(leaf.value))
            self._graph.keep()

    def _leaf_below(self, node: Node) -> Node:
        """By a random walk, which prefers the parts that add to the violation."""
        while len(node.children) > 0:
            children = node.children
            child = children[self._random(len(children))]
            if node.kind == PICK:
                picked = children[1 + max(0, min(children[0].value, len(children) - 2))]
                is_constant = picked.kind == SUM and len(picked.children) == 0
                child = children[0] if is_constant or self._random(2) == 0 else picked
            elif node.kind == REPEATS:
                child = self._repeated(node)
            elif node.kind == SUM and self._random(2) == 0:
                for _ in range(_LOOKS):
                    child = children[self._random(len(children))] if child.value == 0 else child
            node = child
        return node

    def _repeated(self, repeats: Node) -> Node:
        children = repeats.children
        start = self._random(len(children))
        for step in range(len(children) if self._random(2) == 0 else 0):
            child = children[(start + step) % len(children)]
            self._graph.work += 1
            if repeats.numbers[2 + child.value - repeats.numbers[0]] > 1:
                return child
        return children[start]

    def _try_values(self, leaf: Node, root: Node) -> None:
        """In a wide domain: the ends, one at random, and each way the value at which the violation would be gone."""
        domain = self._domains[leaf]
        lo: i64 = domain.lo
        hi: i64 = domain.hi
        if hi - lo < _FEW_VALUES:
            for value in range(lo, hi + 1):
                if len(domain.edges) == 2 or value in domain:
                    self._try(leaf, value, None, root)
            return
        for value in [lo, hi, lo + self._random(hi - lo)]:
            self._try(leaf, _nearest(domain, value), None, root)
        for sign in [-1, 1]:
            step: i64 = sign
            gain = self._try(leaf, _nearest(domain, leaf.value + step), None, root)
            if 0 < gain < root.value:
                self._try(leaf, _nearest(domain, leaf.value + step * ((root.value + gain - 1) // gain)), None, root)

    def _try(self, leaf: Node, value: i64, partner: Node | None, root: Node) -> i64:
        """Note the move if it is the best so far, and give what it takes off the root's violation."""
        graph, before = self._graph, root.value
        if value == leaf.value:
            return 0
        graph.work += _MOVE_WORK
        self._move(leaf, value, partner)
        if graph.cost < self._least_cost:
            self._least_cost, self._leaf, self._value, self._partner = graph.cost, leaf, value, partner
        gain = before - root.value
        graph.undo()
        return gain

    def _move(self, leaf: Node, value: i64, partner: Node | None) -> None:
        if partner is not None:
            self._graph.assign(partner, leaf.value)
        self._graph.assign(leaf, value)


def _nearest(domain: Domain, value: i64) -> i64:
    if value <= domain.lo:
        return domain.lo
    return domain.hi if value >= domain.hi else domain.above(value - 1)
