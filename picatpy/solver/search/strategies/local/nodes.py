"""Builds a graph's nodes, and checks that each one's values fit a machine integer."""

from __future__ import annotations

from typing import Final

from picatpy.solver.errors import TooWideError
from picatpy.solver.model import Domain
from picatpy.solver.model import functions as f
from picatpy.solver.monitor import check_limits
from picatpy.solver.search.strategies.local.graph import (
    DISTANCE,
    IS_ZERO,
    LEAF,
    MAXIMUM,
    MINIMUM,
    PICK,
    PRODUCT,
    QUOTIENT,
    REPEATS,
    SUM,
    Graph,
    Node,
)

LARGEST: Final = 1 << 50  # no node's value may pass it, which leaves room for the sum of a few
_MOST_COUNTED: Final = 100_000  # values of one `all_different`


class Nodes:
    def __init__(self) -> None:
        self.graph: Final = Graph()
        self._ranges: Final[dict[Node, tuple[int, int]]] = {}
        self._constants: Final[dict[int, Node]] = {}

    def range_of(self, node: Node) -> Domain:
        return Domain.span(*self._ranges[node])

    def require(self, violation: Node) -> None:
        if self._ranges[violation][1] > 0:
            self.graph.require(violation)

    def _node(self, kind: int, children: list[Node], numbers: list[int], lo: int, hi: int) -> Node:
        check_limits()
        if max(-lo, hi) > LARGEST or any(abs(number) > 2 * LARGEST for number in numbers):
            raise TooWideError("a local search keeps its numbers in machine integers")
        node = self.graph.add(kind, children, numbers)
        self._ranges[node] = lo, hi
        return node

    def leaf(self, domain: Domain) -> Node:
        """It starts at the value that is nearest to 0."""
        return self._node(
            LEAF, [], [domain.hi if domain.hi < 0 else domain.clip(0, domain.hi).lo], domain.lo, domain.hi
        )

    def sum(self, terms: list[tuple[Node, int]], constant: int = 0) -> Node:
        if not terms:
            if constant not in self._constants:
                self._constants[constant] = self._node(SUM, [], [constant], constant, constant)
            return self._constants[constant]
        if len(terms) == 1 and terms[0][1] == 1 and not constant:
            return terms[0][0]
        lo = hi = constant
        size = abs(constant)
        for node, factor in terms:
            least, most = self._ranges[node]
            lo += min(factor * least, factor * most)
            hi += max(factor * least, factor * most)
            size += abs(factor) * max(-least, most)
        if size > LARGEST:
            raise TooWideError("a local search keeps its numbers in machine integers")
        return self._node(SUM, [node for node, _ in terms], [constant, *[factor for _, factor in terms]], lo, hi)

    def total(self, nodes: list[Node]) -> Node:
        return self.sum([(node, 1) for node in nodes])

    def is_zero(self, node: Node) -> Node:
        return self._node(IS_ZERO, [node], [], 0, 1)

    def distance(self, node: Node, allowed: Domain) -> Node:
        lo, hi = self._ranges[node]
        allowed = allowed.clip(lo, hi)
        if not allowed or allowed.size == hi - lo + 1:
            return self.sum([], 0 if allowed else 1)
        return self._node(DISTANCE, [node], [end for span in allowed.spans() for end in span], 0, hi - lo)

    def magnitude(self, node: Node) -> Node:
        return self._node(DISTANCE, [node], [0, 0], 0, max([abs(end) for end in self._ranges[node]]))

    def extremum(self, is_greatest: bool, children: list[Node]) -> Node:
        """The least of no violations is one that cannot be mended."""
        if len(children) < 2:
            return children[0] if children else self.sum([], 1)
        lows, highs = [self._ranges[x][0] for x in children], [self._ranges[x][1] for x in children]
        if is_greatest:
            return self._node(MAXIMUM, children, [], max(lows), max(highs))
        return self._node(MINIMUM, children, [], min(lows), min(highs))

    def pick(self, index: Node, entries: list[Node]) -> Node:
        lo, hi = min([self._ranges[x][0] for x in entries]), max([self._ranges[x][1] for x in entries])
        return self._node(PICK, [index, *entries], [], lo, hi)

    def repeats(self, terms: list[Node], free: int | None) -> Node:
        lo = min([self._ranges[x][0] for x in terms], default=0)
        hi = max([self._ranges[x][1] for x in terms], default=0)
        if hi - lo > _MOST_COUNTED:
            raise TooWideError("a local search cannot count so many values")
        return self._node(REPEATS, terms, [lo, lo - 1 if free is None else free, *[0] * (hi - lo + 1)], 0, len(terms))

    def function(self, function: f.Function, args: list[Node]) -> Node:
        if isinstance(function, f.Extremum):
            return self.extremum(isinstance(function, f.Max), args)
        if isinstance(function, f.Abs):
            return self.magnitude(args[0])
        if isinstance(function, f.Cond):
            return self.pick(args[0], [args[2], args[1]])
        if isinstance(function, (f.Times, f.Square)):
            return self._product(args[0], args[1] if isinstance(function, f.Times) else args[0])
        is_natural = min([self._ranges[arg][0] for arg in args]) >= 0
        if not (isinstance(function, (f.FloorDiv, f.Mod)) or (isinstance(function, f.TruncDiv) and is_natural)):
            raise TooWideError("a local search has no node for this function")
        largest = max([abs(end) for end in self._ranges[args[0]]])
        quotient = self._node(QUOTIENT, args, [], 0 if is_natural else -largest, largest)
        if isinstance(function, f.Mod):
            return self.sum([(args[0], 1), (self._product(quotient, args[1]), -1)])
        return quotient

    def _product(self, left: Node, right: Node) -> Node:
        corners = [a * b for a in list(self._ranges[left]) for b in list(self._ranges[right])]
        return self._node(PRODUCT, [left, right], [], min(corners), max(corners))
