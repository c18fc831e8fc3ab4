"""A model's expressions as a graph of machine integers, which follows a change at the cost of what that touches."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

# The kinds of node. Its `numbers` are those that the comment names.
LEAF: Final = 0
SUM: Final = 1  # a constant, and a factor for each child
DISTANCE: Final = 2  # from its child's value to a set: each interval's first and last value
IS_ZERO: Final = 3
MINIMUM: Final = 4
MAXIMUM: Final = 5
PRODUCT: Final = 6
QUOTIENT: Final = 7  # rounded down
PICK: Final = 8  # the first child, counting from 0, picks one of the others
REPEATS: Final = 9  # how many children have an earlier one's value: the least value, the free one, and a count for each


@final
class Node:
    def __init__(self, kind: i64, rank: i64, children: list[Node], numbers: list[int]) -> None:
        self.kind: Final = kind
        self.rank: Final = rank  # it is above that of each child
        self.children: Final = vec[Node](children)
        self.numbers: Final = vec[i64](numbers)
        self.parents = vec[Node]()
        self.factors = vec[i64]()  # in each parent that is a sum
        self.value: i64 = 0
        self.pending: i64 = 0  # what is yet to be added to a sum, or to a count of repeats
        self.is_queued = False
        self.weight = 0.0  # what each unit of its value costs, if it is a constraint's violation
        self.place: i64 = -1  # among the violated


def _distance(value: i64, ends: vec[i64]) -> i64:
    least: i64 = 1 << 62
    for index in range(0, len(ends), 2):
        if value < ends[index]:
            return min(least, ends[index] - value)
        least = value - ends[index + 1]
        if least <= 0:
            return 0
    return least


def _count(repeats: Node, value: i64, change: i64) -> None:
    if value != repeats.numbers[1]:
        place = 2 + value - repeats.numbers[0]
        before = repeats.numbers[place]
        repeats.numbers[place] = before + change
        if max(before, before + change) > 1:
            repeats.pending += change


@final
class Graph:
    def __init__(self) -> None:
        self._waiting = vec[vec[Node]]()  # for each rank, the nodes that have a changed child
        self._counts = vec[i64]()  # how many of those count
        self._changed = vec[Node]()  # since the last `keep` or `undo`
        self._old_values = vec[i64]()
        self._change_count: i64 = 0
        self._highest: i64 = 0  # no rank above it has a waiting node
        self.roots: Final[list[Node]] = []  # the violations of the constraints
        self.violated: Final[list[Node]] = []
        self.cost = 0.0  # by how much those changes have raised the weighted violations
        self.work: i64 = 0

    def add(self, kind: i64, children: list[Node], numbers: list[int]) -> Node:
        """A leaf's one number is its value."""
        node = Node(kind, max([child.rank + 1 for child in children], default=0), children, numbers)
        while len(self._waiting) <= node.rank:
            self._waiting = append(self._waiting, vec[Node]())
            self._counts = append(self._counts, 0)
        node.value = numbers[0] if kind in (LEAF, SUM) else 0
        for index, child in enumerate(children):
            factor: i64 = numbers[index + 1] if kind == SUM else 0
            child.parents = append(child.parents, node)
            child.factors = append(child.factors, factor)
            node.pending += factor * child.value
            if kind == REPEATS:
                _count(node, child.value, 1)
        node.value = self._computed(node)
        return node

    def require(self, violation: Node) -> None:
        if violation.weight == 0.0:
            violation.weight = 1.0
            self.roots.append(violation)
            self._note(violation)

    def shrink_weights(self, share: float) -> None:
        """Leave each that share of what it has gained."""
        self.work += len(self.roots)
        for root in self.roots:
            root.weight = 1.0 + share * (root.weight - 1.0)

    def allow_up_to(self, distance: Node, most: i64) -> None:
        """Move the end of the one interval of a node that has no parents."""
        distance.numbers[1] = most
        distance.value = self._computed(distance)
        self._note(distance)

    def _computed(self, node: Node) -> i64:
        kind, children = node.kind, node.children
        if kind in (SUM, REPEATS, LEAF):
            value = node.value + node.pending
            node.pending = 0
            return value
        value = children[0].value
        if kind == DISTANCE:
            self.work += len(node.numbers) >> 2
            return _distance(value, node.numbers)
        if kind == IS_ZERO:
            return 1 if value == 0 else 0
        if kind == PICK:
            return children[1 + max(0, min(value, len(children) - 2))].value
        if kind == PRODUCT:
            return value * children[1].value
        if kind == QUOTIENT:
            return value // children[1].value if children[1].value != 0 else 0
        self.work += len(children) >> 1
        for child in children:
            value = min(value, child.value) if kind == MINIMUM else max(value, child.value)
        return value

    def assign(self, leaf: Node, value: i64) -> None:
        self._set(leaf, value)
        rank: i64 = 1
        while rank <= self._highest:
            for index in range(self._counts[rank]):
                node = self._waiting[rank][index]
                node.is_queued = False
                self._set(node, self._computed(node))
            self._counts[rank] = 0
            rank += 1
        self.work += rank
        self._highest = 0

    def _set(self, node: Node, value: i64) -> None:
        old = node.value
        if value == old:
            return
        if self._change_count == len(self._changed):
            self._changed = append(self._changed, node)
            self._old_values = append(self._old_values, 0)
        self._changed[self._change_count] = node
        self._old_values[self._change_count] = old
        self._change_count += 1
        node.value = value
        self.cost += node.weight * float(value - old)
        self.work += 3 + 3 * len(node.parents)
        for index in range(len(node.parents)):
            parent = node.parents[index]
            parent.pending += node.factors[index] * (value - old)
            if parent.kind == REPEATS:
                _count(parent, old, -1)
                _count(parent, value, 1)
            if not parent.is_queued:
                self._enqueue(parent)

    def _enqueue(self, node: Node) -> None:
        rank = node.rank
        count = self._counts[rank]
        if count == len(self._waiting[rank]):
            self._waiting[rank] = append(self._waiting[rank], node)
        self._waiting[rank][count] = node
        self._counts[rank] = count + 1
        self._highest = max(self._highest, rank)
        node.is_queued = True

    def undo(self) -> None:
        while self._change_count > 0:
            self._change_count -= 1
            node, old = self._changed[self._change_count], self._old_values[self._change_count]
            for parent in node.parents:
                if parent.kind == REPEATS:
                    _count(parent, node.value, -1)
                    _count(parent, old, 1)
                    parent.pending = 0
            node.value = old
        self.cost = 0.0

    def keep(self) -> None:
        for index in range(self._change_count):
            self._note(self._changed[index])
        self._change_count = 0
        self.cost = 0.0

    def _note(self, node: Node) -> None:
        is_violated = node.weight > 0.0 and node.value > 0
        if is_violated and node.place < 0:
            node.place = len(self.violated)
            self.violated.append(node)
        elif node.place >= 0 and not is_violated:
            last = self.violated.pop()
            if last is not node:
                self.violated[node.place] = last
                last.place = node.place
            node.place = -1
