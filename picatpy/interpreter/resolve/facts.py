"""Facts with no variables are kept as terms and not as code, since a program may have hundreds of thousands."""

from __future__ import annotations

from picatpy.syntax.tree import Node, Rule
from picatpy.terms.lists import make_list, make_string, right_nested
from picatpy.terms.types import ARRAY, Struct, Term


def ground_arguments(rule: Rule) -> list[Term] | None:
    """None unless the rule is such a fact."""
    return _terms(rule.head.args) if rule.is_fact else None


def _terms(nodes: list[Node]) -> list[Term] | None:
    terms = []
    for node in nodes:
        term = node.value if node.kind == "constant" else _compound(node)
        if term is None:
            return None
        terms.append(term)
    return terms


def _compound(node: Node) -> Term | None:
    if node.kind == "string":
        return make_string(node.value)
    if node.kind not in ("list", "array", "call", "operation") or node.value == ".." or not node.args:
        return None
    parts = _terms(node.args)
    if parts is None:
        return None
    if node.kind == "list":
        return make_list(parts[:-1], parts[-1])
    if node.value not in (",", ";"):
        return Struct(node.value or ARRAY, parts)
    return right_nested(node.value, parts)
