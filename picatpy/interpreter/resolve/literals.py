"""A literal list is built each time, since `:=` may change it. One that no variable can get is built once."""

from __future__ import annotations

from picatpy.interpreter.nodes.values import Constant
from picatpy.interpreter.resolve.builder import NodeBuilder
from picatpy.interpreter.resolve.code import Code
from picatpy.interpreter.runtime.states import Executable


def read_through(b: NodeBuilder, items: Code, pattern: Code) -> Executable:
    """The node for a list whose elements are only matched or unified with the pattern."""
    node = b.node(items)
    if items.kind != "list" or not _is_literal(items) or items.args[-1].kind != "constant":
        return node
    return Constant(node.run([])) if all(_takes_no_compound(pattern, item) for item in items.args[:-1]) else node


def _is_literal(code: Code) -> bool:
    return all(part.kind in ("constant", "list", "struct") for part in code.walk())


def _takes_no_compound(pattern: Code, item: Code) -> bool:
    if item.kind == "constant":
        return True
    is_alike = pattern.kind == item.kind and len(pattern.args) == len(item.args)
    return is_alike and all(map(_takes_no_compound, pattern.args, item.args))
