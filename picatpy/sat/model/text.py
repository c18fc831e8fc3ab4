"""Expressions as text, in Python's notation."""

from __future__ import annotations

import re

from picatpy.sat.model.expression import Expr, Var, is_constant
from picatpy.sat.model.functions import FloorDiv, Mod, Power, Square, Times
from picatpy.sat.model.logic import And, AtMost, Iff, Member, Or
from picatpy.sat.model.sums import Linear, collect

_OPERATORS: dict[type[Expr], str] = {And: "&", Or: "|", Times: "*", FloorDiv: "//", Mod: "%", Power: "**", Square: "**"}


def text(expr: Expr) -> str:
    node = expr.normal()
    if isinstance(node, Var):
        named = isinstance(node.owner, str)
        return node.owner if named else str(node.domain.lo) if is_constant(node) else f"Var({node.domain})"
    if isinstance(node, Linear):
        return _sum(dict(node.terms), node.constant)
    if isinstance(node, AtMost):
        return _comparison(node.expr, "<=", node.bound)
    if isinstance(node, Member):
        if node.domain.size == 1:
            return _comparison(node.expr, "==" if node.inside else "!=", node.domain.lo)
        return f"{'' if node.inside else '~'}member({text(node.expr)}, {node.domain})"
    operator = ("==" if node.same else "!=") if isinstance(node, Iff) else _OPERATORS.get(type(node))
    if operator:
        return f" {operator} ".join(map(_operand, node.args)) or str(operator == "&")
    return f"{re.sub('(?<=.)(?=[A-Z])', '_', type(node).__name__).lower()}({', '.join(map(text, node.args))})"


def _operand(node: Expr) -> str:
    return text(node) if isinstance(node, Var) else f"({text(node)})"


def _sum(terms: dict[Expr, int], constant: int) -> str:
    parts = [{1: "", -1: "-"}.get(factor, f"{factor}*") + _operand(node) for node, factor in terms.items()]
    return " + ".join([*parts, str(constant)] if constant or not parts else parts).replace("+ -", "- ")


def _comparison(expr: Expr, relation: str, bound: int) -> str:
    terms, constant = collect([(1, expr)], -bound)
    left = {node: factor for node, factor in terms.items() if factor > 0}
    right = {node: -factor for node, factor in terms.items() if factor < 0}
    if left and (constant < 0 or not right):
        return f"{_sum(left, 0)} {relation} {_sum(right, -constant)}"
    return f"{_sum(left, constant)} {relation} {_sum(right, 0)}"
