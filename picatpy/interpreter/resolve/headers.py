"""Tells apart the parts of a loop's header: iterators, conditions and `break`."""

from __future__ import annotations

from picatpy.interpreter.resolve.terms import is_evaluated
from picatpy.syntax import tree
from picatpy.syntax.tree import Node


def is_break(node: Node) -> bool:
    return node.kind == "call" and node.value == "break" and len(node.args) == 1


def until_as_break(node: Node) -> Node:
    is_until = node.kind == "call" and node.value == "until" and len(node.args) == 1
    return Node("call", "break", node.args, node.place) if is_until else node


def as_iterator(node: Node) -> Node | None:
    """The `Pattern in Collection` that the node is, also where a `$` in the pattern has reached over the `in`."""
    if node.kind == "quote":
        if (inner := as_iterator(node.args[0])) is None:
            return None
        return tree.operation("in", [Node("quote", None, inner.args[:1], node.place), inner.args[1]], inner.place)
    if node.is_operation("in"):
        return node
    if node.is_operation("=") and (inner := as_iterator(node.args[1])) and node.args[1].kind == "quote":
        pattern = tree.operation("=", [node.args[0], inner.args[0]], node.place)
        return tree.operation("in", [pattern, inner.args[1]], node.place)
    return None


def without_evaluated_parts(pattern: Node) -> tuple[Node, list[Node]]:
    """Unlike a head, an iterator's pattern evaluates its calls: `I + 1 in L` is `X in L, X == I + 1`."""
    filters: list[Node] = []

    def plain(node: Node) -> Node:
        if node.kind == "call" or (node.kind == "operation" and is_evaluated(node.value)):
            element = tree.hidden_variable(f"element at {node.place.offset}", node.place)
            filters.append(tree.operation("==", [element, node], node.place))
            return element
        if node.kind in ("list", "array", "operation", "alias"):
            return Node(node.kind, node.value, [plain(part) for part in node.args], node.place)
        return node

    return plain(pattern), filters
